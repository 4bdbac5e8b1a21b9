// SPDX-License-Identifier: GPL-2.0-only
/* The SDO server: expedited and segmented transfers, refusals, and channels. */
#include "harness.h"
#include "sim_script.h"

#define WRITE_10                      \
	"> 609#21 0120 00 0A000000\n" \
	"< 589#60 0120 00 00000000"
#define SEGMENT_1                   \
	"> 609#00 41424344454647\n" \
	"< 589#20 00000000000000"
#define SEGMENT_2                   \
	"> 609#19 48494A00000000\n" \
	"< 589#30 00000000000000"
#define READ_TEXT "> 609#40 0120 00 00000000"

SCRIPT_WITH(expedited_transfers_carry_one_to_four_bytes, "2004:00 u24 rw 0; 2005:00 u32 rw 0")
{
	PLAY("> 609#2F 0320 00 11AAAAAA");
	PLAY("< 589#60 0320 00 00000000");
	PLAY("r 2003:00 11");
	PLAY("> 609#2B 0C10 00 1122AAAA");
	PLAY("< 589#60*");
	PLAY("> 609#40 0C10 00 FFFFFFFF");
	PLAY("< 589#4B 0C10 00 11220000");
	PLAY("> 609#27 0420 00 112233AA");
	PLAY("< 589#60*");
	PLAY("> 609#40 0420 00 00000000");
	PLAY("< 589#47 0420 00 11223300");
	PLAY("w 2005:00 44332211");
	PLAY("r 2005:00 44332211");
	PLAY("event write index=2003 size=1 data=11 source=sdo");
}

SCRIPT(command_22_takes_the_objects_own_size)
{
	PLAY("> 609#22 0C10 00 6400AAAA");
	PLAY("< 589#60*");
	PLAY("r 100C:00 0064");
	PLAY("> 609#22 0120 00 41424344");
	PLAY("< 589#60*");
	PLAY("get 2001:00 'ABCD'");
}

SCRIPT(a_string_reads_back_at_its_present_length)
{
	PLAY(WRITE_10);
	PLAY(SEGMENT_1);
	PLAY(SEGMENT_2);
	PLAY(READ_TEXT);
	PLAY("< 589#41 0120 00 0A000000");
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#00 41424344454647");
	PLAY("> 609#70 00000000000000");
	PLAY("< 589#19 48494A00000000");
	PLAY("set 2001:00 'ab'");
	PLAY(READ_TEXT);
	PLAY("< 589#4B 0120 00 61620000");
	PLAY("quiet 9s");
}

SCRIPT(a_download_needs_no_size)
{
	PLAY("> 609#20 0120 00 FFFFFFFF");
	PLAY("< 589#60*");
	PLAY(SEGMENT_1);
	PLAY(SEGMENT_2);
	PLAY("get 2001:00 'ABCDEFGHIJ'");
}

SCRIPT(zero_bytes_are_never_expedited)
{
	PLAY("> 609#21 0120 00 00000000");
	PLAY("< 589#60*");
	PLAY("> 609#0F 00000000000000");
	PLAY("< 589#20*");
	PLAY(READ_TEXT);
	PLAY("< 589#41 0120 00 00000000");
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#0F 00000000000000");
}

SCRIPT_WITH(long_numbers_are_segmented, "2004:00 u64 rw 1122334455667788")
{
	PLAY("> 609#40 0420 00 00000000");
	PLAY("< 589#41 0420 00 08000000");
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#00 88776655443322");
	PLAY("> 609#70 00000000000000");
	PLAY("< 589#1D 11000000000000");
	PLAY("> 609#21 0420 00 08000000");
	PLAY("< 589#60*");
	PLAY("> 609#00 01020304050607");
	PLAY("< 589#20*");
	PLAY("> 609#1D 08000000000000");
	PLAY("< 589#30*");
	PLAY("get 2004:00 0807060504030201");
}

SCRIPT(a_short_number_may_be_segmented_too)
{
	PLAY("> 609#21 0320 00 01000000");
	PLAY("< 589#60*");
	PLAY("> 609#0D 5A000000000000");
	PLAY("< 589#20*");
	PLAY("r 2003:00 5A");
}

SCRIPT(cut_frames_and_aborts_get_no_answer)
{
	PLAY("> 609#40 0010");
	PLAY("> 609#");
	PLAY("> 609#80 0010 00 00000008");
	PLAY(WRITE_10);
	PLAY("> 609#80 0120 00 00000000");
	PLAY("quiet 10s");
	PLAY("get 2001:00 'unnamed'");
}

