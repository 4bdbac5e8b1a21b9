// SPDX-License-Identifier: GPL-2.0-only
/*
 * The life of the SDO client's transfers, and those with the node itself, which need no frames.
 *
 * Transfers come and go, so they share one timer. It is never later than the first deadline, and
 * when it fires, it finds out which that is.
 */
#include "core/app/app.h"
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/node.h"
#include "core/port.h"
#include "core/sdo/channel.h"
#include "core/sdo/client.h"
#include "core/sdo/sdo.h"
#include "core/sdo/stream.h"

/* The transfer goes on, if the server does in time. */
void co_transfer_expect(struct co_transfer *t, enum co_transfer_state state)
{
	struct co_timer *timer = &t->node->client.timer;

	t->state = state;
	t->deadline = co_now(t->node) + t->timeout + co_wire_time(&t->node->bus->tx, CO_WINDOW);
	if (!co_timer_running(timer) || t->deadline < timer->item.key)
		co_timer_at(t->node, timer, t->deadline);
}

/* Ends the transfer without a frame: well if @abort is 0. */
void co_transfer_end(struct co_transfer *t, u32 abort)
{
	struct co_client *client = &t->node->client;

	if (t == client->local) {
		client->local = NULL;
		co_stream_close(&client->stream, abort);
	} else {
		co_unlisten(&t->listener);
		co_slot_cancel(&t->slot);
		list_del(&t->link);
		if (list_empty(&client->transfers))
			co_timer_stop(t->node, &client->timer);
	}
	t->state = CO_TRANSFER_DONE;
	t->abort = abort;
	co_port_transfer_done(t);
}

/* The frame does not use the transfer's slot, which may be freed before it leaves. */
void co_transfer_abort(struct co_transfer *t, u32 abort)
{
	u8 frame[CAN_MAX_DLEN];

	if (t->state != CO_TRANSFER_LOCAL) {
		co_slot_cancel(&t->slot);
		co_mux_frame(frame, CO_SDO_ABORT, t->key, abort);
		co_app_send(t->node, t->id, frame, sizeof(frame));
	}
	co_transfer_end(t, abort);
}

void co_transfer_cancel(struct co_transfer *t)
{
	if (t->state != CO_TRANSFER_DONE)
		co_transfer_abort(t, CANOPEN_ABORT_GENERAL);
}

static void co_client_expired(struct co_node *node, struct co_timer *timer)
{
	struct co_transfer *t, *next;
	u64 due = CO_NEVER;

	list_for_each_entry_safe(t, next, &node->client.transfers, link) {
		if (t->deadline <= co_now(node))
			co_transfer_abort(t, CANOPEN_ABORT_TIMEOUT);
		else
			due = min(due, t->deadline);
	}
	if (due != CO_NEVER)
		co_timer_at(node, timer, due);
}

void co_client_enter(struct co_node *node, u8 old)
{
	struct co_transfer *t, *next;

	if (co_state_talks(node->state))
		return;
	list_for_each_entry_safe(t, next, &node->client.transfers, link)
		co_transfer_end(t, CANOPEN_ABORT_STATE);
}

/* Adds bytes that were read. */
u32 co_transfer_take(struct co_transfer *t, const u8 *data, u32 len)
{
	if (len > (t->sized ? t->total : t->size) - t->pos)
		return CANOPEN_ABORT_TOO_LONG;
	memcpy(t->data + t->pos, data, len);
	t->pos += len;
	return 0;
}

static u32 co_local_write(struct co_transfer *t, struct co_stream *s)
{
	while (t->pos < t->size) {
		u32 len = min_t(u32, t->size - t->pos, CANOPEN_CHUNK);
		u32 abort = co_stream_make_room(s, len);

		if (!abort)
			abort = co_stream_append(s, t->data + t->pos, len);
		if (abort)
			return abort;
		t->pos += len;
	}
	return co_stream_finish(s);
}

static u32 co_local_read(struct co_transfer *t, struct co_stream *s)
{
	do {
		u32 abort = co_stream_fetch(s, 1);

		if (abort)
			return abort;
		t->total = s->sized ? s->total : 0;
		abort = co_transfer_take(t, co_stream_data(s), co_stream_available(s));
		if (abort)
			return abort;
		co_stream_consume(s, co_stream_available(s));
	} while (!s->complete);
	return 0;
}

static void co_local_resume(struct co_stream *s, u32 abort)
{
	struct co_transfer *t = s->node->client.local;

	if (!abort) {
		abort = t->writing ? co_local_write(t, s) : co_local_read(t, s);
		if (abort == CO_WAIT)
			return;
	}
	co_transfer_end(t, abort);
}

static int co_local_start(struct co_node *node, struct co_transfer *t)
{
	struct co_stream *s = &node->client.stream;
	u32 abort;

	if (!node->started)
		return -ENOTCONN;
	if (node->client.local)
		return -EBUSY;
	node->client.local = t;
	t->state = CO_TRANSFER_LOCAL;
	abort = co_stream_open(s, t->key, t->writing);
	if (!abort && t->writing)
		abort = co_stream_announce(s, t->size);
	co_local_resume(s, abort);
	return 0;
}

static int co_remote_start(struct co_node *node, struct co_transfer *t,
			   const struct canopen_sdo *sdo)
{
	canid_t reply = CO_ID_SDO_REPLY + sdo->server;
	struct co_transfer *other;

	t->id = CO_ID_SDO_REQUEST + sdo->server;
	if (sdo->flags & CANOPEN_SDO_CHANNEL) {
		if (co_channel_find(node, sdo->server, &t->id, &reply))
			return -ENOENT;
	} else if (!co_id_valid(sdo->server)) {
		return -EINVAL;
	}
	if (!co_state_talks(node->state))
		return -ENOTCONN;
	if (!co_bus_usable(node->bus))
		return -ENETDOWN;
	list_for_each_entry(other, &node->client.transfers, link)
		if (other->id == t->id || other->listener.id == reply)
			return -EBUSY;

	t->timeout = co_ms(sdo->timeout_ms ?: node->config.sdo_timeout_ms);
	list_add_tail(&t->link, &node->client.transfers);
	co_client_begin(t, reply, sdo->flags & CANOPEN_SDO_BLOCK);
	return 0;
}

/* After success, co_port_transfer_done() follows, perhaps before this returns. */
int co_transfer_start(struct co_node *node, struct co_transfer *t, const struct canopen_sdo *sdo)
{
	/* A node does not hear itself, so it would wait for its own server in vain. */
	bool to_self = !(sdo->flags & CANOPEN_SDO_CHANNEL) && sdo->server == node->id;

	t->node = node;
	t->key = CO_KEY(sdo->index, sdo->sub);
	t->size = sdo->size;
	t->writing = sdo->flags & CANOPEN_SDO_WRITE;
	t->total = t->writing ? t->size : 0;
	if (sdo->flags & CANOPEN_SDO_LOCAL || to_self)
		return co_local_start(node, t);
	return co_remote_start(node, t, sdo);
}

int co_client_create(struct co_node *node)
{
	struct co_client *client = &node->client;

	INIT_LIST_HEAD(&client->transfers);
	co_timer_init(node, &client->timer, co_client_expired);
	co_stream_init(node, &client->stream, co_local_resume);
	return 0;
}
