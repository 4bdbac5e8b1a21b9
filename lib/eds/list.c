// SPDX-License-Identifier: LGPL-2.1-or-later
/* The three lists of objects. Objects come from their sections, so the lists only warn. */
#include <stdlib.h>

#include "eds/eds.h"

const char *const kci_eds_list_names[EDS_LISTS] = {
	[EDS_MANDATORY] = "MandatoryObjects",
	[EDS_OPTIONAL] = "OptionalObjects",
	[EDS_MANUFACTURER] = "ManufacturerObjects",
};

/* Each mark is on an index, but the last ones, which are on a list's keys. */
#define DEFINED	       (1U << 0)
#define LISTED	       (1U << 1)
#define KEY_SEEN(list) (1U << (2 + (list)))

static void check_member(struct eds_file *file, struct eds_key *key, uint8_t *marks)
{
	unsigned int index;

	key->name = "the index";
	if (!kci_eds_count(file, key, CANOPEN_TYPE_U16, &index))
		return;
	if (!(marks[index] & DEFINED))
		kci_eds_warn(file, key->line, "%04X is listed but not defined; skipped", index);
	marks[index] |= LISTED;
}

static void check_list(struct eds_file *file, struct eds_section *section, enum eds_list list,
		       uint8_t *marks)
{
	unsigned int stated = 0, stated_line = 0, found = 0;
	struct eds_key key;
	uint64_t number;

	while (kci_eds_next_key(file, section, &key)) {
		if (kci_same(key.name, "SupportedObjects")) {
			if (kci_eds_count(file, &key, CANOPEN_TYPE_U16, &stated))
				stated_line = key.line;
		} else if (!kci_number_parse(CANOPEN_TYPE_U16, key.name, 0, &number)) {
			if (marks[number] & KEY_SEEN(list))
				kci_eds_warn(file, key.line, "the key %.40s is given twice",
					     key.name);
			marks[number] |= KEY_SEEN(list);
			check_member(file, &key, marks);
			found++;
		}
	}
	if (stated_line && stated != found)
		kci_eds_warn(file, stated_line, "SupportedObjects is %u, but %u are listed", stated,
			     found);
}

/* Returns whether the file has the list. */
static bool find_list(struct eds_file *file, size_t count, enum eds_list list, uint8_t *marks)
{
	const struct eds_section *first = NULL;

	for (struct eds_section *at = file->sections; at < file->sections + count; at++) {
		if (!kci_same(at->name, kci_eds_list_names[list]))
			continue;
		if (first) {
			kci_eds_warn_twice(file, first, at);
			continue;
		}
		first = at;
		check_list(file, at, list, marks);
	}
	return first;
}

int kci_eds_check_lists(struct eds_file *file, size_t count)
{
	uint8_t *marks = calloc(UINT16_MAX + 1, 1);
	bool present[EDS_LISTS];

	if (!marks)
		return kci_no_memory();
	for (size_t i = count; i < file->count; i++)
		if (file->sections[i].kind <= EDS_SUB)
			marks[file->sections[i].index] = DEFINED;
	for (int list = 0; list < EDS_LISTS; list++)
		present[list] = find_list(file, count, list, marks);

	for (size_t i = count; i < file->count; i++) {
		const struct eds_section *section = &file->sections[i];
		uint16_t index = section->index;

		if ((marks[index] & (DEFINED | LISTED)) == DEFINED && present[eds_list_of(index)] &&
		    index >= CO_OD_DEVICE_TYPE)
			kci_eds_warn(file, section->line, "%04X is defined but not listed; loaded",
				     index);
		marks[index] |= LISTED;
	}
	free(marks);
	return 0;
}
