// SPDX-License-Identifier: GPL-2.0-only
/*
 * The life of a node. It is built in private, registered as a draft that has its character device,
 * started, and deleted. It is freed when the last file has been closed.
 *
 * The RTNL orders all these steps, and those of the interfaces. It comes before an interface's lock.
 */
#include <linux/can/can-ml.h>
#include <linux/netlink.h>
#include <linux/rtnetlink.h>
#include <linux/suspend.h>
#include <linux/xarray.h>
#include <net/sock.h>

#include "chardev/file.h"
#include "core/memory.h"
#include "netlink/family.h"
#include "sysfs.h"
#include "token.h"
#include "trace.h"

/* By number. Changed under the RTNL; the xarray's own lock is enough to take a reference. */
static DEFINE_XARRAY_ALLOC(canopen_devs);
static LIST_HEAD(canopen_drafts);
static bool canopen_unloading;

void co_port_node_timer(struct co_node *node, u64 due)
{
	canopen_alarm_set(&to_canopen_dev(node)->alarm, due);
}

static u64 canopen_dev_ring(struct canopen_alarm *alarm, u64 now)
{
	struct canopen_dev *dev = container_of(alarm, struct canopen_dev, alarm);

	if (dev->dead || dev->node.armed == CO_NEVER)
		return CO_NEVER;
	trace_canopen_timer(dev->number, now - dev->node.armed);
	return co_node_tick(&dev->node, now);
}

static void canopen_dev_release(struct kref *ref)
{
	struct canopen_dev *dev = container_of(ref, struct canopen_dev, ref);

	co_node_free(&dev->node);
	if (dev->iface)
		canopen_iface_put(dev->iface);
	sock_put(dev->token);
	mutex_destroy(&dev->view_lock);
	co_port_free(dev);
}

/* May sleep. */
void canopen_dev_put(struct canopen_dev *dev)
{
	kref_put(&dev->ref, canopen_dev_release);
}

/* Not under the RTNL. The caller goes on to build &canopen_dev.node. */
struct canopen_dev *canopen_dev_alloc(const struct co_config *config)
{
	struct sock *token = canopen_token_create();
	struct canopen_dev *dev;

	if (!token)
		return ERR_PTR(-ENOMEM);
	dev = co_port_alloc(sizeof(*dev));
	if (!dev) {
		sock_put(token);
		return ERR_PTR(-ENOMEM);
	}
	co_node_init(&dev->node, config);
	co_charge(&dev->node, sizeof(*dev));
	co_charge(&dev->node, token->sk_prot->obj_size);
	dev->token = token;
	dev->node.token = token;
	INIT_LIST_HEAD(&dev->files);
	INIT_LIST_HEAD(&dev->subscribers);
	mutex_init(&dev->view_lock);
	canopen_sysfs_init(dev);
	kref_init(&dev->ref);
	return dev;
}

struct canopen_dev *canopen_dev_get(u32 number)
{
	struct canopen_dev *dev;

	xa_lock(&canopen_devs);
	dev = xa_load(&canopen_devs, number);
	if (dev)
		kref_get(&dev->ref);
	xa_unlock(&canopen_devs);
	return dev;
}

/* The first node of @net from *@number on, or NULL. */
struct canopen_dev *canopen_dev_get_next(const struct net *net, unsigned long *number)
{
	struct canopen_dev *dev;

	xa_lock(&canopen_devs);
	xa_for_each_start(&canopen_devs, *number, dev, *number) {
		if (net_eq(dev->iface->net, net)) {
			kref_get(&dev->ref);
			break;
		}
	}
	xa_unlock(&canopen_devs);
	return dev;
}

/* Any number of nodes may be unconfigured. */
static int canopen_dev_check_id(const struct canopen_dev *dev, struct netlink_ext_ack *extack)
{
	const struct canopen_dev *other;
	u8 id = canopen_dev_id(dev);

	ASSERT_RTNL();
	list_for_each_entry(other, &dev->iface->devs, link) {
		if (other != dev && co_id_valid(id) && canopen_dev_id(other) == id) {
			NL_SET_ERR_MSG(extack, "the node-ID is taken by another node there");
			return -EADDRINUSE;
		}
	}
	return 0;
}

