// SPDX-License-Identifier: GPL-2.0-only
/* Playing a script, and its statements about the bus and the nodes. */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "script.h"

static const char *dictionary;

u64 script_number(const char **args, int base, u64 otherwise)
{
	char *end;
	u64 number = strtoull(*args, &end, base);

	if (end == *args)
		return otherwise;
	*args = end;
	return number;
}

int script_expect(const char *what, u64 got, u64 expected)
{
	return got == expected || complain("%s is %llX, not %llX", what, got, expected) ? 0 :
											  MISMATCH;
}

static u64 duration(const char **args)
{
	u64 count = script_number(args, 10, 0);
	char unit[4];

	sim_parse_word(args, unit, sizeof(unit));
	return count * (*unit == 's' ? NSEC_PER_SEC :
			*unit == 'm' ? NSEC_PER_MSEC :
			*unit == 'u' ? NSEC_PER_USEC :
				       1);
}

static int all_taken(void)
{
	char text[BUS_TEXT_SIZE];
	struct sim_frame sent;

	if (!sim_take(&sim.log, &sent))
		return 0;
	complain("unexpected %s, %llu ns ago", bus_format(&sent.frame, text), sim.now - sent.time);
	return MISMATCH;
}

static int do_send(const char *args)
{
	struct can_frame frame;

	if (!bus_parse(args, &frame))
		return MISMATCH;
	sim_inject(&frame);
	return 0;
}

static int do_take(const char *args)
{
	char pattern[PATTERN_SIZE], got[BUS_TEXT_SIZE] = "nothing";
	struct sim_frame sent;

	frame_normalise(pattern, args);
	if (sim_take(&sim.log, &sent)) {
		if (frame_matches(&sent.frame, pattern))
			return 0;
		bus_format(&sent.frame, got);
	}
	complain("got %s", got);
	return MISMATCH;
}

static int do_take_later(const char *args)
{
	sim_advance(duration(&args) - 1);
	if (all_taken())
		return MISMATCH;
	sim_advance(1);
	return do_take(args + strspn(args, " <"));
}

static int do_pass(const char *args)
{
	sim_advance(duration(&args));
	return 0;
}

static int do_quiet(const char *args)
{
	return do_pass(args) ?: all_taken();
}

static int do_ignore(const char *args)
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
	return script_expect("its command", data[0], expected) ?:
		       script_expect("its value", get_unaligned_le32(data + 4), expected_value);
}

static u8 unused_bits(u32 key)
{
	const struct co_entry *e = co_dict_find(&sim.node->node.dict, key);

	return e ? (4 - co_size(e)) << 2 & 0x0c : 0;
}

static int do_write(const char *args)
{
	u32 key = sim_parse_key(&args);

	return exchange(key, 0x23 | unused_bits(key), script_number(&args, 16, 0), 0x60, 0);
}

static int do_read(const char *args)
{
	u32 key = sim_parse_key(&args);

	return exchange(key, 0x40, 0, 0x43 | unused_bits(key), script_number(&args, 16, 0));
}

static int do_link(const char *args)
{
	co_bus_set_link(&sim.bus, !strcmp(args, "up"), sim.now);
	sim_advance(0);
	return 0;
}

static int do_cable(const char *args)
{
	sim.unplugged = !strcmp(args, "out");
	sim_advance(0);
	return 0;
}

static int do_queue(const char *args)
{
	sim.refusing = !strcmp(args, "full");
	return 0;
}

static int do_new(const char *args)
{
	struct co_config config = co_default_config;

	config.node_id = script_number(&args, 10, SIM_ID);
	config.options = script_number(&args, 16, 0);
	config.owner_loss = script_number(&args, 16, config.owner_loss);
	return sim_create(&config, dictionary) ? 0 : -EINVAL;
}

static int do_boot(const char *args)
{
	return SIM_DO(co_node_start);
}

static int do_add(const char *args)
{
	char boot_up[BUS_TEXT_SIZE];
	int err = do_new(args) ?: do_boot("");

	if (err)
		return err;
	snprintf(boot_up, sizeof(boot_up), "%03X#00", CO_ID_HEARTBEAT + sim.node->node.id);
	err = do_take(boot_up);
	sim.node->nr_events = 0;
	return err;
}

static int do_node(const char *args)
{
	u8 id = script_number(&args, 10, 0);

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
	{ "<", do_take, true },
	{ "quiet", do_quiet },
	{ "pass", do_pass },
	{ "ignore", do_ignore, true },
	{ "w", do_write },
	{ "r", do_read },
	{ "link", do_link },
	{ "cable", do_cable },
	{ "queue", do_queue },
	{ "new", do_new },
	{ "boot", do_boot },
	{ "add", do_add },
	{ "node", do_node, true },
	{},
};

static const struct statement *find(const struct statement *statement, const char *name)
{
	while (statement->name && strcmp(statement->name, name))
		statement++;
	return statement->name ? statement : NULL;
}

static int dispatch(const char *text)
{
	const struct statement *statement;
	char name[16];

	if (isdigit(*text))
		return all_taken() ?: do_take_later(text);
	sim_parse_word(&text, name, sizeof(name));
	statement = find(bus_statements, name) ?: find(app_statements, name);
	if (!statement)
		return -ENOSYS;
	if (!statement->passive && all_taken())
		return MISMATCH;
	return statement->run(text + strspn(text, " "));
}

static bool run(char *text)
{
	char *failure = strstr(text, " !"), outcome[16] = "";
	int result;

	if (failure)
		*failure = '\0';
	result = dispatch(text);
	if (result == MISMATCH)
		return false;
	if (result)
		snprintf(outcome, sizeof(outcome), "%08X", result);
	if (result < 0)
		snprintf(outcome, sizeof(outcome), "%s", strerrorname_np(-result));
	return !strcmp(outcome, failure ? failure + 2 : "") ||
	       complain("the outcome is %s", result ? outcome : "success");
}

bool play(const char *format, ...)
{
	char *script, *rest, *text;
	unsigned int count = 0;
	bool good = true;
	va_list args;

	va_start(args, format);
	if (vasprintf(&script, format, args) < 0)
		abort();
	va_end(args);
	if (!sim.nr_nodes && strncmp(script, "new", 3))
		good = !do_add("");
	for (rest = script; good && (text = strsep(&rest, ";"));) {
		text += strspn(text, " ");
		count++;
		if (*text && !run(text))
			good = complain("statement %u failed: %s", count, text);
	}
	free(script);
	return good;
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
