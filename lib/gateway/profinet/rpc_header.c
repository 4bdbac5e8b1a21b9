// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gateway/profinet/rpc_header.h"

#define NO_HINTS	0xffffffff
#define BYTE_ORDER_MASK 0xf0

/* A UUID begins with three numbers; the rest is bytes. */
static const uint8_t uuid_fields[] = { 4, 2, 2 };

void kci_rpc_in_uuid(struct kci_in *in, bool little, uint8_t uuid[PN_UUID])
{
	for (size_t i = 0; i < ARRAY_SIZE(uuid_fields); uuid += uuid_fields[i++])
		kci_put_be(uuid, uuid_fields[i], kci_rpc_in(in, little, uuid_fields[i]));
	kci_in_copy(in, uuid, PN_UUID / 2);
}

void kci_rpc_out_uuid(struct kci_out *out, bool little, const uint8_t uuid[PN_UUID])
{
	for (size_t i = 0; i < ARRAY_SIZE(uuid_fields); uuid += uuid_fields[i++])
		kci_rpc_out(out, little, uuid_fields[i], kci_get_be(uuid, uuid_fields[i]));
	kci_out_bytes(out, uuid, PN_UUID / 2);
}

struct kci_in kci_rpc_parse(struct kci_in *in, struct kci_rpc_header *header)
{
	uint8_t version = kci_in8(in);
	struct kci_in body;
	uint16_t size;
	bool little;

	header->type = kci_in8(in);
	header->flags = kci_in8(in);
	kci_in8(in);
	little = (kci_in8(in) & BYTE_ORDER_MASK) == PN_RPC_LITTLE_ENDIAN;
	header->little = little;
	kci_in_part(in, 3); /* the format of reals, and half a serial number */
	kci_rpc_in_uuid(in, little, header->object);
	kci_rpc_in_uuid(in, little, header->interface);
	kci_rpc_in_uuid(in, little, header->activity);
	header->boot_time = kci_rpc_in(in, little, 4);
	header->version = kci_rpc_in(in, little, 4);
	header->sequence = kci_rpc_in(in, little, 4);
	header->operation = kci_rpc_in(in, little, 2);
	kci_in_part(in, 4); /* hints */
	size = kci_rpc_in(in, little, 2);
	header->fragment = kci_rpc_in(in, little, 2);
	kci_in_part(in, 2); /* authentication, and the other half */

	body = kci_in_part(in, size);
	body.overrun = in->overrun || version != PN_RPC_VERSION;
	return body;
}

void kci_rpc_format(struct kci_out *out, const struct kci_rpc_header *header, const void *body,
		    size_t size)
{
	bool little = header->little;

	kci_out8(out, PN_RPC_VERSION);
	kci_out8(out, header->type);
	kci_out8(out, header->flags);
	kci_out8(out, 0);
	kci_out8(out, little ? PN_RPC_LITTLE_ENDIAN : 0);
	kci_out_fill(out, 0, 3);
	kci_rpc_out_uuid(out, little, header->object);
	kci_rpc_out_uuid(out, little, header->interface);
	kci_rpc_out_uuid(out, little, header->activity);
	kci_rpc_out(out, little, 4, header->boot_time);
	kci_rpc_out(out, little, 4, header->version);
	kci_rpc_out(out, little, 4, header->sequence);
	kci_rpc_out(out, little, 2, header->operation);
	kci_out_be32(out, NO_HINTS);
	kci_rpc_out(out, little, 2, size);
	kci_rpc_out(out, little, 2, header->fragment);
	kci_out_fill(out, 0, 2);
	if (size)
		kci_out_bytes(out, body, size);
}

void kci_rpc_put_arguments(uint8_t *body, bool little, uint32_t first, uint32_t most, size_t size)
{
	const uint32_t numbers[] = { first, size, most, 0, size };
	struct kci_out out = { .data = body, .room = PN_RPC_ARGUMENTS };

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		kci_rpc_out(&out, little, 4, numbers[i]);
}

struct kci_in kci_rpc_get_arguments(struct kci_in *body, bool little, uint32_t *first)
{
	uint32_t size, offset, count;
	struct kci_in blocks;

	*first = kci_rpc_in(body, little, 4);
	size = kci_rpc_in(body, little, 4);
	kci_in_part(body, 4); /* the array's capacity */
	offset = kci_rpc_in(body, little, 4);
	count = kci_rpc_in(body, little, 4);
	blocks = kci_in_part(body, size);
	blocks.overrun = body->overrun || offset || count != size;
	return blocks;
}
