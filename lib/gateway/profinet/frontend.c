// SPDX-License-Identifier: LGPL-2.1-or-later
/* The device as a front end of the gateway: its keys and its sockets. */
#include <arpa/inet.h>
#include <sys/epoll.h>
#include <time.h>

#include "gateway/profinet/profinet.h"

#define PACKETS_A_TURN 16
/* Datagrams are larger than ours only if IP has split them. */
#define MAX_DATAGRAM 8192
#define RETRY_NS     (1000 * KCI_NS_PER_MS)

enum {
	PROFINET,
	LLDP
};

/**
 * struct profinet - the front end's state
 * @pn: the passive device
 * @port: the interface
 * @frames: its socket for PROFINET
 * @neighbours: that for LLDP
 * @monitor: that for its changes
 * @udp: for RPC; tied to the interface, since its address may come late and change
 * @udp_bound: it has its port, which it takes only once it is tied
 * @retry_at: when to try again for that
 */
struct profinet {
	struct kci_pn pn;
	struct kci_ether port;
	struct kci_socket frames;
	struct kci_socket neighbours;
	struct kci_socket monitor;
	struct kci_socket udp;
	bool udp_bound;
	uint64_t retry_at;
};

#define profinet_of(pointer, member) container_of(pointer, struct profinet, member)

static struct kci_pn *pn_of(const struct kci_frontend *frontend)
{
	return container_of(frontend, struct kci_pn, frontend);
}

static int set_interface(struct kci_frontend *frontend, const char *value)
{
	return kci_ether_parse_name(profinet_of(frontend, pn.frontend)->port.name, value);
}

static int set_name(struct kci_frontend *frontend, const char *value)
{
	size_t length = strlen(value);

	if (!kci_pn_name_valid(value, length))
		return kci_fail(EINVAL,
				"'%s' is no station name: use a host's name in lower case, %s",
				value, "such as valves-1, that is not like an address or port-001");
	memcpy(pn_of(frontend)->default_name, value, length + 1);
	return 0;
}

static int set_may_set_ip(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_switch(value, &pn_of(frontend)->may_set_ip);
}

static int set_vendor(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 1, UINT16_MAX, &pn_of(frontend)->vendor_id);
}

static int set_device(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 0, UINT16_MAX, &pn_of(frontend)->device_id);
}

static const struct kci_frontend_key keys[] = {
	{ { "profinet", "IFACE", "be a PROFINET IO device there; it has no authentication" },
	  set_interface },
	{ { "profinet-name", "NAME", "the station's name until DCP assigns one" }, set_name },
	{ { "profinet-set-ip", NULL, "let DCP change the IP address of that interface" },
	  set_may_set_ip },
	{ { "profinet-vendor", "NUMBER", "PROFINET vendor ID (65535)" }, set_vendor },
	{ { "profinet-device", "NUMBER", "PROFINET device ID (1)" }, set_device },
	{},
};

static void send_frame(struct kci_pn *pn, const uint8_t *frame, size_t size)
{
	kci_ether_send(&profinet_of(pn, pn)->port, frame, size);
}

static void send_datagram(struct kci_pn *pn, const struct sockaddr_in *to, const uint8_t *data,
			  size_t size)
{
	sendto(profinet_of(pn, pn)->udp.fd, data, size, 0, (const struct sockaddr *)to,
	       sizeof(*to));
}

static int set_ip(struct kci_pn *pn, const struct kci_ipv4 *ip)
{
	struct profinet *profinet = profinet_of(pn, pn);
	struct in_addr address = { htonl(ip->address) };
	int err = kci_ether_set_ip(&profinet->port, ip);
	char text[INET_ADDRSTRLEN];

	pn->link.ip = profinet->port.link.ip;
	if (err)
		kci_frontend_log(&pn->frontend, LOG_ERR, "%s", kco_error());
	else
		kci_frontend_log(&pn->frontend, LOG_NOTICE, "%s now has the address %s",
				 profinet->port.name,
				 inet_ntop(AF_INET, &address, text, sizeof(text)));
	return err;
}

