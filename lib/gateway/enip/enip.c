// SPDX-License-Identifier: LGPL-2.1-or-later
/* EtherNet/IP's encapsulation on TCP: a session for each client, and CIP inside it. */
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

#include "gateway/enip/cip.h"

#define AT_LENGTH 2
/* In the data of SendRRData. */
#define AT_ITEM_COUNT 6

enum status {
	STATUS_SUCCESS = 0x00,
	STATUS_BAD_COMMAND = 0x01,
	STATUS_BAD_DATA = 0x03,
	STATUS_BAD_SESSION = 0x64,
	STATUS_BAD_LENGTH = 0x65,
	STATUS_BAD_VERSION = 0x69,
	/* These two never reach the wire. */
	NO_REPLY = -1,
	HANG_UP = -2,
};

/* One command, and the data of its reply. */
struct exchange {
	struct kci_enip *enip;
	struct kci_client *client;
	struct kci_enip_header header;
	struct kci_in in;
	struct kci_out out;
};

/* The items of SendRRData and SendUnitData. */
struct items {
	struct kci_in address;
	struct kci_in data;
	/* Where the originator wants cyclic data, in network order; or 0. */
	uint16_t input_port;
};

static struct kci_enip *enip_of(struct kci_listener *listener)
{
	return container_of(listener, struct kci_enip, listener);
}

uint32_t kci_enip_random(void)
{
	struct timespec time;
	uint32_t number;

	if (getrandom(&number, sizeof(number), GRND_NONBLOCK) == sizeof(number))
		return number;
	/* Soon after boot. These numbers only have to differ, and keep no secret. */
	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_nsec;
}

void kci_enip_get_header(struct kci_in *in, struct kci_enip_header *header)
{
	header->command = kci_in16(in);
	header->length = kci_in16(in);
	header->session = kci_in32(in);
	header->status = kci_in32(in);
	header->context = kci_in_number(in, sizeof(header->context));
	header->options = kci_in32(in);
}

size_t kci_enip_put_header(uint8_t *packet, const struct kci_enip_header *header, size_t length)
{
	struct kci_out out = { .data = packet, .room = KCI_ENIP_HEADER };

	kci_out16(&out, header->command);
	kci_out16(&out, length);
	kci_out32(&out, header->session);
	kci_out32(&out, header->status);
	kci_out_number(&out, sizeof(header->context), header->context);
	kci_out32(&out, 0);
	return KCI_ENIP_HEADER + length;
}

static struct in_addr local_address(const struct kci_client *client)
{
	union kci_address address = {};
	socklen_t size = sizeof(address);

	getsockname(client->socket.fd, &address.any, &size);
	return address.v4.sin_addr;
}

static enum status register_session(struct exchange *x)
{
	uint16_t version = kci_in16(&x->in), flags = kci_in16(&x->in);

	if (x->in.overrun || x->in.left)
		return STATUS_BAD_LENGTH;

	kci_out16(&x->out, KCI_ENIP_VERSION);
	kci_out16(&x->out, 0);
	if (x->client->session)
		return STATUS_BAD_COMMAND;
	if (version != KCI_ENIP_VERSION || flags)
		return STATUS_BAD_VERSION;

	x->enip->last_session = x->enip->last_session + 1 ?: 1;
	x->client->session = x->enip->last_session;
	x->header.session = x->client->session;
	return STATUS_SUCCESS;
}

static enum status get_items(struct exchange *x, uint16_t address_type, uint16_t data_type,
			     struct items *items)
{
	uint16_t count, first, second;
	uint32_t interface;

	if (!x->client->session || x->header.session != x->client->session)
		return STATUS_BAD_SESSION;

	interface = kci_in32(&x->in);
	kci_in16(&x->in); /* a timeout, which CIP does not use */
	count = kci_in16(&x->in);
	items->address = kci_item_next(&x->in, &first);
	items->data = kci_item_next(&x->in, &second);
	items->input_port = 0;

	for (unsigned int i = 2; i < count && !x->in.overrun; i++) {
		uint16_t type;
		struct kci_in item = kci_item_next(&x->in, &type);

		if (type == ENIP_ITEM_INPUT_SOCKET && item.left == sizeof(struct sockaddr_in))
			memcpy(&items->input_port,
			       item.data + offsetof(struct sockaddr_in, sin_port),
			       sizeof(items->input_port));
	}

	if (x->in.overrun || interface || count < 2 || first != address_type ||
	    second != data_type || !items->data.left)
		return STATUS_BAD_DATA;
	return STATUS_SUCCESS;
}

/* Up to the contents of the address item. */
static size_t begin_items(struct kci_out *out, uint16_t address_type)
{
	kci_out32(out, 0);
	kci_out16(out, 0);
	kci_out16(out, 2);
	return kci_item_begin(out, address_type);
}

static void put_socket(struct kci_out *out, uint16_t type, struct sockaddr_in address)
{
	size_t item = kci_item_begin(out, type);

	address.sin_family = htons(AF_INET);
	kci_out_bytes(out, &address, sizeof(address));
	kci_item_end(out, item);
}

/*
 * Two more items, which tell the originator where to send and where to listen. The first only
 * repeats the default, but eeip.py finds the group in no other place than the second.
 */
static void put_group(struct kci_out *out, struct sockaddr_in group)
{
	struct sockaddr_in outputs = { .sin_port = htons(KCI_ENIP_IO_PORT) };

	put_socket(out, ENIP_ITEM_OUTPUT_SOCKET, outputs);
	put_socket(out, ENIP_ITEM_INPUT_SOCKET, group);
	kci_put_le(out->data + AT_ITEM_COUNT, 2, 4);
}

