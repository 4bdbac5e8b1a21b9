// SPDX-License-Identifier: LGPL-2.1-or-later
/* Calling the hooks of a device's life: in order on the way up, and in reverse on the way down. */

#include "device/bind.h"
#include "device/device.h"
#include "device/program.h"

/* Return: whose hooks come at place @n, or NULL past the last. */
static const struct kci_profile *hooks_at(const struct kco_device *dev, unsigned int n)
{
	static const struct kci_profile *const common[] = { &kci_program_hooks, &kci_bind_hooks };

	if (n < dev->depth)
		return dev->layers[n];
	return n - dev->depth < ARRAY_SIZE(common) ? common[n - dev->depth] : NULL;
}

int kci_hooks_up(struct kco_device *dev, size_t offset)
{
	const struct kci_profile *hooks;

	for (unsigned int n = 0; (hooks = hooks_at(dev, n)); n++) {
		const kci_up_fn *hook = (const void *)hooks + offset;
		int err = *hook ? (*hook)(dev) : 0;

		if (err)
			return err;
	}
	return 0;
}

void kci_hooks_down(struct kco_device *dev, size_t offset)
{
	unsigned int n = 0;

	while (hooks_at(dev, n))
		n++;
	while (n--) {
		const kci_down_fn *hook = (const void *)hooks_at(dev, n) + offset;

		if (*hook)
			(*hook)(dev);
	}
}
