// SPDX-License-Identifier: GPL-2.0-only
/*
 * Requests to the owner. Each lives in the service that asks, so there is no queue that could
 * overflow. It ends with the reply, its deadline, the owner's leaving, or the asker's cancelling.
 */
#include "core/app/owner.h"
#include "core/bus/timer.h"
#include "core/node.h"
#include "core/port.h"

void co_request_cancel(struct co_node *node, struct co_request *request)
{
	list_del_init(&request->link);
	co_timer_stop(node, &request->timer);
}

static void co_request_fail(struct co_node *node, struct co_request *request, u32 abort)
{
	struct canopen_reply reply = { .abort = abort };

	co_request_cancel(node, request);
	if (request->done)
		request->done(node, request, &reply, NULL);
}

static void co_request_expired(struct co_node *node, struct co_timer *timer)
{
	co_request_fail(node, container_of(timer, struct co_request, timer), CANOPEN_ABORT_TIMEOUT);
}

void co_request_init(struct co_node *node, struct co_request *request,
		     void (*done)(struct co_node *node, struct co_request *request,
				  const struct canopen_reply *reply, const u8 *data))
{
	INIT_LIST_HEAD(&request->link);
	co_timer_init(node, &request->timer, co_request_expired);
	request->done = done;
}

/* The asker has filled in the event, and knows that there is an owner. Replaces an earlier use. */
void co_request_start(struct co_node *node, struct co_request *request)
{
	struct co_owner *owner = &node->owner;

	request->event.time_ns = co_now(node);
	list_move_tail(&request->link, &owner->unread);
	if (request->done) {
		if (!++owner->last_id)
			owner->last_id++;
		request->event.id = owner->last_id;
		co_timer_after(node, &request->timer, co_ms(node->config.request_timeout_ms));
	}
	co_port_request(node);
}

/* The owner is gone, so no asker will try again. */
void co_request_fail_all(struct co_node *node)
{
	struct co_owner *owner = &node->owner;

	list_splice_tail_init(&owner->unread, &owner->taken);
	while (!list_empty(&owner->taken))
		co_request_fail(node, list_first_entry(&owner->taken, struct co_request, link),
				CANOPEN_ABORT_APPLICATION);
}

/* The oldest request that the owner has not read, or NULL. */
const struct canopen_event *co_owner_peek(const struct co_node *node)
{
	const struct list_head *unread = &node->owner.unread;

	return list_empty(unread) ? NULL :
				    &list_first_entry(unread, struct co_request, link)->event;
}

/* The owner has read what co_owner_peek() gave. */
void co_owner_take(struct co_node *node)
{
	struct co_request *request = list_first_entry(&node->owner.unread, struct co_request, link);

	request->seen = true;
	if (request->done)
		list_move_tail(&request->link, &node->owner.taken);
	else
		list_del_init(&request->link);
}

static struct co_request *co_request_find(struct co_node *node, u32 id)
{
	struct co_request *request;

	list_for_each_entry(request, &node->owner.taken, link)
		if (request->event.id == id)
			return request;
	return NULL;
}

/* Copies the bytes of a write. Returns how many, or an error. */
int co_owner_request_data(struct co_node *node, u32 id, u8 *data, u32 room)
{
	struct co_request *request = co_request_find(node, id);

	if (!request)
		return -ESTALE;
	if (request->event.type != CANOPEN_EVENT_WRITE_REQUEST || room < request->event.size)
		return -EINVAL;
	memcpy(data, request->data, request->event.size);
	return request->event.size;
}

static bool co_reply_fits(const struct co_request *request, const struct canopen_reply *reply)
{
	const struct canopen_event *event = &request->event;

	if (reply->abort)
		return true;
	if (event->type != CANOPEN_EVENT_READ_REQUEST)
		return !reply->size && !(reply->flags & ~CANOPEN_REPLY_DISCARD);
	if (reply->flags & CANOPEN_REPLY_DISCARD || reply->size > event->size)
		return false;
	if (reply->flags & CANOPEN_REPLY_MORE)
		return reply->size && !request->whole;
	return !request->exact || reply->size == event->size;
}

/* A reply that does not fit is refused, and the request stays open for a better one. */
int co_owner_reply(struct co_node *node, const struct canopen_reply *reply, const u8 *data)
{
	struct co_request *request = co_request_find(node, reply->id);

	if (!request)
		return -ESTALE;
	if (!co_reply_fits(request, reply))
		return -EINVAL;
	if (reply->abort)
		request->seen = false;
	co_request_cancel(node, request);
	request->done(node, request, reply, data);
	return 0;
}
