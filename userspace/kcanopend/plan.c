// SPDX-License-Identifier: GPL-2.0-only
/* Collecting keys by node, and making devices of them. The library knows what each key means. */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include "plan.h"

#define MAX_MESSAGE 2048
/* Several times what a node with every process value needs. */
#define MAX_SETTINGS 4096

/* These choose the kind of device, so the device cannot take them. */
static const struct kco_key own_keys[] = {
	{ "profile", "PROFILE", "run a device of this profile" },
	{ "eds", "FILE", "run a plain node from this EDS or DCF file", KCO_KEY_PATH },
};

#define OWN_KEYS (sizeof(own_keys) / sizeof(*own_keys))

const struct kco_key *key_at(unsigned int n, const char **profile)
{
	unsigned int common = 0;

	*profile = NULL;
	if (n < OWN_KEYS)
		return &own_keys[n];
	n -= OWN_KEYS;
	for (; kco_profile_key(NULL, common); common++) {
		if (!n--)
			return kco_profile_key(NULL, common);
	}
	for (unsigned int p = 0; (*profile = kco_profile_name(p)); p++) {
		for (unsigned int k = common; kco_profile_key(*profile, k); k++) {
			if (!n--)
				return kco_profile_key(*profile, k);
		}
	}
	return NULL;
}

const struct kco_key *key_find(const char *name)
{
	const struct kco_key *key;
	const char *profile;

	for (unsigned int n = 0; (key = key_at(n, &profile)); n++) {
		if (!strcmp(key->name, name))
			break;
	}
	return key;
}

const char *key_path(const struct kco_key *key, const char *value)
{
	const char *comma = strchr(value, ',');

	if (key->flags & KCO_KEY_PATH_AFTER_COMMA && comma)
		return comma + 1 + strspn(comma + 1, " \t");
	return key->flags & KCO_KEY_PATH ? value : NULL;
}

