// SPDX-License-Identifier: GPL-2.0-only
/*
 * SDO block transfer, which is the same in both directions.
 *
 * The sender sends a sub-block of up to 127 numbered segments of 7 bytes, and marks the value's
 * last one. The receiver acknowledges the last segment that came in order, and the sender goes on
 * from there, numbering from 1 again. A closing frame says how much of the last segment counts, and
 * gives a CRC.
 */
#include "core/bus/bus.h"
#include "core/bus/tx.h"
#include "core/sdo/sdo.h"

#define CO_BLOCK_ACK_COMMAND  (CO_CCS_BLOCK_UPLOAD | CO_BLOCK_ACK)
#define CO_BLOCK_END_COMMAND  (CO_CCS_BLOCK_DOWNLOAD | CO_BLOCK_END)
#define CO_BLOCK_UNUSED_SHIFT 2

/*
 * Polynomial 0x1021 from 0, a byte at a time without a table. The kernel's crc_itu_t() is the
 * same, but is only there if some driver in the tree has selected it.
 */
static void co_block_sum(struct co_block *b, const u8 *data, u32 len)
{
	u16 crc = b->crc;

	while (len--) {
		u8 x = crc >> 8 ^ *data++;

		x ^= x >> 4;
		crc = crc << 8 ^ x << 12 ^ x << 5 ^ x;
	}
	b->crc = crc;
}

u32 co_block_set_size(struct co_block *b, u8 size)
{
	if (!size || size > CO_BLOCK_MAX)
		return CANOPEN_ABORT_BLOCK_SIZE;
	b->size = size;
	return 0;
}

/* The receiver */

/**
 * co_block_receive() - look at a segment
 * @b: the transfer
 * @frame: the segment
 * @ends: out: the sender now waits for the acknowledgement
 *
 * Return: CO_SEGMENT_DATA if the caller is to take the 7 bytes. The value's last segment is
 * skipped like one out of order, and comes from &co_block.tail when its length is known.
 */
enum co_segment co_block_receive(struct co_block *b, const u8 *frame, bool *ends)
{
	u8 seq = frame[0] & CO_BLOCK_SEQUENCE;
	bool last = frame[0] & CO_BLOCK_LAST;

	*ends = last || seq == b->size;
	if (!seq || seq > b->size)
		return CO_SEGMENT_INVALID;
	if (seq != b->seq + 1)
		return CO_SEGMENT_SKIP;
	b->seq = seq;
	b->last = last;
	if (last) {
		memcpy(b->tail, frame + 1, CO_SEGMENT);
		return CO_SEGMENT_SKIP;
	}
	co_block_sum(b, frame + 1, CO_SEGMENT);
	return CO_SEGMENT_DATA;
}

void co_block_make_ack(struct co_block *b, u8 *frame)
{
	frame[0] = CO_BLOCK_ACK_COMMAND;
	frame[1] = b->seq;
	frame[2] = b->size;
	b->seq = 0;
}

/* Takes the closing frame. @len is how much of &co_block.tail counts. */
u32 co_block_check_end(struct co_block *b, const u8 *frame, u32 *len)
{
	*len = CO_SEGMENT - (frame[0] >> CO_BLOCK_UNUSED_SHIFT & 7);
	co_block_sum(b, b->tail, *len);
	return b->use_crc && b->crc != get_unaligned_le16(frame + 1) ? CANOPEN_ABORT_CRC : 0;
}

/*
 * The sender. @data and @len are what has not been acknowledged: all of it, or else more than a
 * sub-block holds.
 */

/* Returns false, leaving @frame alone, if the sub-block is complete. */
bool co_block_make_segment(struct co_block *b, u8 *frame, const u8 *data, u32 len)
{
	u32 done = b->seq * CO_SEGMENT;

	if (b->last || b->seq == b->size)
		return false;
	b->last = len - done <= CO_SEGMENT;
	frame[0] = ++b->seq | (b->last ? CO_BLOCK_LAST : 0);
	if (b->last) {
		memset(frame + 1, 0, CO_SEGMENT);
		memcpy(frame + 1, data + done, len - done);
	} else {
		memcpy(frame + 1, data + done, CO_SEGMENT);
	}
	return true;
}

/* A receiver that misses a segment may say so at once. One that still waits is then not sent. */
void co_block_withdraw(struct co_block *b, struct co_slot *slot)
{
	if (!co_slot_waiting(slot))
		return;
	co_slot_cancel(slot);
	b->seq--;
	b->last = false;
}

/* Afterwards, &co_block.last says that all has arrived. @taken is how much just has. */
u32 co_block_take_ack(struct co_block *b, const u8 *frame, const u8 *data, u32 len, u32 *taken)
{
	u8 seq = frame[1];

	if (seq > b->seq)
		return CANOPEN_ABORT_SEQUENCE;
	*taken = min(seq * CO_SEGMENT, len);
	co_block_sum(b, data, *taken);
	b->last = b->last && seq == b->seq;
	b->seq = 0;
	return co_block_set_size(b, frame[2]);
}

void co_block_make_end(const struct co_block *b, u8 *frame, u32 taken)
{
	u32 unused = taken ? DIV_ROUND_UP(taken, CO_SEGMENT) * CO_SEGMENT - taken : CO_SEGMENT;

	frame[0] = CO_BLOCK_END_COMMAND | unused << CO_BLOCK_UNUSED_SHIFT;
	put_unaligned_le16(b->use_crc ? b->crc : 0, frame + 1);
}
