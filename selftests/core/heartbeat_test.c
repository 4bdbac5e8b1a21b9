// SPDX-License-Identifier: GPL-2.0-only
/* Error control: heartbeat producer and consumers, node guarding and life guarding. */
#include "harness.h"
#include "script.h"

#define WATCH_1	  "w 1016:01 00010064;"
#define LOST_1	  "< 089#3081 11 0100000000;"
#define RECOVERED "< 089#0000 00 0000000000;"
#define LIFE	  "w 100C:00 64; w 100D:00 3;"

SCRIPT(a_write_to_1017_applies_at_once,
       "w 1017:00 64; < 709#7F; 100ms < 709#7F; 100ms < 709#7F; quiet 30ms;"
       "w 1017:00 FFFF; < 709#7F; 65535ms < 709#7F; w 1017:00 0; quiet 100s")

SCRIPT_WITH(the_boot_up_counts_as_the_first_heartbeat, "1017:00 u16 rw 64", "100ms < 709#7F")

SCRIPT(heartbeats_show_every_running_state, TPDO_OFF
       "w 1017:00 A; < 709#7F;" START "< 709#05; 10ms < 709#05;" STOP "< 709#04; 10ms < 709#04")

SCRIPT(a_heartbeat_that_had_to_wait_tells_the_present_state,
       TPDO_OFF "queue full; > 709#R1;" STOP "queue open; 1ms < 709#04")

TEST(late_timers_do_not_make_periods_drift)
{
	static const char *const producers[] = {
		"w 1017:00 1; ignore",
		"w 1800:05 1;" RUN,
		"w 1006:00 3E8; w 1005:00 40000080",
	};

	for (size_t i = 0; i < ARRAY_SIZE(producers); i++) {
		script_begin("");
		ASSERT_TRUE(play("%s", producers[i]));
		sim.latency = 300 * NSEC_PER_USEC;
		ASSERT_TRUE(play("1300us < *"));
		for (int period = 1; period < 10000; period++)
			ASSERT_TRUE(play("1ms < *"));
		EXPECT_EQ(sim.latency, sim.node->node.counters[CANOPEN_COUNTER_TIMER_LATE_MAX_NS]);
		ASSERT_TRUE(script_end());
	}
}

TEST(missed_periods_are_skipped_and_the_rhythm_stays)
{
	script_begin("");
	ASSERT_TRUE(play("w 1017:00 A; < 709#7F"));
	sim.latency = 35 * NSEC_PER_MSEC;
	ASSERT_TRUE(play("45ms < 709#7F"));
	sim.latency = 0;
	ASSERT_TRUE(play("5ms < 709#7F; 10ms < 709#7F"));
	ASSERT_TRUE(script_end());
}

SCRIPT(a_node_never_heard_never_times_out, WATCH_1 "quiet 100s; > 702#05; > 701#0505; quiet 1s")

SCRIPT(a_timeout_gives_one_emcy_and_the_next_heartbeat_arms_again,
       WATCH_1 "> 701#05; quiet 99ms; > 701#05; 100ms" LOST_1 "quiet 10s; r 1001:00 11;"
	       "> 701#7F;" RECOVERED "100ms" LOST_1 "event heartbeat node=1 sub=1 code=5;"
	       "event heartbeat code=100; event heartbeat code=7F; event heartbeat code=100")

SCRIPT(the_emcy_comes_before_the_reaction_and_start_is_obeyed_afterwards,
       "w 1017:00 3E8; ignore;" WATCH_1 START "ignore; > 701#05; 100ms" LOST_1 "< 709#7F;" START
       "< 709#05; < 189#00")

SCRIPT(error_behaviour_1_stays,
       "w 1029:01 1;" WATCH_1 RUN "> 701#05; 100ms" LOST_1 "> 709#R1; < 709#05")

SCRIPT(error_behaviour_2_stops,
       "w 1029:01 2;" WATCH_1 "> 701#05; 100ms" LOST_1 "> 709#R1; < 709#04")

SCRIPT(a_boot_up_neither_arms_nor_restarts_a_consumer,
       WATCH_1 "> 701#00; quiet 1s; > 701#05; quiet 60ms; > 701#00; 40ms" LOST_1 "> 701#00")

