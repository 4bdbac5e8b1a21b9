/* SPDX-License-Identifier: GPL-2.0-only */
/* For the tests of the Bürkert profile: node 9 with a state folder, on a clock of the test's. */
#ifndef SELFTESTS_BURKERT_H
#define SELFTESTS_BURKERT_H

#include "harness.h"
#include "stage.h"

static struct kco_device *device;

/* Ends the device if it runs, as a power cut after a tidy stop would, and starts it anew. */
static bool power_on(const char *const *settings)
{
	stage_stop(device);
	bus_drain(stage.bus);
	device = stage_new("burkert", SETTINGS("id", "9", "state", stage.folder));
	return stage_configure(device, settings) && stage_start(device) &&
	       bus_expect(stage.bus, "%03X#00", 0x700 + stage.id);
}

FIXTURE(burkert){};

FIXTURE_SETUP(burkert)
{
	ASSERT_TRUE(stage_up(NULL));
	stage_freeze();
	ASSERT_TRUE(power_on(NULL));
}

FIXTURE_TEARDOWN(burkert)
{
	stage_down();
}

#endif /* SELFTESTS_BURKERT_H */
