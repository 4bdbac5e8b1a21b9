/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Processes that use a rig's node all at once: frames, remapping, resets, batches,
 * owners that come and go, a blocked reader and netlink dumps.
 */
#ifndef SELFTESTS_CROWD_H
#define SELFTESTS_CROWD_H

#include <stdatomic.h>

#include "rig.h"

#define CROWD_SIZE 7

struct crowd {
	pid_t workers[CROWD_SIZE];
	atomic_uint *steps;
};

/* Both return once every worker has taken some more steps. */
bool crowd_start(struct crowd *crowd, struct rig *rig);
bool crowd_advance(struct crowd *crowd);

/* Waits for every worker to end with ENODEV. */
bool crowd_disperse(struct crowd *crowd);
bool crowd_kill(struct crowd *crowd);

#endif /* SELFTESTS_CROWD_H */
