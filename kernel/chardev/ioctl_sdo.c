// SPDX-License-Identifier: GPL-2.0-only
/*
 * The SDO client's transfers, as a descriptor holds them. The whole value is in kernel memory, so a
 * transfer runs from the receive softirq and never waits for its application.
 */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev/file.h"

#define CANOPEN_SDO_FLAGS \
	(CANOPEN_SDO_WRITE | CANOPEN_SDO_BLOCK | CANOPEN_SDO_CHANNEL | CANOPEN_SDO_LOCAL)

/**
 * struct canopen_transfer - a transfer and its value
 * @core: the core's part, which belongs to it until CO_TRANSFER_DONE
 * @file: the descriptor that began it
 * @link: in &canopen_file.transfers
 * @ended: in &canopen_file.ended while @event is unread
 * @event: CANOPEN_EVENT_SDO_DONE, which has the transfer's ID from the start
 * @data: the value
 */
struct canopen_transfer {
	struct co_transfer core;
	struct canopen_file *file;
	struct list_head link;
	struct list_head ended;
	struct canopen_event event;
	u8 data[];
};

void co_port_transfer_done(struct co_transfer *core)
{
	struct canopen_transfer *t = container_of(core, struct canopen_transfer, core);

	t->event.time_ns = co_now(core->node);
	t->event.code = core->abort;
	t->event.size = core->pos;
	list_add_tail(&t->ended, &t->file->ended);
	canopen_file_wake(t->file);
}

/* The oldest end that has not been read, or NULL. Under the interface's lock. */
const struct canopen_event *canopen_sdo_peek(const struct canopen_file *file)
{
	if (list_empty(&file->ended))
		return NULL;
	return &list_first_entry(&file->ended, struct canopen_transfer, ended)->event;
}

void canopen_sdo_take(struct canopen_file *file)
{
	list_del_init(file->ended.next);
}

/* Before the memory is taken, so that callers in parallel cannot pass the limits together. */
static int canopen_sdo_reserve(struct canopen_dev *dev, u32 size)
{
	int err = -ENOSPC;

	canopen_dev_lock(dev);
	if (dev->nr_transfers < CANOPEN_MAX_TRANSFERS &&
	    size <= CANOPEN_MAX_TRANSFER_MEMORY - dev->transfer_bytes) {
		dev->nr_transfers++;
		dev->transfer_bytes += size;
		err = 0;
	}
	canopen_dev_unlock(dev);
	return err;
}

static void canopen_sdo_unreserve(struct canopen_dev *dev, u32 size)
{
	canopen_dev_lock(dev);
	dev->nr_transfers--;
	dev->transfer_bytes -= size;
	canopen_dev_unlock(dev);
}

/* Aborts the transfer if it is running. Deleting a node has ended all of them. */
static void canopen_transfer_free(struct canopen_transfer *t)
{
	struct canopen_call call = { .file = t->file };

	if (!canopen_call_enter(&call))
		co_transfer_cancel(&t->core);
	list_del(&t->ended);
	canopen_call_leave(&call);
	list_del(&t->link);
	canopen_sdo_unreserve(t->file->dev, t->core.size);
	kvfree(t);
}

static struct canopen_transfer *canopen_transfer_find(struct canopen_file *file, u32 id)
{
	struct canopen_transfer *t;

	lockdep_assert_held(&file->sdo_lock);
	list_for_each_entry(t, &file->transfers, link)
		if (t->event.id == id)
			return t;
	return NULL;
}

static struct canopen_transfer *canopen_transfer_create(struct canopen_file *file,
							const struct canopen_sdo *sdo)
{
	int err = canopen_sdo_reserve(file->dev, sdo->size);
	struct canopen_transfer *t;

	if (err)
		return ERR_PTR(err);
	/* Not zeroed: only the bytes that a read has filled are given out. */
	t = kvmalloc(struct_size(t, data, sdo->size), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!t) {
		canopen_sdo_unreserve(file->dev, sdo->size);
		return ERR_PTR(-ENOMEM);
	}
	do
		file->last_id++;
	while (!file->last_id || canopen_transfer_find(file, file->last_id));

	*t = (struct canopen_transfer){
		.core = { .data = t->data, .size = sdo->size },
		.file = file,
		.event = { .type = CANOPEN_EVENT_SDO_DONE, .id = file->last_id },
	};
	INIT_LIST_HEAD(&t->ended);
	list_add(&t->link, &file->transfers);
	return t;
}

