// SPDX-License-Identifier: GPL-2.0-only
/* The daemon's life: start every device, serve them in one loop, and delete them at the end. */

#include <errno.h>
#include <net/if.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#ifdef HAVE_LIBSYSTEMD
#include <systemd/sd-daemon.h>
#else
#define sd_notify(...)		 ((void)0)
#define sd_watchdog_enabled(...) 0
#endif

#include "daemon.h"

#define MAX_READY 64
#define RETRY_MS  1000

/**
 * struct slot - one node of the plan
 * @section: its settings
 * @device: or NULL once it is gone
 * @ifindex: the interface that it was last started on
 * @waiting: it went with its interface, and starts again when there is a new one
 */
struct slot {
	const struct section *section;
	struct kco_device *device;
	unsigned int ifindex;
	bool waiting;
};

struct daemon {
	const struct plan *plan;
	struct slot *slots;
	size_t running;
	size_t waiting;
	int epoll;
	int signals;
	bool stopping;
};

static unsigned int ifindex_of(const struct slot *slot)
{
	return if_nametoindex(section_find(slot->section, "interface")->value);
}

static void device_said(struct kco_device *device, int priority, const char *message, void *data)
{
	const struct slot *slot = data;

	say(priority, slot->section->name, "%s", message);
}

static void drop(struct slot *slot)
{
	kco_device_free(slot->device);
	slot->device = NULL;
}

static bool start(struct daemon *daemon, struct slot *slot)
{
	struct epoll_event event = { .events = EPOLLIN, .data.ptr = slot };
	const char *failure = NULL;

	slot->ifindex = ifindex_of(slot);
	kco_device_on_log(slot->device, device_said, slot);
	if (kco_device_start(slot->device))
		failure = kco_error();
	else if (epoll_ctl(daemon->epoll, EPOLL_CTL_ADD, kco_device_fd(slot->device), &event))
		failure = strerror(errno);
	if (!failure) {
		daemon->running++;
		return true;
	}
	plan_error(daemon->plan, slot->section->line, "%s", failure);
	drop(slot);
	return false;
}

/* A node that someone deleted stays deleted; one whose adapter was unplugged comes back. */
static void lose(struct daemon *daemon, struct slot *slot, int err)
{
	say(LOG_ERR, slot->section->name, "%s", kco_error());
	drop(slot);
	daemon->running--;
	if (err != -ENODEV || ifindex_of(slot) == slot->ifindex)
		return;
	say(LOG_NOTICE, slot->section->name, "waiting for %s to come back",
	    section_find(slot->section, "interface")->value);
	slot->waiting = true;
	daemon->waiting++;
}

static void revive(struct daemon *daemon)
{
	for (size_t i = 0; i < daemon->plan->count && daemon->waiting; i++) {
		struct slot *slot = &daemon->slots[i];

		if (!slot->waiting || !ifindex_of(slot))
			continue;
		slot->waiting = false;
		daemon->waiting--;
		slot->device = plan_device(daemon->plan, slot->section);
		if (slot->device)
			start(daemon, slot);
	}
}

static void serve(struct daemon *daemon, int timeout_ms)
{
	struct epoll_event ready[MAX_READY];
	int count = epoll_wait(daemon->epoll, ready, MAX_READY, timeout_ms);

	for (int i = 0; i < count; i++) {
		struct slot *slot = ready[i].data.ptr;
		int err = slot ? kco_device_process(slot->device) : 0;

		if (!slot)
			daemon->stopping = true;
		else if (err)
			lose(daemon, slot, err);
	}
}

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * INT64_C(1000) + now.tv_nsec / 1000000;
}

static void loop(struct daemon *daemon)
{
	uint64_t watchdog_us = 0;
	bool watched = sd_watchdog_enabled(0, &watchdog_us) > 0;
	int period = watched && watchdog_us / 2000 < RETRY_MS ? watchdog_us / 2000 : RETRY_MS;
	int64_t chores = 0;

	while (!daemon->stopping && daemon->running + daemon->waiting) {
		int64_t now = now_ms();

		if (now >= chores) {
			chores = now + period;
			if (watched)
				sd_notify(0, "WATCHDOG=1");
			revive(daemon);
		} else {
			serve(daemon, watched || daemon->waiting ? chores - now : -1);
		}
	}
}

static bool catch_signals(struct daemon *daemon)
{
	struct epoll_event event = { .events = EPOLLIN };
	sigset_t signals;

	/* A closed log or a limit on file sizes is an error of one write, not the end. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	/* Unless nohup(1) has asked otherwise. */
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
		sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);

	daemon->epoll = epoll_create1(EPOLL_CLOEXEC);
	daemon->signals = signalfd(-1, &signals, SFD_CLOEXEC);
	if (daemon->epoll >= 0 && daemon->signals >= 0 &&
	    !epoll_ctl(daemon->epoll, EPOLL_CTL_ADD, daemon->signals, &event))
		return true;
	say(LOG_ERR, NULL, "cannot wait for signals: %s", strerror(errno));
	return false;
}

static int run(struct daemon *daemon)
{
	const struct plan *plan = daemon->plan;

	/* No node appears on the bus before the whole configuration is known to be good. */
	for (size_t i = 0; i < plan->count; i++) {
		daemon->slots[i].section = &plan->sections[i];
		daemon->slots[i].device = plan_device(plan, &plan->sections[i]);
		if (!daemon->slots[i].device)
			return EXIT_USAGE;
	}
	if (!catch_signals(daemon))
		return EXIT_FAILURE;
	for (size_t i = 0; i < plan->count && !daemon->stopping; i++) {
		if (!start(daemon, &daemon->slots[i]))
			return EXIT_FAILURE;
		serve(daemon, 0);
	}

	sd_notify(0, "READY=1");
	loop(daemon);
	sd_notify(0, "STOPPING=1");
	if (!daemon->stopping)
		say(LOG_ERR, NULL, "no node is left");
	return daemon->stopping ? EXIT_SUCCESS : EXIT_FAILURE;
}

int daemon_run(const struct plan *plan)
{
	struct daemon daemon = { .plan = plan, .epoll = -1, .signals = -1 };
	int status;

	daemon.slots = calloc(plan->count, sizeof(*daemon.slots));
	if (!daemon.slots) {
		say(LOG_ERR, NULL, "out of memory");
		return EXIT_FAILURE;
	}
	status = run(&daemon);
	for (size_t i = 0; i < plan->count; i++)
		drop(&daemon.slots[i]);
	free(daemon.slots);
	if (daemon.signals >= 0)
		close(daemon.signals);
	if (daemon.epoll >= 0)
		close(daemon.epoll);
	return status;
}
