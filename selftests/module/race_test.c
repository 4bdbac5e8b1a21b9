// SPDX-License-Identifier: GPL-2.0-only
/*
 * A node is taken away in every way while a crowd uses it, and is set to feed on
 * itself. The kernel's own checks, on the debug kernel above all, judge the rest.
 * test-needs: echo-too
 */
#include <fcntl.h>
#include <linux/can/raw.h>
#include <sched.h>
#include <sys/socket.h>

#include "crowd.h"
#include "harness.h"

#define ROUNDS 3

RIG_FIXTURE(race, rig_up)

/* The test's own socket may have overflowed, or seen the link go down. */
static bool answers(struct rig *rig)
{
	struct bus *bus = bus_open(bus_name(rig->bus));
	bool answered = bus && bus_send(bus, "000#8105") && bus_await(bus, "705#00") &&
			bus_send(bus, "605#40 1810 04 00000000") &&
			bus_await(bus, "585#43 1810 04 44000000");

	bus_close(bus);
	return answered;
}

TEST_F(race, deletion_ends_every_user_with_enodev)
{
	struct crowd crowd;

	for (int i = 0; i < ROUNDS; i++) {
		ASSERT_TRUE(crowd_start(&crowd, &self->rig));
		ASSERT_EQ(0, kco_node_delete(self->rig.node));
		ASSERT_TRUE(crowd_disperse(&crowd));
		bus_drain(self->rig.bus);
		ASSERT_TRUE(bus_silent(self->rig.bus, "705#??", 10));
		kco_node_close(self->rig.node);
		self->rig.node = rig_boot(&self->rig, RIG_ID);
		ASSERT_NE(NULL, self->rig.node);
	}
}

TEST_F(race, the_node_outlives_users_that_are_killed)
{
	struct crowd crowd;

	for (int i = 0; i < ROUNDS; i++) {
		ASSERT_TRUE(crowd_start(&crowd, &self->rig));
		ASSERT_TRUE(crowd_kill(&crowd));
		ASSERT_TRUE(answers(&self->rig));
	}
	EXPECT_EQ(0, kco_node_attach(self->rig.node, 0));
}

TEST_F(race, the_node_resumes_after_its_link_has_flapped)
{
	struct crowd crowd;

	ASSERT_TRUE(crowd_start(&crowd, &self->rig));
	for (int i = 0; i < 2 * ROUNDS; i++) {
		ASSERT_TRUE(rig_link(bus_name(self->rig.bus), i % 2));
		ASSERT_TRUE(crowd_advance(&crowd));
	}
	ASSERT_TRUE(crowd_kill(&crowd));
	EXPECT_TRUE(answers(&self->rig));
}

TEST_F(race, deleting_the_interface_ends_every_user_with_enodev)
{
	struct crowd crowd;

	for (int i = 0; i < ROUNDS; i++) {
		struct kco_node *unstarted = rig_create(&self->rig, 6);

		ASSERT_NE(NULL, unstarted);
		ASSERT_TRUE(crowd_start(&crowd, &self->rig));
		ASSERT_TRUE(rig_unlink(bus_name(self->rig.bus)));
		ASSERT_TRUE(crowd_disperse(&crowd));
		EXPECT_EQ(-ENODEV, kco_node_start(unstarted));
		kco_node_close(unstarted);
		rig_down(&self->rig);
		ASSERT_TRUE(rig_up(&self->rig));
	}
}

static int this_namespace(void)
{
	return open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
}

TEST_F(race, a_node_ends_when_its_interface_moves_and_when_its_namespace_dies)
{
	const char *name = bus_name(self->rig.bus);
	struct canopen_status status;
	int home = this_namespace(), away;
	struct kco_node *emigrant;
	struct crowd crowd;

	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	away = this_namespace();
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	ASSERT_TRUE(crowd_start(&crowd, &self->rig));
	ASSERT_TRUE(rig_move(name, away));
	ASSERT_TRUE(crowd_disperse(&crowd));

	ASSERT_EQ(0, setns(away, CLONE_NEWNET));
	ASSERT_TRUE(rig_link(name, true));
	emigrant = rig_create(&self->rig, RIG_ID);
	ASSERT_NE(NULL, emigrant);
	ASSERT_EQ(0, kco_node_start(emigrant));
	EXPECT_TRUE(answers(&self->rig));
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	close(away);
	EXPECT_TRUE(RIG_EVENTUALLY(kco_node_status(emigrant, &status) == -ENODEV));
	kco_node_close(emigrant);
}

TEST_F(race, of_many_who_want_one_node_id_just_one_gets_it)
{
	pid_t rivals[4];
	int winners = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rivals); i++) {
		rivals[i] = fork();
		if (!rivals[i]) {
			struct kco_node *node = rig_create(&self->rig, 6);

			_exit(node && !kco_node_start(node));
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(rivals); i++)
		winners += rig_reap(rivals[i]);
	EXPECT_EQ(1, winners);
	EXPECT_EQ(2, rig_count(&self->rig));
}

