// SPDX-License-Identifier: GPL-2.0-only
/* What a reset loads: the stored value or else the default, either of which may add the node-ID. */
#include "core/bus/bus.h"
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/reload.h"
#include "core/dict/value.h"
#include "core/node.h"

/* The bits of a COB-ID entry that are not part of the CAN-ID or its format. */
#define CO_COB_SWITCHES (BIT_ULL(31) | BIT_ULL(30))

static u8 co_id_offset(const struct co_node *node)
{
	return co_id_valid(node->id) ? node->id : 0;
}

u64 co_value_add_id(const struct co_node *node, const struct co_entry *e, u64 value, bool add)
{
	return add ? (value + co_id_offset(node)) & co_mask(co_size(e) * BITS_PER_BYTE) : value;
}

u64 co_value_default(const struct co_node *node, const struct co_entry *e)
{
	return co_value_add_id(node, e, co_default(&node->dict, e),
			       e->attrs & CANOPEN_ENTRY_DEFAULT_NODE_ID);
}

u64 co_value_initial(const struct co_node *node, const struct co_entry *e)
{
	if (e->flags & CO_F_STORED)
		return co_value_add_id(node, e, co_note_get(&node->dict, e, CO_NOTE_STORED),
				       e->flags & CO_F_STORED_ID);
	return co_value_default(node, e);
}

const u8 *co_blob_initial(const struct co_entry *e, u32 *len)
{
	bool stored = e->flags & CO_F_STORED;

	*len = stored ? e->blob->stored_len : e->blob->def_len;
	return stored ? e->blob->stored : e->blob->def;
}

/*
 * A value follows the node-ID if its default does and it equals that default. A COB-ID may have
 * been switched on or off meanwhile. If so, takes the node-ID out of @value.
 */
bool co_value_strip_id(const struct co_node *node, const struct co_entry *e, u64 *value)
{
	u64 differences;

	if (!(e->attrs & CANOPEN_ENTRY_DEFAULT_NODE_ID))
		return false;
	differences = *value ^ co_value_default(node, e);
	if (co_index(e) <= CO_OD_COMM_LAST)
		differences &= ~CO_COB_SWITCHES;
	if (differences)
		return false;
	*value = (*value - co_id_offset(node)) & co_mask(co_size(e) * BITS_PER_BYTE);
	return true;
}

void co_reload_entry(struct co_node *node, struct co_entry *e)
{
	if (!co_is_blob(e)) {
		e->value = co_value_initial(node, e);
	} else if (e->flags & CO_F_DIRTY) {
		const u8 *data;
		u32 len;

		data = co_blob_initial(e, &len);
		co_value_set_bytes(e, data, len);
	}
	e->flags &= ~(CO_F_DIRTY | CO_F_EMPTY);
	if (e->attrs & CANOPEN_ENTRY_NO_DATA && !(e->flags & CO_F_STORED))
		e->flags |= CO_F_EMPTY;
	co_entry_changed(node, e);
}

static bool co_reload_spares(const struct co_entry *e, enum co_reload what)
{
	/* What the application set before the start stands, unless something is stored. */
	if (what == CO_RELOAD_POWER_ON)
		return (e->flags & (CO_F_DIRTY | CO_F_STORED)) == CO_F_DIRTY;
	return e->attrs & CANOPEN_ENTRY_KEEP;
}

/* No service is running, so none needs to be told. */
void co_reload(struct co_node *node, enum co_reload what)
{
	u16 first = what == CO_RELOAD_COMMUNICATION ? CO_OD_COMM_FIRST : 0;
	u16 last = what == CO_RELOAD_COMMUNICATION ? CO_OD_COMM_LAST : U16_MAX;
	struct co_entry *e;

	co_for_each_entry(e, &node->dict, first, last)
		if (!co_reload_spares(e, what))
			co_reload_entry(node, e);
}
