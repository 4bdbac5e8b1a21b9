/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sections of an EDS file that a dictionary keeps as text. */
#ifndef KCI_DICT_INFO_H
#define KCI_DICT_INFO_H

#include "internal.h"

enum kci_info_section {
	KCI_FILE_INFO,
	KCI_DEVICE_INFO,
	KCI_COMMISSIONING,
	KCI_DUMMY_USAGE,
	KCI_COMMENTS,
	KCI_INFO_SECTIONS
};

extern const char *const kci_info_names[KCI_INFO_SECTIONS];

struct kci_info {
	enum kci_info_section section;
	char *key;
	char *value;
};

/* The enum kci_info_section of a name, or -1. */
int kci_info_section(const char *name);

const char *kci_info_get(const struct kco_dict *dict, enum kci_info_section section,
			 const char *key);

/* A number in [DeviceInfo]. Returns false, and 0 in @value, if there is none. */
bool kci_info_number(const struct kco_dict *dict, const char *key, uint64_t *value);

void kci_info_free(struct kco_dict *dict);

#endif /* KCI_DICT_INFO_H */
