// SPDX-License-Identifier: GPL-2.0-only
/* Values through the library. */
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>

#include "harness.h"
#include "node_fixture.h"

NODE_FIXTURE(values, fixture_up)

TEST_F(values, every_integer_type_takes_its_whole_range_and_no_more)
{
	struct kco_node *node = self->fixture.node;
	const uint16_t indices[][2] = {
		{ REF_TYPED(U8), REF_TYPED(I8) },   { REF_TYPED(U16), REF_TYPED(I16) },
		{ REF_TYPED(U24), REF_TYPED(I24) }, { REF_TYPED(U32), REF_TYPED(I32) },
		{ REF_TYPED(U40), REF_TYPED(I40) }, { REF_TYPED(U48), REF_TYPED(I48) },
		{ REF_TYPED(U56), REF_TYPED(I56) }, { REF_TYPED(U64), REF_TYPED(I64) },
	};

	for (size_t bytes = 1; bytes <= 8; bytes++) {
		uint16_t plain = indices[bytes - 1][0], sign = indices[bytes - 1][1];
		uint64_t most = UINT64_MAX >> (64 - 8 * bytes), got;
		int64_t least = -(int64_t)(most >> 1) - 1, number;
		uint8_t wire[8];
		size_t size = sizeof(wire);

		EXPECT_EQ(0, kco_node_set_uint(node, plain, 0, most));
		EXPECT_EQ(-ERANGE, kco_node_set_int(node, plain, 0, -1));
		EXPECT_EQ(0, kco_node_set_uint(node, sign, 0, most >> 1));
		EXPECT_EQ(0, kco_node_set_int(node, sign, 0, least));
		EXPECT_EQ(-ERANGE, kco_node_set_uint(node, sign, 0, (most >> 1) + 1));
		if (bytes < 8) {
			EXPECT_EQ(-ERANGE, kco_node_set_uint(node, plain, 0, most + 1));
			EXPECT_EQ(-ERANGE, kco_node_set_int(node, sign, 0, least - 1));
		}
		EXPECT_EQ(0, kco_node_get_uint(node, plain, 0, &got));
		EXPECT_EQ(most, got);
		EXPECT_EQ(bytes < 8 ? 0 : -ERANGE, kco_node_get_int(node, plain, 0, &number));
		EXPECT_EQ(0, kco_node_get_int(node, sign, 0, &number));
		EXPECT_EQ(least, number);
		EXPECT_EQ(-ERANGE, kco_node_get_uint(node, sign, 0, &got));
		ASSERT_EQ(0, sdo_read(self->fixture.bus, REF_ID, sign, 0, wire, &size));
		EXPECT_EQ(bytes, size);
		EXPECT_EQ(0x80, wire[bytes - 1]);
	}
	EXPECT_EQ(0, kco_node_set_uint(node, REF_TYPED(BOOLEAN), 0, 1));
	EXPECT_EQ(-ERANGE, kco_node_set_uint(node, REF_TYPED(BOOLEAN), 0, 2));
	EXPECT_TRUE(fixture_said("2 does not fit entry 2101:00, of type BOOLEAN"));
}

TEST_F(values, integers_convert_to_reals_but_not_back)
{
	struct kco_node *node = self->fixture.node;
	uint64_t whole;
	double real;

	EXPECT_EQ(0, kco_node_set_real(node, REF_TYPED(REAL32), 0, 12.5));
	EXPECT_EQ(0x41480000, sdo_get(self->fixture.bus, REF_ID, REF_TYPED(REAL32), 0));
	EXPECT_EQ(-ERANGE, kco_node_set_real(node, REF_TYPED(REAL32), 0, 1e39));
	EXPECT_EQ(0, kco_node_set_real(node, REF_TYPED(REAL32), 0, -INFINITY));
	EXPECT_EQ(0, kco_node_get_real(node, REF_TYPED(REAL32), 0, &real));
	EXPECT_TRUE(real == -INFINITY);
	EXPECT_EQ(0, kco_node_set_int(node, REF_TYPED(REAL64), 0, -3));
	EXPECT_EQ(0, kco_node_get_real(node, REF_TYPED(REAL64), 0, &real));
	EXPECT_TRUE(real == -3);
	EXPECT_EQ(0, kco_node_set_int(node, REF_TYPED(I24), 0, -7));
	EXPECT_EQ(0, kco_node_get_real(node, REF_TYPED(I24), 0, &real));
	EXPECT_TRUE(real == -7);
	EXPECT_EQ(-EINVAL, kco_node_set_real(node, REF_MODE, 0, 1.5));
	EXPECT_EQ(-EINVAL, kco_node_get_uint(node, REF_TYPED(REAL32), 0, &whole));
	EXPECT_EQ(-EINVAL, kco_node_get_uint(node, REF_LABEL, 0, &whole));
	EXPECT_TRUE(fixture_said("VISIBLE_STRING, which is not a number"));
}

