// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * When the bit rate changes. It belongs to the interface, so a node may change it only if
 * every other node there was asked too, which LSS does by putting them in configuration.
 */

#include <string.h>

#include <kcanopen/config.h>
#include <kcanopen/info.h>
#include <kcanopen/node.h>
#include <kcanopen/request.h>

#include "device/device.h"
#include "device/link.h"

/* The kernel reports what the controller's clock makes of a rate, which is at most 5% off. */
#define TOLERANCE_DIVISOR 20

/* How long the system, or another node, has to give an interface that has just come a bit rate. */
#define FACTORY_DELAY_MS 3000

uint32_t kci_bitrate_of(unsigned int index)
{
	static const uint16_t kbits[KCI_BITRATES] = { 1000, 800, 500, 250, 125, 100, 50, 20, 10 };

	return index < KCI_BITRATES ? kbits[index] * 1000U : 0;
}

unsigned int kci_bitrate_index(uint32_t bitrate)
{
	for (unsigned int index = 0; index < KCI_BITRATES; index++) {
		uint32_t nominal = kci_bitrate_of(index), slack = nominal / TOLERANCE_DIVISOR;

		if (bitrate >= nominal - slack && bitrate <= nominal + slack)
			return index;
	}
	return CANOPEN_BITRATE_NONE;
}

static bool config_allows(const struct kco_config *config, unsigned int index)
{
	return index < KCI_BITRATES && kco_config_bitrates(config) & 1U << index;
}

bool kci_bitrate_allowed(const struct kco_device *dev, unsigned int index)
{
	return config_allows(dev->config, index);
}

uint32_t kci_configured_bitrate(const struct kco_device *dev)
{
	return dev->settings.bitrate ?: dev->switches.bitrate;
}

static bool must_switch(const struct kci_link *link, uint32_t bitrate)
{
	unsigned int index = kci_bitrate_index(bitrate);

	if (!link->adjustable || link->bitrate == bitrate)
		return false;
	return index == CANOPEN_BITRATE_NONE || kci_bitrate_index(link->bitrate) != index;
}

static bool is_neighbour(struct kco_device *dev, const struct kco_info *info, int ifindex)
{
	return kco_info_status(info)->ifindex == (uint32_t)ifindex &&
	       strcmp(kco_info_name(info), kco_node_name(dev->node));
}

bool kci_device_has_neighbours(struct kco_device *dev)
{
	struct kco_info **nodes = kco_list();
	bool found = !nodes;

	for (struct kco_info **info = nodes; !found && *info; info++)
		found = is_neighbour(dev, *info, dev->interface.ifindex);
	if (nodes)
		kco_list_free(nodes);
	return found;
}

/* @by_lss: nodes that LSS has in configuration, or had at the last check, do not object. */
static int check_neighbours(struct kco_device *dev, const struct kci_link *link, uint32_t bitrate,
			    bool by_lss)
{
	struct kco_info **nodes = kco_list();
	int err = nodes ? 0 : -errno;

	for (struct kco_info **info = nodes; !err && info && *info; info++) {
		const struct canopen_status *status = kco_info_status(*info);
		unsigned int n = status->number % CANOPEN_MAX_NODES;

		if (!is_neighbour(dev, *info, link->ifindex))
			continue;
		if (status->flags & CANOPEN_STATUS_LSS_CONFIGURING &&
		    config_allows(kco_info_config(*info), kci_bitrate_index(bitrate)))
			dev->consent[n / 8] |= 1U << n % 8;
		if (!by_lss || !(dev->consent[n / 8] & 1U << n % 8))
			err = kci_fail(EBUSY,
				       "%u bit/s would cut off %s, which uses %s at %u bit/s",
				       bitrate, kco_info_name(*info), dev->settings.interface,
				       link->bitrate);
	}
	if (nodes)
		kco_list_free(nodes);
	return err;
}

/* Return: 1 if the interface has to be switched and may be, 0 if there is no need, or -errno. */
static int weigh(struct kco_device *dev, uint32_t bitrate, bool by_lss)
{
	struct kci_link link;
	int err = kci_link_get_index(dev->interface.ifindex, &link);

	if (err || !must_switch(&link, bitrate))
		return err;
	/* Nobody talks on an interface that never had a bit rate. */
	if (!link.bitrate)
		return 1;
	return check_neighbours(dev, &link, bitrate, by_lss) ?: 1;
}

static int switch_to(struct kco_device *dev, uint32_t bitrate, bool by_lss)
{
	int ret = weigh(dev, bitrate, by_lss);

	if (ret <= 0)
		return ret;
	ret = kci_link_run_at(dev->interface.ifindex, bitrate);
	if (ret)
		return ret;
	kci_log(dev, LOG_NOTICE, "%s now runs at %u bit/s", dev->settings.interface, bitrate);
	return 1;
}

