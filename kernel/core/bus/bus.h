/* SPDX-License-Identifier: GPL-2.0-only */
/* What the nodes of one interface share: who listens to which frame, and whose turn it is. */
#ifndef _CO_BUS_H
#define _CO_BUS_H

#include "core/bus/tx.h"
#include "core/port.h"

/* No frame has this CAN-ID. It stands for the NMT commands to one node. */
#define CO_ID_NMT_FOR(node_id) (CAN_ERR_FLAG | (node_id))

#define CO_NMT_LEN 2

/* Bit 7 of a heartbeat is the toggle of guarding. */
#define CO_HEARTBEAT_STATE 0x7f

#define CO_BUCKETS 256

/**
 * struct co_listener - a service's interest in one CAN-ID
 * @link: in a bucket while listening
 * @id: with CAN_EFF_FLAG and CAN_RTR_FLAG
 * @node: never hears its own frames
 * @receive: may start and stop any listener
 */
struct co_listener {
	struct hlist_node link;
	canid_t id;
	struct co_node *node;
	void (*receive)(struct co_node *node, struct co_listener *l, const struct can_frame *cf);
};

struct co_peer {
	u64 heard;
	u32 period_ms;
	u8 state;
	bool known;
};

/**
 * struct co_bus - one interface
 * @now: the time of the present call into the core
 * @nodes: the started ones
 * @cursor: the listener that gets the present frame next
 * @link_up: the interface is up and has a carrier
 * @passive: the controller is error-passive
 * @off: the controller is bus-off. Read without the lock.
 * @listen_only: the controller sends nothing
 * @has_controller: its state comes by co_bus_set_controller() alone
 * @suspended: the machine is on its way into or out of a sleep
 * @armed: when the port calls co_bus_tick()
 * @resets: the nodes that wait for their turn in a reset of all
 * @reset_due: when the next of them have it
 * @reset_work: what the present call into the core has spent on resets
 * @tx: the transmit queue
 * @interest: listeners for each 11-bit CAN-ID, with longer ones folded in. Read without the lock.
 * @buckets: the listeners
 * @peers: the last heartbeat of each node-ID
 */
struct co_bus {
	u64 now;
	struct list_head nodes;
	struct hlist_node *cursor;
	bool link_up;
	bool passive;
	bool off;
	bool listen_only;
	bool has_controller;
	bool suspended;
	u64 armed;
	struct list_head resets;
	u64 reset_due;
	u32 reset_work;
	struct co_tx tx;
	u8 interest[CAN_SFF_MASK + 1];
	struct hlist_head buckets[CO_BUCKETS];
	struct co_peer peers[CO_MAX_ID + 1];
};

void co_bus_init(struct co_bus *bus);
void co_bus_receive(struct co_bus *bus, const struct can_frame *cf, const void *sender, u64 now);
void co_bus_wake(struct co_bus *bus, u64 due);
void co_bus_tick(struct co_bus *bus, u64 now);
void co_bus_forget(struct co_node *node);
int co_bus_peer(const struct co_bus *bus, struct canopen_peer *peer);
void co_listener_init(struct co_node *node, struct co_listener *l,
		      void (*receive)(struct co_node *node, struct co_listener *l,
				      const struct can_frame *cf));
void co_listen(struct co_listener *l, canid_t id);
void co_listen_last(struct co_listener *l, canid_t id);
void co_unlisten(struct co_listener *l);

static inline u32 co_id_fold(canid_t id)
{
	if (id & CAN_EFF_FLAG)
		id ^= id >> 11 ^ id >> 22;
	return id & CAN_SFF_MASK;
}

/* False if a frame with @id is certainly of no use. Needs no lock. */
static inline bool co_bus_wants(const struct co_bus *bus, canid_t id)
{
	return READ_ONCE(bus->interest[co_id_fold(id)]);
}

/* Whether even the other frames have something to say. Needs no lock. */
static inline bool co_bus_wants_all(const struct co_bus *bus)
{
	return READ_ONCE(bus->off) || READ_ONCE(bus->tx.early);
}

/*
 * A short cut for the commonest echo: that of the only frame on its way, which no node cares for,
 * on a bus that takes no time. Returns false if co_bus_receive() is needed.
 */
static inline bool co_bus_last_echo(struct co_bus *bus, canid_t id)
{
	struct co_tx *tx = &bus->tx;

	if (tx->in_flight != 1 || tx->streak == CO_STREAK - 1 || co_tx_waiting(tx) ||
	    co_bus_wants(bus, id) || tx->flights[0].id != id || tx->flights[0].timed ||
	    tx->bit_time || tx->blocked)
		return false;
	tx->in_flight = 0;
	tx->streak++;
	tx->drained = true;
	return true;
}

static inline bool co_bus_usable(const struct co_bus *bus)
{
	return bus->link_up && !bus->off && !bus->listen_only;
}

static inline bool co_id_assignable(u32 node_id)
{
	return co_id_valid(node_id) || node_id == CANOPEN_ID_UNCONFIGURED;
}

#endif /* _CO_BUS_H */
