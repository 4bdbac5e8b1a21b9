// SPDX-License-Identifier: GPL-2.0-only
/*
 * A value on its way through an SDO transfer.
 *
 * One that fits the buffer is read at once, and written at the very end. A longer one that the
 * kernel holds is written into its shadow, so that a failed download changes nothing either. A
 * longer one that the owner has claimed passes through in pieces and is not kept.
 */
#include "core/app/owner.h"
#include "core/app/store.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/node.h"
#include "core/sdo/stream.h"

static u64 co_stream_length(const struct co_stream *s)
{
	return s->offset + s->fill;
}

/* The owner deals with the value piece by piece, whatever its length. */
static bool co_stream_endless(const struct co_stream *s)
{
	return s->claimed && s->piecewise;
}

static u32 co_stream_ask(struct co_stream *s, u16 type, u32 size, u16 flags)
{
	struct co_request *request = &s->request;
	struct co_node *node = s->node;

	if (s->claimed && s->version != node->owner.epoch)
		return CANOPEN_ABORT_APPLICATION;
	request->event = (struct canopen_event){
		.type = type,
		.flags = flags,
		.index = co_index(s->entry),
		.sub = co_sub(s->entry),
		.offset = s->writing ? s->offset : co_stream_length(s),
		.size = size,
		.source = CANOPEN_SOURCE_SDO,
	};
	if (s->writing)
		memcpy(request->event.data, s->buf, min_t(u32, size, sizeof(request->event.data)));
	request->whole = !s->piecewise;
	request->exact = !co_is_blob(s->entry);
	co_request_start(node, request);
	return CO_WAIT;
}

static u32 co_stream_open_kernel(struct co_stream *s, struct co_entry *e)
{
	if (s->writing) {
		if (!s->piecewise)
			return 0;
		if (e->blob->shadow_busy)
			return CANOPEN_ABORT_NO_CONNECTION;
		e->blob->shadow_busy = true;
		return 0;
	}
	if (e->flags & CO_F_EMPTY)
		return CANOPEN_ABORT_NO_DATA;
	s->sized = true;
	s->total = co_length(e);
	if (co_is_blob(e)) {
		s->version = e->blob->generation;
	} else {
		put_unaligned_le64(e->value, s->buf);
		s->fill = s->total;
		s->complete = true;
	}
	return 0;
}

/* Never waits. */
u32 co_stream_open(struct co_stream *s, u32 key, bool writing)
{
	struct co_node *node = s->node;
	struct co_entry *e = co_dict_find(&node->dict, key);
	u32 abort;

	if (!e)
		return co_dict_missing(&node->dict, key);
	if (writing ? !co_writable(e) : !co_readable(e))
		return writing ? CANOPEN_ABORT_READ_ONLY : CANOPEN_ABORT_WRITE_ONLY;

	s->offset = 0;
	s->head = 0;
	s->fill = 0;
	s->writing = writing;
	s->sized = false;
	s->complete = false;
	s->keep = false;
	s->claimed = e->flags & (writing ? CO_F_CLAIM_WRITE : CO_F_CLAIM_READ);
	s->piecewise = co_capacity(e) > CANOPEN_CHUNK ||
		       (s->claimed && e->type == CANOPEN_TYPE_DOMAIN);
	if (s->claimed) {
		s->version = node->owner.epoch;
		s->request.seen = false;
		abort = node->owner.present ? 0 : CANOPEN_ABORT_APPLICATION;
	} else {
		abort = co_stream_open_kernel(s, e);
	}
	if (!abort)
		s->entry = e;
	return abort;
}

static void co_stream_tell_cancel(struct co_stream *s, u32 abort)
{
	if (!s->request.seen || s->complete || s->version != s->node->owner.epoch)
		return;
	s->cancel.event = (struct canopen_event){
		.type = CANOPEN_EVENT_CANCEL,
		.index = co_index(s->entry),
		.sub = co_sub(s->entry),
		.code = abort,
	};
	co_request_start(s->node, &s->cancel);
}

/* Ends the transfer, if there is one. A successful write takes effect only now. */
void co_stream_close(struct co_stream *s, u32 abort)
{
	struct co_entry *e = s->entry;

	if (!e)
		return;
	if (abort)
		co_request_cancel(s->node, &s->request);
	if (co_stream_endless(s))
		co_stream_tell_cancel(s, abort);
	else if (s->piecewise && s->writing)
		e->blob->shadow_busy = false;
	s->entry = NULL;
	if (s->keep)
		co_value_commit(s->node, e, s->old, CANOPEN_SOURCE_SDO);
}

/* Reading: makes @want bytes available, or all that are left. */
u32 co_stream_fetch(struct co_stream *s, u32 want)
{
	const struct co_entry *e = s->entry;
	u32 len;

	if (s->complete || co_stream_available(s) >= want)
		return 0;
	memmove(s->buf, co_stream_data(s), co_stream_available(s));
	s->offset += s->head;
	s->fill -= s->head;
	s->head = 0;

	len = sizeof(s->buf) - s->fill;
	if (s->claimed)
		return co_stream_ask(s, CANOPEN_EVENT_READ_REQUEST,
				     s->piecewise ? len : co_capacity(e), 0);
	/* Half of one value and half of another would be neither. */
	if (s->version != e->blob->generation)
		return CANOPEN_ABORT_STATE;
	len = min_t(u64, len, s->total - co_stream_length(s));
	memcpy(s->buf + s->fill, e->blob->data + co_stream_length(s), len);
	s->fill += len;
	s->complete = co_stream_length(s) == s->total;
	return 0;
}

