// SPDX-License-Identifier: LGPL-2.1-or-later
/* Fitting a number into an entry. */

#include <float.h>
#include <math.h>

#include <kcanopen/access.h>

#include "device/bind_internal.h"

static double limit_of(const struct kco_entry *entry, enum kco_slot slot, double otherwise)
{
	struct canopen_value value = { .type = kco_entry_type(entry) };
	uint64_t bits;
	double limit;

	if (kco_entry_number(entry, slot, &bits))
		return otherwise;
	value.data = bits;
	return kco_unpack_real(&value, &limit) ? otherwise : limit;
}

/* The least and the most that the signal can be: by its entry's type and limits. */
static void signal_range(const struct kco_device *dev, const struct kci_signal *signal, double *low,
			 double *high)
{
	const struct kco_entry *entry = kco_dict_find(dev->dict, signal->index, signal->sub);
	unsigned int type = entry ? kco_entry_type(entry) : CANOPEN_TYPE_REAL64;

	kci_type_range(signal->bit == KCI_WHOLE_ENTRY ? type : CANOPEN_TYPE_BOOLEAN, low, high);
	if (entry && signal->bit == KCI_WHOLE_ENTRY) {
		*low = fmax(*low, limit_of(entry, KCO_LOW, *low));
		*high = fmin(*high, limit_of(entry, KCO_HIGH, *high));
	}
}

void kci_type_range(unsigned int type, double *low, double *high)
{
	enum kco_kind kind = kco_type_kind(type);
	double count = ldexp(1, 8 * kco_type_size(type) - (kind == KCO_KIND_SIGNED));

	if (kind == KCO_KIND_REAL) {
		*high = type == CANOPEN_TYPE_REAL32 ? FLT_MAX : DBL_MAX;
		*low = -*high;
		return;
	}
	/* With more than 53 bits, count - 1 would be rounded up to count. */
	*high = kind == KCO_KIND_BOOLEAN ? 1 : floor(nextafter(count, 0));
	*low = kind == KCO_KIND_SIGNED ? -count : 0;
}

int kci_signal_check_safe(const struct kco_device *dev, const struct kci_signal *signal,
			  const char *name, double safe)
{
	double low, high;

	signal_range(dev, signal, &low, &high);
	if (safe < low || safe > high)
		return kci_fail(ERANGE, "%s cannot be %g: use a safe value from %g to %g", name,
				safe, low, high);
	return 0;
}

struct canopen_value kci_signal_pack(const struct kco_device *dev, const struct kci_signal *signal,
				     double number)
{
	unsigned int type = kco_entry_type(kco_dict_find(dev->dict, signal->index, signal->sub));
	struct canopen_value value = { .index = signal->index, .sub = signal->sub, .type = type };
	double low, high;

	if (isnan(number)) {
		value.flags = CANOPEN_VALUE_NO_DATA;
		return value;
	}
	signal_range(dev, signal, &low, &high);
	number = fmin(fmax(number, low), high);
	if (kco_type_kind(type) == KCO_KIND_REAL)
		value.data = kci_real_to_bits(number, kco_type_size(type));
	else if (number < 0)
		value.data = (uint64_t)llround(number) & kci_mask(kco_type_size(type));
	else
		value.data = round(number);
	return value;
}
