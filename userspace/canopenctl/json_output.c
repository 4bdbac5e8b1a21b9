// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "json_output.h"
#include "memory.h"

#define REPLACEMENT "\xef\xbf\xbd"

struct json_object *json_new_object(void)
{
	return must_alloc(json_object_new_object());
}

struct json_object *json_new_array(void)
{
	return must_alloc(json_object_new_array());
}

struct json_object *json_put(struct json_object *parent, const char *key, struct json_object *child)
{
	int err = key ? json_object_object_add(parent, key, child) :
			json_object_array_add(parent, child);

	must_alloc(err ? NULL : parent);
	return child;
}

/* Return: the length of the character at @bytes, or 0 if RFC 3629 does not allow it. */
static size_t utf8_length(const unsigned char *bytes)
{
	static const uint32_t least[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
	uint32_t code = bytes[0] & (0xff >> length);

	if (bytes[0] < 0x80)
		return 1;
	if (bytes[0] < 0xc0)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
		return 0;
	return length;
}

/* json-c passes any bytes through. */
static struct json_object *new_string(const char *string)
{
	char *valid = must_alloc(calloc(strlen(string) + 1, strlen(REPLACEMENT)));
	struct json_object *object;
	char *end = valid;

	while (*string) {
		size_t length = utf8_length((const unsigned char *)string);

		end = length ? mempcpy(end, string, length) : stpcpy(end, REPLACEMENT);
		string += length ?: 1;
	}
	object = json_object_new_string(valid);
	free(valid);
	return must_alloc(object);
}

void json_put_text(struct json_object *parent, const char *key, const char *string)
{
	json_put(parent, key, string ? new_string(string) : NULL);
}

void json_put_number(struct json_object *parent, const char *key, uint64_t number)
{
	json_put_number_or_null(parent, key, true, number);
}

void json_put_number_or_null(struct json_object *parent, const char *key, bool is_known,
			     uint64_t number)
{
	json_put(parent, key, is_known ? must_alloc(json_object_new_uint64(number)) : NULL);
}

void json_put_bool(struct json_object *parent, const char *key, bool truth)
{
	json_put(parent, key, must_alloc(json_object_new_boolean(truth)));
}

/* json-c escapes only C0, but a terminal obeys DEL and C1 too. They occur only in strings. */
static void print_escaped(const unsigned char *text)
{
	for (; *text; text++) {
		if (text[0] == 0xc2 && text[1] < 0xa0)
			printf("\\u%04x", *++text);
		else if (*text == 0x7f)
			printf("\\u%04x", *text);
		else
			putchar_unlocked(*text);
	}
}

void json_print_part(struct json_object *object)
{
	const char *line = json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE);

	print_escaped(must_alloc((void *)line));
	json_object_put(object);
}

void json_print_line(struct json_object *object)
{
	json_print_part(object);
	putchar('\n');
}
