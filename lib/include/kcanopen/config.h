/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The settings that a node is created with. They are fixed for its life.
 */
#ifndef KCANOPEN_CONFIG_H
#define KCANOPEN_CONFIG_H

#include <stdint.h>

#include <linux/canopen_netlink.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_config;

/**
 * kco_config_new() - make settings with the kernel's defaults
 *
 * The setters check nothing: kco_node_create() refuses a value that is out of range.
 *
 * Return: the settings, for kco_config_free(); or NULL with ENOMEM.
 */
KCO_API struct kco_config *kco_config_new(void);

/**
 * kco_config_free() - free settings
 * @config: may be NULL
 */
KCO_API void kco_config_free(struct kco_config *config);

/**
 * kco_config_set_options() - choose where the node departs from the usual behaviour
 * @config: the settings
 * @options: CANOPEN_OPTION_*, which replace those set before; none by default
 */
KCO_API void kco_config_set_options(struct kco_config *config, uint32_t options);

/**
 * kco_config_options() - read the options
 * @config: the settings
 *
 * Return: CANOPEN_OPTION_*.
 */
KCO_API uint32_t kco_config_options(const struct kco_config *config);

/**
 * kco_config_set_bitrates() - choose the bit rates that an LSS master may ask for
 * @config: the settings
 * @mask: bit k allows the index k of CiA 305's table; by default all that it defines
 */
KCO_API void kco_config_set_bitrates(struct kco_config *config, uint16_t mask);

/**
 * kco_config_bitrates() - read the bit rates that an LSS master may ask for
 * @config: the settings
 *
 * Return: a mask in which bit k allows the index k of CiA 305's table.
 */
KCO_API uint16_t kco_config_bitrates(const struct kco_config *config);

/**
 * kco_config_set_sdo_timeout() - set how long an SDO transfer waits for the other side
 * @config: the settings
 * @ms: 1 to 3,600,000; 1000 by default
 */
KCO_API void kco_config_set_sdo_timeout(struct kco_config *config, uint32_t ms);

/**
 * kco_config_sdo_timeout() - read how long an SDO transfer waits for the other side
 * @config: the settings
 *
 * Return: milliseconds.
 */
KCO_API uint32_t kco_config_sdo_timeout(const struct kco_config *config);

/**
 * kco_config_set_request_timeout() - set how long the owner may take to answer a request
 * @config: the settings
 * @ms: 1 to 3,600,000; 5000 by default
 */
KCO_API void kco_config_set_request_timeout(struct kco_config *config, uint32_t ms);

/**
 * kco_config_request_timeout() - read how long the owner may take to answer a request
 * @config: the settings
 *
 * Return: milliseconds.
 */
KCO_API uint32_t kco_config_request_timeout(const struct kco_config *config);

/**
 * kco_config_set_owner_loss() - choose where the node goes when it loses its owner
 * @config: the settings
 * @reaction: CANOPEN_REACTION_*; pre-operational by default
 */
KCO_API void kco_config_set_owner_loss(struct kco_config *config, enum canopen_reaction reaction);

/**
 * kco_config_owner_loss() - read where the node goes when it loses its owner
 * @config: the settings
 *
 * Return: CANOPEN_REACTION_*.
 */
KCO_API enum canopen_reaction kco_config_owner_loss(const struct kco_config *config);

/**
 * kco_config_set_owner_loss_emcy() - set the EMCY that tells of a lost owner
 * @config: the settings
 * @frame: its eight bytes, which are copied; by default code 0x6100 and register 0x01
 */
KCO_API void kco_config_set_owner_loss_emcy(struct kco_config *config, const uint8_t frame[8]);

/**
 * kco_config_owner_loss_emcy() - read the EMCY that tells of a lost owner
 * @config: the settings
 *
 * Return: its eight bytes, valid until @config is freed.
 */
KCO_API const uint8_t *kco_config_owner_loss_emcy(const struct kco_config *config);

/**
 * kco_option_name() - the name of an option, as the tools spell it
 * @bit: the number of its bit in enum canopen_options, from 0
 *
 * Return: a name such as "no-lss", or NULL past the last option.
 */
KCO_API const char *kco_option_name(unsigned int bit);

/**
 * kco_option_from_name() - the reverse of kco_option_name()
 * @name: such as "no-lss"
 *
 * Return: the number of the option's bit, or -EINVAL.
 */
KCO_API int kco_option_from_name(const char *name);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_CONFIG_H */
