// SPDX-License-Identifier: LGPL-2.1-or-later
/* The gateway's settings. */
#include "gateway/enip/enip.h"
#include "gateway/gateway.h"
#include "gateway/modbus/modbus_tcp.h"

#define MAX_ROUTE_TIMEOUT_MS 60000
#define MAX_TIMEOUT_MS	     86400000

static int set_modbus(struct kco_device *dev, const char *value)
{
	union kci_address address;
	int err = kci_address_parse(&address, value, KCI_MODBUS_PORT);

	if (!err)
		kci_gateway_of(dev)->modbus = address;
	return err;
}

static int set_enip(struct kco_device *dev, const char *value)
{
	union kci_address address;
	int err = kci_address_parse(&address, value, KCI_ENIP_PORT);

	if (err)
		return err;
	if (address.any.sa_family != AF_INET)
		return kci_fail(EINVAL, "'%s': EtherNet/IP needs an IPv4 address", value);
	kci_gateway_of(dev)->enip = address;
	return 0;
}

static int set_allow(struct kco_device *dev, const char *value)
{
	return kci_allow_parse(&kci_gateway_of(dev)->policy.allow, value);
}

static int set_read_only(struct kco_device *dev, const char *value)
{
	return kci_parse_switch(value, &kci_gateway_of(dev)->policy.read_only);
}

static int set_idle_timeout(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 0, MAX_TIMEOUT_MS,
				&kci_gateway_of(dev)->policy.idle_timeout_ms);
}

static int set_controller_timeout(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 0, MAX_TIMEOUT_MS,
				&kci_gateway_of(dev)->machine.control.timeout_ms);
}

static int set_route_timeout(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 1, MAX_ROUTE_TIMEOUT_MS,
				&kci_gateway_of(dev)->machine.route.timeout_ms);
}

static int set_control_mode(struct kco_device *dev, const char *value)
{
	struct kco_entry *entry = kco_dict_find(kco_device_dict(dev), KCO_GATEWAY_CONTROL_INDEX,
						KCI_SUB_CONTROL_MODE);
	uint32_t mode;
	int err = kci_parse_number(value, 0, UINT32_MAX, &mode);

	if (err)
		return err;
	if (kci_control_check_mode(mode))
		return kci_fail(EINVAL, "'%s': the start condition in byte 0 must be 0, 1 or 2",
				value);
	if (!entry)
		return kci_fail(ENOENT, "the dictionary no longer has 3C32:1");
	return kco_entry_set_number(entry, KCO_DEFAULT, mode, 0);
}

static int set_enip_vendor(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 1, UINT16_MAX, &kci_gateway_of(dev)->enip_vendor);
}

static int set_enip_product(struct kco_device *dev, const char *value)
{
	return kci_parse_number(value, 1, UINT16_MAX, &kci_gateway_of(dev)->enip_product);
}

const struct kci_key kci_gateway_keys[] = {
	{ { "modbus", "ADDR:PORT", "serve Modbus TCP there; it has no authentication" },
	  set_modbus },
	{ { "enip", "ADDR", "serve EtherNet/IP there; it has no authentication" }, set_enip },
	{ { "allow", "ADDR[/BITS]", "admit only these clients", KCO_KEY_REPEATS }, set_allow },
	{ { "read-only", NULL, "let clients read entries, and change nothing" }, set_read_only },
	{ { "idle-timeout", "MS", "drop a silent client after this (120000; 0: never)" },
	  set_idle_timeout },
	{ { "controller-timeout", "MS", "a Modbus controller is lost after this silence (5000)" },
	  set_controller_timeout },
	{ { "route-timeout", "MS", "the wait for each answer of a node (150)" },
	  set_route_timeout },
	{ { "control-mode", "NUMBER", "Control Mode until a controller writes one (0)" },
	  set_control_mode },
	{ { "enip-vendor", "NUMBER", "CIP vendor ID (65535)" }, set_enip_vendor },
	{ { "enip-product", "NUMBER", "CIP product code (1)" }, set_enip_product },
	{},
};
