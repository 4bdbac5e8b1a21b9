// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * DCP, by which a controller or an engineering tool finds the device and names it.
 *
 * A request is a list of blocks. Those of Identify are filters, all of which must match for the
 * device to answer. Get names blocks, and Set carries them, with a result for each.
 */
#include "gateway/profinet/profinet.h"

#define ROLE_DEVICE	 0x0100
#define INFO_IP_SET	 1
#define MAX_DELAY_FACTOR 6400
#define DELAY_STEP_NS	 (10 * KCI_NS_PER_MS)
#define RESULT_SIZE	 8
/* A block's header, its info and the longest value, which is the name. */
#define MAX_BLOCK (6 + PN_MAX_NAME)

struct dcp_request {
	const uint8_t *from;
	uint8_t service;
	uint32_t xid;
	uint16_t delay_factor;
	struct kci_in blocks;
};

static const uint16_t supported[] = {
	PN_DCP_MAC,  PN_DCP_IP,	     PN_DCP_PRODUCT,	   PN_DCP_NAME,	    PN_DCP_ID,
	PN_DCP_ROLE, PN_DCP_OPTIONS, PN_DCP_ALIAS,	   PN_DCP_INSTANCE, PN_DCP_BEGIN,
	PN_DCP_END,  PN_DCP_SIGNAL,  PN_DCP_FACTORY_RESET, PN_DCP_RESET,    PN_DCP_ALL,
};

static struct kci_in next_block(struct kci_in *in, uint16_t *type)
{
	struct kci_in value;

	*type = kci_in_be16(in);
	value = kci_in_part(in, kci_in_be16(in));
	/* Some tools leave out the last pad byte. */
	if (value.left % 2 && in->left)
		kci_in8(in);
	return value;
}

/* Return: false if there is no such value to read. */
static bool put_value(const struct kci_pn *pn, uint16_t type, struct kci_out *out)
{
	switch (type) {
	case PN_DCP_MAC:
		kci_out_bytes(out, pn->link.mac, ETH_ALEN);
		return true;
	case PN_DCP_IP:
		kci_pn_put_ip(out, &pn->link.ip);
		return true;
	case PN_DCP_PRODUCT:
		kci_pn_put_text(out, kci_pn_identity(pn)->product);
		return true;
	case PN_DCP_NAME:
		kci_pn_put_text(out, pn->name);
		return true;
	case PN_DCP_ID:
		kci_out_be16(out, pn->vendor_id);
		kci_out_be16(out, pn->device_id);
		return true;
	case PN_DCP_ROLE:
		kci_out_be16(out, ROLE_DEVICE);
		return true;
	case PN_DCP_OPTIONS:
		for (size_t i = 0; i < ARRAY_SIZE(supported); i++)
			kci_out_be16(out, supported[i]);
		return true;
	case PN_DCP_INSTANCE:
		kci_out_be16(out, KCI_PN_INSTANCE);
		return true;
	default:
		return false;
	}
}

static enum pn_dcp_error unsupported(uint16_t type)
{
	for (size_t i = 0; i < ARRAY_SIZE(supported); i++)
		if (supported[i] >> 8 == type >> 8)
			return PN_DCP_BAD_SUBOPTION;
	return PN_DCP_BAD_OPTION;
}

static void put_result(struct kci_out *out, uint16_t type, enum pn_dcp_error error)
{
	kci_out_be16(out, PN_DCP_RESULT);
	kci_out_be16(out, 3);
	kci_out_be16(out, type);
	kci_out8(out, error);
	kci_out8(out, 0);
}

static void put_block(const struct kci_pn *pn, uint16_t type, struct kci_out *out)
{
	size_t start = out->used, length;

	kci_out_be16(out, type);
	length = kci_pn_reserve16(out);
	kci_out_be16(out, type == PN_DCP_IP && pn->link.ip.address ? INFO_IP_SET : 0);
	if (put_value(pn, type, out)) {
		kci_pn_end(out, length);
		kci_out_fill(out, 0, (out->used - start) % 2);
	} else {
		out->used = start;
		put_result(out, type, unsupported(type));
	}
}

