/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the kernel asks of a node's owner. Everything here needs kco_node_attach()
 * first, and is undone by kco_node_detach().
 *
 * Answer each request exactly once, in its callback or later. The answer frees the
 * request, whatever it returns: -ESTALE means that the bus no longer waits for it.
 */
#ifndef KCANOPEN_REQUEST_H
#define KCANOPEN_REQUEST_H

#include <stddef.h>
#include <stdint.h>

#include <linux/canopen.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_node;
struct kco_request;

typedef void kco_request_fn(struct kco_node *node, struct kco_request *request, void *data);

/**
 * kco_node_claim() - decide on the SDO accesses to an entry
 * @node: the owner's handle
 * @index: object
 * @sub: sub-index
 * @read: answers reads, or NULL to leave them to the kernel
 * @write: answers writes, or NULL likewise
 * @data: passed to both
 *
 * Replaces the entry's earlier claim; two NULLs release it. A DOMAIN or a long
 * string is streamed, a request for each piece: see struct canopen_claim and
 * kco_node_on_cancel().
 *
 * Return: 0 or -errno.
 */
KCO_API int kco_node_claim(struct kco_node *node, uint16_t index, uint8_t sub, kco_request_fn *read,
			   kco_request_fn *write, void *data);

/**
 * kco_node_serve_store() - serve "save" in 0x1010 and "load" in 0x1011
 * @node: the owner's handle
 * @store: answers a save
 * @restore: answers a load
 * @data: passed to both
 *
 * NULL ends the service.
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node.
 */
KCO_API int kco_node_serve_store(struct kco_node *node, kco_request_fn *store,
				 kco_request_fn *restore, void *data);

/**
 * kco_node_serve_lss_store() - serve LSS's "store configuration"
 * @node: the owner's handle
 * @store: answers it, or NULL to end the service
 * @data: passed to @store
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node.
 */
KCO_API int kco_node_serve_lss_store(struct kco_node *node, kco_request_fn *store, void *data);

/**
 * kco_node_serve_bitrate() - serve LSS's bit rate commands
 * @node: the owner's handle
 * @check: accepts or refuses an index
 * @change: switches to it
 * @data: passed to both
 *
 * NULL ends the service.
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node.
 */
KCO_API int kco_node_serve_bitrate(struct kco_node *node, kco_request_fn *check,
				   kco_request_fn *change, void *data);

/**
 * kco_request_event() - what a request asks
 * @request: the request
 *
 * Return: its index, sub, offset, size and so on, as <linux/canopen.h> has them. They are valid
 * until the answer.
 */
KCO_API const struct canopen_event *kco_request_event(const struct kco_request *request);

/**
 * kco_request_data() - the bytes of a write
 * @request: the request
 *
 * Return: as many bytes as the event's size, with a NUL after them. They are valid until the
 * answer.
 */
KCO_API const void *kco_request_data(const struct kco_request *request);

/**
 * kco_request_accept() - answer anything but a read with "yes"
 * @request: the request, which this frees
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request.
 */
KCO_API int kco_request_accept(struct kco_request *request);

/**
 * kco_request_discard() - answer a write with "yes", but keep the entry's old value
 * @request: the request, which this frees
 *
 * That suits an entry that is a command.
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request.
 */
KCO_API int kco_request_discard(struct kco_request *request);

/**
 * kco_request_abort() - refuse a request
 * @request: the request, which this frees
 * @code: CANOPEN_ABORT_* or a code of the device's own. The code 0 accepts.
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request.
 */
KCO_API int kco_request_abort(struct kco_request *request, uint32_t code);

/**
 * kco_request_reply_uint() - answer a read with an unsigned integer
 * @request: the request, which this frees
 * @number: converted as by kco_node_set_uint()
 *
 * A number that does not fit aborts the transfer.
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request, -ERANGE if the number does not fit.
 */
KCO_API int kco_request_reply_uint(struct kco_request *request, uint64_t number);

/**
 * kco_request_reply_int() - answer a read with a signed integer
 * @request: the request, which this frees
 * @number: converted as by kco_node_set_int()
 *
 * A number that does not fit aborts the transfer.
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request, -ERANGE if the number does not fit.
 */
KCO_API int kco_request_reply_int(struct kco_request *request, int64_t number);

/**
 * kco_request_reply_real() - answer a read with a real
 * @request: the request, which this frees
 * @number: converted as by kco_node_set_real()
 *
 * A number that does not fit aborts the transfer.
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request, -ERANGE if the number does not fit.
 */
KCO_API int kco_request_reply_real(struct kco_request *request, double number);

/**
 * kco_request_reply() - answer a read, given the whole value
 * @request: the request, which this frees
 * @value: in bus order
 * @size: its length
 *
 * Of a streamed value, this sends the piece that was asked for.
 *
 * Return: 0, or -errno: -ESTALE if the bus no longer waits, -EINVAL if this answer does not suit
 * the request.
 */
KCO_API int kco_request_reply(struct kco_request *request, const void *value, size_t size);

#define KCO_SIZE_UNKNOWN UINT64_MAX

/**
 * kco_request_reply_piece() - answer a read of a streamed value that is not in memory
 * @request: the read
 * @piece: the bytes from the event's offset on
 * @size: how many, at most the event's size
 * @total: length of the whole value, or KCO_SIZE_UNKNOWN while more is to come
 *
 * The value ends with the piece that reaches @total.
 *
 * Return: 0 or -errno.
 */
KCO_API int kco_request_reply_piece(struct kco_request *request, const void *piece, size_t size,
				    uint64_t total);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_REQUEST_H */
