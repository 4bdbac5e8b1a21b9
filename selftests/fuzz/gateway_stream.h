/* SPDX-License-Identifier: GPL-2.0-only */
/* A fuzzer's input as the life of a front end with two clients. */
#ifndef SELFTESTS_GATEWAY_STREAM_H
#define SELFTESTS_GATEWAY_STREAM_H

#include "gateway_fake.h"
#include "gateway/server.h"
#include "gateway/wire.h"

struct stream_target {
	/* The setting that turns the front end on. */
	const char *setting;
	/* Return: its listener, ready but not bound. */
	struct kci_listener *(*create)(void);
	/* Wrap @payload so that it gets past the outer checks. @variant is free to choose how. */
	void (*frame)(struct kci_client *client, uint8_t variant, struct kci_in payload,
		      struct kci_out *out);
	/* Abort unless @replies is a whole number of well-formed replies. */
	void (*check)(struct kci_in replies);
};

void stream_fuzz(const struct stream_target *target, const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif /* SELFTESTS_GATEWAY_STREAM_H */
