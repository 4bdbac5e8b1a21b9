// SPDX-License-Identifier: GPL-2.0-only
/* kcanopend's command line. Every key of a device is also a flag. */

#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <syslog.h>

#include <json.h>

#include "daemon.h"

#define MAX_FLAGS   128
#define HELP_COLUMN 26

enum flag {
	FLAG_HELP = 'h',
	FLAG_KEY = 0x100,
	FLAG_CONFIG,
	FLAG_CHECK,
	FLAG_JSON,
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
	{ FLAG_JSON, { "json", NULL, "with --check: print JSON" } },
	{ FLAG_PRINT_EDS, { "print-eds", NULL, "print the node's EDS file, and run nothing" } },
	{ FLAG_QUIET, { "quiet", NULL, "report only warnings and errors" } },
	{ FLAG_VERSION, { "version", NULL, "print the version" } },
	{ FLAG_HELP, { "help", NULL, "print this" } },
};

#define OWN_FLAGS (sizeof(own_flags) / sizeof(*own_flags))

struct request {
	struct plan plan;
	enum flag action; /* 0 to run */
	bool json;
};

static void print_flag(const struct kco_key *key)
{
	int width = printf("  --%s%s%s", key->name, key->argument ? " " : "", key->argument ?: "");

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
	     "Runs CANopen devices in the foreground, and deletes their nodes when it is stopped.\n");
	for (size_t i = 0; i < OWN_FLAGS; i++)
		print_flag(&own_flags[i].about);
	puts("\nFor every node; without the dashes, these are the keys of the file:");
	for (unsigned int n = 0; (key = key_at(n, &profile)); n++) {
		if (profile != last)
			printf("\nProfile %s, %s:\n", profile, kco_profile_summary(profile));
		last = profile;
		print_flag(key);
	}
	puts("\nExamples:\n"
	     "  kcanopend can0 --profile bs4591 --dip 100100 --state /var/lib/kcanopen\n"
	     "  kcanopend vcan0 --id 9 --profile burkert --simulate\n"
	     "  kcanopend can0 --id 5 --eds valve.eds --state /var/lib/kcanopen --name valve");
}

static void list_options(struct option options[MAX_FLAGS])
{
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
		request->json = true;
		return true;
	case FLAG_QUIET:
		say_up_to(LOG_WARNING);
		return true;
	case ':':
		return plan_error(plan, 0, "%s needs a value", given);
	case '?':
		return plan_error(plan, 0, "cannot take %s: see kcanopend --help", given);
	default:
		if (request->action != FLAG_HELP)
			request->action = flag;
		return true;
	}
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
	if (request->json && request->action != FLAG_CHECK)
		return plan_error(&request->plan, 0, "--json goes with --check");
	return optind == argc || plan_set(&request->plan, "interface", argv[optind], 0);
}

static bool complete_plan(struct plan *plan, bool needs_interface)
{
	const char *from_systemd = getenv("STATE_DIRECTORY");

	if (plan->file && !config_load(plan))
		return false;
	if (from_systemd && !section_find(&plan->shared, "state") &&
	    !plan_share(plan, "state", from_systemd))
		return false;
	if (!plan_finish(plan))
		return false;
	for (size_t i = 0; i < plan->count && needs_interface; i++) {
		if (!section_find(&plan->sections[i], "interface"))
			return plan_error(plan, plan->sections[i].line,
					  "no interface is given: see kcanopend --help");
	}
	return true;
}

static void print_section(const struct section *section)
{
	if (section->name)
		printf("[%s]\n", section->name);
	for (size_t i = 0; i < section->count; i++) {
		const struct setting *setting = &section->settings[i];
		char *value = kco_value_format(CANOPEN_TYPE_VISIBLE_STRING, setting->value,
					       strlen(setting->value), KCO_FORMAT_ESCAPE);
		const char *quote = strpbrk(setting->value, " ;#\"'") ? "\"" : "";

		printf("%s = %s%s%s\n", setting->key, quote, value ?: "", quote);
		free(value);
	}
}

/* A key that may repeat has an array of values. */
static json_object *section_json(const struct section *section)
{
	json_object *node = json_object_new_object();

	for (size_t i = 0; i < section->count; i++) {
		const struct setting *setting = &section->settings[i];
		json_object *value = json_object_new_string(setting->value), *list;

		if (!(key_find(setting->key)->flags & KCO_KEY_REPEATS)) {
			json_object_object_add(node, setting->key, value);
			continue;
		}
		if (!json_object_object_get_ex(node, setting->key, &list)) {
			list = json_object_new_array();
			json_object_object_add(node, setting->key, list);
		}
		json_object_array_add(list, value);
	}
	return node;
}

static void print_json(const struct plan *plan)
{
	json_object *root = json_object_new_object(), *nodes = json_object_new_array();

	json_object_object_add(root, "nodes", nodes);
	for (size_t i = 0; i < plan->count; i++)
		json_object_array_add(nodes, section_json(&plan->sections[i]));
	puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
}

static int check(const struct plan *plan, bool json)
{
	for (size_t i = 0; i < plan->count; i++) {
		struct kco_device *device = plan_device(plan, &plan->sections[i]);

		if (!device)
			return EXIT_USAGE;
		kco_device_free(device);
	}
	for (size_t i = 0; i < plan->count && !json; i++)
		print_section(&plan->sections[i]);
	if (json)
		print_json(plan);
	return EXIT_SUCCESS;
}

static int print_eds(const struct plan *plan)
{
	struct kco_device *device = NULL;
	int err;

	if (plan->count > 1)
		plan_error(plan, 0, "--print-eds needs one node, and %s has %zu", plan->file,
			   plan->count);
	else
		device = plan_device(plan, plan->sections);
	if (!device)
		return EXIT_USAGE;
	err = kco_eds_write(kco_device_dict(device), stdout, 0);
	if (err)
		say(LOG_ERR, NULL, "%s", kco_error());
	kco_device_free(device);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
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

static int act(struct request *request)
{
	if (request->action == FLAG_HELP)
		print_help();
	else if (request->action == FLAG_VERSION)
		puts("kcanopend " KCANOPEN_VERSION);
	else if (!complete_plan(&request->plan, request->action != FLAG_PRINT_EDS))
		return EXIT_USAGE;
	else if (request->action == FLAG_CHECK)
		return check(&request->plan, request->json);
	else if (request->action == FLAG_PRINT_EDS)
		return print_eds(&request->plan);
	else
		return daemon_run(&request->plan);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	struct request request = {};
	int status;

	allow_descriptors();
	status = parse_arguments(&request, argc, argv) ? act(&request) : EXIT_USAGE;
	plan_free(&request.plan);
	if (status == EXIT_SUCCESS && (fflush(stdout) || ferror(stdout))) {
		say(LOG_ERR, NULL, "cannot write the output: %s", strerror(errno));
		return EXIT_FAILURE;
	}
	return status;
}
