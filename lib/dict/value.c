// SPDX-License-Identifier: LGPL-2.1-or-later
/* A value of any data type, between text and bytes in bus order. */
#include <stdlib.h>
#include <string.h>

#include "dict/number.h"
#include "dict/text.h"

/* Counts every byte, and keeps those that fit. */
struct sink {
	uint8_t *data;
	size_t size;
	size_t length;
};

static void sink_append(struct sink *sink, const void *bytes, size_t count)
{
	if (sink->data && sink->length + count <= sink->size)
		memcpy(sink->data + sink->length, bytes, count);
	sink->length += count;
}

static int parse_number(struct sink *sink, unsigned int type, const char *text)
{
	uint8_t bytes[sizeof(uint64_t)];
	uint64_t bits;
	int err;

	err = kci_number_parse(type, text, 0, &bits);
	if (err)
		return kci_number_fail(err, type, text);
	kci_put_le(bytes, sizeof(bytes), bits);
	sink_append(sink, bytes, kco_type_size(type));
	return 0;
}

static int parse_unicode(struct sink *sink, const char *text)
{
	const char *end = text + strlen(text);

	for (const char *at = text; at < end;) {
		uint32_t code = kci_utf8_take(&at, end);
		uint8_t units[4];

		if (code == KCI_NOT_UTF8)
			return kci_fail(EINVAL, "\"%.64s\" is not UTF-8", text);
		sink_append(sink, units, kci_utf16_put(units, code));
	}
	return 0;
}

static int parse_bytes(struct sink *sink, unsigned int type, const char *text)
{
	const char *at = kci_skip_blanks(text);

	for (; *at; at = kci_skip_blanks(at + 2)) {
		int high, low;
		uint8_t byte;

		if (kci_after(at, "0x"))
			at += 2;
		high = kci_hex_digit(at[0]);
		low = high < 0 ? -1 : kci_hex_digit(at[1]);
		if (low < 0)
			return kci_fail(EINVAL,
					"\"%.64s\" is not a valid %s (two hex digits a byte)", text,
					kco_type_name(type));
		byte = high << 4 | low;
		sink_append(sink, &byte, 1);
	}
	return 0;
}

ssize_t kco_value_parse(unsigned int type, const char *text, void *data, size_t size)
{
	struct sink sink = { data, size };
	int fixed = kco_type_size(type);
	int err = 0;

	if (fixed < 0)
		return fixed;
	if (fixed)
		err = parse_number(&sink, type, text);
	else if (type == CANOPEN_TYPE_VISIBLE_STRING)
		sink_append(&sink, text, strlen(text));
	else if (type == CANOPEN_TYPE_UNICODE_STRING)
		err = parse_unicode(&sink, text);
	else
		err = parse_bytes(&sink, type, text);
	if (err)
		return err;
	if (data && sink.length > size)
		return kci_fail(EMSGSIZE, "the value has %zu bytes, and there is room for %zu",
				sink.length, size);
	return sink.length;
}

static char *format_bytes(const uint8_t *data, size_t size)
{
	static const char digits[] = "0123456789ABCDEF";
	char *text = calloc(size + 1, 2);

	for (size_t i = 0; text && i < size; i++) {
		text[2 * i] = digits[data[i] >> 4];
		text[2 * i + 1] = digits[data[i] & 0xf];
	}
	return text;
}

static char *format_string(unsigned int type, const void *data, size_t size, unsigned int flags)
{
	char *text = calloc(size + 1, 2);
	char *escaped;
	size_t room;

	if (!text || !size)
		return text;
	if (type == CANOPEN_TYPE_UNICODE_STRING)
		kci_wide_to_utf8(text, data, size, sizeof(uint16_t), false);
	else
		memcpy(text, data, size);
	if (!(flags & KCO_FORMAT_ESCAPE))
		return text;

	room = kci_escape(NULL, 0, text, strlen(text)) + 1;
	escaped = malloc(room);
	if (escaped)
		kci_escape(escaped, room, text, strlen(text));
	free(text);
	return escaped;
}

char *kco_value_format(unsigned int type, const void *data, size_t size, unsigned int flags)
{
	int fixed = kco_type_size(type);
	char number[KCI_NUMBER_SIZE];
	char *text;

	if (fixed < 0)
		return NULL;
	if (flags & ~(KCO_FORMAT_HEX | KCO_FORMAT_ESCAPE))
		return kci_fail_null(EINVAL, "unknown format flags 0x%X", flags);
	if (fixed && size != (size_t)fixed)
		return kci_fail_null(EINVAL, "%s has %d bytes, and the value has %zu",
				     kco_type_name(type), fixed, size);

	if (fixed) {
		kci_number_format(number, type, kci_get_le(data, size), flags);
		text = strdup(number);
	} else if (kco_type_kind(type) == KCO_KIND_TEXT) {
		text = format_string(type, data, size, flags);
	} else {
		text = format_bytes(data, size);
	}
	if (!text)
		kci_no_memory();
	return text;
}
