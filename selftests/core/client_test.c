// SPDX-License-Identifier: GPL-2.0-only
/* The SDO client, against scripted servers. */
#include "harness.h"
#include "script.h"

#define READ_TEXT "read 5 2001:00 20; < 605#40 0120 00 00000000;"
#define WRITE_TEXT \
	"write 5 2001:00 'ABCDEFGHIJ; < 605#21 0120 00 0A000000; > 585#60 0120 00 00000000;"
#define READ_BLOCK  "read 5 2000:00 20 2; < 605#A4 0020 00 7F000000;"
#define BLOCK_9	    READ_BLOCK "> 585#C6 0020 00 09000000; < 605#A3 00000000000000;"
#define WRITE_BLOCK "write 5 2000:00 '123456789 2; < 605#C6 0020 00 09000000;"

SCRIPT(expedited_transfers,
       READ_TEXT "done !EINPROGRESS; > 585#47 0120 00 414243FF; done 'ABC;"
		 "write 5 2001:00 'AB; < 605#2B 0120 00 41420000; > 585#60 0120 00 00000000; done;"
		 "read 5 2001:00 2; < 605#40*; > 585#42 0120 00 41424344; done 'AB; quiet 10s")

SCRIPT(a_segmented_write,
       WRITE_TEXT "< 605#00 41424344454647; > 585#20 00000000000000; < 605#19 48494A00000000;"
		  "done !EINPROGRESS; > 585#30 00000000000000; done")

SCRIPT(an_empty_write, "write 5 2001:00 '; < 605#21 0120 00 00000000; > 585#60 0120 00 00000000;"
		       "< 605#0F 00000000000000; > 585#20 00000000000000; done")

SCRIPT(a_segmented_read_needs_no_size,
       READ_TEXT "> 585#40 0120 00 00000000; < 605#60 00000000000000; > 585#00 41424344454647;"
		 "< 605#70 00000000000000; > 585#19 48494A00000000; done 'ABCDEFGHIJ")

SCRIPT(the_servers_abort_ends_the_transfer,
       READ_TEXT "> 585#80 0120 00 00000206; done !06020000;" READ_TEXT
		 "> 585#80 0000 00 00000000; done !08000000")

SCRIPT(late_replies_about_another_entry_and_short_frames_are_passed_over,
       READ_TEXT "> 585#43 0010 00 00000000; > 585#80 0010 00 00000405; > 585#4F 0120 00 41;"
		 "> 585#4F 0120 00 42000000; done 'B")

SCRIPT(each_reply_has_the_timeout,
       "write 5 2001:00 'ABCDEFGHIJ; < 605#21*; quiet 999ms; > 585#60 0120 00 00000000; < 605#00*;"
       "1s < 605#80 0120 00 00000405; done !05040000")

SCRIPT(a_server_that_breaks_the_protocol_is_told_why, WRITE_TEXT
       "< 605#00*; > 585#30 00000000000000; < 605#80 0120 00 00000305; done !05030000;" READ_TEXT
       "> 585#60 0120 00 00000000; < 605#80 0120 00 01000405; done !05040001;" READ_TEXT
       "> 585#40 0120 00 00000000; < 605#60*; > 585#10 00000000000000; < 605#80*;"
       "done !05030000;" READ_TEXT
       "> 585#40 0120 00 00000000; < 605#60*; > 585#0E 00000000000000; < 605#80*; done !06070010")

SCRIPT(a_read_is_held_to_its_room_and_the_announced_size, READ_TEXT
       "> 585#41 0120 00 15000000; < 605#80*; done !06070012;"
       "read 5 2001:00 2; < 605#40*; > 585#43 0120 00 41424344; < 605#80*; done !06070012;" READ_TEXT
       "> 585#41 0120 00 05000000; < 605#60*; > 585#01 41424344454647; < 605#80*;"
       "done !06070012;" READ_TEXT
       "> 585#41 0120 00 08000000; < 605#60*; > 585#01 41424344454647; < 605#80*; done !06070013")

SCRIPT(a_block_read_asks_again_after_a_gap,
       BLOCK_9 "> 585#82 38390000000000; < 605#A2 00 7F 0000000000; > 585#01 31323334353637;"
	       "> 585#82 38390000000000; < 605#A2 02 7F 0000000000; > 585#D5 C331 0000000000;"
	       "< 605#A1 00000000000000; done '123456789")

