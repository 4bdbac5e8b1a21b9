// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The steps that give a device the parameter values of a dictionary.
 *
 * Index order does not work, since a running service refuses changes. So there are passes:
 * stop each service that changes; write the values, a mapping's count around its entries;
 * start the services; and write 0x1020, which says that all the rest has been done.
 */
#include "dict/layout.h"
#include "eds/setup/action.h"
#include "eds/setup/compare.h"

#define PDO_SUB_RESERVED    4
#define SDO_SUB_LAST_COB_ID 2

static bool is_writable(const struct kco_entry *entry)
{
	return entry->access != CANOPEN_ACCESS_RO && entry->access != CANOPEN_ACCESS_CONST;
}

bool kco_entry_is_downloaded(const struct kco_entry *entry)
{
	if (entry->index < CO_OD_COMM_FIRST || !is_writable(entry) ||
	    entry->obj_flags & KCI_OBJ_NO_DOWNLOAD)
		return false;
	if (entry->index == CO_OD_SERVER_FIRST || kci_is_command_object(entry->index))
		return false;
	return !kci_is_pdo_record(entry->index) || (entry->sub && entry->sub != PDO_SUB_RESERVED);
}

static bool is_configured(const struct kco_entry *entry)
{
	return entry && entry->slots[KCO_PARAMETER].set && kco_entry_is_downloaded(entry);
}

static bool has_configured(const struct kco_dict *dict, uint16_t index)
{
	const struct kci_object *object = kci_dict_object(dict, index);

	for (size_t i = 0; object && i < object->count; i++)
		if (is_configured(object->entries[i]))
			return true;
	return false;
}

/* A slot's number with the node-ID added; 0 if there is none. */
static uint64_t number_of(const struct kco_setup *setup, const struct kco_entry *entry,
			  enum kco_slot slot)
{
	uint64_t bits = 0;

	if (entry && kco_entry_number(entry, slot, &bits) == KCO_PLUS_NODE_ID)
		bits += setup->node_id;
	return bits;
}

/* Write the parameter value or else the default, if the entry has one and takes it. */
static int add_value(struct kco_setup *setup, const struct kco_entry *entry)
{
	size_t size;
	const void *data = kco_entry_bytes(entry, KCO_INITIAL, &size);

	if (!data || !kco_entry_is_downloaded(entry))
		return 0;
	if (!kco_type_size(entry->type))
		return kci_setup_add_bytes(setup, entry->index, entry->sub, data, size, 0);
	return kco_setup_add_write(setup, entry->index, entry->sub,
				   number_of(setup, entry, KCO_INITIAL), size, 0);
}

/* Whether the entry starts and stops a service that the file changes; if so, how it is stopped. */
static bool is_lock(const struct kco_dict *dict, const struct kco_entry *entry,
		    struct kci_unlock *bits)
{
	uint16_t index = entry->index;

	*bits = (struct kci_unlock){ .set = CO_COB_INVALID };
	if (kco_type_size(entry->type) != sizeof(uint32_t) || !kco_entry_is_downloaded(entry))
		return false;
	if (kci_is_pdo_record(index))
		return entry->sub == CO_PDO_SUB_COB_ID &&
		       (has_configured(dict, index) ||
			has_configured(dict, index + CO_MAPPING_OFFSET));
	if (index >= CO_OD_SERVER_FIRST && index <= CO_OD_CLIENT_LAST)
		return entry->sub && entry->sub <= SDO_SUB_LAST_COB_ID &&
		       has_configured(dict, index);

	switch (index) {
	case CO_OD_SYNC_COB_ID:
		*bits = (struct kci_unlock){ .clear = CO_COB_BIT_30 };
		return is_configured(entry);
	case CO_OD_SYNC_PERIOD:
		*bits = (struct kci_unlock){ .clear = UINT32_MAX };
		return is_configured(entry) || has_configured(dict, CO_OD_SYNC_OVERFLOW);
	case CO_OD_TIME_COB_ID:
		*bits = (struct kci_unlock){ .clear = CO_COB_INVALID | CO_COB_BIT_30 };
		return is_configured(entry);
	case CO_OD_CONSUMER_TIME:
		/* No two entries may watch one node, not even for a moment. */
		*bits = (struct kci_unlock){ .clear = UINT32_MAX };
		return is_configured(entry);
	case CO_OD_EMCY_COB_ID:
	case CO_OD_EMCY_CONSUMER:
		return is_configured(entry);
	default:
		return false;
	}
}

/* All at first, since two PDOs may swap their CAN-IDs. */
static int add_unlocks(struct kco_setup *setup, const struct kco_dict *dict)
{
	const struct kco_entry *entry;
	struct kci_unlock bits;

	kco_dict_for_each(entry, dict) {
		int err;

		if (!is_lock(dict, entry, &bits))
			continue;
		err = kci_setup_add_unlock(setup, entry->index, entry->sub, sizeof(uint32_t), bits);
		if (err)
			return err;
	}
	return 0;
}

