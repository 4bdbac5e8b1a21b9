// SPDX-License-Identifier: GPL-2.0-only
/* Modular devices. */
#include <errno.h>
#include <string.h>

#include "eds_row.h"
#include "harness.h"

#define COUPLER "selftests/data/coupler.eds"

#define TYPES(count)	      "[SupportedModules]\nNrOfEntries=" #count "\n"
#define CONNECTED(slots)      "[ConnectedModules]\n" slots
#define EXTENDS(module, keys) SECTION("M" #module "SubExt6000", 5, "ro") keys
#define HIGHEST(index, count) \
#index ":0 UNSIGNED8 ro 'Highest sub-index supported' default=" #count "\n"

ROW(members_follow_in_the_order_of_the_slots,
    TYPES(2) CONNECTED("NrOfEntries=2\n2=1\n1=2\n") EXTENDS(1, "ParameterName=A\nCount=1\n")
	    EXTENDS(2, "ParameterName=B\nCount=2 ; two\n"),
    HIGHEST(6000,
	    3) "6000:1 UNSIGNED8 ro 'B1'\n6000:2 UNSIGNED8 ro 'B2'\n6000:3 UNSIGNED8 ro 'A3'\n",
    "")
ROW(bits_share_a_member_until_it_is_full,
    TYPES(1) CONNECTED("1=1\n2=1\n3=1\n") EXTENDS(1, "Count=0;4\n"),
    HIGHEST(6000, 2) "6000:1 UNSIGNED8 ro '1'\n6000:2 UNSIGNED8 ro '2'\n", "")
ROW(obj_extend_goes_on_at_the_next_index,
    TYPES(1) CONNECTED("1=1\n") EXTENDS(1, "Count=3\nObjExtend=2\n"),
    HIGHEST(6000, 2) "6000:1 UNSIGNED8 ro '1'\n6000:2 UNSIGNED8 ro '2'\n" HIGHEST(
	    6001, 1) "6001:1 UNSIGNED8 ro '1'\n",
    "")
ROW(a_fixed_object_exists_once_and_only_with_its_module,
    TYPES(3) CONNECTED("1=1\n2=2\n3=1\n") SECTION("M3Fixed2001", 5, "rw")
	    SECTION("M2Fixed2000", 7, "rw") RECORD("M1Fixed2000") SUB("M1Fixed2000sub0", 5, 1)
		    SUB("M1Fixed2000sub1", 6, 7),
    "2000:0 UNSIGNED8 rw default=1\n2000:1 UNSIGNED16 rw default=7\n", "")
ROW(the_objects_of_a_finished_dcf_win,
    TYPES(1) CONNECTED("1=1\n") EXTENDS(1, "Count=1\n") ARRAY("6000") SUB("6000sub0", 5, 1)
	    SUB("6000sub1", 5, 9),
    "6000:0 UNSIGNED8 rw default=1\n6000:1 UNSIGNED8 rw default=9\n", "")
ROW(of_an_extension_that_is_given_twice_the_first_counts,
    TYPES(1) CONNECTED("1=1\n") EXTENDS(1, "Count=1\n") EXTENDS(1, "Count=2\n"),
    HIGHEST(6000, 1) "6000:1 UNSIGNED8 ro '1'\n", "9:given twice")
ROW(without_modules_the_device_loads_bare, TYPES(1) EXTENDS(1, "Count=1\n"), "",
    "1:no module is fitted")

TEST(what_cannot_be_fitted_is_refused_by_name)
{
	static const char unknown[] = TYPES(1) CONNECTED("1=2\n") BYTE;
	static const char full[] = TYPES(1) CONNECTED("1=1\n2=1\n") EXTENDS(1, "Count=200\n") BYTE;
	static const char many[] = TYPES(1) CONNECTED("255=1\n") BYTE;
	static const unsigned int third[] = { 3 };

	EXPECT_TRUE(is_refused(unknown, strlen(unknown), EBADMSG, ":4: slot 1 has module 2"));
	EXPECT_TRUE(is_refused(full, strlen(full), E2BIG, "6000 more than 254 sub-indices"));
	EXPECT_TRUE(is_refused(many, strlen(many), E2BIG, "the limit is 254"));
	EXPECT_EQ(NULL, kco_eds_load_modules(COUPLER, third, 1, 0, NULL, NULL));
	EXPECT_NE(NULL, strstr(kco_error(), "there is no module 3"));
}

static int64_t initial(const struct kco_dict *dict, uint16_t index, uint8_t sub)
{
	const struct kco_entry *entry = kco_dict_find(dict, index, sub);
	uint64_t bits;

	return entry && kco_entry_number(entry, KCO_INITIAL, &bits) >= 0 ? (int64_t)bits : -1;
}

TEST(the_caller_names_the_modules_and_the_mapping_is_cut_to_them)
{
	static const unsigned int modules[] = { 2, 1, 2 };
	struct kco_dict *dict = kco_eds_load_modules(COUPLER, modules, 3, 0, NULL, NULL);

	ASSERT_NE(NULL, dict) TH_LOG("%s", kco_error());
	EXPECT_EQ(3, initial(dict, 0x1027, 0));
	EXPECT_EQ(1, initial(dict, 0x1027, 2));
	EXPECT_EQ(2, initial(dict, 0x1027, 3));
	EXPECT_EQ(1, initial(dict, 0x6000, 0));
	EXPECT_EQ(4, initial(dict, 0x6401, 0));
	EXPECT_EQ(0xffff, initial(dict, 0x6401, 4));
	EXPECT_EQ(1, initial(dict, 0x6423, 0));
	EXPECT_EQ(1, initial(dict, 0x1a00, 0));
	EXPECT_EQ(0x180, initial(dict, 0x1800, 1));
	EXPECT_EQ(0, kco_dict_check(dict, 0, NULL, NULL));
	kco_dict_free(dict);
}

TEST(a_pdo_that_is_left_empty_is_invalid)
{
	struct kco_dict *dict = kco_eds_load(COUPLER, 0, NULL, NULL);

	ASSERT_NE(NULL, dict);
	EXPECT_EQ(0, initial(dict, 0x1a00, 0));
	EXPECT_EQ(0x80000180, initial(dict, 0x1800, 1));
	kco_dict_free(dict);
}

TEST_HARNESS_MAIN
