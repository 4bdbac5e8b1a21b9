// SPDX-License-Identifier: GPL-2.0-only
/* Any lines into the CiA 309-3 front end, and any answers of devices to its SDO and LSS. */
#include <stdlib.h>
#include <string.h>

#include "gateway_stream.h"
#include "gateway/cia309/cia309.h"

static struct kci_listener *create(void)
{
	struct kci_cia309 *server = fake_frontend(&kci_cia309_fieldbus);

	return &server->listener;
}

/* Of the even variants, each begins a request that the payload ends. */
static const char *const starts[] = {
	"",
	"[1] 9 ",
	"9 r 0x2000 0 ",
	"9 w 0x2000 0 ",
	"9 w 0x2000 0 vs ",
	"9 w 0x2000 0 d ",
	"5 w 0x2540 1 ",
	"set ",
	"lss_switch_sel 1 2 3 ",
	"lss_inquire_addr ",
	"_lss_fastscan ",
	"lss_allnodes ",
};

/* The odd variants are the first byte of an LSS answer, doubled. */
static void frame(struct kci_client *client, uint8_t variant, struct kci_in payload,
		  struct kci_out *out)
{
	const char *start = starts[variant / 2 % ARRAY_SIZE(starts)];
	struct canopen_event event = { .type = CANOPEN_EVENT_LSS_REPLY, .data = { variant / 2 } };

	if (variant % 2) {
		kci_put_le(event.data + 1, sizeof(uint32_t), kci_in32(&payload));
		kci_cia309_fieldbus.event(client->listener->frontend, &event);
		return;
	}
	kci_out_bytes(out, start, strlen(start));
	kci_out_bytes(out, payload.data, payload.left);
	kci_out8(out, '\n');
}

/* Whatever a client or a device sends, a line is a reply, a comment, a boot-up or empty. */
static void check(struct kci_in replies)
{
	for (size_t i = 0; i < replies.left; i++)
		if (!replies.data[i] ||
		    (i && replies.data[i - 1] == '\n' && !strchr("[#1\r", replies.data[i])))
			abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const struct stream_target target = { "cia309=127.0.0.1", create, frame, check };

	stream_fuzz(&target, data, size);
	return 0;
}
