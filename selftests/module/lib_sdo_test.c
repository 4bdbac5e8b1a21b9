// SPDX-License-Identifier: GPL-2.0-only
/* The SDO client, against a node of ours and against a server that the test plays. */
#include "harness.h"
#include "node_fixture.h"

#define SERVER 6

static bool with_server(struct node_fixture *fixture)
{
	struct kco_node *server = fixture_up(fixture) ? fixture_boot(fixture, SERVER) : NULL;

	kco_node_close(server);
	return server;
}

NODE_FIXTURE(client, with_server)

TEST_F(client, every_mode_returns_what_was_written)
{
	static const unsigned int modes[] = { 0, CANOPEN_SDO_BLOCK, CANOPEN_SDO_LOCAL };
	static const size_t sizes[] = { 1, 4, 5, 7, 0, 889, 890, 3000 };
	struct kco_node *node = self->fixture.node;
	uint8_t out[3000], in[3001];

	for (size_t i = 0; i < ARRAY_SIZE(modes) * ARRAY_SIZE(sizes); i++) {
		unsigned int flags = modes[i / ARRAY_SIZE(sizes)];
		size_t size = sizes[i % ARRAY_SIZE(sizes)];

		fixture_fill(out, size, i);
		ASSERT_EQ(0, kco_sdo_write(node, SERVER, REF_IMAGE, 0, out, size, flags))
		TH_LOG("%zu bytes, flags %u: %s", size, flags, kco_error());
		ASSERT_EQ(size, kco_sdo_read(node, SERVER, REF_IMAGE, 0, in, sizeof(in), flags))
		TH_LOG("flags %u: %s", flags, kco_error());
		EXPECT_EQ(0, memcmp(out, in, size));
	}
}

TEST_F(client, an_abort_is_told_in_words)
{
	struct kco_node *node = self->fixture.node;
	char text[8] = "xxxxxxx";

	EXPECT_EQ(-EREMOTEIO, kco_sdo_write(node, SERVER, 0x1000, 0, text, 4, 0));
	EXPECT_EQ(CANOPEN_ABORT_READ_ONLY, kco_abort_code());
	EXPECT_TRUE(fixture_said("cannot write 1000:00 of node 6"));
	EXPECT_TRUE(fixture_said("(abort 0x06010002)"));
	EXPECT_EQ(-EREMOTEIO, kco_sdo_write(node, 0, 0x1000, 0, text, 4, CANOPEN_SDO_LOCAL));
	EXPECT_EQ(CANOPEN_ABORT_READ_ONLY, kco_abort_code());
	EXPECT_EQ(-EREMOTEIO, kco_sdo_read(node, SERVER, REF_LABEL, 0, text, 6, 0));
	EXPECT_EQ('x', text[6]);

	EXPECT_EQ(-EINVAL, kco_sdo_read(node, 256 + SERVER, 0x1000, 0, text, 4, 0));
	EXPECT_EQ(-EINVAL, kco_sdo_read(node, SERVER, 0x1000, 0, text, 4, CANOPEN_SDO_WRITE));
	kco_sdo_set_timeout(node, 10);
	EXPECT_EQ(-EREMOTEIO, kco_sdo_read(node, 99, 0x1000, 0, text, 4, 0));
	EXPECT_EQ(CANOPEN_ABORT_TIMEOUT, kco_abort_code());
}

TEST_F(client, a_channel_must_be_valid)
{
	struct kco_node *node = self->fixture.node;
	char text[8] = "";

	EXPECT_EQ(-ENOENT, kco_sdo_read(node, 0, REF_LABEL, 0, text, 7, CANOPEN_SDO_CHANNEL));
	EXPECT_TRUE(fixture_said("on channel 1280"));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x1280, 1, 0x600 + SERVER));
	ASSERT_EQ(0, kco_node_set_uint(node, 0x1280, 2, 0x580 + SERVER));
	EXPECT_EQ(7, kco_sdo_read(node, 0, REF_LABEL, 0, text, 7, CANOPEN_SDO_CHANNEL));
	EXPECT_STREQ("unnamed", text);
}

