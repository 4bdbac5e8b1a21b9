// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the left side of a binding stands for, which way it goes, and whether the source suits it. */

#include <math.h>
#include <string.h>

#include "device/bind_internal.h"
#include "dict/number.h"
#include "dict/text.h"

#define DIRECTIONS (KCI_SIGNAL_INPUT | KCI_SIGNAL_OUTPUT)
#define MAX_BIT	   63

/* Copy @text without its ".BIT". Return: the bit, or KCI_WHOLE_ENTRY if it has none. */
static int split_bit(const char *text, char entry[KCI_MAX_BINDING + 1])
{
	char *dot = strrchr(strcpy(entry, text), '.');
	uint32_t bit;

	if (!dot || kci_parse_number(dot + 1, 0, MAX_BIT, &bit))
		return KCI_WHOLE_ENTRY;
	*dot = '\0';
	return bit;
}

bool kci_signal_from_address(const char *text, struct kci_signal *signal)
{
	char entry[KCI_MAX_BINDING + 1];

	*signal = (struct kci_signal){ .bit = split_bit(text, entry) };
	return !kco_parse_address(entry, &signal->index, &signal->sub);
}

const struct kci_signal *kci_signal_at(const struct kco_device *dev, unsigned int n)
{
	static const struct kci_signal common[] = {
		{ "run-led", 0, 0, KCI_WHOLE_ENTRY, KCI_SIGNAL_OUTPUT | KCI_SIGNAL_TRIGGER },
		{ "error-led", 0, 0, KCI_WHOLE_ENTRY, KCI_SIGNAL_OUTPUT | KCI_SIGNAL_TRIGGER },
	};

	for (unsigned int i = 0; i < dev->depth; i++) {
		const struct kci_bind_ops *ops = dev->layers[i]->bind;
		const struct kci_signal *signal = ops ? ops->signals : NULL;

		for (; signal && signal->name; signal++) {
			if (!n--)
				return signal;
		}
	}
	return n < ARRAY_SIZE(common) ? &common[n] : NULL;
}

static int find_entry(struct kco_device *dev, const char *target, struct kci_signal *signal)
{
	const struct kco_entry *entry = kco_dict_lookup(dev->dict, target);
	char name[KCI_MAX_BINDING + 1];
	int bit = KCI_WHOLE_ENTRY;

	if (!entry && errno == ENOENT) {
		bit = split_bit(target, name);
		entry = kco_dict_lookup(dev->dict, name);
	}
	if (!entry)
		return -errno;
	*signal = (struct kci_signal){ NULL, kco_entry_index(entry), kco_entry_sub(entry), bit };
	return 0;
}

static int find_target(struct kco_device *dev, const char *target, struct kci_signal *signal)
{
	const struct kci_bind_ops *ops = &dev->bindings->ops;
	const struct kci_signal *offered;
	char names[256] = "";
	int ret;

	for (unsigned int n = 0; (offered = kci_signal_at(dev, n)); n++) {
		if (kci_same(target, offered->name)) {
			*signal = *offered;
			return 0;
		}
		kci_list_word(names, sizeof(names), offered->name);
	}
	ret = ops->find ? ops->find(dev, target, signal) : 0;
	if (ret)
		return ret < 0 ? ret : 0;
	ret = find_entry(dev, target, signal);
	if (ret == -ENOENT)
		return kci_fail(EINVAL, "%s; the device's signals are %s", kco_error(), names);
	if (ret)
		return kci_fail(EINVAL, "%s", kco_error());

	/* An address must not be a way round what the profile demands of its signal. */
	for (unsigned int n = 0; (offered = kci_signal_at(dev, n)); n++) {
		if (offered->index != signal->index || offered->sub != signal->sub)
			continue;
		if (offered->bit == signal->bit)
			*signal = *offered;
		else if (signal->bit == KCI_WHOLE_ENTRY)
			return kci_fail(EINVAL, "this entry holds several signals: bind one of %s",
					names);
	}
	return 0;
}

static bool is_mapped(const struct kco_dict *dict, uint16_t first, const struct kci_signal *signal)
{
	const struct kco_entry *entry;
	uint64_t mapping;

	kco_dict_for_each(entry, dict) {
		uint16_t index = kco_entry_index(entry);

		if (index >= first && index < first + CANOPEN_MAX_PDOS && kco_entry_sub(entry) &&
		    !kco_entry_number(entry, KCO_INITIAL, &mapping) &&
		    CO_MAPPING_INDEX(mapping) == signal->index &&
		    CO_MAPPING_SUB(mapping) == signal->sub)
			return true;
	}
	return false;
}

/* These are always outputs, from 0 to 100 percent. */
static bool is_dimmer(const struct kci_binding *binding)
{
	return binding->source == KCI_SOURCE_LED || binding->source == KCI_SOURCE_PWM;
}

