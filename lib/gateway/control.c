// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Control Mode and Control Word, 0x3C32, and the NMT state that each node should be in. The
 * first of these that applies decides it:
 *
 *	a stop or pre-operational in the standing Control Word
 *	an earlier word's command for the node, until the start condition changes
 *	the start condition
 *	a start in the standing Control Word
 */
#include <string.h>

#include "gateway/gateway.h"

#define WORD_TARGET(word)   ((word)&0xff)
#define WORD_COMMAND(word)  ((word) >> 8 & 0xff)
#define WORD_RESERVED(word) ((word) >> 16 & 0xff)
#define WORD_STATUS(word)   ((word) >> 24)

#define STATUS_RUN 0x01

int kci_control_check_mode(uint32_t mode)
{
	return KCI_MODE_START(mode) > KCO_CONTROL_START_MANUAL ? -EINVAL : 0;
}

static bool holds_back(unsigned int command)
{
	return command == CANOPEN_NMT_STOP || command == CANOPEN_NMT_PRE_OPERATIONAL;
}

int kci_control_check_word(uint32_t word)
{
	unsigned int command = WORD_COMMAND(word);

	/* With its halves swapped, "start all" would pass for RUN. */
	if (WORD_RESERVED(word))
		return -EINVAL;
	if (WORD_TARGET(word) > CO_MAX_ID && WORD_TARGET(word) != KCO_CONTROL_ALL)
		return -EINVAL;
	if (command && command != CANOPEN_NMT_START && !holds_back(command) &&
	    !kci_is_reset(command))
		return -EINVAL;
	return 0;
}

/* The gateway has two numbers, and the arrays of struct kci_control know it as 0. */
static unsigned int target_of(const struct kci_gateway *gateway, uint32_t word)
{
	unsigned int target = WORD_TARGET(word);

	return target != KCO_CONTROL_ALL && target == gateway->self.node_id ? KCO_CONTROL_GATEWAY :
									      target;
}

static bool addresses(const struct kci_gateway *gateway, uint32_t word, unsigned int node_id)
{
	return WORD_TARGET(word) == KCO_CONTROL_ALL || target_of(gateway, word) == node_id;
}

unsigned int kci_control_standing(const struct kci_gateway *gateway, unsigned int node_id)
{
	const struct kci_control *control = &gateway->control;
	unsigned int command = WORD_COMMAND(control->word);

	if (!addresses(gateway, control->word, node_id))
		return KCI_NMT_NONE;
	if (holds_back(command) || (command == CANOPEN_NMT_START && !control->automatic))
		return command;
	return KCI_NMT_NONE;
}

unsigned int kci_control_wanted(const struct kci_gateway *gateway, unsigned int node_id)
{
	const struct kci_control *control = &gateway->control;
	unsigned int standing = kci_control_standing(gateway, node_id);

	if (standing)
		return standing;
	return control->ordered[node_id] ? control->ordered[node_id] : control->automatic;
}

static bool says_run(uint32_t word)
{
	return WORD_STATUS(word) == STATUS_RUN;
}

static unsigned int current_status(const struct kci_gateway *gateway)
{
	const struct kci_control *control = &gateway->control;
	unsigned int status = KCO_GATEWAY_LOST;

	if (kci_controllers_state(gateway) != KCI_CONTROLLER_ABSENT || says_run(control->word))
		return KCO_GATEWAY_CONNECTED;
	/* A controller that never came is not lost. */
	if (!gateway->controllers.lost)
		return 0;
	if (!(control->mode & KCO_CONTROL_KEEP_SWITCH_LED))
		status |= KCO_GATEWAY_SWITCH_LED;
	if (!(control->mode & KCO_CONTROL_KEEP_NAMUR_LED))
		status |= KCO_GATEWAY_FAILURE;
	return status;
}

static unsigned int start_condition(const struct kci_gateway *gateway)
{
	switch (KCI_MODE_START(gateway->control.mode)) {
	case KCO_CONTROL_START_AUTO:
		return CANOPEN_NMT_START;
	case KCO_CONTROL_START_CONNECTED:
		if (kci_controllers_state(gateway) == KCI_CONTROLLER_RUNNING ||
		    says_run(gateway->control.word))
			return CANOPEN_NMT_START;
		return CANOPEN_NMT_PRE_OPERATIONAL;
	default:
		return KCI_NMT_NONE;
	}
}

