// SPDX-License-Identifier: GPL-2.0-only
/*
 * What becomes of the frames that the interface has taken.
 *
 * As a rule, an echo says that a frame has crossed the wire. One that does not come is either lost
 * or stuck, and only the interface's backlog tells which. Some drivers echo a frame as soon as
 * their adapter has it. They give themselves away by being faster than the bit rate allows, and
 * from then on the bit rate says when the wire is free.
 */
#include "core/bus/bus.h"
#include "core/bus/link.h"
#include "core/bus/tx.h"
#include "core/node.h"
#include "core/port.h"

/* After this long without an echo, we look at the interface before we hand it another frame. */
#define CO_ECHO_LATE (5 * NSEC_PER_MSEC)
/* After this long, and then at this interval, we ask whether the echoes are lost. */
#define CO_STALL (50 * NSEC_PER_MSEC)
/* After this long, and the time of a full FIFO, the interface counts as blocked. */
#define CO_BLOCKAGE (100 * NSEC_PER_MSEC)

/* The most frames that can be ahead of one that has left the qdisc. */
#define CO_FIFO_MAX 32

/* A frame without data: up to its CRC, which is stuffed; the rest; and the gap after it. */
#define CO_BITS_STANDARD     34
#define CO_BITS_EXTENDED     54
#define CO_BITS_TRAILER	     10
#define CO_BITS_INTERMISSION 3
/* At worst, a stuff bit follows every four. */
#define CO_BITS_PER_STUFF 4

static u32 co_stuffed_field_bits(const struct can_frame *cf)
{
	return (cf->can_id & CAN_EFF_FLAG ? CO_BITS_EXTENDED : CO_BITS_STANDARD) +
	       (cf->can_id & CAN_RTR_FLAG ? 0 : cf->len * BITS_PER_BYTE);
}

u64 co_wire_min_time(const struct co_tx *tx, const struct can_frame *cf)
{
	return (u64)tx->bit_time * (co_stuffed_field_bits(cf) + CO_BITS_TRAILER);
}

u64 co_wire_max_time(const struct co_tx *tx, const struct can_frame *cf)
{
	u32 stuff = (co_stuffed_field_bits(cf) - 1) / CO_BITS_PER_STUFF;

	return co_wire_min_time(tx, cf) + (u64)tx->bit_time * (stuff + CO_BITS_INTERMISSION);
}

/* The longest that so many standard frames can take. */
u64 co_wire_time(const struct co_tx *tx, u32 frames)
{
	static const struct can_frame longest = { .len = CAN_MAX_DLEN };

	return frames * co_wire_max_time(tx, &longest);
}

/* Another sender has had the wire while frames of ours were waiting in the adapter. */
void co_wire_foreign(struct co_bus *bus, const struct can_frame *cf)
{
	struct co_tx *tx = &bus->tx;

	if (tx->wire_free > bus->now)
		tx->wire_free += co_wire_min_time(tx, cf);
}

/* Returns the latest time at which the frame that was just echoed can begin on the wire. */
static u64 co_wire_carry(struct co_bus *bus, const struct can_frame *cf, u64 handed_over)
{
	struct co_tx *tx = &bus->tx;
	u64 start = max(tx->wire_free, handed_over);
	u64 least = co_wire_min_time(tx, cf);

	if (!tx->early && start + least <= bus->now) {
		tx->wire_free = start + least;
		return bus->now - least;
	}
	WRITE_ONCE(tx->early, true);
	start = max(start, bus->now);
	tx->wire_free = start + co_wire_max_time(tx, cf);
	return start;
}

/* A frame that its service sends in reply goes to the end of the flights. */
static void co_flight_end(struct co_tx *tx, u32 index, u64 start)
{
	struct co_flight *flight = &tx->flights[index];
	struct co_slot *timed = flight->timed;

	memmove(flight, flight + 1, (--tx->in_flight - index) * sizeof(*flight));
	if (timed)
		timed->on_wire(timed->node, timed, start);
}

static void co_flight_lose_oldest(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;

	if (tx->flights[0].node)
		co_count(tx->flights[0].node, CANOPEN_COUNTER_TX_LOST);
	co_flight_end(tx, 0, bus->now);
}

static void co_flight_set_blocked(struct co_bus *bus, bool blocked)
{
	if (blocked == bus->tx.blocked)
		return;
	bus->tx.blocked = blocked;
	co_bus_status_changed(bus);
}

