// SPDX-License-Identifier: GPL-2.0-only
/*
 * An entry's notes are, with no padding:
 *
 *	the numbers of enum co_note
 *	the object code
 *	the length of the name's prefix and, unless that is 0, where the pool has the prefix
 *	the rest of the name, and the object's name, each with its NUL
 *
 * The names in an array differ only in their ends, so a name borrows its start from the last one
 * that was written out in full.
 */
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/value.h"
#include "core/port.h"

static u32 co_numbers_size(const struct co_desc *desc)
{
	return co_types[desc->type].size *
	       (desc->flags & CO_F_LIMITS ? CO_NOTE_HIGH + 1 : CO_NOTE_FALLBACK + 1);
}

/* Either may be NULL. A prefix that is no longer than its place in the pool saves nothing. */
static u8 co_prefix_len(const char *name, const char *whole_name)
{
	u8 len = 0;

	while (name && whole_name && len < U8_MAX && name[len] && name[len] == whole_name[len])
		len++;
	return len > sizeof(u32) ? len : 0;
}

static u32 co_text_size(const char *text)
{
	return strlen(text ?: "") + 1;
}

/* Must count what co_notes_add() writes. */
void co_notes_plan(struct co_plan *plan, const struct co_desc *desc)
{
	u8 prefix_len = co_prefix_len(desc->name, plan->whole_name);

	plan->pool += co_numbers_size(desc) + sizeof(desc->object_code) + sizeof(prefix_len) +
		      co_text_size(desc->name) - prefix_len + co_text_size(desc->object_name);
	if (prefix_len)
		plan->pool += sizeof(u32);
	else
		plan->whole_name = desc->name;
}

void co_note_set(struct co_dict *dict, const struct co_entry *e, enum co_note note, u64 value)
{
	u8 bytes[sizeof(value)];

	put_unaligned_le64(value, bytes);
	memcpy(co_note_at(dict, e, note), bytes, min_t(u32, co_size(e), sizeof(bytes)));
}

static u8 *co_put_text(u8 *to, const char *text)
{
	memcpy(to, text ?: "", co_text_size(text));
	return to + co_text_size(text);
}

static u8 *co_put_name(struct co_dict *dict, u8 *to, const char *name)
{
	const char *whole_name = dict->whole_name ? (char *)dict->pool + dict->whole_name : NULL;
	u8 prefix_len = co_prefix_len(name, whole_name);

	*to++ = prefix_len;
	if (!prefix_len) {
		dict->whole_name = to - dict->pool;
		return co_put_text(to, name);
	}
	put_unaligned_le32(dict->whole_name, to);
	return co_put_text(to + sizeof(u32), name + prefix_len);
}

/* @e has its type. */
void co_notes_add(struct co_dict *dict, struct co_entry *e, const struct co_desc *desc)
{
	u8 *to = dict->pool + dict->pool_used + co_numbers_size(desc);

	e->notes = dict->pool_used;
	co_note_set(dict, e, CO_NOTE_DEFAULT, desc->def);
	if (desc->flags & CO_F_LIMITS) {
		co_note_set(dict, e, CO_NOTE_LOW, desc->limits.low);
		co_note_set(dict, e, CO_NOTE_HIGH, desc->limits.high);
	}
	*to++ = desc->object_code;
	to = co_put_name(dict, to, desc->name);
	dict->pool_used = co_put_text(to, desc->object_name) - dict->pool;
}

/* Unlike co_note_get(), reads no byte of the next note, which may be changing. */
static u64 co_note_get_unlocked(const struct co_dict *dict, const struct co_entry *e,
				enum co_note note)
{
	return co_bytes_to_number(co_note_at(dict, e, note), co_size(e));
}

/* Reads only what never changes. The caller supplies @desc zeroed. */
void co_dict_describe(const struct co_dict *dict, const struct co_entry *e, struct co_desc *desc)
{
	const u8 *from;

	desc->key = e->key;
	desc->type = e->type;
	desc->access = e->access;
	desc->attrs = e->attrs;
	desc->flags = READ_ONCE(e->flags) & CO_F_LIMITS;
	desc->def = co_note_get_unlocked(dict, e, CO_NOTE_DEFAULT);
	if (desc->flags) {
		desc->limits.low = co_note_get_unlocked(dict, e, CO_NOTE_LOW);
		desc->limits.high = co_note_get_unlocked(dict, e, CO_NOTE_HIGH);
	}
	if (co_is_blob(e)) {
		desc->data_len = e->blob->def_len;
		desc->capacity = e->blob->capacity;
	}

	from = dict->pool + e->notes + co_numbers_size(desc);
	desc->object_code = *from++;
	desc->prefix_len = *from++;
	desc->prefix = "";
	if (desc->prefix_len) {
		desc->prefix = (const char *)dict->pool + get_unaligned_le32(from);
		from += sizeof(u32);
	}
	desc->name = (const char *)from;
	desc->object_name = desc->name + co_text_size(desc->name);
}
