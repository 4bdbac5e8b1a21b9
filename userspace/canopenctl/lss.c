// SPDX-License-Identifier: GPL-2.0-only
/*
 * lss: node-IDs and bit rates. Each command picks its device, acts, and leaves
 * every device waiting, also after a failure.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "device.h"
#include "objects.h"
#include "settings.h"

#define REPLY_TIMEOUT_MS 100
#define STORE_TIMEOUT_MS 10000
#define FASTSCAN_STEPS	 (CO_IDENTITY_FIELDS * 33)
#define ALL_FIELDS	 ((1U << CO_IDENTITY_FIELDS) - 1)

static struct {
	struct kco_node *via;
	uint32_t timeout_ms;
	bool is_all;
	struct identity identity;
	unsigned int replies;
	unsigned int refusals;
} lss;

static struct kco_identity to_library(const struct identity *identity)
{
	const uint32_t *field = identity->fields;

	return (struct kco_identity){ field[0], field[1], field[2], field[3] };
}

static struct identity from_library(const struct kco_identity *it)
{
	return (struct identity){ { it->vendor, it->product, it->revision, it->serial },
				  ALL_FIELDS };
}

static void on_reply(struct kco_node *node, const struct canopen_event *event, void *data)
{
	lss.replies++;
	if ((event->data[0] == CO_LSS_SET_BITRATE || event->data[0] == CO_LSS_STORE) &&
	    event->data[1])
		lss.refusals++;
}

static void leave_configuration(void)
{
	if (lss.via)
		kco_lss_switch_all(lss.via, KCO_LSS_WAITING);
}

static void begin(const char *via)
{
	lss.timeout_ms = option_number(OPT_TIMEOUT, 1, MAX_TIMEOUT_MS, REPLY_TIMEOUT_MS);
	lss.via = via_open(via);
	must_have(kco_node_listen(lss.via, KCO_EVENT(CANOPEN_EVENT_LSS_REPLY), on_reply, NULL));
	/* An interrupted command, or another master, may have left a device in configuration. */
	must(kco_lss_switch_all(lss.via, KCO_LSS_WAITING));
	atexit(leave_configuration);
}

static void end(void)
{
	struct kco_node *via = lss.via;

	lss.via = NULL;
	must(kco_lss_switch_all(via, KCO_LSS_WAITING));
	kco_node_close(via);
}

static void listen_for(uint64_t ms)
{
	uint64_t end_ns = now_ns() + ms * NS_PER_MS;

	for (uint64_t ns = now_ns(); ns < end_ns; ns = now_ns())
		must(kco_node_wait(lss.via, (end_ns - ns) / NS_PER_MS + 1));
}

/* The library is content with the first reply, but among all devices one refusal is too many. */
static bool is_refused_by_some(void)
{
	if (!lss.is_all)
		return false;
	listen_for(lss.timeout_ms);
	return lss.refusals;
}

static void check_alone(void)
{
	if (!lss.is_all)
		return;
	lss.replies = 0;
	must(kco_lss_inquire_identity(lss.via, &(struct kco_identity){}));
	listen_for(lss.timeout_ms);
	if (lss.replies > CO_IDENTITY_FIELDS)
		die("several devices answer to 'all'; name one by its identity or node-ID");
}

static bool fastscan_next(struct identity *found)
{
	struct kco_identity identity = {
		.vendor = option_number(OPT_VENDOR, 0, UINT32_MAX, 0),
		.product = option_number(OPT_PRODUCT, 0, UINT32_MAX, 0),
	};
	unsigned int known = (option(OPT_VENDOR) ? KCO_LSS_VENDOR : 0) |
			     (option(OPT_PRODUCT) ? KCO_LSS_PRODUCT : 0);

	if (!must(kco_lss_fastscan(lss.via, &identity, known)))
		return false;
	*found = from_library(&identity);
	return true;
}

static void announce_fastscan(void)
{
	if (isatty(STDERR_FILENO))
		note("searching, for up to %u s a device",
		     FASTSCAN_STEPS * lss.timeout_ms / 1000 + 1);
}

static void select_identity(void)
{
	struct kco_identity identity = to_library(&lss.identity);
	int err = kco_lss_select(lss.via, &identity);

	if (err == -ETIMEDOUT)
		die("no device answers LSS as %s; check the identity, or raise --timeout",
		    identity_text(&lss.identity));
	must(err);
}

/* With two candidates, the one that a search meets first would be anyone's guess. */
static void select_unconfigured(void)
{
	struct identity other;

	announce_fastscan();
	if (!fastscan_next(&lss.identity))
		die("every device on the bus has a node-ID; see 'canopenctl scan'");
	if (fastscan_next(&other))
		die("several devices have no node-ID, such as %s and %s; name one",
		    identity_text(&lss.identity), identity_text(&other));
}

