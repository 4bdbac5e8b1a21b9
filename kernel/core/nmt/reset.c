// SPDX-License-Identifier: GPL-2.0-only
/*
 * One frame can reset 127 nodes, each of which then walks its dictionary. That is too much for one
 * softirq, so a few nodes reset at once, and the others follow in steps. Until its turn a node is
 * deaf, as a device that reboots is, but it remembers the NMT commands that it gets.
 */
#include "core/bus/bus.h"
#include "core/nmt/nmt.h"
#include "core/nmt/reset.h"
#include "core/node.h"

/* The work of one step, and that of a node's services, in entries of a dictionary. */
#define CO_RESET_STEP	  2048
#define CO_RESET_SERVICES 256

/* From the start of one step to the next. Their boot-up frames take longer on any wire. */
#define CO_RESET_INTERVAL (500 * NSEC_PER_USEC)

/* Whether the present step has room for @node, as it always has for its first. */
static bool co_reset_admit(struct co_bus *bus, const struct co_node *node)
{
	u32 work = node->dict.count + CO_RESET_SERVICES;

	if (bus->reset_work && bus->reset_work + work > CO_RESET_STEP) {
		bus->reset_due = bus->now + CO_RESET_INTERVAL;
		co_bus_wake(bus, bus->reset_due);
		return false;
	}
	bus->reset_work += work;
	return true;
}

/* Returns false if the caller is to obey the valid @command now. */
bool co_reset_postpone(struct co_node *node, u8 command, bool to_all)
{
	struct co_reset *reset = &node->reset;
	struct co_bus *bus = node->bus;

	if (!co_nmt_is_reset(command)) {
		reset->then = command;
		return node->resetting;
	}
	if (!node->resetting) {
		if (!to_all || (list_empty(&bus->resets) && co_reset_admit(bus, node)))
			return false;
		list_add_tail(&reset->link, &bus->resets);
		node->resetting = true;
		reset->command = command;
	} else if (command == CANOPEN_NMT_RESET_NODE) {
		reset->command = command;
	}
	reset->then = 0;
	return true;
}

void co_reset_cancel(struct co_node *node)
{
	if (node->resetting)
		list_del_init(&node->reset.link);
	node->resetting = false;
}

void co_reset_tick(struct co_bus *bus)
{
	if (!list_empty(&bus->resets) && bus->now < bus->reset_due) {
		co_bus_wake(bus, bus->reset_due);
		return;
	}
	while (!list_empty(&bus->resets)) {
		struct co_node *node = list_first_entry(&bus->resets, struct co_node, reset.link);

		if (!co_reset_admit(bus, node))
			break;
		co_reset_cancel(node);
		co_nmt_command(node, node->reset.command);
		if (node->reset.then)
			co_nmt_command(node, node->reset.then);
		co_flush(node);
	}
	bus->reset_work = 0;
}
