// SPDX-License-Identifier: LGPL-2.1-or-later
/* LLDP, by which the two ends of a cable learn each other's names. */
#include "gateway/profinet/profinet.h"

#define PERIOD_NS     (5000 * KCI_NS_PER_MS)
#define LIFETIME_S    20
#define LENGTH_BITS   9
#define SUBTYPE_LOCAL 7
#define CHASSIS_MAC   4
#define PORT_MAC      3
#define MAC_TEXT      sizeof("00-00-00-00-00-00")

/* An organisation and its subtype. */
#define PNO_PORT_STATUS 0x000ecf02
#define PNO_CHASSIS_MAC 0x000ecf05
#define IEEE_PHY_STATUS 0x00120f01

#define NEGOTIATES 0x03
/* 100BASE-TX and 1000BASE-T, both full duplex. */
#define ABILITY_100_MBIT    0x0400
#define ABILITY_GIGABIT	    0x0001
#define ADDRESS_IPV4	    0x0501
#define NUMBERED_BY_IFINDEX 2

enum lldp_type {
	LLDP_END,
	LLDP_CHASSIS,
	LLDP_PORT,
	LLDP_LIFETIME,
	LLDP_ADDRESS = 8,
	LLDP_ORGANISATION = 127,
};

static void put_header(struct kci_out *out, enum lldp_type type, size_t length)
{
	kci_out_be16(out, type << LENGTH_BITS | length);
}

static void put_name(struct kci_out *out, enum lldp_type type, const char *name)
{
	put_header(out, type, 1 + strlen(name));
	kci_out8(out, SUBTYPE_LOCAL);
	kci_pn_put_text(out, name);
}

static const char *format_mac(char text[MAC_TEXT], const uint8_t *mac)
{
	snprintf(text, MAC_TEXT, "%02x-%02x-%02x-%02x-%02x-%02x", mac[0], mac[1], mac[2], mac[3],
		 mac[4], mac[5]);
	return text;
}

static void put_names(const struct kci_pn *pn, struct kci_out *out)
{
	const struct kci_identity *identity = kci_pn_identity(pn);
	char mac[MAC_TEXT], text[KCI_PN_LLDP_TEXT + 1];
	const char *station = pn->name[0] ? pn->name : format_mac(mac, pn->link.mac);

	if (!kci_pn_new_naming(pn)) {
		put_name(out, LLDP_CHASSIS, station);
		put_name(out, LLDP_PORT, PN_PORT_NAME);
		return;
	}
	snprintf(text, sizeof(text), "%s %s %u", identity->product, KCI_PN_ORDER_ID,
		 identity->serial);
	put_name(out, LLDP_CHASSIS, text);
	snprintf(text, sizeof(text), PN_PORT_NAME ".%s", station);
	put_name(out, LLDP_PORT, text);
}

static void announce(struct kci_pn *pn)
{
	static const uint8_t group[] = PN_GROUP_LLDP;
	uint16_t mau_type = kci_pn_mau_type(pn);
	uint8_t frame[ETH_FRAME_LEN];
	struct kci_out out = KCI_OUT(frame);

	kci_pn_put_ether(&out, group, pn->link.mac, PN_UNTAGGED, PN_ETHERTYPE_LLDP);
	put_names(pn, &out);
	put_header(&out, LLDP_LIFETIME, 2);
	kci_out_be16(&out, LIFETIME_S);

	put_header(&out, LLDP_ORGANISATION, 8);
	kci_out_be32(&out, PNO_PORT_STATUS);
	kci_out_be32(&out, 0);
	put_header(&out, LLDP_ORGANISATION, 4 + ETH_ALEN);
	kci_out_be32(&out, PNO_CHASSIS_MAC);
	kci_out_bytes(&out, pn->link.mac, ETH_ALEN);
	put_header(&out, LLDP_ORGANISATION, 9);
	kci_out_be32(&out, IEEE_PHY_STATUS);
	kci_out8(&out, NEGOTIATES);
	kci_out_be16(&out, ABILITY_100_MBIT | (mau_type == PN_MAU_GIGABIT ? ABILITY_GIGABIT : 0));
	kci_out_be16(&out, mau_type);

	put_header(&out, LLDP_ADDRESS, 12);
	kci_out_be16(&out, ADDRESS_IPV4);
	kci_out_be32(&out, pn->link.ip.address);
	kci_out8(&out, NUMBERED_BY_IFINDEX);
	kci_out_be32(&out, pn->link.ifindex);
	kci_out8(&out, 0);
	put_header(&out, LLDP_END, 0);
	kci_pn_send(pn, &out);
}

uint64_t kci_pn_lldp_run(struct kci_pn *pn, uint64_t now)
{
	if (!pn->link.running)
		return KCI_NEVER;
	if (now >= pn->lldp_at) {
		announce(pn);
		pn->lldp_at = now + PERIOD_NS;
	}
	return pn->lldp_at;
}

/* The value of the next item. It has @overrun set unless that is whole and of @type. */
static struct kci_in next_item(struct kci_in *in, enum lldp_type type)
{
	uint16_t header = kci_in_be16(in);
	struct kci_in value = kci_in_part(in, header & ((1 << LENGTH_BITS) - 1));

	value.overrun = in->overrun || header >> LENGTH_BITS != type;
	return value;
}

static bool take_name(struct kci_in value, uint8_t mac_subtype, char name[KCI_PN_LLDP_TEXT + 1])
{
	uint8_t subtype = kci_in8(&value);

	if (value.overrun || !value.left || value.left > KCI_PN_LLDP_TEXT)
		return false;
	if (subtype == mac_subtype && value.left == ETH_ALEN) {
		format_mac(name, value.data);
	} else {
		memcpy(name, value.data, value.left);
		name[value.left] = '\0';
	}
	return true;
}

/* The three items that we want are the first, and in this order. */
void kci_pn_lldp(struct kci_pn *pn, const uint8_t *from, struct kci_in in)
{
	struct kci_pn_neighbour neighbour;
	struct kci_in lifetime;

	if (!take_name(next_item(&in, LLDP_CHASSIS), CHASSIS_MAC, neighbour.chassis) ||
	    !take_name(next_item(&in, LLDP_PORT), PORT_MAC, neighbour.port))
		return;
	lifetime = next_item(&in, LLDP_LIFETIME);
	neighbour.expires = kci_pn_now(pn) + kci_in_be16(&lifetime) * KCI_NS_PER_MS * 1000;
	memcpy(neighbour.mac, from, ETH_ALEN);
	if (!lifetime.overrun)
		pn->neighbour = neighbour;
}

const struct kci_pn_neighbour *kci_pn_neighbour(const struct kci_pn *pn)
{
	return kci_pn_now(pn) < pn->neighbour.expires ? &pn->neighbour : NULL;
}
