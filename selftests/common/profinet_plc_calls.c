// SPDX-License-Identifier: GPL-2.0-only
/* The controller's side of RPC, and its reads and writes. */
#include <stdlib.h>

#include "fieldbus.h"
#include "profinet_plc.h"

#define READ_LIMIT	32768
#define WRITE_STATUS_AT 44
#define CONTROL_SIZE	32
#define COMMAND_AT	28

static void send_packet(struct pn_plc *plc, const struct kci_rpc_header *header, const void *body,
			size_t size)
{
	uint8_t datagram[PN_RPC_HEADER + PN_RPC_FRAGMENT];
	struct kci_out out = KCI_OUT(datagram);

	kci_rpc_format(&out, header, body, size);
	pn_plc_capture_datagram(plc, true, datagram, out.used);
	plc->wire->send_datagram(plc, datagram, out.used);
}

/* Add a fragment to a body, and acknowledge it. Return: whether the body is whole. */
static bool collect(struct pn_plc *plc, struct kci_rpc_header header, struct kci_in part,
		    uint8_t *body, size_t *size)
{
	*size = header.fragment * PN_RPC_FRAGMENT + part.left;
	kci_in_copy(&part, body + *size - part.left, part.left);
	if (!(header.flags & PN_RPC_FRAGMENTED) || header.flags & PN_RPC_LAST)
		return true;
	header.type = PN_RPC_FACK;
	header.flags = 0;
	send_packet(plc, &header, NULL, 0);
	return false;
}

/* An S7 answers in its own byte order. */
static void answer_ready(struct pn_plc *plc, struct kci_rpc_header header)
{
	uint8_t body[PN_RPC_ARGUMENTS + CONTROL_SIZE], *block = body + PN_RPC_ARGUMENTS;

	header.type = PN_RPC_RESPONSE;
	header.flags = PN_RPC_LAST | PN_RPC_NO_FACK;
	header.little = !plc->big_endian;
	header.fragment = 0;
	kci_rpc_put_arguments(body, header.little, 0, CONTROL_SIZE, CONTROL_SIZE);
	memcpy(block, plc->ready + PN_RPC_ARGUMENTS, CONTROL_SIZE);
	kci_put_be(block, 2, PN_BLOCK_READY + PN_BLOCK_RESPONSE);
	kci_put_be(block + COMMAND_AT, 2, PN_COMMAND_DONE);
	send_packet(plc, &header, body, sizeof(body));
}

void pn_plc_take_datagram(struct pn_plc *plc, const uint8_t *data, size_t size)
{
	struct kci_in in = { .data = data, .left = size };
	struct kci_rpc_header header;
	struct kci_in body = kci_rpc_parse(&in, &header);

	pn_plc_capture_datagram(plc, false, data, size);
	if (header.type == PN_RPC_REQUEST) {
		if (!collect(plc, header, body, plc->ready, &plc->ready_size))
			return;
		plc->ready_calls++;
		if (!plc->ignores_ready)
			answer_ready(plc, header);
	} else if (header.type == PN_RPC_FACK) {
		plc->acknowledged = header.fragment + 1;
	} else if (header.sequence == plc->call.sequence) {
		plc->answer = header;
		plc->answered = collect(plc, header, body, plc->reply, &plc->reply_size);
	}
}

uint32_t pn_plc_repeat(struct pn_plc *plc)
{
	struct kci_rpc_header header = plc->call;
	size_t at = 0;

	plc->answered = false;
	plc->acknowledged = 0;
	for (; plc->request_size - at > PN_RPC_FRAGMENT; at += PN_RPC_FRAGMENT) {
		header.flags = PN_RPC_IDEMPOTENT | PN_RPC_FRAGMENTED;
		send_packet(plc, &header, plc->request + at, PN_RPC_FRAGMENT);
		header.fragment++;
		if (!PN_AWAIT(plc, plc->acknowledged == header.fragment || plc->answered))
			return PN_SILENCE;
		header.flags |= PN_RPC_LAST | PN_RPC_NO_FACK;
	}
	send_packet(plc, &header, plc->request + at, plc->request_size - at);
	if (!PN_AWAIT(plc, plc->answered))
		return PN_SILENCE;
	return kci_rpc_in(&(struct kci_in){ plc->reply, plc->reply_size }, plc->answer.little, 4);
}

uint32_t pn_plc_call(struct pn_plc *plc, enum pn_operation operation, const struct kci_out *blocks)
{
	static const uint8_t device[] = PN_UUID_DEVICE;
	bool read = operation == PN_READ || operation == PN_READ_IMPLICIT;
	size_t most = blocks->used + (read ? READ_LIMIT : 0);

	memcpy(plc->call.interface, device, PN_UUID);
	plc->call.type = PN_RPC_REQUEST;
	plc->call.flags = PN_RPC_IDEMPOTENT;
	plc->call.little = !plc->big_endian;
	plc->call.operation = operation;
	plc->call.sequence++;
	kci_rpc_put_arguments(plc->request, plc->call.little, most, most, blocks->used);
	memcpy(plc->request + PN_RPC_ARGUMENTS, blocks->data, blocks->used);
	plc->request_size = PN_RPC_ARGUMENTS + blocks->used;
	return pn_plc_repeat(plc);
}

