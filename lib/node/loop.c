// SPDX-License-Identifier: LGPL-2.1-or-later
/* Reading events, and waiting for them. */
#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "handle.h"

#define NS_PER_S UINT64_C(1000000000)

uint64_t kci_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* The next event of the buffer, or the gap before it. */
static struct canopen_event take_event(struct kci_events *events)
{
	const struct canopen_event *event = &events->buffer[events->next];
	uint32_t lost = event->seq - events->seq - 1;

	/* The count skips 0. */
	if (event->seq < events->seq)
		lost--;
	if (event->seq && lost) {
		events->seq = event->seq - 1;
		return (struct canopen_event){ .time_ns = event->time_ns,
					       .type = KCO_EVENT_GAP,
					       .size = lost };
	}
	if (event->seq)
		events->seq = event->seq;
	events->next++;
	return *event;
}

static void deliver(struct kco_node *node, struct canopen_event event)
{
	struct kci_events *events = &node->events;

	if (event.type == CANOPEN_EVENT_SDO_DONE) {
		kci_transfer_done(node, &event);
	} else if (event.type > CANOPEN_EVENT_SDO_DONE && event.type != CANOPEN_EVENT_CANCEL) {
		kci_owner_dispatch(node, &event);
	} else {
		events->current = event;
		events->count++;
		events->cursor = TAILQ_FIRST(&events->listeners);
		kci_listeners_call(node);
	}
}

int kco_node_dispatch(struct kco_node *node)
{
	struct kci_events *events = &node->events;
	int count = 0;

	kci_listeners_call(node);
	if (events->next == events->end) {
		ssize_t size = read(node->fd, events->buffer, sizeof(events->buffer));

		if (size < 0 && (errno == EAGAIN || errno == EINTR))
			return 0;
		if (size < 0)
			return kci_node_fail(node, -errno, "cannot read events");
		events->next = 0;
		events->end = size / sizeof(*events->buffer);
	}
	for (; events->next < events->end; count++)
		deliver(node, take_event(events));
	return count;
}

/* Return: 0 or -errno. Like ppoll(), this is a cancellation point. */
static int wait_and_read(struct kco_node *node, uint64_t timeout_ns)
{
	struct kci_events *events = &node->events;
	struct canopen_wait arg = {
		.events = (uintptr_t)events->buffer,
		.timeout_ns = timeout_ns,
		.count = KCI_EVENT_BATCH,
	};
	int type, count;

	pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, &type);
	count = ioctl(node->fd, CANOPEN_IOC_WAIT, &arg);
	if (count < 0)
		count = -errno;
	pthread_setcanceltype(type, &type);
	if (count < 0)
		return count;
	events->next = 0;
	events->end = count;
	return 0;
}

/* Return: 0 or -errno. */
static int wait_only(struct kco_node *node, uint64_t timeout_ns, int wake_fd)
{
	struct pollfd fds[] = { { .fd = node->fd, .events = POLLIN },
				{ .fd = wake_fd, .events = POLLIN } };
	struct timespec timeout = { .tv_sec = (time_t)(timeout_ns / NS_PER_S),
				    .tv_nsec = (long)(timeout_ns % NS_PER_S) };

	if (ppoll(fds, wake_fd < 0 ? 1 : 2, timeout_ns == CANOPEN_WAIT_FOR_EVER ? NULL : &timeout,
		  NULL) < 0)
		return -errno;
	return 0;
}

/* A failure of the module's own wait is left to ppoll() and read(), which name its cause. */
static int wait_for_events(struct kco_node *node, uint64_t timeout_ns, int wake_fd)
{
	if (wake_fd < 0 && !node->events.must_poll) {
		int err = wait_and_read(node, timeout_ns);

		if (!err || err == -EINTR)
			return err;
		node->events.must_poll = true;
	}
	return wait_only(node, timeout_ns, wake_fd);
}

/* Sleep until something is ready, @deadline passes or the watchdog wants feeding. */
static int pause_until(struct kco_node *node, uint64_t deadline, int wake_fd)
{
	uint64_t left = CANOPEN_WAIT_FOR_EVER;
	int err;

	if (node->owner.watchdog_ms) {
		err = kci_now() >= node->owner.feed_due ? kco_node_feed(node) : 0;
		if (err)
			return err;
		if (node->owner.feed_due < deadline)
			deadline = node->owner.feed_due;
	}
	/* A callback is waiting, and the events before its own come first. */
	if (node->events.cursor || node->events.next < node->events.end)
		return 0;
	if (deadline != KCI_NEVER) {
		uint64_t now = kci_now();

		left = deadline > now ? deadline - now : 0;
	}
	err = wait_for_events(node, left, wake_fd);
	return err ? kci_node_fail(node, err, "cannot wait for events") : 0;
}

/* Return: the number of events dispatched after one pause, or -errno. */
static int step(struct kco_node *node, uint64_t deadline, int wake_fd)
{
	int err = pause_until(node, deadline, wake_fd);

	return err ? err : kco_node_dispatch(node);
}

int kci_wait_until(struct kco_node *node, uint64_t deadline)
{
	int count = step(node, deadline, -1);

	return count == -EINTR ? 0 : count;
}

int kco_node_wait(struct kco_node *node, int timeout_ms)
{
	uint64_t deadline = timeout_ms < 0 ? KCI_NEVER : kci_now() + timeout_ms * KCI_NS_PER_MS;
	int count;

	do
		count = step(node, deadline, -1);
	while (!count && kci_now() < deadline);
	return count;
}

/* Ticks keep their phase, and those that were missed are left out. */
static uint64_t next_tick(uint64_t due, uint64_t period)
{
	return due + ((kci_now() - due) / period + 1) * period;
}

int kco_node_run(struct kco_node *node, unsigned int period_ms, kco_tick_fn *tick, void *data)
{
	uint64_t due = tick ? kci_now() : KCI_NEVER;
	eventfd_t wakes;

	if (tick && !period_ms)
		return kci_fail(EINVAL, "a tick needs a period of at least 1 ms");
	if (node->quit_fd < 0) {
		node->quit_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
		if (node->quit_fd < 0)
			return kci_fail_errno("%s: cannot make an eventfd", node->name);
	}
	/* An earlier run's wake-up must go before the flag is looked at. */
	eventfd_read(node->quit_fd, &wakes);

	while (!atomic_exchange(&node->quit, 0)) {
		int count;

		if (tick && kci_now() >= due) {
			tick(node, data);
			due = next_tick(due, period_ms * KCI_NS_PER_MS);
		}
		count = step(node, due, node->quit_fd);
		if (count < 0 && count != -EINTR)
			return count;
		if (!count)
			eventfd_read(node->quit_fd, &wakes);
	}
	return 0;
}

void kco_node_quit(struct kco_node *node)
{
	int saved = errno;
	int fd;

	node->quit = 1;
	fd = node->quit_fd;
	if (fd >= 0)
		eventfd_write(fd, 1);
	errno = saved;
}
