// SPDX-License-Identifier: GPL-2.0-only
/* SYNC and TIME. */
#include "harness.h"
#include "script.h"

#define PRODUCE "w 1006:00 3E8; w 1005:00 40000080;"

SCRIPT(a_producer_needs_bit_30_and_a_period,
       "w 1005:00 40000080; quiet 1s; w 1006:00 3E8; 1ms < 080#; 1ms < 080#; w 1005:00 80; quiet 1s")

SCRIPT(a_producer_drives_its_own_pdos_and_rests_while_stopped,
       "w 1800:02 2;" PRODUCE START "1ms < 080#; 1ms < 080#; < 189#00;" STOP "quiet 1s")

SCRIPT(the_counter_wraps_to_1_and_restarts_after_stopped,
       "w 1019:00 3;" PRODUCE "1ms < 080#01; 1ms < 080#02; 1ms < 080#03; 1ms < 080#01;" STOP PRE_OP
       "1ms < 080#01; event sync code=1; event sync code=2")

SCRIPT(a_sync_that_had_to_wait_beats_when_it_leaves,
       "w 1800:02 1; w 1006:00 186A0; w 1005:00 40000080;" START "queue full; quiet 100ms;"
       "event sync none; queue open; 1ms < 080#; < 189#00")

SCRIPT(the_overflow_value_is_checked,
       "w 1019:00 1 !06090030; w 1019:00 F1 !06090030; w 1019:00 F0; w 1006:00 3E8;"
       "w 1019:00 2 !08000022")

SCRIPT(a_period_is_at_least_100_us,
       "w 1006:00 63 !06090032; w 1006:00 64; w 1005:00 40000080; 100us < 080#")

SCRIPT(the_can_id_is_locked_while_producing_and_bit_31_is_ignored,
       "w 1005:00 80000081; > 080#; event sync none; > 081#; event sync; w 1005:00 40000082;"
       "w 1005:00 40000083 !06090030; w 1005:00 83; w 1005:00 7F !06090030")

SCRIPT(a_consumer_misses_sync_after_one_and_a_half_periods,
       "w 1006:00 2710; quiet 1s; > 080#; quiet 14ms; > 080#; 15ms < 089#0081 11*; quiet 1s; > 080#;"
       "< 089#0000 00*; w 1006:00 0; quiet 1s")

SCRIPT(a_sync_of_the_wrong_length_is_discarded_and_reported_once,
       "w 1800:02 1;" START "> 080#01; < 089#4082 11*; > 080#01; > 080#; < 089#0000 00*; < 189#00;"
       "w 1019:00 2; > 080#; < 089#4082 11*")

SCRIPT(a_tpdo_that_misses_the_window_is_dropped,
       "w 1800:02 1; w 1007:00 3E7;" START "queue full; > 080#; queue open; quiet 1s;"
       "counter tx-expired 1; w 1007:00 1388; queue full; > 080#; queue open; 1ms < 189#00")

SCRIPT(an_rpdo_that_misses_the_window_is_dropped,
       "w 1400:02 1; w 1007:00 3E8;" RUN "> 080#; quiet 1ms; > 209#01; quiet 1ns; > 209#02; > 080#;"
       "get 6200:01 1; counter rpdo-dropped 1")

SCRIPT(time_is_consumed_if_bit_31_is_set,
       "> 100#010000000100; event time none; w 1012:00 80000100; > 100#785634F2CDAB;"
       "event time code=2345678 id=ABCD; > 100#0100000001; event time none;"
       "w 1012:00 80000181 !06090030; w 1012:00 181; w 1012:00 80000101 !06090030")

TEST(time_is_produced_if_bit_30_is_set)
{
	struct canopen_time time = { .ms = 86399999, .days = 0x1234 };

	script_begin("");
	ASSERT_TRUE(play("r 1012:00 100"));
	EXPECT_EQ(-ENOTCONN, SIM_CALL(co_time_send, &time));
	ASSERT_TRUE(play("w 1012:00 40000100"));
	EXPECT_EQ(0, SIM_CALL(co_time_send, &time));
	ASSERT_TRUE(play("< 100#FF5B2605 3412;" STOP));
	EXPECT_EQ(-ENOTCONN, SIM_CALL(co_time_send, &time));
	time.ms++;
	EXPECT_EQ(-EINVAL, SIM_CALL(co_time_send, &time));
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
