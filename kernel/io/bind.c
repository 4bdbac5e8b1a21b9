// SPDX-License-Identifier: GPL-2.0-only
/*
 * CANOPEN_IOC_BIND_LINES and CANOPEN_IOC_GET_LINES. Binding checks and claims every line first,
 * and drives none before nothing can fail any more.
 */
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "chardev/file.h"
#include "core/io/lines.h"
#include "core/memory.h"
#include "io/pin.h"

/* Only one call at a time has claimed pins, or gives a node its wiring. */
static DEFINE_MUTEX(canopen_bind_lock);

/**
 * struct canopen_binding - one CANOPEN_IOC_BIND_LINES
 * @call: the ioctl
 * @dev: its node
 * @specs: a copy of userspace's lines
 * @count: of @specs
 * @at: the one being worked on, or @count
 * @wiring: the node's, or a new one if @fresh
 * @fresh: the node has no lines yet
 * @pins: those claimed for @specs; NULL where none is needed
 */
struct canopen_binding {
	struct canopen_call *call;
	struct canopen_dev *dev;
	struct canopen_line *specs;
	u32 count;
	u32 at;
	struct co_wiring *wiring;
	bool fresh;
	struct canopen_pin *pins[CANOPEN_MAX_LINES];
};

#define canopen_for_each_spec(b) for ((b)->at = 0; (b)->at < (b)->count; (b)->at++)

static int canopen_bind_wiring(struct canopen_binding *b)
{
	struct co_node *node = &b->dev->node;
	int err = canopen_call_enter(b->call);
	bool started = node->started;

	b->wiring = node->lines.wiring;
	canopen_call_leave(b->call);
	if (err)
		return err;
	b->fresh = !b->wiring;
	if (b->fresh && !started)
		b->wiring = co_wiring_alloc(b->count);
	if (!b->wiring && !started)
		return -ENOMEM;

	canopen_for_each_spec(b) {
		const struct canopen_line *spec = &b->specs[b->at];

		if (b->fresh)
			err = started ? -EALREADY : co_wiring_add(b->wiring, &node->dict, spec);
		else if (b->wiring->count != b->count ||
			 !co_line_is_like(&b->wiring->lines[b->at], spec))
			err = -EALREADY;
		if (err)
			return err;
	}
	return 0;
}

/* Returns 1 if the line needs a pin, and 0 if it has this very one. */
static int canopen_bind_needs_pin(const struct co_line *line, const struct canopen_chip *chip,
				  u32 offset)
{
	int ret = 1;

	mutex_lock(&canopen_pins_lock);
	if (line->pin && line->pin->chip.device == chip->device && line->pin->offset == offset)
		ret = 0;
	else if (line->pin)
		ret = -EALREADY;
	mutex_unlock(&canopen_pins_lock);
	return ret;
}

static int canopen_bind_claim(struct canopen_binding *b)
{
	const struct canopen_line *spec = &b->specs[b->at];
	struct canopen_chip chip;
	struct canopen_pin *pin;
	int ret;

	if (spec->flags & CANOPEN_LINE_VIRTUAL)
		return 0;
	ret = canopen_chip_get(&chip, spec->chip_fd);
	if (ret)
		return ret;
	ret = canopen_bind_needs_pin(&b->wiring->lines[b->at], &chip, spec->offset);
	if (ret > 0) {
		pin = canopen_pin_claim(&chip, spec->offset, spec->flags & CANOPEN_PIN_FLAGS);
		ret = PTR_ERR_OR_ZERO(pin);
		b->pins[b->at] = ret ? NULL : pin;
	}
	canopen_chip_put(&chip);
	return ret;
}

static int canopen_bind_prepare(struct canopen_binding *b)
{
	int err;

	if (b->dev->io.ended)
		return -ENODEV;
	canopen_for_each_spec(b) {
		struct canopen_pin *pin = b->pins[b->at];

		if (!pin)
			continue;
		/* Its chip has gone since it was claimed. */
		if (!pin->desc)
			return -EBADF;
		err = canopen_lines_start_worker(b->dev);
		if (!err)
			err = canopen_line_prepare(b->dev, pin);
		if (err)
			return err;
	}
	return 0;
}

static void canopen_bind_attach(struct co_line *line, struct canopen_pin *pin)
{
	line->pin = pin;
	line->slow = pin->slow;
	line->polled = !line->bank->output && !pin->irq;
	line->spec.chip = MINOR(pin->chip.device->devt);
	line->spec.offset = pin->offset;
	pin->line = line;
	pin->claimed = false;
	pin->due = CO_NEVER;
}

