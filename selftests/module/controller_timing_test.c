// SPDX-License-Identifier: GPL-2.0-only
/*
 * Timing on the wire, beside other senders, real-time tasks and a slow driver.
 * test-needs: icount guest stock threadirqs-too timeout=600
 */
#include <sched.h>
#include <time.h>

#include "controller.h"

/* Of 8 bytes at 125 kbit/s, at most. */
#define FRAME_TIME (135 * 8000LL)

/* The greatest lateness of @count heartbeats, of which the first ended at @first. */
static int64_t heartbeat_lateness(int64_t first, int count)
{
	int64_t worst = 0;

	for (int beat = 1; beat <= count; beat++) {
		int64_t late = llabs(time_of("709#*") - first - beat * HEARTBEAT);

		worst = late > worst ? late : worst;
	}
	return worst;
}

static int64_t next_heartbeat(void)
{
	bus_drain(devices.bus);
	return time_of("709#*");
}

TEST_F(controller, heartbeat_emcy_pdo_and_sdo_pass_a_sender_that_fills_the_queue)
{
	int64_t beat, sync;
	pid_t flood;

	ASSERT_TRUE(cantest_configure("txqueuelen 1000"));
	PLAY("w 1800:02 01");
	PLAY(START);
	PLAY("<< 709#05");
	beat = next_heartbeat();
	flood = cantest_flood();
	EXPECT_GE(FRAME_TIME, heartbeat_lateness(beat, 5));
	EXPECT_LT(450, count_frames(CANTEST_FLOOD_ID));

	PLAY("w 1006:00 00002710");
	PLAY("w 1005:00 40000080");
	sync = time_of("080#");
	EXPECT_GE(2 * FRAME_TIME, llabs(time_of("189#00") - sync));
	EXPECT_GE(FRAME_TIME, llabs(time_of("080#") - sync - 10 * MS));
	beat = next_heartbeat();
	ASSERT_EQ(0, kco_emcy_raise(devices.node, 0xff00, 0, 0, NULL));
	EXPECT_GE(4 * FRAME_TIME, llabs(time_of("089#00FF*") - beat));
	cantest_stop(flood);
}

/* The far end takes one sub-block. Returns when it ended, or 0. */
static int64_t upload_sub_block(void)
{
	static const uint8_t image[127 * 7];
	int64_t end = 0;

	if (kco_node_set_bytes(devices.node, REF_IMAGE, 0, image, sizeof(image)) ||
	    !play("> 609#A0 0520 00 7F000000") || !play("< 589#C2*") ||
	    !play("> 609#A3 00000000000000"))
		return 0;
	for (int segment = 1; segment <= 127; segment++) {
		if (!bus_expect(devices.bus, "589#%02X*", segment == 127 ? 0xff : segment))
			return 0;
		end = bus_timestamp(devices.bus);
	}
	if (!play("> 609#A2 7F7F 0000000000") || !play("< 589#C1*") ||
	    !play("> 609#A1 00000000000000"))
		return 0;
	return end;
}

TEST_F(controller, a_block_fills_the_bus_and_shares_it_with_another_program)
{
	int64_t beat = next_heartbeat();
	pid_t flood;

	EXPECT_GE(131 * FRAME_TIME, llabs(upload_sub_block() - beat));
	flood = cantest_flood();
	ASSERT_NE(0, upload_sub_block());
	EXPECT_LE(120, count_frames(CANTEST_FLOOD_ID));
	EXPECT_GE(3 * FRAME_TIME, heartbeat_lateness(beat, 4));
	cantest_stop(flood);
}

TEST_F(controller, the_bit_rate_paces_a_block_where_the_echo_comes_early)
{
	const int64_t slow_frame = FRAME_TIME * 125 / 10;
	int64_t beat;

	ASSERT_TRUE(cantest_set("early_echo", 1) && cantest_configure("type can bitrate 10000"));
	next_heartbeat();
	beat = next_heartbeat();
	EXPECT_GE(142 * slow_frame, llabs(upload_sub_block() - beat));
	EXPECT_GE(3 * slow_frame, heartbeat_lateness(beat, 18));
	EXPECT_EQ(0, counter(CANOPEN_COUNTER_SDO_ABORTS));
}

/* Eight frames of another program are in the controller, and hold ours up. */
static bool fill_controller(void)
{
	struct bus *near = bus_open(CANTEST_NEAR);
	bool sent = near && cantest_set("fifo", 16);

	for (int i = 0; i < 8 && sent; i++)
		sent = bus_send(near, "7F0#0000000000000000");
	bus_close(near);
	return sent;
}

