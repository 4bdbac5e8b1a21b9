// SPDX-License-Identifier: LGPL-2.1-or-later
/* The steps that read one PDO of another device, and those that change it. */
#include "cia301_rules.h"
#include "eds/setup/action.h"

static const struct pdo_field {
	unsigned int field;
	uint8_t sub;
	uint8_t size;
	size_t offset;
} pdo_fields[] = {
	{ KCO_PDO_COB_ID, CO_PDO_SUB_COB_ID, sizeof(uint32_t), offsetof(struct kco_pdo, cob_id) },
	{ KCO_PDO_TYPE, CO_PDO_SUB_TYPE, sizeof(uint8_t), offsetof(struct kco_pdo, type) },
	{ KCO_PDO_INHIBIT, CO_PDO_SUB_INHIBIT, sizeof(uint16_t),
	  offsetof(struct kco_pdo, inhibit) },
	{ KCO_PDO_TIMER, CO_PDO_SUB_TIMER, sizeof(uint16_t), offsetof(struct kco_pdo, timer) },
	{ KCO_PDO_START, CO_PDO_SUB_START, sizeof(uint8_t), offsetof(struct kco_pdo, start) },
	{ KCO_PDO_MAPPING, 0, sizeof(uint8_t), offsetof(struct kco_pdo, count) },
};

#define ALL_FIELDS (2 * KCO_PDO_MAPPING - 1)

unsigned int kci_mapped_entries(uint16_t mapping, uint32_t count)
{
	return co_mapping_entries(count, mapping >= CO_OD_TPDO_MAPPING);
}

static int check_record(const struct kco_pdo *pdo)
{
	if (!kci_is_pdo_record(pdo->index))
		return kci_fail(EINVAL, "%04X is not the communication record of a PDO",
				pdo->index);
	if (pdo->fields & ~ALL_FIELDS)
		return kci_fail(EINVAL, "0x%X are not fields of a PDO", pdo->fields & ~ALL_FIELDS);
	return 0;
}

static int add_field_read(struct kco_setup *setup, struct kco_pdo *pdo,
			  const struct pdo_field *field)
{
	struct kci_action action = {
		.kind = KCI_ACTION_READ_FIELD,
		.index = pdo->index + (field->field == KCO_PDO_MAPPING ? CO_MAPPING_OFFSET : 0),
		.sub = field->sub,
		.size = field->size,
		.read = { (uint32_t *)((char *)pdo + field->offset), pdo, field->field },
	};

	return pdo->fields & field->field ? kci_setup_append(setup, &action) : 0;
}

static int add_entry_read(struct kco_setup *setup, struct kco_pdo *pdo, unsigned int sub)
{
	struct kci_action action = {
		.kind = KCI_ACTION_READ_ENTRY,
		.index = pdo->index + CO_MAPPING_OFFSET,
		.sub = sub,
		.size = sizeof(uint32_t),
		.read = { &pdo->entries[sub - 1], pdo },
	};

	return pdo->fields & KCO_PDO_MAPPING ? kci_setup_append(setup, &action) : 0;
}

int kco_setup_add_pdo_read(struct kco_setup *setup, struct kco_pdo *pdo)
{
	size_t count = setup->count;
	int err = check_record(pdo);

	for (size_t i = 0; !err && i < ARRAY_SIZE(pdo_fields); i++)
		err = add_field_read(setup, pdo, &pdo_fields[i]);
	for (unsigned int sub = 1; !err && sub <= KCO_PDO_MAX_ENTRIES; sub++)
		err = add_entry_read(setup, pdo, sub);
	return kci_setup_commit(setup, count, err);
}

static int add_field_write(struct kco_setup *setup, const struct kco_pdo *pdo,
			   const struct pdo_field *field)
{
	uint16_t index = pdo->index + (field->field == KCO_PDO_MAPPING ? CO_MAPPING_OFFSET : 0);
	uint32_t value = *(const uint32_t *)((const char *)pdo + field->offset);

	if (!(pdo->fields & field->field))
		return 0;
	if (value > kci_mask(field->size))
		return kci_fail(EINVAL, "%04X:%02X cannot hold %u", index, field->sub, value);
	return kco_setup_add_write(setup, index, field->sub, value, field->size, 0);
}

static int add_entry_writes(struct kco_setup *setup, const struct kco_pdo *pdo)
{
	uint16_t mapping = pdo->index + CO_MAPPING_OFFSET;
	unsigned int entries = kci_mapped_entries(mapping, pdo->count);
	int err;

	if (entries > KCO_PDO_MAX_ENTRIES)
		return kci_fail(EINVAL, "a PDO maps at most %d entries, not %u",
				KCO_PDO_MAX_ENTRIES, entries);
	err = kco_setup_add_write(setup, mapping, 0, 0, sizeof(uint8_t), KCO_STEP_OPTIONAL);
	for (unsigned int i = 0; !err && i < entries; i++)
		err = kco_setup_add_write(setup, mapping, i + 1, pdo->entries[i], sizeof(uint32_t),
					  0);
	return err;
}

int kco_setup_add_pdo_write(struct kco_setup *setup, const struct kco_pdo *pdo)
{
	const struct kci_unlock off = { .set = CO_COB_INVALID };
	size_t first = setup->count;
	int err = check_record(pdo);

	if (!err)
		err = kci_setup_add_unlock(setup, pdo->index, CO_PDO_SUB_COB_ID, sizeof(uint32_t),
					   off);
	if (!err && (pdo->fields & KCO_PDO_MAPPING))
		err = add_entry_writes(setup, pdo);
	/* The table ends with the count. Its first field, the COB-ID, is written last. */
	for (size_t i = 1; !err && i < ARRAY_SIZE(pdo_fields); i++)
		err = add_field_write(setup, pdo, &pdo_fields[i]);
	if (!err && (pdo->fields & KCO_PDO_COB_ID))
		err = add_field_write(setup, pdo, &pdo_fields[0]);
	else if (!err)
		err = kci_setup_add_restore(setup, first);
	return kci_setup_commit(setup, first, err);
}
