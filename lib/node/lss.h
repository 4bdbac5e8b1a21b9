/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* For an LSS master that must not block. Replies come as CANOPEN_EVENT_LSS_REPLY. */
#ifndef KCI_NODE_LSS_H
#define KCI_NODE_LSS_H

#include <kcanopen/lss.h>

/* The second byte of the reply to a request that configures */
enum kci_lss_error {
	KCI_LSS_UNSUPPORTED = 1,
	KCI_LSS_STORAGE_FAILED = 2,
	KCI_LSS_VENDOR_ERROR = 0xff,
};

/* @argument is bytes 1 to 7 of the frame. Return: 0, or -errno: -EAGAIN while the queue is full. */
int kci_lss_send(struct kco_node *node, uint8_t command, uint64_t argument);

#endif /* KCI_NODE_LSS_H */
