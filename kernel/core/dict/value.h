/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changing values. A write has three steps, so that an SDO reply can leave between the last two:
 * check, put, commit.
 */
#ifndef _CO_VALUE_H
#define _CO_VALUE_H

#include "core/dict/dict.h"

/**
 * struct co_hook - how a service looks after its parameters
 * @check: returns an abort code or 0. Goes by the dictionary alone, and changes nothing.
 * @apply: the entry was @old and has been written. Not called before boot-up.
 */
struct co_hook {
	u32 (*check)(struct co_node *node, const struct co_entry *e, u32 value);
	void (*apply)(struct co_node *node, const struct co_entry *e, u32 old);
};

u32 co_value_check_length(const struct co_entry *e, u64 len);
bool co_value_is_rewrite(const struct co_entry *e, u64 value);
bool co_value_may_become(const struct co_node *node, const struct co_entry *e, u64 value);
u32 co_value_check_rules(struct co_node *node, const struct co_entry *e, u64 value);
u32 co_value_check_range(const struct co_node *node, const struct co_entry *e, u64 value);
bool co_value_empty(struct co_node *node, struct co_entry *e);
u64 co_value_missing(const struct co_entry *e);
bool co_value_set_bytes(struct co_entry *e, const u8 *data, u32 len);
void co_value_put(struct co_node *node, struct co_entry *e, u64 value);
void co_value_put_shadow(struct co_node *node, struct co_entry *e, u32 len);
void co_value_touch(struct co_node *node, struct co_entry *e);
void co_value_commit(struct co_node *node, const struct co_entry *e, u32 old, u8 source);
void co_value_report(struct co_node *node, const struct co_entry *e, u8 source, u32 rpdo,
		     bool last);
u64 co_value_head(const struct co_entry *e);
u64 co_bytes_to_number(const u8 *data, u32 len);

static inline u32 co_value_check_limits(const struct co_node *node, const struct co_entry *e,
					u64 value)
{
	if (e->type == CANOPEN_TYPE_BOOLEAN && value > 1)
		return CANOPEN_ABORT_VALUE;
	return e->flags & CO_F_LIMITS ? co_value_check_range(node, e, value) : 0;
}

/* Returns whether the entry had no value before. */
static inline bool co_value_fill(struct co_entry *e)
{
	bool was_empty = e->flags & CO_F_EMPTY;

	e->flags = (e->flags & ~CO_F_EMPTY) | CO_F_DIRTY;
	return was_empty;
}

#endif /* _CO_VALUE_H */
