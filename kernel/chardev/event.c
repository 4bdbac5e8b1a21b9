// SPDX-License-Identifier: GPL-2.0-only
/*
 * Events. Each subscriber has a ring, which loses its oldest event when it is full: a slow reader
 * never holds up the bus. Requests and the ends of transfers must not be lost, so they stay where
 * they arose, and read() merges them in by their time.
 */
#include <linux/hrtimer.h>
#include <linux/log2.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev/file.h"
#include "trace.h"

#define CANOPEN_USUAL_DEPTH 256U

/* Events that read() takes at a time, which keeps the events of an RPDO together. */
#define CANOPEN_READ_BATCH 8

static struct canopen_event *canopen_queue_at(const struct canopen_queue *queue, u32 n)
{
	return &queue->events[(queue->head + n) & (queue->depth - 1)];
}

static void canopen_queue_pop(struct canopen_queue *queue)
{
	queue->head++;
	queue->count--;
}

static void canopen_file_push(struct canopen_file *file, const struct canopen_event *event)
{
	struct canopen_queue *queue = &file->queue;
	struct canopen_event *copy;

	if (queue->count == queue->depth) {
		trace_canopen_event_dropped(file->dev->number, canopen_queue_at(queue, 0)->type);
		co_count(&file->dev->node, CANOPEN_COUNTER_EVENTS_DROPPED);
		canopen_queue_pop(queue);
	}
	if (!++queue->seq)
		queue->seq++;
	copy = canopen_queue_at(queue, queue->count++);
	*copy = *event;
	copy->seq = queue->seq;
	if (queue->count == 1)
		canopen_file_wake(file);
}

void co_port_event(struct co_node *node, const struct canopen_event *event)
{
	struct canopen_dev *dev = to_canopen_dev(node);
	const struct canopen_file *author = event->type == CANOPEN_EVENT_WRITE ? dev->setter : NULL;
	struct canopen_file *file;

	list_for_each_entry(file, &dev->subscribers, subscriber)
		if (file->queue.mask & BIT(event->type) && file != author)
			canopen_file_push(file, event);
}

void co_port_request(struct co_node *node)
{
	struct canopen_file *owner = to_canopen_dev(node)->owner;

	if (owner)
		canopen_file_wake(owner);
}

/* Subscriptions */

/* Returns the ring that is left over: @events, or the old one. No ring ends the subscription. */
static struct canopen_event *canopen_file_resubscribe(struct canopen_file *file, u32 mask,
						      struct canopen_event *events, u32 depth)
{
	struct canopen_queue *queue = &file->queue;
	struct canopen_dev *dev = file->dev;
	struct canopen_file *other;

	if (events && !queue->events) {
		list_add_tail(&file->subscriber, &dev->subscribers);
		dev->nr_subscribers++;
	} else if (!events && queue->events) {
		list_del(&file->subscriber);
		dev->nr_subscribers--;
	}
	if (depth != queue->depth) {
		swap(queue->events, events);
		queue->depth = depth;
		queue->count = 0;
	}
	queue->mask = mask;

	dev->node.event_mask = 0;
	list_for_each_entry(other, &dev->subscribers, subscriber)
		dev->node.event_mask |= other->queue.mask;
	return events;
}

/* The owner has a place of its own, so that observers cannot lock it out. */
static bool canopen_may_subscribe(const struct canopen_file *file)
{
	const struct canopen_file *owner = file->dev->owner;
	bool owner_counts = owner && (owner == file || owner->queue.events);

	return file->dev->nr_subscribers < CANOPEN_MAX_SUBSCRIBERS + owner_counts;
}

