/* SPDX-License-Identifier: GPL-2.0-only */
/* A node, as Linux sees it: canopenN. */
#ifndef _CANOPEN_DEVICE_H
#define _CANOPEN_DEVICE_H

#include "iface.h"
#include "io/io.h"

struct canopen_file;
struct netlink_ext_ack;

/**
 * struct canopen_dev - a node and what surrounds it
 * @node: the core's part
 * @iface: its lock guards @node and everything from @dead to @transfer_bytes
 * @token: marks the node's frames
 * @number: N of canopenN
 * @dead: deleted, so only the dictionary's description may be used. Set under the RTNL as well.
 * @files: all that are open
 * @subscribers: those of them that want events
 * @nr_subscribers: the length of @subscribers
 * @owner: one of @files, or NULL
 * @setter: the file whose batch is being set, or NULL
 * @nr_transfers: of all @files
 * @transfer_bytes: the sum of their sizes
 * @view_lock: guards @view and @nr_viewers. Comes before the interface's lock.
 * @view: the memory that programs map, while there are @nr_viewers; it outlives @dead
 * @nr_viewers: open files of @view, each with a reference
 * @alarm: for @node
 * @io: the pins and LEDs
 * @device: in sysfs, until the node is deleted; RTNL
 * @renumbered: tells udev of a new node-ID
 * @info: userspace's text, or NULL; never changes
 * @builder: the netlink socket that made the node; held while it is a draft
 * @draft: in the list of nodes that are not started; RTNL
 * @link: in &canopen_iface.devs until @dead; RTNL
 * @ref: one for not being @dead, one for each file and netlink request
 */
struct canopen_dev {
	struct co_node node;
	struct canopen_iface *iface;
	struct sock *token;
	u32 number;
	bool dead;
	struct list_head files;
	struct list_head subscribers;
	u32 nr_subscribers;
	struct canopen_file *owner;
	const struct canopen_file *setter;
	u32 nr_transfers;
	u32 transfer_bytes;
	struct mutex view_lock;
	struct canopen_view *view;
	u32 nr_viewers;
	struct canopen_alarm alarm;
	struct canopen_io io;
	struct device *device;
	struct work_struct renumbered;
	char *info;
	struct sock *builder;
	struct list_head draft;
	struct list_head link;
	struct kref ref;
};

static inline struct canopen_dev *to_canopen_dev(struct co_node *node)
{
	return container_of(node, struct canopen_dev, node);
}

static inline void canopen_dev_lock(struct canopen_dev *dev) __acquires(&dev->iface->lock)
{
	spin_lock_bh(&dev->iface->lock);
}

static inline void canopen_dev_unlock(struct canopen_dev *dev) __releases(&dev->iface->lock)
{
	spin_unlock_bh(&dev->iface->lock);
}

/* The node-ID that the node has, or will have once it is started. Under the interface's lock. */
static inline u8 canopen_dev_id(const struct canopen_dev *dev)
{
	lockdep_assert_held(&dev->iface->lock);
	return dev->node.started ? dev->node.id : co_nmt_power_on_id(&dev->node);
}

struct canopen_dev *canopen_dev_alloc(const struct co_config *config);
struct canopen_dev *canopen_dev_get(u32 number);
struct canopen_dev *canopen_dev_get_next(const struct net *net, unsigned long *number);
void canopen_dev_put(struct canopen_dev *dev);

/* Under the RTNL */
int canopen_dev_register(struct canopen_dev *dev, struct net_device *netdev, struct sock *builder,
			 struct netlink_ext_ack *extack);
int canopen_dev_start(struct canopen_dev *dev, struct netlink_ext_ack *extack);
void canopen_dev_delete(struct canopen_dev *dev);

int canopen_dev_init(void);
void canopen_dev_exit(void);

#endif /* _CANOPEN_DEVICE_H */
