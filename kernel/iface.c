// SPDX-License-Identifier: GPL-2.0-only
/*
 * Frames in and out. An interface has one filter for all frames, because the CAN core's exact ones
 * cannot be changed in softirq, where an SDO write changes a COB-ID. The core answers from within
 * the receive callback.
 */
#include <linux/can/core.h>
#include <linux/can/skb.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <net/sch_generic.h>

#include "device.h"
#include "log.h"
#include "token.h"
#include "trace.h"

#define CANOPEN_ERROR_MASK (CAN_ERR_FLAG | CAN_ERR_CRTL | CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)

static LIST_HEAD(canopen_ifaces);

static noinline void canopen_iface_receive_foreign(struct canopen_iface *iface, struct sk_buff *skb)
{
	u64 now = ktime_get_ns();

	if (!iface->detached && canopen_controller_admits(iface, skb, now))
		co_bus_receive(&iface->bus, (const struct can_frame *)skb->data, NULL, now);
}

static void canopen_iface_receive(struct sk_buff *skb, void *data)
{
	const struct can_frame *cf = (const struct can_frame *)skb->data;
	struct canopen_iface *iface = data;
	struct co_bus *bus = &iface->bus;
	const void *sender;

	if (unlikely(!can_is_can_skb(skb)))
		return;
	sender = canopen_token_of(skb, iface);
	if (!sender && !co_bus_wants(bus, cf->can_id) && !co_bus_wants_all(bus) &&
	    !READ_ONCE(iface->controller.loopback))
		return;

	spin_lock(&iface->lock);
	if (!sender && bus->has_controller)
		canopen_iface_receive_foreign(iface, skb);
	else if (!sender || !co_bus_last_echo(bus, cf->can_id))
		co_bus_receive(bus, cf, sender, ktime_get_ns());
	spin_unlock(&iface->lock);
}

/* A virtual interface has no state but what its error frames say, whoever has made them. */
static void canopen_iface_error(struct sk_buff *skb, void *data)
{
	struct canopen_iface *iface = data;

	if (!can_is_can_skb(skb))
		return;
	spin_lock(&iface->lock);
	if (!iface->bus.has_controller)
		co_bus_error_frame(&iface->bus, (const struct can_frame *)skb->data,
				   ktime_get_ns());
	else if (!iface->detached)
		canopen_controller_error(iface, skb, ktime_get_ns());
	spin_unlock(&iface->lock);
}

void co_port_handled(struct co_node *node, const struct can_frame *cf)
{
	u64 took = ktime_get_ns() - co_now(node);

	co_count_max(node, CANOPEN_COUNTER_REPLY_MAX_NS, took);
	trace_canopen_rx(to_canopen_dev(node)->number, cf, took);
}

static __always_inline int canopen_iface_send(struct canopen_dev *dev,
					      const struct can_frame *frame)
{
	struct net_device *netdev = dev->iface->netdev;
	struct can_frame *cf;
	struct sk_buff *skb;

	/* The notifier tells us up to a second late, and until then can_send() would say "sent". */
	if (unlikely(!netif_carrier_ok(netdev) ||
		     rcu_access_pointer(netdev_get_tx_queue(netdev, 0)->qdisc) == &noop_qdisc))
		return -ENETDOWN;
	skb = alloc_can_skb(netdev, &cf);
	if (unlikely(!skb))
		return -ENOMEM;
	*cf = *frame;
	/* The first band of pfifo_fast, which is also a queue of its own that others cannot fill. */
	skb->priority = TC_PRIO_CONTROL;
	can_skb_set_owner(skb, dev->token);
	return can_send(skb, 1);
}

static noinline int canopen_iface_send_controlled(struct canopen_dev *dev,
						  const struct can_frame *cf)
{
	int err = canopen_controller_check(dev->iface);

	if (err)
		return err;
	err = canopen_iface_send(dev, cf);
	if (!err)
		canopen_controller_sent(dev->iface, cf);
	return err;
}

/* Bottom halves are off, so the echo cannot arrive before the lock is free. */
int co_port_send(struct co_node *node, const struct can_frame *cf)
{
	struct canopen_dev *dev = to_canopen_dev(node);
	int err;

	lockdep_assert_held(&dev->iface->lock);
	if (dev->iface->bus.has_controller)
		err = canopen_iface_send_controlled(dev, cf);
	else
		err = canopen_iface_send(dev, cf);
	trace_canopen_tx(dev->number, cf, err);
	return err;
}

struct co_backlog co_port_backlog(struct co_bus *bus)
{
	struct canopen_iface *iface = to_canopen_iface(bus);
	struct net_device *netdev = iface->netdev;
	struct co_backlog backlog = {};
	unsigned int i;

	lockdep_assert_held(&iface->lock);
	if (iface->detached)
		return backlog;
	rcu_read_lock();
	for (i = 0; i < netdev->real_num_tx_queues; i++) {
		const struct Qdisc *qdisc = rcu_dereference(netdev_get_tx_queue(netdev, i)->qdisc);

		/* A sum over the CPUs can catch a frame's leaving without its coming. */
		backlog.queued += max(data_race(qdisc_qlen_sum(qdisc)), 0);
	}
	rcu_read_unlock();
	if (bus->has_controller)
		backlog.in_controller = canopen_controller_holds(iface);
	/* The driver counts without our lock, and the next look corrects an old count. */
	backlog.sent = data_race(netdev->stats.tx_packets);
	return backlog;
}

