/* SPDX-License-Identifier: GPL-2.0-only */
/* The application that owns a node, and the requests that wait for it. */
#ifndef _CO_OWNER_H
#define _CO_OWNER_H

#include "core/bus/timer.h"
#include "core/nmt/emcy.h"

/**
 * struct co_request - a question to the owner
 * @link: in &co_owner.unread, then in &co_owner.taken
 * @timer: the deadline
 * @event: what the owner reads
 * @data: the bytes of a write
 * @whole: a read must be answered in one reply
 * @exact: that reply must have exactly &canopen_event.size bytes
 * @seen: the owner has read it or an earlier one, and refused none. The asker may clear this.
 * @done: gets the reply and its bytes, or the reason why none will come. NULL for a notice.
 */
struct co_request {
	struct list_head link;
	struct co_timer timer;
	struct canopen_event event;
	const u8 *data;
	bool whole;
	bool exact;
	bool seen;
	void (*done)(struct co_node *node, struct co_request *request,
		     const struct canopen_reply *reply, const u8 *data);
};

/**
 * struct co_owner - the owner of a node
 * @has_fallbacks: some entry may have CO_F_FALLBACK
 * @present: there is one
 * @flags: CANOPEN_OWNER_*
 * @epoch: counts owners, so that none gets the tail of another's stream
 * @last_id: of a request
 * @watchdog_ms: or 0
 * @watchdog: runs out unless fed
 * @lost: the owner has gone without a word, or hangs
 * @unread: requests, oldest first
 * @taken: requests that await the reply
 */
struct co_owner {
	bool has_fallbacks;
	bool present;
	u32 flags;
	u32 epoch;
	u32 last_id;
	u32 watchdog_ms;
	struct co_timer watchdog;
	struct co_error lost;
	struct list_head unread;
	struct list_head taken;
};

/* owner.c */
int co_owner_create(struct co_node *node);
void co_owner_attach(struct co_node *node, u32 flags, u32 watchdog_ms);
void co_owner_feed(struct co_node *node);
void co_owner_detach(struct co_node *node);
void co_owner_lose(struct co_node *node);
int co_owner_claim(struct co_node *node, const struct canopen_claim *claim);

/* request.c */
void co_request_init(struct co_node *node, struct co_request *request,
		     void (*done)(struct co_node *node, struct co_request *request,
				  const struct canopen_reply *reply, const u8 *data));
void co_request_start(struct co_node *node, struct co_request *request);
void co_request_cancel(struct co_node *node, struct co_request *request);
void co_request_fail_all(struct co_node *node);
const struct canopen_event *co_owner_peek(const struct co_node *node);
void co_owner_take(struct co_node *node);
int co_owner_request_data(struct co_node *node, u32 id, u8 *data, u32 room);
int co_owner_reply(struct co_node *node, const struct canopen_reply *reply, const u8 *data);

#endif /* _CO_OWNER_H */
