// SPDX-License-Identifier: LGPL-2.1-or-later
/* A device's descriptors and timers, behind one epoll descriptor. */

#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "device/device.h"

#define MS_PER_S  1000
#define NS_PER_MS 1000000

static uint64_t monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * MS_PER_S + now.tv_nsec / NS_PER_MS;
}

uint64_t kci_device_now(const struct kco_device *dev)
{
	return dev->loop.now();
}

/* Setting the timerfd also takes its readiness away, so it is never read. */
static void set_clock(struct kci_loop *loop)
{
	struct itimerspec when = {};

	if (loop->timers) {
		when.it_value.tv_sec = loop->timers->deadline / MS_PER_S;
		/* All zeros would disarm it. */
		when.it_value.tv_nsec = loop->timers->deadline % MS_PER_S * NS_PER_MS + 1;
	}
	timerfd_settime(loop->clock.fd, TFD_TIMER_ABSTIME, &when, NULL);
}

void kci_timer_stop(struct kco_device *dev, struct kci_timer *timer)
{
	for (struct kci_timer **link = &dev->loop.timers; *link; link = &(*link)->next) {
		if (*link == timer) {
			*link = timer->next;
			break;
		}
	}
	timer->pending = false;
}

void kci_timer_start_at(struct kco_device *dev, struct kci_timer *timer, uint64_t deadline)
{
	struct kci_timer **link = &dev->loop.timers;

	kci_timer_stop(dev, timer);
	while (*link && (*link)->deadline <= deadline)
		link = &(*link)->next;
	timer->deadline = deadline;
	timer->pending = true;
	timer->next = *link;
	*link = timer;
	if (dev->loop.timers == timer)
		set_clock(&dev->loop);
}

void kci_timer_start(struct kco_device *dev, struct kci_timer *timer, uint32_t ms)
{
	/* Part of this millisecond has gone, and a timer must never be early. */
	kci_timer_start_at(dev, timer, kci_device_now(dev) + ms + 1);
}

void kci_timers_run(struct kci_loop *loop)
{
	uint64_t now = loop->now();

	while (loop->timers && loop->timers->deadline <= now) {
		struct kci_timer *timer = loop->timers;

		loop->timers = timer->next;
		timer->pending = false;
		timer->expired(timer);
	}
	set_clock(loop);
}

static void clock_ready(struct kci_watch *watch, uint32_t events)
{
	kci_timers_run(container_of(watch, struct kci_loop, clock));
}

static int watch_set(struct kci_loop *loop, struct kci_watch *watch, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = watch };

	if (!epoll_ctl(loop->epoll, EPOLL_CTL_MOD, watch->fd, &event) ||
	    (errno == ENOENT && !epoll_ctl(loop->epoll, EPOLL_CTL_ADD, watch->fd, &event)))
		return 0;
	return kci_fail_errno("cannot watch a descriptor");
}

int kci_watch_set(struct kco_device *dev, struct kci_watch *watch, uint32_t events)
{
	return watch_set(&dev->loop, watch, events);
}

void kci_watch_remove(struct kco_device *dev, struct kci_watch *watch)
{
	struct kci_loop *loop = &dev->loop;

	epoll_ctl(loop->epoll, EPOLL_CTL_DEL, watch->fd, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(loop->ready); i++) {
		if (loop->ready[i].data.ptr == watch)
			loop->ready[i].data.ptr = NULL;
	}
}

int kci_loop_init(struct kci_loop *loop)
{
	loop->now = monotonic_ms;
	loop->clock = (struct kci_watch){ .fd = -1, .ready = clock_ready };
	loop->epoll = epoll_create1(EPOLL_CLOEXEC);
	if (loop->epoll < 0)
		return kci_fail_errno("cannot make an epoll descriptor");
	loop->clock.fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	if (loop->clock.fd < 0)
		return kci_fail_errno("cannot make a timer");
	return watch_set(loop, &loop->clock, EPOLLIN);
}

void kci_loop_close(struct kci_loop *loop)
{
	if (loop->clock.fd >= 0)
		close(loop->clock.fd);
	if (loop->epoll >= 0)
		close(loop->epoll);
}

int kco_device_fd(const struct kco_device *dev)
{
	return dev->loop.epoll;
}

int kco_device_process(struct kco_device *dev)
{
	struct kci_loop *loop = &dev->loop;
	int count;

	if (dev->phase != KCI_PHASE_RUNNING)
		return kci_fail(ENOTCONN, "the device has not been started");
	count = epoll_wait(loop->epoll, loop->ready, ARRAY_SIZE(loop->ready), 0);
	if (count < 0)
		return errno == EINTR ? 0 : kci_fail_errno("cannot poll the device");

	loop->error = 0;
	for (int i = 0; i < count && !loop->error; i++) {
		struct kci_watch *watch = loop->ready[i].data.ptr;

		if (watch)
			watch->ready(watch, loop->ready[i].events);
	}
	return loop->error;
}