static enum status send_rr_data(struct exchange *x)
{
	struct kci_cip_message message = { .enip = x->enip, .client = x->client };
	struct items items;
	enum status status = get_items(x, ENIP_ITEM_NULL, ENIP_ITEM_UNCONNECTED_DATA, &items);
	size_t item;

	if (status)
		return status;

	/* Cyclic data goes to no other host than the client, whatever it asks for. */
	message.ends.peer = x->client->peer;
	message.ends.peer.v4.sin_port = items.input_port ?: htons(KCI_ENIP_IO_PORT);
	message.ends.local = local_address(x->client);

	begin_items(&x->out, ENIP_ITEM_NULL);
	item = kci_item_begin(&x->out, ENIP_ITEM_UNCONNECTED_DATA);
	kci_cip_serve(&message, items.data, &x->out);
	kci_item_end(&x->out, item);
	if (message.group)
		put_group(&x->out, *message.group);
	return STATUS_SUCCESS;
}

static struct kci_cip_connection *find_explicit(const struct exchange *x, uint32_t id)
{
	struct kci_cip_connection *connection;

	kci_for_each_connection(connection, x->enip)
		if (connection->kind == CIP_EXPLICIT && connection->output_id == id &&
		    connection->client == x->client)
			return connection;
	return NULL;
}

static void serve_connected(struct exchange *x, struct kci_cip_connection *connection,
			    struct kci_in request)
{
	struct kci_cip_message message = {
		.enip = x->enip,
		.client = x->client,
		.ends = connection->ends,
		.carrier = CIP_CONNECTED,
	};
	struct kci_out out = KCI_OUT(connection->reply);

	if (out.room > connection->input_size - CIP_COUNT_SIZE)
		out.room = connection->input_size - CIP_COUNT_SIZE;
	kci_cip_serve(&message, request, &out);
	connection->reply_size = out.used;
}

static enum status send_unit_data(struct exchange *x)
{
	struct kci_cip_connection *connection;
	struct items items;
	enum status status;
	uint16_t count;
	size_t item;

	status = get_items(x, ENIP_ITEM_CONNECTED_ADDRESS, ENIP_ITEM_CONNECTED_DATA, &items);
	if (status)
		return status;
	connection = find_explicit(x, kci_in32(&items.address));
	count = kci_in16(&items.data);
	if (!connection || items.address.left || !items.data.left)
		return STATUS_BAD_DATA;

	/* A count that repeats asks for the same reply, not for the same deed. */
	if (!connection->heard || count != connection->sequence)
		serve_connected(x, connection, items.data);
	kci_cip_heard(x->enip, connection, count, kci_gateway_now(kci_enip_gateway(x->enip)));

	item = begin_items(&x->out, ENIP_ITEM_CONNECTED_ADDRESS);
	kci_out32(&x->out, connection->input_id);
	kci_item_end(&x->out, item);
	item = kci_item_begin(&x->out, ENIP_ITEM_CONNECTED_DATA);
	kci_out16(&x->out, count);
	kci_out_bytes(&x->out, connection->reply, connection->reply_size);
	kci_item_end(&x->out, item);
	return STATUS_SUCCESS;
}

static enum status execute(struct exchange *x)
{
	if (x->header.options || x->header.status)
		return NO_REPLY;

	switch (x->header.command) {
	case ENIP_NOP:
		return NO_REPLY;
	case ENIP_REGISTER_SESSION:
		return register_session(x);
	case ENIP_UNREGISTER_SESSION:
		return HANG_UP;
	case ENIP_SEND_RR_DATA:
		return send_rr_data(x);
	case ENIP_SEND_UNIT_DATA:
		return send_unit_data(x);
	default:
		if (kci_enip_list(x->enip, x->header.command, local_address(x->client), &x->out))
			return STATUS_SUCCESS;
		return STATUS_BAD_COMMAND;
	}
}

static bool serve(struct kci_client *client, const uint8_t *request, size_t size)
{
	uint8_t reply[KCI_ENIP_MAX_REPLY];
	struct exchange x = {
		.enip = enip_of(client->listener),
		.client = client,
		.in = { .data = request, .left = size },
		.out = { .data = reply + KCI_ENIP_HEADER, .room = sizeof(reply) - KCI_ENIP_HEADER },
	};
	enum status status;

	kci_enip_get_header(&x.in, &x.header);
	status = execute(&x);
	if (status == NO_REPLY || status == HANG_UP)
		return status == NO_REPLY;

	x.header.status = status;
	size = kci_enip_put_header(reply, &x.header, x.out.used);
	return send(client->socket.fd, reply, size, MSG_NOSIGNAL) == (ssize_t)size;
}

static ssize_t measure(const uint8_t *header)
{
	return KCI_ENIP_HEADER + (ssize_t)kci_get_le(header + AT_LENGTH, 2);
}

static void closed(struct kci_client *client)
{
	struct kci_enip *enip = enip_of(client->listener);
	struct kci_cip_connection *connection;

	kci_for_each_connection(connection, enip) {
		if (connection->client != client)
			continue;
		connection->client = NULL;
		if (connection->kind == CIP_EXPLICIT)
			kci_cip_close(enip, connection);
	}
}

static bool is_controller(const struct kci_client *client)
{
	const struct kci_enip *enip = enip_of(client->listener);
	const struct kci_cip_connection *connection;

	kci_for_each_connection(connection, enip)
		if (connection->kind == CIP_OWNER && connection->client == client)
			return true;
	return false;
}

const struct kci_protocol kci_enip_protocol = {
	.header_size = KCI_ENIP_HEADER,
	.measure = measure,
	.serve = serve,
	.is_controller = is_controller,
	.closed = closed,
};