static void co_flight_progress(struct co_bus *bus)
{
	bus->tx.progress = bus->now;
	bus->tx.marked = false;
	co_flight_set_blocked(bus, false);
}

static void co_flight_lose_all(struct co_bus *bus)
{
	u32 count = bus->tx.in_flight;

	co_flight_progress(bus);
	while (count--)
		co_flight_lose_oldest(bus);
}

static bool co_flight_is(const struct co_flight *flight, canid_t id, const void *sender)
{
	return flight->id == id && (!flight->node || flight->node->token == sender);
}

/* Echoes can change places on their way, so only a frame that was passed long ago is lost. */
void co_flight_echo(struct co_bus *bus, const struct can_frame *cf, const void *sender)
{
	struct co_tx *tx = &bus->tx;
	u32 index = 0;
	u64 since;

	co_flight_progress(bus);
	while (index < tx->in_flight && !co_flight_is(&tx->flights[index], cf->can_id, sender))
		index++;
	if (index == tx->in_flight)
		return;
	since = tx->flights[index].since;
	co_flight_end(tx, index, tx->bit_time ? co_wire_carry(bus, cf, since) : bus->now);
	while (index-- && bus->now - tx->flights[0].since >= CO_STALL)
		co_flight_lose_oldest(bus);
}

/* Returns how many frames the interface has sent since it was first asked about a late echo. */
static u32 co_flight_passed(struct co_tx *tx, const struct co_backlog *backlog)
{
	if (!tx->marked) {
		tx->marked = true;
		tx->mark = backlog->sent;
	}
	return backlog->sent - tx->mark;
}

static bool co_backlog_empty(const struct co_backlog *backlog)
{
	return !backlog->queued && !backlog->in_controller;
}

/* Whether a frame that was handed over now might grow old behind one that is stuck. */
bool co_flight_held_up(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;
	struct co_backlog backlog;

	if (tx->blocked)
		return true;
	if (!tx->in_flight || bus->now - tx->progress < CO_ECHO_LATE)
		return false;
	backlog = co_port_backlog(bus);
	co_flight_passed(tx, &backlog);
	return !co_backlog_empty(&backlog);
}

/*
 * The echo of a later frame with the same CAN-ID can stand in for a lost one, over and over. So a
 * controller is examined in spite of progress. A virtual bus has no backlog that would tell.
 */
u64 co_flight_next_examination(const struct co_tx *tx)
{
	return (tx->bit_time ? tx->examined : max(tx->progress, tx->examined)) + CO_STALL;
}

/* Whether something depends on an examination even if no frame waits. */
bool co_flight_needs_timer(const struct co_bus *bus)
{
	const struct co_tx *tx = &bus->tx;
	u32 i;

	if (tx->blocked || (tx->in_flight && (tx->bit_time || bus->now - tx->progress >= CO_STALL)))
		return true;
	for (i = 0; i < tx->in_flight; i++)
		if (tx->flights[i].timed)
			return true;
	return false;
}

void co_flight_examine(struct co_bus *bus)
{
	struct co_tx *tx = &bus->tx;
	struct co_backlog backlog;

	if (bus->now < co_flight_next_examination(tx))
		return;
	tx->examined = bus->now;
	backlog = co_port_backlog(bus);
	if (co_backlog_empty(&backlog) || co_flight_passed(tx, &backlog) > CO_FIFO_MAX)
		co_flight_lose_all(bus);
	else if (bus->now - tx->progress >= CO_BLOCKAGE + co_wire_time(tx, CO_FIFO_MAX))
		co_flight_set_blocked(bus, true);
}

/* After a restart, a driver has dropped what it held. A chip that recovers by itself has not. */
void co_flight_restart(struct co_bus *bus)
{
	struct co_backlog backlog = co_port_backlog(bus);

	WRITE_ONCE(bus->tx.early, false);
	bus->tx.wire_free = 0;
	if (co_backlog_empty(&backlog))
		co_flight_lose_all(bus);
	else
		co_flight_progress(bus);
}

/* The frames of a removed node keep their share of the window. */
void co_flight_forget(struct co_node *node)
{
	struct co_tx *tx = &node->bus->tx;
	u32 i;

	for (i = 0; i < tx->in_flight; i++) {
		if (tx->flights[i].node == node) {
			tx->flights[i].node = NULL;
			tx->flights[i].timed = NULL;
		}
	}
}
