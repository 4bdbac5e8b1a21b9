// SPDX-License-Identifier: LGPL-2.1-or-later
/* The BS4590 bus interface, which both devices have: DIP switches, LSS and the EMCY table. */

#include <string.h>

#include <kcanopen/config.h>
#include <kcanopen/event.h>
#include <kcanopen/node.h>
#include <kcanopen/service.h>

#include "bs459x.h"
#include "storage/values.h"

#define BASE_NODE_ID	30
#define FACTORY_BITRATE 250000
#define BITRATES	0x1fd /* all but 800 kbit/s */

#define DIP_SWITCHES	     6
#define DIP_ADDRESS_SWITCHES 4
#define DIP_GENERAL_RESET    0x0f

#define EMCY_TX_OVERFLOW 0x6101
#define EMCY_RX_OVERFLOW 0x6102
#define EMCY_DEVICE	 0xff00

/* Byte 3 of an EMCY. */
enum reason {
	REASON_MEMORY = 1,
	REASON_WATCHDOG = 2,
	REASON_CONFIGURATION = 6,
	REASON_ADDRESS = 7,
};

/* @node_id is the active one, as of the event being handled. */
struct bs4590 {
	unsigned int node_id;
};

static struct bs4590 *to_bs4590(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_bs4590_profile);
}

static int set_dip(struct kco_device *dev, const char *value)
{
	/* By DIP5 + 2 * DIP6. */
	static const uint32_t bitrates[] = { 250000, 20000, 500000, 1000000 };
	unsigned int on = 0, offset;

	if (strlen(value) != DIP_SWITCHES || strspn(value, "01") != DIP_SWITCHES)
		return kci_fail(EINVAL,
				"'%s' is not six digits for DIP1 to DIP6, 1 for ON and 0 for OFF",
				value);
	for (unsigned int i = 0; i < DIP_SWITCHES; i++)
		on |= (value[i] == '1') << i;

	offset = on & DIP_GENERAL_RESET;
	dev->switches.wipe = offset == DIP_GENERAL_RESET;
	dev->switches.node_id = BASE_NODE_ID + (dev->switches.wipe ? 0 : offset);
	dev->switches.bitrate = bitrates[on >> DIP_ADDRESS_SWITCHES];
	return 0;
}

static int bs4590_init(struct kco_device *dev)
{
	static const uint8_t owner_lost[8] = {
		CO_EMCY_SOFTWARE & 0xff,
		CO_EMCY_SOFTWARE >> 8,
		CANOPEN_REGISTER_GENERIC | CANOPEN_REGISTER_VENDOR,
		REASON_WATCHDOG,
	};

	dev->switches.node_id = BASE_NODE_ID;
	dev->switches.factory_bitrate = FACTORY_BITRATE;
	kco_config_set_bitrates(dev->config, BITRATES);
	kco_config_set_owner_loss_emcy(dev->config, owner_lost);
	kco_config_set_options(dev->config, CANOPEN_OPTION_START_AT_POWER_ON |
						    CANOPEN_OPTION_TIMER_IGNORES_INHIBIT |
						    CANOPEN_OPTION_LSS_ID_RESETS_NODE);
	return 0;
}

static unsigned int stored_id(const struct kco_device *dev)
{
	return kci_stored_id(dev, &dev->store.state);
}

/* Return: true if that changes what a reset loads. */
static bool hide_values(struct kco_device *dev, bool hidden)
{
	const struct kci_state *state = &dev->store.state;

	if (hidden == dev->values_hidden ||
	    kci_state_seek(state, KCI_KEY_VALUE(0, 0)) == state->count)
		return false;
	return !kci_device_hide_values(dev, hidden);
}

/*
 * A new ID comes with the defaults, which the kernel loads if no values are stored. Those in the
 * file belong to the ID in the file, and stay there until the master stores something.
 */
