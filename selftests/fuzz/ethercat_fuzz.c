// SPDX-License-Identifier: GPL-2.0-only
/* Frames, mailbox messages and time into the EtherCAT slave, from each of its states. */
#include <net/ethernet.h>
#include <stdlib.h>

#include "ethercat_master.h"

enum step {
	FRAME,
	DATAGRAM,
	MESSAGE,
	FETCH,
	TIME,
	STEPS
};

static void send_frame(struct kci_in payload)
{
	size_t size = ETH_HLEN + payload.left;
	uint8_t *frame = calloc(1, size);

	memcpy(frame + ETH_HLEN, payload.data, payload.left);
	kci_ecat_refresh(ecat);
	kci_esc_frame(&ecat->esc, frame, size, fake.now);
	free(frame);
	fake_run();
}

static void take_step(enum step step, struct kci_in payload)
{
	static bool (*const states[])(void) = { ec_pre_op, ec_safe_op, ec_op };
	uint32_t address;
	uint8_t first;

	switch (step) {
	case FRAME:
		send_frame(payload);
		break;
	case DATAGRAM:
		first = kci_in8(&payload);
		address = first & 0x80 ? kci_in32(&payload) : AT(0, kci_in16(&payload));
		ec(first & 0x0f, address, fb_format(payload.data, payload.left));
		break;
	case MESSAGE:
		ec_post(fb_format(payload.data,
				  payload.left % (ECAT_MAILBOX_SIZE - ECAT_MAILBOX_HEADER + 1)));
		break;
	case FETCH:
		ec_fetch();
		break;
	default:
		first = kci_in8(&payload);
		if (first < ARRAY_SIZE(states))
			states[first]();
		else
			fake_advance(first * KCI_NS_PER_MS);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct kci_in in = { data, size };

	if (fake_configure("ethercat=ec0", EC_IMAGE, NULL))
		abort();
	ec_start();
	ec_pre_op();
	while (in.left) {
		enum step step = kci_in8(&in) % STEPS;

		take_step(step, kci_in_part(&in, kci_in8(&in)));
		if (ecat->state != ECAT_OP &&
		    kci_controllers_state(&fake.gateway) == KCI_CONTROLLER_RUNNING)
			abort();
	}
	fake_close();
	return 0;
}
