// SPDX-License-Identifier: GPL-2.0-only
/* Data types, and finding one's way in a dictionary. */
#include "core/dict/dict.h"

const struct co_type co_types[CANOPEN_TYPE_U64 + 1] = {
	[CANOPEN_TYPE_BOOLEAN] = { CO_KIND_UNSIGNED, 1 },
	[CANOPEN_TYPE_I8] = { CO_KIND_SIGNED, 1 },
	[CANOPEN_TYPE_I16] = { CO_KIND_SIGNED, 2 },
	[CANOPEN_TYPE_I24] = { CO_KIND_SIGNED, 3 },
	[CANOPEN_TYPE_I32] = { CO_KIND_SIGNED, 4 },
	[CANOPEN_TYPE_I40] = { CO_KIND_SIGNED, 5 },
	[CANOPEN_TYPE_I48] = { CO_KIND_SIGNED, 6 },
	[CANOPEN_TYPE_I56] = { CO_KIND_SIGNED, 7 },
	[CANOPEN_TYPE_I64] = { CO_KIND_SIGNED, 8 },
	[CANOPEN_TYPE_U8] = { CO_KIND_UNSIGNED, 1 },
	[CANOPEN_TYPE_U16] = { CO_KIND_UNSIGNED, 2 },
	[CANOPEN_TYPE_U24] = { CO_KIND_UNSIGNED, 3 },
	[CANOPEN_TYPE_U32] = { CO_KIND_UNSIGNED, 4 },
	[CANOPEN_TYPE_U40] = { CO_KIND_UNSIGNED, 5 },
	[CANOPEN_TYPE_U48] = { CO_KIND_UNSIGNED, 6 },
	[CANOPEN_TYPE_U56] = { CO_KIND_UNSIGNED, 7 },
	[CANOPEN_TYPE_U64] = { CO_KIND_UNSIGNED, 8 },
	[CANOPEN_TYPE_REAL32] = { CO_KIND_REAL, 4 },
	[CANOPEN_TYPE_REAL64] = { CO_KIND_REAL, 8 },
	[CANOPEN_TYPE_TIME_OF_DAY] = { CO_KIND_TIME, 6 },
	[CANOPEN_TYPE_TIME_DIFFERENCE] = { CO_KIND_TIME, 6 },
	[CANOPEN_TYPE_VISIBLE_STRING] = { CO_KIND_BLOB, 0 },
	[CANOPEN_TYPE_OCTET_STRING] = { CO_KIND_BLOB, 0 },
	[CANOPEN_TYPE_UNICODE_STRING] = { CO_KIND_BLOB, 0 },
	[CANOPEN_TYPE_DOMAIN] = { CO_KIND_BLOB, 0 },
};

/* The first entry whose key is not below @key, or the end of the array. */
struct co_entry *co_dict_from(const struct co_dict *dict, u32 key)
{
	u32 low = 0, high = dict->count;

	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (dict->entries[middle].key < key)
			low = middle + 1;
		else
			high = middle;
	}
	return dict->entries + low;
}

/* The abort code for a @key that co_dict_find() did not find. */
u32 co_dict_missing(const struct co_dict *dict, u32 key)
{
	const struct co_entry *e = co_dict_from(dict, key & ~0xffU);

	return co_dict_within(dict, e, key | 0xff) ? CANOPEN_ABORT_NO_SUB : CANOPEN_ABORT_NO_INDEX;
}

bool co_is_param(const struct co_entry *e)
{
	return co_type_is_param(e->type);
}

struct co_entry *co_param(const struct co_dict *dict, u16 index, u8 sub)
{
	struct co_entry *e = co_dict_find(dict, CO_KEY(index, sub));

	return e && co_is_param(e) ? e : NULL;
}

/* Hands @e, which may be NULL, to a service. */
struct co_entry *co_param_bind(struct co_entry *e, enum co_hook_id hook, u16 unit)
{
	if (e) {
		e->hook = hook;
		e->unit = unit;
	}
	return e;
}

/* Finds and binds the parameter of a service that a node has once. */
struct co_entry *co_param_take(const struct co_dict *dict, u16 index, u8 sub, enum co_hook_id hook)
{
	return co_param_bind(co_param(dict, index, sub), hook, 0);
}

/* How many of the objects @first to @last have a parameter @sub. */
u32 co_param_count(const struct co_dict *dict, u16 first, u16 last, u8 sub)
{
	const struct co_entry *e;
	u32 count = 0;

	co_for_each_entry(e, dict, first, last)
		count += co_sub(e) == sub && co_is_param(e);
	return count;
}

/* How many parameters follow @head in its object without a gap. */
u32 co_param_run(const struct co_dict *dict, const struct co_entry *head)
{
	const struct co_entry *e = head + 1;

	while (co_dict_within(dict, e, head->key | 0xff) && e->key == e[-1].key + 1 &&
	       co_is_param(e))
		e++;
	return e - head - 1;
}
