// SPDX-License-Identifier: LGPL-2.1-or-later
/* The profiles that the library has. Only this file stands above every folder. */

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "device/device.h"
#include "profiles/profiles.h"
#ifdef HAVE_GATEWAY
#include "gateway/device.h"
#endif

static const struct kci_profile *const profiles[] = {
	&kci_burkert_profile, &kci_bs4591_profile, &kci_bs4592_profile, &kci_io_profile,
#ifdef HAVE_GATEWAY
	&kci_gateway_profile,
#endif
};

static const struct kci_profile *find(const char *name)
{
	char known[128] = "";

	for (size_t i = 0; i < ARRAY_SIZE(profiles); i++) {
		size_t used = strlen(known);

		if (!strcasecmp(profiles[i]->name, name))
			return profiles[i];
		snprintf(known + used, sizeof(known) - used, "%s%s", i ? ", " : "",
			 profiles[i]->name);
	}
	return kci_fail_null(ENOENT, "there is no profile '%s': choose one of %s", name, known);
}

/* Fill @layers, the base first. Return: how many, or -ENOENT. NULL names no profile. */
static int find_layers(const char *name, const struct kci_profile *layers[KCI_MAX_LAYERS])
{
	const struct kci_profile *top = name ? find(name) : NULL;
	int depth = 0;

	if (name && !top)
		return -ENOENT;
	for (const struct kci_profile *layer = top; layer; layer = layer->base)
		depth++;
	if (depth > KCI_MAX_LAYERS)
		return kci_fail(ELOOP, "profile %s extends too many others", name);
	for (int i = depth; top; top = top->base)
		layers[--i] = top;
	return depth;
}

struct kco_device *kco_device_new(const char *profile)
{
	const struct kci_profile *layers[KCI_MAX_LAYERS];
	int depth = find_layers(profile ?: "", layers);

	return depth < 0 ? NULL : kci_device_of_layers(profile, layers, depth);
}

const char *kco_profile_name(unsigned int n)
{
	return n < ARRAY_SIZE(profiles) ? profiles[n]->name : NULL;
}

const char *kco_profile_summary(const char *profile)
{
	const struct kci_profile *found = find(profile);

	return found ? found->summary : NULL;
}

const struct kco_key *kco_profile_key(const char *profile, unsigned int n)
{
	const struct kci_profile *layers[KCI_MAX_LAYERS];
	int depth = find_layers(profile, layers);

	return depth < 0 ? NULL : kci_key_at(layers, depth, n);
}

const struct kco_key *kco_profile_printout(const char *profile, unsigned int n)
{
	const struct kci_profile *layers[KCI_MAX_LAYERS];
	int depth = find_layers(profile, layers);

	return depth < 0 ? NULL : kci_printout_at(layers, depth, n);
}
