// SPDX-License-Identifier: GPL-2.0-only
/* The controller's Ethernet frames: DCP, alarms, and the capture of everything. */
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <stdlib.h>

#include "fieldbus.h"
#include "profinet_plc.h"

#define DCP_HEADER    10
#define PCAP_MAGIC    0xa1b2c3d4
#define PCAP_ETHERNET 1

static void capture(struct pn_plc *plc, const uint8_t *frame, size_t size)
{
	uint64_t us = plc->wire->now() / KCI_NS_PER_US;
	uint32_t header[] = { us / 1000000, us % 1000000, size, size };

	if (!plc->capture)
		return;
	flockfile(plc->capture);
	fwrite(header, sizeof(header), 1, plc->capture);
	fwrite(frame, size, 1, plc->capture);
	fflush(plc->capture);
	funlockfile(plc->capture);
}

bool pn_plc_capture(struct pn_plc *plc, const char *path)
{
	const struct {
		uint32_t magic;
		uint16_t version[2];
		uint32_t unused[2], longest, link;
	} header = { PCAP_MAGIC, { 2, 4 }, {}, UINT16_MAX, PCAP_ETHERNET };

	plc->capture = fopen(path, "we");
	return plc->capture && fwrite(&header, sizeof(header), 1, plc->capture);
}

void pn_plc_capture_datagram(struct pn_plc *plc, bool ours, const uint8_t *data, size_t size)
{
	struct udphdr udp = { .source = htons(PN_RPC_PORT), .dest = htons(PN_RPC_PORT) };
	struct iphdr ip = { .version = 4, .ihl = 5, .ttl = IPDEFTTL, .protocol = IPPROTO_UDP };
	uint8_t frame[ETH_FRAME_LEN];
	struct kci_out out = KCI_OUT(frame);

	udp.len = htons(sizeof(udp) + size);
	ip.tot_len = htons(sizeof(ip) + sizeof(udp) + size);
	ip.saddr = htonl(ours ? plc->address : PN_DEVICE_ADDRESS);
	ip.daddr = htonl(ours ? PN_DEVICE_ADDRESS : plc->address);
	kci_pn_put_ether(&out, ours ? plc->device_mac : plc->mac, ours ? plc->mac : plc->device_mac,
			 PN_UNTAGGED, ETHERTYPE_IP);
	kci_out_bytes(&out, &ip, sizeof(ip));
	kci_out_bytes(&out, &udp, sizeof(udp));
	kci_out_bytes(&out, data, size);
	capture(plc, frame, out.used);
}

bool pn_capture_is_clean(const char *path, const char *const *expected)
{
	char *command, *report = NULL;
	size_t room = 0;
	FILE *tshark;
	bool clean;

	if (asprintf(
		    &command,
		    "tshark -n -r '%s' -Y 'eth.src == 02:00:00:00:19:f8' -T fields -e frame.number "
		    "-e _ws.col.Info -e _ws.malformed -e _ws.expert 2>/dev/null",
		    path) < 0)
		return false;
	tshark = popen(command, "re");
	free(command);
	clean = tshark && getdelim(&report, &room, '\0', tshark) > 0;
	if (!tshark || pclose(tshark) || !clean) {
		printf("# tshark cannot read %s\n", path);
		free(report);
		return false;
	}
	for (; *expected; expected++) {
		if (!strstr(report, *expected)) {
			printf("# tshark has not seen '%s'\n", *expected);
			clean = false;
		}
	}
	for (char *rest = report, *line; (line = strsep(&rest, "\n"));) {
		if (strstr(line, "Malformed") || strstr(line, "(Warning") ||
		    strstr(line, "(Error")) {
			printf("# tshark: %s\n", line);
			clean = false;
		}
	}
	free(report);
	return clean;
}

void pn_plc_send(struct pn_plc *plc, uint16_t type, const uint8_t *data, size_t size)
{
	static const uint8_t identify[] = PN_GROUP_IDENTIFY, lldp[] = PN_GROUP_LLDP;
	const uint8_t *to = plc->device_mac;
	uint8_t frame[KCI_ETHER_MAX_FRAME];
	struct kci_out out = KCI_OUT(frame);

	if (type == PN_ETHERTYPE_LLDP)
		to = lldp;
	else if (kci_get_be(data, 2) == PN_FRAME_DCP_IDENTIFY)
		to = identify;
	kci_pn_put_ether(&out, to, plc->mac, to == plc->device_mac ? PN_TAG_HIGH : PN_UNTAGGED,
			 type);
	kci_out_bytes(&out, data, size);
	capture(plc, frame, out.used);
	plc->wire->send_frame(plc, frame, out.used);
}

void pn_plc_send_hex(struct pn_plc *plc, uint16_t type, const char *hex)
{
	uint8_t data[ETH_DATA_LEN];

	pn_plc_send(plc, type, data, fb_parse(hex, data, sizeof(data)));
}

