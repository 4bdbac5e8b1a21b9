// SPDX-License-Identifier: GPL-2.0-only
/* Batches of values. All copying is done before or after the one step under the lock. */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev/file.h"
#include "core/app/batch.h"

/* A batch up to this size needs no allocation for its numbers. */
#define CANOPEN_SMALL_BATCH 16

#define CANOPEN_GET_FLAGS (CANOPEN_VALUE_BYTES | CANOPEN_VALUE_STORED | CANOPEN_VALUE_NODE_ID)
#define CANOPEN_SET_FLAGS (2 * CANOPEN_VALUE_ON_OWNER_LOSS - 1)

/**
 * struct canopen_items - a batch in the kernel
 * @user: its values in userspace
 * @items: the same in the kernel
 * @count: of @items that have been prepared
 * @room: bytes left for their strings and domains
 * @set: the direction
 * @has_flags: some of @items may have &co_item.bytes, their own or one that a store has replaced
 */
struct canopen_items {
	struct canopen_value __user *user;
	struct co_item *items;
	u32 count;
	u32 room;
	bool set;
	bool has_flags;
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

/* In words, as a call of copy_from_user() for each element would cost more than setting it. */
static __always_inline int canopen_items_copy_in(const struct canopen_items *batch, u32 count)
{
	const unsigned long __user *from = (const void __user *)batch->user;
	struct co_item *item, *end = batch->items + count;

	BUILD_BUG_ON(sizeof(item->v) != 3 * sizeof(u64));
	if (!user_read_access_begin(from, count * sizeof(item->v)))
		return -EFAULT;
	for (item = batch->items; item < end; item++) {
		unsigned long *to = (void *)&item->v;

		unsafe_get_user(to[0], &from[0], fault);
		unsafe_get_user(to[1], &from[1], fault);
		unsafe_get_user(to[2], &from[2], fault);
#if BITS_PER_LONG == 32
		unsafe_get_user(to[3], &from[3], fault);
		unsafe_get_user(to[4], &from[4], fault);
		unsafe_get_user(to[5], &from[5], fault);
#endif
		from += sizeof(item->v) / sizeof(*from);
	}
	user_read_access_end();
	return 0;

fault:
	user_read_access_end();
	return -EFAULT;
}

static int canopen_items_fetch(struct canopen_items *batch, const struct co_node *node, u32 count)
{
	struct co_item *item, *end = batch->items + count;
	int err = canopen_items_copy_in(batch, count);

	for (item = batch->items; item < end && !err; item++) {
		item->bytes = NULL;
		item->number = 0;
		co_item_prepare(node, item, batch->set);
		if (!item->v.flags)
			continue;
		batch->has_flags = true;
		if (!canopen_flags_valid(item->v.flags, batch->set))
			err = -EINVAL;
		else if (canopen_item_has_bytes(item))
			err = canopen_item_fetch_bytes(batch, item);
	}
	batch->count = item - batch->items;
	return err;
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

static int canopen_items_return_values(const struct canopen_items *batch)
{
	u32 i;

	for (i = 0; i < batch->count; i++) {
		const struct co_item *item = &batch->items[i];

		if (!canopen_item_return_bytes(item) ||
		    copy_to_user(&batch->user[i], &item->v, sizeof(item->v)))
			return -EFAULT;
	}
	return 0;
}

static int canopen_items_return_aborts(const struct canopen_items *batch)
{
	const struct co_item *item, *end = batch->items + batch->count;
	struct canopen_value __user *to = batch->user;

	if (!user_write_access_begin(to, batch->count * sizeof(*to)))
		return -EFAULT;
	for (item = batch->items; item < end; item++, to++)
		unsafe_put_user(item->v.abort, &to->abort, fault);
	user_write_access_end();
	return 0;

fault:
	user_write_access_end();
	return -EFAULT;
}

/* A descriptor is not told of its own sets. If nobody else listens, no event is even made. */
static __always_inline int canopen_items_set(struct canopen_file *file,
					     const struct canopen_items *batch)
{
	struct canopen_dev *dev = file->dev;
	u32 event_mask = dev->node.event_mask;
	int err;

	if (dev->nr_subscribers == 1 && file->queue.events)
		dev->node.event_mask &= ~BIT(CANOPEN_EVENT_WRITE);
	dev->setter = file;
	err = co_batch_set(&dev->node, batch->items, batch->count, dev->owner == file);
	dev->setter = NULL;
	dev->node.event_mask = event_mask;
	return err;
}

static int canopen_items_apply(struct canopen_call *call, struct canopen_items *batch)
{
	struct canopen_dev *dev = call->file->dev;
	int err = canopen_call_enter(call);

	if (!err && batch->set)
		err = canopen_items_set(call->file, batch);
	else if (!err)
		err = co_batch_get(&dev->node, batch->items, batch->count,
				   dev->owner == call->file);
	canopen_call_leave(call);
	if (err && err != -EREMOTEIO)
		return err;
	if (batch->set ? canopen_items_return_aborts(batch) : canopen_items_return_values(batch))
		return -EFAULT;
	return err;
}

static void canopen_items_free_buffers(struct canopen_items *batch)
{
	u32 i;

	for (i = 0; i < batch->count; i++)
		co_port_free(batch->items[i].bytes);
}

/* Enough for every value, live and stored. It bounds the time under the lock by the node's size. */
static u32 canopen_batch_room(const struct co_node *node)
{
	/* Only stored values change the count, and an old one does no harm. */
	return min_t(u64, 2 * data_race(node->counters[CANOPEN_COUNTER_MEMORY]),
		     CANOPEN_MAX_MEMORY);
}

static noinline int canopen_batch_run(struct canopen_call *call, bool set, struct co_item *items)
{
	const struct co_node *node = &call->file->dev->node;
	struct canopen_items batch = {
		.user = u64_to_user_ptr(call->arg.batch.values),
		.items = items,
		.room = canopen_batch_room(node),
		.set = set,
	};
	int err = canopen_items_fetch(&batch, node, call->arg.batch.count);

	if (!err)
		err = canopen_items_apply(call, &batch);
	if (batch.has_flags)
		canopen_items_free_buffers(&batch);
	return err;
}

/* Not inlined: many kernels clear the stack variables of each call, used or not. */
static noinline int canopen_batch_small(struct canopen_call *call, bool set)
{
	struct co_item items[CANOPEN_SMALL_BATCH];

	return canopen_batch_run(call, set, items);
}

static noinline int canopen_batch(struct canopen_call *call, bool set)
{
	const struct canopen_batch *arg = &call->arg.batch;
	struct co_item item, *items;
	int err;

	if (!arg->count || arg->reserved)
		return -EINVAL;
	if (arg->count == 1)
		return canopen_batch_run(call, set, &item);
	if (arg->count <= CANOPEN_SMALL_BATCH)
		return canopen_batch_small(call, set);
	if (arg->count > CANOPEN_MAX_BATCH)
		return -E2BIG;
	items = kvmalloc_array(arg->count, sizeof(*items), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!items)
		return -ENOMEM;
	err = canopen_batch_run(call, set, items);
	kvfree(items);
	return err;
}

int canopen_get(struct canopen_call *call)
{
	return canopen_batch(call, false);
}

/* One number without flags, which is what the library's typed setters give, takes a short cut. */
int canopen_set(struct canopen_call *call)
{
	const struct canopen_batch *arg = &call->arg.batch;
	struct co_item item = {};
	const struct canopen_items batch = {
		.user = u64_to_user_ptr(arg->values),
		.items = &item,
		.count = 1,
	};
	int err;

	if (arg->count != 1 || arg->reserved || canopen_items_copy_in(&batch, 1) || item.v.flags)
		return canopen_batch(call, true);
	co_item_prepare(&call->file->dev->node, &item, true);
	err = canopen_call_enter(call);
	if (!err)
		err = canopen_items_set(call->file, &batch);
	canopen_call_leave(call);
	if (err && err != -EREMOTEIO)
		return err;
	return put_user(item.v.abort, &batch.user->abort) ? -EFAULT : err;
}