int canopen_subscribe(struct canopen_call *call)
{
	const struct canopen_subscribe *wish = &call->arg.subscribe;
	struct canopen_file *file = call->file;
	struct canopen_event *events = NULL;
	u32 depth = 0;
	int err;

	if (wish->reserved[0] || wish->reserved[1])
		return -EINVAL;
	if (wish->depth > CANOPEN_MAX_QUEUE)
		return -E2BIG;
	if (wish->mask) {
		depth = roundup_pow_of_two(wish->depth ?: CANOPEN_USUAL_DEPTH);
		events = kvmalloc_array(depth, sizeof(*events), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
		if (!events)
			return -ENOMEM;
	}

	err = canopen_call_enter(call);
	if (!err && events && !file->queue.events && !canopen_may_subscribe(file))
		err = -ENOSPC;
	if (!err)
		events = canopen_file_resubscribe(file, wish->mask, events, depth);
	canopen_call_leave(call);
	kvfree(events);
	return err;
}

void canopen_unsubscribe(struct canopen_file *file)
{
	struct canopen_event *events;

	canopen_dev_lock(file->dev);
	events = canopen_file_resubscribe(file, 0, NULL, 0);
	canopen_dev_unlock(file->dev);
	kvfree(events);
}

/* Reading */

static const struct canopen_event *canopen_earlier(const struct canopen_event *a,
						   const struct canopen_event *b)
{
	return !a || (b && b->time_ns < a->time_ns) ? b : a;
}

/* Moves the oldest event to @event, or with NULL only says whether there is one. */
static bool canopen_file_next(struct canopen_file *file, struct canopen_event *event)
{
	const struct canopen_event *queued, *ended, *request = NULL, *next;
	struct canopen_dev *dev = file->dev;

	queued = file->queue.count ? canopen_queue_at(&file->queue, 0) : NULL;
	ended = canopen_sdo_peek(file);
	if (dev->owner == file)
		request = co_owner_peek(&dev->node);
	next = canopen_earlier(canopen_earlier(queued, request), ended);
	if (!next || !event)
		return next;

	*event = *next;
	if (next == queued)
		canopen_queue_pop(&file->queue);
	else if (next == ended)
		canopen_sdo_take(file);
	else
		co_owner_take(&dev->node);
	return true;
}

static __poll_t canopen_file_ready(struct canopen_file *file)
{
	__poll_t mask = 0;

	canopen_dev_lock(file->dev);
	if (file->dev->dead)
		mask = EPOLLIN | EPOLLRDNORM | EPOLLHUP | EPOLLERR;
	else if (canopen_file_next(file, NULL))
		mask = EPOLLIN | EPOLLRDNORM;
	canopen_dev_unlock(file->dev);
	return mask;
}

__poll_t canopen_poll(struct file *filp, poll_table *wait)
{
	struct canopen_file *file = filp->private_data;

	poll_wait(filp, &file->wait, wait);
	return canopen_file_ready(file);
}

/* Returns the bytes of as many events as there are, up to one batch. */
static ssize_t canopen_read_batch(struct canopen_file *file, char __user *buf, size_t size)
{
	struct canopen_event events[CANOPEN_READ_BATCH];
	size_t room = min(size, sizeof(events)) / sizeof(*events), count = 0;
	bool dead;

	canopen_dev_lock(file->dev);
	dead = file->dev->dead;
	while (!dead && count < room && canopen_file_next(file, &events[count]))
		count++;
	canopen_dev_unlock(file->dev);
	if (dead)
		return -ENODEV;
	size = min(count * sizeof(*events), sizeof(events));
	return copy_to_user(buf, events, size) ? -EFAULT : size;
}

/* Returns the bytes of all the events that there are and that fit, which may be none. */
static ssize_t canopen_read_ready(struct canopen_file *file, char __user *buf, size_t size)
{
	const ssize_t full = CANOPEN_READ_BATCH * sizeof(struct canopen_event);
	ssize_t done = 0, ret;

	while ((ret = canopen_read_batch(file, buf + done, size - done)) == full) {
		done += ret;
		cond_resched();
	}
	if (ret < 0)
		return done ?: ret;
	return done + ret;
}

ssize_t canopen_read(struct file *filp, char __user *buf, size_t size, loff_t *pos)
{
	struct canopen_file *file = filp->private_data;
	ssize_t ret;

	if (size < sizeof(struct canopen_event))
		return -EINVAL;
	while (!(ret = canopen_read_ready(file, buf, size))) {
		if (filp->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(file->wait, canopen_file_ready(file)))
			return -ERESTARTSYS;
	}
	return ret;
}

/* Until there is something to read, or a signal. Returns false if @deadline has ended the sleep. */
static bool canopen_file_sleep(struct canopen_file *file, ktime_t deadline)
{
	bool in_time = true;
	DEFINE_WAIT(wait);

	prepare_to_wait(&file->wait, &wait, TASK_INTERRUPTIBLE);
	if (!canopen_file_ready(file))
		in_time = schedule_hrtimeout(deadline == KTIME_MAX ? NULL : &deadline,
					     HRTIMER_MODE_ABS);
	finish_wait(&file->wait, &wait);
	return in_time;
}

/* Without a handler the call is repeated, as after SIGSTOP, and must not start its time again. */
static int canopen_wait_interrupted(const struct canopen_call *call, ktime_t deadline)
{
	struct canopen_wait __user *user = call->user;
	u64 left = max_t(s64, ktime_sub(deadline, ktime_get()), 0);

	if (deadline != KTIME_MAX && copy_to_user(&user->timeout_ns, &left, sizeof(left)))
		return -EFAULT;
	return -ERESTARTNOHAND;
}

/* Returns the number of events. */
int canopen_wait(struct canopen_call *call)
{
	const struct canopen_wait *arg = &call->arg.wait;
	size_t size = min_t(u32, arg->count, CANOPEN_MAX_QUEUE) * sizeof(struct canopen_event);
	bool in_time = arg->timeout_ns;
	ktime_t deadline = KTIME_MAX;
	ssize_t ret;

	if (!arg->count || arg->reserved)
		return -EINVAL;
	/* A longer time is more than a century, and the sum could overflow. */
	if (arg->timeout_ns < KTIME_MAX / 2)
		deadline = ktime_add_ns(ktime_get(), arg->timeout_ns);
	for (;;) {
		if (in_time)
			in_time = canopen_file_sleep(call->file, deadline);
		ret = canopen_read_ready(call->file, u64_to_user_ptr(arg->events), size);
		if (ret)
			return ret < 0 ? ret : ret / (ssize_t)sizeof(struct canopen_event);
		if (signal_pending(current))
			return canopen_wait_interrupted(call, deadline);
		if (!in_time)
			return 0;
	}
}
