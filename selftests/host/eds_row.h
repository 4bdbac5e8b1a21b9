/* SPDX-License-Identifier: GPL-2.0-only */
/* A test of the EDS loader: a piece of a file, the entries that it gives, and its warnings. */
#ifndef SELFTESTS_EDS_ROW_H
#define SELFTESTS_EDS_ROW_H

#include "describe.h"

/* Three lines each, so that the key after one is on line 4. */
#define SECTION(name, type, access) "[" name "]\nDataType=" #type "\nAccessType=" access "\n"
#define VAR(type)		    SECTION("2000", type, "rw")
#define BYTE			    VAR(5)
#define STRING			    VAR(9)
/* Four lines */
#define SUB(name, type, value) SECTION(name, type, "rw") "DefaultValue=" #value "\n"
/* Two lines */
#define RECORD(name) "[" name "]\nObjectType=9\n"
#define ARRAY(name)  "[" name "]\nObjectType=8\n"

/*
 * Load @size bytes as they are. @warnings has "LINE:WORDS\n" for each warning in turn, where
 * WORDS are a part of it. NULL, and a KTAP comment, if the load fails or warns otherwise.
 */
struct kco_dict *load_bytes(const void *data, size_t size, const char *warnings);

/*
 * The same for @text with the mandatory objects after it. Strict mode has to refuse the text
 * if and only if it warns, and the dictionary has to survive being written.
 */
struct kco_dict *load_piece(const char *text, const char *warnings);

/* Whether the entries, but for the mandatory ones, are these. Frees @dict. */
bool has_entries(struct kco_dict *dict, const char *entries);

/* Whether loading fails with @err, and an error that has @words. */
bool is_refused(const void *data, size_t size, int err, const char *words);

#define ROW(name, text, entries, warnings)                                     \
	TEST(name)                                                             \
	{                                                                      \
		ASSERT_TRUE(has_entries(load_piece(text, warnings), entries)); \
	}

#endif /* SELFTESTS_EDS_ROW_H */
