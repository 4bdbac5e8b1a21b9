// SPDX-License-Identifier: LGPL-2.1-or-later
/* REAL32 and REAL64 in decimal, with a point in every locale. */
#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "dict/number.h"
#include "dict/text.h"

/* Smaller magnitudes are written with an exponent. */
#define LEAST_PLAIN_EXPONENT (-5)

union real32 {
	float value;
	uint32_t bits;
};

union real64 {
	double value;
	uint64_t bits;
};

/* Returns what leave_c_locale() needs. The C libraries give "C" without allocating. */
static locale_t enter_c_locale(void)
{
	return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t before)
{
	locale_t c = uselocale(before);

	if (c != before)
		freelocale(c);
}

double kci_real_value(unsigned int type, uint64_t bits)
{
	return kci_bits_to_real(bits, kco_type_size(type));
}

/* Straight to the type: rounding to double first could round twice. */
static uint64_t convert(unsigned int type, const char *text, char **end)
{
	union real32 narrow;
	union real64 wide;

	if (type == CANOPEN_TYPE_REAL32) {
		narrow.value = strtof(text, end);
		return narrow.bits;
	}
	wide.value = strtod(text, end);
	return wide.bits;
}

int kci_real_parse(unsigned int type, const char *text, uint64_t *bits)
{
	locale_t before;
	bool inexact;
	double value;
	char *end;

	/* strtod() would also take hexadecimal, which here is a bit pattern, and "nan(...)". */
	if (strpbrk(text, "xX("))
		return -EINVAL;

	before = enter_c_locale();
	errno = 0;
	*bits = convert(type, text, &end);
	inexact = errno == ERANGE;
	leave_c_locale(before);

	if (end == text || *kci_skip_blanks(end))
		return -EINVAL;
	value = kci_real_value(type, *bits);
	return inexact && (isinf(value) || value == 0) ? -ERANGE : 0;
}

static void format_finite(char *text, unsigned int type, uint64_t bits)
{
	int most = type == CANOPEN_TYPE_REAL32 ? FLT_DECIMAL_DIG : DBL_DECIMAL_DIG;
	double value = kci_real_value(type, bits);
	int decimals = 0;
	long exponent;

	for (;; decimals++) {
		snprintf(text, KCI_NUMBER_SIZE, "%.*e", decimals, value);
		if (decimals >= most - 1 || convert(type, text, NULL) == bits)
			break;
	}
	exponent = strtol(strchr(text, 'e') + 1, NULL, 10);
	if (exponent >= LEAST_PLAIN_EXPONENT && exponent < most)
		snprintf(text, KCI_NUMBER_SIZE, "%.*f",
			 decimals > exponent ? decimals - (int)exponent : 0, value);
}

void kci_real_format(char text[KCI_NUMBER_SIZE], unsigned int type, uint64_t bits)
{
	double value = kci_real_value(type, bits);
	locale_t before = enter_c_locale();

	if (isfinite(value))
		format_finite(text, type, bits);
	else
		snprintf(text, KCI_NUMBER_SIZE, "%s%s", signbit(value) ? "-" : "",
			 isinf(value) ? "inf" : "nan");
	leave_c_locale(before);
}
