// SPDX-License-Identifier: GPL-2.0-only
/* pdo: the PDOs of another device. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include <linux/can.h>

#include "command.h"
#include "configure.h"
#include "pdo.h"

#define KIND_LENGTH (sizeof("tpdo") - 1)

/* Return: the index of the communication record of "tpdo1" or "rpdo2". */
static uint16_t parse_pdo(const char *word)
{
	bool transmit = !strncasecmp(word, "tpdo", KIND_LENGTH);

	if (!transmit && strncasecmp(word, "rpdo", KIND_LENGTH))
		usage_error("a PDO is named like tpdo1 or rpdo2, not '%s'", word);
	return (transmit ? CO_OD_TPDO : CO_OD_RPDO) - 1 +
	       parse_number("a PDO's number", word + KIND_LENGTH, 1, CANOPEN_MAX_PDOS);
}

static uint32_t parse_mapped(struct device *device, const char *word)
{
	char *name = pool_printf("%s", word);
	char *slash = strrchr(name, '/');
	unsigned int bits = 0;
	struct value value;

	if (slash && slash[1] && !slash[1 + strspn(slash + 1, "0123456789")]) {
		bits = parse_number("BITS", slash + 1, 1, CO_PDO_BITS);
		*slash = '\0';
	}
	value = device_lookup(device, name);
	if (!bits && value.type)
		bits = kco_type_size(value.type) * CHAR_BIT;
	if (!bits)
		usage_error("the length of %s is not known: give --eds, or the bits as in %s/16",
			    value_address(&value), value_address(&value));
	return CO_MAPPING(value.index, value.sub, bits);
}

static void take_mapping(struct device *device, struct kco_pdo *pdo, char **words)
{
	unsigned int bits = 0;

	for (; *words; words++) {
		uint32_t mapped = parse_mapped(device, *words);

		bits += CO_MAPPING_BITS(mapped);
		if (bits > CO_PDO_BITS)
			die("a PDO holds %d bits, and with %s these are %u; map the rest to another",
			    CO_PDO_BITS, *words, bits);
		pdo->entries[pdo->count++] = mapped;
		pdo->fields |= KCO_PDO_MAPPING;
	}
}

static void take_options(struct kco_pdo *pdo)
{
	uint32_t inhibit_us = option_number(OPT_INHIBIT, 0, UINT16_MAX * CO_INHIBIT_UNIT_US, 0);

	if (inhibit_us % CO_INHIBIT_UNIT_US)
		usage_error("--inhibit is a multiple of %d microseconds", CO_INHIBIT_UNIT_US);
	pdo->inhibit = inhibit_us / CO_INHIBIT_UNIT_US;
	pdo->type = option_number(OPT_TRANSMISSION, 0, UINT8_MAX, 0);
	pdo->timer = option_number(OPT_TIMER, 0, UINT16_MAX, 0);
	pdo->cob_id = option_number(OPT_COB_ID, 1, UINT32_MAX, 0);
	pdo->fields = (option(OPT_INHIBIT) ? KCO_PDO_INHIBIT : 0) |
		      (option(OPT_TRANSMISSION) ? KCO_PDO_TYPE : 0) |
		      (option(OPT_TIMER) ? KCO_PDO_TIMER : 0);
}

/* A new mapping or COB-ID switches the PDO on. Other changes leave it on or off. */
static void choose_cob_id(struct kco_pdo *pdo, const struct kco_pdo *old, const char *name)
{
	if (!option(OPT_COB_ID))
		pdo->cob_id = old->cob_id & (pdo->count ? ~CO_COB_INVALID : UINT32_MAX);
	if (option(OPT_OFF))
		pdo->cob_id |= CO_COB_INVALID;
	if (!(pdo->cob_id & (CO_COB_INVALID | CAN_EFF_MASK)))
		die("%s has no CAN-ID yet; give one with --cob-id", name);
	pdo->fields |= KCO_PDO_COB_ID;
}

/* Return: NULL, or why the PDO could not be read or written. */
static const char *transfer_pdo(struct device *device, struct kco_pdo *pdo, bool write)
{
	struct kco_setup *setup = must_have(kco_setup_new(device->server));
	struct setup_run run = {};
	const char *failure;

	must(write ? kco_setup_add_pdo_write(setup, pdo) : kco_setup_add_pdo_read(setup, pdo));
	failure = setup_run(device, setup, &run) ? setup_failure(device, setup) : NULL;
	free(run.writes);
	kco_setup_free(setup);
	return failure;
}

static void pdo_map(const struct command *command, char **words)
{
	struct kco_pdo pdo = { .index = parse_pdo(words[2]) }, old = pdo;
	struct device device;
	const char *failure;

	take_options(&pdo);
	if (!words[3] && !pdo.fields && !option(OPT_COB_ID) && !option(OPT_OFF))
		usage_error("pdo map needs entries to map, or an option that changes the PDO");
	device = configure_open(words);
	take_mapping(&device, &pdo, words + 3);

	old.fields = pdo.fields | KCO_PDO_COB_ID;
	failure = transfer_pdo(&device, &old, false);
	if (failure)
		die("%s", failure);
	if (!old.fields)
		die("%s has no %s; 'canopenctl pdo show' lists its PDOs", device.name, words[2]);
	choose_cob_id(&pdo, &old, words[2]);
	failure = transfer_pdo(&device, &pdo, true);
	if (failure)
		die("%s; %s %s", failure, words[2],
		    transfer_pdo(&device, &old, true) ? "could not be put back, and may be off" :
							"is as it was");
}

static void pdo_show(const struct command *command, char **words)
{
	struct device device = configure_open(words);
	struct json_object *object;
	size_t count;
	const struct pdo *pdos = pdo_read_all(&device, &count);

	if (!option(OPT_JSON)) {
		print_pdos(&device, pdos, count);
		return;
	}
	object = json_new_object();
	put_pdos(object, &device, pdos, count);
	json_print_line(object);
}

const struct command pdo_commands[] = {
	{
		.name = "pdo",
		.verb = "show",
		.usage = "VIA ID",
		.min = 2,
		.max = 2,
		.summary = "List a device's PDOs",
		.options = OPTIONS({ OPT_EDS, EDS_HELP }, { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "pdo show can0 9 --eds valve.eds",
		.run = pdo_show,
	},
	{
		.name = "pdo",
		.verb = "map",
		.usage = "VIA ID PDO [ENTRY]...",
		.min = 3,
		.max = MANY,
		.summary = "Remap a PDO, or change its timing",
		.text = "PDO is tpdo1, rpdo2 and so on. Each ENTRY takes the length of its type, or\n"
			"the bits after a slash. A new mapping or COB-ID switches the PDO on.\n"
			"If the device refuses a part, the PDO is put back as it was.",
		.options =
			OPTIONS({ OPT_COB_ID, "its COB-ID, such as 0x289" },
				{ OPT_TRANSMISSION, "1 to 240: every Nth SYNC; 255: on an event" },
				{ OPT_TIMER, "a TPDO's period, or an RPDO's deadline" },
				{ OPT_INHIBIT, "the least time between two frames" },
				{ OPT_OFF, "leave the PDO switched off" }, { OPT_EDS, EDS_HELP },
				{ OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "pdo map can0 9 tpdo1 Flow Pressure --eds valve.eds\n"
			    "pdo map can0 9 tpdo2 6401:1/16 6000:1/8 --timer 100\n"
			    "pdo map can0 9 rpdo1 --off",
		.run = pdo_map,
	},
	{},
};
