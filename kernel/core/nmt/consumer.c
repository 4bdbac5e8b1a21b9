// SPDX-License-Identifier: GPL-2.0-only
/*
 * Heartbeat consumers. Each entry of 0x1016 names a node and a time. Watching begins with that
 * node's first heartbeat, and rests while we are stopped. Each entry has an error of its own.
 *
 * A master can die between its last NMT command and its next heartbeat. So on a start, watching
 * goes on without waiting for a heartbeat, unless that node has never been known to be alive.
 *
 * Files often have 127 entries and use one, so the consumers share a timer. A heartbeat only notes
 * its new deadline, and the timer looks for the first one when it expires.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/memory.h"
#include "core/nmt/consumer.h"
#include "core/nmt/emcy.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

#define CO_CONSUMER_RESERVED 0xff000000

static void co_consumer_notify(struct co_node *node, const struct co_consumer *c, u32 code)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_HEARTBEAT,
		.node_id = co_consumer_id(c->entry->value),
		.sub = co_sub(c->entry),
		.code = code,
	};

	co_notify(node, &event, NULL);
}

static void co_consumer_expired(struct co_node *node, struct co_consumer *c)
{
	c->due = CO_NEVER;
	c->lost.info[0] = co_consumer_id(c->entry->value);
	if (co_error_active(&c->lost))
		co_error_repeat(node, &c->lost);
	co_error_raise(node, &c->lost);
	co_consumer_notify(node, c, CANOPEN_PEER_LOST);
	co_nmt_communication_error(node);
}

/* Deals with one consumer at most, and comes back for the next in its turn among all timers. */
static void co_consumer_tick(struct co_node *node, struct co_timer *timer)
{
	struct co_consumer *c, *first = node->consumers;
	u64 reached = timer->item.key;

	for (c = first; c < node->consumers + node->nr_consumers; c++)
		if (c->due < first->due)
			first = c;
	if (first->due == CO_NEVER)
		return;
	co_timer_at(node, timer, first->due);
	if (first->due <= reached)
		co_consumer_expired(node, first);
}

static void co_consumer_watch(struct co_node *node, struct co_consumer *c)
{
	struct co_timer *timer = &node->consumer_timer;

	c->due = co_now(node) + co_ms(co_consumer_ms(c->entry->value));
	if (!co_timer_running(timer) || c->due < timer->item.key)
		co_timer_at(node, timer, c->due);
}

static void co_consumer_receive(struct co_node *node, struct co_listener *l,
				const struct can_frame *cf)
{
	struct co_consumer *c = container_of(l, struct co_consumer, listener);
	u8 state = cf->data[0] & CO_HEARTBEAT_STATE;
	bool boot_up = state == CANOPEN_STATE_INITIALISING;

	if (!cf->len)
		return;
	node->addressed = true;
	if (boot_up || !c->heard || state != c->state || co_error_active(&c->lost))
		co_consumer_notify(node, c, state);
	c->heard = true;
	c->state = state;
	/* A node that only ever boots is not alive. */
	if (boot_up) {
		node->told_boot_up = true;
		return;
	}
	c->alive_id = co_consumer_id(c->entry->value);
	co_error_clear(node, &c->lost);
	if (co_state_talks(node->state))
		co_consumer_watch(node, c);
}

/* After the consumers have had a boot-up: tells the applications that none of them has told. */
void co_consumer_boot_up(struct co_bus *bus, u8 node_id, const void *sender)
{
	struct canopen_event event = { .type = CANOPEN_EVENT_HEARTBEAT, .node_id = node_id };
	struct co_node *node;

	list_for_each_entry(node, &bus->nodes, member) {
		if (!node->told_boot_up && node->token != sender && !co_initialising(node))
			co_notify(node, &event, NULL);
		node->told_boot_up = false;
	}
}

