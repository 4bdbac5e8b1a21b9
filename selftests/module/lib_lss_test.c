// SPDX-License-Identifier: GPL-2.0-only
/* The LSS master. */
#include "harness.h"
#include "node_fixture.h"

/* For requests that take their whole timeout. The kernel's slaves answer inside the call. */
#define BRIEF_MS 5

static const struct kco_identity first = { 0x11, 0x22, 0x33, 0x80001234 };
static const struct kco_identity second = { 0x11, 0x22, 0x33, 0x80001235 };

static bool add_device(struct node_fixture *fixture, const struct kco_identity *identity)
{
	struct kco_node *node;

	kco_entry_set_number(kco_dict_find(fixture->dict, 0x1018, 4), KCO_DEFAULT, identity->serial,
			     0);
	node = fixture_boot(fixture, CANOPEN_ID_UNCONFIGURED);
	kco_node_close(node);
	return node;
}

static bool with_devices(struct node_fixture *fixture)
{
	if (!fixture_up(fixture))
		return false;
	kco_lss_set_timeout(fixture->node, bus_patience());
	return add_device(fixture, &first) && add_device(fixture, &second);
}

NODE_FIXTURE(master, with_devices)

TEST_F(master, a_selected_device_tells_its_address_and_takes_an_id)
{
	struct kco_node *node = self->fixture.node;
	struct bus *bus = self->fixture.bus;
	struct kco_identity identity;

	ASSERT_EQ(0, kco_lss_select(node, &second));
	EXPECT_TRUE(bus_await(bus, "7E5#43 35120080 000000"));
	ASSERT_EQ(0, kco_lss_inquire_identity(node, &identity));
	EXPECT_EQ(0, memcmp(&second, &identity, sizeof(identity)));
	EXPECT_EQ(CANOPEN_ID_UNCONFIGURED, kco_lss_inquire_id(node));
	EXPECT_EQ(-EINVAL, kco_lss_set_id(node, 128));
	ASSERT_EQ(0, kco_lss_set_id(node, 9));
	ASSERT_EQ(0, kco_lss_switch_all(node, KCO_LSS_WAITING));
	EXPECT_TRUE(bus_expect(bus, "709#00"));
	EXPECT_EQ(second.serial, sdo_get(bus, 9, 0x1018, 4));
}

TEST_F(master, refusals_and_silence_are_told_apart)
{
	const struct kco_identity nobody = { 1, 2, 3, 4 };
	struct kco_node *node = self->fixture.node;

	ASSERT_EQ(0, kco_lss_select(node, &first));
	EXPECT_EQ(-EREMOTEIO, kco_lss_store(node));
	EXPECT_TRUE(fixture_said("cannot store"));
	EXPECT_EQ(-EREMOTEIO, kco_lss_set_bitrate(node, 125000));
	EXPECT_TRUE(bus_await(self->fixture.bus, "7E5#13 00 04 0000000000"));
	EXPECT_EQ(-EINVAL, kco_lss_set_bitrate(node, 0));
	EXPECT_EQ(-EINVAL, kco_lss_activate_bitrate(node, 65536));
	ASSERT_EQ(0, kco_lss_switch_all(node, KCO_LSS_WAITING));
	EXPECT_EQ(0, kco_lss_activate_bitrate(node, 0x1234));
	EXPECT_TRUE(bus_await(self->fixture.bus, "7E5#15 3412 0000000000"));

	kco_lss_set_timeout(node, BRIEF_MS);
	EXPECT_EQ(-ETIMEDOUT, kco_lss_select(node, &nobody));
	EXPECT_TRUE(fixture_said("1:2:3:4"));
	EXPECT_EQ(-ETIMEDOUT, kco_lss_inquire_id(node));
}

static void agree(struct kco_node *node, struct kco_request *request, void *count)
{
	kco_request_accept(request);
}

TEST_F(master, a_device_with_an_owner_takes_a_bit_rate_and_stores_it)
{
	const struct kco_identity identity = { 0x11, 0x22, 0x33, 0x44 };
	struct kco_node *node = self->fixture.node;
	pid_t child;

	ASSERT_EQ(0, kco_node_attach(node, 0));
	ASSERT_EQ(0, kco_node_serve_bitrate(node, agree, agree, NULL));
	ASSERT_EQ(0, kco_node_serve_lss_store(node, agree, NULL));
	child = fork();
	if (!child) {
		struct kco_node *master = fixture_create(&self->fixture, 1);

		if (!master || kco_node_start(master))
			_exit(1);
		kco_lss_set_timeout(master, bus_patience());
		_exit(kco_lss_select(master, &identity) || kco_lss_set_bitrate(master, 500000) ||
		      kco_lss_store(master));
	}
	EXPECT_TRUE(fixture_serve(node) && fixture_serve(node));
	EXPECT_EQ(0, fixture_reap(child));
}

TEST_F(master, identify_asks_for_a_range)
{
	struct kco_identity low = second, high = second;
	struct kco_node *node = self->fixture.node;

	kco_lss_set_timeout(node, BRIEF_MS);
	high.serial = UINT32_MAX;
	EXPECT_TRUE(EVENTUALLY(kco_lss_identify(node, &low, &high) == 1));
	low.serial++;
	EXPECT_TRUE(EVENTUALLY(kco_lss_identify(node, &low, &high) == 0));
	EXPECT_TRUE(bus_await(self->fixture.bus, "7E5#4A 36120080 000000"));
}

TEST_F(master, fastscan_finds_each_unconfigured_device_in_turn)
{
	const unsigned int family = KCO_LSS_VENDOR | KCO_LSS_PRODUCT | KCO_LSS_REVISION;
	struct kco_identity found = { .vendor = 0x99 };
	struct kco_node *node = self->fixture.node;

	kco_lss_set_timeout(node, BRIEF_MS);
	EXPECT_TRUE(EVENTUALLY(kco_lss_identify_unconfigured(node) == 1));
	EXPECT_EQ(0, kco_lss_fastscan(node, &found, KCO_LSS_VENDOR));
	for (int i = 0; i < 2; i++) {
		kco_lss_set_timeout(node, BRIEF_MS);
		ASSERT_TRUE(EVENTUALLY(kco_lss_fastscan(node, &found, i ? family : 0) == 1));
		EXPECT_EQ(0, memcmp(i ? &second : &first, &found, sizeof(found)));
		kco_lss_set_timeout(node, bus_patience());
		ASSERT_EQ(0, kco_lss_set_id(node, 10 + i));
		ASSERT_EQ(0, kco_lss_switch_all(node, KCO_LSS_WAITING));
		ASSERT_TRUE(bus_expect(self->fixture.bus, "%03X#00", 0x700 + 10 + i));
	}
	kco_lss_set_timeout(node, BRIEF_MS);
	EXPECT_EQ(0, kco_lss_fastscan(node, &found, 0));
	EXPECT_EQ(0, kco_lss_identify_unconfigured(node));
}

TEST_HARNESS_MAIN
