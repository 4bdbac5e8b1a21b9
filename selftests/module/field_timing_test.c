// SPDX-License-Identifier: GPL-2.0-only
/*
 * The field cases that measure time, on a clock that counts instructions.
 * test-needs: icount echo stock
 */
#include <time.h>

#include "device/device.h"

#include "field.h"

#define MS 1000000LL
/* For the interrupt, the work, and the test's own steps between two frames. */
#define SLACK (MS / 2)

#define RESTARTED "> 20000100#0000000000000000"

static int64_t last_time;

static bool take(const char *pattern)
{
	bool found = bus_expect(devices.bus, "%s", pattern);

	last_time = bus_timestamp(devices.bus);
	return found;
}

/* The next such frame comes @ns after the one that was taken before. */
static bool take_after(int64_t ns, const char *pattern)
{
	int64_t before = last_time;

	return take(pattern) &&
	       (llabs(last_time - before - ns) <= SLACK ||
		complain("%s came after %lld ns", pattern, (long long)(last_time - before)));
}

static void mark(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	last_time = now.tv_sec * 1000 * MS + now.tv_nsec;
}

static bool shape(const char *how)
{
	char command[128];

	snprintf(command, sizeof(command), "tc qdisc replace dev %s root %s", devices.interface,
		 how);
	return !system(command);
}

TEST_F(field, case_07_an_abandoned_transfer_times_out)
{
	struct kco_device *hasty = devices_new(NULL, SETTINGS("id", "10"));

	kco_config_set_sdo_timeout(hasty->config, 1000);
	ASSERT_TRUE(devices_start(hasty));
	PLAY("> 60A#210120000A000000");
	ASSERT_TRUE(take("58A#60*") && take_after(1000 * MS, "58A#8001200000000405"));
	PLAY("r 2001:00 'unnamed'");
}

static void hold(struct kco_node *node, struct kco_request *request, void *slot)
{
	*(struct kco_request **)slot = request;
}

TEST_F(field, case_08_a_slow_application_delays_nothing_else)
{
	struct kco_request *request = NULL;

	ASSERT_EQ(0, kco_node_claim(devices.node, 0x2003, 0, NULL, hold, &request));
	PLAY("w 1800:05 0032");
	PLAY(START);
	PLAY("> 609#2F03200001000000");
	ASSERT_TRUE(take("189#00"));
	for (int i = 0; i < 5; i++)
		ASSERT_TRUE(take_after(50 * MS, "189#00"));
	PLAY("none 589#*");
	ASSERT_EQ(0, kco_request_accept(request));
	PLAY("< 589#6003200000000000");
	PLAY("r 2003:00 01");
}

TEST_F(field, case_12_repeated_starts_neither_multiply_nor_lose_event_timers)
{
	PLAY("w 1800:05 0064");
	for (int i = 0; i < 5; i++) {
		PLAY(START);
		usleep(30000);
	}
	ASSERT_TRUE(take("189#00"));
	for (int i = 0; i < 5; i++)
		ASSERT_TRUE(take_after(100 * MS, "189#00"));
	PLAY("w 1800:05 0001");
	for (int i = 0; i < 200; i++) {
		PLAY("> 000#8009");
		PLAY("ignore");
		PLAY(START);
		ASSERT_TRUE(take("189#00") && take_after(MS, "189#00"));
	}
}

TEST_F(field, case_14_the_inhibit_time)
{
	PLAY("w 1800:03 03E8 !06090030");
	for (int steps = 1000; steps; steps = steps == 1000 ? 0xffff : 0) {
		PLAY("> 000#8009");
		PLAY(TOFF);
		PLAY("w 1800:03 %04X", steps);
		PLAY("set 6000:01 00");
		PLAY(TON);
		PLAY(START);
		PLAY("< 189#00");
		usleep(100 * steps + 100000);
		for (int value = 1; value <= 3; value++) {
			PLAY("set 6000:01 %02X", value);
			usleep(10000);
		}
		ASSERT_TRUE(take("189#01") && take_after(steps * MS / 10, "189#03"));
		EXPECT_TRUE(bus_silent(devices.bus, "*", steps / 5));
	}
}

