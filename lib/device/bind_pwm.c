// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * PWM outputs, whose value is the duty cycle in percent. A channel stays exported and enabled at
 * the end, because what a disabled one does to its pin is up to the chip.
 */

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "device/bind_port.h"

#define DEFAULT_PERIOD_NS 1000000

/* How long udev gets to hand over the files of a channel that we have just exported. */
#define UDEV_WAITS   20
#define UDEV_WAIT_US 10000

static int check_rights(struct kci_sysfs *sysfs)
{
	static const char *const files[] = { "period", "duty_cycle", "enable" };
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(files) && !err; i++)
		err = kci_sysfs_allowed(sysfs, files[i], O_WRONLY);
	return err;
}

static int export_channel(struct kci_sysfs *sysfs, uint32_t number)
{
	double count = 0;
	int err = kci_sysfs_get(sysfs, "npwm", &count);

	if (err)
		return err;
	if (number >= count)
		return kci_fail(ENOENT, "%s has no channel %u: name one from 0 to %g", sysfs->path,
				number, count - 1);
	err = kci_sysfs_put(sysfs, "export", number);
	if (err == -EBUSY)
		return kci_fail(err, "a driver has channel %u of %s: unbind it, or name another",
				number, sysfs->path);
	return err;
}

static int pwm_find(struct kci_sysfs *sysfs)
{
	unsigned int waits = 0;
	uint32_t number = 0;
	char folder[16];
	int err = kci_parse_number(kci_sysfs_channel(sysfs), 0, UINT32_MAX, &number);

	if (err)
		return kci_fail(err, "%s: write the source as pwm:CHIP/NUMBER", kco_error());
	err = kci_sysfs_find(sysfs, "/sys/class/pwm", "PWM chip");
	snprintf(folder, sizeof(folder), "pwm%u", number);
	if (!err && faccessat(sysfs->dir, folder, F_OK, 0)) {
		err = export_channel(sysfs, number);
		waits = UDEV_WAITS;
	}
	if (!err)
		err = kci_sysfs_enter(sysfs, folder);
	if (err)
		return err;
	kci_sysfs_pick(sysfs, "duty_cycle");
	while ((err = check_rights(sysfs)) == -EACCES && waits--)
		usleep(UDEV_WAIT_US);
	return err;
}

/* The kernel refuses a period of 0, and a duty cycle that is longer than the period. */
static int change_period(struct kci_sysfs *sysfs, double old, double period, double duty)
{
	int err = old && duty <= old ? kci_sysfs_put(sysfs, sysfs->file, duty) : 0;

	return err ? err : kci_sysfs_put(sysfs, "period", period);
}

static int pwm_write(struct kci_sysfs *sysfs, double percent)
{
	double share = fmin(fmax(percent / KCI_PERCENT, 0), 1), old = 0, period, duty;
	int err = kci_sysfs_get(sysfs, "period", &old);

	if (kci_binding_has(&sysfs->binding, KCI_BIND_ACTIVE_LOW))
		share = 1 - share;
	period = sysfs->binding.period_ns ? sysfs->binding.period_ns :
		 old			  ? old :
					    DEFAULT_PERIOD_NS;
	duty = round(share * period);
	if (!err && period != old)
		err = change_period(sysfs, old, period, duty);
	if (!err)
		err = kci_sysfs_put(sysfs, sysfs->file, duty);
	if (!err && sysfs->fresh)
		err = kci_sysfs_put(sysfs, "enable", 1);
	return err;
}

const struct kci_sysfs_ops kci_pwm_ops = { .find = pwm_find, .write = pwm_write };
