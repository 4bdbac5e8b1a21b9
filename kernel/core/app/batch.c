// SPDX-License-Identifier: GPL-2.0-only
/*
 * Batches of values, as applications get and set them. All that can fail for an element on its own
 * is checked before the first is written.
 */
#include "core/app/batch.h"
#include "core/app/fallback.h"
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/reload.h"
#include "core/dict/value.h"
#include "core/memory.h"
#include "core/node.h"
#include "core/port.h"

#define CO_VALUE_OWNER_ONLY (CANOPEN_VALUE_STORED | CANOPEN_VALUE_FORGET | CO_VALUE_FALLBACK)

/* Get */

static u32 co_item_get_blob(struct co_item *item)
{
	const struct co_entry *e = item->entry;
	u32 room = item->v.size, len = e->blob->len;
	const u8 *data = e->blob->data;

	if (co_item_is(item, CANOPEN_VALUE_STORED))
		data = co_blob_initial(e, &len);
	item->v.flags &= ~CANOPEN_VALUE_NODE_ID;
	item->v.size = len;
	if (len > room)
		return CANOPEN_ABORT_TOO_LONG;
	if (len)
		memcpy(item->bytes, data, len);
	return 0;
}

static u32 co_item_get_number(const struct co_node *node, struct co_item *item)
{
	const struct co_entry *e = item->entry;
	u32 room = item->v.size;

	item->number = co_item_is(item, CANOPEN_VALUE_STORED) ? co_value_initial(node, e) :
								e->value;
	if (co_item_is(item, CANOPEN_VALUE_NODE_ID) && !co_value_strip_id(node, e, &item->number))
		item->v.flags &= ~CANOPEN_VALUE_NODE_ID;
	item->v.size = co_size(e);
	if (!co_item_is(item, CANOPEN_VALUE_BYTES))
		item->v.data = item->number;
	else if (co_size(e) > room)
		return CANOPEN_ABORT_TOO_LONG;
	return 0;
}

static u32 co_item_get(const struct co_node *node, struct co_item *item, bool owner)
{
	const struct co_entry *e = item->entry;

	if (!co_item_is(item, CANOPEN_VALUE_STORED)) {
		if (e->flags & CO_F_CLAIM_READ && !owner)
			return CANOPEN_ABORT_LOCAL_CONTROL;
		if (e->flags & CO_F_EMPTY)
			return CANOPEN_ABORT_NO_DATA;
	}
	return co_is_blob(e) ? co_item_get_blob(item) : co_item_get_number(node, item);
}

/* Returns -EREMOTEIO if an element is refused. */
int co_batch_get(struct co_node *node, struct co_item *items, u32 count, bool owner)
{
	struct co_item *item;
	int err = 0;

	for (item = items; item < items + count; item++) {
		if (item->entry)
			item->v.abort = co_item_get(node, item, owner);
		if (item->v.abort)
			err = -EREMOTEIO;
	}
	return err;
}

/* Set */

/* The commonest element: a live number that no service or owner has a say in. */
static bool co_item_is_plain(const struct co_item *item)
{
	const struct co_entry *e = item->entry;

	return !item->v.flags && !e->hook && !(e->flags & CO_F_CLAIM_WRITE) &&
	       e->access != CANOPEN_ACCESS_CONST;
}

static u32 co_item_check(const struct co_node *node, const struct co_item *item, bool owner,
			 u64 *memory)
{
	const struct co_entry *e = item->entry;

	if (co_item_is_plain(item))
		return co_value_check_limits(node, e, item->number);
	if (co_item_is(item, CO_VALUE_FALLBACK) && (e->hook || co_is_blob(e)))
		return CANOPEN_ABORT_ACCESS;
	if (co_item_is(item, CANOPEN_VALUE_FORGET))
		return 0;
	if (co_item_is(item, CANOPEN_VALUE_STORED)) {
		if (co_is_blob(e))
			*memory += co_port_alloc_size(item->v.size);
		return *memory > CANOPEN_MAX_MEMORY ? CANOPEN_ABORT_MEMORY : 0;
	}
	if (!owner && e->flags & CO_F_CLAIM_WRITE)
		return CANOPEN_ABORT_LOCAL_CONTROL;
	if (!owner && e->access == CANOPEN_ACCESS_CONST && node->started)
		return CANOPEN_ABORT_READ_ONLY;
	if (e->hook == CO_HOOK_STORE || (e->hook && co_item_is(item, CANOPEN_VALUE_NO_DATA)))
		return CANOPEN_ABORT_ACCESS;
	if (co_is_blob(e) || co_item_is(item, CANOPEN_VALUE_NO_DATA))
		return 0;
	return co_value_check_limits(node, e, item->number);
}

