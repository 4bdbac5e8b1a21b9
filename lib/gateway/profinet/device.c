// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ways into and out of the device: frames, its link and the time. */
#include "gateway/profinet/profinet.h"

void kci_pn_start(struct kci_pn *pn, const struct kci_pn_ops *ops, uint32_t boot_time)
{
	pn->ops = ops;
	pn->boot_time = boot_time;
	pn->link = (struct kci_ether_link){};
	kci_pn_station_load(pn);
}

void kci_pn_stop(struct kci_pn *pn)
{
	kci_pn_ar_end_all(pn, PN_ABORT_BY_DEVICE);
	kci_pn_rpc_stop(pn);
}

void kci_pn_link_changed(struct kci_pn *pn, const struct kci_ether_link *link)
{
	bool other = link->ifindex != pn->link.ifindex;

	if (other || (pn->link.running && !link->running) ||
	    memcmp(link->mac, pn->link.mac, ETH_ALEN)) {
		kci_pn_ar_end_all(pn, PN_ABORT_BY_DEVICE);
		pn->neighbour.expires = 0;
	}
	pn->link = *link;
	pn->lldp_at = 0;
	if (other && link->ifindex)
		kci_pn_restore_ip(pn);
}

void kci_pn_begin_frame(const struct kci_pn *pn, struct kci_out *out, const uint8_t *to,
			uint16_t tag, uint16_t frame_id)
{
	kci_pn_put_ether(out, to, pn->link.mac, tag, PN_ETHERTYPE);
	kci_out_be16(out, frame_id);
}

void kci_pn_send(struct kci_pn *pn, struct kci_out *frame)
{
	if (frame->used < ETH_ZLEN)
		kci_out_fill(frame, 0, ETH_ZLEN - frame->used);
	if (!frame->overrun)
		pn->ops->send_frame(pn, frame->data, frame->used);
}

static void dispatch(struct kci_pn *pn, const uint8_t *to, const uint8_t *from, struct kci_in in)
{
	static const uint8_t identify_group[] = PN_GROUP_IDENTIFY;
	struct kci_pn_ar *ar = kci_pn_io_ar(pn);
	uint16_t frame_id = kci_in_be16(&in);

	if (memcmp(to, pn->link.mac, ETH_ALEN) &&
	    (frame_id != PN_FRAME_DCP_IDENTIFY || memcmp(to, identify_group, ETH_ALEN)))
		return;
	if (frame_id == PN_FRAME_DCP_IDENTIFY || frame_id == PN_FRAME_DCP_GET_SET)
		kci_pn_dcp(pn, from, frame_id, in);
	else if (!ar || memcmp(from, ar->mac, ETH_ALEN))
		return;
	else if (frame_id == ar->iocrs[PN_OUTPUT].frame_id)
		kci_pn_cyclic(pn, ar, in);
	else if (frame_id == PN_FRAME_ALARM_LOW || frame_id == PN_FRAME_ALARM_HIGH)
		kci_pn_alarm(pn, ar, frame_id, in);
}

void kci_pn_frame(struct kci_pn *pn, const uint8_t *frame, size_t size)
{
	struct kci_in in = { .data = frame, .left = size };
	const uint8_t *to = kci_in_part(&in, ETH_ALEN).data;
	const uint8_t *from = kci_in_part(&in, ETH_ALEN).data;
	uint16_t type = kci_in_be16(&in);

	if (type == ETHERTYPE_VLAN) {
		kci_in_be16(&in);
		type = kci_in_be16(&in);
	}
	if (in.overrun || from[0] & PN_MAC_GROUP_BIT || !memcmp(from, pn->link.mac, ETH_ALEN))
		return;
	if (type == PN_ETHERTYPE)
		dispatch(pn, to, from, in);
	else if (type == PN_ETHERTYPE_LLDP)
		kci_pn_lldp(pn, from, in);
}

uint64_t kci_pn_run(struct kci_pn *pn, uint64_t now)
{
	uint64_t next = kci_pn_ar_run(pn, now);

	next = kci_earlier(next, kci_pn_dcp_run(pn, now));
	return kci_earlier(next, kci_pn_lldp_run(pn, now));
}