/* Return: the direction that the dictionary or the binding implies, or 0. */
static unsigned int direction_of(const struct kco_dict *dict, const struct kci_binding *binding)
{
	const struct kci_signal *signal = &binding->signal;
	unsigned int access = kco_entry_access(kco_dict_find(dict, signal->index, signal->sub));

	if (kci_binding_has(binding, KCI_BIND_INPUT))
		return KCI_SIGNAL_INPUT;
	if (kci_binding_has(binding, KCI_BIND_OUTPUT) || access == CANOPEN_ACCESS_WO ||
	    access == CANOPEN_ACCESS_RWW)
		return KCI_SIGNAL_OUTPUT;
	if (access != CANOPEN_ACCESS_RW)
		return KCI_SIGNAL_INPUT;
	if (is_dimmer(binding) || kci_binding_has(binding, KCI_BIND_SAFE) ||
	    is_mapped(dict, CO_OD_RPDO_MAPPING, signal))
		return KCI_SIGNAL_OUTPUT;
	/* Reading a channel does no harm, but a line that is wired as an output would float. */
	if (binding->source != KCI_SOURCE_GPIO || is_mapped(dict, CO_OD_TPDO_MAPPING, signal))
		return KCI_SIGNAL_INPUT;
	return 0;
}

static int check_entry(struct kco_device *dev, struct kci_binding *binding)
{
	struct kci_signal *signal = &binding->signal;
	const struct kco_entry *entry = kco_dict_find(dev->dict, signal->index, signal->sub);
	unsigned int type;

	if (!entry)
		return kci_fail(EINVAL, "%s", kco_error());
	type = kco_entry_type(entry);
	if (signal->index <= CO_OD_COMM_LAST || kco_entry_access(entry) == CANOPEN_ACCESS_CONST)
		return kci_fail(EINVAL, "%04X:%X is %s: bind a variable from 2000 on",
				signal->index, signal->sub,
				signal->index <= CO_OD_COMM_LAST ? "a communication parameter" :
								   "a constant");
	if (type != CANOPEN_TYPE_BOOLEAN && !kci_is_integer(type) &&
	    (kco_type_kind(type) != KCO_KIND_REAL || signal->bit != KCI_WHOLE_ENTRY))
		return kci_fail(EINVAL, "%04X:%X has the type %s: bind %s", signal->index,
				signal->sub, kco_type_name(type),
				signal->bit == KCI_WHOLE_ENTRY ? "a number" :
								 "a bit of an integer");
	if (signal->bit >= (type == CANOPEN_TYPE_BOOLEAN ? 1 : 8 * (int)kco_type_size(type)))
		return kci_fail(EINVAL,
				"%04X:%X has the type %s, which has no bit %d: count from 0",
				signal->index, signal->sub, kco_type_name(type), signal->bit);
	if (type == CANOPEN_TYPE_BOOLEAN &&
	    (binding->source == KCI_SOURCE_GPIO || is_dimmer(binding)))
		signal->bit = 0;

	if (!(signal->flags & DIRECTIONS))
		signal->flags |= direction_of(dev->dict, binding);
	if (!(signal->flags & DIRECTIONS))
		return kci_fail(EINVAL, "%04X:%X could be either: add the option input or output",
				signal->index, signal->sub);
	return 0;
}

static int check_source(const struct kci_binding *binding)
{
	const struct kci_signal *signal = &binding->signal;
	const char *target = binding->target;

	if (signal->flags & KCI_SIGNAL_GPIO && binding->source != KCI_SOURCE_GPIO)
		return kci_fail(EINVAL, "%s needs a line that the kernel holds: use gpio:", target);
	if (signal->flags & (KCI_SIGNAL_COLOUR | KCI_SIGNAL_TRIGGER) &&
	    binding->source != KCI_SOURCE_LED)
		return kci_fail(EINVAL, "%s needs an LED: use led:", target);
	if (!signal->index && !is_dimmer(binding))
		return kci_fail(EINVAL, "%s is a brightness: use led: or pwm:", target);
	if (is_dimmer(binding) && !kci_binding_is_output(binding))
		return kci_fail(EINVAL, "%s is an input: use gpio:, iio: or hwmon:%s", target,
				signal->name ? "" : ", or add the option output to show its value");
	if (binding->source == KCI_SOURCE_GPIO && signal->bit == KCI_WHOLE_ENTRY)
		return signal->name ?
			       kci_fail(EINVAL, "%s is analogue: use iio: or hwmon:", target) :
			       kci_fail(EINVAL, "a line is one bit: name one, as in %s.0", target);
	if (binding->source != KCI_SOURCE_GPIO && !is_dimmer(binding) &&
	    signal->bit != KCI_WHOLE_ENTRY)
		return kci_fail(EINVAL, "%s is one bit: use gpio:, or bind a whole entry", target);
	return 0;
}

static int check_safe(const struct kco_device *dev, const struct kci_binding *binding)
{
	double safe = binding->safe;

	if (!kci_binding_has(binding, KCI_BIND_SAFE))
		return 0;
	if (binding->signal.flags & KCI_SIGNAL_OWN_SAFE)
		return kci_fail(EINVAL, "the profile decides what is safe for %s: remove safe=",
				binding->target);
	if (isnan(safe))
		return 0;
	if (binding->signal.bit != KCI_WHOLE_ENTRY && safe != 0 && safe != 1)
		return kci_fail(ERANGE, "%s is one bit: use safe=0, safe=1 or safe=hold",
				binding->target);
	return kci_signal_check_safe(dev, &binding->signal, binding->target, safe);
}

int kci_binding_resolve(struct kco_device *dev, struct kci_binding *binding)
{
	int err = find_target(dev, binding->target, &binding->signal);

	if (!err && (binding->signal.index || !binding->signal.name))
		err = check_entry(dev, binding);
	if (!err)
		err = check_source(binding);
	if (!err)
		err = kci_binding_check_options(binding);
	if (!err)
		err = check_safe(dev, binding);
	return err;
}
