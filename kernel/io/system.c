// SPDX-License-Identifier: GPL-2.0-only
/* Safe levels when the whole system stops: reboot, halt, suspend and panic. */
#include <linux/delay.h>
#include <linux/rculist.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "core/io/lines.h"
#include "io/pin.h"

/* All nodes begin at once, so that their dead times overlap. */
static void canopen_pins_halt(void)
{
	struct canopen_pin *pin;

	mutex_lock(&canopen_pins_lock);
	list_for_each_entry(pin, &canopen_pins, link)
		if (pin->dev)
			canopen_lines_halt(pin->dev);
	list_for_each_entry(pin, &canopen_pins, link)
		canopen_pin_settle(pin);
	mutex_unlock(&canopen_pins_lock);
}

static void canopen_pins_resume(void)
{
	struct canopen_pin *pin;

	mutex_lock(&canopen_pins_lock);
	list_for_each_entry(pin, &canopen_pins, link)
		if (pin->dev)
			canopen_lines_resume(pin->dev);
	mutex_unlock(&canopen_pins_lock);
}

/* This comes before drivers are shut down, so sleeping chips still work. */
static int canopen_reboot_event(struct notifier_block *nb, unsigned long event, void *unused)
{
	canopen_pins_halt();
	return NOTIFY_DONE;
}

static int canopen_pins_pm_event(struct notifier_block *nb, unsigned long event, void *unused)
{
	if (event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE)
		canopen_pins_halt();
	else if (event == PM_POST_SUSPEND || event == PM_POST_HIBERNATION)
		canopen_pins_resume();
	return NOTIFY_DONE;
}

/* Sets the outputs whose dead time is over after @waited ms. Returns when the next one's is. */
static u32 canopen_panic_step(u32 waited)
{
	struct canopen_pin *pin;
	u32 next = U32_MAX;

	list_for_each_entry_lockless(pin, &canopen_pins, link) {
		u32 delay;
		bool on;

		if (!pin->line || pin->slow || !pin->driven)
			continue;
		on = co_output_panic_level(&pin->dev->node, pin->line, &delay);
		if (delay == waited)
			gpiod_set_value(pin->desc, on);
		else if (delay > waited)
			next = min(next, delay);
	}
	return next;
}

/* The other CPUs have been stopped, perhaps with our locks held. Nothing may sleep. */
static int canopen_panic_event(struct notifier_block *nb, unsigned long event, void *unused)
{
	u32 waited = 0, next;

	while ((next = canopen_panic_step(waited)) != U32_MAX) {
		mdelay(next - waited);
		waited = next;
	}
	return NOTIFY_DONE;
}

static struct notifier_block canopen_reboot_notifier = { .notifier_call = canopen_reboot_event };
static struct notifier_block canopen_pins_pm_notifier = { .notifier_call = canopen_pins_pm_event };
/* Ahead of those that dump, or may not return. */
static struct notifier_block canopen_panic_notifier = {
	.notifier_call = canopen_panic_event,
	.priority = INT_MAX,
};

/* A notifier is only refused if it is registered already. */
int __init canopen_io_init(void)
{
	int err = canopen_leds_init();

	if (err)
		return err;
	err = canopen_pins_init();
	if (err) {
		canopen_leds_exit();
		return err;
	}
	register_reboot_notifier(&canopen_reboot_notifier);
	register_pm_notifier(&canopen_pins_pm_notifier);
	atomic_notifier_chain_register(&panic_notifier_list, &canopen_panic_notifier);
	return 0;
}

/* The nodes have been deleted. */
void canopen_io_exit(void)
{
	atomic_notifier_chain_unregister(&panic_notifier_list, &canopen_panic_notifier);
	unregister_pm_notifier(&canopen_pins_pm_notifier);
	unregister_reboot_notifier(&canopen_reboot_notifier);
	canopen_pins_exit();
	canopen_leds_exit();
}
