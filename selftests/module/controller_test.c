// SPDX-License-Identifier: GPL-2.0-only
/*
 * What real controllers and their drivers do, and what the machine around them does.
 * test-needs: icount guest timeout=600
 */
#include <linux/netlink.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/klog.h>
#include <sys/socket.h>

#include "controller.h"

#define SYSLOG_READ_ALL 3
#define SYSLOG_CLEAR	5

#define WATCH_MASTER "w 1016:01 00010064"

static int lines_with(const char *text)
{
	static char log[1 << 16];
	int length = klogctl(SYSLOG_READ_ALL, log, sizeof(log) - 1), count = 0;

	log[length > 0 ? length : 0] = '\0';
	for (const char *at = log; (at = strstr(at, text)); at++)
		count++;
	return count;
}

TEST_F(controller, a_node_resumes_when_the_chip_recovers_from_bus_off_without_a_word)
{
	PLAY(START);
	PLAY("<< 709#05");
	ASSERT_TRUE(cantest_set("keep_carrier", 1) && cantest_set("state", CAN_STATE_BUS_OFF));
	usleep(500000);
	ASSERT_TRUE(has_status(CANOPEN_STATUS_BUS_OFF));
	PLAY("ignore");
	ASSERT_TRUE(cantest_set("silent", 1) && cantest_set("state", CAN_STATE_ERROR_ACTIVE));
	PLAY("< 089#4081 11*");
	PLAY("< 709#7F");
	PLAY("< 089#0000 00*");
}

TEST_F(controller, and_when_the_kernel_restarts_it)
{
	ASSERT_TRUE(cantest_configure("type can restart-ms 100"));
	for (int round = 0; round < 2; round++) {
		PLAY(START);
		PLAY("<< 709#05");
		ASSERT_TRUE(cantest_set("state", CAN_STATE_BUS_OFF));
		PLAY("< 089#4081 11*");
		PLAY("<< 709#7F");
		PLAY("< 089#0000 00*");
	}
}

TEST_F(controller, the_state_counts_without_any_error_frame)
{
	ASSERT_TRUE(cantest_set("silent", 1) && cantest_set("state", CAN_STATE_ERROR_PASSIVE));
	PLAY("< 089#2081 11*");
	ASSERT_TRUE(cantest_set("state", CAN_STATE_ERROR_WARNING));
	PLAY("< 089#0000 00*");
	ASSERT_TRUE(cantest_set("keep_carrier", 1) && cantest_set("state", CAN_STATE_BUS_OFF));
	EXPECT_TRUE(EVENTUALLY(has_status(CANOPEN_STATUS_BUS_OFF)));
}

TEST_F(controller, the_first_node_starts_in_the_state_that_the_controller_has)
{
	static const struct {
		enum can_state state;
		uint32_t status;
		const char *emcy;
	} cases[] = {
		{ CAN_STATE_ERROR_PASSIVE, CANOPEN_STATUS_ERROR_PASSIVE, "2081" },
		{ CAN_STATE_BUS_OFF, CANOPEN_STATUS_BUS_OFF, "4081" },
	};

	ASSERT_TRUE(cantest_set("keep_carrier", 1));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		ASSERT_EQ(0, kco_node_delete(devices.node));
		kco_node_close(devices.node);
		ASSERT_TRUE(cantest_set("state", cases[i].state));
		devices.node = start_node(9);
		EXPECT_TRUE(has_status(cases[i].status));
		ASSERT_TRUE(cantest_set("state", CAN_STATE_ERROR_ACTIVE));
		PLAY("<< 709#00");
		PLAY("< 089#%s 11*", cases[i].emcy);
		PLAY("< 089#0000 00*");
	}
}

