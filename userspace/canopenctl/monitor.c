// SPDX-License-Identifier: GPL-2.0-only
/* monitor: a local node's events, decoded. */
#include <time.h>

#include <linux/can.h>
#include <linux/canopen_lines.h>

#include "command.h"
#include "objects.h"
#include "settings.h"
#include "stream.h"

/* An RPDO's writes are shown apart from the others, under a number that the kernel leaves free. */
#define EVENT_RPDO (CANOPEN_EVENT_OUTPUTS + 1)

#define EMCY_REGISTER_AT 2
#define EMCY_INFO_AT	 3
#define EMCY_INFO_SIZE	 5

/* 1984-01-01, where TIME begins. */
#define TIME_EPOCH	441763200
#define SECONDS_PER_DAY 86400

static const char *const event_names[] = {
	[KCO_EVENT_GAP] = "gap",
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
	[CANOPEN_EVENT_OUTPUTS] = "outputs",
	[EVENT_RPDO] = "rpdo",
};

static struct device device;
static uint64_t chosen;

/* The writes of one RPDO, which become one line when the last has come. */
static struct canopen_event rpdo_writes[CO_PDO_BITS];
static size_t rpdo_write_count;

static void say_word(struct line *line, const char *key, const char *word)
{
	line_say(line, "%s", word);
	json_put_text(line->object, key, word);
}

static void say_number(struct line *line, const char *label, const char *key, uint32_t number)
{
	line_say(line, "%s %u", label, number);
	json_put_number(line->object, key, number);
}

static void describe_gap(struct line *line, const struct canopen_event *event)
{
	line_gap(line, event->size);
}

static void describe_state(struct line *line, const struct canopen_event *event)
{
	line_say(line, "%s, was %s,", state_text(event->code), kco_state_name(event->data[0]));
	json_put_text(line->object, "state", kco_state_name(event->code));
	json_put_text(line->object, "old_state", kco_state_name(event->data[0]));
	say_number(line, "node-ID", "id", event->node_id);
}

static void describe_reset(struct line *line, const struct canopen_event *event)
{
	const char *scope = event->code == CANOPEN_NMT_RESET_NODE ? "node" : "communication";

	line_say(line, "%s,", scope);
	json_put_text(line->object, "scope", scope);
	say_number(line, "node-ID", "id", event->node_id);
}

/* An event has the first bytes of a long value. */
static struct value written_value(const struct canopen_event *event)
{
	struct value value = device_entry(&device, event->index, event->sub);

	value.data = event->data;
	value.size = event->size < sizeof(event->data) ? event->size : sizeof(event->data);
	return value;
}

static void describe_write(struct line *line, const struct canopen_event *event)
{
	const char *source = event->source == CANOPEN_SOURCE_SDO      ? "sdo" :
			     event->source == CANOPEN_SOURCE_FALLBACK ? "fallback" :
									"application";
	struct value value = written_value(event);
	bool is_whole = value.size == event->size;

	line_say(line, "by %s: %s = %s%s", source, value_label(&value),
		 value_text(&value, value_base(&value)),
		 is_whole ? "" : pool_printf("... (%u bytes)", event->size));
	if (!is_whole)
		value.data = NULL;
	json_put_text(line->object, "source", source);
	json_put_number(line->object, "size", event->size);
	put_value(line->object, &value);
}

static void describe_rpdo(struct line *line, const struct canopen_event *event)
{
	struct value values[CO_PDO_BITS];
	struct pdo pdo;

	for (size_t i = 0; i < rpdo_write_count; i++)
		values[i] = written_value(&rpdo_writes[i]);
	pdo_read(&device, false, event->code, &pdo);
	line_add_pdo(line, &pdo);
	line_add_values(line, values, rpdo_write_count);
}

/* A master may remap a PDO at any time, so the mapping is read for each frame. */
static void describe_tpdo(struct line *line, const struct canopen_event *event)
{
	struct pdo pdo;

	pdo_read(&device, true, event->code, &pdo);
	pdo.can_id = event->id & CAN_EFF_MASK;
	line_add_frame(line, &device, &pdo, event->data,
		       event->size < PDO_BYTES ? event->size : PDO_BYTES);
}

static void describe_sync(struct line *line, const struct canopen_event *event)
{
	line_say(line, "%s", event->code ? pool_printf("counter %u", event->code) : "no counter");
	json_put_number_or_null(line->object, "counter", event->code, event->code);
}

