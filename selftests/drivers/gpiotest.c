// SPDX-License-Identifier: GPL-2.0-only
/*
 * Made-up GPIO chips and LEDs.
 *
 *	gpiotest.0  "gpiotest", fast, with interrupts	K1 to K4, S1 to S4
 *	gpiotest.1  "expander", sleeps, no interrupts	X1 to X8
 *	gpiotest.2  the same label			Y1 to Y8
 *	LEDs gpiotest:green and gpiotest:red
 *
 * A chip is a platform device, so it can be unbound. Like real pins, its levels outlast both their
 * consumer and the driver. Its files in /sys/devices/platform/gpiotest.N have a digit a line:
 *
 *	levels	read: the voltages. Write: what is wired to the inputs; '-' leaves one.
 *	history	"NANOSECONDS LEVELS" for the last changes of outputs. A write empties it.
 *	fail	1: every access fails, as on a broken I2C bus
 *	reset	a write makes all lines low inputs, and clears the two above
 *	set_ns	when the driver was last called to set a line, on the clock that stamps frames
 */
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/irq_work.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#define GPIOTEST_CHIPS	 3
#define GPIOTEST_LINES	 8
#define GPIOTEST_HISTORY 128

static unsigned int delay_us = 200;
module_param(delay_us, uint, 0644);
MODULE_PARM_DESC(delay_us, "How long an access to a sleeping chip takes");

static bool verbose;
module_param(verbose, bool, 0644);
MODULE_PARM_DESC(verbose, "Log each change of an output");

struct gpiotest_change {
	u64 ns;
	u8 levels;
};

/**
 * struct gpiotest - the hardware of one chip; @lock guards the bit masks and the history
 * @pdev: its device
 * @outputs: the lines that are driven
 * @driven: their levels
 * @wired: the levels of the others
 * @fail: accesses do
 * @set_ns: when a line was last set
 * @changes: how many there have been
 * @history: the last of them
 * @first_irq: of its lines, or 0
 * @edges: interrupts to raise
 * @raise: does so in the right context
 */
struct gpiotest {
	struct platform_device *pdev;
	unsigned long outputs;
	unsigned long driven;
	unsigned long wired;
	bool fail;
	u64 set_ns;
	unsigned int changes;
	struct gpiotest_change history[GPIOTEST_HISTORY];
	int first_irq;
	unsigned long edges;
	struct irq_work raise;
};

static DEFINE_RAW_SPINLOCK(lock);
static struct gpiotest chips[GPIOTEST_CHIPS];

static const char *const names[GPIOTEST_CHIPS][GPIOTEST_LINES] = {
	{ "K1", "K2", "K3", "K4", "S1", "S2", "S3", "S4" },
	{ "X1", "X2", "X3", "X4", "X5", "X6", "X7", "X8" },
	{ "Y1", "Y2", "Y3", "Y4", "Y5", "Y6", "Y7", "Y8" },
};

static unsigned long gpiotest_levels(const struct gpiotest *chip)
{
	return (chip->driven & chip->outputs) | (chip->wired & ~chip->outputs);
}

static const char *gpiotest_digits(char *text, unsigned long levels)
{
	for (unsigned int i = 0; i < GPIOTEST_LINES; i++)
		text[i] = levels & BIT(i) ? '1' : '0';
	text[GPIOTEST_LINES] = '\0';
	return text;
}

static int gpiotest_access(struct gpio_chip *gc)
{
	const struct gpiotest *chip = gpiochip_get_data(gc);

	if (gc->can_sleep)
		might_sleep();
	if (gc->can_sleep && delay_us)
		fsleep(delay_us);
	return READ_ONCE(chip->fail) ? -EIO : 0;
}

static int gpiotest_drive(struct gpio_chip *gc, unsigned int offset, bool output, bool level)
{
	u64 now = ktime_get_real_ns();
	struct gpiotest *chip = gpiochip_get_data(gc);
	unsigned long flags, before, after;
	char text[GPIOTEST_LINES + 1];
	int err = gpiotest_access(gc);

	if (err)
		return err;
	raw_spin_lock_irqsave(&lock, flags);
	chip->set_ns = now;
	before = gpiotest_levels(chip);
	__assign_bit(offset, &chip->outputs, output);
	__assign_bit(offset, &chip->driven, level);
	after = gpiotest_levels(chip);
	if (after != before)
		chip->history[chip->changes++ % GPIOTEST_HISTORY] =
			(struct gpiotest_change){ ktime_get_ns(), after };
	raw_spin_unlock_irqrestore(&lock, flags);
	if (verbose && after != before)
		dev_emerg(gc->parent, "%s\n", gpiotest_digits(text, after));
	return 0;
}

