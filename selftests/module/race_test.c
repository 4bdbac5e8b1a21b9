// SPDX-License-Identifier: GPL-2.0-only
/*
 * A node is taken away in every way while a workers uses it, and is set to feed on
 * itself. The kernel's own checks, on the debug kernel above all, judge the rest.
 * test-needs: echo-too
 */
#include <fcntl.h>
#include <linux/can/raw.h>
#include <sched.h>
#include <sys/socket.h>

#include "workers_fixture.h"
#include "harness.h"

#define ROUNDS 3

NODE_FIXTURE(race, fixture_up)

/* The test's own socket may have overflowed, or seen the link go down. */
static bool answers(struct node_fixture *fixture)
{
	struct bus *bus = bus_open(bus_name(fixture->bus));
	bool answered = bus && bus_send(bus, "000#8105") && bus_await(bus, "705#00") &&
			bus_send(bus, "605#40 1810 04 00000000") &&
			bus_await(bus, "585#43 1810 04 44000000");

	bus_close(bus);
	return answered;
}

TEST_F(race, deletion_ends_every_user_with_enodev)
{
	struct workers_fixture workers;

	for (int i = 0; i < ROUNDS; i++) {
		ASSERT_TRUE(workers_start(&workers, &self->fixture));
		ASSERT_EQ(0, kco_node_delete(self->fixture.node));
		ASSERT_TRUE(workers_await_enodev(&workers));
		bus_drain(self->fixture.bus);
		ASSERT_TRUE(bus_silent(self->fixture.bus, "705#??", 10));
		kco_node_close(self->fixture.node);
		self->fixture.node = fixture_boot(&self->fixture, REF_ID);
		ASSERT_NE(NULL, self->fixture.node);
	}
}

TEST_F(race, the_node_outlives_users_that_are_killed)
{
	struct workers_fixture workers;

	for (int i = 0; i < ROUNDS; i++) {
		ASSERT_TRUE(workers_start(&workers, &self->fixture));
		ASSERT_TRUE(workers_kill(&workers));
		ASSERT_TRUE(answers(&self->fixture));
	}
	EXPECT_EQ(0, kco_node_attach(self->fixture.node, 0));
}

TEST_F(race, the_node_resumes_after_its_link_has_flapped)
{
	struct workers_fixture workers;

	ASSERT_TRUE(workers_start(&workers, &self->fixture));
	for (int i = 0; i < 2 * ROUNDS; i++) {
		ASSERT_TRUE(fixture_link(bus_name(self->fixture.bus), i % 2));
		ASSERT_TRUE(workers_advance(&workers));
	}
	ASSERT_TRUE(workers_kill(&workers));
	EXPECT_TRUE(answers(&self->fixture));
}

TEST_F(race, deleting_the_interface_ends_every_user_with_enodev)
{
	struct workers_fixture workers;

	for (int i = 0; i < ROUNDS; i++) {
		struct kco_node *unstarted = fixture_create(&self->fixture, 6);

		ASSERT_NE(NULL, unstarted);
		ASSERT_TRUE(workers_start(&workers, &self->fixture));
		ASSERT_TRUE(fixture_unlink(bus_name(self->fixture.bus)));
		ASSERT_TRUE(workers_await_enodev(&workers));
		EXPECT_EQ(-ENODEV, kco_node_start(unstarted));
		kco_node_close(unstarted);
		fixture_down(&self->fixture);
		ASSERT_TRUE(fixture_up(&self->fixture));
	}
}

static int this_namespace(void)
{
	return open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
}

TEST_F(race, a_node_ends_when_its_interface_moves_and_when_its_namespace_dies)
{
	const char *name = bus_name(self->fixture.bus);
	struct canopen_status status;
	int home = this_namespace(), away;
	struct kco_node *emigrant;
	struct workers_fixture workers;

	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	away = this_namespace();
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	ASSERT_TRUE(workers_start(&workers, &self->fixture));
	ASSERT_TRUE(fixture_move(name, away));
	ASSERT_TRUE(workers_await_enodev(&workers));

	ASSERT_EQ(0, setns(away, CLONE_NEWNET));
	ASSERT_TRUE(fixture_link(name, true));
	emigrant = fixture_create(&self->fixture, REF_ID);
	ASSERT_NE(NULL, emigrant);
	ASSERT_EQ(0, kco_node_start(emigrant));
	EXPECT_TRUE(answers(&self->fixture));
	ASSERT_EQ(0, setns(home, CLONE_NEWNET));
	close(away);
	EXPECT_TRUE(EVENTUALLY(kco_node_status(emigrant, &status) == -ENODEV));
	kco_node_close(emigrant);
}

