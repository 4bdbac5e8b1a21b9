/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Little-endian packets, read and written without ever leaving their buffer. Going
 * past the end only sets @overrun, so one check after a run of calls is enough.
 */
#ifndef KCI_GATEWAY_WIRE_H
#define KCI_GATEWAY_WIRE_H

#include <stdbool.h>
#include <string.h>

#include "internal.h"

struct kci_in {
	const uint8_t *data;
	size_t left;
	bool overrun;
};

struct kci_out {
	uint8_t *data;
	size_t room;
	size_t used;
	bool overrun;
};

#define KCI_OUT(array) ((struct kci_out){ .data = (array), .room = sizeof(array) })

/* Take the next @size bytes as a packet of their own. */
static inline struct kci_in kci_in_part(struct kci_in *in, size_t size)
{
	struct kci_in part = { .data = in->data };

	if (size > in->left) {
		in->left = 0;
		in->overrun = true;
		part.overrun = true;
		return part;
	}
	part.left = size;
	in->data += size;
	in->left -= size;
	return part;
}

/* A number of @size bytes, or 0. */
static inline uint64_t kci_in_number(struct kci_in *in, size_t size)
{
	struct kci_in part = kci_in_part(in, size);

	return kci_get_le(part.data, part.left);
}

static inline void kci_out_bytes(struct kci_out *out, const void *data, size_t size)
{
	if (size > out->room - out->used) {
		out->overrun = true;
		return;
	}
	memcpy(out->data + out->used, data, size);
	out->used += size;
}

static inline void kci_out_number(struct kci_out *out, size_t size, uint64_t number)
{
	uint8_t bytes[sizeof(number)];

	kci_put_le(bytes, size, number);
	kci_out_bytes(out, bytes, size);
}

static inline uint8_t kci_in8(struct kci_in *in)
{
	return kci_in_number(in, 1);
}

static inline uint16_t kci_in16(struct kci_in *in)
{
	return kci_in_number(in, 2);
}

static inline uint32_t kci_in32(struct kci_in *in)
{
	return kci_in_number(in, 4);
}

#define kci_out8(out, number)  kci_out_number(out, 1, number)
#define kci_out16(out, number) kci_out_number(out, 2, number)
#define kci_out32(out, number) kci_out_number(out, 4, number)

/* Open an item of the Common Packet Format. Return: what kci_item_end() needs. */
static inline size_t kci_item_begin(struct kci_out *out, uint16_t type)
{
	kci_out16(out, type);
	kci_out16(out, 0);
	return out->used;
}

static inline void kci_item_end(struct kci_out *out, size_t start)
{
	if (!out->overrun)
		kci_put_le(out->data + start - 2, 2, out->used - start);
}

/* The contents of the next item. */
static inline struct kci_in kci_item_next(struct kci_in *in, uint16_t *type)
{
	*type = kci_in16(in);
	return kci_in_part(in, kci_in16(in));
}

#endif /* KCI_GATEWAY_WIRE_H */
