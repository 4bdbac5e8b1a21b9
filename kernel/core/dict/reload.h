/* SPDX-License-Identifier: GPL-2.0-only */
/* What a reset loads into the entries. */
#ifndef _CO_RELOAD_H
#define _CO_RELOAD_H

#include "core/dict/dict.h"

enum co_reload {
	CO_RELOAD_COMMUNICATION,
	CO_RELOAD_ALL,
	CO_RELOAD_POWER_ON,
};

u64 co_value_add_id(const struct co_node *node, const struct co_entry *e, u64 value, bool add);
u64 co_value_default(const struct co_node *node, const struct co_entry *e);
u64 co_value_initial(const struct co_node *node, const struct co_entry *e);
const u8 *co_blob_initial(const struct co_entry *e, u32 *len);
bool co_value_strip_id(const struct co_node *node, const struct co_entry *e, u64 *value);
void co_reload_entry(struct co_node *node, struct co_entry *e);
void co_reload(struct co_node *node, enum co_reload what);

#endif /* _CO_RELOAD_H */
