// SPDX-License-Identifier: GPL-2.0-only
/* A real bus: its short queue, a pulled cable, and the troubles of its controller. */
#include "harness.h"
#include "script.h"

#define PASSIVE	  "> 20000004#0020000000000000;"
#define ACTIVE	  "> 20000004#0040000000000000;"
#define OVERRUN	  "> 20000004#0001000000000000;"
#define BUS_OFF	  "> 20000040#0000000000000000;"
#define RESTARTED "> 20000100#0000000000000000;"
#define STATE(s)  "> 709#R1; < 709#" #s ";"

/* Of 8 bytes at 125 kbit/s, near enough. */
#define FRAME_TIME NSEC_PER_MSEC

SCRIPT(lost_arbitration_and_warnings_change_nothing,
       RUN "> 20000002#0000000000000000; > 20000004#0008000000000000;" RESTARTED STATE(05))

SCRIPT(error_passive_is_told_once_and_does_not_trigger_1029,
       RUN PASSIVE "< 089#2081 11*;" PASSIVE STATE(05) RESET_COMM
       "< 089#2081 11*;" ACTIVE "< 089#0000 00*;" ACTIVE "event bus code=99")

SCRIPT(unless_bus_errors_are_strict, "new 9 4; boot; < 709#00;" RUN PASSIVE "ignore;" STATE(7F) RUN
       "link down; link up; ignore;" STATE(FF))

SCRIPT(bus_off_is_told_once_after_the_restart,
       "w 1017:00 64; ignore;" START "ignore;" BUS_OFF BUS_OFF
       "nmt 01 1 !ENETDOWN; quiet 1s;" RESTARTED "< 089#4081 11*; < 709#7F;" BUS_OFF RESTARTED
       "w 1017:00 0; 1s < 089#0000 00*;" RUN)

SCRIPT(any_frame_shows_that_bus_off_is_over,
       BUS_OFF "> 123#; < 089#4081*;" BUS_OFF ACTIVE "r 1001:00 11")

SCRIPT(overruns_are_one_error_until_a_calm_second,
       OVERRUN "< 089#1081 11*; quiet 900ms;" OVERRUN "1s < 089#0000 00*")

SCRIPT(the_link_comes_back_with_the_newest_values_and_no_old_command,
       "w 1017:00 64; ignore;" START "ignore; queue full; nmt 81 0; link down; queue open;"
       "set 6000:01 1; quiet 5050ms; set 6000:01 2; link up; < 189#02; < 709#05; 50ms < 709#05;"
       "event bus code=81; event bus code=89")

SCRIPT(a_refused_frame_is_tried_again_less_and_less_often,
       "queue full; raise 1000; quiet 62ms; queue open; 1ms < 089#0010*")

TEST(an_application_cannot_queue_frames_without_end)
{
	script_begin("");
	ASSERT_TRUE(play("queue full"));
	for (int i = 1; i <= CO_OUTBOX; i++)
		ASSERT_TRUE(play("nmt 01 %d", 20 + i));
	ASSERT_TRUE(play("nmt 01 1 !EAGAIN; queue open; pass 1ms"));
	for (int i = 1; i <= CO_OUTBOX; i++)
		ASSERT_TRUE(play("< 000#01%02X", 20 + i));
	ASSERT_TRUE(script_end());
}

TEST(a_pulled_cable_costs_little_and_leaves_no_backlog)
{
	script_begin("");
	ASSERT_TRUE(play("w 1017:00 64; ignore; w 1800:05 A;" START "ignore; cable out"));
	sim.sends = 0;
	ASSERT_TRUE(play("quiet 30s; set 6000:01 7"));
	EXPECT_GE(30 * 21, sim.sends);
	EXPECT_GE(30 * 32, sim.wake_ups);
	ASSERT_TRUE(play("cable in"));
	EXPECT_EQ(SIM_QUEUE + 2, sim.log.count);
	sim.log.head += SIM_QUEUE;
	sim.log.count = 2;
	ASSERT_TRUE(play("< 189#07; < 709#05; 10ms < 189#07") && script_end());
}

TEST(lost_echoes_only_slow_the_sender_down)
{
	script_begin("");
	ASSERT_TRUE(
		play("set 2000:00 'ABCDEFGHIJKLMNOPQRSTUVWXYZ; > 609#A4 0020 00 7F000000; < *"));
	sim.deaf = true;
	ASSERT_TRUE(
		play("> 609#A3 00000000000000; < 589#01*; < 589#02*; < 589#03*; 50ms < 589#84*"));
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
	ASSERT_TRUE(play("w 1017:00 64; ignore"));
	ASSERT_EQ(0, sim_set_bytes(0x200000, 0, out, sizeof(out)));
	ASSERT_TRUE(play("add 1"));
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
	ASSERT_TRUE(play("ignore; pass 10ms; ignore") && script_end());
}

TEST(nodes_whose_pdos_feed_each_other_let_time_pass)
{
	/* Each sends the other's two bytes back, exchanged. */
	script_begin("1600:00 u8 rw 2; 1600:02 u32 rw 62000208; 1A00:00 u8 rw 2;"
		     "1A00:01 u32 rw 62000208; 1A00:02 u32 rw 62000108");
	ASSERT_TRUE(play(RPDO_OFF
			 "w 1400:01 18A; add 10; w 1400:01 8000020A; w 1400:01 189;"
			 "w 1800:01 C000018A; w 1A00:00 0; w 1A00:01 62000108; w 1A00:02 62000208;"
			 "w 1A00:00 2; w 1800:01 18A; > 000#0100; ignore; set 6200:01 1; ignore"));
	sim.sends = 0;
	ASSERT_TRUE(play("pass 10ms; ignore"));
	EXPECT_EQ(10 * 1024, sim.sends);
	ASSERT_TRUE(play("> 000#8000; ignore") && script_end());
}

TEST(so_does_a_ring_through_another_interface_but_not_a_fast_master)
{
	for (int gap_us = 0; gap_us <= 50; gap_us += 50) {
		script_begin("1800:02 u8 rw 1");
		ASSERT_TRUE(play(START));
		sim.sends = 0;
		for (int i = 0; i < 5000; i++)
			ASSERT_TRUE(play("pass %dus; > 080#; ignore", gap_us));
		EXPECT_EQ(gap_us ? 5000 : CO_STREAK - 1, sim.sends);
		ASSERT_TRUE(play("pass 1ms; ignore") && script_end());
	}
}

TEST(a_long_backlog_of_pdos_keeps_to_its_share_of_the_interfaces_queue)
{
	script_begin("1800:02 u8 rw 1");
	for (int id = 1; id <= SIM_MAX_NODES; id++)
		ASSERT_TRUE(play(id > 1 ? "add %d" : "new %d; boot; ignore", id));
	ASSERT_TRUE(play("> 000#0100"));
	sim.frame_time = FRAME_TIME;
	ASSERT_TRUE(play("> 080#"));
	for (int sent = 0; sent < SIM_MAX_NODES; sent++) {
		ASSERT_EQ(min(8, SIM_MAX_NODES - sent), sim.queue.count);
		sim_advance(FRAME_TIME);
	}
	ASSERT_TRUE(play("ignore") && script_end());
}

TEST_HARNESS_MAIN
