// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Following a device's interface. The name only finds it the first time: names are given out in
 * the order of plugging in, so the next can0 may be wired to another bus. From then on the device
 * goes by the interface's number, and when that is gone, by its hardware.
 */

#include <string.h>

#include <netlink/netlink.h>

#include "device/device.h"

#define DEFAULT_RESTART_MS 100

/**
 * struct search - for a returning adapter
 * @dev: whose it is
 * @found: it, if its number is not 0
 * @refused: an interface that has its name and other hardware
 */
struct search {
	struct kco_device *dev;
	struct kci_link found;
	char refused[IF_NAMESIZE];
};

static bool has_our_name(const struct kco_device *dev, const struct kci_link *link)
{
	return !strcmp(link->name, dev->interface.configured) ||
	       !strcmp(link->name, dev->settings.interface);
}

static bool is_stranger(const struct kci_interface *interface, uint32_t key)
{
	for (size_t i = 0; i < KCI_MAX_STRANGERS; i++) {
		if (interface->strangers[i] == key)
			return true;
	}
	return false;
}

/* What exists beside our interface is never ours. Without hardware, its number stands for it. */
static void note_stranger(const struct kci_link *link, bool gone, void *data)
{
	struct kco_device *dev = data;
	struct kci_interface *interface = &dev->interface;
	uint32_t key = link->ifindex;

	if (gone || link->ifindex == interface->ifindex)
		return;
	if (interface->adapter.place)
		key = kci_adapter_of(link).identity;
	if (key && !is_stranger(interface, key))
		interface->strangers[interface->next_stranger++ % KCI_MAX_STRANGERS] = key;
}

static uint32_t wanted_restart_ms(const struct kco_device *dev)
{
	if (dev->settings.restart_given)
		return dev->settings.restart_ms;
	return dev->life.follows ? dev->interface.known.restart_ms ?: DEFAULT_RESTART_MS : 0;
}

static void restart_controller(struct kci_timer *timer)
{
	struct kco_device *dev = container_of(timer, struct kco_device, interface.restart);

	if (dev->interface.ifindex && kci_link_restart(dev->interface.ifindex))
		kci_log(dev, LOG_WARNING, "the bus-off goes on: %s", kco_error());
}

static void note_ours(struct kco_device *dev, const struct kci_link *link)
{
	struct kci_interface *interface = &dev->interface;
	/* An interface that is unplugged goes down first. */
	bool was_up = interface->known.up;

	if (strcmp(link->name, dev->settings.interface)) {
		kci_log(dev, LOG_NOTICE, "%s is now called %s", dev->settings.interface,
			link->name);
		strcpy(dev->settings.interface, link->name);
	}
	if (link->bus_off && !link->restart_ms && wanted_restart_ms(dev) &&
	    !interface->restart.pending)
		kci_timer_start(dev, &interface->restart, wanted_restart_ms(dev));
	if (!link->bitrate || !dev->online)
		return;
	interface->known = *link;
	interface->known.up |= was_up;
}

static void lose(struct kco_device *dev)
{
	dev->interface.ifindex = 0;
	dev->interface.changed(dev);
}

static void note_news(const struct kci_link *link, bool gone, void *data)
{
	struct kco_device *dev = data;
	struct kci_interface *interface = &dev->interface;

	if (!interface->ifindex)
		interface->changed(dev);
	else if (link->ifindex != interface->ifindex)
		note_stranger(link, gone, dev);
	else if (gone)
		lose(dev);
	else
		note_ours(dev, link);
}

void kci_interface_refresh(struct kco_device *dev)
{
	struct kci_link link;
	int err = kci_link_get_index(dev->interface.ifindex, &link);

	if (!err)
		note_ours(dev, &link);
	else if (err == -ENODEV)
		lose(dev);
}

static void read_news(struct kco_device *dev)
{
	if (!kci_link_read_news(dev->interface.news, note_news, dev))
		kci_interface_refresh(dev);
}

static void news_ready(struct kci_watch *watch, uint32_t events)
{
	read_news(container_of(watch, struct kco_device, interface.watch));
}

/* Asking comes first: it waits for the end of a removal, whose news can then be read. */
bool kci_interface_gone(struct kco_device *dev)
{
	struct kci_link link;
	int err = kci_link_get_index(dev->interface.ifindex, &link);

	read_news(dev);
	if (err == -ENODEV)
		dev->interface.ifindex = 0;
	return !dev->interface.ifindex;
}

