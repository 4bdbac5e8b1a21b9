// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The objects of CiA 401, which grow with the channels. The first PDO of each direction has the
 * digital ones and the others four analogue ones each, so a channel's place never depends on
 * which others there are.
 */

#include <stdio.h>

#include "dict/layout.h"
#include "io.h"

#define ANALOGUE_PER_PDO 4

/* The bit of the device type for the first enum io_kind. */
#define TYPE_SHIFT 16

/* As CompactPDO: an RPDO has sub-indices 1, 2 and 5, and a TPDO 3 and 6 too. */
#define RPDO_PARAMETERS "0x13"
#define TPDO_PARAMETERS "0x37"

#define MEASURED (CANOPEN_ENTRY_MAPPABLE | CANOPEN_ENTRY_NO_DATA | CANOPEN_ENTRY_KEEP)

#define U8  CANOPEN_TYPE_U8
#define I16 CANOPEN_TYPE_I16
#define I32 CANOPEN_TYPE_I32
#define U32 CANOPEN_TYPE_U32
#define RO  CANOPEN_ACCESS_RO
#define RW  CANOPEN_ACCESS_RW
#define RWW CANOPEN_ACCESS_RWW

/* Those with flags are the channels themselves. */
static const struct array {
	enum io_kind kind;
	uint16_t index;
	uint8_t type;
	uint8_t access;
	const char *name;
	uint32_t initial;
	unsigned int flags;
	int32_t low, high; /* if they differ */
} arrays[] = {
	{ IO_DIGITAL_INPUT, CO_OD_INPUT, U8, RO, "Read Input", 0, MEASURED },
	{ IO_DIGITAL_INPUT, CO_OD_INPUT_POLARITY, U8, RW, "Polarity Input" },
	{ IO_DIGITAL_INPUT, CO_OD_INPUT_FILTER, U8, RW, "Filter Constant Input" },
	{ IO_DIGITAL_INPUT, CO_OD_INPUT_ON_CHANGE, U8, RW, "Interrupt Mask Any Change", UINT8_MAX },
	{ IO_DIGITAL_INPUT, CO_OD_INPUT_ON_RISE, U8, RW, "Interrupt Mask Low-to-High" },
	{ IO_DIGITAL_INPUT, CO_OD_INPUT_ON_FALL, U8, RW, "Interrupt Mask High-to-Low" },
	{ IO_DIGITAL_OUTPUT, CO_OD_OUTPUT, U8, RWW, "Write Output", 0, CANOPEN_ENTRY_MAPPABLE },
	{ IO_DIGITAL_OUTPUT, CO_OD_OUTPUT_POLARITY, U8, RW, "Polarity Output" },
	{ IO_DIGITAL_OUTPUT, CO_OD_OUTPUT_ERROR_MODE, U8, RW, "Error Mode Output", UINT8_MAX },
	{ IO_DIGITAL_OUTPUT, CO_OD_OUTPUT_ERROR_VALUE, U8, RW, "Error Value Output" },
	{ IO_DIGITAL_OUTPUT, CO_OD_OUTPUT_FILTER, U8, RW, "Filter Mask Output", UINT8_MAX },
	{ IO_ANALOGUE_INPUT, CO_OD_AI, I16, RO, "Analogue Input", 0, MEASURED },
	{ IO_ANALOGUE_INPUT, CO_OD_AI_TRIGGER, U8, RW, "Analogue Input Trigger Selection",
	  CO_AI_UPPER | CO_AI_LOWER | CO_AI_DELTA, 0, 0, 2 * CO_AI_RISE - 1 },
	{ IO_ANALOGUE_INPUT, CO_OD_AI_UPPER, I32, RW, "Analogue Input Upper Limit" },
	{ IO_ANALOGUE_INPUT, CO_OD_AI_LOWER, I32, RW, "Analogue Input Lower Limit" },
	{ IO_ANALOGUE_INPUT, CO_OD_AI_DELTA, U32, RW, "Analogue Input Delta" },
	{ IO_ANALOGUE_INPUT, CO_OD_AI_FALL, U32, RW, "Analogue Input Negative Delta" },
	{ IO_ANALOGUE_INPUT, CO_OD_AI_RISE, U32, RW, "Analogue Input Positive Delta" },
	{ IO_ANALOGUE_OUTPUT, CO_OD_AO, I16, RWW, "Analogue Output", 0, CANOPEN_ENTRY_MAPPABLE },
	{ IO_ANALOGUE_OUTPUT, CO_OD_AO_ERROR_MODE, U8, RW, "Analogue Output Error Mode", 1, 0, 0,
	  1 },
	{ IO_ANALOGUE_OUTPUT, CO_OD_AO_ERROR_VALUE, I32, RW, "Analogue Output Error Value", 0, 0,
	  INT16_MIN, INT16_MAX },
};

int kci_io_set_default(struct kco_dict *dict, uint16_t index, uint8_t sub, uint64_t mask,
		       uint64_t bits)
{
	struct kco_entry *entry = kco_dict_find(dict, index, sub);
	uint64_t old;
	int flags;

	if (!entry)
		return -ENOENT;
	flags = kco_entry_number(entry, KCO_INITIAL, &old);
	return kco_entry_set_number(entry, KCO_INITIAL, (old & ~mask) | (bits & mask),
				    flags > 0 ? flags : 0);
}

