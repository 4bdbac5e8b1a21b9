// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>

#include "command.h"
#include "device.h"
#include "settings.h"

#define EMCY_SIZE	8
#define BITRATE_INDICES (sizeof(uint16_t) * CHAR_BIT)

static const char *const reactions[] = {
	[CANOPEN_REACTION_PRE_OPERATIONAL] = "pre-operational",
	[CANOPEN_REACTION_STAY] = "stay",
	[CANOPEN_REACTION_STOP] = "stop",
};

static unsigned int parse_node_option(const char *word)
{
	int bit = kco_option_from_name(word);

	if (bit < 0)
		usage_error("--%s", kco_error());
	return bit;
}

static unsigned int parse_bitrate_index(const char *word)
{
	return kco_lss_bitrate_index(parse_bitrate(word));
}

struct kco_config *settings_from_options(void)
{
	struct kco_config *config = must_have(kco_config_new());
	uint32_t options = option(OPT_BARE) ? CANOPEN_OPTION_NO_LSS : 0;
	uint8_t frame[EMCY_SIZE];
	size_t position = 0;
	const char *list;

	while ((list = option_next(OPT_OPTION, &position)))
		options |= parse_list(list, parse_node_option);
	kco_config_set_options(config, options);
	if (option(OPT_BITRATES))
		kco_config_set_bitrates(config,
					parse_list(option(OPT_BITRATES), parse_bitrate_index));
	kco_config_set_sdo_timeout(config, option_number(OPT_SDO_TIMEOUT, 1, MAX_TIMEOUT_MS,
							 kco_config_sdo_timeout(config)));
	kco_config_set_request_timeout(config, option_number(OPT_REQUEST_TIMEOUT, 1, MAX_TIMEOUT_MS,
							     kco_config_request_timeout(config)));
	if (option(OPT_OWNER_LOSS))
		kco_config_set_owner_loss(config,
					  parse_choice("--owner-loss", option(OPT_OWNER_LOSS),
						       reactions, ARRAY_SIZE(reactions)));
	if (option(OPT_OWNER_LOSS_EMCY)) {
		parse_bytes("--owner-loss-emcy", option(OPT_OWNER_LOSS_EMCY), frame, EMCY_SIZE);
		kco_config_set_owner_loss_emcy(config, frame);
	}
	return config;
}

const char *bitrate_text(unsigned int bitrate)
{
	return bitrate % 1000000 ? pool_printf("%uk", bitrate / 1000) :
				   pool_printf("%uM", bitrate / 1000000);
}

static unsigned int allowed_bitrate(const struct kco_config *config, unsigned int index)
{
	return kco_config_bitrates(config) & 1U << index ? kco_lss_bitrate(index) : 0;
}

static const char *reaction_text(const struct kco_config *config)
{
	unsigned int reaction = kco_config_owner_loss(config);

	return reaction < ARRAY_SIZE(reactions) ? reactions[reaction] : "unknown";
}

void settings_add_rows(struct table *table, const struct kco_config *config)
{
	const char *options = NULL, *bitrates = NULL;

	for (unsigned int i = 0; kco_option_name(i); i++)
		if (kco_config_options(config) & 1U << i)
			options = pool_join(options, ",", kco_option_name(i));
	for (unsigned int i = BITRATE_INDICES; i--;)
		if (allowed_bitrate(config, i))
			bitrates = pool_join(bitrates, ",",
					     bitrate_text(allowed_bitrate(config, i)));
	table_row(table, "options", options ?: "none");
	table_row(table, "bitrates", bitrates ?: "none");
	table_row(table, "sdo-timeout", pool_printf("%u ms", kco_config_sdo_timeout(config)));
	table_row(table, "request-timeout",
		  pool_printf("%u ms", kco_config_request_timeout(config)));
	table_row(table, "owner-loss", reaction_text(config));
	table_row(table, "owner-loss-emcy",
		  hex_bytes(kco_config_owner_loss_emcy(config), EMCY_SIZE));
}

void put_settings(struct json_object *object, const struct kco_config *config)
{
	struct json_object *options = json_put(object, "options", json_new_array());
	struct json_object *bitrates = json_put(object, "bitrates", json_new_array());

	for (unsigned int i = 0; kco_option_name(i); i++)
		if (kco_config_options(config) & 1U << i)
			json_put_text(options, NULL, kco_option_name(i));
	for (unsigned int i = BITRATE_INDICES; i--;)
		if (allowed_bitrate(config, i))
			json_put_number(bitrates, NULL, allowed_bitrate(config, i));
	json_put_number(object, "sdo_timeout_ms", kco_config_sdo_timeout(config));
	json_put_number(object, "request_timeout_ms", kco_config_request_timeout(config));
	json_put_text(object, "owner_loss", reaction_text(config));
	json_put_text(object, "owner_loss_emcy",
		      hex_bytes(kco_config_owner_loss_emcy(config), EMCY_SIZE));
}

const char *owner_text(uint32_t flags)
{
	if (flags & CANOPEN_STATUS_OWNER_LOST)
		return "lost";
	return flags & CANOPEN_STATUS_OWNED ? "attached" : "none";
}

const char *bus_text(uint32_t flags)
{
	if (flags & CANOPEN_STATUS_BUS_OFF)
		return "bus-off";
	if (!(flags & CANOPEN_STATUS_LINK_UP))
		return "down";
	if (flags & CANOPEN_STATUS_LISTEN_ONLY)
		return "listen-only";
	if (flags & CANOPEN_STATUS_BLOCKED)
		return "blocked";
	return flags & CANOPEN_STATUS_ERROR_PASSIVE ? "error-passive" : "up";
}
