/* SPDX-License-Identifier: GPL-2.0-only */
/* Batches of values, as applications get and set them. */
#ifndef _CO_BATCH_H
#define _CO_BATCH_H

#include "core/dict/dict.h"

#define CO_VALUE_FALLBACK (CANOPEN_VALUE_ON_FAIL_SAFE | CANOPEN_VALUE_ON_OWNER_LOSS)

/**
 * struct co_item - one element of a batch
 * @v: as userspace gave it, and with the results afterwards
 * @entry: NULL if co_item_prepare() has refused it
 * @bytes: with CANOPEN_VALUE_BYTES, the caller's buffer for a string or domain. Setting a stored
 *	   value trades it for the old one's, so it must come from co_port_alloc().
 * @number: the value of any other entry, with or without CANOPEN_VALUE_BYTES
 */
struct co_item {
	struct canopen_value v;
	struct co_entry *entry;
	u8 *bytes;
	u64 number;
};

void co_item_prepare(const struct co_node *node, struct co_item *item, bool set);
int co_batch_get(struct co_node *node, struct co_item *items, u32 count, bool owner);
int co_batch_set(struct co_node *node, struct co_item *items, u32 count, bool owner);

static inline bool co_item_has_value(const struct co_item *item)
{
	return !(item->v.flags & (CANOPEN_VALUE_FORGET | CANOPEN_VALUE_NO_DATA));
}

#endif /* _CO_BATCH_H */
