// SPDX-License-Identifier: LGPL-2.1-or-later
/* Channels of hardware monitors, whose files are scaled already: mV, mA, millidegrees, rpm. */

#include <stdio.h>
#include <string.h>

#include "device/bind_port.h"

#define LIST_SIZE 1024

static bool pick_by_label(struct kci_sysfs *sysfs, const char *wanted)
{
	char list[LIST_SIZE] = "", file[KCI_FILE_NAME], label[KCI_MAX_BINDING + 1], *rest;

	kci_sysfs_list(sysfs, "", "_label", list, sizeof(list));
	for (char *channel = strtok_r(list, ", ", &rest); channel;
	     channel = strtok_r(NULL, ", ", &rest)) {
		snprintf(file, sizeof(file), "%s_label", channel);
		if (!kci_sysfs_get_text(sysfs, file, label, sizeof(label)) &&
		    !strcmp(label, wanted))
			return kci_sysfs_pick(sysfs, "%s_input", channel);
	}
	return false;
}

static int hwmon_find(struct kci_sysfs *sysfs)
{
	const char *channel = kci_sysfs_channel(sysfs);
	int err = kci_sysfs_find(sysfs, "/sys/class/hwmon", "hwmon device");
	char channels[160] = "";

	if (err)
		return err;
	if (kci_sysfs_pick(sysfs, "%s_input", channel) || pick_by_label(sysfs, channel))
		return kci_binding_is_output(&sysfs->binding) ?
			       kci_fail(ENOENT,
					"%s is an input: bind it to an entry that the bus reads",
					channel) :
			       0;
	if (kci_sysfs_pick(sysfs, "%s", channel))
		return 0;
	kci_sysfs_list(sysfs, "", "_input", channels, sizeof(channels));
	return kci_fail(ENOENT, "%s has no channel %s: name one of its files%s%s", sysfs->path,
			channel, *channels ? ", or one of " : "", channels);
}

/* With a broken sensor a chip goes on giving numbers, and says so in another file. */
static int hwmon_read(struct kci_sysfs *sysfs, double *value)
{
	const char *suffix = strrchr(sysfs->file, '_');
	int err = kci_sysfs_get(sysfs, sysfs->file, value);
	char file[KCI_FILE_NAME];
	double fault = 0;

	if (err || !suffix || strcmp(suffix, "_input"))
		return err;
	snprintf(file, sizeof(file), "%.*s_fault", (int)(suffix - sysfs->file), sysfs->file);
	err = kci_sysfs_get(sysfs, file, &fault);
	if (err && err != -ENOENT)
		return err;
	return fault ? kci_fail(EIO, "%s/%s says that the sensor is broken", sysfs->path, file) : 0;
}

static int hwmon_write(struct kci_sysfs *sysfs, double value)
{
	return kci_sysfs_put(sysfs, sysfs->file, value);
}

const struct kci_sysfs_ops kci_hwmon_ops = { hwmon_find, hwmon_read, hwmon_write };
