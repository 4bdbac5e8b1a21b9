// SPDX-License-Identifier: LGPL-2.1-or-later
/* A node's settings, and their netlink attributes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "netlink.h"

static const struct kco_config defaults = {
	.sdo_timeout_ms = 1000,
	.request_timeout_ms = 5000,
	.bitrates = 0x1df,
	.owner_loss = CANOPEN_REACTION_PRE_OPERATIONAL,
	.owner_loss_emcy = { 0x00, 0x61, CANOPEN_REGISTER_GENERIC },
};

struct kco_config *kco_config_new(void)
{
	struct kco_config *config = malloc(sizeof(*config));

	if (config)
		*config = defaults;
	else
		kci_no_memory();
	return config;
}

void kco_config_free(struct kco_config *config)
{
	free(config);
}

void kco_config_set_options(struct kco_config *config, uint32_t options)
{
	config->options = options;
}

uint32_t kco_config_options(const struct kco_config *config)
{
	return config->options;
}

void kco_config_set_bitrates(struct kco_config *config, uint16_t mask)
{
	config->bitrates = mask;
}

uint16_t kco_config_bitrates(const struct kco_config *config)
{
	return config->bitrates;
}

void kco_config_set_sdo_timeout(struct kco_config *config, uint32_t ms)
{
	config->sdo_timeout_ms = ms;
}

uint32_t kco_config_sdo_timeout(const struct kco_config *config)
{
	return config->sdo_timeout_ms;
}

void kco_config_set_request_timeout(struct kco_config *config, uint32_t ms)
{
	config->request_timeout_ms = ms;
}

uint32_t kco_config_request_timeout(const struct kco_config *config)
{
	return config->request_timeout_ms;
}

void kco_config_set_owner_loss(struct kco_config *config, enum canopen_reaction reaction)
{
	/* Too large a number must stay invalid, for the kernel to refuse. */
	config->owner_loss = (unsigned int)reaction > UINT8_MAX ? UINT8_MAX : reaction;
}

enum canopen_reaction kco_config_owner_loss(const struct kco_config *config)
{
	return config->owner_loss;
}

void kco_config_set_owner_loss_emcy(struct kco_config *config, const uint8_t frame[8])
{
	memcpy(config->owner_loss_emcy, frame, sizeof(config->owner_loss_emcy));
}

const uint8_t *kco_config_owner_loss_emcy(const struct kco_config *config)
{
	return config->owner_loss_emcy;
}

int kci_config_put(struct nl_msg *request, const struct kco_config *config)
{
	return nla_put_u32(request, CANOPEN_A_NODE_OPTIONS, config->options) ||
	       nla_put_u16(request, CANOPEN_A_NODE_BITRATES, config->bitrates) ||
	       nla_put_u32(request, CANOPEN_A_NODE_SDO_TIMEOUT_MS, config->sdo_timeout_ms) ||
	       nla_put_u32(request, CANOPEN_A_NODE_REQUEST_TIMEOUT_MS,
			   config->request_timeout_ms) ||
	       nla_put_u8(request, CANOPEN_A_NODE_OWNER_LOSS, config->owner_loss) ||
	       nla_put(request, CANOPEN_A_NODE_OWNER_LOSS_EMCY, sizeof(config->owner_loss_emcy),
		       config->owner_loss_emcy);
}

void kci_config_take(struct kco_config *config, const struct nlattr *attr)
{
	switch (nla_type(attr)) {
	case CANOPEN_A_NODE_OPTIONS:
		config->options = kci_attr_uint(attr);
		break;
	case CANOPEN_A_NODE_BITRATES:
		config->bitrates = kci_attr_uint(attr);
		break;
	case CANOPEN_A_NODE_SDO_TIMEOUT_MS:
		config->sdo_timeout_ms = kci_attr_uint(attr);
		break;
	case CANOPEN_A_NODE_REQUEST_TIMEOUT_MS:
		config->request_timeout_ms = kci_attr_uint(attr);
		break;
	case CANOPEN_A_NODE_OWNER_LOSS:
		config->owner_loss = kci_attr_uint(attr);
		break;
	case CANOPEN_A_NODE_OWNER_LOSS_EMCY:
		nla_memcpy(config->owner_loss_emcy, attr, sizeof(config->owner_loss_emcy));
		break;
	default:
		break;
	}
}

/* By the bit of CANOPEN_OPTION_*. */
static const char *const option_names[] = {
	"start-at-power-on", "timer-ignores-inhibit", "strict-bus-errors",  "no-lss",
	"lss-auto-store",    "lss-auto-reset",	      "lss-id-resets-node", "start-by-bit-2",
	"padded-rpdos",	     "owner-loss-silences",
};

const char *kco_option_name(unsigned int bit)
{
	return bit < ARRAY_SIZE(option_names) ? option_names[bit] : NULL;
}

int kco_option_from_name(const char *name)
{
	char choices[512] = "";

	for (size_t bit = 0; bit < ARRAY_SIZE(option_names); bit++) {
		size_t used = strlen(choices);

		if (!strcmp(name, option_names[bit]))
			return bit;
		snprintf(choices + used, sizeof(choices) - used, "%s%s", used ? ", " : "",
			 option_names[bit]);
	}
	return kci_fail(EINVAL, "option is one of %s, not '%.64s'", choices, name);
}
