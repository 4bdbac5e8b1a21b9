// SPDX-License-Identifier: LGPL-2.1-or-later
/* Running a set-up: each action as its transfers, and what their outcomes mean. */
#include <string.h>

#include "eds/setup/action.h"
#include "eds/setup/compare.h"

/* Longer values are programs and tables, which are not worth a second transfer. */
#define MAX_READ_BACK 4096

#define REVISION_MAJOR(revision) ((revision) >> 16)

/* What became of a transfer */
struct outcome {
	uint32_t abort;
	const uint8_t *data;
	size_t size;
};

static bool is_needed(const struct kco_setup *setup, const struct kci_action *action)
{
	const struct kco_pdo *pdo = action->read.pdo;

	switch (action->kind) {
	case KCI_ACTION_READ_FIELD:
		return pdo->fields & action->read.field;
	case KCI_ACTION_READ_ENTRY:
		return (pdo->fields & KCO_PDO_MAPPING) &&
		       action->sub <= kci_mapped_entries(action->index, pdo->count);
	case KCI_ACTION_RESTORE:
		return setup->actions[action->unlock_position].unlock.changed;
	default:
		return true;
	}
}

/* NULL at the end, and after a failure. */
static struct kci_action *current_action(struct kco_setup *setup)
{
	if (setup->fault.error)
		return NULL;
	for (; setup->position < setup->count; setup->position++)
		if (is_needed(setup, &setup->actions[setup->position]))
			return &setup->actions[setup->position];
	return NULL;
}

static uint32_t unlocked_value(const struct kci_action *action)
{
	return (action->unlock.old | action->unlock.bits.set) & ~action->unlock.bits.clear;
}

static const uint8_t *data_to_write(struct kco_setup *setup, const struct kci_action *action)
{
	uint32_t value;

	if (action->kind == KCI_ACTION_WRITE)
		return kci_has_long_data(action) ? action->long_data : action->short_data;
	if (action->kind == KCI_ACTION_UNLOCK)
		value = unlocked_value(action);
	else
		value = setup->actions[action->unlock_position].unlock.old;
	kci_put_le(setup->number, action->size, value);
	return setup->number;
}

static bool is_writing(const struct kco_setup *setup, const struct kci_action *action)
{
	if (setup->phase != KCI_PHASE_FIRST)
		return setup->phase == KCI_PHASE_SWITCH_OFF;
	return action->kind == KCI_ACTION_WRITE || action->kind == KCI_ACTION_RESTORE;
}

const struct kco_step *kco_setup_next(struct kco_setup *setup)
{
	const struct kci_action *action = current_action(setup);
	struct kco_step *step = &setup->step;

	if (!action)
		return NULL;
	*step = (struct kco_step){ .index = action->index, .sub = action->sub };
	step->write = is_writing(setup, action);
	if (step->write) {
		step->data = data_to_write(setup, action);
		step->size = action->size;
		step->slow = step->index == CO_OD_STORE || step->index == CO_OD_RESTORE;
	} else {
		step->size = setup->phase == KCI_PHASE_READ_BACK ? MAX_READ_BACK : sizeof(uint32_t);
	}
	return step;
}

static int advance(struct kco_setup *setup)
{
	setup->position++;
	setup->phase = KCI_PHASE_FIRST;
	return 0;
}

static int record_fault(struct kco_setup *setup, const struct kci_action *action, int err,
			uint32_t abort)
{
	setup->fault = (struct kco_setup_fault){
		.error = err,
		.status = 'J',
		.index = action->index,
		.sub = action->sub,
		.abort = abort,
	};
	return err;
}

static int fail_abort(struct kco_setup *setup, const struct kci_action *action, bool write,
		      uint32_t abort)
{
	int err = kci_fail(abort == CANOPEN_ABORT_TIMEOUT ? ETIMEDOUT : EREMOTEIO,
			   "cannot %s %04X:%02X of node %u: %s (abort 0x%08X)",
			   write ? "write" : "read", action->index, action->sub, setup->node_id,
			   kco_abort_text(abort), abort);

	return record_fault(setup, action, err, abort);
}

/* A server need not say how many of an expedited reply's four bytes count. */
static uint32_t number_of(const struct kci_action *action, const struct outcome *outcome)
{
	return kci_get_le(outcome->data,
			  outcome->size < action->size ? outcome->size : action->size);
}

static const char *identity_name(const struct kci_action *action)
{
	static const char *const names[] = {
		"device type", "vendor-ID", "product code", "revision", "serial number",
	};

	return names[action->sub];
}

static bool identity_matches(const struct kci_action *action, uint32_t found)
{
	uint32_t expected = action->check.expected;

	if (action->sub == CO_IDENTITY_REVISION)
		return REVISION_MAJOR(found) == REVISION_MAJOR(expected) && found >= expected;
	return found == expected;
}

