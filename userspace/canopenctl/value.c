// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "dict/bits.h"
#include "file.h"
#include "objects.h"
#include "value.h"

struct value value_of_entry(const struct kco_entry *entry)
{
	return (struct value){
		.index = kco_entry_index(entry),
		.sub = kco_entry_sub(entry),
		.type = kco_entry_type(entry),
		.name = kco_entry_name(entry),
	};
}

const char *value_address(const struct value *value)
{
	return pool_printf("%04X:%X", value->index, value->sub);
}

const char *value_label(const struct value *value)
{
	if (!value->name || !*value->name)
		return value_address(value);
	return pool_printf("%s %s", value_address(value), printable(value->name));
}

uint64_t value_bits(const struct value *value)
{
	return kci_get_le(value->data, value->size);
}

void value_set_bits(struct value *value, uint64_t bits, size_t size)
{
	uint8_t *bytes = pool_add(malloc(sizeof(bits)));

	kci_put_le(bytes, sizeof(bits), bits);
	value->data = bytes;
	value->size = size;
}

static bool looks_like_text(const struct value *value)
{
	const char *bytes = value->data;
	size_t length = strnlen(bytes, value->size);

	for (size_t i = 0; i < value->size; i++)
		if (i < length ? !isprint((unsigned char)bytes[i]) : bytes[i])
			return false;
	return length > sizeof(uint32_t);
}

/* Return: the value's type if its bytes can be of that type, else one that shows them. */
static unsigned int shown_type(const struct value *value)
{
	int size = value->type ? kco_type_size(value->type) : -1;

	if (!size || (size_t)size == value->size)
		return value->type;
	if (value->size == sizeof(uint8_t))
		return CANOPEN_TYPE_U8;
	if (value->size == sizeof(uint16_t))
		return CANOPEN_TYPE_U16;
	if (value->size == sizeof(uint32_t))
		return CANOPEN_TYPE_U32;
	return looks_like_text(value) ? CANOPEN_TYPE_VISIBLE_STRING : CANOPEN_TYPE_OCTET_STRING;
}

static const char *format(const struct value *value, unsigned int flags)
{
	char *result = kco_value_format(shown_type(value), value->data, value->size, flags);

	return result ? pool_add(result) : hex_bytes(value->data, value->size);
}

const char *value_text(const struct value *value, unsigned int flags)
{
	/* A guess is never shown as a decimal number, which would pass for the truth. */
	if (shown_type(value) != value->type)
		flags |= KCO_FORMAT_HEX;
	return format(value, flags | KCO_FORMAT_ESCAPE);
}

unsigned int value_base(const struct value *value)
{
	bool is_bit_field = value->type == CANOPEN_TYPE_U32 && value->index < CO_OD_MANUFACTURER &&
			    value->index != CO_OD_SYNC_PERIOD && value->index != CO_OD_SYNC_WINDOW;

	return is_bit_field || option(OPT_HEX) ? KCO_FORMAT_HEX : 0;
}

void put_address(struct json_object *object, const struct value *value)
{
	json_put_text(object, "entry", value_address(value));
	json_put_number(object, "index", value->index);
	json_put_number(object, "sub", value->sub);
	json_put_text(object, "name", value->name);
	json_put_text(object, "type", value->type ? kco_type_name(value->type) : NULL);
}

void put_typed(struct json_object *object, const char *key, const struct value *value)
{
	const char *string = value->data ? format(value, 0) : NULL;
	enum kco_kind kind = string ? kco_type_kind(shown_type(value)) : KCO_KIND_NONE;

	if (kind == KCO_KIND_BOOLEAN)
		json_put_bool(object, key, value_bits(value));
	else if (kind == KCO_KIND_UNSIGNED)
		json_put_number(object, key, value_bits(value));
	else if (kind == KCO_KIND_SIGNED)
		json_put(object, key, must_alloc(json_object_new_int64(strtoll(string, NULL, 10))));
	/* JSON has no numbers for infinities and NaNs. */
	else if (kind == KCO_KIND_REAL && !string[strspn(string, "0123456789+-.e")])
		json_put(object, key,
			 must_alloc(json_object_new_double_s(strtod(string, NULL), string)));
	else
		json_put_text(object, key, string);
}

struct json_object *put_value(struct json_object *object, const struct value *value)
{
	put_address(object, value);
	put_typed(object, "value", value);
	json_put_text(object, "data", value->data ? hex_bytes(value->data, value->size) : NULL);
	return object;
}

void value_input(struct value *value, const char *word)
{
	ssize_t size;
	void *data;

	if (!word) {
		value->data = file_read(option(OPT_FILE), CANOPEN_MAX_MEMORY, &value->size);
		return;
	}
	if (!value->type)
		usage_error("the type of %s is not known: give --type or --eds",
			    value_address(value));
	size = kco_value_parse(value->type, word, NULL, 0);
	if (size < 0)
		die("%s: %s", value_label(value), kco_error());
	data = pool_add(malloc(size + 1));
	value->size = must(kco_value_parse(value->type, word, data, size));
	value->data = data;
}

void value_output(const struct value *value)
{
	if (option(OPT_FILE))
		file_write(option(OPT_FILE), value->data, value->size);
	else if (option(OPT_JSON))
		json_print_line(put_value(json_new_object(), value));
	else
		puts(value_text(value, option(OPT_HEX) ? KCO_FORMAT_HEX : 0));
}
