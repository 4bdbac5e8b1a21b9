/* SPDX-License-Identifier: GPL-2.0-only */
/* SDO frames, and what server and client share. */
#ifndef _CO_SDO_H
#define _CO_SDO_H

#include "core/port.h"

struct co_slot;

/* Bits 7 to 5 of the first byte, from the client... */
#define CO_CCS_DOWNLOAD_SEGMENT 0x00
#define CO_CCS_DOWNLOAD		0x20
#define CO_CCS_UPLOAD		0x40
#define CO_CCS_UPLOAD_SEGMENT	0x60
#define CO_CCS_BLOCK_UPLOAD	0xa0
#define CO_CCS_BLOCK_DOWNLOAD	0xc0
/* ...from the server... */
#define CO_SCS_UPLOAD_SEGMENT	0x00
#define CO_SCS_DOWNLOAD_SEGMENT 0x20
#define CO_SCS_UPLOAD		0x40
#define CO_SCS_DOWNLOAD		0x60
#define CO_SCS_BLOCK_DOWNLOAD	0xa0
#define CO_SCS_BLOCK_UPLOAD	0xc0
/* ...and from either. */
#define CO_SDO_ABORT   0x80
#define CO_SDO_COMMAND 0xe0

#define CO_SDO_SIZED	 0x01
#define CO_SDO_EXPEDITED 0x02
#define CO_SDO_LAST	 0x01
#define CO_SDO_TOGGLE	 0x10

/* The sender of a block has one bit for the step, its receiver two. */
#define CO_BLOCK_END	       0x01
#define CO_BLOCK_ACK	       0x02
#define CO_BLOCK_START	       0x03
#define CO_BLOCK_SENDER_STEP   (CO_SDO_COMMAND | 0x01)
#define CO_BLOCK_RECEIVER_STEP (CO_SDO_COMMAND | 0x03)
#define CO_BLOCK_SIZED	       0x02
#define CO_BLOCK_CRC	       0x04
#define CO_BLOCK_LAST	       0x80
#define CO_BLOCK_SEQUENCE      0x7f
#define CO_BLOCK_MAX	       127

/* In the first frame of a block upload */
#define CO_BLOCK_SIZE_AT      4
#define CO_BLOCK_THRESHOLD_AT 5

#define CO_EXPEDITED_MAX 4U
#define CO_SEGMENT	 7U

/**
 * struct co_block - one side of a block transfer
 * @crc: of the data so far
 * @use_crc: both sides offered it
 * @size: segments in this sub-block
 * @seq: the last one sent, or received in order
 * @last: segment @seq ends the value
 * @tail: that segment, until the sender says how much of it counts
 */
struct co_block {
	u16 crc;
	bool use_crc;
	u8 size;
	u8 seq;
	bool last;
	u8 tail[CO_SEGMENT];
};

enum co_segment {
	CO_SEGMENT_INVALID,
	CO_SEGMENT_SKIP,
	CO_SEGMENT_DATA,
};

enum co_segment co_block_receive(struct co_block *b, const u8 *frame, bool *ends);
void co_block_make_ack(struct co_block *b, u8 *frame);
u32 co_block_check_end(struct co_block *b, const u8 *frame, u32 *len);
u32 co_block_set_size(struct co_block *b, u8 size);
bool co_block_make_segment(struct co_block *b, u8 *frame, const u8 *data, u32 len);
void co_block_withdraw(struct co_block *b, struct co_slot *slot);
u32 co_block_take_ack(struct co_block *b, const u8 *frame, const u8 *data, u32 len, u32 *taken);
void co_block_make_end(const struct co_block *b, u8 *frame, u32 taken);

bool co_sdo_pad(u8 *frame, const struct can_frame *cf, bool request, bool in_block);

/* The length bits of the first byte, and back. */
static inline u8 co_expedited_bits(u32 len)
{
	return CO_SDO_EXPEDITED | CO_SDO_SIZED | (CO_EXPEDITED_MAX - len) << 2;
}

static inline u32 co_expedited_len(u8 command)
{
	return CO_EXPEDITED_MAX - (command >> 2 & 3);
}

static inline u8 co_segment_bits(u32 len, bool last)
{
	return (CO_SEGMENT - len) << 1 | (last ? CO_SDO_LAST : 0);
}

static inline u32 co_segment_len(u8 command)
{
	return CO_SEGMENT - (command >> 1 & 7);
}

#endif /* _CO_SDO_H */
