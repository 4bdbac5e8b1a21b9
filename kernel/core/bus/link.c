// SPDX-License-Identifier: GPL-2.0-only
/*
 * The state of the link and the controller, and the errors that follow from it.
 *
 * Bus-off, lost frames and a sleep are moments rather than states. Their errors stand until the bus has
 * been calm for a while, so a controller that keeps failing causes one EMCY and not a stream.
 */
#include "core/bus/bus.h"
#include "core/bus/link.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/nmt/nmt.h"
#include "core/node.h"
#include "core/port.h"

#define CO_LINK_HOLD_TIME NSEC_PER_SEC

#define CO_CTRL_PASSIVE	 (CAN_ERR_CRTL_RX_PASSIVE | CAN_ERR_CRTL_TX_PASSIVE)
#define CO_CTRL_ACTIVE	 (CAN_ERR_CRTL_RX_WARNING | CAN_ERR_CRTL_TX_WARNING | CAN_ERR_CRTL_ACTIVE)
#define CO_CTRL_OVERFLOW (CAN_ERR_CRTL_RX_OVERFLOW | CAN_ERR_CRTL_TX_OVERFLOW)

static void co_bus_tell(struct co_bus *bus, void (*tell)(struct co_node *node))
{
	struct co_node *node;

	list_for_each_entry(node, &bus->nodes, member) {
		tell(node);
		co_flush(node);
	}
	co_port_bus_changed(bus);
}

static void co_link_hold_expired(struct co_node *node, struct co_timer *timer)
{
	if (!node->bus->off)
		co_error_clear(node, &node->link.off);
	if (!node->bus->suspended)
		co_error_clear(node, &node->link.suspended);
	co_error_clear(node, &node->link.overrun);
}

static void co_link_strict_error(struct co_node *node)
{
	if (co_option(node, CANOPEN_OPTION_STRICT_BUS_ERRORS))
		co_nmt_communication_error(node);
}

static void co_link_overrun(struct co_node *node)
{
	co_error_raise(node, &node->link.overrun);
	co_timer_after(node, &node->link.hold, CO_LINK_HOLD_TIME);
}

static void co_link_passive_changed(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
	co_error_set(node, &node->link.passive, node->bus->passive);
	if (node->bus->passive)
		co_link_strict_error(node);
}

/* The EMCY waits in the queue, and so reaches the bus as "recovered from bus-off". */
static void co_link_off(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
	co_error_raise(node, &node->link.off);
	co_nmt_communication_error(node);
}

static void co_link_down(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
	co_link_strict_error(node);
	co_lines_link_down(node);
}

static void co_link_back(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
	co_error_set(node, &node->link.passive, node->bus->passive);
	if (co_error_active(&node->link.off))
		co_timer_after(node, &node->link.hold, CO_LINK_HOLD_TIME);
}

static void co_link_notify(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
}

/* For a change that is no error of the nodes. */
void co_bus_status_changed(struct co_bus *bus)
{
	co_bus_tell(bus, co_link_notify);
}

static void co_bus_resume(struct co_bus *bus)
{
	co_tx_restart(bus);
	co_bus_tell(bus, co_link_back);
}

/* The controller has started afresh. Not every driver says so: any frame received will do. */
void co_bus_recovered(struct co_bus *bus)
{
	WRITE_ONCE(bus->off, false);
	bus->passive = false;
	co_bus_resume(bus);
}

void co_bus_set_link(struct co_bus *bus, bool up, u64 now)
{
	if (up == bus->link_up)
		return;
	bus->now = now;
	bus->link_up = up;
	if (!up) {
		co_tx_drop_perishable(bus);
		co_bus_tell(bus, co_link_down);
	} else if (bus->has_controller) {
		co_bus_resume(bus);
	} else {
		co_bus_recovered(bus);
	}
}

/* @passive means nothing while the controller is @off. */
void co_bus_set_controller(struct co_bus *bus, bool passive, bool off, u64 now)
{
	bus->now = now;
	if (off) {
		if (bus->off)
			return;
		WRITE_ONCE(bus->off, true);
		co_tx_drop_perishable(bus);
		co_bus_tell(bus, co_link_off);
		return;
	}
	if (bus->off)
		co_bus_recovered(bus);
	if (passive != bus->passive) {
		bus->passive = passive;
		co_bus_tell(bus, co_link_passive_changed);
	}
}

static u8 co_controller_status(const struct can_frame *cf)
{
	return cf->can_id & CAN_ERR_CRTL && cf->len > 1 ? cf->data[1] : 0;
}

void co_bus_note_overrun(struct co_bus *bus, const struct can_frame *cf, u64 now)
{
	bus->now = now;
	if (co_controller_status(cf) & CO_CTRL_OVERFLOW)
		co_bus_tell(bus, co_link_overrun);
}

/* For an interface without a controller to ask. */
void co_bus_error_frame(struct co_bus *bus, const struct can_frame *cf, u64 now)
{
	u8 status = co_controller_status(cf);
	bool passive = status & CO_CTRL_PASSIVE;

	co_bus_note_overrun(bus, cf, now);
	if (cf->can_id & CAN_ERR_RESTARTED && (bus->off || bus->passive))
		co_bus_recovered(bus);
	if (cf->can_id & CAN_ERR_BUSOFF)
		co_bus_set_controller(bus, false, true, now);
	else if (status & (CO_CTRL_PASSIVE | CO_CTRL_ACTIVE))
		co_bus_set_controller(bus, passive, passive && bus->off, now);
}

/* Before the sleep, so that outputs are safe in it; and after it, in case of a start in between. */
static void co_link_suspension(struct co_node *node)
{
	/* The port finds halted nodes by their pins, and misses one whose chip has gone since. */
	if (!node->bus->suspended)
		co_lines_resume(node);
	if (co_initialising(node))
		return;
	co_error_raise(node, &node->link.suspended);
	co_nmt_communication_error(node);
	if (!node->bus->suspended)
		co_timer_after(node, &node->link.hold, CO_LINK_HOLD_TIME);
}

/* The clock stands still in a sleep, so no deadline notices how much the nodes have missed. */
void co_bus_set_suspended(struct co_bus *bus, bool suspended, u64 now)
{
	bus->now = now;
	bus->suspended = suspended;
	co_tx_drop_perishable(bus);
	co_bus_tell(bus, co_link_suspension);
}

void co_link_enter(struct co_node *node, u8 old)
{
	if (co_initialising(node))
		co_timer_stop(node, &node->link.hold);
	if (!co_booted(node, old))
		return;
	co_error_set(node, &node->link.passive, node->bus->passive);
	co_error_set(node, &node->link.off, node->bus->off);
}

int co_link_create(struct co_node *node)
{
	struct co_link *link = &node->link;

	co_error_init(&link->passive, CO_EMCY_PASSIVE, CO_CAUSE_LINK);
	link->passive.lasting = true;
	co_error_init(&link->off, CO_EMCY_BUS_OFF, CO_CAUSE_LINK);
	co_error_init(&link->overrun, CO_EMCY_OVERRUN, CO_CAUSE_LINK);
	co_error_init(&link->suspended, CO_EMCY_COMMUNICATION, CO_CAUSE_LINK);
	co_timer_init(node, &link->hold, co_link_hold_expired);
	return 0;
}
