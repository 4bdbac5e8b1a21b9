/* SPDX-License-Identifier: GPL-2.0-only */
/* Batches of values, as applications get and set them. */
#ifndef _CO_BATCH_H
#define _CO_BATCH_H

#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/node.h"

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

int co_batch_get(struct co_node *node, struct co_item *items, u32 count, bool owner);
int co_batch_set(struct co_node *node, struct co_item *items, u32 count, bool owner);

static inline bool co_item_has_value(const struct co_item *item)
{
	return !(item->v.flags & (CANOPEN_VALUE_FORGET | CANOPEN_VALUE_NO_DATA));
}

static inline bool co_item_is(const struct co_item *item, u32 flags)
{
	return item->v.flags & flags;
}

static __always_inline u32 co_item_check_shape(struct co_item *item, const struct co_entry *e,
					       bool set)
{
	struct canopen_value *v = &item->v;

	if (set && v->type && v->type != e->type)
		return CANOPEN_ABORT_LENGTH;
	v->type = e->type;
	if (!co_item_has_value(item))
		return 0;
	if (!co_item_is(item, CANOPEN_VALUE_BYTES)) {
		if (co_is_blob(e))
			return CANOPEN_ABORT_LENGTH;
		item->number = v->data;
		return set && v->data > co_mask(co_size(e) * BITS_PER_BYTE) ?
			       CANOPEN_ABORT_TOO_HIGH :
			       0;
	}
	return set ? co_value_check_length(e, v->size) : 0;
}

/* Finds the entry, and checks type and length. Needs no lock. Inlined into the loop over a batch. */
static __always_inline void co_item_prepare(const struct co_node *node, struct co_item *item,
					    bool set)
{
	u32 key = CO_KEY(item->v.index, item->v.sub);
	struct co_entry *e = co_dict_find(&node->dict, key);

	item->v.abort = e ? co_item_check_shape(item, e, set) : co_dict_missing(&node->dict, key);
	item->entry = item->v.abort ? NULL : e;
}

#endif /* _CO_BATCH_H */
