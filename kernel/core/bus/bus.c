// SPDX-License-Identifier: GPL-2.0-only
/* Hands each frame to the services that listen for its CAN-ID, however many others there are. */
#include "core/bus/bus.h"
#include "core/bus/link.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/nmt/consumer.h"
#include "core/nmt/reset.h"
#include "core/node.h"
#include "core/port.h"

void co_bus_init(struct co_bus *bus)
{
	unsigned int node_id;

	INIT_LIST_HEAD(&bus->nodes);
	INIT_LIST_HEAD(&bus->resets);
	bus->armed = CO_NEVER;
	co_tx_init(&bus->tx);
	/* For the table of peers. */
	for (node_id = 1; node_id <= CO_MAX_ID; node_id++)
		bus->interest[CO_ID_HEARTBEAT + node_id] = 1;
}

static struct hlist_head *co_bucket(struct co_bus *bus, canid_t id)
{
	return &bus->buckets[co_id_fold(id) % CO_BUCKETS];
}

/* A count that reaches the top stays there, which costs time and does no harm. */
static void co_interest_add(struct co_bus *bus, canid_t id, int change)
{
	u8 *count = &bus->interest[co_id_fold(id)];

	if (*count < U8_MAX)
		WRITE_ONCE(*count, *count + change);
}

void co_listener_init(struct co_node *node, struct co_listener *l,
		      void (*receive)(struct co_node *node, struct co_listener *l,
				      const struct can_frame *cf))
{
	INIT_HLIST_NODE(&l->link);
	l->node = node;
	l->receive = receive;
}

void co_unlisten(struct co_listener *l)
{
	struct co_bus *bus = l->node->bus;

	if (hlist_unhashed(&l->link))
		return;
	if (bus->cursor == &l->link)
		bus->cursor = l->link.next;
	hlist_del_init(&l->link);
	co_interest_add(bus, l->id, -1);
}

/* Goes in front, so a listener that starts during a delivery does not get that frame. */
void co_listen(struct co_listener *l, canid_t id)
{
	struct co_bus *bus = l->node->bus;

	if (!hlist_unhashed(&l->link) && l->id == id)
		return;
	co_unlisten(l);
	l->id = id;
	hlist_add_head(&l->link, co_bucket(bus, id));
	co_interest_add(bus, id, 1);
}

/* Makes nodes answer a broadcast in the order of their start. Not during a delivery. */
void co_listen_last(struct co_listener *l, canid_t id)
{
	struct hlist_node *last;

	co_listen(l, id);
	last = l->link.next;
	if (!last)
		return;
	while (last->next)
		last = last->next;
	hlist_del_init(&l->link);
	hlist_add_behind(&l->link, last);
}

/* Ends all listening of @node, and all waiting for its echoes. */
void co_bus_forget(struct co_node *node)
{
	struct hlist_node *next;
	struct co_listener *l;
	unsigned int i;

	for (i = 0; i < CO_BUCKETS; i++)
		hlist_for_each_entry_safe(l, next, &node->bus->buckets[i], link)
			if (l->node == node)
				co_unlisten(l);
	co_flight_forget(node);
	co_reset_cancel(node);
}

static void co_peer_heard(struct co_bus *bus, struct co_peer *peer, u8 state)
{
	u64 period = peer->known ? bus->now - peer->heard : 0;

	peer->period_ms = min_t(u64, div_u64(period, NSEC_PER_MSEC), U32_MAX);
	peer->heard = bus->now;
	peer->state = state & CO_HEARTBEAT_STATE;
	peer->known = true;
}

int co_bus_peer(const struct co_bus *bus, struct canopen_peer *peer)
{
	const struct co_peer *p;

	if (!co_id_valid(peer->node_id))
		return -EINVAL;
	p = &bus->peers[peer->node_id];
	if (!p->known)
		return -ENOENT;
	peer->state = p->state;
	peer->age_ms = min_t(u64, div_u64(bus->now - p->heard, NSEC_PER_MSEC), U32_MAX);
	peer->period_ms = p->period_ms;
	return 0;
}

/* What a listener for this frame has as its CAN-ID. */
static canid_t co_frame_id(const struct can_frame *cf)
{
	canid_t id = cf->can_id;

	if (!(id & CAN_EFF_FLAG))
		id &= CAN_SFF_MASK | CAN_RTR_FLAG;
	if (id == CO_ID_NMT && cf->len >= CO_NMT_LEN && cf->data[1])
		return CO_ID_NMT_FOR(cf->data[1]);
	return id;
}

static void co_bus_deliver(struct co_bus *bus, const struct can_frame *cf, const void *sender)
{
	canid_t id = co_frame_id(cf);

	bus->cursor = co_bucket(bus, id)->first;
	while (bus->cursor) {
		struct co_listener *l = hlist_entry(bus->cursor, struct co_listener, link);
		struct co_node *node = l->node;

		bus->cursor = bus->cursor->next;
		if (l->id != id || node->token == sender)
			continue;
		if (unlikely(node->resetting) && cf->can_id != CO_ID_NMT)
			continue;
		co_count(node, CANOPEN_COUNTER_RX_FRAMES);
		l->receive(node, l, cf);
		co_flush(node);
		co_port_handled(node, cf);
	}
	bus->reset_work = 0;

	if (co_id_valid(id - CO_ID_HEARTBEAT) && cf->len) {
		co_peer_heard(bus, &bus->peers[id - CO_ID_HEARTBEAT], cf->data[0]);
		if (cf->data[0] == CANOPEN_STATE_INITIALISING)
			co_consumer_boot_up(bus, id - CO_ID_HEARTBEAT, sender);
	}
}

/**
 * co_bus_receive() - take a data frame or remote request
 * @bus: from where
 * @cf: the frame, of at most 8 bytes
 * @sender: for an echo, the &co_node.token of the node that sent it; otherwise NULL
 * @now: the time
 */
void co_bus_receive(struct co_bus *bus, const struct can_frame *cf, const void *sender, u64 now)
{
	bus->now = now;
	if (sender)
		co_tx_echo(bus, cf, sender);
	else if (unlikely(bus->off))
		co_bus_recovered(bus);
	else if (unlikely(bus->tx.early))
		co_wire_foreign(bus, cf);
	co_bus_deliver(bus, cf, sender);
	if (!bus->tx.in_flight)
		bus->tx.drained = true;
}

/* Asks for co_bus_tick() at @due or sooner. */
void co_bus_wake(struct co_bus *bus, u64 due)
{
	if (due < bus->armed) {
		bus->armed = due;
		co_port_bus_timer(bus, due);
	}
}

void co_bus_tick(struct co_bus *bus, u64 now)
{
	bus->now = now;
	bus->armed = CO_NEVER;
	co_reset_tick(bus);
	co_tx_tick(bus);
}
