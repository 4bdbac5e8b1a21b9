/* SPDX-License-Identifier: GPL-2.0-only */
/* A node's memory, which is counted against its limit. */
#ifndef _CO_MEMORY_H
#define _CO_MEMORY_H

#include "core/port.h"

int co_charge(struct co_node *node, size_t size);
void co_uncharge(struct co_node *node, size_t size);
void *co_alloc(struct co_node *node, size_t count, size_t size);
void co_free_all(struct co_node *node);

#endif /* _CO_MEMORY_H */
