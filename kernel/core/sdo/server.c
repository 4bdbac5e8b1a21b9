// SPDX-License-Identifier: GPL-2.0-only
/*
 * The SDO server: the state machine, and expedited and segmented transfers.
 *
 * Every frame has 8 bytes and gets one reply. A download writes to us, an upload reads. The first
 * frame names the entry and may carry up to 4 bytes itself (expedited). Otherwise segments of 7
 * bytes follow, with a toggle bit. Either side can abort with a code.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/node.h"
#include "core/sdo/sdo.h"
#include "core/sdo/server.h"
#include "core/sdo/stream.h"

/* Starts the next reply, in place of any that still waits. */
u8 *co_server_frame(struct co_server *srv)
{
	if (unlikely(srv->slot.bulk)) {
		co_slot_cancel(&srv->slot);
		srv->slot.bulk = false;
	}
	return co_slot_frame(&srv->slot, srv->id, CAN_MAX_DLEN);
}

/* The transfer goes on, if the client does in time once the wire has carried our frames. */
void co_server_expect(struct co_server *srv, enum co_server_state state)
{
	struct co_node *node = srv->slot.node;
	u64 wire = co_wire_time(&node->bus->tx, CO_WINDOW);

	srv->state = state;
	co_timer_after(node, &srv->timer, wire + co_ms(node->config.sdo_timeout_ms));
}

/* Ends the transfer without a frame: well if @abort is 0. */
void co_server_end(struct co_server *srv, u32 abort)
{
	if (srv->state != CO_SERVER_IDLE) {
		srv->state = CO_SERVER_IDLE;
		co_timer_stop(srv->slot.node, &srv->timer);
		if (abort)
			co_slot_cancel(&srv->slot);
	}
	co_stream_close(&srv->stream, abort);
}

static void co_server_abort(struct co_server *srv, u32 abort)
{
	co_server_end(srv, abort);
	co_mux_frame(co_server_frame(srv), CO_SDO_ABORT, srv->key, abort);
	co_send(&srv->slot);
	co_count(srv->slot.node, CANOPEN_COUNTER_SDO_ABORTS);
}

/* Runs a step that may have to wait for the owner, and is then run again. */
u32 co_server_try(struct co_server *srv, u32 (*step)(struct co_server *srv))
{
	u32 abort = step(srv);

	if (abort != CO_WAIT)
		return abort;
	srv->step = step;
	srv->state = CO_SERVER_OWNER;
	co_timer_stop(srv->slot.node, &srv->timer);
	return 0;
}

static void co_server_resume(struct co_stream *s, u32 abort)
{
	struct co_server *srv = container_of(s, struct co_server, stream);

	if (!abort)
		abort = co_server_try(srv, srv->step);
	if (abort)
		co_server_abort(srv, abort);
}

static void co_server_expired(struct co_node *node, struct co_timer *timer)
{
	co_server_abort(container_of(timer, struct co_server, timer), CANOPEN_ABORT_TIMEOUT);
}

/* Download */

/* The reply goes first: what the write sets off, such as a heartbeat, follows it. */
u32 co_server_finish_download(struct co_server *srv)
{
	u32 abort = co_stream_finish(&srv->stream);

	if (abort)
		return abort;
	co_mux_frame(co_server_frame(srv), srv->command,
		     srv->command == CO_SCS_DOWNLOAD ? srv->key : 0, 0);
	co_send(&srv->slot);
	co_server_end(srv, 0);
	return 0;
}

static u32 co_server_download_expedited(struct co_server *srv, const u8 *frame)
{
	struct co_stream *s = &srv->stream;
	u32 len, abort;

	/* PLCs leave out the size, and mean the object's own. */
	if (frame[0] & CO_SDO_SIZED)
		len = co_expedited_len(frame[0]);
	else
		len = min(co_capacity(s->entry), CO_EXPEDITED_MAX);
	abort = co_stream_append(s, frame + 4, len);
	if (abort)
		return abort;
	srv->command = CO_SCS_DOWNLOAD;
	return co_server_try(srv, co_server_finish_download);
}

static u32 co_server_download(struct co_server *srv, const u8 *frame)
{
	u32 abort = co_stream_open(&srv->stream, srv->key, true);

	if (abort)
		return abort;
	if (frame[0] & CO_SDO_EXPEDITED)
		return co_server_download_expedited(srv, frame);
	if (frame[0] & CO_SDO_SIZED) {
		abort = co_stream_announce(&srv->stream, get_unaligned_le32(frame + 4));
		if (abort)
			return abort;
	}
	srv->toggle = 0;
	co_mux_frame(co_server_frame(srv), CO_SCS_DOWNLOAD, srv->key, 0);
	co_server_reply(srv, CO_SERVER_DOWNLOAD_SEGMENT);
	return 0;
}