void pn_plc_dcp_send(struct pn_plc *plc, enum pn_dcp_service service, const char *blocks)
{
	uint8_t frame[ETH_DATA_LEN];
	struct kci_out out = KCI_OUT(frame);
	size_t length;

	kci_out_be16(&out,
		     service == PN_DCP_IDENTIFY ? PN_FRAME_DCP_IDENTIFY : PN_FRAME_DCP_GET_SET);
	kci_out8(&out, service);
	kci_out8(&out, PN_DCP_REQUEST);
	kci_out_be32(&out, 0x03000152);
	kci_out_be16(&out, service == PN_DCP_IDENTIFY);
	length = kci_pn_reserve16(&out);
	out.used += fb_parse(blocks, frame + out.used, out.room - out.used);
	kci_pn_end(&out, length);
	plc->dcp_size = 0;
	pn_plc_send(plc, PN_ETHERTYPE, frame, out.used);
}

const char *pn_plc_dcp(struct pn_plc *plc, enum pn_dcp_service service, const char *blocks)
{
	pn_plc_dcp_send(plc, service, blocks);
	if (!PN_AWAIT(plc, plc->dcp_size && plc->dcp[0] == service))
		return "silence";
	return fb_format(plc->dcp + DCP_HEADER, kci_get_be(plc->dcp + DCP_HEADER - 2, 2));
}

const char *pn_name_block(const char *name, int qualifier)
{
	uint8_t block[ETH_DATA_LEN];
	struct kci_out out = KCI_OUT(block);
	size_t length;

	kci_out_be16(&out, PN_DCP_NAME);
	length = kci_pn_reserve16(&out);
	if (qualifier >= 0)
		kci_out_be16(&out, qualifier);
	kci_pn_put_text(&out, name);
	kci_pn_end(&out, length);
	kci_out_fill(&out, 0, out.used % 2);
	return fb_format(block, out.used);
}

static void confirm_alarm(struct pn_plc *plc, uint16_t number)
{
	char hex[128];

	snprintf(hex, sizeof(hex), "FE01 0001 0000 13 01 %04X %04X 0000", plc->alarm_sent, number);
	pn_plc_send_hex(plc, PN_ETHERTYPE, hex);
	plc->alarm_sent = number;
	snprintf(
		hex, sizeof(hex),
		"FE01 0001 0000 11 11 %04X %04X 0016 8002 0012 0100 %04X 00000000 %04X 0001 0000 00000000",
		number, number, plc->alarm_type, plc->alarm_slot);
	pn_plc_send_hex(plc, PN_ETHERTYPE, hex);
}

static void take_alarm(struct pn_plc *plc, struct kci_in in)
{
	uint16_t number, block_type;
	struct kci_in block;
	uint8_t type;

	kci_in_be32(&in); /* the references */
	type = kci_in_be16(&in) >> 8;
	number = kci_in_be16(&in);
	kci_in_be32(&in); /* the acknowledgement and the length */
	if (type == PN_ALARM_ERROR) {
		plc->abort_code = kci_in_be32(&in);
		plc->sending = false;
	}
	if (type != PN_ALARM_DATA)
		return;
	block = kci_pn_next_block(&in, &block_type);
	plc->alarm_frames++;
	plc->alarm_type = kci_in_be16(&block);
	kci_in_be32(&block);
	plc->alarm_slot = kci_in_be16(&block);
	if (!plc->ignores_alarms)
		confirm_alarm(plc, number);
}

void pn_plc_take_frame(struct pn_plc *plc, const uint8_t *frame, size_t size)
{
	struct kci_in in = { .data = frame + 2 * ETH_ALEN, .left = size - 2 * ETH_ALEN };
	uint16_t type = kci_in_be16(&in), frame_id;

	capture(plc, frame, size);
	if (type == ETHERTYPE_VLAN)
		type = kci_in_be32(&in);
	if (type == PN_ETHERTYPE_LLDP) {
		plc->lldp_frames++;
		plc->lldp_size = in.left;
		kci_in_copy(&in, plc->lldp, in.left);
	}
	if (type != PN_ETHERTYPE || memcmp(frame, plc->mac, ETH_ALEN))
		return;
	frame_id = kci_in_be16(&in);
	if (frame_id == PN_FRAME_DCP_IDENTITY || frame_id == PN_FRAME_DCP_GET_SET) {
		plc->dcp_size = in.left;
		kci_in_copy(&in, plc->dcp, in.left);
	} else if (frame_id == PN_FRAME_ALARM_LOW) {
		take_alarm(plc, in);
	} else if (frame_id == plc->frame_id[PN_INPUT] &&
		   in.left == plc->frame_size[PN_INPUT] + 4U) {
		plc->input_frames++;
		kci_in_copy(&in, plc->inputs, plc->frame_size[PN_INPUT]);
		plc->input_counter = kci_in_be16(&in);
		plc->data_status = kci_in8(&in);
	}
}
