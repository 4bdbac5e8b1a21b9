/* SPDX-License-Identifier: GPL-2.0-only */
/* Node 9 on the test driver's controller, with a heartbeat of 100 ms. Scripts play the far end. */
#ifndef SELFTESTS_CONTROLLER_H
#define SELFTESTS_CONTROLLER_H

#include <linux/can/netlink.h>

#include "harness.h"
#include "cantest.h"
#include "devices_fixture.h"

#define MS	  1000000LL
#define HEARTBEAT (100 * MS)

#define START "> 000#0109"

static struct node_fixture parts;

static inline struct kco_node *start_node(unsigned int id)
{
	struct kco_node *node = kco_node_create(CANTEST_NEAR, id, parts.dict, parts.config);

	if (!node || kco_node_start(node)) {
		complain("%s", kco_error());
		abort();
	}
	return node;
}

static inline bool has_status(uint32_t flags)
{
	return fixture_status(devices.node).flags & flags;
}

static inline uint64_t counter(enum canopen_counter which)
{
	return fixture_counter(devices.node, which);
}

/* When the next such frame ended on the wire, or 0 if it is another. */
static inline int64_t time_of(const char *pattern)
{
	return bus_expect(devices.bus, "%s", pattern) ? bus_timestamp(devices.bus) : 0;
}

/* Takes the frames with @id that have come so far. */
static inline int count_frames(canid_t id)
{
	struct can_frame frame;
	int count = 0;

	while (bus_receive(devices.bus, id, &frame, 0))
		count++;
	return count;
}

FIXTURE(controller){};

FIXTURE_SETUP(controller)
{
	ASSERT_TRUE(cantest_load() && devices_up(CANTEST_FAR));
	bus_idle = NULL;
	parts = (struct node_fixture){ .dict = fixture_dict(), .config = kco_config_new() };
	devices.node = start_node(9);
	devices.id = 9;
	PLAY("< 709#00");
	PLAY("w 1017:00 0064");
	PLAY("< 709#7F");
}

FIXTURE_TEARDOWN(controller)
{
	kco_node_close(devices.node);
	fixture_down(&parts);
	devices_down();
	EXPECT_TRUE(cantest_unload());
}

#endif /* SELFTESTS_CONTROLLER_H */
