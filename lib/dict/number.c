// SPDX-License-Identifier: LGPL-2.1-or-later
/* Integers, booleans, reals and times, between text and their bits. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "dict/number.h"
#include "dict/text.h"

/* A time has milliseconds in its low 28 bits, and days from bit 32 on. */
#define TIME_DAYS_SHIFT 32
#define DAY_MS		86400000

struct integer {
	uint64_t magnitude;
	bool negative;
	bool hex;
	bool node_id;
	bool overflow;
};

/* Add the number at @text to @sum. Returns what follows it, or NULL if there is none. */
static const char *add_digits(const char *text, unsigned int flags, struct integer *sum)
{
	const char *digits = kci_after(text, "0x");
	uint64_t value = 0;
	int base = 16;
	int digit;

	if (digits) {
		sum->hex = true;
	} else {
		digits = text;
		base = *text == '0' && (flags & KCI_NUMBER_OCTAL) ? 8 : 10;
	}
	for (text = digits; (digit = kci_hex_digit(*text)) >= 0 && digit < base; text++) {
		sum->overflow |= __builtin_mul_overflow(value, base, &value);
		sum->overflow |= __builtin_add_overflow(value, digit, &value);
	}
	sum->overflow |= __builtin_add_overflow(sum->magnitude, value, &sum->magnitude);
	return text > digits ? text : NULL;
}

static const char *add_term(const char *text, unsigned int flags, struct integer *sum)
{
	const char *rest = kci_after(text, "$NODEID");

	if (!rest)
		return add_digits(text, flags, sum);
	if (!(flags & KCI_NUMBER_SUM) || sum->node_id)
		return NULL;
	sum->node_id = true;
	return rest;
}

/* After a minus sign only "-5" and "-5+$NODEID" are taken, so magnitudes simply add up. */
static bool scan_integer(const char *text, unsigned int flags, struct integer *sum)
{
	*sum = (struct integer){ .negative = *text == '-' };
	if (*text == '-' || *text == '+')
		text = add_digits(text + 1, flags, sum);
	else
		text = add_term(text, flags, sum);

	while (text) {
		text = kci_skip_blanks(text);
		if (*text != '+' || !(flags & KCI_NUMBER_SUM))
			return !*text;
		text = kci_skip_blanks(text + 1);
		if (sum->negative && *text != '$')
			return false;
		text = add_term(text, flags, sum);
	}
	return false;
}

static uint64_t largest(unsigned int type)
{
	uint64_t all = kci_mask(kco_type_size(type));

	if (type == CANOPEN_TYPE_BOOLEAN)
		return 1;
	return kco_type_kind(type) == KCO_KIND_SIGNED ? all >> 1 : all;
}

static int parse_integer(unsigned int type, const char *text, unsigned int flags, uint64_t *bits)
{
	bool is_signed = kco_type_kind(type) == KCO_KIND_SIGNED;
	uint64_t all = kci_mask(kco_type_size(type));
	uint64_t most = largest(type);
	struct integer number;

	if (!scan_integer(text, flags, &number))
		return -EINVAL;
	if (number.negative)
		most = is_signed ? most + 1 : 0;
	else if (number.hex && is_signed)
		most = all;
	if (number.overflow || number.magnitude > most)
		return -ERANGE;
	*bits = (number.negative ? -number.magnitude : number.magnitude) & all;
	return number.node_id ? KCO_PLUS_NODE_ID : 0;
}

/* Only at the end of @text. */
static bool is_word(const char *text, const char *word)
{
	text = kci_after(text, word);
	return text && !*kci_skip_blanks(text);
}

static uint32_t most_ms(unsigned int type)
{
	return type == CANOPEN_TYPE_TIME_OF_DAY ? DAY_MS - 1 : CO_TIME_MS_MASK;
}

