// SPDX-License-Identifier: LGPL-2.1-or-later
/* Cyclic data: the outputs from the controller, and the inputs to it. */
#include "gateway/enip/cip.h"

#define MAX_DATAGRAM (KCI_MAX_IMAGE + 64)
#define RUN_FLAG     0x00000001
/* Datagrams a turn: enough to catch up after a delay, and too few to starve the others. */
#define BUDGET 64

static bool is_cyclic(const struct kci_cip_connection *connection)
{
	return connection->kind == CIP_OWNER || connection->kind == CIP_INPUT_ONLY;
}

static struct kci_cip_connection *find(struct kci_enip *enip, uint32_t id,
				       const struct kci_enip_ends *ends)
{
	struct kci_cip_connection *connection;

	kci_for_each_connection(connection, enip)
		if (is_cyclic(connection) && connection->output_id == id &&
		    connection->ends.peer.v4.sin_addr.s_addr == ends->peer.v4.sin_addr.s_addr)
			return connection;
	return NULL;
}

static void consume_output(struct kci_enip *enip, struct kci_cip_connection *connection,
			   struct kci_in *data)
{
	kci_in16(data);
	connection->run = kci_in32(data) & RUN_FLAG;
	kci_controller_report(&enip->frontend,
			      connection->run ? KCI_CONTROLLER_RUNNING : KCI_CONTROLLER_IDLE);
	kci_outputs_write(&enip->frontend, 0, data->data, data->left, KCI_LITTLE_ENDIAN);
	kci_outputs_flush(kci_enip_gateway(enip));
}

void kci_enip_consume(struct kci_enip *enip, struct kci_in *in, const struct kci_enip_ends *ends)
{
	struct kci_gateway *gateway = kci_enip_gateway(enip);
	uint16_t count = kci_in16(in), address_type, data_type;
	struct kci_in address = kci_item_next(in, &address_type);
	struct kci_in data = kci_item_next(in, &data_type);
	struct kci_cip_connection *connection = find(enip, kci_in32(&address), ends);
	uint32_t sequence = kci_in32(&address);
	uint64_t now = kci_gateway_now(gateway);

	if (!connection || in->overrun || address.overrun || count != 2 ||
	    address_type != ENIP_ITEM_SEQUENCED_ADDRESS || data_type != ENIP_ITEM_CONNECTED_DATA ||
	    data.left != connection->output_size)
		return;
	/* An overtaken word would count as a change. */
	if (connection->heard && (int32_t)(sequence - connection->sequence) <= 0)
		return;

	connection->heard = true;
	connection->sequence = sequence;
	connection->expires_at = now + connection->timeout_ns;
	/* Scanners say nothing more on TCP, yet take its end for ours. */
	if (connection->client)
		connection->client->active_at = now;
	if (connection->kind == CIP_OWNER)
		consume_output(enip, connection, &data);
}

static void io_ready(struct kci_socket *sock)
{
	struct kci_enip *enip = container_of(sock, struct kci_enip, io);

	for (int i = 0; i < BUDGET; i++) {
		uint8_t data[MAX_DATAGRAM];
		struct kci_enip_ends ends;
		struct in_pktinfo info;
		ssize_t size = kci_enip_receive(enip, sock->fd, data, sizeof(data), &ends, &info);

		if (size < 0)
			return;
		if (size)
			kci_enip_consume(enip, &(struct kci_in){ .data = data, .left = size },
					 &ends);
	}
}

static void produce(struct kci_enip *enip, struct kci_cip_connection *connection)
{
	uint8_t data[MAX_DATAGRAM];
	struct kci_out out = KCI_OUT(data);
	size_t item;

	connection->sent++;
	kci_out16(&out, 2);
	item = kci_item_begin(&out, ENIP_ITEM_SEQUENCED_ADDRESS);
	kci_out32(&out, connection->input_id);
	kci_out32(&out, connection->sent);
	kci_item_end(&out, item);
	item = kci_item_begin(&out, ENIP_ITEM_CONNECTED_DATA);
	kci_out16(&out, connection->sent);
	kci_cip_put_image(enip, KCI_INPUT, &out);
	kci_item_end(&out, item);
	kci_enip_send(enip->io.fd, data, out.used, &connection->ends);
}

uint64_t kci_enip_io_run(struct kci_enip *enip, uint64_t now)
{
	struct kci_cip_connection *connection;
	uint64_t next = KCI_NEVER;

	kci_for_each_connection(connection, enip) {
		if (!is_cyclic(connection))
			continue;
		if (connection->send_at <= now) {
			uint64_t late = (now - connection->send_at) % connection->interval_ns;

			/* Keep to the grid, and skip the cycles that were missed. */
			connection->send_at = now - late + connection->interval_ns;
			produce(enip, connection);
		}
		next = kci_earlier(next, connection->send_at);
	}
	return next;
}

int kci_enip_io_open(struct kci_enip *enip)
{
	union kci_address address = enip->address;

	address.v4.sin_port = htons(KCI_ENIP_IO_PORT);
	enip->io.ready = io_ready;
	return kci_socket_open(&enip->frontend, &enip->io, SOCK_DGRAM, &address, false);
}
