/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The gateway as a device.
 *
 *   profile.c   its life cycle, and its place in the device's loop
 *   keys.c      its settings
 *   node.c      what the state machine asks of the node
 *   objects.c   the SDO front end: 0x3C31 and 0x3C32 in the dictionary
 *   api.c       the application's front end
 */
#ifndef KCI_GATEWAY_H
#define KCI_GATEWAY_H

#include "profiles/profiles.h"
#include "gateway/server.h"

#define KCI_SUB_CONTROL_MODE 1
#define KCI_SUB_CONTROL_WORD 2

struct kci_gateway {
	struct kco_device *dev;
	struct kci_machine machine;
	struct kci_server server;
	struct kci_watch watch;
	struct kci_timer timer;
	struct kco_transfer *transfer;
	/* The kernel's copy of the Control Word, which outlives a crash. */
	uint32_t kept_word;

	/* Settings. An address has the family AF_UNSPEC unless it was given. */
	struct kci_policy policy;
	union kci_address modbus;
	union kci_address enip;
	uint32_t enip_vendor;
	uint32_t enip_product;

	struct kci_caller application;
	kco_gateway_fn *on_status;
	void *on_status_data;
};

extern const struct kci_profile kci_gateway_profile;
extern const struct kci_key kci_gateway_keys[];
extern const struct kci_machine_ops kci_gateway_node_ops;

static inline struct kci_gateway *kci_gateway_of(struct kco_device *dev)
{
	return kci_profile_data(dev, &kci_gateway_profile);
}

/* The machine was used from outside the server: have the loop look at it again. */
void kci_gateway_wake(struct kci_gateway *gateway);

int kci_gateway_add_objects(struct kco_dict *dict);
int kci_gateway_claim_objects(struct kci_gateway *gateway);

#endif /* KCI_GATEWAY_H */
