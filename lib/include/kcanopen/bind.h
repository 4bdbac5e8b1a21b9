/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Bindings join a device's entries to GPIO lines, IIO and hwmon channels, PWMs and LEDs.
 * Make one with kco_device_configure() and the key "bind".
 */
#ifndef KCANOPEN_BIND_H
#define KCANOPEN_BIND_H

#include <stdint.h>

#include <kcanopen/device.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KCO_BINDING_OUTPUT (1U << 0) /* the entry drives the hardware */

/**
 * struct kco_binding - a binding that has been checked; may grow at its end
 * @target: the text before the '='
 * @source: the text after it, with the options
 * @index: the object that @target stands for, or 0 for a profile's signal that has none
 * @sub: its sub-index
 * @bit: from 0, or -1 for the whole entry
 * @flags: KCO_BINDING_*
 */
struct kco_binding {
	const char *target;
	const char *source;
	uint16_t index;
	uint8_t sub;
	int8_t bit;
	unsigned int flags;
};

/**
 * kco_device_binding() - list the bindings of a device
 * @device: a device that has passed kco_device_check() or has been started
 * @n: from 0, in the order in which they were given
 *
 * Return: the binding, valid until the device is freed, or NULL past the last.
 */
KCO_API const struct kco_binding *kco_device_binding(const struct kco_device *device,
						     unsigned int n);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_BIND_H */