/* Return: what kci_pn_end() needs. */
static size_t begin_response(const struct kci_pn *pn, struct kci_out *out,
			     const struct dcp_request *request, enum pn_dcp_type type)
{
	kci_pn_begin_frame(pn, out, request->from, PN_UNTAGGED,
			   request->service == PN_DCP_IDENTIFY ? PN_FRAME_DCP_IDENTITY :
								 PN_FRAME_DCP_GET_SET);
	kci_out8(out, request->service);
	kci_out8(out, type);
	kci_out_be32(out, request->xid);
	kci_out_be16(out, 0);
	return kci_pn_reserve16(out);
}

static void send_identity(struct kci_pn *pn, const uint8_t *to, uint32_t xid)
{
	static const uint16_t blocks[] = {
		PN_DCP_NAME, PN_DCP_IP,	     PN_DCP_PRODUCT,  PN_DCP_ID,
		PN_DCP_ROLE, PN_DCP_OPTIONS, PN_DCP_INSTANCE,
	};
	struct dcp_request request = { .from = to, .service = PN_DCP_IDENTIFY, .xid = xid };
	uint8_t frame[ETH_FRAME_LEN];
	struct kci_out out = KCI_OUT(frame);
	size_t length = begin_response(pn, &out, &request, PN_DCP_SUCCESS);

	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++)
		put_block(pn, blocks[i], &out);
	kci_pn_end(&out, length);
	kci_pn_send(pn, &out);
}

/* The neighbour's port and station, by which a PLC finds a replacement that has no name yet. */
static bool put_alias(const struct kci_pn *pn, struct kci_out *out)
{
	const struct kci_pn_neighbour *neighbour = kci_pn_neighbour(pn);

	if (!neighbour)
		return false;
	kci_pn_put_text(out, neighbour->port);
	if (!strchr(neighbour->port, '.')) {
		kci_out8(out, '.');
		kci_pn_put_text(out, neighbour->chassis);
	}
	return true;
}

static bool filter_matches(const struct kci_pn *pn, uint16_t type, struct kci_in wanted)
{
	uint8_t value[2 * KCI_PN_LLDP_TEXT + 1];
	struct kci_out out = KCI_OUT(value);

	if (type == PN_DCP_ALL)
		return true;
	if (!(type == PN_DCP_ALIAS ? put_alias(pn, &out) : put_value(pn, type, &out)))
		return false;
	return out.used == wanted.left && !memcmp(value, wanted.data, out.used);
}

static void identify(struct kci_pn *pn, struct dcp_request *request)
{
	uint64_t steps = 0;
	uint16_t type;

	do {
		struct kci_in wanted = next_block(&request->blocks, &type);

		if (request->blocks.overrun || !filter_matches(pn, type, wanted))
			return;
	} while (request->blocks.left);

	/* The devices of a plant spread their answers by their addresses. */
	if (request->delay_factor && request->delay_factor <= MAX_DELAY_FACTOR)
		steps = kci_get_be(pn->link.mac + ETH_ALEN - 2, 2) % request->delay_factor;
	for (size_t i = 0; steps && i < ARRAY_SIZE(pn->answers); i++) {
		struct kci_pn_answer *answer = &pn->answers[i];

		if (!answer->due) {
			answer->due = kci_pn_now(pn) + steps * DELAY_STEP_NS;
			answer->xid = request->xid;
			memcpy(answer->to, request->from, ETH_ALEN);
			return;
		}
	}
	send_identity(pn, request->from, request->xid);
}

uint64_t kci_pn_dcp_run(struct kci_pn *pn, uint64_t now)
{
	uint64_t next = KCI_NEVER;

	for (size_t i = 0; i < ARRAY_SIZE(pn->answers); i++) {
		struct kci_pn_answer *answer = &pn->answers[i];

		if (answer->due > now) {
			next = kci_earlier(next, answer->due);
		} else if (answer->due) {
			answer->due = 0;
			send_identity(pn, answer->to, answer->xid);
		}
	}
	return next;
}

