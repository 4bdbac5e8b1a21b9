// SPDX-License-Identifier: GPL-2.0-only
/* download: the values of a file into a device. */
#include <stdlib.h>

#include "command.h"
#include "configure.h"

static void print_json(const struct device *device, const char *path, const struct setup_run *run)
{
	struct json_object *object = json_new_object();
	struct json_object *writes;

	json_put_number(object, "id", device->server);
	json_put_text(object, "file", path);
	json_put_bool(object, "dry_run", run->is_dry);
	json_put_bool(object, "saved", option(OPT_SAVE) && !run->is_dry);
	writes = json_put(object, "writes", json_new_array());
	for (size_t i = 0; i < run->count; i++)
		json_put(writes, NULL, put_value(json_new_object(), &run->writes[i]));
	json_print_line(object);
}

static void print_writes(const struct setup_run *run)
{
	struct table table = { .has_header = true };

	table_row(&table, "ENTRY", "NAME", "VALUE");
	for (size_t i = 0; i < run->count; i++) {
		const struct value *value = &run->writes[i];

		table_row(&table, value_address(value), printable(value->name ?: ""),
			  value_text(value, value_base(value)));
	}
	table_print(&table);
}

static void check_file(const struct device *device, const char *path, const struct kco_setup *setup)
{
	unsigned int made_for = device->dict ? kco_dict_node_id(device->dict) : 0;
	size_t steps;

	kco_setup_progress(setup, &steps);
	if (!steps && device->dict)
		die("%s has no parameter value to write; 'canopenctl upload' makes a DCF that has",
		    path);
	if (made_for && made_for != device->server && made_for != CANOPEN_ID_UNCONFIGURED)
		note("warning: %s was made for node %u; only values with $NODEID are adapted to %s",
		     path, made_for, device->name);
}

static void download(const struct command *command, char **words)
{
	struct device device = configure_open(words);
	struct kco_setup *setup = setup_from_file(&device, words[2]);
	struct setup_run run = { .is_dry = option(OPT_DRY_RUN) };

	check_file(&device, words[2], setup);
	if (option(OPT_SAVE))
		must(kco_setup_add_write(setup, CO_OD_STORE, SUB_ALL_PARAMETERS, CO_SIGNATURE_SAVE,
					 sizeof(uint32_t), 0));
	setup_require_identity(&device);
	if (!run.is_dry)
		device_command(&device, CANOPEN_NMT_PRE_OPERATIONAL);
	run.shows_progress = !run.is_dry && progress_is_wanted(true);
	if (setup_run(&device, setup, &run))
		die("%s%s", setup_failure(&device, setup),
		    run.count && !run.is_dry ?
			    "; the device is partly configured, so reset it before you go on" :
			    "");

	if (option(OPT_JSON))
		print_json(&device, words[2], &run);
	else if (run.is_dry)
		print_writes(&run);
	else
		printf("%s is configured and pre-operational; the values are %s\n", device.name,
		       option(OPT_SAVE) ? "saved" : "not saved");
	free(run.writes);
	kco_setup_free(setup);
}

const struct command download_command[] = {
	{
		.name = "download",
		.usage = "VIA ID FILE",
		.min = 3,
		.max = 3,
		.summary = "Configure a device from a file",
		.text = "FILE is a DCF, an XDC or a concise DCF. The device's identity is checked,\n"
			"it is made pre-operational, and it gets the file's parameter values.",
		.options = OPTIONS({ OPT_DRY_RUN, "change nothing, and list the writes" },
				   { OPT_SAVE, "have the device save the values (1010)" },
				   { OPT_FORCE, "do not check the identity" },
				   { OPT_BLOCK, BLOCK_HELP },
				   { OPT_PROGRESS, "show progress, as on a terminal" },
				   { OPT_TIMEOUT, TIMEOUT_HELP }),
		.examples = "download can0 9 valve.dcf --dry-run\ndownload can0 9 valve.dcf --save",
		.run = download,
	},
	{},
};
