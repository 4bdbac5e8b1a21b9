/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The application's side of the profiles "bs4591" (actuator) and "bs4592" (level probe).
 *
 * On any other device these calls give -ENOTSUP. Inputs give -ENOTCONN before
 * kco_device_start().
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

/*
 * Hear what the relays are to do, at the start and at each change. The fail-safe is
 * included, and kco_device_free() applies it one last time.
 */
KCO_API int kco_bs4591_on_drive(struct kco_device *device, kco_drive_fn *fn, void *data);

/* Supply the limit switches: true where that end position is reached. */
KCO_API int kco_bs4591_set_limits(struct kco_device *device, bool open, bool closed);

/* Supply the actuator's position or the probe's level. */
KCO_API int kco_bs459x_set_analogue(struct kco_device *device, uint8_t value);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_BS459X_H */
