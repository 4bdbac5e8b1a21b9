// SPDX-License-Identifier: GPL-2.0-only
/* Any stream and any datagrams into the EtherNet/IP front end. */
#include <stdlib.h>

#include "fieldbus.h"
#include "gateway_stream.h"
#include "gateway/enip/cip.h"

#define AT_SERIAL 16

enum variant {
	UNCONNECTED,
	CONNECTED,
	COMMAND,
	OPEN,
	CYCLIC,
	DATAGRAM,
	VARIANTS
};

static struct kci_enip *enip;

static struct kci_listener *create(void)
{
	enip = fake_frontend(&kci_enip_fieldbus);
	/* The host's interfaces are no part of the input. */
	enip->port.known = true;
	return &enip->listener;
}

static void put_item(struct kci_out *out, uint16_t type, const void *data, size_t size)
{
	size_t item = kci_item_begin(out, type);

	kci_out_bytes(out, data, size);
	kci_item_end(out, item);
}

/* A good Forward_Open, with the payload laid over it so that every field is one step away. */
static struct kci_in open_request(unsigned int choice, struct kci_in payload)
{
	static const char *const ends[] = {
		"10270000 F443 10270000 F443 A3 02 2002 2401",
		"10270000 0A48 10270000 0648 01 04 2004 2497 2C96 2C64",
		/* With the image: an owner, by multicast; an onlooker on change; a listener. */
		"10270000 1048 10270000 1228 01 04 2004 2497 2C96 2C64",
		"10270000 0248 10270000 1648 11 06 4302 2004 2497 2CC6 2C64 8000",
		"10270000 0248 10270000 1228 01 06 2004 24C7 3003 2004 2464 3003",
	};
	static uint8_t request[80];
	size_t used;

	memset(request, 0, sizeof(request));
	used = fb_parse("54 02 2006 2401 0A0E 00000000 00000000 0000 0000 00000000 01 000000",
			request, sizeof(request));
	fb_parse(ends[choice % ARRAY_SIZE(ends)], request + used, sizeof(request) - used);
	request[AT_SERIAL] = choice;
	while (payload.left) {
		size_t at = kci_in8(&payload) % sizeof(request);

		request[at] = kci_in8(&payload);
	}
	return (struct kci_in){ .data = request, .left = sizeof(request) };
}

/* The ID is random, so the input can only point at a connection. */
static uint32_t connection_id(unsigned int choice)
{
	return enip->connections[choice % 4].output_id;
}

static void datagram(const struct kci_client *client, uint8_t variant, struct kci_in payload)
{
	const struct kci_enip_ends ends = { .peer = client->peer };
	uint8_t data[512], address[8];
	struct kci_out out = KCI_OUT(data);
	struct kci_in copy = payload;

	if (variant % VARIANTS == DATAGRAM) {
		kci_enip_discover(enip, &copy, &ends, variant / VARIANTS % 2);
	} else {
		kci_put_le(address, 4, connection_id(variant / VARIANTS));
		kci_put_le(address + 4, 4, kci_in8(&payload));
		kci_out16(&out, 2);
		put_item(&out, ENIP_ITEM_SEQUENCED_ADDRESS, address, sizeof(address));
		put_item(&out, ENIP_ITEM_CONNECTED_DATA, payload.data, payload.left);
		payload = (struct kci_in){ .data = data, .left = out.used };
	}
	kci_enip_consume(enip, &payload, &ends);
}

static void frame(struct kci_client *client, uint8_t variant, struct kci_in payload,
		  struct kci_out *out)
{
	struct kci_out body = { .data = out->data + KCI_ENIP_HEADER, .room = 512 };
	bool connected = variant % VARIANTS == CONNECTED;
	struct kci_enip_header header = {};
	uint8_t id[4];

	if (variant % VARIANTS >= CYCLIC) {
		datagram(client, variant, payload);
		return;
	}

	if (variant % VARIANTS == COMMAND) {
		header.command = kci_in8(&payload);
		kci_out_bytes(&body, payload.data, payload.left);
	} else {
		client->session = client->session ?: 1;
		header.command = connected ? ENIP_SEND_UNIT_DATA : ENIP_SEND_RR_DATA;
		if (variant % VARIANTS == OPEN)
			payload = open_request(variant / VARIANTS, payload);
		kci_put_le(id, sizeof(id), connection_id(variant / VARIANTS));
		kci_out_number(&body, 6, 0);
		kci_out16(&body, 2);
		put_item(&body, connected ? ENIP_ITEM_CONNECTED_ADDRESS : ENIP_ITEM_NULL, id,
			 connected ? sizeof(id) : 0);
		put_item(&body, connected ? ENIP_ITEM_CONNECTED_DATA : ENIP_ITEM_UNCONNECTED_DATA,
			 payload.data, payload.left);
	}
	header.session = client->session;
	out->used = kci_enip_put_header(out->data, &header, body.used);
}

/* Each stream has as many users as connections, and no listener is left alone. */
static void check_connections(void)
{
	unsigned int users[KCI_CIP_MAX_CYCLIC] = {};
	const struct kci_cip_connection *connection;
	unsigned int owners = kci_cip_count(enip, CIP_OWNER);

	kci_for_each_connection(connection, enip)
		if (connection->producer)
			users[connection->producer - enip->producers]++;
	for (size_t i = 0; i < ARRAY_SIZE(users); i++)
		if (users[i] != enip->producers[i].users)
			abort();
	if (owners + !!enip->setter_until > 1 || (kci_cip_count(enip, CIP_LISTEN_ONLY) && !owners &&
						  !kci_cip_count(enip, CIP_INPUT_ONLY)))
		abort();
}

static void check(struct kci_in replies)
{
	check_connections();
	while (replies.left) {
		struct kci_enip_header header;

		kci_enip_get_header(&replies, &header);
		kci_in_part(&replies, header.length);
		if (replies.overrun || header.options)
			abort();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct stream_target target = { "enip=127.0.0.1", create, frame, check };

	stream_fuzz(&target, data, size);
	return 0;
}
