/* SPDX-License-Identifier: GPL-2.0-only */
/* A CAN interface that has nodes. */
#ifndef _CANOPEN_IFACE_H
#define _CANOPEN_IFACE_H

#include <linux/kref.h>
#include <linux/netdevice.h>

#include "alarm.h"
#include "controller.h"
#include "core/node.h"

/**
 * struct canopen_iface - what the nodes of one interface share
 * @lock: guards @detached to @logged, @bus, all nodes on it, and their open files. Softirqs take it.
 * @netdev: held while there are @devs; only they send through it
 * @detached: the last node has gone, and with it the hold on @netdev
 * @controller: of @netdev
 * @alarm: for @bus
 * @log_limit: for the lines about this interface and its nodes
 * @logged: the condition that the last line named, or NULL for a sound bus
 * @tracker: of @netdev
 * @net: the namespace of @netdev, for comparing
 * @ifindex: of @netdev
 * @devs: the nodes that are not deleted; RTNL
 * @link: in the list of interfaces while there are @devs; RTNL
 * @ref: one for each node, deleted or not, because it needs @lock
 * @rcu: receive callbacks outlive their registration
 * @bus: the core's part; last, as kfree_rcu() needs @rcu within 4 KiB of the start
 */
struct canopen_iface {
	spinlock_t lock;
	struct net_device *netdev;
	bool detached;
	struct canopen_controller controller;
	struct canopen_alarm alarm;
	struct ratelimit_state log_limit;
	const char *logged;
	netdevice_tracker tracker;
	struct net *net;
	int ifindex;
	struct list_head devs;
	struct list_head link;
	struct kref ref;
	struct rcu_head rcu;
	struct co_bus bus;
};

static inline struct canopen_iface *to_canopen_iface(struct co_bus *bus)
{
	return container_of(bus, struct canopen_iface, bus);
}

struct canopen_iface *canopen_iface_find(const struct net_device *netdev);
struct canopen_iface *canopen_iface_get(struct net_device *netdev);
void canopen_iface_detach_if_unused(struct canopen_iface *iface);
void canopen_iface_put(struct canopen_iface *iface);
void canopen_iface_set_link(struct canopen_iface *iface, bool up);
bool canopen_link_up(const struct net_device *netdev);
void canopen_iface_suspend_all(bool suspended);

#endif /* _CANOPEN_IFACE_H */
