// SPDX-License-Identifier: GPL-2.0-only
/*
 * The SDO client's frames; server.c and block.c describe the protocol. Each handler takes the
 * server's frame and returns 0 or the code with which to abort.
 */
#include "core/bus/bus.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/node.h"
#include "core/sdo/client.h"
#include "core/sdo/sdo.h"

static u8 *co_client_frame(struct co_transfer *t)
{
	co_slot_cancel(&t->slot);
	t->slot.bulk = false;
	return co_slot_frame(&t->slot, t->id, CAN_MAX_DLEN);
}

static u32 co_client_request(struct co_transfer *t, enum co_transfer_state state)
{
	co_send(&t->slot);
	co_transfer_expect(t, state);
	return 0;
}

static u32 co_client_initiate(struct co_transfer *t, u8 command, u32 value,
			      enum co_transfer_state state)
{
	co_mux_frame(co_client_frame(t), command, t->key, value);
	return co_client_request(t, state);
}

static u32 co_client_succeed(struct co_transfer *t, const u8 *frame)
{
	co_transfer_end(t, 0);
	return 0;
}

static u32 co_client_announced(struct co_transfer *t, const u8 *frame, u8 sized)
{
	t->sized = frame[0] & sized;
	t->total = t->sized ? get_unaligned_le32(frame + 4) : 0;
	return t->total > t->size ? CANOPEN_ABORT_TOO_LONG : 0;
}

static u32 co_client_take_last(struct co_transfer *t, const u8 *data, u32 len)
{
	u32 abort = co_transfer_take(t, data, len);

	if (!abort && t->sized && t->pos < t->total)
		return CANOPEN_ABORT_TOO_SHORT;
	return abort;
}

/* Expedited and segmented */

static void co_client_begin_plain(struct co_transfer *t)
{
	if (!t->writing) {
		co_client_initiate(t, CO_CCS_UPLOAD, 0, CO_TRANSFER_UPLOAD);
	} else if (t->size && t->size <= CO_EXPEDITED_MAX) {
		t->in_flight = t->size;
		co_client_initiate(t, CO_CCS_DOWNLOAD | co_expedited_bits(t->size),
				   co_bytes_to_number(t->data, t->size), CO_TRANSFER_DOWNLOAD);
	} else {
		co_client_initiate(t, CO_CCS_DOWNLOAD | CO_SDO_SIZED, t->size,
				   CO_TRANSFER_DOWNLOAD);
	}
}

static u32 co_client_send_segment(struct co_transfer *t)
{
	u8 *frame = co_client_frame(t);

	t->in_flight = min(t->size - t->pos, CO_SEGMENT);
	frame[0] = CO_CCS_DOWNLOAD_SEGMENT | t->toggle |
		   co_segment_bits(t->in_flight, t->pos + t->in_flight == t->size);
	memcpy(frame + 1, t->data + t->pos, t->in_flight);
	return co_client_request(t, CO_TRANSFER_DOWNLOAD_SEGMENT);
}

static u32 co_client_download(struct co_transfer *t, const u8 *frame)
{
	t->pos = t->in_flight;
	return t->pos ? co_client_succeed(t, frame) : co_client_send_segment(t);
}

static u32 co_client_take_toggle(struct co_transfer *t, const u8 *frame)
{
	if ((frame[0] & CO_SDO_TOGGLE) != t->toggle)
		return CANOPEN_ABORT_TOGGLE;
	t->toggle ^= CO_SDO_TOGGLE;
	return 0;
}

static u32 co_client_download_segment(struct co_transfer *t, const u8 *frame)
{
	u32 abort = co_client_take_toggle(t, frame);

	if (abort)
		return abort;
	t->pos += t->in_flight;
	return t->pos == t->size ? co_client_succeed(t, frame) : co_client_send_segment(t);
}

static u32 co_client_ask_segment(struct co_transfer *t)
{
	co_client_frame(t)[0] = CO_CCS_UPLOAD_SEGMENT | t->toggle;
	return co_client_request(t, CO_TRANSFER_UPLOAD_SEGMENT);
}

static u32 co_client_upload(struct co_transfer *t, const u8 *frame)
{
	if (!(frame[0] & CO_SDO_EXPEDITED))
		return co_client_announced(t, frame, CO_SDO_SIZED) ?: co_client_ask_segment(t);
	/* Without a size, the caller's idea of the value is all that we have. */
	if (frame[0] & CO_SDO_SIZED)
		t->total = co_expedited_len(frame[0]);
	return co_transfer_take(t, frame + 4, t->total ?: min(t->size, CO_EXPEDITED_MAX)) ?:
		       co_client_succeed(t, frame);
}

