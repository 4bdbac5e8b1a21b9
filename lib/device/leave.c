// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A node's last words. A master would only miss it after its heartbeat time, or never, so it
 * sends the EMCY of a lost owner and the heartbeat "stopped" before it is deleted.
 */

#include <poll.h>

#include <kcanopen/access.h>
#include <kcanopen/config.h>
#include <kcanopen/info.h>
#include <kcanopen/node.h>
#include <kcanopen/service.h>

#include "device/device.h"

/* A frame that finds the interface's queue full gets this long. */
#define POLL_MS 10
#define POLLS	20

#define EMCY_REGISTER_AT 2
#define EMCY_INFO_AT	 3

static uint64_t frames_sent(struct kco_node *node)
{
	struct kco_info *info = kco_describe(kco_node_name(node));
	uint64_t frames = info ? kco_info_counter(info, CANOPEN_COUNTER_TX_FRAMES) : 0;

	if (info)
		kco_info_free(info);
	return frames;
}

static void await_frame(struct kco_node *node, uint64_t before)
{
	for (int i = 0; i < POLLS && frames_sent(node) == before; i++)
		poll(NULL, 0, POLL_MS);
}

static bool can_talk(struct kco_node *node)
{
	struct canopen_status status;

	if (kco_node_status(node, &status) || !(status.flags & CANOPEN_STATUS_LINK_UP) ||
	    status.flags & CANOPEN_STATUS_BUS_OFF)
		return false;
	return status.state == CANOPEN_STATE_OPERATIONAL ||
	       status.state == CANOPEN_STATE_PRE_OPERATIONAL;
}

static void tell_bus(struct kco_device *dev)
{
	const uint8_t *emcy = kco_config_owner_loss_emcy(dev->config);
	struct kco_node *node = dev->node;
	uint64_t before = frames_sent(node), heartbeat_ms = 0;

	kco_node_set_uint(node, CO_OD_EMCY_INHIBIT, 0, 0);
	if (!kco_emcy_raise(node, kci_get_le(emcy, sizeof(uint16_t)), KCI_CAUSE_LEAVING,
			    emcy[EMCY_REGISTER_AT], emcy + EMCY_INFO_AT))
		await_frame(node, before);

	before = frames_sent(node);
	kco_node_get_uint(node, CO_OD_HEARTBEAT_TIME, 0, &heartbeat_ms);
	if (!kco_nmt_local(node, CANOPEN_NMT_STOP) && heartbeat_ms)
		await_frame(node, before);
}

void kci_node_take_leave(struct kco_device *dev)
{
	if (can_talk(dev->node))
		tell_bus(dev);
	kci_node_delete(dev);
}