/* The ID goes out first, so that a fault cannot leave a transfer that nobody knows. */
static int canopen_transfer_start(struct canopen_call *call, struct canopen_transfer *t)
{
	const struct canopen_sdo *sdo = &call->arg.sdo;
	struct canopen_sdo __user *user = call->user;
	int err;

	if (sdo->flags & CANOPEN_SDO_WRITE &&
	    copy_from_user(t->data, u64_to_user_ptr(sdo->data), sdo->size))
		return -EFAULT;
	if (put_user(t->event.id, &user->id))
		return -EFAULT;
	err = canopen_call_enter(call);
	if (!err)
		err = co_transfer_start(&call->file->dev->node, &t->core, sdo);
	canopen_call_leave(call);
	return err;
}

static bool canopen_sdo_valid(const struct canopen_sdo *sdo)
{
	return !(sdo->flags & ~CANOPEN_SDO_FLAGS) && !sdo->reserved &&
	       !(sdo->flags & CANOPEN_SDO_CHANNEL && sdo->flags & CANOPEN_SDO_LOCAL);
}

int canopen_sdo_start(struct canopen_call *call)
{
	struct canopen_file *file = call->file;
	struct canopen_transfer *t;
	int err;

	if (!canopen_sdo_valid(&call->arg.sdo))
		return -EINVAL;
	mutex_lock(&file->sdo_lock);
	t = canopen_transfer_create(file, &call->arg.sdo);
	err = IS_ERR(t) ? PTR_ERR(t) : canopen_transfer_start(call, t);
	if (err && !IS_ERR(t))
		canopen_transfer_free(t);
	mutex_unlock(&file->sdo_lock);
	return err;
}

/* The transfer stays until its value has really reached the caller. */
static int canopen_transfer_report(struct canopen_call *call, struct canopen_transfer *t)
{
	struct canopen_sdo *sdo = &call->arg.sdo;
	int err = canopen_call_enter(call);
	bool done = t->core.state == CO_TRANSFER_DONE;
	u32 room = sdo->size;

	sdo->size = t->core.pos;
	sdo->total = t->core.total;
	sdo->abort = t->core.abort;
	canopen_call_leave(call);
	if (err)
		return err;
	if (copy_to_user(call->user, sdo, sizeof(*sdo)))
		return -EFAULT;
	if (!done)
		return -EINPROGRESS;
	if (!sdo->data)
		return 0;
	if (!t->core.writing) {
		if (room < sdo->size)
			return -EMSGSIZE;
		if (copy_to_user(u64_to_user_ptr(sdo->data), t->data, sdo->size))
			return -EFAULT;
	}
	canopen_transfer_free(t);
	return 0;
}

static int canopen_transfer_drop(struct canopen_call *call, struct canopen_transfer *t)
{
	canopen_transfer_free(t);
	return 0;
}

static int canopen_sdo_with(struct canopen_call *call,
			    int (*act)(struct canopen_call *call, struct canopen_transfer *t))
{
	struct canopen_file *file = call->file;
	struct canopen_transfer *t;
	int err;

	if (!canopen_sdo_valid(&call->arg.sdo))
		return -EINVAL;
	mutex_lock(&file->sdo_lock);
	t = canopen_transfer_find(file, call->arg.sdo.id);
	err = t ? act(call, t) : -ENOENT;
	mutex_unlock(&file->sdo_lock);
	return err;
}

int canopen_sdo_result(struct canopen_call *call)
{
	return canopen_sdo_with(call, canopen_transfer_report);
}

int canopen_sdo_cancel(struct canopen_call *call)
{
	return canopen_sdo_with(call, canopen_transfer_drop);
}

void canopen_sdo_release(struct canopen_file *file)
{
	struct canopen_transfer *t, *next;

	list_for_each_entry_safe(t, next, &file->transfers, link)
		canopen_transfer_free(t);
}
