// SPDX-License-Identifier: GPL-2.0-only
/* SYNC and TIME. */
#include "harness.h"
#include "sim_script.h"

#define PRODUCE                \
	"w 1006:00 000003E8\n" \
	"w 1005:00 40000080"

SCRIPT(a_producer_needs_bit_30_and_a_period)
{
	PLAY("w 1005:00 40000080");
	PLAY("quiet 1s");
	PLAY("w 1006:00 000003E8");
	PLAY("1ms < 080#");
	PLAY("1ms < 080#");
	PLAY("w 1005:00 00000080");
	PLAY("quiet 1s");
}

SCRIPT(a_producer_drives_its_own_pdos_and_rests_while_stopped)
{
	PLAY("w 1800:02 02");
	PLAY(PRODUCE);
	PLAY(START);
	PLAY("1ms < 080#");
	PLAY("1ms < 080#");
	PLAY("< 189#00");
	PLAY(STOP);
	PLAY("quiet 1s");
}

SCRIPT(the_counter_wraps_to_1_and_restarts_after_stopped)
{
	PLAY("w 1019:00 03");
	PLAY(PRODUCE);
	PLAY("1ms < 080#01");
	PLAY("1ms < 080#02");
	PLAY("1ms < 080#03");
	PLAY("1ms < 080#01");
	PLAY(STOP);
	PLAY(PRE_OP);
	PLAY("1ms < 080#01");
	PLAY("event sync code=1");
	PLAY("event sync code=2");
}

SCRIPT(a_sync_that_had_to_wait_beats_when_it_leaves)
{
	PLAY("w 1800:02 01");
	PLAY("w 1006:00 000186A0");
	PLAY("w 1005:00 40000080");
	PLAY(START);
	PLAY("queue full");
	PLAY("quiet 100ms");
	PLAY("event sync none");
	PLAY("queue open");
	PLAY("1ms < 080#");
	PLAY("< 189#00");
}

SCRIPT(the_overflow_value_is_checked)
{
	PLAY("w 1019:00 01 !06090030");
	PLAY("w 1019:00 F1 !06090030");
	PLAY("w 1019:00 F0");
	PLAY("w 1006:00 000003E8");
	PLAY("w 1019:00 02 !08000022");
}

SCRIPT(a_period_is_at_least_100_us)
{
	PLAY("w 1006:00 00000063 !06090032");
	PLAY("w 1006:00 00000064");
	PLAY("w 1005:00 40000080");
	PLAY("100us < 080#");
}

SCRIPT(the_can_id_is_locked_while_producing_and_bit_31_is_ignored)
{
	PLAY("w 1005:00 80000081");
	PLAY("> 080#");
	PLAY("event sync none");
	PLAY("> 081#");
	PLAY("event sync");
	PLAY("w 1005:00 40000082");
	PLAY("w 1005:00 40000083 !06090030");
	PLAY("w 1005:00 00000083");
	PLAY("w 1005:00 0000007F !06090030");
}

SCRIPT(a_consumer_misses_sync_after_one_and_a_half_periods)
{
	PLAY("w 1006:00 00002710");
	PLAY("quiet 1s");
	PLAY("> 080#");
	PLAY("quiet 14ms");
	PLAY("> 080#");
	PLAY("15ms < 089#0081 11*");
	PLAY("quiet 1s");
	PLAY("> 080#");
	PLAY("< 089#0000 00*");
	PLAY("w 1006:00 00000000");
	PLAY("quiet 1s");
}

SCRIPT(a_sync_of_the_wrong_length_is_discarded_and_reported_once)
{
	PLAY("w 1800:02 01");
	PLAY(START);
	PLAY("> 080#01");
	PLAY("< 089#4082 11*");
	PLAY("> 080#01");
	PLAY("> 080#");
	PLAY("< 089#0000 00*");
	PLAY("< 189#00");
	PLAY("w 1019:00 02");
	PLAY("> 080#");
	PLAY("< 089#4082 11*");
}

SCRIPT(a_tpdo_that_misses_the_window_is_dropped)
{
	PLAY("w 1800:02 01");
	PLAY("w 1007:00 000003E7");
	PLAY(START);
	PLAY("queue full");
	PLAY("> 080#");
	PLAY("queue open");
	PLAY("quiet 1s");
	PLAY("counter tx-expired 1");
	PLAY("w 1007:00 00001388");
	PLAY("queue full");
	PLAY("> 080#");
	PLAY("queue open");
	PLAY("1ms < 189#00");
}

SCRIPT(an_rpdo_that_misses_the_window_is_dropped)
{
	PLAY("w 1400:02 01");
	PLAY("w 1007:00 000003E8");
	PLAY(RUN);
	PLAY("> 080#");
	PLAY("quiet 1ms");
	PLAY("> 209#01");
	PLAY("quiet 1ns");
	PLAY("> 209#02");
	PLAY("> 080#");
	PLAY("get 6200:01 1");
	PLAY("counter rpdo-dropped 1");
}

SCRIPT(time_is_consumed_if_bit_31_is_set)
{
	PLAY("> 100#010000000100");
	PLAY("event time none");
	PLAY("w 1012:00 80000100");
	PLAY("> 100#785634F2CDAB");
	PLAY("event time code=2345678 id=ABCD");
	PLAY("> 100#0100000001");
	PLAY("event time none");
	PLAY("w 1012:00 80000181 !06090030");
	PLAY("w 1012:00 00000181");
	PLAY("w 1012:00 80000101 !06090030");
}

TEST(time_is_produced_if_bit_30_is_set)
{
	struct canopen_time time = { .ms = 86399999, .days = 0x1234 };

	script_begin("");
	PLAY("r 1012:00 00000100");
	EXPECT_EQ(-ENOTCONN, SIM_CALL(co_time_send, &time));
	PLAY("w 1012:00 40000100");
	EXPECT_EQ(0, SIM_CALL(co_time_send, &time));
	PLAY("< 100#FF5B2605 3412");
	PLAY(STOP);
	EXPECT_EQ(-ENOTCONN, SIM_CALL(co_time_send, &time));
	time.ms++;
	EXPECT_EQ(-EINVAL, SIM_CALL(co_time_send, &time));
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