static u32 co_client_upload_segment(struct co_transfer *t, const u8 *frame)
{
	u32 abort = co_client_take_toggle(t, frame);
	u32 len = co_segment_len(frame[0]);

	if (abort)
		return abort;
	if (frame[0] & CO_SDO_LAST)
		return co_client_take_last(t, frame + 1, len) ?: co_client_succeed(t, frame);
	/* Empty segments could go on for ever. */
	if (!len)
		return CANOPEN_ABORT_LENGTH;
	return co_transfer_take(t, frame + 1, len) ?: co_client_ask_segment(t);
}

/* Block */

/* A server that never gets on could keep a transfer going for ever. */
#define CO_BLOCK_MAX_WASTE (16 * CO_BLOCK_MAX)

static u32 co_client_waste(struct co_transfer *t, bool progress, u32 segments)
{
	t->wasted = progress ? 0 : t->wasted + segments;
	return t->wasted > CO_BLOCK_MAX_WASTE ? CANOPEN_ABORT_SEQUENCE : 0;
}

/* Sends until the sub-block is complete or a segment has to wait. */
static u32 co_client_send_segments(struct co_transfer *t)
{
	t->slot.bulk = true;
	while (co_block_make_segment(&t->block, t->slot.frame.data, t->data + t->pos,
				     t->size - t->pos))
		if (!co_send(&t->slot))
			break;
	co_transfer_expect(t, CO_TRANSFER_BLOCK_ACK);
	return 0;
}

static u32 co_client_block_download(struct co_transfer *t, const u8 *frame)
{
	t->block.use_crc = frame[0] & CO_BLOCK_CRC;
	co_client_frame(t);
	return co_block_set_size(&t->block, frame[CO_BLOCK_SIZE_AT]) ?: co_client_send_segments(t);
}

static u32 co_client_block_ack(struct co_transfer *t, const u8 *frame)
{
	u32 taken, abort;

	co_block_withdraw(&t->block, &t->slot);
	abort = co_block_take_ack(&t->block, frame, t->data + t->pos, t->size - t->pos, &taken);
	if (!abort)
		abort = co_client_waste(t, taken || t->block.last, CO_BLOCK_MAX);
	if (abort)
		return abort;
	t->pos += taken;
	if (!t->block.last)
		return co_client_send_segments(t);
	co_block_make_end(&t->block, co_client_frame(t), taken);
	return co_client_request(t, CO_TRANSFER_BLOCK_DOWNLOAD_END);
}

static u32 co_client_block_upload(struct co_transfer *t, const u8 *frame)
{
	u32 abort = co_client_announced(t, frame, CO_BLOCK_SIZED);

	if (abort)
		return abort;
	t->block.use_crc = frame[0] & CO_BLOCK_CRC;
	t->block.size = CO_BLOCK_MAX;
	co_client_frame(t)[0] = CO_CCS_BLOCK_UPLOAD | CO_BLOCK_START;
	return co_client_request(t, CO_TRANSFER_BLOCK_SEGMENT);
}

static u32 co_client_block_segment(struct co_transfer *t, const u8 *frame)
{
	bool ends;
	enum co_segment segment = co_block_receive(&t->block, frame, &ends);
	u32 abort = segment == CO_SEGMENT_DATA ? co_transfer_take(t, frame + 1, CO_SEGMENT) : 0;

	if (segment == CO_SEGMENT_INVALID)
		return CANOPEN_ABORT_SEQUENCE;
	if (!abort)
		abort = co_client_waste(t, segment == CO_SEGMENT_DATA, 1);
	if (abort)
		return abort;
	if (!ends) {
		co_transfer_expect(t, CO_TRANSFER_BLOCK_SEGMENT);
		return 0;
	}
	co_block_make_ack(&t->block, co_client_frame(t));
	return co_client_request(t, t->block.last ? CO_TRANSFER_BLOCK_UPLOAD_END :
						    CO_TRANSFER_BLOCK_SEGMENT);
}

/* Our last frame gets no reply, so the transfer is done when that has left. */
static u32 co_client_block_upload_end(struct co_transfer *t, const u8 *frame)
{
	u32 len, abort = co_block_check_end(&t->block, frame, &len);

	if (!abort)
		abort = co_client_take_last(t, t->block.tail, len);
	if (abort)
		return abort;
	co_client_frame(t)[0] = CO_CCS_BLOCK_UPLOAD | CO_BLOCK_END;
	co_transfer_expect(t, CO_TRANSFER_LAST_FRAME);
	return co_send(&t->slot) ? co_client_succeed(t, frame) : 0;
}

static void co_client_sent(struct co_node *node, struct co_slot *slot)
{
	struct co_transfer *t = container_of(slot, struct co_transfer, slot);

	if (slot->bulk)
		co_client_send_segments(t);
	else if (t->state == CO_TRANSFER_LAST_FRAME)
		co_transfer_end(t, 0);
}

/* The state machine */