void co_port_bus_timer(struct co_bus *bus, u64 due)
{
	struct canopen_iface *iface = to_canopen_iface(bus);

	if (!iface->detached)
		canopen_alarm_set(&iface->alarm, due);
}

static u64 canopen_iface_ring(struct canopen_alarm *alarm, u64 now)
{
	co_bus_tick(&container_of(alarm, struct canopen_iface, alarm)->bus, now);
	return CO_NEVER;
}

bool canopen_link_up(const struct net_device *netdev)
{
	return netif_running(netdev) && netif_carrier_ok(netdev);
}

void canopen_iface_set_link(struct canopen_iface *iface, bool up)
{
	u64 now;

	spin_lock_bh(&iface->lock);
	now = ktime_get_ns();
	if (iface->bus.has_controller && netif_running(iface->netdev))
		canopen_controller_configure(iface, now);
	co_bus_set_link(&iface->bus, up, now);
	spin_unlock_bh(&iface->lock);
}

void canopen_iface_suspend_all(bool suspended)
{
	struct canopen_iface *iface;

	ASSERT_RTNL();
	list_for_each_entry(iface, &canopen_ifaces, link) {
		spin_lock_bh(&iface->lock);
		co_bus_set_suspended(&iface->bus, suspended, ktime_get_ns());
		spin_unlock_bh(&iface->lock);
	}
}

struct canopen_iface *canopen_iface_find(const struct net_device *netdev)
{
	struct canopen_iface *iface;

	ASSERT_RTNL();
	list_for_each_entry(iface, &canopen_ifaces, link)
		if (iface->netdev == netdev)
			return iface;
	return NULL;
}

static int canopen_iface_attach(struct canopen_iface *iface)
{
	struct net_device *netdev = iface->netdev;
	int err;

	err = can_rx_register(iface->net, netdev, 0, 0, canopen_iface_receive, iface,
			      KBUILD_MODNAME, NULL);
	if (err)
		return err;
	err = can_rx_register(iface->net, netdev, 0, CANOPEN_ERROR_MASK, canopen_iface_error, iface,
			      KBUILD_MODNAME, NULL);
	if (err) {
		can_rx_unregister(iface->net, netdev, 0, 0, canopen_iface_receive, iface);
		return err;
	}
	netdev_hold(netdev, &iface->tracker, GFP_KERNEL);
	list_add(&iface->link, &canopen_ifaces);
	canopen_iface_set_link(iface, canopen_link_up(netdev));
	return 0;
}

/* Afterwards, callbacks that are still running set no alarm and leave the netdevice alone. */
static void canopen_iface_silence(struct canopen_iface *iface)
{
	spin_lock_bh(&iface->lock);
	iface->detached = true;
	spin_unlock_bh(&iface->lock);
	canopen_alarm_cancel(&iface->controller.poll);
	canopen_alarm_cancel(&iface->alarm);
}

void canopen_iface_detach_if_unused(struct canopen_iface *iface)
{
	struct net_device *netdev = iface->netdev;

	ASSERT_RTNL();
	if (!list_empty(&iface->devs))
		return;
	list_del(&iface->link);
	can_rx_unregister(iface->net, netdev, 0, CANOPEN_ERROR_MASK, canopen_iface_error, iface);
	can_rx_unregister(iface->net, netdev, 0, 0, canopen_iface_receive, iface);
	canopen_iface_silence(iface);
	netdev_put(netdev, &iface->tracker);
}

/* Before it drops the RTNL, the caller adds a node or calls canopen_iface_detach_if_unused(). */
struct canopen_iface *canopen_iface_get(struct net_device *netdev)
{
	struct canopen_iface *iface = canopen_iface_find(netdev);
	int err;

	if (iface) {
		kref_get(&iface->ref);
		return iface;
	}
	iface = kzalloc(sizeof(*iface), GFP_KERNEL_ACCOUNT);
	if (!iface)
		return ERR_PTR(-ENOMEM);
	spin_lock_init(&iface->lock);
	iface->netdev = netdev;
	co_bus_init(&iface->bus);
	canopen_controller_init(iface);
	canopen_log_limit_init(&iface->log_limit, CANOPEN_LOG_EVENTS);
	canopen_alarm_init(&iface->alarm, &iface->lock, canopen_iface_ring);
	iface->net = dev_net(netdev);
	iface->ifindex = netdev->ifindex;
	INIT_LIST_HEAD(&iface->devs);
	kref_init(&iface->ref);

	err = canopen_iface_attach(iface);
	if (err) {
		canopen_iface_put(iface);
		return ERR_PTR(err);
	}
	return iface;
}

static void canopen_iface_release(struct kref *ref)
{
	struct canopen_iface *iface = container_of(ref, struct canopen_iface, ref);

	kfree_rcu(iface, rcu);
}

void canopen_iface_put(struct canopen_iface *iface)
{
	kref_put(&iface->ref, canopen_iface_release);
}
