// SPDX-License-Identifier: GPL-2.0-only
/* A script's statements for the application, the owner and the SDO client. */
#include <stdlib.h>

#include "sim_script.h"

static const struct script_name events[] = {
	{ "state", CANOPEN_EVENT_STATE },
	{ "reset", CANOPEN_EVENT_RESET },
	{ "write", CANOPEN_EVENT_WRITE },
	{ "tpdo", CANOPEN_EVENT_TPDO },
	{ "sync", CANOPEN_EVENT_SYNC },
	{ "time", CANOPEN_EVENT_TIME },
	{ "error", CANOPEN_EVENT_ERROR },
	{ "emcy", CANOPEN_EVENT_EMCY },
	{ "heartbeat", CANOPEN_EVENT_HEARTBEAT },
	{ "guarding", CANOPEN_EVENT_GUARDING },
	{ "bus", CANOPEN_EVENT_BUS },
	{ "owner", CANOPEN_EVENT_OWNER },
	{ "lss", CANOPEN_EVENT_LSS },
	{ "lss-reply", CANOPEN_EVENT_LSS_REPLY },
	{ "outputs", CANOPEN_EVENT_OUTPUTS },
	{},
};

#define NO_REQUEST 0xffff

static const struct script_name requests[] = {
	{ "none", NO_REQUEST },
	{ "read", CANOPEN_EVENT_READ_REQUEST },
	{ "write", CANOPEN_EVENT_WRITE_REQUEST },
	{ "cancel", CANOPEN_EVENT_CANCEL },
	{ "store", CANOPEN_EVENT_STORE_REQUEST },
	{ "restore", CANOPEN_EVENT_RESTORE_REQUEST },
	{ "lss-store", CANOPEN_EVENT_LSS_STORE_REQUEST },
	{ "bitrate-check", CANOPEN_EVENT_BITRATE_CHECK_REQUEST },
	{ "bitrate-switch", CANOPEN_EVENT_BITRATE_SWITCH_REQUEST },
	{},
};

static const struct script_name event_flags[] = {
	{ "none", 0 },
	{ "last", CANOPEN_EVENT_LAST },
	{ "cleared", CANOPEN_EVENT_CLEARED },
	{},
};

static const struct script_name sources[] = {
	{ "sdo", CANOPEN_SOURCE_SDO },
	{ "rpdo", CANOPEN_SOURCE_RPDO },
	{ "application", CANOPEN_SOURCE_APPLICATION },
	{ "fallback", CANOPEN_SOURCE_FALLBACK },
	{},
};

static const struct script_name status_flags[] = {
	{ "started", CANOPEN_STATUS_STARTED },
	{ "owned", CANOPEN_STATUS_OWNED },
	{ "owner-lost", CANOPEN_STATUS_OWNER_LOST },
	{ "link-up", CANOPEN_STATUS_LINK_UP },
	{ "error-passive", CANOPEN_STATUS_ERROR_PASSIVE },
	{ "bus-off", CANOPEN_STATUS_BUS_OFF },
	{ "lss-configuring", CANOPEN_STATUS_LSS_CONFIGURING },
	{ "blocked", CANOPEN_STATUS_BLOCKED },
	{ "addressed", CANOPEN_STATUS_ADDRESSED },
	{},
};

static const struct script_name counters[] = {
	{ "tx-lost", CANOPEN_COUNTER_TX_LOST },
	{ "periods-skipped", CANOPEN_COUNTER_PERIODS_SKIPPED },
	{ "rx-frames", CANOPEN_COUNTER_RX_FRAMES },
	{ "tx-frames", CANOPEN_COUNTER_TX_FRAMES },
	{ "tx-deferred", CANOPEN_COUNTER_TX_DEFERRED },
	{ "tx-replaced", CANOPEN_COUNTER_TX_REPLACED },
	{ "tx-expired", CANOPEN_COUNTER_TX_EXPIRED },
	{ "rpdo-dropped", CANOPEN_COUNTER_RPDO_DROPPED },
	{ "sdo-aborts", CANOPEN_COUNTER_SDO_ABORTS },
	{ "emcy-dropped", CANOPEN_COUNTER_EMCY_DROPPED },
	{},
};

static const struct script_name value_flags[] = {
	{ "event", CANOPEN_VALUE_EVENT },
	{ "quiet", CANOPEN_VALUE_QUIET },
	{ "stored", CANOPEN_VALUE_STORED },
	{ "forget", CANOPEN_VALUE_FORGET },
	{ "node-id", CANOPEN_VALUE_NODE_ID },
	{ "no-data", CANOPEN_VALUE_NO_DATA },
	{ "on-fail-safe", CANOPEN_VALUE_ON_FAIL_SAFE },
	{ "on-owner-loss", CANOPEN_VALUE_ON_OWNER_LOSS },
	{},
};

