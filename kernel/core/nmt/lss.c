// SPDX-License-Identifier: GPL-2.0-only
/*
 * The LSS slave, through which a master sets the node-ID and the bit rate.
 *
 * Its own state is "waiting" or "configuration". The master moves all nodes to configuration, or
 * one by its identity (0x1018), which fastscan can find bit by bit. The kernel neither sets a bit
 * rate nor writes a file, so those commands become requests to the owner.
 */
#include "core/app/owner.h"
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/nmt/lss.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

enum {
	CO_LSS_DONE,
	CO_LSS_REFUSED,
	CO_LSS_FAILED
};

#define CO_LSS_WAITING	     BIT(0)
#define CO_LSS_CONFIGURATION BIT(1)

static void co_lss_reply(struct co_node *node, u8 command, u32 value)
{
	u8 *data = co_slot_frame(&node->lss.slot, CO_ID_LSS_REPLY, CAN_MAX_DLEN);

	data[0] = command;
	put_unaligned_le32(value, data + 1);
	co_send(&node->lss.slot);
}

static void co_lss_notify(struct co_node *node, const u8 *data)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_LSS,
		.code = co_node_status(node),
		.node_id = node->pending_id,
		.sub = node->lss.bitrate,
	};

	co_notify(node, &event, data);
}

static u32 co_lss_identity(const struct co_node *node, u8 field)
{
	return co_param_or(node->lss.identity[field], 0);
}

static bool co_lss_unconfigured(const struct co_node *node)
{
	return !co_id_valid(node->id) && !co_id_valid(node->pending_id);
}

/* Finding and selecting a node */

static void co_lss_switch_all(struct co_node *node, const u8 *data)
{
	struct co_lss *lss = &node->lss;
	bool was_configuring = lss->configuring;

	if (data[1] > 1)
		return;
	lss->configuring = data[1];
	lss->selected = 0;
	if (lss->configuring == was_configuring)
		return;
	co_lss_notify(node, data);
	if (!lss->configuring && node->pending_id != node->id &&
	    (!co_id_valid(node->id) || co_option(node, CANOPEN_OPTION_LSS_AUTO_RESET)))
		co_nmt_command(node, CANOPEN_NMT_RESET_COMMUNICATION);
}

/* Follows a sequence of @steps frames. Returns whether all have come in order and matched. */
static bool co_lss_sequence(u8 *matched, u8 step, u8 steps, bool match)
{
	*matched = match && (!step || *matched == step) ? step + 1 : 0;
	if (*matched < steps)
		return false;
	*matched = 0;
	return true;
}

static void co_lss_select(struct co_node *node, const u8 *data)
{
	u8 field = data[0] - CO_LSS_SELECT_VENDOR;
	bool match = get_unaligned_le32(data + 1) == co_lss_identity(node, field);

	if (!co_lss_sequence(&node->lss.selected, field, CO_IDENTITY_FIELDS, match))
		return;
	node->lss.configuring = true;
	co_lss_reply(node, CO_LSS_SELECTED, 0);
	co_lss_notify(node, data);
}

static void co_lss_identify(struct co_node *node, const u8 *data)
{
	/* Vendor and product, then a range of revisions and one of serial numbers. */
	static const struct {
		u8 field;
		bool is_low;
		bool is_high;
	} steps[] = {
		{ 0, true, true },  { 1, true, true },	{ 2, true, false },
		{ 2, false, true }, { 3, true, false }, { 3, false, true },
	};
	u8 step = data[0] - CO_LSS_IDENTIFY_VENDOR;
	u32 ours = co_lss_identity(node, steps[step].field), bound = get_unaligned_le32(data + 1);
	bool outside = (steps[step].is_low && ours < bound) ||
		       (steps[step].is_high && ours > bound);

	if (co_lss_sequence(&node->lss.identified, step, ARRAY_SIZE(steps), !outside))
		co_lss_reply(node, CO_LSS_IDENTIFIED, 0);
}

static void co_lss_identify_unconfigured(struct co_node *node, const u8 *data)
{
	if (co_lss_unconfigured(node))
		co_lss_reply(node, CO_LSS_UNCONFIGURED, 0);
}

static void co_lss_fastscan(struct co_node *node, const u8 *data)
{
	u8 bit = data[5], field = data[6], next = data[7];
	struct co_lss *lss = &node->lss;

	if (!co_lss_unconfigured(node))
		return;
	if (bit == CO_FASTSCAN_RESET) {
		lss->scan_field = 0;
		co_lss_reply(node, CO_LSS_IDENTIFIED, 0);
		return;
	}
	if (bit >= 32 || field != lss->scan_field || next >= CO_IDENTITY_FIELDS ||
	    (get_unaligned_le32(data + 1) ^ co_lss_identity(node, field)) >> bit)
		return;
	lss->scan_field = next;
	co_lss_reply(node, CO_LSS_IDENTIFIED, 0);
	if (!bit && next < field) {
		lss->configuring = true;
		co_lss_notify(node, data);
	}
}

