// SPDX-License-Identifier: GPL-2.0-only
/* Error control: heartbeat producer and consumers, node guarding and life guarding. */
#include "harness.h"
#include "sim_script.h"

#define WATCH_1	  "w 1016:01 00010064"
#define LOST_1	  "< 089#3081 11 0100000000"
#define RECOVERED "< 089#0000 00 0000000000"
#define LIFE               \
	"w 100C:00 0064\n" \
	"w 100D:00 03"

SCRIPT(a_write_to_1017_applies_at_once)
{
	PLAY("w 1017:00 0064");
	PLAY("< 709#7F");
	PLAY("100ms < 709#7F");
	PLAY("100ms < 709#7F");
	PLAY("quiet 30ms");
	PLAY("w 1017:00 FFFF");
	PLAY("< 709#7F");
	PLAY("65535ms < 709#7F");
	PLAY("w 1017:00 0000");
	PLAY("quiet 100s");
}

SCRIPT_WITH(the_boot_up_counts_as_the_first_heartbeat, "1017:00 u16 rw 64")
{
	PLAY("100ms < 709#7F");
}

SCRIPT(heartbeats_show_every_running_state)
{
	PLAY(TPDO_OFF);
	PLAY("w 1017:00 000A");
	PLAY("< 709#7F");
	PLAY(START);
	PLAY("< 709#05");
	PLAY("10ms < 709#05");
	PLAY(STOP);
	PLAY("< 709#04");
	PLAY("10ms < 709#04");
}

SCRIPT(a_heartbeat_that_had_to_wait_tells_the_present_state)
{
	PLAY(TPDO_OFF);
	PLAY("queue full");
	PLAY("> 709#R1");
	PLAY(STOP);
	PLAY("queue open");
	PLAY("1ms < 709#04");
}

TEST(late_timers_do_not_make_periods_drift)
{
	static const char *const producers[] = {
		"w 1017:00 0001\n"
		"ignore",
		"w 1800:05 0001\n" RUN,
		"w 1006:00 000003E8\n"
		"w 1005:00 40000080",
	};

	for (size_t i = 0; i < ARRAY_SIZE(producers); i++) {
		script_begin("");
		PLAY("%s", producers[i]);
		sim.latency = 300 * NSEC_PER_USEC;
		PLAY("1300us < *");
		for (int period = 1; period < 10000; period++)
			PLAY("1ms < *");
		EXPECT_EQ(sim.latency, sim.node->node.counters[CANOPEN_COUNTER_TIMER_LATE_MAX_NS]);
		ASSERT_TRUE(script_end());
	}
}

TEST(missed_periods_are_skipped_and_the_rhythm_stays)
{
	script_begin("");
	PLAY("w 1017:00 000A");
	PLAY("< 709#7F");
	sim.latency = 35 * NSEC_PER_MSEC;
	PLAY("45ms < 709#7F");
	sim.latency = 0;
	PLAY("5ms < 709#7F");
	PLAY("10ms < 709#7F");
	ASSERT_TRUE(script_end());
}

SCRIPT(a_node_never_heard_never_times_out)
{
	PLAY(WATCH_1);
	PLAY("quiet 100s");
	PLAY("> 702#05");
	PLAY("> 701#");
	PLAY("quiet 1s");
}

SCRIPT(a_timeout_gives_one_emcy_and_the_next_heartbeat_arms_again)
{
	PLAY(WATCH_1);
	PLAY("> 701#05");
	PLAY("quiet 99ms");
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
	PLAY("quiet 10s");
	PLAY("r 1001:00 11");
	PLAY("> 701#7F");
	PLAY(RECOVERED);
	PLAY("100ms " LOST_1);
	PLAY("event heartbeat node=1 sub=1 code=5");
	PLAY("event heartbeat code=100");
	PLAY("event heartbeat code=7F");
	PLAY("event heartbeat code=100");
}

SCRIPT(the_emcy_comes_before_the_reaction_and_start_is_obeyed_afterwards)
{
	PLAY("w 1017:00 03E8");
	PLAY("ignore");
	PLAY(WATCH_1);
	PLAY(START);
	PLAY("ignore");
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
	PLAY("< 709#7F");
	PLAY(START);
	PLAY("< 709#05");
	PLAY("< 189#00");
}

SCRIPT(error_behaviour_1_stays)
{
	PLAY("w 1029:01 01");
	PLAY(WATCH_1);
	PLAY(RUN);
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
	PLAY("> 709#R1");
	PLAY("< 709#05");
}

SCRIPT(error_behaviour_2_stops)
{
	PLAY("w 1029:01 02");
	PLAY(WATCH_1);
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
	PLAY("> 709#R1");
	PLAY("< 709#04");
}

SCRIPT(a_boot_up_neither_arms_nor_restarts_a_consumer)
{
	PLAY(WATCH_1);
	PLAY("> 701#00");
	PLAY("quiet 1s");
	PLAY("> 701#05");
	PLAY("quiet 60ms");
	PLAY("> 701#00");
	PLAY("40ms " LOST_1);
	PLAY("> 701#00");
}

SCRIPT(a_boot_up_is_one_event_whether_watched_or_not)
{
	PLAY(WATCH_1);
	PLAY("> 701#00");
	PLAY("> 702#00");
	PLAY("> 702#7F");
	PLAY("event heartbeat node=1 sub=1 code=0");
	PLAY("event heartbeat node=2 sub=0 code=0");
	PLAY(RESET_COMM);
	PLAY("event heartbeat none");
}