static const struct kci_pn_ops socket_ops = { send_frame, send_datagram, set_ip };

static void take_frames(struct profinet *profinet, unsigned int protocol)
{
	uint8_t frame[KCI_ETHER_MAX_FRAME];
	ssize_t size = 0;

	for (unsigned int i = 0; i < PACKETS_A_TURN && size >= 0; i++) {
		size = kci_ether_receive(&profinet->port, protocol, frame);
		if (size > 0)
			kci_pn_frame(&profinet->pn, frame, size);
	}
}

static void frames_ready(struct kci_socket *socket)
{
	take_frames(profinet_of(socket, frames), PROFINET);
}

static void neighbours_ready(struct kci_socket *socket)
{
	take_frames(profinet_of(socket, neighbours), LLDP);
}

/* One call a turn, so that a cycle waits for no more than that. */
static void udp_ready(struct kci_socket *socket)
{
	uint8_t datagram[MAX_DATAGRAM];
	struct sockaddr_in from;
	socklen_t from_size = sizeof(from);
	ssize_t size = recvfrom(socket->fd, datagram, sizeof(datagram), 0, (struct sockaddr *)&from,
				&from_size);

	if (size > 0)
		kci_pn_datagram(&profinet_of(socket, udp)->pn, &from, datagram, size);
}

static int follow_with_udp(struct profinet *profinet)
{
	struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(PN_RPC_PORT) };
	const struct kci_ether *port = &profinet->port;

	profinet->retry_at = KCI_NEVER;
	if (!port->link.ifindex)
		return 0;
	if (setsockopt(profinet->udp.fd, SOL_SOCKET, SO_BINDTODEVICE, port->name, IFNAMSIZ) ||
	    (!profinet->udp_bound &&
	     bind(profinet->udp.fd, (struct sockaddr *)&any, sizeof(any)))) {
		profinet->retry_at = kci_pn_now(&profinet->pn) + RETRY_NS;
		return kci_fail_errno("cannot take UDP port %u on %s", PN_RPC_PORT, port->name);
	}
	profinet->udp_bound = true;
	return 0;
}

static const char *link_text(const struct kci_ether_link *link)
{
	if (!link->ifindex)
		return "is not there, and is waited for";
	if (!link->running)
		return "has no link";
	return link->ip.address ? "is ready" : "has a link, but no IP address yet";
}

static void link_changed(struct profinet *profinet)
{
	const struct kci_ether *port = &profinet->port;

	kci_frontend_log(&profinet->pn.frontend, port->link.running ? LOG_INFO : LOG_WARNING,
			 "%s %s", port->name, link_text(&port->link));
	kci_pn_link_changed(&profinet->pn, &port->link);
}

static void monitor_ready(struct kci_socket *socket)
{
	struct profinet *profinet = profinet_of(socket, monitor);

	if (!kci_ether_update(&profinet->port))
		return;
	if (follow_with_udp(profinet))
		kci_frontend_log(&profinet->pn.frontend, LOG_ERR, "%s", kco_error());
	link_changed(profinet);
}

static void profinet_init(struct kci_frontend *frontend)
{
	static const uint8_t identify[] = PN_GROUP_IDENTIFY, lldp[] = PN_GROUP_LLDP;
	struct profinet *profinet = profinet_of(frontend, pn.frontend);

	profinet->pn.vendor_id = KCI_PN_VENDOR;
	profinet->pn.device_id = KCI_PN_DEVICE;
	profinet->port.protocols[PROFINET] = (struct kci_ether_protocol){ PN_ETHERTYPE, identify };
	profinet->port.protocols[LLDP] = (struct kci_ether_protocol){ PN_ETHERTYPE_LLDP, lldp };
	profinet->frames = (struct kci_socket){ .fd = -1, .ready = frames_ready };
	profinet->neighbours = (struct kci_socket){ .fd = -1, .ready = neighbours_ready };
	profinet->monitor = (struct kci_socket){ .fd = -1, .ready = monitor_ready };
	profinet->udp = (struct kci_socket){ .fd = -1, .ready = udp_ready };
}

