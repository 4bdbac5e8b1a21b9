// SPDX-License-Identifier: GPL-2.0-only
/*
 * Between the core's lines and their pins. A chip that does not sleep is used on the spot, under
 * the interface's lock. The others are left to a real-time thread, of which each node has its own,
 * so that one node's stuck I2C bus does not hold up another.
 */
#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/sched.h>

#include "core/io/lines.h"
#include "io/pin.h"

/* A chip that takes longer than this beyond a dead time is given up on. */
#define CANOPEN_SETTLE_MS (CANOPEN_MAX_DEAD_TIME_MS + MSEC_PER_SEC)

static unsigned int canopen_line_number(const struct co_node *node, const struct co_line *line)
{
	return line - node->lines.wiring->lines;
}

static void canopen_line_defer(struct co_node *node, const struct co_line *line)
{
	struct canopen_io *io = &to_canopen_dev(node)->io;

	WRITE_ONCE(line->pin->wanted, co_line_on(line));
	/* Pairs with the barrier of test_and_clear_bit() in canopen_lines_work(). */
	smp_mb__before_atomic();
	set_bit(canopen_line_number(node, line), io->pending);
	kthread_queue_work(io->worker, &io->work);
}

u64 co_port_line_write(struct co_node *node, struct co_line *line)
{
	const struct canopen_pin *pin = line->pin;
	bool on = co_line_on(line);

	if (unlikely(!pin))
		return CO_NEVER;
	if (pin->slow || unlikely(!pin->driven)) {
		canopen_line_defer(node, line);
		return CO_NEVER;
	}
	gpiod_set_value(pin->desc, on);
	return !on && line->spec.dead_time_ms ? ktime_get_ns() : co_now(node);
}

int co_port_line_read(struct co_node *node, struct co_line *line)
{
	const struct canopen_pin *pin = line->pin;

	if (pin && !pin->slow)
		return gpiod_get_value(pin->desc);
	if (pin)
		canopen_line_defer(node, line);
	return -EINPROGRESS;
}

static void canopen_node_enter(struct canopen_dev *dev) __acquires(&dev->iface->lock)
{
	canopen_dev_lock(dev);
	co_enter(&dev->node, ktime_get_ns());
}

static void canopen_node_leave(struct canopen_dev *dev) __releases(&dev->iface->lock)
{
	co_flush(&dev->node);
	canopen_dev_unlock(dev);
}

/*
 * Sets the direction and not just the value, since only that reports a failure on every kernel.
 * The raw call leaves out the bias and drive mode, each of which may be a transfer to the chip.
 */
static int canopen_pin_drive(const struct canopen_pin *pin, bool on)
{
	if (pin->driven && !(pin->flags & CANOPEN_PIN_ONE_SIDED))
		return gpiod_direction_output_raw(pin->desc,
						  on ^ !!(pin->flags & CANOPEN_LINE_ACTIVE_LOW));
	return gpiod_direction_output(pin->desc, on);
}

/* Takes the lock only for the outcome. Whoever takes the pin away flushes the work. */
static void canopen_line_serve(struct canopen_dev *dev, unsigned int number)
{
	struct co_line *line = &dev->node.lines.wiring->lines[number];
	struct canopen_pin *pin = READ_ONCE(line->pin);
	bool output = line->bank->output, on;
	int ret;

	if (!pin)
		return;
	on = READ_ONCE(pin->wanted);
	ret = output ? canopen_pin_drive(pin, on) : gpiod_get_value_cansleep(pin->desc);

	canopen_node_enter(dev);
	if (line->pin && output) {
		/* Not while a write is left, which could land after a direct one. */
		pin->driven = !ret && !test_bit(number, dev->io.pending);
		co_output_written(&dev->node, line, on, ret);
	} else if (line->pin) {
		co_input_sampled(&dev->node, line, ret);
	}
	canopen_node_leave(dev);
}

/* Outputs go first: polling must not delay a safe level, however slow the chips are. */
static unsigned int canopen_lines_next(struct canopen_dev *dev, unsigned int *cursor)
{
	const struct co_wiring *wiring = dev->node.lines.wiring;
	unsigned int n;

	for_each_set_bit(n, dev->io.pending, wiring->count)
		if (wiring->lines[n].bank->output)
			return n;
	/* An input behind the cursor has queued the work again, so that each run has an end. */
	n = find_next_bit(dev->io.pending, wiring->count, *cursor);
	*cursor = n + 1;
	return n;
}

static void canopen_lines_work(struct kthread_work *work)
{
	struct canopen_dev *dev = container_of(work, struct canopen_dev, io.work);
	unsigned int cursor = 0, n;

	while ((n = canopen_lines_next(dev, &cursor)) < dev->node.lines.wiring->count)
		if (test_and_clear_bit(n, dev->io.pending))
			canopen_line_serve(dev, n);
}

