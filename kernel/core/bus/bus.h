/* SPDX-License-Identifier: GPL-2.0-only */
/* What the nodes of one interface share: who listens to which frame, and whose turn it is. */
#ifndef _CO_BUS_H
#define _CO_BUS_H

#include "core/port.h"

/* No frame has this CAN-ID. It stands for the NMT commands to one node. */
#define CO_ID_NMT_FOR(node_id) (CAN_ERR_FLAG | (node_id))

#define CO_NMT_LEN 2

/* Bit 7 of a heartbeat is the toggle of guarding. */
#define CO_HEARTBEAT_STATE 0x7f

#define CO_BUCKETS 256

/* Echoes in a row, after which the sender pauses. */
#define CO_STREAK 1024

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

/**
 * struct co_slot - a service's place in the transmit queue
 * @frame: may be rewritten while it waits, which replaces the stale one
 * @link: in a queue while it waits
 * @node: the sender
 * @sent: optional; called when the frame has left after waiting
 * @since: when it began to wait
 * @expires: dropped if it still waits then; 0 for never
 * @bulk: lets all other frames pass
 *
 * As a slot waits at most once, the queue is bounded and needs no memory.
 */
struct co_slot {
	struct can_frame frame;
	struct list_head link;
	struct co_node *node;
	void (*sent)(struct co_node *node, struct co_slot *slot);
	u64 since;
	u64 expires;
	bool bulk;
};

/**
 * struct co_tx - the transmit queue
 * @urgent: waiting slots, oldest first
 * @bulk: likewise, for SDO blocks
 * @in_flight: frames whose echo has not come
 * @streak: echoes without a rest
 * @backoff: how long the last refusal made us wait; 0 after a success
 * @drained: since the last frame was sent, there was a time with none on its way
 * @paused: @resume is a pause, which an echo does not end
 * @resume: nothing is sent before then; 0 if there is no such time
 * @progress: when @in_flight was last low
 * @armed: when the bus's timer fires
 */
struct co_tx {
	struct list_head urgent;
	struct list_head bulk;
	u32 in_flight;
	u32 streak;
	u32 backoff;
	bool drained;
	bool paused;
	u64 resume;
	u64 progress;
	u64 armed;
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
 * @off: the controller is bus-off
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
	struct co_tx tx;
	u8 interest[CAN_SFF_MASK + 1];
	struct hlist_head buckets[CO_BUCKETS];
	struct co_peer peers[CO_MAX_ID + 1];
};

/* bus.c */
void co_bus_init(struct co_bus *bus);
void co_bus_receive(struct co_bus *bus, const struct can_frame *cf, const void *sender, u64 now);
void co_bus_forget(struct co_node *node);
int co_bus_peer(const struct co_bus *bus, struct canopen_peer *peer);
void co_listener_init(struct co_node *node, struct co_listener *l,
		      void (*receive)(struct co_node *node, struct co_listener *l,
				      const struct can_frame *cf));
void co_listen(struct co_listener *l, canid_t id);
void co_listen_last(struct co_listener *l, canid_t id);
void co_unlisten(struct co_listener *l);

/* tx.c */
void co_tx_init(struct co_tx *tx);
void co_tx_echo(struct co_bus *bus);
void co_tx_pump(struct co_bus *bus);
void co_tx_restart(struct co_bus *bus);
void co_tx_mute(struct co_node *node, bool mute);
void co_bus_tick(struct co_bus *bus, u64 now);
void co_slot_init(struct co_node *node, struct co_slot *slot,
		  void (*sent)(struct co_node *node, struct co_slot *slot));
bool co_send(struct co_slot *slot);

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

static inline bool co_tx_waiting(const struct co_tx *tx)
{
	return !list_empty(&tx->urgent) || !list_empty(&tx->bulk);
}

/*
 * A short cut for the commonest echo: that of the only frame on its way, which no node cares for.
 * Returns false if co_bus_receive() is needed.
 */
static inline bool co_bus_last_echo(struct co_bus *bus, canid_t id)
{
	struct co_tx *tx = &bus->tx;

	if (tx->in_flight != 1 || tx->streak == CO_STREAK - 1 || co_tx_waiting(tx) ||
	    co_bus_wants(bus, id))
		return false;
	tx->in_flight = 0;
	tx->streak++;
	tx->drained = true;
	return true;
}

static inline bool co_bus_usable(const struct co_bus *bus)
{
	return bus->link_up && !bus->off;
}

static inline bool co_id_assignable(u32 node_id)
{
	return co_id_valid(node_id) || node_id == CANOPEN_ID_UNCONFIGURED;
}

static inline bool co_slot_waiting(const struct co_slot *slot)
{
	return !list_empty(&slot->link);
}

static inline void co_slot_cancel(struct co_slot *slot)
{
	list_del_init(&slot->link);
}

/* Starts a frame of zeros, and returns its data. */
static inline u8 *co_slot_frame(struct co_slot *slot, canid_t id, u8 len)
{
	slot->frame = (struct can_frame){ .can_id = id, .len = len };
	return slot->frame.data;
}

#endif /* _CO_BUS_H */
