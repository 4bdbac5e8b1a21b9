// SPDX-License-Identifier: GPL-2.0-only
/* sdo: the entries of another device. */
#include <errno.h>
#include <string.h>

#include "command.h"
#include "device.h"
#include "objects.h"

#define SUB_MAX 127

static struct device open_server(char **words)
{
	unsigned int id = parse_node_id(words[1], false);

	return device_remote(via_open(words[0]), id);
}

static unsigned int chosen_type(void)
{
	int type = option(OPT_TYPE) ? kco_type_from_name(option(OPT_TYPE)) : 0;

	if (type < 0)
		usage_error("unknown type '%s'", option(OPT_TYPE));
	return type;
}

static void check_length(const struct device *device, const struct value *value)
{
	size_t size = value->type ? kco_type_size(value->type) : 0;

	if (!size || size == value->size)
		return;
	die("%s: %s has %zu bytes (%s), but %s has %zu; give the right --type", device->name,
	    value_label(value), value->size,
	    hex_bytes(value->data, value->size < 8 ? value->size : 8), kco_type_name(value->type),
	    size);
}

static void sdo_read(const struct command *command, char **words)
{
	unsigned int type = chosen_type();
	struct device device = open_server(words);
	struct value value = device_lookup(&device, words[2]);

	/* Raw bytes are of no type. */
	value.type = option(OPT_FILE) ? 0 : type ?: value.type;
	device_check(&device, "read", &value, device_read(&device, &value));
	check_length(&device, &value);
	value_output(&value);
}

static void sdo_write(const struct command *command, char **words)
{
	unsigned int type = chosen_type();
	struct device device;
	struct value value;

	if (!words[3] == !option(OPT_FILE))
		usage_error("sdo write needs either VALUE or --file");
	device = open_server(words);
	value = device_lookup(&device, words[2]);
	value.type = type ?: value.type;
	value_input(&value, words[3]);
	device_check(&device, "write", &value, device_write(&device, &value));
}

static void sdo_store(const struct command *command, char **words)
{
	const char *signature = command->code == CO_OD_STORE ? "save" : "load";
	struct value value = { .index = command->code,
			       .data = signature,
			       .size = strlen(signature) };
	struct device device;
	int err;

	value.sub = words[2] ? parse_number("SUB", words[2], 1, SUB_MAX) : SUB_ALL_PARAMETERS;
	device = open_server(words);
	device_allow_time(&device, true);
	err = device_write(&device, &value);
	if (is_abort(err, CANOPEN_ABORT_NO_INDEX) || is_abort(err, CANOPEN_ABORT_APPLICATION))
		die("%s cannot %s parameters (abort 0x%08X at %s); "
		    "a node of this machine can if 'kcanopend --state' runs it",
		    device.name, command->verb, kco_abort_code(), value_address(&value));
	device_check(&device, "write", &value, err);
}

static const char type_help[] = "bool, i8 to i64, u8 to u64, r32, r64, string, bytes,\n"
				"or a name of CiA 301, such as UNICODE_STRING";
static const char progress_help[] = "show progress, as --file does on a terminal";

#define TYPE_TEXT                                                                  \
	"ENTRY is hexadecimal, as in 2500:1, or a name. Types are known for the\n" \
	"entries of CiA 301 and of nodes on this machine; others need --type or --eds."

#define SUB_TEXT "SUB is 1 for all (the default), 2 for communication, 3 for application."

const struct command sdo_commands[] = {
	{
		.name = "sdo",
		.verb = "read",
		.usage = "VIA ID ENTRY",
		.min = 3,
		.max = 3,
		.summary = "Print an entry's value",
		.text = TYPE_TEXT
		"\nA value of unknown type is printed in hexadecimal, or as text.",
		.options = OPTIONS({ OPT_HEX, "print an integer in hexadecimal" },
				   { OPT_FILE, "write the raw bytes there; - is standard output" },
				   { OPT_TYPE, type_help }, { OPT_EDS, EDS_HELP },
				   { OPT_BLOCK, BLOCK_HELP }, { OPT_PROGRESS, progress_help },
				   { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "sdo read can0 9 1017\n"
			    "sdo read can0 9 2500:1 --type r32\n"
			    "sdo read can0 9 Flow --eds valve.eds\n"
			    "sdo read can0 9 2003:4 --file logbook.xml",
		.run = sdo_read,
	},
	{
		.name = "sdo",
		.verb = "write",
		.usage = "VIA ID ENTRY VALUE",
		.min = 3,
		.max = 4,
		.summary = "Change an entry",
		.text = TYPE_TEXT,
		.options = OPTIONS({ OPT_FILE, "raw bytes in place of VALUE; - is standard input" },
				   { OPT_TYPE, type_help }, { OPT_EDS, EDS_HELP },
				   { OPT_BLOCK, BLOCK_HELP }, { OPT_PROGRESS, progress_help },
				   { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "sdo write can0 9 1017 500\n"
			    "sdo write can0 9 6411:1 -200 --type i16\n"
			    "sdo write can0 9 1F50:1 --file firmware.bin --block",
		.run = sdo_write,
	},
	{
		.name = "sdo",
		.verb = "save",
		.usage = "VIA ID [SUB]",
		.min = 2,
		.max = 3,
		.summary = "Make the parameters last (1010)",
		.text = SUB_TEXT,
		.options = OPTIONS({ OPT_TIMEOUT, "wait for the reply (10000)" }),
		.examples = "sdo save can0 9",
		.run = sdo_store,
		.code = CO_OD_STORE,
	},
	{
		.name = "sdo",
		.verb = "restore",
		.usage = "VIA ID [SUB]",
		.min = 2,
		.max = 3,
		.summary = "Defaults from the next reset on (1011)",
		.text = SUB_TEXT,
		.options = OPTIONS({ OPT_TIMEOUT, "wait for the reply (10000)" }),
		.examples = "sdo restore can0 9",
		.run = sdo_store,
		.code = CO_OD_RESTORE,
	},
	{},
};
