/* SPDX-License-Identifier: GPL-2.0-only */
/* A reset of all nodes, in steps. */
#ifndef _CO_RESET_H
#define _CO_RESET_H

#include "core/port.h"

/**
 * struct co_reset - the NMT commands that a node has yet to obey
 * @link: in &co_bus.resets
 * @command: the reset
 * @then: the last change of state that was commanded since, or 0
 */
struct co_reset {
	struct list_head link;
	u8 command;
	u8 then;
};

bool co_reset_postpone(struct co_node *node, u8 command, bool to_all);
void co_reset_cancel(struct co_node *node);
void co_reset_tick(struct co_bus *bus);

#endif /* _CO_RESET_H */