struct kci_in pn_plc_blocks(const struct pn_plc *plc)
{
	struct kci_in body = { .data = plc->reply, .left = plc->reply_size };
	uint32_t status;

	return kci_rpc_get_arguments(&body, plc->answer.little, &status);
}

const char *pn_plc_block(const struct pn_plc *plc, uint16_t type)
{
	for (struct kci_in blocks = pn_plc_blocks(plc); blocks.left;) {
		uint16_t found;
		struct kci_in block = kci_pn_next_block(&blocks, &found);

		if (found == type)
			return fb_format(block.data, block.left);
	}
	return "none";
}

static void put_header(const struct pn_plc *plc, struct kci_out *out, uint16_t type,
		       struct kci_pn_record record, size_t size)
{
	static const uint8_t nil[PN_UUID];
	size_t start = out->used, block = kci_pn_begin(out, type);

	kci_out_be16(out, plc->call.sequence);
	kci_out_bytes(out, plc->session_key || type == PN_BLOCK_WRITE ? plc->uuid : nil, PN_UUID);
	kci_out_be32(out, record.api);
	kci_out_be16(out, record.slot);
	kci_out_be16(out, record.subslot);
	kci_out_be32(out, record.index);
	kci_out_be32(out, size);
	kci_out_fill(out, 0, start + PN_RECORD_HEADER - out->used);
	kci_pn_end(out, block);
}

static uint32_t read_record(struct pn_plc *plc, struct kci_pn_record record, struct kci_in *data)
{
	uint8_t request[PN_RECORD_HEADER];
	struct kci_out out = KCI_OUT(request);
	uint32_t status;

	put_header(plc, &out, PN_BLOCK_READ, record, READ_LIMIT);
	status = pn_plc_call(plc, plc->session_key ? PN_READ : PN_READ_IMPLICIT, &out);
	*data = pn_plc_blocks(plc);
	kci_in_part(data, PN_RECORD_HEADER);
	return status;
}

const char *pn_plc_read(struct pn_plc *plc, uint16_t slot, uint16_t subslot, uint16_t index)
{
	static char error[sizeof("error DE80B000")];
	struct kci_in data;
	uint32_t status = read_record(plc, (struct kci_pn_record){ NULL, 0, slot, subslot, index },
				      &data);

	snprintf(error, sizeof(error), "error %08X", status);
	return status ? error : fb_format(data.data, data.left);
}

int64_t pn_plc_read_field(struct pn_plc *plc, enum kco_gateway_field field)
{
	struct kci_in data;
	uint32_t status = read_record(plc, (struct kci_pn_record){ NULL, 0, 0, 1, field }, &data);

	return status ? -(int64_t)status : (int64_t)kci_get_be(data.data, data.left);
}

void pn_plc_put_write(struct pn_plc *plc, struct kci_out *list, uint16_t slot, uint16_t subslot,
		      uint16_t index, const char *hex)
{
	uint8_t data[ETH_DATA_LEN];
	size_t size = fb_parse(hex, data, sizeof(data));

	kci_out_fill(list, 0, -list->used % 4);
	put_header(plc, list, PN_BLOCK_WRITE,
		   (struct kci_pn_record){ NULL, 0, slot, subslot, index }, size);
	kci_out_bytes(list, data, size);
}

uint32_t pn_plc_write(struct pn_plc *plc, uint16_t slot, uint16_t subslot, uint16_t index,
		      const char *hex)
{
	uint8_t request[PN_RECORD_HEADER + ETH_DATA_LEN];
	struct kci_out out = KCI_OUT(request);

	pn_plc_put_write(plc, &out, slot, subslot, index, hex);
	return pn_plc_call(plc, PN_WRITE, &out);
}

uint32_t pn_plc_write_field(struct pn_plc *plc, enum kco_gateway_field field, uint32_t number)
{
	char hex[sizeof("FFFFFFFF")];

	snprintf(hex, sizeof(hex), field == KCO_GATEWAY_CALL ? "%02X" : "%08X", number);
	return pn_plc_write(plc, 0, 1, field, hex);
}

uint32_t pn_plc_write_many(struct pn_plc *plc, const struct kci_out *list)
{
	const struct kci_pn_record all = { NULL, UINT32_MAX, UINT16_MAX, UINT16_MAX,
					   PN_INDEX_MULTI_WRITE };
	static uint8_t request[KCI_PN_MAX_BODY];
	struct kci_out out = KCI_OUT(request);

	put_header(plc, &out, PN_BLOCK_WRITE, all, list->used);
	kci_out_bytes(&out, list->data, list->used);
	return pn_plc_call(plc, PN_WRITE, &out);
}

uint32_t pn_plc_write_status(const struct pn_plc *plc, unsigned int n)
{
	struct kci_in blocks = pn_plc_blocks(plc);
	uint32_t status;

	kci_in_part(&blocks, (n + 1) * PN_RECORD_HEADER + WRITE_STATUS_AT);
	status = kci_in_be32(&blocks);
	return blocks.overrun ? PN_SILENCE : status;
}