SCRIPT(a_wrong_toggle_aborts_and_changes_nothing)
{
	PLAY(WRITE_10);
	PLAY("> 609#10 41424344454647");
	PLAY("< 589#80 0120 00 00000305");
	PLAY(WRITE_10);
	PLAY(SEGMENT_1);
	PLAY("> 609#09 48494A00000000");
	PLAY("< 589#80 0120 00 00000305");
	PLAY("get 2001:00 'unnamed'");
	PLAY(READ_TEXT);
	PLAY("< 589#41*");
	PLAY("> 609#70 00000000000000");
	PLAY("< 589#80 0120 00 00000305");
	PLAY("counter sdo-aborts 3");
}

SCRIPT(each_frame_restarts_the_timeout)
{
	PLAY(WRITE_10);
	PLAY("quiet 999ms");
	PLAY(SEGMENT_1);
	PLAY("1s < 589#80 0120 00 00000405");
	PLAY("quiet 10s");
	PLAY("get 2001:00 'unnamed'");
	PLAY(READ_TEXT);
	PLAY("< 589#41*");
	PLAY("1s < 589#80 0120 00 00000405");
}

SCRIPT(a_new_request_replaces_the_running_transfer)
{
	PLAY(WRITE_10);
	PLAY(SEGMENT_1);
	PLAY("r 1000:00 00070191");
	PLAY("quiet 10s");
	PLAY("get 2001:00 'unnamed'");
}

SCRIPT(a_command_that_does_not_fit_is_refused)
{
	PLAY("> 609#E0 3412 05 00000000");
	PLAY("< 589#80 3412 05 01000405");
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#80 0000 00 01000405");
	PLAY(WRITE_10);
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#80 0120 00 01000405");
}

SCRIPT_WITH(checks_go_index_sub_access_length_value,
	    "2004:00 u16 wo 0 high=5; 2005:00 u16 ro 0 high=5")
{
	PLAY("r 2999:01 !06020000");
	PLAY("w FFFF:00 00000000 !06020000");
	PLAY("r 2003:01 !06090011");
	PLAY("r 1800:04 !06090011");
	PLAY("r 2004:00 !06010001");
	PLAY("> 609#23 0520 00 FFFFFFFF");
	PLAY("< 589#80 0520 00 02000106");
	PLAY("w 1018:00 04 !06010002");
	PLAY("> 609#23 0420 00 FFFFFFFF");
	PLAY("< 589#80 0420 00 12000706");
	PLAY("> 609#2F 0420 00 FF000000");
	PLAY("< 589#80 0420 00 13000706");
	PLAY("w 2004:00 0006 !06090031");
}

SCRIPT(the_length_is_checked_at_the_start_and_at_the_end)
{
	PLAY("> 609#21 0120 00 21000000");
	PLAY("< 589#80 0120 00 12000706");
	PLAY(WRITE_10);
	PLAY(SEGMENT_1);
	PLAY("> 609#11 48494A4B4C4D4E");
	PLAY("< 589#80 0120 00 12000706");
	PLAY(WRITE_10);
	PLAY(SEGMENT_1);
	PLAY("> 609#1D 48000000000000");
	PLAY("< 589#80 0120 00 13000706");
	PLAY("get 2001:00 'unnamed'");
	PLAY("> 609#20 0320 00 00000000");
	PLAY("< 589#60*");
	PLAY("> 609#0B 01020000000000");
	PLAY("< 589#80 0320 00 12000706");
}

SCRIPT_WITH(a_unicode_string_has_whole_characters, "2004:00 unicode rw -")
{
	PLAY("> 609#27 0420 00 41004200");
	PLAY("< 589#80 0420 00 10000706");
	PLAY("> 609#2B 0420 00 41000000");
	PLAY("< 589#60*");
}

SCRIPT_WITH(limits_follow_the_type,
	    "2004:00 i16 rw 0 low=FFF6 high=A; 2005:00 real32 rw 0 low=BF800000 high=40000000;"
	    "2006:00 u8 rw 0 low=5 high=4; 2007:00 u16 rw 0 low=180 high=180 low+id high+id")
{
	PLAY("w 2004:00 FFF6");
	PLAY("w 2004:00 000A");
	PLAY("w 2004:00 FFF5 !06090032");
	PLAY("w 2004:00 000B !06090031");
	PLAY("w 2005:00 BF800000");
	PLAY("w 2005:00 80000000");
	PLAY("w 2005:00 BF800001 !06090032");
	PLAY("w 2005:00 40000001 !06090031");
	PLAY("w 2005:00 7FC00000 !06090030");
	PLAY("w 2005:00 7F800000 !06090031");
	PLAY("w 2006:00 04 !06090036");
	PLAY("w 2007:00 0189");
	PLAY("w 2007:00 0180 !06090032");
	PLAY("w 2002:01 02 !06090030");
}

SCRIPT_WITH(an_entry_without_a_value_has_nothing_to_read, "2003:00 u8 rw 0 nodata")
{
	PLAY("r 2003:00 !08000024");
	PLAY("get 2003:00 !08000024");
	PLAY("w 2003:00 00");
	PLAY("r 2003:00 00");
	PLAY("set 2003:00 0 no-data");
	PLAY("r 2003:00 !08000024");
}

