/* SPDX-License-Identifier: GPL-2.0-only */
/* The command line: commands, their options, and the words that they are given. */
#ifndef CANOPENCTL_COMMAND_H
#define CANOPENCTL_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "output.h"

enum option_id {
	OPT_NONE,
	OPT_ACTIVATE,
	OPT_ALL,
	OPT_BARE,
	OPT_BITRATES,
	OPT_BLOCK,
	OPT_CAPACITY,
	OPT_CAUSE,
	OPT_COB_ID,
	OPT_COUNT,
	OPT_DCF,
	OPT_DRY_RUN,
	OPT_DURATION,
	OPT_EDS,
	OPT_EVENT,
	OPT_FILE,
	OPT_FORCE,
	OPT_HELP,
	OPT_HEX,
	OPT_HEX_REALS,
	OPT_ID,
	OPT_INFO,
	OPT_INHIBIT,
	OPT_JSON,
	OPT_MODULES,
	OPT_NO_START,
	OPT_OFF,
	OPT_ONLY,
	OPT_OPTION,
	OPT_OWNER_LOSS,
	OPT_OWNER_LOSS_EMCY,
	OPT_PRODUCT,
	OPT_PROGRAM,
	OPT_PROGRESS,
	OPT_QUIET,
	OPT_REGISTER,
	OPT_REQUEST_TIMEOUT,
	OPT_SAVE,
	OPT_SDO_TIMEOUT,
	OPT_SOFTWARE_ID,
	OPT_STORE,
	OPT_STRICT,
	OPT_TIMEOUT,
	OPT_TIMER,
	OPT_TRANSMISSION,
	OPT_TYPE,
	OPT_VENDOR,
	OPT_VERSION,
	OPT_WAIT,
	OPT_WATCH,
	OPT_END,
};

/* An option that a command takes, and what it means there. */
struct option_help {
	enum option_id id;
	const char *text;
};

#define OPTIONS(...) ((const struct option_help[]){ __VA_ARGS__, { OPT_NONE } })

#define MANY 0x7fffffff

/**
 * struct command - all that the parser, --help and the shell's completion know of a command
 * @name: its first word
 * @verb: its second word, or NULL
 * @usage: the words that follow
 * @min: how many of them it needs
 * @max: how many of them it takes, or MANY
 * @summary: one line
 * @text: more lines, or NULL
 * @examples: lines, each to follow "canopenctl "
 * @options: OPTIONS(), or NULL
 * @run: does the work, or dies
 * @code: tells commands with one @run apart
 */
struct command {
	const char *name;
	const char *verb;
	const char *usage;
	int min;
	int max;
	const char *summary;
	const char *text;
	const char *examples;
	const struct option_help *options;
	void (*run)(const struct command *command, char **words);
	unsigned int code;
};

/* Each is the verbs of one name, and ends with an empty element. */
extern const struct command add_command[], check_command[], del_command[], diff_command[],
	download_command[], dump_command[], emcy_commands[], export_command[], flash_command[],
	gateway_command[], get_command[], list_command[], lss_commands[], monitor_command[],
	nmt_commands[], pdo_commands[], scan_command[], sdo_commands[], set_command[],
	show_command[], upload_command[], watch_command[];

/* args.c */

/* Return: the words that are not options, then NULL. */
char **args_parse(int argc, char **argv);
void args_restrict(const struct command *command);
void usage_error(const char *format, ...) __noreturn __printf(1, 2);

const char *option_name(enum option_id id);
const char *option_argument(enum option_id id);

/* Return: the option's last value, "" for one that takes none, or NULL if it was not given. */
const char *option(enum option_id id);
/* Return: its next value from *@position on, which begins at 0; or NULL. */
const char *option_next(enum option_id id, size_t *position);
uint32_t option_number(enum option_id id, uint32_t min, uint32_t max, uint32_t absent);

uint32_t parse_number(const char *what, const char *text, uint32_t min, uint32_t max);
unsigned int parse_node_id(const char *text, bool may_be_unconfigured);
unsigned int parse_bitrate(const char *text);
void parse_bytes(const char *what, const char *text, uint8_t *bytes, size_t size);
/* Return: where @text is in @names, which may have holes. */
unsigned int parse_choice(const char *what, const char *text, const char *const *names,
			  size_t count);
/* Return: the bits that @parse gives for each item of a list with commas. */
uint64_t parse_list(const char *text, unsigned int (*parse)(const char *item));

/* help.c */

struct command_group {
	const char *title;
	const struct command *const *families;
};

const char *command_title(const struct command *command);
void help_overview(const struct command_group *groups);
void help_family(const struct command *family);
void help_command(const struct command *command);

#endif
