/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* SDO transfers. A node serves one at a time, so all that the gateway makes share a queue. */
#ifndef KCI_GATEWAY_QUEUE_H
#define KCI_GATEWAY_QUEUE_H

#include "gateway/frontend.h"

/* A write if @data is set, else a read of up to @size bytes. @flags are CANOPEN_SDO_*. */
struct kci_transfer {
	uint16_t index;
	uint8_t sub;
	uint8_t node_id;
	unsigned int flags;
	const void *data;
	size_t size;
	unsigned int timeout_ms;
};

/* @error is -errno if the transfer could not be made. @data is what a read gave. */
struct kci_outcome {
	int error;
	uint32_t abort;
	const void *data;
	size_t size;
};

/**
 * struct kci_job - a transfer in a queue
 * @transfer: what to do; its data must last until the end
 * @done: called once unless the job is cancelled, perhaps before kci_job_submit() returns
 * @gateway: whose queue it is in
 * @queued: it waits or runs
 * @started: it runs
 * @next: the job behind it
 * @handle: belongs to &kci_gateway_ops.start
 */
struct kci_job {
	struct kci_transfer transfer;
	void (*done)(struct kci_gateway *gateway, struct kci_job *job,
		     const struct kci_outcome *outcome);
	struct kci_gateway *gateway;
	bool queued;
	bool started;
	struct kci_job *next;
	void *handle;
};

void kci_job_submit(struct kci_gateway *gateway, struct kci_job *job);
/* Does nothing to a job that is not queued. */
void kci_job_cancel(struct kci_gateway *gateway, struct kci_job *job);
/* The job that runs for that node has ended. */
void kci_job_done(struct kci_gateway *gateway, unsigned int node_id, uint32_t abort,
		  const void *data, size_t size);
/* End every job with @error. */
void kci_jobs_fail(struct kci_gateway *gateway, int error);

#endif /* KCI_GATEWAY_QUEUE_H */
