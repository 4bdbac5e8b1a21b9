/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The gateway as a device: the core (gateway.h) on a real node.
 *
 *   profile.c     its life cycle, and its place in the device's loop
 *   ops.c         what the core asks of the node
 *   dictionary.c  the entries and PDOs for the image; publish.c keeps them up to date
 *   sdo_fields.c  0x3C31 and 0x3C32 for SDO clients
 *   api.c         the same for the application
 */
#ifndef KCI_GATEWAY_DEVICE_H
#define KCI_GATEWAY_DEVICE_H

#include "gateway/gateway.h"
#include "profiles/profiles.h"

#define KCI_SUB_CONTROL_MODE 1
#define KCI_SUB_CONTROL_WORD 2
/* An entry of KCI_OD_CONTROLLERS */
#define KCI_CONTROLLER_TEXT (KCI_PEER_TEXT + sizeof("running "))

/**
 * struct kci_gateway_device - the profile's state
 * @dev: the device
 * @core: the gateway
 * @clock: a timer in nanoseconds for the core's turns
 * @armed_at: when it expires, or KCI_NEVER
 * @in_turn: a callback of the core runs, and a turn follows anyway
 * @woken: during that, the core has asked for another
 * @publisher: limits how often the entries that show the gateway are written
 * @published: &kci_gateway.news when they last were
 * @kept_word: the kernel's copy of the Control Word, which outlives a crash
 * @application: the caller of api.c
 * @on_status: see kco_gateway_on_status()
 * @on_status_data: for @on_status
 */
struct kci_gateway_device {
	struct kco_device *dev;
	struct kci_gateway core;
	struct kci_watch clock;
	uint64_t armed_at;
	bool in_turn;
	bool woken;
	struct kci_timer publisher;
	unsigned int published;
	uint32_t kept_word;
	struct kci_caller application;
	kco_gateway_fn *on_status;
	void *on_status_data;
};

extern const struct kci_profile kci_gateway_profile;

static inline struct kci_gateway_device *kci_gateway_of(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_gateway_profile);
}

/* ops.c */

extern const struct kci_gateway_ops kci_gateway_device_ops;

int kci_gateway_clock_open(struct kci_gateway_device *gateway);
void kci_gateway_clock_close(struct kci_gateway_device *gateway);
/* Have the core take a turn soon. */
void kci_gateway_wake(struct kci_gateway_device *gateway);
/* Describe the gateway's node as it was when it had these CANOPEN_STATUS_* flags. */
void kci_gateway_take_flags(struct kci_gateway_device *gateway, uint32_t flags);
/* Make a new node's errors agree with the core. */
void kci_gateway_show_errors(struct kci_gateway_device *gateway);

/* dictionary.c */

int kci_gateway_add_image(struct kci_gateway_device *gateway);
/* Tell the kernel the safe values, for when the gateway's program dies. */
int kci_gateway_set_fallbacks(struct kci_gateway_device *gateway);

/* publish.c */

/* With @all, also what has not changed. */
void kci_gateway_publish(struct kci_gateway_device *gateway, bool all);

/* sdo_fields.c */

/* Begin an object whose sub-indices go up to @highest. */
int kci_gateway_add_record(struct kco_dict *dict, uint16_t index, uint8_t highest,
			   const char *name);
int kci_gateway_add_objects(struct kco_dict *dict);
int kci_gateway_claim_objects(struct kci_gateway_device *gateway);

#endif /* KCI_GATEWAY_DEVICE_H */
