// SPDX-License-Identifier: LGPL-2.1-or-later
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/access.h"
#include "internal.h"

#define V4_BITS	   32
#define V6_BITS	   128
#define SEPARATORS ", \t"

static bool parse_host(union kci_address *address, const char *text, size_t length)
{
	char host[INET6_ADDRSTRLEN];

	if (length >= sizeof(host))
		return false;
	memcpy(host, text, length);
	host[length] = '\0';

	memset(address, 0, sizeof(*address));
	if (inet_pton(AF_INET, host, &address->v4.sin_addr) == 1)
		address->any.sa_family = AF_INET;
	else if (inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1)
		address->any.sa_family = AF_INET6;
	return address->any.sa_family != AF_UNSPEC;
}

/* Return: the decimal number that is all of @length bytes, or -1 if it is past @max. */
static long parse_decimal(const char *text, size_t length, unsigned long max)
{
	unsigned long number = strtoul(text, NULL, 10);

	return length && strspn(text, "0123456789") == length && number <= max ? (long)number : -1;
}

int kci_address_parse(union kci_address *address, const char *text, uint16_t default_port)
{
	const char *colon = strrchr(text, ':');
	const char *bracket = strchr(text, ']');
	long port = default_port;
	bool valid;

	if (text[0] == '[' && bracket && (!bracket[1] || bracket + 1 == colon)) {
		valid = parse_host(address, text + 1, bracket - text - 1);
		colon = bracket[1] ? colon : NULL;
	} else if (colon && colon == strchr(text, ':')) {
		valid = parse_host(address, text, colon - text);
	} else {
		valid = parse_host(address, text, strlen(text));
		colon = NULL;
	}
	if (!valid)
		return kci_fail(EINVAL, "'%s' is not an IP address such as 192.0.2.1", text);

	if (colon)
		port = parse_decimal(colon + 1, strlen(colon + 1), UINT16_MAX);
	if (port <= 0)
		return kci_fail(EINVAL, "'%s': the port must be 1 to 65535", text);

	if (address->any.sa_family == AF_INET)
		address->v4.sin_port = htons(port);
	else
		address->v6.sin6_port = htons(port);
	return 0;
}

const char *kci_address_format(const union kci_address *address, char text[KCI_ADDRESS_TEXT])
{
	char host[INET6_ADDRSTRLEN] = "";

	if (address->any.sa_family == AF_UNIX) {
		snprintf(text, KCI_ADDRESS_TEXT, "a local client");
	} else if (address->any.sa_family == AF_INET) {
		inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof(host));
		snprintf(text, KCI_ADDRESS_TEXT, "%s:%u", host, ntohs(address->v4.sin_port));
	} else {
		inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof(host));
		snprintf(text, KCI_ADDRESS_TEXT, "[%s]:%u", host, ntohs(address->v6.sin6_port));
	}
	return text;
}

static struct in6_addr as_v6(const union kci_address *address)
{
	struct in6_addr mapped = { .s6_addr = { [10] = 0xff, [11] = 0xff } };

	if (address->any.sa_family == AF_INET6)
		return address->v6.sin6_addr;
	mapped.s6_addr32[3] = address->v4.sin_addr.s_addr;
	return mapped;
}

bool kci_address_same_host(const union kci_address *a, const union kci_address *b)
{
	struct in6_addr first = as_v6(a), second = as_v6(b);

	return IN6_ARE_ADDR_EQUAL(&first, &second);
}

static int parse_network(struct kci_network *network, const char *text, size_t length)
{
	const char *slash = memchr(text, '/', length);
	union kci_address address;
	long bits, prefix;

	if (!parse_host(&address, text, slash ? (size_t)(slash - text) : length))
		return kci_fail(EINVAL, "'%.*s' is not an address or network such as 192.0.2.0/24",
				(int)length, text);

	bits = address.any.sa_family == AF_INET ? V4_BITS : V6_BITS;
	prefix = slash ? parse_decimal(slash + 1, text + length - slash - 1, bits) : bits;
	if (prefix < 0)
		return kci_fail(EINVAL, "'%.*s': the prefix length must be 0 to %ld", (int)length,
				text, bits);

	network->address = as_v6(&address);
	network->prefix = V6_BITS - bits + prefix;
	return 0;
}

int kci_allow_parse(struct kci_allow_list *list, const char *text)
{
	unsigned int count = list->count;

	for (text += strspn(text, SEPARATORS); *text; text += strspn(text, SEPARATORS)) {
		size_t length = strcspn(text, SEPARATORS);
		int err;

		if (count == KCI_MAX_ALLOWED)
			return kci_fail(E2BIG, "the allow-list holds at most %d networks",
					KCI_MAX_ALLOWED);
		err = parse_network(&list->networks[count++], text, length);
		if (err)
			return err;
		text += length;
	}
	/* Whoever wrote this meant to keep someone out, and an empty list would not. */
	if (count == list->count)
		return kci_fail(EINVAL, "the allow-list names no address");
	list->count = count;
	return 0;
}

static bool contains(const struct kci_network *network, const struct in6_addr *address)
{
	unsigned int bytes = network->prefix / 8, bits = network->prefix % 8;
	const uint8_t *a = network->address.s6_addr, *b = address->s6_addr;

	return !memcmp(a, b, bytes) && (!bits || !((a[bytes] ^ b[bytes]) >> (8 - bits)));
}

bool kci_allow_admits(const struct kci_allow_list *list, const union kci_address *address)
{
	struct in6_addr v6 = as_v6(address);

	for (unsigned int i = 0; i < list->count; i++)
		if (contains(&list->networks[i], &v6))
			return true;
	return !list->count;
}