static void count_end(struct kco_node *node, struct kco_transfer *transfer, void *ends)
{
	++*(unsigned int *)ends;
}

TEST_F(client, progress_can_be_watched_up_to_the_end)
{
	struct kco_node *node = self->fixture.node;
	struct bus *bus = self->fixture.bus;
	struct kco_transfer *transfer;
	unsigned int ends = 0;
	size_t moved, total;

	transfer = kco_sdo_start_read(node, 9, 0x1008, 0, 100, 0, count_end, &ends);
	ASSERT_NE(NULL, transfer);
	EXPECT_EQ(NULL, kco_sdo_start_read(node, 9, 0x1000, 0, 4, 0, NULL, NULL));
	EXPECT_EQ(EBUSY, errno);
	ASSERT_TRUE(bus_expect(bus, "609#40 0810 00 00000000"));
	ASSERT_TRUE(bus_send(bus, "589#41 0810 00 08000000") && bus_expect(bus, "609#60*"));
	ASSERT_TRUE(bus_send(bus, "589#00 6B63616E6F7065") && bus_expect(bus, "609#70*"));
	EXPECT_EQ(0, kco_transfer_progress(transfer, &moved, &total));
	EXPECT_TRUE(moved == 7 && total == 8);
	EXPECT_EQ(-EINPROGRESS, kco_transfer_result(transfer));
	EXPECT_EQ(NULL, kco_transfer_data(transfer));

	ASSERT_TRUE(bus_send(bus, "589#1D 6E000000000000"));
	EXPECT_TRUE(EVENTUALLY(!kco_transfer_progress(transfer, &moved, &total) && moved == 8));
	ASSERT_TRUE(fixture_await(node, &ends, 1));
	ASSERT_EQ(8, kco_transfer_result(transfer));
	EXPECT_STREQ("kcanopen", kco_transfer_data(transfer));
	kco_transfer_free(transfer);
}

TEST_F(client, freeing_a_transfer_or_its_handle_aborts_it)
{
	struct kco_node *node = self->fixture.node;
	struct kco_node *other = kco_node_open(kco_node_name(node), KCO_WRITER);
	struct bus *bus = self->fixture.bus;
	struct kco_transfer *transfer;
	unsigned int ends = 0;

	ASSERT_NE(NULL, other);
	transfer = kco_sdo_start_read(node, 9, 0x1008, 0, 100, 0, count_end, &ends);
	ASSERT_TRUE(bus_expect(bus, "609#40 0810 00 00000000"));
	kco_transfer_free(transfer);
	EXPECT_TRUE(bus_expect(bus, "609#80 0810 00 *"));
	EXPECT_EQ(0, kco_node_wait(node, 10));
	EXPECT_EQ(0, ends);

	ASSERT_NE(NULL, kco_sdo_start_read(other, 9, 0x1009, 0, 100, 0, NULL, NULL));
	ASSERT_TRUE(bus_expect(bus, "609#40 0910 00 00000000"));
	kco_node_close(other);
	EXPECT_TRUE(bus_expect(bus, "609#80 0910 00 *"));
}

static void read_again(struct kco_node *node, struct kco_transfer *transfer, void *ends)
{
	bool right = kco_transfer_result(transfer) == 4;

	kco_transfer_free(transfer);
	if (right && ++*(unsigned int *)ends < 2 * CANOPEN_MAX_TRANSFERS)
		kco_sdo_start_read(node, SERVER, 0x1000, 0, 4, 0, read_again, ends);
}

TEST_F(client, a_callback_may_free_its_transfer_and_start_the_next)
{
	struct kco_node *node = self->fixture.node;
	unsigned int ends = 0;

	ASSERT_NE(NULL, kco_sdo_start_read(node, SERVER, 0x1000, 0, 4, 0, read_again, &ends));
	EXPECT_TRUE(fixture_await(node, &ends, 2 * CANOPEN_MAX_TRANSFERS));
}

TEST_HARNESS_MAIN
