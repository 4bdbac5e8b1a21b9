/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Values of a fixed length, between text and their bits. */
#ifndef KCI_DICT_NUMBER_H
#define KCI_DICT_NUMBER_H

#include "internal.h"

#define KCI_NUMBER_SIZE 48 /* room for the text of any */

#define KCI_NUMBER_OCTAL (1U << 0) /* a leading 0 means octal, as in an EDS file */
#define KCI_NUMBER_SUM	 (1U << 1) /* an integer may be a sum, and one term $NODEID */

static inline bool kci_is_integer(unsigned int type)
{
	enum kco_kind kind = kco_type_kind(type);

	return kind == KCO_KIND_SIGNED || kind == KCO_KIND_UNSIGNED;
}

/* Returns 0 or KCO_PLUS_NODE_ID; -EINVAL or -ERANGE leave kco_error() alone. */
int kci_number_parse(unsigned int type, const char *text, unsigned int flags, uint64_t *bits);

/* Put such a failure into words, and return it. */
int kci_number_fail(int err, unsigned int type, const char *text);

/* @flags are KCO_FORMAT_*. */
void kci_number_format(char text[KCI_NUMBER_SIZE], unsigned int type, uint64_t bits,
		       unsigned int flags);

/* Whether @a is less than @b, as values of @type. */
bool kci_number_less(unsigned int type, uint64_t a, uint64_t b);

/* The same for REAL32 and REAL64 alone, in decimal. */
int kci_real_parse(unsigned int type, const char *text, uint64_t *bits);
void kci_real_format(char text[KCI_NUMBER_SIZE], unsigned int type, uint64_t bits);
double kci_real_value(unsigned int type, uint64_t bits);

#endif /* KCI_DICT_NUMBER_H */