static void select_by_id(unsigned int id)
{
	struct device device = device_remote(lss.via, id);

	if (device.sdo_flags & CANOPEN_SDO_LOCAL)
		die("%s is node %u itself, and does not hear its own LSS; talk through another: "
		    "see --bare in 'canopenctl add --help'",
		    kco_node_name(lss.via), id);
	lss.identity = device_identity(&device);
	if (lss.identity.known != ALL_FIELDS)
		die("node %u tells only %s; give its whole identity, or 'all' if it is alone", id,
		    identity_text(&lss.identity));
	select_identity();
}

static void parse_identity(const char *word)
{
	char *rest = pool_printf("%s", word);
	unsigned int count = 0;

	while (rest && count < CO_IDENTITY_FIELDS)
		lss.identity.fields[count++] = parse_number("each part of an identity",
							    strsep(&rest, ":"), 0, UINT32_MAX);
	if (rest || count < CO_IDENTITY_FIELDS)
		usage_error("an identity is VENDOR:PRODUCT:REVISION:SERIAL, not '%s'", word);
	lss.identity.known = ALL_FIELDS;
}

/* Put the DEVICE of @words[1] into configuration. */
static void begin_with_device(char **words)
{
	bool is_unconfigured = !strcmp(words[1], "unconfigured");
	unsigned int id = 0;

	lss.is_all = !strcmp(words[1], "all");
	if (strchr(words[1], ':'))
		parse_identity(words[1]);
	else if (!lss.is_all && !is_unconfigured)
		id = parse_node_id(words[1], false);
	begin(words[0]);
	if (lss.is_all)
		must(kco_lss_switch_all(lss.via, KCO_LSS_CONFIGURATION));
	else if (is_unconfigured)
		select_unconfigured();
	else if (id)
		select_by_id(id);
	else
		select_identity();
}

static void store_settings(const char *done)
{
	int err;

	if (!option(OPT_TIMEOUT))
		kco_lss_set_timeout(lss.via, STORE_TIMEOUT_MS);
	err = kco_lss_store(lss.via);
	if (err)
		die("%s%s", done, kco_error());
	if (is_refused_by_some())
		die("%sat least one device cannot store; try them one by one", done);
}

static void print_device(unsigned int id, struct json_object *object)
{
	if (option(OPT_JSON)) {
		put_identity(object, &lss.identity);
		json_put_number(object, "id", id);
		json_print_line(object);
		return;
	}
	json_object_put(object);
	if (id == CANOPEN_ID_UNCONFIGURED)
		printf("%s has no node-ID\n", identity_text(&lss.identity));
	else
		printf("%s has node-ID %u\n", identity_text(&lss.identity), id);
}

static unsigned int inquire_device(void)
{
	struct kco_identity identity;

	check_alone();
	if (!lss.identity.known) {
		must(kco_lss_inquire_identity(lss.via, &identity));
		lss.identity = from_library(&identity);
	}
	return must(kco_lss_inquire_id(lss.via));
}

static void inquire(const struct command *command, char **words)
{
	unsigned int id;

	begin_with_device(words);
	id = inquire_device();
	end();
	print_device(id, json_new_object());
}

static void check_id_is_free(unsigned int id)
{
	struct kco_info *local = via_neighbour(lss.via, id);
	struct value value = { .index = CO_OD_DEVICE_TYPE };
	struct device device = device_remote(lss.via, id);
	int err = local ? 0 : device_read(&device, &value);
	unsigned int state;

	kco_info_free(local);
	if (err != -EREMOTEIO)
		must(err);
	if (!is_abort(err, CANOPEN_ABORT_TIMEOUT) || device_has_heartbeat(&device, &state))
		die("node-ID %u is taken; 'canopenctl scan' shows which are, and --force overrules",
		    id);
}

static void set_id(const struct command *command, char **words)
{
	unsigned int id = parse_node_id(words[2], true);
	struct json_object *object = json_new_object();
	unsigned int old_id;

	begin_with_device(words);
	old_id = inquire_device();
	if (id != old_id && id != CANOPEN_ID_UNCONFIGURED && !option(OPT_FORCE))
		check_id_is_free(id);
	must(kco_lss_set_id(lss.via, id));
	if (option(OPT_STORE))
		store_settings("the node-ID is set, but not stored: ");
	end();
	json_put_number(object, "old_id", old_id);
	json_put_bool(object, "stored", option(OPT_STORE));
	print_device(id, object);
	if (old_id != CANOPEN_ID_UNCONFIGURED && old_id != id && !option(OPT_JSON))
		printf("Most devices keep the old one until "
		       "'canopenctl nmt reset-communication %s %u'.\n",
		       printable(words[0]), old_id);
}

