// SPDX-License-Identifier: GPL-2.0-only
/* diff: a device against a file. What counts is the last value that a download would write. */
#include <errno.h>
#include <stdlib.h>

#include "command.h"
#include "configure.h"
#include "eds/setup/compare.h"

/**
 * struct report - the differences so far
 * @table: as rows, after the header
 * @array: as JSON
 * @compared: how many entries were read
 */
struct report {
	struct table table;
	struct json_object *array;
	size_t compared;
};

/* @found has no data if the device refused with @abort. */
static void add_difference(struct report *report, const struct value *wanted,
			   const struct value *found, uint32_t abort)
{
	struct json_object *object = json_put(report->array, NULL, json_new_object());
	unsigned int base = value_base(wanted);

	put_address(object, wanted);
	put_typed(object, "file", wanted);
	put_typed(object, "device", found);
	json_put_number_or_null(object, "abort", abort, abort);
	table_row(&report->table, value_address(wanted), printable(wanted->name ?: ""),
		  value_text(wanted, base),
		  abort ? pool_printf("(%s)", kco_abort_text(abort)) : value_text(found, base));
}

static void compare_identity(struct device *device, struct report *report)
{
	const struct kco_setup_fault *fault = setup_check_identity(device);
	struct value wanted, found;

	if (!fault)
		return;
	wanted = device_entry(device, fault->index, fault->sub);
	found = wanted;
	value_set_bits(&wanted, fault->expected, sizeof(uint32_t));
	if (!fault->abort)
		value_set_bits(&found, fault->found, sizeof(uint32_t));
	add_difference(report, &wanted, &found, fault->abort);
}

/* A concise DCF may hold commands, which do not read as they were written. */
static bool reads_back(struct device *device, const struct value *value)
{
	struct kco_entry *entry = device->dict ?
					  kco_dict_find(device->dict, value->index, value->sub) :
					  NULL;

	if (entry && kco_entry_access(entry) == CANOPEN_ACCESS_WO)
		return false;
	return !kci_is_command_object(value->index);
}

static void compare_value(struct device *device, struct report *report, const struct value *wanted)
{
	struct value found = device_entry(device, wanted->index, wanted->sub);
	int err;

	if (!reads_back(device, wanted))
		return;
	err = device_read(device, &found);
	if (is_abort(err, CANOPEN_ABORT_WRITE_ONLY))
		return;
	if (err != -EREMOTEIO || is_abort(err, CANOPEN_ABORT_TIMEOUT))
		device_check(device, "read", &found, err);
	report->compared++;
	if (err || !kci_reply_holds(found.data, found.size, wanted->data, wanted->size))
		add_difference(report, wanted, &found, err ? kco_abort_code() : 0);
}

static uint32_t address_of(const struct value *value)
{
	return CO_MAPPING(value->index, value->sub, 0);
}

/* By address, and the writes of one entry in the order in which they were made. */
static int by_address(const void *a, const void *b)
{
	const struct value *left = *(const struct value *const *)a;
	const struct value *right = *(const struct value *const *)b;

	if (address_of(left) != address_of(right))
		return address_of(left) < address_of(right) ? -1 : 1;
	return (left > right) - (left < right);
}

static void compare_values(struct device *device, struct report *report,
			   const struct setup_run *run)
{
	const struct value **sorted = pool_add(calloc(run->count + 1, sizeof(void *)));

	for (size_t i = 0; i < run->count; i++)
		sorted[i] = &run->writes[i];
	qsort(sorted, run->count, sizeof(void *), by_address);
	for (size_t i = 0; i < run->count; i++)
		if (i + 1 == run->count || address_of(sorted[i + 1]) != address_of(sorted[i]))
			compare_value(device, report, sorted[i]);
}

/* An EDS is compared by its defaults, which shows what has been changed since the factory. */
static void add_defaults(struct kco_dict *dict, struct kco_setup *setup)
{
	struct kco_entry *entry;

	kco_dict_for_each(entry, dict) {
		const void *data;
		uint64_t bits;
		size_t size;

		data = kco_entry_bytes(entry, KCO_DEFAULT, &size);
		if (!data || !is_setting(dict, entry))
			continue;
		if (kco_entry_number(entry, KCO_DEFAULT, &bits) == KCO_PLUS_NODE_ID)
			must(kco_entry_set_number(entry, KCO_PARAMETER, bits, KCO_PLUS_NODE_ID));
		else
			must(kco_entry_set_bytes(entry, KCO_PARAMETER, data, size));
	}
	must(kco_setup_add_values(setup, dict));
}

static void diff(const struct command *command, char **words)
{
	struct device device = configure_open(words);
	struct kco_setup *setup = setup_from_file(&device, words[2]);
	struct report report = { .table.has_header = true, .array = json_new_array() };
	struct json_object *object = json_new_object();
	struct setup_run run = { .is_dry = true };
	size_t steps, differences;

	kco_setup_progress(setup, &steps);
	if (!steps && device.dict)
		add_defaults(device.dict, setup);
	table_row(&report.table, "ENTRY", "NAME", "FILE", "DEVICE");
	compare_identity(&device, &report);
	if (setup_run(&device, setup, &run))
		die("%s", setup_failure(&device, setup));
	compare_values(&device, &report, &run);
	differences = json_object_array_length(report.array);

	json_put_number(object, "id", device.server);
	json_put_text(object, "file", words[2]);
	json_put_number(object, "compared", report.compared);
	json_put(object, "differences", report.array);
	if (option(OPT_JSON))
		json_print_line(object);
	else if (differences)
		table_print(&report.table);
	flush_output();
	exit(differences ? EXIT_FAILURE : EXIT_SUCCESS);
}

const struct command diff_command[] = {
	{
		.name = "diff",
		.usage = "VIA ID FILE",
		.min = 3,
		.max = 3,
		.summary = "Compare a device with a file",
		.text = "It compares the identity and what download would write, or else the defaults\n"
			"of an EDS. If all is equal it prints nothing; if not, the exit status is 1.",
		.options = OPTIONS({ OPT_BLOCK, BLOCK_HELP }, { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "diff can0 9 valve.dcf\ndiff can0 9 valve.eds",
		.run = diff,
	},
	{},
};
