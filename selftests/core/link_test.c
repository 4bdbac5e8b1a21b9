// SPDX-License-Identifier: GPL-2.0-only
/* A real bus: its short queue, a pulled cable, and the troubles of its controller. */
#include "harness.h"
#include "sim_script.h"

#define PASSIVE	  "> 20000004#0020000000000000"
#define ACTIVE	  "> 20000004#0040000000000000"
#define OVERRUN	  "> 20000004#0001000000000000"
#define BUS_OFF	  "> 20000040#0000000000000000"
#define RESTARTED "> 20000100#0000000000000000"
#define STATE(s)     \
	"> 709#R1\n" \
	"< 709#" #s

/* Of 8 bytes at 125 kbit/s, near enough. */
#define FRAME_TIME NSEC_PER_MSEC

SCRIPT(lost_arbitration_and_warnings_change_nothing)
{
	PLAY(RUN);
	PLAY("> 20000002#0000000000000000");
	PLAY("> 20000004#0008000000000000");
	PLAY(RESTARTED);
	PLAY(STATE(05));
}

SCRIPT(error_passive_is_told_once_and_does_not_trigger_1029)
{
	PLAY(RUN);
	PLAY(PASSIVE);
	PLAY("< 089#2081 11*");
	PLAY(PASSIVE);
	PLAY(STATE(05));
	PLAY(RESET_COMM);
	PLAY("< 089#2081 11*");
	PLAY(ACTIVE);
	PLAY("< 089#0000 00*");
	PLAY(ACTIVE);
	PLAY("event bus status=started,link-up,error-passive,addressed");
}

SCRIPT(unless_bus_errors_are_strict)
{
	PLAY("new 9 strict-bus-errors");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY(RUN);
	PLAY(PASSIVE);
	PLAY("ignore");
	PLAY(STATE(7F));
	PLAY(RUN);
	PLAY("link down");
	PLAY("link up");
	PLAY("ignore");
	PLAY(STATE(FF));
}

SCRIPT(bus_off_is_told_once_after_the_restart)
{
	PLAY("w 1017:00 0064");
	PLAY("ignore");
	PLAY(START);
	PLAY("ignore");
	PLAY(BUS_OFF);
	PLAY(BUS_OFF);
	PLAY("nmt start 1 !ENETDOWN");
	PLAY("quiet 1s");
	PLAY(RESTARTED);
	PLAY("< 089#4081 11*");
	PLAY("< 709#7F");
	PLAY(BUS_OFF);
	PLAY(RESTARTED);
	PLAY("w 1017:00 0000");
	PLAY("1s < 089#0000 00*");
	PLAY(RUN);
}

SCRIPT(any_frame_shows_that_bus_off_is_over)
{
	PLAY(BUS_OFF);
	PLAY("> 123#");
	PLAY("< 089#4081*");
	PLAY(BUS_OFF);
	PLAY(ACTIVE);
	PLAY("r 1001:00 11");
}

SCRIPT(overruns_are_one_error_until_a_calm_second)
{
	PLAY(OVERRUN);
	PLAY("< 089#1081 11*");
	PLAY("quiet 900ms");
	PLAY(OVERRUN);
	PLAY("1s < 089#0000 00*");
}

SCRIPT(the_link_comes_back_with_the_newest_values_and_no_old_command)
{
	PLAY("w 1017:00 0064");
	PLAY("ignore");
	PLAY(START);
	PLAY("ignore");
	PLAY("queue full");
	PLAY("nmt reset-node 0");
	PLAY("link down");
	PLAY("queue open");
	PLAY("set 6000:01 1");
	PLAY("quiet 5050ms");
	PLAY("set 6000:01 2");
	PLAY("link up");
	PLAY("< 189#02");
	PLAY("< 709#05");
	PLAY("50ms < 709#05");
	PLAY("event bus status=started,addressed");
	PLAY("event bus status=started,link-up,addressed");
}

SCRIPT(a_refused_frame_is_tried_again_less_and_less_often)
{
	PLAY("queue full");
	PLAY("raise 1000");
	PLAY("quiet 62ms");
	PLAY("queue open");
	PLAY("1ms < 089#0010*");
}

TEST(an_application_cannot_queue_frames_without_end)
{
	script_begin("");
	PLAY("queue full");
	for (int i = 1; i <= CO_OUTBOX; i++)
		PLAY("nmt start %d", 20 + i);
	PLAY("nmt start 1 !EAGAIN");
	PLAY("queue open");
	PLAY("pass 1ms");
	for (int i = 1; i <= CO_OUTBOX; i++)
		PLAY("< 000#01%02X", 20 + i);
	ASSERT_TRUE(script_end());
}

TEST(a_pulled_cable_costs_little_and_leaves_no_backlog)
{
	script_begin("");
	PLAY("w 1017:00 0064");
	PLAY("ignore");
	PLAY("w 1800:05 000A");
	PLAY(START);
	PLAY("ignore");
	PLAY("cable out");
	sim.sends = 0;
	PLAY("quiet 30s");
	PLAY("set 6000:01 7");
	EXPECT_GE(30 * 21, sim.sends);
	EXPECT_GE(30 * 32, sim.wake_ups);
	PLAY("cable in");
	PLAY("< 189#00");
	PLAY("< 189#07");
	PLAY("< 709#05");
	PLAY("10ms < 189#07");
	ASSERT_TRUE(script_end());
}