static u32 co_server_confirm_segment(struct co_server *srv)
{
	u32 abort = co_stream_make_room(&srv->stream, CO_SEGMENT);

	if (abort)
		return abort;
	co_server_frame(srv)[0] = srv->command;
	co_server_reply(srv, CO_SERVER_DOWNLOAD_SEGMENT);
	return 0;
}

/* Prepares the first byte of the reply, which echoes the toggle bit. */
static u32 co_server_take_toggle(struct co_server *srv, const u8 *frame, u8 reply)
{
	if ((frame[0] & CO_SDO_TOGGLE) != srv->toggle)
		return CANOPEN_ABORT_TOGGLE;
	srv->command = reply | srv->toggle;
	srv->toggle ^= CO_SDO_TOGGLE;
	return 0;
}

static u32 co_server_download_segment(struct co_server *srv, const u8 *frame)
{
	u32 abort = co_server_take_toggle(srv, frame, CO_SCS_DOWNLOAD_SEGMENT);

	if (!abort)
		abort = co_stream_append(&srv->stream, frame + 1, co_segment_len(frame[0]));
	if (abort)
		return abort;
	if (frame[0] & CO_SDO_LAST)
		return co_server_try(srv, co_server_finish_download);
	return co_server_try(srv, co_server_confirm_segment);
}

/* Upload */

u32 co_server_answer_upload(struct co_server *srv)
{
	struct co_stream *s = &srv->stream;
	u32 abort = co_stream_fetch(s, CO_EXPEDITED_MAX + 1);
	u32 len = co_stream_available(s);

	if (abort)
		return abort;
	if (len && len <= CO_EXPEDITED_MAX) {
		u32 value = get_unaligned_le32(co_stream_data(s)) & co_mask(len * BITS_PER_BYTE);

		co_mux_frame(co_server_frame(srv), CO_SCS_UPLOAD | co_expedited_bits(len), srv->key,
			     value);
		co_send(&srv->slot);
		co_server_end(srv, 0);
		return 0;
	}
	srv->toggle = 0;
	co_mux_frame(co_server_frame(srv), CO_SCS_UPLOAD | (s->sized ? CO_SDO_SIZED : 0), srv->key,
		     s->sized ? s->total : 0);
	co_server_reply(srv, CO_SERVER_UPLOAD_SEGMENT);
	return 0;
}

static u32 co_server_upload(struct co_server *srv, const u8 *frame)
{
	u32 abort = co_stream_open(&srv->stream, srv->key, false);

	return abort ?: co_server_try(srv, co_server_answer_upload);
}

/* One byte more than a segment holds tells whether this is the last. */
static u32 co_server_send_segment(struct co_server *srv)
{
	struct co_stream *s = &srv->stream;
	u32 abort = co_stream_fetch(s, CO_SEGMENT + 1);
	u32 len = min(co_stream_available(s), CO_SEGMENT);
	bool last = len == co_stream_available(s);
	u8 *frame;

	if (abort)
		return abort;
	frame = co_server_frame(srv);
	frame[0] = srv->command | co_segment_bits(len, last);
	memcpy(frame + 1, co_stream_data(s), len);
	co_stream_consume(s, len);
	co_send(&srv->slot);
	if (last)
		co_server_end(srv, 0);
	else
		co_server_expect(srv, CO_SERVER_UPLOAD_SEGMENT);
	return 0;
}

static u32 co_server_upload_segment(struct co_server *srv, const u8 *frame)
{
	u32 abort = co_server_take_toggle(srv, frame, CO_SCS_UPLOAD_SEGMENT);

	return abort ?: co_server_try(srv, co_server_send_segment);
}

/* The state machine */

struct co_server_rule {
	u8 mask;
	u8 command;
	u32 (*handle)(struct co_server *srv, const u8 *frame);
};

/* By the top three bits. These are served in any state, and end the transfer before. */
static const struct co_server_rule co_server_starts[8] = {
	[CO_CCS_DOWNLOAD >> 5] = { CO_SDO_COMMAND, CO_CCS_DOWNLOAD, co_server_download },
	[CO_CCS_UPLOAD >> 5] = { CO_SDO_COMMAND, CO_CCS_UPLOAD, co_server_upload },
	[CO_CCS_BLOCK_UPLOAD >> 5] = { CO_BLOCK_RECEIVER_STEP, CO_CCS_BLOCK_UPLOAD,
				       co_server_block_upload },
	[CO_CCS_BLOCK_DOWNLOAD >> 5] = { CO_BLOCK_SENDER_STEP, CO_CCS_BLOCK_DOWNLOAD,
					 co_server_block_download },
};

