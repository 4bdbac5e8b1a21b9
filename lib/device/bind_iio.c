// SPDX-License-Identifier: LGPL-2.1-or-later
/* Channels of the Industrial I/O subsystem: value = (raw + offset) * scale, in mV, mA and so on. */

#include <stdio.h>
#include <string.h>

#include "device/bind_port.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyz"

static const char *prefix_of(const struct kci_sysfs *sysfs)
{
	return kci_binding_is_output(&sysfs->binding) ? "out_" : "in_";
}

static int iio_find(struct kci_sysfs *sysfs)
{
	const char *channel = kci_sysfs_channel(sysfs), *prefix = prefix_of(sysfs);
	bool output = kci_binding_is_output(&sysfs->binding);
	bool raw = kci_binding_has(&sysfs->binding, KCI_BIND_RAW);
	int err = kci_sysfs_find(sysfs, "/sys/bus/iio/devices", "IIO device");
	char channels[160] = "";

	if (err || (!raw && kci_sysfs_pick(sysfs, "%s%s_input", prefix, channel)) ||
	    kci_sysfs_pick(sysfs, "%s%s_raw", prefix, channel))
		return err;
	if (kci_sysfs_pick(sysfs, "%s%s_raw", output ? "in_" : "out_", channel))
		return kci_fail(ENOENT, "%s is an %s: bind it to an entry that the bus %s", channel,
				output ? "input" : "output", output ? "reads" : "writes");
	kci_sysfs_list(sysfs, prefix, "_raw", channels, sizeof(channels));
	if (!raw)
		kci_sysfs_list(sysfs, prefix, "_input", channels, sizeof(channels));
	return kci_fail(ENOENT, "%s has no %s%s %s: name %s%s", sysfs->path, raw ? "raw " : "",
			output ? "output" : "input", channel,
			*channels ? "one of " : "another device", channels);
}

/*
 * A scale or offset belongs to the channel, to all of its type, or to all of its direction.
 * @number stays as it is if there is none.
 */
static int get_shared(struct kci_sysfs *sysfs, const char *what, double *number)
{
	const char *channel = kci_sysfs_channel(sysfs), *prefix = prefix_of(sysfs);
	int type = strspn(channel, LETTERS), err = -ENOENT;
	char files[3][2 * KCI_FILE_NAME];

	snprintf(files[0], sizeof(files[0]), "%s%s_%s", prefix, channel, what);
	if (strchr(channel, '-'))
		snprintf(files[1], sizeof(files[1]), "%s%.*s-%.*s_%s", prefix, type, channel, type,
			 channel, what);
	else
		snprintf(files[1], sizeof(files[1]), "%s%.*s_%s", prefix, type, channel, what);
	snprintf(files[2], sizeof(files[2]), "%s%s", prefix, what);
	for (size_t i = 0; i < ARRAY_SIZE(files) && err == -ENOENT; i++)
		err = kci_sysfs_get(sysfs, files[i], number);
	return err == -ENOENT ? 0 : err;
}

/*
 * They are read each time, since a change of gain changes them. And they are read before the
 * value, which then fails if they were missing only because the device has gone.
 */
static int get_conversion(struct kci_sysfs *sysfs, double *scale, double *offset)
{
	int err;

	*scale = 1;
	*offset = 0;
	if (kci_binding_has(&sysfs->binding, KCI_BIND_RAW) ||
	    strcmp(strrchr(sysfs->file, '_'), "_raw"))
		return 0;
	err = get_shared(sysfs, "scale", scale);
	return err ? err : get_shared(sysfs, "offset", offset);
}

static int iio_read(struct kci_sysfs *sysfs, double *value)
{
	double scale, offset;
	int err = get_conversion(sysfs, &scale, &offset);

	if (!err)
		err = kci_sysfs_get(sysfs, sysfs->file, value);
	if (!err)
		*value = (*value + offset) * scale;
	return err;
}

static int iio_write(struct kci_sysfs *sysfs, double value)
{
	double scale, offset;
	int err = get_conversion(sysfs, &scale, &offset);

	return err ? err : kci_sysfs_put(sysfs, sysfs->file, value / scale - offset);
}

const struct kci_sysfs_ops kci_iio_ops = { iio_find, iio_read, iio_write };
