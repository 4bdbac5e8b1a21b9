// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Packet sockets, and rtnetlink's word that an interface has changed.
 *
 * The caller has deadlines. Asking for an interface's number, flags and address takes no lock in
 * the kernel; its speed and IP address do, so they are asked for only when they may have changed.
 */
#include <arpa/inet.h>
#include <net/if_arp.h>
#include <netpacket/packet.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gateway/ether.h"
#include "internal.h"

#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>

#define MAX_NOTICES_A_TURN 64

int kci_ether_parse_name(char name[IFNAMSIZ], const char *text)
{
	size_t length = strlen(text);

	if (!length || length >= IFNAMSIZ || strpbrk(text, "/: \t\n"))
		return kci_fail(EINVAL, "'%s' is no name of an interface: see 'ip link'", text);
	memcpy(name, text, length + 1);
	return 0;
}

/* Return: false if something has the name that is not an Ethernet interface. */
static bool get_link(const struct kci_ether *port, struct kci_ether_link *link)
{
	struct ifreq number = {}, flags, address;

	*link = (struct kci_ether_link){};
	memcpy(number.ifr_name, port->name, IFNAMSIZ);
	flags = number;
	address = number;
	if (ioctl(port->monitor, SIOCGIFINDEX, &number) ||
	    ioctl(port->monitor, SIOCGIFFLAGS, &flags) ||
	    ioctl(port->monitor, SIOCGIFHWADDR, &address))
		return true;
	if (address.ifr_hwaddr.sa_family != ARPHRD_ETHER)
		return false;
	link->ifindex = number.ifr_ifindex;
	link->running = flags.ifr_flags & IFF_RUNNING;
	memcpy(link->mac, address.ifr_hwaddr.sa_data, ETH_ALEN);
	return true;
}

static uint32_t get_speed(const struct kci_ether *port)
{
	struct ethtool_cmd settings = { .cmd = ETHTOOL_GSET };
	struct ifreq request = { .ifr_data = (void *)&settings };
	uint32_t speed;

	memcpy(request.ifr_name, port->name, IFNAMSIZ);
	if (ioctl(port->monitor, SIOCETHTOOL, &request))
		return 0;
	speed = (uint32_t)settings.speed_hi << 16 | settings.speed;
	return speed == (uint32_t)SPEED_UNKNOWN ? 0 : speed;
}

static int set_membership(int fd, int option, const struct kci_ether_protocol *protocol,
			  int ifindex)
{
	struct packet_mreq request = { .mr_ifindex = ifindex, .mr_type = PACKET_MR_PROMISC };

	if (!protocol->promiscuous) {
		if (!protocol->group)
			return 0;
		request.mr_type = PACKET_MR_MULTICAST;
		request.mr_alen = ETH_ALEN;
		memcpy(request.mr_address, protocol->group, ETH_ALEN);
	}
	return setsockopt(fd, SOL_PACKET, option, &request, sizeof(request));
}

/* Move the sockets to @ifindex. Return: false if that has gone again. */
static bool bind_sockets(struct kci_ether *port, int ifindex)
{
	for (unsigned int i = 0; i < KCI_ETHER_PROTOCOLS; i++) {
		const struct kci_ether_protocol *protocol = &port->protocols[i];
		struct sockaddr_ll address = {
			.sll_family = AF_PACKET,
			.sll_protocol = htons(protocol->type),
			.sll_ifindex = ifindex,
		};
		int fd = port->sockets[i];

		if (fd < 0)
			continue;
		/* An interface that was only renamed still has the membership. */
		if (port->link.ifindex)
			set_membership(fd, PACKET_DROP_MEMBERSHIP, protocol, port->link.ifindex);
		if (ifindex && (bind(fd, (struct sockaddr *)&address, sizeof(address)) ||
				set_membership(fd, PACKET_ADD_MEMBERSHIP, protocol, ifindex)))
			return false;
	}
	return true;
}

/* An interface that leaves the namespace and returns may keep its number, but not its sockets. */
static bool still_bound(const struct kci_ether *port, int ifindex)
{
	struct sockaddr_ll address = {};
	socklen_t size = sizeof(address);

	return !getsockname(port->sockets[0], (struct sockaddr *)&address, &size) &&
	       address.sll_ifindex == ifindex;
}

