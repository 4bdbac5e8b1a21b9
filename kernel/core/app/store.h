/* SPDX-License-Identifier: GPL-2.0-only */
/* Store (0x1010) and restore (0x1011). */
#ifndef _CO_STORE_H
#define _CO_STORE_H

#include "core/dict/dict.h"
#include "core/dict/value.h"

extern const struct co_hook co_store_hook;

int co_store_create(struct co_node *node);
void co_store_enter(struct co_node *node, u8 old);
void co_store_advertise(struct co_node *node);
bool co_can_store(const struct co_node *node);
u16 co_store_request_type(const struct co_entry *e);

#endif /* _CO_STORE_H */
