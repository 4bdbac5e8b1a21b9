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

/* Serve "save" in 0x1010 and "load" in 0x1011. Here and below, NULL ends the service. */
KCO_API int kco_node_serve_store(struct kco_node *node, kco_request_fn *store,
				 kco_request_fn *restore, void *data);

/* Serve LSS's "store configuration". */
KCO_API int kco_node_serve_lss_store(struct kco_node *node, kco_request_fn *store, void *data);

/* Serve LSS's bit rate: @check accepts or refuses an index, and @change switches to it. */
KCO_API int kco_node_serve_bitrate(struct kco_node *node, kco_request_fn *check,
				   kco_request_fn *change, void *data);

/* Return: what is asked: index, sub, offset, size and so on, as <linux/canopen.h> has them. */
KCO_API const struct canopen_event *kco_request_event(const struct kco_request *request);

/* Return: the bytes of a write, as many as the event's size, with a NUL after them. */
KCO_API const void *kco_request_data(const struct kco_request *request);

/* Answer anything but a read with "yes". */
KCO_API int kco_request_accept(struct kco_request *request);

/* Answer a write with "yes", but keep the entry's old value, as befits a command. */
KCO_API int kco_request_discard(struct kco_request *request);

/* Refuse with CANOPEN_ABORT_* or a code of the device's own. The code 0 accepts. */
KCO_API int kco_request_abort(struct kco_request *request, uint32_t code);

/* Answer a read with a number, converted as by kco_node_set_*(). One that does not fit aborts. */
KCO_API int kco_request_reply_uint(struct kco_request *request, uint64_t number);
KCO_API int kco_request_reply_int(struct kco_request *request, int64_t number);
KCO_API int kco_request_reply_real(struct kco_request *request, double number);

/* Answer a read, given the whole value. Of a streamed one, this sends the piece asked for. */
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
