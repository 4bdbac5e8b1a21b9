// SPDX-License-Identifier: LGPL-2.1-or-later
/* The IPv4 address of a port's interface, which fieldbuses report and assign. */
#include <arpa/inet.h>
#include <net/route.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "gateway/ether.h"
#include "internal.h"

/* Behind the default routes that DHCP clients and NetworkManager make. */
#define ROUTE_METRIC 30000

static void put_address(struct sockaddr *to, uint32_t address)
{
	struct sockaddr_in v4 = { .sin_family = AF_INET, .sin_addr.s_addr = htonl(address) };

	memcpy(to, &v4, sizeof(v4));
}

/* Get or set an address or a mask. *@address stays as it is on a failure. */
static int address_ioctl(int fd, const char *name, unsigned long command, uint32_t *address)
{
	struct ifreq request = {};
	struct sockaddr_in v4;

	memcpy(request.ifr_name, name, IFNAMSIZ);
	put_address(&request.ifr_addr, *address);
	if (ioctl(fd, command, &request))
		return -1;
	memcpy(&v4, &request.ifr_addr, sizeof(v4));
	*address = ntohl(v4.sin_addr.s_addr);
	return 0;
}

/* The table's columns begin with the interface, the destination and the router. */
static uint32_t get_router(const char *name)
{
	FILE *table = fopen("/proc/thread-self/net/route", "re");
	char line[256], start[IFNAMSIZ + sizeof("\t00000000\t")];
	size_t length = snprintf(start, sizeof(start), "%s\t00000000\t", name);
	uint32_t router = 0;

	if (!table)
		return 0;
	while (!router && fgets(line, sizeof(line), table))
		if (!strncmp(line, start, length))
			router = ntohl(strtoul(line + length, NULL, 16));
	fclose(table);
	return router;
}

void kci_ether_get_ip(const struct kci_ether *port, struct kci_ipv4 *ip)
{
	*ip = (struct kci_ipv4){};
	if (address_ioctl(port->sockets[0], port->name, SIOCGIFADDR, &ip->address))
		return;
	address_ioctl(port->sockets[0], port->name, SIOCGIFNETMASK, &ip->mask);
	ip->router = get_router(port->name);
}

static int set_router(struct kci_ether *port, uint32_t router)
{
	struct rtentry route = {
		.rt_flags = RTF_UP,
		.rt_metric = ROUTE_METRIC + 1, /* this call counts from 1 */
		.rt_dev = port->name,
	};

	put_address(&route.rt_dst, INADDR_ANY);
	put_address(&route.rt_genmask, INADDR_ANY);
	ioctl(port->sockets[0], SIOCDELRT, &route);
	if (!router)
		return 0;
	route.rt_flags |= RTF_GATEWAY;
	put_address(&route.rt_gateway, router);
	return ioctl(port->sockets[0], SIOCADDRT, &route);
}

int kci_ether_set_ip(struct kci_ether *port, const struct kci_ipv4 *ip)
{
	struct kci_ipv4 wanted = *ip;
	int fd = port->sockets[0], err = 0;

	if (address_ioctl(fd, port->name, SIOCSIFADDR, &wanted.address) ||
	    (ip->address && address_ioctl(fd, port->name, SIOCSIFNETMASK, &wanted.mask)) ||
	    set_router(port, ip->router))
		err = kci_fail_errno("cannot set the IP address of %s", port->name);
	kci_ether_get_ip(port, &port->link.ip);
	return err;
}