/*
 * An adapter is known by its serial number, unless another has the same. A spare part is one that
 * has its place and its name, and that was never seen beside it.
 */
static bool is_our_adapter(const struct kco_device *dev, const struct kci_link *link)
{
	const struct kci_interface *interface = &dev->interface;
	struct kci_adapter theirs = kci_adapter_of(link);
	bool same = theirs.identity == interface->adapter.identity;
	bool stranger = is_stranger(interface, theirs.identity);

	if (same && !stranger)
		return true;
	return theirs.place == interface->adapter.place && has_our_name(dev, link) &&
	       (same || !stranger);
}

static void consider(const struct kci_link *link, bool gone, void *data)
{
	struct search *search = data;
	const struct kco_device *dev = search->dev;
	bool named = has_our_name(dev, link);
	bool ours = dev->interface.adapter.place ?
			    is_our_adapter(dev, link) :
			    named && !is_stranger(&dev->interface, link->ifindex);

	if (ours && (named || !search->found.ifindex))
		search->found = *link;
	else if (!ours && named)
		strcpy(search->refused, link->name);
}

static int search_again(struct kco_device *dev, struct kci_link *link)
{
	struct search search = { .dev = dev };
	int err = kci_link_each(consider, &search);

	*link = search.found;
	if (err || link->ifindex)
		return err;
	if (*search.refused)
		return kci_fail(ENODEV, "%s is now another adapter, perhaps on another bus: %s",
				search.refused, "plug the old one back in, or reload to accept it");
	return kci_fail(ENODEV, "waiting for %s to come back", dev->settings.interface);
}

int kci_interface_find(struct kco_device *dev, bool await_udev)
{
	struct kci_interface *interface = &dev->interface;
	struct kci_link link;
	int err;

	if (!kci_interface_gone(dev))
		return 0;
	if (interface->had_one)
		err = search_again(dev, &link);
	else
		err = kci_link_get(interface->configured, &link);
	if (err == -ENODEV && !interface->had_one && dev->life.follows)
		return kci_fail(err, "there is no interface %s yet: waiting for it",
				interface->configured);
	if (err)
		return err;
	if (await_udev && kci_adapter_awaits_udev(&link))
		return -EAGAIN;

	interface->ifindex = link.ifindex;
	interface->adapter = kci_adapter_of(&link);
	interface->had_one = link.is_can;
	note_ours(dev, &link);
	kci_link_each(note_stranger, dev);
	return 0;
}

void kci_interface_forget_adapter(struct kco_device *dev)
{
	struct kci_interface *interface = &dev->interface;

	if (interface->ifindex)
		return;
	interface->had_one = false;
	memset(interface->strangers, 0, sizeof(interface->strangers));
	strcpy(dev->settings.interface, interface->configured);
}

/* A link that others may be using is only taken down for a time that the user has asked for. */
void kci_interface_set_restart(struct kco_device *dev)
{
	uint32_t ms = wanted_restart_ms(dev);
	struct kci_link link;

	if (kci_link_get_index(dev->interface.ifindex, &link) || !link.controller ||
	    link.restart_ms == ms)
		return;
	if (!dev->settings.restart_given && (link.up || link.restart_ms || !ms))
		return;
	if (link.up && kci_device_has_neighbours(dev)) {
		if (link.restart_ms)
			kci_log(dev, LOG_WARNING,
				"%s keeps restart-ms %u: other nodes are using it", link.name,
				link.restart_ms);
	} else if (kci_link_set_restart_ms(link.ifindex, ms)) {
		kci_log(dev, LOG_WARNING, "%s", kco_error());
	}
}

int kci_interface_open(struct kco_device *dev, void (*changed)(struct kco_device *dev))
{
	struct kci_interface *interface = &dev->interface;

	strcpy(interface->configured, dev->settings.interface);
	interface->changed = changed;
	interface->restart.expired = restart_controller;
	interface->news = kci_link_subscribe();
	if (!interface->news)
		return -errno;
	interface->watch.fd = nl_socket_get_fd(interface->news);
	interface->watch.ready = news_ready;
	return kci_watch_set(dev, &interface->watch, EPOLLIN);
}

void kci_interface_close(struct kco_device *dev)
{
	nl_socket_free(dev->interface.news);
}
