/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A channel is a binding that userspace serves, as the event loop sees it. */
#ifndef KCI_DEVICE_BIND_CHANNEL_H
#define KCI_DEVICE_BIND_CHANNEL_H

#include "device/bind_internal.h"
#include "device/bind_port.h"

/**
 * struct kci_channel - a binding at work
 * @dev: its device
 * @binding: what it does
 * @port: its hardware
 * @timer: while @busy the job's time limit, otherwise the next job
 * @number: of @binding
 * @started: when the job was submitted
 * @due: input: the beat of the period
 * @value: input: the last reading. Output: what it is to be, or NAN if nothing was asked yet.
 * @safe: output: its safe value, or NAN to hold
 * @error: the errno of the failure that stands, or 0
 * @shown: the node has an error for that
 * @busy: a job has not ended
 * @unsent: the node (input) or the port (output) has yet to get @value
 * @settled: input: has been read or has failed since the node was started
 * @released: output: follows commands
 */
struct kci_channel {
	struct kco_device *dev;
	const struct kci_binding *binding;
	struct kci_port *port;
	struct kci_timer timer;
	unsigned int number;
	uint64_t started;
	uint64_t due;
	double value;
	double safe;
	int error;
	bool shown;
	bool busy;
	bool unsent;
	bool settled;
	bool released;
};

/**
 * struct kci_channels - the channels of a device
 * @dev: the device
 * @done: an eventfd for the ports
 * @running: from the start of a node until its stop
 * @driving: the start has got far enough for outputs to be written
 * @operational: the node's state, as of the event being handled
 * @batch: room for a value of each channel
 * @count: of @all that are open
 * @all: the channels
 */
struct kci_channels {
	struct kco_device *dev;
	struct kci_watch done;
	bool running;
	bool driving;
	bool operational;
	struct canopen_value *batch;
	unsigned int count;
	struct kci_channel all[];
};

#define kci_for_each_channel(channel, channels)             \
	for (struct kci_channel *channel = (channels)->all; \
	     channel < (channels)->all + (channels)->count; channel++)

static inline struct kci_channels *kci_channels_of(const struct kco_device *dev)
{
	return dev->bindings ? dev->bindings->channels : NULL;
}

/* bind_channel.c */

void kci_channel_submit(struct kci_channel *channel, enum kci_job job, double value);

/* True if the job has outlasted the binding's timeout. */
bool kci_channel_overdue(const struct kci_channel *channel);

/* Send an EMCY for each new failure, and take back those that are over. */
void kci_channels_show_errors(struct kci_channels *channels);

/* bind_input.c */

int kci_inputs_attach(struct kci_channels *channels);
void kci_input_start(struct kci_channel *channel);
void kci_input_read(struct kci_channel *channel);

/* A job has ended, or failed by being overdue. */
void kci_input_ended(struct kci_channel *channel, double reading);

/* Give the node what is unsent. */
void kci_inputs_supply(struct kci_channels *channels);

/* bind_output.c */

int kci_outputs_attach(struct kci_channels *channels);
void kci_outputs_start(struct kci_channels *channels);
void kci_outputs_make_safe(struct kci_channels *channels);
void kci_output_look(struct kci_channel *channel);
void kci_output_ended(struct kci_channel *channel, bool newly_failed);
void kci_output_finish(struct kci_channel *channel);

#endif /* KCI_DEVICE_BIND_CHANNEL_H */
