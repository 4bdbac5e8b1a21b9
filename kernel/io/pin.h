/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A pin: a GPIO line that the module holds. It may outlive its node.
 *
 * The order of locks is: the RTNL or canopen_bind_lock, the lock of a chip's parent device, its
 * bus's notifier chain, canopen_pins_lock, an interface's lock.
 */
#ifndef _CANOPEN_PIN_H
#define _CANOPEN_PIN_H

#include <linux/gpio/consumer.h>
#include <linux/mutex.h>
#include <linux/notifier.h>
#include <linux/workqueue.h>

#include "device.h"

#define CANOPEN_PIN_ONE_SIDED (CANOPEN_LINE_OPEN_DRAIN | CANOPEN_LINE_OPEN_SOURCE)
/* The flags that are given to gpiolib when a line is requested. */
#define CANOPEN_PIN_FLAGS                                                        \
	(CANOPEN_LINE_OUTPUT | CANOPEN_LINE_ACTIVE_LOW | CANOPEN_PIN_ONE_SIDED | \
	 CANOPEN_LINE_PULL_UP | CANOPEN_LINE_PULL_DOWN)

/**
 * struct canopen_chip - a GPIO chip, with references
 * @device: gpiochipN
 * @parent: the device whose driver provides it
 */
struct canopen_chip {
	struct device *device;
	struct device *parent;
};

/**
 * struct canopen_pin - canopen_pins_lock guards what nothing else does
 * @desc: NULL once the line has been given back
 * @dev: the node, or NULL. Then the pin is @claimed, @parked or waits for @due.
 * @line: of @dev, or NULL. Changed under the interface's lock as well.
 * @slow: may only be used where sleeping is allowed
 * @driven: has been made an output; set by the node's thread, under the interface's lock
 * @wanted: the level that the node's thread is to write; set under the interface's lock
 * @claimed: a node is about to get it
 * @parked: its node has lost the interface. It keeps its safe level until another node starts.
 * @on: without @dev, the level that it has
 * @due: without @dev, when its dead time is over and it is switched on; or CO_NEVER
 * @irq: or 0
 * @flags: those of CANOPEN_PIN_FLAGS
 * @offset: on @chip
 * @chip: the chip that has the line; its device only while there is a @desc
 * @driver: the chip's module, with a reference
 * @unbind: on the bus of the chip's parent
 * @timer: for @due
 * @disposal: frees the pin, which cannot be done in @unbind's or @timer's function
 * @link: in canopen_pins while there is a @desc
 */
struct canopen_pin {
	struct gpio_desc *desc;
	struct canopen_dev *dev;
	struct co_line *line;
	bool slow;
	bool driven;
	bool wanted;
	bool claimed;
	bool parked;
	bool on;
	u64 due;
	int irq;
	u32 flags;
	u32 offset;
	struct canopen_chip chip;
	struct module *driver;
	struct notifier_block unbind;
	struct delayed_work timer;
	struct work_struct disposal;
	struct list_head link;
};

extern struct mutex canopen_pins_lock;
extern struct list_head canopen_pins;

/* chip.c */
#ifdef CONFIG_GPIOLIB
int canopen_chip_get(struct canopen_chip *chip, int fd);
struct gpio_desc *canopen_chip_request(const struct canopen_chip *chip, u32 offset, u32 flags);
void canopen_chip_free(struct gpio_desc *desc);
#else
static inline int canopen_chip_get(struct canopen_chip *chip, int fd)
{
	return -EOPNOTSUPP;
}

static inline struct gpio_desc *canopen_chip_request(const struct canopen_chip *chip, u32 offset,
						     u32 flags)
{
	return ERR_PTR(-EOPNOTSUPP);
}

static inline void canopen_chip_free(struct gpio_desc *desc)
{
}
#endif

static inline void canopen_chip_put(const struct canopen_chip *chip)
{
	put_device(chip->parent);
	put_device(chip->device);
}

/* pin.c; all but the first and the last two under canopen_pins_lock */
struct canopen_pin *canopen_pin_claim(const struct canopen_chip *chip, u32 offset, u32 flags);
void canopen_pin_let_go(struct canopen_pin *pin);
void canopen_pin_name(struct canopen_pin *pin);
void canopen_pin_settle(struct canopen_pin *pin);
void canopen_pin_release(struct canopen_pin *pin);
int canopen_pins_init(void);
void canopen_pins_exit(void);

/* lines.c; under canopen_pins_lock */
int canopen_lines_start_worker(struct canopen_dev *dev);
int canopen_line_prepare(struct canopen_dev *dev, struct canopen_pin *pin);
void canopen_line_unprepare(struct canopen_pin *pin);
void canopen_line_settle(struct canopen_pin *pin);
void canopen_line_lose(struct canopen_pin *pin);
void canopen_lines_halt(struct canopen_dev *dev);
void canopen_lines_resume(struct canopen_dev *dev);

#endif /* _CANOPEN_PIN_H */