TEST_F(field, case_17_rpdo_deadline_errors)
{
	PLAY("w 1400:05 0064");
	PLAY("w 1401:05 0064");
	PLAY(START);
	EXPECT_TRUE(bus_silent(devices.bus, "089#*", 1000));
	mark();
	PLAY("> 209#01");
	PLAY("> 309#01");
	ASSERT_TRUE(take_after(100 * MS, "089#508211*"));
	/* The second RPDO's deadline is a moment later. */
	usleep(1000);
	for (int i = 0; i < 4; i++) {
		PLAY("> 209#01");
		PLAY("none 089#*");
		PLAY("r 1001:00 11");
	}
	PLAY("> 000#8009");
	PLAY(START);
	PLAY("> 209#01");
	PLAY("> 309#01");
	PLAY("r 1001:00 00");
}

TEST_F(field, case_18_errors_do_not_lock_the_node_out_of_operational)
{
	static const char *const states[] = { "7F", "05", "04" };

	for (int behaviour = 0; behaviour < 3; behaviour++) {
		PLAY("> 000#8209");
		PLAY("<< 709#00");
		PLAY("w 1017:00 0032");
		PLAY("w 1016:01 00010064");
		PLAY("w 1029:01 %02X", behaviour);
		PLAY(START);
		mark();
		PLAY("> 701#05");
		ASSERT_TRUE(take_after(100 * MS, "089#308111*"));
		PLAY("ignore");
		PLAY("< 709#%s", states[behaviour]);
		PLAY("ignore");
		PLAY(START);
		PLAY("< 709#05");
		ASSERT_EQ(0, kco_emcy_raise(devices.node, 0xff00, 0, 0, NULL));
		ASSERT_EQ(0, kco_emcy_clear(devices.node, 0xff00, 0));
		PLAY("< 089#00FF*");
		PLAY("< 089#0000*");
		PLAY("ignore");
		PLAY("< 709#05");
	}
}

TEST_F(field, case_19_emcy_bursts_and_the_history)
{
	PLAY("w 1015:00 0064");
	for (int code = 0xff01; code <= 0xff02; code++)
		ASSERT_EQ(0, kco_emcy_raise(devices.node, code, 0, CANOPEN_REGISTER_VENDOR, NULL));
	for (int code = 0xff01; code <= 0xff02; code++)
		ASSERT_EQ(0, kco_emcy_clear(devices.node, code, 0));
	ASSERT_TRUE(take("089#01FF81*") && take_after(10 * MS, "089#02FF81*"));
	ASSERT_TRUE(take_after(10 * MS, "089#000081*") && take_after(10 * MS, "089#000000*"));
	PLAY("r 1003:00 02");
	PLAY("r 1003:01 0000FF02");
}

TEST_F(field, case_24_a_block_through_a_short_queue_delays_no_heartbeat)
{
	static uint8_t out[100000], in[sizeof(out)];
	struct can_frame frame;
	int beats = 0;

	fixture_fill(out, sizeof(out), 1);
	ASSERT_EQ(0, kco_node_set_bytes(devices.node, 0x2000, 0, out, sizeof(out)));
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "1")));
	/* 16 bytes a frame: 10 frames, and about 1,000 a second as at 125 kbit/s. */
	ASSERT_TRUE(shape("tbf rate 128kbit burst 16 limit 160"));
	PLAY("node 9");
	PLAY("w 1017:00 0064");
	ASSERT_TRUE(take("709#7F"));
	ASSERT_EQ(sizeof(in),
		  kco_sdo_read(devices.node, 9, 0x2000, 0, in, sizeof(in), CANOPEN_SDO_BLOCK));
	EXPECT_EQ(0, memcmp(in, out, sizeof(in)));
	while (bus_receive(devices.bus, 0x709, &frame, 0))
		ASSERT_GT(5 * MS, bus_timestamp(devices.bus) - last_time - 100 * MS * ++beats);
	EXPECT_LT(140, beats);
	PLAY("none 089#*");
}

static long lines_logged(void)
{
	FILE *log = popen("dmesg | wc -l", "r");
	char text[16] = "";

	if (!log || !fgets(text, sizeof(text), log) || pclose(log))
		abort();
	return strtol(text, NULL, 10);
}

