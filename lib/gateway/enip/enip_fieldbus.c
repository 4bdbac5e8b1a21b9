// SPDX-License-Identifier: LGPL-2.1-or-later
/* EtherNet/IP as one of the gateway's fieldbuses. */
#include "gateway/enip/cip.h"

static struct kci_enip *enip_of(struct kci_frontend *frontend)
{
	return container_of(frontend, struct kci_enip, frontend);
}

static int set_address(struct kci_frontend *frontend, const char *value)
{
	union kci_address address;
	int err = kci_address_parse(&address, value, KCI_ENIP_PORT);

	if (err)
		return err;
	if (address.any.sa_family != AF_INET)
		return kci_fail(EINVAL, "'%s': EtherNet/IP needs an IPv4 address", value);
	enip_of(frontend)->address = address;
	return 0;
}

static int set_vendor(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 1, UINT16_MAX, &enip_of(frontend)->vendor);
}

static int set_product(struct kci_frontend *frontend, const char *value)
{
	return kci_parse_number(value, 1, UINT16_MAX, &enip_of(frontend)->product);
}

static const struct kci_frontend_key keys[] = {
	{ { "enip", "ADDR[:PORT]", "serve EtherNet/IP there; it has no authentication" },
	  set_address },
	{ { "enip-vendor", "NUMBER", "CIP vendor ID (65535)" }, set_vendor },
	{ { "enip-product", "NUMBER", "CIP product code (1)" }, set_product },
	{},
};

static void enip_init(struct kci_frontend *frontend)
{
	struct kci_enip *enip = enip_of(frontend);

	enip->vendor = KCI_ENIP_VENDOR;
	enip->product = KCI_ENIP_PRODUCT;
	enip->io.fd = -1;
	enip->monitor.fd = -1;
	for (size_t i = 0; i < ARRAY_SIZE(enip->discovery); i++)
		enip->discovery[i].socket.fd = -1;
	kci_listener_init(&enip->listener, frontend, &kci_enip_protocol);
}

static int enip_open(struct kci_frontend *frontend)
{
	struct kci_enip *enip = enip_of(frontend);
	int err = kci_listener_open(&enip->listener, &enip->address);

	if (!err)
		err = kci_enip_io_open(enip);
	if (!err)
		err = kci_enip_port_open(enip);
	return err ? err : kci_enip_discovery_open(enip);
}

static void enip_close(struct kci_frontend *frontend)
{
	struct kci_enip *enip = enip_of(frontend);

	kci_listener_close(&enip->listener);
	kci_socket_close(frontend->gateway, &enip->io);
	kci_socket_close(frontend->gateway, &enip->monitor);
	for (size_t i = 0; i < ARRAY_SIZE(enip->discovery); i++)
		kci_socket_close(frontend->gateway, &enip->discovery[i].socket);
}

static uint64_t enip_run(struct kci_frontend *frontend, uint64_t now)
{
	struct kci_enip *enip = enip_of(frontend);
	uint64_t next = kci_listener_run(&enip->listener, now);

	next = kci_earlier(next, kci_cip_expire(enip, now));
	next = kci_earlier(next, kci_cip_watch_setter(enip, now));
	next = kci_earlier(next, kci_enip_discovery_run(enip, now));
	return kci_earlier(next, kci_enip_io_run(enip, now));
}

static void enip_locate(const struct kci_frontend *frontend, const struct kci_value *value,
			char *text, size_t size)
{
	snprintf(text, size, "assembly %d, byte %u",
		 value->direction == KCI_INPUT ? CIP_ASSEMBLY_INPUT : CIP_ASSEMBLY_OUTPUT,
		 value->offset);
}

static int enip_describe(const struct kci_frontend *frontend, FILE *out)
{
	kci_enip_print_eds(container_of(frontend, const struct kci_enip, frontend), out);
	return 0;
}

const struct kci_fieldbus kci_enip_fieldbus = {
	.title = "EtherNet/IP",
	.size = sizeof(struct kci_enip),
	.keys = keys,
	.records = KCI_RECORDS_ENIP,
	.description = { "enip-eds", NULL, "print the gateway's EDS file for EtherNet/IP" },
	.init = enip_init,
	.open = enip_open,
	.close = enip_close,
	.run = enip_run,
	.locate = enip_locate,
	.describe = enip_describe,
};
