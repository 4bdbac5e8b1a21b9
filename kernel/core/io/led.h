/* SPDX-License-Identifier: GPL-2.0-only */
/* The run and error LEDs of CiA 303-3. */
#ifndef _CO_LED_H
#define _CO_LED_H

#include "core/port.h"

/* No LED changes but at a multiple of this time. */
#define CO_LED_TICK_MS 50

enum co_led {
	CO_LED_RUN,
	CO_LED_ERROR,
	CO_NR_LEDS
};

bool co_led_lit(const struct co_node *node, enum co_led led, u32 tick);

#endif /* _CO_LED_H */
