// SPDX-License-Identifier: GPL-2.0-only
/* The SDO client, against scripted servers. */
#include "harness.h"
#include "sim_script.h"

#define READ_TEXT             \
	"read 5 2001:00 20\n" \
	"< 605#40 0120 00 00000000"
#define WRITE_TEXT                       \
	"write 5 2001:00 'ABCDEFGHIJ'\n" \
	"< 605#21 0120 00 0A000000\n"    \
	"> 585#60 0120 00 00000000"
#define READ_BLOCK                  \
	"read 5 2000:00 20 block\n" \
	"< 605#A4 0020 00 7F000000"
#define BLOCK_9                                  \
	READ_BLOCK "\n"                          \
		   "> 585#C6 0020 00 09000000\n" \
		   "< 605#A3 00000000000000"
#define WRITE_BLOCK                           \
	"write 5 2000:00 '123456789' block\n" \
	"< 605#C6 0020 00 09000000"

SCRIPT(expedited_transfers)
{
	PLAY(READ_TEXT);
	PLAY("done !EINPROGRESS");
	PLAY("> 585#47 0120 00 414243FF");
	PLAY("done 'ABC'");
	PLAY("write 5 2001:00 'AB'");
	PLAY("< 605#2B 0120 00 41420000");
	PLAY("> 585#60 0120 00 00000000");
	PLAY("done");
	PLAY("read 5 2001:00 2");
	PLAY("< 605#40*");
	PLAY("> 585#42 0120 00 41424344");
	PLAY("done 'AB'");
	PLAY("quiet 10s");
}

SCRIPT(a_segmented_write)
{
	PLAY(WRITE_TEXT);
	PLAY("< 605#00 41424344454647");
	PLAY("> 585#20 00000000000000");
	PLAY("< 605#19 48494A00000000");
	PLAY("done !EINPROGRESS");
	PLAY("> 585#30 00000000000000");
	PLAY("done");
}

SCRIPT(an_empty_write)
{
	PLAY("write 5 2001:00 ''");
	PLAY("< 605#21 0120 00 00000000");
	PLAY("> 585#60 0120 00 00000000");
	PLAY("< 605#0F 00000000000000");
	PLAY("> 585#20 00000000000000");
	PLAY("done");
}

SCRIPT(a_segmented_read_needs_no_size)
{
	PLAY(READ_TEXT);
	PLAY("> 585#40 0120 00 00000000");
	PLAY("< 605#60 00000000000000");
	PLAY("> 585#00 41424344454647");
	PLAY("< 605#70 00000000000000");
	PLAY("> 585#19 48494A00000000");
	PLAY("done 'ABCDEFGHIJ'");
}

SCRIPT(the_servers_abort_ends_the_transfer)
{
	PLAY(READ_TEXT);
	PLAY("> 585#80 0120 00 00000206");
	PLAY("done !06020000");
	PLAY(READ_TEXT);
	PLAY("> 585#80 0000 00 00000000");
	PLAY("done !08000000");
}

SCRIPT(late_replies_about_another_entry_and_cut_frames_are_passed_over)
{
	PLAY(READ_TEXT);
	PLAY("> 585#43 0010 00 00000000");
	PLAY("> 585#80 0010 00 00000405");
	PLAY("> 585#4B 0120 00 41");
	PLAY("> 585#4F 0120 00 42000000");
	PLAY("done 'B'");
}

SCRIPT(each_reply_has_the_timeout)
{
	PLAY("write 5 2001:00 'ABCDEFGHIJ'");
	PLAY("< 605#21*");
	PLAY("quiet 999ms");
	PLAY("> 585#60 0120 00 00000000");
	PLAY("< 605#00*");
	PLAY("1s < 605#80 0120 00 00000405");
	PLAY("done !05040000");
}

