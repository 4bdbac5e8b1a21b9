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

/* The wait for each reply; 0 for the default, 100 ms. */
KCO_API void kco_lss_set_timeout(struct kco_node *node, unsigned int ms);

enum kco_lss_state {
	KCO_LSS_WAITING,
	KCO_LSS_CONFIGURATION,
};

/* Switch every device. Nothing answers this. */
KCO_API int kco_lss_switch_all(struct kco_node *node, enum kco_lss_state state);

/* Switch one waiting device to configuration. */
KCO_API int kco_lss_select(struct kco_node *node, const struct kco_identity *identity);

/* These are for the one device in configuration. @bitrate is in bit/s. */
KCO_API int kco_lss_set_id(struct kco_node *node, unsigned int node_id);
KCO_API int kco_lss_set_bitrate(struct kco_node *node, unsigned int bitrate);
KCO_API int kco_lss_store(struct kco_node *node);
KCO_API int kco_lss_inquire_identity(struct kco_node *node, struct kco_identity *identity);
/* Return: its active node-ID, or -errno. */
KCO_API int kco_lss_inquire_id(struct kco_node *node);

/*
 * Make the devices in configuration switch to their new bit rate after @delay_ms,
 * and stay silent for as long again. Returns at once; the local interface is left alone.
 */
KCO_API int kco_lss_activate_bitrate(struct kco_node *node, unsigned int delay_ms);

/*
 * Is there a device with the vendor and product of @low, and a revision and serial
 * number from @low to @high? Return: 1, 0 or -errno.
 */
KCO_API int kco_lss_identify(struct kco_node *node, const struct kco_identity *low,
			     const struct kco_identity *high);

/* Is there a device without a node-ID? Return: 1, 0 or -errno. */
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

/* Return: the bit/s of an index in CiA 305's table, or 0 if it has none. */
KCO_API unsigned int kco_lss_bitrate(unsigned int index);

/* Return: the index of @bitrate in that table, or -EINVAL. */
KCO_API int kco_lss_bitrate_index(unsigned int bitrate);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_LSS_H */