static void co_item_store(struct co_node *node, struct co_item *item)
{
	bool forget = co_item_is(item, CANOPEN_VALUE_FORGET);
	struct co_entry *e = item->entry;

	e->flags &= ~(CO_F_STORED | CO_F_STORED_ID);
	if (!forget)
		e->flags |= CO_F_STORED;
	if (!co_is_blob(e)) {
		co_note_set(&node->dict, e, CO_NOTE_STORED, item->number);
		if (!forget && co_item_is(item, CANOPEN_VALUE_NODE_ID))
			e->flags |= CO_F_STORED_ID;
		return;
	}
	co_uncharge(node, e->blob->stored_len);
	swap(e->blob->stored, item->bytes);
	e->blob->stored_len = forget ? 0 : item->v.size;
	co_charge(node, e->blob->stored_len);
	e->flags |= CO_F_DIRTY;
}

/* Leaves out the calls that would find nothing to do, which cost more than the rest. */
static void co_item_set_plain(struct co_node *node, struct co_entry *e, u64 number)
{
	if (co_value_set(node, e, number) && (e->fields.first || e->unit))
		co_value_touch(node, e);
	if (e->flags & CO_F_LINES || co_wanted(node, CANOPEN_EVENT_WRITE))
		co_value_report(node, e, CANOPEN_SOURCE_APPLICATION, 0, true);
}

static u32 co_item_set(struct co_node *node, struct co_item *item)
{
	struct co_entry *e = item->entry;
	u32 old = 0;
	bool changed;

	if (!item->v.flags && !e->hook) {
		co_item_set_plain(node, e, item->number);
		return 0;
	}
	if (co_item_is(item, CO_VALUE_FALLBACK)) {
		co_fallback_set(node, e, item->v.flags, item->number);
		return 0;
	}
	if (co_item_is(item, CANOPEN_VALUE_STORED | CANOPEN_VALUE_FORGET)) {
		co_item_store(node, item);
		return 0;
	}
	if (co_item_is(item, CANOPEN_VALUE_NO_DATA)) {
		if (co_value_empty(node, e) && !co_item_is(item, CANOPEN_VALUE_QUIET))
			co_value_touch(node, e);
		return 0;
	}
	if (co_is_blob(e)) {
		changed = co_value_set_bytes(e, item->bytes, item->v.size);
	} else {
		u32 abort = co_value_check_rules(node, e, item->number);

		if (abort)
			return abort;
		old = e->value;
		changed = co_value_set(node, e, item->number);
	}
	if (co_item_is(item, CANOPEN_VALUE_EVENT) ||
	    (changed && !co_item_is(item, CANOPEN_VALUE_QUIET)))
		co_value_touch(node, e);
	co_value_commit(node, e, old, CANOPEN_SOURCE_APPLICATION);
	return 0;
}

/* Returns -EREMOTEIO if an element is refused. */
int co_batch_set(struct co_node *node, struct co_item *items, u32 count, bool owner)
{
	u64 memory = node->counters[CANOPEN_COUNTER_MEMORY];
	struct co_item *item;
	int err = 0;

	for (item = items; item < items + count; item++) {
		if (!owner && co_item_is(item, CO_VALUE_OWNER_ONLY))
			return -EPERM;
		if (item->entry)
			item->v.abort = co_item_check(node, item, owner, &memory);
		if (!item->entry || item->v.abort)
			err = -EREMOTEIO;
	}
	if (err)
		return err;
	for (item = items; item < items + count; item++) {
		item->v.abort = co_item_set(node, item);
		if (item->v.abort)
			return -EREMOTEIO;
	}
	return 0;
}
