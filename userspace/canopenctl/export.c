// SPDX-License-Identifier: GPL-2.0-only
/* export: a live node, or a file of any format, as an EDS or DCF. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "device.h"
#include "file.h"
#include "objects.h"

/* What these hold tells of the past or of abilities, and is not for a master to write. */
static bool is_status(uint16_t index)
{
	return index == CO_OD_ERROR_REGISTER || index == CO_OD_ERROR_HISTORY ||
	       index == CO_OD_STORE || index == CO_OD_RESTORE;
}

static bool is_default(const struct kco_entry *entry, const struct value *value)
{
	size_t size;
	const void *data = kco_entry_bytes(entry, KCO_DEFAULT, &size);

	if (!data)
		return kco_type_size(value->type) ? !value_bits(value) : !value->size;
	return size == value->size && !memcmp(data, value->data, size);
}

/* Return: whether the value follows the node-ID; if so, it loses that summand. */
static bool take_out_node_id(struct device *device, struct value *value)
{
	struct canopen_value element = {
		.index = value->index,
		.sub = value->sub,
		.flags = CANOPEN_VALUE_NODE_ID,
	};

	if (!kco_type_size(value->type) || kco_node_get(device->node, &element, 1) ||
	    !(element.flags & CANOPEN_VALUE_NODE_ID))
		return false;
	value_set_bits(value, element.data, value->size);
	return true;
}

static void record_parameter(struct device *device, struct kco_entry *entry)
{
	unsigned int access = kco_entry_access(entry);
	struct value value = value_of_entry(entry);
	bool follows_id;
	int err;

	if (access == CANOPEN_ACCESS_WO || is_status(value.index) ||
	    kco_dict_is_transient(device->dict, entry))
		return;
	err = device_peek(device, &value);
	if (err == -EREMOTEIO && !is_abort(err, CANOPEN_ABORT_TIMEOUT))
		return;
	device_check(device, "get", &value, err);
	follows_id = take_out_node_id(device, &value);
	if ((access == CANOPEN_ACCESS_RO || access == CANOPEN_ACCESS_CONST) &&
	    is_default(entry, &value))
		return;
	if (follows_id)
		must(kco_entry_set_number(entry, KCO_PARAMETER, value_bits(&value),
					  KCO_PLUS_NODE_ID));
	else
		must(kco_entry_set_bytes(entry, KCO_PARAMETER, value.data, value.size));
}

static void record_configuration(struct device *device)
{
	struct kco_entry *entry;

	must(kco_dict_set_node_id(device_dict(device), node_status(device->node).node_id));
	kco_dict_for_each(entry, device->dict) {
		size_t mark = pool_mark();

		record_parameter(device, entry);
		pool_release(mark);
	}
}

static struct kco_dict *describe(const char *word)
{
	struct device device;

	if (!is_node_not_file(word)) {
		struct kco_dict *dict = eds_load(word);

		if (!option(OPT_QUIET))
			eds_print_warnings(word);
		return dict;
	}
	if (option(OPT_MODULES) || option(OPT_STRICT))
		usage_error("--modules and --strict are for a file, and %s is a node", word);
	device = device_local(word, KCO_OBSERVER);
	if (option(OPT_DCF))
		record_configuration(&device);
	return device_dict(&device);
}

static void export(const struct command *command, char **words)
{
	unsigned int flags = (option(OPT_DCF) ? KCO_EDS_DCF : 0) |
			     (option(OPT_HEX_REALS) ? KCO_EDS_HEX_REALS : 0);
	struct kco_dict *dict = describe(words[0]);
	const char *path = option(OPT_FILE);
	char *content = NULL;
	size_t size = 0;
	FILE *memory = must_alloc(open_memstream(&content, &size));

	must(kco_eds_write(dict, memory, flags));
	kco_dict_free(dict);
	fclose(memory);
	if (option(OPT_JSON) && !path) {
		struct json_object *object = json_new_object();

		json_put_text(object, "format", option(OPT_DCF) ? "DCF" : "EDS");
		json_put_text(object, "text", content);
		json_print_line(object);
	} else {
		file_write(path ?: "-", content, size);
	}
	free(content);
}

const struct command export_command[] = {
	{
		.name = "export",
		.usage = "FILE|NODE",
		.min = 1,
		.max = 1,
		.summary = "Print a node or a file as an EDS or DCF",
		.text = "An EDS describes the node as it was created, for a master's tool.\n"
			"A file, such as an XDD, is converted; that needs no module.",
		.options =
			OPTIONS({ OPT_DCF, "add the node-ID and the present values" },
				{ OPT_FILE, "write it there" },
				{ OPT_HEX_REALS, "write reals as their bits, for Lely's dcfgen" },
				MODULES_OPTION, { OPT_STRICT, "refuse a file that has warnings" },
				{ OPT_QUIET, "do not print the file's warnings" }),
		.examples = "export canopen0 --file valve.eds\n"
			    "export canopen0 --dcf --file node5.dcf\n"
			    "export drive.xdd --file drive.eds",
		.run = export,
	},
	{},
};
