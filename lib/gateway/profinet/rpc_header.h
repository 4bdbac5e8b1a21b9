/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The header of connectionless DCE/RPC, and numbers in the byte order that it names. */
#ifndef KCI_PROFINET_RPC_HEADER_H
#define KCI_PROFINET_RPC_HEADER_H

#include "gateway/profinet/block.h"

/* UUIDs are kept as they are printed, whatever @little says. */
struct kci_rpc_header {
	uint8_t type;
	uint8_t flags;
	bool little;
	uint8_t object[PN_UUID];
	uint8_t interface[PN_UUID];
	uint8_t activity[PN_UUID];
	uint32_t boot_time;
	uint32_t version;
	uint32_t sequence;
	uint16_t operation;
	uint16_t fragment;
};

static inline uint32_t kci_rpc_in(struct kci_in *in, bool little, size_t size)
{
	return little ? kci_in_number(in, size) : kci_in_be(in, size);
}

static inline void kci_rpc_out(struct kci_out *out, bool little, size_t size, uint32_t number)
{
	if (little)
		kci_out_number(out, size, number);
	else
		kci_out_be(out, size, number);
}

void kci_rpc_in_uuid(struct kci_in *in, bool little, uint8_t uuid[PN_UUID]);
void kci_rpc_out_uuid(struct kci_out *out, bool little, const uint8_t uuid[PN_UUID]);

/* Return: the body, with @overrun set if @in is no whole RPC datagram. */
struct kci_in kci_rpc_parse(struct kci_in *in, struct kci_rpc_header *header);
void kci_rpc_format(struct kci_out *out, const struct kci_rpc_header *header, const void *body,
		    size_t size);

/*
 * Fill in the PN_RPC_ARGUMENTS bytes before @size bytes of blocks. @first is a request's longest
 * answer, or a response's status.
 */
void kci_rpc_put_arguments(uint8_t *body, bool little, uint32_t first, uint32_t most, size_t size);
/* Return: the blocks, with @overrun set if the lengths disagree. */
struct kci_in kci_rpc_get_arguments(struct kci_in *body, bool little, uint32_t *first);

#endif /* KCI_PROFINET_RPC_HEADER_H */
