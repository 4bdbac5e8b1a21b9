// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Values on their way between a node and a state. Records name their entry and type, and
 * COB-IDs are kept without the node-ID, so a state outlives a change of the EDS or the ID.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <kcanopen/access.h>

#include "internal.h"
#include "values.h"

struct kci_range kci_storage_range(uint8_t sub)
{
	static const struct kci_range ranges[] = {
		[KCI_STORAGE_ALL] = { 0x0000, 0xffff },
		{ 0x1000, 0x1fff }, /* communication */
		{ 0x6000, 0x9fff }, /* application */
		{ 0x2000, 0x5fff }, /* manufacturer */
	};

	return ranges[sub < ARRAY_SIZE(ranges) ? sub : ARRAY_SIZE(ranges) - 1];
}

static bool in_range(const struct kco_entry *entry, struct kci_range range)
{
	return kco_entry_index(entry) >= range.first && kco_entry_index(entry) <= range.last;
}

bool kci_is_storable(const struct kco_entry *entry)
{
	unsigned int access = kco_entry_access(entry);
	uint16_t index = kco_entry_index(entry);

	if (access != CANOPEN_ACCESS_RW && access != CANOPEN_ACCESS_RWR &&
	    access != CANOPEN_ACCESS_RWW)
		return false;
	return index >= CO_OD_DEVICE_TYPE && index != CO_OD_ERROR_REGISTER &&
	       index != CO_OD_ERROR_HISTORY && index != CO_OD_STORE && index != CO_OD_RESTORE &&
	       !(kco_entry_flags(entry) & CANOPEN_ENTRY_KEEP);
}

static double as_real(uint64_t bits, size_t size)
{
	struct canopen_value value = {
		.type = size == sizeof(float) ? CANOPEN_TYPE_REAL32 : CANOPEN_TYPE_REAL64,
		.data = bits,
	};
	double real = 0;

	kco_unpack_real(&value, &real);
	return real;
}

static bool is_less(unsigned int type, uint64_t a, uint64_t b)
{
	size_t size = kco_type_size(type);

	switch (kco_type_kind(type)) {
	case KCO_KIND_SIGNED:
		return kci_sign_extend(a, size) < kci_sign_extend(b, size);
	case KCO_KIND_REAL:
		return !(as_real(a, size) >= as_real(b, size));
	default:
		return a < b;
	}
}

/* Limits that follow the node-ID cannot be judged without it. */
static bool within_limits(const struct kco_entry *entry, uint64_t bits)
{
	unsigned int type = kco_entry_type(entry);
	uint64_t limit;

	if (!kco_entry_number(entry, KCO_LOW, &limit) && is_less(type, bits, limit))
		return false;
	return kco_entry_number(entry, KCO_HIGH, &limit) || !is_less(type, limit, bits);
}

static bool is_integer(unsigned int type)
{
	return kco_type_kind(type) == KCO_KIND_SIGNED || kco_type_kind(type) == KCO_KIND_UNSIGNED;
}

/* Return: false if the integer @bits of type @from has no equal in type @to. */
static bool convert_integer(uint64_t *bits, unsigned int from, unsigned int to)
{
	int64_t number = kci_sign_extend(*bits, kco_type_size(from));
	bool is_signed = kco_type_kind(to) == KCO_KIND_SIGNED;
	uint64_t mask = kci_mask(kco_type_size(to));

	if (kco_type_kind(from) != KCO_KIND_SIGNED || number >= 0)
		return *bits <= mask >> is_signed;
	*bits = (uint64_t)number & mask;
	return is_signed && kci_sign_extend(*bits, kco_type_size(to)) == number;
}

static int fit_number(const struct kco_entry *entry, const struct kci_record *record,
		      struct canopen_value *value)
{
	unsigned int type = kco_entry_type(entry);
	uint64_t bits;

