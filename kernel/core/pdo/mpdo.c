// SPDX-License-Identifier: GPL-2.0-only
/*
 * Multiplexed PDOs carry one value of up to 4 bytes, with a node-ID, index and sub-index.
 *
 * With source addressing (SAM) these name the sender's entry. The sender's scanner list says which
 * entries it sends, and a receiver's dispatcher list says where they go. With destination
 * addressing (DAM) they name the receiver's entry.
 */
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/memory.h"
#include "core/nmt/emcy.h"
#include "core/node.h"
#include "core/pdo/pdo.h"

#define CO_MPDO_IS_DAM 0x80
#define CO_MPDO_VALUE  4 /* where the value starts in the frame, and how long it may be */
#define CO_KEY_MASK    0xffffff

static bool co_mpdo_carries(const struct co_entry *e, bool transmit)
{
	return !co_is_blob(e) && co_size(e) <= CO_MPDO_VALUE && !e->hook &&
	       co_mappable(e, transmit);
}

/* The last key of a block of sub-indices. Size 0 acts as 1, and a block ends with its object. */
static u32 co_range_end(u32 key, u8 size)
{
	return min(key + (size ?: 1) - 1, key | 0xff);
}

/* Counts, in each entry that @scanner names, one more or one less mention. */
static void co_scanner_count(struct co_node *node, u32 scanner, int change)
{
	struct co_dict *dict = &node->dict;
	u32 key = scanner & CO_KEY_MASK, last = co_range_end(key, scanner >> 24);
	struct co_entry *e;

	if (!scanner)
		return;
	for (e = co_dict_from(dict, key); co_dict_within(dict, e, last); e++) {
		u32 bit = e - dict->entries;

		if (!co_mpdo_carries(e, true))
			continue;
		e->unit += change;
		if (e->unit) {
			__set_bit(bit, node->mpdo.scanned);
		} else {
			__clear_bit(bit, node->mpdo.scanned);
			__clear_bit(bit, node->mpdo.pending);
		}
	}
}

/* The first entry of a block has to be fit for sending; others that are not are left out. */
static u32 co_scanner_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	const struct co_entry *first = co_dict_find(&node->dict, value & CO_KEY_MASK);

	if (!value)
		return 0;
	if (!first)
		return co_dict_missing(&node->dict, value & CO_KEY_MASK);
	return co_mpdo_carries(first, true) ? 0 : CANOPEN_ABORT_NOT_MAPPABLE;
}

static void co_scanner_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	co_scanner_count(node, e->value, 1);
	co_scanner_count(node, old, -1);
}

const struct co_hook co_scanner_hook = { co_scanner_check, co_scanner_apply };

/* A scanned entry has changed. */
void co_mpdo_touch(struct co_node *node, const struct co_entry *e)
{
	struct co_mpdo *mpdo = &node->mpdo;

	if (!mpdo->producer)
		return;
	__set_bit(e - node->dict.entries, mpdo->pending);
	co_tpdo_mark(node, mpdo->producer);
}

void co_mpdo_touch_all(struct co_node *node)
{
	struct co_mpdo *mpdo = &node->mpdo;

	if (mpdo->scanned)
		memcpy(mpdo->pending, mpdo->scanned,
		       BITS_TO_LONGS(node->dict.count) * sizeof(unsigned long));
}

static const struct co_entry *co_mpdo_take_pending(struct co_node *node)
{
	struct co_mpdo *mpdo = &node->mpdo;
	u32 count = node->dict.count;
	u32 bit = find_next_bit(mpdo->pending, count, mpdo->next);

	if (bit == count)
		bit = find_next_bit(mpdo->pending, count, 0);
	if (bit == count) {
		mpdo->next = 0;
		return NULL;
	}
	__clear_bit(bit, mpdo->pending);
	mpdo->next = bit + 1;
	return &node->dict.entries[bit];
}

/* Makes the frame for the next entry that is to be sent, if any. */
bool co_mpdo_next_sam(struct co_node *node, u8 *data)
{
	const struct co_entry *e;

	if (!node->mpdo.scanned)
		return false;
	do {
		e = co_mpdo_take_pending(node);
		if (!e)
			return false;
	} while (e->flags & CO_F_EMPTY);
	co_mux_frame(data, node->id, e->key, e->value);
	return true;
}

