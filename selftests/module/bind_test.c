// SPDX-License-Identifier: GPL-2.0-only
/*
 * Bindings to IIO, hwmon, PWM and LED devices, on a node that has no profile.
 * test-needs: guest
 */
#include <sys/fsuid.h>

#include "harness.h"
#include "board.h"

#define START "> 000#0109"

#define INPUT  0x2100 /* INTEGER16, REAL32 and UNSIGNED8, of which TPDO1 maps the first two */
#define OUTPUT 0x2200 /* INTEGER16 and UNSIGNED8, both in RPDO1 */

static const char eds[] =
	"[DeviceInfo]\nCompactPDO=3\nNrOfRXPDO=1\nNrOfTXPDO=1\n"
	"[1014]\nDataType=7\nAccessType=ro\nDefaultValue=$NODEID+0x80\n"
	"[1016]\nObjectType=8\nDataType=7\nAccessType=rw\nDefaultValue=0\nCompactSubObj=1\n"
	"[2100]\nObjectType=9\n"
	"[2100sub1]\nParameterName=Level\nDataType=3\nAccessType=ro\nPDOMapping=1\n"
	"[2100sub2]\nParameterName=Heat\nDataType=8\nAccessType=ro\nPDOMapping=1\n"
	"[2100sub3]\nParameterName=Share\nDataType=5\nAccessType=ro\nLowLimit=5\nHighLimit=100\n"
	"[2200]\nObjectType=9\n"
	"[2200sub1]\nParameterName=Speed\nDataType=3\nAccessType=rw\nPDOMapping=1\n"
	"[2200sub2]\nParameterName=Lamps\nDataType=5\nAccessType=rw\nPDOMapping=1\n";

static struct kco_device *device;

static struct kco_device *make(const char *const *settings)
{
	struct kco_dict *dict = kco_eds_parse("test", eds, strlen(eds), 0, NULL, NULL);
	struct kco_device *made = devices_from_dict(
		dict, SETTINGS("id", "9", "set", "1A00:1=0x21000110", "set", "1A00:2=0x21000220",
			       "set", "1A00:0=2", "set", "1600:1=0x22000110", "set",
			       "1600:2=0x22000208", "set", "1600:0=2"));

	return devices_configure(made, settings) ? made : NULL;
}

#define RUN(...) ASSERT_TRUE(devices_start(device = make(SETTINGS(__VA_ARGS__))))

FIXTURE(bind){};

FIXTURE_SETUP(bind)
{
	ASSERT_TRUE(board_up());
	ASSERT_TRUE(devices_up(NULL));
}

FIXTURE_TEARDOWN(bind)
{
	board_set("hang", 0);
	devices_down();
}

TEST_F(bind, readings_get_the_drivers_scale_then_the_users_and_stop_at_the_entrys_limits)
{
	ASSERT_TRUE(board_set("adc0", 1000) && board_set("temp", 2600));
	RUN("bind", "Level=iio:testadc/voltage0,scale=2,offset=-7,period=5ms", "bind",
	    "2100:2=iio:testadc/temp,scale=1/1000,period=5", "bind",
	    "Share=iio:testadc/voltage0,raw,period=5");
	EXPECT_TRUE(board_entry_is(INPUT, 1, 993));
	EXPECT_TRUE(board_entry_is(INPUT, 2, 25));
	EXPECT_TRUE(board_entry_is(INPUT, 3, 100));
	PLAY(START);
	PLAY("< 189#E103 0000C841");
	ASSERT_TRUE(board_set("adc0", 42));
	EXPECT_TRUE(board_entry_is(INPUT, 3, 42));
	ASSERT_TRUE(board_set("adc0", -100000));
	PLAY("<< 189#0080 0000C841");
	EXPECT_TRUE(board_entry_is(INPUT, 3, 5));
}

