// SPDX-License-Identifier: GPL-2.0-only
/* upload: the settings of a device as a DCF. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "configure.h"
#include "eds/setup/compare.h"
#include "file.h"
#include "pdo.h"

/* What is written to these objects is run by the device's operating system. */
#define OD_OS_COMMAND 0x1023
#define OD_OS_PROMPT  0x1026

/**
 * struct upload - one run of the command
 * @device: with the dictionary that takes the values
 * @outputs: the entries that its RPDOs map, now or by default
 * @output_count: how many
 * @recorded: how many values were taken
 * @left_out: JSON: the writable entries that were not, and why
 */
struct upload {
	struct device device;
	struct pdo_field *outputs;
	size_t output_count;
	size_t recorded;
	struct json_object *left_out;
};

static bool is_readable_parameter(const struct kco_entry *entry)
{
	return kco_entry_is_downloaded(entry) && kco_entry_access(entry) != CANOPEN_ACCESS_WO;
}

bool is_setting(const struct kco_dict *dict, const struct kco_entry *entry)
{
	uint16_t index = kco_entry_index(entry);

	return is_readable_parameter(entry) && !kco_dict_is_transient(dict, entry) &&
	       (index < OD_OS_COMMAND || index > OD_OS_PROMPT);
}

static void add_output(struct upload *upload, struct pdo_field field)
{
	upload->outputs = grow_array(upload->outputs, upload->output_count, sizeof(field));
	upload->outputs[upload->output_count++] = field;
}

/* A set-point stays one when its RPDO has been given to something else. */
static void find_outputs(struct upload *upload)
{
	const struct kco_entry *entry;
	uint64_t mapped = 0, bits;
	size_t count;
	const struct pdo *pdos = pdo_read_all(&upload->device, &count);

	for (const struct pdo *pdo = pdos; count--; pdo++)
		for (unsigned int i = 0; !pdo->transmit && i < pdo->count; i++)
			add_output(upload, pdo->fields[i]);
	kco_dict_for_each(entry, upload->device.dict) {
		if (kco_entry_index(entry) < CO_OD_RPDO_MAPPING ||
		    kco_entry_index(entry) >= CO_OD_TPDO)
			continue;
		kco_entry_number(entry, KCO_DEFAULT, &bits);
		if (!kco_entry_sub(entry))
			mapped = bits;
		else if (kco_entry_sub(entry) <= mapped)
			add_output(upload, (struct pdo_field){ CO_MAPPING_INDEX(bits),
							       CO_MAPPING_SUB(bits) });
	}
}

static bool is_output(const struct upload *upload, const struct value *value)
{
	for (size_t i = 0; i < upload->output_count; i++)
		if (upload->outputs[i].index == value->index &&
		    upload->outputs[i].sub == value->sub)
			return true;
	return false;
}

/* Without the serial number, the file also suits the device that replaces this one. */
static bool is_identity(const struct value *value)
{
	return value->index == CO_OD_DEVICE_TYPE ||
	       (value->index == CO_OD_IDENTITY && value->sub && value->sub < CO_IDENTITY_SERIAL);
}

static void leave_out(struct upload *upload, const struct value *value, const char *reason)
{
	struct json_object *object = json_put(upload->left_out, NULL, json_new_object());

	put_address(object, value);
	json_put_text(object, "reason", reason);
	if (!option(OPT_JSON))
		note("warning: %s is left out: %s", value_label(value), reason);
}

/* Such a value is written with $NODEID, so that the file suits another node-ID too. */
static bool follows_node_id(const struct kco_entry *entry, const struct value *value,
			    unsigned int id)
{
	uint64_t bits = value_bits(value), usual;
	bool is_pdo = value->index >= CO_OD_RPDO && value->index < CO_OD_TPDO_MAPPING &&
		      !(value->index & CO_MAPPING_OFFSET) && value->sub == CO_PDO_SUB_COB_ID;

	if (value->type == CANOPEN_TYPE_U32 && (is_pdo || value->index == CO_OD_EMCY_COB_ID) &&
	    !(bits & CO_COB_EXTENDED) && bits % (CO_MAX_ID + 1) == id)
		return true;
	return kco_entry_number(entry, KCO_DEFAULT, &usual) == KCO_PLUS_NODE_ID &&
	       bits == usual + id;
}

