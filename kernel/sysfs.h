/* SPDX-License-Identifier: GPL-2.0-only */
/* A node in /sys/class/canopen. */
#ifndef _CANOPEN_SYSFS_H
#define _CANOPEN_SYSFS_H

#include <linux/device.h>

#include "compat.h"

struct canopen_dev;

extern const struct attribute_group *canopen_dev_groups[];

int canopen_sysfs_uevent(devnode_const struct device *device, struct kobj_uevent_env *env);
void canopen_sysfs_init(struct canopen_dev *dev);
void canopen_sysfs_changed(struct canopen_dev *dev);

#endif /* _CANOPEN_SYSFS_H */