	if (record->size != (uint32_t)kco_type_size(record->type))
		return kci_fail(EINVAL, "its length is not that of its type");
	bits = kci_get_le(record->data, record->size);
	if (record->type != type && !convert_integer(&bits, record->type, type))
		return kci_fail(EINVAL, "it does not fit %s", kco_type_name(type));

	if (record->flags & KCI_RECORD_PLUS_NODE_ID)
		value->flags |= CANOPEN_VALUE_NODE_ID;
	else if (!within_limits(entry, bits))
		return kci_fail(EINVAL, "it is outside the entry's limits");
	value->data = bits;
	return 0;
}

int kci_value_fit(const struct kco_dict *dict, const struct kci_record *record,
		  struct canopen_value *value)
{
	const struct kco_entry *entry;
	unsigned int type;

	*value = (struct canopen_value){
		.index = KCI_KEY_INDEX(record->key),
		.sub = KCI_KEY_SUB(record->key),
		.flags = CANOPEN_VALUE_STORED,
	};
	entry = kco_dict_find(dict, value->index, value->sub);
	if (!entry)
		return kci_fail(EINVAL, "there is no such entry any more");
	if (!kci_is_storable(entry))
		return kci_fail(EINVAL, "the entry is no longer a parameter");
	if (kco_dict_is_transient(dict, entry))
		return kci_fail(EPERM, "it is a command or an output");
	type = kco_entry_type(entry);
	if (record->type != type && !(is_integer(record->type) && is_integer(type)))
		return kci_fail(EINVAL, "it is %s, but the entry is now %s",
				kco_type_name(record->type), kco_type_name(type));
	if (record->flags & ~(is_integer(type) ? KCI_RECORD_PLUS_NODE_ID : 0))
		return kci_fail(EINVAL, "it has unknown flags");
	if (kco_type_size(type))
		return fit_number(entry, record, value);

	if (record->size > kco_entry_capacity(entry))
		return kci_fail(EINVAL, "it is longer than the entry's %zu bytes",
				kco_entry_capacity(entry));
	value->flags |= CANOPEN_VALUE_BYTES;
	value->data = (uintptr_t)record->data;
	value->size = record->size;
	return 0;
}

int kci_values_install(const struct kci_state *state, struct kco_node *node,
		       const struct kco_dict *dict, struct kci_range range)
{
	const struct kco_entry *entry;

	kco_dict_for_each(entry, dict) {
		uint16_t index = kco_entry_index(entry);
		uint8_t sub = kco_entry_sub(entry);
		const struct kci_record *record;
		struct canopen_value value;
		int err;

		if (!in_range(entry, range) || !kci_is_storable(entry))
			continue;
		record = kci_state_find(state, KCI_KEY_VALUE(index, sub));
		if (record && !kci_value_fit(dict, record, &value))
			err = kco_node_set(node, &value, 1);
		else
			err = kco_node_forget_stored(node, index, sub);
		if (err)
			return err;
	}
	return 0;
}

/* An entry that has no data yet is remembered as such. */
static int collect_value(struct kci_state *state, struct kco_node *node,
			 const struct kco_entry *entry)
{
	struct canopen_value value = { .index = kco_entry_index(entry),
				       .sub = kco_entry_sub(entry) };
	uint32_t key = KCI_KEY_VALUE(value.index, value.sub);
	unsigned int type = kco_entry_type(entry);
	size_t size = kco_entry_capacity(entry);
	uint8_t *data = malloc(size + 1);
	int err;

	if (!data)
		return kci_no_memory();
	if (!kco_type_size(type)) {
		value.flags = CANOPEN_VALUE_BYTES;
		value.data = (uintptr_t)data;
		value.size = size;
	} else if (is_integer(type)) {
		value.flags = CANOPEN_VALUE_NODE_ID;
	}

	err = kco_node_get(node, &value, 1);
	if (!err) {
		if (kco_type_size(type))
			kci_put_le(data, size, value.data);
		else
			size = value.size;
		err = kci_state_put(state, key, type,
				    value.flags & CANOPEN_VALUE_NODE_ID ? KCI_RECORD_PLUS_NODE_ID :
									  0,
				    data, size);
	} else if (err == -EREMOTEIO && value.abort == CANOPEN_ABORT_NO_DATA) {
		kci_state_drop(state, key, key);
		err = 0;
	}
	free(data);
	return err;
}

