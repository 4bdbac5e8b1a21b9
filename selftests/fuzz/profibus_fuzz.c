// SPDX-License-Identifier: GPL-2.0-only
/* Characters, sound telegrams of any content, and time into the PROFIBUS slave. */
#include <stdlib.h>

#include "gateway_fake.h"
#include "gateway/profibus/profibus.h"
#include "profibus_master.h"

static struct kci_dp *dp;

static void feed(const uint8_t *bytes, size_t size)
{
	uint16_t characters[UINT8_MAX + 1];

	for (size_t i = 0; i < size; i++)
		characters[i] = bytes[i];
	kci_fdl_receive(&dp->fdl, characters, size, fake.now);
	if (dp->fdl.reply.size > 1 && dp->fdl.reply.bytes[dp->fdl.reply.size - 1] != 0x16)
		abort();
	dp->fdl.reply.size = 0;
}

static void request(struct dp_master *master, int sap, const char *hex)
{
	uint8_t bytes[FDL_MAX_TELEGRAM];

	feed(bytes, fb_parse(dp_make(master, sap, hex), bytes, sizeof(bytes)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct dp_master master = { .address = 2 };
	struct kci_in in = { data, size };

	if (fake_configure("node=5", "input=5/2500:1,u16", "output=5/2540:1,u16=7", NULL))
		abort();
	/* It is not switched on, so that no port is looked for. */
	dp = fake_frontend(&kci_profibus_fieldbus);
	kci_dp_start(dp, 8, kci_dp_rates);
	fake_start_closed();
	request(&master, 61, DP_PARAMETERS("1E01"));
	request(&master, 62, "B3 31");
	while (in.left) {
		uint8_t step = kci_in8(&in);
		struct kci_in payload = kci_in_part(&in, kci_in8(&in) % (FDL_MAX_DATA + 1));

		master.address = 2 + (step >> 7);
		if (step % 32 == 31)
			feed(payload.data, payload.left);
		else if (step % 32 > 17)
			fake_advance((KCI_NS_PER_MS << (step % 32 - 18)));
		else
			request(&master, step % 32 ? 45 + step % 32 : DP_DATA_EXCHANGE_SAP,
				fb_format(payload.data, payload.left));
		kci_dp_run(dp, fake.now);
		if (dp->state != DP_DATA_EXCHANGE &&
		    kci_controllers_state(&fake.gateway) == KCI_CONTROLLER_RUNNING)
			abort();
	}
	fake_close();
	return 0;
}
