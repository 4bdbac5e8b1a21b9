// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CIP's TCP/IP Interface and Ethernet Link objects. They describe the interface by which the
 * request came. The host's settings are its own, so nothing here can be set.
 */
#include <limits.h>
#include <unistd.h>

#include "gateway/enip/cip.h"

enum tcpip_attribute {
	TCPIP_STATUS = 1,
	TCPIP_CAPABILITY,
	TCPIP_CONTROL,
	TCPIP_LINK_PATH,
	TCPIP_CONFIGURATION,
	TCPIP_HOST_NAME,
	TCPIP_SAFETY_NUMBER,
	TCPIP_TTL,
	TCPIP_MULTICAST,
	TCPIP_SELECT_ACD,
	TCPIP_LAST_CONFLICT,
	TCPIP_QUICK_CONNECT,
	TCPIP_IDLE_TIMEOUT,
};

enum link_attribute {
	LINK_SPEED = 1,
	LINK_FLAGS,
	LINK_ADDRESS,
};

#define STATUS_CONFIGURED 1
#define MULTICAST_TTL	  1
#define MAX_IDLE_SECONDS  3600

#define FLAG_UP		    0x01
#define FLAG_FULL_DUPLEX    0x02
#define FLAG_NEGOTIATED	    0x0c
#define FLAG_NOT_NEGOTIATED 0x10

/* The bytes of the attributes that we lack. */
static const uint8_t placeholders[TCPIP_IDLE_TIMEOUT + 1] = {
	[TCPIP_SAFETY_NUMBER] = 6,
	[TCPIP_SELECT_ACD] = 1,
	[TCPIP_LAST_CONFLICT] = 35,
	[TCPIP_QUICK_CONNECT] = 1,
};

static void put_string(struct kci_out *out, const char *text)
{
	size_t length = strlen(text);

	kci_out16(out, length);
	/* The NUL pads it to whole words. */
	kci_out_bytes(out, text, length + length % 2);
}

static void put_link_path(struct kci_out *out)
{
	static const uint8_t path[] = { CIP_SEGMENT_CLASS, CIP_CLASS_LINK, CIP_SEGMENT_INSTANCE,
					1 };

	kci_out16(out, sizeof(path) / 2);
	kci_out_bytes(out, path, sizeof(path));
}

static void put_configuration(const struct kci_enip_port *port, struct kci_out *out)
{
	kci_out32(out, port->link.ip.address);
	kci_out32(out, port->link.ip.mask);
	kci_out32(out, port->link.ip.router);
	/* Two name servers and a domain, which the gateway never uses. */
	kci_out32(out, 0);
	kci_out32(out, 0);
	put_string(out, "");
}

static void put_host_name(struct kci_out *out)
{
	char name[HOST_NAME_MAX + 1];

	put_string(out, gethostname(name, sizeof(name)) ? "" : name);
}

static void put_multicast(const struct kci_enip_port *port, struct kci_out *out)
{
	kci_out16(out, 0); /* The addresses follow from our own. */
	kci_out16(out, KCI_ENIP_GROUPS);
	kci_out32(out, kci_enip_first_group(port));
}

static unsigned int idle_seconds(const struct kci_enip *enip)
{
	uint32_t ms = kci_gateway_policy(kci_enip_gateway(enip))->idle_timeout_ms;

	return kci_earlier((ms + 999) / 1000, MAX_IDLE_SECONDS);
}

static bool put_tcpip(const struct kci_cip_message *message, uint32_t attribute,
		      struct kci_out *out)
{
	switch (attribute) {
	case TCPIP_STATUS:
		kci_out32(out, STATUS_CONFIGURED);
		break;
	case TCPIP_CAPABILITY: /* none */
	case TCPIP_CONTROL:    /* a static address */
		kci_out32(out, 0);
		break;
	case TCPIP_LINK_PATH:
		put_link_path(out);
		break;
	case TCPIP_CONFIGURATION:
		put_configuration(kci_enip_port(message->enip, message->ends.local), out);
		break;
	case TCPIP_HOST_NAME:
		put_host_name(out);
		break;
	case TCPIP_TTL:
		kci_out8(out, MULTICAST_TTL);
		break;
	case TCPIP_MULTICAST:
		put_multicast(kci_enip_port(message->enip, message->ends.local), out);
		break;
	case TCPIP_IDLE_TIMEOUT:
		kci_out16(out, idle_seconds(message->enip));
		break;
	default:
		for (unsigned int i = 0; i < placeholders[attribute]; i++)
			kci_out8(out, 0);
		return false;
	}
	return true;
}

uint8_t kci_cip_tcpip(struct kci_cip_message *message)
{
	return kci_cip_read_only(message, TCPIP_IDLE_TIMEOUT, put_tcpip);
}

static uint32_t link_flags(const struct kci_enip_port *port)
{
	uint32_t flags = port->negotiates ? FLAG_NEGOTIATED : FLAG_NOT_NEGOTIATED;

	if (!port->link.running)
		return 0;
	return flags | FLAG_UP | (port->full_duplex ? FLAG_FULL_DUPLEX : 0);
}

static bool put_link(const struct kci_cip_message *message, uint32_t attribute, struct kci_out *out)
{
	const struct kci_enip_port *port = kci_enip_port(message->enip, message->ends.local);

	if (attribute == LINK_ADDRESS)
		kci_out_bytes(out, port->link.mac, sizeof(port->link.mac));
	else
		kci_out32(out, attribute == LINK_SPEED ? port->link.speed : link_flags(port));
	return true;
}

uint8_t kci_cip_link(struct kci_cip_message *message)
{
	return kci_cip_read_only(message, LINK_ADDRESS, put_link);
}
