// SPDX-License-Identifier: GPL-2.0-only
/* Each usable EDS file of the project, and of $EDS_CORPUS, as a node that is read back over SDO. */
#include <string.h>

#include "internal.h"

#include "describe.h"
#include "harness.h"
#include "node_fixture.h"

#define ID 5

NODE_FIXTURE(corpus, fixture_prepare)

/* The history is empty, whatever the file says, unless its size is a constant. */
static bool is_empty_history(const struct kco_dict *dict, const struct kco_entry *entry)
{
	const struct kco_entry *count = kco_dict_find(dict, 0x1003, 0);
	uint64_t size = 0;

	if (kco_entry_index(entry) != 0x1003 || !count)
		return false;
	kco_entry_number(count, KCO_INITIAL, &size);
	return !size || (kco_entry_access(count) != CANOPEN_ACCESS_RO &&
			 kco_entry_access(count) != CANOPEN_ACCESS_CONST);
}

static bool reads_back(struct bus *bus, const struct kco_dict *dict, const struct kco_entry *entry)
{
	static uint8_t got[1 << 20];
	size_t size = sizeof(got), width = kco_type_size(kco_entry_type(entry)), length;
	uint32_t abort = sdo_read(bus, ID, kco_entry_index(entry), kco_entry_sub(entry), got,
				  &size);
	const void *bytes = kco_entry_bytes(entry, KCO_INITIAL, &length);
	uint64_t number = 0;

	if (kco_entry_access(entry) == CANOPEN_ACCESS_WO)
		return abort == CANOPEN_ABORT_WRITE_ONLY;
	if (is_empty_history(dict, entry) && !kco_entry_sub(entry))
		return !abort && !got[0];
	if (is_empty_history(dict, entry) || kco_entry_flags(entry) & CANOPEN_ENTRY_NO_DATA)
		return abort == CANOPEN_ABORT_NO_DATA;
	if (!width)
		return !abort && size == length && (!size || !memcmp(got, bytes, size));
	if (kco_entry_number(entry, KCO_INITIAL, &number) == KCO_PLUS_NODE_ID)
		number += ID;
	return !abort && size == width && kci_get_le(got, size) == (number & kci_mask(size));
}

TEST_F(corpus, every_readable_entry_is_as_its_file_gives_it)
{
	size_t nodes = 0, entries = 0;
	glob_t files;

	ASSERT_TRUE(find_eds_files(&files));
	for (char **path = files.gl_pathv; *path; path++) {
		struct kco_dict *dict = kco_eds_load(*path, 0, NULL, NULL);
		const struct kco_entry *entry;
		struct kco_node *node;

		if (!dict) {
			TH_LOG("not usable: %s", kco_error());
			continue;
		}
		node = kco_node_create(bus_name(self->fixture.bus), ID, dict, self->fixture.config);
		ASSERT_TRUE(node && !kco_node_start(node)) TH_LOG("%s: %s", *path, kco_error());
		kco_dict_for_each(entry, dict) {
			EXPECT_TRUE(reads_back(self->fixture.bus, dict, entry))
			TH_LOG("%s: %04X:%X", *path, kco_entry_index(entry), kco_entry_sub(entry));
			entries++;
		}
		ASSERT_EQ(0, kco_node_delete(node));
		kco_node_close(node);
		kco_dict_free(dict);
		bus_drain(self->fixture.bus);
		nodes++;
	}
	TH_LOG("%zu of %zu files, %zu entries", nodes, files.gl_pathc, entries);
	EXPECT_LE(7, nodes);
	globfree(&files);
}

TEST_HARNESS_MAIN
