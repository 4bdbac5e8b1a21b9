/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A port for raw Ethernet frames, which follows its interface by name: the interface may come
 * late, go and return. The descriptors stay the same throughout, and never block.
 */
#ifndef KCI_GATEWAY_ETHER_H
#define KCI_GATEWAY_ETHER_H

#include <net/ethernet.h>
#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define KCI_ETHER_PROTOCOLS 2
/* With a VLAN tag, without the checksum. */
#define KCI_ETHER_MAX_FRAME (ETH_FRAME_LEN + 4)

/**
 * struct kci_ether_protocol - the frames that one socket receives
 * @type: their EtherType, or 0 for no socket
 * @group: a multicast address to join, or NULL
 * @promiscuous: also take frames that are addressed to other stations
 */
struct kci_ether_protocol {
	uint16_t type;
	const uint8_t *group;
	bool promiscuous;
};

/* In the host's byte order; 0 where there is none. */
struct kci_ipv4 {
	uint32_t address;
	uint32_t mask;
	uint32_t router;
};

/**
 * struct kci_ether_link - what is known of the interface; all zeros while it is absent
 * @ifindex: its number
 * @speed: in Mbit/s, or 0 if the driver does not say
 * @ip: its first address, and its default route
 * @mac: its own address
 * @running: it is up and has a carrier
 */
struct kci_ether_link {
	int ifindex;
	uint32_t speed;
	struct kci_ipv4 ip;
	uint8_t mac[ETH_ALEN];
	bool running;
};

/**
 * struct kci_ether - a port
 * @name: of the interface
 * @protocols: set these before kci_ether_open()
 * @sockets: one for each protocol, readable when kci_ether_receive() has work; else -1
 * @monitor: readable when kci_ether_update() has work
 * @link: as of the last update
 */
struct kci_ether {
	char name[IFNAMSIZ];
	struct kci_ether_protocol protocols[KCI_ETHER_PROTOCOLS];
	int sockets[KCI_ETHER_PROTOCOLS];
	int monitor;
	struct kci_ether_link link;
};

/* Take the value of a key as an interface's name. Return: 0 or -EINVAL. */
int kci_ether_parse_name(char name[IFNAMSIZ], const char *text);

/*
 * An absent interface is no error, but one that is not Ethernet is.
 * Return: 0, or -errno with nothing left open.
 */
int kci_ether_open(struct kci_ether *port);
void kci_ether_close(struct kci_ether *port);

/* Follow what has happened to the interface. Return: whether @port->link has changed. */
bool kci_ether_update(struct kci_ether *port);

/*
 * Take a frame, from its destination address on and without a priority tag.
 * Return: its length, 0 if it was one to ignore, or -1 if none waits.
 */
ssize_t kci_ether_receive(struct kci_ether *port, unsigned int protocol,
			  uint8_t frame[KCI_ETHER_MAX_FRAME]);

/* Send a whole frame of any type. Return: 0, or -errno if it is lost, as on a cable. */
int kci_ether_send(struct kci_ether *port, const void *frame, size_t size);

/* ether_ip.c */

void kci_ether_get_ip(const struct kci_ether *port, struct kci_ipv4 *ip);
/* Replace the interface's first address, which needs CAP_NET_ADMIN. Return: 0 or -errno. */
int kci_ether_set_ip(struct kci_ether *port, const struct kci_ipv4 *ip);

#endif /* KCI_GATEWAY_ETHER_H */
