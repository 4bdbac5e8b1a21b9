// SPDX-License-Identifier: GPL-2.0-only
/*
 * SDO frames of fewer than 8 bytes, from peers that leave out what is unused. Such a frame is
 * served if it has every byte that its command needs: no data is ever made up.
 */
#include "core/dict/dict.h"
#include "core/sdo/sdo.h"

#define CO_SDO_HEAD	 (1 + CO_MUX_LEN)
#define CO_BLOCK_ACK_LEN 3
#define CO_BLOCK_END_LEN 3

static u32 co_sdo_initiate_len(u8 command)
{
	if (!(command & CO_SDO_EXPEDITED))
		return command & CO_SDO_SIZED ? CAN_MAX_DLEN : CO_SDO_HEAD;
	return CO_SDO_HEAD + (command & CO_SDO_SIZED ? co_expedited_len(command) : 1);
}

static u32 co_block_sender_len(u8 command)
{
	if (command & CO_BLOCK_END)
		return CO_BLOCK_END_LEN;
	return command & CO_BLOCK_SIZED ? CAN_MAX_DLEN : CO_SDO_HEAD;
}

static u32 co_block_receiver_len(u8 command)
{
	switch (command & CO_BLOCK_RECEIVER_STEP & ~CO_SDO_COMMAND) {
	case CO_BLOCK_ACK:
		return CO_BLOCK_ACK_LEN;
	case CO_BLOCK_END:
	case CO_BLOCK_START:
		return 1;
	default:
		return CO_BLOCK_SIZE_AT + 1;
	}
}

/* The command whose first frame carries the value or its size. */
static u8 co_sdo_initiate(bool request)
{
	return request ? CO_CCS_DOWNLOAD : CO_SCS_UPLOAD;
}

/* Requests and replies use the same numbers for segments with data, blocks and aborts. */
static u32 co_sdo_needed_len(u8 command, bool request)
{
	u8 kind = command & CO_SDO_COMMAND;

	if (kind == co_sdo_initiate(request))
		return co_sdo_initiate_len(command);
	if (kind == (request ? CO_CCS_UPLOAD_SEGMENT : CO_SCS_DOWNLOAD_SEGMENT))
		return 1;
	switch (kind) {
	case CO_CCS_DOWNLOAD_SEGMENT:
		return 1 + co_segment_len(command);
	case CO_CCS_BLOCK_DOWNLOAD:
		return co_block_sender_len(command);
	case CO_CCS_BLOCK_UPLOAD:
		return co_block_receiver_len(command);
	default:
		return CO_SDO_HEAD;
	}
}

/**
 * co_sdo_pad() - make a whole frame of a short one
 * @frame: out: 8 bytes
 * @cf: the short frame
 * @request: it comes from a client
 * @in_block: segments of a sub-block are expected, which do not say how many of their bytes count
 *
 * Return: false if @cf lacks a byte that matters.
 */
bool co_sdo_pad(u8 *frame, const struct can_frame *cf, bool request, bool in_block)
{
	const u8 form = CO_SDO_COMMAND | CO_SDO_EXPEDITED | CO_SDO_SIZED;
	u8 command = cf->data[0];

	if (cf->len > CAN_MAX_DLEN || cf->len < co_sdo_needed_len(command, request) ||
	    (in_block && command != CO_SDO_ABORT))
		return false;
	memset(frame, 0, CAN_MAX_DLEN);
	/* A part of an abort code is no code. */
	memcpy(frame, cf->data, (command & CO_SDO_COMMAND) == CO_SDO_ABORT ? CO_SDO_HEAD : cf->len);
	/* Without a size, the value is as long as what was sent. */
	if ((command & form) == (co_sdo_initiate(request) | CO_SDO_EXPEDITED))
		frame[0] = co_sdo_initiate(request) | co_expedited_bits(cf->len - CO_SDO_HEAD);
	return true;
}
