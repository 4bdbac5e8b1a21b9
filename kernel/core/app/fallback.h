/* SPDX-License-Identifier: GPL-2.0-only */
/* The values that entries take when something fails. */
#ifndef _CO_FALLBACK_H
#define _CO_FALLBACK_H

#include "core/port.h"

struct co_entry;

void co_fallback_set(struct co_node *node, struct co_entry *e, u32 value_flags, u64 value);
void co_fallback_apply(struct co_node *node, u16 occasion);

#endif /* _CO_FALLBACK_H */