TEST_F(controller, an_error_frame_that_a_program_sends_is_not_believed)
{
	struct bus *near = bus_open(CANTEST_NEAR);

	PLAY(START);
	PLAY("<< 709#05");
	ASSERT_TRUE(bus_send(near, "20000040#0000000000000000"));
	ASSERT_TRUE(bus_send(near, "20000004#0021000000000000"));
	PLAY("< 004#*");
	PLAY("r 1001:00 00");
	PLAY("< 709#05");
	PLAY("none 089#*");
	bus_close(near);
}

/* Pulls the cable for 10 s under a TPDO of 10 ms. Returns how many old ones come after that. */
static int stale_tpdos(void)
{
	struct can_frame frame;
	int stale = 0;

	if (!play("w 1800:05 000A") || !play(START) || !play("< 189#00") ||
	    !cantest_set("unplugged", 1))
		return -1;
	sleep(10);
	if (!has_status(CANOPEN_STATUS_BLOCKED) || !play("set 6000:01 7") || !play("ignore") ||
	    !cantest_set("unplugged", 0))
		return -1;
	while (bus_receive(devices.bus, 0x189, &frame, bus_patience()) && frame.data[0] != 7)
		stale++;
	return stale;
}

TEST_F(controller, a_pulled_cable_leaves_one_old_frame_however_long_the_queues_are)
{
	ASSERT_TRUE(cantest_set("fifo", 32) && cantest_configure("txqueuelen 1000"));
	klogctl(SYSLOG_CLEAR, NULL, 0);
	EXPECT_GE(1U, (unsigned int)stale_tpdos());
	EXPECT_FALSE(has_status(CANOPEN_STATUS_BLOCKED));
	EXPECT_EQ(0, counter(CANOPEN_COUNTER_TX_LOST));
	EXPECT_TRUE(EVENTUALLY(lines_with("canopen: tcan0: the bus works again") == 1));
	EXPECT_EQ(1, lines_with("canopen: tcan0: no frame leaves"));
}

/* The adapter's 128, and those of the 100 ms that it takes to notice. */
TEST_F(controller, and_little_more_than_its_buffer_if_an_adapter_echoes_early)
{
	ASSERT_TRUE(cantest_set("early_echo", 1) && cantest_configure("txqueuelen 1000"));
	EXPECT_GE(128U + 8, (unsigned int)stale_tpdos());
}

TEST_F(controller, no_command_outlasts_a_blockage)
{
	const struct canopen_lss lss = { { 0x04, 0x01 } };
	const struct canopen_time time = {};
	int fd = kco_node_fd(devices.node);

	PLAY("w 1012:00 40000100");
	ASSERT_TRUE(cantest_set("fifo", 32) && cantest_set("unplugged", 1));
	ASSERT_EQ(0, kco_emcy_raise(devices.node, 0xff00, 0, 0, NULL));
	usleep(10000);
	EXPECT_EQ(0, kco_nmt_send(devices.node, CANOPEN_NMT_RESET_NODE, 0));
	EXPECT_EQ(0, ioctl(fd, CANOPEN_IOC_TIME, &time));
	EXPECT_EQ(0, ioctl(fd, CANOPEN_IOC_LSS, &lss));
	ASSERT_TRUE(EVENTUALLY(has_status(CANOPEN_STATUS_BLOCKED)));
	EXPECT_EQ(-ENETDOWN, kco_nmt_send(devices.node, CANOPEN_NMT_START, 0));
	ASSERT_TRUE(cantest_set("unplugged", 0));
	PLAY("< 089#00FF*");
	PLAY("r 1001:00 01");
	PLAY("none 000#*");
	PLAY("none 100#*");
	PLAY("none 7E5#*");
	EXPECT_EQ(3, counter(CANOPEN_COUNTER_TX_EXPIRED));
	EXPECT_EQ(0, kco_nmt_send(devices.node, CANOPEN_NMT_START, 0));
	PLAY("< 000#0100");
}

