// SPDX-License-Identifier: LGPL-2.1-or-later
/* Saving and restoring values, and the faults that come of it. */

#include <stdlib.h>
#include <string.h>

#include <kcanopen/access.h>
#include <kcanopen/request.h>
#include <kcanopen/service.h>

#include "device/device.h"
#include "storage/values.h"

#define MAX_MISFITS_LOGGED 16

static void show_fault(struct kco_device *dev, enum kci_fault fault, bool active)
{
	for (unsigned int i = dev->depth; i--;) {
		if (dev->layers[i]->fault) {
			dev->layers[i]->fault(dev, fault, active);
			return;
		}
	}
	if (fault != KCI_FAULT_STORAGE)
		return;
	if (active)
		kco_emcy_raise(dev->node, KCI_EMCY_DATA_SET, KCI_CAUSE_FAULT + fault, 0, NULL);
	else
		kco_emcy_clear(dev->node, KCI_EMCY_DATA_SET, KCI_CAUSE_FAULT + fault);
}

void kci_device_fault(struct kco_device *dev, enum kci_fault fault, bool active)
{
	if (active)
		dev->faults |= 1U << fault;
	else if (dev->serving && dev->faults & 1U << fault)
		dev->faults &= ~(1U << fault);
	else
		return;
	if (dev->serving)
		show_fault(dev, fault, active);
}

static int install(struct kco_device *dev, struct kci_range range)
{
	static const struct kci_state nothing;

	return kci_values_install(dev->values_hidden ? &nothing : &dev->store.state, dev->node,
				  dev->dict, range);
}

static bool is_transient(void *data, uint16_t index, uint8_t sub)
{
	struct kco_device *dev = data;

	for (unsigned int i = 0; i < dev->depth; i++) {
		if (dev->layers[i]->transient && dev->layers[i]->transient(index, sub))
			return true;
	}
	return false;
}

static int collect_range(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct kci_range *range = data;
	struct kci_left_out left_out;
	int err = kci_values_collect(state, dev->node, dev->dict, *range, is_transient, dev,
				     &left_out);

	if (!err && left_out.count)
		kci_log(dev, LOG_INFO, "process data and commands are not saved (%zu):%s",
			left_out.count, left_out.names);
	return err;
}

static int drop_range(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct kci_range *range = data;

	kci_state_drop(state, KCI_KEY_VALUE(range->first, 0),
		       KCI_KEY_VALUE(range->last, UINT8_MAX));
	return 0;
}

static int install_range(struct kco_device *dev, const void *range)
{
	return install(dev, *(const struct kci_range *)range);
}

static void change_range(struct kco_device *dev, kci_edit_fn *edit, struct kco_request *request)
{
	const struct kci_range range = kci_storage_range(kco_request_event(request)->sub);
	const struct kci_change change = {
		.edit = edit,
		.apply = install_range,
		.arg = &range,
		.size = sizeof(range),
		.request = request,
	};

	kci_save_change(dev, &change);
}

static void serve_store(struct kco_node *node, struct kco_request *request, void *data)
{
	change_range(data, collect_range, request);
}

static void serve_restore(struct kco_node *node, struct kco_request *request, void *data)
{
	change_range(data, drop_range, request);
}

int kci_device_hide_values(struct kco_device *dev, bool hidden)
{
	dev->values_hidden = hidden;
	return install(dev, kci_storage_range(KCI_STORAGE_ALL));
}

static int put_record(struct kco_device *dev, struct kci_state *state, const void *arg)
{
	const struct kci_record *record = arg;

	return kci_state_put(state, record->key, record->type, 0, record->data, record->size);
}

static int install_record(struct kco_device *dev, const void *arg)
{
	uint16_t index = KCI_KEY_INDEX(((const struct kci_record *)arg)->key);

	return install(dev, (struct kci_range){ index, index });
}

/* @change has its request and its callback. Return: 0 if it was queued, or -errno. */
static int store_value(struct kco_device *dev, uint16_t index, uint8_t sub, const void *data,
		       size_t size, struct kci_change change)
{
	const struct kco_entry *entry = kco_dict_find(dev->dict, index, sub);
	struct kci_record *record;

	if (!entry)
		return kci_fail(ENOENT, "there is no entry %04X:%X to store", index, sub);
	record = malloc(sizeof(*record) + size);
	if (!record)
		return kci_no_memory();
	*record = (struct kci_record){
		.key = KCI_KEY_VALUE(index, sub),
		.type = kco_entry_type(entry),
		.size = size,
	};
	memcpy(record->data, data, size);
	change.edit = put_record;
	change.apply = install_record;
	change.arg = record;
	change.size = sizeof(*record) + size;
	kci_save_change(dev, &change);
	free(record);
	return 0;
}

int kci_store_value_then(struct kco_device *dev, uint16_t index, uint8_t sub, const void *data,
			 size_t size, kci_saved_fn *done, void *done_data)
{
	return store_value(dev, index, sub, data, size,
			   (struct kci_change){ .done = done, .data = done_data });
}

int kci_store_value(struct kco_device *dev, uint16_t index, uint8_t sub, const void *data,
		    size_t size)
{
	return kci_store_value_then(dev, index, sub, data, size, NULL, NULL);
}

void kci_store_request(struct kco_device *dev, struct kco_request *request, kci_saved_fn *done,
		       void *data)
{
	const struct kci_change change = { .request = request, .done = done, .data = data };
	const struct canopen_event *write = kco_request_event(request);

	/* A streamed value comes in pieces, and the kernel does not keep it. */
	if (write->offset || !(write->flags & CANOPEN_EVENT_LAST))
		kco_request_abort(request, CANOPEN_ABORT_TOO_LONG);
	else if (store_value(dev, write->index, write->sub, kco_request_data(request), write->size,
			     change))
		kco_request_abort(request, CANOPEN_ABORT_HARDWARE);
}

void kci_store_on_write(struct kco_node *node, struct kco_request *request, void *data)
{
	kci_store_request(data, request, NULL, NULL);
}

/* They stay in the file, for the day that the old dictionary comes back. */
static void report_misfits(struct kco_device *dev)
{
	const struct kci_state *state = &dev->store.state;
	size_t misfits = 0;

	for (size_t i = kci_state_seek(state, KCI_KEY_VALUE(0, 0)); i < state->count; i++) {
		struct canopen_value value;

		if (state->records[i]->key > KCI_KEY_VALUE(UINT16_MAX, UINT8_MAX))
			break;
		/* Release 0.1 saved commands. Their loss is no fault, and the next save drops them. */
		if (kci_value_fit(dev->dict, state->records[i], &value) == -EINVAL &&
		    ++misfits <= MAX_MISFITS_LOGGED)
			kci_log(dev, LOG_WARNING, "the stored value of %04X:%X is not used: %s",
				value.index, value.sub, kco_error());
	}
	if (misfits > MAX_MISFITS_LOGGED)
		kci_log(dev, LOG_WARNING, "%zu more stored values are not used",
			misfits - MAX_MISFITS_LOGGED);
	if (misfits && !dev->taken_over)
		kci_device_fault(dev, KCI_FAULT_SETTINGS, true);
}

/* Without a file the bus must not hear "saved", so the kernel is left to refuse. */
int kci_persist_attach(struct kco_device *dev)
{
	int err;

	if (!dev->store.path && !dev->returned)
		return 0;
	if (!dev->returned)
		report_misfits(dev);
	err = kci_device_hide_values(dev, false);
	if (err || !dev->store.path)
		return err;
	return kco_node_serve_store(dev->node, serve_store, serve_restore, dev);
}
