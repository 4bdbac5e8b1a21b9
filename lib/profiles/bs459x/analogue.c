// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The analogue input of both devices. The manual sends 8 bits of the INTEGER16 at 0x6401:1, which
 * masters that size a field by its type cannot decode. So TPDO2 maps an UNSIGNED8 with the same
 * value.
 */

#include <math.h>

#include <kcanopen/access.h>
#include <kcanopen/event.h>
#include <kcanopen/node.h>

#include "bs459x.h"

#define TWIN 0x2401

struct analogue {
	struct kco_device *dev;
	/* The owner's handle is not told of what the application sets through it, but this one is. */
	struct kco_node *observer;
	struct kci_watch watch;
	bool supplied;
	uint8_t value;
};

static struct analogue *to_analogue(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_bs_analogue_profile);
}

static struct canopen_value twin_of(const struct canopen_value *value)
{
	int64_t number = kci_sign_extend(value->data, sizeof(int16_t));

	return (struct canopen_value){
		.index = TWIN,
		.flags = value->flags & CANOPEN_VALUE_NO_DATA,
		.data = fmin(fmax(number, 0), BS_FULL_SCALE),
	};
}

static bool is_analogue(uint16_t index, uint8_t sub)
{
	return index == BS_ANALOGUE && sub == BS_CHANNEL;
}

static int set_both(struct kco_device *dev, const struct canopen_value *value)
{
	struct canopen_value both[] = { *value, twin_of(value) };

	both[0].data = both[1].data;
	return kco_node_set(dev->node, both, ARRAY_SIZE(both));
}

static int supply(struct kco_device *dev, struct canopen_value *values, size_t count)
{
	int err = 0;

	for (struct canopen_value *value = values; value < values + count && !err; value++)
		err = is_analogue(value->index, value->sub) ? set_both(dev, value) :
							      kco_node_set(dev->node, value, 1);
	return err;
}

/* This takes the present value, since that of an event may be older than the twin's. */
static void copy_to_twin(struct kco_device *dev)
{
	struct canopen_value value = { .index = BS_ANALOGUE, .sub = BS_CHANNEL };

	if (kco_node_get(dev->node, &value, 1))
		return;
	value = twin_of(&value);
	kco_node_set(dev->node, &value, 1);
}

static void on_write(struct kco_node *node, const struct canopen_event *event, void *data)
{
	copy_to_twin(data);
}

static void stop_observing(struct kco_device *dev)
{
	struct analogue *analogue = to_analogue(dev);

	if (analogue->observer)
		kci_watch_remove(dev, &analogue->watch);
	kco_node_close(analogue->observer);
	analogue->observer = NULL;
}

static void observer_ready(struct kci_watch *watch, uint32_t events)
{
	struct analogue *analogue = container_of(watch, struct analogue, watch);

	if (kco_node_dispatch(analogue->observer) < 0)
		stop_observing(analogue->dev);
}

static int observe(struct kco_device *dev)
{
	struct analogue *analogue = to_analogue(dev);

	stop_observing(dev);
	analogue->dev = dev;
	analogue->observer = kco_node_open(kco_node_name(dev->node), KCO_OBSERVER);
	if (!analogue->observer)
		return -errno;
	analogue->watch = (struct kci_watch){ kco_node_fd(analogue->observer), observer_ready };
	if (!kco_node_on_write(analogue->observer, BS_ANALOGUE, BS_CHANNEL, on_write, dev) ||
	    !kco_node_listen(analogue->observer, KCO_EVENT(KCO_EVENT_GAP), on_write, dev))
		return -errno;
	return kci_watch_set(dev, &analogue->watch, EPOLLIN);
}

static bool is_bound(const struct kco_device *dev)
{
	const struct kci_binding *binding;

	for (unsigned int n = 0; (binding = kci_binding_at(dev, n)); n++) {
		if (is_analogue(binding->signal.index, binding->signal.sub) &&
		    !kci_binding_is_output(binding))
			return true;
	}
	return false;
}

static int analogue_attach(struct kco_device *dev)
{
	struct analogue *analogue = to_analogue(dev);
	int err = is_bound(dev) ? kci_input_lapses(dev, TWIN, 0) : observe(dev);

	if (!err && analogue->supplied)
		err = kco_bs459x_set_analogue(dev, analogue->value);
	copy_to_twin(dev);
	return err;
}

static const struct kci_bind_ops bind_ops = { .supply = supply };

const struct kci_profile kci_bs_analogue_profile = {
	.name = "bs4591 or bs4592",
	.size = sizeof(struct analogue),
	.bind = &bind_ops,
	.attach = analogue_attach,
	.stop = stop_observing,
	.offline = stop_observing,
	.close = stop_observing,
};

int kco_bs459x_set_analogue(struct kco_device *dev, uint8_t value)
{
	const struct canopen_value wide = { .index = BS_ANALOGUE,
					    .sub = BS_CHANNEL,
					    .data = value };
	struct analogue *analogue = to_analogue(dev);
	int err;

	if (!analogue)
		return -ENOTSUP;
	analogue->supplied = true;
	analogue->value = value;
	/* Without a node, the value waits for the next. */
	err = dev->node ? set_both(dev, &wide) : 0;
	return err == -ENODEV ? 0 : err;
}
