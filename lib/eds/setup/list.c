// SPDX-License-Identifier: LGPL-2.1-or-later
/* A set-up's list of actions, and the simplest of them. */
#include <stdlib.h>
#include <string.h>

#include "eds/setup/action.h"

#define FIRST_ROOM 16

struct kco_setup *kco_setup_new(unsigned int node_id)
{
	struct kco_setup *setup;

	if (!node_id || node_id > CO_MAX_ID)
		return kci_fail_null(EINVAL, "%u is not a node-ID from 1 to 127", node_id);
	setup = calloc(1, sizeof(*setup));
	if (!setup) {
		kci_no_memory();
		return NULL;
	}
	setup->node_id = node_id;
	return setup;
}

static void truncate_list(struct kco_setup *setup, size_t count)
{
	while (setup->count > count) {
		const struct kci_action *action = &setup->actions[--setup->count];

		if (kci_has_long_data(action))
			free(action->long_data);
	}
}

void kco_setup_free(struct kco_setup *setup)
{
	if (!setup)
		return;
	truncate_list(setup, 0);
	free(setup->actions);
	free(setup);
}

int kci_setup_commit(struct kco_setup *setup, size_t count, int err)
{
	if (err)
		truncate_list(setup, count);
	return err;
}

int kci_setup_append(struct kco_setup *setup, const struct kci_action *action)
{
	if (setup->count == KCI_MAX_ACTIONS)
		return kci_fail(E2BIG, "a configuration is limited to %d steps", KCI_MAX_ACTIONS);
	if (setup->count == setup->room) {
		size_t room = setup->room ? 2 * setup->room : FIRST_ROOM;
		struct kci_action *actions = reallocarray(setup->actions, room, sizeof(*actions));

		if (!actions)
			return kci_no_memory();
		setup->actions = actions;
		setup->room = room;
	}
	setup->actions[setup->count++] = *action;
	return 0;
}

static int check_flags(unsigned int flags)
{
	if (flags & ~KCO_STEP_OPTIONAL)
		return kci_fail(EINVAL, "0x%X are not flags of a step", flags);
	return 0;
}

int kci_setup_add_bytes(struct kco_setup *setup, uint16_t index, uint8_t sub, const void *data,
			size_t size, unsigned int flags)
{
	struct kci_action action = {
		.kind = KCI_ACTION_WRITE,
		.optional = flags & KCO_STEP_OPTIONAL,
		.index = index,
		.sub = sub,
		.size = size,
	};
	uint8_t *copy = NULL;
	int err;

	if (size > CANOPEN_MAX_TRANSFER_MEMORY)
		return kci_fail(E2BIG, "%04X:%02X has %zu bytes, and the limit is %d MiB", index,
				sub, size, CANOPEN_MAX_TRANSFER_MEMORY >> 20);
	if (kci_has_long_data(&action)) {
		copy = malloc(size);
		if (!copy)
			return kci_no_memory();
		action.long_data = copy;
	}
	memcpy(copy ? copy : action.short_data, data, size);
	err = kci_setup_append(setup, &action);
	if (err)
		free(copy);
	return err;
}

int kco_setup_add_write(struct kco_setup *setup, uint16_t index, uint8_t sub, uint64_t value,
			size_t size, unsigned int flags)
{
	uint8_t data[sizeof(value)];

	if (check_flags(flags))
		return -EINVAL;
	if (!size || size > sizeof(data))
		return kci_fail(EINVAL, "a number has 1 to 8 bytes, not %zu", size);
	kci_put_le(data, size, value);
	return kci_setup_add_bytes(setup, index, sub, data, size, flags);
}

int kco_setup_add_read(struct kco_setup *setup, uint16_t index, uint8_t sub, uint32_t *value,
		       unsigned int flags)
{
	struct kci_action action = {
		.kind = KCI_ACTION_READ,
		.optional = flags & KCO_STEP_OPTIONAL,
		.index = index,
		.sub = sub,
		.size = sizeof(*value),
	};

	if (check_flags(flags))
		return -EINVAL;
	action.read.value = value;
	return kci_setup_append(setup, &action);
}

int kci_setup_add_unlock(struct kco_setup *setup, uint16_t index, uint8_t sub, size_t size,
			 struct kci_unlock bits)
{
	struct kci_action action = {
		.kind = KCI_ACTION_UNLOCK,
		.index = index,
		.sub = sub,
		.size = size,
		.unlock.bits = bits,
	};

	return kci_setup_append(setup, &action);
}

int kci_setup_add_restore(struct kco_setup *setup, size_t position)
{
	struct kci_action action = setup->actions[position];

	action.kind = KCI_ACTION_RESTORE;
	action.unlock_position = position;
	return kci_setup_append(setup, &action);
}
