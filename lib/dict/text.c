// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Letter case and Unicode.
 *
 * The conversions do without iconv(): glibc keeps UTF-16 in a loadable module that
 * small root file systems leave out, and a damaged character must cost only itself.
 */
#include <stdio.h>
#include <string.h>

#include "dict/text.h"
#include "internal.h"

#define HIGH_SURROGATE 0xd800
#define LOW_SURROGATE  0xdc00
#define SURROGATES     0x400
#define SUPPLEMENTARY  0x10000
#define LAST_CHARACTER 0x10ffff
#define REPLACEMENT    0xfffd

/* The first character that needs n + 1 bytes of UTF-8. */
static const uint32_t utf8_first[KCI_UTF8_MAX] = { 0, 0x80, 0x800, SUPPLEMENTARY };

const char *kci_after(const char *text, const char *prefix)
{
	for (; *prefix; text++, prefix++)
		if (kci_lower(*text) != kci_lower(*prefix))
			return NULL;
	return text;
}

bool kci_same(const char *a, const char *b)
{
	const char *rest = kci_after(a, b);

	return rest && !*rest;
}

static bool is_character(uint32_t code)
{
	return code <= LAST_CHARACTER && code - HIGH_SURROGATE >= 2 * SURROGATES;
}

uint32_t kci_utf8_take(const char **text, const char *end)
{
	const uint8_t *bytes = (const uint8_t *)(*text)++;
	uint32_t code = bytes[0];
	int more;

	if (code < 0x80)
		return code;
	more = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1;
	if (code < 0xc0 || code >= 0xf8 || end - *text < more)
		return KCI_NOT_UTF8;

	code &= 0x3f >> more;
	for (int i = 1; i <= more; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return KCI_NOT_UTF8;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < utf8_first[more] || !is_character(code))
		return KCI_NOT_UTF8;
	*text += more;
	return code;
}

size_t kci_utf8_put(char *out, uint32_t code)
{
	static const uint8_t lead[KCI_UTF8_MAX] = { 0, 0xc0, 0xe0, 0xf0 };
	int more = KCI_UTF8_MAX - 1;

	if (!is_character(code))
		code = REPLACEMENT;
	while (more && code < utf8_first[more])
		more--;
	for (int i = more; i; i--, code >>= 6)
		out[i] = (char)(0x80 | (code & 0x3f));
	out[0] = (char)(lead[more] | code);
	return more + 1;
}

static uint32_t get_unit(const uint8_t *data, size_t width, bool big_endian)
{
	uint32_t unit = 0;

	for (size_t i = 0; i < width; i++)
		unit = unit << 8 | data[big_endian ? i : width - 1 - i];
	return unit;
}

size_t kci_wide_to_utf8(char *out, const uint8_t *data, size_t size, size_t width, bool big_endian)
{
	size_t length = 0;

	for (size_t at = 0; at + width <= size; at += width) {
		uint32_t code = get_unit(data + at, width, big_endian);

		if (code - HIGH_SURROGATE < SURROGATES && at + 2 * width <= size) {
			uint32_t low = get_unit(data + at + width, width, big_endian) -
				       LOW_SURROGATE;

			if (low < SURROGATES) {
				code = SUPPLEMENTARY + (code - HIGH_SURROGATE) * SURROGATES + low;
				at += width;
			}
		}
		length += kci_utf8_put(out + length, code);
	}
	return length;
}

size_t kci_utf16_put(uint8_t *out, uint32_t code)
{
	if (code < SUPPLEMENTARY) {
		kci_put_le(out, 2, code);
		return 2;
	}
	code -= SUPPLEMENTARY;
	kci_put_le(out, 2, HIGH_SURROGATE + code / SURROGATES);
	kci_put_le(out + 2, 2, LOW_SURROGATE + code % SURROGATES);
	return 4;
}

static bool is_printable(uint32_t code)
{
	return !kci_is_control(code) && code != KCI_NOT_UTF8;
}

size_t kci_escape(char *out, size_t size, const char *text, size_t length)
{
	const char *end = text + length;
	size_t total = 0;

	if (size)
		out[0] = '\0';
	while (text < end) {
		const char *piece = text;
		char escaped[sizeof("\\xNN")];

		if (is_printable(kci_utf8_take(&text, end))) {
			length = text - piece;
		} else {
			text = piece + 1;
			length = snprintf(escaped, sizeof(escaped), "\\x%02X", (uint8_t)*piece);
			piece = escaped;
		}
		/* Only whole pieces, so that a cut leaves valid UTF-8. */
		if (total + length < size) {
			memcpy(out + total, piece, length);
			out[total + length] = '\0';
		}
		total += length;
	}
	return total;
}
