/* SPDX-License-Identifier: GPL-2.0-only */
/* The transmit queue of an interface, and the frames that the interface holds. */
#ifndef _CO_TX_H
#define _CO_TX_H

#include "core/port.h"

/* Frames that are handed over before the first of them has come back. */
#define CO_WINDOW 8

/* Echoes in a row, after which the sender pauses. */
#define CO_STREAK 1024

/**
 * struct co_slot - a service's place in the transmit queue
 * @frame: may be rewritten while it waits, which replaces the stale one
 * @link: in a queue while it waits
 * @node: the sender
 * @sent: optional; called when the interface has taken the frame after it had to wait
 * @dropped: optional; called when a blockage has cost a @perishable frame its place
 * @on_wire: for a @timed frame; gets the latest time at which it can have begun on the wire
 * @since: when it began to wait
 * @expires: dropped if it cannot have crossed the wire by then; 0 for never
 * @bulk: lets all other frames pass
 * @perishable: is worse than no frame after a blockage, and nothing keeps it up to date
 * @timed: @on_wire is wanted. The slot must then last as long as its node.
 *
 * As a slot waits at most once, the queue is bounded and needs no memory.
 */
struct co_slot {
	struct can_frame frame;
	struct list_head link;
	struct co_node *node;
	void (*sent)(struct co_node *node, struct co_slot *slot);
	void (*dropped)(struct co_node *node, struct co_slot *slot);
	void (*on_wire)(struct co_node *node, struct co_slot *slot, u64 start);
	u64 since;
	u64 expires;
	bool bulk;
	bool perishable;
	bool timed;
};

/**
 * struct co_flight - a frame that the interface has taken, and whose echo has not come
 * @node: the sender, or NULL once that is removed
 * @timed: its slot if that is &co_slot.timed, or NULL
 * @since: when it was handed over
 * @id: its CAN-ID
 */
struct co_flight {
	struct co_node *node;
	struct co_slot *timed;
	u64 since;
	canid_t id;
};

/**
 * struct co_tx - the transmit queue
 * @urgent: waiting slots, oldest first
 * @bulk: likewise, for SDO blocks
 * @in_flight: how many of @flights are in use
 * @bit_time: nanoseconds of one bit; 0 on a bus that takes no time, or whose rate is unknown
 * @streak: echoes without a rest
 * @backoff: how long the last refusal made us wait; 0 after a success
 * @drained: since the last frame was sent, there was a time with none on its way
 * @paused: @resume is a pause, which an echo does not end
 * @blocked: the interface holds frames, and has long sent none
 * @early: the driver echoes a frame before the wire has carried it. Read without the lock.
 * @marked: @mark is valid
 * @mark: &co_backlog.sent when an echo was first found to be late
 * @resume: nothing is sent before then; 0 if there is no such time
 * @progress: the last echo, or the hand-over that ended a time with no frame in flight
 * @examined: when the interface was last asked for missing echoes, or none was missing
 * @wire_free: by the bit rate, when the frames that were echoed have crossed the wire
 * @flights: oldest first
 */
struct co_tx {
	struct list_head urgent;
	struct list_head bulk;
	u32 in_flight;
	u32 bit_time;
	u32 streak;
	u32 backoff;
	bool drained;
	bool paused;
	bool blocked;
	bool early;
	bool marked;
	u32 mark;
	u64 resume;
	u64 progress;
	u64 examined;
	u64 wire_free;
	struct co_flight flights[CO_WINDOW];
};

/* tx.c */
void co_tx_init(struct co_tx *tx);
void co_tx_echo(struct co_bus *bus, const struct can_frame *cf, const void *sender);
void co_tx_tick(struct co_bus *bus);
void co_tx_restart(struct co_bus *bus);
void co_tx_drop_perishable(struct co_bus *bus);
void co_tx_mute(struct co_node *node, bool mute);
void co_slot_init(struct co_node *node, struct co_slot *slot,
		  void (*sent)(struct co_node *node, struct co_slot *slot));
bool co_send(struct co_slot *slot);

/* flight.c */
void co_flight_echo(struct co_bus *bus, const struct can_frame *cf, const void *sender);
void co_flight_examine(struct co_bus *bus);
void co_flight_restart(struct co_bus *bus);
void co_flight_forget(struct co_node *node);
u64 co_flight_next_examination(const struct co_tx *tx);
bool co_flight_needs_timer(const struct co_bus *bus);
bool co_flight_held_up(struct co_bus *bus);
void co_wire_foreign(struct co_bus *bus, const struct can_frame *cf);
u64 co_wire_min_time(const struct co_tx *tx, const struct can_frame *cf);
u64 co_wire_max_time(const struct co_tx *tx, const struct can_frame *cf);
u64 co_wire_time(const struct co_tx *tx, u32 frames);

static inline bool co_tx_waiting(const struct co_tx *tx)
{
	return !list_empty(&tx->urgent) || !list_empty(&tx->bulk);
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

#endif /* _CO_TX_H */
