// SPDX-License-Identifier: GPL-2.0-only
/*
 * Turns untrusted descriptions into a dictionary. A first pass checks and measures them, so that
 * the second can fill one allocation of the right size.
 */
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/memory.h"
#include "core/node.h"
#include "core/port.h"

#define CO_STRING_CAPACITY 255U
#define CO_DOMAIN_CAPACITY 4096U

_Static_assert(CANOPEN_MAX_ENTRIES <= U16_MAX + 1, "only one entry may be without a slot");

static const char *co_desc_check_number(const struct co_desc *desc)
{
	u64 excess = ~co_mask(co_types[desc->type].size * BITS_PER_BYTE);

	if (desc->data_len || desc->capacity)
		return "a number has no data or capacity";
	if (desc->def & excess)
		return "the default does not fit the type";
	if ((desc->limits.low | desc->limits.high) & excess)
		return "a limit does not fit the type";
	return NULL;
}

static const char *co_desc_check_blob(const struct co_desc *desc)
{
	if (desc->def || desc->flags)
		return "a string or domain has no numeric default or limit";
	if (desc->capacity && desc->data_len > desc->capacity)
		return "the default is longer than the capacity";
	return NULL;
}

static const char *co_desc_check(const struct co_desc *desc)
{
	const u8 add_id = CANOPEN_ENTRY_DEFAULT_NODE_ID | CANOPEN_ENTRY_LOW_NODE_ID |
			  CANOPEN_ENTRY_HIGH_NODE_ID;
	u8 kind = desc->type < ARRAY_SIZE(co_types) ? co_types[desc->type].kind : CO_KIND_NONE;

	if (kind == CO_KIND_NONE)
		return "unknown data type";
	if (desc->access > CANOPEN_ACCESS_CONST)
		return "unknown access type";
	if (desc->attrs & add_id && kind != CO_KIND_UNSIGNED && kind != CO_KIND_SIGNED)
		return "the node-ID can only be added to an integer";
	return kind == CO_KIND_BLOB ? co_desc_check_blob(desc) : co_desc_check_number(desc);
}

/* Returns what is wrong with the next entry, or NULL. The names must last until the last call. */
const char *co_dict_plan(struct co_plan *plan, const struct co_desc *desc)
{
	const char *why = co_desc_check(desc);

	if (why)
		return why;
	if (plan->count && desc->key <= plan->last_key)
		return "entry is repeated or out of order";
	co_notes_plan(plan, desc);
	plan->too_big = plan->count == CANOPEN_MAX_ENTRIES || plan->pool > CANOPEN_MAX_MEMORY;
	if (plan->count == CANOPEN_MAX_ENTRIES)
		return "a dictionary has at most 65536 entries";
	if (plan->too_big)
		return "a node has at most 16 MiB of kernel memory";
	plan->last_key = desc->key;
	plan->count++;
	return NULL;
}

int co_dict_create(struct co_node *node, const struct co_plan *plan)
{
	struct co_dict *dict = &node->dict;
	size_t entries = plan->count * sizeof(*dict->entries);
	size_t table;
	u8 *memory;

	/* Never full, to end every search. */
	dict->slots = plan->count + plan->count / 2 + 1;
	table = dict->slots * sizeof(*dict->table);
	memory = co_alloc(node, 1, entries + table + plan->pool + CO_NOTES_MARGIN);
	if (!memory)
		return -ENOMEM;
	dict->entries = (void *)memory;
	dict->table = (void *)(memory + entries);
	dict->pool = memory + entries + table;
	return 0;
}

static void *co_blob_alloc(struct co_node *node, size_t size)
{
	return co_charge(node, size) ? NULL : co_port_alloc(size);
}

static int co_blob_create(struct co_node *node, struct co_entry *e, const struct co_desc *desc)
{
	u32 usual = e->type == CANOPEN_TYPE_DOMAIN ? CO_DOMAIN_CAPACITY : CO_STRING_CAPACITY;
	struct co_blob *blob = co_blob_alloc(node, sizeof(*blob) + desc->data_len);

	e->blob = blob;
	if (!blob)
		return -ENOMEM;
	blob->def_len = desc->data_len;
	blob->capacity = desc->capacity ?: max(usual, desc->data_len);
	blob->data = co_blob_alloc(node, blob->capacity);
	if (!blob->data)
		return -ENOMEM;
	if (blob->capacity > CANOPEN_CHUNK && co_writable(e)) {
		blob->shadow = co_blob_alloc(node, blob->capacity);
		if (!blob->shadow)
			return -ENOMEM;
	}
	return 0;
}

/**
 * co_dict_add() - add the next of the entries that co_dict_plan() has accepted
 * @node: the node that is being built
 * @desc: the entry
 * @data: out: where the caller must put the &co_desc.data_len bytes of the default
 *
 * Return: 0 or -ENOMEM.
 */
int co_dict_add(struct co_node *node, const struct co_desc *desc, u8 **data)
{
	struct co_dict *dict = &node->dict;
	struct co_entry *e = &dict->entries[dict->count++];
	u32 slot = co_dict_hash(dict, desc->key);
	int err;

	while (dict->table[slot])
		slot = co_dict_next_slot(dict, slot);
	dict->table[slot] = (u16)dict->count;

	e->key = desc->key;
	e->type = desc->type;
	e->access = desc->access;
	e->attrs = desc->attrs;
	e->flags = desc->flags | CO_F_DIRTY;
	co_notes_add(dict, e, desc);

	*data = NULL;
	if (!co_is_blob(e))
		return 0;
	err = co_blob_create(node, e, desc);
	if (!err)
		*data = e->blob->def;
	return err;
}

void co_dict_free(struct co_dict *dict)
{
	u32 i;

	for (i = 0; i < dict->count; i++) {
		struct co_entry *e = &dict->entries[i];

		if (!co_is_blob(e) || !e->blob)
			continue;
		co_port_free(e->blob->data);
		co_port_free(e->blob->shadow);
		co_port_free(e->blob->stored);
		co_port_free(e->blob);
	}
}