SCRIPT(a_block_read_is_done_when_its_last_frame_has_left, BLOCK_9
       "> 585#01 31323334353637; > 585#82 38390000000000; < 605#A2*; queue full;"
       "> 585#D5 C331 0000000000; done !EINPROGRESS; queue open; 1ms < 605#A1*; done '123456789")

SCRIPT(a_block_read_checks_crc_sequence_and_size, BLOCK_9
       "> 585#01 31323334353637; > 585#82 38390000000000; < 605#A2*;"
       "> 585#D5 C332 0000000000; < 605#80*; done !05040004;" BLOCK_9
       "> 585#00 00000000000000; < 605#80*; done !05040003;" BLOCK_9
       "> 585#01 31323334353637; > 585#02 31323334353637; < 605#80*; done !06070012;" READ_BLOCK
       "> 585#C6 0020 00 15000000; < 605#80*; done !06070012;" BLOCK_9
       "> 585#80 0020 00 00000008; done !08000000")

SCRIPT(a_block_write_follows_the_servers_size_and_repeats,
       WRITE_BLOCK "> 585#A4 0020 00 01000000; < 605#01 31323334353637; > 585#A2 00 7F 0000000000;"
		   "< 605#01 31323334353637; < 605#82 38390000000000; > 585#A2 02 7F 0000000000;"
		   "< 605#D5 C331 0000000000; > 585#A1 00000000000000; done")

SCRIPT(a_block_write_checks_the_servers_numbers, WRITE_BLOCK
       "> 585#A4 0020 00 00000000; < 605#80*; done !05040002;" WRITE_BLOCK
       "> 585#A4 0020 00 7F000000; ignore; > 585#A2 03 7F 0000000000; < 605#80*; done !05040003")

SCRIPT(block_mode_falls_back_if_the_server_lacks_it, READ_BLOCK
       "> 585#80 0020 00 01000405; < 605#40 0020 00*; > 585#4F 0020 00 41000000; done 'A")

SCRIPT(cancelling_tells_the_server, READ_TEXT "cancel; < 605#80 0120 00 00000008; done !08000000;"
					      "cancel; quiet 10s")

SCRIPT(a_transfer_needs_a_talking_node_and_a_link,
       READ_TEXT STOP "done !08000022; read 5 1000:00 4 !ENOTCONN;" PRE_OP
		      "read 0 1000:00 4 !EINVAL; link down; read 5 1000:00 4 !ENETDOWN")

SCRIPT(channels_from_1280_on_give_the_identifiers,
       "read 0 1000:00 4 4 !ENOENT; read 200 1000:00 4 4 !ENOENT; w 1280:01 605; w 1280:02 701 !06090030;"
       "w 1280:02 6A1; w 1280:01 606 !06090030; w 1280:03 80 !06090030; w 1280:03 5;"
       "read 0 2001:00 4 4; < 605#40*; > 6A1#4F 0120 00 41000000; done 'A")

SCRIPT(a_transfer_with_oneself_needs_no_frame_and_keeps_the_buss_rules,
       "write 9 2001:00 'ABCDEFGHIJ; done; read 0 2001:00 20 8; done 'ABCDEFGHIJ;"
       "write 9 1000:00 'ABCD; done !06010002; read 9 2001:00 4; done !06070012;"
       "write 9 2003:00 'AB; done !06070012; new 3; read 3 1000:00 4 !ENOTCONN")

TEST(transfers_with_different_servers_run_at_once_and_time_out_apart)
{
	struct canopen_sdo sdo = { .size = 4, .index = 0x1000, .server = 5, .timeout_ms = 30 };
	u8 data[4];
	struct co_transfer second = { .data = data };

	script_begin("");
	ASSERT_TRUE(play(READ_TEXT));
	EXPECT_EQ(-EBUSY, SIM_CALL(co_transfer_start, &second, &sdo));
	sdo.server = 6;
	ASSERT_EQ(0, SIM_CALL(co_transfer_start, &second, &sdo));
	ASSERT_TRUE(play("< 606#40*; 30ms < 606#80*; 970ms < 605#80*"));
	EXPECT_EQ(2, sim.transfers_done);
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
