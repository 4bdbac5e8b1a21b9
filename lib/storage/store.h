/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A state and the file that keeps it. */
#ifndef KCI_STORE_H
#define KCI_STORE_H

#include "state.h"

#define KCI_STORE_MAX_NAME 63

/**
 * struct kci_store - all zeros is a store that lives in memory only
 * @state: what the device remembers
 * @path: FOLDER/NAME.state, or NULL without a file
 * @file: NAME.state, inside @path
 * @folder: descriptor of FOLDER, or -1 while that cannot be opened
 * @lock: descriptor of NAME.lock, which keeps other devices out; or -1 while there is none
 * @unread: there may be a file that could not be loaded, and that is never replaced
 * @image: the bytes of the file, or NULL if there is none
 * @image_size: how many
 */
struct kci_store {
	struct kci_state state;
	char *path;
	const char *file;
	int folder;
	int lock;
	bool unread;
	void *image;
	size_t image_size;
};

#define KCI_STORE_DAMAGED   1
#define KCI_STORE_READ_ONLY 2

/*
 * Make the folder if need be, lock NAME in it, and load its state if there is one.
 *
 * Return: 0 or -errno; or, with the report in kco_error(), KCI_STORE_DAMAGED and an empty state if
 * the file was set aside or is out of reach, or KCI_STORE_READ_ONLY if saves are bound to fail.
 */
int kci_store_open(struct kci_store *store, const char *folder, const char *name);

void kci_store_close(struct kci_store *store);

/*
 * Replace the file by @next. It holds @next after a success, and what it held before after a
 * failure. This does not touch @store->state, so that another thread can go on using that.
 */
int kci_store_write(struct kci_store *store, const struct kci_state *next);

/* Return: 0 or -errno, without a message. */
int kci_write_all(int fd, const void *data, size_t size);

#endif /* KCI_STORE_H */
