// SPDX-License-Identifier: GPL-2.0-only
/* The EDS loader on the structure of objects, and on PDOs. */

#include <stdlib.h>

#include "eds_row.h"
#include "harness.h"

#define HIGHEST(n) "UNSIGNED8 ro 'Highest sub-index supported' default=" #n "\n"
#define COMPACT(index, code, count) \
	SECTION(index, 7, "rw") "ObjectType=" #code "\nCompactSubObj=" #count "\nParameterName=N\n"

ROW(no_object_type_means_a_variable, BYTE, "2000:0 UNSIGNED8 rw\n", "")
ROW(object_type_2_is_one_domain, "[2000]\nObjectType=0x2\n", "2000:0 DOMAIN rw\n", "")
ROW(object_type_2_may_be_a_sub_index,
    ARRAY("2000") SUB("2000sub0", 5, 1) SECTION("2000sub1", 15, "wo") "ObjectType=2",
    "2000:0 UNSIGNED8 rw default=1\n2000:1 DOMAIN wo\n", "")
ROW(object_type_2_wins_over_the_data_type, BYTE "ObjectType=2", "2000:0 DOMAIN rw\n",
    "2:ObjectType says DOMAIN")
ROW(types_may_be_words, "[2000]\nObjectType=VAR\nDataType=UNSIGNED16\nAccessType=r/w",
    "2000:0 UNSIGNED16 rw\n", "2:read as 7\n3:read as 0x0006\n4:read as rw")
ROW(an_unknown_object_type_warns, BYTE "ObjectType=3", "2000:0 UNSIGNED8 rw\n",
    "4:not 2, 7, 8 or 9")

ROW(compact_members_share_their_object_s_keys,
    COMPACT("2000", 8, 2) "DefaultValue=$NODEID+4\nHighLimit=999\nPDOMapping=1",
    "2000:0 " HIGHEST(2) "2000:1 UNSIGNED32 rw 'N1' default=$NODEID+0x4 high=999 mappable\n"
			 "2000:2 UNSIGNED32 rw 'N2' default=$NODEID+0x4 high=999 mappable\n",
    "")
ROW(a_compact_error_history_starts_empty, COMPACT("1003", 8, 1),
    "1003:0 UNSIGNED8 rw 'Number of entries' default=0\n1003:1 UNSIGNED32 rw 'N1'\n", "")
ROW(a_compact_record_is_a_mapping_with_its_values,
    COMPACT("1600", 0x09, 2) "[1600Value]\nNrOfEntries=1\n1=0x00050008\n",
    "1600:0 UNSIGNED8 rw 'Number of entries' default=0 value=1\n"
    "1600:1 UNSIGNED32 rw 'N1' value=327688\n1600:2 UNSIGNED32 rw 'N2'\n",
    "1:no COB-ID at 1400:1")
ROW(a_section_wins_over_a_compact_member, COMPACT("2000", 8, 2) SUB("2000sub2", 5, 9),
    "2000:0 " HIGHEST(2) "2000:1 UNSIGNED32 rw 'N1'\n2000:2 UNSIGNED8 rw default=9\n", "")
ROW(compact_zero_means_none, BYTE "CompactSubObj=0", "2000:0 UNSIGNED8 rw\n", "")
ROW(too_many_compact_members_cost_the_object, COMPACT("2000", 8, 256), "",
    "1:without sub-indices\n5:out of range")
ROW(a_table_s_flaws_cost_one_value, COMPACT("2000", 8, 1) "[2000Value]\n2=1\n1=x\n1=3\n",
    "2000:0 " HIGHEST(1) "2000:1 UNSIGNED32 rw 'N1'\n",
    "8:no sub-index \"2\"\n9:the default applies\n10:given twice")

