// SPDX-License-Identifier: GPL-2.0-only
/*
 * The daemon's main thread. It reads the configuration, keeps a keeper for each node, and talks to
 * the service manager. No node ever waits for it.
 */

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/timerfd.h>
#include <syslog.h>
#include <unistd.h>

#ifdef HAVE_LIBSYSTEMD
#include <systemd/sd-daemon.h>
#else
#define sd_notify(...)		 ((void)0)
#define sd_notifyf(...)		 ((void)0)
#define sd_watchdog_enabled(...) 0
#endif

#include "daemon.h"
#include "keeper.h"

#define PINGS_PER_WATCHDOG 4
#define US_PER_S	   1000000
#define NS_PER_US	   1000

/* Nodes start in order, which gives them their numbers, unless one takes longer than this. */
#define START_TURNS   50
#define START_TURN_MS 100

/**
 * struct daemon - the main thread's state
 * @flags: the command line, without the file
 * @keepers: one for each node
 * @count: how many
 * @signals: a signalfd
 * @changed: an eventfd, see keeper_start()
 * @ping: a timerfd for the service manager's watchdog
 * @stopping: a signal has asked for the end
 * @reloading: SIGHUP has asked for a reload
 */
struct daemon {
	const struct plan *flags;
	struct keeper *keepers[CANOPEN_MAX_NODES];
	size_t count;
	int signals;
	int changed;
	int ping;
	bool stopping;
	bool reloading;
};

static size_t count_in(const struct daemon *daemon, enum keeper_state state)
{
	size_t count = 0;

	for (size_t i = 0; i < daemon->count; i++)
		count += keeper_state(daemon->keepers[i]) == state;
	return count;
}

static size_t count_failed(const struct daemon *daemon)
{
	return count_in(daemon, KEEPER_FAILED) + count_in(daemon, KEEPER_REFUSED);
}

/* A node that hangs has told the bus by now. Only a new process can bring it back. */
static void ping(struct daemon *daemon)
{
	bool hangs = false;

	for (size_t i = 0; i < daemon->count; i++)
		hangs |= keeper_hangs(daemon->keepers[i]);
	if (!hangs)
		sd_notify(0, "WATCHDOG=1");
}

/* Wait for what comes next, and handle it. */
static void idle(struct daemon *daemon, int timeout_ms)
{
	struct pollfd fds[] = {
		{ daemon->signals, POLLIN },
		{ daemon->changed, POLLIN },
		{ daemon->ping, POLLIN },
	};
	struct signalfd_siginfo signal;
	uint64_t count;

	if (!poll(fds, sizeof(fds) / sizeof(*fds), timeout_ms))
		return;
	if (read(daemon->signals, &signal, sizeof(signal)) == sizeof(signal)) {
		if (signal.ssi_signo == SIGHUP && daemon->flags->file)
			daemon->reloading = true;
		else
			daemon->stopping = true;
	}
	if (!eventfd_read(daemon->changed, &count))
		sd_notifyf(0, "STATUS=%zu running, %zu waiting for an interface, %zu failed",
			   count_in(daemon, KEEPER_ONLINE), count_in(daemon, KEEPER_WAITING),
			   count_failed(daemon));
	if (read(daemon->ping, &count, sizeof(count)) == sizeof(count))
		ping(daemon);
}

/* Return: the place of the section that @keeper runs, or the plan's count. */
static size_t find_section(const struct plan *plan, const struct keeper *keeper)
{
	size_t n = 0;

	while (n < plan->count && !keeper_runs(keeper, &plan->sections[n]))
		n++;
	return n;
}

/* End the keepers that @plan does not have, and note in @kept the sections that need none. */
static void stop_keepers(struct daemon *daemon, const struct plan *plan, bool *kept)
{
	bool stopped[CANOPEN_MAX_NODES] = {};
	size_t count = 0;

	for (size_t i = 0; i < daemon->count; i++) {
		size_t n = find_section(plan, daemon->keepers[i]);

		stopped[i] = n == plan->count;
		if (stopped[i])
			keeper_stop(daemon->keepers[i]);
		else
			kept[n] = true;
	}
	for (size_t i = 0; i < daemon->count; i++) {
		while (stopped[i] && keeper_state(daemon->keepers[i]) != KEEPER_ENDED)
			idle(daemon, -1);
	}
	for (size_t i = 0; i < daemon->count; i++) {
		if (stopped[i])
			keeper_free(daemon->keepers[i]);
		else
			daemon->keepers[count++] = daemon->keepers[i];
	}
	daemon->count = count;
}

static void add_keeper(struct daemon *daemon, struct keeper *keeper)
{
	if (!keeper)
		return;
	daemon->keepers[daemon->count++] = keeper;
	for (int turns = 0; turns < START_TURNS && !daemon->stopping; turns++) {
		if (keeper_state(keeper) != KEEPER_STARTING)
			break;
		idle(daemon, START_TURN_MS);
	}
}

