/* SPDX-License-Identifier: GPL-2.0-only */
/* The SYNC producer and consumer. */
#ifndef _CO_SYNC_H
#define _CO_SYNC_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/nmt/emcy.h"

/**
 * struct co_sync - the SYNC consumer and producer
 * @listener: SYNCs of others
 * @slot: our own
 * @timer: a producer's next SYNC, or the time at which a consumer misses one
 * @window_end: of the last SYNC; 0 if there is no window
 * @cob_id: 0x1005
 * @period: 0x1006
 * @window: 0x1007
 * @overflow: 0x1019
 * @counter: of the last SYNC that we sent
 * @bad_length: the last SYNC did not agree with 0x1019
 * @missed: SYNCs have stopped
 */
struct co_sync {
	struct co_listener listener;
	struct co_slot slot;
	struct co_timer timer;
	u64 window_end;
	const struct co_entry *cob_id;
	const struct co_entry *period;
	const struct co_entry *window;
	const struct co_entry *overflow;
	u8 counter;
	struct co_error bad_length;
	struct co_error missed;
};

extern const struct co_hook co_sync_hook;

int co_sync_create(struct co_node *node);
void co_sync_enter(struct co_node *node, u8 old);

static inline bool co_sync_has_counter(const struct co_sync *sync)
{
	return co_param_or(sync->overflow, 0);
}

#endif /* _CO_SYNC_H */