TEST(names_and_values_have_decimal_keys)
{
	struct kco_dict *dict = load_piece(COMPACT("2000", 8, 16) "[2000name]\nNrOfEntries=1\n"
								  "10=Probe\n[2000VALUE]\n10=7\n",
					   "");
	uint64_t bits;

	ASSERT_NE(NULL, dict);
	EXPECT_STREQ("Probe", kco_entry_name(kco_dict_find(dict, 0x2000, 10)));
	EXPECT_STREQ("N16", kco_entry_name(kco_dict_find(dict, 0x2000, 16)));
	EXPECT_EQ(0, kco_entry_number(kco_dict_find(dict, 0x2000, 10), KCO_PARAMETER, &bits));
	EXPECT_EQ(7, bits);
	kco_dict_free(dict);
}

#define SPARSE	       SUB("2000sub1", 5, 1) SUB("2000sub6", 6, 2)
#define SPARSE_ENTRIES "2000:1 UNSIGNED8 rw default=1\n2000:6 UNSIGNED16 rw default=2\n"

ROW(an_array_may_have_holes_and_several_types, ARRAY("2000") SUB("2000sub0", 5, 6) SPARSE,
    "2000:0 UNSIGNED8 rw default=6\n" SPARSE_ENTRIES, "")
ROW(sections_count_and_not_sub_number, RECORD("2000") "SubNumber=2\n" SUB("2000sub0", 5, 6) SPARSE,
    "2000:0 UNSIGNED8 rw default=6\n" SPARSE_ENTRIES, "3:SubNumber is 2, but 3")
ROW(a_wrong_sub_0_is_served_as_written, RECORD("2000") SUB("2000sub0", 5, 4) SPARSE,
    "2000:0 UNSIGNED8 rw default=4\n" SPARSE_ENTRIES, "3:is 4, but the highest is 6")
ROW(sub_0_without_a_value_is_the_highest, RECORD("2000") SECTION("2000sub0", 5, "ro") SPARSE,
    "2000:0 UNSIGNED8 ro default=6\n" SPARSE_ENTRIES, "3:has no value; 6")
ROW(a_missing_sub_0_is_added, RECORD("2000") SPARSE, "2000:0 " HIGHEST(6) SPARSE_ENTRIES,
    "1:sub-index 0 is missing")
ROW(sub_0_keeps_its_type, RECORD("2000") SUB("2000sub0", 7, 70000) SPARSE,
    "2000:0 UNSIGNED32 rw default=70000\n" SPARSE_ENTRIES, "3:not UNSIGNED8")
ROW(sub_0_without_a_usable_type_is_a_count, RECORD("2000") SUB("2000sub0", 0x23, 6) SPARSE,
    "2000:0 UNSIGNED8 rw default=6\n" SPARSE_ENTRIES, "4:read as UNSIGNED8")
ROW(the_error_count_is_not_the_highest_sub,
    ARRAY("1003") SECTION("1003sub0", 5, "rw") SUB("1003sub1", 7, 0),
    "1003:0 UNSIGNED8 rw\n1003:1 UNSIGNED32 rw default=0\n", "")
ROW(sub_indices_without_their_object_are_a_record, SUB("2000sub0", 5, 6) SPARSE,
    "2000:0 UNSIGNED8 rw default=6\n" SPARSE_ENTRIES, "1:read as a RECORD")
ROW(a_member_without_a_type_takes_its_object_s,
    VAR(3) "ObjectType=8\n" SUB("2000sub0", 5, 1) "[2000sub1]\nDefaultValue=-1",
    "2000:0 UNSIGNED8 rw default=1\n2000:1 INTEGER16 rw default=-1\n",
    "9:no AccessType; the object's\n9:no DataType; the object's")
ROW(a_record_without_sub_indices_is_skipped, RECORD("2000"), "", "1:without sub-indices; skipped")
ROW(a_variable_with_sub_indices_is_refused, BYTE "ObjectType=7\n" SPARSE, "",
    "1:a variable cannot have sub-indices (line 5)")
ROW(names_may_be_empty_or_alike,
    BYTE "ParameterName=\n" SECTION("2001", 5,
				    "rwr") "ParameterName=A\n" SECTION("2002", 5,
								       "rww") "ParameterName=A",
    "2000:0 UNSIGNED8 rw\n2001:0 UNSIGNED8 rwr 'A'\n2002:0 UNSIGNED8 rww 'A'\n", "")
