// SPDX-License-Identifier: GPL-2.0-only
/* The simulated world of scripts, and its statements about the bus and the nodes. */
#include <stdio.h>

#include "sim_pins.h"
#include "sim_script.h"

static const char *dictionary;

static int all_taken(void)
{
	char text[BUS_TEXT_SIZE];
	struct sim_frame sent;

	if (!sim_take(&sim.log, &sent))
		return 0;
	complain("unexpected %s, %llu ns ago", bus_format(&sent.frame, text), sim.now - sent.time);
	return MISMATCH;
}

static int take(const char *pattern)
{
	char got[BUS_TEXT_SIZE] = "nothing";
	struct sim_frame sent;

	if (sim_take(&sim.log, &sent)) {
		if (frame_matches(&sent.frame, pattern))
			return 0;
		bus_format(&sent.frame, got);
	}
	complain("got %s", got);
	return MISMATCH;
}

static int do_send(struct script_line *line)
{
	char text[PATTERN_SIZE];
	struct can_frame frame;

	script_pattern(line, text);
	if (!bus_parse(text, &frame))
		return MISMATCH;
	sim_inject(&frame);
	return 0;
}

static int do_take(struct script_line *line)
{
	char pattern[PATTERN_SIZE];

	script_pattern(line, pattern);
	return take(pattern);
}

static int do_after(struct script_line *line)
{
	u64 delay = script_duration(line);

	if (!delay || !script_flag(line, "<")) {
		complain("expected a time and '<'");
		return MISMATCH;
	}
	sim_advance(delay - 1);
	if (all_taken())
		return MISMATCH;
	sim_advance(1);
	return do_take(line);
}

static int do_pass(struct script_line *line)
{
	sim_advance(script_duration(line));
	return 0;
}

static int do_quiet(struct script_line *line)
{
	do_pass(line);
	return all_taken();
}

static int do_ignore(struct script_line *line)
{
	sim.log.count = 0;
	return 0;
}

/* Sends an SDO request, and checks the reply unless it is an abort. */
static int exchange(u32 key, u8 command, u32 value, u8 expected, u32 expected_value)
{
	struct can_frame frame = { .can_id = CO_ID_SDO_REQUEST + sim.node->node.id, .len = 8 };
	u32 reply_id = CO_ID_SDO_REPLY + sim.node->node.id;
	struct sim_frame sent = {};
	u8 *data = sent.frame.data;

	co_mux_frame(frame.data, command, key, value);
	sim_inject(&frame);
	sim_take(&sim.log, &sent);
	if (script_expect("the reply's CAN-ID", sent.frame.can_id, reply_id) ||
	    script_expect("its entry", co_mux_get(data), key))
		return MISMATCH;
	if (data[0] == CO_SDO_ABORT)
		return get_unaligned_le32(data + 4);
	if (script_expect("its command", data[0], expected))
		return MISMATCH;
	return script_expect("its value", get_unaligned_le32(data + 4), expected_value);
}

static int do_sdo(struct script_line *line, bool writing)
{
	u32 key = script_entry(line);
	struct script_value value = script_value(line);
	u32 number = get_unaligned_le32(value.bytes);
	u8 bits;

	if (value.size > CO_EXPEDITED_MAX) {
		complain("in this world, a longer value needs its frames spelled out");
		return MISMATCH;
	}
	bits = co_expedited_bits(value.size ?: CO_EXPEDITED_MAX);
	if (writing)
		return exchange(key, CO_CCS_DOWNLOAD | bits, number, CO_SCS_DOWNLOAD, 0);
	return exchange(key, CO_CCS_UPLOAD, 0, CO_SCS_UPLOAD | bits, number);
}

static int do_write(struct script_line *line)
{
	return do_sdo(line, true);
}

static int do_read(struct script_line *line)
{
	return do_sdo(line, false);
}

static bool choose(struct script_line *line, const char *yes, const char *no)
{
	return script_choice(line, (struct script_name[]){ { yes, true }, { no, false }, {} });
}

