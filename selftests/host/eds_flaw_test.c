// SPDX-License-Identifier: GPL-2.0-only
/* No flaw is silent: defaults that leave a service dead, and slips that would change a value. */
#include <string.h>

#include <kcanopen.h>

#include "eds_row.h"
#include "harness.h"

/* 14 lines: the COB-ID's section is on line 7, and the type's on line 11. */
#define COMM(index, cob_id, type) \
	RECORD(index)             \
	SUB(index "sub0", 5, 2) SUB(index "sub1", 7, cob_id) SUB(index "sub2", 5, type)
/* 10 lines: the count's section is the third, and the entry's the seventh. */
#define MAPPING(index, count, entry) \
	RECORD(index) SUB(index "sub0", 5, count) SUB(index "sub1", 7, entry)
#define TPDO(cob_id, type) COMM("1800", cob_id, type) MAPPING("1A00", 1, 0x00050008)
#define RPDO(cob_id, type) COMM("1400", cob_id, type) MAPPING("1600", 1, 0x00050008)
#define ONE_MEMBER(index, type, value) \
	ARRAY(index) SUB(index "sub0", 5, 1) SUB(index "sub1", type, value)

/* The entry at @address starts with @value, and the file has these warnings. */
#define FLAW(name, text, address, value, warnings)                                        \
	TEST(name)                                                                        \
	{                                                                                 \
		struct kco_dict *dict = load_piece(text, warnings);                       \
		char *initial;                                                            \
		ASSERT_NE(NULL, dict);                                                    \
		initial = kco_entry_text(kco_dict_lookup(dict, address), KCO_INITIAL, 0); \
		EXPECT_STREQ(value, initial ?: "none");                                   \
		free(initial);                                                            \
		kco_dict_free(dict);                                                      \
	}

FLAW(tpdo1_without_the_node_id_is_repaired, TPDO(0x40000180, 255), "1800:1", "$NODEID+0x40000180",
     "7:lacks the node-ID")
FLAW(so_are_the_other_pdos_of_such_a_file, RPDO(0x200, 255) SUB("1014", 7, 0x80), "1400:1",
     "$NODEID+0x200", "7:lacks the node-ID\n25:lacks the node-ID")
FLAW(alone_0x200_works_and_is_kept, RPDO(0x200, 255), "1400:1", "512", "7:is $NODEID+0x200 meant?")
FLAW(a_fixed_cob_id_is_no_flaw, TPDO(0x185, 1), "1800:1", "389", "")
FLAW(sync_without_a_value_is_on_0x80, SECTION("1005", 7, "rw"), "1005", "128", "1:0x80 is taken")
FLAW(emcy_without_a_value_is_predefined, SECTION("1014", 7, "rw"), "1014", "$NODEID+0x80",
     "1:is taken")

FLAW(a_restricted_cob_id, TPDO(0x701, 255), "1800:1", "1793", "7:restricts; the PDO stays idle")
FLAW(a_restricted_cob_id_that_is_off, TPDO(0x80000000, 255), "1800:2", "255", "")
FLAW(a_long_cob_id, RPDO(0x1234, 255), "1400:1", "4660", "7:not bit 29")
FLAW(a_reserved_transmission_type, TPDO(0x185, 245), "1800:2", "245", "11:245 is reserved")
FLAW(a_remote_type_in_an_rpdo, RPDO(0x205, 253), "1400:2", "253", "11:253 is reserved")
FLAW(a_remote_type_that_forbids_requests, TPDO(0x40000185, 253), "1800:2", "253", "11:bit 30")
FLAW(a_synchronous_mpdo, COMM("1400", 0x205, 1) MAPPING("1600", 255, 0), "1400:2", "1",
     "11:an MPDO")
FLAW(a_pdo_without_a_mapping, COMM("1800", 0x185, 1), "1800:2", "1", "7:no mapping at 1A00")
FLAW(a_mapping_without_a_pdo, MAPPING("1600", 1, 0x00050008), "1600:0", "1",
     "3:no COB-ID at 1400:1")
FLAW(an_rpdo_into_a_parameter,
     COMM("1400", 0x205, 1) MAPPING("1600", 1, 0x10170010) SUB("1017", 6, 0), "1017", "0",
     "21:a service's parameter")
FLAW(a_heartbeat_time_that_is_a_string, SUB("1017", 9, 100), "1017", "100",
     "1:the heartbeat ignores")
FLAW(a_restricted_sync, SUB("1005", 7, 0), "1005", "0", "1:SYNC and synchronous PDOs stay idle")
FLAW(a_short_sync_period, SUB("1006", 7, 10), "1006", "10", "1:100 us apply")
FLAW(a_reserved_sync_overflow, SUB("1019", 5, 1), "1019", "1", "1:is reserved")
FLAW(a_restricted_time, SUB("1012", 7, 0x80000000), "1012", "2147483648", "1:TIME stays idle")
FLAW(a_restricted_emcy, SUB("1014", 7, 1), "1014", "1", "1:no EMCY is sent")
FLAW(a_consumer_of_no_node, ONE_MEMBER("1016", 7, 500), "1016:1", "500", "7:no node is watched")
FLAW(a_restricted_emcy_consumer, ONE_MEMBER("1028", 7, 1), "1028:1", "1", "7:is not heard")
FLAW(a_restricted_sdo_server, ONE_MEMBER("1201", 7, 0x605), "1201:1", "1541", "7:server stays idle")
FLAW(a_restricted_sdo_client, ONE_MEMBER("1280", 7, 0x705), "1280:1", "1797", "7:client stays idle")
FLAW(guarding_beside_a_heartbeat, SUB("100C", 6, 100) SUB("100D", 5, 3) SUB("1017", 6, 100), "100D",
     "3", "5:until 1017 is 0")

