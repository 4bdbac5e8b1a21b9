// SPDX-License-Identifier: GPL-2.0-only
/*
 * The module's coming and going.
 * test-needs: guest
 */
#include <fcntl.h>
#include <sys/syscall.h>

#include "workers_fixture.h"
#include "harness.h"

#define LOADER "/proc/sys/kernel/modprobe"

static int unload(void)
{
	return syscall(SYS_delete_module, "canopen", O_NONBLOCK) ? errno : 0;
}

/* A netlink request is enough. */
static bool load(void)
{
	struct kco_info **list = kco_list();

	kco_list_free(list);
	return list;
}

FIXTURE(module)
{
	struct node_fixture fixture;
	char loader[256];
};

FIXTURE_SETUP(module)
{
	ASSERT_TRUE(fixture_read(LOADER, self->loader, sizeof(self->loader)));
	ASSERT_TRUE(fixture_up(&self->fixture));
}

FIXTURE_TEARDOWN(module)
{
	fixture_down(&self->fixture);
	EXPECT_TRUE(fixture_write(LOADER, self->loader));
	EXPECT_TRUE(load());
}

TEST_F(module, it_stays_while_a_descriptor_is_open)
{
	struct workers_fixture workers;

	ASSERT_TRUE(workers_start(&workers, &self->fixture));
	EXPECT_EQ(EWOULDBLOCK, unload());
	ASSERT_TRUE(workers_advance(&workers));
	ASSERT_EQ(0, kco_node_delete(self->fixture.node));
	ASSERT_TRUE(workers_await_enodev(&workers));
	EXPECT_EQ(EWOULDBLOCK, unload());
	kco_node_close(self->fixture.node);
	self->fixture.node = NULL;
	EXPECT_TRUE(EVENTUALLY(!unload()));
}

TEST_F(module, its_absence_gets_one_clear_line)
{
	ASSERT_EQ(0, kco_node_delete(self->fixture.node));
	kco_node_close(self->fixture.node);
	self->fixture.node = NULL;
	ASSERT_TRUE(fixture_write(LOADER, "\n"));
	ASSERT_TRUE(EVENTUALLY(!unload()));

	EXPECT_EQ(NULL, fixture_create(&self->fixture, REF_ID));
	EXPECT_EQ(EPROTONOSUPPORT, errno);
	EXPECT_STREQ("the kernel module is not loaded (try modprobe canopen)", kco_error());
	EXPECT_EQ(NULL, kco_list());
	EXPECT_TRUE(fixture_said("modprobe canopen"));
	EXPECT_EQ(NULL, kco_node_open("canopen0", KCO_OBSERVER));
	EXPECT_TRUE(fixture_said("modprobe canopen"));
}

/* Makes nodes whose timers run, and leaves them in every devices of their life. */
static void build_for_ever(struct node_fixture *fixture)
{
	uint32_t random = fixture_seed();

	for (;; fixture_pause()) {
		struct kco_node *node = fixture_create(fixture, 6);
		char name[32] = "";

		if (node && fixture_random(&random) % 4 && !kco_node_start(node)) {
			kco_node_set_uint(node, 0x1017, 0, 1);
			snprintf(name, sizeof(name), "%s", kco_node_name(node));
		}
		kco_node_close(node);
		bus_send(fixture->bus, "606#40 0010 00 00000000");
		kco_delete(name);
	}
}

TEST_F(module, unloading_may_cross_the_making_of_nodes)
{
	pid_t builder;

	ASSERT_EQ(0, kco_node_delete(self->fixture.node));
	kco_node_close(self->fixture.node);
	self->fixture.node = NULL;
	builder = fork();
	if (!builder)
		build_for_ever(&self->fixture);
	for (int i = 0; i < 3; i++) {
		bus_drain(self->fixture.bus);
		EXPECT_TRUE(bus_await(self->fixture.bus, "706#00"));
		EXPECT_TRUE(EVENTUALLY(!unload()));
	}
	kill(builder, SIGKILL);
	EXPECT_EQ(128 + SIGKILL, fixture_reap(builder));
	self->fixture.node = fixture_boot(&self->fixture, REF_ID);
	EXPECT_NE(NULL, self->fixture.node);
}

TEST_HARNESS_MAIN
