// SPDX-License-Identifier: GPL-2.0-only
/* canopenctl: makes CANopen nodes, looks into them, and commissions a bus through them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "json_output.h"

#define FAMILIES(...) ((const struct command *const[]){ __VA_ARGS__, NULL })

static const struct command_group groups[] = {
	{ "Nodes on this machine",
	  FAMILIES(add_command, del_command, list_command, show_command, get_command, set_command,
		   monitor_command, emcy_commands, gateway_command) },
	{ "Other devices, reached through a node",
	  FAMILIES(scan_command, sdo_commands, nmt_commands, watch_command, lss_commands) },
	{ "Configuring other devices",
	  FAMILIES(download_command, upload_command, diff_command, pdo_commands, flash_command) },
	{ "EDS, DCF, XDD and XDC files", FAMILIES(check_command, dump_command, export_command) },
	{},
};

static const struct command *find_family(const char *name)
{
	for (const struct command_group *group = groups; group->title; group++)
		for (const struct command *const *family = group->families; *family; family++)
			if (!strcmp((*family)->name, name))
				return *family;
	usage_error("unknown command '%s'", name);
}

static const struct command *find_verb(const struct command *family, const char *verb)
{
	const char *verbs = NULL;

	for (const struct command *command = family; command->name; command++) {
		if (verb && !strcmp(command->verb, verb))
			return command;
		verbs = pool_join(verbs, ", ", command->verb);
	}
	note("the word after %s is one of %s; see 'canopenctl %s --help'", family->name, verbs,
	     family->name);
	exit(EXIT_USAGE);
}

static void print_version(void)
{
	struct json_object *object;

	if (!option(OPT_JSON)) {
		puts("canopenctl " KCANOPEN_VERSION);
		return;
	}
	object = json_new_object();
	json_put_text(object, "version", KCANOPEN_VERSION);
	json_print_line(object);
}

static void print_help(char **words)
{
	const struct command *family = words[0] ? find_family(words[0]) : NULL;

	if (!family)
		help_overview(groups);
	else if (!family->verb)
		help_command(family);
	else if (!words[1])
		help_family(family);
	else
		help_command(find_verb(family, words[1]));
}

static void run(char **words)
{
	const struct command *command = find_family(*words++);
	int count = 0;

	if (command->verb)
		command = find_verb(command, *words++);
	args_restrict(command);
	while (words[count])
		count++;
	if (count < command->min)
		usage_error("%s needs %s", command_title(command), command->usage);
	if (count > command->max)
		usage_error("'%s' is one word too many (quote a name or value that has blanks)",
			    words[command->max]);
	command->run(command, words);
}

int main(int argc, char **argv)
{
	char **words = pool_add(args_parse(argc, argv));

	if (option(OPT_VERSION))
		print_version();
	else if (words[0] && !strcmp(words[0], "help"))
		print_help(words + 1);
	else if (option(OPT_HELP))
		print_help(words);
	else if (words[0])
		run(words);
	else
		usage_error("no command given");
	flush_output();
	return EXIT_SUCCESS;
}
