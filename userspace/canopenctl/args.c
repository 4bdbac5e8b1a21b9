// SPDX-License-Identifier: GPL-2.0-only
/*
 * Options may stand anywhere, so the line is parsed against all of them, and
 * held to those of its command once that is known.
 */
#include <ctype.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <kcanopen.h>

#include "command.h"

/* What getopt_long() returns for a word, when its string begins with a dash. */
#define GETOPT_WORD 1
/* Keeps the values of long options clear of all characters. */
#define GETOPT_LONG 0x100

static const struct {
	const char *name;
	const char *argument;
} known[OPT_END] = {
	[OPT_ACTIVATE] = { "activate", "MS" },
	[OPT_ALL] = { "all" },
	[OPT_BARE] = { "bare" },
	[OPT_BITRATES] = { "bitrates", "RATE,..." },
	[OPT_BLOCK] = { "block" },
	[OPT_CAPACITY] = { "capacity", "ENTRY=BYTES" },
	[OPT_CAUSE] = { "cause", "N" },
	[OPT_COB_ID] = { "cob-id", "N" },
	[OPT_COUNT] = { "count", "N" },
	[OPT_DCF] = { "dcf" },
	[OPT_DRY_RUN] = { "dry-run" },
	[OPT_DURATION] = { "duration", "MS" },
	[OPT_EDS] = { "eds", "FILE" },
	[OPT_EVENT] = { "event" },
	[OPT_FILE] = { "file", "FILE" },
	[OPT_FORCE] = { "force" },
	[OPT_HELP] = { "help" },
	[OPT_HEX] = { "hex" },
	[OPT_HEX_REALS] = { "hex-reals" },
	[OPT_ID] = { "id", "N" },
	[OPT_INFO] = { "info", "BYTES" },
	[OPT_INHIBIT] = { "inhibit", "US" },
	[OPT_JSON] = { "json" },
	[OPT_MODULES] = { "modules", "N,..." },
	[OPT_NO_START] = { "no-start" },
	[OPT_OFF] = { "off" },
	[OPT_ONLY] = { "only", "EVENT,..." },
	[OPT_OPTION] = { "option", "NAME,..." },
	[OPT_OWNER_LOSS] = { "owner-loss", "REACTION" },
	[OPT_OWNER_LOSS_EMCY] = { "owner-loss-emcy", "BYTES" },
	[OPT_PRODUCT] = { "product", "N" },
	[OPT_PROGRAM] = { "program", "N" },
	[OPT_PROGRESS] = { "progress" },
	[OPT_QUIET] = { "quiet" },
	[OPT_REGISTER] = { "register", "BITS" },
	[OPT_REQUEST_TIMEOUT] = { "request-timeout", "MS" },
	[OPT_SAVE] = { "save" },
	[OPT_SDO_TIMEOUT] = { "sdo-timeout", "MS" },
	[OPT_SOFTWARE_ID] = { "software-id", "N" },
	[OPT_STORE] = { "store" },
	[OPT_STRICT] = { "strict" },
	[OPT_TIMEOUT] = { "timeout", "MS" },
	[OPT_TIMER] = { "timer", "MS" },
	[OPT_TRANSMISSION] = { "transmission", "N" },
	[OPT_TYPE] = { "type", "TYPE" },
	[OPT_VENDOR] = { "vendor", "N" },
	[OPT_VERSION] = { "version" },
	[OPT_WAIT] = { "wait", "MS" },
	[OPT_WATCH] = { "watch" },
};

struct given_option {
	enum option_id id;
	const char *value;
};

static struct given_option *given;
static size_t given_count;
static const struct command *chosen;

void usage_error(const char *format, ...)
{
	const char *cause;
	va_list ap;

	va_start(ap, format);
	cause = pool_vprintf(format, ap);
	va_end(ap);
	note("%s; see 'canopenctl %s%s--help'", cause, chosen ? command_title(chosen) : "",
	     chosen ? " " : "");
	exit(EXIT_USAGE);
}

static bool is_negative_number(const char *word)
{
	if (*word++ != '-')
		return false;
	return isdigit((unsigned char)word[word[0] == '.']) || !strcasecmp(word, "inf") ||
	       !strcasecmp(word, "nan");
}

static void fill_getopt_table(struct option *table)
{
	for (int id = OPT_NONE + 1; id < OPT_END; id++, table++) {
		table->name = known[id].name;
		table->has_arg = known[id].argument ? required_argument : no_argument;
		table->val = GETOPT_LONG + id;
	}
}

static void take_option(int found, const char *word)
{
	if (found == 'h')
		found = GETOPT_LONG + OPT_HELP;
	if (found == ':')
		usage_error("%s needs a value", word);
	if (found < GETOPT_LONG && optopt > GETOPT_LONG)
		usage_error("--%s takes no value", option_name(optopt - GETOPT_LONG));
	if (found < GETOPT_LONG)
		usage_error("unknown option '%s' (put -- before a value that begins with a dash)",
			    word);
	given = grow_array(given, given_count, sizeof(*given));
	given[given_count++] = (struct given_option){ found - GETOPT_LONG, optarg ?: "" };
}

