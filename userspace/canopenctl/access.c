// SPDX-License-Identifier: GPL-2.0-only
/* get and set: the values of a local node, as its application sees them. */
#include <errno.h>
#include <stdlib.h>

#include "command.h"
#include "device.h"

static void get(const struct command *command, char **words)
{
	struct device device = device_local(words[0], KCO_OBSERVER);
	struct value value = device_lookup(&device, words[1]);

	device_check(&device, "get", &value, device_read(&device, &value));
	value_output(&value);
}

const struct command get_command[] = {
	{
		.name = "get",
		.usage = "NODE ENTRY",
		.min = 2,
		.max = 2,
		.summary = "Print an entry's value",
		.text = "ENTRY is hexadecimal, as in 2500:1, or NAME or OBJECT.NAME from the EDS.\n"
			"If the node's owner has claimed the entry, it is asked for the value.",
		.options = OPTIONS({ OPT_HEX, "print an integer in hexadecimal" },
				   { OPT_FILE, "write the raw bytes there; - is standard output" }),
		.examples = "get canopen0 2540:1\n"
			    "get canopen0 'Producer heartbeat time'\n"
			    "get canopen0 1800:1 --hex",
		.run = get,
	},
	{},
};

static size_t count_values(char **pairs)
{
	size_t count = 1;

	while (pairs[count])
		count++;
	if (option(OPT_FILE) && count != 1)
		usage_error("--file takes the place of VALUE, for one entry");
	if (!option(OPT_FILE) && count % 2)
		usage_error("%s has no value", pairs[count - 1]);
	return (count + 1) / 2;
}

static void set_refused(struct device *device, const struct value *value, size_t count, int err)
{
	if (is_abort(err, CANOPEN_ABORT_LOCAL_CONTROL)) {
		if (count > 1)
			die("%s: its owner has claimed %s; set that entry alone", device->name,
			    value_label(value));
		err = device_write(device, value);
	}
	device_check(device, "set", value, err);
}

static void set(const struct command *command, char **words)
{
	char **pairs = words + 1;
	size_t count = count_values(pairs);
	struct device device = device_local(words[0], KCO_WRITER);
	struct canopen_value *batch = pool_add(calloc(count, sizeof(*batch)));
	struct value *values = pool_add(calloc(count, sizeof(*values)));
	size_t refused = 0;
	int err;

	for (size_t i = 0; i < count; i++) {
		values[i] = device_lookup(&device, pairs[2 * i]);
		value_input(&values[i], pairs[2 * i + 1]);
		batch[i] = (struct canopen_value){
			.index = values[i].index,
			.sub = values[i].sub,
			.flags = CANOPEN_VALUE_BYTES |
				 (option(OPT_EVENT) ? CANOPEN_VALUE_EVENT : 0),
			.size = values[i].size,
			.data = (uintptr_t)values[i].data,
		};
	}
	err = kco_node_set(device.node, batch, count);
	if (err != -EREMOTEIO) {
		must(err);
		return;
	}
	while (refused < count - 1 && !batch[refused].abort)
		refused++;
	set_refused(&device, &values[refused], count, err);
}

const struct command set_command[] = {
	{
		.name = "set",
		.usage = "NODE ENTRY VALUE...",
		.min = 2,
		.max = 1 + 2 * CANOPEN_MAX_BATCH,
		.summary = "Change entries, as the application",
		.text = "More pairs of ENTRY and VALUE may follow; no PDO sees half of them.\n"
			"VALUE is a number, true or false, text, or hex digits for bytes.\n"
			"If the node's owner has claimed an entry, it decides as for an SDO write.",
		.options =
			OPTIONS({ OPT_EVENT, "send the entry's TPDOs even if nothing changed" },
				{ OPT_FILE, "take the raw bytes from there; - is standard input" }),
		.examples = "set canopen0 2500:1 12.5\n"
			    "set canopen0 6401:1 -200 6401:2 0x7FFF\n"
			    "set canopen0 Label -- '--- spare ---'",
		.run = set,
	},
	{},
};
