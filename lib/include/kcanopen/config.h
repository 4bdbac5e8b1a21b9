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

/* Return: a configuration with the kernel's defaults, or NULL. */
KCO_API struct kco_config *kco_config_new(void);
KCO_API void kco_config_free(struct kco_config *config);

/* CANOPEN_OPTION_*; none by default. */
KCO_API void kco_config_set_options(struct kco_config *config, uint32_t options);
KCO_API uint32_t kco_config_options(const struct kco_config *config);

/* Bit k allows the LSS bit rate index k. By default all that CiA 305 defines. */
KCO_API void kco_config_set_bitrates(struct kco_config *config, uint16_t mask);
KCO_API uint16_t kco_config_bitrates(const struct kco_config *config);

/* How long an SDO transfer waits for the other side; 1000 ms by default. */
KCO_API void kco_config_set_sdo_timeout(struct kco_config *config, uint32_t ms);
KCO_API uint32_t kco_config_sdo_timeout(const struct kco_config *config);

/* How long the owner may take to answer a request; 5000 ms by default. */
KCO_API void kco_config_set_request_timeout(struct kco_config *config, uint32_t ms);
KCO_API uint32_t kco_config_request_timeout(const struct kco_config *config);

/* Where the node goes when it loses its owner; pre-operational by default. */
KCO_API void kco_config_set_owner_loss(struct kco_config *config, enum canopen_reaction reaction);
KCO_API enum canopen_reaction kco_config_owner_loss(const struct kco_config *config);

/* The eight bytes of the EMCY for a lost owner; code 0x6100 by default. */
KCO_API void kco_config_set_owner_loss_emcy(struct kco_config *config, const uint8_t frame[8]);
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
