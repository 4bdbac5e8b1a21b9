// SPDX-License-Identifier: GPL-2.0-only
/* The character devices, and their opening and closing. Node N has the minor number N. */
#include <linux/device.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "chardev/file.h"
#include "sysfs.h"

static int canopen_major __ro_after_init;

static int canopen_open(struct inode *inode, struct file *filp)
{
	struct canopen_dev *dev = canopen_dev_get(iminor(inode));
	struct canopen_file *file;

	if (!dev)
		return -ENODEV;
	file = kzalloc(sizeof(*file), GFP_KERNEL_ACCOUNT);
	if (!file) {
		canopen_dev_put(dev);
		return -ENOMEM;
	}
	file->dev = dev;
	init_waitqueue_head(&file->wait);
	mutex_init(&file->sdo_lock);
	INIT_LIST_HEAD(&file->transfers);
	INIT_LIST_HEAD(&file->ended);
	filp->private_data = file;

	canopen_dev_lock(dev);
	list_add(&file->link, &dev->files);
	canopen_dev_unlock(dev);
	return stream_open(inode, filp);
}

static int canopen_release(struct inode *inode, struct file *filp)
{
	struct canopen_file *file = filp->private_data;
	struct canopen_call call = { .file = file, .needs_owner = true };
	struct canopen_dev *dev = file->dev;

	canopen_sdo_release(file);
	canopen_unsubscribe(file);
	if (!canopen_call_enter(&call))
		co_owner_lose(&dev->node);
	if (dev->owner == file)
		dev->owner = NULL;
	list_del(&file->link);
	canopen_call_leave(&call);

	mutex_destroy(&file->sdo_lock);
	kfree(file);
	canopen_dev_put(dev);
	return 0;
}

/* Tells whoever waits that the node has been deleted. */
void canopen_file_hang_up(struct canopen_dev *dev)
{
	struct canopen_file *file;

	lockdep_assert_held(&dev->iface->lock);
	list_for_each_entry(file, &dev->files, link)
		wake_up_interruptible_all(&file->wait);
}

static const struct file_operations canopen_fops = {
	.owner = THIS_MODULE,
	.open = canopen_open,
	.release = canopen_release,
	.read = canopen_read,
	.poll = canopen_poll,
	.unlocked_ioctl = canopen_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

/* The group is udev's business. */
static char *canopen_devnode(devnode_const struct device *device, umode_t *mode)
{
	if (mode)
		*mode = 0660;
	return NULL;
}

static struct class canopen_class = {
	.name = KBUILD_MODNAME,
	.devnode = canopen_devnode,
	.dev_groups = canopen_dev_groups,
	.dev_uevent = canopen_sysfs_uevent,
};

int canopen_file_create_device(struct canopen_dev *dev)
{
	dev->device = device_create(&canopen_class, NULL, MKDEV(canopen_major, dev->number), dev,
				    "canopen%u", dev->number);
	return PTR_ERR_OR_ZERO(dev->device);
}

void canopen_file_destroy_device(struct canopen_dev *dev)
{
	device_unregister(dev->device);
}

int __init canopen_file_init(void)
{
	int err = class_register(&canopen_class);

	if (err)
		return err;
	canopen_major = __register_chrdev(0, 0, CANOPEN_MAX_NODES, KBUILD_MODNAME, &canopen_fops);
	if (canopen_major < 0) {
		class_unregister(&canopen_class);
		return canopen_major;
	}
	return 0;
}

void canopen_file_exit(void)
{
	__unregister_chrdev(canopen_major, 0, CANOPEN_MAX_NODES, KBUILD_MODNAME);
	class_unregister(&canopen_class);
}
