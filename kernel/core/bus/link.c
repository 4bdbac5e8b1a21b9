// SPDX-License-Identifier: GPL-2.0-only
/*
 * The state of the link and the controller, and the errors that follow from it.
 *
 * Bus-off and lost frames are moments rather than states. Their errors stand until the bus has
 * been calm for a while, so a controller that keeps failing causes one EMCY and not a stream.
 */
#include "core/app/app.h"
#include "core/bus/bus.h"
#include "core/bus/link.h"
#include "core/bus/timer.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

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
}

static void co_link_hold_expired(struct co_node *node, struct co_timer *timer)
{
	if (!node->bus->off)
		co_error_clear(node, &node->link.off);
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
	co_app_drop_frames(node);
	co_error_raise(node, &node->link.off);
	co_nmt_communication_error(node);
}

static void co_link_down(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
	co_app_drop_frames(node);
	co_link_strict_error(node);
	co_lines_link_down(node);
}

static void co_link_back(struct co_node *node)
{
	co_notify_status(node, CANOPEN_EVENT_BUS);
	co_error_clear(node, &node->link.passive);
	if (co_error_active(&node->link.off))
		co_timer_after(node, &node->link.hold, CO_LINK_HOLD_TIME);
}

/* The controller has started afresh. Not every driver says so: any frame received will do. */
void co_bus_recovered(struct co_bus *bus)
{
	bus->off = false;
	bus->passive = false;
	co_tx_restart(bus);
	co_bus_tell(bus, co_link_back);
}

void co_bus_set_link(struct co_bus *bus, bool up, u64 now)
{
	if (up == bus->link_up)
		return;
	bus->now = now;
	bus->link_up = up;
	if (up)
		co_bus_recovered(bus);
	else
		co_bus_tell(bus, co_link_down);
}

static void co_bus_controller(struct co_bus *bus, u8 status)
{
	bool passive = status & CO_CTRL_PASSIVE;

	if (status & CO_CTRL_OVERFLOW)
		co_bus_tell(bus, co_link_overrun);
	if (!(status & (CO_CTRL_PASSIVE | CO_CTRL_ACTIVE)))
		return;
	if (bus->off && !passive) {
		co_bus_recovered(bus);
	} else if (passive != bus->passive) {
		bus->passive = passive;
		co_bus_tell(bus, co_link_passive_changed);
	}
}

void co_bus_error_frame(struct co_bus *bus, const struct can_frame *cf, u64 now)
{
	bus->now = now;
	if (cf->can_id & CAN_ERR_RESTARTED && (bus->off || bus->passive))
		co_bus_recovered(bus);
	if (cf->can_id & CAN_ERR_BUSOFF) {
		if (!bus->off) {
			bus->off = true;
			co_bus_tell(bus, co_link_off);
		}
	} else if (cf->can_id & CAN_ERR_CRTL && cf->len > 1) {
		co_bus_controller(bus, cf->data[1]);
	}
}

void co_link_enter(struct co_node *node, u8 old)
{
	if (co_initialising(node))
		co_timer_stop(node, &node->link.hold);
	else if (co_booted(node, old))
		co_error_set(node, &node->link.passive, node->bus->passive);
}

int co_link_create(struct co_node *node)
{
	struct co_link *link = &node->link;

	co_error_init(&link->passive, CO_EMCY_PASSIVE, CO_CAUSE_LINK);
	link->passive.lasting = true;
	co_error_init(&link->off, CO_EMCY_BUS_OFF, CO_CAUSE_LINK);
	co_error_init(&link->overrun, CO_EMCY_OVERRUN, CO_CAUSE_LINK);
	co_timer_init(node, &link->hold, co_link_hold_expired);
	return 0;
}
