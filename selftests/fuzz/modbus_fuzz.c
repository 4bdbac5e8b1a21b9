// SPDX-License-Identifier: GPL-2.0-only
/* Any stream into the Modbus TCP front end. */
#include <stdlib.h>

#include "gateway_stream.h"
#include "gateway/modbus/modbus_tcp.h"

static struct kci_listener *create(void)
{
	struct kci_modbus *modbus = fake_frontend(&kci_modbus_fieldbus);

	if (kci_modbus_prepare(modbus))
		abort();
	return &modbus->listener;
}

static void frame(struct kci_client *client, uint8_t variant, struct kci_in payload,
		  struct kci_out *out)
{
	kci_out32(out, variant);
	kci_out16(out, __builtin_bswap16(payload.left + 1));
	kci_out8(out, variant);
	kci_out_bytes(out, payload.data, payload.left);
}

static void check(struct kci_in replies)
{
	while (replies.left) {
		uint32_t protocol = kci_in32(&replies) >> 16;
		struct kci_in reply = kci_in_part(&replies, __builtin_bswap16(kci_in16(&replies)));

		if (protocol || reply.left < 3)
			abort();
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct stream_target target = { "modbus=127.0.0.1", create, frame, check };

	stream_fuzz(&target, data, size);
	return 0;
}
