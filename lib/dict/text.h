/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Characters, whatever the locale: <ctype.h> and strcasecmp() would follow the program's. */
#ifndef KCI_DICT_TEXT_H
#define KCI_DICT_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KCI_UTF8_MAX 4
#define KCI_NOT_UTF8 UINT32_MAX

static inline bool kci_is_blank(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

static inline bool kci_is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline char kci_lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

static inline bool kci_is_control(uint32_t code)
{
	return code < ' ' || (code >= 0x7f && code < 0xa0);
}

/* The value of a hexadecimal digit, or -1. */
static inline int kci_hex_digit(char c)
{
	if (kci_is_digit(c))
		return c - '0';
	c = kci_lower(c);
	return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

static inline const char *kci_skip_blanks(const char *text)
{
	while (kci_is_blank(*text))
		text++;
	return text;
}

/* What follows @prefix, in any letter case, at the start of @text; NULL if it is not there. */
const char *kci_after(const char *text, const char *prefix);

/* Equal but for letter case. */
bool kci_same(const char *a, const char *b);

/* Take a character from *@text, which is before @end. Takes one byte if it gives KCI_NOT_UTF8. */
uint32_t kci_utf8_take(const char **text, const char *end);

/* Store a character, or U+FFFD if @code is none. Returns the length. */
size_t kci_utf8_put(char *out, uint32_t code);

/*
 * Convert UTF-16 or UTF-32, by @width in bytes, to UTF-8; @out has room for twice
 * @size. Returns the length.
 */
size_t kci_wide_to_utf8(char *out, const uint8_t *data, size_t size, size_t width, bool big_endian);

/* Store a character as UTF-16 in bus order. Returns 2 or 4. */
size_t kci_utf16_put(uint8_t *out, uint32_t code);

#endif /* KCI_DICT_TEXT_H */
