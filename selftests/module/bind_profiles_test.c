// SPDX-License-Identifier: GPL-2.0-only
/*
 * The BS4592 and the Bürkert device with bindings, without values, and when something fails.
 * test-needs: guest multicolor
 */
#include <sys/wait.h>

#include "harness.h"
#include "board.h"

#define WHITE 0xffffff
#define RED   0x0000ff
#define BLUE  0xff0000

#define NAMUR_IS(status) board_entry_is(0x2004, 1, KCO_NAMUR_##status)

static struct kco_device *device;
static double control;

static void on_control(struct kco_device *dev, unsigned int n, double value, void *data)
{
	control = value;
}

static bool logbook_has(const char *text)
{
	static char xml[16384];
	size_t size = sizeof(xml) - 1;

	if (sdo_read(devices.bus, devices.id, 0x2003, 4, xml, &size))
		return false;
	xml[size] = '\0';
	return strstr(xml, text) || complain("%s", xml);
}

#define RUN(profile, ...) ASSERT_NE(NULL, (device = devices_run(profile, SETTINGS(__VA_ARGS__))))

FIXTURE(profiles){};

FIXTURE_SETUP(profiles)
{
	ASSERT_TRUE(board_up());
	ASSERT_TRUE(devices_up(NULL));
}

FIXTURE_TEARDOWN(profiles)
{
	devices_down();
}

TEST_F(profiles, the_probe_sends_no_level_until_it_has_one)
{
	RUN("bs4592", "set", "1801:5=1");
	PLAY("< 71E#00");
	PLAY("> 29E#R1");
	PLAY("r 2401:00 !08000024");
	PLAY("none 29E#*");
	ASSERT_EQ(0, kco_node_set_int(devices.node, 0x6401, 1, 200));
	PLAY("< 29E#C8");
	PLAY("r 1A01:01 24010008");
	PLAY("w 1801:01 8000029E");
	PLAY("w 1A01:00 00");
	PLAY("w 1A01:01 64010108");
	PLAY("w 1A01:00 01");
	PLAY("ignore");
	PLAY("w 1801:01 0000029E");
	PLAY("< 29E#C8");
}

TEST_F(profiles, a_level_that_is_given_before_the_start_is_the_first_to_be_sent)
{
	device = devices_new("bs4592", NULL);
	ASSERT_EQ(0, kco_bs459x_set_analogue(device, 0x77));
	ASSERT_TRUE(devices_start(device));
	PLAY("< 29E#77");
}

TEST_F(profiles, the_level_is_bound_by_name_and_stays_within_a_byte)
{
	ASSERT_TRUE(board_set("adc0", 3300));
	RUN("bs4592", "bind", "level=iio:testadc/voltage0,scale=255/3300,period=5");
	PLAY("< 29E#80");
	ASSERT_TRUE(board_set("adc0", 9000));
	PLAY("< 29E#FF");
	PLAY("r 6401:01 00FF");
	ASSERT_TRUE(board_set("fail", 1));
	PLAY("< 09E#0050 01 00 0164 01 05");
	PLAY("> 29E#R1");
	PLAY("r 2401:00 !08000024");
	PLAY("none 29E#*");
}

TEST_F(profiles, burkert_values_are_bound_by_name_and_a_failed_one_is_a_failure)
{
	ASSERT_TRUE(board_set("adc0", 6) && board_set("temp", 300));
	RUN("burkert", "id", "9", "bind", "Flow=iio:testadc/voltage0,period=5", "bind",
	    "set-point=pwm:analogtest/0", "bind", "led=led:analogtest:rgb", "bind",
	    "2004:2=hwmon:testmon/temp1");
	PLAY("> 000#0109");
	PLAY("<< 189#00004040 0000C07F");
	PLAY("> 209#0000C841");
	EXPECT_TRUE(BOARD_SHOWS("duty", 250000) && BOARD_SHOWS("colour", WHITE));
	PLAY("r 2004:05 012C");
	ASSERT_TRUE(board_set("fail", 1));
	EXPECT_TRUE(NAMUR_IS(FAILURE) && BOARD_SHOWS("colour", RED));
	EXPECT_TRUE(logbook_has("The hardware of Flow has failed"));
	ASSERT_TRUE(board_set("fail", 0));
	EXPECT_TRUE(NAMUR_IS(NORMAL) && BOARD_SHOWS("colour", WHITE));

	PLAY("w 2101:01 01");
	EXPECT_TRUE(BOARD_SHOWS("colour", 0) && BOARD_SHOWS("colour", WHITE));
	PLAY("w 2101:01 00");
	devices_stop(device);
	EXPECT_TRUE(board_get("colour") == 0 && board_get("duty") == 0);
}

