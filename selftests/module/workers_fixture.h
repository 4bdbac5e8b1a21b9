/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Processes that use a fixture's node all at once: frames, remapping, resets, batches,
 * owners that come and go, a blocked reader and netlink dumps.
 */
#ifndef SELFTESTS_WORKERS_FIXTURE_H
#define SELFTESTS_WORKERS_FIXTURE_H

#include <stdatomic.h>

#include "node_fixture.h"

#define NR_WORKERS 7

struct workers_fixture {
	pid_t pids[NR_WORKERS];
	atomic_uint *steps;
};

/* Both return once every worker has taken some more steps. */
bool workers_start(struct workers_fixture *workers, struct node_fixture *fixture);
bool workers_advance(struct workers_fixture *workers);

/* Waits for every worker to end with ENODEV. */
bool workers_await_enodev(struct workers_fixture *workers);
bool workers_kill(struct workers_fixture *workers);

#endif /* SELFTESTS_WORKERS_FIXTURE_H */