static int gpiotest_input(struct gpio_chip *gc, unsigned int offset)
{
	return gpiotest_drive(gc, offset, false, false);
}

static int gpiotest_output(struct gpio_chip *gc, unsigned int offset, int level)
{
	return gpiotest_drive(gc, offset, true, level);
}

/* Stable kernels have changed the result's type too, so the version does not tell. */
static void gpiotest_set(struct gpio_chip *gc, unsigned int offset, int level)
{
	gpiotest_output(gc, offset, level);
}

static int gpiotest_get(struct gpio_chip *gc, unsigned int offset)
{
	int err = gpiotest_access(gc);

	return err ? err : !!(gpiotest_levels(gpiochip_get_data(gc)) & BIT(offset));
}

static int gpiotest_to_irq(struct gpio_chip *gc, unsigned int offset)
{
	const struct gpiotest *chip = gpiochip_get_data(gc);

	return chip->first_irq ? chip->first_irq + offset : -ENXIO;
}

static void gpiotest_raise(struct irq_work *work)
{
	struct gpiotest *chip = container_of(work, struct gpiotest, raise);

	for (unsigned int i = 0; i < GPIOTEST_LINES; i++)
		if (test_and_clear_bit(i, &chip->edges) && irq_has_action(chip->first_irq + i))
			generic_handle_irq(chip->first_irq + i);
}

static struct gpiotest *to_gpiotest(struct device *dev)
{
	return &chips[to_platform_device(dev)->id];
}

static ssize_t levels_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	char text[GPIOTEST_LINES + 1];

	return sysfs_emit(buf, "%s\n", gpiotest_digits(text, gpiotest_levels(to_gpiotest(dev))));
}

static ssize_t levels_store(struct device *dev, struct device_attribute *attr, const char *buf,
			    size_t count)
{
	struct gpiotest *chip = to_gpiotest(dev);

	if (strspn(buf, "01-") != GPIOTEST_LINES)
		return -EINVAL;
	raw_spin_lock_irq(&lock);
	for (unsigned int i = 0; i < GPIOTEST_LINES; i++) {
		if (buf[i] == '-' || test_bit(i, &chip->wired) == (buf[i] == '1'))
			continue;
		__change_bit(i, &chip->wired);
		set_bit(i, &chip->edges);
	}
	raw_spin_unlock_irq(&lock);
	if (chip->first_irq)
		irq_work_queue(&chip->raise);
	return count;
}

static ssize_t history_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct gpiotest *chip = to_gpiotest(dev);
	char text[GPIOTEST_LINES + 1];
	unsigned int n;
	int len = 0;

	raw_spin_lock_irq(&lock);
	n = chip->changes > GPIOTEST_HISTORY ? chip->changes - GPIOTEST_HISTORY : 0;
	for (; n < chip->changes; n++) {
		const struct gpiotest_change *change = &chip->history[n % GPIOTEST_HISTORY];

		len += sysfs_emit_at(buf, len, "%llu %s\n", change->ns,
				     gpiotest_digits(text, change->levels));
	}
	raw_spin_unlock_irq(&lock);
	return len;
}

static ssize_t history_store(struct device *dev, struct device_attribute *attr, const char *buf,
			     size_t count)
{
	raw_spin_lock_irq(&lock);
	to_gpiotest(dev)->changes = 0;
	raw_spin_unlock_irq(&lock);
	return count;
}

static ssize_t fail_store(struct device *dev, struct device_attribute *attr, const char *buf,
			  size_t count)
{
	int err = kstrtobool(buf, &to_gpiotest(dev)->fail);

	return err ? err : count;
}

static ssize_t reset_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t count)
{
	struct gpiotest *chip = to_gpiotest(dev);

	raw_spin_lock_irq(&lock);
	chip->outputs = 0;
	chip->wired = 0;
	chip->changes = 0;
	chip->fail = false;
	raw_spin_unlock_irq(&lock);
	return count;
}

