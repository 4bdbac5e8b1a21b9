// SPDX-License-Identifier: LGPL-2.1-or-later
/* Sections and keys that are not lines of the file's text, and the memory that they take. */
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

/* Many entries may refer to one long value, and each gets a copy. */
#define MAX_COPIED (2 * KCO_MAX_EDS_SIZE)

struct eds_copy {
	struct eds_copy *next;
	char text[];
};

char *kci_eds_copy(struct eds_file *file, const char *text)
{
	size_t size = strlen(text) + 1;
	struct eds_copy *copy;

	file->copied += size;
	if (file->copied > MAX_COPIED)
		return kci_fail_null(E2BIG, "too much text: the limit is %d MiB", MAX_COPIED >> 20);
	copy = malloc(sizeof(*copy) + size);
	if (!copy) {
		kci_no_memory();
		return NULL;
	}
	copy->next = file->copies;
	file->copies = copy;
	return memcpy(copy->text, text, size);
}

int kci_eds_add_key(struct eds_file *file, struct eds_section *section, const char *name,
		    const char *value, unsigned int line)
{
	char *copy = kci_eds_copy(file, value);
	struct eds_key *keys;

	if (!copy)
		return -errno;
	keys = reallocarray(section->keys, section->key_count + 1, sizeof(*keys));
	if (!keys)
		return kci_no_memory();
	section->keys = keys;
	keys[section->key_count++] = (struct eds_key){ name, copy, strlen(copy), line };
	return 0;
}

void kci_eds_free_sections(struct eds_file *file)
{
	for (size_t i = 0; i < file->count; i++)
		free(file->sections[i].keys);
	free(file->sections);
	while (file->copies) {
		struct eds_copy *copy = file->copies;

		file->copies = copy->next;
		free(copy);
	}
}
