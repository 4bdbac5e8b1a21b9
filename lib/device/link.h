/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A CAN interface, as rtnetlink shows it. */
#ifndef KCI_LINK_H
#define KCI_LINK_H

#include <stdbool.h>
#include <stdint.h>

#define KCI_LINK_UNKNOWN (-1)

/**
 * struct kci_link - a snapshot
 * @ifindex: its number
 * @up: administratively
 * @virtual: a vcan or vxcan, which has no wire and so no errors and no termination
 * @adjustable: a controller whose bit rate can be set
 * @bitrate: bit/s, or 0 if it has none
 * @rx_errors: the controller's counter, or KCI_LINK_UNKNOWN
 * @tx_errors: likewise
 * @terminated: 1 if its switchable resistor is on, 0 if off, or KCI_LINK_UNKNOWN
 */
struct kci_link {
	int ifindex;
	bool up;
	bool virtual;
	bool adjustable;
	uint32_t bitrate;
	int rx_errors;
	int tx_errors;
	int terminated;
};

/* Return: 0 or -errno: -ENODEV if there is no such interface. */
int kci_link_get(const char *name, struct kci_link *link);

/* Take the link down, set the bit rate and bring it up. A failure leaves it as it was. */
int kci_link_set_bitrate(const char *name, uint32_t bitrate);

#endif /* KCI_LINK_H */
