// SPDX-License-Identifier: GPL-2.0-only
/* The SDO server: expedited and segmented transfers, refusals, and channels. */
#include "harness.h"
#include "script.h"

#define WRITE_10  "> 609#21 0120 00 0A000000; < 589#60 0120 00 00000000;"
#define SEGMENT_1 "> 609#00 41424344454647; < 589#20 00000000000000;"
#define SEGMENT_2 "> 609#19 48494A00000000; < 589#30 00000000000000;"
#define READ_TEXT "> 609#40 0120 00 00000000;"

SCRIPT_WITH(
	expedited_transfers_carry_one_to_four_bytes, "2004:00 u24 rw 0; 2005:00 u32 rw 0",
	"> 609#2F 0320 00 11AAAAAA; < 589#60 0320 00 00000000; r 2003:00 11;"
	"> 609#2B 0C10 00 1122AAAA; < 589#60*; > 609#40 0C10 00 FFFFFFFF; < 589#4B 0C10 00 11220000;"
	"> 609#27 0420 00 112233AA; < 589#60*; > 609#40 0420 00 00000000; < 589#47 0420 00 11223300;"
	"w 2005:00 44332211; r 2005:00 44332211; event write index=2003 size=1 data=11 source=1")

SCRIPT(command_22_takes_the_objects_own_size,
       "> 609#22 0C10 00 6400AAAA; < 589#60*; r 100C:00 64; > 609#22 0120 00 41424344; < 589#60*;"
       "get 2001:00 'ABCD")

SCRIPT(a_string_reads_back_at_its_present_length, WRITE_10 SEGMENT_1 SEGMENT_2 READ_TEXT
       "< 589#41 0120 00 0A000000;"
       "> 609#60 00000000000000; < 589#00 41424344454647; > 609#70 00000000000000;"
       "< 589#19 48494A00000000; set 2001:00 'ab;" READ_TEXT "< 589#4B 0120 00 61620000; quiet 9s")

SCRIPT(a_download_needs_no_size,
       "> 609#20 0120 00 FFFFFFFF; < 589#60*;" SEGMENT_1 SEGMENT_2 "get 2001:00 'ABCDEFGHIJ")

SCRIPT(zero_bytes_are_never_expedited,
       "> 609#21 0120 00 00000000; < 589#60*; > 609#0F 00000000000000; < 589#20*;" READ_TEXT
       "< 589#41 0120 00 00000000; > 609#60 00000000000000; < 589#0F 00000000000000")

SCRIPT_WITH(long_numbers_are_segmented, "2004:00 u64 rw 1122334455667788",
	    "> 609#40 0420 00 00000000; < 589#41 0420 00 08000000; > 609#60 00000000000000;"
	    "< 589#00 88776655443322; > 609#70 00000000000000; < 589#1D 11000000000000;"
	    "> 609#21 0420 00 08000000; < 589#60*; > 609#00 01020304050607; < 589#20*;"
	    "> 609#1D 08000000000000; < 589#30*; get 2004:00 0807060504030201")

SCRIPT(a_short_number_may_be_segmented_too,
       "> 609#21 0320 00 01000000; < 589#60*; > 609#0D 5A000000000000; < 589#20*; r 2003:00 5A")

SCRIPT(short_frames_and_aborts_get_no_answer,
       "> 609#40 0010 00; > 609#; > 609#80 0010 00 00000008;" WRITE_10
       "> 609#80 0120 00 00000000; quiet 10s; get 2001:00 'unnamed")

SCRIPT(a_wrong_toggle_aborts_and_changes_nothing, WRITE_10
       "> 609#10 41424344454647; < 589#80 0120 00 00000305;" WRITE_10 SEGMENT_1
       "> 609#09 48494A00000000; < 589#80 0120 00 00000305; get 2001:00 'unnamed;" READ_TEXT
       "< 589#41*; > 609#70 00000000000000; < 589#80 0120 00 00000305; counter sdo-aborts 3")

SCRIPT(each_frame_restarts_the_timeout,
       WRITE_10 "quiet 999ms;" SEGMENT_1 "1s < 589#80 0120 00 00000405; quiet 10s;"
		"get 2001:00 'unnamed;" READ_TEXT "< 589#41*; 1s < 589#80 0120 00 00000405")

SCRIPT(a_new_request_replaces_the_running_transfer,
       WRITE_10 SEGMENT_1 "r 1000:00 70191; quiet 10s; get 2001:00 'unnamed")

SCRIPT(a_command_that_does_not_fit_is_refused,
       "> 609#E0 3412 05 00000000; < 589#80 3412 05 01000405;"
       "> 609#60 00000000000000; < 589#80 0000 00 01000405;" WRITE_10
       "> 609#60 00000000000000; < 589#80 0120 00 01000405")

SCRIPT_WITH(
	checks_go_index_sub_access_length_value, "2004:00 u16 wo 0 high=5; 2005:00 u16 ro 0 high=5",
	"r 2999:01 0 !06020000; w FFFF:00 0 !06020000; r 2003:01 0 !06090011; r 1800:04 0 !06090011;"
	"r 2004:00 0 !06010001; > 609#23 0520 00 FFFFFFFF; < 589#80 0520 00 02000106;"
	"w 1018:00 4 !06010002; > 609#23 0420 00 FFFFFFFF; < 589#80 0420 00 12000706;"
	"> 609#2F 0420 00 FF000000; < 589#80 0420 00 13000706; w 2004:00 6 !06090031")

