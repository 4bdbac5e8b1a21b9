/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application's side of the profiles "bs4591" (actuator) and "bs4592" (level probe).
 *
 * On any other device these calls give -ENOTSUP. Inputs may be given before
 * kco_device_start(). Until then they have no value, and their TPDOs are not sent.
 */
#ifndef KCANOPEN_BS459X_H
#define KCANOPEN_BS459X_H

#include <stdbool.h>
#include <stdint.h>

#include <kcanopen/device.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the relays are to do. Both are never on together. */
enum kco_drive {
	KCO_DRIVE_STOP,
	KCO_DRIVE_OPEN,
	KCO_DRIVE_CLOSE,
};

typedef void kco_drive_fn(struct kco_device *device, enum kco_drive drive, void *data);

/**
 * kco_bs4591_on_drive() - hear what the relays are to do, at the start and at each change
 * @device: the device
 * @fn: the callback
 * @data: passed to @fn
 *
 * The fail-safe is included, and kco_device_free() applies it one last time.
 *
 * Return: 0, or -ENOTSUP on a device of another profile.
 */
KCO_API int kco_bs4591_on_drive(struct kco_device *device, kco_drive_fn *fn, void *data);

/**
 * kco_bs4591_set_limits() - supply the limit switches
 * @device: the device
 * @open: the valve is fully open
 * @closed: it is fully closed
 *
 * Return: 0, or -errno: -ENOTSUP on a device of another profile.
 */
KCO_API int kco_bs4591_set_limits(struct kco_device *device, bool open, bool closed);

/**
 * kco_bs459x_set_analogue() - supply the actuator's position or the probe's level
 * @device: the device
 * @value: 0 to 255
 *
 * Return: 0, or -errno: -ENOTSUP on a device of another profile.
 */
KCO_API int kco_bs459x_set_analogue(struct kco_device *device, uint8_t value);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_BS459X_H */
