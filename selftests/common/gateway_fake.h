/* SPDX-License-Identifier: GPL-2.0-only */
/* The gateway's state machine and server, on a node and a clock that the test plays. */
#ifndef SELFTESTS_GATEWAY_FAKE_H
#define SELFTESTS_GATEWAY_FAKE_H

#include "gateway/server.h"

#define FAKE_NODE_ID 1
#define FAKE_SERIAL  0x11223344

struct gateway_fake {
	struct kci_machine machine;
	struct kci_server server;

	/* For the test to set. Errors are -errno. */
	uint64_t now;
	struct kci_self self;
	struct canopen_peer peer;
	int start_error;
	int nmt_error;
	int store_error;

	uint64_t deadline;
	char message[256];
	char deeds[512];
};

extern struct gateway_fake fake;

/* Starts afresh, with a gateway that has booted and waits for a manual start. */
void fake_open(const struct kci_policy *policy);
void fake_close(void);
/* One turn of the server. */
void fake_run(void);
/* The same, once something has arrived for it. */
void fake_await(void);
void fake_advance(uint64_t ns);

/*
 * What the machine has asked of the node since the last call, each with a ";" behind it:
 * "read 9 2000:07", "write 9 2001:04 02", "cancel", "nmt 01 9", "nmt 01 others",
 * "nmt 01 self", "store 00020001", "status 1". The gateway's own entries are on "self".
 */
const char *fake_deeds(void);

#endif /* SELFTESTS_GATEWAY_FAKE_H */