static bool follow_link(struct kci_ether *port, bool ip_changed)
{
	const struct kci_ether_link *old = &port->link;
	struct kci_ether_link link;
	bool changed;

	get_link(port, &link);
	changed = link.ifindex != old->ifindex ||
		  (link.ifindex && !still_bound(port, link.ifindex));
	if (changed && !bind_sockets(port, link.ifindex))
		link = (struct kci_ether_link){};
	changed |= link.running != old->running || memcmp(link.mac, old->mac, ETH_ALEN);
	if (link.ifindex) {
		link.speed = changed ? get_speed(port) : old->speed;
		link.ip = old->ip;
		if (changed || ip_changed)
			kci_ether_get_ip(port, &link.ip);
	}
	changed |= memcmp(&link.ip, &old->ip, sizeof(link.ip)) != 0;
	port->link = link;
	return changed;
}

bool kci_ether_update(struct kci_ether *port)
{
	bool ip_changed = false;

	for (unsigned int i = 0; i < MAX_NOTICES_A_TURN; i++) {
		struct nlmsghdr notice = {};

		/* After an overflow the type stays 0: anything may have happened. */
		if (recv(port->monitor, &notice, sizeof(notice), 0) < 0 && errno != ENOBUFS)
			break;
		if (notice.nlmsg_type != RTM_NEWLINK && notice.nlmsg_type != RTM_DELLINK)
			ip_changed = true;
	}
	return follow_link(port, ip_changed);
}

static int open_sockets(struct kci_ether *port)
{
	const int kind = SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC;
	struct sockaddr_nl groups = {
		.nl_family = AF_NETLINK,
		.nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV4_ROUTE,
	};
	struct kci_ether_link link;

	port->monitor = socket(AF_NETLINK, kind, NETLINK_ROUTE);
	if (port->monitor < 0 || bind(port->monitor, (struct sockaddr *)&groups, sizeof(groups)))
		return kci_fail_errno("cannot watch %s", port->name);
	if (!get_link(port, &link))
		return kci_fail(EINVAL, "%s is no Ethernet interface: see 'ip link'", port->name);

	for (unsigned int i = 0; i < KCI_ETHER_PROTOCOLS && port->protocols[i].type; i++) {
		/* With protocol 0 it receives nothing until it is bound. */
		port->sockets[i] = socket(AF_PACKET, kind, 0);
		if (port->sockets[i] < 0 && errno == EPERM)
			return kci_fail(EPERM, "raw Ethernet on %s needs CAP_NET_RAW", port->name);
		if (port->sockets[i] < 0)
			return kci_fail_errno("cannot open a packet socket for %s", port->name);
	}
	return 0;
}

int kci_ether_open(struct kci_ether *port)
{
	int err;

	port->link = (struct kci_ether_link){};
	for (unsigned int i = 0; i < KCI_ETHER_PROTOCOLS; i++)
		port->sockets[i] = -1;
	err = open_sockets(port);
	if (err)
		kci_ether_close(port);
	else
		follow_link(port, true);
	return err;
}

static void close_socket(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

void kci_ether_close(struct kci_ether *port)
{
	close_socket(&port->monitor);
	for (unsigned int i = 0; i < KCI_ETHER_PROTOCOLS; i++)
		close_socket(&port->sockets[i]);
}

ssize_t kci_ether_receive(struct kci_ether *port, unsigned int protocol,
			  uint8_t frame[KCI_ETHER_MAX_FRAME])
{
	struct sockaddr_ll from = {};
	socklen_t from_size = sizeof(from);
	ssize_t size = recvfrom(port->sockets[protocol], frame, KCI_ETHER_MAX_FRAME, MSG_TRUNC,
				(struct sockaddr *)&from, &from_size);

	/* The socket reports once that its interface went down; the monitor says so too. */
	if (size < 0)
		return errno == ENETDOWN ? 0 : -1;
	if (size < ETH_HLEN || size > KCI_ETHER_MAX_FRAME || from.sll_ifindex != port->link.ifindex)
		return 0;
	/* The frames of a VLAN that the host does not have are marked like this too. */
	if (from.sll_pkttype == PACKET_OTHERHOST && !port->protocols[protocol].promiscuous)
		return 0;
	return size;
}

int kci_ether_send(struct kci_ether *port, const void *frame, size_t size)
{
	uint16_t type = kci_get_be((const uint8_t *)frame + 2 * ETH_ALEN, sizeof(type));
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(type),
		.sll_ifindex = port->link.ifindex,
	};
	ssize_t sent;

	if (!port->link.ifindex)
		return -ENODEV;
	/* An address costs a copy and a look-up, and the socket is bound to this one. */
	if (type == port->protocols[0].type)
		sent = send(port->sockets[0], frame, size, 0);
	else
		sent = sendto(port->sockets[0], frame, size, 0, (struct sockaddr *)&to, sizeof(to));
	return sent < 0 ? -errno : 0;
}