static void on_lss(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kco_device *dev = data;
	struct canopen_status status;

	if (!kci_lss_set_id(event))
		return;
	if (event->node_id == stored_id(dev)) {
		hide_values(dev, false);
		return;
	}
	if (event->node_id == to_bs4590(dev)->node_id || !hide_values(dev, true) ||
	    kco_node_status(node, &status))
		return;

	/* A master that did not wait for a store may have reset the node before we got here. */
	if (status.node_id != event->node_id || status.flags & CANOPEN_STATUS_LSS_CONFIGURING)
		return;
	kco_node_set_address(node, status.node_id, status.node_id);
	kco_nmt_local(node, CANOPEN_NMT_RESET_NODE);
	kco_node_set_address(node, 0, stored_id(dev));
}

/* A node reset drops an ID that was not stored, so the values of the old one are due again. */
static void on_reset(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kco_device *dev = data;

	to_bs4590(dev)->node_id = event->node_id;
	if (event->node_id == stored_id(dev) && hide_values(dev, false))
		kco_nmt_local(node, CANOPEN_NMT_RESET_NODE);
}

/* @flags are CANOPEN_STATUS_*. The EMCY waits in the kernel until frames leave again. */
static void follow_blockage(struct kco_node *node, uint32_t flags)
{
	if (flags & CANOPEN_STATUS_BLOCKED)
		kco_emcy_raise(node, EMCY_TX_OVERFLOW, KCI_CAUSE_PROFILE,
			       CANOPEN_REGISTER_COMMUNICATION, NULL);
	else
		kco_emcy_clear(node, EMCY_TX_OVERFLOW, KCI_CAUSE_PROFILE);
}

static void on_bus(struct kco_node *node, const struct canopen_event *event, void *data)
{
	follow_blockage(node, event->code);
}

static void on_gap(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct canopen_status status;

	kci_log(data, LOG_WARNING, "%u events were lost", event->size);
	kco_emcy_raise(node, EMCY_RX_OVERFLOW, KCI_CAUSE_PROFILE, CANOPEN_REGISTER_COMMUNICATION,
		       NULL);
	kco_emcy_clear(node, EMCY_RX_OVERFLOW, KCI_CAUSE_PROFILE);
	if (!kco_node_status(node, &status))
		follow_blockage(node, status.flags);
}

static int bs4590_attach(struct kco_device *dev)
{
	struct canopen_status status;
	int err;

	if (!kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_LSS), on_lss, dev) ||
	    !kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_RESET), on_reset, dev) ||
	    !kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_BUS), on_bus, dev) ||
	    !kco_node_listen(dev->node, KCO_EVENT(KCO_EVENT_GAP), on_gap, dev))
		return -errno;
	err = kco_node_status(dev->node, &status);
	if (err)
		return err;
	to_bs4590(dev)->node_id = status.node_id;
	follow_blockage(dev->node, status.flags);
	return 0;
}

static void bs4590_fault(struct kco_device *dev, enum kci_fault fault, bool active)
{
	static const uint8_t info[KCI_FAULTS][5] = {
		[KCI_FAULT_STORAGE] = { REASON_MEMORY },
		[KCI_FAULT_SETTINGS] = { REASON_CONFIGURATION },
		[KCI_FAULT_ADDRESS] = { REASON_ADDRESS },
	};

	if (active)
		kco_emcy_raise(dev->node, EMCY_DEVICE, KCI_CAUSE_FAULT + fault,
			       CANOPEN_REGISTER_VENDOR, info[fault]);
	else
		kco_emcy_clear(dev->node, EMCY_DEVICE, KCI_CAUSE_FAULT + fault);
}

static const struct kci_key keys[] = {
	{ { "dip", "000000", "DIP1 to DIP6, 1 for ON: node-ID and bit rate" }, set_dip },
	{},
};

const struct kci_profile kci_bs4590_profile = {
	.name = "bs4591 or bs4592",
	.base = &kci_bs_analogue_profile,
	.size = sizeof(struct bs4590),
	.keys = keys,
	.init = bs4590_init,
	.attach = bs4590_attach,
	.fault = bs4590_fault,
};
