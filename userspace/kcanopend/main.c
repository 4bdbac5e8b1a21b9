// SPDX-License-Identifier: GPL-2.0-only
/* kcanopend's command line. Every key of a device is also a flag. */

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <syslog.h>

#include "daemon.h"
#include "print.h"

#define MAX_FLAGS     256
#define MAX_FLAG_NAME 48
#define PRINT_PREFIX  "print-"
#define HELP_COLUMN   26

enum flag {
	FLAG_HELP = 'h',
	FLAG_KEY = 0x100,
	FLAG_CONFIG,
	FLAG_CHECK,
	FLAG_JSON,
	FLAG_CSV,
	FLAG_HEX_REALS,
	FLAG_PRINT,
	FLAG_PRINT_EDS,
	FLAG_QUIET,
	FLAG_VERSION,
};

static const struct {
	enum flag flag;
	struct kco_key about;
} own_flags[] = {
	{ FLAG_CONFIG, { "config", "FILE", "run the nodes of this file, a section each" } },
	{ FLAG_CHECK, { "check", NULL, "check and print the settings, and run nothing" } },
	{ FLAG_JSON, { "json", NULL, "with --check or a --print flag: print JSON" } },
	{ FLAG_CSV, { "csv", NULL, "with a --print flag: print CSV" } },
	{ FLAG_PRINT_EDS, { "print-eds", NULL, "print the node's EDS file, and run nothing" } },
	{ FLAG_HEX_REALS, { "hex-reals", NULL, "with --print-eds: write reals as their bits" } },
	{ FLAG_QUIET, { "quiet", NULL, "report only warnings and errors" } },
	{ FLAG_VERSION, { "version", NULL, "print the version" } },
	{ FLAG_HELP, { "help", NULL, "print this" } },
};

#define OWN_FLAGS (sizeof(own_flags) / sizeof(*own_flags))

struct request {
	struct plan plan;
	enum flag action;	      /* 0 to run */
	char printout[MAX_FLAG_NAME]; /* of FLAG_PRINT */
	unsigned int format;	      /* 0 or KCO_PRINT_* */
	bool hex_reals;
};

static void print_flag(const char *prefix, const struct kco_key *key)
{
	int width = printf("  --%s%s%s%s", prefix, key->name, key->argument ? " " : "",
			   key->argument ?: "");

	if (width >= HELP_COLUMN) {
		putchar('\n');
		width = 0;
	}
	printf("%*s%s\n", HELP_COLUMN - width, "", key->help);
}

static void print_help(void)
{
	const char *profile, *last = NULL;
	const struct kco_key *key;

	puts("Usage: kcanopend IFACE (--profile PROFILE | --eds FILE) [FLAG]...\n"
	     "       kcanopend --config FILE [FLAG]...\n\n"
	     "Runs CANopen devices in the foreground until SIGTERM. SIGHUP reloads the file.\n");
	for (size_t i = 0; i < OWN_FLAGS; i++)
		print_flag("", &own_flags[i].about);
	puts("\nFor every node; without the dashes, these are the keys of the file:");
	for (unsigned int n = 0; (key = key_at(n, &profile)); n++) {
		if (profile != last)
			printf("\nProfile %s, %s:\n", profile, kco_profile_summary(profile));
		last = profile;
		print_flag("", key);
	}
	last = NULL;
	for (unsigned int n = 0; (key = printout_at(n, &profile)); n++) {
		if (profile != last)
			printf("\nProfile %s prints, and runs nothing:\n", profile);
		last = profile;
		print_flag(PRINT_PREFIX, key);
	}
	puts("\nExamples:\n"
	     "  kcanopend can0 --profile bs4591 --dip 100100 --state /var/lib/kcanopen\n"
	     "  kcanopend vcan0 --id 9 --profile burkert --simulate\n"
	     "  kcanopend can0 --id 5 --eds valve.eds --state /var/lib/kcanopen --name valve");
}

static void list_options(struct option options[MAX_FLAGS])
{
	static char print_flags[MAX_FLAGS][MAX_FLAG_NAME];
	const struct kco_key *key;
	const char *profile;
	size_t count;

	for (count = 0; count < OWN_FLAGS; count++) {
		key = &own_flags[count].about;
		options[count] = (struct option){ key->name, !!key->argument, NULL,
						  own_flags[count].flag };
	}
	for (unsigned int n = 0; count < MAX_FLAGS - 1 && (key = key_at(n, &profile)); n++)
		options[count++] = (struct option){ key->name,
						    key->argument ? required_argument :
								    optional_argument,
						    NULL, FLAG_KEY };
	for (unsigned int n = 0; count < MAX_FLAGS - 1 && (key = printout_at(n, &profile)); n++) {
		snprintf(print_flags[n], MAX_FLAG_NAME, PRINT_PREFIX "%s", key->name);
		options[count++] = (struct option){ print_flags[n], no_argument, NULL, FLAG_PRINT };
	}
	options[count] = (struct option){};
}

