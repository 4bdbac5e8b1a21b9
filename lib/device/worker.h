/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Work that waits for a disk: done in a thread, and reported in the device's event loop. */
#ifndef KCI_DEVICE_WORKER_H
#define KCI_DEVICE_WORKER_H

#include <pthread.h>

#include "device/profile.h"

#define KCI_WORKER_ERROR_SIZE 512

/**
 * struct kci_worker - one piece of work at a time
 * @work: runs in a thread that blocks every signal, and returns 0 or what kci_fail() gave
 * @done: hears the outcome in the event loop, with its text in kco_error()
 * @stack: bytes for the thread, or 0 for the usual
 * @busy: from kci_worker_start() until just before @done, while @work owns what it uses
 */
struct kci_worker {
	int (*work)(struct kci_worker *worker);
	void (*done)(struct kci_worker *worker, int err);
	size_t stack;
	bool busy;
	/* private: */
	pthread_t thread;
	struct kci_watch finished;
	int err;
	char error[KCI_WORKER_ERROR_SIZE];
};

void kci_worker_init(struct kci_worker *worker, int (*work)(struct kci_worker *worker),
		     void (*done)(struct kci_worker *worker, int err), size_t stack);

/* Return: 0 if &kci_worker.done will run, or -errno. The worker must not be busy. */
int kci_worker_start(struct kco_device *dev, struct kci_worker *worker);

/* Wait until there is no more work, that which &kci_worker.done starts included. */
void kci_worker_close(struct kco_device *dev, struct kci_worker *worker);

#endif /* KCI_DEVICE_WORKER_H */
