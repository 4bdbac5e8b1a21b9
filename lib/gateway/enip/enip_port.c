// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The host's interface that has our address. Asking the kernel about it takes a lock that others
 * may hold, so the answer is kept until rtnetlink says that something has changed.
 */
#include <ifaddrs.h>
#include <net/if.h>
#include <sys/epoll.h>
#include <sys/ioctl.h>

#include "gateway/enip/enip.h"

#include <linux/ethtool.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>

#define MAX_NOTICES_A_TURN 64
/* Each of 1,024 hosts has its groups, from 239.192.1.0 on. */
#define FIRST_GROUP 0xefc00100
#define GROUP_HOSTS 1024

static uint32_t host_of(const struct sockaddr *address)
{
	struct sockaddr_in v4;

	memcpy(&v4, address, sizeof(v4));
	return ntohl(v4.sin_addr.s_addr);
}

static const struct ifaddrs *find_address(const struct ifaddrs *list, uint32_t address)
{
	const struct ifaddrs *loopback = NULL;

	for (const struct ifaddrs *entry = list; entry; entry = entry->ifa_next) {
		uint32_t difference;

		if (!entry->ifa_addr || entry->ifa_addr->sa_family != AF_INET)
			continue;
		difference = host_of(entry->ifa_addr) ^ address;
		if (!difference)
			return entry;
		if (entry->ifa_flags & IFF_LOOPBACK && !(difference & host_of(entry->ifa_netmask)))
			loopback = entry;
	}
	return loopback;
}

static void ask_driver(int fd, const char name[IFNAMSIZ], struct kci_enip_port *port)
{
	struct ethtool_cmd settings = { .cmd = ETHTOOL_GSET };
	struct ifreq request = {};
	uint32_t speed;

	memcpy(request.ifr_name, name, IFNAMSIZ);
	if (!ioctl(fd, SIOCGIFINDEX, &request))
		port->link.ifindex = request.ifr_ifindex;
	if (!ioctl(fd, SIOCGIFHWADDR, &request))
		memcpy(port->link.mac, request.ifr_hwaddr.sa_data, ETH_ALEN);
	request.ifr_data = (void *)&settings;
	if (ioctl(fd, SIOCETHTOOL, &request))
		return;
	speed = (uint32_t)settings.speed_hi << 16 | settings.speed;
	port->link.speed = speed == (uint32_t)SPEED_UNKNOWN ? 0 : speed;
	port->full_duplex = settings.duplex == DUPLEX_FULL;
	port->negotiates = settings.autoneg == AUTONEG_ENABLE;
}

static void describe(int fd, const struct ifaddrs *entry, struct kci_enip_port *port)
{
	struct kci_ether ether = { .sockets = { fd } };

	/* An address may have a label, as in eth0:1. */
	snprintf(ether.name, sizeof(ether.name), "%.*s", (int)strcspn(entry->ifa_name, ":"),
		 entry->ifa_name);
	ask_driver(fd, ether.name, port);
	kci_ether_get_ip(&ether, &port->link.ip);
	port->link.ip.address = ntohl(port->address.s_addr);
	port->link.ip.mask = host_of(entry->ifa_netmask);
	port->link.running = entry->ifa_flags & IFF_RUNNING;
	port->assigned = host_of(entry->ifa_addr) == port->link.ip.address;
}

const struct kci_enip_port *kci_enip_port(struct kci_enip *enip, struct in_addr address)
{
	struct kci_enip_port *port = &enip->port;
	const struct ifaddrs *entry;
	struct ifaddrs *list;

	if (port->known && port->address.s_addr == address.s_addr)
		return port;
	*port = (struct kci_enip_port){ .address = address };
	if (getifaddrs(&list))
		return port;
	entry = find_address(list, ntohl(address.s_addr));
	if (entry)
		describe(enip->io.fd, entry, port);
	freeifaddrs(list);
	port->known = true;
	return port;
}

uint32_t kci_enip_first_group(const struct kci_enip_port *port)
{
	uint32_t host = port->link.ip.address & ~port->link.ip.mask;

	return FIRST_GROUP + (host - 1) % GROUP_HOSTS * KCI_ENIP_GROUPS;
}

static void monitor_ready(struct kci_socket *sock)
{
	struct kci_enip *enip = container_of(sock, struct kci_enip, monitor);
	bool readdressed = false;

	for (unsigned int i = 0; i < MAX_NOTICES_A_TURN; i++) {
		struct nlmsghdr notice = {};

		/* After an overflow the type stays 0: anything may have happened. */
		if (recv(sock->fd, &notice, sizeof(notice), 0) < 0 && errno != ENOBUFS)
			break;
		readdressed |= !notice.nlmsg_type || notice.nlmsg_type == RTM_NEWADDR ||
			       notice.nlmsg_type == RTM_DELADDR;
	}
	enip->port.known = false;
	if (readdressed && kci_enip_discovery_follow(enip))
		kci_gateway_log(kci_enip_gateway(enip), LOG_WARNING, "%s", kco_error());
}

int kci_enip_port_open(struct kci_enip *enip)
{
	struct sockaddr_nl groups = {
		.nl_family = AF_NETLINK,
		.nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV4_ROUTE,
	};
	struct kci_socket *monitor = &enip->monitor;

	monitor->ready = monitor_ready;
	monitor->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);
	if (monitor->fd < 0 || bind(monitor->fd, (struct sockaddr *)&groups, sizeof(groups)))
		return kci_fail_errno("cannot follow the network interfaces");
	return kci_socket_watch(kci_enip_gateway(enip), monitor, EPOLLIN);
}