static void describe_time(struct line *line, const struct canopen_event *event)
{
	time_t seconds = TIME_EPOCH + (int64_t)event->id * SECONDS_PER_DAY + event->code / 1000;
	char moment[32] = "";
	struct tm parts;

	if (gmtime_r(&seconds, &parts))
		strftime(moment, sizeof(moment), "%F %T", &parts);
	line_say(line, "%s.%03u", moment, event->code % 1000);
	json_put_number(line->object, "days", event->id);
	json_put_number(line->object, "ms", event->code);
}

static void describe_emcy_frame(struct line *line, const struct canopen_event *event)
{
	const char *info = hex_bytes(event->data + EMCY_INFO_AT, EMCY_INFO_SIZE);

	line_say(line, "0x%04X %s, register 0x%02X, info %s", event->code, emcy_text(event->code),
		 event->data[EMCY_REGISTER_AT], info);
	json_put_number(line->object, "code", event->code);
	json_put_text(line->object, "text", emcy_text(event->code));
	json_put_number(line->object, "register", event->data[EMCY_REGISTER_AT]);
	json_put_text(line->object, "info", info);
}

static void describe_error(struct line *line, const struct canopen_event *event)
{
	say_word(line, "state", event->flags & CANOPEN_EVENT_CLEARED ? "cleared" : "raised");
	describe_emcy_frame(line, event);
	json_put_number(line->object, "cause", event->id);
}

static void describe_emcy(struct line *line, const struct canopen_event *event)
{
	say_number(line, "node", "id", event->node_id);
	describe_emcy_frame(line, event);
}

static void describe_heartbeat(struct line *line, const struct canopen_event *event)
{
	say_number(line, "node", "id", event->node_id);
	say_word(line, "state",
		 event->code == CANOPEN_PEER_LOST ? "lost" : kco_state_name(event->code));
}

static void describe_guarding(struct line *line, const struct canopen_event *event)
{
	say_word(line, "state", event->flags & CANOPEN_EVENT_CLEARED ? "resumed" : "lost");
}

static void describe_bus(struct line *line, const struct canopen_event *event)
{
	say_word(line, "bus", bus_text(event->code));
}

static void describe_owner(struct line *line, const struct canopen_event *event)
{
	say_word(line, "owner", owner_text(event->code));
}

static void describe_lss(struct line *line, const struct canopen_event *event)
{
	const char *data = hex_bytes(event->data, sizeof(event->data));
	unsigned int bitrate = kco_lss_bitrate(event->sub);

	line_say(line, "[%s]", data);
	json_put_text(line->object, "data", data);
	say_word(line, "state",
		 event->code & CANOPEN_STATUS_LSS_CONFIGURING ? "configuration" : "waiting");
	say_number(line, "with pending node-ID", "pending_id", event->node_id);
	if (bitrate)
		line_say(line, "and bit rate %s", bitrate_text(bitrate));
	json_put_number_or_null(line->object, "pending_bitrate", bitrate, bitrate);
}

static void describe_outputs(struct line *line, const struct canopen_event *event)
{
	static const char *const causes[] = {
		[CANOPEN_OUTPUTS_COMMAND] = "command",
		[CANOPEN_OUTPUTS_IDLE] = "idle",
		[CANOPEN_OUTPUTS_MASTER] = "master",
		[CANOPEN_OUTPUTS_DEADLINE] = "deadline",
		[CANOPEN_OUTPUTS_BUS] = "bus",
		[CANOPEN_OUTPUTS_OWNER] = "owner",
		[CANOPEN_OUTPUTS_CHIP] = "chip",
		[CANOPEN_OUTPUTS_APPLICATION] = "application",
		[CANOPEN_OUTPUTS_SHUTDOWN] = "shutdown",
	};
	struct value value = device_entry(&device, event->index, event->sub);

	value.data = event->data;
	value.size = kco_type_size(value.type);
	line_say(line, "of %s = %s, cause", value_label(&value),
		 value_text(&value, value_base(&value)));
	say_word(line, "cause", event->code < ARRAY_SIZE(causes) ? causes[event->code] : "unknown");
	put_value(line->object, &value);
}

