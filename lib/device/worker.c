// SPDX-License-Identifier: LGPL-2.1-or-later
/* A thread for each piece of work, which tells through an eventfd that it is done. */

#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "device/worker.h"

static void *run_work(void *data)
{
	struct kci_worker *worker = data;

	worker->err = worker->work(worker);
	snprintf(worker->error, sizeof(worker->error), "%s", kco_error());
	eventfd_write(worker->finished.fd, 1);
	return NULL;
}

static void join(struct kci_worker *worker)
{
	eventfd_t count;

	pthread_join(worker->thread, NULL);
	eventfd_read(worker->finished.fd, &count);
	worker->busy = false;
	worker->done(worker, worker->err ? kci_fail(worker->err, "%s", worker->error) : 0);
}

static void finished(struct kci_watch *watch, uint32_t events)
{
	join(container_of(watch, struct kci_worker, finished));
}

void kci_worker_init(struct kci_worker *worker, int (*work)(struct kci_worker *worker),
		     void (*done)(struct kci_worker *worker, int err), size_t stack)
{
	*worker = (struct kci_worker){
		.work = work,
		.done = done,
		.stack = stack,
		.finished = { .fd = -1, .ready = finished },
	};
}

/* The thread blocks every signal, since those are the application's. */
int kci_worker_start(struct kco_device *dev, struct kci_worker *worker)
{
	pthread_attr_t attributes;
	sigset_t all, before;
	int err;

	if (worker->finished.fd < 0)
		worker->finished.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (worker->finished.fd < 0)
		return kci_fail_errno("no eventfd");
	err = kci_watch_set(dev, &worker->finished, EPOLLIN);
	if (err)
		return err;
	pthread_attr_init(&attributes);
	if (worker->stack)
		pthread_attr_setstacksize(&attributes, worker->stack);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	err = pthread_create(&worker->thread, &attributes, run_work, worker);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	pthread_attr_destroy(&attributes);
	if (err)
		return kci_fail(err, "no thread: %s", strerror(err));
	worker->busy = true;
	return 0;
}

void kci_worker_close(struct kco_device *dev, struct kci_worker *worker)
{
	while (worker->busy)
		join(worker);
	if (worker->finished.fd < 0)
		return;
	kci_watch_remove(dev, &worker->finished);
	close(worker->finished.fd);
	worker->finished.fd = -1;
}
