/* SPDX-License-Identifier: GPL-2.0-only */
/* What a real CAN controller has, and a virtual interface has not. */
#ifndef _CANOPEN_CONTROLLER_H
#define _CANOPEN_CONTROLLER_H

#include <linux/can/dev.h>

#include "alarm.h"

#define CANOPEN_LOOPED_MAX 16

struct canopen_iface;

/**
 * struct canopen_controller - an interface's controller, guarded by the interface's lock
 * @priv: the driver's; NULL for a virtual interface. Never changes.
 * @loopback: the controller receives its own frames. Read without the lock.
 * @state: what the core was last told of &can_priv.state
 * @off_since: when that became bus-off
 * @poll: reads the state again, as not every driver reports each change
 * @nr_looped: how many of @looped are in use
 * @looped: frames of our nodes that the controller has yet to receive, oldest first
 */
struct canopen_controller {
	struct can_priv *priv;
	bool loopback;
	enum can_state state;
	u64 off_since;
	struct canopen_alarm poll;
	unsigned int nr_looped;
	struct can_frame looped[CANOPEN_LOOPED_MAX];
};

void canopen_controller_init(struct canopen_iface *iface);

/* Under the interface's lock, and only where there is a controller */
void canopen_controller_configure(struct canopen_iface *iface, u64 now);
void canopen_controller_error(struct canopen_iface *iface, const struct sk_buff *skb, u64 now);
bool canopen_controller_admits(struct canopen_iface *iface, const struct sk_buff *skb, u64 now);
int canopen_controller_check(struct canopen_iface *iface);
void canopen_controller_sent(struct canopen_iface *iface, const struct can_frame *cf);
u32 canopen_controller_holds(const struct canopen_iface *iface);

#endif /* _CANOPEN_CONTROLLER_H */
