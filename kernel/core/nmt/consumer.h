/* SPDX-License-Identifier: GPL-2.0-only */
/* The heartbeat consumers, which watch other nodes. */
#ifndef _CO_CONSUMER_H
#define _CO_CONSUMER_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/nmt/emcy.h"

/**
 * struct co_consumer - one heartbeat consumer
 * @listener: the watched node's heartbeats
 * @due: when that node counts as lost; CO_NEVER while it is not watched
 * @lost: it has timed out
 * @entry: of 0x1016
 * @heard: @state is known
 * @state: from the last heartbeat
 * @alive_id: the node that has been heard alive since @entry was written, or 0; outlives resets
 */
struct co_consumer {
	struct co_listener listener;
	u64 due;
	struct co_error lost;
	const struct co_entry *entry;
	bool heard;
	u8 state;
	u8 alive_id;
};

extern const struct co_hook co_consumer_hook;

int co_consumer_create(struct co_node *node);
void co_consumer_enter(struct co_node *node, u8 old);
void co_consumer_boot_up(struct co_bus *bus, u8 node_id, const void *sender);

#endif /* _CO_CONSUMER_H */
