// SPDX-License-Identifier: GPL-2.0-only
/* Batches of values. All copying is done before or after the one step under the lock. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev/file.h"
#include "core/app/batch.h"

/* A batch up to this size needs no allocation for its numbers. */
#define CANOPEN_SMALL_BATCH 8

#define CANOPEN_GET_FLAGS (CANOPEN_VALUE_BYTES | CANOPEN_VALUE_STORED | CANOPEN_VALUE_NODE_ID)
#define CANOPEN_SET_FLAGS (2 * CANOPEN_VALUE_ON_OWNER_LOSS - 1)

/**
 * struct canopen_items - a batch in the kernel
 * @user: its values in userspace
 * @items: @small, or allocated
 * @count: of @items that have been fetched
 * @room: bytes left for their strings and domains
 * @set: the direction
 * @small: room for a short batch, which then needs no allocation
 */
struct canopen_items {
	struct canopen_value __user *user;
	struct co_item *items;
	u32 count;
	u32 room;
	bool set;
	struct co_item small[CANOPEN_SMALL_BATCH];
};

static bool canopen_flags_valid(u32 flags, bool set)
{
	if (!set)
		return !(flags & ~CANOPEN_GET_FLAGS);
	if (flags & CANOPEN_VALUE_STORED ? flags & (CANOPEN_VALUE_NO_DATA | CO_VALUE_FALLBACK) :
					   flags & CANOPEN_VALUE_NODE_ID)
		return false;
	return !(flags & ~CANOPEN_SET_FLAGS) &&
	       !(flags & CANOPEN_VALUE_EVENT && flags & CANOPEN_VALUE_QUIET);
}

static bool canopen_item_has_bytes(const struct co_item *item)
{
	return item->entry && item->v.flags & CANOPEN_VALUE_BYTES && co_item_has_value(item);
}

/* co_item_prepare() has checked the size of a value to be set. */
static int canopen_item_fetch_bytes(struct canopen_items *batch, struct co_item *item)
{
	const void __user *from = u64_to_user_ptr(item->v.data);
	u32 size = min(item->v.size, co_capacity(item->entry));
	__le64 number = 0;

	if (!co_is_blob(item->entry)) {
		if (batch->set && copy_from_user(&number, from, min_t(u32, size, sizeof(number))))
			return -EFAULT;
		item->number = le64_to_cpu(number);
		return 0;
	}
	if (!size)
		return 0;
	if (size > batch->room)
		return -E2BIG;
	batch->room -= size;
	item->bytes = co_port_alloc(size);
	if (!item->bytes)
		return -ENOMEM;
	return batch->set && copy_from_user(item->bytes, from, size) ? -EFAULT : 0;
}

static int canopen_items_fetch(struct canopen_items *batch, const struct co_node *node, u32 count)
{
	while (batch->count < count) {
		struct co_item *item = &batch->items[batch->count];
		int err;

		if (copy_from_user(&item->v, &batch->user[batch->count], sizeof(item->v)))
			return -EFAULT;
		if (!canopen_flags_valid(item->v.flags, batch->set))
			return -EINVAL;
		item->bytes = NULL;
		item->number = 0;
		batch->count++;
		co_item_prepare(node, item, batch->set);
		err = canopen_item_has_bytes(item) ? canopen_item_fetch_bytes(batch, item) : 0;
		if (err)
			return err;
	}
	return 0;
}

static bool canopen_item_return_bytes(const struct co_item *item)
{
	void __user *to = u64_to_user_ptr(item->v.data);
	__le64 number = cpu_to_le64(item->number);

	if (item->v.abort || !canopen_item_has_bytes(item) || !item->v.size)
		return true;
	if (co_is_blob(item->entry))
		return !copy_to_user(to, item->bytes, item->v.size);
	return !copy_to_user(to, &number, min_t(u32, item->v.size, sizeof(number)));
}

static int canopen_items_return(const struct canopen_items *batch)
{
	u32 i;

	for (i = 0; i < batch->count; i++) {
		const struct co_item *item = &batch->items[i];
		struct canopen_value __user *user = &batch->user[i];

		if (batch->set) {
			if (put_user(item->v.abort, &user->abort))
				return -EFAULT;
		} else if (!canopen_item_return_bytes(item) ||
			   copy_to_user(user, &item->v, sizeof(item->v))) {
			return -EFAULT;
		}
	}
	return 0;
}

static int canopen_items_apply(struct canopen_call *call, struct canopen_items *batch)
{
	struct canopen_dev *dev = call->file->dev;
	int err = canopen_call_enter(call);
	bool owner = dev->owner == call->file;

	if (!err && batch->set) {
		dev->setter = call->file;
		err = co_batch_set(&dev->node, batch->items, batch->count, owner);
		dev->setter = NULL;
	} else if (!err) {
		err = co_batch_get(&dev->node, batch->items, batch->count, owner);
	}
	canopen_call_leave(call);
	if (err && err != -EREMOTEIO)
		return err;
	return canopen_items_return(batch) ?: err;
}

static void canopen_items_free(struct canopen_items *batch)
{
	u32 i;

	for (i = 0; i < batch->count; i++)
		if (batch->items[i].bytes)
			co_port_free(batch->items[i].bytes);
	if (batch->items != batch->small)
		kvfree(batch->items);
}

/* Enough for every value, live and stored. It bounds the time under the lock by the node's size. */
static u32 canopen_batch_room(const struct co_node *node)
{
	/* Only stored values change the count, and an old one does no harm. */
	return min_t(u64, 2 * data_race(node->counters[CANOPEN_COUNTER_MEMORY]),
		     CANOPEN_MAX_MEMORY);
}

static int canopen_batch(struct canopen_call *call, bool set)
{
	const struct canopen_batch *arg = &call->arg.batch;
	struct canopen_items batch;
	int err;

	if (!arg->count || arg->reserved)
		return -EINVAL;
	if (arg->count > CANOPEN_MAX_BATCH)
		return -E2BIG;
	batch.user = u64_to_user_ptr(arg->values);
	batch.count = 0;
	batch.room = canopen_batch_room(&call->file->dev->node);
	batch.set = set;
	batch.items = batch.small;
	if (arg->count > CANOPEN_SMALL_BATCH) {
		batch.items = kvmalloc_array(arg->count, sizeof(*batch.items),
					     GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
		if (!batch.items)
			return -ENOMEM;
	}

	err = canopen_items_fetch(&batch, &call->file->dev->node, arg->count);
	if (!err)
		err = canopen_items_apply(call, &batch);
	canopen_items_free(&batch);
	return err;
}

int canopen_get(struct canopen_call *call)
{
	return canopen_batch(call, false);
}

int canopen_set(struct canopen_call *call)
{
	return canopen_batch(call, true);
}