SCRIPT(the_length_is_checked_at_the_start_and_at_the_end,
       "> 609#21 0120 00 21000000; < 589#80 0120 00 12000706;" WRITE_10 SEGMENT_1
       "> 609#11 48494A4B4C4D4E; < 589#80 0120 00 12000706;" WRITE_10 SEGMENT_1
       "> 609#1D 48000000000000; < 589#80 0120 00 13000706; get 2001:00 'unnamed;"
       "> 609#20 0320 00 00000000; < 589#60*; > 609#0B 01020000000000; < 589#80 0320 00 12000706")

SCRIPT_WITH(
	a_unicode_string_has_whole_characters, "2004:00 unicode rw -",
	"> 609#27 0420 00 41004200; < 589#80 0420 00 10000706; > 609#2B 0420 00 41000000; < 589#60*")

SCRIPT_WITH(
	limits_follow_the_type,
	"2004:00 i16 rw 0 low=FFF6 high=A; 2005:00 real32 rw 0 low=BF800000 high=40000000;"
	"2006:00 u8 rw 0 low=5 high=4; 2007:00 u16 rw 0 low=180 high=180 low+id high+id",
	"w 2004:00 FFF6; w 2004:00 A; w 2004:00 FFF5 !06090032; w 2004:00 B !06090031;"
	"w 2005:00 BF800000; w 2005:00 80000000; w 2005:00 BF800001 !06090032;"
	"w 2005:00 40000001 !06090031; w 2005:00 7FC00000 !06090030; w 2005:00 7F800000 !06090031;"
	"w 2006:00 4 !06090036; w 2007:00 189; w 2007:00 180 !06090032; w 2002:01 2 !06090030")

SCRIPT_WITH(an_entry_without_a_value_has_nothing_to_read, "2003:00 u8 rw 0 nodata",
	    "r 2003:00 0 !08000024; get 2003:00 0 !08000024; w 2003:00 0; r 2003:00 0;"
	    "set 2003:00 0 40; r 2003:00 0 !08000024")

SCRIPT(the_reply_comes_before_what_the_write_sets_off,
       "> 609#2B 1710 00 64000000; < 589#60*; < 709#7F")

SCRIPT_WITH(the_default_channel_cannot_be_moved, "1200:01 u32 rw 600 +id",
	    "r 1200:01 609; r 1200:02 589; w 1200:01 80000609 !06010002; w 1200:01 609")

#define CHANNEL_2 "w 1201:01 6A0; w 1201:02 6A1;"

SCRIPT(a_channel_is_live_only_while_both_its_ids_are_valid,
       "w 1201:01 6A0; > 6A0#40 0010 00 00000000; w 1201:02 6A1; > 6A0#40 0010 00 00000000;"
       "< 6A1#43 0010 00 91010700; w 1201:01 6A2 !06090030; w 1201:01 800006A0;"
       "> 6A0#40 0010 00 00000000; w 1201:01 601 !06090030; w 1201:03 7F; w 1201:03 80 !06090030")

SCRIPT(each_channel_has_its_own_state, CHANNEL_2 WRITE_10
       "> 6A0#40 0120 00 00000000; < 6A1#41 0120 00 07000000;" SEGMENT_1
       "> 6A0#60 00000000000000; < 6A1#01 756E6E616D6564;" SEGMENT_2 "get 2001:00 'ABCDEFGHIJ")

SCRIPT(two_channels_cannot_download_one_long_value_at_once, CHANNEL_2
       "> 609#20 0020 00 00000000; < 589#60*; > 6A0#20 0020 00 00000000;"
       "< 6A1#80 0020 00 23000A06; > 609#80 0020 00 00000008; > 6A0#20 0020 00 00000000; < 6A1#60*")

SCRIPT(a_channel_may_have_29_bit_identifiers,
       "w 1201:01 20012345; w 1201:02 20054321; > 00012345#40 0010 00 00000000; < 00054321#43*")

TEST(a_long_upload_never_mixes_two_values)
{
	static u8 data[2000];

	script_begin("");
	ASSERT_TRUE(play("r 2003:00 0"));
	ASSERT_EQ(0, sim_set_bytes(0x200000, 0, data, sizeof(data)));
	ASSERT_TRUE(play("> 609#40 0020 00 00000000; < 589#41 0020 00 D0070000"));
	data[1999] = 1;
	ASSERT_EQ(0, sim_set_bytes(0x200000, 0, data, sizeof(data)));
	for (int i = 0; i < CANOPEN_CHUNK / 7; i++)
		ASSERT_TRUE(play("> 609#%d0 00000000000000; < 589#%d0*", 6 + i % 2, i % 2));
	ASSERT_TRUE(play("> 609#60 00000000000000; < 589#80 0020 00 22000008"));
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
		ASSERT_TRUE(play("add 1; write 9 2004:00 '%.*s; ignore; done; read 9 2004:00 9;"
				 "ignore; done '%.*s; node 9; get 2004:00 %s",
				 sizes[i], "ABCDEFGH", sizes[i], "ABCDEFGH",
				 &"4847464544434241"[16 - 2 * sizes[i]]));
		ASSERT_TRUE(script_end());
	}
}

TEST_HARNESS_MAIN
