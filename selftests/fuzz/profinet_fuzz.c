// SPDX-License-Identifier: GPL-2.0-only
/*
 * Anything into each parser of the PROFINET device, in each of its states. The input is a list of
 * steps: a byte that chooses one, a byte of length, and what that step is given. Some damage what
 * the test controller would send, since chance never finds a valid Connect.
 */
#include <stdlib.h>

#include "profinet_fake.h"

#define MAX_STEPS 32

static struct pn_plc *const plc = &pn_fake.plc;

/* @in is a list of places and bytes. */
static void damage(uint8_t *data, size_t size, struct kci_in in)
{
	while (in.left && size) {
		size_t at = kci_in_be16(&in) % size;

		data[at] = kci_in8(&in);
	}
}

static void send_framed(uint16_t type, const uint8_t *head, size_t size, struct kci_in in)
{
	uint8_t frame[ETH_DATA_LEN];
	struct kci_out out = KCI_OUT(frame);

	kci_out_bytes(&out, head, size);
	kci_out_bytes(&out, in.data, in.left);
	pn_plc_send(plc, type, frame, out.used);
}

static void any_frame(struct kci_in in)
{
	plc->wire->send_frame(plc, in.data, in.left);
}

static void dcp(struct kci_in in)
{
	uint8_t service = kci_in8(&in) % 8;

	pn_plc_dcp_send(plc, service, fb_format(in.data, in.left));
}

static void lldp(struct kci_in in)
{
	pn_plc_send(plc, PN_ETHERTYPE_LLDP, in.data, in.left);
}

static void alarm_frame(struct kci_in in)
{
	const uint8_t head[] = {
		kci_in8(&in) & 1 ? 0xfc : 0xfe, 1, 0, KCI_PN_ALARM_REFERENCE, 0, 0
	};

	send_framed(PN_ETHERTYPE, head, sizeof(head), in);
}

/* In the shape that the device has agreed to, which the controller may not know. */
static void cyclic_frame(struct kci_in in)
{
	const struct kci_pn_ar *ar = kci_pn_io_ar(pn_fake.pn);
	uint8_t frame[2 + PN_MAX_DATA + 4];
	size_t size;

	if (!ar)
		return;
	size = 2 + ar->iocrs[PN_OUTPUT].size;
	memset(frame, PN_IOXS_GOOD, size);
	kci_put_be(frame, 2, ar->iocrs[PN_OUTPUT].frame_id);
	kci_put_be(frame + size, 4, (ar->iocrs[PN_OUTPUT].counter + 1U) << 16 | 0x3500);
	damage(frame, size + 4, in);
	pn_plc_send(plc, PN_ETHERTYPE, frame, size + 4);
}

static void start(struct kci_in in)
{
	if (!pn_plc_connect(plc) && !pn_plc_prm_end(plc))
		pn_fake_pass(2 * plc->cycle_ms);
}

static void damaged_connect(struct kci_in in)
{
	uint8_t request[1024];
	struct kci_out out = KCI_OUT(request);
	uint8_t choice = kci_in8(&in);

	plc->device_access = choice & 1;
	plc->big_endian = choice & 2;
	pn_plc_put_connect(plc, &out);
	damage(request, out.used, in);
	if (!pn_plc_call(plc, PN_CONNECT, &out) && choice & 4)
		pn_plc_prm_end(plc);
}

static void any_call(struct kci_in in)
{
	uint8_t operation = kci_in8(&in) % 8;

	pn_plc_call(plc, operation, &(struct kci_out){ (uint8_t *)in.data, .used = in.left });
}

static void mapper_call(struct kci_in in)
{
	static const uint8_t mapper[] = PN_UUID_MAPPER;

	memcpy(plc->call.interface, mapper, PN_UUID);
	plc->call.operation = PN_MAPPER_LOOKUP;
	plc->call.sequence++;
	plc->request_size = in.left;
	kci_in_copy(&in, plc->request, in.left);
	pn_plc_repeat(plc);
}

/* The last call again, or an answer to the device's, with its header damaged too. */
static void damaged_datagram(struct kci_in in)
{
	const struct kci_pn_ar *ar = kci_pn_io_ar(pn_fake.pn);
	uint8_t datagram[ETH_DATA_LEN], choice = kci_in8(&in);
	struct kci_rpc_header header = ar && choice & 1 ? ar->ready.header : plc->call;
	struct kci_out out = KCI_OUT(datagram);

	header.sequence += choice >> 1 & 1;
	header.type = choice >> 4;
	kci_rpc_format(&out, &header, plc->request, plc->request_size);
	damage(datagram, out.used, in);
	plc->wire->send_datagram(plc, datagram, out.used);
}

static void record(struct kci_in in)
{
	static const uint16_t subslots[] = { 1, 2, PN_SUBSLOT_INTERFACE, PN_SUBSLOT_PORT };
	uint8_t choice = kci_in8(&in), writes[1024];
	uint16_t slot = choice >> 5, subslot = subslots[choice % 4], index = kci_in_be16(&in);
	struct kci_out list = KCI_OUT(writes);

	if (choice & 4) {
		pn_plc_read(plc, slot, subslot, index);
	} else if (choice & 8) {
		pn_plc_write(plc, slot, subslot, index, fb_format(in.data, in.left));
	} else {
		pn_plc_put_write(plc, &list, slot, subslot, index, fb_format(in.data, in.left));
		pn_plc_put_write(plc, &list, 0, 1, KCO_GATEWAY_CALL, "01");
		pn_plc_write_many(plc, &list);
	}
}

static void happening(struct kci_in in)
{
	uint8_t choice = kci_in8(&in);

	plc->ignores_alarms = choice & 1;
	plc->ignores_ready = choice & 2;
	if (choice & 4)
		fake_node_lose(5);
	if (choice & 8)
		fake_node_boot(5);
	if (choice & 16)
		pn_plc_release(plc);
	fake.now += kci_in_be16(&in) * KCI_NS_PER_MS;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static void (*const steps[])(struct kci_in in) = {
		any_frame,	 dcp,	   lldp,	alarm_frame,	  cyclic_frame, start,
		damaged_connect, any_call, mapper_call, damaged_datagram, record,	happening,
	};
	struct kci_in in = { .data = data, .left = size };

	pn_fake_open(PN_FAKE_IMAGE, "profinet-set-ip=yes");
	plc->patience_ns = KCI_NS_PER_MS;
	for (unsigned int i = 0; i < MAX_STEPS && in.left; i++) {
		uint8_t step = kci_in8(&in) % ARRAY_SIZE(steps), length = kci_in8(&in);

		steps[step](kci_in_part(&in, length < in.left ? length : in.left));
		pn_fake_settle();
		fake_deeds();
		/* Without a connection, nobody may command the outputs. */
		if (!kci_pn_io_ar(pn_fake.pn) &&
		    pn_fake.pn->frontend.controller != KCI_CONTROLLER_ABSENT)
			abort();
	}
	/* What is stored would outlive this input. */
	kci_pn_reset(pn_fake.pn, PN_RESET_ALL);
	pn_fake_close();
	return 0;
}
