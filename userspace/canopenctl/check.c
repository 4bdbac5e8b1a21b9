// SPDX-License-Identifier: GPL-2.0-only
/* check: how a file is read. */
#include "command.h"
#include "json_output.h"
#include "file.h"

static void emit_result(const char *path, const struct kco_dict *dict)
{
	struct json_object *object = json_new_object();
	struct json_object *warnings;

	json_put_text(object, "file", path);
	json_put_number(object, "objects", kco_dict_objects(dict));
	json_put_number(object, "entries", kco_dict_entries(dict));
	/* The list ends with a note if there are too many. */
	if (kco_eds_warnings(dict) != eds_warning_count)
		json_put_number(object, "warning_count", kco_eds_warnings(dict));
	warnings = json_put(object, "warnings", json_new_array());
	for (size_t i = 0; i < eds_warning_count; i++) {
		struct json_object *warning = json_put(warnings, NULL, json_new_object());

		json_put_number_or_null(warning, "line", eds_warnings[i].line,
					eds_warnings[i].line);
		json_put_text(warning, "message", eds_warnings[i].message);
	}
	json_print_line(object);
}

static const char *counted(size_t count, const char *one, const char *many)
{
	return pool_printf("%zu %s", count, count == 1 ? one : many);
}

static void check(const struct command *command, char **words)
{
	struct kco_dict *dict = eds_load(words[0]);

	eds_print_warnings(words[0]);
	if (option(OPT_JSON))
		emit_result(words[0], dict);
	else
		printf("%s: %s, %s, %s\n", printable(words[0]),
		       counted(kco_dict_objects(dict), "object", "objects"),
		       counted(kco_dict_entries(dict), "entry", "entries"),
		       counted(kco_eds_warnings(dict), "warning", "warnings"));
	kco_dict_free(dict);
}

const struct command check_command[] = {
	{
		.name = "check",
		.usage = "FILE",
		.min = 1,
		.max = 1,
		.summary = "Load a file, and name its flaws",
		.text = "It is an EDS, DCF, XDD or XDC, whatever its name.\n"
			"Each warning says how the flaw was read. This needs no module.",
		.options = OPTIONS({ OPT_STRICT, "fail if there is a warning" }, MODULES_OPTION),
		.examples = "check valve.eds\ncheck valve.dcf --strict --json",
		.run = check,
	},
	{},
};
