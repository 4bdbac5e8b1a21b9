// SPDX-License-Identifier: LGPL-2.1-or-later
/* Values as CiA 309-3 writes them: numbers as in C, text in quotes, and bytes in base64. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "dict/number.h"
#include "dict/text.h"
#include "eds/setup/compare.h"
#include "gateway/cia309/cia309.h"

#define DIGIT_BITS   6
#define GROUP_BYTES  3
#define GROUP_DIGITS 4

static const char base64[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

static const struct kci_cia309_type types[] = {
	{ "b", CANOPEN_TYPE_BOOLEAN },
	{ "i8", CANOPEN_TYPE_I8 },
	{ "i16", CANOPEN_TYPE_I16 },
	{ "i24", CANOPEN_TYPE_I24 },
	{ "i32", CANOPEN_TYPE_I32 },
	{ "i40", CANOPEN_TYPE_I40 },
	{ "i48", CANOPEN_TYPE_I48 },
	{ "i56", CANOPEN_TYPE_I56 },
	{ "i64", CANOPEN_TYPE_I64 },
	{ "u8", CANOPEN_TYPE_U8 },
	{ "u16", CANOPEN_TYPE_U16 },
	{ "u24", CANOPEN_TYPE_U24 },
	{ "u32", CANOPEN_TYPE_U32 },
	{ "u40", CANOPEN_TYPE_U40 },
	{ "u48", CANOPEN_TYPE_U48 },
	{ "u56", CANOPEN_TYPE_U56 },
	{ "u64", CANOPEN_TYPE_U64 },
	{ "x8", CANOPEN_TYPE_U8, true },
	{ "x16", CANOPEN_TYPE_U16, true },
	{ "x32", CANOPEN_TYPE_U32, true },
	{ "x64", CANOPEN_TYPE_U64, true },
	{ "r32", CANOPEN_TYPE_REAL32 },
	{ "r64", CANOPEN_TYPE_REAL64 },
	{ "t", CANOPEN_TYPE_TIME_OF_DAY },
	{ "td", CANOPEN_TYPE_TIME_DIFFERENCE },
	{ "vs", CANOPEN_TYPE_VISIBLE_STRING },
	{ "os", CANOPEN_TYPE_OCTET_STRING },
	{ "us", CANOPEN_TYPE_UNICODE_STRING },
	{ "d", CANOPEN_TYPE_DOMAIN },
	{ "hex", CANOPEN_TYPE_DOMAIN, true },
};

const struct kci_cia309_type *kci_cia309_type(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (kci_same(name, types[i].name))
			return &types[i];
	return NULL;
}

static ssize_t parse_number(unsigned int type, const char *text, uint8_t *data)
{
	uint64_t bits;
	int err = kci_number_parse(type, text, KCI_NUMBER_OCTAL, &bits);

	if (err)
		return kci_number_fail(err, type, text);
	kci_put_le(data, kco_type_size(type), bits);
	return kco_type_size(type);
}

static ssize_t parse_string(const char *text, uint8_t *data)
{
	size_t size = 0;

	if (*text != '"') {
		while (*text && !kci_is_blank(*text))
			data[size++] = *text++;
	} else {
		/* A quote inside the text is doubled. */
		for (text++; *text && (*text != '"' || text[1] == '"'); text += 1 + (*text == '"'))
			data[size++] = *text;
		if (!*text++)
			return kci_fail(EINVAL, "the text has no closing quote");
	}
	text = kci_skip_blanks(text);
	if (*text && *text != '#')
		return kci_fail(EINVAL, "a text with blanks needs quotes");
	return size;
}

static ssize_t parse_base64(const char *text, uint8_t *data)
{
	unsigned int bits = 0, count = 0;
	size_t size = 0;

	for (; *text && *text != '='; text = kci_skip_blanks(text + 1)) {
		const char *digit = strchr(base64, *text);

		if (!digit)
			return kci_fail(EINVAL, "the value is not base64");
		bits = bits << DIGIT_BITS | (digit - base64);
		count += DIGIT_BITS;
		if (count >= CHAR_BIT) {
			count -= CHAR_BIT;
			data[size++] = bits >> count;
		}
	}
	if (count == DIGIT_BITS || text[strspn(text, "=")])
		return kci_fail(EINVAL, "the value does not end as base64 does");
	return size;
}

