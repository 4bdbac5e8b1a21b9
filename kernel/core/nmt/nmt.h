/* SPDX-License-Identifier: GPL-2.0-only */
/* The NMT slave. */
#ifndef _CO_NMT_H
#define _CO_NMT_H

#include "core/bus/bus.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"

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

extern const struct co_hook co_nmt_hook;

int co_nmt_create(struct co_node *node);
u8 co_nmt_power_on_id(const struct co_node *node);
void co_nmt_power_on(struct co_node *node);
bool co_nmt_command_valid(u8 command);
u32 co_nmt_error_behaviour(const struct co_node *node);
void co_nmt_command(struct co_node *node, u8 command);
void co_nmt_react(struct co_node *node, u32 reaction);
void co_nmt_communication_error(struct co_node *node);

static inline bool co_nmt_is_reset(u8 command)
{
	return command == CANOPEN_NMT_RESET_NODE || command == CANOPEN_NMT_RESET_COMMUNICATION;
}

#endif /* _CO_NMT_H */