TEST_F(profiles, a_lost_master_is_a_logged_failure_and_the_set_point_becomes_safe)
{
	RUN("burkert", "id", "9", "safe", "Set-point=3");
	kco_burkert_on_control(device, on_control, NULL);
	EXPECT_EQ(3, control);
	PLAY("> 000#0109");
	PLAY("> 209#0000C841");
	ASSERT_TRUE(AWAIT(control == 25));
	PLAY("w 1016:01 00070014");
	PLAY("> 707#05");
	EXPECT_TRUE(NAMUR_IS(FAILURE) && AWAIT(control == 3));
	PLAY("r 2540:01 40400000");
	PLAY("w 1016:01 00000000");
	EXPECT_TRUE(NAMUR_IS(NORMAL));
	EXPECT_TRUE(logbook_has("code=\"0x8130\" status=\"5\">The master"));

	ASSERT_TRUE(fixture_link(devices.interface, false));
	EXPECT_TRUE(NAMUR_IS(FAILURE));
	ASSERT_TRUE(fixture_link(devices.interface, true));
	EXPECT_TRUE(NAMUR_IS(NORMAL));
}

TEST_F(profiles, a_dead_program_is_a_failure_at_once_and_is_logged_by_the_next)
{
	const char *const *settings = SETTINGS("id", "9", "safe", "Set-point=3");
	pid_t child = fork();
	int status;

	if (!child)
		_exit(!(devices_run("burkert", settings) &&
			!kco_node_set_real(devices.node, 0x2540, 1, 25)));
	ASSERT_EQ(child, waitpid(child, &status, 0));
	ASSERT_EQ(0, status);
	PLAY("node 9");
	PLAY("< 089#0061*");
	PLAY("r 2004:01 05");
	PLAY("r 2540:01 40400000");
	ASSERT_NE(NULL, devices_run("burkert", settings));
	PLAY("r 2004:01 00");
	EXPECT_TRUE(logbook_has("code=\"0x6100\" status=\"5\">The device's program has died"));
}

TEST_F(profiles, status_led_and_logbook_follow_the_errors_of_other_programs)
{
	static const uint8_t maintenance[5] = { KCO_NAMUR_MAINTENANCE };
	struct kco_node *other;

	RUN("burkert", "id", "9", "bind", "led=led:analogtest:rgb", "bind",
	    "led-red=led:analogtest:white");
	other = kco_node_open(kco_node_name(devices.node), KCO_WRITER);
	ASSERT_EQ(0, kco_emcy_raise(other, 0x4210, 0, 0, maintenance));
	EXPECT_TRUE(NAMUR_IS(MAINTENANCE) && BOARD_SHOWS("colour", BLUE) &&
		    BOARD_SHOWS("white", 0));
	ASSERT_EQ(0, kco_emcy_raise(other, 0x3100, 0, 0, NULL));
	EXPECT_TRUE(NAMUR_IS(FAILURE) && BOARD_SHOWS("colour", RED) && BOARD_SHOWS("white", 10));
	EXPECT_TRUE(logbook_has("code=\"0x4210\" status=\"2\""));

	ASSERT_EQ(0, kco_burkert_raise(device, 0x2310, KCO_NAMUR_FUNCTION_CHECK, "own"));
	ASSERT_EQ(0, kco_emcy_clear_all(other));
	EXPECT_TRUE(NAMUR_IS(NORMAL) && BOARD_SHOWS("colour", WHITE));
	kco_node_close(other);
}

TEST_F(profiles, an_integer_that_is_sent_without_a_value_is_a_failure)
{
	devices_freeze();
	RUN("burkert", "id", "9", "sensor", "A,INTEGER16", "sensor", "B,INTEGER16");
	PLAY("> 000#0109");
	devices_pass(1001);
	PLAY("r 2004:01 00");
	PLAY("none 189#*");
	ASSERT_EQ(0, kco_burkert_set_sensor(device, 0, 7));
	PLAY("< 189#0700 0000");
	devices_pass(1001);
	PLAY("< 089#3050 01 05*");
	ASSERT_EQ(0, kco_burkert_set_sensor(device, 1, 8));
	devices_pass(1001);
	PLAY("r 2004:01 00");
}

TEST_HARNESS_MAIN
