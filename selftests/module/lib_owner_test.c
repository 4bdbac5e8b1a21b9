// SPDX-License-Identifier: GPL-2.0-only
/* A heartbeat must not lie: the owner, its loss and its watchdog. */
#include "harness.h"
#include "node_fixture.h"

#define LOST	"085#00 61 01 0000000000"
#define CLEARED "085#00 00 00 *"

NODE_FIXTURE(owner, fixture_up)

static void answer_seven(struct kco_node *node, struct kco_request *request, void *data)
{
	kco_request_reply_uint(request, 7);
}

/* Another process owns the node, claims an entry, and is killed. */
static bool owner_dies(struct kco_node *node)
{
	pid_t child = fork();

	if (!child) {
		node = kco_node_open(kco_node_name(node), KCO_WRITER);
		if (node && !kco_node_attach(node, 0) &&
		    !kco_node_claim(node, REF_MODE, 0, answer_seven, NULL, NULL) &&
		    !kco_nmt_local(node, CANOPEN_NMT_START))
			raise(SIGKILL);
		_exit(1);
	}
	return fixture_reap(child) == 128 + SIGKILL;
}

TEST_F(owner, a_killed_owner_shows_on_the_bus_until_the_next_attaches)
{
	struct kco_node *node = self->fixture.node;
	struct bus *bus = self->fixture.bus;
	struct event_log log = {};

	ASSERT_NE(NULL,
		  kco_node_listen(node, KCO_EVENT(CANOPEN_EVENT_OWNER), fixture_record, &log));
	ASSERT_TRUE(owner_dies(node));
	EXPECT_TRUE(bus_expect(bus, LOST));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(node).state);
	EXPECT_EQ(-CANOPEN_ABORT_APPLICATION, sdo_get(bus, REF_ID, REF_MODE, 0));
	ASSERT_TRUE(fixture_await(node, &log.count, 2));
	EXPECT_TRUE(log.events[0].code & CANOPEN_STATUS_OWNED);
	EXPECT_TRUE(log.events[1].code & CANOPEN_STATUS_OWNER_LOST);

	ASSERT_EQ(0, kco_node_attach(node, 0));
	EXPECT_TRUE(bus_expect(bus, CLEARED));
	EXPECT_FALSE(fixture_status(node).flags & CANOPEN_STATUS_OWNER_LOST);
	EXPECT_TRUE(bus_silent(bus, "705#00", 0));

	ASSERT_TRUE(bus_send(bus, "605#40 0320 00 00000000"));
	while (bus_silent(bus, "585#*", 0)) {
		ASSERT_LE(0, kco_node_wait(node, 2));
	}
	EXPECT_TRUE(bus_expect(bus, "585#80 0320 00 20000008"));
}

TEST_F(owner, the_reaction_and_the_emcy_are_settings)
{
	static const uint8_t emcy[8] = { 0x00, 0xff, 0x81, 1, 2, 3, 4, 5 };
	static const uint8_t states[] = {
		[CANOPEN_REACTION_PRE_OPERATIONAL] = CANOPEN_STATE_PRE_OPERATIONAL,
		[CANOPEN_REACTION_STAY] = CANOPEN_STATE_OPERATIONAL,
		[CANOPEN_REACTION_STOP] = CANOPEN_STATE_STOPPED,
	};

	kco_config_set_owner_loss_emcy(self->fixture.config, emcy);
	for (size_t reaction = 0; reaction < ARRAY_SIZE(states); reaction++) {
		struct kco_node *node;

		kco_config_set_owner_loss(self->fixture.config, reaction);
		node = fixture_boot(&self->fixture, 0x10 + reaction);
		ASSERT_NE(NULL, node);
		ASSERT_TRUE(owner_dies(node));
		EXPECT_TRUE(bus_expect(self->fixture.bus, "09%zu#00FF 81 0102030405", reaction));
		EXPECT_EQ(states[reaction], fixture_status(node).state);
		kco_node_close(node);
	}
}

TEST_F(owner, an_owner_that_detaches_leaves_a_plain_running_node)
{
	struct kco_node *node = self->fixture.node;
	struct kco_node *owner = kco_node_open(kco_node_name(node), KCO_WRITER);

	ASSERT_NE(NULL, owner);
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
	ASSERT_EQ(0, kco_node_attach(owner, 600000));
	ASSERT_EQ(0, kco_node_claim(owner, REF_MODE, 0, answer_seven, NULL, NULL));
	EXPECT_EQ(-EBUSY, kco_node_attach(node, 0));
	EXPECT_TRUE(fixture_said("owned by another program"));
	ASSERT_EQ(0, kco_node_detach(owner));
	kco_node_close(owner);

	EXPECT_EQ(0, sdo_get(self->fixture.bus, REF_ID, REF_MODE, 0));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "085#*", 0));
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, fixture_status(node).state);
	EXPECT_EQ(0, kco_node_attach(node, 0));
}

TEST_F(owner, a_missed_watchdog_is_a_loss_until_the_next_feed)
{
	struct kco_node *node = self->fixture.node;
	int64_t start = fixture_ms();

	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
	ASSERT_EQ(0, kco_node_attach(node, 50));
	EXPECT_TRUE(bus_expect(self->fixture.bus, LOST));
	EXPECT_LE(50, fixture_ms() - start);
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(node).state);
	ASSERT_EQ(0, kco_node_feed(node));
	EXPECT_TRUE(bus_expect(self->fixture.bus, CLEARED));
	EXPECT_TRUE(bus_expect(self->fixture.bus, LOST));
}

TEST_F(owner, the_library_feeds_the_watchdog_while_it_waits)
{
	struct kco_node *node = self->fixture.node;
	int64_t end;

	ASSERT_EQ(0, kco_node_attach(node, 200));
	ASSERT_TRUE(bus_expect(self->fixture.bus, LOST));
	/* A stalled machine does miss the watchdog, so one clean wait is all that can be asked. */
	end = fixture_ms() + 6 * bus_patience();
	do {
		ASSERT_GT(end, fixture_ms());
		bus_drain(self->fixture.bus);
		ASSERT_EQ(0, kco_node_wait(node, 500));
	} while (!bus_silent(self->fixture.bus, LOST, 0));
	EXPECT_TRUE(bus_await(self->fixture.bus, LOST));
}

TEST_HARNESS_MAIN
