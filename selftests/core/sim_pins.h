/* SPDX-License-Identifier: GPL-2.0-only */
/* The pins of the simulated world. They belong to the one node that has been wired last. */
#ifndef SELFTESTS_SIM_PINS_H
#define SELFTESTS_SIM_PINS_H

#include "script.h"
#include "sim.h"

#define SIM_PINS 16

/**
 * struct canopen_pin - a pin, in place of the module's
 * @on: its level
 * @pending: it is slow, and has a read or write waiting
 * @failing: reads and writes do
 * @off_since: when it was last switched off
 */
struct canopen_pin {
	bool on;
	bool pending;
	bool failing;
	u64 off_since;
};

extern struct canopen_pin sim_pins[SIM_PINS];
/* How often an output has gone on while a peer was on, or within its dead time. */
extern u32 sim_interlock_breaches;

extern const struct statement pin_statements[];

#endif /* SELFTESTS_SIM_PINS_H */
