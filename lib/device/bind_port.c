// SPDX-License-Identifier: LGPL-2.1-or-later
/* The thread that serves a channel in sysfs. */

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include "device/bind_port.h"

#define STACK_SIZE (256 << 10)

/**
 * struct kci_port - a channel and its thread
 * @sysfs: belongs to the thread
 * @ops: of its source
 * @thread: does the jobs
 * @lock: guards all that follows, and is never held during a job
 * @changed: signals a change of @queued, @working or @closing
 * @done: an eventfd, or -1 once the port is left to its thread
 * @job: the next one, if @queued
 * @value: for @job
 * @outcome: of the last one, if @ended
 * @queued: @job waits for the thread
 * @working: a job has begun
 * @ended: a job has ended, and its @outcome has not been taken
 * @closing: the thread ends when nothing is queued
 */
struct kci_port {
	struct kci_sysfs sysfs;
	const struct kci_sysfs_ops *ops;
	pthread_t thread;
	pthread_mutex_t lock;
	pthread_cond_t changed;
	int done;
	enum kci_job job;
	double value;
	struct kci_outcome outcome;
	bool queued;
	bool working;
	bool ended;
	bool closing;
};

static int open_files(struct kci_port *port)
{
	int err = port->ops->find(&port->sysfs);

	port->sysfs.fresh = true;
	return err ? err : kci_sysfs_claim(&port->sysfs);
}

static int do_job(struct kci_port *port, enum kci_job job, double *value)
{
	struct kci_sysfs *sysfs = &port->sysfs;
	int err = sysfs->dir < 0 ? open_files(port) : 0;

	if (err)
		return err;
	if (job == KCI_JOB_READ)
		return port->ops->read(sysfs, value);
	if (job == KCI_JOB_PROBE)
		return faccessat(sysfs->dir, sysfs->file, F_OK, 0) ?
			       kci_fail(ENODEV, "%s has gone", sysfs->path) :
			       0;
	err = port->ops->write(sysfs, *value);
	sysfs->fresh = false;
	return err;
}

static void port_free(struct kci_port *port)
{
	kci_sysfs_close(&port->sysfs);
	pthread_cond_destroy(&port->changed);
	pthread_mutex_destroy(&port->lock);
	free(port);
}

/* Called with the lock, which it lets go meanwhile. */
static void serve_job(struct kci_port *port)
{
	struct kci_outcome outcome = { .value = port->value };
	enum kci_job job = port->job;

	port->queued = false;
	port->working = true;
	pthread_mutex_unlock(&port->lock);
	outcome.err = do_job(port, job, &outcome.value);
	if (outcome.err) {
		snprintf(outcome.message, sizeof(outcome.message), "%s", kco_error());
		kci_sysfs_close(&port->sysfs);
	}
	pthread_mutex_lock(&port->lock);
	port->working = false;
	port->outcome = outcome;
	port->ended = true;
	if (port->done >= 0)
		eventfd_write(port->done, 1);
	pthread_cond_broadcast(&port->changed);
}

static void *serve(void *data)
{
	struct kci_port *port = data;
	bool abandoned;

	pthread_mutex_lock(&port->lock);
	while (port->queued || !port->closing) {
		if (port->queued)
			serve_job(port);
		else
			pthread_cond_wait(&port->changed, &port->lock);
	}
	abandoned = port->done < 0;
	pthread_mutex_unlock(&port->lock);
	if (abandoned)
		port_free(port);
	return NULL;
}

/* The application's signals are not for this thread. */
static int start_thread(struct kci_port *port)
{
	pthread_attr_t attributes;
	sigset_t all, before;
	int err;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	err = pthread_create(&port->thread, &attributes, serve, port);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	pthread_attr_destroy(&attributes);
	return err ? kci_fail(err, "cannot start a thread (%s): raise the limit on tasks",
			      strerror(err)) :
		     0;
}

struct kci_port *kci_port_open(const struct kci_binding *binding, int done)
{
	static const struct kci_sysfs_ops *const ops[KCI_SOURCES] = {
		[KCI_SOURCE_IIO] = &kci_iio_ops,
		[KCI_SOURCE_HWMON] = &kci_hwmon_ops,
		[KCI_SOURCE_PWM] = &kci_pwm_ops,
		[KCI_SOURCE_LED] = &kci_led_ops,
	};
	struct kci_port *port = calloc(1, sizeof(*port));
	pthread_condattr_t attributes;
	int err;

	if (!port)
		return kci_fail_null(ENOMEM, "out of memory");
	port->sysfs = (struct kci_sysfs){ .binding = *binding, .dir = -1, .claim = -1 };
	port->ops = ops[binding->source];
	port->done = done;
	pthread_mutex_init(&port->lock, NULL);
	pthread_condattr_init(&attributes);
	pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
	pthread_cond_init(&port->changed, &attributes);
	pthread_condattr_destroy(&attributes);

	err = open_files(port);
	if (!err)
		err = start_thread(port);
	if (!err)
		return port;
	port_free(port);
	errno = -err;
	return NULL;
}

void kci_port_submit(struct kci_port *port, enum kci_job job, double value)
{
	pthread_mutex_lock(&port->lock);
	port->job = job;
	port->value = value;
	port->queued = true;
	pthread_cond_broadcast(&port->changed);
	pthread_mutex_unlock(&port->lock);
}

bool kci_port_collect(struct kci_port *port, struct kci_outcome *outcome)
{
	bool ended;

	pthread_mutex_lock(&port->lock);
	ended = port->ended;
	if (ended)
		*outcome = port->outcome;
	port->ended = false;
	pthread_mutex_unlock(&port->lock);
	return ended;
}

bool kci_port_close(struct kci_port *port, uint64_t deadline_ms)
{
	const struct timespec deadline = { deadline_ms / 1000, deadline_ms % 1000 * 1000000 };
	pthread_t thread = port->thread;
	bool idle;

	pthread_mutex_lock(&port->lock);
	while ((port->queued || port->working) &&
	       !pthread_cond_timedwait(&port->changed, &port->lock, &deadline))
		;
	idle = !port->queued && !port->working;
	if (!idle)
		port->done = -1;
	port->closing = true;
	pthread_cond_broadcast(&port->changed);
	pthread_mutex_unlock(&port->lock);

	if (!idle) {
		pthread_detach(thread);
		return false;
	}
	pthread_join(thread, NULL);
	port_free(port);
	return true;
}
