/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A node: the whole core, as the Linux side and the tests see it.
 *
 * Building one, with no lock held:
 *
 *	co_node_init(), co_dict_plan() for each entry, co_dict_create(), co_dict_add() for each
 *	entry, co_node_build(). co_node_free() undoes any part of this.
 *
 * From then on, every call that is not given the time stands between co_enter() and co_flush().
 */
#ifndef _CO_NODE_H
#define _CO_NODE_H

#include "core/app/app.h"
#include "core/app/owner.h"
#include "core/bus/link.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/dict/view.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/nmt/heartbeat.h"
#include "core/nmt/lss.h"
#include "core/nmt/nmt.h"
#include "core/nmt/reset.h"
#include "core/pdo/pdo.h"
#include "core/pdo/sync.h"
#include "core/pdo/timestamp.h"
#include "core/sdo/client.h"

#define CO_NR_COUNTERS (CANOPEN_COUNTER_PERIODS_SKIPPED + 1)

/* The attributes of node-new that have these names. */
struct co_config {
	u32 options;
	u32 sdo_timeout_ms;
	u32 request_timeout_ms;
	u16 bitrates;
	u8 node_id;
	u8 owner_loss;
	u8 owner_loss_emcy[CAN_MAX_DLEN];
};

extern const struct co_config co_default_config;

/**
 * struct co_node - one CANopen device
 * @bus: its interface
 * @token: what co_bus_receive() is given as the sender of this node's echoes
 * @state: enum canopen_state
 * @id: the active node-ID
 * @pending_id: the one that a communication reset adopts
 * @stored_id: the one that a node reset adopts
 * @started: is on the bus
 * @addressed: CANOPEN_STATUS_ADDRESSED
 * @muted: must not send
 * @resetting: waits for its turn in a reset of all nodes, and hears only NMT meanwhile
 * @told_boot_up: a consumer has reported the boot-up that is being delivered
 * @too_big: building failed for CANOPEN_MAX_MEMORY, not for lack of memory
 * @event_mask: the event types that somebody wants
 * @config: never changes
 * @counters: by enum canopen_counter
 * @dict: the dictionary
 * @view: the copy of its numbers that applications map
 * @timers: the running ones
 * @nr_timers: how many there are in all
 * @armed: when the port calls co_node_tick()
 * @member: in &co_bus.nodes while @started
 * @parked: the slots that are to be sent once it is no longer @muted
 * @allocations: what co_alloc() has given out
 * @nmt: the NMT slave
 * @reset: what is left to do while @resetting
 * @heartbeat: the heartbeat producer, and guarding
 * @consumers: one for each entry of 0x1016
 * @nr_consumers: elements of @consumers
 * @consumer_timer: expires no later than the first of @consumers is due
 * @link: the errors that the interface's state causes
 * @emcy: the active errors, and the EMCY producer and consumer
 * @sync: the SYNC producer and consumer
 * @time: the TIME producer and consumer
 * @pdos: the RPDOs and TPDOs
 * @mpdo: what multiplexed PDOs need beyond that
 * @servers: the SDO channels; the first is the default one
 * @nr_servers: elements of @servers
 * @client: the SDO client
 * @lss: the LSS slave
 * @owner: the owner's watchdog, and the requests that wait for it
 * @lines: the inputs and outputs
 * @app: frames that applications send, and LSS replies to them
 */
struct co_node {
	struct co_bus *bus;
	const void *token;
	u8 state;
	u8 id;
	u8 pending_id;
	u8 stored_id;
	bool started;
	bool addressed;
	bool muted;
	bool resetting;
	bool told_boot_up;
	bool too_big;
	u32 event_mask;
	struct co_config config;
	u64 counters[CO_NR_COUNTERS];
	struct co_dict dict;
	struct co_view view;
	struct co_heap timers;
	u32 nr_timers;
	u64 armed;
	struct list_head member;
	struct list_head parked;
	struct co_allocation *allocations;

	struct co_nmt nmt;
	struct co_reset reset;
	struct co_heartbeat heartbeat;
	struct co_consumer *consumers;
	u32 nr_consumers;
	struct co_timer consumer_timer;
	struct co_link link;
	struct co_emcy emcy;
	struct co_sync sync;
	struct co_time time;
	struct co_pdos pdos;
	struct co_mpdo mpdo;
	struct co_server *servers;
	u32 nr_servers;
	struct co_client client;
	struct co_lss lss;
	struct co_owner owner;
	struct co_app app;
	struct co_lines lines;
};

void co_node_init(struct co_node *node, const struct co_config *config);
int co_node_build(struct co_node *node);
void co_node_start(struct co_node *node);
void co_node_remove(struct co_node *node);
void co_node_free(struct co_node *node);
u32 co_node_status(const struct co_node *node);
void co_node_set_state(struct co_node *node, u8 state);

static inline u64 co_now(const struct co_node *node)
{
	return node->bus->now;
}

static inline void co_enter(struct co_node *node, u64 now)
{
	node->bus->now = now;
}

/*
 * Sends the TPDOs that the last changes call for. Until then no TPDO, and no reader of the view,
 * sees a part of them. Sending can raise an error, which is one more change.
 */
static inline void co_flush(struct co_node *node)
{
	if (!list_empty(&node->pdos.marked))
		co_tpdo_flush(node);
	if (node->view.changing)
		co_view_publish(&node->view);
}

/* Must follow each change of a number, and of CO_F_EMPTY or CO_F_CLAIM_READ. */
static inline void co_entry_changed(struct co_node *node, const struct co_entry *e)
{
	if (node->view.shared)
		co_view_write(node, e);
}

/* Sets a number, with no event. Returns whether it changed. Inlined into the loop over a batch. */
static inline bool co_value_set(struct co_node *node, struct co_entry *e, u64 value)
{
	bool changed = co_value_fill(e) || e->value != value;

	e->value = value;
	if (changed)
		co_entry_changed(node, e);
	return changed;
}

/* SDO, SYNC, TIME and EMCY work in these states. */
static inline bool co_state_talks(u8 state)
{
	return state == CANOPEN_STATE_OPERATIONAL || state == CANOPEN_STATE_PRE_OPERATIONAL;
}

static inline bool co_initialising(const struct co_node *node)
{
	return node->state == CANOPEN_STATE_INITIALISING;
}

/* The node has just sent its boot-up, having been in state @old. */
static inline bool co_booted(const struct co_node *node, u8 old)
{
	return old == CANOPEN_STATE_INITIALISING && !co_initialising(node);
}

static inline bool co_option(const struct co_node *node, u32 option)
{
	return node->config.options & option;
}

static inline void co_count(struct co_node *node, enum canopen_counter counter)
{
	node->counters[counter]++;
}

static inline void co_count_max(struct co_node *node, enum canopen_counter counter, u64 value)
{
	if (value > node->counters[counter])
		node->counters[counter] = value;
}

static inline bool co_wanted(const struct co_node *node, enum canopen_event_type type)
{
	return node->event_mask & BIT(type);
}

/* Tells the applications, if any cares. @data is NULL or has 8 bytes. */
void co_notify(struct co_node *node, struct canopen_event *event, const u8 *data);
void co_notify_status(struct co_node *node, enum canopen_event_type type);

#endif /* _CO_NODE_H */