SCRIPT(the_reply_comes_before_what_the_write_sets_off)
{
	PLAY("> 609#2B 1710 00 64000000");
	PLAY("< 589#60*");
	PLAY("< 709#7F");
}

SCRIPT_WITH(the_default_channel_cannot_be_moved, "1200:01 u32 rw 600 +id")
{
	PLAY("r 1200:01 00000609");
	PLAY("r 1200:02 00000589");
	PLAY("w 1200:01 80000609 !06010002");
	PLAY("w 1200:01 00000609");
}

#define CHANNEL_2              \
	"w 1201:01 000006A0\n" \
	"w 1201:02 000006A1"

SCRIPT(a_channel_is_live_only_while_both_its_ids_are_valid)
{
	PLAY("w 1201:01 000006A0");
	PLAY("> 6A0#40 0010 00 00000000");
	PLAY("w 1201:02 000006A1");
	PLAY("> 6A0#40 0010 00 00000000");
	PLAY("< 6A1#43 0010 00 91010700");
	PLAY("w 1201:01 000006A2 !06090030");
	PLAY("w 1201:01 800006A0");
	PLAY("> 6A0#40 0010 00 00000000");
	PLAY("w 1201:01 00000601 !06090030");
	PLAY("w 1201:03 7F");
	PLAY("w 1201:03 80 !06090030");
}

SCRIPT(each_channel_has_its_own_state)
{
	PLAY(CHANNEL_2);
	PLAY(WRITE_10);
	PLAY("> 6A0#40 0120 00 00000000");
	PLAY("< 6A1#41 0120 00 07000000");
	PLAY(SEGMENT_1);
	PLAY("> 6A0#60 00000000000000");
	PLAY("< 6A1#01 756E6E616D6564");
	PLAY(SEGMENT_2);
	PLAY("get 2001:00 'ABCDEFGHIJ'");
}

SCRIPT(two_channels_cannot_download_one_long_value_at_once)
{
	PLAY(CHANNEL_2);
	PLAY("> 609#20 0020 00 00000000");
	PLAY("< 589#60*");
	PLAY("> 6A0#20 0020 00 00000000");
	PLAY("< 6A1#80 0020 00 23000A06");
	PLAY("> 609#80 0020 00 00000008");
	PLAY("> 6A0#20 0020 00 00000000");
	PLAY("< 6A1#60*");
}

SCRIPT(a_channel_may_have_29_bit_identifiers)
{
	PLAY("w 1201:01 20012345");
	PLAY("w 1201:02 20054321");
	PLAY("> 00012345#40 0010 00 00000000");
	PLAY("< 00054321#43*");
}

TEST(a_long_upload_never_mixes_two_values)
{
	static u8 data[2000];

	script_begin("");
	PLAY("r 2003:00 00");
	ASSERT_EQ(0, sim_set_bytes(0x200000, 0, data, sizeof(data)));
	PLAY("> 609#40 0020 00 00000000");
	PLAY("< 589#41 0020 00 D0070000");
	data[1999] = 1;
	ASSERT_EQ(0, sim_set_bytes(0x200000, 0, data, sizeof(data)));
	for (int i = 0; i < CANOPEN_CHUNK / 7; i++) {
		PLAY("> 609#%d0 00000000000000", 6 + i % 2);
		PLAY("< 589#%d0*", i % 2);
	}
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#80 0020 00 22000008");
	ASSERT_TRUE(script_end());
}

TEST(every_number_type_keeps_all_its_bits)
{
	static const char *const types[] = { "i8",  "i16",    "i24",	"i32",	"i40",
					     "i48", "i56",    "i64",	"u8",	"u16",
					     "u24", "u32",    "u40",	"u48",	"u56",
					     "u64", "real32", "real64", "time", "duration" };
	static const int sizes[] = { 1, 2, 3, 4, 5, 6, 7, 8, 1, 2, 3, 4, 5, 6, 7, 8, 4, 8, 6, 6 };
	char changes[40];

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		snprintf(changes, sizeof(changes), "2004:00 %s rw 0", types[i]);
		script_begin(changes);
		PLAY("add 1");
		PLAY("write 9 2004:00 '%.*s'", sizes[i], "ABCDEFGH");
		PLAY("ignore");
		PLAY("done");
		PLAY("read 9 2004:00 9");
		PLAY("ignore");
		PLAY("done '%.*s'", sizes[i], "ABCDEFGH");
		PLAY("node 9");
		PLAY("get 2004:00 %s", &"4847464544434241"[16 - 2 * sizes[i]]);
		ASSERT_TRUE(script_end());
	}
}

TEST_HARNESS_MAIN
