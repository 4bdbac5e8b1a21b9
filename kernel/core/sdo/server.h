/* SPDX-License-Identifier: GPL-2.0-only */
/* The SDO server. */
#ifndef _CO_SERVER_H
#define _CO_SERVER_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/sdo/sdo.h"
#include "core/sdo/stream.h"

/* What a server expects next. */
enum co_server_state {
	CO_SERVER_IDLE,
	CO_SERVER_OWNER,
	CO_SERVER_DOWNLOAD_SEGMENT,
	CO_SERVER_UPLOAD_SEGMENT,
	CO_SERVER_BLOCK_SEGMENT,
	CO_SERVER_BLOCK_DOWNLOAD_END,
	CO_SERVER_BLOCK_START,
	CO_SERVER_BLOCK_ACK,
	CO_SERVER_BLOCK_UPLOAD_END,
};

/**
 * struct co_server - one SDO channel
 * @listener: requests
 * @slot: the reply
 * @timer: the client's deadline
 * @request_id: sub 1 of the channel's record; NULL for the default channel
 * @reply_id: sub 2
 * @id: CAN-ID of replies
 * @state: what it expects next
 * @key: the entry of the present transfer
 * @step: to be repeated when the owner has answered
 * @command: first byte of the reply that @step is to send
 * @toggle: expected in the next segment
 * @threshold: length up to which a block upload becomes a plain one
 * @failed: abort code that waits for the end of the sub-block
 * @block: state of a block transfer
 * @stream: the value
 */
struct co_server {
	struct co_listener listener;
	struct co_slot slot;
	struct co_timer timer;
	const struct co_entry *request_id;
	const struct co_entry *reply_id;
	canid_t id;
	enum co_server_state state;
	u32 key;
	u32 (*step)(struct co_server *srv);
	u8 command;
	u8 toggle;
	u8 threshold;
	u32 failed;
	struct co_block block;
	struct co_stream stream;
};

/* server.c. The steps of a transfer return 0, an abort code or CO_WAIT. */
void co_server_init(struct co_node *node, struct co_server *srv);
u8 *co_server_frame(struct co_server *srv);
void co_server_expect(struct co_server *srv, enum co_server_state state);
void co_server_end(struct co_server *srv, u32 abort);
u32 co_server_try(struct co_server *srv, u32 (*step)(struct co_server *srv));
u32 co_server_finish_download(struct co_server *srv);
u32 co_server_answer_upload(struct co_server *srv);

static inline void co_server_reply(struct co_server *srv, enum co_server_state state)
{
	co_send(&srv->slot);
	co_server_expect(srv, state);
}

/* server_block.c */
u32 co_server_block_download(struct co_server *srv, const u8 *frame);
u32 co_server_block_segment(struct co_server *srv, const u8 *frame);
u32 co_server_block_download_end(struct co_server *srv, const u8 *frame);
u32 co_server_block_upload(struct co_server *srv, const u8 *frame);
u32 co_server_block_start(struct co_server *srv, const u8 *frame);
u32 co_server_block_ack(struct co_server *srv, const u8 *frame);
u32 co_server_block_upload_end(struct co_server *srv, const u8 *frame);
void co_server_block_sent(struct co_node *node, struct co_slot *slot);

#endif /* _CO_SERVER_H */