int canopen_lines_start_worker(struct canopen_dev *dev)
{
	struct kthread_worker *worker;

	if (dev->io.worker)
		return 0;
	worker = kthread_run_worker(0, KBUILD_MODNAME "%u-io", dev->number);
	if (IS_ERR(worker))
		return PTR_ERR(worker);
	sched_set_fifo(worker->task);
	kthread_init_work(&dev->io.work, canopen_lines_work);
	dev->io.worker = worker;
	return 0;
}

static irqreturn_t canopen_line_edge(int irq, void *data)
{
	struct canopen_pin *pin = data;

	canopen_node_enter(pin->dev);
	if (pin->line)
		co_input_read(&pin->dev->node, pin->line);
	canopen_node_leave(pin->dev);
	return IRQ_HANDLED;
}

/* Readies a claimed pin for @dev. An input that gets no interrupt on both edges is polled. */
int canopen_line_prepare(struct canopen_dev *dev, struct canopen_pin *pin)
{
	const unsigned long flags = IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING | IRQF_ONESHOT;
	int err, irq;

	pin->dev = dev;
	if (pin->flags & CANOPEN_LINE_OUTPUT)
		return 0;
	err = gpiod_direction_input(pin->desc);
	if (err)
		return err;
	irq = gpiod_to_irq(pin->desc);
	if (irq > 0 &&
	    !request_threaded_irq(irq, NULL, canopen_line_edge, flags, KBUILD_MODNAME, pin))
		pin->irq = irq;
	return 0;
}

/* The pin has no line, or none any more. */
void canopen_line_unprepare(struct canopen_pin *pin)
{
	if (pin->irq)
		free_irq(pin->irq, pin);
	pin->irq = 0;
	pin->dev = NULL;
}

/* Waits for the node's thread and timer to give an output its wanted level. */
void canopen_line_settle(struct canopen_pin *pin)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(CANOPEN_SETTLE_MS);
	struct canopen_dev *dev = pin->dev;
	bool settled;

	for (;;) {
		kthread_flush_work(&dev->io.work);
		canopen_dev_lock(dev);
		settled = !pin->line->bank->output || co_output_settled(pin->line);
		canopen_dev_unlock(dev);
		if (settled || time_after(jiffies, deadline))
			return;
		fsleep(USEC_PER_MSEC);
	}
}

/* Takes a pin from its line. An output keeps what the core still had in mind for it. */
static void canopen_line_detach(struct canopen_pin *pin)
{
	struct canopen_dev *dev = pin->dev;
	struct co_line *line = pin->line;
	bool on = false, unsure = false;
	u64 when = 0;

	canopen_dev_lock(dev);
	if (line->bank->output) {
		on = co_output_last_level(line, &when);
		unsure = line->bank->unsure & line->bit;
		pin->on = co_line_on(line) && !unsure;
	}
	WRITE_ONCE(line->pin, NULL);
	pin->line = NULL;
	canopen_dev_unlock(dev);

	kthread_flush_work(&dev->io.work);
	canopen_line_unprepare(pin);
	pin->due = on && !pin->on ? when : CO_NEVER;
	if (unsure && !on)
		gpiod_direction_output(pin->desc, 0);
}

/* The pin's chip is about to go. */
void canopen_line_lose(struct canopen_pin *pin)
{
	canopen_node_enter(pin->dev);
	co_line_lose(&pin->dev->node, pin->line);
	canopen_node_leave(pin->dev);
	canopen_line_settle(pin);
	canopen_line_detach(pin);
}

void canopen_lines_halt(struct canopen_dev *dev)
{
	canopen_node_enter(dev);
	co_lines_halt(&dev->node);
	canopen_node_leave(dev);
}

void canopen_lines_resume(struct canopen_dev *dev)
{
	canopen_node_enter(dev);
	co_lines_resume(&dev->node);
	canopen_node_leave(dev);
}

/**
 * canopen_lines_end() - set the safe levels of a node that is about to be deleted
 * @dev: the node
 * @park: it has lost its interface, so its outputs stay held for a successor
 *
 * The caller holds the RTNL, so a dead time is left to the pin's own timer.
 */
void canopen_lines_end(struct canopen_dev *dev, bool park)
{
	struct co_wiring *wiring;
	struct co_line *line;

	mutex_lock(&canopen_pins_lock);
	dev->io.ended = true;
	wiring = dev->node.lines.wiring;
	if (!dev->io.worker)
		goto out;
	if (!wiring)
		goto out_worker;
	canopen_lines_halt(dev);
	kthread_flush_work(&dev->io.work);
	co_for_each_line(line, wiring) {
		struct canopen_pin *pin = line->pin;

		if (!pin)
			continue;
		canopen_line_detach(pin);
		pin->parked = dev->node.started ? park && line->bank->output : pin->parked;
		if (pin->parked)
			canopen_pin_name(pin);
		canopen_pin_let_go(pin);
	}
out_worker:
	kthread_destroy_worker(dev->io.worker);
	dev->io.worker = NULL;
out:
	mutex_unlock(&canopen_pins_lock);
}
