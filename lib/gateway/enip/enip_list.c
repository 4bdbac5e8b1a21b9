// SPDX-License-Identifier: LGPL-2.1-or-later
/* The List commands, by which tools find the gateway. They need no session. */
#include "gateway/enip/cip.h"

#define SERVICE_CIP_OVER_TCP	0x0020
#define SERVICE_CYCLIC_OVER_UDP 0x0100
#define STATE_OPERATIONAL	3

/*
 * The reply to a broadcast waits a random time. Senders allow this much at least, and some do not
 * wait for all that they allow.
 */
#define MAX_DELAY_MS 500

static void put_service(struct kci_out *out)
{
	static const char name[16] = "Communications";
	size_t item = kci_item_begin(out, ENIP_ITEM_SERVICE);

	kci_out16(out, KCI_ENIP_VERSION);
	kci_out16(out, SERVICE_CIP_OVER_TCP | SERVICE_CYCLIC_OVER_UDP);
	kci_out_bytes(out, name, sizeof(name));
	kci_item_end(out, item);
}

static void put_identity(const struct kci_enip *enip, struct in_addr local, struct kci_out *out)
{
	size_t item = kci_item_begin(out, ENIP_ITEM_IDENTITY);
	/* Alone in this protocol, it is big-endian throughout. */
	struct sockaddr_in address = {
		.sin_family = htons(AF_INET),
		.sin_port = enip->address.v4.sin_port,
		.sin_addr = local,
	};

	kci_out16(out, KCI_ENIP_VERSION);
	kci_out_bytes(out, &address, sizeof(address));
	kci_cip_put_identity(enip, out);
	kci_out8(out, STATE_OPERATIONAL);
	kci_item_end(out, item);
}

bool kci_enip_list(const struct kci_enip *enip, uint16_t command, struct in_addr local,
		   struct kci_out *out)
{
	switch (command) {
	case ENIP_LIST_SERVICES:
		kci_out16(out, 1);
		put_service(out);
		return true;
	case ENIP_LIST_IDENTITY:
		kci_out16(out, 1);
		put_identity(enip, local, out);
		return true;
	case ENIP_LIST_INTERFACES:
		kci_out16(out, 0);
		return true;
	default:
		return false;
	}
}

static void answer(struct kci_enip *enip, const struct kci_enip_header *header,
		   const struct kci_enip_ends *ends)
{
	uint8_t reply[KCI_ENIP_MAX_REPLY];
	struct kci_out out = {
		.data = reply + KCI_ENIP_HEADER,
		.room = sizeof(reply) - KCI_ENIP_HEADER,
	};

	if (kci_enip_list(enip, header->command, ends->local, &out))
		kci_enip_send(enip->discovery[0].socket.fd, reply,
			      kci_enip_put_header(reply, header, out.used), ends);
}

static void answer_later(struct kci_enip *enip, const struct kci_enip_header *header,
			 const struct kci_enip_ends *ends)
{
	struct kci_enip_delayed *slot = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(enip->delayed); i++) {
		const struct sockaddr_in *waiting = &enip->delayed[i].ends.peer.v4;

		if (!enip->delayed[i].due)
			slot = &enip->delayed[i];
		else if (waiting->sin_addr.s_addr == ends->peer.v4.sin_addr.s_addr &&
			 waiting->sin_port == ends->peer.v4.sin_port)
			return;
	}
	if (!slot)
		return;

	slot->due = kci_gateway_now(kci_enip_gateway(enip)) +
		    (1 + kci_enip_random() % MAX_DELAY_MS) * KCI_NS_PER_MS;
	slot->header = *header;
	slot->ends = *ends;
}

void kci_enip_discover(struct kci_enip *enip, struct kci_in *in, const struct kci_enip_ends *ends,
		       bool broadcast)
{
	struct kci_enip_header header;

	/* All else is dropped, so that two devices never answer each other's replies. */
	kci_enip_get_header(in, &header);
	if (in->overrun || in->left || header.length || header.status || header.options)
		return;

	if (broadcast && header.command == ENIP_LIST_IDENTITY)
		answer_later(enip, &header, ends);
	else
		answer(enip, &header, ends);
}

uint64_t kci_enip_discovery_run(struct kci_enip *enip, uint64_t now)
{
	uint64_t next = KCI_NEVER;

	for (size_t i = 0; i < ARRAY_SIZE(enip->delayed); i++) {
		struct kci_enip_delayed *slot = &enip->delayed[i];

		if (slot->due > now) {
			next = kci_earlier(next, slot->due);
		} else if (slot->due) {
			answer(enip, &slot->header, &slot->ends);
			slot->due = 0;
		}
	}
	return next;
}

static void discovery_ready(struct kci_socket *sock)
{
	struct kci_enip *enip = container_of(sock, struct kci_enip_socket, socket)->enip;
	uint8_t data[KCI_ENIP_HEADER];
	struct kci_enip_ends ends;
	struct in_pktinfo info;
	ssize_t size = kci_enip_receive(enip, sock->fd, data, sizeof(data), &ends, &info);

	/* Broadcasts come from every interface, and we were told to serve one. */
	if (size > 0 && (sock == &enip->discovery[0].socket || info.ipi_ifindex == enip->ifindex))
		kci_enip_discover(enip, &(struct kci_in){ .data = data, .left = size }, &ends,
				  info.ipi_addr.s_addr != ends.local.s_addr);
}

static int open_socket(struct kci_enip *enip, unsigned int number, in_addr_t host)
{
	struct kci_enip_socket *sock = &enip->discovery[number];
	union kci_address address = enip->address;

	address.v4.sin_addr.s_addr = host;
	sock->enip = enip;
	sock->socket.ready = discovery_ready;
	return kci_socket_open(&enip->frontend, &sock->socket, SOCK_DGRAM, &address, number > 0);
}

int kci_enip_discovery_follow(struct kci_enip *enip)
{
	struct in_addr own = enip->address.v4.sin_addr;
	const struct kci_enip_port *port;
	int ifindex, err;

	/* A socket that is bound to all addresses hears broadcasts itself. */
	if (!own.s_addr)
		return 0;
	port = kci_enip_port(enip, own);
	ifindex = port->assigned ? port->link.ifindex : 0;
	if (ifindex == enip->ifindex && port->link.ip.mask == enip->mask)
		return 0;

	enip->ifindex = ifindex;
	enip->mask = port->link.ip.mask;
	for (size_t i = 1; i < ARRAY_SIZE(enip->discovery); i++)
		kci_socket_close(kci_enip_gateway(enip), &enip->discovery[i].socket);
	if (!ifindex)
		return 0;
	err = open_socket(enip, 1, INADDR_BROADCAST);
	/* A network of two hosts or one has no broadcast address. */
	if (!err && ~enip->mask > 1)
		err = open_socket(enip, 2, own.s_addr | htonl(~enip->mask));
	return err;
}

int kci_enip_discovery_open(struct kci_enip *enip)
{
	int err = open_socket(enip, 0, enip->address.v4.sin_addr.s_addr);

	enip->ifindex = 0;
	return err ? err : kci_enip_discovery_follow(enip);
}
