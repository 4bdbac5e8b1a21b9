// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sending through an interface that takes nothing back, and never says when it has room.
 *
 * So it is given little: a few frames before the first one's echo, and none while one is stuck.
 * SDO blocks get a smaller share and yield to everything else, other programs' frames included.
 * Whatever cannot go at once waits in its service's slot, where it can be replaced or dropped.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/node.h"
#include "core/port.h"

#define CO_WINDOW_BULK 3

/* Waits after a refusal. With the cable pulled, we try 20 times a second. */
#define CO_BACKOFF_MIN NSEC_PER_MSEC
#define CO_BACKOFF_MAX (50 * NSEC_PER_MSEC)

/*
 * A virtual bus takes no time, so PDOs that feed each other would run for ever in one softirq. We
 * pause after so many echoes in a row. The row ends when nothing is on its way, unless we send
 * again sooner than any wire could have carried the last frame: then the ring runs through another
 * interface.
 */
#define CO_TX_IDLE_GAP (40 * NSEC_PER_USEC)
#define CO_PAUSE       NSEC_PER_MSEC

void co_tx_init(struct co_tx *tx)
{
	INIT_LIST_HEAD(&tx->urgent);
	INIT_LIST_HEAD(&tx->bulk);
}

void co_slot_init(struct co_node *node, struct co_slot *slot,
		  void (*sent)(struct co_node *node, struct co_slot *slot))
{
	INIT_LIST_HEAD(&slot->link);
	slot->node = node;
	slot->sent = sent;
}

static struct list_head *co_tx_queue(struct co_tx *tx, const struct co_slot *slot)
{
	return slot->bulk ? &tx->bulk : &tx->urgent;
}

/* Whether the frame could end after its time, behind what the controller and we have sent. */
static bool co_tx_too_late(struct co_bus *bus, const struct co_slot *slot)
{
	const struct co_tx *tx = &bus->tx;
	u64 end = max(bus->now, tx->wire_free);

	if (!slot->expires)
		return false;
	if (tx->bit_time)
		end += co_wire_time(tx, co_port_backlog(bus).in_controller + tx->in_flight) +
		       co_wire_max_time(tx, &slot->frame);
	return end > slot->expires;
}

/* Our frames pass those of other programs, which a block must not starve. */
static bool co_tx_others_wait(struct co_bus *bus)
{
	struct co_backlog backlog = co_port_backlog(bus);

	return backlog.queued + backlog.in_controller > bus->tx.in_flight;
}

/* Returns 0 if the frame may be handed over, or else when to ask again unless an echo comes. */
static u64 co_tx_closed_until(struct co_bus *bus, const struct co_slot *slot)
{
	u32 window = slot->bulk ? CO_WINDOW_BULK : CO_WINDOW;
	struct co_tx *tx = &bus->tx;
	u64 room;

	if (!co_bus_usable(bus))
		return CO_NEVER;
	if (tx->resume)
		return tx->resume;
	if (tx->in_flight >= window || co_flight_held_up(bus) ||
	    (slot->bulk && tx->in_flight && co_tx_others_wait(bus)) || co_tx_too_late(bus, slot))
		return co_flight_next_examination(tx);
	if (!tx->early)
		return 0;
	room = co_wire_time(tx, window - tx->in_flight - 1);
	return tx->wire_free > bus->now + room ? tx->wire_free - room : 0;
}

/* A time with nothing to wait for has ended. */
static void co_tx_begin(struct co_bus *bus)
{
	bus->tx.progress = bus->now;
	bus->tx.examined = bus->now;
	bus->tx.marked = false;
}

static void co_tx_refused(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	if (!tx->backoff && !tx->in_flight)
		co_tx_begin(bus);
	tx->backoff = clamp_t(u32, 2 * tx->backoff, CO_BACKOFF_MIN, CO_BACKOFF_MAX);
	tx->resume = bus->now + tx->backoff;
}

/* The books are kept afterwards, when the frame is on its way. */
static void co_tx_taken(struct co_bus *bus, struct co_slot *slot)
{
	struct co_tx *tx = &bus->tx;

	tx->backoff = 0;
	if (tx->drained && bus->now - tx->progress >= CO_TX_IDLE_GAP)
		tx->streak = 0;
	tx->drained = false;
	if (!tx->in_flight)
		co_tx_begin(bus);
	tx->flights[tx->in_flight++] = (struct co_flight){
		.node = slot->node,
		.timed = slot->timed ? slot : NULL,
		.since = bus->now,
		.id = slot->frame.can_id,
	};
	co_count(slot->node, CANOPEN_COUNTER_TX_FRAMES);
	if (co_flight_needs_timer(bus))
		co_bus_wake(bus, co_flight_next_examination(tx));
}

static inline bool co_tx_hand_over(struct co_bus *bus, struct co_slot *slot)
{
	if (unlikely(co_port_send(slot->node, &slot->frame))) {
		co_tx_refused(bus);
		return false;
	}
	co_tx_taken(bus, slot);
	return true;
}

static void co_tx_expire(struct co_slot *slot)
{
	co_slot_cancel(slot);
	co_count(slot->node, CANOPEN_COUNTER_TX_EXPIRED);
}

static struct co_slot *co_tx_first(struct co_tx *tx)
{
	return list_first_entry(list_empty(&tx->urgent) ? &tx->bulk : &tx->urgent, struct co_slot,
				link);
}

/* With frames in flight, the guess at their time is too high, and an echo will correct it. */
static bool co_tx_hopeless(struct co_bus *bus, const struct co_slot *slot)
{
	if (bus->tx.in_flight)
		return slot->expires && bus->now > slot->expires;
	return co_tx_too_late(bus, slot);
}