static void co_lss_inquire(struct co_node *node, const u8 *data)
{
	co_lss_reply(node, data[0], co_lss_identity(node, data[0] - CO_LSS_INQUIRE_VENDOR));
}

static void co_lss_inquire_id(struct co_node *node, const u8 *data)
{
	co_lss_reply(node, data[0], node->id);
}

/* Setting and storing */

static void co_lss_ask(struct co_node *node, struct co_request *request, u16 type, u8 bitrate)
{
	request->event = (struct canopen_event){
		.type = type,
		.node_id = node->pending_id,
		.sub = bitrate,
	};
	co_request_start(node, request);
}

/* A master that sends a command has given up waiting for the reply to the one before. */
static void co_lss_begin(struct co_node *node, const u8 *data)
{
	co_request_cancel(node, &node->lss.request);
	memcpy(node->lss.command, data, CAN_MAX_DLEN);
}

static void co_lss_finish(struct co_node *node, u8 result)
{
	co_lss_reply(node, node->lss.command[0], result);
}

/* Returns whether the owner is on it. */
static bool co_lss_ask_store(struct co_node *node)
{
	if (!(node->owner.flags & CANOPEN_OWNER_LSS_STORE))
		return false;
	co_lss_ask(node, &node->lss.request, CANOPEN_EVENT_LSS_STORE_REQUEST, node->lss.bitrate);
	return true;
}

static void co_lss_accept(struct co_node *node)
{
	co_lss_notify(node, node->lss.command);
	if (!co_option(node, CANOPEN_OPTION_LSS_AUTO_STORE) || !co_lss_ask_store(node))
		co_lss_finish(node, CO_LSS_DONE);
}

static void co_lss_set_id(struct co_node *node, const u8 *data)
{
	co_lss_begin(node, data);
	if (!co_id_assignable(data[1])) {
		co_lss_finish(node, CO_LSS_REFUSED);
		return;
	}
	node->pending_id = data[1];
	node->lss.id_set = true;
	co_lss_accept(node);
}

static void co_lss_set_bitrate(struct co_node *node, const u8 *data)
{
	u8 table = data[1], index = data[2];

	co_lss_begin(node, data);
	if (table || index >= 16 || !(node->config.bitrates & BIT(index)) ||
	    !(node->owner.flags & CANOPEN_OWNER_BITRATE))
		co_lss_finish(node, CO_LSS_REFUSED);
	else
		co_lss_ask(node, &node->lss.request, CANOPEN_EVENT_BITRATE_CHECK_REQUEST, index);
}

static void co_lss_store(struct co_node *node, const u8 *data)
{
	co_lss_begin(node, data);
	if (!co_lss_ask_store(node))
		co_lss_finish(node, CO_LSS_REFUSED);
}

static void co_lss_answered(struct co_node *node, struct co_request *request,
			    const struct canopen_reply *reply, const u8 *data)
{
	struct co_lss *lss = &node->lss;
	bool asked_for = lss->command[0] == CO_LSS_STORE;

	if (request->event.type == CANOPEN_EVENT_LSS_STORE_REQUEST) {
		if (!reply->abort)
			node->stored_id = request->event.node_id;
		if (!reply->abort && asked_for)
			co_lss_notify(node, lss->command);
		/* If storing was our own idea, the master's command has worked in any case. */
		co_lss_finish(node, reply->abort && asked_for ? CO_LSS_FAILED : CO_LSS_DONE);
	} else if (reply->abort) {
		co_lss_finish(node, CO_LSS_REFUSED);
	} else {
		lss->bitrate = request->event.sub;
		co_lss_accept(node);
	}
}

/* Activation: silence, the delay, the switch, the delay again. */

static void co_lss_activate(struct co_node *node, const u8 *data)
{
	struct co_lss *lss = &node->lss;

	if (node->muted)
		return;
	co_tx_mute(node, true);
	lss->delay_ms = get_unaligned_le16(data + 1);
	lss->switched = false;
	co_timer_after(node, &lss->timer, co_ms(lss->delay_ms));
	co_lss_notify(node, data);
}

