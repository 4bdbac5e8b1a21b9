// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The queue of changes to the stored state. A thread writes the file, and all else happens in the
 * event loop: the file comes first, then the node follows, and the bus has its answer last.
 */

#include <stdlib.h>
#include <string.h>

#include <kcanopen/request.h>

#include "device/device.h"

/* A disk that hangs must not eat the memory. */
#define MAX_JOBS 64
/* A program that locks its memory would pay for the usual megabytes. */
#define WRITER_STACK (256 << 10)

/**
 * struct kci_save_job - a change in the queue
 * @link: in &kci_saver.jobs
 * @change: with its argument in @arg
 * @abandoned: its request has gone with the node
 * @ends_faults: it is younger than the node's start, whose faults the master has yet to see
 * @drops_hidden: it takes the values that were hidden out of the state
 * @arg: the copy
 */
struct kci_save_job {
	TAILQ_ENTRY(kci_save_job) link;
	struct kci_change change;
	bool abandoned;
	bool ends_faults;
	bool drops_hidden;
	max_align_t arg[];
};

static struct kci_save_job *new_job(struct kco_device *dev, const struct kci_change *change)
{
	struct kci_save_job *job = malloc(sizeof(*job) + change->size);

	if (!job)
		return kci_fail_null(ENOMEM, "cannot save: out of memory");
	*job = (struct kci_save_job){ .change = *change, .ends_faults = dev->serving };
	if (change->size)
		job->change.arg = memcpy(job->arg, change->arg, change->size);
	dev->saver.count++;
	return job;
}

static void end_change(struct kco_device *dev, const struct kci_change *change, int err)
{
	if (err && err != -ESTALE) {
		kci_log(dev, LOG_ERR, "%s", kco_error());
		kci_device_fault(dev, KCI_FAULT_STORAGE, true);
	}
	if (change->request)
		kco_request_abort(change->request, CANOPEN_ABORT_HARDWARE);
	if (change->done)
		change->done(dev, err, change->data);
}

static void end_job(struct kco_device *dev, struct kci_save_job *job, int err)
{
	kci_state_clear(&dev->saver.next);
	TAILQ_REMOVE(&dev->saver.jobs, job, link);
	dev->saver.count--;
	end_change(dev, &job->change, err);
	free(job);
}

static void swap_states(struct kco_device *dev)
{
	struct kci_state other = dev->store.state;

	dev->store.state = dev->saver.next;
	dev->saver.next = other;
}

static int keep_state(struct kco_device *dev, struct kci_state *state, const void *arg)
{
	return 0;
}

/* The file is mended before any other change, whose success would hide a failure of this. */
static void undo(struct kco_device *dev, struct kci_save_job *job)
{
	struct kci_save_job *rewrite = new_job(dev, &(struct kci_change){ .edit = keep_state });

	swap_states(dev);
	dev->values_hidden |= job->drops_hidden;
	if (job->change.apply)
		job->change.apply(dev, job->change.arg);
	if (!rewrite)
		return;
	rewrite->ends_faults = false;
	TAILQ_INSERT_AFTER(&dev->saver.jobs, job, rewrite, link);
}

/* Return: 0 if the change stands, or why the bus has heard of a failure. */
static int answer(struct kco_device *dev, struct kci_save_job *job)
{
	struct kci_change *change = &job->change;
	struct kco_request *request = change->request;
	int err = change->apply ? change->apply(dev, change->arg) : 0;

	if (!request)
		return job->abandoned && !change->lasting ? -ESTALE : 0;
	if (err && !change->lasting)
		return err == -ENODEV ? -ESTALE : kci_fail(err, "cannot save: %s", kco_error());
	change->request = NULL;
	return kco_request_accept(request) && !change->lasting ? -ESTALE : 0;
}

/* The file holds the next state. */
static void commit(struct kco_device *dev, struct kci_save_job *job)
{
	int err;

	swap_states(dev);
	dev->values_hidden &= !job->drops_hidden;
	err = answer(dev, job);
	if (err) {
		char why[KCI_WORKER_ERROR_SIZE];

		snprintf(why, sizeof(why), "%s", kco_error());
		undo(dev, job);
		if (err == -ESTALE)
			kci_log(dev, LOG_WARNING,
				"a save is undone, because the master has stopped waiting for it");
		kci_fail(err, "%s", why);
	}
	for (enum kci_fault fault = 0; !err && job->ends_faults && fault < KCI_FAULTS; fault++)
		kci_device_fault(dev, fault, false);
	end_job(dev, job, err);
}

