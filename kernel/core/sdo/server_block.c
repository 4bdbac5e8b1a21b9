// SPDX-License-Identifier: GPL-2.0-only
/* The SDO server's block transfers. block.c has the part that it shares with the client. */
#include "core/bus/bus.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/node.h"
#include "core/sdo/sdo.h"
#include "core/sdo/server.h"
#include "core/sdo/stream.h"

/* The CRC is offered to a client that offers it. */
static u8 co_server_crc_bit(const struct co_server *srv)
{
	return srv->block.use_crc ? CO_BLOCK_CRC : 0;
}

/* Download */

u32 co_server_block_download(struct co_server *srv, const u8 *frame)
{
	u32 abort = co_stream_open(&srv->stream, srv->key, true);

	if (!abort && frame[0] & CO_BLOCK_SIZED)
		abort = co_stream_announce(&srv->stream, get_unaligned_le32(frame + 4));
	if (abort)
		return abort;
	srv->block = (struct co_block){ .use_crc = frame[0] & CO_BLOCK_CRC, .size = CO_BLOCK_MAX };
	srv->failed = 0;
	co_mux_frame(co_server_frame(srv), CO_SCS_BLOCK_DOWNLOAD | co_server_crc_bit(srv), srv->key,
		     CO_BLOCK_MAX);
	co_server_reply(srv, CO_SERVER_BLOCK_SEGMENT);
	return 0;
}

static u32 co_server_confirm_block(struct co_server *srv)
{
	bool last = srv->block.last;
	u32 abort = co_stream_make_room(&srv->stream, CO_SEGMENT * (last ? 1 : CO_BLOCK_MAX));

	if (abort)
		return abort;
	co_block_make_ack(&srv->block, co_server_frame(srv));
	co_server_reply(srv, last ? CO_SERVER_BLOCK_DOWNLOAD_END : CO_SERVER_BLOCK_SEGMENT);
	return 0;
}

/*
 * Too much data is refused only when the sub-block is over. The client sends the rest of it
 * whatever we say, and an idle server would take those segments for commands.
 */
u32 co_server_block_segment(struct co_server *srv, const u8 *frame)
{
	bool ends;
	enum co_segment segment = co_block_receive(&srv->block, frame, &ends);

	if (segment == CO_SEGMENT_INVALID)
		return CANOPEN_ABORT_SEQUENCE;
	if (segment == CO_SEGMENT_DATA && !srv->failed)
		srv->failed = co_stream_append(&srv->stream, frame + 1, CO_SEGMENT);
	if (ends)
		return srv->failed ?: co_server_try(srv, co_server_confirm_block);
	co_server_expect(srv, CO_SERVER_BLOCK_SEGMENT);
	return 0;
}

u32 co_server_block_download_end(struct co_server *srv, const u8 *frame)
{
	u32 len, abort = co_block_check_end(&srv->block, frame, &len);

	if (!abort)
		abort = co_stream_append(&srv->stream, srv->block.tail, len);
	if (abort)
		return abort;
	srv->command = CO_SCS_BLOCK_DOWNLOAD | CO_BLOCK_END;
	return co_server_try(srv, co_server_finish_download);
}

/* Upload */

static u32 co_server_answer_block_upload(struct co_server *srv)
{
	struct co_stream *s = &srv->stream;
	u32 abort = co_stream_fetch(s, 1);

	if (abort)
		return abort;
	if (srv->threshold && s->sized && s->total <= srv->threshold)
		return co_server_answer_upload(srv);
	co_mux_frame(co_server_frame(srv),
		     CO_SCS_BLOCK_UPLOAD | co_server_crc_bit(srv) | (s->sized ? CO_BLOCK_SIZED : 0),
		     srv->key, s->sized ? s->total : 0);
	co_server_reply(srv, CO_SERVER_BLOCK_START);
	return 0;
}

u32 co_server_block_upload(struct co_server *srv, const u8 *frame)
{
	u32 abort = co_stream_open(&srv->stream, srv->key, false);

	if (abort)
		return abort;
	srv->block = (struct co_block){ .use_crc = frame[0] & CO_BLOCK_CRC };
	srv->threshold = frame[CO_BLOCK_THRESHOLD_AT];
	abort = co_block_set_size(&srv->block, frame[CO_BLOCK_SIZE_AT]);
	return abort ?: co_server_try(srv, co_server_answer_block_upload);
}

/* Sends until the sub-block is complete or a segment has to wait. */
static void co_server_send_segments(struct co_server *srv)
{
	struct co_stream *s = &srv->stream;

	while (co_block_make_segment(&srv->block, srv->slot.frame.data, co_stream_data(s),
				     co_stream_available(s)))
		if (!co_send(&srv->slot))
			break;
	co_server_expect(srv, CO_SERVER_BLOCK_ACK);
}

void co_server_block_sent(struct co_node *node, struct co_slot *slot)
{
	if (slot->bulk)
		co_server_send_segments(container_of(slot, struct co_server, slot));
}

static u32 co_server_send_block(struct co_server *srv)
{
	u32 abort = co_stream_fetch(&srv->stream, srv->block.size * CO_SEGMENT + 1);

	if (abort)
		return abort;
	co_slot_cancel(&srv->slot);
	srv->slot.bulk = true;
	co_server_send_segments(srv);
	return 0;
}

u32 co_server_block_start(struct co_server *srv, const u8 *frame)
{
	return co_server_try(srv, co_server_send_block);
}

u32 co_server_block_ack(struct co_server *srv, const u8 *frame)
{
	struct co_stream *s = &srv->stream;
	u32 taken, abort;

	co_block_withdraw(&srv->block, &srv->slot);
	abort = co_block_take_ack(&srv->block, frame, co_stream_data(s), co_stream_available(s),
				  &taken);
	if (abort)
		return abort;
	co_stream_consume(s, taken);
	if (!srv->block.last)
		return co_server_try(srv, co_server_send_block);
	co_block_make_end(&srv->block, co_server_frame(srv), taken);
	co_server_reply(srv, CO_SERVER_BLOCK_UPLOAD_END);
	return 0;
}

u32 co_server_block_upload_end(struct co_server *srv, const u8 *frame)
{
	co_server_end(srv, 0);
	return 0;
}