TEST_F(race, of_many_who_want_one_node_id_just_one_gets_it)
{
	pid_t rivals[4];
	int winners = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rivals); i++) {
		rivals[i] = fork();
		if (!rivals[i]) {
			struct kco_node *node = fixture_create(&self->fixture, 6);

			_exit(node && !kco_node_start(node));
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(rivals); i++)
		winners += fixture_reap(rivals[i]);
	EXPECT_EQ(1, winners);
	EXPECT_EQ(2, fixture_count(&self->fixture));
}

TEST_F(race, creation_and_the_deletion_of_the_interface_may_cross)
{
	pid_t builder = fork();

	if (!builder) {
		for (;;) {
			struct kco_node *node = fixture_create(&self->fixture, 6);

			if (!node)
				_exit(errno != ENODEV);
			if (!kco_node_start(node))
				kco_node_delete(node);
			kco_node_close(node);
		}
	}
	ASSERT_TRUE(bus_expect(self->fixture.bus, "706#00") &&
		    bus_expect(self->fixture.bus, "706#00"));
	ASSERT_TRUE(fixture_unlink(bus_name(self->fixture.bus)));
	EXPECT_EQ(0, fixture_reap(builder));
}

/* While the nodes flood the bus, this process still runs on every CPU, and can end it. */
static void expect_no_lockup(struct __test_metadata *_metadata, struct node_fixture *fixture)
{
	uint64_t sent = fixture_counter(fixture->node, CANOPEN_COUNTER_TX_FRAMES);
	cpu_set_t allowed, one;

	setsockopt(bus_fd(fixture->bus), SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0);
	ASSERT_EQ(0, sched_getaffinity(0, sizeof(allowed), &allowed));
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		if (!CPU_ISSET(cpu, &allowed))
			continue;
		CPU_ZERO(&one);
		CPU_SET(cpu, &one);
		ASSERT_EQ(0, sched_setaffinity(0, sizeof(one), &one));
		sent += 500;
		ASSERT_TRUE(EVENTUALLY(fixture_counter(fixture->node, CANOPEN_COUNTER_TX_FRAMES) >
				       sent));
	}
	EXPECT_TRUE(answers(fixture));
}

/* TPDO 1 of @id sends both of two values, which its RPDO 1 takes from @from, perhaps swapped. */
static struct kco_node *ring_member(struct node_fixture *fixture, int id, int from, bool swap)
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
	struct kco_node *node = fixture_boot(fixture, id);

	if (!node || kco_node_set(node, steps, ARRAY_SIZE(steps)) ||
	    kco_nmt_local(node, CANOPEN_NMT_START))
		abort();
	return node;
}

TEST_F(race, pdos_that_feed_each_other_in_a_ring_lock_up_no_cpu)
{
	struct node_fixture *fixture = &self->fixture;

	for (int sub = 1; sub <= 2; sub++)
		kco_entry_set_flags(fixture_add(fixture->dict, 0x3000, sub, CANOPEN_TYPE_U8, "0"),
				    CANOPEN_ENTRY_MAPPABLE);
	ASSERT_EQ(0, kco_node_delete(fixture->node));
	kco_node_close(fixture->node);
	fixture->node = ring_member(fixture, 5, 7, true);
	kco_node_close(ring_member(fixture, 6, 5, false));
	kco_node_close(ring_member(fixture, 7, 6, false));
	ASSERT_EQ(0, kco_node_set_uint(fixture->node, 0x3000, 1, 1));
	expect_no_lockup(_metadata, fixture);
}

TEST_F(race, the_shortest_timers_lock_up_no_cpu)
{
	struct bus *bus = self->fixture.bus;
	uint32_t period_us = 1;

	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1017, 0, 1, 2));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1800, 5, 1, 2));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1400, 5, 1, 2));
	ASSERT_EQ(0, sdo_set(bus, REF_ID, 0x1007, 0, 1, 4));
	while (sdo_set(bus, REF_ID, 0x1006, 0, period_us, 4)) {
		ASSERT_GT(1000, period_us++);
	}
	ASSERT_TRUE(bus_send(bus, "000#0105") && bus_send(bus, "205#00"));
	ASSERT_TRUE(bus_send(bus, "605#23 0510 00 80000040"));
	ASSERT_TRUE(bus_expect(bus, "080#"));
	expect_no_lockup(_metadata, &self->fixture);
}

TEST_HARNESS_MAIN
