/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SELFTESTS_EDS_LOAD_H
#define SELFTESTS_EDS_LOAD_H

#include <stddef.h>
#include <stdint.h>

/* Load a file. Aborts unless what loads survives being written, and warnings stay lines. */
void fuzz_load(const void *data, size_t size);

#endif /* SELFTESTS_EDS_LOAD_H */