TEST_F(race, creation_and_the_deletion_of_the_interface_may_cross)
{
	pid_t builder = fork();

	if (!builder) {
		for (;;) {
			struct kco_node *node = rig_create(&self->rig, 6);

			if (!node)
				_exit(errno != ENODEV);
			if (!kco_node_start(node))
				kco_node_delete(node);
			kco_node_close(node);
		}
	}
	ASSERT_TRUE(bus_expect(self->rig.bus, "706#00") && bus_expect(self->rig.bus, "706#00"));
	ASSERT_TRUE(rig_unlink(bus_name(self->rig.bus)));
	EXPECT_EQ(0, rig_reap(builder));
}

/* While the nodes flood the bus, this process still runs on every CPU, and can end it. */
static void expect_no_lockup(struct __test_metadata *_metadata, struct rig *rig)
{
	uint64_t sent = rig_counter(rig->node, CANOPEN_COUNTER_TX_FRAMES);
	cpu_set_t allowed, one;

	setsockopt(bus_fd(rig->bus), SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0);
	ASSERT_EQ(0, sched_getaffinity(0, sizeof(allowed), &allowed));
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		if (!CPU_ISSET(cpu, &allowed))
			continue;
		CPU_ZERO(&one);
		CPU_SET(cpu, &one);
		ASSERT_EQ(0, sched_setaffinity(0, sizeof(one), &one));
		sent += 500;
		ASSERT_TRUE(
			RIG_EVENTUALLY(rig_counter(rig->node, CANOPEN_COUNTER_TX_FRAMES) > sent));
	}
	EXPECT_TRUE(answers(rig));
}

/* TPDO 1 of @id sends both of two values, which its RPDO 1 takes from @from, perhaps swapped. */
static struct kco_node *ring_member(struct rig *rig, int id, int from, bool swap)
{
	struct canopen_value steps[] = {
		{ 0x1400, 1, .data = 0x80000200 + id },
		{ 0x1600, 0, .data = 0 },
		{ 0x1600, 1, .data = swap ? 0x30000208 : 0x30000108 },
		{ 0x1600, 2, .data = swap ? 0x30000108 : 0x30000208 },
		{ 0x1600, 0, .data = 2 },
		{ 0x1400, 1, .data = 0x180 + from },
		{ 0x1800, 1, .data = 0xc0000180 + id },
		{ 0x1a00, 0, .data = 0 },
		{ 0x1a00, 1, .data = 0x30000108 },
		{ 0x1a00, 2, .data = 0x30000208 },
		{ 0x1a00, 0, .data = 2 },
		{ 0x1800, 1, .data = 0x40000180 + id },
	};
	struct kco_node *node = rig_boot(rig, id);

	if (!node || kco_node_set(node, steps, ARRAY_SIZE(steps)) ||
	    kco_nmt_local(node, CANOPEN_NMT_START))
		abort();
	return node;
}

TEST_F(race, pdos_that_feed_each_other_in_a_ring_lock_up_no_cpu)
{
	struct rig *rig = &self->rig;

	for (int sub = 1; sub <= 2; sub++)
		kco_entry_set_flags(rig_add(rig->dict, 0x3000, sub, CANOPEN_TYPE_U8, "0"),
				    CANOPEN_ENTRY_MAPPABLE);
	ASSERT_EQ(0, kco_node_delete(rig->node));
	kco_node_close(rig->node);
	rig->node = ring_member(rig, 5, 7, true);
	kco_node_close(ring_member(rig, 6, 5, false));
	kco_node_close(ring_member(rig, 7, 6, false));
	ASSERT_EQ(0, kco_node_set_uint(rig->node, 0x3000, 1, 1));
	expect_no_lockup(_metadata, rig);
}

TEST_F(race, the_shortest_timers_lock_up_no_cpu)
{
	struct bus *bus = self->rig.bus;
	uint32_t period_us = 1;

	ASSERT_EQ(0, sdo_set(bus, RIG_ID, 0x1017, 0, 1, 2));
	ASSERT_EQ(0, sdo_set(bus, RIG_ID, 0x1800, 5, 1, 2));
	ASSERT_EQ(0, sdo_set(bus, RIG_ID, 0x1400, 5, 1, 2));
	ASSERT_EQ(0, sdo_set(bus, RIG_ID, 0x1007, 0, 1, 4));
	while (sdo_set(bus, RIG_ID, 0x1006, 0, period_us, 4)) {
		ASSERT_GT(1000, period_us++);
	}
	ASSERT_TRUE(bus_send(bus, "000#0105") && bus_send(bus, "205#00"));
	ASSERT_TRUE(bus_send(bus, "605#23 0510 00 80000040"));
	ASSERT_TRUE(bus_expect(bus, "080#"));
	expect_no_lockup(_metadata, &self->rig);
}

TEST_HARNESS_MAIN