static int add_element(struct kco_dict *dict, const struct array *array, uint8_t sub)
{
	char name[64];
	const struct kci_template element = { sub, array->type, array->access, name };
	struct kco_entry *entry;
	int err = 0;

	if (array->kind <= IO_DIGITAL_OUTPUT)
		snprintf(name, sizeof(name), "%s %u to %u", array->name, 8 * sub - 7, 8 * sub);
	else
		snprintf(name, sizeof(name), "%s %u", array->name, sub);
	if (sub == 1)
		err = kci_dict_add_number(dict, &kci_highest_sub, array->index, 0, 0);
	if (!err)
		err = kci_dict_add_number(dict, &element, array->index, array->initial, 0);
	if (!err)
		err = kco_dict_set_object(dict, array->index, KCO_OBJECT_ARRAY, array->name);
	if (err)
		return err;

	entry = kco_dict_find(dict, array->index, sub);
	kco_entry_set_flags(entry, array->flags);
	if (array->low != array->high) {
		kco_entry_set_number(entry, KCO_LOW, array->low, 0);
		kco_entry_set_number(entry, KCO_HIGH, array->high, 0);
	}
	return kci_io_set_default(dict, array->index, 0, UINT8_MAX, sub);
}

/* Let the dictionary supply the records, as it does for a file that only gives their number. */
static int need_pdos(struct kco_dict *dict, uint16_t first, unsigned int count)
{
	char number[16];
	int err;

	if (kci_dict_pdos(dict, first) >= count)
		return 0;
	snprintf(number, sizeof(number), "%u", count);
	err = kco_dict_set_info(dict, "DeviceInfo", kci_pdo_count_key(first), number);
	if (!err)
		err = kco_dict_set_info(dict, "DeviceInfo", "CompactPDO",
					first == CO_OD_RPDO ? RPDO_PARAMETERS : TPDO_PARAMETERS);
	if (!err && kco_dict_complete(dict) < 0)
		err = -errno;
	kco_dict_set_info(dict, "DeviceInfo", "CompactPDO", NULL);
	return err;
}

int kci_io_add_pdos(struct kco_dict *dict)
{
	static const uint16_t firsts[] = { CO_OD_RPDO, CO_OD_TPDO };
	int err = 0;

	for (size_t i = 0; i < ARRAY_SIZE(firsts) && !err; i++) {
		err = need_pdos(dict, firsts[i], CO_PREDEFINED_PDOS);
		for (unsigned int n = 0; n < CO_PREDEFINED_PDOS && !err; n++)
			err = kci_io_set_default(dict, firsts[i] + n, CO_PDO_SUB_COB_ID,
						 CO_COB_INVALID, CO_COB_INVALID);
	}
	return err;
}

/* Beyond the predefined ones, a PDO waits for the master to give it a COB-ID. */
static int map(struct kco_dict *dict, const struct array *array, uint8_t sub)
{
	bool digital = array->kind <= IO_DIGITAL_OUTPUT;
	unsigned int pdo = digital ? 0 : 1 + (sub - 1) / ANALOGUE_PER_PDO;
	unsigned int place = digital ? sub : 1 + (sub - 1) % ANALOGUE_PER_PDO;
	uint16_t first = array->access == RO ? CO_OD_TPDO : CO_OD_RPDO;
	uint16_t mapping = first + CO_MAPPING_OFFSET + pdo;
	int err = need_pdos(dict, first, pdo + 1);

	if (!err && pdo < CO_PREDEFINED_PDOS && place == 1)
		err = kci_io_set_default(dict, first + pdo, CO_PDO_SUB_COB_ID, CO_COB_INVALID, 0);
	if (!err)
		err = kci_io_set_default(dict, mapping, place, UINT32_MAX,
					 CO_MAPPING(array->index, sub,
						    8 * kco_type_size(array->type)));
	return err ? err : kci_io_set_default(dict, mapping, 0, UINT8_MAX, place);
}

static int add_switch(struct kco_dict *dict, uint16_t index, const char *name, bool on)
{
	const struct kci_template variable = { 0, CANOPEN_TYPE_BOOLEAN, RW, name };

	return kci_dict_add_number(dict, &variable, index, on, 0);
}

int kci_io_grow(struct kco_dict *dict, enum io_kind kind, uint8_t sub)
{
	static const struct array source = { IO_ANALOGUE_INPUT, CO_OD_AI_SOURCE, U32, RO,
					     "Analogue Input Interrupt Source" };
	uint32_t type = 1U << (TYPE_SHIFT + kind);
	int err = kci_io_set_default(dict, CO_OD_DEVICE_TYPE, 0, type, type);

	for (const struct array *array = arrays; array < arrays + ARRAY_SIZE(arrays); array++) {
		if (!err && array->kind == kind)
			err = add_element(dict, array, sub);
		if (!err && array->kind == kind && array->flags)
			err = map(dict, array, sub);
	}
	if (!err && sub == 1 && kind == IO_DIGITAL_INPUT)
		err = add_switch(dict, CO_OD_INPUT_EVENTS, "Global Interrupt Enable Digital", true);
	if (!err && sub == 1 && kind == IO_ANALOGUE_INPUT)
		err = add_switch(dict, CO_OD_AI_EVENTS, "Analogue Input Global Interrupt Enable",
				 false);
	if (!err && sub % IO_BANK == 1 && kind == IO_ANALOGUE_INPUT)
		err = add_element(dict, &source, 1 + sub / IO_BANK);
	return err;
}
