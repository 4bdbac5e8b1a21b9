/* SPDX-License-Identifier: GPL-2.0-only */
/* A PLC on each fieldbus, for a gateway whose image has one REAL32 each way after its header. */
#ifndef SELFTESTS_PLC_H
#define SELFTESTS_PLC_H

#include <kcanopen.h>

/* Each watchdog is about this long, so that a slow machine does not trip it. */
#define PLC_WATCHDOG_MS 2000

struct plc {
	/* Lay the cable, before anything else is made. Return: the gateway's flags, or NULL. */
	const char *(*plug)(void);
	void (*unplug)(void);
	/* From nothing to running; @gateway is its command line. It may be tried again. */
	bool (*connect)(const char *gateway);
	/* One cycle. Return: the input's bits, or -1. */
	int64_t (*cycle)(uint32_t output);
	/* Stop or start its program. NULL if the fieldbus cannot tell that. */
	bool (*stop)(bool stopped);
	/* Fall silent, without a word if the fieldbus allows it. */
	void (*die)(void);
	bool (*write)(enum kco_gateway_field field, uint32_t number);
	/* Return: the number, or -1. */
	int64_t (*read)(enum kco_gateway_field field);
};

extern const struct plc plc_modbus, plc_enip, plc_profinet, plc_ethercat, plc_profibus;

#endif /* SELFTESTS_PLC_H */
