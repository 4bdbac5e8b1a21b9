/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames and blocks in which PROFINET wraps everything. */
#ifndef KCI_PROFINET_BLOCK_H
#define KCI_PROFINET_BLOCK_H

#include <net/ethernet.h>

#include "gateway/profinet/protocol.h"
#include "gateway/wire_be.h"

/* An Ethernet header. @tag may be PN_UNTAGGED. */
static inline void kci_pn_put_ether(struct kci_out *out, const uint8_t *to, const uint8_t *from,
				    uint16_t tag, uint16_t type)
{
	kci_out_bytes(out, to, ETH_ALEN);
	kci_out_bytes(out, from, ETH_ALEN);
	if (tag) {
		kci_out_be16(out, ETHERTYPE_VLAN);
		kci_out_be16(out, tag);
	}
	kci_out_be16(out, type);
}

/* Leave room for a length or a count. Return: where it is. */
static inline size_t kci_pn_reserve16(struct kci_out *out)
{
	size_t at = out->used;

	kci_out_be16(out, 0);
	return at;
}

/* Fill in the number of bytes that follow the length at @at. */
static inline void kci_pn_end(struct kci_out *out, size_t at)
{
	kci_out_patch_be(out, at, 2, out->used - at - 2);
}

/* Add one to the count at @at. */
static inline void kci_pn_count(struct kci_out *out, size_t at)
{
	if (!out->overrun)
		kci_put_be(out->data + at, 2, kci_get_be(out->data + at, 2) + 1);
}

/* Open a block. Return: what kci_pn_end() needs. */
static inline size_t kci_pn_begin_version(struct kci_out *out, uint16_t type, uint16_t version)
{
	size_t at;

	kci_out_be16(out, type);
	at = kci_pn_reserve16(out);
	kci_out_be16(out, version);
	return at;
}

static inline size_t kci_pn_begin(struct kci_out *out, uint16_t type)
{
	return kci_pn_begin_version(out, type, PN_VERSION_1_0);
}

/* Pad the block that kci_pn_begin() opened at @at to a multiple of 4 bytes. */
static inline void kci_pn_align(struct kci_out *out, size_t at)
{
	kci_out_fill(out, 0, (at - 2 - out->used) % 4);
}

/* What follows the next block's version. It has @overrun set if the block is cut or foreign. */
static inline struct kci_in kci_pn_next_block(struct kci_in *in, uint16_t *type)
{
	struct kci_in block;

	*type = kci_in_be16(in);
	block = kci_in_part(in, kci_in_be16(in));
	if (kci_in_be16(&block) >> 8 != PN_VERSION_1_0 >> 8)
		block.overrun = true;
	return block;
}

/* Has @in been read to its end, and no further? */
static inline bool kci_pn_exact(const struct kci_in *in)
{
	return !in->overrun && !in->left;
}

static inline void kci_pn_put_text(struct kci_out *out, const char *text)
{
	kci_out_bytes(out, text, strlen(text));
}

#endif /* KCI_PROFINET_BLOCK_H */
