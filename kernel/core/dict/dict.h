/* SPDX-License-Identifier: GPL-2.0-only */
/* The object dictionary. Its shape never changes once built, so look-ups need no lock. */
#ifndef _CO_DICT_H
#define _CO_DICT_H

#include "core/port.h"

#define CO_KEY(index, sub) ((u32)(index) << 8 | (sub))

#define CO_MUX_LEN 3

enum co_kind {
	CO_KIND_NONE,
	CO_KIND_UNSIGNED,
	CO_KIND_SIGNED,
	CO_KIND_REAL,
	CO_KIND_TIME,
	CO_KIND_BLOB,
};

struct co_type {
	u8 kind;
	u8 size;
};

extern const struct co_type co_types[CANOPEN_TYPE_U64 + 1];

/* The service that guards an entry, and acts when it is written. */
enum co_hook_id {
	CO_HOOK_NONE,
	CO_HOOK_FIXED,
	CO_HOOK_NMT,
	CO_HOOK_HEARTBEAT,
	CO_HOOK_CONSUMER,
	CO_HOOK_EMCY,
	CO_HOOK_SYNC,
	CO_HOOK_TIME,
	CO_HOOK_SDO_SERVER,
	CO_HOOK_SDO_CLIENT,
	CO_HOOK_PDO,
	CO_HOOK_SCANNER,
	CO_HOOK_STORE,
};

#define CO_F_LOW	   BIT(0) /* has a lower limit */
#define CO_F_HIGH	   BIT(1)
#define CO_F_EMPTY	   BIT(2) /* has no value at present */
#define CO_F_DIRTY	   BIT(3) /* may differ from what a reset loads */
#define CO_F_STORED	   BIT(4)
#define CO_F_STORED_ID	   BIT(5) /* the node-ID is added to the stored value */
#define CO_F_CLAIM_READ	   BIT(6)
#define CO_F_CLAIM_WRITE   BIT(7)
#define CO_F_LINES	   BIT(12) /* a write concerns the lines */
#define CO_F_ON_FAIL_SAFE  BIT(13) /* takes its fallback when the outputs go safe */
#define CO_F_ON_OWNER_LOSS BIT(14)
#define CO_F_FALLS_EMPTY   BIT(15) /* the fallback is to have no value */

#define CO_F_FALLBACK (CO_F_ON_FAIL_SAFE | CO_F_ON_OWNER_LOSS | CO_F_FALLS_EMPTY)
#define CO_F_LIMITS   (CO_F_LOW | CO_F_HIGH)
#define CO_F_CLAIMS   (CO_F_CLAIM_READ | CO_F_CLAIM_WRITE)

/**
 * struct co_blob - the value of a string or domain
 * @data: @capacity bytes, of which @len count
 * @shadow: collects a download too long for a stream's buffer, and then trades places with @data
 * @stored: @stored_len bytes that a reset loads, with CO_F_STORED
 * @len: bytes of the present value
 * @capacity: the most bytes that a value may have
 * @stored_len: bytes of the stored value
 * @def_len: bytes of the default
 * @generation: counts changes, so that a long upload notices one
 * @shadow_busy: a download is using @shadow
 * @def: the default, @def_len bytes
 */
struct co_blob {
	u8 *data;
	u8 *shadow;
	u8 *stored;
	u32 len;
	u32 capacity;
	u32 stored_len;
	u32 def_len;
	u32 generation;
	bool shadow_busy;
	u8 def[];
};

/**
 * struct co_entry - one index and sub-index
 * @key: CO_KEY()
 * @notes: where the pool has the rest
 * @type: enum canopen_type
 * @access: enum canopen_access
 * @attrs: enum canopen_entry_flags
 * @hook: enum co_hook_id
 * @flags: CO_F_*
 * @unit: with a hook, which PDO, server or consumer; without, how many scanner entries name it
 * @value: the bits of a number, zero-extended
 * @blob: for a string or domain
 * @fields: where running TPDOs that care about changes map it
 */
struct co_entry {
	u32 key;
	u32 notes;
	u8 type;
	u8 access;
	u8 attrs;
	u8 hook;
	u16 flags;
	u16 unit;
	union {
		u64 value;
		struct co_blob *blob;
	};
	struct hlist_head fields;
};

struct co_limits {
	u64 low;
	u64 high;
};

/**
 * struct co_dict - the dictionary of a node
 * @entries: in ascending order
 * @count: of @entries
 * @table: open-addressed hash of the keys; holds positions in @entries plus 1. A 65536th entry
 *	   therefore leaves its slot free.
 * @slots: of @table
 * @pool: the entries' notes
 * @pool_used: bytes of @pool
 * @whole_name: where @pool has the last name that is written out in full
 */
struct co_dict {
	struct co_entry *entries;
	u32 count;
	u16 *table;
	u32 slots;
	u8 *pool;
	u32 pool_used;
	u32 whole_name;
};

