// SPDX-License-Identifier: GPL-2.0-only
/* A node's thread: start the device, again if need be, and serve it until told to stop. */

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <syslog.h>
#include <unistd.h>

#include "thread.h"
#include "keeper.h"

#define FIRST_BACKOFF_MS 1000
#define LAST_BACKOFF_MS	 16000

/**
 * struct keeper - one node, and the thread that runs it
 * @plan: with the node as its one section
 * @files: a checksum of the files that its keys name
 * @bitrate: the rate that another node gives the interface, or 0
 * @changed: an eventfd, signalled with each new @state
 * @wake: an eventfd, for keeper_poke() and keeper_stop()
 * @thread: owns @device and @failure
 * @device: or NULL between two tries
 * @failure: why the last start failed
 * @state: enum keeper_state
 * @stopping: set before @wake
 * @steps: odd while the device works
 * @steps_seen: by keeper_hangs()
 */
struct keeper {
	struct plan plan;
	uint64_t files;
	uint32_t bitrate;
	int changed;
	int wake;
	pthread_t thread;
	struct kco_device *device;
	char *failure;
	atomic_int state;
	atomic_bool stopping;
	atomic_uint steps;
	unsigned int steps_seen;
};

static void set_state(struct keeper *keeper, enum keeper_state state)
{
	if (atomic_exchange(&keeper->state, state) != (int)state)
		eventfd_write(keeper->changed, 1);
}

static void device_said(struct kco_device *device, int priority, const char *message, void *data)
{
	const struct keeper *keeper = data;

	say(priority, keeper->plan.sections->name, "%s", message);
}

static void report_failure(struct keeper *keeper)
{
	if (keeper->failure && !strcmp(keeper->failure, kco_error()))
		return;
	free(keeper->failure);
	keeper->failure = strdup(kco_error());
	plan_error(&keeper->plan, keeper->plan.sections->line, "%s", keeper->failure ?: "failed");
}

static void drop_device(struct keeper *keeper)
{
	kco_device_free(keeper->device);
	keeper->device = NULL;
}

/* Otherwise the device would bring the interface up at its factory rate, if it came first. */
static void share_bitrate(struct keeper *keeper)
{
	char text[sizeof("4294967295")];

	snprintf(text, sizeof(text), "%u", keeper->bitrate);
	if (keeper->bitrate && !kco_device_bitrate(keeper->device))
		kco_device_configure(keeper->device, "bitrate", text);
}

static bool start_device(struct keeper *keeper)
{
	int err;

	if (!keeper->device)
		keeper->device = plan_device(&keeper->plan, keeper->plan.sections);
	if (!keeper->device)
		return false;
	share_bitrate(keeper);
	kco_device_on_log(keeper->device, device_said, keeper);
	kco_device_follow(keeper->device, NULL, NULL);
	err = kco_device_start(keeper->device);
	if (!err)
		return true;
	report_failure(keeper);
	drop_device(keeper);
	set_state(keeper, err == -EINVAL || err == -ERANGE ? KEEPER_REFUSED : KEEPER_FAILED);
	return false;
}

/* Return: true if the keeper was poked or stopped, rather than @fd ready or the time over. */
static bool wait_for(struct keeper *keeper, int fd, int timeout_ms)
{
	struct pollfd fds[] = { { keeper->wake, POLLIN }, { fd, POLLIN } };
	eventfd_t count;

	poll(fds, sizeof(fds) / sizeof(*fds), timeout_ms);
	return fds[0].revents && !eventfd_read(keeper->wake, &count);
}

static void serve(struct keeper *keeper)
{
	struct kco_device *device = keeper->device;
	int err = 0;

	while (!err && !keeper->stopping) {
		set_state(keeper, kco_device_online(device) ? KEEPER_ONLINE : KEEPER_WAITING);
		if (wait_for(keeper, kco_device_fd(device), -1)) {
			kco_device_rescan(device);
			continue;
		}
		keeper->steps++;
		err = kco_device_process(device);
		keeper->steps++;
	}
	if (err)
		say(LOG_ERR, keeper->plan.sections->name, "%s", kco_error());
}

static void *work(void *data)
{
	int backoff_ms = FIRST_BACKOFF_MS;
	struct keeper *keeper = data;

	while (!keeper->stopping) {
		if (start_device(keeper)) {
			serve(keeper);
			break;
		}
		wait_for(keeper, -1, backoff_ms);
		if (backoff_ms < LAST_BACKOFF_MS)
			backoff_ms *= 2;
	}
	drop_device(keeper);
	set_state(keeper, KEEPER_ENDED);
	return NULL;
}

static void release(struct keeper *keeper)
{
	if (keeper->wake >= 0)
		close(keeper->wake);
	kco_device_free(keeper->device);
	plan_free(&keeper->plan);
	free(keeper->failure);
	free(keeper);
}

struct keeper *keeper_start(const struct plan *plan, const struct section *section,
			    struct kco_device *device, uint32_t bitrate, int changed)
{
	struct keeper *keeper = calloc(1, sizeof(*keeper));
	int err;

	if (!keeper) {
		plan_error(plan, section->line, "out of memory");
		kco_device_free(device);
		return NULL;
	}
	keeper->device = device;
	keeper->files = section_sum_files(section);
	keeper->bitrate = bitrate;
	keeper->changed = changed;
	keeper->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (keeper->wake < 0)
		err = errno;
	else if (!plan_extract(&keeper->plan, plan, section))
		err = ENOMEM;
	else
		err = thread_start(&keeper->thread, work, keeper);
	if (!err)
		return keeper;
	plan_error(plan, section->line, "cannot start a thread for the node: %s", strerror(err));
	release(keeper);
	return NULL;
}

enum keeper_state keeper_state(const struct keeper *keeper)
{
	return keeper->state;
}

bool keeper_runs(const struct keeper *keeper, const struct section *section)
{
	return keeper->state != KEEPER_ENDED && sections_equal(keeper->plan.sections, section) &&
	       keeper->files == section_sum_files(section);
}

bool keeper_hangs(struct keeper *keeper)
{
	unsigned int before = keeper->steps_seen;

	keeper->steps_seen = keeper->steps;
	return before % 2 && before == keeper->steps_seen;
}

void keeper_poke(struct keeper *keeper)
{
	eventfd_write(keeper->wake, 1);
}

void keeper_stop(struct keeper *keeper)
{
	keeper->stopping = true;
	keeper_poke(keeper);
}

void keeper_free(struct keeper *keeper)
{
	pthread_join(keeper->thread, NULL);
	release(keeper);
}
