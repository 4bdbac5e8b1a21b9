// SPDX-License-Identifier: LGPL-2.1-or-later
/* The entries that a description implies without spelling them out. */
#include <stdio.h>

#include "dict/layout.h"

const struct kci_template kci_highest_sub = { 0, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RO,
					      "Highest sub-index supported" };
const struct kci_template kci_live_count = { 0, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RW,
					     "Number of entries" };

/* In the order of the bits of CompactPDO. */
static const struct kci_template pdo_parameters[] = {
	{ CO_PDO_SUB_COB_ID, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RW, "COB-ID" },
	{ CO_PDO_SUB_TYPE, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RW, "Transmission type" },
	{ 3, CANOPEN_TYPE_U16, CANOPEN_ACCESS_RW, "Inhibit time" },
	{ 4, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RW, "Compatibility entry" },
	{ 5, CANOPEN_TYPE_U16, CANOPEN_ACCESS_RW, "Event timer" },
	{ 6, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RW, "SYNC start value" },
};

int kci_dict_add_number(struct kco_dict *dict, const struct kci_template *what, uint16_t index,
			uint64_t bits, unsigned int flags)
{
	struct kco_entry *entry = kco_dict_add(dict, index, what->sub, what->type, what->access,
					       what->name);

	return entry ? kco_entry_set_number(entry, KCO_DEFAULT, bits, flags) : -errno;
}

static int supply(struct kco_dict *dict, const struct kci_template *what, uint16_t index,
		  uint64_t bits)
{
	if (kci_dict_entry(dict, index, what->sub))
		return 0;
	return kci_dict_add_number(dict, what, index, bits, 0);
}

static int supply_mandatory(struct kco_dict *dict)
{
	static const struct kci_template type = { 0, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RO,
						  "Device type" };
	static const struct kci_template errors = { 0, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RO,
						    "Error register" };
	static const struct kci_template vendor = { 1, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RO,
						    "Vendor-ID" };
	const struct kci_object *identity = kci_dict_object(dict, CO_OD_IDENTITY);
	uint64_t number;
	int err;

	if (!kci_info_number(dict, "VendorNumber", &number) || number > UINT32_MAX)
		number = 0;
	err = supply(dict, &type, CO_OD_DEVICE_TYPE, 0)		     ?:
		      supply(dict, &errors, CO_OD_ERROR_REGISTER, 0) ?:
		      supply(dict, &vendor, CO_OD_IDENTITY, number);
	if (!err && !identity)
		err = kco_dict_set_object(dict, CO_OD_IDENTITY, KCO_OBJECT_RECORD,
					  "Identity object");
	if (err)
		return err;
	identity = kci_dict_object(dict, CO_OD_IDENTITY);
	return supply(dict, &kci_highest_sub, CO_OD_IDENTITY,
		      identity->entries[identity->count - 1]->sub);
}

const char *kci_pdo_count_key(uint16_t first)
{
	return first == CO_OD_RPDO ? "NrOfRXPDO" : "NrOfTXPDO";
}

static const char *pdo_kind(uint16_t index)
{
	return index < CO_OD_TPDO ? "RPDO" : "TPDO";
}

unsigned int kci_dict_pdos(const struct kco_dict *dict, uint16_t first)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < CANOPEN_MAX_PDOS; i++)
		count += !!kci_dict_object(dict, first + i);
	return count;
}

int kci_dict_implied_pdos(const struct kco_dict *dict, uint16_t first)
{
	unsigned int described = kci_dict_pdos(dict, first);
	uint64_t mask, stated;

	kci_info_number(dict, "CompactPDO", &mask);
	kci_info_number(dict, kci_pdo_count_key(first), &stated);
	if (!mask || stated <= described)
		return 0;
	if (stated > CANOPEN_MAX_PDOS)
		return kci_fail(E2BIG, "%s asks for too many PDOs: the limit is %d %ss",
				kci_pdo_count_key(first), CANOPEN_MAX_PDOS, pdo_kind(first));
	return stated - described;
}

static int name_pdo_record(struct kco_dict *dict, uint16_t index, const char *record)
{
	char name[64];

	snprintf(name, sizeof(name), "%s%u %s parameter", pdo_kind(index),
		 index % CANOPEN_MAX_PDOS + 1, record);
	return kco_dict_set_object(dict, index, KCO_OBJECT_RECORD, name);
}

static int add_cob_id(struct kco_dict *dict, uint16_t index)
{
	unsigned int first = index < CO_OD_TPDO ? CO_ID_RPDO : CO_ID_TPDO;
	unsigned int number = index % CANOPEN_MAX_PDOS;

	if (number >= CO_PREDEFINED_PDOS)
		return kci_dict_add_number(dict, pdo_parameters, index, CO_COB_INVALID, 0);
	return kci_dict_add_number(dict, pdo_parameters, index, first + number * CO_ID_PDO_STEP,
				   KCO_PLUS_NODE_ID);
}

/* COB-ID and transmission type are mandatory, so they exist whatever the mask says. */
static int add_communication(struct kco_dict *dict, uint16_t index)
{
	uint8_t highest = CO_PDO_SUB_TYPE;
	uint64_t mask;
	int err;

	kci_info_number(dict, "CompactPDO", &mask);
	err = add_cob_id(dict, index) ?: supply(dict, pdo_parameters + 1, index, CO_PDO_EVENT);
	for (size_t bit = CO_PDO_SUB_TYPE; !err && bit < ARRAY_SIZE(pdo_parameters); bit++) {
		if (!(mask >> bit & 1))
			continue;
		highest = pdo_parameters[bit].sub;
		err = supply(dict, &pdo_parameters[bit], index, 0);
	}
	if (!err)
		err = supply(dict, &kci_highest_sub, index, highest);
	return err ?: name_pdo_record(dict, index, "communication");
}

/* Empty, with as many places as the device's granularity can fill. */
static int add_mapping(struct kco_dict *dict, uint16_t index)
{
	struct kci_template place = { 1, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RW };
	uint64_t granularity;
	char name[32];
	int err;

	if (kci_dict_object(dict, index))
		return 0;
	kci_info_number(dict, "Granularity", &granularity);
	if (!granularity || granularity > 8)
		granularity = 8;

	err = supply(dict, &kci_live_count, index, 0);
	for (place.name = name; !err && place.sub <= CO_PDO_BITS / granularity; place.sub++) {
		snprintf(name, sizeof(name), "Mapped object %u", place.sub);
		err = supply(dict, &place, index, 0);
	}
	return err ?: name_pdo_record(dict, index, "mapping");
}

static int supply_pdos(struct kco_dict *dict, uint16_t first)
{
	int missing = kci_dict_implied_pdos(dict, first);

	for (uint16_t index = first; missing > 0; index++) {
		int err;

		if (kci_dict_object(dict, index))
			continue;
		err = add_communication(dict, index) ?:
						       add_mapping(dict, index + CO_MAPPING_OFFSET);
		if (err)
			return err;
		missing--;
	}
	return missing;
}

int kco_dict_complete(struct kco_dict *dict)
{
	size_t before = dict->entries;
	int err = supply_mandatory(dict);

	if (!err)
		err = supply_pdos(dict, CO_OD_RPDO) ?: supply_pdos(dict, CO_OD_TPDO);
	return err ?: (int)(dict->entries - before);
}
