// SPDX-License-Identifier: GPL-2.0-only
/*
 * The values that entries take when something fails. The owner names them in advance, so that a
 * set-point does not outlive its master, nor a measurement or a healthy status the program that
 * kept it up to date.
 */
#include "core/app/fallback.h"
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/value.h"
#include "core/node.h"

/* @value_flags are CANOPEN_VALUE_*. */
void co_fallback_set(struct co_node *node, struct co_entry *e, u32 value_flags, u64 value)
{
	e->flags &= ~CO_F_FALLBACK;
	if (value_flags & CANOPEN_VALUE_FORGET)
		return;
	if (value_flags & CANOPEN_VALUE_ON_FAIL_SAFE)
		e->flags |= CO_F_ON_FAIL_SAFE;
	if (value_flags & CANOPEN_VALUE_ON_OWNER_LOSS)
		e->flags |= CO_F_ON_OWNER_LOSS;
	if (value_flags & CANOPEN_VALUE_NO_DATA)
		e->flags |= CO_F_FALLS_EMPTY;
	co_note_set(&node->dict, e, CO_NOTE_FALLBACK, value);
	node->owner.has_fallbacks = true;
}

/* @occasion is CO_F_ON_FAIL_SAFE or CO_F_ON_OWNER_LOSS. */
void co_fallback_apply(struct co_node *node, u16 occasion)
{
	struct co_entry *e;

	if (!node->owner.has_fallbacks)
		return;
	co_for_each_entry(e, &node->dict, 0, U16_MAX) {
		if (!(e->flags & occasion))
			continue;
		if (!(e->flags & CO_F_FALLS_EMPTY)) {
			co_value_put(node, e, co_note_get(&node->dict, e, CO_NOTE_FALLBACK));
			co_value_report(node, e, CANOPEN_SOURCE_FALLBACK, 0, true);
		} else if (co_value_empty(node, e)) {
			co_value_touch(node, e);
		}
	}
}
