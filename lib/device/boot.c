// SPDX-License-Identifier: LGPL-2.1-or-later
/* A node's way onto the bus and off it. */

#include <stdio.h>

#include <kcanopen/config.h>
#include <kcanopen/event.h>
#include <kcanopen/node.h>

#include "device/device.h"

#define QUEUE_DEPTH	    1024
#define FEEDS_PER_WATCHDOG  4
#define DEFAULT_WATCHDOG_MS 2000
#define START_WATCHDOG_MS   10000

const char *kci_device_name(const struct kco_device *dev)
{
	if (*dev->settings.name)
		return dev->settings.name;
	return dev->depth ? dev->layers[dev->depth - 1]->name : "eds";
}

static int drop_all(struct kco_device *dev, struct kci_state *state, const void *data)
{
	kci_state_clear(state);
	return 0;
}

static void wiped(struct kco_device *dev, int err, void *data)
{
	if (!err)
		kci_log(dev, LOG_NOTICE, "the stored state is wiped");
}

static int create_node(struct kco_device *dev)
{
	struct kco_node *node;
	unsigned int id;

	if (dev->switches.wipe && !dev->returned) {
		kci_state_clear(&dev->store.state);
		kci_save(dev, drop_all, NULL, 0, wiped, NULL);
	}
	id = kci_stored_id(dev, &dev->store.state);
	if (id != kci_configured_id(dev) && kci_id_is_taken(dev, id)) {
		kci_log(dev, LOG_WARNING, "the stored node-ID %u is not used: another node has it",
			id);
		kci_device_fault(dev, KCI_FAULT_ADDRESS, true);
		id = kci_configured_id(dev);
	} else if (id != kci_configured_id(dev)) {
		kci_log(dev, LOG_INFO, "using the stored node-ID %u", id);
	}

	/* An interface that returns is no power-on: the master decides when the node runs again. */
	if (dev->returned)
		kco_config_set_options(dev->config, kco_config_options(dev->config) &
							    ~CANOPEN_OPTION_START_AT_POWER_ON);
	node = kco_node_create(dev->settings.interface, id, dev->dict, dev->config);
	if (!node)
		return -errno;
	dev->node = node;
	return 0;
}

/* The interface is only touched for a node that the kernel has accepted. */
static int prepare_interface(struct kco_device *dev)
{
	struct canopen_status status;
	int err = kco_node_status(dev->node, &status);

	if (err)
		return err;
	if (status.ifindex != (uint32_t)dev->interface.ifindex)
		return kci_fail(EAGAIN, "%s has just become another interface",
				dev->settings.interface);
	kci_interface_set_restart(dev);
	return dev->taken_over ? 0 : kci_bitrate_power_on(dev);
}

static int get_node(struct kco_device *dev)
{
	int err = kci_takeover_find(dev, kci_stored_id(dev, &dev->store.state));

	dev->taken_over = kci_device_has_handle(dev);
	return err || dev->taken_over ? err : create_node(dev);
}

static void events_ready(struct kci_watch *watch, uint32_t events)
{
	struct kco_device *dev = container_of(watch, struct kco_device, events);
	int ret = kco_node_dispatch(dev->node);

	if (ret < 0)
		dev->loop.error = kci_device_node_failed(dev, ret);
}

/* Other programs may have been written to stay away from their loop for long. */
static uint32_t watchdog_ms(const struct kco_device *dev)
{
	if (!dev->settings.watchdog_given && (dev->life.follows || dev->keep_node))
		return DEFAULT_WATCHDOG_MS;
	return dev->settings.watchdog_ms;
}

static void feed(struct kci_timer *timer)
{
	struct kco_device *dev = container_of(timer, struct kco_device, feeder);

	kco_node_feed(dev->node);
	kci_timer_start(dev, timer, watchdog_ms(dev) / FEEDS_PER_WATCHDOG);
}

static int own_node(struct kco_device *dev)
{
	int err = kco_node_set_queue_depth(dev->node, QUEUE_DEPTH);
	uint32_t ms = watchdog_ms(dev);

	/* The start may be slow, but the node obeys its master before the start is over. */
	if (ms && ms < START_WATCHDOG_MS)
		ms = START_WATCHDOG_MS;
	return err ? err : kco_node_attach(dev->node, ms);
}

