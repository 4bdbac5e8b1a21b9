/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the actuator and the probe share. */
#ifndef KCI_BS459X_H
#define KCI_BS459X_H

#include <kcanopen/bs459x.h>

#include "cia401.h"
#include "device/bind.h"
#include "device/device.h"
#include "profiles/profiles.h"

/* Objects of CiA 401; each has the one sub-index. */
#define BS_ANALOGUE 0x6401
#define BS_CHANNEL  1

#define BS_FULL_SCALE UINT8_MAX

/* The analogue input, and on top of it the bus interface, which both profiles extend. */
extern const struct kci_profile kci_bs_analogue_profile;
extern const struct kci_profile kci_bs4590_profile;

/* The simulated actuator. */
struct kci_actuator {
	struct kco_device *dev;
	struct kci_timer timer;
	enum kco_drive drive;
	uint32_t travelled_ms; /* from the closed position */
	uint64_t updated;
};

void kci_actuator_start(struct kci_actuator *actuator, struct kco_device *dev);
void kci_actuator_drive(struct kci_actuator *actuator, enum kco_drive drive);

/* The simulated tank. */
struct kci_tank {
	struct kco_device *dev;
	struct kci_timer timer;
	uint64_t started;
};

void kci_tank_start(struct kci_tank *tank, struct kco_device *dev);

#endif /* KCI_BS459X_H */