TEST_F(field, case_25_a_pulled_cable)
{
	uint64_t memory = fixture_counter(devices.node, CANOPEN_COUNTER_MEMORY), wake_ups;
	long lines;
	struct can_frame frame;
	int old = 0;

	PLAY("w 1017:00 0064");
	PLAY("w 1800:05 000A");
	PLAY(START);
	PLAY("< 189#00");
	ASSERT_TRUE(shape("plug limit 160"));
	lines = lines_logged();
	wake_ups = fixture_counter(devices.node, CANOPEN_COUNTER_TIMER_RUNS);
	sleep(30);
	PLAY("set 6000:01 07");
	PLAY("ignore");
	EXPECT_GT(wake_ups + 30 * 12, fixture_counter(devices.node, CANOPEN_COUNTER_TIMER_RUNS));
	EXPECT_EQ(memory, fixture_counter(devices.node, CANOPEN_COUNTER_MEMORY));
	/* The one that says that no frame leaves. */
	EXPECT_GE(lines + 1, lines_logged());

	ASSERT_TRUE(shape("plug release_indefinite"));
	while (bus_receive(devices.bus, 0x189, &frame, bus_patience()) && frame.data[0] != 7)
		old++;
	EXPECT_GE(1, old);
	PLAY("ignore");
	ASSERT_TRUE(take("189#07") && take_after(10 * MS, "189#07"));
	ASSERT_TRUE(take("709#05") && take_after(100 * MS, "709#05"));
	PLAY("none 089#*");
}

TEST_F(field, case_26_bus_off_link_loss_and_an_unplugged_adapter)
{
	struct event_log log = {};

	PLAY("w 1017:00 0064");
	PLAY(START);
	PLAY("> 20000002#0000000000000000");
	PLAY("ignore");
	PLAY("< 709#05");
	PLAY("> 20000040#0000000000000000");
	PLAY(RESTARTED);
	PLAY("< 089#4081*");
	PLAY("< 709#7F");
	PLAY(START);
	PLAY("<< 709#05");
	PLAY("none 089#*");
	ASSERT_NE(NULL, kco_node_listen(devices.node, KCO_EVENT(CANOPEN_EVENT_BUS), fixture_record,
					&log));
	ASSERT_TRUE(fixture_link(devices.interface, false));
	sleep(5);
	PLAY("ignore");
	ASSERT_TRUE(fixture_link(devices.interface, true));
	ASSERT_TRUE(AWAIT(log.count == 2));
	EXPECT_FALSE(log.events[0].code & CANOPEN_STATUS_LINK_UP);
	PLAY("< 709#05");
	PLAY("< 709#05");
	PLAY("r 1000:00 00070191");

	ASSERT_TRUE(fixture_unlink(devices.interface));
	EXPECT_EQ(-ENODEV, kco_device_process(self->device));
	devices_down();
	ASSERT_TRUE(devices_up(NULL) && devices_run(NULL, FIELD_SETTINGS));
	PLAY("< 709#00");
}

TEST_F(field, case_27_each_sync_is_answered_before_the_next_without_the_application)
{
	PLAY("w 1800:02 01");
	PLAY(START);
	bus_idle = NULL;
	for (int i = 0; i < 10000; i++) {
		mark();
		PLAY("> 080#");
		ASSERT_TRUE(take_after(0, "189#00"));
		usleep(1000);
	}
}

TEST_F(field, case_27_producers_do_not_drift_in_10000_periods)
{
	static const char *const frames[] = { "080#", "189#00", "709#05" };

	PLAY("w 1006:00 000003E8");
	PLAY("w 1005:00 40000080");
	PLAY("w 1800:05 0001");
	PLAY("w 1017:00 0001");
	PLAY(START);
	PLAY("ignore");
	bus_idle = NULL;
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
		struct can_frame frame;
		int64_t first;

		PLAY("ignore");
		ASSERT_TRUE(take(frames[i]));
		first = last_time;
		for (int period = 0; period < 10000; period++) {
			ASSERT_TRUE(take(frames[i]));
			while (bus_receive(devices.bus, BUS_ANY_ID, &frame, 0))
				;
		}
		EXPECT_GE(MS / 10, llabs(last_time - first - 10000 * MS));
	}
}

TEST_HARNESS_MAIN