TEST_F(controller, a_bs4591_tells_of_a_blockage_with_emcy_6101_when_it_is_over)
{
	struct kco_node *neighbour = devices.node;
	struct kco_device *actuator;

	bus_idle = devices_turn;
	devices.interface = CANTEST_NEAR;
	actuator = devices_run("bs4591", SETTINGS("master-timeout", "0"));
	devices.node = neighbour;
	ASSERT_NE(NULL, actuator);
	PLAY("<< 71E#00");
	ASSERT_TRUE(cantest_set("unplugged", 1));
	ASSERT_TRUE(AWAIT(has_status(CANOPEN_STATUS_BLOCKED)));
	PLAY("none 09E#*");
	ASSERT_TRUE(cantest_set("unplugged", 0));
	PLAY("< 09E#0161 11*");
	PLAY("< 09E#0000 00*");
	PLAY("r 1003:01 00006101");
}

TEST_F(controller, lost_echoes_are_counted_and_stop_nothing)
{
	pid_t flood;

	ASSERT_TRUE(cantest_set("lose_echoes", 20));
	for (int i = 0; i < 20; i++)
		PLAY("r 1001:00 00");
	EXPECT_TRUE(EVENTUALLY(counter(CANOPEN_COUNTER_TX_LOST) == 20));

	/* Nor where the queue is never empty. */
	ASSERT_TRUE(cantest_set("lose_echoes", 1000000));
	flood = cantest_flood();
	PLAY("ignore");
	for (int i = 0; i < 10; i++)
		PLAY("< 709#7F");
	EXPECT_LE(28, counter(CANOPEN_COUNTER_TX_LOST));
	EXPECT_FALSE(has_status(CANOPEN_STATUS_BLOCKED));
	cantest_stop(flood);
}

TEST_F(controller, listen_only_is_shown_and_nothing_counts_as_sent)
{
	uint64_t sent;

	ASSERT_TRUE(cantest_configure("type can listen-only on"));
	sent = counter(CANOPEN_COUNTER_TX_FRAMES);
	EXPECT_TRUE(has_status(CANOPEN_STATUS_LISTEN_ONLY));
	EXPECT_EQ(0, system("canopenctl list | grep -q listen-only"));
	EXPECT_EQ(-ENETDOWN, kco_nmt_send(devices.node, CANOPEN_NMT_START, 0));
	PLAY(START);
	sleep(1);
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, fixture_status(devices.node).state);
	EXPECT_EQ(sent, counter(CANOPEN_COUNTER_TX_FRAMES));
	ASSERT_TRUE(cantest_configure("type can listen-only off"));
	EXPECT_FALSE(has_status(CANOPEN_STATUS_LISTEN_ONLY));
	PLAY("<< 709#05");
}

TEST_F(controller, in_loopback_mode_a_node_hears_others_once_and_itself_never)
{
	struct kco_node *other;
	uint64_t heard;

	ASSERT_TRUE(cantest_configure("type can loopback on"));
	other = start_node(10);
	heard = counter(CANOPEN_COUNTER_RX_FRAMES);
	ASSERT_EQ(0, kco_nmt_send(devices.node, CANOPEN_NMT_STOP, 0));
	PLAY("< 000#0200");
	PLAY("r 1001:00 00");
	EXPECT_EQ(heard + 1, counter(CANOPEN_COUNTER_RX_FRAMES));
	EXPECT_EQ(1, fixture_counter(other, CANOPEN_COUNTER_RX_FRAMES));
	PLAY("> 000#0200");
	PLAY("<< 709#04");
	kco_node_close(other);
}

TEST_F(controller, a_master_is_watched_after_a_stop_and_a_start)
{
	klogctl(SYSLOG_CLEAR, NULL, 0);
	PLAY(WATCH_MASTER);
	PLAY("> 701#05");
	PLAY("> 000#0209");
	PLAY("> 701#05");
	PLAY(START);
	PLAY("<< 709#05");
	PLAY("< 089#3081 11 01*");
	PLAY("<< 709#7F");
	EXPECT_TRUE(EVENTUALLY(lines_with("the heartbeat of node 1 has stopped") == 1));
}

