// SPDX-License-Identifier: GPL-2.0-only
/*
 * The module's coming and going.
 * test-needs: guest
 */
#include <fcntl.h>
#include <sys/syscall.h>

#include "crowd.h"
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
	struct rig rig;
	char loader[256];
};

FIXTURE_SETUP(module)
{
	ASSERT_TRUE(rig_read(LOADER, self->loader, sizeof(self->loader)));
	ASSERT_TRUE(rig_up(&self->rig));
}

FIXTURE_TEARDOWN(module)
{
	rig_down(&self->rig);
	EXPECT_TRUE(rig_write(LOADER, self->loader));
	EXPECT_TRUE(load());
}

TEST_F(module, it_stays_while_a_descriptor_is_open)
{
	struct crowd crowd;

	ASSERT_TRUE(crowd_start(&crowd, &self->rig));
	EXPECT_EQ(EWOULDBLOCK, unload());
	ASSERT_TRUE(crowd_advance(&crowd));
	ASSERT_EQ(0, kco_node_delete(self->rig.node));
	ASSERT_TRUE(crowd_disperse(&crowd));
	EXPECT_EQ(EWOULDBLOCK, unload());
	kco_node_close(self->rig.node);
	self->rig.node = NULL;
	EXPECT_TRUE(RIG_EVENTUALLY(!unload()));
}

TEST_F(module, its_absence_gets_one_clear_line)
{
	ASSERT_EQ(0, kco_node_delete(self->rig.node));
	kco_node_close(self->rig.node);
	self->rig.node = NULL;
	ASSERT_TRUE(rig_write(LOADER, "\n"));
	ASSERT_TRUE(RIG_EVENTUALLY(!unload()));

	EXPECT_EQ(NULL, rig_create(&self->rig, RIG_ID));
	EXPECT_EQ(EPROTONOSUPPORT, errno);
	EXPECT_STREQ("the kernel module is not loaded (try modprobe canopen)", kco_error());
	EXPECT_EQ(NULL, kco_list());
	EXPECT_TRUE(rig_said("modprobe canopen"));
	EXPECT_EQ(NULL, kco_node_open("canopen0", KCO_OBSERVER));
	EXPECT_TRUE(rig_said("modprobe canopen"));
}

/* Makes nodes whose timers run, and leaves them in every stage of their life. */
static void build_for_ever(struct rig *rig)
{
	uint32_t random = rig_seed();

	for (;; rig_pause()) {
		struct kco_node *node = rig_create(rig, 6);
		char name[32] = "";

		if (node && rig_random(&random) % 4 && !kco_node_start(node)) {
			kco_node_set_uint(node, 0x1017, 0, 1);
			snprintf(name, sizeof(name), "%s", kco_node_name(node));
		}
		kco_node_close(node);
		bus_send(rig->bus, "606#40 0010 00 00000000");
		kco_delete(name);
	}
}

TEST_F(module, unloading_may_cross_the_making_of_nodes)
{
	pid_t builder;

	ASSERT_EQ(0, kco_node_delete(self->rig.node));
	kco_node_close(self->rig.node);
	self->rig.node = NULL;
	builder = fork();
	if (!builder)
		build_for_ever(&self->rig);
	for (int i = 0; i < 3; i++) {
		bus_drain(self->rig.bus);
		EXPECT_TRUE(bus_await(self->rig.bus, "706#00"));
		EXPECT_TRUE(RIG_EVENTUALLY(!unload()));
	}
	kill(builder, SIGKILL);
	EXPECT_EQ(128 + SIGKILL, rig_reap(builder));
	self->rig.node = rig_boot(&self->rig, RIG_ID);
	EXPECT_NE(NULL, self->rig.node);
}

TEST_HARNESS_MAIN
