/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A state and the file that keeps it. */
#ifndef KCI_STORE_H
#define KCI_STORE_H

#include "state.h"

#define KCI_STORE_MAX_NAME 63

/**
 * struct kci_store - all zeros is a store that lives in memory only
 * @state: what the file holds; changed by kci_store_commit() alone
 * @path: FOLDER/NAME.state, or NULL without a file
 * @file: NAME.state, inside @path
 * @folder: descriptor of FOLDER
 * @lock: descriptor of NAME.lock, which keeps other devices out
 */
struct kci_store {
	struct kci_state state;
	char *path;
	const char *file;
	int folder;
	int lock;
};

#define KCI_STORE_DAMAGED 1

/*
 * Make the folder if need be, lock NAME in it, and load its state if there is one.
 *
 * Return: 0 or -errno; or KCI_STORE_DAMAGED, with an empty state and the report in
 * kco_error(), if the file had to be set aside.
 */
int kci_store_open(struct kci_store *store, const char *folder, const char *name);

void kci_store_close(struct kci_store *store);

/* Make @next the state, once it is on disk. A failure keeps the old one. Clears @next. */
int kci_store_commit(struct kci_store *store, struct kci_state *next);

#endif /* KCI_STORE_H */
