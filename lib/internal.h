/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small things that the whole library shares. */
#ifndef KCI_INTERNAL_H
#define KCI_INTERNAL_H

#include <errno.h>
#include <stddef.h>
#include <stdint.h>

#include <kcanopen/dict.h>
#include <kcanopen/error.h>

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

/* kci_fail(ENOMEM, "out of memory") */
int kci_no_memory(void);

/*
 * Copy @length bytes as a string, with \xNN for control characters and for what
 * is not UTF-8. Like snprintf(), it returns the length that the whole would have.
 */
size_t kci_escape(char *out, size_t size, const char *text, size_t length);

/* Numbers of up to 8 bytes in bus order. */
static inline uint64_t kci_get_le(const void *data, size_t size)
{
	const uint8_t *bytes = data;
	uint64_t bits = 0;

	while (size--)
		bits = bits << 8 | bytes[size];
	return bits;
}

static inline void kci_put_le(void *data, size_t size, uint64_t bits)
{
	uint8_t *bytes = data;

	for (size_t i = 0; i < size; i++, bits >>= 8)
		bytes[i] = (uint8_t)bits;
}

/* All bits of a number of 1 to 8 bytes. */
static inline uint64_t kci_mask(size_t size)
{
	return size < sizeof(uint64_t) ? (UINT64_C(1) << 8 * size) - 1 : UINT64_MAX;
}

static inline int64_t kci_sign_extend(uint64_t bits, size_t size)
{
	uint64_t sign = (kci_mask(size) >> 1) + 1;

	return (int64_t)(((bits & kci_mask(size)) ^ sign) - sign);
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
