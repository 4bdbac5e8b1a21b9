/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The EtherNet/IP front end: an adapter with one port.
 *
 *   enip_fieldbus.c its keys and its life
 *   enip.c          sessions on TCP, which carry CIP messages
 *   enip_list.c     the List commands, and discovery on UDP
 *   enip_io.c       cyclic data on UDP
 *   enip_udp.c      datagrams, for those two
 *   enip_port.c     the host's interface
 *   enip_eds.c      the EDS file
 *   cip.c           the Message Router
 *   cip_identity.c, cip_assembly.c, cip_gateway.c, cip_network.c: the objects behind it
 *   cip_manager.c   opening and closing connections
 *   cip_open.c      what a Forward_Open asks for
 */
#ifndef KCI_GATEWAY_ENIP_H
#define KCI_GATEWAY_ENIP_H

#include "gateway/ether.h"
#include "gateway/server.h"
#include "gateway/wire.h"

#define KCI_ENIP_PORT	     44818
#define KCI_ENIP_IO_PORT     2222
#define KCI_ENIP_VERSION     1
#define KCI_ENIP_HEADER	     24
#define KCI_ENIP_MAX_REPLY   (KCI_CIP_MAX_REPLY + 96)
#define KCI_ENIP_MAX_DELAYED 16
/* No vendor has this number. */
#define KCI_ENIP_VENDOR	 0xffff
#define KCI_ENIP_PRODUCT 1

/* An assembly, and the headers before it. */
#define KCI_CIP_MAX_REPLY	(KCI_MAX_IMAGE + 8)
#define KCI_CIP_MAX_EXPLICIT	KCI_MAX_CLIENTS
#define KCI_CIP_MAX_INPUT_ONLY	4
#define KCI_CIP_MAX_LISTEN_ONLY 4
#define KCI_CIP_MAX_CYCLIC	(1 + KCI_CIP_MAX_INPUT_ONLY + KCI_CIP_MAX_LISTEN_ONLY)
/* The multicast addresses that EtherNet/IP gives each host. */
#define KCI_ENIP_GROUPS 32

enum kci_enip_command {
	ENIP_NOP = 0x00,
	ENIP_LIST_SERVICES = 0x04,
	ENIP_LIST_IDENTITY = 0x63,
	ENIP_LIST_INTERFACES = 0x64,
	ENIP_REGISTER_SESSION = 0x65,
	ENIP_UNREGISTER_SESSION = 0x66,
	ENIP_SEND_RR_DATA = 0x6f,
	ENIP_SEND_UNIT_DATA = 0x70,
};

enum kci_enip_item {
	ENIP_ITEM_NULL = 0x0000,
	ENIP_ITEM_IDENTITY = 0x000c,
	ENIP_ITEM_CONNECTED_ADDRESS = 0x00a1,
	ENIP_ITEM_CONNECTED_DATA = 0x00b1,
	ENIP_ITEM_UNCONNECTED_DATA = 0x00b2,
	ENIP_ITEM_SERVICE = 0x0100,
	ENIP_ITEM_OUTPUT_SOCKET = 0x8000,
	ENIP_ITEM_INPUT_SOCKET = 0x8001,
	ENIP_ITEM_SEQUENCED_ADDRESS = 0x8002,
};

struct kci_enip_header {
	uint16_t command;
	uint16_t length;
	uint32_t session;
	uint32_t status;
	uint64_t context;
	uint32_t options;
};

/* Where a request came from, and to which of our addresses. */
struct kci_enip_ends {
	union kci_address peer;
	struct in_addr local;
};

/* What names a connection. */
struct kci_cip_triple {
	uint16_t serial;
	uint16_t vendor;
	uint32_t originator;
};

/**
 * struct kci_enip_port - the interface that has one of our addresses
 * @known: the rest is up to date for @address. It is zero if the host has no such address.
 * @assigned: @address is the interface's own, not just one of the loopback network
 * @negotiates: the interface agrees on its speed and duplex with the other end
 * @full_duplex: as the driver says
 * @address: what was asked for
 * @link: with @address in its IP settings
 */
struct kci_enip_port {
	bool known;
	bool assigned;
	bool negotiates;
	bool full_duplex;
	struct in_addr address;
	struct kci_ether_link link;
};

/**
 * struct kci_cip_format - how the inputs are sent
 * @interval_ns: the longest time between two packets
 * @inhibit_ns: the shortest; below @interval_ns, a change of the inputs is sent early
 * @counted: the data opens with a count, as it does in class 1 but not in class 0
 * @run_flag: the run flag comes next
 * @multicast: they go to a group, which connections with the same format share
 */
struct kci_cip_format {
	uint64_t interval_ns;
	uint64_t inhibit_ns;
	bool counted;
	bool run_flag;
	bool multicast;
};

/* A stream of inputs, which is free without @users. It keeps @inputs to notice a change. */
struct kci_cip_producer {
	unsigned int users;
	uint32_t id;
	struct kci_cip_format format;
	struct kci_enip_ends ends;
	uint32_t sent;
	uint64_t send_at;
	uint64_t inhibited_until;
	uint8_t inputs[KCI_MAX_IMAGE];
};

