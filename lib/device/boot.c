// SPDX-License-Identifier: LGPL-2.1-or-later
/* A device's way onto the bus and off it. */

#include <kcanopen/event.h>
#include <kcanopen/node.h>

#include "device/device.h"

#define QUEUE_DEPTH	   1024
#define FEEDS_PER_WATCHDOG 4

const char *kci_device_name(const struct kco_device *dev)
{
	if (*dev->settings.name)
		return dev->settings.name;
	return dev->depth ? dev->layers[dev->depth - 1]->name : "eds";
}

int kco_device_check(struct kco_device *dev)
{
	int err = kci_device_changeable(dev);

	return err ? err : kci_hooks_up(dev, KCI_HOOK(check));
}

static int open_store(struct kco_device *dev)
{
	int ret;

	if (!dev->settings.folder)
		return 0;
	ret = kci_store_open(&dev->store, dev->settings.folder, kci_device_name(dev));
	if (ret <= 0)
		return ret;
	kci_log(dev, ret == KCI_STORE_DAMAGED ? LOG_ERR : LOG_WARNING, "%s", kco_error());
	if (ret == KCI_STORE_DAMAGED)
		kci_device_fault(dev, KCI_FAULT_STORAGE, true);
	return 0;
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
	unsigned int id;
	int err;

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

	/* The interface is only touched for a node that the kernel has accepted. */
	dev->node = kco_node_create(dev->settings.interface, id, dev->dict, dev->config);
	err = dev->node ? 0 : -errno;
	return err ?: kci_bitrate_power_on(dev);
}

static int get_node(struct kco_device *dev)
{
	int err = kci_takeover_mark(dev);

	if (!err)
		err = kci_takeover_find(dev, kci_stored_id(dev, &dev->store.state));
	if (err)
		return err;
	dev->taken_over = dev->node;
	return dev->taken_over ? 0 : create_node(dev);
}

static void events_ready(struct kci_watch *watch, uint32_t events)
{
	struct kco_device *dev = container_of(watch, struct kco_device, events);
	int ret = kco_node_dispatch(dev->node);

	if (ret < 0)
		dev->loop.error = ret;
}

static void feed(struct kci_timer *timer)
{
	struct kco_device *dev = container_of(timer, struct kco_device, feeder);

	kco_node_feed(dev->node);
	kci_timer_start(dev, timer, dev->settings.watchdog_ms / FEEDS_PER_WATCHDOG);
}

static int attach(struct kco_device *dev)
{
	int err = kco_node_set_queue_depth(dev->node, QUEUE_DEPTH);

	/* The watchdog comes last: the disk may make the start take any time. */
	err = err ?: kco_node_attach(dev->node, 0);
	err = err ?: kci_persist_attach(dev);
	err = err ?: kci_address_attach(dev);
	err = err ?: kci_bitrate_attach(dev);
	err = err ?: kci_hooks_up(dev, KCI_HOOK(attach));
	if (err)
		return err;
	dev->events = (struct kci_watch){ .fd = kco_node_fd(dev->node), .ready = events_ready };
	return kci_watch_set(dev, &dev->events, EPOLLIN);
}

static int run(struct kco_device *dev)
{
	int err;

	dev->online = true;
	err = kci_hooks_up(dev, KCI_HOOK(start));
	if (err || !dev->settings.watchdog_ms)
		return err;
	dev->feeder.expired = feed;
	feed(&dev->feeder);
	return kco_node_attach(dev->node, dev->settings.watchdog_ms);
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
	if (!dev->store.path)
		kci_log(dev, LOG_INFO, "there is no state folder, so nothing can be saved");

	for (enum kci_fault fault = 0; fault < KCI_FAULTS; fault++) {
		if (dev->faults & 1U << fault)
			kci_device_fault(dev, fault, true);
	}
	if (dev->taken_over)
		dev->faults = (1U << KCI_FAULTS) - 1;
}

int kco_device_start(struct kco_device *dev)
{
	int err = kco_device_check(dev);

	if (err)
		return err;
	if (!*dev->settings.interface)
		return kci_fail(EINVAL, "no interface is given");

	dev->phase = KCI_PHASE_STARTING;
	err = open_store(dev) ?: kci_hooks_up(dev, KCI_HOOK(open)) ?: get_node(dev) ?: attach(dev);
	if (!err && !dev->taken_over)
		err = kco_node_start(dev->node);
	err = err ?: run(dev);
	if (err) {
		dev->phase = KCI_PHASE_OVER;
		return err;
	}
	dev->phase = KCI_PHASE_RUNNING;
	dev->serving = true;
	announce(dev);
	return 0;
}

/* After a failed start, a node that was found stays as it was: without an owner. */
void kci_device_halt(struct kco_device *dev)
{
	bool running = dev->phase == KCI_PHASE_RUNNING;

	if (running)
		kci_hooks_down(dev, KCI_HOOK(stop));
	dev->online = false;
	dev->serving = false;
	if (dev->phase != KCI_PHASE_NEW)
		kci_hooks_down(dev, KCI_HOOK(close));
	if (dev->node && (running ? !dev->keep_node : !dev->taken_over) &&
	    kco_node_delete(dev->node) && errno != ENODEV)
		kci_log(dev, LOG_WARNING, "%s", kco_error());
	dev->phase = KCI_PHASE_OVER;
}
