/* SPDX-License-Identifier: GPL-2.0-only */
/* An open /dev/canopenN; uapi/linux/canopen.h says what it does. */
#ifndef _CANOPEN_FILE_H
#define _CANOPEN_FILE_H

#include <linux/fs.h>
#include <linux/poll.h>

#include "device.h"

/**
 * struct canopen_queue - the events that a subscriber has not read
 * @events: a ring, or NULL without a subscription
 * @depth: its size, a power of two
 * @head: counts the events that have left it
 * @count: those in it
 * @seq: of the newest
 * @mask: the types that it takes
 */
struct canopen_queue {
	struct canopen_event *events;
	u32 depth;
	u32 head;
	u32 count;
	u32 seq;
	u32 mask;
};

/**
 * struct canopen_file - one descriptor. The interface's lock guards what nothing else does.
 * @dev: the node, with a reference
 * @link: in &canopen_dev.files
 * @subscriber: in &canopen_dev.subscribers while @queue has a ring
 * @queue: the events that wait to be read
 * @wait: for something to read, or the node's deletion
 * @sdo_lock: guards @transfers and @last_id. Comes before the interface's lock.
 * @transfers: running or ended
 * @last_id: of a transfer
 * @ended: those transfers whose CANOPEN_EVENT_SDO_DONE has not been read
 */
struct canopen_file {
	struct canopen_dev *dev;
	struct list_head link;
	struct list_head subscriber;
	struct canopen_queue queue;
	wait_queue_head_t wait;
	struct mutex sdo_lock;
	struct list_head transfers;
	u32 last_id;
	struct list_head ended;
};

union canopen_arg {
	struct canopen_status status;
	struct canopen_batch batch;
	struct canopen_view_open view;
	struct canopen_subscribe subscribe;
	struct canopen_wait wait;
	struct canopen_peer peer;
	struct canopen_attach attach;
	struct canopen_claim claim;
	struct canopen_reply reply;
	struct canopen_address address;
	struct canopen_emcy emcy;
	struct canopen_nmt nmt;
	struct canopen_tpdo tpdo;
	struct canopen_time time;
	struct canopen_lss lss;
	struct canopen_sdo sdo;
	struct canopen_lines lines;
};

/**
 * struct canopen_call - one ioctl
 * @file: the caller's
 * @user: the argument in userspace
 * @needs_owner: only the owner may make this call
 * @arg: a copy of the argument
 */
struct canopen_call {
	struct canopen_file *file;
	void __user *user;
	bool needs_owner;
	union canopen_arg arg;
};

/* Takes the lock in any case, and returns whether the call may go on to the core. */
static inline int canopen_call_enter(const struct canopen_call *call)
	__acquires(&call->file->dev->iface->lock)
{
	struct canopen_dev *dev = call->file->dev;

	canopen_dev_lock(dev);
	if (unlikely(dev->dead))
		return -ENODEV;
	co_enter(&dev->node, ktime_get_ns());
	return call->needs_owner && dev->owner != call->file ? -EPERM : 0;
}

/* A dead node has nothing to flush. */
static inline void canopen_call_leave(const struct canopen_call *call)
	__releases(&call->file->dev->iface->lock)
{
	co_flush(&call->file->dev->node);
	canopen_dev_unlock(call->file->dev);
}

static inline void canopen_file_wake(struct canopen_file *file)
{
	wake_up_interruptible_poll(&file->wait, EPOLLIN | EPOLLRDNORM);
}

/* file.c */
int canopen_file_create_device(struct canopen_dev *dev);
void canopen_file_destroy_device(struct canopen_dev *dev);
void canopen_file_hang_up(struct canopen_dev *dev);
int canopen_file_init(void);
void canopen_file_exit(void);

/* ioctl.c */
long canopen_ioctl(struct file *filp, unsigned int cmd, unsigned long user);

/* event.c */
int canopen_subscribe(struct canopen_call *call);
void canopen_unsubscribe(struct canopen_file *file);
ssize_t canopen_read(struct file *filp, char __user *buf, size_t size, loff_t *pos);
int canopen_wait(struct canopen_call *call);
__poll_t canopen_poll(struct file *filp, poll_table *wait);

/* ioctl_values.c */
int canopen_get(struct canopen_call *call);
int canopen_set(struct canopen_call *call);

/* view.c */
int canopen_view_open(struct canopen_call *call);

/* ioctl_sdo.c */
int canopen_sdo_start(struct canopen_call *call);
int canopen_sdo_result(struct canopen_call *call);
int canopen_sdo_cancel(struct canopen_call *call);
void canopen_sdo_release(struct canopen_file *file);
const struct canopen_event *canopen_sdo_peek(const struct canopen_file *file);
void canopen_sdo_take(struct canopen_file *file);

#endif /* _CANOPEN_FILE_H */
