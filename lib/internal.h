/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small things that the whole library shares. */
#ifndef KCI_INTERNAL_H
#define KCI_INTERNAL_H

#include <errno.h>
#include <stddef.h>
#include <stdint.h>

#include <kcanopen/dict.h>
#include <kcanopen/error.h>

#include "cia301.h"
#include "cia301_rules.h"
#include "dict/bits.h"

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof(*(array)))
#endif

#define KCI_PRINTF(string, first) __attribute__((__format__(printf, string, first)))

/*
 * Set the text of kco_error() and errno, and return -@err. @err is an errno of
 * either sign. Control characters are escaped, and kco_error() may be an argument.
 */
int kci_fail(int err, const char *format, ...) KCI_PRINTF(2, 3);

/* The same for a function that returns an object: gives NULL. */
void *kci_fail_null(int err, const char *format, ...) KCI_PRINTF(2, 3);

/* The same for a failed system call: takes errno, and appends ": " and its text. */
int kci_fail_errno(const char *format, ...) KCI_PRINTF(1, 2);

/* Inline, so that a checker sees that it never gives 0. */
static inline int kci_no_memory(void)
{
	kci_fail(ENOMEM, "out of memory");
	return -ENOMEM;
}

/*
 * Copy @length bytes as a string, with \xNN for control characters and for what
 * is not UTF-8. Like snprintf(), it returns the length that the whole would have.
 */
size_t kci_escape(char *out, size_t size, const char *text, size_t length);

/* The flags of an entry that a dictionary holds as they are. */
#define KCI_ENTRY_FLAGS                                                        \
	(CANOPEN_ENTRY_MAPPABLE | CANOPEN_ENTRY_NO_DATA | CANOPEN_ENTRY_KEEP | \
	 CANOPEN_ENTRY_TRANSIENT)

/* Whether @index is a PDO's mapping record. */
static inline bool kci_is_mapping(uint16_t index)
{
	return index >= CO_OD_RPDO && index < CO_OD_TPDO + 2 * CO_MAPPING_OFFSET &&
	       (index & CO_MAPPING_OFFSET);
}

/* The longest netlink "info" attribute, without its NUL. */
#define KCI_MAX_INFO 8191

/*
 * A dictionary's device information and bit rate as that attribute, and back.
 * The text always fits, and is the caller's to free(). Parsing skips what it does
 * not understand, and fails only for lack of memory.
 */
char *kci_dict_info_format(const struct kco_dict *dict);
int kci_dict_info_parse(struct kco_dict *dict, const char *text);

#endif /* KCI_INTERNAL_H */
