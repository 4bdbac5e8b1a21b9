/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Changing what a device remembers, without ever waiting for the disk. */
#ifndef KCI_DEVICE_SAVE_H
#define KCI_DEVICE_SAVE_H

#include <sys/queue.h>

#include "device/profile.h"
#include "device/worker.h"
#include "storage/state.h"

/* Changes a copy of the state, which counts once it is on disk. */
typedef int kci_edit_fn(struct kco_device *dev, struct kci_state *state, const void *arg);

/**
 * struct kci_change - one change; all but @edit is optional
 * @edit: runs when the earlier changes are over
 * @apply: makes the node follow the device's state. Runs when the change counts, and again if
 *	   it is undone.
 * @arg: for both; @size bytes of it are copied
 * @size: bytes at @arg
 * @request: is answered with the outcome. If the bus has stopped waiting by then, it has seen a
 *	     failure, so the change is undone.
 * @lasting: never undo it, because the bus did not ask for the save
 * @done: runs once at the end, perhaps before kci_save_change() returns
 * @data: for @done
 */
struct kci_change {
	kci_edit_fn *edit;
	int (*apply)(struct kco_device *dev, const void *arg);
	const void *arg;
	size_t size;
	struct kco_request *request;
	bool lasting;
	kci_saved_fn *done;
	void *data;
};

TAILQ_HEAD(kci_save_jobs, kci_save_job);

/**
 * struct kci_saver - the changes on their way to the disk
 * @jobs: in order; the first is being written while @writer is busy
 * @count: how many there are
 * @advancing: the queue is being worked on, further up the call stack
 * @writer: writes one state, and while it is busy owns the store's file and @next
 * @next: that state
 */
struct kci_saver {
	struct kci_save_jobs jobs;
	unsigned int count;
	bool advancing;
	struct kci_worker writer;
	struct kci_state next;
};

/* Queue a change. A failure is logged and shown on the bus. */
void kci_save_change(struct kco_device *dev, const struct kci_change *change);

/* The same for a change that nobody on the bus waits for. @done may be NULL. */
void kci_save(struct kco_device *dev, kci_edit_fn *edit, const void *arg, size_t size,
	      kci_saved_fn *done, void *data);

void kci_saver_init(struct kci_saver *saver);

/* The node's handle is about to be closed, and its requests with it. */
void kci_saver_drop_requests(struct kco_device *dev);

/* Wait until all changes are over. */
void kci_saver_close(struct kco_device *dev);

#endif /* KCI_DEVICE_SAVE_H */