/* By state. */
static const struct co_server_rule co_server_steps[] = {
	[CO_SERVER_DOWNLOAD_SEGMENT] = { CO_SDO_COMMAND, CO_CCS_DOWNLOAD_SEGMENT,
					 co_server_download_segment },
	[CO_SERVER_UPLOAD_SEGMENT] = { CO_SDO_COMMAND, CO_CCS_UPLOAD_SEGMENT,
				       co_server_upload_segment },
	[CO_SERVER_BLOCK_DOWNLOAD_END] = { CO_BLOCK_SENDER_STEP,
					   CO_CCS_BLOCK_DOWNLOAD | CO_BLOCK_END,
					   co_server_block_download_end },
	[CO_SERVER_BLOCK_START] = { CO_BLOCK_RECEIVER_STEP, CO_CCS_BLOCK_UPLOAD | CO_BLOCK_START,
				    co_server_block_start },
	[CO_SERVER_BLOCK_ACK] = { CO_BLOCK_RECEIVER_STEP, CO_CCS_BLOCK_UPLOAD | CO_BLOCK_ACK,
				  co_server_block_ack },
	[CO_SERVER_BLOCK_UPLOAD_END] = { CO_BLOCK_RECEIVER_STEP, CO_CCS_BLOCK_UPLOAD | CO_BLOCK_END,
					 co_server_block_upload_end },
};

static bool co_server_rule_fits(const struct co_server_rule *rule, u8 command)
{
	return rule->handle && (command & rule->mask) == rule->command;
}

static u32 co_server_handle(struct co_server *srv, const u8 *frame)
{
	const struct co_server_rule *rule = &co_server_starts[frame[0] >> 5];
	u8 command = frame[0] & CO_SDO_COMMAND;

	/* In a sub-block, a segment may look like any command. */
	if (srv->state == CO_SERVER_BLOCK_SEGMENT && frame[0] != CO_SDO_ABORT)
		return co_server_block_segment(srv, frame);
	if (co_server_rule_fits(rule, frame[0])) {
		if (srv->state != CO_SERVER_IDLE)
			co_server_end(srv, CANOPEN_ABORT_COMMAND);
		srv->key = co_mux_get(frame);
		return rule->handle(srv, frame);
	}
	if (command == CO_SDO_ABORT) {
		co_server_end(srv, get_unaligned_le32(frame + 4) ?: CANOPEN_ABORT_GENERAL);
		return 0;
	}
	rule = &co_server_steps[srv->state];
	if (co_server_rule_fits(rule, frame[0]))
		return rule->handle(srv, frame);
	/* A stray segment has data where an unknown command may have an entry. */
	if (srv->state == CO_SERVER_IDLE)
		srv->key = command == CO_SDO_COMMAND ? co_mux_get(frame) : 0;
	return CANOPEN_ABORT_COMMAND;
}

/* Out of line, so that a whole frame does not pay for the copy on the stack. */
static noinline void co_server_receive_short(struct co_server *srv, const struct can_frame *cf)
{
	struct can_frame whole = { .can_id = cf->can_id, .len = CAN_MAX_DLEN };

	if (co_sdo_pad(whole.data, cf, true, srv->state == CO_SERVER_BLOCK_SEGMENT))
		srv->listener.receive(srv->slot.node, &srv->listener, &whole);
}

static void co_server_receive(struct co_node *node, struct co_listener *l,
			      const struct can_frame *cf)
{
	struct co_server *srv = container_of(l, struct co_server, listener);
	u32 abort;

	if (unlikely(cf->len != CAN_MAX_DLEN)) {
		co_server_receive_short(srv, cf);
		return;
	}
	node->addressed = true;
	abort = co_server_handle(srv, cf->data);
	if (abort)
		co_server_abort(srv, abort);
}

void co_server_init(struct co_node *node, struct co_server *srv)
{
	co_listener_init(node, &srv->listener, co_server_receive);
	co_slot_init(node, &srv->slot, co_server_block_sent);
	co_timer_init(node, &srv->timer, co_server_expired);
	co_stream_init(node, &srv->stream, co_server_resume);
}
