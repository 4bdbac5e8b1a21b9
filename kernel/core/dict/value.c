// SPDX-License-Identifier: GPL-2.0-only
/* Checking and changing values, whoever writes them. */
#include "core/app/store.h"
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/reload.h"
#include "core/dict/value.h"
#include "core/io/lines.h"
#include "core/nmt/consumer.h"
#include "core/nmt/emcy.h"
#include "core/nmt/heartbeat.h"
#include "core/nmt/nmt.h"
#include "core/node.h"
#include "core/pdo/pdo.h"
#include "core/pdo/sync.h"
#include "core/pdo/timestamp.h"
#include "core/sdo/channel.h"

#define CO_REAL32_INFINITY 0x7f800000ULL
#define CO_REAL64_INFINITY 0x7ff0000000000000ULL
#define CO_REAL32_NAN	   0x7fc00000ULL
#define CO_REAL64_NAN	   0x7ff8000000000000ULL

static u32 co_fixed_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	return value == e->value ? 0 : CANOPEN_ABORT_READ_ONLY;
}

/* For entries that only their service changes, whatever access the file gives them. */
static const struct co_hook co_fixed_hook = { .check = co_fixed_check };
static const struct co_hook co_no_hook;

static const struct co_hook *const co_hooks[] = {
	[CO_HOOK_NONE] = &co_no_hook,		[CO_HOOK_FIXED] = &co_fixed_hook,
	[CO_HOOK_NMT] = &co_nmt_hook,		[CO_HOOK_HEARTBEAT] = &co_heartbeat_hook,
	[CO_HOOK_CONSUMER] = &co_consumer_hook, [CO_HOOK_EMCY] = &co_emcy_hook,
	[CO_HOOK_SYNC] = &co_sync_hook,		[CO_HOOK_TIME] = &co_time_hook,
	[CO_HOOK_SDO_SERVER] = &co_server_hook, [CO_HOOK_SDO_CLIENT] = &co_client_hook,
	[CO_HOOK_PDO] = &co_pdo_hook,		[CO_HOOK_SCANNER] = &co_scanner_hook,
	[CO_HOOK_STORE] = &co_store_hook,
};

u32 co_value_check_length(const struct co_entry *e, u64 len)
{
	if (len > co_capacity(e))
		return CANOPEN_ABORT_TOO_LONG;
	if (len < co_size(e))
		return CANOPEN_ABORT_TOO_SHORT;
	if (e->type == CANOPEN_TYPE_UNICODE_STRING && len & 1)
		return CANOPEN_ABORT_LENGTH;
	return 0;
}

/*
 * Masters write back what they have read, so a write that changes nothing is never refused. But
 * what is written to 0x1003:0, 0x1010 and 0x1011 is a command, and the owner has claimed values.
 */
bool co_value_is_rewrite(const struct co_entry *e, u64 value)
{
	return value == e->value && !(e->flags & (CO_F_EMPTY | CO_F_CLAIMS)) &&
	       e->hook != CO_HOOK_STORE && e->key != CO_KEY(CO_OD_ERROR_HISTORY, 0);
}

/* Asks the entry's service, if it has one. */
u32 co_value_check_rules(struct co_node *node, const struct co_entry *e, u64 value)
{
	const struct co_hook *hook = co_hooks[e->hook];

	if (!hook->check || co_value_is_rewrite(e, value))
		return 0;
	return hook->check(node, e, value);
}

static u64 co_sign_bit(const struct co_entry *e)
{
	return BIT_ULL(co_size(e) * BITS_PER_BYTE - 1);
}

static bool co_is_nan(const struct co_entry *e, u64 value)
{
	if (co_types[e->type].kind != CO_KIND_REAL)
		return false;
	return (value & ~co_sign_bit(e)) >
	       (e->type == CANOPEN_TYPE_REAL32 ? CO_REAL32_INFINITY : CO_REAL64_INFINITY);
}

/* Maps the bits of a number to an unsigned one of the same order. Reals need no FPU for this. */
static u64 co_rank(const struct co_entry *e, u64 value)
{
	u64 sign = co_sign_bit(e);

	switch (co_types[e->type].kind) {
	case CO_KIND_SIGNED:
		return value ^ sign;
	case CO_KIND_REAL:
		return value & sign ? sign - (value & ~sign) : sign + value;
	default:
		return value;
	}
}

static u64 co_limit_rank(const struct co_node *node, const struct co_entry *e, enum co_note note,
			 u8 add_id)
{
	u64 limit = co_note_get(&node->dict, e, note);

	return co_rank(e, co_value_add_id(node, e, limit, e->attrs & add_id));
}

