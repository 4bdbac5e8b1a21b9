// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Saving and restoring values. The file comes first, then the kernel's stored values, and
 * the bus has its answer last.
 */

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
	bool running = dev->phase == KCI_PHASE_RUNNING;

	if (active)
		dev->faults |= 1U << fault;
	else if (running && dev->faults & 1U << fault)
		dev->faults &= ~(1U << fault);
	else
		return;
	if (running)
		show_fault(dev, fault, active);
}

int kci_device_save(struct kco_device *dev, kci_edit_fn *edit, const void *data)
{
	struct kci_state next = {};
	int err = kci_state_copy(&next, &dev->store.state);

	if (!err)
		err = edit(dev, &next, data);
	if (!err)
		err = kci_store_commit(&dev->store, &next);
	kci_state_clear(&next);

	if (err) {
		kci_log(dev, LOG_ERR, "%s", kco_error());
		kci_device_fault(dev, KCI_FAULT_STORAGE, true);
		return kci_fail(err, "the state could not be saved");
	}
	for (enum kci_fault fault = 0; fault < KCI_FAULTS; fault++)
		kci_device_fault(dev, fault, false);
	return 0;
}

static int install(struct kco_device *dev, struct kci_range range)
{
	return kci_values_install(&dev->store.state, dev->node, dev->dict, range);
}

static int save_and_install(struct kco_device *dev, kci_edit_fn *edit, const void *data,
			    struct kci_range range)
{
	int err = kci_device_save(dev, edit, data);

	if (err)
		return err;
	err = install(dev, range);
	if (err)
		kci_log(dev, LOG_ERR, "resets will not load what was saved: %s", kco_error());
	return err;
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

	return kci_values_collect(state, dev->node, dev->dict, *range, is_transient, dev);
}

static int drop_range(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct kci_range *range = data;

	kci_state_drop(state, KCI_KEY_VALUE(range->first, 0),
		       KCI_KEY_VALUE(range->last, UINT8_MAX));
	return 0;
}

int kci_device_restore(struct kco_device *dev, uint8_t sub)
{
	struct kci_range range = kci_storage_range(sub);

	return save_and_install(dev, drop_range, &range, range);
}

static void serve_store(struct kco_node *node, struct kco_request *request, void *data)
{
	struct kci_range range = kci_storage_range(kco_request_event(request)->sub);
	int err = save_and_install(data, collect_range, &range, range);

	kco_request_abort(request, err ? CANOPEN_ABORT_HARDWARE : 0);
}

static void serve_restore(struct kco_node *node, struct kco_request *request, void *data)
{
	int err = kci_device_restore(data, kco_request_event(request)->sub);

	kco_request_abort(request, err ? CANOPEN_ABORT_HARDWARE : 0);
}

struct one_value {
	const struct kco_entry *entry;
	const void *data;
	size_t size;
};

static int put_value(struct kco_device *dev, struct kci_state *state, const void *data)
{
	const struct one_value *value = data;
	const struct kco_entry *entry = value->entry;

	return kci_state_put(state, KCI_KEY_VALUE(kco_entry_index(entry), kco_entry_sub(entry)),
			     kco_entry_type(entry), 0, value->data, value->size);
}

int kci_store_value(struct kco_device *dev, uint16_t index, uint8_t sub, const void *data,
		    size_t size)
{
	struct one_value value = { kco_dict_find(dev->dict, index, sub), data, size };
	int err = value.entry ? kci_device_save(dev, put_value, &value) : -ENOENT;

	return err ?: kco_node_set_stored(dev->node, index, sub, data, size);
}

void kci_store_on_write(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *write = kco_request_event(request);
	uint32_t refusal = 0;

	/* A streamed value comes in pieces, and the kernel does not keep it. */
	if (write->offset || !(write->flags & CANOPEN_EVENT_LAST))
		refusal = CANOPEN_ABORT_TOO_LONG;
	else if (kci_store_value(data, write->index, write->sub, kco_request_data(request),
				 write->size))
		refusal = CANOPEN_ABORT_HARDWARE;
	kco_request_abort(request, refusal);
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
		if (kci_value_fit(dev->dict, state->records[i], &value) &&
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

	if (!dev->store.path)
		return 0;
	report_misfits(dev);
	err = install(dev, kci_storage_range(KCI_STORAGE_ALL));
	return err ?: kco_node_serve_store(dev->node, serve_store, serve_restore, dev);
}