TEST_F(values, strings_and_bytes_never_overrun_a_buffer)
{
	struct kco_node *node = self->fixture.node;
	char text[300];

	memset(text, 'x', sizeof(text));
	EXPECT_EQ(-EMSGSIZE, kco_node_get_string(node, REF_LABEL, 0, text, 7));
	EXPECT_EQ('x', text[7]);
	EXPECT_EQ(7, kco_node_get_string(node, REF_LABEL, 0, text, 8));
	EXPECT_STREQ("unnamed", text);
	EXPECT_EQ(7, kco_node_get_bytes(node, REF_LABEL, 0, NULL, 0));
	EXPECT_EQ(-EMSGSIZE, kco_node_get_bytes(node, REF_LABEL, 0, text, 6));
	EXPECT_EQ(0, kco_node_set_string(node, REF_LABEL, 0, ""));
	EXPECT_EQ(0, kco_node_get_string(node, REF_LABEL, 0, text, 1));
	EXPECT_EQ(-EMSGSIZE, kco_node_get_string(node, REF_LABEL, 0, NULL, 0));
	EXPECT_EQ(-EINVAL, kco_node_set_string(node, REF_MODE, 0, "1"));

	EXPECT_EQ(0, kco_node_set_bytes(node, REF_TYPED(U24), 0, "\x01\x02\x03", 3));
	EXPECT_EQ(0x030201, fixture_get(node, REF_TYPED(U24), 0));
	EXPECT_EQ(3, kco_node_get_bytes(node, REF_TYPED(U24), 0, text, sizeof(text)));
	EXPECT_EQ(0, memcmp(text, "\x01\x02\x03", 3));
	EXPECT_EQ(-EREMOTEIO, kco_node_set_bytes(node, REF_TYPED(U24), 0, text, 2));
}

TEST_F(values, a_refusal_has_its_abort_code_and_words)
{
	struct kco_node *node = self->fixture.node;

	EXPECT_EQ(-EREMOTEIO, kco_node_set_int(node, REF_BOUNDED, 0, 11));
	EXPECT_EQ(CANOPEN_ABORT_TOO_HIGH, kco_abort_code());
	EXPECT_TRUE(fixture_said("cannot set 2004:00"));
	EXPECT_TRUE(fixture_said(kco_abort_text(CANOPEN_ABORT_TOO_HIGH)));
	EXPECT_EQ(-EREMOTEIO, kco_node_set_int(node, REF_BOUNDED, 0, -11));
	EXPECT_EQ(CANOPEN_ABORT_TOO_LOW, kco_abort_code());
	EXPECT_EQ(-EREMOTEIO, kco_node_type(node, 0x5555, 0));
	EXPECT_EQ(CANOPEN_ABORT_NO_INDEX, kco_abort_code());
	EXPECT_EQ(-EREMOTEIO, kco_node_set_uint(node, REF_INPUT, 9, 0));
	EXPECT_EQ(CANOPEN_ABORT_NO_SUB, kco_abort_code());
}

