// SPDX-License-Identifier: LGPL-2.1-or-later
/* The life of the bindings that userspace serves, and what happens when their hardware fails. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

#include <kcanopen/service.h>

#include "device/bind_channel.h"

#define DEFAULT_TIMEOUT_MS 2000
/* For the safe values at the end. The program's other devices wait as long. */
#define CLOSE_WAIT_MS 500
/* The node's other errors need room too. */
#define MAX_SHOWN (CANOPEN_MAX_ERRORS / 2)

static uint32_t timeout_ms(const struct kci_channel *channel)
{
	return kci_whole_ms(channel->binding->timeout_ns) ?: DEFAULT_TIMEOUT_MS;
}

void kci_channel_submit(struct kci_channel *channel, enum kci_job job, double value)
{
	channel->busy = true;
	channel->started = kci_device_now(channel->dev);
	kci_timer_start(channel->dev, &channel->timer, timeout_ms(channel));
	kci_port_submit(channel->port, job, value);
}

bool kci_channel_overdue(const struct kci_channel *channel)
{
	return kci_device_now(channel->dev) - channel->started > timeout_ms(channel);
}

static void show_error(struct kci_channel *channel)
{
	const struct kci_signal *signal = &channel->binding->signal;
	/* The profiles give the first byte a meaning of their own. */
	const uint8_t info[5] = { 0, signal->index, signal->index >> 8, signal->sub,
				  channel->error };

	channel->shown = !kco_emcy_raise(channel->dev->node, KCI_EMCY_BINDING,
					 KCI_CAUSE_BINDING + channel->number, 0, info);
}

void kci_channels_show_errors(struct kci_channels *channels)
{
	unsigned int shown = 0;

	if (!channels->running)
		return;
	kci_for_each_channel(channel, channels) {
		if (channel->shown && !channel->error && channel->settled) {
			kco_emcy_clear(channels->dev->node, KCI_EMCY_BINDING,
				       KCI_CAUSE_BINDING + channel->number);
			channel->shown = false;
		}
		shown += channel->shown && channel->error;
	}
	kci_for_each_channel(channel, channels) {
		if (channel->error && !channel->shown && shown++ < MAX_SHOWN)
			show_error(channel);
	}
}

static void take_outcome(struct kci_channel *channel, const struct kci_outcome *outcome)
{
	const struct kci_binding *binding = channel->binding;
	bool newly_failed = outcome->err && !channel->error;
	struct kco_device *dev = channel->dev;

	if (newly_failed)
		kci_log(dev, LOG_ERR, "%s=%s has failed: %s", binding->target, binding->text,
			outcome->message);
	else if (channel->error && !outcome->err)
		kci_log(dev, LOG_NOTICE, "%s=%s works again", binding->target, binding->text);
	channel->error = -outcome->err;
	channel->settled = true;
	/* The error of an earlier owner may or may not stand, and raising it again is harmless. */
	if (newly_failed)
		channel->shown = false;

	if (kci_binding_is_output(binding))
		kci_output_ended(channel, newly_failed);
	else
		kci_input_ended(channel, outcome->value);
	if (!newly_failed || !kci_channels_of(dev)->running)
		return;
	/* A master must hear of the failure before it gets a 0 in place of the value. */
	kci_channels_show_errors(kci_channels_of(dev));
	if (dev->bindings->ops.failed)
		dev->bindings->ops.failed(dev, binding);
}

/* Return: true if the channel's job had ended. */
static bool collect(struct kci_channel *channel)
{
	struct kci_outcome outcome;

	if (!kci_port_collect(channel->port, &outcome))
		return false;
	channel->busy = false;
	kci_timer_stop(channel->dev, &channel->timer);
	/* A reading that comes this late is an old value. */
	if (!outcome.err && !kci_binding_is_output(channel->binding) &&
	    kci_channel_overdue(channel))
		kci_input_read(channel);
	else
		take_outcome(channel, &outcome);
	return true;
}

static void tell_node(struct kci_channels *channels)
{
	kci_inputs_supply(channels);
	kci_channels_show_errors(channels);
}

static void jobs_ended(struct kci_watch *watch, uint32_t events)
{
	struct kci_channels *channels = container_of(watch, struct kci_channels, done);
	eventfd_t count;

	eventfd_read(watch->fd, &count);
	kci_for_each_channel(channel, channels) {
		if (channel->busy)
			collect(channel);
	}
	tell_node(channels);
}

