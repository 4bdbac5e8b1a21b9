/* SPDX-License-Identifier: GPL-2.0-only */
/* Any bytes, read as things that the bus, the clock and an application do to two nodes. */
#ifndef SELFTESTS_CHAOS_H
#define SELFTESTS_CHAOS_H

#include "sim.h"

struct chaos {
	const u8 *data;
	size_t left;
};

/* The next @bytes bytes as a number. Past the end they are zero. */
u64 chaos_take(struct chaos *in, u32 bytes);

/*
 * Makes the nodes, with these @changes to their dictionary, and plays the rest of @in. False
 * if the first no longer answers afterwards, or if deleting them leaves anything behind.
 */
bool chaos_play(struct chaos *in, const char *changes);

#endif /* SELFTESTS_CHAOS_H */
