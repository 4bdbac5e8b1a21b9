/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of the link and of its controller. */
#ifndef _CO_LINK_H
#define _CO_LINK_H

#include "core/bus/timer.h"
#include "core/nmt/emcy.h"

/**
 * struct co_link - what the controller's troubles mean to a node
 * @passive: error-passive
 * @off: bus-off, now or a moment ago
 * @overrun: the controller lost frames a moment ago
 * @suspended: the machine is going to sleep, or woke a moment ago
 * @hold: ends that moment
 */
struct co_link {
	struct co_error passive;
	struct co_error off;
	struct co_error overrun;
	struct co_error suspended;
	struct co_timer hold;
};

int co_link_create(struct co_node *node);
void co_link_enter(struct co_node *node, u8 old);
void co_bus_set_link(struct co_bus *bus, bool up, u64 now);
void co_bus_error_frame(struct co_bus *bus, const struct can_frame *cf, u64 now);
void co_bus_note_overrun(struct co_bus *bus, const struct can_frame *cf, u64 now);
void co_bus_set_controller(struct co_bus *bus, bool passive, bool off, u64 now);
void co_bus_set_suspended(struct co_bus *bus, bool suspended, u64 now);
void co_bus_status_changed(struct co_bus *bus);
void co_bus_recovered(struct co_bus *bus);

#endif /* _CO_LINK_H */