/* Under the interface's lock. */
static int canopen_bind_install(struct canopen_binding *b)
{
	struct co_node *node = &b->dev->node;
	bool inherited = false;

	if (b->fresh && node->started)
		return -EALREADY;
	if (b->fresh && co_charge(node, co_wiring_size(b->count)))
		return -ENOMEM;
	canopen_for_each_spec(b) {
		struct co_line *line = &b->wiring->lines[b->at];
		struct canopen_pin *pin = b->pins[b->at];

		if (!pin)
			continue;
		canopen_bind_attach(line, pin);
		inherited |= pin->parked;
		if (!b->fresh)
			co_line_regain(node, line);
		else if (pin->on)
			line->bank->on |= line->bit;
	}
	if (b->fresh)
		co_lines_install(node, b->wiring, inherited);
	return 0;
}

/* Under canopen_pins_lock. */
static int canopen_bind_commit(struct canopen_binding *b)
{
	int err = canopen_bind_prepare(b);

	if (err)
		return err;
	err = canopen_call_enter(b->call);
	if (!err)
		err = canopen_bind_install(b);
	canopen_call_leave(b->call);
	if (!err && b->dev->io.worker)
		kthread_flush_work(&b->dev->io.work);
	return err;
}

static int canopen_bind(struct canopen_binding *b)
{
	int err = canopen_bind_wiring(b);
	u32 i;

	for (i = 0; i < b->count && !err; i++) {
		b->at = i;
		err = canopen_bind_claim(b);
	}

	mutex_lock(&canopen_pins_lock);
	if (!err)
		err = canopen_bind_commit(b);
	for (i = 0; i < b->count; i++) {
		if (b->pins[i] && !err) {
			canopen_pin_name(b->pins[i]);
		} else if (b->pins[i]) {
			canopen_line_unprepare(b->pins[i]);
			canopen_pin_let_go(b->pins[i]);
		}
	}
	mutex_unlock(&canopen_pins_lock);
	if (err && b->fresh)
		co_port_free(b->wiring);
	return err;
}

int canopen_bind_lines(struct canopen_call *call)
{
	const struct canopen_lines *arg = &call->arg.lines;
	struct canopen_lines __user *user = call->user;
	struct canopen_binding *b;
	int err;

	if (!arg->count || arg->count > CANOPEN_MAX_LINES || arg->reserved[0] || arg->reserved[1])
		return -EINVAL;
	b = kzalloc(sizeof(*b), GFP_KERNEL_ACCOUNT);
	if (!b)
		return -ENOMEM;
	b->call = call;
	b->dev = call->file->dev;
	b->count = arg->count;
	b->at = b->count;
	b->specs = vmemdup_user(u64_to_user_ptr(arg->lines), b->count * sizeof(*b->specs));
	err = PTR_ERR_OR_ZERO(b->specs);
	if (err)
		goto out;

	err = mutex_lock_killable(&canopen_bind_lock);
	if (!err) {
		err = canopen_bind(b);
		mutex_unlock(&canopen_bind_lock);
	}
	kvfree(b->specs);
out:
	if (err && put_user(b->at, &user->failed))
		err = -EFAULT;
	kfree(b);
	return err;
}

int canopen_get_lines(struct canopen_call *call)
{
	const struct canopen_lines *arg = &call->arg.lines;
	u32 room = min_t(u32, arg->count, CANOPEN_MAX_LINES), count = 0, i;
	struct canopen_lines __user *user = call->user;
	const struct co_wiring *wiring;
	struct canopen_line *specs;
	int err;

	if (arg->reserved[0] || arg->reserved[1])
		return -EINVAL;
	specs = kvcalloc(room, sizeof(*specs), GFP_KERNEL_ACCOUNT);
	if (!specs)
		return -ENOMEM;

	err = canopen_call_enter(call);
	wiring = call->file->dev->node.lines.wiring;
	if (!err && wiring)
		count = wiring->count;
	for (i = 0; i < min(room, count); i++) {
		specs[i] = wiring->lines[i].spec;
		specs[i].state = co_line_state(&wiring->lines[i]);
	}
	canopen_call_leave(call);

	if (!err && (copy_to_user(u64_to_user_ptr(arg->lines), specs, i * sizeof(*specs)) ||
		     put_user(count, &user->count)))
		err = -EFAULT;
	kvfree(specs);
	return err;
}