void co_mpdo_make_dam(const struct canopen_tpdo *request, u32 value, u8 *data)
{
	co_mux_frame(data, CO_MPDO_IS_DAM | request->node_id, CO_KEY(request->index, request->sub),
		     value);
}

/* Returns false if there is no such entry, or none that a PDO may write. */
static bool co_mpdo_write(struct co_node *node, const struct co_pdo *pdo, u32 key, const u8 *data)
{
	struct co_entry *e = co_dict_find(&node->dict, key);
	u64 value;

	if (!e || !co_mpdo_carries(e, false))
		return false;
	value = co_bytes_to_number(data + CO_MPDO_VALUE, co_size(e));
	if (co_value_check_limits(node, e, value)) {
		co_count(node, CANOPEN_COUNTER_RPDO_DROPPED);
		return true;
	}
	co_value_put(node, e, value);
	co_value_report(node, e, CANOPEN_SOURCE_RPDO, pdo->number, true);
	return true;
}

/* A dispatcher entry has, from the top: block size, our key, the sender's key, the sender. */
static void co_mpdo_dispatch(struct co_node *node, const struct co_pdo *pdo, const u8 *data)
{
	u32 key = co_mux_get(data);
	const struct co_entry *e;

	co_for_each_entry(e, &node->dict, CO_OD_DISPATCHER_FIRST, CO_OD_DISPATCHER_LAST) {
		u32 ours, theirs;
		u8 size;

		if (e->type != CANOPEN_TYPE_U64 || !e->value || (u8)e->value != data[0])
			continue;
		size = e->value >> 56;
		ours = e->value >> 32 & CO_KEY_MASK;
		theirs = e->value >> 8 & CO_KEY_MASK;
		if (key >= theirs && key <= co_range_end(theirs, size) &&
		    ours + (key - theirs) <= co_range_end(ours, size))
			co_mpdo_write(node, pdo, ours + (key - theirs), data);
	}
}

void co_mpdo_receive(struct co_node *node, const struct co_pdo *pdo, const u8 *data)
{
	struct co_error *error = &node->mpdo.no_target;
	u8 node_id = data[0] & ~CO_MPDO_IS_DAM;
	bool dam = data[0] & CO_MPDO_IS_DAM;

	if (dam != (pdo->mpdo == CO_MPDO_DAM))
		return;
	if (!dam) {
		co_mpdo_dispatch(node, pdo, data);
	} else if (!node_id || node_id == node->id) {
		if (!co_error_active(error))
			memcpy(error->info, data + 1, CO_MUX_LEN);
		co_error_set(node, error, !co_mpdo_write(node, pdo, co_mux_get(data), data));
	}
}

/* After a reset, the counts are made afresh from the reloaded list. */
void co_mpdo_enter(struct co_node *node, u8 old)
{
	struct co_mpdo *mpdo = &node->mpdo;
	struct co_entry *e;
	unsigned long bit;

	if (!mpdo->scanned || !co_booted(node, old))
		return;
	for_each_set_bit(bit, mpdo->scanned, node->dict.count) {
		node->dict.entries[bit].unit = 0;
		__clear_bit(bit, mpdo->scanned);
	}
	co_for_each_entry(e, &node->dict, CO_OD_SCANNER_FIRST, CO_OD_SCANNER_LAST)
		if (e->hook == CO_HOOK_SCANNER)
			co_scanner_count(node, e->value, 1);
}

int co_mpdo_create(struct co_node *node)
{
	u32 longs = BITS_TO_LONGS(node->dict.count);
	struct co_mpdo *mpdo = &node->mpdo;
	struct co_entry *e;
	bool any = false;

	co_error_init(&mpdo->no_target, CO_EMCY_DAM_TARGET, CO_KEY(CO_OD_RPDO, 0));
	co_for_each_entry(e, &node->dict, CO_OD_SCANNER_FIRST, CO_OD_SCANNER_LAST) {
		if (co_sub(e) && co_is_param(e)) {
			co_param_bind(e, CO_HOOK_SCANNER, 0);
			any = true;
		}
	}
	if (!any)
		return 0;
	mpdo->scanned = co_alloc(node, 2 * longs, sizeof(unsigned long));
	if (!mpdo->scanned)
		return -ENOMEM;
	mpdo->pending = mpdo->scanned + longs;
	return 0;
}
