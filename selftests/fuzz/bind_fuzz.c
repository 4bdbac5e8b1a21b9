// SPDX-License-Identifier: GPL-2.0-only
/* The first byte chooses a profile, and each line after it is a binding. */
#include <stdlib.h>
#include <string.h>

#include <kcanopen.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const profiles[] = { "io", "bs4591", "bs4592", "burkert" };
	struct kco_device *device;
	char *text, *rest;

	if (!size)
		return 0;
	device = kco_device_new(profiles[data[0] % 4]);
	text = strndup((const char *)data + 1, size - 1);
	for (rest = text; rest;)
		kco_device_configure(device, "bind", strsep(&rest, "\n"));
	if (kco_device_check(device) && (!*kco_error() || strchr(kco_error(), '\n')))
		abort();
	kco_device_free(device);
	free(text);
	return 0;
}
