// SPDX-License-Identifier: LGPL-2.1-or-later
/* The BS4592 level probe: the bus interface with one analogue input. */

#include "bs459x.h"

KCI_EMBED(bs4592_eds, "lib/profiles/bs459x/bs4592.eds");

static int bs4592_attach(struct kco_device *dev)
{
	if (kci_device_simulated(dev))
		kci_tank_start(kci_profile_data(dev, &kci_bs4592_profile), dev);
	return 0;
}

static const struct kci_signal signals[] = {
	{ "level", BS_ANALOGUE, BS_CHANNEL, KCI_WHOLE_ENTRY, KCI_SIGNAL_INPUT },
	{},
};

static const struct kci_bind_ops bind_ops = { .signals = signals };

const struct kci_profile kci_bs4592_profile = {
	.name = "bs4592",
	.summary = "level probe, as the RTK BS4592",
	.base = &kci_bs4590_profile,
	.eds = bs4592_eds,
	.size = sizeof(struct kci_tank),
	.bind = &bind_ops,
	.attach = bs4592_attach,
};
