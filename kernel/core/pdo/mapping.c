// SPDX-License-Identifier: GPL-2.0-only
/*
 * PDO mappings. Sub 0 of the record counts the entries; each of them is an index, a sub-index and
 * a length in bits. Fields are packed from bit 0 without gaps. An index up to 7 names a data type
 * in place of an object: a dummy, which only takes up room.
 */
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/value.h"
#include "core/node.h"
#include "core/pdo/pdo.h"

/* Whether a master may map @e. The parameters of services are only written by SDO. */
bool co_mappable(const struct co_entry *e, bool transmit)
{
	if (!(e->attrs & CANOPEN_ENTRY_MAPPABLE))
		return false;
	return transmit ? co_readable(e) : co_writable(e) && !e->hook;
}

/* Finds what one mapping entry names; @target stays NULL for a dummy or an empty entry. */
static u32 co_mapping_find(const struct co_node *node, const struct co_pdo *pdo, u32 value,
			   bool trusted, struct co_entry **target)
{
	u32 key = value >> 8;
	struct co_entry *e;

	*target = NULL;
	if (!value)
		return 0;
	if (co_mapping_is_dummy(value)) {
		u32 size = co_types[CO_MAPPING_INDEX(value)].size;

		return co_mapping_fits(value, size, true) ? 0 : CANOPEN_ABORT_NOT_MAPPABLE;
	}

	e = co_dict_find(&node->dict, key);
	if (!e)
		return co_dict_missing(&node->dict, key);
	if (!(trusted ? co_mappable_by_file(pdo->transmit, e->access, e->hook) :
			co_mappable(e, pdo->transmit)))
		return CANOPEN_ABORT_NOT_MAPPABLE;
	if (!co_mapping_fits(value, co_capacity(e), !co_is_blob(e)))
		return CANOPEN_ABORT_NOT_MAPPABLE;
	*target = e;
	return 0;
}

static u32 co_mapping_check_entry(const struct co_node *node, const struct co_pdo *pdo,
				  const struct co_entry *e, u32 value)
{
	struct co_entry *target;

	return co_mapping_find(node, pdo, value, value == co_default(&node->dict, e), &target);
}

static u32 co_mapping_check_count(const struct co_node *node, const struct co_pdo *pdo, u32 count)
{
	u32 entries = co_mapping_entries(count, pdo->transmit);
	u32 i, bits = 0;

	if (co_is_mpdo(count) && !co_pdo_on_event(co_param_or(pdo->type_entry, CO_PDO_EVENT)))
		return CANOPEN_ABORT_VALUE;
	if (entries > pdo->room)
		return CANOPEN_ABORT_MAPPING_LENGTH;
	for (i = 1; i <= entries; i++) {
		const struct co_entry *e = &pdo->mapping[i];
		u32 abort = co_mapping_check_entry(node, pdo, e, e->value);

		if (abort)
			return abort;
		bits += e->value & 0xff;
	}
	return bits > co_mapping_max_bits(count) ? CANOPEN_ABORT_MAPPING_LENGTH : 0;
}

/*
 * Checks a write to the mapping record of a PDO that is not locked. Entries under a fixed count
 * are changed one by one, so they may be too long in between, which leaves the PDO idle.
 */
u32 co_mapping_check(struct co_node *node, const struct co_pdo *pdo, const struct co_entry *e,
		     u32 value)
{
	if (e == pdo->mapping)
		return co_mapping_check_count(node, pdo, value);
	if (pdo->mapping->value && co_value_may_become(node, pdo->mapping, 0))
		return CANOPEN_ABORT_ACCESS;
	return co_mapping_check_entry(node, pdo, e, value);
}

/* Fills in the fields and the length, so that no frame needs a look-up. False if there is no PDO. */
bool co_mapping_resolve(struct co_node *node, struct co_pdo *pdo)
{
	u32 count = co_param_or(pdo->mapping, 0);
	u32 entries = co_mapping_entries(count, pdo->transmit);
	u32 i, shift = 0;

	if (entries > pdo->room)
		return false;
	pdo->nr_fields = 0;
	for (i = 1; i <= entries; i++) {
		struct co_field *field = &pdo->fields[pdo->nr_fields];
		u32 value = pdo->mapping[i].value;

		if (co_mapping_find(node, pdo, value, true, &field->entry))
			return false;
		field->shift = shift;
		field->bits = value;
		shift += field->bits;
		if (shift > co_mapping_max_bits(count))
			return false;
		if (field->entry)
			pdo->nr_fields++;
	}
	pdo->mpdo = co_is_mpdo(count) ? count : 0;
	pdo->len = pdo->mpdo ? CAN_MAX_DLEN : DIV_ROUND_UP(shift, BITS_PER_BYTE);
	return pdo->len;
}