static int canopen_dev_check_room(struct canopen_dev *dev, struct netlink_ext_ack *extack)
{
	unsigned int count = 0;
	struct list_head *pos;
	int err;

	list_for_each(pos, &dev->iface->devs)
		count++;
	if (count >= CANOPEN_MAX_BUS_NODES) {
		NL_SET_ERR_MSG(extack, "an interface has at most 127 nodes");
		return -ENOSPC;
	}
	canopen_dev_lock(dev);
	err = canopen_dev_check_id(dev, extack);
	canopen_dev_unlock(dev);
	return err;
}

/* The number is only reserved until nothing can fail, so nobody finds half a node. */
static int canopen_dev_publish(struct canopen_dev *dev, struct netlink_ext_ack *extack)
{
	int err;

	err = xa_alloc(&canopen_devs, &dev->number, NULL, XA_LIMIT(0, CANOPEN_MAX_NODES - 1),
		       GFP_KERNEL);
	if (err == -EBUSY) {
		NL_SET_ERR_MSG(extack, "there are at most 1024 nodes");
		return -ENOSPC;
	}
	if (err)
		return err;
	err = canopen_file_create_device(dev);
	if (err) {
		xa_erase(&canopen_devs, dev->number);
		return err;
	}
	list_add_tail(&dev->link, &dev->iface->devs);
	list_add_tail(&dev->draft, &canopen_drafts);
	sock_hold(dev->builder);
	kref_get(&dev->ref);
	xa_store(&canopen_devs, dev->number, dev, GFP_KERNEL);
	canopen_leds_register(dev);
	return 0;
}

/* Makes a built node a draft on @netdev, for as long as the netlink socket @builder is open. */
int canopen_dev_register(struct canopen_dev *dev, struct net_device *netdev, struct sock *builder,
			 struct netlink_ext_ack *extack)
{
	struct canopen_iface *iface;
	int err;

	ASSERT_RTNL();
	if (canopen_unloading) {
		NL_SET_ERR_MSG(extack, "the module is being unloaded");
		return -ESHUTDOWN;
	}
	iface = canopen_iface_get(netdev);
	if (IS_ERR(iface))
		return PTR_ERR(iface);
	dev->iface = iface;
	dev->node.bus = &iface->bus;
	dev->builder = builder;
	canopen_token_bind(dev->token, iface);
	canopen_alarm_init(&dev->alarm, &iface->lock, canopen_dev_ring);

	err = canopen_dev_check_room(dev, extack);
	if (!err)
		err = canopen_dev_publish(dev, extack);
	canopen_iface_detach_if_unused(iface);
	return err;
}

static void canopen_dev_end_draft(struct canopen_dev *dev)
{
	list_del_init(&dev->draft);
	sock_put(dev->builder);
}

int canopen_dev_start(struct canopen_dev *dev, struct netlink_ext_ack *extack)
{
	int err;

	ASSERT_RTNL();
	if (list_empty(&dev->draft)) {
		NL_SET_ERR_MSG(extack, "the node is already started");
		return -EALREADY;
	}
	canopen_dev_lock(dev);
	err = canopen_dev_check_id(dev, extack);
	if (!err) {
		co_enter(&dev->node, ktime_get_ns());
		co_node_start(&dev->node);
		co_flush(&dev->node);
	}
	canopen_dev_unlock(dev);
	if (err)
		return err;
	canopen_dev_end_draft(dev);
	canopen_nl_notify(dev, CANOPEN_CMD_NODE_START_NTF);
	return 0;
}

/* Afterwards the node holds neither the interface nor its number. Open files keep the rest. */
void canopen_dev_delete(struct canopen_dev *dev)
{
	ASSERT_RTNL();
	canopen_lines_end(dev, false);
	canopen_leds_unregister(dev);
	if (list_empty(&dev->draft))
		canopen_nl_notify(dev, CANOPEN_CMD_NODE_DEL_NTF);
	else
		canopen_dev_end_draft(dev);
	xa_erase(&canopen_devs, dev->number);

	canopen_dev_lock(dev);
	co_enter(&dev->node, ktime_get_ns());
	co_node_remove(&dev->node);
	WRITE_ONCE(dev->dead, true);
	canopen_file_hang_up(dev);
	canopen_dev_unlock(dev);
	canopen_alarm_cancel(&dev->alarm);
	cancel_work_sync(&dev->renumbered);
	canopen_file_destroy_device(dev);

	list_del(&dev->link);
	canopen_iface_detach_if_unused(dev->iface);
	canopen_dev_put(dev);
}

