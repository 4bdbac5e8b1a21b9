// SPDX-License-Identifier: GPL-2.0-only
/* A script's statements for the application, the owner and the SDO client. */
#include <stdlib.h>

#include "script.h"

static const char *const event_names[] = {
	[CANOPEN_EVENT_STATE] = "state",
	[CANOPEN_EVENT_RESET] = "reset",
	[CANOPEN_EVENT_WRITE] = "write",
	[CANOPEN_EVENT_TPDO] = "tpdo",
	[CANOPEN_EVENT_SYNC] = "sync",
	[CANOPEN_EVENT_TIME] = "time",
	[CANOPEN_EVENT_ERROR] = "error",
	[CANOPEN_EVENT_EMCY] = "emcy",
	[CANOPEN_EVENT_HEARTBEAT] = "heartbeat",
	[CANOPEN_EVENT_GUARDING] = "guarding",
	[CANOPEN_EVENT_BUS] = "bus",
	[CANOPEN_EVENT_OWNER] = "owner",
	[CANOPEN_EVENT_LSS] = "lss",
	[CANOPEN_EVENT_LSS_REPLY] = "lss-reply",
	[CANOPEN_EVENT_READ_REQUEST] = "read",
	[CANOPEN_EVENT_WRITE_REQUEST] = "write",
	[CANOPEN_EVENT_CANCEL] = "cancel",
	[CANOPEN_EVENT_STORE_REQUEST] = "store",
	[CANOPEN_EVENT_RESTORE_REQUEST] = "restore",
	[CANOPEN_EVENT_LSS_STORE_REQUEST] = "lss-store",
	[CANOPEN_EVENT_BITRATE_CHECK_REQUEST] = "bitrate-check",
	[CANOPEN_EVENT_BITRATE_SWITCH_REQUEST] = "bitrate-switch",
};

static const char *const counter_names[] = {
	"rx-frames",  "tx-frames",    "tx-deferred", "tx-replaced",
	"tx-expired", "rpdo-dropped", "sdo-aborts",  "emcy-dropped",
};

/* Takes 'text, and returns false if something else comes next. */
static bool parse_text(const char **args, char text[TEXT_SIZE])
{
	*args += strspn(*args, " ");
	if (**args != '\'')
		return false;
	++*args;
	*text = '\0';
	if (**args != ' ')
		sim_parse_word(args, text, TEXT_SIZE);
	return true;
}

static int expect_text(const u8 *got, u32 len, const char *text)
{
	if (len == strlen(text) && !memcmp(got, text, len))
		return 0;
	complain("the value is '%.*s'", (int)len, got);
	return MISMATCH;
}

/* The number after "NAME=", or @otherwise. */
static u64 field(const char *args, const char *name, u64 otherwise)
{
	const char *at = strstr(args, name);

	return at ? strtoull(at + strlen(name), NULL, 16) : otherwise;
}

static int do_set(const char *args)
{
	u32 key = sim_parse_key(&args);
	char text[TEXT_SIZE];
	u64 number;

	if (parse_text(&args, text))
		return sim_set_bytes(key, script_number(&args, 16, 0), text, strlen(text));
	number = script_number(&args, 16, 0);
	return sim_set(key, script_number(&args, 16, 0), number);
}

static int do_get(const char *args)
{
	u32 key = sim_parse_key(&args);
	char text[TEXT_SIZE];
	u8 got[TEXT_SIZE];
	struct co_item item;
	u64 number;

	if (parse_text(&args, text))
		return sim_get(key, script_number(&args, 16, 0), &item, got, sizeof(got)) ?:
			       expect_text(got, item.v.size, text);
	number = script_number(&args, 16, 0);
	return sim_get(key, script_number(&args, 16, 0), &item, NULL, 0) ?:
		       script_expect("the value", item.v.data, number);
}

static int do_raise(const char *args)
{
	struct canopen_emcy emcy = { .code = script_number(&args, 16, 0) };

	emcy.error_register = script_number(&args, 16, 0);
	emcy.cause = field(args, "cause=", 0);
	shim_put(field(args, "info=", 0), emcy.info, sizeof(emcy.info));
	return SIM_CALL(co_app_emcy, &emcy);
}

static int do_clear(const char *args)
{
	struct canopen_emcy emcy = { .code = script_number(&args, 16, 0) };

	emcy.cause = field(args, "cause=", 0);
	emcy.flags = CANOPEN_EMCY_CLEAR | (emcy.code ? 0 : CANOPEN_EMCY_ALL);
	return SIM_CALL(co_app_emcy, &emcy);
}

static int do_nmt(const char *args)
{
	struct canopen_nmt nmt = { .command = script_number(&args, 16, 0) };

	nmt.node_id = script_number(&args, 10, 0);
	nmt.flags = strstr(args, "self") ? CANOPEN_NMT_LOCAL : 0;
	return SIM_CALL(co_app_nmt, &nmt);
}

/* "tpdo N ID ENTRY" is a DAM frame. */
static int do_tpdo(const char *args)
{
	struct canopen_tpdo tpdo = { .number = script_number(&args, 10, 0) };

	if (*args) {
		u32 key;

		tpdo.flags = CANOPEN_TPDO_DAM;
		tpdo.node_id = script_number(&args, 10, 0);
		key = sim_parse_key(&args);
		tpdo.index = key >> 8;
		tpdo.sub = key;
	}
	return SIM_CALL(co_tpdo_request, &tpdo);
}