TEST_F(controller, the_log_has_ten_lines_a_minute_of_an_interface)
{
	klogctl(SYSLOG_CLEAR, NULL, 0);
	for (int i = 0; i < 30; i++) {
		ASSERT_TRUE(cantest_set("state", CAN_STATE_ERROR_PASSIVE));
		PLAY("< 089#2081*");
		ASSERT_TRUE(cantest_set("state", CAN_STATE_ERROR_ACTIVE));
		PLAY("< 089#0000*");
	}
	EXPECT_EQ(10, lines_with("canopen: tcan0: "));
}

/* The kernel goes as far as freezing all tasks, and comes back. */
TEST_F(controller, a_suspend_is_a_communication_error)
{
	PLAY(START);
	PLAY("<< 709#05");
	ASSERT_TRUE(fixture_write("/sys/module/suspend/parameters/pm_test_delay", "0"));
	ASSERT_TRUE(fixture_write("/sys/power/pm_test", "freezer"));
	EXPECT_TRUE(fixture_write("/sys/power/state", "freeze"));
	ASSERT_TRUE(fixture_write("/sys/power/pm_test", "none"));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(devices.node).state);
	PLAY("< 089#0081 11*");
	PLAY("< 089#0000 00*");
}

static bool attribute_is(const char *name, const char *expected)
{
	char path[64], text[32];

	snprintf(path, sizeof(path), "/sys/class/canopen/%s/%s", kco_node_name(devices.node), name);
	return fixture_read(path, text, sizeof(text)) &&
	       (!strcmp(text, expected) || complain("%s is %s", path, text));
}

/* Waits for a change that udev would hear of, with this variable. */
static bool uevent_has(int fd, const char *variable)
{
	struct pollfd wait = { fd, POLLIN };
	char text[1024];
	ssize_t length;

	while (poll(&wait, 1, bus_patience()) > 0 && (length = read(fd, text, sizeof(text))) > 0)
		if (!strncmp(text, "change@", 7) &&
		    memmem(text, length, variable, strlen(variable) + 1))
			return true;
	return complain("no uevent with %s", variable);
}

TEST_F(controller, sysfs_and_udev_know_the_interface_and_the_node_id)
{
	struct sockaddr_nl address = { AF_NETLINK, .nl_groups = 1 };
	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT);

	ASSERT_EQ(0, bind(fd, (struct sockaddr *)&address, sizeof(address)));
	EXPECT_TRUE(attribute_is("interface", "tcan0\n") && attribute_is("node_id", "9\n"));
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#11 0C 000000000000");
	PLAY(LSS_WAIT);
	PLAY("> 000#8209");
	EXPECT_TRUE(uevent_has(fd, "CANOPEN_ADDRESS=tcan0:12") && attribute_is("node_id", "12\n"));
	ASSERT_EQ(0, system("ip link set tcan0 down && ip link set tcan0 name plant"));
	EXPECT_TRUE(uevent_has(fd, "CANOPEN_ADDRESS=plant:12"));
	EXPECT_TRUE(attribute_is("interface", "plant\n"));
	close(fd);
}

TEST_F(controller, the_module_can_go_while_its_frames_are_stuck)
{
	ASSERT_TRUE(cantest_set("unplugged", 1));
	ASSERT_TRUE(EVENTUALLY(has_status(CANOPEN_STATUS_BLOCKED)));
	kco_node_close(devices.node);
	devices.node = NULL;
	EXPECT_EQ(0, system("rmmod canopen"));
	PLAY("ignore");
	ASSERT_TRUE(cantest_set("unplugged", 0));
	PLAY("< 709#7F");
	EXPECT_EQ(0, system("modprobe canopen"));
}

TEST_HARNESS_MAIN
