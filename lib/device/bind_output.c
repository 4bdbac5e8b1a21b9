// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Commands on their way to outputs in sysfs.
 *
 * The kernel says when an output is to be safe: for a bit by a line without a pin, and for a
 * number by loading the entry's fallback. An output is never set from what its entry happens to
 * hold, only from a write, so no old command comes back.
 */

#include <math.h>
#include <string.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/lines.h>
#include <kcanopen/node.h>

#include "device/bind_channel.h"

/* How often an output is looked at: whether its device has gone, or has come back. */
#define LOOK_MS 1000

#define for_each_output(channel, channels)                                                  \
	for (struct kci_channel *channel = next_output(channels, (channels)->all); channel; \
	     channel = next_output(channels, channel + 1))

/* Return: the first output from @channel on, or NULL. */
static struct kci_channel *next_output(const struct kci_channels *channels,
				       struct kci_channel *channel)
{
	for (; channel < channels->all + channels->count; channel++)
		if (kci_binding_is_output(channel->binding))
			return channel;
	return NULL;
}

static bool is_number(const struct kci_channel *channel)
{
	return channel->binding->signal.index && channel->binding->signal.bit == KCI_WHOLE_ENTRY;
}

static bool is_bit(const struct kci_channel *channel)
{
	return channel->binding->signal.bit != KCI_WHOLE_ENTRY;
}

/* Hand the port what is unsent, without waiting for its present job. */
static void flush(struct kci_channel *channel)
{
	const struct kci_binding *binding = channel->binding;
	double value = is_bit(channel) ? channel->value * KCI_PERCENT : channel->value;

	if (channel->unsent)
		kci_channel_submit(channel, KCI_JOB_WRITE,
				   value * binding->scale + binding->offset);
	channel->unsent = false;
}

/* NAN leaves the output as it is. */
static void set_output(struct kci_channel *channel, double value)
{
	if (isnan(value) || (value == channel->value && !channel->error))
		return;
	channel->value = value;
	channel->unsent = true;
	if (!channel->busy && kci_channels_of(channel->dev)->driving)
		flush(channel);
}

static void make_safe(struct kci_channel *channel)
{
	channel->released = false;
	set_output(channel, channel->safe);
}

void kci_outputs_make_safe(struct kci_channels *channels)
{
	channels->driving = true;
	for_each_output(channel, channels) {
		if (channel->binding->signal.index)
			make_safe(channel);
		if (!channel->busy)
			kci_output_look(channel);
	}
}

/* What shows a state of the profile's does so without a node too, and is dark only at the end. */
void kci_output_finish(struct kci_channel *channel)
{
	make_safe(channel);
	flush(channel);
}

void kci_output_look(struct kci_channel *channel)
{
	channel->unsent |= channel->error && !isnan(channel->value);
	if (channel->unsent)
		flush(channel);
	else
		kci_channel_submit(channel, KCI_JOB_PROBE, 0);
}

void kci_output_ended(struct kci_channel *channel, bool newly_failed)
{
	/*
	 * What has failed comes back with its safe value, unless it shows a state of the profile's.
	 * That is tried at once, since the hardware may only have refused a command out of range.
	 */
	if (channel->error && channel->binding->signal.index && !isnan(channel->safe)) {
		channel->unsent = newly_failed || channel->value != channel->safe;
		channel->value = channel->safe;
	}
	if (channel->busy)
		return;
	kci_timer_start(channel->dev, &channel->timer, LOOK_MS);
	flush(channel);
}

void kci_signal_set(struct kco_device *dev, const char *name, double value)
{
	struct kci_channels *channels = kci_channels_of(dev);

	if (!channels)
		return;
	for_each_output(channel, channels) {
		if (channel->binding->signal.name && !strcmp(channel->binding->signal.name, name))
			set_output(channel, value);
	}
}

static bool is_fail_safe(struct kco_device *dev)
{
	struct canopen_status status;

	return kco_node_status(dev->node, &status) || status.flags & CANOPEN_STATUS_FAIL_SAFE;
}

