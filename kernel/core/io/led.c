// SPDX-License-Identifier: GPL-2.0-only
/*
 * The run and error LEDs of CiA 303-3. Flickering is 50 ms on and off, and blinking 200 ms. Flashes
 * last 200 ms, have 200 ms between them, and are followed by a pause of 1 s. The run LED is one
 * step behind, so that an LED with two colours shows them in turn.
 */
#include "core/bus/bus.h"
#include "core/dict/dict.h"
#include "core/io/led.h"
#include "core/nmt/emcy.h"
#include "core/node.h"
#include "core/sdo/server.h"

#define CO_LED_STEP_TICKS  (200 / CO_LED_TICK_MS)
#define CO_LED_PAUSE_STEPS 5

enum co_pattern {
	CO_DARK,
	CO_SINGLE_FLASH,
	CO_DOUBLE_FLASH,
	CO_TRIPLE_FLASH,
	CO_QUADRUPLE_FLASH,
	CO_BLINKING,
	CO_FLICKERING,
	CO_STEADY,
};

static bool co_downloads_program(const struct co_node *node)
{
	const struct co_server *srv;

	for (srv = node->servers; srv < node->servers + node->nr_servers; srv++)
		if (srv->stream.entry && srv->stream.writing &&
		    co_index(srv->stream.entry) == CO_OD_PROGRAM_DATA)
			return true;
	return false;
}

static enum co_pattern co_run_pattern(const struct co_node *node)
{
	if (node->lss.configuring)
		return CO_FLICKERING;
	if (co_downloads_program(node))
		return CO_TRIPLE_FLASH;
	switch (node->state) {
	case CANOPEN_STATE_STOPPED:
		return CO_SINGLE_FLASH;
	case CANOPEN_STATE_PRE_OPERATIONAL:
		return CO_BLINKING;
	case CANOPEN_STATE_OPERATIONAL:
		return CO_STEADY;
	default:
		return CO_DARK;
	}
}

static enum co_pattern co_error_pattern(const struct co_node *node)
{
	if (node->bus->off || !node->bus->link_up)
		return CO_STEADY;
	if (co_initialising(node))
		return CO_FLICKERING;
	if (co_error_active(&node->pdos.deadline))
		return CO_QUADRUPLE_FLASH;
	if (co_error_active(&node->sync.missed))
		return CO_TRIPLE_FLASH;
	if (co_error_stands(node, CO_EMCY_HEARTBEAT))
		return CO_DOUBLE_FLASH;
	if (node->bus->passive)
		return CO_SINGLE_FLASH;
	return node->emcy.error_register ? CO_BLINKING : CO_DARK;
}

/* Whether @led is lit during the @tick-th period of CO_LED_TICK_MS. */
bool co_led_lit(const struct co_node *node, enum co_led led, u32 tick)
{
	enum co_pattern pattern = led == CO_LED_RUN ? co_run_pattern(node) : co_error_pattern(node);
	u32 lag = led == CO_LED_RUN, step = tick / CO_LED_STEP_TICKS;
	u32 flash_steps = 2 * pattern - 1;

	switch (pattern) {
	case CO_DARK:
		return false;
	case CO_STEADY:
		return true;
	case CO_FLICKERING:
		return tick % 2 == lag;
	case CO_BLINKING:
		return step % 2 == lag;
	default:
		step %= flash_steps + CO_LED_PAUSE_STEPS;
		return step % 2 == lag && step < flash_steps + lag;
	}
}
