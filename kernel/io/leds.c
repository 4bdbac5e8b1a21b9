// SPDX-License-Identifier: GPL-2.0-only
/*
 * The LED triggers canopenN-run and canopenN-error. While an LED has one of them, the node's state
 * is looked at in the rhythm of the fastest pattern, so the protocol's paths know nothing of LEDs.
 *
 * The netdev trigger takes the RTNL under the LED core's locks, and nodes come and go under the
 * RTNL. So triggers come and go by a queue, whose order frees a name before it is used again.
 */
#include <linux/leds.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "core/io/led.h"
#include "device.h"

#define CANOPEN_LED_TICK_NS (CO_LED_TICK_MS * NSEC_PER_MSEC)

/**
 * struct canopen_trigger - one of a node's two
 * @trigger: the LED core's part
 * @dev: the node
 * @led: which of the two
 * @users: LEDs that have it
 * @stale: one of them has yet to get the level
 * @lit: the level that @work has set last
 * @work: runs while there are @users
 * @name: of @trigger
 */
struct canopen_trigger {
	struct led_trigger trigger;
	struct canopen_dev *dev;
	enum co_led led;
	atomic_t users;
	atomic_t stale;
	bool lit;
	struct delayed_work work;
	char name[sizeof(KBUILD_MODNAME "4294967295-error")];
};

/**
 * struct canopen_leds - the triggers of a node, to which they hold a reference
 * @triggers: by enum co_led
 * @add: registers them
 * @remove: unregisters and frees them
 */
struct canopen_leds {
	struct canopen_trigger triggers[CO_NR_LEDS];
	struct work_struct add;
	struct work_struct remove;
};

static struct workqueue_struct *canopen_leds_queue;

static void canopen_trigger_tick(struct work_struct *work)
{
	struct canopen_trigger *t = container_of(work, struct canopen_trigger, work.work);
	u32 past, tick = div_u64_rem(ktime_get_ns(), CANOPEN_LED_TICK_NS, &past);
	bool lit;

	if (!atomic_read(&t->users))
		return;
	canopen_dev_lock(t->dev);
	lit = co_led_lit(&t->dev->node, t->led, tick);
	canopen_dev_unlock(t->dev);
	if (atomic_xchg(&t->stale, 0) || lit != t->lit)
		led_trigger_event(&t->trigger, lit ? LED_FULL : LED_OFF);
	t->lit = lit;
	queue_delayed_work(system_freezable_wq, &t->work,
			   nsecs_to_jiffies(CANOPEN_LED_TICK_NS - past) + 1);
}

static struct canopen_trigger *to_canopen_trigger(const struct led_classdev *led)
{
	return container_of(led->trigger, struct canopen_trigger, trigger);
}

static int canopen_trigger_activate(struct led_classdev *led)
{
	struct canopen_trigger *t = to_canopen_trigger(led);

	atomic_inc(&t->users);
	atomic_set(&t->stale, 1);
	mod_delayed_work(system_freezable_wq, &t->work, 0);
	return 0;
}

static void canopen_trigger_deactivate(struct led_classdev *led)
{
	atomic_dec(&to_canopen_trigger(led)->users);
}

/* A node works without its triggers, so a failure is only logged. */
static void canopen_leds_add(struct work_struct *work)
{
	struct canopen_leds *leds = container_of(work, struct canopen_leds, add);
	struct canopen_trigger *t;

	for (t = leds->triggers; t < leds->triggers + CO_NR_LEDS; t++)
		if (led_trigger_register(&t->trigger))
			pr_warn(KBUILD_MODNAME ": the LED trigger %s exists already\n", t->name);
}

static void canopen_leds_remove(struct work_struct *work)
{
	struct canopen_leds *leds = container_of(work, struct canopen_leds, remove);
	struct canopen_trigger *t;

	for (t = leds->triggers; t < leds->triggers + CO_NR_LEDS; t++) {
		led_trigger_unregister(&t->trigger);
		cancel_delayed_work_sync(&t->work);
	}
	canopen_dev_put(leds->triggers[0].dev);
	kfree(leds);
}

static void canopen_trigger_init(struct canopen_trigger *t, struct canopen_dev *dev,
				 enum co_led led, const char *name)
{
	snprintf(t->name, sizeof(t->name), KBUILD_MODNAME "%u-%s", dev->number, name);
	t->dev = dev;
	t->led = led;
	t->trigger.name = t->name;
	t->trigger.activate = canopen_trigger_activate;
	t->trigger.deactivate = canopen_trigger_deactivate;
	INIT_LIST_HEAD(&t->trigger.next_trig);
	INIT_DELAYED_WORK(&t->work, canopen_trigger_tick);
}

/* Under the RTNL. The triggers are there after canopen_leds_sync(). */
void canopen_leds_register(struct canopen_dev *dev)
{
	struct canopen_leds *leds = kzalloc(sizeof(*leds), GFP_KERNEL_ACCOUNT);

	if (!leds)
		return;
	canopen_trigger_init(&leds->triggers[CO_LED_RUN], dev, CO_LED_RUN, "run");
	canopen_trigger_init(&leds->triggers[CO_LED_ERROR], dev, CO_LED_ERROR, "error");
	INIT_WORK(&leds->add, canopen_leds_add);
	INIT_WORK(&leds->remove, canopen_leds_remove);
	kref_get(&dev->ref);
	dev->io.leds = leds;
	queue_work(canopen_leds_queue, &leds->add);
}

/* Under the RTNL. The LEDs go dark. */
void canopen_leds_unregister(struct canopen_dev *dev)
{
	if (dev->io.leds)
		queue_work(canopen_leds_queue, &dev->io.leds->remove);
	dev->io.leds = NULL;
}

/* Not under the RTNL. */
void canopen_leds_sync(void)
{
	flush_workqueue(canopen_leds_queue);
}

int __init canopen_leds_init(void)
{
	canopen_leds_queue = alloc_ordered_workqueue("canopen_leds", 0);
	return canopen_leds_queue ? 0 : -ENOMEM;
}

void canopen_leds_exit(void)
{
	destroy_workqueue(canopen_leds_queue);
}
