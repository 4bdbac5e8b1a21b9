/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Object Route Function, 0x3C31. */
#ifndef KCI_GATEWAY_ROUTE_H
#define KCI_GATEWAY_ROUTE_H

#include "gateway/queue.h"

#define KCI_ROUTE_TIMEOUT_MS 150

/**
 * struct kci_route - route.c's state
 * @timeout_ms: for each answer of a node
 * @common: the fields as anyone last wrote them, and the outcome of anyone's last call
 * @command: sub-index 6
 * @job: is queued while a call runs
 * @bytes: what that call writes
 * @runner: who started it, or NULL
 * @answered: by node-ID: it has answered a call
 */
struct kci_route {
	uint32_t timeout_ms;
	struct kci_call common;
	uint8_t command;
	struct kci_job job;
	uint8_t bytes[KCO_GATEWAY_MAX_TEXT];
	struct kci_caller *runner;
	bool answered[CO_MAX_ID + 1];
};

/* route.c */

int kci_route_check(const struct kci_route *route, const struct kci_caller *caller,
		    unsigned int field, uint32_t number);
void kci_route_set_number(struct kci_route *route, struct kci_caller *caller, unsigned int field,
			  uint32_t number);
void kci_route_set_text(struct kci_route *route, struct kci_caller *caller, const uint8_t *text,
			size_t size);
void kci_route_command(struct kci_gateway *gateway, struct kci_caller *caller, uint8_t command);

/* result.c: transfers' outcomes as enum kco_route_result */

uint32_t kci_result_of_abort(uint32_t abort, uint16_t index);
uint32_t kci_result_of_errno(int err);
/* @peer is NULL if the node never sent on 0x700 + ID. */
uint32_t kci_result_of_silence(const struct canopen_peer *peer, bool answered_before);

#endif /* KCI_GATEWAY_ROUTE_H */