static int attach_layers(struct kco_device *dev)
{
	int err = kci_hooks_up(dev, KCI_HOOK(attach));

	if (err || !dev->life.on_node)
		return err;
	return dev->life.on_node(dev, dev->node, dev->life.data);
}

static int go_on_bus(struct kco_device *dev)
{
	int err;

	dev->events = (struct kci_watch){ .fd = kco_node_fd(dev->node), .ready = events_ready };
	err = kci_watch_set(dev, &dev->events, EPOLLIN);
	return err || dev->taken_over ? err : kco_node_start(dev->node);
}

static int start_layers(struct kco_device *dev)
{
	dev->online = true;
	return kci_hooks_up(dev, KCI_HOOK(start));
}

static int start_watchdog(struct kco_device *dev)
{
	if (!watchdog_ms(dev))
		return 0;
	dev->feeder.expired = feed;
	feed(&dev->feeder);
	return kco_node_attach(dev->node, watchdog_ms(dev));
}

static void announce(struct kco_device *dev)
{
	const char *how = dev->taken_over ? "took over" : "started";
	const char *name = kco_node_name(dev->node), *interface = dev->settings.interface;
	struct canopen_status status = {};

	kco_node_status(dev->node, &status);
	if (status.node_id == CANOPEN_ID_UNCONFIGURED)
		kci_log(dev, LOG_NOTICE, "%s %s on %s, which waits for a node-ID from LSS", how,
			name, interface);
	else
		kci_log(dev, LOG_NOTICE, "%s %s, node %u on %s", how, name, status.node_id,
			interface);
	if (!(status.flags & CANOPEN_STATUS_LINK_UP))
		kci_log(dev, LOG_NOTICE, "waiting for %s to come up", interface);
	if (!dev->store.path && !dev->returned)
		kci_log(dev, LOG_INFO, "there is no state folder, so nothing can be saved");

	for (enum kci_fault fault = 0; fault < KCI_FAULTS; fault++) {
		if (dev->faults & 1U << fault)
			kci_device_fault(dev, fault, true);
	}
	if (dev->taken_over)
		dev->faults = (1U << KCI_FAULTS) - 1;
}

void kci_node_delete(struct kco_device *dev)
{
	if (kco_node_delete(dev->node) && errno != ENODEV)
		kci_log(dev, LOG_WARNING, "%s", kco_error());
}

/* A node that was found stays as it was: without an owner. */
static int abandon(struct kco_device *dev, int err)
{
	char why[KCI_WORKER_ERROR_SIZE];

	snprintf(why, sizeof(why), "%s", kco_error());
	dev->online = false;
	if (!dev->taken_over && kci_device_has_handle(dev))
		kci_node_delete(dev);
	return kci_fail(err, "%s", why);
}

int kci_node_boot(struct kco_device *dev)
{
	static const kci_up_fn steps[] = {
		get_node,	    prepare_interface,	own_node,      kci_persist_attach,
		kci_address_attach, kci_bitrate_attach, attach_layers, go_on_bus,
		start_layers,	    start_watchdog,
	};

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		int err = steps[i](dev);

		if (err)
			return abandon(dev, err);
	}
	dev->serving = true;
	kci_interface_refresh(dev);
	announce(dev);
	return 0;
}

void kci_node_stop(struct kco_device *dev)
{
	kci_hooks_down(dev, KCI_HOOK(stop));
	dev->online = false;
	dev->serving = false;
	if (dev->life.on_node)
		dev->life.on_node(dev, NULL, dev->life.data);
}

void kci_node_let_go(struct kco_device *dev)
{
	if (!kci_device_has_handle(dev))
		return;
	kci_timer_stop(dev, &dev->feeder);
	if (dev->events.ready)
		kci_watch_remove(dev, &dev->events);
	dev->events = (struct kci_watch){};
	kci_saver_drop_requests(dev);
	kco_node_close(dev->node);
	dev->node = dev->life.no_node;
}
