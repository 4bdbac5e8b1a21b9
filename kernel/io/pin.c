// SPDX-License-Identifier: GPL-2.0-only
/*
 * The life of a pin. It is claimed for a node, used by it, and let go. After that it may still have
 * a dead time to wait for, or stay parked for the node's successor.
 *
 * gpiolib does not tell a consumer that its chip is being removed, and older kernels crash if a
 * line is still held then. So each pin listens for the unbinding of the chip's driver.
 */
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/module.h>
#include <linux/rculist.h>
#include <linux/slab.h>

#include "io/pin.h"

DEFINE_MUTEX(canopen_pins_lock);
/* A panic reads the list without the lock. */
LIST_HEAD(canopen_pins);
static struct workqueue_struct *canopen_pins_queue;

static void canopen_pin_dispose(struct work_struct *work)
{
	struct canopen_pin *pin = container_of(work, struct canopen_pin, disposal);

	cancel_delayed_work_sync(&pin->timer);
	bus_unregister_notifier(pin->chip.parent->bus, &pin->unbind);
	canopen_chip_put(&pin->chip);
	module_put(pin->driver);
	kfree(pin);
}

/* Gives the line back to its chip, as it is. A claimed pin stays for its claimant to see that. */
void canopen_pin_release(struct canopen_pin *pin)
{
	if (pin->desc) {
		/* The disposal is too late for this: no timer may expire while the queue drains. */
		cancel_delayed_work(&pin->timer);
		list_del_rcu(&pin->link);
		canopen_chip_free(pin->desc);
		pin->desc = NULL;
		/* At once: Linux 6.1 crashes if a chip is added while a removed one is still held. */
		put_device(pin->chip.device);
		pin->chip.device = NULL;
	}
	if (!pin->claimed)
		queue_work(canopen_pins_queue, &pin->disposal);
}

/* For gpioinfo. The library knows our lines by how the name begins. */
void canopen_pin_name(struct canopen_pin *pin)
{
	char name[sizeof(KBUILD_MODNAME "4294967295")] = KBUILD_MODNAME "-parked";

	if (pin->dev)
		snprintf(name, sizeof(name), KBUILD_MODNAME "%u", pin->dev->number);
	gpiod_set_consumer_name(pin->desc, name);
}

/* Returns once an output has the level that is wanted for it, or cannot get it. */
void canopen_pin_settle(struct canopen_pin *pin)
{
	u64 now = ktime_get_ns();

	if (pin->dev) {
		canopen_line_settle(pin);
	} else if (pin->due != CO_NEVER) {
		if (pin->due > now)
			fsleep(div_u64(pin->due - now, NSEC_PER_USEC) + 1);
		pin->on = !gpiod_direction_output(pin->desc, 1);
		pin->due = CO_NEVER;
	}
}

/* No node has the pin, and none is about to. */
void canopen_pin_let_go(struct canopen_pin *pin)
{
	u64 now = ktime_get_ns();

	pin->claimed = false;
	if (pin->desc && pin->due != CO_NEVER && pin->due > now) {
		mod_delayed_work(canopen_pins_queue, &pin->timer,
				 nsecs_to_jiffies(pin->due - now) + 1);
		return;
	}
	if (pin->desc)
		canopen_pin_settle(pin);
	if (!pin->desc || !pin->parked)
		canopen_pin_release(pin);
}

static void canopen_pin_expired(struct work_struct *work)
{
	struct canopen_pin *pin = container_of(work, struct canopen_pin, timer.work);

	mutex_lock(&canopen_pins_lock);
	if (pin->desc && !pin->dev && !pin->claimed)
		canopen_pin_let_go(pin);
	mutex_unlock(&canopen_pins_lock);
}

/* The chip still works, unless it has been unplugged. */
static int canopen_pin_bus_event(struct notifier_block *nb, unsigned long event, void *device)
{
	struct canopen_pin *pin = container_of(nb, struct canopen_pin, unbind);

	if (event != BUS_NOTIFY_UNBIND_DRIVER || device != pin->chip.parent)
		return NOTIFY_DONE;
	mutex_lock(&canopen_pins_lock);
	if (pin->desc) {
		if (pin->dev)
			canopen_line_lose(pin);
		else
			canopen_pin_settle(pin);
		canopen_pin_release(pin);
	}
	mutex_unlock(&canopen_pins_lock);
	return NOTIFY_OK;
}

/* Returns the pin that a former node has left on this line, or NULL. */
static struct canopen_pin *canopen_pin_inherit(const struct canopen_chip *chip, u32 offset,
					       u32 flags)
{
	struct canopen_pin *pin;

	list_for_each_entry(pin, &canopen_pins, link) {
		if (pin->chip.device != chip->device || pin->offset != offset || pin->dev ||
		    pin->claimed)
			continue;
		if (pin->flags == flags) {
			pin->claimed = true;
			return pin;
		}
		canopen_pin_release(pin);
		break;
	}
	return NULL;
}

