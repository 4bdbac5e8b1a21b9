// SPDX-License-Identifier: GPL-2.0-only
/* EMCY, the error register and the history. */
#include "harness.h"
#include "script.h"

SCRIPT(an_error_is_sent_once_when_it_comes_and_once_when_it_goes,
       "raise 2310 2 info=0504030201; < 089#1023 03 0102030405; raise 2310 2; r 1001:00 3;"
       "clear 2310; < 089#0000 00 0000000000; clear 2310 !ENOENT;"
       "event error code=2310 flags=0; event error code=2310 flags=2")

SCRIPT(one_recovery_does_not_clear_another_cause,
       "raise 3000 4 cause=1; < 089#0030 05*; raise 3000 4 cause=2; < 089#0030 05*; raise 4000 8;"
       "< 089#0040 0D*; clear 3000 cause=1; < 089#0000 0D*; clear 3000 cause=2; < 089#0000 09*")

SCRIPT(an_application_cannot_clear_the_kernels_errors,
       "> 080#01; < 089#4082 11*; raise FF00 80; < 089#00FF 91*; clear 8240 !ENOENT; clear 0;"
       "< 089#0000 11*; raise 0 !EINVAL; raise 1000 40 !EINVAL")

SCRIPT(the_history_has_the_newest_first_and_no_recoveries,
       "r 1003:01 0 !08000024; raise FF01; ignore; raise FF02 0 info=3412; ignore; clear 0; ignore;"
       "r 1003:00 2; r 1003:01 3412FF02; r 1003:02 FF01; r 1003:03 0 !08000024")

SCRIPT(the_oldest_entry_falls_off,
       "raise 1001; ignore; raise 1002; ignore; raise 1003; ignore; raise 1004; ignore; raise 1005;"
       "ignore; r 1003:00 4; r 1003:01 1005; r 1003:04 1002")

SCRIPT(only_0_empties_the_history_and_the_register_stays,
       "raise 1000; ignore; w 1003:00 1 !06090030; w 1003:00 0; r 1003:01 0 !08000024; r 1001:00 1;"
       "set 1001:00 0 !06010002")

SCRIPT_WITH(a_constant_size_in_1003_is_served_as_written, "1003:00 u8 ro 4",
	    "r 1003:04 0; raise 1000; ignore; r 1003:00 4; r 1003:01 1000")

SCRIPT_WITH(emcy_needs_none_of_its_objects,
	    "1001:00 none; 1003:00-04 none; 1014:00 none; 1015:00 none",
	    "raise 1000; < 089#0010 01*")

SCRIPT(bit_31_silences_the_frames_only,
       "w 1014:00 8A !06090030; w 1014:00 40000089 !06090030; w 1014:00 80000089; raise 1000;"
       "r 1001:00 1; r 1003:01 1000; w 1014:00 8A; clear 1000; < 08A#0000*")

SCRIPT(frames_queue_for_the_inhibit_time,
       "w 1015:00 64; raise FF01 80; < 089#01FF 81*; raise FF02 80; clear 0; 10ms < 089#02FF 81*;"
       "10ms < 089#0000 81*; quiet 4ms; w 1015:00 32; 1ms < 089#0000 00*")

SCRIPT(frames_wait_while_stopped_and_for_the_bus,
       STOP "raise 1000; raise 2000; quiet 1s; queue full;" PRE_OP "queue open; 1ms < 089#0010*;"
	    "< 089#0020*")

SCRIPT(an_applications_error_is_told_again_after_a_reset_and_the_kernels_end,
       "raise 5000; ignore; > 080#01; ignore;" RESET_NODE
       "< 089#0050 01*; r 1001:00 1; r 1003:00 1")

SCRIPT_WITH(the_register_can_be_mapped, "1A00:01 u32 rw 10010008",
	    RUN "raise 1000; < 089#0010 01*; < 189#01")

SCRIPT(the_consumer_listens_where_1028_says,
       "> 082#0050010102030405; event emcy none; w 1028:02 82; > 082#0050010102030405; > 082#0050;"
       "event emcy node=2 code=5000 data=0504030201015000; event emcy none; w 1028:02 83 !06090030;"
       "w 1028:02 80000082; > 082#0050010102030405; event emcy none")

TEST(a_full_queue_loses_its_oldest_frames_and_errors_are_limited)
{
	script_begin("");
	ASSERT_TRUE(play(STOP));
	for (int i = 0; i < CANOPEN_MAX_ERRORS; i++)
		ASSERT_TRUE(play("raise %X", 0xff00 + i));
	ASSERT_TRUE(play("raise 1000 !ENOSPC; clear 0; raise 1000; counter emcy-dropped 1;" PRE_OP
			 "< 089#01FF*"));
	EXPECT_EQ(CO_EMCY_QUEUE - 1, sim.log.count);
	ASSERT_TRUE(play("ignore") && script_end());
}

TEST_HARNESS_MAIN
