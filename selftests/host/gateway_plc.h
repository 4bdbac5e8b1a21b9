/* SPDX-License-Identifier: GPL-2.0-only */
/* A controller for gateway_fake.h that needs no fieldbus. Values are named as "5/2500:1". */
#ifndef SELFTESTS_GATEWAY_PLC_H
#define SELFTESTS_GATEWAY_PLC_H

#include "gateway_fake.h"

#define MS KCI_NS_PER_MS

/* The status word of an operational gateway whose bus, nodes and inputs are fine. */
#define STATUS_FINE 0x00000500

/* These three end with fake_run(). An absent controller gives up its claim. */
void plc_enter(enum kci_controller_state state);
void plc_write(const char *source, uint64_t bits);
void plc_command(unsigned int command, unsigned int target);

const struct kci_value *plc_value(enum kci_direction direction, const char *source);
/* Return: what the image has, once both of its byte orders are found to agree. */
uint64_t plc_shown(enum kci_direction direction, const char *source);

static inline uint64_t plc_read(const char *source)
{
	return plc_shown(KCI_INPUT, source);
}

/* Start a routed read. */
void plc_call(uint32_t target);
uint32_t plc_field(unsigned int field);

#endif /* SELFTESTS_GATEWAY_PLC_H */
