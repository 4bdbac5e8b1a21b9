/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files that make up bindings share. */
#ifndef KCI_DEVICE_BIND_INTERNAL_H
#define KCI_DEVICE_BIND_INTERNAL_H

#include "device/bind.h"
#include "device/device.h"

/**
 * struct kci_bindings - the bindings of a device that has some
 * @all: in the order in which they were given
 * @count: how many
 * @ops: the hooks of the profile and of those that it extends, merged
 * @channels: those that userspace serves, while the device is attached
 */
struct kci_bindings {
	struct kci_binding *all[KCI_MAX_BINDINGS];
	unsigned int count;
	struct kci_bind_ops ops;
	struct kci_channels *channels;
};

/* bind_parse.c */

int kci_binding_parse(struct kci_binding *binding, const char *text);

/* Refuse the options that do not suit the binding's direction. */
int kci_binding_check_options(const struct kci_binding *binding);

/* Add ", @word" to a list for an error message. */
void kci_list_word(char *list, size_t size, const char *word);

/* bind_target.c */

/* Fill in @binding->signal. */
int kci_binding_resolve(struct kco_device *dev, struct kci_binding *binding);

/* The least and the most that the signal can be: by its entry's type and limits. */
void kci_signal_range(const struct kco_device *dev, const struct kci_signal *signal, double *low,
		      double *high);

#endif /* KCI_DEVICE_BIND_INTERNAL_H */
