/* SPDX-License-Identifier: GPL-2.0-only */
/* Network management and error control. */
#ifndef _CO_NMT_H
#define _CO_NMT_H

#include "emcy.h"

/**
 * struct co_nmt - the NMT slave
 * @to_all: commands for every node
 * @to_us: commands for our node-ID
 * @boot_up: not the heartbeat's slot, where a heartbeat could replace it
 * @error_behaviour: 0x1029:1
 * @startup: 0x1F80
 * @booted: a boot-up has been sent
 */
struct co_nmt {
	struct co_listener to_all;
	struct co_listener to_us;
	struct co_slot boot_up;
	const struct co_entry *error_behaviour;
	const struct co_entry *startup;
	bool booted;
};

/**
 * struct co_heartbeat - the heartbeat producer, and guarding in its absence
 * @slot: a heartbeat or guarding reply
 * @timer: the next heartbeat
 * @period: 0x1017
 * @request: guarding requests
 * @life: the end of the life time
 * @lost: life guarding has expired
 * @guard_time: 0x100C
 * @life_factor: 0x100D
 * @toggle: of the last guarding reply
 */
struct co_heartbeat {
	struct co_slot slot;
	struct co_timer timer;
	const struct co_entry *period;
	struct co_listener request;
	struct co_timer life;
	struct co_error lost;
	const struct co_entry *guard_time;
	const struct co_entry *life_factor;
	u8 toggle;
};

/**
 * struct co_consumer - one heartbeat consumer
 * @listener: the watched node's heartbeats
 * @timer: runs while that node is alive
 * @lost: it has timed out
 * @entry: of 0x1016
 * @heard: @state is known
 * @state: from the last heartbeat
 */
struct co_consumer {
	struct co_listener listener;
	struct co_timer timer;
	struct co_error lost;
	const struct co_entry *entry;
	bool heard;
	u8 state;
};

/**
 * struct co_link - what the controller's troubles mean to a node
 * @passive: error-passive
 * @off: bus-off, now or a moment ago
 * @overrun: the controller lost frames a moment ago
 * @calm: ends that moment
 */
struct co_link {
	struct co_error passive;
	struct co_error off;
	struct co_error overrun;
	struct co_timer calm;
};

/* nmt.c */
extern const struct co_hook co_nmt_hook;

int co_nmt_create(struct co_node *node);
u8 co_nmt_power_on_id(const struct co_node *node);
void co_nmt_power_on(struct co_node *node);
bool co_nmt_command_valid(u8 command);
void co_nmt_command(struct co_node *node, u8 command);
void co_nmt_react(struct co_node *node, u32 reaction);
void co_nmt_communication_error(struct co_node *node);

/* heartbeat.c */
extern const struct co_hook co_heartbeat_hook;

int co_heartbeat_create(struct co_node *node);
void co_heartbeat_enter(struct co_node *node, u8 old);

/* consumer.c */
extern const struct co_hook co_consumer_hook;

int co_consumer_create(struct co_node *node);
void co_consumer_enter(struct co_node *node, u8 old);
void co_consumer_boot_up(struct co_bus *bus, u8 node_id, const void *sender);

static inline u8 co_consumer_id(u32 value)
{
	return value >> 16;
}

static inline u16 co_consumer_ms(u32 value)
{
	return value;
}

static inline bool co_consumer_used(u32 value)
{
	return co_consumer_ms(value) && co_id_valid(co_consumer_id(value));
}

/* link.c */
int co_link_create(struct co_node *node);
void co_link_enter(struct co_node *node, u8 old);
void co_bus_set_link(struct co_bus *bus, bool up, u64 now);
void co_bus_error_frame(struct co_bus *bus, const struct can_frame *cf, u64 now);
void co_bus_recovered(struct co_bus *bus);

#endif /* _CO_NMT_H */
