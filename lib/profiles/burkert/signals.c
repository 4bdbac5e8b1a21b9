// SPDX-License-Identifier: LGPL-2.1-or-later
/* What can be bound: process values by their names, and the LED. And what is safe for a control. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <kcanopen/access.h>

#include "burkert.h"
#include "dict/text.h"

static const struct kci_signal signals[] = {
	{ "led", 0, 0, KCI_WHOLE_ENTRY, KCI_SIGNAL_OUTPUT | KCI_SIGNAL_COLOUR },
	{ "led-red", 0, 0, KCI_WHOLE_ENTRY, KCI_SIGNAL_OUTPUT },
	{ "led-green", 0, 0, KCI_WHOLE_ENTRY, KCI_SIGNAL_OUTPUT },
	{ "led-blue", 0, 0, KCI_WHOLE_ENTRY, KCI_SIGNAL_OUTPUT },
	{},
};

static struct kci_signal value_signal(enum burkert_kind kind, unsigned int n)
{
	uint16_t first = kind == BURKERT_SENSOR ? KCO_BURKERT_SENSORS : KCO_BURKERT_CONTROLS;

	return (struct kci_signal){ NULL, first + n, BURKERT_VALUE, KCI_WHOLE_ENTRY };
}

/* A process value's name overrides that of any other entry. Their access gives the direction. */
static int find(struct kco_device *dev, const char *name, struct kci_signal *found)
{
	const unsigned int *count = to_burkert(dev)->values.count;
	int matches = 0;

	for (enum burkert_kind kind = 0; kind < BURKERT_KINDS; kind++) {
		for (unsigned int n = 0; n < count[kind]; n++) {
			struct kci_signal signal = value_signal(kind, n);

			if (!kci_same(name, kco_dict_object_name(dev->dict, signal.index)))
				continue;
			if (matches++)
				return kci_fail(EINVAL,
						"two values are named %s: use %04X:1 or %04X:1",
						name, found->index, signal.index);
			*found = signal;
		}
	}
	return matches;
}

/* Return: the number of the control value that the signal is, or -1. */
static int control_of(const struct burkert *bk, const struct kci_signal *signal)
{
	unsigned int n = signal->index - KCO_BURKERT_CONTROLS;

	return n < bk->values.count[BURKERT_CONTROL] && signal->sub == BURKERT_VALUE &&
			       signal->bit == KCI_WHOLE_ENTRY ?
		       (int)n :
		       -1;
}

/* Measurements go through the profile too, which keeps their extremes. */
static int supply(struct kco_device *dev, struct canopen_value *values, size_t count)
{
	int err = kco_node_set(dev->node, values, count);
	double number;

	for (struct canopen_value *value = values; value < values + count; value++) {
		if (value->index == BURKERT_STATUS && !(value->flags & CANOPEN_VALUE_NO_DATA) &&
		    !kco_unpack_real(value, &number))
			kco_burkert_measure(dev, value->sub, number);
	}
	kci_burkert_sensors_changed(to_burkert(dev));
	return err;
}

static double safe(struct kco_device *dev, const struct kci_binding *binding)
{
	struct burkert *bk = to_burkert(dev);
	int n = control_of(bk, &binding->signal);

	if (n < 0 || kci_binding_has(binding, KCI_BIND_SAFE) || isnan(bk->values.safe[n]))
		return binding->safe;
	return bk->values.safe[n];
}

const struct kci_bind_ops kci_burkert_bind_ops = {
	.signals = signals,
	.find = find,
	.supply = supply,
	.safe = safe,
};

/* The control value may be declared later, so its name is looked up in the check. */
int kci_burkert_safe_key(struct kco_device *dev, const char *value)
{
	char **keys = to_burkert(dev)->values.safe_keys;
	const char *equals = strrchr(value, '=');
	unsigned int n = 0;
	double number;

	if (!equals || !kci_read_real(kci_skip_blanks(equals + 1), &number))
		return kci_fail(EINVAL, "'%s' is not CONTROL=NUMBER, such as Set-point=0", value);
	while (n < KCO_BURKERT_MAX_VALUES && keys[n])
		n++;
	if (n == KCO_BURKERT_MAX_VALUES)
		return kci_fail(ENOSPC, "a device has at most %d control values", n);
	keys[n] = strdup(value);
	return keys[n] ? 0 : kci_no_memory();
}

static int resolve_safe(struct burkert *bk, const char *key)
{
	const char *equals = strrchr(key, '=');
	int length = equals - key, ret, n;
	char name[KCI_MAX_BINDING + 1];
	struct kci_signal signal = {};

	while (length && kci_is_blank(key[length - 1]))
		length--;
	snprintf(name, sizeof(name), "%.*s", length, key);
	ret = find(bk->dev, name, &signal);
	if (ret < 0)
		return ret;
	n = ret || kci_signal_from_address(name, &signal) ? control_of(bk, &signal) : -1;
	if (n < 0)
		return kci_fail(EINVAL, "no control value is named %s: declare it with control",
				name);
	kci_read_real(kci_skip_blanks(equals + 1), &bk->values.safe[n]);
	return kci_signal_check_safe(bk->dev, &signal, name, bk->values.safe[n]);
}

int kci_burkert_safe_check(struct burkert *bk)
{
	struct burkert_values *values = &bk->values;
	int err = 0;

	for (size_t n = 0; n < ARRAY_SIZE(values->safe); n++)
		values->safe[n] = NAN;
	for (size_t i = 0; i < ARRAY_SIZE(values->safe_keys) && values->safe_keys[i] && !err; i++)
		err = resolve_safe(bk, values->safe_keys[i]);
	if (err)
		return kci_fail(err, "safe: %s", kco_error());

	/* The device also begins with the safe value, and a reset goes back to it. */
	for (unsigned int n = 0; n < values->count[BURKERT_CONTROL] && !err; n++) {
		struct kci_signal signal = value_signal(BURKERT_CONTROL, n);
		struct kco_entry *entry = kco_dict_find(bk->dev->dict, signal.index, signal.sub);

		if (entry && !isnan(values->safe[n]))
			err = kco_entry_set_number(
				entry, KCO_INITIAL,
				kci_signal_pack(bk->dev, &signal, values->safe[n]).data, 0);
	}
	return err;
}

int kci_burkert_safe_attach(struct burkert *bk)
{
	int err = 0;

	for (unsigned int n = 0; n < bk->values.count[BURKERT_CONTROL] && !err; n++) {
		struct kci_signal signal = value_signal(BURKERT_CONTROL, n);

		if (!isnan(bk->values.safe[n]))
			err = kci_signal_set_safe(bk->dev, &signal, bk->values.safe[n]);
	}
	return err;
}
