// SPDX-License-Identifier: GPL-2.0-only
/*
 * Sending through an interface whose queue holds 10 frames and never says when it has room.
 *
 * Echoes pace us: only a few frames are handed over before the first comes back. SDO blocks get a
 * smaller share and yield to everything else, so that a heartbeat never finds the queue full of
 * segments. Whatever cannot go at once waits in its service's slot.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/node.h"
#include "core/port.h"

#define CO_WINDOW      8
#define CO_WINDOW_BULK 3

/* Echoes can get lost. After this long without progress, we stop waiting for them. */
#define CO_STALL (50 * NSEC_PER_MSEC)

/* Waits after a refusal. With the cable pulled, we try 20 times a second. */
#define CO_BACKOFF_MIN NSEC_PER_MSEC
#define CO_BACKOFF_MAX (50 * NSEC_PER_MSEC)

/*
 * A virtual bus takes no time, so PDOs that feed each other would run for ever in one softirq. We
 * pause after so many echoes in a row. A real bus has the rest of the window to work off meanwhile.
 * The row ends when nothing is on its way, unless we send again sooner than any wire could have
 * carried the last frame: then the ring runs through another interface.
 */
#define CO_TX_IDLE_GAP (40 * NSEC_PER_USEC)
#define CO_PAUSE       NSEC_PER_MSEC

void co_tx_init(struct co_tx *tx)
{
	INIT_LIST_HEAD(&tx->urgent);
	INIT_LIST_HEAD(&tx->bulk);
	tx->armed = CO_NEVER;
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

static bool co_tx_open(const struct co_bus *bus, const struct co_slot *slot)
{
	return co_bus_usable(bus) && !bus->tx.resume &&
	       bus->tx.in_flight < (slot->bulk ? CO_WINDOW_BULK : CO_WINDOW);
}

static bool co_tx_hand_over(struct co_bus *bus, struct co_slot *slot)
{
	struct co_tx *tx = &bus->tx;

	if (unlikely(co_port_send(slot->node, &slot->frame))) {
		tx->backoff = clamp_t(u32, 2 * tx->backoff, CO_BACKOFF_MIN, CO_BACKOFF_MAX);
		tx->resume = bus->now + tx->backoff;
		return false;
	}
	tx->backoff = 0;
	if (tx->drained && bus->now - tx->progress >= CO_TX_IDLE_GAP)
		tx->streak = 0;
	tx->drained = false;
	/* Not above that mark, or the echoes of heartbeats would hide that a block is stuck. */
	if (tx->in_flight++ < CO_WINDOW_BULK)
		tx->progress = bus->now;
	co_count(slot->node, CANOPEN_COUNTER_TX_FRAMES);
	return true;
}

/* Makes sure that waiting frames get another try, even if no echo comes. */
static void co_tx_arm(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;
	u64 due = tx->resume ?: tx->progress + CO_STALL;

	if (co_tx_waiting(tx) && co_bus_usable(bus) && due < tx->armed) {
		tx->armed = due;
		co_port_bus_timer(bus, due);
	}
}

static void co_tx_defer(struct co_bus *bus, struct co_slot *slot)
{
	struct co_node *node = slot->node;

	co_count(node, CANOPEN_COUNTER_TX_DEFERRED);
	slot->since = bus->now;
	list_add_tail(&slot->link, node->muted ? &node->parked : co_tx_queue(&bus->tx, slot));
	co_tx_arm(bus);
}

/**
 * co_send() - send the frame of a slot, now or as soon as possible
 * @slot: which
 *
 * Return: true if it has left. If not, &co_slot.sent is called when it does.
 */
bool co_send(struct co_slot *slot)
{
	struct co_node *node = slot->node;
	struct co_bus *bus = node->bus;

	if (unlikely(co_slot_waiting(slot))) {
		co_count(node, CANOPEN_COUNTER_TX_REPLACED);
		return false;
	}
	if (likely(!node->muted && list_empty(&bus->tx.urgent) &&
		   (!slot->bulk || list_empty(&bus->tx.bulk)) && co_tx_open(bus, slot) &&
		   co_tx_hand_over(bus, slot)))
		return true;
	co_tx_defer(bus, slot);
	return false;
}

/* Sends waiting frames while there is room. */
void co_tx_pump(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	while (co_tx_waiting(tx)) {
		struct list_head *queue = list_empty(&tx->urgent) ? &tx->bulk : &tx->urgent;
		struct co_slot *slot = list_first_entry(queue, struct co_slot, link);
		struct co_node *node = slot->node;

		if (slot->expires && bus->now > slot->expires) {
			co_slot_cancel(slot);
			co_count(node, CANOPEN_COUNTER_TX_EXPIRED);
			continue;
		}
		if (!co_tx_open(bus, slot) || !co_tx_hand_over(bus, slot))
			break;
		co_slot_cancel(slot);
		co_count_max(node, CANOPEN_COUNTER_TX_WAIT_MAX_NS, bus->now - slot->since);
		if (slot->sent) {
			slot->sent(node, slot);
			co_flush(node);
		}
	}
	co_tx_arm(bus);
}

/* One of our frames has come back. */
void co_tx_echo(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	if (tx->in_flight)
		tx->in_flight--;
	/* A backlog of urgent frames keeps the window full, and is no stall while echoes come. */
	if (!list_empty(&tx->urgent))
		tx->progress = bus->now;
	if (++tx->streak == CO_STREAK) {
		tx->streak = 0;
		tx->paused = true;
		tx->resume = bus->now + CO_PAUSE;
	} else if (!tx->paused) {
		tx->resume = 0;
	}
	co_tx_pump(bus);
}

/* The interface has dropped whatever it held, and no echo of that will come. */
void co_tx_restart(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	tx->in_flight = 0;
	tx->backoff = 0;
	tx->resume = 0;
	tx->paused = false;
	co_tx_pump(bus);
}

void co_bus_tick(struct co_bus *bus, u64 now)
{
	struct co_tx *tx = &bus->tx;

	bus->now = now;
	tx->armed = CO_NEVER;
	if (now >= tx->resume) {
		tx->resume = 0;
		tx->paused = false;
	}
	if (now >= tx->progress + CO_STALL) {
		tx->in_flight = 0;
		tx->progress = now;
	}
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
