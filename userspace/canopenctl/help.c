// SPDX-License-Identifier: GPL-2.0-only
/* --help. The shell's completion reads commands and options from it, two blanks in. */
#include <stdio.h>
#include <string.h>

#include "command.h"

#define INDENT 2

static const char overview[] =
	"NODE is a node on this machine, such as canopen0. VIA is such a node, or an\n"
	"interface that has one. ID is a node-ID. Numbers are decimal unless they have\n"
	"0x, but ENTRY is hexadecimal, as in 2500:1, or a name from the EDS.\n"
	"Whatever prints takes --json. --version prints the version.\n"
	"'canopenctl COMMAND --help' has each command's options and examples.\n";

static const char *const device_walk[][2] = {
	{ "add can0 --id 5 --eds valve.eds", "boots, and prints canopen0" },
	{ "dump canopen0", "names, types and values" },
	{ "set canopen0 2500:1 12.5", "leaves in a TPDO, if mapped" },
	{},
};

static const char *const commissioning_walk[][2] = {
	{ "add can0 --id 127 --bare", "a node to talk through" },
	{ "scan can0", "who is there?" },
	{ "lss fastscan can0", "who has no node-ID?" },
	{ "lss set-id can0 unconfigured 9 --store", "give it one" },
	{ "sdo read can0 9 1017", "read a parameter" },
	{ "sdo write can0 9 1017 500", "change it" },
	{ "sdo save can0 9", "make that last" },
	{ "nmt start can0 9", "let PDOs flow" },
	{ "watch can0 9", "see them" },
	{},
};

const char *command_title(const struct command *command)
{
	return command->verb ? pool_printf("%s %s", command->name, command->verb) : command->name;
}

static void add_family(struct table *table, const struct command *family)
{
	for (const struct command *command = family; command->name; command++)
		table_row(table, pool_printf("%s %s", command_title(command), command->usage),
			  command->summary);
}

static void print_walk(const char *title, const char *const (*steps)[2])
{
	struct table table = { .indent = INDENT };

	printf("\n%s\n", bold(title));
	for (; steps[0][0]; steps++)
		table_row(&table, pool_printf("canopenctl %s", steps[0][0]),
			  pool_printf("# %s", steps[0][1]));
	table_print(&table);
}

void help_overview(const struct command_group *groups)
{
	puts("Usage: canopenctl COMMAND [ARGUMENT]... [OPTION]...");
	for (const struct command_group *group = groups; group->title; group++) {
		struct table table = { .indent = INDENT };

		printf("\n%s\n", bold(pool_printf("%s:", group->title)));
		for (const struct command *const *family = group->families; *family; family++)
			add_family(&table, *family);
		table_print(&table);
	}
	printf("\n%s", overview);
	print_walk("To be a device:", device_walk);
	print_walk("To commission another device:", commissioning_walk);
}

static void print_examples(const struct command *command)
{
	char *rest = pool_printf("%s", command->examples);

	while (rest)
		printf("%*scanopenctl %s\n", INDENT, "", strsep(&rest, "\n"));
}

void help_family(const struct command *family)
{
	struct table table = { .indent = INDENT };

	printf("Usage: canopenctl %s COMMAND [ARGUMENT]... [OPTION]...\n\n", family->name);
	add_family(&table, family);
	table_print(&table);
	printf("\n'canopenctl %s COMMAND --help' has the details.\n", family->name);
	printf("\n%s\n", bold("Examples:"));
	for (const struct command *command = family; command->name; command++)
		print_examples(command);
}

static void add_option(struct table *table, enum option_id id, const char *help)
{
	const char *argument = option_argument(id);
	char *rest = pool_printf("%s", help);

	table_row(table,
		  pool_printf("--%s%s%s", option_name(id), argument ? " " : "", argument ?: ""),
		  strsep(&rest, "\n"));
	while (rest)
		table_row(table, "", strsep(&rest, "\n"));
}

void help_command(const struct command *command)
{
	struct table table = { .indent = INDENT };

	printf("Usage: canopenctl %s%s%s [OPTION]...\n\n%s.\n", command_title(command),
	       *command->usage ? " " : "", command->usage, command->summary);
	if (command->text)
		printf("%s\n", command->text);
	if (strstr(command->usage, "VIA"))
		puts("VIA is the node on this machine that talks, or an interface that has one.");
	printf("\n%s\n", bold("Options:"));
	for (const struct option_help *help = command->options; help && help->id; help++)
		add_option(&table, help->id, help->text);
	add_option(&table, OPT_JSON, "whatever is printed, print it as JSON");
	add_option(&table, OPT_HELP, "print this help");
	table_print(&table);
	printf("\n%s\n", bold("Examples:"));
	print_examples(command);
}