/* Parameters of the protocol itself are saved even where a PDO carries them. */
static int add_mapped(struct kci_state *mapped, uint64_t mapping)
{
	uint16_t index = CO_MAPPING_INDEX(mapping);

	if (index < CO_OD_MANUFACTURER)
		return 0;
	return kci_state_put(mapped, KCI_KEY_VALUE(index, CO_MAPPING_SUB(mapping)), 0, 0, NULL, 0);
}

/* Whether a mapping whose sub-index 0 is @count uses its place @sub. */
static bool is_counted(uint16_t index, uint8_t sub, uint64_t count)
{
	return sub <= co_mapping_entries(count, index >= CO_OD_TPDO);
}

/* Fill @mapped with an empty record for each entry that a PDO carries, now or by default. */
static int find_process_data(struct kci_state *mapped, struct kco_node *node,
			     const struct kco_dict *dict)
{
	uint64_t default_count = 0, count = 0;
	const struct kco_entry *entry;

	kco_dict_for_each(entry, dict) {
		uint16_t index = kco_entry_index(entry);
		uint8_t sub = kco_entry_sub(entry);
		uint64_t by_default, now = 0;
		int err = 0;

		if (!kci_is_mapping(index))
			continue;
		/* A gateway has thousands of unused places, and its cycle waits for this loop. */
		if (sub && !is_counted(index, sub, default_count) && !is_counted(index, sub, count))
			continue;
		kco_entry_number(entry, KCO_INITIAL, &by_default);
		kco_node_get_uint(node, index, sub, &now);
		if (!sub) {
			default_count = by_default;
			count = now;
			continue;
		}
		if (is_counted(index, sub, default_count))
			err = add_mapped(mapped, by_default);
		if (!err && is_counted(index, sub, count))
			err = add_mapped(mapped, now);
		if (err)
			return err;
	}
	return 0;
}

static void leave_out(struct kci_left_out *left_out, uint16_t index, uint8_t sub)
{
	size_t used = strlen(left_out->names);

	if (left_out->count < KCI_LEFT_OUT_NAMED)
		snprintf(left_out->names + used, sizeof(left_out->names) - used, " %04X:%X", index,
			 sub);
	else if (left_out->count == KCI_LEFT_OUT_NAMED)
		snprintf(left_out->names + used, sizeof(left_out->names) - used, " ...");
	left_out->count++;
}

int kci_values_collect(struct kci_state *state, struct kco_node *node, const struct kco_dict *dict,
		       struct kci_range range,
		       bool (*skip)(void *data, uint16_t index, uint8_t sub), void *data,
		       struct kci_left_out *left_out)
{
	const struct kco_entry *entry = NULL;
	struct kci_state mapped = {};
	int err = find_process_data(&mapped, node, dict);

	*left_out = (struct kci_left_out){};
	while (!err && (entry = kco_dict_next(dict, entry))) {
		uint16_t index = kco_entry_index(entry);
		uint8_t sub = kco_entry_sub(entry);
		uint32_t key = KCI_KEY_VALUE(index, sub);

		if (!in_range(entry, range) || !kci_is_storable(entry) || skip(data, index, sub))
			continue;
		if (kci_state_find(&mapped, key) || kco_dict_is_transient(dict, entry)) {
			kci_state_drop(state, key, key);
			leave_out(left_out, index, sub);
		} else {
			err = collect_value(state, node, entry);
		}
	}
	kci_state_clear(&mapped);
	return err;
}
