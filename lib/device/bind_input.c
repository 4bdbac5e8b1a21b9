// SPDX-License-Identifier: LGPL-2.1-or-later
/* Readings on their way to entries. */

#include <math.h>

#include <kcanopen/access.h>

#include "device/bind_channel.h"

#define DEFAULT_PERIOD_MS 100

int kci_input_lapses(struct kco_device *dev, uint16_t index, uint8_t sub)
{
	struct canopen_value none = {
		.index = index,
		.sub = sub,
		.flags = CANOPEN_VALUE_ON_OWNER_LOSS | CANOPEN_VALUE_NO_DATA,
	};

	return kco_node_set(dev->node, &none, 1);
}

int kci_inputs_attach(struct kci_channels *channels)
{
	kci_for_each_channel(channel, channels) {
		const struct kci_signal *signal = &channel->binding->signal;
		int err = 0;

		if (!kci_binding_is_output(channel->binding))
			err = kci_input_lapses(channels->dev, signal->index, signal->sub);
		if (err)
			return kci_binding_fail(channel->binding, err);
	}
	return 0;
}

void kci_input_read(struct kci_channel *channel)
{
	if (kci_channels_of(channel->dev)->running)
		kci_channel_submit(channel, KCI_JOB_READ, 0);
}

void kci_input_start(struct kci_channel *channel)
{
	channel->unsent = false;
	channel->settled = channel->error;
	channel->due = kci_device_now(channel->dev);
	if (!channel->busy)
		kci_input_read(channel);
}

void kci_input_ended(struct kci_channel *channel, double reading)
{
	const struct kci_binding *binding = channel->binding;
	uint64_t now = kci_device_now(channel->dev);

	channel->value = reading * binding->scale + binding->offset;
	channel->unsent = true;
	if (channel->busy)
		return;
	channel->due += kci_whole_ms(binding->period_ns) ?: DEFAULT_PERIOD_MS;
	if (channel->due < now)
		channel->due = now;
	kci_timer_start_at(channel->dev, &channel->timer, channel->due);
}

void kci_inputs_supply(struct kci_channels *channels)
{
	struct kco_device *dev = channels->dev;
	const struct kci_bind_ops *ops = &dev->bindings->ops;
	size_t count = 0;

	if (!channels->running)
		return;
	/* The first readings go together, or a TPDO would have zeros for those that are slower. */
	kci_for_each_channel(channel, channels) {
		if (!kci_binding_is_output(channel->binding) && !channel->settled)
			return;
	}
	kci_for_each_channel(channel, channels) {
		const struct kci_binding *binding = channel->binding;

		if (kci_binding_is_output(binding) || !channel->unsent)
			continue;
		channel->unsent = false;
		channels->batch[count++] = kci_signal_pack(dev, &binding->signal,
							   channel->error ? NAN : channel->value);
	}
	if (count && ops->supply)
		ops->supply(dev, channels->batch, count);
	else if (count)
		kco_node_set(dev->node, channels->batch, count);
}