ROW(a_bad_access_type_costs_its_entry,
    SECTION("2000", 5, "") SECTION("2001", 5, "maybe") SECTION("2002", 5, "ro."),
    "2002:0 UNSIGNED8 ro\n", "3:no AccessType\n6:\"maybe\"\n9:read as ro")
ROW(pdo_mapping_is_a_number, BYTE "PDOMapping=0x00\n" SECTION("2001", 5, "rw") "PDOMapping=0x01",
    "2000:0 UNSIGNED8 rw\n2001:0 UNSIGNED8 rw mappable\n", "")
ROW(an_unreadable_pdo_mapping_warns, BYTE "PDOMapping=?", "2000:0 UNSIGNED8 rw\n", "4:\"?\"")
ROW(a_defined_type_is_its_basic_one, RECORD("A0") SUB("A0sub0", 5, 1) SUB("A0sub1", 6, 3) VAR(0xA0),
    "00A0:0 UNSIGNED8 rw default=1\n00A0:1 UNSIGNED16 rw default=3\n2000:0 INTEGER16 rw\n", "")
ROW(comments_give_capacity_and_flags, STRING ";kcanopen.Capacity=32\n;kcanopen.Flags=no-data, keep",
    "2000:0 VISIBLE_STRING rw no-data keep capacity=32\n", "")
ROW(unsuitable_capacity_and_flags_warn, BYTE ";kcanopen.Capacity=32\n;kcanopen.Flags=fast",
    "2000:0 UNSIGNED8 rw\n", "4:does not suit\n5:\"fast\" is unknown")

/* The first place is on line 7, the second on line 11. */
#define MAPPING(count, first, second) \
	RECORD("1600")                \
	SUB("1600sub0", 5, count) SUB("1600sub1", 7, first) SUB("1600sub2", 7, second) TARGETS
#define MAPPABLE(index, type, access) SECTION(index, type, access) "PDOMapping=1\n"
#define TARGETS                    \
	MAPPABLE("2001", 1, "rww") \
	MAPPABLE("2005", 5, "rw") MAPPABLE("201B", 0x1b, "wo") MAPPABLE("3000", 5, "ro") BYTE

/* Whatever its flaw, a mapping is loaded as it is written. */
static bool maps(const char *text, uint64_t count, uint64_t first, const char *warnings)
{
	struct kco_dict *dict = load_piece(text, warnings);
	uint64_t loaded[2];

	if (!dict)
		return false;
	for (int sub = 0; sub < 2; sub++)
		kco_entry_number(kco_dict_find(dict, 0x1600, sub), KCO_INITIAL, &loaded[sub]);
	kco_dict_free(dict);
	return loaded[0] == count && loaded[1] == first;
}

#define ITS_PDO RECORD("1400") SUB("1400sub0", 5, 1) SUB("1400sub1", 7, 0x205)

#define MAPS(name, count, first, second, warnings)                                                \
	TEST(name)                                                                                \
	{                                                                                         \
		ASSERT_TRUE(maps(MAPPING(count, first, second) ITS_PDO, count, first, warnings)); \
	}

MAPS(a_mapping_may_be_bit_sized, 2, 0x20010001, 0x20050003, "")
MAPS(a_boolean_may_be_mapped_as_a_byte, 1, 0x20010008, 0, "")
MAPS(dummy_entries_may_be_mapped, 2, 0x00050008, 0x00010001, "")
MAPS(a_multiplexed_count_is_no_count, 255, 0, 0, "")
MAPS(a_zero_inside_the_count_is_passed_over, 2, 0x20050008, 0, "11:maps nothing")
MAPS(a_missing_target_idles_the_pdo, 1, 0x20210210, 0, "7:does not exist; the PDO stays idle")
MAPS(a_missing_place_idles_the_pdo, 3, 0x20050008, 0x20050008, "3:sub-index 3 is inside the count")
MAPS(an_unmappable_target_is_accepted, 1, 0x20000008, 0, "7:PDOMapping=0; accepted")
MAPS(a_length_past_the_type_idles_the_pdo, 1, 0x20050040, 0, "7:longer than the entry")
MAPS(a_read_only_target_is_accepted, 1, 0x30000008, 0, "7:against its access type; accepted")
MAPS(more_than_64_bits_idle_the_pdo, 2, 0x201B0040, 0x201B0040, "3:maps 128 bits")