TEST_F(bind, a_failed_read_is_no_data_and_an_emcy_until_it_works_again)
{
	ASSERT_TRUE(board_set("adc0", 10) && board_set("temp", 3));
	RUN("bind", "Level=iio:testadc/voltage0,period=5", "bind",
	    "Heat=hwmon:testmon/Board,period=5");
	PLAY(START);
	PLAY("< 189#0500 00004040");
	ASSERT_TRUE(board_set("temp_fault", 1));
	PLAY("< 089#0050 01 00 0021 02 05");
	PLAY("< 189#0500 0000C07F");
	PLAY("r 2100:02 !08000024");
	ASSERT_TRUE(board_set("fail", 1));
	PLAY("< 089#0050 01 00 0021 01 05");
	PLAY("> 189#R6");
	PLAY("r 2100:01 !08000024");
	PLAY("none 189#*");
	EXPECT_NE(NULL, strstr(devices.said, "in_voltage0_raw (Input/output error)"));

	ASSERT_TRUE(board_set("temp_fault", 0));
	PLAY("< 189#0000 00004040");
	PLAY("< 089#0000 01*");
	ASSERT_TRUE(board_set("fail", 0));
	PLAY("< 189#0500 00004040");
	PLAY("< 089#0000 00*");
}

TEST_F(bind, a_read_that_hangs_holds_up_nothing_and_its_late_value_is_dropped)
{
	devices_freeze();
	ASSERT_TRUE(board_set("adc0", 10));
	RUN("bind", "Level=iio:testadc/voltage0", "bind", "Heat=hwmon:testmon/temp1", "bind",
	    "Speed=iio:testadc/voltage0");
	PLAY(START);
	PLAY("< 189#0500 00000000");
	ASSERT_TRUE(board_set("hang", 1) && board_set("temp", 3));
	devices_pass(100);
	ASSERT_TRUE(BOARD_SHOWS("hanging", 1));
	PLAY("< 189#0500 00004040");
	PLAY("> 209#6400 00");
	EXPECT_TRUE(BOARD_SHOWS("dac", 50));

	devices_pass(2000);
	PLAY("r 2100:01 0005");
	devices_pass(1);
	PLAY("<< 089#0050 01 00 0021 01 6E");
	PLAY("r 2100:01 !08000024");
	PLAY("ignore");
	ASSERT_TRUE(board_set("adc0", 20) && board_set("hang", 0));
	EXPECT_TRUE(board_entry_is(INPUT, 1, 10));
	PLAY("none 189#0500*");

	ASSERT_TRUE(board_set("hang", 1));
	devices_pass(100);
	ASSERT_TRUE(BOARD_SHOWS("hanging", 1));
	devices_stop(device);
	EXPECT_EQ(0, board_get("dac"));
}

TEST_F(bind, hardware_that_returns_is_found_by_its_name_and_its_outputs_are_safe)
{
	ASSERT_TRUE(board_set("adc0", 10));
	RUN("bind", "Level=iio:testadc/voltage0,period=5", "bind",
	    "Speed=iio:testadc/voltage0,safe=20");
	PLAY(START);
	PLAY("> 209#6400 00");
	ASSERT_TRUE(BOARD_SHOWS("dac", 50) && board_entry_is(INPUT, 1, 5));
	ASSERT_TRUE(board_plug(false));
	EXPECT_TRUE(board_entry_is_empty(INPUT, 1));
	PLAY("<< 089#0050 01 00 0022 01*");
	ASSERT_TRUE(board_plug(true));
	EXPECT_TRUE(board_entry_is(INPUT, 1, 5));
	EXPECT_TRUE(BOARD_SHOWS("dac", 10));
	PLAY("<< 089#0000 00*");
	PLAY("> 209#6400 00");
	EXPECT_TRUE(BOARD_SHOWS("dac", 50));
}

TEST_F(bind, a_number_drives_a_dac_a_fan_a_pwm_and_an_led_and_ends_at_its_safe_value)
{
	RUN("bind", "Speed=iio:testadc/voltage0,scale=10,offset=100", "bind",
	    "Speed=hwmon:testmon/pwm1,scale=2.55,safe=100", "bind",
	    "Speed=pwm:analogtest/0,period=40us,active-low", "bind",
	    "Speed=led:analogtest:white,safe=hold");
	EXPECT_TRUE(BOARD_SHOWS("dac", 50) && BOARD_SHOWS("fan", 255) &&
		    BOARD_SHOWS("duty", 40000));
	PLAY(START);
	PLAY("> 209#1400 00");
	EXPECT_TRUE(BOARD_SHOWS("dac", 150) && BOARD_SHOWS("fan", 51) &&
		    BOARD_SHOWS("duty", 32000) && BOARD_SHOWS("white", 2));
	devices_stop(device);
	EXPECT_EQ(50, board_get("dac"));
	EXPECT_EQ(255, board_get("fan"));
	EXPECT_EQ(40000, board_get("duty"));
	EXPECT_EQ(2, board_get("white"));

	RUN("bind", "Speed=pwm:analogtest/0,period=10us,safe=50");
	EXPECT_TRUE(BOARD_SHOWS("period", 10000) && BOARD_SHOWS("duty", 5000));
}