/* Each unlock from @first to before @end is followed by the file's value, or by the old one. */
static int add_locks(struct kco_setup *setup, const struct kco_dict *dict, size_t first, size_t end)
{
	int err = 0;

	for (size_t i = first; !err && i < end; i++) {
		const struct kci_action *unlock = &setup->actions[i];
		const struct kco_entry *entry = kci_dict_entry(dict, unlock->index, unlock->sub);

		if (is_configured(entry))
			err = add_value(setup, entry);
		else
			err = kci_setup_add_restore(setup, i);
	}
	return err;
}

/* A mapping is one value: where a file changes a part of it, its defaults are the rest. */
static int add_mapping(struct kco_setup *setup, const struct kco_dict *dict, uint16_t index)
{
	const struct kco_entry *count = kci_dict_entry(dict, index, 0);
	unsigned int entries;
	size_t size;
	int err = 0;

	if (!count || !kco_type_size(count->type) || !kco_entry_bytes(count, KCO_INITIAL, &size))
		return kci_fail(EINVAL, "the mapping %04X has values, but no count in sub-index 0",
				index);
	entries = kci_mapped_entries(index, number_of(setup, count, KCO_INITIAL));
	if (kco_entry_is_downloaded(count))
		err = kco_setup_add_write(setup, index, 0, 0, size, KCO_STEP_OPTIONAL);
	for (unsigned int sub = 1; !err && sub <= entries; sub++) {
		const struct kco_entry *entry = kci_dict_entry(dict, index, sub);

		if (!entry || sub > KCO_PDO_MAX_ENTRIES)
			return kci_fail(EINVAL, "the mapping %04X counts %u entries, and has %u",
					index, entries, sub - 1);
		err = add_value(setup, entry);
	}
	if (err)
		return err;
	return add_value(setup, count);
}

static int add_mappings(struct kco_setup *setup, const struct kco_dict *dict)
{
	int err = 0;

	for (uint16_t index = CO_OD_RPDO_MAPPING;
	     !err && index < CO_OD_TPDO_MAPPING + CANOPEN_MAX_PDOS; index++)
		if (kci_is_mapping(index) && has_configured(dict, index))
			err = add_mapping(setup, dict, index);
	return err;
}

/* The entries that need no order: those of 0x1020 if @last, else all the others. */
static int add_plain_values(struct kco_setup *setup, const struct kco_dict *dict, bool last)
{
	const struct kco_entry *entry;
	struct kci_unlock bits;

	kco_dict_for_each(entry, dict) {
		int err;

		if (!is_configured(entry) || kci_is_mapping(entry->index) ||
		    (entry->index == CO_OD_VERIFY_CONFIG) != last || is_lock(dict, entry, &bits))
			continue;
		err = add_value(setup, entry);
		if (err)
			return err;
	}
	return 0;
}

int kco_setup_add_values(struct kco_setup *setup, const struct kco_dict *dict)
{
	size_t first = setup->count;
	int err = add_unlocks(setup, dict);
	size_t end = setup->count;

	if (!err)
		err = add_plain_values(setup, dict, false);
	if (!err)
		err = add_mappings(setup, dict);
	if (!err)
		err = add_locks(setup, dict, first, end);
	if (!err)
		err = add_plain_values(setup, dict, true);
	return kci_setup_commit(setup, first, err);
}

int kco_setup_add_identity(struct kco_setup *setup, const struct kco_dict *dict)
{
	/* By sub-index of 0x1018, with the device type in the place of sub-index 0. */
	static const struct {
		char status;
		enum kco_slot slot;
		const char *key;
	} checks[] = {
		{ 'C', KCO_INITIAL },
		[CO_IDENTITY_VENDOR] = { 'D', KCO_INITIAL, "VendorNumber" },
		[CO_IDENTITY_PRODUCT] = { 'M', KCO_INITIAL, "ProductNumber" },
		[CO_IDENTITY_REVISION] = { 'N', KCO_INITIAL },
		[CO_IDENTITY_SERIAL] = { 'O', KCO_PARAMETER },
	};
	size_t first = setup->count;
	int err = 0;

	for (uint8_t sub = 0; !err && sub < ARRAY_SIZE(checks); sub++) {
		uint16_t index = sub ? CO_OD_IDENTITY : CO_OD_DEVICE_TYPE;
		const struct kco_entry *entry = kci_dict_entry(dict, index, sub);
		uint64_t expected = number_of(setup, entry, checks[sub].slot);
		struct kci_action action = {
			.kind = KCI_ACTION_CHECK,
			.index = index,
			.sub = sub,
			.size = sizeof(uint32_t),
			.check.status = checks[sub].status,
		};
		size_t size;

		if (entry && checks[sub].key && !kco_entry_bytes(entry, KCO_INITIAL, &size))
			kci_info_number(dict, checks[sub].key, &expected);
		action.check.expected = expected;
		if (expected || !sub)
			err = kci_setup_append(setup, &action);
	}
	return kci_setup_commit(setup, first, err);
}
