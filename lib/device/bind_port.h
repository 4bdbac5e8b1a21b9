/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A port is a channel in sysfs, together with the thread that reads or writes it. A driver may
 * take any time for that, so the event loop only hands out jobs, and one port never waits for
 * another.
 */
#ifndef KCI_DEVICE_BIND_PORT_H
#define KCI_DEVICE_BIND_PORT_H

#include <limits.h>

#include "device/bind.h"

#define KCI_PORT_MESSAGE 384
#define KCI_FILE_NAME	 (KCI_MAX_BINDING + 32)

/**
 * struct kci_sysfs - the files of a port; used by one thread at a time
 * @binding: a copy, since a thread that hangs outlives its device
 * @dir: the device's folder, or -1. A path could come to mean another device.
 * @claim: holds the lock on an output's @file, or is -1
 * @path: of @dir, for messages
 * @file: has the value
 * @fresh: nothing has been written since @dir was opened
 */
struct kci_sysfs {
	struct kci_binding binding;
	int dir;
	int claim;
	char path[NAME_MAX + 64];
	char file[KCI_FILE_NAME];
	bool fresh;
};

/**
 * struct kci_sysfs_ops - a kind of source; each call returns 0 or -errno
 * @find: open the folder and name the file, without moving an output
 * @read: a value in the source's own unit
 * @write: takes a value in the same unit
 */
struct kci_sysfs_ops {
	int (*find)(struct kci_sysfs *sysfs);
	int (*read)(struct kci_sysfs *sysfs, double *value);
	int (*write)(struct kci_sysfs *sysfs, double value);
};

extern const struct kci_sysfs_ops kci_iio_ops, kci_hwmon_ops, kci_pwm_ops, kci_led_ops;

/* bind_sysfs.c */

/* What follows the last slash of the binding's place. */
const char *kci_sysfs_channel(const struct kci_sysfs *sysfs);

/* Open the one device in @folder that the binding names. @what is for messages. */
int kci_sysfs_find(struct kci_sysfs *sysfs, const char *folder, const char *what);

/* Go on to a folder inside the present one. */
int kci_sysfs_enter(struct kci_sysfs *sysfs, const char *name);

/* Make this the port's file if the device has it. */
bool kci_sysfs_pick(struct kci_sysfs *sysfs, const char *format, ...) KCI_PRINTF(2, 3);

/* Add to @list what stands between @prefix and @suffix in the names of the device's files. */
void kci_sysfs_list(struct kci_sysfs *sysfs, const char *prefix, const char *suffix, char *list,
		    size_t size);

/* Return: 0 if @file may be opened with O_RDONLY or O_WRONLY, or an error with the cure. */
int kci_sysfs_allowed(struct kci_sysfs *sysfs, const char *file, int mode);

/* Check the right to the port's file, and keep other bindings off an output. */
int kci_sysfs_claim(struct kci_sysfs *sysfs);

void kci_sysfs_close(struct kci_sysfs *sysfs);

/* These give -ENOENT if there is no such file. Text comes without its line feed. */
int kci_sysfs_get_text(struct kci_sysfs *sysfs, const char *file, char *text, size_t size);
int kci_sysfs_get(struct kci_sysfs *sysfs, const char *file, double *number);
int kci_sysfs_put_text(struct kci_sysfs *sysfs, const char *file, const char *text);
/* Rounds to an integer. */
int kci_sysfs_put(struct kci_sysfs *sysfs, const char *file, double number);

/* bind_port.c */

struct kci_port;

enum kci_job {
	KCI_JOB_READ,
	KCI_JOB_WRITE,
	KCI_JOB_PROBE, /* is the device still there? */
};

struct kci_outcome {
	int err;
	double value;
	char message[KCI_PORT_MESSAGE];
};

/* Return: a port that writes to the eventfd @done after each job, or NULL. */
struct kci_port *kci_port_open(const struct kci_binding *binding, int done);

/* This replaces a job that has not begun. After a failure, the device is looked up anew. */
void kci_port_submit(struct kci_port *port, enum kci_job job, double value);

/* Return: true, once, after filling in the outcome of the latest job that has ended. */
bool kci_port_collect(struct kci_port *port, struct kci_outcome *outcome);

/*
 * Wait for the jobs until @deadline_ms of CLOCK_MONOTONIC, and free the port.
 * Return: false if they are left to end by themselves.
 */
bool kci_port_close(struct kci_port *port, uint64_t deadline_ms);

#endif /* KCI_DEVICE_BIND_PORT_H */
