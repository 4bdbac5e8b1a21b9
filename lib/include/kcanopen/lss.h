/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * An LSS master (CiA 305): gives other devices their node-ID and bit rate.
 *
 * The calls block, and dispatch the handle's events meanwhile. They fail with
 * -ETIMEDOUT if no device answers, and with -EREMOTEIO if it refuses.
 */
#ifndef KCANOPEN_LSS_H
#define KCANOPEN_LSS_H

#include <stdint.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_node;

/* A device's LSS address, 0x1018:1 to 0x1018:4. */
struct kco_identity {
	uint32_t vendor;
	uint32_t product;
	uint32_t revision;
	uint32_t serial;
};

/**
 * kco_lss_set_timeout() - choose how long each LSS reply is waited for
 * @node: the handle
 * @ms: 0 for the default, 100 ms
 */
KCO_API void kco_lss_set_timeout(struct kco_node *node, unsigned int ms);

enum kco_lss_state {
	KCO_LSS_WAITING,
	KCO_LSS_CONFIGURATION,
};

/**
 * kco_lss_switch_all() - switch every device's LSS state
 * @node: the handle
 * @state: the new one
 *
 * Nothing answers this.
 *
 * Return: 0, or -errno: -EINVAL for @state, -ENETDOWN without a link.
 */
KCO_API int kco_lss_switch_all(struct kco_node *node, enum kco_lss_state state);

/**
 * kco_lss_select() - switch one waiting device to configuration
 * @node: the handle
 * @identity: its LSS address
 *
 * Return: 0, or -errno: -ETIMEDOUT if no device answers.
 */
KCO_API int kco_lss_select(struct kco_node *node, const struct kco_identity *identity);

/**
 * kco_lss_set_id() - give the one device in configuration a node-ID
 * @node: the handle
 * @node_id: 1 to 127, or CANOPEN_ID_UNCONFIGURED
 *
 * Return: 0, or -errno: -EINVAL for @node_id, -ETIMEDOUT if no device answers, -EREMOTEIO if it
 * refuses.
 */
KCO_API int kco_lss_set_id(struct kco_node *node, unsigned int node_id);

/**
 * kco_lss_set_bitrate() - give the one device in configuration a bit rate
 * @node: the handle
 * @bitrate: bit/s
 *
 * It counts after kco_lss_activate_bitrate(), or after a store and a restart.
 *
 * Return: 0, or -errno: -EINVAL unless CiA 305's table has it, -ETIMEDOUT if no device answers,
 * -EREMOTEIO if it refuses.
 */
KCO_API int kco_lss_set_bitrate(struct kco_node *node, unsigned int bitrate);

/**
 * kco_lss_store() - have the one device in configuration store its node-ID and bit rate
 * @node: the handle
 *
 * Return: 0, or -errno: -ETIMEDOUT if no device answers, -EREMOTEIO if it refuses.
 */
KCO_API int kco_lss_store(struct kco_node *node);

/**
 * kco_lss_inquire_identity() - ask the one device in configuration for its LSS address
 * @node: the handle
 * @identity: out: the address
 *
 * Return: 0, or -errno: -ETIMEDOUT if no device answers.
 */
KCO_API int kco_lss_inquire_identity(struct kco_node *node, struct kco_identity *identity);

/**
 * kco_lss_inquire_id() - ask the one device in configuration for its node-ID
 * @node: the handle
 *
 * Return: its active node-ID, or -errno: -ETIMEDOUT if no device answers.
 */
KCO_API int kco_lss_inquire_id(struct kco_node *node);

/**
 * kco_lss_activate_bitrate() - make the devices in configuration switch to their new bit rate
 * @node: the handle
 * @delay_ms: up to 65535. They switch after this time, and stay silent for as long again.
 *
 * This returns at once, and leaves the local interface alone.
 *
 * Return: 0, or -errno: -EINVAL for @delay_ms, -ENETDOWN without a link.
 */
KCO_API int kco_lss_activate_bitrate(struct kco_node *node, unsigned int delay_ms);

/**
 * kco_lss_identify() - ask whether any device is within a range of LSS addresses
 * @node: the handle
 * @low: the vendor and product, and the lowest revision and serial number
 * @high: the highest revision and serial number
 *
 * Return: 1 if there is one, 0 if not, or -errno: -ENETDOWN without a link.
 */
KCO_API int kco_lss_identify(struct kco_node *node, const struct kco_identity *low,
			     const struct kco_identity *high);

/**
 * kco_lss_identify_unconfigured() - ask whether any device has no node-ID
 * @node: the handle
 *
 * Return: 1 if there is one, 0 if not, or -errno: -ENETDOWN without a link.
 */
KCO_API int kco_lss_identify_unconfigured(struct kco_node *node);

#define KCO_LSS_VENDOR	 (1U << 0)
#define KCO_LSS_PRODUCT	 (1U << 1)
#define KCO_LSS_REVISION (1U << 2)
#define KCO_LSS_SERIAL	 (1U << 3)

/**
 * kco_lss_fastscan() - find one unconfigured device, and switch it to configuration
 * @node: the handle
 * @identity: receives its address
 * @known: KCO_LSS_* for the fields of @identity that are given, and need no search
 *
 * Each bit of the search takes one timeout, since several devices may answer it.
 *
 * Return: 1 if one was found, 0 if there is none, or -errno.
 */
KCO_API int kco_lss_fastscan(struct kco_node *node, struct kco_identity *identity,
			     unsigned int known);

/**
 * kco_lss_bitrate() - look an index up in CiA 305's table of bit rates
 * @index: from 0
 *
 * Return: bit/s, or 0 if the table has no such rate.
 */
KCO_API unsigned int kco_lss_bitrate(unsigned int index);

/**
 * kco_lss_bitrate_index() - look a bit rate up in CiA 305's table
 * @bitrate: bit/s
 *
 * Return: its index, or -EINVAL.
 */
KCO_API int kco_lss_bitrate_index(unsigned int bitrate);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_LSS_H */
