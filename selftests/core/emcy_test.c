// SPDX-License-Identifier: GPL-2.0-only
/* EMCY, the error register and the history. */
#include "harness.h"
#include "sim_script.h"

SCRIPT(an_error_is_sent_once_when_it_comes_and_once_when_it_goes)
{
	PLAY("raise 2310 register=2 info=0504030201");
	PLAY("< 089#1023 03 0102030405");
	PLAY("raise 2310 register=2");
	PLAY("r 1001:00 03");
	PLAY("clear 2310");
	PLAY("< 089#0000 00 0000000000");
	PLAY("clear 2310 !ENOENT");
	PLAY("event error code=2310 flags=none");
	PLAY("event error code=2310 flags=cleared");
}

SCRIPT(one_recovery_does_not_clear_another_cause)
{
	PLAY("raise 3000 register=4 cause=1");
	PLAY("< 089#0030 05*");
	PLAY("raise 3000 register=4 cause=2");
	PLAY("< 089#0030 05*");
	PLAY("raise 4000 register=8");
	PLAY("< 089#0040 0D*");
	PLAY("clear 3000 cause=1");
	PLAY("< 089#0000 0D*");
	PLAY("clear 3000 cause=2");
	PLAY("< 089#0000 09*");
}

SCRIPT(an_application_cannot_clear_the_kernels_errors)
{
	PLAY("> 080#01");
	PLAY("< 089#4082 11*");
	PLAY("raise FF00 register=80");
	PLAY("< 089#00FF 91*");
	PLAY("clear 8240 !ENOENT");
	PLAY("clear all");
	PLAY("< 089#0000 11*");
	PLAY("raise 0 !EINVAL");
	PLAY("raise 1000 register=40 !EINVAL");
}

SCRIPT(the_history_has_the_newest_first_and_no_recoveries)
{
	PLAY("r 1003:01 !08000024");
	PLAY("raise FF01");
	PLAY("ignore");
	PLAY("raise FF02 register=0 info=3412");
	PLAY("ignore");
	PLAY("clear all");
	PLAY("ignore");
	PLAY("r 1003:00 02");
	PLAY("r 1003:01 3412FF02");
	PLAY("r 1003:02 0000FF01");
	PLAY("r 1003:03 !08000024");
}

SCRIPT(the_oldest_entry_falls_off)
{
	PLAY("raise 1001");
	PLAY("ignore");
	PLAY("raise 1002");
	PLAY("ignore");
	PLAY("raise 1003");
	PLAY("ignore");
	PLAY("raise 1004");
	PLAY("ignore");
	PLAY("raise 1005");
	PLAY("ignore");
	PLAY("r 1003:00 04");
	PLAY("r 1003:01 00001005");
	PLAY("r 1003:04 00001002");
}

SCRIPT(only_0_empties_the_history_and_the_register_stays)
{
	PLAY("raise 1000");
	PLAY("ignore");
	PLAY("w 1003:00 01 !06090030");
	PLAY("w 1003:00 00");
	PLAY("r 1003:01 !08000024");
	PLAY("r 1001:00 01");
	PLAY("set 1001:00 0 !06010002");
}

SCRIPT_WITH(a_constant_size_in_1003_is_served_as_written, "1003:00 u8 ro 4")
{
	PLAY("r 1003:04 00000000");
	PLAY("raise 1000");
	PLAY("ignore");
	PLAY("r 1003:00 04");
	PLAY("r 1003:01 00001000");
}

SCRIPT_WITH(emcy_needs_none_of_its_objects,
	    "1001:00 none; 1003:00-04 none; 1014:00 none; 1015:00 none")
{
	PLAY("raise 1000");
	PLAY("< 089#0010 01*");
}

SCRIPT(bit_31_silences_the_frames_only)
{
	PLAY("w 1014:00 0000008A !06090030");
	PLAY("w 1014:00 40000089 !06090030");
	PLAY("w 1014:00 80000089");
	PLAY("raise 1000");
	PLAY("r 1001:00 01");
	PLAY("r 1003:01 00001000");
	PLAY("w 1014:00 0000008A");
	PLAY("clear 1000");
	PLAY("< 08A#0000*");
}

SCRIPT(frames_queue_for_the_inhibit_time)
{
	PLAY("w 1015:00 0064");
	PLAY("raise FF01 register=80");
	PLAY("< 089#01FF 81*");
	PLAY("raise FF02 register=80");
	PLAY("clear all");
	PLAY("10ms < 089#02FF 81*");
	PLAY("10ms < 089#0000 81*");
	PLAY("quiet 4ms");
	PLAY("w 1015:00 0032");
	PLAY("1ms < 089#0000 00*");
}

SCRIPT(frames_wait_while_stopped_and_for_the_bus)
{
	PLAY(STOP);
	PLAY("raise 1000");
	PLAY("raise 2000");
	PLAY("quiet 1s");
	PLAY("queue full");
	PLAY(PRE_OP);
	PLAY("queue open");
	PLAY("1ms < 089#0010*");
	PLAY("< 089#0020*");
}

SCRIPT(an_applications_error_is_told_again_after_a_reset_and_the_kernels_end)
{
	PLAY("raise 5000");
	PLAY("ignore");
	PLAY("> 080#01");
	PLAY("ignore");
	PLAY(RESET_NODE);
	PLAY("< 089#0050 01*");
	PLAY("r 1001:00 01");
	PLAY("r 1003:00 01");
}

SCRIPT_WITH(the_register_can_be_mapped, "1A00:01 u32 rw 10010008")
{
	PLAY(RUN);
	PLAY("raise 1000");
	PLAY("< 089#0010 01*");
	PLAY("< 189#01");
}

SCRIPT(the_consumer_listens_where_1028_says)
{
	PLAY("> 082#0050010102030405");
	PLAY("event emcy none");
	PLAY("w 1028:02 00000082");
	PLAY("> 082#0050010102030405");
	PLAY("> 082#0050");
	PLAY("event emcy node=2 code=5000 data=0504030201015000");
	PLAY("event emcy none");
	PLAY("w 1028:02 00000083 !06090030");
	PLAY("w 1028:02 80000082");
	PLAY("> 082#0050010102030405");
	PLAY("event emcy none");
}

TEST(a_full_queue_loses_its_oldest_frames_and_errors_are_limited)
{
	script_begin("");
	PLAY(STOP);
	for (int i = 0; i < CANOPEN_MAX_ERRORS; i++)
		PLAY("raise %X", 0xff00 + i);
	PLAY("raise 1000 !ENOSPC");
	PLAY("clear all");
	PLAY("raise 1000");
	PLAY("counter emcy-dropped 1");
	PLAY(PRE_OP);
	PLAY("< 089#01FF*");
	EXPECT_EQ(CO_EMCY_QUEUE - 1, sim.log.count);
	PLAY("ignore");
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