static int parse_time(unsigned int type, const char *text, uint64_t *bits)
{
	struct integer days = {}, ms = {};
	const char *rest = add_digits(text, 0, &days);

	if (!rest)
		return -EINVAL;
	rest = kci_skip_blanks(rest);
	if (!*rest && (days.hex || !days.magnitude))
		return parse_integer(type, text, 0, bits);

	rest = add_digits(rest, 0, &ms);
	if (!rest || *kci_skip_blanks(rest))
		return -EINVAL;
	if (days.overflow || ms.overflow || days.magnitude > UINT16_MAX ||
	    ms.magnitude > most_ms(type))
		return -ERANGE;
	*bits = days.magnitude << TIME_DAYS_SHIFT | ms.magnitude;
	return 0;
}

int kci_number_parse(unsigned int type, const char *text, unsigned int flags, uint64_t *bits)
{
	text = kci_skip_blanks(text);
	switch (kco_type_kind(type)) {
	case KCO_KIND_BOOLEAN:
		if (is_word(text, "true") || is_word(text, "false")) {
			*bits = is_word(text, "true");
			return 0;
		}
		return parse_integer(type, text, 0, bits);
	case KCO_KIND_SIGNED:
	case KCO_KIND_UNSIGNED:
		return parse_integer(type, text, flags, bits);
	case KCO_KIND_REAL:
		if (kci_after(text, "0x"))
			return parse_integer(type, text, 0, bits);
		return kci_real_parse(type, text, bits);
	case KCO_KIND_TIME:
		return parse_time(type, text, bits);
	default:
		return -EINVAL;
	}
}

int kci_number_fail(int err, unsigned int type, const char *text)
{
	const char *what = err == -ERANGE ? "is out of range for" : "is not a valid";
	char hint[2 * KCI_NUMBER_SIZE];

	switch (kco_type_kind(type)) {
	case KCO_KIND_BOOLEAN:
		strcpy(hint, "0, 1, false or true");
		break;
	case KCO_KIND_SIGNED:
		snprintf(hint, sizeof(hint), "-%" PRIu64 " to %" PRIu64, largest(type) + 1,
			 largest(type));
		break;
	case KCO_KIND_UNSIGNED:
		snprintf(hint, sizeof(hint), "0 to %" PRIu64, largest(type));
		break;
	case KCO_KIND_TIME:
		snprintf(hint, sizeof(hint), "days up to %u, a blank, milliseconds up to %u",
			 UINT16_MAX, most_ms(type));
		break;
	default:
		strcpy(hint, "a number such as 12.5 or -1e-3");
	}
	return kci_fail(err, "\"%.64s\" %s %s (%s)", text, what, kco_type_name(type), hint);
}

void kci_number_format(char text[KCI_NUMBER_SIZE], unsigned int type, uint64_t bits,
		       unsigned int flags)
{
	enum kco_kind kind = kco_type_kind(type);
	int size = kco_type_size(type);

	if (kind == KCO_KIND_REAL)
		kci_real_format(text, type, bits);
	else if (kind == KCO_KIND_TIME && (uint32_t)bits <= most_ms(type))
		snprintf(text, KCI_NUMBER_SIZE, "%" PRIu64 " %" PRIu32, bits >> TIME_DAYS_SHIFT,
			 (uint32_t)bits);
	else if (kind == KCO_KIND_TIME || ((flags & KCO_FORMAT_HEX) && kci_is_integer(type)))
		snprintf(text, KCI_NUMBER_SIZE, "0x%0*" PRIX64, 2 * (size & 0xf), bits);
	else if (kind == KCO_KIND_SIGNED)
		snprintf(text, KCI_NUMBER_SIZE, "%" PRId64, kci_sign_extend(bits, size));
	else
		snprintf(text, KCI_NUMBER_SIZE, "%" PRIu64, bits);
}

bool kci_number_less(unsigned int type, uint64_t a, uint64_t b)
{
	int size = kco_type_size(type);

	switch (kco_type_kind(type)) {
	case KCO_KIND_REAL:
		return kci_real_value(type, a) < kci_real_value(type, b);
	case KCO_KIND_SIGNED:
		return kci_sign_extend(a, size) < kci_sign_extend(b, size);
	default:
		return a < b;
	}
}
