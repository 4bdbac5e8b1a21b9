// SPDX-License-Identifier: LGPL-2.1-or-later
/* A device's list of bindings, and their way through its life. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device/bind_internal.h"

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

	for_each_binding(binding, n, dev)
	{
		if (binding->signal.name && !strcmp(binding->signal.name, name))
			return binding;
	}
	return NULL;
}

int kci_binding_fail(const struct kci_binding *binding, int err)
{
	return kci_fail(err, "bind: %s=%s: %s", binding->target, binding->text, kco_error());
}

static struct kci_bindings *bindings_new(const struct kco_device *dev)
{
	struct kci_bindings *bindings = calloc(1, sizeof(*bindings));

	for (unsigned int i = 0; bindings && i < dev->depth; i++) {
		const struct kci_bind_ops *ops = dev->layers[i]->bind;
		struct kci_bind_ops *merged = &bindings->ops;

		if (!ops)
			continue;
		merged->find = ops->find ?: merged->find;
		merged->supply = ops->supply ?: merged->supply;
		merged->output = ops->output ?: merged->output;
		merged->failed = ops->failed ?: merged->failed;
	}
	return bindings;
}

int kci_bind_key(struct kco_device *dev, const char *value)
{
	struct kci_binding *binding;
	int err;

	if (!dev->bindings)
		dev->bindings = bindings_new(dev);
	if (!dev->bindings)
		return kci_no_memory();
	if (dev->bindings->count == KCI_MAX_BINDINGS)
		return kci_fail(ENOSPC, "a device has at most %d bindings", KCI_MAX_BINDINGS);
	binding = malloc(sizeof(*binding));
	if (!binding)
		return kci_no_memory();
	err = kci_binding_parse(binding, value);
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

/* One entry may drive many outputs, and one channel feed many entries. */
static int check_pair(const struct kci_binding *earlier, const struct kci_binding *binding)
{
	if (overlap(&earlier->signal, &binding->signal) && !kci_binding_is_output(earlier) &&
	    !kci_binding_is_output(binding))
		return kci_fail(EINVAL, "%s already gets its value from %s: remove one of the two",
				earlier->target, earlier->text);
	if (earlier->source == binding->source && !strcmp(earlier->place, binding->place) &&
	    (binding->source == KCI_SOURCE_GPIO ||
	     (kci_binding_is_output(earlier) && kci_binding_is_output(binding))))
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

int kci_bindings_open(struct kco_device *dev)
{
	return dev->bindings ? kci_fail(ENOTSUP, "bind: no source can be opened yet") : 0;
}

int kci_bindings_attach(struct kco_device *dev)
{
	return 0;
}

void kci_bindings_offline(struct kco_device *dev)
{
}

void kci_bindings_close(struct kco_device *dev)
{
}

int kci_bindings_start(struct kco_device *dev)
{
	return 0;
}

void kci_bindings_stop(struct kco_device *dev)
{
}

void kci_bindings_release(struct kco_device *dev)
{
	for (unsigned int n = 0; kci_binding_at(dev, n); n++)
		free(dev->bindings->all[n]);
	free(dev->bindings);
	dev->bindings = NULL;
}