static void (*const describers[])(struct line *line, const struct canopen_event *event) = {
	[KCO_EVENT_GAP] = describe_gap,
	[CANOPEN_EVENT_STATE] = describe_state,
	[CANOPEN_EVENT_RESET] = describe_reset,
	[CANOPEN_EVENT_WRITE] = describe_write,
	[CANOPEN_EVENT_TPDO] = describe_tpdo,
	[CANOPEN_EVENT_SYNC] = describe_sync,
	[CANOPEN_EVENT_TIME] = describe_time,
	[CANOPEN_EVENT_ERROR] = describe_error,
	[CANOPEN_EVENT_EMCY] = describe_emcy,
	[CANOPEN_EVENT_HEARTBEAT] = describe_heartbeat,
	[CANOPEN_EVENT_GUARDING] = describe_guarding,
	[CANOPEN_EVENT_BUS] = describe_bus,
	[CANOPEN_EVENT_OWNER] = describe_owner,
	[CANOPEN_EVENT_LSS] = describe_lss,
	[CANOPEN_EVENT_OUTPUTS] = describe_outputs,
	[EVENT_RPDO] = describe_rpdo,
};

static void on_event(struct kco_node *node, const struct canopen_event *event, void *data)
{
	bool is_rpdo = event->type == CANOPEN_EVENT_WRITE && event->source == CANOPEN_SOURCE_RPDO;
	unsigned int type = is_rpdo ? EVENT_RPDO : event->type;
	size_t mark = pool_mark();
	struct line line;

	if (!(chosen & KCO_EVENT(type)))
		return;
	if (is_rpdo && rpdo_write_count < CO_PDO_BITS)
		rpdo_writes[rpdo_write_count++] = *event;
	if (is_rpdo && !(event->flags & CANOPEN_EVENT_LAST))
		return;
	line = line_begin(event_names[type], event->time_ns);
	describers[type](&line, event);
	line_end(&line);
	if (is_rpdo || type == KCO_EVENT_GAP)
		rpdo_write_count = 0;
	pool_release(mark);
}

static unsigned int parse_event(const char *word)
{
	return parse_choice("an event", word, event_names, ARRAY_SIZE(event_names));
}

static void listen_to_chosen(void)
{
	uint64_t mask = chosen & KCO_EVENT_ALL;

	if (chosen & KCO_EVENT(EVENT_RPDO))
		mask |= KCO_EVENT(CANOPEN_EVENT_WRITE);
	must(kco_node_set_queue_depth(device.node, CANOPEN_MAX_QUEUE));
	must_have(kco_node_listen(device.node, mask, on_event, NULL));
}

static void monitor(const struct command *command, char **words)
{
	struct canopen_status status;
	struct line line;

	for (unsigned int type = 0; type < ARRAY_SIZE(event_names); type++)
		if (event_names[type])
			chosen |= KCO_EVENT(type);
	if (option(OPT_ONLY))
		chosen = parse_list(option(OPT_ONLY), parse_event) | KCO_EVENT(KCO_EVENT_GAP);
	stream_prepare();
	device = device_local(words[0], KCO_OBSERVER);
	device_dict(&device);

	line = line_begin("listening", now_ns());
	listen_to_chosen();
	status = node_status(device.node);
	say_word(&line, "node", device.name);
	say_number(&line, "with node-ID", "id", status.node_id);
	line_say(&line, "is %s", state_text(status.state));
	json_put_text(line.object, "state", kco_state_name(status.state));
	stream_begin(&line);
	while (stream_wait(kco_node_fd(device.node)))
		must(kco_node_dispatch(device.node));
}

const struct command monitor_command[] = {
	{
		.name = "monitor",
		.usage = "NODE",
		.min = 1,
		.max = 1,
		.summary = "Print a node's events as they happen",
		.text = "After the first line, none is missed without a line that says so.",
		.options = OPTIONS({ OPT_ONLY,
				     "state, reset, write, rpdo, tpdo, sync, time, error,\n"
				     "emcy, heartbeat, guarding, bus, owner, lss, outputs" },
				   { OPT_COUNT, COUNT_HELP }, { OPT_DURATION, DURATION_HELP },
				   { OPT_HEX, "print integers in hexadecimal" }),
		.examples = "monitor canopen0\n"
			    "monitor canopen0 --only rpdo,tpdo --json\n"
			    "monitor canopen0 --only state --count 1 --duration 5000",
		.run = monitor,
	},
	{},
};
