// SPDX-License-Identifier: GPL-2.0-only
/*
 * The same story on all five fieldbuses, with kcanopend between a PLC and a Bürkert node.
 * test-needs: guest
 */
#include <signal.h>

#include "devices_fixture.h"
#include "harness.h"
#include "plc.h"
#include "profinet_cable.h"

#define SERIAL			 0x12345678
#define SAFE			 0.5
#define REAL(number)		 kci_real_to_bits(number, sizeof(float))
#define CYCLING_UNTIL(condition) AWAIT((input = plc->cycle(output), (condition)))

static const struct plc *plc;
static struct kco_device *valve;
static pid_t gateway;
static char command[512];
static uint32_t output;
static int64_t input;

static double set_point(void)
{
	double number = -1;

	kco_node_get_real(kco_device_node(valve), KCO_BURKERT_CONTROLS, 1, &number);
	return number;
}

static bool exchanges(double number)
{
	output = REAL(number);
	return !kco_burkert_set_sensor(valve, 0, number + 1) &&
	       CYCLING_UNTIL(set_point() == number && input == REAL(number + 1));
}

/* Return: the result of a routed call. */
static int64_t call(uint32_t target)
{
	int64_t result = -1;

	if (plc->write(KCO_GATEWAY_TARGET, target) &&
	    plc->write(KCO_GATEWAY_CALL, KCO_ROUTE_EXECUTE))
		CYCLING_UNTIL((result = plc->read(KCO_GATEWAY_RESULT)) != KCO_ROUTE_RUNNING);
	return result;
}

FIXTURE(fieldbus){};

FIXTURE_VARIANT(fieldbus)
{
	const struct plc *plc;
};

FIXTURE_VARIANT_ADD(fieldbus, modbus){ &plc_modbus };
FIXTURE_VARIANT_ADD(fieldbus, enip){ &plc_enip };
FIXTURE_VARIANT_ADD(fieldbus, profinet){ &plc_profinet };
FIXTURE_VARIANT_ADD(fieldbus, ethercat){ &plc_ethercat };
FIXTURE_VARIANT_ADD(fieldbus, profibus){ &plc_profibus };

FIXTURE_SETUP(fieldbus)
{
	const char *flags;

	plc = variant->plc;
	flags = plc->plug();
	ASSERT_NE(NULL, flags);
	ASSERT_TRUE(devices_up(NULL));
	valve = devices_run("burkert", SETTINGS("id", "9", "serial", "0x12345678"));
	ASSERT_NE(NULL, valve);
	snprintf(command, sizeof(command),
		 "kcanopend %s --id 1 --profile gateway --route-timeout 60000 --node 9"
		 " --input 9/2500:1,real32 --output 9/2540:1,real32=0.5 %s",
		 devices.interface, flags);
	gateway = pn_cable_spawn(command);
	/* Its front ends are open before it boots. */
	PLAY("<< 701#00");
}

FIXTURE_TEARDOWN(fieldbus)
{
	pn_cable_kill(&gateway, SIGTERM);
	devices_down();
	plc->unplug();
}

TEST_F(fieldbus, a_plc_exchanges_calls_stops_dies_and_returns)
{
	ASSERT_TRUE(plc->connect(command));
	ASSERT_TRUE(exchanges(40));

	/* The manual's examples: the serial number, and a reset. */
	EXPECT_EQ(KCO_ROUTE_DONE, call(0x20000709));
	EXPECT_EQ(SERIAL, plc->read(KCO_GATEWAY_VALUE));
	EXPECT_EQ(KCO_ROUTE_NO_OBJECT, call(0x2fff0009));
	PLAY("ignore");
	EXPECT_TRUE(plc->write(KCO_GATEWAY_LENGTH, 1) && plc->write(KCO_GATEWAY_VALUE, 2));
	EXPECT_EQ(KCO_ROUTE_DONE, call(0x20010489));
	PLAY("<< 609#2F 0120 04 02000000");
	PLAY("<< 709#00");
	ASSERT_TRUE(exchanges(41));

	if (plc->stop) {
		ASSERT_TRUE(plc->stop(true));
		EXPECT_TRUE(CYCLING_UNTIL(set_point() == SAFE));
		ASSERT_TRUE(plc->stop(false));
		ASSERT_TRUE(exchanges(42));
	}

	plc->die();
	EXPECT_TRUE(AWAIT(set_point() == SAFE));
	ASSERT_TRUE(plc->connect(command));
	ASSERT_TRUE(exchanges(43));
}

TEST_HARNESS_MAIN