TEST_F(bind, after_a_fault_only_a_command_after_nmt_start_moves_an_output)
{
	static const char *const faults[] = { NULL, "> 000#0209", "> 000#8109",
					      "> 20000040#0000000000000000\n"
					      "> 20000100#0000000000000000" };

	RUN("bind", "Speed=iio:testadc/voltage0,safe=20", "bind", "Lamps.1=led:analogtest:white");
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		int moves;

		PLAY(START);
		PLAY("> 209#6400 02");
		ASSERT_TRUE(BOARD_SHOWS("dac", 50) && BOARD_SHOWS("white", 10));
		ASSERT_TRUE(faults[i] ? play("%s", faults[i]) : board_lose_master());
		ASSERT_TRUE(BOARD_SHOWS("dac", 10) && BOARD_SHOWS("white", 0));
		moves = board_get("moves");
		PLAY("> 000#8009");
		PLAY("r 2200:01 0014");
		PLAY("w 2200:01 0050");
		PLAY(START);
		PLAY("w 2200:01 0028");
		ASSERT_TRUE(BOARD_SHOWS("dac", 20));
		EXPECT_EQ(moves + 1, board_get("moves"));
	}
}

TEST_F(bind, a_command_that_the_hardware_refuses_leaves_the_output_safe)
{
	RUN("bind", "Speed=iio:testadc/voltage0,safe=20");
	PLAY(START);
	PLAY("> 209#6400 00");
	ASSERT_TRUE(BOARD_SHOWS("dac", 50));
	PLAY("> 209#FF7F 00");
	PLAY("< 089#0050 01 00 0022 01 16");
	PLAY("< 089#0000 00*");
	EXPECT_EQ(10, board_get("dac"));
}

TEST_F(bind, readings_go_with_a_program_that_hangs_and_come_back_with_it)
{
	double number;

	RUN("bind", "Level=iio:testadc/voltage0,offset=1", "watchdog", "200");
	ASSERT_TRUE(board_entry_is(INPUT, 1, 1));
	ASSERT_TRUE(EVENTUALLY(fixture_status(devices.node).flags & CANOPEN_STATUS_OWNER_LOST));
	EXPECT_EQ(-EREMOTEIO, kco_node_get_real(devices.node, INPUT, 1, &number));
	EXPECT_TRUE(board_entry_is(INPUT, 1, 1));
}

static bool is_refused(const char *binding, const char *cure)
{
	struct kco_device *bad =
		make(SETTINGS("bind", "Speed=hwmon:testmon/pwm1,safe=9", "bind", binding));
	bool refused = bad && kco_device_start(bad) && strstr(kco_error(), cure) &&
		       !strchr(kco_error(), '\n');

	if (!refused)
		complain("%s: %s", binding, kco_error());
	kco_device_free(bad);
	return refused;
}

TEST_F(bind, a_bad_binding_names_its_cure_and_moves_nothing)
{
	static const char *const rows[][2] = {
		{ "Level=iio:adc/voltage0", "load its driver, or name one of" },
		{ "Level=iio:twin/voltage0", "name one of analogtest (iio:device" },
		{ "Level=iio:testadc/voltage9", "name one of temp, voltage0, voltage1, voltage2" },
		{ "Speed=iio:testadc/voltage1",
		  "is an input: bind it to an entry that the bus reads" },
		{ "Level=hwmon:testmon/temp2", "or one of temp1" },
		{ "Speed=hwmon:testmon/temp1", "is an input" },
		{ "Speed=hwmon:analogtest/pwm1", "is taken by another binding" },
		{ "Speed=pwm:analogtest/2", "name one from 0 to 1" },
		{ "Speed=led:red", "analogtest:white" },
		{ "Lamps.0=gpio:nowhere", "nowhere" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		EXPECT_TRUE(is_refused(rows[i][0], rows[i][1]));
	setfsuid(65534);
	EXPECT_TRUE(is_refused("Level=iio:testadc/voltage0", "udev rule"));
	setfsuid(0);
	EXPECT_EQ(0, board_get("moves"));
	PLAY("none 709#*");
}

TEST_HARNESS_MAIN