TEST(lost_echoes_only_slow_the_sender_down)
{
	script_begin("");
	PLAY("set 2000:00 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'");
	PLAY("> 609#A4 0020 00 7F000000");
	PLAY("< *");
	sim.deaf = true;
	PLAY("> 609#A3 00000000000000");
	PLAY("< 589#01*");
	PLAY("< 589#02*");
	PLAY("< 589#03*");
	PLAY("50ms < 589#84*");
	ASSERT_TRUE(script_end());
}

static u64 last_beat, worst_gap, wire_frames;

static bool watch_heartbeats(const struct can_frame *frame)
{
	wire_frames++;
	if (frame->can_id == 0x709) {
		worst_gap = max(worst_gap, last_beat ? sim.now - last_beat : 0);
		last_beat = sim.now;
	}
	return true;
}

TEST(blocks_fill_a_slow_bus_through_its_short_queue_and_delay_no_heartbeat)
{
	struct canopen_sdo sdo = { .size = 100000, .flags = CANOPEN_SDO_BLOCK, 0x2000, 0, SIM_ID };
	static u8 out[100000], in[sizeof(out)];
	struct co_transfer transfer = { .data = in };
	u64 start;

	for (size_t i = 0; i < sizeof(out); i++)
		out[i] = i % 251;
	script_begin("2000:00 domain rw - room=20000");
	PLAY("w 1017:00 0064");
	PLAY("ignore");
	ASSERT_EQ(0, sim_set_bytes(0x200000, 0, out, sizeof(out)));
	PLAY("add 1");
	sim.frame_time = FRAME_TIME;
	sim.filter = watch_heartbeats;
	start = sim.now;
	ASSERT_EQ(0, SIM_CALL(co_transfer_start, &transfer, &sdo));
	while (!sim.transfers_done)
		sim_advance(FRAME_TIME);
	EXPECT_EQ(0, transfer.abort);
	EXPECT_EQ(0, memcmp(in, out, sizeof(in)));
	EXPECT_GE(100 * NSEC_PER_MSEC + 3 * FRAME_TIME, worst_gap);
	EXPECT_LE((sim.now - start) * 99 / 100, wire_frames * FRAME_TIME);
	PLAY("ignore");
	PLAY("pass 10ms");
	PLAY("ignore");
	ASSERT_TRUE(script_end());
}

TEST(nodes_whose_pdos_feed_each_other_let_time_pass)
{
	/* Each sends the other's two bytes back, exchanged. */
	script_begin("1600:00 u8 rw 2; 1600:02 u32 rw 62000208; 1A00:00 u8 rw 2;"
		     "1A00:01 u32 rw 62000208; 1A00:02 u32 rw 62000108");
	PLAY(RPDO_OFF);
	PLAY("w 1400:01 0000018A");
	PLAY("add 10");
	PLAY("w 1400:01 8000020A");
	PLAY("w 1400:01 00000189");
	PLAY("w 1800:01 C000018A");
	PLAY("w 1A00:00 00");
	PLAY("w 1A00:01 62000108");
	PLAY("w 1A00:02 62000208");
	PLAY("w 1A00:00 02");
	PLAY("w 1800:01 0000018A");
	PLAY("> 000#0100");
	PLAY("ignore");
	PLAY("set 6200:01 1");
	PLAY("ignore");
	sim.sends = 0;
	PLAY("pass 10ms");
	PLAY("ignore");
	EXPECT_EQ(10 * 1024, sim.sends);
	PLAY("> 000#8000");
	PLAY("ignore");
	ASSERT_TRUE(script_end());
}

TEST(so_does_a_ring_through_another_interface_but_not_a_fast_master)
{
	for (int gap_us = 0; gap_us <= 50; gap_us += 50) {
		script_begin("1800:02 u8 rw 1");
		PLAY(START);
		sim.sends = 0;
		for (int i = 0; i < 5000; i++) {
			PLAY("pass %dus", gap_us);
			PLAY("> 080#");
			PLAY("ignore");
		}
		EXPECT_EQ(gap_us ? 5000 : CO_STREAK - 1, sim.sends);
		PLAY("pass 1ms");
		PLAY("ignore");
		ASSERT_TRUE(script_end());
	}
}

TEST(a_long_backlog_of_pdos_keeps_to_its_share_of_the_interfaces_queue)
{
	script_begin("1800:02 u8 rw 1");
	PLAY("new 1");
	PLAY("boot");
	PLAY("ignore");
	for (int id = 2; id <= SIM_MAX_NODES; id++)
		PLAY("add %d", id);
	PLAY("> 000#0100");
	sim.frame_time = FRAME_TIME;
	PLAY("> 080#");
	for (int sent = 0; sent < SIM_MAX_NODES; sent++) {
		ASSERT_EQ(min(8, SIM_MAX_NODES - sent), sim.queue.count);
		sim_advance(FRAME_TIME);
	}
	PLAY("ignore");
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