static int write_state(struct kci_worker *writer)
{
	struct kco_device *dev = container_of(writer, struct kco_device, saver.writer);

	return kci_store_write(&dev->store, &dev->saver.next);
}

static int start_writer(struct kco_device *dev)
{
	int err = kci_worker_start(dev, &dev->saver.writer);

	return err ? kci_fail(err, "cannot save %s: %s", dev->store.path, kco_error()) : 0;
}

static int begin_job(struct kco_device *dev, struct kci_save_job *job)
{
	struct kci_state *next = &dev->saver.next;
	int err;

	if (job->abandoned && !job->change.lasting)
		return -ESTALE;
	err = kci_state_copy(next, &dev->store.state);
	if (err)
		return err;
	job->drops_hidden = job->change.request && dev->values_hidden;
	if (job->drops_hidden)
		kci_state_drop(next, KCI_KEY_VALUE(0, 0), KCI_KEY_VALUE(UINT16_MAX, UINT8_MAX));
	err = job->change.edit(dev, next, job->change.arg);
	if (err)
		return err == -ENODEV ? -ESTALE : err;
	return dev->store.path ? start_writer(dev) : 0;
}

static void advance(struct kco_device *dev)
{
	struct kci_saver *saver = &dev->saver;

	if (saver->advancing)
		return;
	saver->advancing = true;
	while (!saver->writer.busy && !TAILQ_EMPTY(&saver->jobs)) {
		struct kci_save_job *job = TAILQ_FIRST(&saver->jobs);
		int err = begin_job(dev, job);

		if (err)
			end_job(dev, job, err);
		else if (!saver->writer.busy)
			commit(dev, job);
	}
	saver->advancing = false;
}

static void written(struct kci_worker *writer, int err)
{
	struct kco_device *dev = container_of(writer, struct kco_device, saver.writer);
	struct kci_saver *saver = &dev->saver;
	struct kci_save_job *job = TAILQ_FIRST(&saver->jobs);

	saver->advancing = true;
	if (err)
		end_job(dev, job, err);
	else
		commit(dev, job);
	saver->advancing = false;
	advance(dev);
}

static bool is_plain(const struct kci_change *change)
{
	return !change->apply && !change->size && !change->request && !change->done;
}

/* An edit that only takes note of the present need not wait twice. */
static bool is_waiting(struct kci_saver *saver, const struct kci_change *change)
{
	const struct kci_save_job *last = TAILQ_LAST(&saver->jobs, kci_save_jobs);

	return saver->count > 1 && is_plain(change) && is_plain(&last->change) &&
	       last->change.edit == change->edit && last->change.arg == change->arg;
}

void kci_save_change(struct kco_device *dev, const struct kci_change *change)
{
	struct kci_saver *saver = &dev->saver;
	struct kci_save_job *job;

	if (is_waiting(saver, change))
		return;
	if (saver->count < MAX_JOBS)
		job = new_job(dev, change);
	else
		job = kci_fail_null(EBUSY, "cannot save: %d changes are waiting for the disk",
				    MAX_JOBS);
	if (!job) {
		end_change(dev, change, -errno);
		return;
	}
	TAILQ_INSERT_TAIL(&saver->jobs, job, link);
	advance(dev);
}

void kci_save(struct kco_device *dev, kci_edit_fn *edit, const void *arg, size_t size,
	      kci_saved_fn *done, void *data)
{
	const struct kci_change change = {
		.edit = edit,
		.arg = arg,
		.size = size,
		.done = done,
		.data = data,
	};

	kci_save_change(dev, &change);
}

void kci_saver_init(struct kci_saver *saver)
{
	TAILQ_INIT(&saver->jobs);
	kci_worker_init(&saver->writer, write_state, written, WRITER_STACK);
}

void kci_saver_drop_requests(struct kco_device *dev)
{
	struct kci_save_job *job;

	TAILQ_FOREACH(job, &dev->saver.jobs, link) {
		if (job->change.request)
			job->abandoned = true;
		job->change.request = NULL;
	}
}

void kci_saver_close(struct kco_device *dev)
{
	kci_worker_close(dev, &dev->saver.writer);
}