int kci_bitrate_check(struct kco_device *dev, uint32_t bitrate)
{
	int ret = weigh(dev, bitrate, false);

	return ret < 0 ? ret : 0;
}

int kci_bitrate_switch(struct kco_device *dev, uint32_t bitrate)
{
	return switch_to(dev, bitrate, false);
}

static void answer(struct kco_device *dev, struct kco_request *request, int ret)
{
	if (ret < 0)
		kci_log(dev, LOG_WARNING, "the bit rate stays: %s", kco_error());
	kco_request_abort(request, ret < 0 ? CANOPEN_ABORT_STATE : 0);
}

static void lss_check(struct kco_node *node, struct kco_request *request, void *data)
{
	struct kco_device *dev = data;

	memset(dev->consent, 0, sizeof(dev->consent));
	answer(dev, request, weigh(dev, kci_bitrate_of(kco_request_event(request)->sub), true));
}

static void lss_switch(struct kco_node *node, struct kco_request *request, void *data)
{
	struct kco_device *dev = data;

	answer(dev, request, switch_to(dev, kci_bitrate_of(kco_request_event(request)->sub), true));
	memset(dev->consent, 0, sizeof(dev->consent));
}

int kci_bitrate_attach(struct kco_device *dev)
{
	return kco_node_serve_bitrate(dev->node, lss_check, lss_switch, dev);
}

/* Whoever chooses the bit rate also brings the link up. */
static int run_at(struct kco_device *dev, const struct kci_link *link, uint32_t bitrate)
{
	int ret = switch_to(dev, bitrate, false);

	if (!ret && link->adjustable && !link->up)
		ret = kci_link_run_at(link->ifindex, link->bitrate);
	return ret < 0 ? ret : 0;
}

/* What the bus has stored must never keep the device from starting. */
static bool run_at_stored(struct kco_device *dev, const struct kci_link *link)
{
	uint32_t bitrate;

	if (!kci_state_get_number(&dev->store.state, KCI_KEY_BITRATE, &bitrate))
		return false;
	if (!kci_bitrate_allowed(dev, kci_bitrate_index(bitrate)))
		kci_fail(EINVAL, "the device does not support %u bit/s", bitrate);
	else if (!run_at(dev, link, bitrate))
		return true;
	kci_log(dev, LOG_WARNING, "the stored bit rate is not used: %s", kco_error());
	kci_device_fault(dev, KCI_FAULT_SETTINGS, true);
	return link->up;
}

static void factory_bitrate_due(struct kci_timer *timer)
{
	struct kco_device *dev = container_of(timer, struct kco_device, life.factory_bitrate);
	struct kci_link link;

	if (!dev->online || kci_link_get_index(dev->interface.ifindex, &link) || link.bitrate)
		return;
	if (run_at(dev, &link, dev->switches.factory_bitrate))
		kci_log(dev, LOG_WARNING, "%s", kco_error());
}

/* This is a guess, and a wrong bit rate jams a bus. So whoever knows better goes first. */
static int run_at_factory(struct kco_device *dev, const struct kci_link *link)
{
	if (link->bitrate || !dev->switches.factory_bitrate)
		return 0;
	if (dev->phase == KCI_PHASE_STARTING)
		return run_at(dev, link, dev->switches.factory_bitrate);
	dev->life.factory_bitrate.expired = factory_bitrate_due;
	kci_timer_start(dev, &dev->life.factory_bitrate, FACTORY_DELAY_MS);
	return 0;
}

/* The bus has run on at the rate that it had, even if that came from LSS and was never stored. */
static int resume(struct kco_device *dev)
{
	const struct kci_link *known = &dev->interface.known;
	int ret = kci_link_restore(dev->interface.ifindex, known);

	/* A spare part may lack a mode of the old adapter. */
	if (ret == -EIO && known->up && !(known->modes & CAN_CTRLMODE_LISTENONLY)) {
		kci_log(dev, LOG_WARNING, "%s; it only gets its bit rate", kco_error());
		ret = kci_link_run_at(dev->interface.ifindex, known->bitrate);
	}
	if (!ret &&
	    (kci_configured_bitrate(dev) || kci_state_find(&dev->store.state, KCI_KEY_BITRATE)))
		ret = switch_to(dev, known->bitrate, false);
	return ret < 0 ? ret : 0;
}

int kci_bitrate_power_on(struct kco_device *dev)
{
	uint32_t bitrate = kci_configured_bitrate(dev);
	struct kci_link link;
	int err = kci_link_get_index(dev->interface.ifindex, &link);

	if (err)
		return err;
	if (link.adjustable && dev->interface.known.bitrate)
		return resume(dev);
	if (run_at_stored(dev, &link))
		return 0;
	if (dev->settings.bitrate && !link.adjustable && !link.virtual)
		kci_log(dev, LOG_WARNING, "%s does not let its bit rate be set",
			dev->settings.interface);
	return bitrate ? run_at(dev, &link, bitrate) : run_at_factory(dev, &link);
}