TEST_F(values, a_batch_with_one_bad_value_changes_nothing)
{
	struct canopen_value batch[] = { { .index = REF_MODE }, { .index = REF_BOUNDED } };
	struct kco_node *node = self->fixture.node;
	int64_t number;

	ASSERT_EQ(0, kco_pack_uint(node, &batch[0], 9));
	ASSERT_EQ(0, kco_pack_int(node, &batch[1], -11));
	EXPECT_EQ(-EREMOTEIO, kco_node_set(node, batch, 2));
	EXPECT_EQ(0, batch[0].abort);
	EXPECT_EQ(CANOPEN_ABORT_TOO_LOW, batch[1].abort);
	EXPECT_EQ(0, fixture_get(node, REF_MODE, 0));

	ASSERT_EQ(0, kco_pack_int(node, &batch[1], -10));
	EXPECT_EQ(0, kco_node_set(node, batch, 2));
	batch[0] = (struct canopen_value){ .index = 0x5555 };
	batch[1] = (struct canopen_value){ .index = REF_BOUNDED };
	EXPECT_EQ(-EREMOTEIO, kco_node_get(node, batch, 2));
	EXPECT_EQ(0, kco_unpack_int(&batch[1], &number));
	EXPECT_EQ(-10, number);
	EXPECT_EQ(9, fixture_get(node, REF_MODE, 0));
}

TEST_F(values, no_abort_code_outlives_the_next_call)
{
	struct canopen_value batch[] = { { REF_INPUT, 1, .abort = 1 },
					 { REF_INPUT, 2, .abort = 1 } };
	struct kco_node *node = self->fixture.node;

	EXPECT_EQ(0, kco_node_set(node, batch, 2));
	EXPECT_EQ(0, batch[0].abort | batch[1].abort);

	batch[0].abort = 1;
	batch[1].abort = 1;
	batch[0].flags = CANOPEN_VALUE_EVENT | CANOPEN_VALUE_QUIET;
	EXPECT_EQ(-EINVAL, kco_node_set(node, batch, 2));
	EXPECT_EQ(0, batch[0].abort | batch[1].abort);

	batch[0] = (struct canopen_value){ REF_INPUT, 1, .abort = 1 };
	batch[1] = (struct canopen_value){ .index = 0x5555 };
	EXPECT_EQ(-EREMOTEIO, kco_node_set(node, batch, 2));
	EXPECT_EQ(0, batch[0].abort);
	EXPECT_EQ(CANOPEN_ABORT_NO_INDEX, kco_abort_code());
}

/* TPDO 1 carries both inputs, and has sent them once. */
static bool map_both_inputs(struct node_fixture *fixture, uint8_t type)
{
	struct canopen_value steps[] = {
		{ 0x1800, 1, .data = 0xc0000185 }, { 0x1800, 2, .data = type },
		{ 0x1a00, 0, .data = 0 },	   { 0x1a00, 2, .data = 0x60000208 },
		{ 0x1a00, 0, .data = 2 },	   { 0x1800, 1, .data = 0x40000185 },
	};

	return !kco_node_set(fixture->node, steps, ARRAY_SIZE(steps)) &&
	       !kco_nmt_local(fixture->node, CANOPEN_NMT_START) && bus_send(fixture->bus, "080#") &&
	       bus_expect(fixture->bus, "185#0000");
}

TEST_F(values, a_batch_makes_one_tpdo_and_its_flags_decide_on_the_event)
{
	struct canopen_value batch[] = { { REF_INPUT, 1, .data = 1 }, { REF_INPUT, 2, .data = 2 } };
	struct kco_node *node = self->fixture.node;

	ASSERT_TRUE(map_both_inputs(&self->fixture, 255));
	ASSERT_EQ(0, kco_node_set(node, batch, 2));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "185#0102"));
	ASSERT_EQ(0, kco_node_set(node, batch, 2));
	batch[0] = (struct canopen_value){ REF_INPUT, 1, .flags = CANOPEN_VALUE_QUIET, .data = 3 };
	ASSERT_EQ(0, kco_node_set(node, batch, 1));
	EXPECT_TRUE(bus_silent(self->fixture.bus, "185#*", 50));
	batch[0].flags = CANOPEN_VALUE_EVENT;
	ASSERT_EQ(0, kco_node_set(node, batch, 1));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "185#0302"));
}

static atomic_bool enough;

static void *set_pairs(void *node)
{
	for (uint8_t n = 0; !enough; n++) {
		struct canopen_value pair[] = { { REF_INPUT, 1, .data = n },
						{ REF_INPUT, 2, .data = n } };

		if (kco_node_set(node, pair, 2))
			return node;
	}
	return NULL;
}