/* For an entry with CO_F_LIMITS. */
u32 co_value_check_range(const struct co_node *node, const struct co_entry *e, u64 value)
{
	u64 low = 0, high = U64_MAX;

	if (co_is_nan(e, value))
		return CANOPEN_ABORT_VALUE;

	if (e->flags & CO_F_LOW)
		low = co_limit_rank(node, e, CO_NOTE_LOW, CANOPEN_ENTRY_LOW_NODE_ID);
	if (e->flags & CO_F_HIGH)
		high = co_limit_rank(node, e, CO_NOTE_HIGH, CANOPEN_ENTRY_HIGH_NODE_ID);
	if (high < low)
		return CANOPEN_ABORT_RANGE;
	if (co_rank(e, value) > high)
		return CANOPEN_ABORT_TOO_HIGH;
	return co_rank(e, value) < low ? CANOPEN_ABORT_TOO_LOW : 0;
}

/* Whether the access right, type and limits of the number @e let a master write @value. */
bool co_value_may_become(const struct co_node *node, const struct co_entry *e, u64 value)
{
	return co_writable(e) && value <= co_mask(co_size(e) * BITS_PER_BYTE) &&
	       !co_value_check_limits(node, e, value);
}

/* Like co_value_set(), for a string or domain, which has room for @len bytes. */
bool co_value_set_bytes(struct co_entry *e, const u8 *data, u32 len)
{
	struct co_blob *blob = e->blob;
	bool was_empty = co_value_fill(e);

	if (len == blob->len && (!len || !memcmp(blob->data, data, len)))
		return was_empty;
	if (len)
		memcpy(blob->data, data, len);
	blob->len = len;
	blob->generation++;
	return true;
}

/* Takes the value away, with no event. Returns whether there was one. */
bool co_value_empty(struct co_node *node, struct co_entry *e)
{
	bool had_value = !(e->flags & CO_F_EMPTY);

	e->flags |= CO_F_EMPTY | CO_F_DIRTY;
	if (had_value)
		co_entry_changed(node, e);
	return had_value;
}

/* What stands in a PDO for an entry that has no value. */
u64 co_value_missing(const struct co_entry *e)
{
	if (e->type == CANOPEN_TYPE_REAL32)
		return CO_REAL32_NAN;
	return e->type == CANOPEN_TYPE_REAL64 ? CO_REAL64_NAN : 0;
}

/* An event for the TPDOs that carry @e. */
void co_value_touch(struct co_node *node, struct co_entry *e)
{
	struct co_field *field;

	hlist_for_each_entry(field, &e->fields, link)
		co_tpdo_mark(node, &node->pdos.tx[field->unit]);
	if (e->unit && !e->hook)
		co_mpdo_touch(node, e);
}

/* Sets a number, cut to the entry's size; a change is an event. */
void co_value_put(struct co_node *node, struct co_entry *e, u64 value)
{
	if (co_value_set(node, e, value & co_mask(co_size(e) * BITS_PER_BYTE)))
		co_value_touch(node, e);
}

/* The first @len bytes of the shadow become the value. */
void co_value_put_shadow(struct co_node *node, struct co_entry *e, u32 len)
{
	struct co_blob *blob = e->blob;

	swap(blob->data, blob->shadow);
	blob->len = len;
	blob->generation++;
	co_value_fill(e);
	co_value_touch(node, e);
}

u64 co_bytes_to_number(const u8 *data, u32 len)
{
	u64 value = 0;

	while (len--)
		value = value << BITS_PER_BYTE | data[len];
	return value;
}

/* A number, or the first 8 bytes of anything else as one. */
u64 co_value_head(const struct co_entry *e)
{
	if (!co_is_blob(e))
		return e->value;
	return co_bytes_to_number(e->blob->data, min_t(u32, e->blob->len, sizeof(u64)));
}

/* Not inlined, so that a write that nobody listens for does not pay for the event's stack. */
static noinline void co_value_notify(struct co_node *node, const struct co_entry *e, u8 source,
				     u32 rpdo, bool last)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_WRITE,
		.flags = last ? CANOPEN_EVENT_LAST : 0,
		.index = co_index(e),
		.sub = co_sub(e),
		.code = rpdo,
		.size = co_length(e),
		.source = source,
	};

	put_unaligned_le64(co_value_head(e), event.data);
	co_notify(node, &event, NULL);
}

/* Tells the lines of a write, which may overrule it, and then the applications. */
void co_value_report(struct co_node *node, const struct co_entry *e, u8 source, u32 rpdo, bool last)
{
	if (e->flags & CO_F_LINES)
		co_lines_written(node, e);
	if (co_wanted(node, CANOPEN_EVENT_WRITE))
		co_value_notify(node, e, source, rpdo, last);
}

/* Lets a write take effect. */
void co_value_commit(struct co_node *node, const struct co_entry *e, u32 old, u8 source)
{
	const struct co_hook *hook = co_hooks[e->hook];

	co_value_report(node, e, source, 0, true);
	if (hook->apply && !co_initialising(node))
		hook->apply(node, e, old);
}
