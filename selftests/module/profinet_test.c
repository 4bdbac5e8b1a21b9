// SPDX-License-Identifier: GPL-2.0-only
/*
 * kcanopend as a PROFINET device, between a controller on a veth and a Bürkert node. With
 * GUEST_OUTPUT set, each case leaves there a capture of its frames.
 */
#include <limits.h>
#include <signal.h>

#include <kcanopen/burkert.h>

#include "devices_fixture.h"
#include "harness.h"
#include "profinet_cable.h"

enum {
	FLOW = 2,
	SET_POINT,
	STATE
};

#define SERIAL		 0x12345678
#define SAFE		 0.5
#define REAL(number)	 kci_real_to_bits(number, sizeof(float))
#define UNTIL(condition) PN_AWAIT(plc, (devices_turn(), (condition)))

static struct pn_plc *plc;
static struct kco_device *valve;
static pid_t gateway;
static char command[512];

static bool start_valve(void)
{
	valve = devices_run("burkert", SETTINGS("id", "9", "serial", "0x12345678"));
	return valve && !kco_burkert_set_sensor(valve, 0, 12.5);
}

static void start_gateway(const char *flags)
{
	snprintf(command, sizeof(command),
		 "kcanopend %s --id 1 --profile gateway --state %s --profinet " PN_CABLE
		 " --route-timeout 60000 --node 9 --input 9/2500:1,real32 --input 9/state"
		 " --output 9/2540:1,real32=0.5 %s",
		 devices.interface, devices.folder, flags);
	gateway = pn_cable_spawn(command);
}

static double set_point(void)
{
	double number = -1;

	kco_node_get_real(kco_device_node(valve), KCO_BURKERT_CONTROLS, 1, &number);
	return number;
}

static bool exchanges(double number)
{
	pn_plc_set(plc, SET_POINT, REAL(number));
	return !kco_burkert_set_sensor(valve, 0, number + 1) &&
	       UNTIL(set_point() == number && pn_plc_good(plc, FLOW) &&
		     pn_plc_get(plc, FLOW) == REAL(number + 1));
}

/* Return: the result of a routed call. */
static int64_t call(uint32_t target)
{
	int64_t result = -1;

	if (!pn_plc_write_field(plc, KCO_GATEWAY_TARGET, target) &&
	    !pn_plc_write_field(plc, KCO_GATEWAY_CALL, KCO_ROUTE_EXECUTE))
		UNTIL((result = pn_plc_read_field(plc, KCO_GATEWAY_RESULT)) != KCO_ROUTE_RUNNING);
	return result;
}

static const char *dcp_set(const char *block)
{
	return pn_plc_dcp(plc, PN_DCP_SET, block) + strlen("05 04 00 03 ");
}

FIXTURE(profinet){};

FIXTURE_SETUP(profinet)
{
	const char *output = getenv("GUEST_OUTPUT");
	char path[PATH_MAX];

	plc = pn_cable_open();
	ASSERT_NE(NULL, plc);
	ASSERT_TRUE(devices_up(NULL));
	ASSERT_TRUE(start_valve());
	snprintf(path, sizeof(path), "%s/%s.pcap", output ? output : "", _metadata->name);
	ASSERT_TRUE(!output || pn_plc_capture(plc, path));
}

FIXTURE_TEARDOWN(profinet)
{
	pn_cable_kill(&gateway, SIGTERM);
	devices_down();
	pn_cable_close();
}