enum kci_cip_kind {
	CIP_FREE,
	CIP_EXPLICIT,
	CIP_OWNER,
	CIP_INPUT_ONLY,
	CIP_LISTEN_ONLY,
};

/* "Output" is from the originator to us, "input" the other way. */
struct kci_cip_connection {
	enum kci_cip_kind kind;
	struct kci_cip_triple triple;
	uint32_t output_id;
	uint32_t input_id;
	struct kci_enip_ends ends;
	/* Who opened it. A cyclic connection outlives its client, and then has NULL. */
	struct kci_client *client;
	uint64_t timeout_ns;
	uint64_t expires_at;
	/* Something has been received, and @sequence is its number. */
	bool heard;
	uint32_t sequence;
	size_t output_size;
	size_t input_size;

	/* Explicit: the last reply, for a request that is repeated. */
	uint8_t reply[KCI_CIP_MAX_REPLY];
	size_t reply_size;

	/* Cyclic */
	bool run;
	struct kci_cip_producer *producer;
};

struct kci_enip_socket {
	struct kci_socket socket;
	struct kci_enip *enip;
};

struct kci_enip {
	struct kci_frontend frontend;
	struct kci_listener listener;
	uint32_t vendor;
	uint32_t product;
	union kci_address address;
	uint32_t last_session;

	struct kci_socket io;
	/* Our own address; then, as that hears no broadcasts, the two broadcast addresses. */
	struct kci_enip_socket discovery[3];
	/* Whose broadcasts those hear. */
	int ifindex;
	uint32_t mask;
	/* ListIdentity broadcasts that await their reply; @due is 0 in a free slot. */
	struct kci_enip_delayed {
		uint64_t due;
		struct kci_enip_header header;
		struct kci_enip_ends ends;
	} delayed[KCI_ENIP_MAX_DELAYED];

	struct kci_cip_connection connections[KCI_CIP_MAX_EXPLICIT + KCI_CIP_MAX_CYCLIC];
	/* No connection expires before this. */
	uint64_t check_at;
	struct kci_cip_producer producers[KCI_CIP_MAX_CYCLIC];

	/* The host that owns the outputs by setting their assembly, unless @setter_until is 0. */
	union kci_address setter;
	uint64_t setter_until;

	/* Readable when an interface, an address or a route has changed. */
	struct kci_socket monitor;
	struct kci_enip_port port;
};

#define kci_for_each_connection(connection, enip) \
	for ((connection) = (enip)->connections;  \
	     (connection) < (enip)->connections + ARRAY_SIZE((enip)->connections); (connection)++)

static inline struct kci_gateway *kci_enip_gateway(const struct kci_enip *enip)
{
	return enip->frontend.gateway;
}

/* enip_fieldbus.c */

extern const struct kci_fieldbus kci_enip_fieldbus;

/* enip.c */

extern const struct kci_protocol kci_enip_protocol;
void kci_enip_get_header(struct kci_in *in, struct kci_enip_header *header);
/* Put @header before the data at @packet + KCI_ENIP_HEADER. Return: the whole length. */
size_t kci_enip_put_header(uint8_t *packet, const struct kci_enip_header *header, size_t length);
uint32_t kci_enip_random(void);

/* enip_udp.c */

/* Return: the datagram's length, 0 if it was dropped, or -1 if none waits. */
ssize_t kci_enip_receive(struct kci_enip *enip, int fd, void *data, size_t size,
			 struct kci_enip_ends *ends, struct in_pktinfo *info);
void kci_enip_send(int fd, const void *data, size_t size, const struct kci_enip_ends *ends);

/* enip_port.c */

int kci_enip_port_open(struct kci_enip *enip);
/* Return: what is known of the interface that has @address; valid until the next call. */
const struct kci_enip_port *kci_enip_port(struct kci_enip *enip, struct in_addr address);
/* Return: the first of the port's multicast addresses, in the host's byte order. */
uint32_t kci_enip_first_group(const struct kci_enip_port *port);

/* enip_eds.c */

void kci_enip_print_eds(const struct kci_enip *enip, FILE *out);

/* enip_list.c */

/* Write the reply's data, unless @command is no List command. */
bool kci_enip_list(const struct kci_enip *enip, uint16_t command, struct in_addr local,
		   struct kci_out *out);
int kci_enip_discovery_open(struct kci_enip *enip);
/* Hear the broadcasts of the network that our address is in now. */
int kci_enip_discovery_follow(struct kci_enip *enip);
void kci_enip_discover(struct kci_enip *enip, struct kci_in *in, const struct kci_enip_ends *ends,
		       bool broadcast);
uint64_t kci_enip_discovery_run(struct kci_enip *enip, uint64_t now);

/* enip_io.c */

int kci_enip_io_open(struct kci_enip *enip);
/* Have the inputs sent for a new cyclic connection. A multicast replaces its input ID. */
void kci_enip_subscribe(struct kci_enip *enip, struct kci_cip_connection *connection,
			const struct kci_cip_format *format);
void kci_enip_consume(struct kci_enip *enip, struct kci_in *in, const struct kci_enip_ends *ends);
uint64_t kci_enip_io_run(struct kci_enip *enip, uint64_t now);

#endif /* KCI_GATEWAY_ENIP_H */
