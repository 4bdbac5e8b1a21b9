// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Control Mode and Control Word, 0x3C32: whether a controller is connected, when
 * the network starts, and the controller's own NMT commands.
 */
#include "gateway/machine.h"

#define MODE_START(mode)   ((mode)&0xff)
#define WORD_TARGET(word)  ((word)&0xff)
#define WORD_COMMAND(word) ((word) >> 8 & 0xff)
#define WORD_STATUS(word)  ((word) >> 24)

#define COMMAND_NONE 0x00
#define STATUS_RUN   0x01

/* Between attempts to start a network that cannot be reached. */
#define RETRY_NS (500 * KCI_NS_PER_MS)

int kci_control_check_mode(uint32_t mode)
{
	return MODE_START(mode) > KCO_CONTROL_START_MANUAL ? -EINVAL : 0;
}

int kci_control_check_word(uint32_t word)
{
	if (WORD_TARGET(word) > CANOPEN_MAX_BUS_NODES && WORD_TARGET(word) != KCO_CONTROL_ALL)
		return -EINVAL;

	switch (WORD_COMMAND(word)) {
	case COMMAND_NONE:
	case CANOPEN_NMT_START:
	case CANOPEN_NMT_STOP:
	case CANOPEN_NMT_PRE_OPERATIONAL:
	case CANOPEN_NMT_RESET_NODE:
	case CANOPEN_NMT_RESET_COMMUNICATION:
		return 0;
	default:
		return -EINVAL;
	}
}

static int send_command(struct kci_machine *machine, unsigned int command, unsigned int target)
{
	const struct kci_machine_ops *ops = machine->ops;
	struct kci_self self;
	int err;

	if (target == KCO_CONTROL_ALL) {
		err = ops->nmt(machine->context, command, KCI_NMT_OTHERS);
		return err ?: ops->nmt(machine->context, command, KCI_NMT_SELF);
	}

	ops->self(machine->context, &self);
	if (target == KCO_CONTROL_GATEWAY || target == self.node_id)
		target = KCI_NMT_SELF;
	return ops->nmt(machine->context, command, target);
}

static bool needs_controller(const struct kci_control *control)
{
	return MODE_START(control->mode) == KCO_CONTROL_START_CONNECTED;
}

static unsigned int current_status(const struct kci_control *control)
{
	unsigned int status = KCO_GATEWAY_LOST;

	if (control->cyclic || control->heard_until || WORD_STATUS(control->word) == STATUS_RUN)
		return KCO_GATEWAY_CONNECTED;
	/* A controller that never came is not lost. */
	if (!control->status)
		return 0;
	if (!(control->mode & KCO_CONTROL_KEEP_SWITCH_LED))
		status |= KCO_GATEWAY_SWITCH_LED;
	if (!(control->mode & KCO_CONTROL_KEEP_NAMUR_LED))
		status |= KCO_GATEWAY_FAILURE;
	return status;
}

/* The command that the start condition calls for now, if any. */
static unsigned int due_command(struct kci_control *control)
{
	switch (MODE_START(control->mode)) {
	case KCO_CONTROL_START_AUTO:
		return control->started ? COMMAND_NONE : CANOPEN_NMT_START;
	case KCO_CONTROL_START_CONNECTED:
		if (control->status & KCO_GATEWAY_CONNECTED)
			return control->started ? COMMAND_NONE : CANOPEN_NMT_START;
		return control->started ? CANOPEN_NMT_PRE_OPERATIONAL : COMMAND_NONE;
	default:
		control->started = false;
		return COMMAND_NONE;
	}
}

static void update(struct kci_machine *machine)
{
	struct kci_control *control = &machine->control;
	unsigned int status = current_status(control);
	unsigned int command;

	if (status != control->status) {
		control->status = status;
		machine->ops->report(machine->context, status);
	}

	command = due_command(control);
	if (command == COMMAND_NONE) {
		control->retry_at = 0;
	} else if (!control->retry_at) {
		if (send_command(machine, command, KCO_CONTROL_ALL))
			control->retry_at = kci_machine_now(machine) + RETRY_NS;
		else
			control->started = command == CANOPEN_NMT_START;
	}
}

int kci_control_set_mode(struct kci_machine *machine, uint32_t mode)
{
	/* A controller may write it in every cycle, which would wear out the storage. */
	if (mode == machine->control.mode)
		return 0;
	if (machine->ops->store_mode(machine->context, mode))
		return -EIO;

	machine->control.mode = mode;
	update(machine);
	return 0;
}

int kci_control_set_word(struct kci_machine *machine, uint32_t word)
{
	struct kci_control *control = &machine->control;

	if (word == control->word && !control->word_failed)
		return 0;

	/* RUN may start the network, and the command must have the last word. */
	control->word = word;
	update(machine);
	control->word_failed = WORD_COMMAND(word) != COMMAND_NONE &&
			       send_command(machine, WORD_COMMAND(word), WORD_TARGET(word));
	return control->word_failed ? -EIO : 0;
}

void kci_control_heard(struct kci_machine *machine)
{
	struct kci_control *control = &machine->control;

	if (!control->timeout_ms)
		return;
	control->heard_until = kci_machine_now(machine) + control->timeout_ms * KCI_NS_PER_MS;
	update(machine);
}

void kci_control_cyclic(struct kci_machine *machine, bool alive)
{
	machine->control.cyclic = alive;
	update(machine);
}

/* The Control Word stays, or a cyclic one that asks for this reset would do so again. */
void kci_control_boot(struct kci_machine *machine, uint32_t mode)
{
	machine->control.mode = mode;
	machine->control.started = false;
	update(machine);
}

void kci_control_resume(struct kci_machine *machine, uint32_t mode, uint32_t word)
{
	struct kci_control *control = &machine->control;

	control->mode = mode;
	control->word = word;
	/* The network may still be running for a controller that is gone. */
	control->started = needs_controller(control) && WORD_STATUS(word) != STATUS_RUN;
	update(machine);
}

void kci_control_halt(struct kci_machine *machine)
{
	if (machine->control.started && needs_controller(&machine->control))
		machine->ops->nmt(machine->context, CANOPEN_NMT_PRE_OPERATIONAL, KCI_NMT_OTHERS);
}

void kci_control_node_booted(struct kci_machine *machine, unsigned int node_id)
{
	struct kci_self self;

	machine->ops->self(machine->context, &self);
	if (machine->control.started && self.state == CANOPEN_STATE_OPERATIONAL &&
	    machine->ops->nmt(machine->context, CANOPEN_NMT_START, node_id))
		machine->ops->log(machine->context, kco_error());
}

uint64_t kci_control_run(struct kci_machine *machine)
{
	struct kci_control *control = &machine->control;
	uint64_t now = kci_machine_now(machine);

	if (control->heard_until <= now)
		control->heard_until = 0;
	if (control->retry_at <= now)
		control->retry_at = 0;
	update(machine);
	return kci_earlier(control->heard_until ?: KCI_NEVER, control->retry_at ?: KCI_NEVER);
}