SCRIPT(a_server_that_breaks_the_protocol_is_told_why)
{
	PLAY(WRITE_TEXT);
	PLAY("< 605#00*");
	PLAY("> 585#30 00000000000000");
	PLAY("< 605#80 0120 00 00000305");
	PLAY("done !05030000");
	PLAY(READ_TEXT);
	PLAY("> 585#60 0120 00 00000000");
	PLAY("< 605#80 0120 00 01000405");
	PLAY("done !05040001");
	PLAY(READ_TEXT);
	PLAY("> 585#40 0120 00 00000000");
	PLAY("< 605#60*");
	PLAY("> 585#10 00000000000000");
	PLAY("< 605#80*");
	PLAY("done !05030000");
	PLAY(READ_TEXT);
	PLAY("> 585#40 0120 00 00000000");
	PLAY("< 605#60*");
	PLAY("> 585#0E 00000000000000");
	PLAY("< 605#80*");
	PLAY("done !06070010");
}

SCRIPT(a_read_is_held_to_its_room_and_the_announced_size)
{
	PLAY(READ_TEXT);
	PLAY("> 585#41 0120 00 15000000");
	PLAY("< 605#80*");
	PLAY("done !06070012");
	PLAY("read 5 2001:00 2");
	PLAY("< 605#40*");
	PLAY("> 585#43 0120 00 41424344");
	PLAY("< 605#80*");
	PLAY("done !06070012");
	PLAY(READ_TEXT);
	PLAY("> 585#41 0120 00 05000000");
	PLAY("< 605#60*");
	PLAY("> 585#01 41424344454647");
	PLAY("< 605#80*");
	PLAY("done !06070012");
	PLAY(READ_TEXT);
	PLAY("> 585#41 0120 00 08000000");
	PLAY("< 605#60*");
	PLAY("> 585#01 41424344454647");
	PLAY("< 605#80*");
	PLAY("done !06070013");
}

SCRIPT(a_block_read_asks_again_after_a_gap)
{
	PLAY(BLOCK_9);
	PLAY("> 585#82 38390000000000");
	PLAY("< 605#A2 00 7F 0000000000");
	PLAY("> 585#01 31323334353637");
	PLAY("> 585#82 38390000000000");
	PLAY("< 605#A2 02 7F 0000000000");
	PLAY("> 585#D5 C331 0000000000");
	PLAY("< 605#A1 00000000000000");
	PLAY("done '123456789'");
}

SCRIPT(a_block_read_is_done_when_its_last_frame_has_left)
{
	PLAY(BLOCK_9);
	PLAY("> 585#01 31323334353637");
	PLAY("> 585#82 38390000000000");
	PLAY("< 605#A2*");
	PLAY("queue full");
	PLAY("> 585#D5 C331 0000000000");
	PLAY("done !EINPROGRESS");
	PLAY("queue open");
	PLAY("1ms < 605#A1*");
	PLAY("done '123456789'");
}

SCRIPT(a_block_read_checks_crc_sequence_and_size)
{
	PLAY(BLOCK_9);
	PLAY("> 585#01 31323334353637");
	PLAY("> 585#82 38390000000000");
	PLAY("< 605#A2*");
	PLAY("> 585#D5 C332 0000000000");
	PLAY("< 605#80*");
	PLAY("done !05040004");
	PLAY(BLOCK_9);
	PLAY("> 585#00 00000000000000");
	PLAY("< 605#80*");
	PLAY("done !05040003");
	PLAY(BLOCK_9);
	PLAY("> 585#01 31323334353637");
	PLAY("> 585#02 31323334353637");
	PLAY("< 605#80*");
	PLAY("done !06070012");
	PLAY(READ_BLOCK);
	PLAY("> 585#C6 0020 00 15000000");
	PLAY("< 605#80*");
	PLAY("done !06070012");
	PLAY(BLOCK_9);
	PLAY("> 585#80 0020 00 00000008");
	PLAY("done !08000000");
}

SCRIPT(a_block_write_follows_the_servers_size_and_repeats)
{
	PLAY(WRITE_BLOCK);
	PLAY("> 585#A4 0020 00 01000000");
	PLAY("< 605#01 31323334353637");
	PLAY("> 585#A2 00 7F 0000000000");
	PLAY("< 605#01 31323334353637");
	PLAY("< 605#82 38390000000000");
	PLAY("> 585#A2 02 7F 0000000000");
	PLAY("< 605#D5 C331 0000000000");
	PLAY("> 585#A1 00000000000000");
	PLAY("done");
}

