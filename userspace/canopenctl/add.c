// SPDX-License-Identifier: GPL-2.0-only
/* add and del: the life of a node. */
#include <string.h>

#include "command.h"
#include "device.h"
#include "file.h"
#include "objects.h"
#include "settings.h"

static struct kco_dict *bare_dict(void)
{
	struct kco_dict *dict = must_have(kco_dict_new());
	struct kco_entry *name;

	must(kco_dict_complete(dict));
	name = must_have(kco_dict_add(dict, CO_OD_DEVICE_NAME, 0, CANOPEN_TYPE_VISIBLE_STRING,
				      CANOPEN_ACCESS_CONST, "Device name"));
	must(kco_entry_set_text(name, KCO_DEFAULT, BARE_NAME));
	return dict;
}

static void set_capacity(struct kco_dict *dict, const char *word)
{
	char *name = pool_printf("%s", word);
	char *bytes = strrchr(name, '=');
	struct kco_entry *entry;
	uint32_t capacity;

	if (!bytes)
		usage_error("--capacity is ENTRY=BYTES, not '%s'", word);
	*bytes++ = '\0';
	capacity = parse_number("a capacity", bytes, 1, CANOPEN_MAX_MEMORY);
	entry = kco_dict_lookup(dict, name);
	if (!entry || kco_entry_set_capacity(entry, capacity))
		die("--capacity %s: %s", word, kco_error());
}

static void print_added(struct kco_node *node, const char *interface, unsigned int id)
{
	struct json_object *object;

	if (!option(OPT_JSON)) {
		puts(kco_node_name(node));
		return;
	}
	object = json_new_object();
	json_put_text(object, "node", kco_node_name(node));
	json_put_text(object, "interface", interface);
	json_put_number(object, "id", id);
	json_print_line(object);
}

static void run_add(const struct command *command, char **words)
{
	unsigned int id = option(OPT_ID) ? parse_node_id(option(OPT_ID), true) : 0;
	struct kco_config *config = settings_from_options();
	const char *path = option(OPT_EDS);
	const char *capacity;
	struct kco_dict *dict;
	struct kco_node *node;
	size_t position = 0;

	if (!path == !option(OPT_BARE))
		usage_error("add needs either --eds FILE or --bare");
	dict = path ? eds_load(path) : bare_dict();
	id = id ?: kco_dict_node_id(dict);
	if (!id)
		usage_error("add needs --id N, or a DCF that has a node-ID");
	if (path)
		eds_check_for(path, dict, id);
	while ((capacity = option_next(OPT_CAPACITY, &position)))
		set_capacity(dict, capacity);

	node = must_have(kco_node_create(words[0], id, dict, config));
	must(kco_node_start(node));
	/* Only now, so that a failure is one line. */
	if (!option(OPT_QUIET))
		eds_print_warnings(path);
	if (!(node_status(node).flags & CANOPEN_STATUS_LINK_UP))
		note("warning: %s is down, so the node is silent until 'ip link set %s up'",
		     words[0], words[0]);
	print_added(node, words[0], id);
	kco_node_close(node);
	kco_dict_free(dict);
	kco_config_free(config);
}

const struct command add_command[] = {
	{
		.name = "add",
		.usage = "IFACE --id N --eds FILE",
		.min = 1,
		.max = 1,
		.summary = "Create and start a node; print its name",
		.text = "It runs in the kernel until it is deleted. This needs CAP_NET_ADMIN.",
		.options = OPTIONS(
			{ OPT_ID, "1 to 127, or 255 to wait for LSS; a DCF may give it" },
			{ OPT_EDS, "an EDS, DCF, XDD or XDC; it is not needed afterwards" },
			MODULES_OPTION,
			{ OPT_BARE, "no file: a node that only talks to other devices" },
			{ OPT_CAPACITY, "room for a string or domain; may be repeated" },
			{ OPT_STRICT, "refuse a file that has warnings" },
			{ OPT_QUIET, "do not print the file's warnings" },
			{ OPT_OPTION, "start-at-power-on, timer-ignores-inhibit,\n"
				      "strict-bus-errors, no-lss, lss-auto-store,\n"
				      "lss-auto-reset, lss-id-resets-node,\n"
				      "start-by-bit-2, padded-rpdos,\n"
				      "owner-loss-silences" },
			{ OPT_BITRATES, "the bit rates that LSS may ask for (all)" },
			{ OPT_SDO_TIMEOUT, "wait for the other side of a transfer (1000)" },
			{ OPT_REQUEST_TIMEOUT, "wait for the owner's answer (5000)" },
			{ OPT_OWNER_LOSS, "if the owner dies: pre-operational, stay or stop" },
			{ OPT_OWNER_LOSS_EMCY, "the EMCY frame for that (0061010000000000)" }),
		.examples = "add can0 --id 5 --eds valve.eds\n"
			    "add can0 --eds valve.dcf --capacity 2000=65536\n"
			    "add can0 --id 127 --bare",
		.run = run_add,
	},
	{},
};

static void run_del(const struct command *command, char **words)
{
	/* A slip in one name deletes nothing. */
	for (char **name = words; *name; name++) {
		struct kco_info *info = must_have(kco_describe(*name));

		warn_if_number(*name);
		*name = pool_printf("%s", kco_info_name(info));
		kco_info_free(info);
	}
	for (char **name = words; *name; name++)
		must(kco_delete(*name));
}

const struct command del_command[] = {
	{
		.name = "del",
		.usage = "NODE...",
		.min = 1,
		.max = MANY,
		.summary = "Take nodes off the bus and delete them",
		.text = "This needs CAP_NET_ADMIN.",
		.examples = "del canopen0\ndel can0:5",
		.run = run_del,
	},
	{},
};
