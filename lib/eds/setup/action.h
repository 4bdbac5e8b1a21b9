/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How a set-up is held: list.c, pdo.c, dcf.c and file.c add its actions, and run.c runs them. */
#ifndef KCI_SETUP_ACTION_H
#define KCI_SETUP_ACTION_H

#include <kcanopen/setup.h>

#include "internal.h"

/* Enough to unlock, clear and write every entry of the largest dictionary. */
#define KCI_MAX_ACTIONS (4 * CANOPEN_MAX_ENTRIES)

enum kci_action_kind {
	KCI_ACTION_CHECK,      /* read, and compare with the identity in a file */
	KCI_ACTION_READ,       /* read into the caller's number */
	KCI_ACTION_READ_FIELD, /* read a member of the caller's PDO */
	KCI_ACTION_READ_ENTRY, /* read a mapped entry, if the PDO's count includes it */
	KCI_ACTION_WRITE,
	KCI_ACTION_UNLOCK,  /* read, and write back with the bits that switch a service off */
	KCI_ACTION_RESTORE, /* write what an earlier unlock has read */
};

/* The bits to set and to clear in an entry, so that its service stops and may be changed. */
struct kci_unlock {
	uint32_t set;
	uint32_t clear;
};

struct kci_action {
	uint8_t kind; /* enum kci_action_kind */
	bool optional;
	uint8_t sub;
	uint16_t index;
	uint32_t size; /* of the entry, or of what is written */
	union {
		struct {
			uint32_t expected;
			char status;
		} check;
		struct {
			uint32_t *value;
			struct kco_pdo *pdo;
			unsigned int field;
		} read;
		struct {
			struct kci_unlock bits;
			uint32_t old;
			bool changed;
		} unlock;
		size_t unlock_position;
		uint8_t short_data[sizeof(uint64_t)];
		uint8_t *long_data;
	};
};

enum kci_phase {
	KCI_PHASE_FIRST,
	KCI_PHASE_SWITCH_OFF, /* the write of an unlock */
	KCI_PHASE_READ_BACK,  /* after a write that was refused */
};

struct kco_setup {
	unsigned int node_id;
	struct kci_action *actions;
	size_t count;
	size_t room;

	size_t position;
	enum kci_phase phase;
	uint32_t refusal; /* the abort code that a read-back follows */
	struct kco_step step;
	uint8_t number[sizeof(uint32_t)]; /* what an unlock or a restore writes */
	struct kco_setup_fault fault;
};

static inline bool kci_has_long_data(const struct kci_action *action)
{
	return action->kind == KCI_ACTION_WRITE && action->size > sizeof(action->short_data);
}

/* list.c */

int kci_setup_append(struct kco_setup *setup, const struct kci_action *action);
int kci_setup_add_bytes(struct kco_setup *setup, uint16_t index, uint8_t sub, const void *data,
			size_t size, unsigned int flags);
int kci_setup_add_unlock(struct kco_setup *setup, uint16_t index, uint8_t sub, size_t size,
			 struct kci_unlock bits);
/* Undo the unlock at a position in the list. */
int kci_setup_add_restore(struct kco_setup *setup, size_t position);
/* After an error, drop the actions from @count on. Returns @err. */
int kci_setup_commit(struct kco_setup *setup, size_t count, int err);

/* pdo.c */

/* How many entries a mapping with this sub-index 0 uses. */
unsigned int kci_mapped_entries(uint16_t mapping, uint32_t count);

static inline bool kci_is_pdo_record(unsigned int index)
{
	return index >= CO_OD_RPDO && index < CO_OD_TPDO_MAPPING && !(index & CO_MAPPING_OFFSET);
}

#endif /* KCI_SETUP_ACTION_H */
