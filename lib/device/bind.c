// SPDX-License-Identifier: LGPL-2.1-or-later
/* A device's list of bindings, and their way through its life. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/bind_info.h"
#include "device/bind_internal.h"

/* The list of bindings may take half of the device information. */
#define INFO_BYTES (KCI_MAX_INFO / 2)

#define for_each_binding(binding, n, dev) \
	for (unsigned int n = 0; ((binding) = kci_binding_at((dev), n)); n++)

const struct kci_binding *kci_binding_at(const struct kco_device *dev, unsigned int n)
{
	return dev->bindings && n < dev->bindings->count ? dev->bindings->all[n] : NULL;
}

const struct kco_binding *kco_device_binding(const struct kco_device *dev, unsigned int n)
{
	const struct kci_binding *binding = kci_binding_at(dev, n);

	return binding && binding->about.target ? &binding->about : NULL;
}

const struct kci_binding *kci_signal_binding(const struct kco_device *dev, const char *name)
{
	const struct kci_binding *binding;

	for_each_binding(binding, n, dev) {
		if (binding->signal.name && !strcmp(binding->signal.name, name))
			return binding;
	}
	return NULL;
}

int kci_binding_fail(const struct kci_binding *binding, int err)
{
	return kci_fail(err, "bind: %s=%s: %s", binding->target, binding->text, kco_error());
}

unsigned int kci_bindings_of(const struct kco_device *dev, enum kci_source source)
{
	const struct kci_binding *binding;
	unsigned int count = 0;

	for_each_binding(binding, n, dev)
		count += binding->source == source;
	return count;
}

double kci_binding_safe(struct kco_device *dev, const struct kci_binding *binding)
{
	if (binding->signal.flags & KCI_SIGNAL_TRIGGER || !kci_binding_is_output(binding))
		return NAN;
	if (dev->bindings->ops.safe && binding->signal.index)
		return dev->bindings->ops.safe(dev, binding);
	return binding->safe;
}

static int need_bindings(struct kco_device *dev)
{
	if (dev->bindings)
		return 0;
	dev->bindings = calloc(1, sizeof(*dev->bindings));
	if (!dev->bindings)
		return kci_no_memory();
	dev->bindings->dev = dev;
	for (unsigned int i = 0; i < dev->depth; i++) {
		const struct kci_bind_ops *ops = dev->layers[i]->bind;
		struct kci_bind_ops *merged = &dev->bindings->ops;

		if (!ops)
			continue;
		merged->declare = ops->declare ?: merged->declare;
		merged->find = ops->find ?: merged->find;
		merged->line = ops->line ?: merged->line;
		merged->supply = ops->supply ?: merged->supply;
		merged->safe = ops->safe ?: merged->safe;
		merged->failed = ops->failed ?: merged->failed;
	}
	return 0;
}

int kci_bind_key(struct kco_device *dev, const char *value)
{
	struct kci_binding *binding;
	int err = need_bindings(dev);

	if (err)
		return err;
	if (dev->bindings->count == KCI_MAX_BINDINGS)
		return kci_fail(ENOSPC, "a device has at most %d bindings", KCI_MAX_BINDINGS);
	binding = malloc(sizeof(*binding));
	if (!binding)
		return kci_no_memory();
	err = kci_binding_parse(binding, value);
	if (!err && dev->bindings->ops.declare) {
		err = dev->bindings->ops.declare(dev, binding);
		if (err)
			kci_fail(err, "%s: %s", value, kco_error());
	}
	if (err)
		free(binding);
	else
		dev->bindings->all[dev->bindings->count++] = binding;
	return err;
}

static bool overlap(const struct kci_signal *a, const struct kci_signal *b)
{
	return a->index && a->index == b->index && a->sub == b->sub &&
	       (a->bit == b->bit || a->bit == KCI_WHOLE_ENTRY || b->bit == KCI_WHOLE_ENTRY);
}

/* One channel may feed many entries, and a whole entry may be shown by many outputs. */
static int check_pair(const struct kci_binding *earlier, const struct kci_binding *binding)
{
	const struct kci_signal *one = &earlier->signal, *other = &binding->signal;
	bool outputs = kci_binding_is_output(earlier) && kci_binding_is_output(binding);

	if (overlap(one, other) &&
	    !(outputs && one->bit == KCI_WHOLE_ENTRY && other->bit == KCI_WHOLE_ENTRY))
		return kci_fail(EINVAL, "%s is already bound to %s: remove one of the two",
				earlier->target, earlier->text);
	if (one->index && one->index == other->index && one->sub == other->sub &&
	    kci_binding_is_output(earlier) != kci_binding_is_output(binding))
		return kci_fail(EINVAL, "%s goes the other way: use one entry for each direction",
				earlier->target);
	if (earlier->source == binding->source && !strcmp(earlier->place, binding->place) &&
	    (binding->source == KCI_SOURCE_GPIO || outputs))
		return kci_fail(EINVAL, "%s is already bound to %s: remove one of the two",
				binding->place, earlier->target);
	return 0;
}

