/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Network addresses as users write them, and the list of clients that may connect. */
#ifndef KCI_GATEWAY_ACCESS_H
#define KCI_GATEWAY_ACCESS_H

#include <netinet/in.h>
#include <stdbool.h>

#define KCI_MAX_ALLOWED 64
/* "[address]:65535" */
#define KCI_ADDRESS_TEXT (INET6_ADDRSTRLEN + 8)

union kci_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* IPv4 networks are kept in their IPv6-mapped form. An empty list admits everyone. */
struct kci_allow_list {
	unsigned int count;
	struct kci_network {
		struct in6_addr address;
		unsigned int prefix;
	} networks[KCI_MAX_ALLOWED];
};

/* ADDRESS, ADDRESS:PORT or [IPV6]:PORT. Names are not resolved: that could block. */
int kci_address_parse(union kci_address *address, const char *text, uint16_t default_port);
const char *kci_address_format(const union kci_address *address, char text[KCI_ADDRESS_TEXT]);
bool kci_address_same_host(const union kci_address *a, const union kci_address *b);

/* Add ADDRESS[/PREFIX], any number, between commas or spaces: all of them or none. */
int kci_allow_parse(struct kci_allow_list *list, const char *text);
bool kci_allow_admits(const struct kci_allow_list *list, const union kci_address *address);

#endif /* KCI_GATEWAY_ACCESS_H */
