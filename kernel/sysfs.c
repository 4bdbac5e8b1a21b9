// SPDX-License-Identifier: GPL-2.0-only
/*
 * The number in canopenN is used again once a node is deleted. Its interface and node-ID say which
 * device it is, so sysfs has them, and udev hears when either changes.
 *
 * The class device goes before the node lets go of its interface, which these functions rely on.
 */
#include "device.h"
#include "sysfs.h"

static u8 canopen_sysfs_node_id(struct canopen_dev *dev)
{
	u8 id;

	canopen_dev_lock(dev);
	id = canopen_dev_id(dev);
	canopen_dev_unlock(dev);
	return id;
}

static ssize_t interface_show(struct device *device, struct device_attribute *attr, char *buf)
{
	struct canopen_dev *dev = dev_get_drvdata(device);

	return sysfs_emit(buf, "%s\n", netdev_name(dev->iface->netdev));
}
static DEVICE_ATTR_RO(interface);

static ssize_t ifindex_show(struct device *device, struct device_attribute *attr, char *buf)
{
	struct canopen_dev *dev = dev_get_drvdata(device);

	return sysfs_emit(buf, "%d\n", dev->iface->ifindex);
}
static DEVICE_ATTR_RO(ifindex);

static ssize_t node_id_show(struct device *device, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", canopen_sysfs_node_id(dev_get_drvdata(device)));
}
static DEVICE_ATTR_RO(node_id);

static struct attribute *canopen_dev_attrs[] = {
	&dev_attr_interface.attr,
	&dev_attr_ifindex.attr,
	&dev_attr_node_id.attr,
	NULL,
};

static const struct attribute_group canopen_dev_group = { .attrs = canopen_dev_attrs };

const struct attribute_group *canopen_dev_groups[] = { &canopen_dev_group, NULL };

/* Only a configured node in the first network namespace has an address that no other has. */
int canopen_sysfs_uevent(devnode_const struct device *device, struct kobj_uevent_env *env)
{
	struct canopen_dev *dev = dev_get_drvdata(device);
	u8 id = canopen_sysfs_node_id(dev);

	if (!co_id_valid(id) || !net_eq(dev->iface->net, &init_net))
		return 0;
	return add_uevent_var(env, "CANOPEN_ADDRESS=%s:%u", netdev_name(dev->iface->netdev), id);
}

void canopen_sysfs_changed(struct canopen_dev *dev)
{
	kobject_uevent(&dev->device->kobj, KOBJ_CHANGE);
}

static void canopen_sysfs_renumbered(struct work_struct *work)
{
	canopen_sysfs_changed(container_of(work, struct canopen_dev, renumbered));
}

void co_port_renumbered(struct co_node *node)
{
	struct canopen_dev *dev = to_canopen_dev(node);

	lockdep_assert_held(&dev->iface->lock);
	schedule_work(&dev->renumbered);
}

void canopen_sysfs_init(struct canopen_dev *dev)
{
	INIT_WORK(&dev->renumbered, canopen_sysfs_renumbered);
}
