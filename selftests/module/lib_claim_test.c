// SPDX-License-Identifier: GPL-2.0-only
/* Claimed entries: the owner's say in SDO reads and writes. */
#include "harness.h"
#include "node_fixture.h"

#define VENDOR_ABORT 0x08000099
#define STREAM_SIZE  70001

static bool owned(struct node_fixture *fixture)
{
	return fixture_up(fixture) && !kco_node_attach(fixture->node, 0);
}

NODE_FIXTURE(claims, owned)

static void hold(struct kco_node *node, struct kco_request *request, void *slot)
{
	*(struct kco_request **)slot = request;
}

static struct kco_request *held;

/* Sends @frame, and gives the request that it causes. */
static struct kco_request *ask(struct node_fixture *fixture, const char *frame)
{
	held = NULL;
	if (bus_send(fixture->bus, "%s", frame))
		while (!held && fixture_serve(fixture->node))
			;
	if (!held)
		abort();
	return held;
}

TEST_F(claims, a_read_waits_for_the_owners_value_or_abort_code)
{
	struct kco_request *request;
	struct node_fixture *fixture = &self->fixture;

	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_BOUNDED, 0, hold, NULL, &held));
	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_TYPED(REAL32), 0, hold, NULL, &held));
	request = ask(fixture, "605#40 0420 00 00000000");
	EXPECT_EQ(REF_BOUNDED, kco_request_event(request)->index);
	EXPECT_TRUE(bus_silent(fixture->bus, "585#*", 20));
	EXPECT_EQ(0, kco_request_reply_int(request, -2));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#4B 0420 00 FEFF0000"));
	EXPECT_EQ(0, kco_request_reply_real(ask(fixture, "605#40 0821 00 00000000"), 12.5));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#43 0821 00 00004841"));
	EXPECT_EQ(0, kco_request_abort(ask(fixture, "605#40 0420 00 00000000"), VENDOR_ABORT));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#80 0420 00 99000008"));

	EXPECT_EQ(0, sdo_set(fixture->bus, REF_ID, REF_BOUNDED, 0, 4, 2));
	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_BOUNDED, 0, NULL, NULL, NULL));
	EXPECT_EQ(4, sdo_get(fixture->bus, REF_ID, REF_BOUNDED, 0));
}

TEST_F(claims, a_wrong_answer_aborts_at_once)
{
	const char *read = "605#40 0320 00 00000000", *aborted = "585#80 0320 00 00000008";
	struct node_fixture *fixture = &self->fixture;

	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_MODE, 0, hold, hold, &held));
	EXPECT_EQ(-ERANGE, kco_request_reply_uint(ask(fixture, read), 256));
	EXPECT_TRUE(bus_expect(fixture->bus, "%s", aborted));
	EXPECT_EQ(-EINVAL, kco_request_accept(ask(fixture, read)));
	EXPECT_TRUE(bus_expect(fixture->bus, "%s", aborted));
	EXPECT_EQ(-EINVAL, kco_request_reply(ask(fixture, read), "ab", 2));
	EXPECT_TRUE(bus_expect(fixture->bus, "%s", aborted));
	EXPECT_EQ(-EINVAL, kco_request_reply_uint(ask(fixture, "605#2F 0320 00 01000000"), 1));
	EXPECT_TRUE(bus_expect(fixture->bus, "%s", aborted));
}

TEST_F(claims, a_write_is_kept_only_if_the_owner_accepts_it)
{
	struct kco_request *request;
	struct node_fixture *fixture = &self->fixture;

	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_BOUNDED, 0, NULL, hold, &held));
	request = ask(fixture, "605#2B 0420 00 07000000");
	EXPECT_EQ(7, kco_event_int(kco_request_event(request)));
	EXPECT_EQ(0, fixture_get(fixture->node, REF_BOUNDED, 0));
	EXPECT_EQ(0, kco_request_accept(request));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#60 0420 00 00000000"));
	EXPECT_EQ(0, kco_request_discard(ask(fixture, "605#2B 0420 00 08000000")));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#60 0420 00 00000000"));
	EXPECT_EQ(0, kco_request_abort(ask(fixture, "605#2B 0420 00 09000000"), VENDOR_ABORT));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#80 0420 00 99000008"));
	EXPECT_EQ(CANOPEN_ABORT_TOO_HIGH, sdo_set(fixture->bus, REF_ID, REF_BOUNDED, 0, 11, 2));
	EXPECT_EQ(7, sdo_get(fixture->bus, REF_ID, REF_BOUNDED, 0));
}

