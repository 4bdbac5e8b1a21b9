// SPDX-License-Identifier: GPL-2.0-only
/*
 * Frames in and out. An interface has one filter for all frames, because the CAN core's exact ones
 * cannot be changed in softirq, where an SDO write changes a COB-ID. The core answers from within
 * the receive callback.
 */
#include <linux/can/core.h>
#include <linux/can/skb.h>
#include <linux/rtnetlink.h>
#include <net/sch_generic.h>
#include <net/sock.h>

#include "device.h"
#include "trace.h"

#define CANOPEN_ERROR_MASK (CAN_ERR_FLAG | CAN_ERR_CRTL | CAN_ERR_BUSOFF | CAN_ERR_RESTARTED)

static LIST_HEAD(canopen_ifaces);

/*
 * An echo names its sender only by skb->sk, so each node needs a socket as its token. It is closed
 * at once, because closing takes the RTNL, under which nodes are deleted. What is left hears
 * nothing, and lives as long as a frame refers to it, even past this module.
 */
struct sock *canopen_token_create(void)
{
	struct socket *socket;
	struct sock *token;
	int err;

	err = sock_create_kern(&init_net, AF_CAN, SOCK_RAW, CAN_RAW, &socket);
	if (err)
		return ERR_PTR(err);
	token = socket->sk;
	sock_hold(token);
	sock_release(socket);
	return token;
}

/* The pointer is only ever compared. */
void canopen_token_bind(struct sock *token, struct canopen_iface *iface)
{
	token->sk_user_data = iface;
}

static const void *canopen_sender(const struct canopen_iface *iface, const struct sk_buff *skb)
{
	const struct sock *sk = skb->sk;

	return sk && sk->sk_family == AF_CAN && sk->sk_user_data == iface ? sk : NULL;
}

static void canopen_iface_receive(struct sk_buff *skb, void *data)
{
	const struct can_frame *cf = (const struct can_frame *)skb->data;
	struct canopen_iface *iface = data;
	struct co_bus *bus = &iface->bus;
	const void *sender;

	if (unlikely(!can_is_can_skb(skb)))
		return;
	sender = canopen_sender(iface, skb);
	if (!sender && unlikely(READ_ONCE(bus->off))) {
		/* Drivers empty their FIFO after reporting bus-off, which is no sign of recovery. */
		if (!netif_carrier_ok(skb->dev))
			return;
	} else if (!sender && !co_bus_wants(bus, cf->can_id)) {
		return;
	}

	spin_lock(&iface->lock);
	if (!sender || !co_bus_last_echo(bus, cf->can_id))
		co_bus_receive(bus, cf, sender, ktime_get_ns());
	spin_unlock(&iface->lock);
}

static void canopen_iface_error(struct sk_buff *skb, void *data)
{
	struct canopen_iface *iface = data;

	if (!can_is_can_skb(skb))
		return;
	spin_lock(&iface->lock);
	co_bus_error_frame(&iface->bus, (const struct can_frame *)skb->data, ktime_get_ns());
	spin_unlock(&iface->lock);
}

void co_port_handled(struct co_node *node, const struct can_frame *cf)
{
	u64 took = ktime_get_ns() - co_now(node);

	co_count_max(node, CANOPEN_COUNTER_REPLY_MAX_NS, took);
	trace_canopen_rx(to_canopen_dev(node)->number, cf, took);
}

static int canopen_iface_send(struct canopen_dev *dev, const struct can_frame *frame)
{
	struct net_device *netdev = dev->iface->netdev;
	struct can_frame *cf;
	struct sk_buff *skb;

	/* The notifier tells us up to a second late, and until then can_send() would say "sent". */
	if (unlikely(!netif_carrier_ok(netdev) || qdisc_tx_is_noop(netdev)))
		return -ENETDOWN;
	skb = alloc_can_skb(netdev, &cf);
	if (unlikely(!skb))
		return -ENOMEM;
	*cf = *frame;
	can_skb_set_owner(skb, dev->token);
	return can_send(skb, 1);
}

/* Bottom halves are off, so the echo cannot arrive before the lock is free. */
int co_port_send(struct co_node *node, const struct can_frame *cf)
{
	struct canopen_dev *dev = to_canopen_dev(node);
	int err = canopen_iface_send(dev, cf);

	trace_canopen_tx(dev->number, cf, err);
	return err;
}

void co_port_bus_timer(struct co_bus *bus, u64 due)
{
	canopen_alarm_set(&container_of(bus, struct canopen_iface, bus)->alarm, due);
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
	spin_lock_bh(&iface->lock);
	co_bus_set_link(&iface->bus, up, ktime_get_ns());
	spin_unlock_bh(&iface->lock);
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
	return 0;
}

/* Callbacks that are still running find no node, and so set no alarm. */
void canopen_iface_detach_if_unused(struct canopen_iface *iface)
{
	struct net_device *netdev = iface->netdev;

	ASSERT_RTNL();
	if (!list_empty(&iface->devs))
		return;
	list_del(&iface->link);
	can_rx_unregister(iface->net, netdev, 0, CANOPEN_ERROR_MASK, canopen_iface_error, iface);
	can_rx_unregister(iface->net, netdev, 0, 0, canopen_iface_receive, iface);
	canopen_alarm_cancel(&iface->alarm);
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
	iface->bus.link_up = canopen_link_up(netdev);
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