/* Answers as many as fit into the frame. */
static bool answer_get(const struct kci_pn *pn, struct kci_in items, struct kci_out *out)
{
	if (!items.left || items.left % 2)
		return false;
	while (items.left && out->room - out->used >= MAX_BLOCK)
		put_block(pn, kci_in_be16(&items), out);
	return true;
}

static enum pn_dcp_error set_block(struct kci_pn *pn, uint16_t type, struct kci_in value)
{
	uint16_t qualifier = kci_in_be16(&value);

	if (value.overrun)
		return PN_DCP_BAD_VALUE;
	switch (type) {
	case PN_DCP_BEGIN:
	case PN_DCP_END:
		return PN_DCP_OK;
	case PN_DCP_SIGNAL:
		kci_gateway_locate(pn->frontend.gateway);
		return PN_DCP_OK;
	case PN_DCP_IP:
		return kci_pn_set_ip(pn, value, qualifier & PN_DCP_PERMANENT);
	case PN_DCP_NAME:
	case PN_DCP_FACTORY_RESET:
	case PN_DCP_RESET:
		break;
	default:
		return unsupported(type);
	}
	if (kci_pn_read_only(pn)) {
		kci_frontend_refused(&pn->frontend, "a new name or a reset",
				     "the gateway is read-only");
		return PN_DCP_NOT_POSSIBLE;
	}
	if (type == PN_DCP_NAME)
		return kci_pn_set_name(pn, value, qualifier & PN_DCP_PERMANENT);
	return kci_pn_reset(pn, type == PN_DCP_RESET ? qualifier >> 1 : PN_RESET_ALL);
}

/* Nothing is set unless every block is whole and can be answered. */
static bool answer_set(struct kci_pn *pn, struct kci_in blocks, struct kci_out *out)
{
	struct kci_in trial = blocks;
	size_t count = 0;
	uint16_t type;

	for (; trial.left; count++)
		next_block(&trial, &type);
	if (trial.overrun || !count || count > (out->room - out->used) / RESULT_SIZE)
		return false;
	while (blocks.left) {
		struct kci_in value = next_block(&blocks, &type);

		put_result(out, type, set_block(pn, type, value));
	}
	pn->lldp_at = 0;
	return true;
}

static void get_or_set(struct kci_pn *pn, const struct dcp_request *request)
{
	bool known = request->service == PN_DCP_GET || request->service == PN_DCP_SET;
	uint8_t frame[ETH_FRAME_LEN];
	struct kci_out out = KCI_OUT(frame);
	size_t length;

	length = begin_response(pn, &out, request, known ? PN_DCP_SUCCESS : PN_DCP_UNSUPPORTED);
	if (request->service == PN_DCP_GET && !answer_get(pn, request->blocks, &out))
		return;
	if (request->service == PN_DCP_SET && !answer_set(pn, request->blocks, &out))
		return;
	kci_pn_end(&out, length);
	kci_pn_send(pn, &out);
}

void kci_pn_dcp(struct kci_pn *pn, const uint8_t *from, uint16_t frame_id, struct kci_in in)
{
	struct dcp_request request = { .from = from };
	uint8_t type;

	request.service = kci_in8(&in);
	type = kci_in8(&in);
	request.xid = kci_in_be32(&in);
	request.delay_factor = kci_in_be16(&in);
	request.blocks = kci_in_part(&in, kci_in_be16(&in));
	if (in.overrun || type != PN_DCP_REQUEST ||
	    (request.service == PN_DCP_IDENTIFY) != (frame_id == PN_FRAME_DCP_IDENTIFY))
		return;
	if (request.service == PN_DCP_IDENTIFY)
		identify(pn, &request);
	else
		get_or_set(pn, &request);
}