TEST_F(controller, inhibit_times_hold_on_the_wire)
{
	int64_t first;

	PLAY("w 1017:00 0000");
	PLAY("w 1015:00 00C8");
	PLAY("w 1800:01 C0000189");
	PLAY("w 1800:03 00C8");
	PLAY("w 1800:01 40000189");
	PLAY(START);
	PLAY("< 189#00");
	usleep(50000);
	ASSERT_TRUE(cantest_set("unplugged", 1) && fill_controller());
	PLAY("set 6000:01 1");
	PLAY("set 6000:01 2");
	ASSERT_EQ(0, kco_emcy_raise(devices.node, 0xff01, 0, 0, NULL));
	ASSERT_EQ(0, kco_emcy_raise(devices.node, 0xff02, 0, 0, NULL));
	ASSERT_TRUE(cantest_set("unplugged", 0));
	first = time_of("189#01");
	EXPECT_GE(FRAME_TIME, (uint64_t)(time_of("189#02") - first - 20 * MS));
	first = time_of("089#01FF*");
	EXPECT_GE(FRAME_TIME, (uint64_t)(time_of("089#02FF*") - first - 20 * MS));
}

TEST_F(controller, the_sync_window_holds_on_the_wire)
{
	PLAY("w 1017:00 0000");
	PLAY("w 1007:00 000007D0");
	PLAY("w 1800:02 01");
	PLAY(START);
	PLAY("> 080#");
	PLAY("< 189#00");
	ASSERT_TRUE(cantest_set("unplugged", 1) && fill_controller());
	PLAY("> 080#");
	ASSERT_TRUE(cantest_set("unplugged", 0));
	PLAY("r 1001:00 00");
	PLAY("none 189#*");
	EXPECT_EQ(1, counter(CANOPEN_COUNTER_TX_EXPIRED));
}

TEST_F(controller, timers_and_the_watchdog_run_above_a_real_time_task)
{
	int64_t beat = next_heartbeat();
	pid_t spinner;

	ASSERT_EQ(0, kco_node_attach(devices.node, 150));
	spinner = cantest_spin(350);
	EXPECT_GE(MS, heartbeat_lateness(beat, 3));
	EXPECT_GE(5 * MS, llabs(time_of("089#0061*") - beat - 150 * MS));
	cantest_stop(spinner);
}

TEST_F(controller, a_slow_core_loses_no_period)
{
	int64_t first, last = 0;

	ASSERT_TRUE(cantest_set("xmit_us", 200) && cantest_configure("type can bitrate 1000000"));
	PLAY("w 1006:00 000003E8");
	PLAY("w 1005:00 40000080");
	first = time_of("080#");
	for (int i = 0; i < 200; i++)
		last = time_of("080#");
	EXPECT_GE(MS / 2, llabs(last - first - 200 * MS));
	EXPECT_EQ(0, counter(CANOPEN_COUNTER_PERIODS_SKIPPED));
}

TEST_F(controller, a_load_that_would_take_the_cpu_gets_half_and_its_skipped_periods_are_counted)
{
	int64_t start, periods, sent;

	ASSERT_TRUE(cantest_set("xmit_us", 200) && cantest_configure("type can bitrate 1000000"));
	ASSERT_TRUE(cantest_set("fifo", 32));
	PLAY("w 1017:00 0000");
	PLAY("w 1006:00 00000064");
	PLAY("w 1005:00 40000080");
	start = time_of("080#");
	usleep(100000);
	PLAY("w 1006:00 00000000");
	sent = 1 + count_frames(0x80);
	periods = (bus_timestamp(devices.bus) - start) / (MS / 10);
	/* Half of the time, and of the allowance of 20 ms. */
	EXPECT_GE(periods / 2 + 100, 2 * sent);
	EXPECT_GE(10, llabs(sent + (int64_t)counter(CANOPEN_COUNTER_PERIODS_SKIPPED) - periods));
}

TEST_F(controller, a_reset_of_127_nodes_takes_short_steps)
{
	const struct sched_param param = { 1 };
	int64_t last, worst = 0;
	struct timespec now;

	for (int id = 1; id <= 127; id++)
		if (id != 9)
			kco_node_close(start_node(id));
	PLAY("r 1001:00 00");
	PLAY("ignore");
	ASSERT_EQ(0, sched_setscheduler(0, SCHED_FIFO, &param));
	PLAY("> 000#8100");
	for (int i = 0; i < 300; i++) {
		int64_t time;

		clock_gettime(CLOCK_MONOTONIC, &now);
		time = now.tv_sec * 1000 * MS + now.tv_nsec;
		worst = i && time - last > worst ? time - last : worst;
		last = time;
		usleep(100);
	}
	EXPECT_GE(MS / 2, worst);
	for (int id = 1; id <= 127; id++)
		PLAY("<< %03X#00", 0x700 + id);
}

TEST_HARNESS_MAIN
