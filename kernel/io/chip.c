// SPDX-License-Identifier: GPL-2.0-only
/*
 * From an open /dev/gpiochipN to a line of that very chip.
 *
 * gpiod_get() would find the chip by its label, which two of a kind share. So lines are requested
 * as a chip's driver does it, and pin.c holds the references that gpiod_get() would have taken.
 */
#include <linux/cdev.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>

#include "io/pin.h"

/**
 * struct canopen_chip_search - the look for a registered chip
 * @kobj: what may be its device
 * @chip: gets references to it, unless this is NULL
 * @gc: the result; valid while the parent's lock keeps the driver bound
 */
struct canopen_chip_search {
	struct kobject *kobj;
	struct canopen_chip *chip;
	struct gpio_chip *gc;
};

static int canopen_chip_match(struct gpio_chip *gc, gpio_match_const void *data)
{
	struct canopen_chip_search *search = *(struct canopen_chip_search *const *)data;

	if (!gpio_chip_has_kobj(gc, search->kobj))
		return false;
	search->gc = gc;
	if (search->chip) {
		search->chip->device = get_device(kobj_to_dev(search->kobj));
		search->chip->parent = get_device(gc->parent);
	}
	return true;
}

static struct gpio_chip *canopen_chip_find(struct kobject *kobj, struct canopen_chip *chip)
{
	struct canopen_chip_search search = { .kobj = kobj, .chip = chip }, *pointer = &search;

	gpio_chip_search(&pointer, canopen_chip_match);
	return search.gc;
}

/* The descriptor proves the caller's right to the chip's lines. */
int canopen_chip_get(struct canopen_chip *chip, int fd)
{
	struct file *file = fget(fd);
	const struct inode *inode;
	bool found = false;

	if (!file)
		return -EBADF;
	inode = file_inode(file);
	if (file->f_mode & FMODE_WRITE && S_ISCHR(inode->i_mode) && inode->i_cdev)
		found = canopen_chip_find(inode->i_cdev->kobj.parent, chip);
	fput(file);
	if (!found)
		return -EBADF;
	if (chip->parent && chip->parent->bus)
		return 0;
	/* Nothing would tell us of its removal. */
	canopen_chip_put(chip);
	return -EOPNOTSUPP;
}

/* Under the lock of the chip's parent. The line keeps its direction and level. */
struct gpio_desc *canopen_chip_request(const struct canopen_chip *chip, u32 offset, u32 flags)
{
	struct gpio_chip *gc = canopen_chip_find(&chip->device->kobj, NULL);
	unsigned long lookup = (flags & CANOPEN_LINE_ACTIVE_LOW ? GPIO_ACTIVE_LOW : 0) |
			       (flags & CANOPEN_LINE_OPEN_DRAIN ? GPIO_OPEN_DRAIN : 0) |
			       (flags & CANOPEN_LINE_OPEN_SOURCE ? GPIO_OPEN_SOURCE : 0) |
			       (flags & CANOPEN_LINE_PULL_UP ? GPIO_PULL_UP : 0) |
			       (flags & CANOPEN_LINE_PULL_DOWN ? GPIO_PULL_DOWN : 0);

	if (!gc)
		return ERR_PTR(-EBADF);
	if (offset >= gc->ngpio || !gpiochip_line_is_valid(gc, offset))
		return ERR_PTR(-ENXIO);
	return gpiochip_request_own_desc(gc, offset, KBUILD_MODNAME, lookup, GPIOD_ASIS);
}

void canopen_chip_free(struct gpio_desc *desc)
{
	gpiochip_free_own_desc(desc);
}
