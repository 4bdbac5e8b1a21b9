// SPDX-License-Identifier: LGPL-2.1-or-later
/* A device's life: its start, the times with a node and those without one, and its end. */

#include <stdio.h>
#include <string.h>

#include "device/device.h"
#include "node/handle.h"

#define FIRST_BACKOFF_MS 250
#define LAST_BACKOFF_MS	 8000

/* udev does not see the interfaces of every namespace, so it only gets this long. */
#define UDEV_POLL_MS 50
#define UDEV_POLLS   40

int kco_device_check(struct kco_device *dev)
{
	int err = kci_device_changeable(dev);

	return err ? err : kci_hooks_up(dev, KCI_HOOK(check));
}

int kco_device_follow(struct kco_device *dev, kco_device_node_fn *fn, void *data)
{
	int err = kci_device_changeable(dev);

	if (err)
		return err;
	dev->life.follows = true;
	dev->life.on_node = fn;
	dev->life.data = data;
	return 0;
}

bool kco_device_online(const struct kco_device *dev)
{
	return dev->online;
}

/* Say why there is no node, unless that was the last thing said. */
static void explain(struct kco_device *dev, int priority)
{
	const char *why = kco_error();
	uint32_t sum = kci_crc32(0, why, strlen(why));

	if (sum != dev->life.explained)
		kci_log(dev, priority, "%s", why);
	dev->life.explained = sum;
}

static void go_offline(struct kco_device *dev)
{
	kci_node_let_go(dev);
	kci_hooks_down(dev, KCI_HOOK(offline));
}

static void look_now(struct kco_device *dev)
{
	if (dev->life.follows && !dev->life.udev_polls)
		kci_timer_start(dev, &dev->life.retry, 0);
}

static void back_off(struct kco_device *dev)
{
	struct kci_life *life = &dev->life;

	life->backoff_ms = life->backoff_ms ? 2 * life->backoff_ms : FIRST_BACKOFF_MS;
	if (life->backoff_ms > LAST_BACKOFF_MS)
		life->backoff_ms = LAST_BACKOFF_MS;
	kci_timer_start(dev, &life->retry, life->backoff_ms);
}

/* An interface that goes in the middle of a start has been unplugged like any other. */
static int boot(struct kco_device *dev)
{
	int err = kci_node_boot(dev);

	if (!err || !dev->life.follows || !kci_interface_gone(dev))
		return err;
	kci_log(dev, LOG_ERR, "%s has gone while the node was starting", dev->settings.interface);
	dev->returned |= kci_device_has_handle(dev);
	go_offline(dev);
	look_now(dev);
	return 0;
}

static void try_again(struct kci_timer *timer)
{
	struct kco_device *dev = container_of(timer, struct kco_device, life.retry);
	struct kci_life *life = &dev->life;
	int err;

	if (dev->online)
		return;
	err = kci_interface_find(dev, life->udev_polls < UDEV_POLLS);
	life->udev_polls = err == -EAGAIN ? life->udev_polls + 1 : 0;
	if (err == -EAGAIN) {
		kci_timer_start(dev, timer, UDEV_POLL_MS);
	} else if (err == -ENODEV) {
		explain(dev, LOG_WARNING);
	} else if (err || boot(dev)) {
		kci_fail(errno, "%s; trying again", kco_error());
		explain(dev, LOG_ERR);
		go_offline(dev);
		back_off(dev);
	} else {
		life->backoff_ms = 0;
		life->explained = 0;
	}
}

void kco_device_rescan(struct kco_device *dev)
{
	if (dev->phase != KCI_PHASE_RUNNING || dev->online)
		return;
	kci_interface_forget_adapter(dev);
	look_now(dev);
}

/* A node that someone has deleted stays deleted. */
int kci_device_node_failed(struct kco_device *dev, int err)
{
	if (err != -ENODEV || !dev->life.follows)
		return err;
	if (!kci_interface_gone(dev))
		return kci_fail(err, "%s was deleted", kco_node_name(dev->node));
	kci_log(dev, LOG_ERR, "%s has gone, and %s with it", dev->settings.interface,
		kco_node_name(dev->node));
	kci_node_stop(dev);
	dev->returned = true;
	go_offline(dev);
	look_now(dev);
	return 0;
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

static int open_device(struct kco_device *dev)
{
	int err = open_store(dev);

	if (err)
		return err;
	dev->life.no_node = kci_node_absent();
	if (!dev->life.no_node)
		return -errno;
	dev->node = dev->life.no_node;
	dev->life.retry.expired = try_again;
	err = kci_interface_open(dev, look_now);
	if (err)
		return err;
	dev->life.opened = true;
	err = kci_hooks_up(dev, KCI_HOOK(open));
	return err ? err : kci_takeover_mark(dev);
}

static int first_try(struct kco_device *dev)
{
	int err = kci_interface_find(dev, false);

	if (!err)
		return boot(dev);
	if (err != -ENODEV || !dev->life.follows)
		return err;
	explain(dev, LOG_WARNING);
	go_offline(dev);
	return 0;
}

int kco_device_start(struct kco_device *dev)
{
	int err = kco_device_check(dev);

	if (err)
		return err;
	if (!*dev->settings.interface)
		return kci_fail(EINVAL, "no interface is given");
	err = kci_identity_complete(dev);
	if (err)
		return err;

	dev->phase = KCI_PHASE_STARTING;
	err = open_device(dev);
	if (!err)
		err = first_try(dev);
	dev->phase = err ? KCI_PHASE_OVER : KCI_PHASE_RUNNING;
	return err;
}

/* The outputs are safe and the bus is told before anything waits for the disk. */
void kci_device_halt(struct kco_device *dev)
{
	bool online = dev->online;

	if (online)
		kci_node_stop(dev);
	if (dev->life.opened)
		kci_hooks_down(dev, KCI_HOOK(close));
	if (online && !dev->keep_node)
		kci_node_take_leave(dev);
	kci_node_let_go(dev);
	dev->phase = KCI_PHASE_OVER;
	kci_saver_close(dev);
	kci_interface_close(dev);
}
