// SPDX-License-Identifier: GPL-2.0-only
/*
 * The profile "io": CiA 401 on made-up pins and channels.
 * test-needs: guest
 */
#include "harness.h"
#include "board.h"

#define START  "> 000#0109"
#define LEVELS "/sys/devices/platform/gpiotest.0/levels"

#define RUN(...) ASSERT_NE(NULL, devices_run("io", SETTINGS("id", "9", __VA_ARGS__)))

/* K1 to K4, then S1 to S4. */
static bool levels_begin(const char *digits)
{
	FILE *file = fopen(LEVELS, "r");
	char text[16] = "";
	bool same = file && fgets(text, sizeof(text), file) &&
		    !strncmp(text, digits, strlen(digits));

	if (file)
		fclose(file);
	return same;
}

static bool measure(int value)
{
	return board_set("adc0", value) && board_entry_is(0x6401, 1, value);
}

FIXTURE(io){};

FIXTURE_SETUP(io)
{
	ASSERT_TRUE(board_up());
	ASSERT_TRUE(!access(LEVELS, F_OK) || !system("modprobe gpiotest"));
	ASSERT_TRUE(board_write(LEVELS, "----0000"));
	ASSERT_TRUE(devices_up(NULL));
}

/* A node with output lines outlives its device, but not its interface. */
FIXTURE_TEARDOWN(io)
{
	devices_down();
}

TEST_F(io, outputs_obey_polarity_filter_mask_and_error_mode)
{
	RUN("bind", "do1=gpio:K1", "bind", "do2=gpio:K2,safe=1", "bind",
	    "6200:1.2=gpio:K3,safe=hold", "bind", "do4=led:analogtest:white");
	PLAY("r 1000:00 00020191");
	PLAY("r 6206:01 FB");
	PLAY("r 6207:01 02");
	PLAY(START);
	PLAY("> 209#0D");
	EXPECT_TRUE(AWAIT(levels_begin("101")) && BOARD_SHOWS("white", 10));
	PLAY("w 6202:01 09");
	PLAY("> 209#0D");
	EXPECT_TRUE(AWAIT(levels_begin("001")) && BOARD_SHOWS("white", 0));
	PLAY("w 6208:01 FB");
	PLAY("> 209#00");
	EXPECT_TRUE(AWAIT(levels_begin("101")));
	PLAY("w 6207:01 0A");
	ASSERT_TRUE(board_lose_master());
	EXPECT_TRUE(AWAIT(levels_begin("011")) && BOARD_SHOWS("white", 10));
}

TEST_F(io, inputs_obey_polarity_filter_and_event_masks)
{
	RUN("bind", "di1=gpio:S1", "bind", "di2=gpio:S2,active-low", "bind",
	    "di3=gpio:S3,debounce=60s");
	PLAY("r 6003:01 04");
	PLAY(START);
	PLAY("< 189#02");
	ASSERT_TRUE(board_write(LEVELS, "----1010"));
	PLAY("< 189#03");
	ASSERT_TRUE(board_write(LEVELS, "----1000"));
	PLAY("w 6002:01 02");
	PLAY("< 189#01");
	PLAY("w 6006:01 00");
	PLAY("w 6007:01 01");
	ASSERT_TRUE(board_write(LEVELS, "----0000") && board_entry_is(0x6000, 1, 0));
	PLAY("none 189#*");
	ASSERT_TRUE(board_write(LEVELS, "----1000"));
	PLAY("< 189#01");
	PLAY("w 6003:01 00");
	PLAY("w 6005:00 00");
	ASSERT_TRUE(board_write(LEVELS, "----0000") && board_entry_is(0x6000, 1, 0));
	ASSERT_TRUE(board_write(LEVELS, "----1010") && board_entry_is(0x6000, 1, 5));
	PLAY("none 189#*");
}

TEST_F(io, analogue_events_need_6423_and_obey_deltas_and_limits)
{
	RUN("bind", "ai1=iio:testadc/voltage0,raw,period=2");
	ASSERT_TRUE(measure(1));
	PLAY(START);
	PLAY("< 289#0100");
	ASSERT_TRUE(measure(100));
	PLAY("w 6423:00 01");
	ASSERT_TRUE(measure(101));
	PLAY("< 289#6500");
	PLAY("r 6422:01 00000001");
	PLAY("r 6422:01 00000000");

	PLAY("w 6426:01 0000000A");
	ASSERT_TRUE(measure(110) && measure(111));
	PLAY("< 289#6F00");
	ASSERT_TRUE(measure(115));
	PLAY("> 289#R2");
	PLAY("< 289#7300");
	ASSERT_TRUE(measure(121) && measure(105));
	PLAY("< 289#6900");

	PLAY("w 6424:01 000000C8");
	PLAY("w 6425:01 FFFFFFF6");
	ASSERT_TRUE(measure(199) && measure(-10) && measure(200));
	PLAY("< 289#C800");
	ASSERT_TRUE(measure(205) && measure(-11));
	PLAY("< 289#F5FF");

	PLAY("w 6421:01 10");
	PLAY("w 6428:01 00000005");
	ASSERT_TRUE(measure(-1000) && measure(-7) && measure(-6));
	PLAY("< 289#FAFF");
	PLAY("w 6421:01 08");
	ASSERT_TRUE(measure(1000) && measure(-8));
	PLAY("< 289#F8FF");
}

TEST_F(io, an_analogue_output_takes_6444_after_a_fault_or_holds_as_6443_says)
{
	RUN("bind", "ao1=iio:testadc/voltage0,raw,safe=7", "bind", "ao2=hwmon:testmon/pwm1");
	ASSERT_TRUE(BOARD_SHOWS("dac", 7));
	PLAY("r 6444:01 00000007");
	PLAY("w 6444:01 00008000 !06090031");
	PLAY("w 6444:01 00000009");
	PLAY("w 6443:02 00");
	PLAY(START);
	PLAY("> 309#6400 3200");
	ASSERT_TRUE(BOARD_SHOWS("dac", 100) && BOARD_SHOWS("fan", 50));
	ASSERT_TRUE(board_lose_master());
	EXPECT_TRUE(BOARD_SHOWS("dac", 9));
	PLAY("r 6411:01 0009");
	PLAY("r 6411:02 0032");
	EXPECT_EQ(50, board_get("fan"));
}

TEST_F(io, object_1029_chooses_what_a_failed_channel_does_to_the_node)
{
	RUN("bind", "ai1=iio:testadc/voltage0,period=2", "bind", "ao1=iio:testadc/voltage0,raw",
	    "bind", "do1=gpio:K1");
	PLAY(START);
	PLAY("> 209#01");
	ASSERT_TRUE(board_set("fail", 0x01) && board_entry_is_empty(0x6401, 1));
	PLAY("< 089#0050*");
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, fixture_status(devices.node).state);
	ASSERT_TRUE(AWAIT(levels_begin("1")) && board_set("fail", 0x11));
	PLAY("> 309#6400");
	EXPECT_TRUE(AWAIT(levels_begin("0")));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(devices.node).state);
}

TEST_HARNESS_MAIN