TEST_F(profinet, a_plc_starts_calls_exchanges_stops_dies_and_returns)
{
	ASSERT_TRUE(pn_cable_plug(true));
	start_gateway("--profinet-name valves");
	ASSERT_TRUE(pn_cable_load_project(command));
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	ASSERT_TRUE(exchanges(40));
	EXPECT_TRUE(UNTIL(pn_plc_get(plc, STATE) == CANOPEN_STATE_OPERATIONAL));

	/* The manual's examples: the serial number, and a reset. */
	EXPECT_EQ(KCO_ROUTE_DONE, call(0x20000709));
	EXPECT_EQ(SERIAL, pn_plc_read_field(plc, KCO_GATEWAY_VALUE));
	bus_drain(devices.bus);
	EXPECT_EQ(0, pn_plc_write_field(plc, KCO_GATEWAY_LENGTH, 1));
	EXPECT_EQ(0, pn_plc_write_field(plc, KCO_GATEWAY_VALUE, 2));
	EXPECT_EQ(KCO_ROUTE_DONE, call(0x20010489));
	EXPECT_TRUE(bus_await(devices.bus, "609#2F 0120 04 02000000"));
	EXPECT_TRUE(bus_await(devices.bus, "709#00"));
	ASSERT_TRUE(exchanges(41));

	plc->stopped = true;
	EXPECT_TRUE(UNTIL(set_point() == SAFE));
	EXPECT_EQ(0, plc->abort_code);
	plc->stopped = false;
	ASSERT_TRUE(exchanges(42));

	plc->sending = false;
	EXPECT_TRUE(UNTIL(set_point() == SAFE && plc->abort_code == PN_ABORT_WATCHDOG));
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	ASSERT_TRUE(exchanges(43));

	/* One that takes its leave may be set up anew first, and then uses up the route timeout. */
	ASSERT_EQ(0, kco_node_delete(kco_device_node(valve)));
	devices_stop(valve);
	EXPECT_TRUE(UNTIL(!pn_plc_good(plc, FLOW) && plc->alarm_type == PN_ALARM_DIAGNOSIS &&
			  !(plc->data_status & PN_DATA_NO_PROBLEM)));
	EXPECT_TRUE(pn_plc_good(plc, STATE));
	ASSERT_TRUE(start_valve());
	ASSERT_TRUE(exchanges(44));
	EXPECT_TRUE(UNTIL(plc->alarm_type == PN_ALARM_DIAGNOSIS_GONE &&
			  plc->data_status & PN_DATA_NO_PROBLEM));

	EXPECT_EQ(0, pn_plc_release(plc));
	EXPECT_TRUE(UNTIL(set_point() == SAFE));
}

TEST_F(profinet, the_interface_is_late_goes_and_returns_and_the_station_outlives_a_restart)
{
	const char *date = "00 22 00 12 01 00 32 30 32 36 2D 31 32 2D 32 31 20 31 37 3A 30 30";

	start_gateway("--profinet-name new --profinet-set-ip");
	ASSERT_TRUE(pn_cable_load_project(command));
	ASSERT_TRUE(bus_await(devices.bus, "701#00"));
	ASSERT_TRUE(pn_cable_plug(false));
	ASSERT_TRUE(pn_plc_start(plc, "new"));
	ASSERT_TRUE(exchanges(40));
	EXPECT_EQ(0, pn_plc_write(plc, 0, 1, PN_INDEX_IM2, date));
	EXPECT_STREQ("01 02 00 00", dcp_set("0102 000E 0001 AC10020A FFFFFF00 AC100201"));
	EXPECT_STREQ("01 02 00 0E 00 01 AC 10 02 0A FF FF FF 00 AC 10 02 01",
		     pn_plc_dcp(plc, PN_DCP_GET, "0102"));

	ASSERT_TRUE(pn_cable_unplug());
	EXPECT_TRUE(UNTIL(set_point() == SAFE));
	ASSERT_TRUE(pn_cable_plug(false));
	ASSERT_TRUE(UNTIL(!system("ip address show " PN_CABLE " | grep -q 172.16.2.10/24")));
	ASSERT_TRUE(pn_plc_start(plc, "new"));
	ASSERT_TRUE(exchanges(41));

	EXPECT_STREQ("02 02 00 00", dcp_set(pn_name_block("valves", PN_DCP_PERMANENT)));
	pn_cable_kill(&gateway, SIGTERM);
	start_gateway("");
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_STREQ(date, pn_plc_read(plc, 0, 1, PN_INDEX_IM2));
	ASSERT_TRUE(exchanges(42));
}

TEST_HARNESS_MAIN
