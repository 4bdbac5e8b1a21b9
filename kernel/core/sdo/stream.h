/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The dictionary's end of an SDO transfer: one value, read or written piece by piece, whether the
 * kernel holds it or the owner has claimed it.
 *
 * The functions return 0, an abort code, or CO_WAIT. After CO_WAIT, &co_stream.resume tells the
 * outcome; if that is 0, the caller repeats its call.
 */
#ifndef _CO_STREAM_H
#define _CO_STREAM_H

#include "core/app/owner.h"
#include "core/dict/dict.h"

#define CO_WAIT 1

/**
 * struct co_stream - a value in transit
 * @node: the node that has the entry
 * @entry: the one that is read or written; NULL while closed
 * @resume: is given the outcome of a call that returned CO_WAIT
 * @offset: position in the value of the first byte of @buf
 * @total: length of the value, if @sized
 * @head: bytes of @buf that a reader is done with
 * @fill: bytes in @buf
 * @version: the owner's epoch if @claimed, else the generation of a blob
 * @old: the number that a write replaced
 * @writing: the direction
 * @sized: the length is known in advance
 * @claimed: the owner decides
 * @piecewise: the value may be longer than @buf
 * @complete: the last byte has been fetched, or the owner has accepted it
 * @keep: a write has gone into the dictionary
 * @request: to the owner
 * @cancel: tells the owner that its stream broke off
 * @buf: holds a whole SDO block
 */
struct co_stream {
	struct co_node *node;
	struct co_entry *entry;
	void (*resume)(struct co_stream *s, u32 abort);
	u64 offset;
	u32 total;
	u32 head;
	u32 fill;
	u32 version;
	u32 old;
	bool writing;
	bool sized;
	bool claimed;
	bool piecewise;
	bool complete;
	bool keep;
	struct co_request request;
	struct co_request cancel;
	u8 buf[CANOPEN_CHUNK];
};

void co_stream_init(struct co_node *node, struct co_stream *s,
		    void (*resume)(struct co_stream *s, u32 abort));
u32 co_stream_open(struct co_stream *s, u32 key, bool writing);
void co_stream_close(struct co_stream *s, u32 abort);

u32 co_stream_fetch(struct co_stream *s, u32 want);

u32 co_stream_announce(struct co_stream *s, u32 total);
u32 co_stream_make_room(struct co_stream *s, u32 want);
u32 co_stream_append(struct co_stream *s, const u8 *data, u32 len);
u32 co_stream_finish(struct co_stream *s);

static inline u32 co_stream_available(const struct co_stream *s)
{
	return s->fill - s->head;
}

static inline const u8 *co_stream_data(const struct co_stream *s)
{
	return s->buf + s->head;
}

static inline void co_stream_consume(struct co_stream *s, u32 len)
{
	s->head += len;
}

#endif /* _CO_STREAM_H */