TEST_F(claims, a_late_answer_is_stale)
{
	struct kco_request *request;
	struct node_fixture *fixture = &self->fixture;
	struct kco_node *hasty;

	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_MODE, 0, hold, NULL, &held));
	request = ask(fixture, "605#40 0320 00 00000000");
	ASSERT_TRUE(bus_send(fixture->bus, "605#80 0320 00 00000008"));
	ASSERT_EQ(0x00070191, sdo_get(fixture->bus, REF_ID, 0x1000, 0));
	EXPECT_EQ(-ESTALE, kco_request_reply_uint(request, 1));
	EXPECT_TRUE(bus_silent(fixture->bus, "585#*", 0));

	kco_config_set_request_timeout(fixture->config, 20);
	hasty = fixture_boot(fixture, 6);
	ASSERT_NE(NULL, hasty);
	ASSERT_EQ(0, kco_node_attach(hasty, 0));
	ASSERT_EQ(0, kco_node_claim(hasty, REF_MODE, 0, hold, NULL, &held));
	EXPECT_EQ(-CANOPEN_ABORT_TIMEOUT, sdo_get(fixture->bus, 6, REF_MODE, 0));
	EXPECT_EQ(0x00070191, sdo_get(fixture->bus, 6, 0x1000, 0));
	kco_node_close(hasty);
}

TEST_F(claims, only_the_applications_entries_can_be_claimed)
{
	EXPECT_EQ(-ENOENT, kco_node_claim(self->fixture.node, 0x5555, 0, hold, NULL, &held));
	EXPECT_TRUE(fixture_said("cannot claim 5555:00: there is no such entry"));
	EXPECT_EQ(-EINVAL, kco_node_claim(self->fixture.node, 0x1017, 0, NULL, hold, &held));
	EXPECT_EQ(0, sdo_set(self->fixture.bus, REF_ID, 0x1017, 0, 0, 2));
}

TEST_F(claims, other_programs_reach_a_claimed_entry_only_through_its_owner)
{
	static const char text[] = "more than eight bytes";
	struct kco_node *node = self->fixture.node;
	struct kco_node *other = kco_node_open(kco_node_name(node), KCO_WRITER);
	struct kco_transfer *transfer;
	char kept[32];

	ASSERT_NE(NULL, other);
	ASSERT_EQ(0, kco_node_claim(node, REF_LABEL, 0, NULL, hold, &held));
	EXPECT_EQ(-EREMOTEIO, kco_node_set_string(other, REF_LABEL, 0, text));
	EXPECT_EQ(CANOPEN_ABORT_LOCAL_CONTROL, kco_abort_code());

	transfer = kco_sdo_start_write(other, 0, REF_LABEL, 0, text, strlen(text),
				       CANOPEN_SDO_LOCAL, NULL, NULL);
	ASSERT_TRUE(fixture_serve(node));
	EXPECT_STREQ(text, kco_request_data(held));
	EXPECT_EQ(0, kco_request_accept(held));
	EXPECT_EQ(strlen(text), fixture_finish(other, transfer, node));
	EXPECT_EQ(strlen(text), kco_node_get_string(other, REF_LABEL, 0, kept, sizeof(kept)));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "*", 0));
	kco_node_close(other);
}

static struct {
	uint8_t data[STREAM_SIZE];
	size_t size;
	unsigned int ends;
} stream;

static void take_piece(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *event = kco_request_event(request);

	if (event->offset != stream.size || event->size > STREAM_SIZE - stream.size) {
		kco_request_abort(request, VENDOR_ABORT);
		return;
	}
	memcpy(stream.data + stream.size, kco_request_data(request), event->size);
	stream.size += event->size;
	stream.ends += !!(event->flags & CANOPEN_EVENT_LAST);
	kco_request_accept(request);
}

static void give_whole(struct kco_node *node, struct kco_request *request, void *data)
{
	kco_request_reply(request, stream.data, stream.size);
}

/* In odd pieces, and without a word of the length until the end. */
static void give_pieces(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *event = kco_request_event(request);
	size_t left = stream.size - event->offset;
	size_t size = event->size < 333 ? event->size : 333;

	kco_request_reply_piece(request, stream.data + event->offset, left < size ? left : size,
				left > size ? KCO_SIZE_UNKNOWN : stream.size);
}

TEST_F(claims, a_domain_is_streamed_at_any_size)
{
	static const struct {
		size_t size;
		unsigned int flags;
	} runs[] = {
		{ 0 },
		{ 3 },
		{ 8 },
		{ CANOPEN_CHUNK },
		{ 5000 },
		{ 0, CANOPEN_SDO_BLOCK },
		{ 2 * CANOPEN_CHUNK, CANOPEN_SDO_BLOCK },
		{ STREAM_SIZE, CANOPEN_SDO_BLOCK },
	};
	struct kco_node *node = self->fixture.node, *client = fixture_boot(&self->fixture, 6);
	static uint8_t image[STREAM_SIZE];
	struct kco_transfer *transfer;

	ASSERT_NE(NULL, client);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(runs); i++) {
		unsigned int flags = runs[i / 2].flags;
		size_t size = runs[i / 2].size;

		fixture_fill(image, size, i);
		memset(&stream, 0, sizeof(stream));
		ASSERT_EQ(0, kco_node_claim(node, REF_BLOB, 0, i % 2 ? give_pieces : give_whole,
					    take_piece, NULL));
		transfer = kco_sdo_start_write(client, REF_ID, REF_BLOB, 0, image, size, flags,
					       NULL, NULL);
		ASSERT_EQ(size, fixture_finish(client, transfer, node));
		EXPECT_TRUE(stream.size == size && stream.ends == 1);
		transfer = kco_sdo_start_read(client, REF_ID, REF_BLOB, 0, STREAM_SIZE, flags, NULL,
					      NULL);
		ASSERT_EQ(size, fixture_finish(client, transfer, node));
		EXPECT_EQ(0, memcmp(image, kco_transfer_data(transfer), size));
	}
	EXPECT_EQ(0, kco_node_get_bytes(node, REF_BLOB, 0, NULL, 0));
	kco_node_close(client);
}