TEST(a_mapping_without_a_count_maps_its_leading_places)
{
	EXPECT_TRUE(maps(MAPPING(, 0x20050008, 0) ITS_PDO, 1, 0x20050008, "3:has no value; 1"));
	EXPECT_TRUE(maps(MAPPING(, 0, 0), 0, 0, ""));
}

ROW(objects_count_and_not_the_number_of_pdos,
    "[DeviceInfo]\nNrOfRxPDO=4\n" RECORD("1400") SUB("1400sub0", 5, 0) RECORD("15FF")
	    SUB("15FFsub0", 5, 0),
    "1400:0 UNSIGNED8 rw default=0\n15FF:0 UNSIGNED8 rw default=0\n",
    "2:NrOfRXPDO is 4, but the objects describe 2")

static bool has_line(const struct kco_dict *dict, const char *line)
{
	char *text = describe_entries(dict);
	bool found = strstr(text, line);

	free(text);
	return found;
}

TEST(compact_pdo_implies_the_pdos_that_are_not_described)
{
	struct kco_dict *dict = load_piece("[DeviceInfo]\nCompactPDO=23\nNrOfRXPDO=2\nNrOfTXPDO=5\n"
					   "Granularity=8\n" RECORD("1400") SUB("1400sub0", 5, 0),
					   "");

	ASSERT_NE(NULL, dict);
	EXPECT_EQ(6 * (5 + 9), kco_dict_complete(dict));
	EXPECT_EQ(NULL, kco_dict_find(dict, 0x1400, 1));
	EXPECT_TRUE(has_line(dict, "1401:1 UNSIGNED32 rw 'COB-ID' default=$NODEID+0x300\n"));
	EXPECT_TRUE(has_line(dict, "1803:1 UNSIGNED32 rw 'COB-ID' default=$NODEID+0x480\n"));
	EXPECT_TRUE(has_line(
		dict, "1804:0 " HIGHEST(5) "1804:1 UNSIGNED32 rw 'COB-ID' "
					   "default=2147483648\n"
					   "1804:2 UNSIGNED8 rw 'Transmission type' default=255\n"
					   "1804:3 UNSIGNED16 rw 'Inhibit time' default=0\n"
					   "1804:5 UNSIGNED16 rw 'Event timer' default=0\n1A00:0"));
	EXPECT_TRUE(has_line(dict, "1A04:8 UNSIGNED32 rw 'Mapped object 8' default=0\n"));
	EXPECT_EQ(0, kco_dict_complete(dict));
	kco_dict_free(dict);
}

TEST(missing_mandatory_objects_warn_and_are_supplied_for_a_node)
{
	static const char text[] = "[DeviceInfo]\nVendorNumber=0x42\n" BYTE;
	struct kco_dict *dict = load_bytes(text, strlen(text), "0:1000\n0:1001\n0:1018");

	ASSERT_NE(NULL, dict);
	EXPECT_EQ(1, kco_dict_entries(dict));
	EXPECT_EQ(4, kco_dict_complete(dict));
	EXPECT_TRUE(has_line(dict,
			     "1000:0 UNSIGNED32 ro 'Device type' default=0\n"
			     "1001:0 UNSIGNED8 ro 'Error register' default=0\n"
			     "1018:0 " HIGHEST(1) "1018:1 UNSIGNED32 ro 'Vendor-ID' default=66"));
	kco_dict_free(dict);
}

TEST_HARNESS_MAIN