/* Under the lock of the chip's parent, so that its driver stays until the notifier is in place. */
static int canopen_pin_request(struct canopen_pin *pin)
{
	struct device *parent = pin->chip.parent;
	int err;

	if (!parent->driver)
		return -EOPNOTSUPP;
	pin->driver = parent->driver->owner;
	if (!try_module_get(pin->driver))
		return -EBADF;
	pin->desc = canopen_chip_request(&pin->chip, pin->offset, pin->flags);
	err = PTR_ERR_OR_ZERO(pin->desc);
	if (err)
		goto out_module;
	err = bus_register_notifier(parent->bus, &pin->unbind);
	if (err)
		goto out_desc;
	/* Open drain is done by changing the direction, for which some fast chips take a mutex. */
	pin->slow = gpiod_cansleep(pin->desc) || pin->flags & CANOPEN_PIN_ONE_SIDED;
	get_device(pin->chip.device);
	get_device(parent);
	mutex_lock(&canopen_pins_lock);
	list_add_tail_rcu(&pin->link, &canopen_pins);
	mutex_unlock(&canopen_pins_lock);
	return 0;

out_desc:
	canopen_chip_free(pin->desc);
out_module:
	module_put(pin->driver);
	return err;
}

/**
 * canopen_pin_claim() - take a line without moving it
 * @chip: its chip
 * @offset: on @chip
 * @flags: those of CANOPEN_PIN_FLAGS
 *
 * Return: a pin, which the caller gives to a node or to canopen_pin_let_go(); or an error.
 */
struct canopen_pin *canopen_pin_claim(const struct canopen_chip *chip, u32 offset, u32 flags)
{
	struct canopen_pin *pin;
	int err;

	mutex_lock(&canopen_pins_lock);
	pin = canopen_pin_inherit(chip, offset, flags);
	mutex_unlock(&canopen_pins_lock);
	if (pin)
		return pin;

	pin = kzalloc(sizeof(*pin), GFP_KERNEL_ACCOUNT);
	if (!pin)
		return ERR_PTR(-ENOMEM);
	pin->chip = *chip;
	pin->offset = offset;
	pin->flags = flags;
	pin->claimed = true;
	pin->due = CO_NEVER;
	pin->unbind.notifier_call = canopen_pin_bus_event;
	INIT_DELAYED_WORK(&pin->timer, canopen_pin_expired);
	INIT_WORK(&pin->disposal, canopen_pin_dispose);

	device_lock(chip->parent);
	err = canopen_pin_request(pin);
	device_unlock(chip->parent);
	if (!err)
		return pin;
	kfree(pin);
	return ERR_PTR(err);
}

static void canopen_pins_release_parked(void)
{
	struct canopen_pin *pin, *next;

	mutex_lock(&canopen_pins_lock);
	list_for_each_entry_safe(pin, next, &canopen_pins, link) {
		if (pin->dev || pin->claimed)
			continue;
		canopen_pin_settle(pin);
		canopen_pin_release(pin);
	}
	mutex_unlock(&canopen_pins_lock);
}

static int canopen_parked_set(const char *text, const struct kernel_param *param)
{
	if (!sysfs_streq(text, "0"))
		return -EINVAL;
	canopen_pins_release_parked();
	return 0;
}

static int canopen_parked_get(char *text, const struct kernel_param *param)
{
	const struct canopen_pin *pin;
	unsigned int count = 0;

	mutex_lock(&canopen_pins_lock);
	list_for_each_entry(pin, &canopen_pins, link)
		count += pin->parked && !pin->dev;
	mutex_unlock(&canopen_pins_lock);
	return sysfs_emit(text, "%u\n", count);
}

static const struct kernel_param_ops canopen_parked_ops = {
	.set = canopen_parked_set,
	.get = canopen_parked_get,
};

module_param_cb(parked_lines, &canopen_parked_ops, NULL, 0644);
MODULE_PARM_DESC(parked_lines,
		 "GPIO outputs held for nodes that lost their interface; 0 frees them");

int __init canopen_pins_init(void)
{
	canopen_pins_queue = alloc_workqueue("canopen_pins", WQ_UNBOUND | WQ_HIGHPRI, 0);
	return canopen_pins_queue ? 0 : -ENOMEM;
}

/* There are no nodes any more. */
void canopen_pins_exit(void)
{
	canopen_pins_release_parked();
	destroy_workqueue(canopen_pins_queue);
}