/* For a heartbeat that came before the entry named its node. */
static bool co_consumer_heard_lately(const struct co_node *node, u8 node_id, u64 time)
{
	const struct co_peer *peer = &node->bus->peers[node_id];

	return peer->known && peer->state != CANOPEN_STATE_INITIALISING && node_id != node->id &&
	       co_now(node) - peer->heard < time;
}

static void co_consumer_resume(struct co_node *node, struct co_consumer *c)
{
	u32 value = c->entry->value;
	u64 time = co_ms(co_consumer_ms(value));
	u8 id = co_consumer_id(value);

	if (!co_consumer_used(value) || c->due != CO_NEVER)
		return;
	if (co_consumer_heard_lately(node, id, time))
		c->alive_id = id;
	if (c->alive_id == id)
		co_consumer_watch(node, c);
}

static void co_consumer_restart(struct co_node *node, struct co_consumer *c)
{
	u32 value = c->entry->value;

	c->due = CO_NEVER;
	co_error_clear(node, &c->lost);
	c->heard = false;
	if (co_consumer_used(value) && !co_initialising(node))
		co_listen(&c->listener, CO_ID_HEARTBEAT + co_consumer_id(value));
	else
		co_unlisten(&c->listener);
}

void co_consumer_enter(struct co_node *node, u8 old)
{
	u32 i;

	if (!co_state_talks(node->state))
		co_timer_stop(node, &node->consumer_timer);
	for (i = 0; i < node->nr_consumers; i++) {
		struct co_consumer *c = &node->consumers[i];

		if (co_initialising(node) || co_booted(node, old))
			co_consumer_restart(node, c);
		else if (node->state == CANOPEN_STATE_STOPPED)
			c->due = CO_NEVER;
		else if (node->state == CANOPEN_STATE_OPERATIONAL ||
			 (old == CANOPEN_STATE_STOPPED && !co_error_active(&c->lost)))
			co_consumer_resume(node, c);
	}
}

static u32 co_consumer_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	u32 i;

	if (value & CO_CONSUMER_RESERVED)
		return CANOPEN_ABORT_VALUE;
	if (!co_consumer_used(value))
		return 0;
	for (i = 0; i < node->nr_consumers; i++) {
		u32 other = node->consumers[i].entry->value;

		if (i != e->unit && co_consumer_used(other) &&
		    co_consumer_id(other) == co_consumer_id(value))
			return CANOPEN_ABORT_CLASH;
	}
	return 0;
}

static void co_consumer_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	node->consumers[e->unit].alive_id = 0;
	co_consumer_restart(node, &node->consumers[e->unit]);
}

const struct co_hook co_consumer_hook = { co_consumer_check, co_consumer_apply };

/* Some devices have a plain variable in place of the array: its sub 0 is no count. */
static bool co_is_consumer(const struct co_dict *dict, const struct co_entry *e)
{
	if (!co_is_param(e) || co_size(e) != sizeof(u32))
		return false;
	return co_sub(e) || !co_dict_within(dict, e + 1, e->key | 0xff);
}

int co_consumer_create(struct co_node *node)
{
	struct co_dict *dict = &node->dict;
	struct co_entry *e;
	u32 count = 0;

	co_for_each_entry(e, dict, CO_OD_CONSUMER_TIME, CO_OD_CONSUMER_TIME)
		count += co_is_consumer(dict, e);
	node->consumers = co_alloc(node, count, sizeof(*node->consumers));
	if (!node->consumers)
		return -ENOMEM;
	co_timer_init(node, &node->consumer_timer, co_consumer_tick);

	co_for_each_entry(e, dict, CO_OD_CONSUMER_TIME, CO_OD_CONSUMER_TIME) {
		struct co_consumer *c = &node->consumers[node->nr_consumers];

		if (!co_is_consumer(dict, e))
			continue;
		c->entry = co_param_bind(e, CO_HOOK_CONSUMER, node->nr_consumers++);
		co_listener_init(node, &c->listener, co_consumer_receive);
		c->due = CO_NEVER;
		co_error_init(&c->lost, CO_EMCY_HEARTBEAT, e->key);
	}
	return 0;
}
