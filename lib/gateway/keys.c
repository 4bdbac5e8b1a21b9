// SPDX-License-Identifier: LGPL-2.1-or-later
/* The gateway's settings, and the documents that it prints. Its fieldbuses add their own. */
#include <string.h>

#include "gateway/gateway.h"

#define MAX_ROUTE_TIMEOUT_MS 60000
#define MAX_TIMEOUT_MS	     86400000
#define MIN_PERIOD_MS	     10

struct gateway_key {
	struct kco_key about;
	int (*set)(struct kci_gateway *gateway, const char *value);
};

static int set_node(struct kci_gateway *gateway, const char *value)
{
	return kci_lines_add_node(gateway, value);
}

static int set_input(struct kci_gateway *gateway, const char *value)
{
	return kci_lines_add(gateway, KCI_INPUT, value);
}

static int set_output(struct kci_gateway *gateway, const char *value)
{
	return kci_lines_add(gateway, KCI_OUTPUT, value);
}

static int set_heartbeat(struct kci_gateway *gateway, const char *value)
{
	return kci_parse_number(value, MIN_PERIOD_MS, KCI_MAX_HEARTBEAT_MS,
				&gateway->nodes.heartbeat_ms);
}

static int set_poll_interval(struct kci_gateway *gateway, const char *value)
{
	return kci_parse_number(value, MIN_PERIOD_MS, MAX_TIMEOUT_MS, &gateway->nodes.poll_ms);
}

static int set_allow(struct kci_gateway *gateway, const char *value)
{
	return kci_allow_parse(&gateway->policy.allow, value);
}

static int set_controller(struct kci_gateway *gateway, const char *value)
{
	return kci_allow_parse(&gateway->policy.controller, value);
}

static int set_read_only(struct kci_gateway *gateway, const char *value)
{
	return kci_parse_switch(value, &gateway->policy.read_only);
}

static int set_idle_timeout(struct kci_gateway *gateway, const char *value)
{
	return kci_parse_number(value, 0, MAX_TIMEOUT_MS, &gateway->policy.idle_timeout_ms);
}

static int set_controller_timeout(struct kci_gateway *gateway, const char *value)
{
	return kci_parse_number(value, 0, MAX_TIMEOUT_MS, &gateway->policy.controller_timeout_ms);
}

static int set_route_timeout(struct kci_gateway *gateway, const char *value)
{
	return kci_parse_number(value, 1, MAX_ROUTE_TIMEOUT_MS, &gateway->route.timeout_ms);
}

static int set_control_mode(struct kci_gateway *gateway, const char *value)
{
	uint32_t mode;
	int err = kci_parse_number(value, 0, UINT32_MAX, &mode);

	if (err)
		return err;
	if (kci_control_check_mode(mode))
		return kci_fail(EINVAL, "'%s': the start condition in byte 0 must be 0, 1 or 2",
				value);
	gateway->control.mode = mode;
	return 0;
}

static const struct gateway_key keys[] = {
	{ { "node", "ID[,FILE]", "manage this node, which an EDS or DCF file describes",
	    KCO_KEY_REPEATS | KCO_KEY_PATH_AFTER_COMMA },
	  set_node },
	{ { "input", "ID/ENTRY[,TYPE]", "the next value to the PLC; also ID/state, ID/emcy",
	    KCO_KEY_REPEATS },
	  set_input },
	{ { "output", "ID/ENTRY[,TYPE][=SAFE]", "the next value from the PLC; held without SAFE",
	    KCO_KEY_REPEATS },
	  set_output },
	{ { "heartbeat", "MS", "the period for the gateway and its nodes (500)" }, set_heartbeat },
	{ { "poll-interval", "MS", "read an input that no PDO carries this often (100)" },
	  set_poll_interval },
	{ { "controller", "ADDR[/BITS]", "only this client may set the outputs", KCO_KEY_REPEATS },
	  set_controller },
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
};

const struct kco_key *kci_gateway_key(unsigned int n)
{
	for (size_t i = 0; kci_fieldbuses[i]; i++)
		for (const struct kci_frontend_key *key = kci_fieldbuses[i]->keys; key->about.name;
		     key++)
			if (!n--)
				return &key->about;
	return n < ARRAY_SIZE(keys) ? &keys[n].about : NULL;
}

int kci_gateway_configure(struct kci_gateway *gateway, const char *name, const char *value)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (!strcmp(keys[i].about.name, name))
			return keys[i].set(gateway, value);
	return kci_frontends_configure(gateway, name, value);
}

static const struct kco_key map = { "map", NULL, "print each value's address on each fieldbus",
				    KCO_PRINT_JSON | KCO_PRINT_CSV };

const struct kco_key *kci_gateway_printout(unsigned int n)
{
	if (!n--)
		return &map;
	for (size_t i = 0; kci_fieldbuses[i]; i++)
		if (kci_fieldbuses[i]->describe && !n--)
			return &kci_fieldbuses[i]->description;
	return NULL;
}

int kci_gateway_print(struct kci_gateway *gateway, const char *name, FILE *out, unsigned int format)
{
	if (!strcmp(name, map.name))
		return kci_map_print(gateway, out, format);
	return kci_frontends_describe(gateway, name, out);
}
