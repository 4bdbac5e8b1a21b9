// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Cyclic data: the outputs from the controller, and the inputs to it and to onlookers.
 *
 * Each connection consumes by itself, be it only a heartbeat. Its inputs come from a producer,
 * which is its own unless it is a multicast one.
 */
#include "gateway/enip/cip.h"

#define MAX_DATAGRAM (KCI_MAX_IMAGE + 64)
#define RUN_FLAG     0x00000001
/* Datagrams a turn: enough to catch up after a delay, and too few to starve the others. */
#define BUDGET 64
/* Nothing wakes us when an input changes, so a producer that sends changes has to look. */
#define LOOK_INTERVAL_NS (5 * KCI_NS_PER_MS)

static struct kci_cip_connection *find(struct kci_enip *enip, uint32_t id,
				       const struct kci_enip_ends *ends)
{
	size_t slot = (uint8_t)(id - 1);
	struct kci_cip_connection *connection;

	if (slot >= ARRAY_SIZE(enip->connections))
		return NULL;
	connection = &enip->connections[slot];
	if (!connection->producer || connection->output_id != id ||
	    connection->ends.peer.v4.sin_addr.s_addr != ends->peer.v4.sin_addr.s_addr)
		return NULL;
	return connection;
}

static void consume_output(struct kci_enip *enip, struct kci_cip_connection *connection,
			   struct kci_in *data)
{
	if (connection->producer->format.counted)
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

	kci_cip_heard(enip, connection, sequence, now);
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

static bool can_share(const struct kci_cip_producer *producer, const struct kci_cip_format *format,
		      struct in_addr local)
{
	const struct kci_cip_format *own = &producer->format;

	return format->multicast && own->multicast && producer->ends.local.s_addr == local.s_addr &&
	       own->interval_ns == format->interval_ns && own->inhibit_ns == format->inhibit_ns &&
	       own->counted == format->counted && own->run_flag == format->run_flag;
}

/* There are as many producers as cyclic connections, so one is free. */
static struct kci_cip_producer *new_producer(struct kci_enip *enip,
					     const struct kci_cip_connection *connection,
					     const struct kci_cip_format *format)
{
	struct kci_cip_producer *producer = enip->producers;

	while (producer->users)
		producer++;
	*producer = (struct kci_cip_producer){
		.id = connection->input_id,
		.format = *format,
		.ends = connection->ends,
		.send_at = kci_gateway_now(kci_enip_gateway(enip)),
	};
	if (format->multicast) {
		uint32_t first = kci_enip_first_group(kci_enip_port(enip, producer->ends.local));

		producer->id = kci_enip_random() | 1;
		producer->ends.peer.v4.sin_addr.s_addr =
			htonl(first + (producer - enip->producers));
		producer->ends.peer.v4.sin_port = htons(KCI_ENIP_IO_PORT);
	}
	return producer;
}

void kci_enip_subscribe(struct kci_enip *enip, struct kci_cip_connection *connection,
			const struct kci_cip_format *format)
{
	struct kci_cip_producer *producer = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(enip->producers); i++)
		if (enip->producers[i].users &&
		    can_share(&enip->producers[i], format, connection->ends.local))
			producer = &enip->producers[i];
	if (!producer)
		producer = new_producer(enip, connection, format);
	producer->users++;
	connection->producer = producer;
	connection->input_id = producer->id;
}

static void produce(struct kci_enip *enip, struct kci_cip_producer *producer)
{
	uint8_t data[MAX_DATAGRAM];
	struct kci_out out = KCI_OUT(data);
	size_t item;

	producer->sent++;
	kci_out16(&out, 2);
	item = kci_item_begin(&out, ENIP_ITEM_SEQUENCED_ADDRESS);
	kci_out32(&out, producer->id);
	kci_out32(&out, producer->sent);
	kci_item_end(&out, item);
	item = kci_item_begin(&out, ENIP_ITEM_CONNECTED_DATA);
	if (producer->format.counted)
		kci_out16(&out, producer->sent);
	if (producer->format.run_flag)
		kci_out32(&out, RUN_FLAG);
	kci_cip_put_image(enip, KCI_INPUT, &out);
	kci_item_end(&out, item);
	kci_enip_send(enip->io.fd, data, out.used, &producer->ends);
}

static uint64_t run_cyclic(struct kci_enip *enip, struct kci_cip_producer *producer, uint64_t now)
{
	uint64_t interval = producer->format.interval_ns;

	if (producer->send_at <= now) {
		/* Keep to the grid, and skip the cycles that were missed. */
		producer->send_at = now - (now - producer->send_at) % interval + interval;
		produce(enip, producer);
	}
	return producer->send_at;
}

static uint64_t run_on_change(struct kci_enip *enip, struct kci_cip_producer *producer,
			      uint64_t now)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);
	const uint8_t *inputs = kci_image_bytes(gateway, KCI_INPUT, KCI_LITTLE_ENDIAN);
	size_t size = kci_image_size(gateway, KCI_INPUT);

	if (now < producer->inhibited_until)
		return producer->inhibited_until;
	if (now < producer->send_at && !memcmp(producer->inputs, inputs, size))
		return kci_earlier(producer->send_at, now + LOOK_INTERVAL_NS);
	memcpy(producer->inputs, inputs, size);
	producer->send_at = now + producer->format.interval_ns;
	producer->inhibited_until = now + producer->format.inhibit_ns;
	produce(enip, producer);
	return producer->inhibited_until;
}

uint64_t kci_enip_io_run(struct kci_enip *enip, uint64_t now)
{
	uint64_t next = KCI_NEVER;

	for (size_t i = 0; i < ARRAY_SIZE(enip->producers); i++) {
		struct kci_cip_producer *producer = &enip->producers[i];

		if (!producer->users)
			continue;
		if (producer->format.inhibit_ns < producer->format.interval_ns)
			next = kci_earlier(next, run_on_change(enip, producer, now));
		else
			next = kci_earlier(next, run_cyclic(enip, producer, now));
	}
	return next;
}

int kci_enip_io_open(struct kci_enip *enip)
{
	union kci_address address = enip->address;
	const int off = 0;
	int err;

	address.v4.sin_port = htons(KCI_ENIP_IO_PORT);
	enip->io.ready = io_ready;
	err = kci_socket_open(&enip->frontend, &enip->io, SOCK_DGRAM, &address, false);
	/* A socket on all addresses would hear each group that any program here has joined. */
	if (!err)
		setsockopt(enip->io.fd, IPPROTO_IP, IP_MULTICAST_ALL, &off, sizeof(off));
	return err;
}