TEST_F(claims, the_owner_hears_of_a_stream_that_breaks_off)
{
	struct node_fixture *fixture = &self->fixture;
	struct event_log log = {};

	ASSERT_EQ(0, kco_node_claim(fixture->node, REF_BLOB, 0, hold, NULL, &held));
	ASSERT_NE(NULL, kco_node_on_cancel(fixture->node, REF_BLOB, 0, fixture_record, &log));
	ASSERT_EQ(0, kco_request_reply_piece(ask(fixture, "605#40 0020 00 00000000"),
					     "0123456789abcdef", 16, 0x10000));
	ASSERT_TRUE(bus_expect(fixture->bus, "585#41 0020 00 00000100"));
	ASSERT_TRUE(bus_send(fixture->bus, "605#80 0020 00 99000008"));
	ASSERT_TRUE(fixture_await(fixture->node, &log.count, 1));
	EXPECT_EQ(VENDOR_ABORT, log.events[0].code);
}

TEST_F(claims, save_and_load_are_answered_with_the_owners_outcome)
{
	const char *save = "605#23 1010 01 73617665", *load = "605#23 1110 01 6C6F6164";
	struct kco_request *request;
	struct node_fixture *fixture = &self->fixture;

	ASSERT_TRUE(bus_send(fixture->bus, "%s", save));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#80 1010 01 *"));
	ASSERT_EQ(0, kco_node_serve_store(fixture->node, hold, hold, &held));
	request = ask(fixture, save);
	EXPECT_EQ(CANOPEN_EVENT_STORE_REQUEST, kco_request_event(request)->type);
	EXPECT_EQ(1, kco_request_event(request)->sub);
	EXPECT_EQ(0, kco_request_accept(request));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#60 1010 01 00000000"));
	request = ask(fixture, load);
	EXPECT_EQ(CANOPEN_EVENT_RESTORE_REQUEST, kco_request_event(request)->type);
	EXPECT_EQ(0, kco_request_abort(request, CANOPEN_ABORT_HARDWARE));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#80 1110 01 00000606"));

	ASSERT_EQ(0, kco_node_serve_store(fixture->node, hold, NULL, &held));
	ASSERT_TRUE(bus_send(fixture->bus, "%s", load));
	ASSERT_TRUE(fixture_serve(fixture->node));
	EXPECT_TRUE(bus_expect(fixture->bus, "585#80 1110 01 20000008"));
}

TEST_F(claims, lss_asks_the_owner_to_store_and_to_change_the_bit_rate)
{
	const struct canopen_event *event;
	struct node_fixture *fixture = &self->fixture;

	ASSERT_EQ(0, kco_node_serve_lss_store(fixture->node, hold, &held));
	ASSERT_EQ(0, kco_node_serve_bitrate(fixture->node, hold, hold, &held));
	ASSERT_TRUE(bus_send(fixture->bus, "7E5#04 01 000000000000"));
	EXPECT_EQ(0, kco_request_abort(ask(fixture, "7E5#13 00 08 0000000000"), VENDOR_ABORT));
	EXPECT_TRUE(bus_expect(fixture->bus, "7E4#13 01 000000000000"));
	EXPECT_EQ(0, kco_request_accept(ask(fixture, "7E5#13 00 03 0000000000")));
	EXPECT_TRUE(bus_expect(fixture->bus, "7E4#13 00 000000000000"));

	event = kco_request_event(ask(fixture, "7E5#17 00000000000000"));
	EXPECT_TRUE(event->node_id == REF_ID && kco_lss_bitrate(event->sub) == 250000);
	EXPECT_EQ(0, kco_request_abort(held, CANOPEN_ABORT_HARDWARE));
	EXPECT_TRUE(bus_expect(fixture->bus, "7E4#17 02 000000000000"));
	event = kco_request_event(ask(fixture, "7E5#15 0100 0000000000"));
	EXPECT_TRUE(event->type == CANOPEN_EVENT_BITRATE_SWITCH_REQUEST && event->sub == 3);
	EXPECT_EQ(0, kco_request_accept(held));
}

TEST_HARNESS_MAIN