SCRIPT(a_boot_up_is_one_event_whether_watched_or_not,
       WATCH_1 "> 701#00; > 702#00; > 702#7F; event heartbeat node=1 sub=1 code=0;"
	       "event heartbeat node=2 sub=0 code=0;" RESET_COMM "event heartbeat none")

SCRIPT(each_consumer_has_its_own_error, WATCH_1
       "w 1016:02 000200C8; > 701#05; > 702#05; 100ms" LOST_1
       "100ms < 089#3081 11 02*; > 701#05; < 089#0000 11*; w 1016:02 0;" RECOVERED "100ms" LOST_1)

SCRIPT(a_second_active_entry_for_a_node_clashes,
       WATCH_1 "w 1016:02 000100C8 !06040043; w 1016:01 000100C8; w 1016:02 00010000;"
	       "w 1016:03 00800064; w 1016:04 00800064; w 1016:02 01020064 !06090030")

SCRIPT(unused_entries_watch_nothing,
       "w 1016:01 00010000; w 1016:02 00000064; w 1016:03 00810064; > 701#05; > 700#05;"
       "> 781#05; quiet 10s")

SCRIPT(watching_rests_while_stopped_and_ends_with_a_reset, WATCH_1
       "> 701#05;" STOP "> 701#05; quiet 1s;" PRE_OP "quiet 1s; > 701#05;" RESET_COMM "quiet 1s")

SCRIPT_WITH(a_plain_variable_1016_is_a_consumer, "1016:00 u32 rw 00010064; 1016:01-04 none",
	    "> 701#05; 100ms" LOST_1)

TEST(there_can_be_127_consumers)
{
	script_begin("1016:00 u8 const 7F; 1016:01-7F u32 rw 0");
	for (int id = 1; id <= 127; id++)
		ASSERT_TRUE(play("w 1016:%X 00%02X%04X; > %03X#05", id, id, 128 - id, 0x700 + id));
	for (int id = 127; id; id--)
		ASSERT_TRUE(play("1ms < 089#3081 11 %02X*", id));
	ASSERT_TRUE(script_end());
}

TEST(the_last_heartbeat_of_any_node_is_remembered)
{
	struct canopen_peer peer = { .node_id = 3 }, other = { .node_id = 4 }, bad = {};

	script_begin("");
	ASSERT_TRUE(play("> 703#7F; quiet 250ms; > 703#85; quiet 40ms"));
	sim_enter();
	ASSERT_EQ(0, co_bus_peer(&sim.bus, &peer));
	EXPECT_TRUE(peer.state == 5 && peer.period_ms == 250 && peer.age_ms == 40);
	EXPECT_EQ(-ENOENT, co_bus_peer(&sim.bus, &other));
	EXPECT_EQ(-EINVAL, co_bus_peer(&sim.bus, &bad));
	ASSERT_TRUE(script_end());
}

SCRIPT(the_toggle_survives_a_state_change_but_not_a_reset,
       "> 709#R1; < 709#7F; > 709#R; < 709#FF;" STOP "> 709#R1; < 709#04;" RESET_COMM
       "> 709#R1; < 709#7F")

SCRIPT(life_guarding_is_armed_by_the_first_request_and_restarted_by_each,
       LIFE RUN "quiet 10s; > 709#R1; < 709#05; quiet 299ms; > 709#R1; < 709#85;"
		"300ms < 089#3081 11*; quiet 10s; > 709#R1; < 709#7F;" RECOVERED
		"event guarding flags=0; event guarding flags=2")

SCRIPT(requests_are_answered_without_a_life_time,
       "w 100C:00 64; > 709#R1; < 709#7F; quiet 100s; w 100C:00 0; w 100D:00 3;"
       "> 709#R1; < 709#FF; quiet 100s")

SCRIPT(a_new_life_time_applies_at_once, LIFE
       "> 709#R1; < 709#7F; quiet 200ms; w 100D:00 1; 100ms < 089#3081*; w 100D:00 0;" RECOVERED)

SCRIPT(a_heartbeat_excludes_guarding,
       LIFE "> 709#R1; < 709#7F; w 1017:00 3E8; < 709#7F; > 709#R1; 1s < 709#7F")

TEST_HARNESS_MAIN