static const struct script_name nmt_commands[] = {
	{ "start", CANOPEN_NMT_START },
	{ "stop", CANOPEN_NMT_STOP },
	{ "pre-operational", CANOPEN_NMT_PRE_OPERATIONAL },
	{ "reset-node", CANOPEN_NMT_RESET_NODE },
	{ "reset-communication", CANOPEN_NMT_RESET_COMMUNICATION },
	{},
};

static const struct script_name owner_flags[] = {
	{ "store", CANOPEN_OWNER_STORE },
	{ "lss-store", CANOPEN_OWNER_LSS_STORE },
	{ "bitrate", CANOPEN_OWNER_BITRATE },
	{},
};

static const struct script_name claims[] = {
	{ "read", CANOPEN_CLAIM_READ },
	{ "write", CANOPEN_CLAIM_WRITE },
	{},
};

static const struct script_name reply_flags[] = {
	{ "more", CANOPEN_REPLY_MORE },
	{ "discard", CANOPEN_REPLY_DISCARD },
	{},
};

static const struct script_name transfer_flags[] = {
	{ "block", CANOPEN_SDO_BLOCK },
	{ "channel", CANOPEN_SDO_CHANNEL },
	{ "local", CANOPEN_SDO_LOCAL },
	{},
};

static u64 field_or_zero(struct script_line *line, const char *name)
{
	uint64_t value = 0;

	script_field(line, name, NULL, &value);
	return value;
}

/* The application */

static int do_set(struct script_line *line)
{
	u32 key = script_entry(line);
	struct script_value value = script_value(line);
	u32 flags = script_flags(line, value_flags);

	if (value.is_text)
		return sim_set_bytes(key, flags, value.bytes, value.size);
	return sim_set(key, flags, value.number);
}

static int do_get(struct script_line *line)
{
	u32 key = script_entry(line);
	struct script_value value = script_value(line);
	u32 flags = script_flags(line, value_flags);
	u8 got[SCRIPT_MAX_VALUE];
	struct co_item item;
	int err;

	err = sim_get(key, flags, &item, value.is_text ? got : NULL,
		      value.is_text ? sizeof(got) : 0);
	if (err)
		return err;
	if (value.is_text)
		return script_expect_bytes(got, item.v.size, &value);
	return script_expect("the value", item.v.data, value.number);
}

static int do_raise(struct script_line *line)
{
	struct canopen_emcy emcy = { .code = script_number(line, 16) };

	emcy.error_register = field_or_zero(line, "register");
	emcy.cause = field_or_zero(line, "cause");
	shim_put(field_or_zero(line, "info"), emcy.info, sizeof(emcy.info));
	return SIM_CALL(co_app_emcy, &emcy);
}

static int do_clear(struct script_line *line)
{
	struct canopen_emcy emcy = { .flags = CANOPEN_EMCY_CLEAR };

	if (script_flag(line, "all"))
		emcy.flags |= CANOPEN_EMCY_ALL;
	else
		emcy.code = script_number(line, 16);
	emcy.cause = field_or_zero(line, "cause");
	return SIM_CALL(co_app_emcy, &emcy);
}

static int do_nmt(struct script_line *line)
{
	struct canopen_nmt nmt = {};

	nmt.command = script_has_number(line) ? script_number(line, 16) :
						script_choice(line, nmt_commands);
	nmt.flags = script_flag(line, "self") ? CANOPEN_NMT_LOCAL : 0;
	if (!nmt.flags || script_has_number(line))
		nmt.node_id = script_number(line, 10);
	return SIM_CALL(co_app_nmt, &nmt);
}

static int do_tpdo(struct script_line *line)
{
	struct canopen_tpdo tpdo = { .number = script_number(line, 10) };

	if (script_has_number(line)) {
		u32 key;

		tpdo.flags = CANOPEN_TPDO_DAM;
		tpdo.node_id = script_number(line, 10);
		key = script_entry(line);
		tpdo.index = key >> 8;
		tpdo.sub = key;
	}
	return SIM_CALL(co_tpdo_request, &tpdo);
}

static int check_fields(const struct canopen_event *event, struct script_line *line)
{
	const struct {
		const char *name;
		u64 value;
		const struct script_name *names;
	} fields[] = {
		{ "code", event->code },
		{ "status", event->code, status_flags },
		{ "id", event->id },
		{ "node", event->node_id },
		{ "index", event->index },
		{ "sub", event->sub },
		{ "size", event->size },
		{ "offset", event->offset },
		{ "flags", event->flags, event_flags },
		{ "source", event->source, sources },
		{ "data", get_unaligned_le64(event->data) },
	};
	uint64_t expected;

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (script_field(line, fields[i].name, fields[i].names, &expected) &&
		    script_expect(fields[i].name, fields[i].value, expected))
			return MISMATCH;
	return 0;
}

