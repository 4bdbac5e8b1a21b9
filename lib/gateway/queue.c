// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gateway/gateway.h"

static void unlink_job(struct kci_gateway *gateway, struct kci_job *job)
{
	struct kci_job **link = &gateway->queues[job->transfer.node_id];

	while (*link != job)
		link = &(*link)->next;
	*link = job->next;
	job->queued = false;
	job->started = false;
}

static void end_job(struct kci_gateway *gateway, struct kci_job *job, struct kci_outcome outcome)
{
	unlink_job(gateway, job);
	job->done(gateway, job, &outcome);
}

static void start_first(struct kci_gateway *gateway, unsigned int node_id)
{
	struct kci_job *job;

	while ((job = gateway->queues[node_id]) && !job->started) {
		int err = gateway->ops->start(gateway->context, job);

		if (err)
			end_job(gateway, job, (struct kci_outcome){ .error = err });
		else
			job->started = true;
	}
}

void kci_job_submit(struct kci_gateway *gateway, struct kci_job *job)
{
	struct kci_job **link = &gateway->queues[job->transfer.node_id];

	while (*link)
		link = &(*link)->next;
	*link = job;
	job->gateway = gateway;
	job->next = NULL;
	job->queued = true;
	start_first(gateway, job->transfer.node_id);
}

void kci_job_cancel(struct kci_gateway *gateway, struct kci_job *job)
{
	if (!job->queued)
		return;
	if (job->started)
		gateway->ops->cancel(gateway->context, job);
	unlink_job(gateway, job);
	start_first(gateway, job->transfer.node_id);
}

void kci_job_done(struct kci_gateway *gateway, unsigned int node_id, uint32_t abort,
		  const void *data, size_t size)
{
	struct kci_job *job = gateway->queues[node_id];
	struct kci_outcome outcome = { .abort = abort, .data = data, .size = abort ? 0 : size };

	if (!job)
		return;
	if (!abort && job->transfer.data)
		kci_outputs_note_write(gateway, job);
	end_job(gateway, job, outcome);
	start_first(gateway, node_id);
}

void kci_jobs_fail(struct kci_gateway *gateway, int error)
{
	for (size_t id = 0; id < ARRAY_SIZE(gateway->queues); id++) {
		struct kci_job *job;

		while ((job = gateway->queues[id])) {
			if (job->started)
				gateway->ops->cancel(gateway->context, job);
			end_job(gateway, job, (struct kci_outcome){ .error = error });
		}
	}
}
