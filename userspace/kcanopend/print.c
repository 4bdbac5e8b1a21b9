// SPDX-License-Identifier: GPL-2.0-only
/* What kcanopend prints in place of running: its settings, and the documents of a device. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include <json.h>

#include "print.h"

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

/* As comments, so that the output stays a configuration file. */
static void print_bindings(const struct kco_device *device)
{
	const struct kco_binding *binding;

	for (unsigned int n = 0; (binding = kco_device_binding(device, n)); n++) {
		printf("# %s is an %s", binding->target,
		       binding->flags & KCO_BINDING_OUTPUT ? "output" : "input");
		if (binding->index)
			printf(" at %04X:%X", binding->index, binding->sub);
		if (binding->bit >= 0)
			printf(".%d", binding->bit);
		printf(": %s\n", binding->source);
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

int print_settings(const struct plan *plan, bool json)
{
	struct kco_device **devices = plan_devices(plan);

	if (!devices)
		return EXIT_USAGE;
	for (size_t i = 0; i < plan->count && !json; i++) {
		print_section(&plan->sections[i]);
		print_bindings(devices[i]);
	}
	plan_free_devices(plan, devices);
	if (json)
		print_json(plan);
	return EXIT_SUCCESS;
}

int print_eds(const struct plan *plan, bool hex_reals)
{
	unsigned int flags = hex_reals ? KCO_EDS_HEX_REALS : 0;
	struct kco_device *device = NULL;
	int err;

	if (plan->count > 1)
		plan_error(plan, 0, "--print-eds needs one node, and %s has %zu", plan->file,
			   plan->count);
	else
		device = plan_device(plan, plan->sections);
	if (!device)
		return EXIT_USAGE;
	/* Our own files are to suit every master as they are. */
	if (!hex_reals && section_find(plan->sections, "profile"))
		flags = KCO_EDS_HIDE_FRACTIONS;
	err = kco_eds_write(kco_device_dict(device), stdout, flags);
	if (err)
		say(LOG_ERR, NULL, "%s", kco_error());
	kco_device_free(device);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

const struct kco_key *printout_at(unsigned int n, const char **profile)
{
	for (unsigned int p = 0; (*profile = kco_profile_name(p)); p++) {
		for (unsigned int k = 0; kco_profile_printout(*profile, k); k++) {
			if (!n--)
				return kco_profile_printout(*profile, k);
		}
	}
	return NULL;
}

static bool offers(const struct section *section, const char *name)
{
	const struct setting *profile = section_find(section, "profile");
	const struct kco_key *printout;

	for (unsigned int n = 0; profile && (printout = kco_profile_printout(profile->value, n));
	     n++) {
		if (!strcmp(printout->name, name))
			return true;
	}
	return false;
}

/* Return: the one node that has the document, or NULL. */
static const struct section *choose_section(const struct plan *plan, const char *name)
{
	const struct section *chosen = NULL;
	const struct kco_key *printout;
	const char *profile;

	for (size_t i = 0; i < plan->count; i++) {
		if (!offers(&plan->sections[i], name))
			continue;
		if (chosen) {
			plan_error(plan, plan->sections[i].line,
				   "--print-%s needs one node, and that in line %u has it too",
				   name, chosen->line);
			return NULL;
		}
		chosen = &plan->sections[i];
	}
	for (unsigned int n = 0; !chosen && (printout = printout_at(n, &profile)); n++) {
		if (!strcmp(printout->name, name)) {
			plan_error(plan, 0, "--print-%s needs a node of profile %s", name, profile);
			break;
		}
	}
	return chosen;
}

int print_document(const struct plan *plan, const char *name, unsigned int format)
{
	const struct section *section = choose_section(plan, name);
	struct kco_device *device = section ? plan_device(plan, section) : NULL;
	int err;

	if (!device)
		return EXIT_USAGE;
	err = kco_device_print(device, name, format, stdout);
	if (err)
		say(LOG_ERR, NULL, "%s", kco_error());
	kco_device_free(device);
	if (err == -ENOTSUP || err == -EINVAL)
		return EXIT_USAGE;
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