static bool take_flag(struct request *request, int flag, const char *name, const char *given)
{
	struct plan *plan = &request->plan;

	switch (flag) {
	case FLAG_KEY:
		return plan_set(plan, name, optarg ?: "yes", 0);
	case FLAG_CONFIG:
		if (plan->file)
			return plan_error(plan, 0, "--config is given twice");
		plan->file = optarg;
		return true;
	case FLAG_JSON:
	case FLAG_CSV:
		request->format |= flag == FLAG_JSON ? KCO_PRINT_JSON : KCO_PRINT_CSV;
		return true;
	case FLAG_HEX_REALS:
		request->hex_reals = true;
		return true;
	case FLAG_QUIET:
		say_up_to(LOG_WARNING);
		return true;
	case ':':
		return plan_error(plan, 0, "%s needs a value", given);
	case '?':
		return plan_error(plan, 0, "cannot take %s: see kcanopend --help", given);
	default:
		if (flag == FLAG_PRINT)
			strcpy(request->printout, name + strlen(PRINT_PREFIX));
		if (request->action != FLAG_HELP)
			request->action = flag;
		return true;
	}
}

static bool check_format(const struct request *request)
{
	const struct plan *plan = &request->plan;

	if (request->hex_reals && request->action != FLAG_PRINT_EDS)
		return plan_error(plan, 0, "--hex-reals goes with --print-eds");
	if (request->format == (KCO_PRINT_JSON | KCO_PRINT_CSV))
		return plan_error(plan, 0, "give either --json or --csv");
	if (!request->format || request->action == FLAG_PRINT)
		return true;
	if (request->format == KCO_PRINT_CSV)
		return plan_error(plan, 0, "--csv goes with a profile's --print flag");
	return request->action == FLAG_CHECK ||
	       plan_error(plan, 0, "--json goes with --check or a profile's --print flag");
}

static bool parse_arguments(struct request *request, int argc, char **argv)
{
	struct option options[MAX_FLAGS];
	int flag, which = 0;

	list_options(options);
	while ((flag = getopt_long(argc, argv, ":h", options, &which)) != -1) {
		char letter[] = { '-', optopt, '\0' };
		bool is_letter = flag == '?' && optopt && optopt < FLAG_KEY;

		if (!take_flag(request, flag, options[which].name,
			       is_letter ? letter : argv[optind - 1]))
			return false;
	}
	if (argc - optind > 1)
		return plan_error(&request->plan, 0, "'%s' is one argument too many",
				  argv[optind + 1]);
	if (!check_format(request))
		return false;
	return optind == argc || plan_set(&request->plan, "interface", argv[optind], 0);
}

/* A device holds several descriptors, and the usual soft limit is only there for select(). */
static void allow_descriptors(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

static int print(const struct request *request)
{
	struct plan plan = {};
	int status;

	if (!plan_load(&plan, &request->plan, request->action == FLAG_CHECK))
		status = EXIT_USAGE;
	else if (request->action == FLAG_CHECK)
		status = print_settings(&plan, request->format);
	else if (request->action == FLAG_PRINT_EDS)
		status = print_eds(&plan, request->hex_reals);
	else
		status = print_document(&plan, request->printout, request->format);
	plan_free(&plan);
	return status;
}

static int act(const struct request *request)
{
	if (request->action == FLAG_HELP)
		print_help();
	else if (request->action == FLAG_VERSION)
		puts("kcanopend " KCANOPEN_VERSION);
	else
		return request->action ? print(request) : daemon_run(&request->plan);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct request request = {};
	int status;

	allow_descriptors();
	/* While khugepaged gathers a huge page, a fieldbus's cycle would wait for milliseconds. */
	prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
	status = parse_arguments(&request, argc, argv) ? act(&request) : EXIT_USAGE;
	plan_free(&request.plan);
	if (status == EXIT_SUCCESS && (fflush(stdout) || ferror(stdout))) {
		say(LOG_ERR, NULL, "cannot write the output: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	return status;
}
