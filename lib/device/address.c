// SPDX-License-Identifier: LGPL-2.1-or-later
/* The node-ID and bit rate that the bus has a device store, by LSS or through an entry. */

#include <string.h>

#include <kcanopen/config.h>
#include <kcanopen/event.h>
#include <kcanopen/info.h>
#include <kcanopen/node.h>
#include <kcanopen/request.h>

#include "device/device.h"

struct address {
	uint32_t key;
	unsigned int node_id;
};

unsigned int kci_configured_id(const struct kco_device *dev)
{
	return dev->settings.node_id ?: dev->switches.node_id ?: CANOPEN_ID_UNCONFIGURED;
}

static bool get_id(const struct kci_state *state, uint32_t key, uint32_t *id)
{
	return kci_state_get_number(state, key, id) && *id &&
	       (*id <= CO_MAX_ID || *id == CANOPEN_ID_UNCONFIGURED);
}

unsigned int kci_stored_id(const struct kco_device *dev, const struct kci_state *state)
{
	uint32_t id;

	if (get_id(state, KCI_KEY_STATIC_ID, &id) || get_id(state, KCI_KEY_NODE_ID, &id))
		return id;
	return kci_configured_id(dev);
}

/* The latest word counts, so any other way of giving an ID ends the static one. */
static int put_address(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct address *address = data;

	kci_state_drop(state, KCI_KEY_STATIC_ID, KCI_KEY_STATIC_ID);
	return address->node_id ? kci_state_put_number(state, address->key, address->node_id) : 0;
}

static int adopt_stored_id(struct kco_device *dev, const void *arg)
{
	unsigned int id = kci_stored_id(dev, &dev->store.state);

	return kco_node_set_address(dev->node, id, id);
}

void kci_address_change(struct kco_device *dev, uint32_t key, unsigned int node_id,
			struct kco_request *request)
{
	const struct address address = { key, node_id };
	const struct kci_change change = {
		.edit = put_address,
		.apply = adopt_stored_id,
		.arg = &address,
		.size = sizeof(address),
		.request = request,
	};
	uint32_t next = node_id;

	if (!next && !get_id(&dev->store.state, KCI_KEY_NODE_ID, &next))
		next = kci_configured_id(dev);
	if (kci_id_is_taken(dev, next))
		kco_request_abort(request, CANOPEN_ABORT_VALUE);
	else
		kci_save_change(dev, &change);
}

/* A master that only set the bit rate must not tie the device to its present ID. */
static int put_lss(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct canopen_event *event = data;
	struct address address = { KCI_KEY_NODE_ID, event->node_id };
	int err = 0;

	if (dev->lss_set_id || event->node_id != kci_stored_id(dev, state))
		err = put_address(dev, state, &address);
	if (!err && kci_bitrate_of(event->sub))
		err = kci_state_put_number(state, KCI_KEY_BITRATE, kci_bitrate_of(event->sub));
	return err;
}

static bool stores_unasked(const struct kco_device *dev)
{
	return kco_config_options(dev->config) & CANOPEN_OPTION_LSS_AUTO_STORE;
}

static int keep_stored_id(struct kco_device *dev, const void *arg)
{
	return kco_node_set_address(dev->node, 0, kci_stored_id(dev, &dev->store.state));
}

static void store_lss(struct kco_device *dev, const struct canopen_event *event,
		      struct kco_request *request)
{
	const struct kci_change change = {
		.edit = put_lss,
		.apply = keep_stored_id,
		.arg = event,
		.size = sizeof(*event),
		.request = request,
		.lasting = stores_unasked(dev),
	};

	kci_save_change(dev, &change);
}

static void serve_lss_store(struct kco_node *node, struct kco_request *request, void *data)
{
	store_lss(data, kco_request_event(request), request);
}

static void on_lss(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kco_device *dev = data;
	bool set_id = kci_lss_set_id(event);

	dev->lss_set_id |= set_id;
	/* With no file, what such a device stores unasked at least outlasts resets. */
	if (!dev->store.path && stores_unasked(dev) &&
	    (set_id || event->data[0] == CO_LSS_SET_BITRATE))
		store_lss(dev, event, NULL);
}

int kci_address_attach(struct kco_device *dev)
{
	dev->lss_set_id = false;
	if (!kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_LSS), on_lss, dev))
		return -errno;
	return dev->store.path ? kco_node_serve_lss_store(dev->node, serve_lss_store, dev) : 0;
}

bool kci_id_is_taken(struct kco_device *dev, unsigned int node_id)
{
	struct kco_info *holder;
	bool taken;

	if (node_id == CANOPEN_ID_UNCONFIGURED)
		return false;
	holder = kco_find(dev->settings.interface, node_id);
	if (!holder)
		return false;
	taken = strcmp(kco_info_name(holder), kco_node_name(dev->node));
	kco_info_free(holder);
	return taken;
}
