/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Telling the hardware behind an interface from other hardware, whatever its name. */
#ifndef KCI_DEVICE_ADAPTER_H
#define KCI_DEVICE_ADAPTER_H

#include "device/link.h"

/**
 * struct kci_adapter - checksums that stand for one channel of an adapter
 * @place: its slot or port; 0 for an interface without hardware
 * @identity: its serial number, or else @place
 */
struct kci_adapter {
	uint32_t place;
	uint32_t identity;
};

struct kci_adapter kci_adapter_of(const struct kci_link *link);

/* True while udev has yet to handle a new interface, and so may still rename it or set it up. */
bool kci_adapter_awaits_udev(const struct kci_link *link);

#endif /* KCI_DEVICE_ADAPTER_H */