static int do_event(struct script_line *line)
{
	u64 type = script_choice(line, events);
	bool none = script_flag(line, "none");
	struct sim_node *n = sim.node;

	for (u32 i = 0; i < n->nr_events; i++) {
		struct canopen_event event = n->events[i];

		if (event.type != type)
			continue;
		memmove(n->events + i, n->events + i + 1, (--n->nr_events - i) * sizeof(event));
		return none ? -EEXIST : check_fields(&event, line);
	}
	if (none)
		return 0;
	complain("there is no such event");
	return MISMATCH;
}

static int do_counter(struct script_line *line)
{
	u64 counter = script_choice(line, counters);

	return script_expect("the counter", sim.node->node.counters[counter],
			     script_number(line, 10));
}

/* The owner */

static int do_attach(struct script_line *line)
{
	uint64_t watchdog = 0;

	script_duration_field(line, "watchdog", &watchdog);
	return SIM_DO(co_owner_attach, script_flags(line, owner_flags), watchdog / NSEC_PER_MSEC);
}

static int do_feed(struct script_line *line)
{
	return SIM_DO(co_owner_feed);
}

static int do_detach(struct script_line *line)
{
	return SIM_DO(co_owner_detach);
}

static int do_die(struct script_line *line)
{
	return SIM_DO(co_owner_lose);
}

static int do_claim(struct script_line *line)
{
	u32 key = script_entry(line);
	struct canopen_claim claim = { .index = key >> 8, .sub = key };

	claim.flags = script_flags(line, claims);
	return SIM_CALL(co_owner_claim, &claim);
}

static int do_request(struct script_line *line)
{
	const struct canopen_event *event = co_owner_peek(&sim.node->node);

	if (script_expect("the request's type", event ? event->type : NO_REQUEST,
			  script_choice(line, requests)))
		return MISMATCH;
	if (!event)
		return 0;
	sim.node->request = event->id;
	co_owner_take(&sim.node->node);
	return check_fields(event, line);
}

static int do_reply(struct script_line *line)
{
	struct canopen_reply reply = { .id = sim.node->request };
	struct script_value value = {};
	uint64_t total;

	reply.abort = field_or_zero(line, "abort");
	reply.flags = script_flags(line, reply_flags);
	if (script_field(line, "total", NULL, &total)) {
		reply.flags |= CANOPEN_REPLY_TOTAL;
		reply.total = total;
	}
	if (script_has_text(line))
		value = script_value(line);
	reply.size = value.size;
	return SIM_CALL(co_owner_reply, &reply, value.bytes);
}

/* The SDO client */

static int start_transfer(struct script_line *line, u32 flags)
{
	struct canopen_sdo sdo = { .server = script_number(line, 10) };
	u32 key = script_entry(line);
	struct script_value value = {};

	if (flags & CANOPEN_SDO_WRITE)
		value = script_value(line);
	sdo.index = key >> 8;
	sdo.sub = key;
	sdo.size = flags & CANOPEN_SDO_WRITE ? value.size : script_number(line, 10);
	sdo.flags = flags | script_flags(line, transfer_flags);
	assert(sim.transfer.state == CO_TRANSFER_DONE);
	free(sim.transfer.data);
	sim.transfer = (struct co_transfer){ .data = malloc(sdo.size ?: 1) };
	memcpy(sim.transfer.data, value.bytes, value.size);
	return SIM_CALL(co_transfer_start, &sim.transfer, &sdo);
}

static int do_read(struct script_line *line)
{
	return start_transfer(line, 0);
}

static int do_write(struct script_line *line)
{
	return start_transfer(line, CANOPEN_SDO_WRITE);
}

static int do_cancel(struct script_line *line)
{
	sim_enter();
	co_transfer_cancel(&sim.transfer);
	return sim_leave(0);
}

static int do_done(struct script_line *line)
{
	struct script_value value;

	if (!sim.transfers_done)
		return -EINPROGRESS;
	if (script_expect("the number of ends", sim.transfers_done--, 1))
		return MISMATCH;
	if (sim.transfer.abort || !script_has_text(line))
		return sim.transfer.abort;
	value = script_value(line);
	return script_expect_bytes(sim.transfer.data, sim.transfer.pos, &value);
}

const struct statement app_statements[] = {
	{ "set", do_set },
	{ "get", do_get, .passive = true },
	{ "raise", do_raise },
	{ "clear", do_clear },
	{ "nmt", do_nmt },
	{ "tpdo", do_tpdo },
	{ "event", do_event, .passive = true },
	{ "counter", do_counter, .passive = true },
	{ "attach", do_attach },
	{ "feed", do_feed },
	{ "detach", do_detach },
	{ "die", do_die },
	{ "claim", do_claim },
	{ "request", do_request, .passive = true },
	{ "reply", do_reply },
	{ "read", do_read },
	{ "write", do_write },
	{ "cancel", do_cancel },
	{ "done", do_done, .passive = true },
	{},
};