static int profinet_check(struct kci_frontend *frontend)
{
	for (unsigned int direction = 0; direction < PN_DIRECTIONS; direction++) {
		size_t size = kci_pn_frame_size(pn_of(frontend), direction);

		if (size > PN_MAX_DATA)
			return kci_fail(
				E2BIG,
				"PROFINET carries %u bytes each way, but the %s take %zu, %s",
				PN_MAX_DATA, direction == PN_INPUT ? "inputs" : "outputs", size,
				"with a status byte for each input and output: name fewer");
	}
	return 0;
}

static int profinet_open(struct kci_frontend *frontend)
{
	struct profinet *profinet = profinet_of(frontend, pn.frontend);
	struct kci_socket *sockets[] = { &profinet->frames, &profinet->neighbours,
					 &profinet->monitor, &profinet->udp };
	int err;

	kci_pn_start(&profinet->pn, &socket_ops, time(NULL));
	err = kci_ether_open(&profinet->port);
	if (err)
		return err;
	profinet->frames.fd = profinet->port.sockets[PROFINET];
	profinet->neighbours.fd = profinet->port.sockets[LLDP];
	profinet->monitor.fd = profinet->port.monitor;
	profinet->udp.fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (profinet->udp.fd < 0)
		return kci_fail_errno("cannot open a UDP socket");
	profinet->udp_bound = false;
	err = follow_with_udp(profinet);
	for (size_t i = 0; i < ARRAY_SIZE(sockets) && !err; i++)
		err = kci_socket_watch(frontend->gateway, sockets[i], EPOLLIN);
	if (!err)
		link_changed(profinet);
	return err;
}

static void profinet_close(struct kci_frontend *frontend)
{
	struct profinet *profinet = profinet_of(frontend, pn.frontend);

	kci_pn_stop(&profinet->pn);
	kci_socket_close(frontend->gateway, &profinet->frames);
	kci_socket_close(frontend->gateway, &profinet->neighbours);
	kci_socket_close(frontend->gateway, &profinet->monitor);
	kci_socket_close(frontend->gateway, &profinet->udp);
}

static uint64_t profinet_run(struct kci_frontend *frontend, uint64_t now)
{
	struct profinet *profinet = profinet_of(frontend, pn.frontend);
	const struct kci_pn_ar *ar = kci_pn_io_ar(&profinet->pn);

	/* If it is we who were late, the controller's frames are waiting. */
	if (ar && now >= ar->iocrs[PN_OUTPUT].deadline && profinet->port.link.ifindex)
		take_frames(profinet, PROFINET);
	if (now >= profinet->retry_at)
		follow_with_udp(profinet);
	return kci_earlier(kci_pn_run(&profinet->pn, now), profinet->retry_at);
}

static void profinet_locate(const struct kci_frontend *frontend, const struct kci_value *value,
			    char *text, size_t size)
{
	unsigned int n = 0;

	while (kci_image_value(frontend->gateway, value->direction, n)->offset != value->offset)
		n++;
	snprintf(text, size, "slot %u",
		 kci_pn_slot_of(value->direction == KCI_INPUT ? PN_INPUT : PN_OUTPUT, n));
}

static int profinet_describe(const struct kci_frontend *frontend, FILE *out)
{
	kci_pn_print_gsdml(pn_of(frontend), out);
	return 0;
}

const struct kci_fieldbus kci_profinet_fieldbus = {
	.title = "PROFINET",
	.size = sizeof(struct profinet),
	.keys = keys,
	.records = KCI_RECORDS_PROFINET,
	.description = { "gsdml", NULL, "print the gateway's GSDML file for PROFINET" },
	.init = profinet_init,
	.check = profinet_check,
	.open = profinet_open,
	.close = profinet_close,
	.run = profinet_run,
	.locate = profinet_locate,
	.describe = profinet_describe,
};
