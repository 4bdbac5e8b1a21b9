/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which of a dictionary's values are parameters, and which stored ones still fit it. */
#ifndef KCI_VALUES_H
#define KCI_VALUES_H

#include <linux/canopen.h>

#include "state.h"

struct kco_dict;
struct kco_entry;
struct kco_node;

/* Objects, from the first to the last. */
struct kci_range {
	uint16_t first;
	uint16_t last;
};

/* The objects that a sub-index of 0x1010 or 0x1011 stands for. */
struct kci_range kci_storage_range(uint8_t sub);

#define KCI_STORAGE_ALL 1

/* True if the bus can both read and write the entry, and it is no command or measurement. */
bool kci_is_storable(const struct kco_entry *entry);

/*
 * Turn a value record into an element that sets the stored value. The element may point
 * into @record. Return: 0, -EPERM for a command or an output, or -EINVAL and in kco_error()
 * why it does not fit @dict.
 */
int kci_value_fit(const struct kco_dict *dict, const struct kci_record *record,
		  struct canopen_value *value);

#define KCI_LEFT_OUT_NAMED 16

/* The entries that a save has passed over, for the log. @names has a blank before each. */
struct kci_left_out {
	size_t count;
	char names[(KCI_LEFT_OUT_NAMED + 1) * sizeof(" 6200:FF")];
};

/*
 * Put the live parameters of @range into @state, but for what @skip names. Process data and
 * commands go to @left_out instead, so that no output comes on by itself after a reset.
 */
int kci_values_collect(struct kci_state *state, struct kco_node *node, const struct kco_dict *dict,
		       struct kci_range range,
		       bool (*skip)(void *data, uint16_t index, uint8_t sub), void *data,
		       struct kci_left_out *left_out);

/* Make the node's stored values in @range those of @state that fit, and no others. */
int kci_values_install(const struct kci_state *state, struct kco_node *node,
		       const struct kco_dict *dict, struct kci_range range);

#endif /* KCI_VALUES_H */