/* Sends waiting frames while there is room, and makes sure that the others get another try. */
static void co_tx_pump(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	while (co_tx_waiting(tx)) {
		struct co_slot *slot = co_tx_first(tx);
		struct co_node *node = slot->node;
		u64 closed_until;

		if (co_tx_hopeless(bus, slot)) {
			co_tx_expire(slot);
			continue;
		}
		closed_until = co_tx_closed_until(bus, slot);
		if (closed_until || !co_tx_hand_over(bus, slot)) {
			co_bus_wake(bus, closed_until ?: tx->resume);
			break;
		}
		co_slot_cancel(slot);
		co_count_max(node, CANOPEN_COUNTER_TX_WAIT_MAX_NS, bus->now - slot->since);
		if (slot->sent) {
			slot->sent(node, slot);
			co_flush(node);
		}
	}
	if (co_bus_usable(bus) && co_flight_needs_timer(bus))
		co_bus_wake(bus, co_flight_next_examination(tx));
}

static bool co_tx_has_turn(const struct co_tx *tx, const struct co_slot *slot)
{
	return list_empty(&tx->urgent) && (!slot->bulk || list_empty(&tx->bulk));
}

static noinline bool co_send_carefully(struct co_bus *bus, struct co_slot *slot)
{
	struct co_node *node = slot->node;
	struct co_tx *tx = &bus->tx;

	if (co_slot_waiting(slot)) {
		co_count(node, CANOPEN_COUNTER_TX_REPLACED);
		return false;
	}
	if (!node->muted && co_tx_has_turn(tx, slot)) {
		u64 closed_until;

		if (co_tx_hopeless(bus, slot)) {
			co_tx_expire(slot);
			return false;
		}
		closed_until = co_tx_closed_until(bus, slot);
		if (!closed_until && co_tx_hand_over(bus, slot))
			return true;
		co_bus_wake(bus, closed_until ?: tx->resume);
	}
	co_count(node, CANOPEN_COUNTER_TX_DEFERRED);
	slot->since = bus->now;
	list_add_tail(&slot->link, node->muted ? &node->parked : co_tx_queue(tx, slot));
	return false;
}

/* Nothing waits or is on its way, and nothing has to be worked out. */
static bool co_tx_idle(const struct co_bus *bus, const struct co_slot *slot)
{
	const struct co_tx *tx = &bus->tx;

	return co_bus_usable(bus) && !(tx->in_flight | tx->bit_time) && !tx->resume &&
	       !tx->blocked && list_empty(&tx->urgent) && !slot->bulk;
}

/**
 * co_send() - send the frame of a slot, now or as soon as possible
 * @slot: holds the frame
 *
 * Return: true if the interface has taken it. If not, &co_slot.sent is called when it does.
 */
bool co_send(struct co_slot *slot)
{
	struct co_node *node = slot->node;
	struct co_bus *bus = node->bus;

	if (likely(!node->muted && co_tx_idle(bus, slot) && co_tx_hand_over(bus, slot)))
		return true;
	return co_send_carefully(bus, slot);
}

/* One of our frames has come back. */
void co_tx_echo(struct co_bus *bus, const struct can_frame *cf, const void *sender)
{
	struct co_tx *tx = &bus->tx;

	if (!tx->bit_time && ++tx->streak == CO_STREAK) {
		tx->streak = 0;
		tx->paused = true;
		tx->resume = bus->now + CO_PAUSE;
	} else if (!tx->paused) {
		tx->resume = 0;
	}
	co_flight_echo(bus, cf, sender);
	co_tx_pump(bus);
}

static void co_tx_drop_perishable_in(struct list_head *queue)
{
	struct co_slot *slot, *next;

	list_for_each_entry_safe(slot, next, queue, link) {
		if (!slot->perishable)
			continue;
		co_tx_expire(slot);
		if (slot->dropped)
			slot->dropped(slot->node, slot);
	}
}

/* A command or a sample that arrives whenever the bus is back is worse than none. */
void co_tx_drop_perishable(struct co_bus *bus)
{
	struct co_node *node;

	co_tx_drop_perishable_in(&bus->tx.urgent);
	list_for_each_entry(node, &bus->nodes, member)
		co_tx_drop_perishable_in(&node->parked);
}

/* The link or the controller is back. */
void co_tx_restart(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	tx->backoff = 0;
	tx->resume = 0;
	tx->paused = false;
	co_tx_drop_perishable(bus);
	co_flight_restart(bus);
	co_tx_pump(bus);
}

void co_tx_tick(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	if (!co_bus_usable(bus))
		return;
	if (bus->now >= tx->resume) {
		tx->resume = 0;
		tx->paused = false;
	}
	if (tx->in_flight || tx->backoff || tx->blocked)
		co_flight_examine(bus);
	if (tx->blocked || tx->backoff == CO_BACKOFF_MAX)
		co_tx_drop_perishable(bus);
	co_tx_pump(bus);
}

static void co_tx_park(struct co_node *node, struct list_head *queue)
{
	struct co_slot *slot, *next;

	list_for_each_entry_safe(slot, next, queue, link)
		if (slot->node == node)
			list_move_tail(&slot->link, &node->parked);
}

/* A muted node's frames stay out of the queue, where they would hold up the other nodes. */
void co_tx_mute(struct co_node *node, bool mute)
{
	struct co_tx *tx = &node->bus->tx;
	struct co_slot *slot, *next;

	node->muted = mute;
	if (mute) {
		co_tx_park(node, &tx->urgent);
		co_tx_park(node, &tx->bulk);
		return;
	}
	list_for_each_entry_safe(slot, next, &node->parked, link)
		list_move_tail(&slot->link, co_tx_queue(tx, slot));
	co_tx_pump(node->bus);
}
