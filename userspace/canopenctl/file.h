/* SPDX-License-Identifier: GPL-2.0-only */
/* Whole files. For the first two, "-" is standard input or output. */
#ifndef CANOPENCTL_FILE_H
#define CANOPENCTL_FILE_H

#include <stddef.h>

#include <kcanopen.h>

const void *file_read(const char *path, size_t limit, size_t *size);
/* A failure leaves an existing file as it was. */
void file_write(const char *path, const void *data, size_t size);

/* Load an EDS or DCF, strictly after --strict. Its warnings wait in eds_warnings. */
struct kco_dict *eds_load(const char *path);
void eds_print_warnings(const char *path);

struct eds_warning {
	unsigned int line;
	const char *message;
};

extern struct eds_warning *eds_warnings;
extern size_t eds_warning_count;

#endif
