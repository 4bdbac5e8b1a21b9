/* SPDX-License-Identifier: GPL-2.0-only */
/* For the field cases: problems that users of other stacks have had. Node 9 is reference.eds. */
#ifndef SELFTESTS_FIELD_H
#define SELFTESTS_FIELD_H

#include <sched.h>

#include "harness.h"
#include "devices_fixture.h"

#define START "> 000#0109"
#define TOFF  "w 1800:01 C0000189"
#define TON   "w 1800:01 40000189"
#define ROFF  "w 1400:01 80000209"
#define RON   "w 1400:01 00000209"

#define FIELD_SETTINGS SETTINGS("id", "9", "state", devices.folder)

FIXTURE(field)
{
	struct kco_device *device;
};

FIXTURE_SETUP(field)
{
	cpu_set_t one = {};

	/* On vcan, frames from different CPUs can overtake each other. */
	CPU_SET(sched_getcpu(), &one);
	ASSERT_EQ(0, sched_setaffinity(0, sizeof(one), &one));
	ASSERT_TRUE(devices_up(NULL));
	self->device = devices_run(NULL, FIELD_SETTINGS);
	ASSERT_NE(NULL, self->device);
	PLAY("< 709#00");
}

FIXTURE_TEARDOWN(field)
{
	devices_down();
}

#endif /* SELFTESTS_FIELD_H */