static u32 co_stream_fetched(struct co_stream *s, const struct canopen_reply *reply, const u8 *data)
{
	bool first = !co_stream_length(s);

	if (reply->size)
		memcpy(s->buf + s->fill, data, reply->size);
	s->fill += reply->size;
	s->complete = !(reply->flags & CANOPEN_REPLY_MORE);
	if (first && reply->flags & CANOPEN_REPLY_TOTAL) {
		s->sized = true;
		s->total = reply->total;
	} else if (first && s->complete) {
		s->sized = true;
		s->total = s->fill;
	}
	if (s->sized &&
	    (s->complete ? co_stream_length(s) != s->total : co_stream_length(s) > s->total))
		return CANOPEN_ABORT_LENGTH;
	return 0;
}

/* Writing: the length is known beforehand. Never waits. */
u32 co_stream_announce(struct co_stream *s, u32 total)
{
	s->sized = true;
	s->total = total;
	return co_stream_endless(s) ? 0 : co_value_check_length(s->entry, total);
}

/* Writing: takes bytes for which co_stream_make_room() has made room. Never waits. */
u32 co_stream_append(struct co_stream *s, const u8 *data, u32 len)
{
	u64 end = co_stream_length(s) + len;

	if ((s->sized && end > s->total) ||
	    (!co_stream_endless(s) && end > co_capacity(s->entry)) ||
	    s->fill + len > sizeof(s->buf))
		return CANOPEN_ABORT_TOO_LONG;
	memcpy(s->buf + s->fill, data, len);
	s->fill += len;
	return 0;
}

static void co_stream_drained(struct co_stream *s)
{
	s->offset += s->fill;
	s->fill = 0;
}

static void co_stream_drain_to_shadow(struct co_stream *s)
{
	memcpy(s->entry->blob->shadow + s->offset, s->buf, s->fill);
	co_stream_drained(s);
}

/* Writing: makes room for @want more bytes, unless the value cannot be that long. */
u32 co_stream_make_room(struct co_stream *s, u32 want)
{
	if (!s->piecewise || s->fill + want <= sizeof(s->buf))
		return 0;
	if (s->claimed)
		return co_stream_ask(s, CANOPEN_EVENT_WRITE_REQUEST, s->fill, 0);
	co_stream_drain_to_shadow(s);
	return 0;
}

static u32 co_stream_check(struct co_stream *s)
{
	const struct co_entry *e = s->entry;
	u64 value;
	u32 abort;

	if (s->sized && co_stream_length(s) < s->total)
		return CANOPEN_ABORT_TOO_SHORT;
	if (co_stream_endless(s))
		return 0;
	abort = co_value_check_length(e, co_stream_length(s));
	if (abort || co_is_blob(e))
		return abort;
	value = co_bytes_to_number(s->buf, s->fill);
	abort = co_value_check_rules(s->node, e, value);
	if (abort || e->hook == CO_HOOK_STORE)
		return abort;
	abort = co_value_check_limits(s->node, e, value);
	return abort && co_value_is_rewrite(e, value) ? 0 : abort;
}

static void co_stream_put(struct co_stream *s)
{
	struct co_entry *e = s->entry;

	if (!co_is_blob(e)) {
		s->old = e->value;
		co_value_put(s->node, e, co_bytes_to_number(s->buf, s->fill));
	} else if (s->piecewise) {
		co_stream_drain_to_shadow(s);
		co_value_put_shadow(s->node, e, s->offset);
	} else if (co_value_set_bytes(e, s->buf, s->fill)) {
		co_value_touch(s->node, e);
	}
	s->keep = true;
}

/* Writing: all bytes are there. After success, the caller replies and closes at once. */
u32 co_stream_finish(struct co_stream *s)
{
	u32 abort;

	if (s->complete)
		return 0;
	abort = co_stream_check(s);
	if (abort)
		return abort;
	if (s->claimed)
		return co_stream_ask(s, CANOPEN_EVENT_WRITE_REQUEST, s->fill, CANOPEN_EVENT_LAST);
	if (s->entry->hook != CO_HOOK_STORE)
		co_stream_put(s);
	else if (co_can_store(s->node))
		return co_stream_ask(s, co_store_request_type(s->entry), 0, CANOPEN_EVENT_LAST);
	return 0;
}

static void co_stream_accepted(struct co_stream *s, const struct canopen_reply *reply)
{
	s->complete = s->request.event.flags & CANOPEN_EVENT_LAST;
	if (s->piecewise)
		co_stream_drained(s);
	else if (s->claimed && !(reply->flags & CANOPEN_REPLY_DISCARD))
		co_stream_put(s);
}

static void co_stream_answered(struct co_node *node, struct co_request *request,
			       const struct canopen_reply *reply, const u8 *data)
{
	struct co_stream *s = container_of(request, struct co_stream, request);
	u32 abort = reply->abort;

	if (!abort && s->writing)
		co_stream_accepted(s, reply);
	else if (!abort)
		abort = co_stream_fetched(s, reply, data);
	s->resume(s, abort);
}

void co_stream_init(struct co_node *node, struct co_stream *s,
		    void (*resume)(struct co_stream *s, u32 abort))
{
	s->node = node;
	s->resume = resume;
	co_request_init(node, &s->request, co_stream_answered);
	co_request_init(node, &s->cancel, NULL);
	s->request.data = s->buf;
}