static int check_fields(const struct canopen_event *event, const char *args)
{
	const struct {
		const char *name;
		u64 value;
	} fields[] = {
		{ " code=", event->code },     { " id=", event->id },
		{ " node=", event->node_id },  { " index=", event->index },
		{ " sub=", event->sub },       { " size=", event->size },
		{ " offset=", event->offset }, { " flags=", event->flags },
		{ " source=", event->source }, { " data=", get_unaligned_le64(event->data) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		if (script_expect(fields[i].name, fields[i].value,
				  field(args, fields[i].name, fields[i].value)))
			return MISMATCH;
	return 0;
}

static int do_event(const char *args)
{
	struct sim_node *n = sim.node;
	bool none = strstr(args, "none");
	char name[16];

	sim_parse_word(&args, name, sizeof(name));
	for (u32 i = 0; i < n->nr_events; i++) {
		struct canopen_event event = n->events[i];

		if (strcmp(event_names[event.type], name))
			continue;
		memmove(n->events + i, n->events + i + 1, (--n->nr_events - i) * sizeof(event));
		return none ? -EEXIST : check_fields(&event, args);
	}
	return none ? 0 : -ENOMSG;
}

static int do_counter(const char *args)
{
	char name[16];

	sim_parse_word(&args, name, sizeof(name));
	for (size_t i = 0; i < ARRAY_SIZE(counter_names); i++)
		if (!strcmp(name, counter_names[i]))
			return script_expect(name, sim.node->node.counters[i],
					     script_number(&args, 10, 0));
	return -ENOSYS;
}

/* The owner */

static int do_attach(const char *args)
{
	u32 flags = script_number(&args, 16, 0);

	return SIM_DO(co_owner_attach, flags, script_number(&args, 10, 0));
}

static int do_feed(const char *args)
{
	return SIM_DO(co_owner_feed);
}

static int do_detach(const char *args)
{
	return SIM_DO(co_owner_detach);
}

static int do_die(const char *args)
{
	return SIM_DO(co_owner_lose);
}

static int do_claim(const char *args)
{
	u32 key = sim_parse_key(&args);
	struct canopen_claim claim = { .index = key >> 8, .sub = key };

	claim.flags = (strchr(args, 'r') ? CANOPEN_CLAIM_READ : 0) |
		      (strchr(args, 'w') ? CANOPEN_CLAIM_WRITE : 0);
	return SIM_CALL(co_owner_claim, &claim);
}

static int do_request(const char *args)
{
	const struct canopen_event *event = co_owner_peek(&sim.node->node);
	char name[16];

	sim_parse_word(&args, name, sizeof(name));
	if (strcmp(name, event ? event_names[event->type] : "none")) {
		complain("the request is %s", event ? event_names[event->type] : "missing");
		return MISMATCH;
	}
	if (!event)
		return 0;
	sim.node->request = event->id;
	co_owner_take(&sim.node->node);
	return check_fields(event, args);
}

static int do_reply(const char *args)
{
	struct canopen_reply reply = {
		.id = sim.node->request,
		.abort = field(args, "abort=", 0),
		.flags = field(args, "flags=", 0),
		.total = field(args, "total=", 0),
	};
	char text[TEXT_SIZE] = "";

	args += strcspn(args, "'");
	parse_text(&args, text);
	reply.size = strlen(text);
	return SIM_CALL(co_owner_reply, &reply, (u8 *)text);
}

/* The SDO client */

static int start_transfer(const char *args, u32 flags)
{
	struct canopen_sdo sdo = { .server = script_number(&args, 10, 0) };
	u32 key = sim_parse_key(&args);
	char text[TEXT_SIZE] = "";

	sdo.index = key >> 8;
	sdo.sub = key;
	sdo.size = parse_text(&args, text) ? strlen(text) : script_number(&args, 10, 0);
	sdo.flags = flags | script_number(&args, 16, 0);
	assert(sim.transfer.state == CO_TRANSFER_DONE);
	free(sim.transfer.data);
	sim.transfer = (struct co_transfer){ .data = malloc(sdo.size ?: 1) };
	memcpy(sim.transfer.data, text, strlen(text));
	return SIM_CALL(co_transfer_start, &sim.transfer, &sdo);
}

static int do_read(const char *args)
{
	return start_transfer(args, 0);
}

static int do_write(const char *args)
{
	return start_transfer(args, CANOPEN_SDO_WRITE);
}

static int do_cancel(const char *args)
{
	sim_enter();
	co_transfer_cancel(&sim.transfer);
	return sim_leave(0);
}

static int do_done(const char *args)
{
	char text[TEXT_SIZE];

	if (!sim.transfers_done)
		return -EINPROGRESS;
	if (script_expect("the number of ends", sim.transfers_done--, 1))
		return MISMATCH;
	if (sim.transfer.abort || !parse_text(&args, text))
		return sim.transfer.abort;
	return expect_text(sim.transfer.data, sim.transfer.pos, text);
}

const struct statement app_statements[] = {
	{ "set", do_set },	     { "get", do_get, true },
	{ "raise", do_raise },	     { "clear", do_clear },
	{ "nmt", do_nmt },	     { "tpdo", do_tpdo },
	{ "event", do_event, true }, { "counter", do_counter, true },
	{ "attach", do_attach },     { "feed", do_feed },
	{ "detach", do_detach },     { "die", do_die },
	{ "claim", do_claim },	     { "request", do_request, true },
	{ "reply", do_reply },	     { "read", do_read },
	{ "write", do_write },	     { "cancel", do_cancel },
	{ "done", do_done, true },   {},
};
