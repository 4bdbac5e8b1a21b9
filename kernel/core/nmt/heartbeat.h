/* SPDX-License-Identifier: GPL-2.0-only */
/* The heartbeat producer, and guarding. */
#ifndef _CO_HEARTBEAT_H
#define _CO_HEARTBEAT_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/nmt/emcy.h"

/**
 * struct co_heartbeat - the heartbeat producer, and guarding in its absence
 * @slot: a heartbeat or guarding reply
 * @timer: the next heartbeat
 * @period: 0x1017
 * @request: guarding requests
 * @life: the end of the life time
 * @lost: life guarding has expired
 * @guard_time: 0x100C
 * @life_factor: 0x100D
 * @toggle: of the last guarding reply
 * @guarded: a guarding request has come at some time
 */
struct co_heartbeat {
	struct co_slot slot;
	struct co_timer timer;
	const struct co_entry *period;
	struct co_listener request;
	struct co_timer life;
	struct co_error lost;
	const struct co_entry *guard_time;
	const struct co_entry *life_factor;
	u8 toggle;
	bool guarded;
};

extern const struct co_hook co_heartbeat_hook;

int co_heartbeat_create(struct co_node *node);
void co_heartbeat_enter(struct co_node *node, u8 old);
void co_life_resume(struct co_node *node);

#endif /* _CO_HEARTBEAT_H */
