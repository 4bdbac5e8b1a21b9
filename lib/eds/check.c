// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Flaws that show only in the whole dictionary.
 *
 * Nothing is changed: a bad mapping reads back as the file gives it, and the kernel
 * leaves its PDO idle.
 */
#include "eds/eds.h"

/* A mapping's count that makes it a multiplexed PDO */
#define LAST_DUMMY CANOPEN_TYPE_U32

/* 0 for what is missing or not a number */
static uint64_t initial(const struct kco_entry *entry)
{
	uint64_t bits = 0;

	if (entry)
		kco_entry_number(entry, KCO_INITIAL, &bits);
	return bits;
}

static void check_mandatory(struct eds_file *file)
{
	static const uint16_t mandatory[] = { CO_OD_DEVICE_TYPE, CO_OD_ERROR_REGISTER,
					      CO_OD_IDENTITY };
	const struct kco_entry *vendor = kci_dict_entry(file->dict, CO_OD_IDENTITY, 1);
	uint64_t stated, served;

	for (size_t i = 0; i < ARRAY_SIZE(mandatory); i++)
		if (!kci_dict_object(file->dict, mandatory[i]))
			kci_eds_warn(file, 0,
				     "the mandatory object %04X is missing; a node supplies it",
				     mandatory[i]);

	if (vendor && kco_entry_number(vendor, KCO_INITIAL, &served) >= 0 &&
	    kci_info_number(file->dict, "VendorNumber", &stated) && stated != served)
		kci_eds_warn(file, file->vendor_line,
			     "VendorNumber is 0x%llX, but 1018:1 is 0x%llX, which counts",
			     (unsigned long long)stated, (unsigned long long)served);
}

static bool may_map(const struct kco_entry *entry, bool receive)
{
	if (receive)
		return entry->access != CANOPEN_ACCESS_RO && entry->access != CANOPEN_ACCESS_CONST;
	return entry->access != CANOPEN_ACCESS_WO;
}

/* Returns why the PDO cannot run with this place of its mapping, or NULL. */
static const char *check_place(struct eds_file *file, const struct kco_entry *place)
{
	uint64_t mapped = initial(place);
	uint16_t index = mapped >> 16;
	uint8_t sub = mapped >> 8, bits = mapped;
	const struct kco_entry *target = kci_dict_entry(file->dict, index, sub);

	if (!mapped)
		return "is inside the count but maps nothing";
	if (!bits)
		return "has no length";
	if (index && index <= LAST_DUMMY && !sub)
		return bits > 8 * kco_type_size(index) ? "is longer than its dummy type" : NULL;
	if (!target)
		return "maps an entry that does not exist";
	if (bits > 8 * kco_entry_capacity(target))
		return "is longer than the entry that it maps";
	if (!may_map(target, place->index < CO_OD_TPDO))
		return "maps an entry against its access type";
	if (!(target->flags & CANOPEN_ENTRY_MAPPABLE))
		kci_eds_warn(file, place->line, "maps %04X:%X, which has PDOMapping=0; accepted",
			     index, sub);
	return NULL;
}

static void check_mapping(struct eds_file *file, uint16_t index)
{
	const struct kco_entry *head = kci_dict_entry(file->dict, index, 0);
	uint64_t count = initial(head);
	unsigned int bits = 0;

	if (!head || count >= CO_MPDO_SAM)
		return;
	for (unsigned int sub = 1; sub <= count; sub++) {
		const struct kco_entry *place = kci_dict_entry(file->dict, index, sub);
		const char *flaw;

		eds_subject(file, index, sub);
		if (!place) {
			kci_eds_warn(file, head->line,
				     "is inside the count but missing; the PDO stays idle");
			return;
		}
		flaw = check_place(file, place);
		if (flaw) {
			kci_eds_warn(file, place->line, "0x%08X %s; the PDO stays idle",
				     (uint32_t)initial(place), flaw);
			return;
		}
		bits += (uint8_t)initial(place);
	}
	eds_subject(file, index, EDS_NO_SUB);
	if (bits > CO_PDO_BITS)
		kci_eds_warn(file, head->line,
			     "maps %u bits, and a frame has %d; the PDO stays idle", bits,
			     CO_PDO_BITS);
}

static int check_pdos(struct eds_file *file, uint16_t first, unsigned int line)
{
	unsigned int described = kci_dict_pdos(file->dict, first);
	int implied = kci_dict_implied_pdos(file->dict, first);
	const char *key = kci_pdo_count_key(first);
	uint64_t stated;

	if (implied < 0)
		return kci_fail(implied, "%s:%u: %s", file->name, line, kco_error());
	eds_subject(file, 0, 0);
	if (kci_info_number(file->dict, key, &stated) && stated != described + implied)
		kci_eds_warn(file, line, "%s is %llu, but the objects describe %u", key,
			     (unsigned long long)stated, described);
	for (unsigned int i = 0; i < CANOPEN_MAX_PDOS; i++)
		check_mapping(file, first + CO_MAPPING_OFFSET + i);
	return 0;
}

int kci_eds_check(struct eds_file *file)
{
	check_mandatory(file);
	return check_pdos(file, CO_OD_RPDO, file->rpdos_line) ?:
		       check_pdos(file, CO_OD_TPDO, file->tpdos_line);
}
