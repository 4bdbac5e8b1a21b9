// SPDX-License-Identifier: LGPL-2.1-or-later
/* The documents that a profile prints of a configured device. */

#include <string.h>

#include "device/device.h"

const struct kco_key *kci_printout_at(const struct kci_profile *const *layers, unsigned int depth,
				      unsigned int n)
{
	return depth && layers[depth - 1]->extras ? layers[depth - 1]->extras->printout(n) : NULL;
}

static const struct kco_key *find_printout(const struct kco_device *dev, const char *name)
{
	const struct kco_key *printout;

	for (unsigned int n = 0; (printout = kci_printout_at(dev->layers, dev->depth, n)); n++) {
		if (!strcmp(printout->name, name))
			return printout;
	}
	return kci_fail_null(ENOENT, "%s has no '%s' to print", kci_device_name(dev), name);
}

int kco_device_print(struct kco_device *dev, const char *name, unsigned int format, FILE *out)
{
	const struct kco_key *printout = find_printout(dev, name);
	int err;

	if (!printout)
		return -ENOENT;
	if (format && format != KCO_PRINT_JSON && format != KCO_PRINT_CSV)
		return kci_fail(EINVAL, "%#x is not a format to print in", format);
	if (format & ~printout->flags)
		return kci_fail(ENOTSUP, "'%s' cannot be printed as %s", name,
				format == KCO_PRINT_JSON ? "JSON" : "CSV");
	if (dev->phase == KCI_PHASE_NEW) {
		err = kco_device_check(dev);
		if (err)
			return err;
	}
	err = dev->layers[dev->depth - 1]->extras->print(dev, name, out, format);
	if (!err && (fflush(out) || ferror(out)))
		return kci_fail_errno("cannot write the output");
	return err;
}
