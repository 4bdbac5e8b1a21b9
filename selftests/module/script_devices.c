// SPDX-License-Identifier: GPL-2.0-only
/* The world of scripts on the real module: the bus and the devices of devices_fixture.h. */
#include "internal.h"

#include "devices_fixture.h"

/* A frame that a node sends of its own accord is there well within this. */
#define SILENCE_MS 30

static int sdo_outcome(uint32_t abort)
{
	return abort == SDO_BROKEN ? -EPROTO : (int)abort;
}

static int do_write(struct script_line *line)
{
	uint32_t entry = script_entry(line);
	struct script_value value = script_value(line);

	return sdo_outcome(
		sdo_write(devices.bus, devices.id, entry >> 8, entry, value.bytes, value.size));
}

static int do_read(struct script_line *line)
{
	uint32_t entry = script_entry(line);
	struct script_value value = script_value(line);
	uint8_t got[SCRIPT_MAX_VALUE];
	size_t size = sizeof(got);
	uint32_t abort = sdo_read(devices.bus, devices.id, entry >> 8, entry, got, &size);

	return abort ? sdo_outcome(abort) : script_expect_bytes(got, size, &value);
}

static int do_set(struct script_line *line)
{
	uint32_t entry = script_entry(line);
	struct script_value value = script_value(line);
	int type = kco_node_type(devices.node, entry >> 8, entry);

	if (type < 0)
		return type;
	if (!value.is_text && kco_type_size(type) > (int)value.size)
		value.size = kco_type_size(type);
	return kco_node_set_bytes(devices.node, entry >> 8, entry, value.bytes, value.size);
}

static int do_get(struct script_line *line)
{
	uint32_t entry = script_entry(line);
	uint64_t expected = script_number(line, 16), got = 0;

	AWAIT((got = fixture_get(devices.node, entry >> 8, entry)) == expected);
	return script_expect("the value", got, expected);
}

static int on_bus(struct script_line *line, bool (*act)(struct bus *bus, const char *format, ...))
{
	char pattern[PATTERN_SIZE];

	script_pattern(line, pattern);
	return !line->malformed && act(devices.bus, "%s", pattern) ? 0 : MISMATCH;
}

static int do_send(struct script_line *line)
{
	return on_bus(line, bus_send);
}

static int do_expect(struct script_line *line)
{
	return on_bus(line, bus_expect);
}

static int do_await(struct script_line *line)
{
	return on_bus(line, bus_await);
}

static int do_none(struct script_line *line)
{
	char pattern[PATTERN_SIZE];

	script_pattern(line, pattern);
	return bus_silent(devices.bus, pattern, SILENCE_MS) ? 0 : MISMATCH;
}

static int do_ignore(struct script_line *line)
{
	bus_drain(devices.bus);
	return 0;
}

static int do_node(struct script_line *line)
{
	devices.id = script_number(line, 10);
	return 0;
}

const struct statement *script_world_find(const char *name)
{
	static const struct statement statements[] = {
		{ ">", do_send },
		{ "<", do_expect },
		{ "<<", do_await },
		{ "none", do_none },
		{ "ignore", do_ignore },
		{ "node", do_node },
		{ "w", do_write },
		{ "r", do_read },
		{ "set", do_set },
		{ "get", do_get },
		{},
	};

	return script_find(statements, name);
}

/* Frames wait here until they are taken, so any statement may come at any time. */
int script_world_prepare(const struct statement *statement)
{
	return 0;
}
