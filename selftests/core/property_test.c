// SPDX-License-Identifier: GPL-2.0-only
/* What holds for any input, tried with the same random ones on every run. */
#include "chaos.h"
#include "harness.h"
#include "sim_script.h"

#define ROUNDS 300

static u32 seed = 1;

static u32 below(u32 limit)
{
	return sim_random(&seed) % limit;
}

static void fill(u8 *data, size_t size)
{
	while (size--)
		*data++ = below(256);
}

TEST(the_node_answers_after_any_sequence)
{
	for (int round = 0; round < ROUNDS; round++) {
		u8 data[1000];
		struct chaos in = { data, sizeof(data) };

		fill(data, sizeof(data));
		ASSERT_TRUE(chaos_play(&in, "")) TH_LOG("round %d", round);
	}
}

/* Cuts up to 64 bits into fields, and returns how many. */
static u32 cut(u8 bits[8])
{
	u32 count = 0;

	for (u32 left = 64; count < 8 && left; left -= bits[count++])
		bits[count] = 1 + below(below(4) ? min(left, 12U) : left);
	return count;
}

static bool map(u16 mapping, const u8 *bits, u32 count)
{
	bool good = play("w %X:00 00", mapping);

	for (u32 i = 0; i < count && good; i++)
		good = play("w %X:%X 2100%02X%02X", mapping, i + 1, i + 1, bits[i]);
	return good && play("w %X:00 %02X", mapping, count);
}

TEST(any_mapping_carries_its_values_from_one_node_to_another)
{
	for (int round = 0; round < ROUNDS; round++) {
		u64 values[8];
		u8 bits[8];
		u32 count = cut(bits);

		script_begin("2100:01-08 u64 rww 0 map");
		fill((u8 *)values, sizeof(values));
		ASSERT_TRUE(play(TPDO_OFF) && map(0x1a00, bits, count) && play(TPDO_ON));
		for (u32 i = 0; i < count; i++)
			ASSERT_EQ(0, sim_set(CO_KEY(0x2100, i + 1), 0, values[i]));
		ASSERT_TRUE(play("add 10") && play("w 1400:01 80000000") &&
			    map(0x1600, bits, count));
		PLAY("w 1400:01 00000189");
		PLAY("> 000#010A");
		PLAY("< 18A#00");
		PLAY(START);
		PLAY("< 189#*");
		for (u32 i = 0; i < count; i++)
			PLAY("get 2100:%X %llX", i + 1,
			     (unsigned long long)(values[i] & co_mask(bits[i])));
		ASSERT_TRUE(script_end());
	}
}

static u32 lost, one_in;

/*
 * Loses segments of a block. Not the last of a sub-block, nor any other frame: CiA 301 has no
 * retry for those, and they end in a timeout.
 */
static bool lossy(const struct can_frame *frame)
{
	bool from_sender = frame->can_id == (sim.transfer.writing ? 0x60a : 0x58a);
	bool in_block = sim.transfer.state == CO_TRANSFER_BLOCK_ACK ||
			sim.transfer.state == CO_TRANSFER_BLOCK_SEGMENT;
	bool lose = from_sender && in_block && frame->data[0] < 127 && !below(one_in);

	lost += lose;
	return !lose;
}

static bool transfer(u8 *data, u32 size, u32 flags)
{
	struct canopen_sdo sdo = { .server = 10, .index = 0x2000, .size = size, .flags = flags };

	sim.transfer = (struct co_transfer){ .data = data };
	if (SIM_CALL(co_transfer_start, &sim.transfer, &sdo))
		abort();
	sim_advance(co_ms(60000));
	sim.transfer.data = NULL;
	return (sim.transfer.state == CO_TRANSFER_DONE && !sim.transfer.abort) ||
	       complain("%u bytes, flags %X: abort %08X", size, flags, sim.transfer.abort);
}

TEST(any_sdo_transfer_returns_what_was_written_despite_lost_segments)
{
	script_begin("");
	PLAY("add 10");
	PLAY("node 9");
	sim.filter = lossy;
	for (int round = 0; round < ROUNDS; round++) {
		u8 out[0x1000], in[sizeof(out)];
		u32 size = below(below(2) ? 20 : sizeof(out) + 1);

		one_in = 5 + below(200);
		fill(out, size);
		ASSERT_TRUE(transfer(out, size, CANOPEN_SDO_WRITE | below(2) * CANOPEN_SDO_BLOCK));
		ASSERT_TRUE(transfer(in, sizeof(in), below(2) * CANOPEN_SDO_BLOCK));
		ASSERT_EQ(size, sim.transfer.pos);
		ASSERT_EQ(0, memcmp(in, out, size));
	}
	EXPECT_LT(ROUNDS, lost);
	ASSERT_TRUE(sim_end());
}

TEST_HARNESS_MAIN