bool plan_error(const struct plan *plan, unsigned int line, const char *format, ...)
{
	char message[MAX_MESSAGE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	if (line)
		say(LOG_ERR, NULL, "%s:%u: %s", plan->file, line, message);
	else
		say(LOG_ERR, NULL, "%s", message);
	return false;
}

static bool no_memory(const struct plan *plan)
{
	return plan_error(plan, 0, "out of memory");
}

const struct setting *section_find(const struct section *section, const char *key)
{
	for (size_t i = 0; i < section->count; i++) {
		if (!strcmp(section->settings[i].key, key))
			return &section->settings[i];
	}
	return NULL;
}

static bool insert(const struct plan *plan, struct section *section, size_t at, const char *key,
		   const char *value, unsigned int line)
{
	struct setting added = { .line = line }, *all;

	if (section->count == MAX_SETTINGS)
		return plan_error(plan, line, "a node has at most %d keys", MAX_SETTINGS);
	all = reallocarray(section->settings, section->count + 1, sizeof(*all));
	if (!all)
		return no_memory(plan);
	section->settings = all;
	added.key = strdup(key);
	added.value = strdup(value);
	memmove(&all[at + 1], &all[at], (section->count++ - at) * sizeof(*all));
	all[at] = added;
	return (added.key && added.value) || no_memory(plan);
}

bool plan_begin(struct plan *plan, const char *name, unsigned int line)
{
	struct section *all;

	if (plan->count == CANOPEN_MAX_NODES)
		return plan_error(plan, line, "there can be at most %d nodes", CANOPEN_MAX_NODES);
	all = reallocarray(plan->sections, plan->count + 1, sizeof(*all));
	if (!all)
		return no_memory(plan);
	plan->sections = all;
	all[plan->count] = (struct section){ .name = name ? strdup(name) : NULL, .line = line };
	return all[plan->count++].name || !name || no_memory(plan);
}

/* A path in the file starts from the file's folder. Return: a copy to free(), or NULL. */
static char *resolve(const struct plan *plan, const struct kco_key *key, const char *value,
		     unsigned int line)
{
	const char *slash = line ? strrchr(plan->file, '/') : NULL;
	const char *path = key_path(key, value);
	char *whole;

	if (!slash || !path || !*path || *path == '/')
		return strdup(value);
	if (asprintf(&whole, "%.*s%.*s/%s", (int)(path - value), value, (int)(slash - plan->file),
		     plan->file, path) < 0)
		return NULL;
	return whole;
}

bool plan_set(struct plan *plan, const char *name, const char *value, unsigned int line)
{
	struct section *section = plan->count ? &plan->sections[plan->count - 1] : &plan->shared;
	const struct setting *earlier = section_find(section, name);
	const struct kco_key *key = key_find(name);
	char *resolved;
	bool ok;

	if (!key)
		return plan_error(plan, line, "there is no key '%s': see kcanopend --help", name);
	if (earlier && !(key->flags & KCO_KEY_REPEATS)) {
		if (!line)
			return plan_error(plan, 0, "%s is given twice", name);
		if (earlier->line)
			return plan_error(plan, line, "%s is already given in line %u", name,
					  earlier->line);
		/* A flag goes before the file's shared key. */
		return true;
	}
	resolved = resolve(plan, key, value, line);
	ok = resolved ? insert(plan, section, section->count, name, resolved, line) :
			no_memory(plan);
	free(resolved);
	return ok;
}

static bool is_own(const char *key)
{
	return !strcmp(key, "profile") || !strcmp(key, "eds");
}

static bool inherit(const struct plan *plan, struct section *section)
{
	bool has_kind = section_find(section, "profile") || section_find(section, "eds");
	size_t at = 0;

	if (section->name && !section_find(section, "name") &&
	    !insert(plan, section, at++, "name", section->name, section->line))
		return false;
	for (size_t i = 0; i < plan->shared.count; i++) {
		const struct setting *shared = &plan->shared.settings[i];

		if (is_own(shared->key) ? has_kind :
					  !(key_find(shared->key)->flags & KCO_KEY_REPEATS) &&
						  section_find(section, shared->key))
			continue;
		if (!insert(plan, section, at++, shared->key, shared->value, shared->line))
			return false;
	}
	return true;
}

const char *section_value(const struct section *section, const char *key)
{
	const struct setting *setting = section_find(section, key);

	return setting ? setting->value : "";
}

static bool check_names(const struct plan *plan, const struct section *first,
			const struct section *second)
{
	if (strcmp(section_value(first, "name"), section_value(second, "name")))
		return true;
	return plan_error(plan, second->line, "the node in line %u is called '%s' too", first->line,
			  section_value(first, "name"));
}

/* Give each section the shared keys that it lacks. */
static bool finish(struct plan *plan)
{
	bool lone = section_find(&plan->shared, "profile") || section_find(&plan->shared, "eds");

	if (!plan->count && plan->file && !lone)
		return plan_error(plan, 0, "%s: there is no node: begin a section with [NAME]",
				  plan->file);
	if (!plan->count && !plan_begin(plan, NULL, plan->file ? 1 : 0))
		return false;
	for (size_t i = 0; i < plan->count; i++) {
		if (!inherit(plan, &plan->sections[i]))
			return false;
		for (size_t earlier = 0; earlier < i; earlier++) {
			if (!check_names(plan, &plan->sections[earlier], &plan->sections[i]))
				return false;
		}
	}
	return true;
}

static bool copy_settings(const struct plan *plan, struct section *to, const struct section *from)
{
	for (size_t i = 0; i < from->count; i++) {
		const struct setting *setting = &from->settings[i];

		if (!insert(plan, to, i, setting->key, setting->value, setting->line))
			return false;
	}
	return true;
}

bool plan_load(struct plan *plan, const struct plan *flags, bool needs_interface)
{
	const char *from_systemd = getenv("STATE_DIRECTORY");
	struct section *shared = &plan->shared;

	plan->file = flags->file;
	if (!copy_settings(plan, shared, &flags->shared) || (plan->file && !config_load(plan)))
		return false;
	if (from_systemd && !section_find(shared, "state") &&
	    !insert(plan, shared, shared->count, "state", from_systemd, 0))
		return false;
	if (!finish(plan))
		return false;
	for (size_t i = 0; i < plan->count && needs_interface; i++) {
		if (!section_find(&plan->sections[i], "interface"))
			return plan_error(plan, plan->sections[i].line,
					  "no interface is given: see kcanopend --help");
	}
	return true;
}

bool plan_extract(struct plan *plan, const struct plan *whole, const struct section *section)
{
	plan->file = whole->file;
	return plan_begin(plan, section->name, section->line) &&
	       copy_settings(plan, plan->sections, section);
}

static void section_free(struct section *section)
{
	for (size_t i = 0; i < section->count; i++) {
		free(section->settings[i].key);
		free(section->settings[i].value);
	}
	free(section->settings);
	free(section->name);
}

void plan_free(struct plan *plan)
{
	for (size_t i = 0; i < plan->count; i++)
		section_free(&plan->sections[i]);
	section_free(&plan->shared);
	free(plan->sections);
}

static void eds_warning(void *context, const char *file, unsigned int line, const char *message)
{
	if (line)
		say(LOG_WARNING, NULL, "%s:%u: warning: %s", file, line, message);
	else
		say(LOG_WARNING, NULL, "%s: warning: %s", file, message);
}

static struct kco_device *new_device(const struct plan *plan, const struct section *section)
{
	const struct setting *profile = section_find(section, "profile");
	const struct setting *eds = section_find(section, "eds");
	struct kco_device *device;

	if (!profile == !eds) {
		plan_error(plan, eds ? eds->line : section->line, "give either %s",
			   plan->file ? "a profile or an eds key" : "--profile or --eds");
		return NULL;
	}
	if (profile) {
		device = kco_device_new(profile->value);
	} else {
		struct kco_dict *dict = kco_eds_load(eds->value, 0, eds_warning, NULL);

		device = dict ? kco_device_from_dict(dict) : NULL;
		kco_dict_free(dict);
	}
	if (!device)
		plan_error(plan, (profile ?: eds)->line, "%s", kco_error());
	return device;
}

static bool configure(const struct plan *plan, const struct section *section,
		      struct kco_device *device)
{
	for (size_t i = 0; i < section->count; i++) {
		const struct setting *setting = &section->settings[i];

		if (!is_own(setting->key) &&
		    kco_device_configure(device, setting->key, setting->value))
			return plan_error(plan, setting->line, "%s", kco_error());
	}
	return !kco_device_check(device) || plan_error(plan, section->line, "%s", kco_error());
}

struct kco_device *plan_device(const struct plan *plan, const struct section *section)
{
	struct kco_device *device = new_device(plan, section);

	if (!device || configure(plan, section, device))
		return device;
	kco_device_free(device);
	return NULL;
}
