/* SPDX-License-Identifier: GPL-2.0-only */
/* The TIME producer and consumer. */
#ifndef _CO_TIMESTAMP_H
#define _CO_TIMESTAMP_H

#include "core/bus/bus.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"

struct co_time {
	struct co_listener listener;
	const struct co_entry *cob_id;
};

extern const struct co_hook co_time_hook;

int co_time_create(struct co_node *node);
void co_time_enter(struct co_node *node, u8 old);
int co_time_send(struct co_node *node, const struct canopen_time *time);

#endif /* _CO_TIMESTAMP_H */
