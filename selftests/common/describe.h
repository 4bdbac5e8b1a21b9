/* SPDX-License-Identifier: GPL-2.0-only */
/* Dictionaries as text that a test can compare. The caller frees each text. */
#ifndef SELFTESTS_DESCRIBE_H
#define SELFTESTS_DESCRIBE_H

#include <glob.h>

#include <kcanopen/dict.h>

/*
 * A line an entry, with only what is set:
 *
 *	2000:1 INTEGER16 rw 'Name' default=5 low=0 high=9 value=7 mappable capacity=32
 */
char *describe_entries(const struct kco_dict *dict);

/* All that a DCF has to keep, to the bit. */
char *describe_exactly(const struct kco_dict *dict);

/* The text of an EDS or DCF file. */
char *describe_as_file(const struct kco_dict *dict, unsigned int flags);

/* Whether a DCF of @dict loads back the same. If not, a KTAP comment has the first difference. */
bool survives_a_file(const struct kco_dict *dict);

/* The project's EDS files, and those in $EDS_CORPUS. For globfree(). */
bool find_eds_files(glob_t *files);

#endif /* SELFTESTS_DESCRIBE_H */
