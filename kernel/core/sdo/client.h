/* SPDX-License-Identifier: GPL-2.0-only */
/* The SDO client. */
#ifndef _CO_CLIENT_H
#define _CO_CLIENT_H

#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/sdo/sdo.h"
#include "core/sdo/stream.h"

/* What a transfer expects next. */
enum co_transfer_state {
	CO_TRANSFER_DONE,
	CO_TRANSFER_LOCAL,
	CO_TRANSFER_DOWNLOAD,
	CO_TRANSFER_DOWNLOAD_SEGMENT,
	CO_TRANSFER_UPLOAD,
	CO_TRANSFER_UPLOAD_SEGMENT,
	CO_TRANSFER_BLOCK_DOWNLOAD,
	CO_TRANSFER_BLOCK_ACK,
	CO_TRANSFER_BLOCK_DOWNLOAD_END,
	CO_TRANSFER_BLOCK_UPLOAD,
	CO_TRANSFER_BLOCK_SEGMENT,
	CO_TRANSFER_BLOCK_UPLOAD_END,
	CO_TRANSFER_LAST_FRAME,
};

/**
 * struct co_transfer - one read or write. The caller provides it zeroed, with @data set.
 * @data: @size bytes to write, or room for as many
 * @size: bytes at @data
 * @pos: bytes moved; a read has filled just these
 * @total: announced length, if @sized
 * @abort: the outcome, once done
 * @state: which reply it waits for
 * @node: the client
 * @link: in &co_client.transfers until done
 * @listener: replies
 * @slot: the request
 * @id: CAN-ID of requests
 * @key: the server's entry
 * @timeout: for each reply
 * @deadline: for the next one
 * @writing: the direction
 * @sized: the length was announced
 * @toggle: of the last segment
 * @in_flight: bytes in the frame that awaits its reply
 * @wasted: segments of a block since the last one that moved a byte
 * @block: state of a block transfer
 */
struct co_transfer {
	u8 *data;
	u32 size;
	u32 pos;
	u32 total;
	u32 abort;
	enum co_transfer_state state;
	struct co_node *node;
	struct list_head link;
	struct co_listener listener;
	struct co_slot slot;
	canid_t id;
	u32 key;
	u64 timeout;
	u64 deadline;
	bool writing;
	bool sized;
	u8 toggle;
	u8 in_flight;
	u16 wasted;
	struct co_block block;
};

/**
 * struct co_client - the SDO client of a node
 * @transfers: those on the bus
 * @timer: no later than the first of their deadlines
 * @local: the one with the node itself, or NULL
 * @stream: its value
 */
struct co_client {
	struct list_head transfers;
	struct co_timer timer;
	struct co_transfer *local;
	struct co_stream stream;
};

/* transfer.c */
int co_client_create(struct co_node *node);
void co_client_enter(struct co_node *node, u8 old);
int co_transfer_start(struct co_node *node, struct co_transfer *t, const struct canopen_sdo *sdo);
void co_transfer_cancel(struct co_transfer *t);
void co_transfer_end(struct co_transfer *t, u32 abort);
void co_transfer_abort(struct co_transfer *t, u32 abort);
void co_transfer_expect(struct co_transfer *t, enum co_transfer_state state);
u32 co_transfer_take(struct co_transfer *t, const u8 *data, u32 len);

/* client.c */
void co_client_begin(struct co_transfer *t, canid_t reply_id, bool block);

#endif /* _CO_CLIENT_H */
