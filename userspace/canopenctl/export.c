// SPDX-License-Identifier: GPL-2.0-only
/* export: a live node as a file. */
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

static void export(const struct command *command, char **words)
{
	struct device device = device_local(words[0], KCO_OBSERVER);
	const char *path = option(OPT_FILE);
	char *content = NULL;
	size_t size = 0;
	FILE *memory = must_alloc(open_memstream(&content, &size));

	if (option(OPT_DCF))
		record_configuration(&device);
	must(kco_eds_write(device_dict(&device), memory, option(OPT_DCF) ? KCO_EDS_DCF : 0));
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
		.usage = "NODE",
		.min = 1,
		.max = 1,
		.summary = "Print a node as an EDS or DCF",
		.text = "An EDS describes the node as it was created, for a master's tool.",
		.options = OPTIONS({ OPT_DCF, "add the node-ID and the present values" },
				   { OPT_FILE, "write it there" }),
		.examples =
			"export canopen0 --file valve.eds\nexport canopen0 --dcf --file node5.dcf",
		.run = export,
	},
	{},
};
