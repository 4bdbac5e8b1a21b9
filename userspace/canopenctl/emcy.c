// SPDX-License-Identifier: GPL-2.0-only
/* emcy: a local node's own errors. */
#include <errno.h>
#include <string.h>

#include "command.h"
#include "device.h"

#define INFO_SIZE 5

/* Codes are hexadecimal in every manual, so a bare 4200 must not become 0x1068. */
static uint16_t parse_code(const char *word)
{
	uint16_t code;
	uint8_t sub;

	if (strchr(word, ':') || kco_parse_address(word, &code, &sub) || !code)
		usage_error("an error code is hexadecimal, from 1 to FFFF, not '%s'", word);
	return code;
}

static void raise_error(const struct command *command, char **words)
{
	uint16_t code = parse_code(words[1]);
	uint16_t cause = option_number(OPT_CAUSE, 0, UINT16_MAX, 0);
	uint8_t bits = option_number(OPT_REGISTER, 0, UINT8_MAX, 0);
	uint8_t info[INFO_SIZE] = {};

	if (option(OPT_INFO))
		parse_bytes("--info", option(OPT_INFO), info, sizeof(info));
	must(kco_emcy_raise(device_local(words[0], KCO_WRITER).node, code, cause, bits, info));
}

static void clear_error(const struct command *command, char **words)
{
	uint16_t code = strcmp(words[1], "all") ? parse_code(words[1]) : 0;
	uint16_t cause = option_number(OPT_CAUSE, 0, UINT16_MAX, 0);
	struct device device = device_local(words[0], KCO_WRITER);
	int err = code ? kco_emcy_clear(device.node, code, cause) : kco_emcy_clear_all(device.node);

	if (err == -ENOENT)
		die("%s has no error 0x%04X with cause %u; 'canopenctl show %s' lists its errors",
		    device.name, code, cause, device.name);
	must(err);
}

const struct command emcy_commands[] = {
	{
		.name = "emcy",
		.verb = "raise",
		.usage = "NODE CODE",
		.min = 2,
		.max = 2,
		.summary = "Make an error active, and send its EMCY",
		.text = "CODE is hexadecimal. The error stays active until it is cleared.",
		.options = OPTIONS({ OPT_REGISTER, "bits of the error register, besides bit 0" },
				   { OPT_INFO, "the five vendor bytes, as hex digits" },
				   { OPT_CAUSE, "tells errors with one code apart (0)" }),
		.examples = "emcy raise canopen0 4200 --register 0x08 --info 5500000000",
		.run = raise_error,
	},
	{
		.name = "emcy",
		.verb = "clear",
		.usage = "NODE CODE|all",
		.min = 2,
		.max = 2,
		.summary = "End an error",
		.text = "Errors that the kernel raised end only when their cause has gone.",
		.options = OPTIONS({ OPT_CAUSE, "as given when it was raised (0)" }),
		.examples = "emcy clear canopen0 4200\nemcy clear canopen0 all",
		.run = clear_error,
	},
	{},
};
