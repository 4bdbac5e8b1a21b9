// SPDX-License-Identifier: GPL-2.0-only
/* dump: a dictionary as a table, with a file's initial values or a device's present ones. */
#include <errno.h>

#include "command.h"
#include "device.h"
#include "file.h"

/* Bytes of a string or domain that the table shows. */
#define SHOWN_TEXT  64
#define SHOWN_BYTES 16

/* An entry's value, or in @absence why there is none. */
struct row {
	const struct kco_entry *entry;
	struct value value;
	const char *formula;
	const char *absence;
};

static void load_slot(struct row *row, enum kco_slot slot)
{
	uint64_t bits;

	row->value = value_of_entry(row->entry);
	row->value.data = kco_entry_bytes(row->entry, slot, &row->value.size);
	row->formula = NULL;
	if (kco_entry_number(row->entry, slot, &bits) == KCO_PLUS_NODE_ID) {
		row->formula = pool_add(kco_entry_text(row->entry, slot, KCO_FORMAT_HEX));
		row->value.data = NULL;
	}
}

static void load_live(struct row *row, struct device *device)
{
	int err;

	row->value = value_of_entry(row->entry);
	err = device_peek(device, &row->value);
	if (err == -EFBIG)
		row->absence = "left to 'sdo read'";
	else if (is_abort(err, CANOPEN_ABORT_LOCAL_CONTROL) || err == -EACCES)
		row->absence = "held by the owner";
	else if (err == -EREMOTEIO && !is_abort(err, CANOPEN_ABORT_TIMEOUT))
		row->absence = kco_abort_text(kco_abort_code());
	else
		device_check(device, "read", &row->value, err);
}

static const char *value_cell(const struct row *row)
{
	struct value shown = row->value;
	size_t most = kco_type_kind(shown.type) == KCO_KIND_TEXT ? SHOWN_TEXT : SHOWN_BYTES;

	if (row->absence)
		return pool_printf("(%s)", row->absence);
	if (!shown.data)
		return row->formula ?: "";
	if (shown.size <= most)
		return value_text(&shown, value_base(&shown));
	shown.size = most;
	return pool_printf("%s... (%zu bytes)", value_text(&shown, 0), row->value.size);
}

static bool is_mappable(const struct kco_entry *entry)
{
	return kco_entry_flags(entry) & CANOPEN_ENTRY_MAPPABLE;
}

static void add_row(struct table *table, const struct kco_dict *dict, const struct row *row,
		    bool opens_object)
{
	const struct value *value = &row->value;
	unsigned int code = kco_dict_object_code(dict, value->index);
	bool is_member = code == KCO_OBJECT_ARRAY || code == KCO_OBJECT_RECORD;

	if (is_member && opens_object)
		table_row(table, pool_printf("%04X", value->index),
			  bold(printable(kco_dict_object_name(dict, value->index))));
	table_row(table, value_address(value),
		  pool_printf("%s%s", is_member ? "  " : "", printable(value->name)),
		  kco_type_name(value->type), kco_access_name(kco_entry_access(row->entry)),
		  is_mappable(row->entry) ? "yes" : "", value_cell(row));
}

static void put_slot(struct json_object *object, const char *key, const struct kco_entry *entry,
		     enum kco_slot slot)
{
	struct row row = { .entry = entry };

	load_slot(&row, slot);
	if (row.formula)
		json_put_text(object, key, row.formula);
	else
		put_typed(object, key, &row.value);
}

static void emit_row(const struct kco_dict *dict, const struct row *row)
{
	struct json_object *object = put_value(json_new_object(), &row->value);

	if (row->formula)
		json_put_text(object, "value", row->formula);
	json_put_text(object, "error", row->absence);
	json_put_text(object, "object", kco_dict_object_name(dict, row->value.index));
	json_put_text(object, "access", kco_access_name(kco_entry_access(row->entry)));
	json_put_bool(object, "mappable", is_mappable(row->entry));
	json_put_number(object, "capacity", kco_entry_capacity(row->entry));
	put_slot(object, "default", row->entry, KCO_DEFAULT);
	put_slot(object, "low", row->entry, KCO_LOW);
	put_slot(object, "high", row->entry, KCO_HIGH);
	json_print_part(object);
}

/* The JSON array leaves an element at a time, since its tree could fill a small gateway. */
static void dump_dict(const struct kco_dict *dict, struct device *device)
{
	struct table table = { .has_header = true };
	const struct kco_entry *entry;
	unsigned int last_index = 0;

	table_row(&table, "ENTRY", "NAME", "TYPE", "ACCESS", "PDO", "VALUE");
	kco_dict_for_each(entry, dict) {
		struct row row = { .entry = entry };
		size_t mark = pool_mark();

		if (device)
			load_live(&row, device);
		else
			load_slot(&row, KCO_INITIAL);
		if (option(OPT_JSON)) {
			fputs(last_index ? ",\n" : "[", stdout);
			emit_row(dict, &row);
			pool_release(mark);
		} else {
			add_row(&table, dict, &row, row.value.index != last_index);
		}
		last_index = row.value.index;
	}
	if (option(OPT_JSON))
		puts(last_index ? "]" : "[]");
	else
		table_print(&table);
}

static void run(const struct command *command, char **words)
{
	struct device device = {};

	if (words[1]) {
		unsigned int id = parse_node_id(words[1], false);

		device = device_remote(via_open(words[0]), id);
		if (!device_dict(&device))
			usage_error("only its EDS tells which entries node %u has: give --eds", id);
	} else if (option(OPT_EDS) || option(OPT_TIMEOUT)) {
		usage_error("--eds and --timeout are for a device on the bus: dump NODE ID");
	} else if (is_node_not_file(words[0])) {
		device = device_local(words[0], KCO_OBSERVER);
	} else {
		device.dict = eds_load(words[0]);
		eds_print_warnings(words[0]);
	}
	dump_dict(device_dict(&device), device.node ? &device : NULL);
	kco_dict_free(device.dict);
}

const struct command dump_command[] = {
	{
		.name = "dump",
		.usage = "FILE|NODE [ID]",
		.min = 1,
		.max = 2,
		.summary = "Print every entry's name, type and value",
		.text = "A file shows what a node would start with, and needs no module.\n"
			"A node shows its present values. With ID, it reads those of that\n"
			"device on its bus. --json adds defaults and limits.",
		.options = OPTIONS({ OPT_HEX, "print all integers in hexadecimal" },
				   { OPT_EDS, "the EDS of the device ID" }, MODULES_OPTION,
				   { OPT_TIMEOUT, "wait for each of its replies" }),
		.examples = "dump valve.eds\ndump canopen0\ndump can0 9 --eds valve.eds",
		.run = run,
	},
	{},
};
