// SPDX-License-Identifier: GPL-2.0-only
/* What an application makes its node send. */
#include "harness.h"
#include "node_fixture.h"

NODE_FIXTURE(services, fixture_up)

TEST_F(services, errors_are_raised_once_and_cleared_by_cause)
{
	struct kco_node *node = self->fixture.node;
	struct bus *bus = self->fixture.bus;

	ASSERT_EQ(0, kco_emcy_raise(node, 0x2310, 1, CANOPEN_REGISTER_CURRENT,
				    (const uint8_t *)"\1\2\3\4\5"));
	ASSERT_EQ(0, kco_emcy_raise(node, 0x2310, 1, CANOPEN_REGISTER_CURRENT, NULL));
	ASSERT_EQ(0, kco_emcy_raise(node, 0x2310, 2, CANOPEN_REGISTER_VOLTAGE, NULL));
	EXPECT_TRUE(bus_expect(bus, "085#1023 03 0102030405"));
	EXPECT_TRUE(bus_expect(bus, "085#1023 07 0000000000"));
	ASSERT_EQ(0, kco_emcy_clear(node, 0x2310, 1));
	EXPECT_TRUE(bus_expect(bus, "085#0000 05 *"));
	EXPECT_EQ(-ENOENT, kco_emcy_clear(node, 0x2310, 1));
	EXPECT_TRUE(fixture_said("is not active"));
	ASSERT_EQ(0, kco_emcy_clear_all(node));
	EXPECT_TRUE(bus_expect(bus, "085#0000 00 *"));
	EXPECT_EQ(-EINVAL, kco_emcy_raise(node, 0, 0, 0, NULL));
}

TEST_F(services, nmt_commands_reach_others_and_never_the_sender)
{
	struct kco_node *node = self->fixture.node, *other = fixture_boot(&self->fixture, 6);
	struct canopen_peer peer;

	ASSERT_NE(NULL, other);
	ASSERT_EQ(0, kco_nmt_send(node, CANOPEN_NMT_START, 0));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "000#0100"));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "186#00"));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(node).state);
	EXPECT_EQ(-EINVAL, kco_nmt_send(node, CANOPEN_NMT_START, 256));
	EXPECT_EQ(-EINVAL, kco_nmt_send(node, 0x101, 6));
	EXPECT_EQ(-EINVAL, kco_nmt_local(node, 3));

	ASSERT_EQ(0, kco_node_set_uint(other, 0x1017, 0, 10));
	EXPECT_TRUE(EVENTUALLY(!kco_node_peer(node, 6, &peer) && peer.period_ms &&
			       peer.state == CANOPEN_STATE_OPERATIONAL));
	EXPECT_EQ(-ENOENT, kco_node_peer(node, 7, &peer));
	kco_node_close(other);
}

TEST_F(services, a_tpdo_can_be_forced_while_it_runs)
{
	struct kco_node *node = self->fixture.node;

	EXPECT_EQ(-ENOTCONN, kco_tpdo_send(node, 1));
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_START));
	ASSERT_TRUE(bus_expect(self->fixture.bus, "185#00"));
	EXPECT_EQ(0, kco_tpdo_send(node, 1));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "185#00"));
	EXPECT_EQ(-ENOENT, kco_tpdo_send(node, 2));
	EXPECT_EQ(-ENOENT, kco_tpdo_send(node, 0x10001));
	EXPECT_EQ(-EINVAL, kco_mpdo_send(node, 1, 6, REF_OUTPUT, 1));
	EXPECT_TRUE(fixture_said("is not a destination-addressed MPDO"));
}

TEST_F(services, an_mpdo_goes_to_the_given_entry)
{
	struct canopen_value steps[] = {
		{ 0x1800, 1, .data = 0xc0000185 }, { 0x1a00, 0, .data = 0 },
		{ 0x1a00, 0, .data = 255 },	   { 0x1800, 1, .data = 0x40000185 },
		{ REF_INPUT, 1, .data = 0x42 },
	};

	ASSERT_EQ(0, kco_node_set(self->fixture.node, steps, ARRAY_SIZE(steps)));
	ASSERT_EQ(0, kco_nmt_local(self->fixture.node, CANOPEN_NMT_START));
	EXPECT_EQ(0, kco_mpdo_send(self->fixture.node, 1, 6, REF_OUTPUT, 2));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "185#86 0062 02 42000000"));
}

TEST_F(services, time_is_sent_by_its_producer_while_there_is_a_link)
{
	struct kco_node *node = self->fixture.node;

	EXPECT_EQ(-ENOTCONN, kco_time_send(node, 1, 1));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x1012, 0, 0x40000100));
	EXPECT_EQ(-EINVAL, kco_time_send(node, 86400000, 1));
	EXPECT_EQ(0, kco_time_send(node, 0x01020304, 0x0506));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "100#04030201 0605"));
	ASSERT_TRUE(fixture_link(bus_name(self->fixture.bus), false));
	EXPECT_EQ(-ENETDOWN, kco_time_send(node, 1, 1));
	EXPECT_TRUE(fixture_said("the interface is down"));
}

TEST_HARNESS_MAIN