/* Make the nodes those of @plan. Return: false, with nothing changed, if it has a mistake. */
static bool adopt(struct daemon *daemon, const struct plan *plan)
{
	struct kco_device **devices = plan_devices(plan);
	uint32_t bitrates[CANOPEN_MAX_NODES];
	bool kept[CANOPEN_MAX_NODES] = {};

	if (!devices)
		return false;
	for (size_t n = 0; n < plan->count; n++)
		bitrates[n] = plan_bitrate(plan, devices, n);
	say_in_background();
	stop_keepers(daemon, plan, kept);
	for (size_t i = 0; i < daemon->count; i++)
		keeper_poke(daemon->keepers[i]);
	for (size_t n = 0; n < plan->count && !daemon->stopping; n++) {
		if (kept[n])
			continue;
		add_keeper(daemon, keeper_start(plan, &plan->sections[n], devices[n], bitrates[n],
						daemon->changed));
		devices[n] = NULL;
	}
	plan_free_devices(plan, devices);
	return true;
}

static bool load(struct daemon *daemon)
{
	struct plan plan = {};
	bool ok = plan_load(&plan, daemon->flags, true) && adopt(daemon, &plan);

	plan_free(&plan);
	return ok;
}

static void reload(struct daemon *daemon)
{
	daemon->reloading = false;
	sd_notify(0, "RELOADING=1");
	if (load(daemon))
		say(LOG_NOTICE, NULL, "reloaded %s", daemon->flags->file);
	else
		say(LOG_ERR, NULL, "%s is not reloaded, and the nodes run on as they were",
		    daemon->flags->file);
	sd_notify(0, "READY=1");
}

/*
 * With no node to care for, a user at a terminal is best served by the end. A service tries
 * again instead, since a driver or a disk may yet come, unless its settings are at fault.
 * Return: the exit status, or 0 to go on.
 */
static int judge_start(const struct daemon *daemon)
{
	size_t failed = count_failed(daemon);

	if (failed == daemon->count && !getenv("NOTIFY_SOCKET"))
		return EXIT_FAILURE;
	if (failed && count_in(daemon, KEEPER_REFUSED) == daemon->count)
		return EXIT_USAGE;
	if (failed)
		say(LOG_NOTICE, NULL, "the nodes that did not start will be tried again");
	return 0;
}

static int run(struct daemon *daemon)
{
	int status;

	if (!load(daemon))
		return EXIT_USAGE;
	while (!daemon->stopping && count_in(daemon, KEEPER_STARTING) &&
	       count_failed(daemon) + count_in(daemon, KEEPER_STARTING) == daemon->count)
		idle(daemon, -1);
	status = daemon->stopping ? 0 : judge_start(daemon);
	if (status)
		return status;

	sd_notify(0, "READY=1");
	while (!daemon->stopping && count_in(daemon, KEEPER_ENDED) < daemon->count) {
		if (daemon->reloading)
			reload(daemon);
		else
			idle(daemon, -1);
	}
	if (daemon->stopping)
		return EXIT_SUCCESS;
	say(LOG_ERR, NULL, "no node is left");
	return EXIT_FAILURE;
}

/* This comes before the first thread, so that every thread has them blocked. */
static int catch_signals(const struct plan *flags)
{
	sigset_t signals;

	/* A closed log or a limit on file sizes is an error of one write, not the end. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	/* Without a file to reload, it means the end, unless nohup(1) has asked otherwise. */
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN || flags->file)
		sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
}

static int start_pings(void)
{
	int fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
	struct itimerspec when;
	uint64_t us = 0;

	if (fd < 0 || sd_watchdog_enabled(0, &us) <= 0)
		return fd;
	us /= PINGS_PER_WATCHDOG;
	when.it_value = (struct timespec){ us / US_PER_S, us % US_PER_S * NS_PER_US };
	when.it_interval = when.it_value;
	timerfd_settime(fd, 0, &when, NULL);
	return fd;
}

int daemon_run(const struct plan *flags)
{
	struct daemon daemon = {
		.flags = flags,
		.signals = catch_signals(flags),
		.changed = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.ping = start_pings(),
	};
	int status = EXIT_FAILURE;

	if (daemon.signals < 0 || daemon.changed < 0 || daemon.ping < 0)
		say(LOG_ERR, NULL, "cannot wait for events: %s", strerror(errno));
	else
		status = run(&daemon);
	sd_notify(0, "STOPPING=1");
	stop_keepers(&daemon, &(struct plan){}, NULL);
	say_flush();
	close(daemon.ping);
	close(daemon.changed);
	close(daemon.signals);
	return status;
}
