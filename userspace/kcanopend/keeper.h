/* SPDX-License-Identifier: GPL-2.0-only */
/* One node of a plan, in a thread of its own, so that its trouble holds up no other. */
#ifndef KCANOPEND_KEEPER_H
#define KCANOPEND_KEEPER_H

#include "plan.h"

enum keeper_state {
	KEEPER_STARTING, /* for the first time */
	KEEPER_ONLINE,
	KEEPER_WAITING, /* for its interface */
	KEEPER_FAILED,	/* to start, which it tries again */
	KEEPER_REFUSED, /* likewise, but the fault is in its settings */
	KEEPER_ENDED,	/* it was told to, or its node was deleted */
	KEEPER_STATES
};

struct keeper;

/**
 * keeper_start() - run a node
 * @plan: a finished plan, of which the keeper copies what it needs
 * @section: the node
 * @device: made of @section; the keeper's from now on
 * @bitrate: the rate that another node gives the interface, or 0
 * @changed: an eventfd, which the keeper signals with each new state
 *
 * Return: the keeper, or NULL after a report.
 */
struct keeper *keeper_start(const struct plan *plan, const struct section *section,
			    struct kco_device *device, uint32_t bitrate, int changed);

enum keeper_state keeper_state(const struct keeper *keeper);

/* True if the keeper runs these settings, and the files that they name are as they were. */
bool keeper_runs(const struct keeper *keeper, const struct section *section);

/* True if it has been inside one step of its loop since the last call. */
bool keeper_hangs(struct keeper *keeper);

/* Try again at once if it has no node, on whichever interface has the configured name. */
void keeper_poke(struct keeper *keeper);

void keeper_stop(struct keeper *keeper);

/* Wait for the end that keeper_stop() has asked for. */
void keeper_free(struct keeper *keeper);

#endif /* KCANOPEND_KEEPER_H */