static void co_lss_switched(struct co_node *node, struct co_request *request,
			    const struct canopen_reply *reply, const u8 *data)
{
	node->lss.switched = true;
	co_timer_after(node, &node->lss.timer, co_ms(node->lss.delay_ms));
}

/* With nothing to switch, we still keep quiet while the other nodes do. */
static void co_lss_expired(struct co_node *node, struct co_timer *timer)
{
	struct co_lss *lss = &node->lss;

	if (lss->switched)
		co_tx_mute(node, false);
	else if (lss->bitrate != CANOPEN_BITRATE_NONE && node->owner.flags & CANOPEN_OWNER_BITRATE)
		co_lss_ask(node, &lss->switching, CANOPEN_EVENT_BITRATE_SWITCH_REQUEST,
			   lss->bitrate);
	else
		co_lss_switched(node, NULL, NULL, NULL);
}

static const struct co_lss_rule {
	u8 first;
	u8 last;
	u8 states;
	void (*handle)(struct co_node *node, const u8 *data);
} co_lss_rules[] = {
	{ CO_LSS_FASTSCAN, CO_LSS_FASTSCAN, CO_LSS_WAITING, co_lss_fastscan },
	{ CO_LSS_SELECT_VENDOR, CO_LSS_SELECT_SERIAL, CO_LSS_WAITING, co_lss_select },
	{ CO_LSS_SWITCH_ALL, CO_LSS_SWITCH_ALL, CO_LSS_WAITING | CO_LSS_CONFIGURATION,
	  co_lss_switch_all },
	{ CO_LSS_IDENTIFY_VENDOR, CO_LSS_IDENTIFY_SERIAL_HIGH,
	  CO_LSS_WAITING | CO_LSS_CONFIGURATION, co_lss_identify },
	{ CO_LSS_IDENTIFY_UNCONFIGURED, CO_LSS_IDENTIFY_UNCONFIGURED,
	  CO_LSS_WAITING | CO_LSS_CONFIGURATION, co_lss_identify_unconfigured },
	{ CO_LSS_SET_ID, CO_LSS_SET_ID, CO_LSS_CONFIGURATION, co_lss_set_id },
	{ CO_LSS_SET_BITRATE, CO_LSS_SET_BITRATE, CO_LSS_CONFIGURATION, co_lss_set_bitrate },
	{ CO_LSS_ACTIVATE, CO_LSS_ACTIVATE, CO_LSS_CONFIGURATION, co_lss_activate },
	{ CO_LSS_STORE, CO_LSS_STORE, CO_LSS_CONFIGURATION, co_lss_store },
	{ CO_LSS_INQUIRE_VENDOR, CO_LSS_INQUIRE_SERIAL, CO_LSS_CONFIGURATION, co_lss_inquire },
	{ CO_LSS_INQUIRE_ID, CO_LSS_INQUIRE_ID, CO_LSS_CONFIGURATION, co_lss_inquire_id },
};

static void co_lss_receive(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	u8 state = node->lss.configuring ? CO_LSS_CONFIGURATION : CO_LSS_WAITING;
	const struct co_lss_rule *rule;

	if (cf->len != CAN_MAX_DLEN)
		return;
	for (rule = co_lss_rules; rule < co_lss_rules + ARRAY_SIZE(co_lss_rules); rule++)
		if (cf->data[0] >= rule->first && cf->data[0] <= rule->last && rule->states & state)
			rule->handle(node, cf->data);
}

void co_lss_enter(struct co_node *node, u8 old)
{
	struct co_lss *lss = &node->lss;

	if (!co_initialising(node))
		return;
	lss->configuring = false;
	lss->selected = 0;
	lss->identified = 0;
	lss->scan_field = 0;
	lss->id_set = false;
}

void co_lss_power_on(struct co_node *node)
{
	if (!co_option(node, CANOPEN_OPTION_NO_LSS))
		co_listen_last(&node->lss.listener, CO_ID_LSS_REQUEST);
}

int co_lss_create(struct co_node *node)
{
	struct co_lss *lss = &node->lss;
	unsigned int i;

	co_listener_init(node, &lss->listener, co_lss_receive);
	co_slot_init(node, &lss->slot, NULL);
	lss->slot.perishable = true;
	co_timer_init(node, &lss->timer, co_lss_expired);
	co_request_init(node, &lss->request, co_lss_answered);
	co_request_init(node, &lss->switching, co_lss_switched);
	lss->bitrate = CANOPEN_BITRATE_NONE;
	for (i = 0; i < CO_IDENTITY_FIELDS; i++)
		lss->identity[i] = co_param(&node->dict, CO_OD_IDENTITY, i + 1);
	return 0;
}
