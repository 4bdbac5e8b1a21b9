/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The SDO client: entries of other devices, reached through a local node.
 *
 * @server is a node-ID. @flags are CANOPEN_SDO_BLOCK, CANOPEN_SDO_CHANNEL (@server
 * is k of 0x1280 + k) and CANOPEN_SDO_LOCAL (the node itself; @server is ignored).
 * An abort by either side, a timeout too, gives -EREMOTEIO and kco_abort_code().
 * A node has one transfer with a server at a time (-EBUSY).
 */
#ifndef KCANOPEN_SDO_H
#define KCANOPEN_SDO_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include <linux/canopen.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_node;
struct kco_transfer;

/* The wait for each reply in this handle's later transfers; 0 for the node's SDO timeout. */
KCO_API void kco_sdo_set_timeout(struct kco_node *node, unsigned int ms);

/*
 * Blocking transfers. They dispatch the handle's events while they wait, and a
 * signal does not end them. A read returns the length.
 */
KCO_API ssize_t kco_sdo_read(struct kco_node *node, unsigned int server, uint16_t index,
			     uint8_t sub, void *value, size_t size, unsigned int flags);
KCO_API int kco_sdo_write(struct kco_node *node, unsigned int server, uint16_t index, uint8_t sub,
			  const void *value, size_t size, unsigned int flags);

/* Called once, from kco_node_dispatch(), when a transfer has ended. It may free the transfer. */
typedef void kco_transfer_fn(struct kco_node *node, struct kco_transfer *transfer, void *data);

/*
 * Transfers in the background. A read takes at most @size bytes; a write copies
 * @value at once. @done may be NULL. Return: a transfer for kco_transfer_free(), or NULL.
 */
KCO_API struct kco_transfer *kco_sdo_start_read(struct kco_node *node, unsigned int server,
						uint16_t index, uint8_t sub, size_t size,
						unsigned int flags, kco_transfer_fn *done,
						void *data);
KCO_API struct kco_transfer *kco_sdo_start_write(struct kco_node *node, unsigned int server,
						 uint16_t index, uint8_t sub, const void *value,
						 size_t size, unsigned int flags,
						 kco_transfer_fn *done, void *data);

/* The bytes moved so far, and the whole length or 0 if the server did not announce it. */
KCO_API int kco_transfer_progress(struct kco_transfer *transfer, size_t *moved, size_t *total);

/* Return: the bytes moved, -EINPROGRESS until the end has been dispatched, or -errno. */
KCO_API ssize_t kco_transfer_result(const struct kco_transfer *transfer);

/* Return: the bytes of a read that succeeded, with a NUL after them; else NULL. */
KCO_API const void *kco_transfer_data(const struct kco_transfer *transfer);

/* Free a transfer. One that still runs is aborted on the bus, without a call of @done. */
KCO_API void kco_transfer_free(struct kco_transfer *transfer);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_SDO_H */