SCRIPT(a_block_write_checks_the_servers_numbers)
{
	PLAY(WRITE_BLOCK);
	PLAY("> 585#A4 0020 00 00000000");
	PLAY("< 605#80*");
	PLAY("done !05040002");
	PLAY(WRITE_BLOCK);
	PLAY("> 585#A4 0020 00 7F000000");
	PLAY("ignore");
	PLAY("> 585#A2 03 7F 0000000000");
	PLAY("< 605#80*");
	PLAY("done !05040003");
}

SCRIPT(a_block_that_never_gets_on_is_aborted)
{
	PLAY(WRITE_BLOCK);
	PLAY("> 585#A4 0020 00 01000000");
	for (int i = 0; i <= 16; i++) {
		PLAY("< 605#01 31323334353637");
		PLAY("> 585#A2 00 01 0000000000");
	}
	PLAY("< 605#80*");
	PLAY("done !05040003");
	PLAY(BLOCK_9);
	for (int i = 0; i <= 16 * 127; i++)
		PLAY("> 585#02 31323334353637");
	PLAY("< 605#80*");
	PLAY("done !05040003");
}

SCRIPT(block_mode_falls_back_if_the_server_lacks_it)
{
	PLAY(READ_BLOCK);
	PLAY("> 585#80 0020 00 01000405");
	PLAY("< 605#40 0020 00*");
	PLAY("> 585#4F 0020 00 41000000");
	PLAY("done 'A'");
}

SCRIPT(cancelling_tells_the_server)
{
	PLAY(READ_TEXT);
	PLAY("cancel");
	PLAY("< 605#80 0120 00 00000008");
	PLAY("done !08000000");
	PLAY("cancel");
	PLAY("quiet 10s");
}

SCRIPT(a_transfer_needs_a_talking_node_and_a_link)
{
	PLAY(READ_TEXT);
	PLAY(STOP);
	PLAY("done !08000022");
	PLAY("read 5 1000:00 4 !ENOTCONN");
	PLAY(PRE_OP);
	PLAY("read 0 1000:00 4 !EINVAL");
	PLAY("link down");
	PLAY("read 5 1000:00 4 !ENETDOWN");
}

SCRIPT(channels_from_1280_on_give_the_identifiers)
{
	PLAY("read 0 1000:00 4 channel !ENOENT");
	PLAY("read 200 1000:00 4 channel !ENOENT");
	PLAY("w 1280:01 00000605");
	PLAY("w 1280:02 00000701 !06090030");
	PLAY("w 1280:02 000006A1");
	PLAY("w 1280:01 00000606 !06090030");
	PLAY("w 1280:03 80 !06090030");
	PLAY("w 1280:03 05");
	PLAY("read 0 2001:00 4 channel");
	PLAY("< 605#40*");
	PLAY("> 6A1#4F 0120 00 41000000");
	PLAY("done 'A'");
}

SCRIPT(a_transfer_with_oneself_needs_no_frame_and_keeps_the_buss_rules)
{
	PLAY("write 9 2001:00 'ABCDEFGHIJ'");
	PLAY("done");
	PLAY("read 0 2001:00 20 local");
	PLAY("done 'ABCDEFGHIJ'");
	PLAY("write 9 1000:00 'ABCD'");
	PLAY("done !06010002");
	PLAY("read 9 2001:00 4");
	PLAY("done !06070012");
	PLAY("write 9 2003:00 'AB'");
	PLAY("done !06070012");
	PLAY("new 3");
	PLAY("read 3 1000:00 4 !ENOTCONN");
}

TEST(transfers_with_different_servers_run_at_once_and_time_out_apart)
{
	struct canopen_sdo sdo = { .size = 4, .index = 0x1000, .server = 5, .timeout_ms = 30 };
	u8 data[4];
	struct co_transfer second = { .data = data };

	script_begin("");
	PLAY(READ_TEXT);
	EXPECT_EQ(-EBUSY, SIM_CALL(co_transfer_start, &second, &sdo));
	sdo.server = 6;
	ASSERT_EQ(0, SIM_CALL(co_transfer_start, &second, &sdo));
	PLAY("< 606#40*");
	PLAY("30ms < 606#80*");
	PLAY("970ms < 605#80*");
	EXPECT_EQ(2, sim.transfers_done);
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
