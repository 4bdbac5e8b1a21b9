/* SPDX-License-Identifier: GPL-2.0-only */
/* Whole files. For the first two, "-" is standard input or output. */
#ifndef CANOPENCTL_FILE_H
#define CANOPENCTL_FILE_H

#include <stddef.h>

#include <kcanopen.h>

const void *file_read(const char *path, size_t limit, size_t *size);
/* A failure leaves an existing file as it was. */
void file_write(const char *path, const void *data, size_t size);

#define MODULES_OPTION                                                        \
	{                                                                     \
		OPT_MODULES, "a modular device's type of module in each slot" \
	}

/* Load a device's file, as --strict and --modules say. Its warnings wait in eds_warnings. */
struct kco_dict *eds_load(const char *path);
/* Add the warnings that only this node-ID brings about. */
void eds_check_for(const char *path, const struct kco_dict *dict, unsigned int id);
void eds_print_warnings(const char *path);

struct eds_warning {
	unsigned int line;
	const char *message;
};

extern struct eds_warning *eds_warnings;
extern size_t eds_warning_count;

#endif