static ssize_t set_ns_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%llu\n", to_gpiotest(dev)->set_ns);
}

static DEVICE_ATTR_RW(levels);
static DEVICE_ATTR_RW(history);
static DEVICE_ATTR_WO(fail);
static DEVICE_ATTR_WO(reset);
static DEVICE_ATTR_RO(set_ns);

static struct attribute *gpiotest_attrs[] = {
	&dev_attr_levels.attr, &dev_attr_history.attr, &dev_attr_fail.attr,
	&dev_attr_reset.attr,  &dev_attr_set_ns.attr,  NULL,
};
ATTRIBUTE_GROUPS(gpiotest);

static int gpiotest_probe(struct platform_device *pdev)
{
	struct gpio_chip *gc = devm_kzalloc(&pdev->dev, sizeof(*gc), GFP_KERNEL);

	if (!gc)
		return -ENOMEM;
	gc->label = pdev->id ? "expander" : "gpiotest";
	gc->parent = &pdev->dev;
	gc->base = -1;
	gc->ngpio = GPIOTEST_LINES;
	gc->names = names[pdev->id];
	gc->can_sleep = pdev->id;
	gc->direction_input = gpiotest_input;
	gc->direction_output = gpiotest_output;
	gc->get = gpiotest_get;
	gc->set = _Generic(gc->set, typeof(&gpiotest_set)
			   : gpiotest_set, default
			   : gpiotest_output);
	gc->to_irq = gpiotest_to_irq;
	return devm_gpiochip_add_data(&pdev->dev, gc, &chips[pdev->id]);
}

static struct platform_driver gpiotest_driver = {
	.probe = gpiotest_probe,
	.driver.name = KBUILD_MODNAME,
};

/* The LED core keeps the brightness, and there is nothing to light. */
static void gpiotest_led_set(struct led_classdev *led, enum led_brightness brightness)
{
}

static struct led_classdev leds[] = {
	{ .name = "gpiotest:green", .max_brightness = 1, .brightness_set = gpiotest_led_set },
	{ .name = "gpiotest:red", .max_brightness = 1, .brightness_set = gpiotest_led_set },
};

static int gpiotest_add_irqs(struct gpiotest *chip)
{
	int first = irq_alloc_descs(-1, 1, GPIOTEST_LINES, NUMA_NO_NODE);

	if (first < 0)
		return first;
	for (unsigned int i = 0; i < GPIOTEST_LINES; i++) {
		irq_set_chip_and_handler(first + i, &dummy_irq_chip, handle_simple_irq);
		irq_clear_status_flags(first + i, IRQ_NOREQUEST);
	}
	chip->first_irq = first;
	chip->raise = IRQ_WORK_INIT_HARD(gpiotest_raise);
	return 0;
}

static int gpiotest_add_device(unsigned int id)
{
	struct platform_device *pdev = platform_device_alloc(KBUILD_MODNAME, id);
	int err;

	if (!pdev)
		return -ENOMEM;
	pdev->dev.groups = gpiotest_groups;
	err = platform_device_add(pdev);
	if (err)
		platform_device_put(pdev);
	else
		chips[id].pdev = pdev;
	return err;
}

static void gpiotest_exit(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(leds); i++)
		led_classdev_unregister(&leds[i]);
	for (unsigned int i = 0; i < GPIOTEST_CHIPS; i++)
		platform_device_unregister(chips[i].pdev);
	platform_driver_unregister(&gpiotest_driver);
	if (chips[0].first_irq) {
		irq_work_sync(&chips[0].raise);
		irq_free_descs(chips[0].first_irq, GPIOTEST_LINES);
	}
}

static int __init gpiotest_init(void)
{
	int err = platform_driver_register(&gpiotest_driver);

	if (err)
		return err;
	err = gpiotest_add_irqs(&chips[0]);
	for (unsigned int i = 0; i < GPIOTEST_CHIPS && !err; i++)
		err = gpiotest_add_device(i);
	for (unsigned int i = 0; i < ARRAY_SIZE(leds) && !err; i++)
		err = led_classdev_register(NULL, &leds[i]);
	if (err)
		gpiotest_exit();
	return err;
}

module_init(gpiotest_init);
module_exit(gpiotest_exit);

MODULE_DESCRIPTION("Made-up GPIO chips and LEDs for kcanopen's tests");
MODULE_LICENSE("GPL");
