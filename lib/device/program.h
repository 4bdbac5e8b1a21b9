/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Program download: program.c serves the bus, and program_file.c waits for the disk. */
#ifndef KCI_DEVICE_PROGRAM_H
#define KCI_DEVICE_PROGRAM_H

#include <stdatomic.h>

#include <kcanopen/program.h>

#include "device/profile.h"

#define KCI_PROGRAM_BUFFER (32 << 10)

/**
 * struct kci_image - the program's files. While a job runs, all but @hurry is its thread's.
 * @path: the image in force
 * @check: a command that verifies a draft, or NULL
 * @verify: the application's function for that, or NULL
 * @data: for @verify
 * @hurry: the device ends, so do not wait for @check
 * @lock: keeps other devices from the files, or -1
 * @draft: the image that is arriving, or -1
 * @draft_crc: of what it holds
 * @crc: of the image in force; 0 if there is none
 * @error: enum co_flash_error, after a job has failed
 * @buffer: what the next job appends to the draft
 * @fill: how many bytes that is
 */
struct kci_image {
	char *path;
	char *check;
	kco_program_verify_fn *verify;
	void *data;
	atomic_bool hurry;
	int lock;
	int draft;
	uint32_t draft_crc;
	uint32_t crc;
	unsigned int error;
	uint8_t *buffer;
	size_t fill;
};

/* program_file.c. Each returns 0 or -errno, and a failure leaves no draft. */

int kci_image_lock(struct kci_image *image);
/* Find the checksum of the image in force. @buffer is used for reading. */
int kci_image_identify(struct kci_image *image);
int kci_image_append(struct kci_image *image);
/* Append, have the draft verified, and put it in force. */
int kci_image_install(struct kci_image *image);
int kci_image_drop_draft(struct kci_image *image);

/* program.c */

extern const struct kci_profile kci_program_hooks;

int kci_program_key_path(struct kco_device *dev, const char *value);
int kci_program_key_check(struct kco_device *dev, const char *value);
int kci_program_key_limit(struct kco_device *dev, const char *value);

#endif /* KCI_DEVICE_PROGRAM_H */
