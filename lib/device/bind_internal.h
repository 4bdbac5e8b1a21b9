/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the files that make up bindings share. */
#ifndef KCI_DEVICE_BIND_INTERNAL_H
#define KCI_DEVICE_BIND_INTERNAL_H

#include "device/bind.h"
#include "device/device.h"

#define KCI_NS_PER_MS 1000000

/**
 * struct kci_bindings - the bindings of a device that has some, or whose profile has signals
 * @dev: the device
 * @all: in the order in which they were given
 * @count: how many
 * @ops: the hooks of the profile and of those that it extends, merged
 * @channels: those that userspace serves, while the device is open
 * @lines: those that the kernel serves
 * @line_count: how many
 * @retake: runs while a chip of @lines is missing
 * @holding: there is no node, and the outputs among @lines have been requested from their chips
 * @held: those requests, or -1
 * @dead_time: runs until interlocked ones may go on
 */
struct kci_bindings {
	struct kco_device *dev;
	struct kci_binding *all[KCI_MAX_BINDINGS];
	unsigned int count;
	struct kci_bind_ops ops;
	struct kci_channels *channels;
	struct canopen_line lines[CANOPEN_MAX_LINES];
	unsigned int line_count;
	struct kci_timer retake;
	bool holding;
	int held[CANOPEN_MAX_LINES];
	struct kci_timer dead_time;
};

static inline uint32_t kci_whole_ms(uint64_t ns)
{
	return (ns + KCI_NS_PER_MS - 1) / KCI_NS_PER_MS;
}

/* bind.c */

/* Return: how many bindings have that source. */
unsigned int kci_bindings_of(const struct kco_device *dev, enum kci_source source);

/* Return: the safe value of an output, or NAN to hold it. */
double kci_binding_safe(struct kco_device *dev, const struct kci_binding *binding);

/* bind_parse.c */

int kci_binding_parse(struct kci_binding *binding, const char *text);

/* Refuse the options that do not suit the binding's direction. */
int kci_binding_check_options(const struct kci_binding *binding);

/* Add ", @word" to a list for an error message. */
void kci_list_word(char *list, size_t size, const char *word);

/* bind_target.c */

/* Return: signal @n of those that the device offers, or NULL past the last. */
const struct kci_signal *kci_signal_at(const struct kco_device *dev, unsigned int n);

/* Fill in @binding->signal. */
int kci_binding_resolve(struct kco_device *dev, struct kci_binding *binding);

/* bind_gpio.c */

int kci_lines_check(struct kco_device *dev);
int kci_lines_open(struct kco_device *dev);
int kci_lines_attach(struct kco_device *dev);

/* bind_hold.c */

/* Keep the outputs safe while there is no node; and end that. Both may be repeated. */
void kci_lines_hold(struct kco_device *dev);
void kci_lines_let_go(struct kco_device *dev);

/* bind_channel.c */

int kci_channels_open(struct kco_device *dev);
int kci_channels_attach(struct kco_device *dev);
void kci_channels_start(struct kco_device *dev);
void kci_channels_stop(struct kco_device *dev);
void kci_channels_close(struct kco_device *dev);

#endif /* KCI_DEVICE_BIND_INTERNAL_H */