TEST_F(values, no_tpdo_carries_half_a_batch)
{
	struct can_frame frame = {};
	unsigned int changes = 0;
	pthread_t setter;
	void *failed;

	ASSERT_TRUE(map_both_inputs(&self->fixture, 1));
	ASSERT_EQ(0, pthread_create(&setter, NULL, set_pairs, self->fixture.node));
	for (int i = 0; i < 500 || changes < 10; i++) {
		uint8_t last = frame.data[0];

		ASSERT_TRUE(bus_send(self->fixture.bus, "080#"));
		ASSERT_TRUE(bus_receive(self->fixture.bus, 0x185, &frame, bus_patience()));
		ASSERT_EQ(frame.data[0], frame.data[1]);
		changes += frame.data[0] != last;
	}
	enough = true;
	pthread_join(setter, &failed);
	EXPECT_EQ(NULL, failed);
}

TEST_F(values, stored_values_are_loaded_at_start_and_at_each_reset)
{
	struct kco_node *node = fixture_create(&self->fixture, 6);
	char text[16];

	ASSERT_NE(NULL, node);
	EXPECT_EQ(-EPERM, kco_node_set_stored(node, REF_MODE, 0, "\x07", 1));
	ASSERT_EQ(0, kco_node_attach(node, 0));
	ASSERT_EQ(0, kco_node_set_stored(node, REF_MODE, 0, "\x07", 1));
	ASSERT_EQ(0, kco_node_set_stored(node, REF_LABEL, 0, "kept", 4));
	ASSERT_EQ(0, kco_node_start(node));
	EXPECT_EQ(7, sdo_get(self->fixture.bus, 6, REF_MODE, 0));

	ASSERT_EQ(0, kco_node_set_uint(node, REF_MODE, 0, 8));
	EXPECT_EQ(1, kco_node_get_stored(node, REF_MODE, 0, text, sizeof(text)));
	EXPECT_EQ(7, text[0]);
	EXPECT_EQ(4, kco_node_get_string(node, REF_LABEL, 0, text, sizeof(text)));
	ASSERT_EQ(0, kco_node_forget_stored(node, REF_LABEL, 0));
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_RESET_NODE));
	EXPECT_EQ(7, fixture_get(node, REF_MODE, 0));
	EXPECT_EQ(7, kco_node_get_string(node, REF_LABEL, 0, text, sizeof(text)));
	EXPECT_STREQ("unnamed", text);
	kco_node_close(node);
}

TEST_F(values, a_stored_cob_id_can_follow_a_new_node_id)
{
	struct canopen_value value = { 0x1400, 1, .flags = CANOPEN_VALUE_NODE_ID };
	struct kco_node *node = self->fixture.node;

	ASSERT_EQ(0, kco_node_get(node, &value, 1));
	EXPECT_EQ(0x200, value.data);
	EXPECT_EQ(CANOPEN_VALUE_NODE_ID, value.flags);
	ASSERT_EQ(0, kco_node_attach(node, 0));
	value.flags |= CANOPEN_VALUE_STORED;
	value.data = 0x400;
	ASSERT_EQ(0, kco_node_set(node, &value, 1));
	EXPECT_EQ(-EINVAL, kco_node_set_address(node, 128, 0));
	EXPECT_EQ(-EINVAL, kco_node_set_address(node, 256 + 9, 0));
	ASSERT_EQ(0, kco_node_set_address(node, 9, 0));
	ASSERT_EQ(0, kco_nmt_local(node, CANOPEN_NMT_RESET_COMMUNICATION));
	EXPECT_TRUE(bus_expect(self->fixture.bus, "709#00"));
	EXPECT_EQ(0x409, sdo_get(self->fixture.bus, 9, 0x1400, 1));
}

TEST_F(values, an_entry_without_data_aborts_reads_until_it_is_set)
{
	struct canopen_value value = { .index = REF_MODE, .flags = CANOPEN_VALUE_NO_DATA };

	ASSERT_EQ(0, kco_node_set(self->fixture.node, &value, 1));
	EXPECT_EQ(-CANOPEN_ABORT_NO_DATA, sdo_get(self->fixture.bus, REF_ID, REF_MODE, 0));
	ASSERT_EQ(0, kco_node_set_uint(self->fixture.node, REF_MODE, 0, 4));
	EXPECT_EQ(4, sdo_get(self->fixture.bus, REF_ID, REF_MODE, 0));
}

TEST_HARNESS_MAIN