static void follow_start_condition(struct kci_gateway *gateway)
{
	struct kci_control *control = &gateway->control;
	unsigned int automatic = start_condition(gateway);
	bool was_started = control->automatic == CANOPEN_NMT_START;

	if (automatic == control->automatic)
		return;
	if (automatic) {
		memset(control->ordered, 0, sizeof(control->ordered));
	} else if (was_started) {
		/* Going over to manual starts stops nothing. */
		for (size_t id = 0; id < ARRAY_SIZE(control->ordered); id++)
			control->ordered[id] = kci_control_wanted(gateway, id);
	}
	control->automatic = automatic;
	control->network_owed = false;
	if (automatic == CANOPEN_NMT_START || (automatic && was_started))
		kci_network_owe_all(gateway);
}

void kci_control_update(struct kci_gateway *gateway)
{
	struct kci_control *control = &gateway->control;
	unsigned int status = current_status(gateway);

	if (status != control->status) {
		control->status = status;
		gateway->news++;
		gateway->ops->report(gateway->context, status);
		kci_gateway_describe_self(gateway);
	}
	follow_start_condition(gateway);
	kci_network_send(gateway);
	kci_nodes_poke(gateway);
	gateway->ops->wake(gateway->context);
}

int kci_control_set_mode(struct kci_gateway *gateway, uint32_t mode)
{
	/* A controller may write it in every cycle, which would wear out the storage. */
	if (mode == gateway->control.mode)
		return 0;
	if (gateway->ops->store_mode(gateway->context, mode))
		return -EIO;

	gateway->control.mode = mode;
	kci_control_update(gateway);
	return 0;
}

static int obey(struct kci_gateway *gateway, uint32_t word)
{
	struct kci_control *control = &gateway->control;
	unsigned int command = WORD_COMMAND(word);

	for (size_t id = 0; id < ARRAY_SIZE(control->ordered); id++)
		if (addresses(gateway, word, id))
			control->ordered[id] = kci_is_reset(command) ? KCI_NMT_NONE : command;
	return kci_network_command(gateway, command, target_of(gateway, word));
}

int kci_gateway_order(struct kci_gateway *gateway, unsigned int command, unsigned int node_id)
{
	const struct kci_frontend *owner = gateway->controllers.owner;
	uint32_t word = command << 8 | (node_id ? node_id : KCO_CONTROL_ALL);
	int err;

	if (owner && owner->controller != KCI_CONTROLLER_ABSENT)
		return kci_fail(EBUSY, "a controller on %s commands the nodes",
				owner->fieldbus->title);
	/* A command that cannot be sent now must not be obeyed later. */
	if (!gateway->booted || !kci_self_on_bus(&gateway->self))
		return kci_fail(ENETDOWN, "the gateway is not on the CAN bus");
	for (unsigned int id = 0; id <= CO_MAX_ID && !kci_is_reset(command); id++) {
		unsigned int standing = kci_control_standing(gateway, id);

		if (addresses(gateway, word, id) && standing && standing != command)
			return kci_fail(EBUSY, "the Control Word 0x%08X says otherwise",
					gateway->control.word);
	}
	err = obey(gateway, word);
	kci_control_update(gateway);
	return err;
}

int kci_control_set_word(struct kci_gateway *gateway, uint32_t word)
{
	struct kci_control *control = &gateway->control;

	if (word == control->word && !control->word_failed)
		return 0;

	if (word != control->word) {
		if (says_run(control->word) && !says_run(word))
			kci_controllers_lose(gateway, KCI_RANK_READER);
		control->word = word;
		kci_line_show(gateway, gateway->images[KCI_OUTPUT].lines, word);
		gateway->news++;
		/* RUN may start the network, and the command must have the last word. */
		kci_control_update(gateway);
	}
	control->word_failed = WORD_COMMAND(word) && obey(gateway, word);
	return control->word_failed ? -EIO : 0;
}
