/* SPDX-License-Identifier: GPL-2.0-only */
/* An entry's notes: what the protocol seldom or never reads, packed into the dictionary's pool. */
#ifndef _CO_NOTES_H
#define _CO_NOTES_H

#include "core/dict/dict.h"

/* co_note_get() may read this far past the last notes. */
#define CO_NOTES_MARGIN sizeof(u64)

/* The notes of a number begin with these, each as long as the number. */
enum co_note {
	CO_NOTE_DEFAULT,
	CO_NOTE_STORED,	  /* what a reset loads, with CO_F_STORED */
	CO_NOTE_FALLBACK, /* what a failure loads, with CO_F_FALLBACK */
	CO_NOTE_LOW,	  /* these two are there only with CO_F_LIMITS */
	CO_NOTE_HIGH,
};

void co_notes_plan(struct co_plan *plan, const struct co_desc *desc);
void co_notes_add(struct co_dict *dict, struct co_entry *e, const struct co_desc *desc);
void co_note_set(struct co_dict *dict, const struct co_entry *e, enum co_note note, u64 value);
void co_dict_describe(const struct co_dict *dict, const struct co_entry *e, struct co_desc *desc);

static inline u8 *co_note_at(const struct co_dict *dict, const struct co_entry *e,
			     enum co_note note)
{
	return dict->pool + e->notes + (size_t)note * co_size(e);
}

/* Only for a number. */
static inline u64 co_note_get(const struct co_dict *dict, const struct co_entry *e,
			      enum co_note note)
{
	return get_unaligned_le64(co_note_at(dict, e, note)) & co_mask(co_size(e) * BITS_PER_BYTE);
}

/* The default as the file has it, without the node-ID. */
static inline u64 co_default(const struct co_dict *dict, const struct co_entry *e)
{
	return co_note_get(dict, e, CO_NOTE_DEFAULT);
}

#endif /* _CO_NOTES_H */