static int take_identity(struct kco_setup *setup, const struct kci_action *action,
			 const struct outcome *outcome)
{
	uint32_t expected = action->check.expected, found = number_of(action, outcome);

	if (!expected || (!outcome->abort && identity_matches(action, found)))
		return advance(setup);
	if (outcome->abort)
		kci_fail(ENODEV, "node %u gives no %s (abort 0x%08X), and the file has 0x%08X",
			 setup->node_id, identity_name(action), outcome->abort, expected);
	else
		kci_fail(ENODEV, "node %u has %s 0x%08X, and the file has 0x%08X", setup->node_id,
			 identity_name(action), found, expected);
	record_fault(setup, action, -ENODEV, outcome->abort);
	setup->fault.status = action->check.status;
	setup->fault.expected = expected;
	setup->fault.found = found;
	return -ENODEV;
}

static int take_number(struct kco_setup *setup, const struct kci_action *action,
		       const struct outcome *outcome)
{
	if (!outcome->abort)
		*action->read.value = number_of(action, outcome);
	else if (!action->optional)
		return fail_abort(setup, action, false, outcome->abort);
	return advance(setup);
}

static int take_field(struct kco_setup *setup, const struct kci_action *action,
		      const struct outcome *outcome)
{
	struct kco_pdo *pdo = action->read.pdo;
	unsigned int field = action->read.field;

	*action->read.value = number_of(action, outcome);
	if (outcome->abort) {
		pdo->fields &= field == KCO_PDO_COB_ID ? 0 : ~field;
	} else if (field == KCO_PDO_MAPPING &&
		   kci_mapped_entries(action->index, pdo->count) > KCO_PDO_MAX_ENTRIES) {
		kci_fail(EPROTO, "%04X:00 of node %u counts %u mapped entries, and the limit is %d",
			 action->index, setup->node_id, pdo->count, KCO_PDO_MAX_ENTRIES);
		return record_fault(setup, action, -EPROTO, 0);
	}
	return advance(setup);
}

/* An entry that cannot be unlocked may be fixed, or need no unlocking: later writes will tell. */
static int take_unlock(struct kco_setup *setup, struct kci_action *action,
		       const struct outcome *outcome)
{
	if (setup->phase == KCI_PHASE_SWITCH_OFF) {
		action->unlock.changed = !outcome->abort;
		return advance(setup);
	}
	action->unlock.changed = false;
	action->unlock.old = number_of(action, outcome);
	if (outcome->abort || unlocked_value(action) == action->unlock.old)
		return advance(setup);
	setup->phase = KCI_PHASE_SWITCH_OFF;
	return 0;
}

static int take_write(struct kco_setup *setup, const struct kci_action *action, uint32_t abort)
{
	if (!abort || action->optional)
		return advance(setup);
	if (action->size > MAX_READ_BACK)
		return fail_abort(setup, action, true, abort);
	setup->refusal = abort;
	setup->phase = KCI_PHASE_READ_BACK;
	return 0;
}

static int take_read_back(struct kco_setup *setup, const struct kci_action *action,
			  const struct outcome *outcome)
{
	if (outcome->abort || !kci_reply_holds(outcome->data, outcome->size,
					       data_to_write(setup, action), action->size))
		return fail_abort(setup, action, true, setup->refusal);
	return advance(setup);
}

int kco_setup_report(struct kco_setup *setup, uint32_t abort, const void *data, size_t size)
{
	struct outcome outcome = { abort, data, abort || !data ? 0 : size };
	struct kci_action *action = current_action(setup);

	if (!action)
		return kci_fail(EINVAL, "no transfer with node %u was due", setup->node_id);
	if (setup->phase == KCI_PHASE_READ_BACK)
		return take_read_back(setup, action, &outcome);
	if (abort == CANOPEN_ABORT_TIMEOUT) {
		fail_abort(setup, action, is_writing(setup, action), abort);
		if (action->kind == KCI_ACTION_CHECK)
			setup->fault.status = 'B';
		return -ETIMEDOUT;
	}

	switch (action->kind) {
	case KCI_ACTION_CHECK:
		return take_identity(setup, action, &outcome);
	case KCI_ACTION_READ:
	case KCI_ACTION_READ_ENTRY:
		return take_number(setup, action, &outcome);
	case KCI_ACTION_READ_FIELD:
		return take_field(setup, action, &outcome);
	case KCI_ACTION_UNLOCK:
		return take_unlock(setup, action, &outcome);
	default:
		return take_write(setup, action, abort);
	}
}

const struct kco_setup_fault *kco_setup_fault(const struct kco_setup *setup)
{
	return setup->fault.error ? &setup->fault : NULL;
}

size_t kco_setup_progress(const struct kco_setup *setup, size_t *total)
{
	if (total)
		*total = setup->count;
	return setup->position;
}

void kco_setup_rewind(struct kco_setup *setup)
{
	setup->position = 0;
	setup->phase = KCI_PHASE_FIRST;
	setup->fault = (struct kco_setup_fault){};
	for (size_t i = 0; i < setup->count; i++) {
		const struct kci_action *action = &setup->actions[i];

		if (action->kind == KCI_ACTION_READ_FIELD)
			action->read.pdo->fields |= action->read.field;
	}
}
