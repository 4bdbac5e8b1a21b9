// SPDX-License-Identifier: GPL-2.0-only
/* Each device file of the project, and of $EDS_CORPUS, as a node that a master goes through. */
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

static bool is_as_given(const struct kco_entry *entry, const uint8_t *got, size_t size)
{
	size_t width = kco_type_size(kco_entry_type(entry)), length;
	const void *bytes = kco_entry_bytes(entry, KCO_INITIAL, &length);
	uint64_t number = 0;

	if (!width)
		return size == length && (!size || !memcmp(got, bytes, size));
	if (kco_entry_number(entry, KCO_INITIAL, &number) == KCO_PLUS_NODE_ID)
		number += ID;
	return size == width && kci_get_le(got, size) == (number & kci_mask(size));
}

/* What is written to the three objects is a command. */
static bool is_setting(const struct kco_entry *entry)
{
	uint16_t index = kco_entry_index(entry);

	return kco_entry_access(entry) != CANOPEN_ACCESS_RO &&
	       kco_entry_access(entry) != CANOPEN_ACCESS_CONST && index != CO_OD_ERROR_HISTORY &&
	       index != CO_OD_STORE && index != CO_OD_RESTORE;
}

static bool reads_and_writes_back(struct bus *bus, const struct kco_dict *dict,
				  const struct kco_entry *entry)
{
	static uint8_t got[1 << 20];
	uint16_t index = kco_entry_index(entry);
	uint8_t sub = kco_entry_sub(entry);
	size_t size = sizeof(got);
	uint32_t abort = sdo_read(bus, ID, index, sub, got, &size);

	if (kco_entry_access(entry) == CANOPEN_ACCESS_WO)
		return abort == CANOPEN_ABORT_WRITE_ONLY;
	if (is_empty_history(dict, entry) && !sub)
		return !abort && !got[0];
	if (is_empty_history(dict, entry) || kco_entry_flags(entry) & CANOPEN_ENTRY_NO_DATA)
		return abort == CANOPEN_ABORT_NO_DATA;
	if (abort || !is_as_given(entry, got, size))
		return false;
	return !is_setting(entry) || !sdo_write(bus, ID, index, sub, got, size);
}

static void note_idle_tpdo(void *context, const struct kco_flaw *flaw)
{
	uint16_t index = kco_entry_index(flaw->entry);
	bool *idle = context;

	if (flaw->fatal && index >= CO_OD_TPDO && index < CO_OD_TPDO_MAPPING + CANOPEN_MAX_PDOS)
		idle[index % CANOPEN_MAX_PDOS] = true;
}

/* Returns the first TPDO that is on, and of which the module and the library think differently. */
static unsigned int misjudged_tpdo(struct kco_node *node, const struct kco_dict *dict)
{
	bool idle[CANOPEN_MAX_PDOS] = {};

	kco_dict_check(dict, ID, note_idle_tpdo, idle);
	for (unsigned int i = 0; i < CANOPEN_MAX_PDOS; i++) {
		uint64_t cob_id, count;

		if (!kco_dict_find(dict, CO_OD_TPDO + i, CO_PDO_SUB_COB_ID) ||
		    kco_node_get_uint(node, CO_OD_TPDO + i, CO_PDO_SUB_COB_ID, &cob_id) ||
		    kco_node_get_uint(node, CO_OD_TPDO_MAPPING + i, 0, &count) || !count ||
		    cob_id & CO_COB_INVALID)
			continue;
		if (idle[i] != (kco_tpdo_send(node, i + 1) == -ENOTCONN))
			return i + 1;
	}
	return 0;
}

TEST_F(corpus, every_file_loads_boots_and_is_read_and_written_back)
{
	size_t entries = 0;
	glob_t files;

	ASSERT_TRUE(find_eds_files(&files));
	for (char **path = files.gl_pathv; *path; path++) {
		struct kco_dict *dict = kco_eds_load(*path, 0, NULL, NULL);
		const struct kco_entry *entry;
		struct kco_node *node;

		ASSERT_NE(NULL, dict) TH_LOG("%s", kco_error());
		node = kco_node_create(bus_name(self->fixture.bus), ID, dict, self->fixture.config);
		ASSERT_TRUE(node && !kco_node_start(node)) TH_LOG("%s: %s", *path, kco_error());
		kco_dict_for_each(entry, dict) {
			EXPECT_TRUE(reads_and_writes_back(self->fixture.bus, dict, entry))
			TH_LOG("%s: %04X:%X", *path, kco_entry_index(entry), kco_entry_sub(entry));
			entries++;
		}
		ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
		EXPECT_EQ(0, misjudged_tpdo(node, dict)) TH_LOG("%s", *path);
		ASSERT_EQ(0, kco_node_delete(node));
		kco_node_close(node);
		kco_dict_free(dict);
		bus_drain(self->fixture.bus);
	}
	TH_LOG("%zu files, %zu entries", files.gl_pathc, entries);
	EXPECT_LE(9, files.gl_pathc);
	globfree(&files);
}

TEST_HARNESS_MAIN