static int store_value(struct kco_entry *entry, struct value *value, unsigned int id)
{
	size_t size = kco_type_size(value->type);

	if (size && kci_reply_holds(value->data, value->size, value->data, size))
		value->size = size;
	if (size && size == value->size && follows_node_id(entry, value, id))
		return kco_entry_set_number(entry, KCO_PARAMETER, value_bits(value) - id,
					    KCO_PLUS_NODE_ID);
	return kco_entry_set_bytes(entry, KCO_PARAMETER, value->data, value->size);
}

static bool is_wanted(struct upload *upload, const struct kco_entry *entry,
		      const struct value *value)
{
	if (is_identity(value))
		return true;
	if (!is_readable_parameter(entry))
		return option(OPT_ALL) && kco_entry_access(entry) != CANOPEN_ACCESS_WO &&
		       value->type != CANOPEN_TYPE_DOMAIN && value->index >= CO_OD_COMM_FIRST;
	if (option(OPT_ALL) ||
	    (is_setting(upload->device.dict, entry) && !is_output(upload, value)))
		return true;
	leave_out(upload, value, "it is a command or an output");
	return false;
}

static void record_entry(struct upload *upload, struct kco_entry *entry)
{
	struct value value = value_of_entry(entry);
	int err;

	/* The description may itself be a DCF, whose values are not this device's. */
	must(kco_entry_set_bytes(entry, KCO_PARAMETER, NULL, 0));
	if (!is_wanted(upload, entry, &value))
		return;
	err = device_read(&upload->device, &value);
	if (err == -EREMOTEIO && !is_abort(err, CANOPEN_ABORT_TIMEOUT)) {
		leave_out(upload, &value,
			  pool_printf("%s (abort 0x%08X)", kco_abort_text(kco_abort_code()),
				      kco_abort_code()));
		return;
	}
	device_check(&upload->device, "read", &value, err);
	if (store_value(entry, &value, upload->device.server))
		leave_out(upload, &value, pool_printf("%s", kco_error()));
	else
		upload->recorded++;
}

static void record_all(struct upload *upload)
{
	struct kco_dict *dict = upload->device.dict;
	size_t done = 0, total = kco_dict_entries(dict);
	bool shows_progress = progress_is_wanted(true);
	struct kco_entry *entry;
	uint64_t shown = 0;

	kco_dict_for_each(entry, dict) {
		size_t mark = pool_mark();

		record_entry(upload, entry);
		pool_release(mark);
		if (shows_progress)
			progress_pace(&shown, ++done, total, "entries");
	}
	must(kco_dict_set_node_id(dict, upload->device.server));
}

static void upload(const struct command *command, char **words)
{
	struct upload upload = { .device = configure_open(words), .left_out = json_new_array() };
	bool is_piped = !strcmp(words[2], "-");
	struct json_object *object;
	char *content = NULL;
	size_t size = 0;
	FILE *memory;

	if (is_piped && option(OPT_JSON))
		usage_error("--json needs standard output for itself, so name a file");
	if (!device_dict(&upload.device))
		usage_error("a device does not list its entries: name its description with --eds");
	setup_require_identity(&upload.device);
	find_outputs(&upload);
	record_all(&upload);
	free(upload.outputs);

	memory = must_alloc(open_memstream(&content, &size));
	must(kco_eds_write(upload.device.dict, memory, KCO_EDS_DCF));
	fclose(memory);
	file_write(words[2], pool_add(content), size);

	object = json_new_object();
	json_put_number(object, "id", upload.device.server);
	json_put_text(object, "file", words[2]);
	json_put_number(object, "values", upload.recorded);
	json_put(object, "left_out", upload.left_out);
	if (option(OPT_JSON))
		json_print_line(object);
	else
		json_object_put(object);
}

const struct command upload_command[] = {
	{
		.name = "upload",
		.usage = "VIA ID FILE",
		.min = 3,
		.max = 3,
		.summary = "Write a device's settings to a DCF",
		.text = "FILE may be - for standard output. Commands, outputs and the serial number\n"
			"are left out, so that a download moves nothing and suits a spare part.",
		.options = OPTIONS({ OPT_EDS, "the device's description, which lists its entries" },
				   { OPT_ALL, "record every entry that can be read" },
				   { OPT_FORCE, "do not check the identity" },
				   { OPT_BLOCK, BLOCK_HELP },
				   { OPT_PROGRESS, "show progress, as on a terminal" },
				   { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "upload can0 9 valve.dcf --eds valve.eds",
		.run = upload,
	},
	{},
};