char **args_parse(int argc, char **argv)
{
	char **words = must_alloc(calloc(argc + 1, sizeof(*words)));
	struct option table[OPT_END] = {};
	size_t count = 0;

	fill_getopt_table(table);
	while (optind < argc) {
		char *word = argv[optind];
		int found;

		if (is_negative_number(word)) {
			words[count++] = argv[optind++];
			continue;
		}
		found = getopt_long(argc, argv, "-:h", table, NULL);
		if (found < 0)
			break;
		if (found == GETOPT_WORD)
			words[count++] = word;
		else
			take_option(found, word);
	}
	while (optind < argc)
		words[count++] = argv[optind++];
	return words;
}

static bool takes(const struct command *command, enum option_id id)
{
	for (const struct option_help *help = command->options; help && help->id; help++)
		if (help->id == id)
			return true;
	return id == OPT_JSON;
}

void args_restrict(const struct command *command)
{
	chosen = command;
	for (size_t i = 0; i < given_count; i++)
		if (!takes(command, given[i].id))
			usage_error("%s has no option --%s", command_title(command),
				    option_name(given[i].id));
}

const char *option_name(enum option_id id)
{
	return known[id].name;
}

const char *option_argument(enum option_id id)
{
	return known[id].argument;
}

const char *option_next(enum option_id id, size_t *position)
{
	while (*position < given_count)
		if (given[(*position)++].id == id)
			return given[*position - 1].value;
	return NULL;
}

const char *option(enum option_id id)
{
	for (size_t i = given_count; i--;)
		if (given[i].id == id)
			return given[i].value;
	return NULL;
}

/* Unlike strtoul(), this knows no sign, no blanks and no octal. */
static bool scan_number(const char *word, uint32_t *number, char **end)
{
	unsigned long long wide;

	if (!isdigit((unsigned char)word[0]))
		return false;
	wide = strtoull(word, end, strncasecmp(word, "0x", 2) ? 10 : 16);
	*number = wide;
	return wide <= UINT32_MAX;
}

uint32_t parse_number(const char *what, const char *word, uint32_t min, uint32_t max)
{
	uint32_t number;
	char *end;

	if (!scan_number(word, &number, &end) || *end || number < min || number > max)
		usage_error("%s is a number from %" PRIu32 " to %" PRIu32 ", not '%s'", what, min,
			    max, word);
	return number;
}

uint32_t option_number(enum option_id id, uint32_t min, uint32_t max, uint32_t absent)
{
	if (!option(id))
		return absent;
	return parse_number(pool_printf("--%s", option_name(id)), option(id), min, max);
}

unsigned int parse_node_id(const char *word, bool may_be_unconfigured)
{
	uint32_t id;
	char *end;

	if (scan_number(word, &id, &end) && !*end) {
		if (id >= 1 && id <= CANOPEN_MAX_BUS_NODES)
			return id;
		if (id == CANOPEN_ID_UNCONFIGURED && may_be_unconfigured)
			return id;
	}
	usage_error("a node-ID is 1 to 127%s, not '%s'",
		    may_be_unconfigured ? ", or 255 for none" : "", word);
}

unsigned int parse_bitrate(const char *word)
{
	uint64_t rate = 0;
	uint32_t number;
	char *end;

	if (scan_number(word, &number, &end)) {
		if (!*end)
			rate = number;
		else if (!strcasecmp(end, "k"))
			rate = number * UINT64_C(1000);
		else if (!strcasecmp(end, "M"))
			rate = number * UINT64_C(1000000);
	}
	if (!rate || rate > UINT32_MAX || kco_lss_bitrate_index(rate) < 0)
		usage_error("a bit rate is 10k, 20k, 50k, 125k, 250k, 500k, 800k or 1M, not '%s'",
			    word);
	return rate;
}

void parse_bytes(const char *what, const char *word, uint8_t *bytes, size_t size)
{
	memset(bytes, 0, size);
	if (kco_value_parse(CANOPEN_TYPE_OCTET_STRING, word, bytes, size) < 0)
		usage_error("%s is up to %zu bytes of two hex digits each, not '%s'", what, size,
			    word);
}

unsigned int parse_choice(const char *what, const char *word, const char *const *names,
			  size_t count)
{
	const char *choices = NULL;

	for (size_t i = 0; i < count; i++) {
		if (!names[i])
			continue;
		if (!strcmp(word, names[i]))
			return i;
		choices = pool_join(choices, ", ", names[i]);
	}
	usage_error("%s is one of %s, not '%s'", what, choices, word);
}

uint64_t parse_list(const char *word, unsigned int (*parse)(const char *item))
{
	char *rest = pool_printf("%s", word);
	uint64_t bits = 0;

	while (rest)
		bits |= UINT64_C(1) << parse(strsep(&rest, ","));
	return bits;
}