static const struct co_client_rule {
	u8 mask;
	u8 command;
	bool first; /* the reply names the entry */
	u32 (*handle)(struct co_transfer *t, const u8 *frame);
} co_client_rules[] = {
	[CO_TRANSFER_DOWNLOAD] = { CO_SDO_COMMAND, CO_SCS_DOWNLOAD, true, co_client_download },
	[CO_TRANSFER_DOWNLOAD_SEGMENT] = { CO_SDO_COMMAND, CO_SCS_DOWNLOAD_SEGMENT, false,
					   co_client_download_segment },
	[CO_TRANSFER_UPLOAD] = { CO_SDO_COMMAND, CO_SCS_UPLOAD, true, co_client_upload },
	[CO_TRANSFER_UPLOAD_SEGMENT] = { CO_SDO_COMMAND, CO_SCS_UPLOAD_SEGMENT, false,
					 co_client_upload_segment },
	[CO_TRANSFER_BLOCK_DOWNLOAD] = { CO_BLOCK_RECEIVER_STEP, CO_SCS_BLOCK_DOWNLOAD, true,
					 co_client_block_download },
	[CO_TRANSFER_BLOCK_ACK] = { CO_BLOCK_RECEIVER_STEP, CO_SCS_BLOCK_DOWNLOAD | CO_BLOCK_ACK,
				    false, co_client_block_ack },
	[CO_TRANSFER_BLOCK_DOWNLOAD_END] = { CO_BLOCK_RECEIVER_STEP,
					     CO_SCS_BLOCK_DOWNLOAD | CO_BLOCK_END, false,
					     co_client_succeed },
	[CO_TRANSFER_BLOCK_UPLOAD] = { CO_BLOCK_SENDER_STEP, CO_SCS_BLOCK_UPLOAD, true,
				       co_client_block_upload },
	[CO_TRANSFER_BLOCK_SEGMENT] = { 0, 0, false, co_client_block_segment },
	[CO_TRANSFER_BLOCK_UPLOAD_END] = { CO_BLOCK_SENDER_STEP, CO_SCS_BLOCK_UPLOAD | CO_BLOCK_END,
					   false, co_client_block_upload_end },
	[CO_TRANSFER_LAST_FRAME] = {},
};

static bool co_client_is_abort(const struct co_transfer *t, u8 command)
{
	if (t->state == CO_TRANSFER_BLOCK_SEGMENT)
		return command == CO_SDO_ABORT;
	return (command & CO_SDO_COMMAND) == CO_SDO_ABORT;
}

static void co_client_aborted(struct co_transfer *t, u32 abort)
{
	bool block = t->state == CO_TRANSFER_BLOCK_DOWNLOAD || t->state == CO_TRANSFER_BLOCK_UPLOAD;

	if (block && abort == CANOPEN_ABORT_COMMAND)
		co_client_begin_plain(t);
	else
		co_transfer_end(t, abort ?: CANOPEN_ABORT_GENERAL);
}

static void co_client_receive(struct co_node *node, struct co_listener *l,
			      const struct can_frame *cf)
{
	struct co_transfer *t = container_of(l, struct co_transfer, listener);
	const struct co_client_rule *rule = &co_client_rules[t->state];
	const u8 *frame = cf->data;
	u8 padded[CAN_MAX_DLEN];
	u32 key, abort;

	if (!rule->handle)
		return;
	if (cf->len != CAN_MAX_DLEN) {
		if (!co_sdo_pad(padded, cf, false, t->state == CO_TRANSFER_BLOCK_SEGMENT))
			return;
		frame = padded;
	}
	key = co_mux_get(frame);
	/*
	 * A first reply about another entry is a late one to an earlier transfer. But a server that
	 * does not know a command may leave the entry out of its abort.
	 */
	if (co_client_is_abort(t, frame[0])) {
		if (!rule->first || !key || key == t->key)
			co_client_aborted(t, get_unaligned_le32(frame + 4));
		return;
	}
	if (rule->first && key != t->key)
		return;
	if ((frame[0] & rule->mask) == rule->command)
		abort = rule->handle(t, frame);
	else
		abort = CANOPEN_ABORT_COMMAND;
	if (abort)
		co_transfer_abort(t, abort);
}

void co_client_begin(struct co_transfer *t, canid_t reply_id, bool block)
{
	co_slot_init(t->node, &t->slot, co_client_sent);
	co_listener_init(t->node, &t->listener, co_client_receive);
	co_listen(&t->listener, reply_id);
	if (!block)
		co_client_begin_plain(t);
	else if (t->writing)
		co_client_initiate(t, CO_CCS_BLOCK_DOWNLOAD | CO_BLOCK_CRC | CO_BLOCK_SIZED,
				   t->size, CO_TRANSFER_BLOCK_DOWNLOAD);
	else
		co_client_initiate(t, CO_CCS_BLOCK_UPLOAD | CO_BLOCK_CRC, CO_BLOCK_MAX,
				   CO_TRANSFER_BLOCK_UPLOAD);
}