/**
 * struct co_desc - an entry as userspace describes it
 * @key: CO_KEY()
 * @type: enum canopen_type
 * @access: enum canopen_access
 * @attrs: enum canopen_entry_flags
 * @object_code: kept for dumps
 * @flags: CO_F_LOW, CO_F_HIGH
 * @def: default of a number
 * @limits: of a number
 * @data_len: length of the default of a string or domain
 * @capacity: of a string or domain; 0 for the usual one
 * @name: or NULL
 * @prefix: only from co_dict_describe(): @prefix_len bytes that come before @name
 * @prefix_len: may be 0
 * @object_name: or NULL
 */
struct co_desc {
	u32 key;
	u8 type;
	u8 access;
	u8 attrs;
	u8 object_code;
	u16 flags;
	u64 def;
	struct co_limits limits;
	u32 data_len;
	u32 capacity;
	const char *name;
	const char *prefix;
	u32 prefix_len;
	const char *object_name;
};

/* What a first pass over the descriptions has found. Starts as zeros. */
struct co_plan {
	const char *whole_name;
	u32 count;
	u32 pool;
	u32 last_key;
	bool too_big;
};

/* build.c */
const char *co_dict_plan(struct co_plan *plan, const struct co_desc *desc);
int co_dict_create(struct co_node *node, const struct co_plan *plan);
int co_dict_add(struct co_node *node, const struct co_desc *desc, u8 **data);
void co_dict_free(struct co_dict *dict);

/* dict.c */
struct co_entry *co_dict_from(const struct co_dict *dict, u32 key);
u32 co_dict_missing(const struct co_dict *dict, u32 key);
bool co_is_param(const struct co_entry *e);
struct co_entry *co_param(const struct co_dict *dict, u16 index, u8 sub);
struct co_entry *co_param_bind(struct co_entry *e, enum co_hook_id hook, u16 unit);
struct co_entry *co_param_take(const struct co_dict *dict, u16 index, u8 sub, enum co_hook_id hook);
u32 co_param_count(const struct co_dict *dict, u16 first, u16 last, u8 sub);
u32 co_param_run(const struct co_dict *dict, const struct co_entry *head);

/* Every entry of the objects @first to @last. */
#define co_for_each_entry(e, dict, first, last)          \
	for ((e) = co_dict_from(dict, CO_KEY(first, 0)); \
	     co_dict_within(dict, e, CO_KEY(last, 0xff)); (e)++)

static inline bool co_dict_within(const struct co_dict *dict, const struct co_entry *e, u32 last)
{
	return e < dict->entries + dict->count && e->key <= last;
}

static inline u32 co_dict_hash(const struct co_dict *dict, u32 key)
{
	return (u64)(u32)(key * GOLDEN_RATIO_32) * dict->slots >> 32;
}

static inline u32 co_dict_next_slot(const struct co_dict *dict, u32 slot)
{
	return slot + 1 < dict->slots ? slot + 1 : 0;
}

static inline struct co_entry *co_dict_find(const struct co_dict *dict, u32 key)
{
	u32 slot = co_dict_hash(dict, key);

	while (dict->table[slot]) {
		struct co_entry *e = &dict->entries[dict->table[slot] - 1];

		if (e->key == key)
			return e;
		slot = co_dict_next_slot(dict, slot);
	}
	if (unlikely(dict->count > U16_MAX) && dict->entries[U16_MAX].key == key)
		return &dict->entries[U16_MAX];
	return NULL;
}

static inline u16 co_index(const struct co_entry *e)
{
	return e->key >> 8;
}

static inline u8 co_sub(const struct co_entry *e)
{
	return e->key;
}

/* Bytes of a number, or 0. */
static inline u32 co_size(const struct co_entry *e)
{
	return co_types[e->type].size;
}

static inline bool co_is_blob(const struct co_entry *e)
{
	return !co_size(e);
}

static inline u32 co_length(const struct co_entry *e)
{
	return co_is_blob(e) ? e->blob->len : co_size(e);
}

static inline u32 co_capacity(const struct co_entry *e)
{
	return co_is_blob(e) ? e->blob->capacity : co_size(e);
}

static inline bool co_readable(const struct co_entry *e)
{
	return e->access != CANOPEN_ACCESS_WO;
}

static inline bool co_writable(const struct co_entry *e)
{
	return e->access != CANOPEN_ACCESS_RO && e->access != CANOPEN_ACCESS_CONST;
}

/* The lowest @bits bits, 1 to 64. */
static inline u64 co_mask(u32 bits)
{
	return U64_MAX >> (64 - bits);
}

static inline u32 co_param_or(const struct co_entry *e, u32 fallback)
{
	return e ? e->value : fallback;
}

/* Index and sub-index, as bytes 1 to 3 of an SDO or MPDO frame have them. */
static inline u32 co_mux_get(const u8 *data)
{
	return CO_KEY(get_unaligned_le16(data + 1), data[3]);
}

static inline void co_mux_frame(u8 *data, u8 first, u32 key, u32 value)
{
	data[0] = first;
	put_unaligned_le16(key >> 8, data + 1);
	data[3] = key;
	put_unaligned_le32(value, data + 4);
}

#endif /* _CO_DICT_H */