/* A word has two digits for each byte, or is one digit. */
static ssize_t parse_hex(char *text, uint8_t *data, size_t room)
{
	size_t size = 0;
	char *word, *rest;

	for (word = strtok_r(text, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
		ssize_t length = 1;

		if (!word[1] && kci_hex_digit(*word) >= 0)
			data[size] = kci_hex_digit(*word);
		else
			length = kco_value_parse(CANOPEN_TYPE_DOMAIN, word, data + size,
						 room - size);
		if (length < 0)
			return length;
		size += length;
	}
	return size;
}

static void cut_comment(char *text)
{
	char *end = strchrnul(text, '#');

	while (end > text && kci_is_blank(end[-1]))
		end--;
	*end = '\0';
}

static ssize_t parse_value(const struct kci_cia309_type *type, char *text, uint8_t *data,
			   size_t room)
{
	if (!*text || *text == '#')
		return kci_fail(EINVAL, "the value is missing");
	if (type->type == CANOPEN_TYPE_VISIBLE_STRING)
		return parse_string(text, data);
	cut_comment(text);
	if (kco_type_size(type->type))
		return parse_number(type->type, text, data);
	return type->hex ? parse_hex(text, data, room) : parse_base64(text, data);
}

ssize_t kci_cia309_parse(const struct kci_cia309_type *type, char *text, uint8_t **data)
{
	size_t room = strlen(text) + sizeof(uint64_t);
	ssize_t size;

	*data = malloc(room);
	if (!*data)
		return kci_no_memory();
	size = parse_value(type, (char *)kci_skip_blanks(text), *data, room);
	if (size > KCI_CIA309_MAX_VALUE)
		size = kci_fail(EMSGSIZE, "a value is limited to %d KiB",
				KCI_CIA309_MAX_VALUE >> 10);
	if (size < 0) {
		free(*data);
		*data = NULL;
	}
	return size;
}

/* A device's line end must not pass for that of the reply, so control characters are escaped. */
static char *format_string(const uint8_t *data, size_t size)
{
	char *plain = kco_value_format(CANOPEN_TYPE_VISIBLE_STRING, data, size, KCO_FORMAT_ESCAPE);
	char *text = plain ? malloc(2 * strlen(plain) + sizeof("\"\"")) : NULL;
	char *end = text;

	if (text) {
		*end++ = '"';
		for (const char *at = plain; *at; *end++ = *at++)
			if (*at == '"')
				*end++ = '"';
		strcpy(end, "\"");
	}
	free(plain);
	return text;
}

static char *format_hex(const uint8_t *data, size_t size)
{
	char *digits = kco_value_format(CANOPEN_TYPE_DOMAIN, data, size, 0);
	char *text = digits ? calloc(size + 1, sizeof("00")) : NULL;
	char *end = text;

	for (size_t i = 0; text && i < size; i++) {
		if (i)
			*end++ = ' ';
		end = mempcpy(end, digits + 2 * i, 2);
	}
	free(digits);
	return text;
}

static char *format_base64(const uint8_t *data, size_t size)
{
	char *text = calloc(size / GROUP_BYTES + 2, GROUP_DIGITS);
	unsigned int bits = 0, count = 0;
	size_t length = 0;

	if (!text)
		return NULL;
	for (size_t i = 0; i < size; i++) {
		bits = bits << CHAR_BIT | data[i];
		for (count += CHAR_BIT; count >= DIGIT_BITS; count -= DIGIT_BITS)
			text[length++] = base64[(bits >> (count - DIGIT_BITS)) % (1 << DIGIT_BITS)];
	}
	if (count)
		text[length++] = base64[(bits << (DIGIT_BITS - count)) % (1 << DIGIT_BITS)];
	while (length % GROUP_DIGITS)
		text[length++] = '=';
	return text;
}

char *kci_cia309_format(const struct kci_cia309_type *type, const uint8_t *data, size_t size)
{
	size_t fixed = kco_type_size(type->type);

	if (type->type == CANOPEN_TYPE_VISIBLE_STRING)
		return format_string(data, size);
	if (!fixed)
		return type->hex ? format_hex(data, size) : format_base64(data, size);
	if (size == sizeof(uint32_t) && kci_reply_holds(data, size, data, fixed))
		size = fixed;
	return kco_value_format(type->type, data, size, type->hex ? KCO_FORMAT_HEX : 0);
}