/* The last deletion may free @iface, so the loop must not look at it again. */
static void canopen_dev_delete_all(struct net_device *netdev)
{
	struct canopen_iface *iface;

	while ((iface = canopen_iface_find(netdev))) {
		struct canopen_dev *dev = list_first_entry(&iface->devs, struct canopen_dev, link);

		canopen_lines_end(dev, true);
		canopen_dev_delete(dev);
	}
}

static int canopen_netdev_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	struct net_device *netdev = netdev_notifier_info_to_dev(ptr);
	struct canopen_iface *iface = can_get_ml_priv(netdev) ? canopen_iface_find(netdev) : NULL;
	struct canopen_dev *dev;

	if (!iface)
		return NOTIFY_DONE;
	switch (event) {
	case NETDEV_UP:
	case NETDEV_CHANGE:
		canopen_iface_set_link(iface, canopen_link_up(netdev));
		break;
	case NETDEV_GOING_DOWN:
		canopen_iface_set_link(iface, false);
		break;
	case NETDEV_CHANGENAME:
		list_for_each_entry(dev, &iface->devs, link)
			canopen_sysfs_changed(dev);
		break;
	case NETDEV_UNREGISTER:
		canopen_dev_delete_all(netdev);
		break;
	}
	return NOTIFY_DONE;
}

/* A program that dies while it sets a node up leaves nothing behind. */
static int canopen_netlink_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	const struct netlink_notify *closed = ptr;
	struct canopen_dev *dev, *next;

	/* A socket's own drafts are older than its closing, so this look needs no lock. */
	if (event != NETLINK_URELEASE || closed->protocol != NETLINK_GENERIC ||
	    list_empty(&canopen_drafts))
		return NOTIFY_DONE;
	rtnl_lock();
	/* Not by port ID, which another socket may have taken by now. */
	list_for_each_entry_safe(dev, next, &canopen_drafts, draft)
		if (sock_flag(dev->builder, SOCK_DEAD))
			canopen_dev_delete(dev);
	rtnl_unlock();
	return NOTIFY_DONE;
}

static int canopen_pm_event(struct notifier_block *nb, unsigned long event, void *ptr)
{
	rtnl_lock();
	canopen_iface_suspend_all(event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
				  event == PM_RESTORE_PREPARE);
	rtnl_unlock();
	return NOTIFY_DONE;
}

static struct notifier_block canopen_pm_notifier = { .notifier_call = canopen_pm_event };
static struct notifier_block canopen_netdev_notifier = { .notifier_call = canopen_netdev_event };
static struct notifier_block canopen_netlink_notifier = { .notifier_call = canopen_netlink_event };

int __init canopen_dev_init(void)
{
	int err = register_netdevice_notifier(&canopen_netdev_notifier);

	if (err)
		return err;
	err = netlink_register_notifier(&canopen_netlink_notifier);
	if (err)
		goto out_netdev;
	err = register_pm_notifier(&canopen_pm_notifier);
	if (err)
		goto out_netlink;
	return 0;

out_netlink:
	netlink_unregister_notifier(&canopen_netlink_notifier);
out_netdev:
	unregister_netdevice_notifier(&canopen_netdev_notifier);
	return err;
}

/* Deletes all nodes, and refuses new ones. */
void canopen_dev_exit(void)
{
	struct canopen_dev *dev;
	unsigned long number;

	rtnl_lock();
	canopen_unloading = true;
	xa_for_each(&canopen_devs, number, dev)
		canopen_dev_delete(dev);
	rtnl_unlock();
	unregister_pm_notifier(&canopen_pm_notifier);
	netlink_unregister_notifier(&canopen_netlink_notifier);
	unregister_netdevice_notifier(&canopen_netdev_notifier);
}