static int do_link(struct script_line *line)
{
	co_bus_set_link(&sim.bus, choose(line, "up", "down"), sim.now);
	sim_advance(0);
	return 0;
}

static int do_cable(struct script_line *line)
{
	sim.unplugged = choose(line, "out", "in");
	sim_advance(0);
	return 0;
}

static int do_queue(struct script_line *line)
{
	sim.refusing = choose(line, "full", "open");
	return 0;
}

static const struct script_name options[] = {
	{ "start-at-power-on", CANOPEN_OPTION_START_AT_POWER_ON },
	{ "timer-ignores-inhibit", CANOPEN_OPTION_TIMER_IGNORES_INHIBIT },
	{ "strict-bus-errors", CANOPEN_OPTION_STRICT_BUS_ERRORS },
	{ "no-lss", CANOPEN_OPTION_NO_LSS },
	{ "lss-auto-store", CANOPEN_OPTION_LSS_AUTO_STORE },
	{ "lss-auto-reset", CANOPEN_OPTION_LSS_AUTO_RESET },
	{ "lss-id-resets-node", CANOPEN_OPTION_LSS_ID_RESETS_NODE },
	{ "start-by-bit-2", CANOPEN_OPTION_START_BY_BIT_2 },
	{ "padded-rpdos", CANOPEN_OPTION_PADDED_RPDOS },
	{ "owner-loss-silences", CANOPEN_OPTION_OWNER_LOSS_SILENCES },
	{},
};

static const struct script_name reactions[] = {
	{ "pre-operational", CANOPEN_REACTION_PRE_OPERATIONAL },
	{ "stay", CANOPEN_REACTION_STAY },
	{ "stop", CANOPEN_REACTION_STOP },
	{},
};

static int do_new(struct script_line *line)
{
	struct co_config config = co_default_config;
	uint64_t reaction;

	config.node_id = script_has_number(line) ? script_number(line, 10) : SIM_ID;
	config.options = script_flags(line, options);
	if (script_field(line, "owner-loss", reactions, &reaction))
		config.owner_loss = reaction;
	return sim_create(&config, dictionary) ? 0 : -EINVAL;
}

static int do_boot(struct script_line *line)
{
	return SIM_DO(co_node_start);
}

static int do_add(struct script_line *line)
{
	char boot_up[BUS_TEXT_SIZE];
	int err;

	err = do_new(line);
	if (err)
		return err;
	do_boot(line);
	snprintf(boot_up, sizeof(boot_up), "%03X#00", CO_ID_HEARTBEAT + sim.node->node.id);
	sim.node->nr_events = 0;
	return take(boot_up);
}

static int do_node(struct script_line *line)
{
	u64 id = script_number(line, 10);

	for (u32 i = 0; i < sim.nr_nodes; i++) {
		if (sim.nodes[i]->node.id == id) {
			sim.node = sim.nodes[i];
			return 0;
		}
	}
	return -ENODEV;
}

static const struct statement bus_statements[] = {
	{ ">", do_send },
	{ "<", do_take, .passive = true },
	{ "after", do_after },
	{ "quiet", do_quiet },
	{ "pass", do_pass },
	{ "ignore", do_ignore, .passive = true },
	{ "w", do_write },
	{ "r", do_read },
	{ "link", do_link },
	{ "cable", do_cable },
	{ "queue", do_queue },
	{ "new", do_new },
	{ "boot", do_boot },
	{ "add", do_add },
	{ "node", do_node, .passive = true },
	{},
};

const struct statement *script_world_find(const char *name)
{
	const struct statement *statement = script_find(bus_statements, name);

	if (!statement)
		statement = script_find(app_statements, name);
	return statement ?: script_find(pin_statements, name);
}

int script_world_prepare(const struct statement *statement)
{
	if (!sim.nr_nodes && statement->run != do_new && do_add(&(struct script_line){}))
		return MISMATCH;
	return statement->passive ? 0 : all_taken();
}

void script_begin(const char *changes)
{
	dictionary = changes;
	sim_begin();
}

bool script_end(void)
{
	return !all_taken() && sim_end() && !sim.queue.count;
}