static void timer_expired(struct kci_timer *timer)
{
	struct kci_channel *channel = container_of(timer, struct kci_channel, timer);
	struct kci_outcome late = { .err = -ETIMEDOUT };

	if (!channel->busy) {
		if (kci_binding_is_output(channel->binding))
			kci_output_look(channel);
		else
			kci_input_read(channel);
		return;
	}
	if (!collect(channel)) {
		snprintf(late.message, sizeof(late.message),
			 "the driver has not answered within %u ms; timeout= gives it longer",
			 timeout_ms(channel));
		take_outcome(channel, &late);
	}
	tell_node(kci_channels_of(channel->dev));
}

static int open_channel(struct kci_channels *channels, unsigned int number)
{
	const struct kci_binding *binding = kci_binding_at(channels->dev, number);
	struct kci_port *port = kci_port_open(binding, channels->done.fd);

	if (!port)
		return kci_binding_fail(binding, -errno);
	channels->all[channels->count++] = (struct kci_channel){
		.dev = channels->dev,
		.binding = binding,
		.port = port,
		.timer.expired = timer_expired,
		.number = number,
		.value = NAN,
		.safe = kci_binding_safe(channels->dev, binding),
	};
	return 0;
}

int kci_channels_open(struct kco_device *dev)
{
	unsigned int count = dev->bindings->count - kci_bindings_of(dev, KCI_SOURCE_GPIO);
	struct kci_channels *channels;
	int err;

	if (!count)
		return 0;
	channels = calloc(1, sizeof(*channels) + count * sizeof(*channels->all));
	if (!channels)
		return kci_no_memory();
	dev->bindings->channels = channels;
	channels->dev = dev;
	channels->done.ready = jobs_ended;
	channels->done.fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (channels->done.fd < 0)
		return kci_fail_errno("cannot make an eventfd");
	channels->batch = calloc(count, sizeof(*channels->batch));
	if (!channels->batch)
		return kci_no_memory();

	err = kci_watch_set(dev, &channels->done, EPOLLIN);
	for (unsigned int n = 0; n < dev->bindings->count && !err; n++) {
		if (kci_binding_at(dev, n)->source != KCI_SOURCE_GPIO)
			err = open_channel(channels, n);
	}
	return err;
}

int kci_channels_attach(struct kco_device *dev)
{
	struct kci_channels *channels = kci_channels_of(dev);
	int err = channels ? kci_inputs_attach(channels) : 0;

	return err || !channels ? err : kci_outputs_attach(channels);
}

void kci_channels_start(struct kco_device *dev)
{
	struct kci_channels *channels = kci_channels_of(dev);

	if (!channels)
		return;
	channels->running = true;
	kci_for_each_channel(channel, channels) {
		channel->shown = kci_device_taken_over(dev) && !channel->error;
		if (!kci_binding_is_output(channel->binding))
			kci_input_start(channel);
	}
	kci_outputs_start(channels);
	kci_channels_show_errors(channels);
}

void kci_channels_stop(struct kco_device *dev)
{
	struct kci_channels *channels = kci_channels_of(dev);

	if (!channels)
		return;
	channels->running = false;
	kci_outputs_make_safe(channels);
}

static void close_ports(struct kci_channels *channels)
{
	struct timespec now;
	uint64_t deadline;

	kci_for_each_channel(channel, channels) {
		if (kci_binding_is_output(channel->binding) && channels->driving)
			kci_output_finish(channel);
	}
	clock_gettime(CLOCK_MONOTONIC, &now);
	deadline = now.tv_sec * UINT64_C(1000) + now.tv_nsec / KCI_NS_PER_MS + CLOSE_WAIT_MS;
	kci_for_each_channel(channel, channels) {
		bool output = kci_binding_is_output(channel->binding);

		kci_timer_stop(channels->dev, &channel->timer);
		if (!kci_port_close(channel->port, output ? deadline : 0) && output)
			kci_log(channels->dev, LOG_ERR, "%s=%s may not be safe: its driver hangs",
				channel->binding->target, channel->binding->text);
	}
}

void kci_channels_close(struct kco_device *dev)
{
	struct kci_channels *channels = kci_channels_of(dev);

	if (!channels)
		return;
	close_ports(channels);
	if (channels->done.fd >= 0) {
		kci_watch_remove(dev, &channels->done);
		close(channels->done.fd);
	}
	free(channels->batch);
	free(channels);
	dev->bindings->channels = NULL;
}