static void set_bitrate(const struct command *command, char **words)
{
	unsigned int bitrate = parse_bitrate(words[2]);
	uint32_t delay_ms = option_number(OPT_ACTIVATE, 0, UINT16_MAX, 0);
	int err;

	begin_with_device(words);
	err = kco_lss_set_bitrate(lss.via, bitrate);
	if ((!err || err == -EREMOTEIO) && is_refused_by_some())
		die("at least one device refuses %s, while others may hold it ready; "
		    "give all a rate that they take before you store or activate",
		    bitrate_text(bitrate));
	must(err);
	if (option(OPT_STORE))
		store_settings("the bit rate is set, but neither stored nor active: ");
	if (option(OPT_ACTIVATE))
		must(kco_lss_activate_bitrate(lss.via, delay_ms));
	end();
}

static void store(const struct command *command, char **words)
{
	begin_with_device(words);
	store_settings("");
	end();
}

static void fastscan(const struct command *command, char **words)
{
	struct json_object *array = json_new_array();
	struct identity found;

	begin(words[0]);
	announce_fastscan();
	/* A device that was found stays in configuration, and so out of the next search. */
	while (fastscan_next(&found)) {
		if (!memcmp(&found, &lss.identity, sizeof(found)))
			die("%s does not leave the search; give it a node-ID, then search again",
			    identity_text(&found));
		lss.identity = found;
		put_identity(json_put(array, NULL, json_new_object()), &found);
		if (!option(OPT_JSON))
			puts(identity_text(&found));
		flush_output();
	}
	end();
	if (option(OPT_JSON))
		json_print_line(json_object_get(array));
	else if (!lss.identity.known)
		note("found no device without a node-ID");
	json_object_put(array);
}

#define DEVICE_TEXT                                                                   \
	"DEVICE is VENDOR:PRODUCT:REVISION:SERIAL as fastscan prints it, a present\n" \
	"node-ID, 'unconfigured' for the one device without a node-ID, or 'all'."

#define TIMEOUT_OPTION                                                      \
	{                                                                   \
		OPT_TIMEOUT, "wait for each reply (100; 10000 for storing)" \
	}
#define STORE_OPTION                                                   \
	{                                                              \
		OPT_STORE, "make the device keep it when switched off" \
	}

const struct command lss_commands[] = {
	{
		.name = "lss",
		.verb = "fastscan",
		.usage = "VIA",
		.min = 1,
		.max = 1,
		.summary = "Find the devices without a node-ID",
		.text = "Prints VENDOR:PRODUCT:REVISION:SERIAL for each. Every unknown bit\n"
			"of that takes one timeout.",
		.options = OPTIONS({ OPT_VENDOR, "only devices with this vendor-ID" },
				   { OPT_PRODUCT, "only devices with this product code" },
				   { OPT_TIMEOUT, "wait for each reply (100)" }),
		.examples = "lss fastscan can0\nlss fastscan can0 --vendor 0x39 --timeout 20",
		.run = fastscan,
	},
	{
		.name = "lss",
		.verb = "set-id",
		.usage = "VIA DEVICE ID",
		.min = 3,
		.max = 3,
		.summary = "Give a device its node-ID",
		.text = DEVICE_TEXT
		"\nA device that had none boots at once. 255 takes the node-ID away.",
		.options = OPTIONS(STORE_OPTION,
				   { OPT_FORCE, "even if another device has that ID" },
				   TIMEOUT_OPTION),
		.examples = "lss set-id can0 unconfigured 9 --store\n"
			    "lss set-id can0 0x39:0xCD0:0x10010:0x2A 9\n"
			    "lss set-id can0 9 10 --store",
		.run = set_id,
	},
	{
		.name = "lss",
		.verb = "set-bitrate",
		.usage = "VIA DEVICE RATE",
		.min = 3,
		.max = 3,
		.summary = "Give a device its bit rate",
		.text = DEVICE_TEXT
		"\nRATE is 10k, 20k, 50k, 125k, 250k, 500k, 800k or 1M. "
		"This machine's interface\nstays as it is: change it with 'ip link'.",
		.options = OPTIONS(STORE_OPTION,
				   { OPT_ACTIVATE,
				     "switch after that time, and stay silent as long again" },
				   TIMEOUT_OPTION),
		.examples = "lss set-bitrate can0 9 250k --store\n"
			    "lss set-bitrate can0 all 500k --store --activate 2000",
		.run = set_bitrate,
	},
	{
		.name = "lss",
		.verb = "store",
		.usage = "VIA DEVICE",
		.min = 2,
		.max = 2,
		.summary = "Make its node-ID and bit rate last",
		.text = DEVICE_TEXT,
		.options = OPTIONS(TIMEOUT_OPTION),
		.examples = "lss store can0 9",
		.run = store,
	},
	{
		.name = "lss",
		.verb = "inquire",
		.usage = "VIA DEVICE",
		.min = 2,
		.max = 2,
		.summary = "Print its identity and node-ID",
		.text = DEVICE_TEXT,
		.options = OPTIONS(TIMEOUT_OPTION),
		.examples = "lss inquire can0 all",
		.run = inquire,
	},
	{},
};
