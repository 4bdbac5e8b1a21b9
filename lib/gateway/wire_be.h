/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What big-endian fieldbuses add to the bounded packets of wire.h. */
#ifndef KCI_GATEWAY_WIRE_BE_H
#define KCI_GATEWAY_WIRE_BE_H

#include "gateway/wire.h"

static inline uint64_t kci_in_be(struct kci_in *in, size_t size)
{
	struct kci_in part = kci_in_part(in, size);

	return kci_get_be(part.data, part.left);
}

static inline uint16_t kci_in_be16(struct kci_in *in)
{
	return kci_in_be(in, 2);
}

static inline uint32_t kci_in_be32(struct kci_in *in)
{
	return kci_in_be(in, 4);
}

/* Copy the next @size bytes, or zeros. */
static inline void kci_in_copy(struct kci_in *in, void *data, size_t size)
{
	struct kci_in part = kci_in_part(in, size);

	if (part.left)
		memcpy(data, part.data, size);
	else
		memset(data, 0, size);
}

static inline void kci_out_be(struct kci_out *out, size_t size, uint64_t number)
{
	uint8_t bytes[sizeof(number)];

	kci_put_be(bytes, size, number);
	kci_out_bytes(out, bytes, size);
}

#define kci_out_be16(out, number) kci_out_be(out, 2, number)
#define kci_out_be32(out, number) kci_out_be(out, 4, number)

static inline void kci_out_fill(struct kci_out *out, uint8_t byte, size_t size)
{
	while (size--)
		kci_out8(out, byte);
}

/* Replace a number that was written at @offset, such as a length that was not yet known. */
static inline void kci_out_patch_be(struct kci_out *out, size_t offset, size_t size,
				    uint64_t number)
{
	if (!out->overrun)
		kci_put_be(out->data + offset, size, number);
}

#endif /* KCI_GATEWAY_WIRE_BE_H */
