/* SPDX-License-Identifier: GPL-2.0-only */
/* What download, upload, diff, pdo and flash share. */
#ifndef CANOPENCTL_CONFIGURE_H
#define CANOPENCTL_CONFIGURE_H

#include "device.h"

/**
 * struct setup_run - how a set-up is run, and what it wrote
 * @is_dry: make the reads, and only list the writes
 * @shows_progress: on stderr
 * @writes: those that the device took, in their order; the caller frees the array
 * @count: how many
 */
struct setup_run {
	bool is_dry;
	bool shows_progress;
	struct value *writes;
	size_t count;
};

/* configure.c */

/* Return: the device of the words VIA and ID. Its single transfers show no progress. */
struct device configure_open(char **words);
/* Make the transfers that are left in @setup. Return: 0, or what kco_setup_report() gave. */
int setup_run(struct device *device, struct kco_setup *setup, struct setup_run *run);
/* Return: why a set-up has just failed, with the entry's name and the cure. */
const char *setup_failure(struct device *device, const struct kco_setup *setup);
/* Return: the steps that write @path's values. Its dictionary, if any, becomes the device's. */
struct kco_setup *setup_from_file(struct device *device, const char *path);
/* Return: NULL if the device is the one that its dictionary describes, else the fault. */
const struct kco_setup_fault *setup_check_identity(struct device *device);
/* Die unless the device answers and, without --force, is the one that is described. */
void setup_require_identity(struct device *device);

/* upload.c */

/* Return: whether the entry can be read and written, and is no command or output. */
bool is_setting(const struct kco_dict *dict, const struct kco_entry *entry);

#endif