static void command(struct kci_channel *channel, uint64_t bits)
{
	const struct kci_signal *signal = &channel->binding->signal;
	struct kco_device *dev = channel->dev;
	struct canopen_value written = {
		.type = kco_entry_type(kco_dict_find(dev->dict, signal->index, signal->sub)),
		.data = bits,
	};
	double value;

	if ((!channel->released && !kci_channels_of(dev)->operational) || is_fail_safe(dev))
		return;
	channel->released = true;
	if (kco_unpack_real(&written, &value) || !isfinite(value))
		value = channel->safe;
	set_output(channel, value);
}

static void on_write(struct kco_node *node, const struct canopen_event *event, void *data)
{
	if (event->source == CANOPEN_SOURCE_FALLBACK)
		make_safe(data);
	else
		command(data, kco_event_uint(event));
}

static void on_levels(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_channels *channels = data;

	for_each_output(channel, channels) {
		const struct kci_signal *signal = &channel->binding->signal;

		if (is_bit(channel) && signal->index == event->index && signal->sub == event->sub)
			set_output(channel,
				   kci_get_le(event->data, sizeof(event->data)) >> signal->bit & 1);
	}
}

static void on_state(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_channels *channels = data;

	channels->operational = event->code == CANOPEN_STATE_OPERATIONAL;
	if (channels->operational || event->code == CANOPEN_STATE_PRE_OPERATIONAL)
		return;
	for_each_output(channel, channels) {
		if (is_number(channel))
			make_safe(channel);
	}
}

/* For when no events tell what has happened. One of them may have been a fault. */
static void catch_up(struct kci_channels *channels)
{
	struct canopen_status status = {};

	kco_node_status(channels->dev->node, &status);
	channels->operational = status.state == CANOPEN_STATE_OPERATIONAL;
	for_each_output(channel, channels) {
		if (is_number(channel))
			make_safe(channel);
		else if (is_bit(channel))
			set_output(channel,
				   kci_line_level(channels->dev, &channel->binding->signal));
		else if (channel->binding->signal.flags & KCI_SIGNAL_TRIGGER)
			set_output(channel, status.number);
	}
}

static void on_gap(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_channels *channels = data;

	kci_log(channels->dev, LOG_WARNING, "events were lost, so analogue outputs are made safe");
	catch_up(channels);
}

int kci_bindings_renew_safe(struct kco_device *dev)
{
	struct kci_channels *channels = kci_channels_of(dev);

	if (!channels)
		return 0;
	for_each_output(channel, channels) {
		int err = 0;

		channel->safe = kci_binding_safe(dev, channel->binding);
		if (is_number(channel))
			err = kci_signal_set_safe(dev, &channel->binding->signal, channel->safe);
		if (err)
			return kci_binding_fail(channel->binding, err);
	}
	return 0;
}

int kci_signal_set_safe(struct kco_device *dev, const struct kci_signal *signal, double safe)
{
	struct canopen_value value = kci_signal_pack(dev, signal, safe);

	value.flags = CANOPEN_VALUE_ON_FAIL_SAFE | (isnan(safe) ? CANOPEN_VALUE_FORGET : 0);
	return kco_node_set(dev->node, &value, 1);
}

int kci_outputs_attach(struct kci_channels *channels)
{
	struct kco_node *node = channels->dev->node;

	for_each_output(channel, channels) {
		const struct kci_signal *signal = &channel->binding->signal;

		if (is_number(channel) &&
		    !kco_node_on_write(node, signal->index, signal->sub, on_write, channel))
			return -errno;
	}
	if (!kco_node_on_state(node, on_state, channels) ||
	    !kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_OUTPUTS), on_levels, channels) ||
	    !kco_node_listen(node, KCO_EVENT(KCO_EVENT_GAP), on_gap, channels))
		return -errno;
	return kci_bindings_renew_safe(channels->dev);
}

void kci_outputs_start(struct kci_channels *channels)
{
	/* Stored values are loaded only now, and a profile's safe values may be among them. */
	kci_bindings_renew_safe(channels->dev);
	channels->driving = true;
	for_each_output(channel, channels) {
		/* A new node has new triggers, even if it has the old one's number. */
		if (channel->binding->signal.flags & KCI_SIGNAL_TRIGGER)
			channel->value = NAN;
	}
	catch_up(channels);
	for_each_output(channel, channels) {
		if (!channel->busy)
			kci_output_look(channel);
	}
}
