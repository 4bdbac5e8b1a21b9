// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The records of the interface and its one port.
 *
 * What a controller writes to them lasts until the next Connect. It can be read back, but only
 * the choice of LLDP's names has an effect: the port's settings are the host's business.
 */
#include "gateway/profinet/profinet.h"

#define GIGABIT		      1000
#define LINK_UP		      1
#define LINK_DOWN	      2
#define MEDIUM_COPPER	      1
#define INTERFACE_ADJUST_SIZE 12
#define NEW_NAMING	      0x01

static const struct setting_record {
	uint16_t index;
	uint16_t subslot;
	uint16_t type;
} setting_records[KCI_PN_SETTINGS] = {
	[KCI_PN_INTERFACE_ADJUST] = { PN_INDEX_INTERFACE_ADJUST, PN_SUBSLOT_INTERFACE,
				      PN_BLOCK_INTERFACE_ADJUST },
	[KCI_PN_PORT_CHECK] = { PN_INDEX_PORT_CHECK, PN_SUBSLOT_PORT, PN_BLOCK_PORT_CHECK },
	[KCI_PN_PORT_ADJUST] = { PN_INDEX_PORT_ADJUST, PN_SUBSLOT_PORT, PN_BLOCK_PORT_ADJUST },
};

bool kci_pn_new_naming(const struct kci_pn *pn)
{
	const struct kci_pn_setting *setting = &pn->settings[KCI_PN_INTERFACE_ADJUST];

	return setting->size && setting->block[INTERFACE_ADJUST_SIZE - 1] & NEW_NAMING;
}

uint16_t kci_pn_mau_type(const struct kci_pn *pn)
{
	return pn->link.speed >= GIGABIT ? PN_MAU_GIGABIT : PN_MAU_100_MBIT;
}

void kci_pn_port_forget(struct kci_pn *pn)
{
	for (unsigned int i = 0; i < KCI_PN_SETTINGS; i++)
		pn->settings[i].size = 0;
}

/* Return: an index of @setting_records, or -1. */
static int find_setting(const struct kci_pn_record *record)
{
	for (int i = 0; i < KCI_PN_SETTINGS; i++)
		if (record->index == setting_records[i].index &&
		    record->subslot == setting_records[i].subslot)
			return i;
	return -1;
}

enum pn_status kci_pn_port_write(struct kci_pn *pn, const struct kci_pn_record *record,
				 struct kci_in data)
{
	int i = find_setting(record);
	struct kci_in rest = data;
	uint16_t type;
	struct kci_in block = kci_pn_next_block(&rest, &type);

	if (i < 0)
		return PN_NO_INDEX;
	if (record->ar != kci_pn_io_ar(pn))
		return PN_DENIED;
	if (!kci_pn_exact(&rest) || data.left > KCI_PN_MAX_PORT_RECORD ||
	    (i == KCI_PN_INTERFACE_ADJUST && data.left != INTERFACE_ADJUST_SIZE))
		return PN_BAD_LENGTH;
	if (block.overrun || type != setting_records[i].type)
		return PN_BAD_PARAMETER;
	memcpy(pn->settings[i].block, data.data, data.left);
	pn->settings[i].size = data.left;
	pn->lldp_at = 0;
	return PN_OK;
}

static void put_counted_text(struct kci_out *out, const char *text)
{
	kci_out8(out, strlen(text));
	kci_pn_put_text(out, text);
}

static void put_interface(const struct kci_pn *pn, struct kci_out *out)
{
	size_t block = kci_pn_begin(out, PN_BLOCK_INTERFACE);

	put_counted_text(out, pn->name);
	kci_pn_align(out, block);
	kci_out_bytes(out, pn->link.mac, ETH_ALEN);
	kci_pn_align(out, block);
	kci_pn_put_ip(out, &pn->link.ip);
	kci_pn_end(out, block);
}

static void put_port(const struct kci_pn *pn, struct kci_out *out)
{
	const struct kci_pn_neighbour *neighbour = kci_pn_neighbour(pn);
	size_t block = kci_pn_begin(out, PN_BLOCK_PORT);

	kci_pn_align(out, block);
	kci_out_be16(out, 0);
	kci_out_be16(out, PN_SUBSLOT_PORT);
	put_counted_text(out, PN_PORT_NAME);
	kci_out8(out, neighbour ? 1 : 0);
	kci_pn_align(out, block);
	if (neighbour) {
		put_counted_text(out, neighbour->port);
		put_counted_text(out, neighbour->chassis);
		kci_pn_align(out, block);
		kci_out_be32(out, 0); /* the cable's delay is not measured */
		kci_out_bytes(out, neighbour->mac, ETH_ALEN);
		kci_pn_align(out, block);
	}
	kci_out_be16(out, kci_pn_mau_type(pn));
	kci_pn_align(out, block);
	kci_out_fill(out, 0, 8); /* it is the boundary of no domain */
	kci_out_be16(out, pn->link.running ? LINK_UP : LINK_DOWN);
	kci_pn_align(out, block);
	kci_out_be32(out, MEDIUM_COPPER);
	kci_pn_end(out, block);
}

static void put_of_subslot(const struct kci_pn *pn, uint16_t subslot, struct kci_out *out)
{
	size_t block = kci_pn_begin(out, PN_BLOCK_OF_SUBSLOT);

	kci_pn_align(out, block);
	kci_out_be32(out, 0);
	kci_out_be16(out, 0);
	kci_out_be16(out, subslot);
	if (subslot == PN_SUBSLOT_PORT)
		put_port(pn, out);
	else
		put_interface(pn, out);
	kci_pn_end(out, block);
}

enum pn_status kci_pn_port_read(const struct kci_pn *pn, const struct kci_pn_record *record,
				struct kci_out *out)
{
	int i = find_setting(record);

	if (i >= 0) {
		kci_out_bytes(out, pn->settings[i].block, pn->settings[i].size);
	} else if (record->index == PN_INDEX_INTERFACE && record->subslot == PN_SUBSLOT_INTERFACE) {
		put_interface(pn, out);
	} else if (record->index == PN_INDEX_PORT && record->subslot == PN_SUBSLOT_PORT) {
		put_port(pn, out);
	} else if (record->index == PN_INDEX_PORTS) {
		put_of_subslot(pn, PN_SUBSLOT_INTERFACE, out);
		put_of_subslot(pn, PN_SUBSLOT_PORT, out);
	} else {
		return PN_NO_INDEX;
	}
	return PN_OK;
}
