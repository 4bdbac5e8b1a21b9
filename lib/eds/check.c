// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Flaws that show only in the whole dictionary.
 *
 * Nothing is changed: a bad value reads back as the file gives it, and the kernel
 * leaves its service idle.
 */
#include "eds/eds.h"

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

static void warn_of_flaw(void *context, const struct kco_flaw *flaw)
{
	struct eds_file *file = context;

	eds_subject(file, flaw->entry->index, flaw->entry->sub);
	kci_eds_warn(file, flaw->entry->line, "%s", flaw->message);
}

static int check_pdos(struct eds_file *file, uint16_t first, unsigned int line)
{
	unsigned int described = kci_dict_pdos(file->dict, first);
	int implied = kci_dict_implied_pdos(file->dict, first);
	const char *key = kci_pdo_count_key(first);
	uint64_t stated;

	if (implied < 0)
		return kci_eds_fail_at(file, line, implied);
	if (kci_info_number(file->dict, key, &stated) && stated != described + implied)
		kci_eds_warn(file, line, "%s is %llu, but the objects describe %u", key,
			     (unsigned long long)stated, described);
	return 0;
}

int kci_eds_check(struct eds_file *file)
{
	int err;

	eds_subject(file, 0, 0);
	check_mandatory(file);
	err = check_pdos(file, CO_OD_RPDO, file->rpdos_line);
	if (!err)
		err = check_pdos(file, CO_OD_TPDO, file->tpdos_line);
	if (!err)
		kco_dict_check(file->dict, 0, warn_of_flaw, file);
	return err;
}