SCRIPT(each_consumer_has_its_own_error)
{
	PLAY(WATCH_1);
	PLAY("w 1016:02 000200C8");
	PLAY("> 701#05");
	PLAY("> 702#05");
	PLAY("100ms " LOST_1);
	PLAY("100ms < 089#3081 11 02*");
	PLAY("> 701#05");
	PLAY("< 089#0000 11*");
	PLAY("w 1016:02 00000000");
	PLAY(RECOVERED);
	PLAY("100ms " LOST_1);
}

SCRIPT(consumers_that_are_due_together_each_expire)
{
	PLAY(WATCH_1);
	PLAY("w 1016:02 00020064");
	PLAY("> 702#05");
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
	PLAY("< 089#3081 11 02*");
	PLAY("quiet 1s");
}

SCRIPT(a_short_time_overtakes_a_long_one_and_a_heartbeat_moves_only_its_own)
{
	PLAY(WATCH_1);
	PLAY("w 1016:02 0002012C");
	PLAY("> 702#05");
	PLAY("quiet 10ms");
	PLAY("> 701#05");
	PLAY("quiet 90ms");
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
	PLAY("100ms < 089#3081 11 02*");
	PLAY("quiet 1s");
}

SCRIPT(a_second_active_entry_for_a_node_clashes)
{
	PLAY(WATCH_1);
	PLAY("w 1016:02 000100C8 !06040043");
	PLAY("w 1016:01 000100C8");
	PLAY("w 1016:02 00010000");
	PLAY("w 1016:03 00800064");
	PLAY("w 1016:04 00800064");
	PLAY("w 1016:02 01020064 !06090030");
}

SCRIPT(unused_entries_watch_nothing)
{
	PLAY("w 1016:01 00010000");
	PLAY("w 1016:02 00000064");
	PLAY("w 1016:03 00810064");
	PLAY("> 701#05");
	PLAY("> 700#05");
	PLAY("> 781#05");
	PLAY("quiet 10s");
}

SCRIPT(watching_rests_while_stopped_and_after_a_reset)
{
	PLAY(WATCH_1);
	PLAY("> 701#05");
	PLAY(STOP);
	PLAY("> 701#05");
	PLAY("quiet 1s");
	PLAY(PRE_OP);
	PLAY("100ms " LOST_1);
	PLAY("> 701#05");
	PLAY(RECOVERED);
	PLAY(RESET_COMM);
	PLAY("quiet 1s");
}

SCRIPT_WITH(a_plain_variable_1016_is_a_consumer, "1016:00 u32 rw 00010064; 1016:01-04 none")
{
	PLAY("> 701#05");
	PLAY("100ms " LOST_1);
}

TEST(there_can_be_127_consumers)
{
	script_begin("1016:00 u8 const 7F; 1016:01-7F u32 rw 0");
	for (int id = 1; id <= 127; id++) {
		PLAY("w 1016:%X 00%02X%04X", id, id, 128 - id);
		PLAY("> %03X#05", 0x700 + id);
	}
	for (int id = 127; id; id--)
		PLAY("1ms < 089#3081 11 %02X*", id);
	ASSERT_TRUE(script_end());
}

TEST(the_last_heartbeat_of_any_node_is_remembered)
{
	struct canopen_peer peer = { .node_id = 3 }, other = { .node_id = 4 }, bad = {};

	script_begin("");
	PLAY("> 703#7F");
	PLAY("quiet 250ms");
	PLAY("> 703#85");
	PLAY("quiet 40ms");
	sim_enter();
	ASSERT_EQ(0, co_bus_peer(&sim.bus, &peer));
	EXPECT_TRUE(peer.state == 5 && peer.period_ms == 250 && peer.age_ms == 40);
	EXPECT_EQ(-ENOENT, co_bus_peer(&sim.bus, &other));
	EXPECT_EQ(-EINVAL, co_bus_peer(&sim.bus, &bad));
	ASSERT_TRUE(script_end());
}

SCRIPT(the_toggle_survives_a_state_change_but_not_a_reset)
{
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("> 709#R");
	PLAY("< 709#FF");
	PLAY(STOP);
	PLAY("> 709#R1");
	PLAY("< 709#04");
	PLAY(RESET_COMM);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT(life_guarding_is_armed_by_the_first_request_and_restarted_by_each)
{
	PLAY(LIFE);
	PLAY(RUN);
	PLAY("quiet 10s");
	PLAY("> 709#R1");
	PLAY("< 709#05");
	PLAY("quiet 299ms");
	PLAY("> 709#R1");
	PLAY("< 709#85");
	PLAY("300ms < 089#3081 11*");
	PLAY("quiet 10s");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY(RECOVERED);
	PLAY("event guarding flags=none");
	PLAY("event guarding flags=cleared");
}

SCRIPT(requests_are_answered_without_a_life_time)
{
	PLAY("w 100C:00 0064");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("quiet 100s");
	PLAY("w 100C:00 0000");
	PLAY("w 100D:00 03");
	PLAY("> 709#R1");
	PLAY("< 709#FF");
	PLAY("quiet 100s");
}

SCRIPT(a_new_life_time_applies_at_once)
{
	PLAY(LIFE);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("quiet 200ms");
	PLAY("w 100D:00 01");
	PLAY("100ms < 089#3081*");
	PLAY("w 100D:00 00");
	PLAY(RECOVERED);
}

SCRIPT(a_heartbeat_excludes_guarding)
{
	PLAY(LIFE);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("w 1017:00 03E8");
	PLAY("< 709#7F");
	PLAY("> 709#R1");
	PLAY("1s < 709#7F");
}

TEST_HARNESS_MAIN