/* Nothing is known of an input until it has been read, and a reset does not change it. */
static int mark_input(struct kco_device *dev, const struct kci_binding *binding)
{
	struct kco_entry *entry;

	if (kci_binding_is_output(binding) || binding->source == KCI_SOURCE_GPIO)
		return 0;
	entry = kco_dict_find(dev->dict, binding->signal.index, binding->signal.sub);
	return kco_entry_set_flags(entry, kco_entry_flags(entry) | CANOPEN_ENTRY_NO_DATA |
						  CANOPEN_ENTRY_KEEP);
}

static int check_one(struct kco_device *dev, unsigned int n)
{
	struct kci_binding *binding = dev->bindings->all[n];
	int err = kci_binding_resolve(dev, binding);

	for (unsigned int earlier = 0; earlier < n && !err; earlier++)
		err = check_pair(dev->bindings->all[earlier], binding);
	if (!err && !kci_binding_is_output(binding) && kci_device_simulated(dev))
		err = kci_fail(EINVAL, "the simulated plant supplies the inputs: remove simulate");
	if (!err)
		err = mark_input(dev, binding);
	if (err)
		return kci_binding_fail(binding, err);
	binding->about = (struct kco_binding){
		.target = binding->target,
		.source = binding->text,
		.index = binding->signal.index,
		.sub = binding->signal.sub,
		.bit = binding->signal.bit,
		.flags = kci_binding_is_output(binding) ? KCO_BINDING_OUTPUT : 0,
	};
	return 0;
}

int kci_bindings_check(struct kco_device *dev)
{
	int err = 0;

	for (unsigned int n = 0; kci_binding_at(dev, n) && !err; n++)
		err = check_one(dev, n);
	return err;
}

static int bindings_check(struct kco_device *dev)
{
	int err = need_bindings(dev);

	if (!err)
		err = kci_bindings_check(dev);
	return err ? err : kci_lines_check(dev);
}

/* This is what "canopenctl show" lists. A DCF that was exported may have brought old lines. */
static int describe(struct kco_device *dev)
{
	size_t bytes = 0;
	int err = 0;

	for (unsigned int n = 0; n < KCI_MAX_BINDINGS && !err; n++) {
		const struct kci_binding *binding = kci_binding_at(dev, n);
		char key[32], line[2 * KCI_MAX_BINDING + 32];

		bytes += snprintf(key, sizeof(key), KCI_INFO_BINDING, n + 1);
		if (binding)
			bytes += snprintf(line, sizeof(line), KCI_INFO_BINDING_FORMAT,
					  kci_binding_is_output(binding) ? "output" : "input",
					  binding->target, binding->text);
		if (binding && bytes > INFO_BYTES)
			strcpy(line, KCI_INFO_BINDING_MORE);
		err = kco_dict_set_info(dev->dict, KCI_INFO_BINDING_SECTION, key,
					binding ? line : NULL);
		if (binding && bytes > INFO_BYTES)
			break;
	}
	return err;
}

static int bindings_open(struct kco_device *dev)
{
	const struct kci_binding *binding;
	int err = describe(dev);

	for_each_binding(binding, n, dev) {
		dev->mark_extra = kci_crc32(dev->mark_extra, binding->target,
					    strlen(binding->target) + 1);
		dev->mark_extra = kci_crc32(dev->mark_extra, binding->text,
					    strlen(binding->text) + 1);
	}
	if (!err)
		err = kci_lines_open(dev);
	return err ? err : kci_channels_open(dev);
}

/* The lines come last: once the kernel has them, they are driven. */
static int bindings_attach(struct kco_device *dev)
{
	int err = kci_channels_attach(dev);

	return err ? err : kci_lines_attach(dev);
}

static int bindings_start(struct kco_device *dev)
{
	kci_channels_start(dev);
	return 0;
}

static void bindings_stop(struct kco_device *dev)
{
	kci_timer_stop(dev, &dev->bindings->retake);
	kci_channels_stop(dev);
}

static void bindings_offline(struct kco_device *dev)
{
	kci_lines_hold(dev);
	kci_channels_stop(dev);
}

static void bindings_close(struct kco_device *dev)
{
	kci_lines_let_go(dev);
	kci_channels_close(dev);
}

static void bindings_release(struct kco_device *dev)
{
	for (unsigned int n = 0; kci_binding_at(dev, n); n++)
		free(dev->bindings->all[n]);
	free(dev->bindings);
	dev->bindings = NULL;
}

const struct kci_profile kci_bind_hooks = {
	.check = bindings_check,
	.open = bindings_open,
	.attach = bindings_attach,
	.start = bindings_start,
	.stop = bindings_stop,
	.offline = bindings_offline,
	.close = bindings_close,
	.release = bindings_release,
};
