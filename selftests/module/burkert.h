/* SPDX-License-Identifier: GPL-2.0-only */
/* For the tests of the Bürkert profile: node 9 with a state folder, on a clock of the test's. */
#ifndef SELFTESTS_BURKERT_H
#define SELFTESTS_BURKERT_H

#include "harness.h"
#include "devices_fixture.h"

static struct kco_device *device;

/* Ends the device if it runs, as a power cut after a tidy stop would, and starts it anew. */
static bool power_on(const char *const *settings)
{
	devices_stop(device);
	bus_drain(devices.bus);
	device = devices_new("burkert", SETTINGS("id", "9", "state", devices.folder));
	return devices_configure(device, settings) && devices_start(device) &&
	       bus_expect(devices.bus, "%03X#00", 0x700 + devices.id);
}

FIXTURE(burkert){};

FIXTURE_SETUP(burkert)
{
	ASSERT_TRUE(devices_up(NULL));
	devices_freeze();
	ASSERT_TRUE(power_on(NULL));
}

FIXTURE_TEARDOWN(burkert)
{
	devices_down();
}

#endif /* SELFTESTS_BURKERT_H */
