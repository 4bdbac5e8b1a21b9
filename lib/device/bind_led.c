// SPDX-License-Identifier: LGPL-2.1-or-later
/* LEDs: a brightness in percent, a colour, or one of the node's triggers in the kernel. */

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "device/bind_port.h"

#define LIST_SIZE 160

static bool mixes_colours(const struct kci_sysfs *sysfs)
{
	return sysfs->binding.signal.flags & KCI_SIGNAL_COLOUR &&
	       !faccessat(sysfs->dir, "multi_index", F_OK, 0);
}

static int led_find(struct kci_sysfs *sysfs)
{
	int err = kci_sysfs_find(sysfs, "/sys/class/leds", "LED");

	if (err)
		return err;
	kci_sysfs_pick(sysfs, "brightness");
	if (mixes_colours(sysfs))
		return kci_sysfs_allowed(sysfs, "multi_intensity", O_WRONLY);
	if (!(sysfs->binding.signal.flags & KCI_SIGNAL_TRIGGER))
		return 0;
	err = kci_sysfs_allowed(sysfs, "trigger", O_WRONLY);
	if (err == -ENOENT)
		return kci_fail(err,
				"LEDs have no triggers: use a kernel with CONFIG_LEDS_TRIGGERS");
	return err;
}

/* Return: 0 to 255, of a colour 0x00BBGGRR. */
static unsigned int component(uint32_t colour, const char *name)
{
	static const char *const names[] = { "red", "green", "blue" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (!strcmp(name, names[i]))
			return colour >> 8 * i & UINT8_MAX;
	}
	return 0;
}

static int mix(struct kci_sysfs *sysfs, uint32_t colour, double most)
{
	char names[LIST_SIZE], levels[LIST_SIZE] = "", *rest;
	int err = kci_sysfs_get_text(sysfs, "multi_index", names, sizeof(names));

	if (err)
		return err;
	for (char *name = strtok_r(names, " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
		size_t used = strlen(levels);

		snprintf(levels + used, sizeof(levels) - used, "%s%ld", used ? " " : "",
			 lround(component(colour, name) * most / UINT8_MAX));
	}
	return kci_sysfs_put_text(sysfs, "multi_intensity", levels);
}

/* The triggers are canopenN-run for run-led, and canopenN-error for error-led. */
static int set_trigger(struct kci_sysfs *sysfs, unsigned int node_number)
{
	const char *signal = sysfs->binding.signal.name;
	char trigger[32];

	snprintf(trigger, sizeof(trigger), "canopen%u-%.*s", node_number, (int)strcspn(signal, "-"),
		 signal);
	return kci_sysfs_put_text(sysfs, "trigger", trigger);
}

static int led_write(struct kci_sysfs *sysfs, double value)
{
	unsigned int flags = sysfs->binding.signal.flags;
	double most = 0;
	int err;

	if (flags & KCI_SIGNAL_TRIGGER)
		return set_trigger(sysfs, value);
	err = kci_sysfs_get(sysfs, "max_brightness", &most);
	/* Only a brightness of 0 takes the LED from the trigger that it may have. */
	if (!err && sysfs->fresh)
		err = kci_sysfs_put(sysfs, sysfs->file, 0);
	if (!err && value && mixes_colours(sysfs))
		err = mix(sysfs, value, most);
	if (err)
		return err;

	if (flags & KCI_SIGNAL_COLOUR)
		value = value ? most : 0;
	else if (!kci_binding_has(&sysfs->binding, KCI_BIND_RAW))
		value *= most / KCI_PERCENT;
	/* Many LEDs have one step only, and a little light is nearer to it than to none. */
	return kci_sysfs_put(sysfs, sysfs->file, value > 0 ? fmin(fmax(value, 1), most) : 0);
}

const struct kci_sysfs_ops kci_led_ops = { .find = led_find, .write = led_write };
