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

/**
 * kco_sdo_set_timeout() - choose how long this handle's later transfers wait for each reply
 * @node: the handle
 * @ms: 0 for the node's SDO timeout
 */
KCO_API void kco_sdo_set_timeout(struct kco_node *node, unsigned int ms);

/**
 * kco_sdo_read() - read an entry of another device, and wait for it
 * @node: the handle
 * @server: a node-ID, unless @flags say otherwise
 * @index: object
 * @sub: sub-index
 * @value: out: its bytes in bus order
 * @size: bytes at @value
 * @flags: CANOPEN_SDO_BLOCK, CANOPEN_SDO_CHANNEL or CANOPEN_SDO_LOCAL
 *
 * The handle's events are dispatched meanwhile. A signal does not end the wait.
 *
 * Return: the length, or -errno: -EREMOTEIO after an abort or a timeout, -EBUSY while the node
 * has a transfer with that server, -ENETDOWN, -ENOTCONN.
 */
KCO_API ssize_t kco_sdo_read(struct kco_node *node, unsigned int server, uint16_t index,
			     uint8_t sub, void *value, size_t size, unsigned int flags);

/**
 * kco_sdo_write() - write an entry of another device, and wait for it
 * @node: the handle
 * @server: a node-ID, unless @flags say otherwise
 * @index: object
 * @sub: sub-index
 * @value: its bytes in bus order
 * @size: how many
 * @flags: CANOPEN_SDO_BLOCK, CANOPEN_SDO_CHANNEL or CANOPEN_SDO_LOCAL
 *
 * The handle's events are dispatched meanwhile. A signal does not end the wait.
 *
 * Return: 0, or -errno: -EREMOTEIO after an abort or a timeout, -EBUSY while the node has a
 * transfer with that server, -ENETDOWN, -ENOTCONN.
 */
KCO_API int kco_sdo_write(struct kco_node *node, unsigned int server, uint16_t index, uint8_t sub,
			  const void *value, size_t size, unsigned int flags);

/* Called once, from kco_node_dispatch(), when a transfer has ended. It may free the transfer. */
typedef void kco_transfer_fn(struct kco_node *node, struct kco_transfer *transfer, void *data);

/**
 * kco_sdo_start_read() - read an entry of another device in the background
 * @node: the handle
 * @server: a node-ID, unless @flags say otherwise
 * @index: object
 * @sub: sub-index
 * @size: the most bytes to take
 * @flags: CANOPEN_SDO_BLOCK, CANOPEN_SDO_CHANNEL or CANOPEN_SDO_LOCAL
 * @done: called at the end, or NULL
 * @data: passed to @done
 *
 * Return: a transfer for kco_transfer_free(), or NULL: EBUSY while the node has a transfer with
 * that server, ENOSPC past a limit, ENETDOWN, ENOTCONN.
 */
KCO_API struct kco_transfer *kco_sdo_start_read(struct kco_node *node, unsigned int server,
						uint16_t index, uint8_t sub, size_t size,
						unsigned int flags, kco_transfer_fn *done,
						void *data);

/**
 * kco_sdo_start_write() - write an entry of another device in the background
 * @node: the handle
 * @server: a node-ID, unless @flags say otherwise
 * @index: object
 * @sub: sub-index
 * @value: its bytes in bus order, which are copied at once
 * @size: how many
 * @flags: CANOPEN_SDO_BLOCK, CANOPEN_SDO_CHANNEL or CANOPEN_SDO_LOCAL
 * @done: called at the end, or NULL
 * @data: passed to @done
 *
 * Return: a transfer for kco_transfer_free(), or NULL: EBUSY while the node has a transfer with
 * that server, ENOSPC past a limit, ENETDOWN, ENOTCONN.
 */
KCO_API struct kco_transfer *kco_sdo_start_write(struct kco_node *node, unsigned int server,
						 uint16_t index, uint8_t sub, const void *value,
						 size_t size, unsigned int flags,
						 kco_transfer_fn *done, void *data);

/**
 * kco_transfer_progress() - how far a transfer has come
 * @transfer: the transfer
 * @moved: out: the bytes so far
 * @total: out: the whole length, or 0 if the server did not announce it
 *
 * Return: 0, or -errno: -ENODEV once the node is deleted.
 */
KCO_API int kco_transfer_progress(struct kco_transfer *transfer, size_t *moved, size_t *total);

/**
 * kco_transfer_result() - how a transfer ended
 * @transfer: the transfer
 *
 * Return: the bytes moved, or -errno: -EINPROGRESS until the end has been dispatched, -EREMOTEIO
 * after an abort or a timeout.
 */
KCO_API ssize_t kco_transfer_result(const struct kco_transfer *transfer);

/**
 * kco_transfer_data() - the value that a read has fetched
 * @transfer: the transfer
 *
 * Return: its bytes with a NUL after them, or NULL unless the read succeeded.
 */
KCO_API const void *kco_transfer_data(const struct kco_transfer *transfer);

/**
 * kco_transfer_free() - free a transfer
 * @transfer: may be NULL
 *
 * One that still runs is aborted on the bus, without a call of its callback.
 */
KCO_API void kco_transfer_free(struct kco_transfer *transfer);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_SDO_H */