FLAW(a_number_of_iec_61131, BYTE "DefaultValue=16#FF\n", "2000", "255", "4:read as 255")
FLAW(a_binary_one, BYTE "DefaultValue=2#1010_0101\n", "2000", "165", "4:read as 165")
FLAW(a_hash_before_digits_is_no_comment, BYTE "DefaultValue=#FF\n", "2000", "none", "4:not a valid")
FLAW(a_hash_after_a_blank_is_one, BYTE "DefaultValue=16 #FF\n", "2000", "16", "")
FLAW(a_misspelt_limit, SUB("2000", 5, 1) "HighLimt=9\n", "2000", "1", "5:is HighLimit meant?")
FLAW(a_misspelt_extension, SUB("2000", 5, 1) ";kcanopen.Flag=keep\n", "2000", "1",
     "5:is ;kcanopen.Flags meant?")
FLAW(a_vendors_key_is_no_slip, SUB("2000", 5, 1) "Factor=9\nUnit=m\n", "2000", "1", "")
FLAW(a_default_in_a_comment, VAR(8) ";kcanopen.DefaultValue=0.01\n", "2000", "0.01", "")

TEST(a_flaw_may_depend_on_the_node_id)
{
	struct kco_dict *dict = load_piece(TPDO($NODEID + 0x6C0, 255), "");

	ASSERT_NE(NULL, dict);
	EXPECT_EQ(0, kco_dict_check(dict, 0x1f, NULL, NULL));
	EXPECT_EQ(1, kco_dict_check(dict, 0x20, NULL, NULL));
	kco_dict_free(dict);
}

static bool is_transient(const char *device_type, const char *address)
{
	struct kco_dict *dict = kco_dict_new();
	uint16_t index;
	uint8_t sub;
	bool answer;

	kco_parse_address(address, &index, &sub);
	kco_entry_set_text(kco_dict_add(dict, 0x1000, 0, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RO, NULL),
			   KCO_DEFAULT, device_type);
	answer = kco_dict_is_transient(dict, kco_dict_add(dict, index, sub, CANOPEN_TYPE_U8,
							  CANOPEN_ACCESS_RWW, NULL));
	kco_dict_free(dict);
	return answer;
}

TEST(commands_are_known_by_profile_and_index)
{
	EXPECT_TRUE(is_transient("0x20192", "6040"));
	EXPECT_TRUE(is_transient("0x20192", "68FF"));
	EXPECT_TRUE(is_transient("0x20192", "60FE:1"));
	EXPECT_TRUE(is_transient("0x20191", "6411:1"));
	EXPECT_TRUE(is_transient("0", "6200:1"));
	EXPECT_FALSE(is_transient("0x20192", "60FE:2"));
	EXPECT_FALSE(is_transient("0x20192", "6083"));
	EXPECT_FALSE(is_transient("0x20192", "6410:1"));
	EXPECT_FALSE(is_transient("0x20196", "6200"));
	EXPECT_FALSE(is_transient("0x20192", "2040"));
}

TEST(obj_flags_keep_an_entry_out_of_a_download)
{
	struct kco_dict *dict = load_piece(ARRAY("2000") "ObjFlags=1\n" SUB("2000sub0", 5, 2)
						   SUB("2000sub1", 5, 1)
							   SUB("2000sub2", 5, 1) "ObjFlags=2\n",
					   "");
	char *file;

	ASSERT_NE(NULL, dict);
	EXPECT_FALSE(kco_entry_is_downloaded(kco_dict_find(dict, 0x2000, 1)));
	EXPECT_TRUE(kco_entry_is_downloaded(kco_dict_find(dict, 0x2000, 2)));
	file = describe_as_file(dict, 0);
	EXPECT_NE(NULL, strstr(file, "\nObjFlags=0x2\n"));
	free(file);
	kco_dict_free(dict);
}

/* With quadratic cost, this takes minutes. */
TEST(a_default_of_nothing_but_quotes_is_written_in_linear_time)
{
	size_t size = 8 << 20;
	struct kco_dict *dict = load_piece(STRING, "");
	char *quotes = memset(malloc(size), '"', size), *file;

	ASSERT_EQ(0,
		  kco_entry_set_bytes(kco_dict_find(dict, 0x2000, 0), KCO_DEFAULT, quotes, size));
	file = describe_as_file(dict, 0);
	EXPECT_NE(NULL, strstr(file, "\nDefaultValue=\n;kcanopen.DefaultValue=2222"));
	free(file);
	free(quotes);
	kco_dict_free(dict);
}

TEST_HARNESS_MAIN
