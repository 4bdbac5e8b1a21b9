/* SPDX-License-Identifier: GPL-2.0-only */
/* An entry with its value, and how both are written. */
#ifndef CANOPENCTL_VALUE_H
#define CANOPENCTL_VALUE_H

#include <kcanopen.h>

#include "json_output.h"

/**
 * struct value - an entry and its value
 * @index: object
 * @sub: sub-index
 * @type: enum canopen_type, or 0 if nothing tells
 * @name: the entry's, or NULL
 * @data: bytes in bus order, or NULL if there is no value
 * @size: how many
 */
struct value {
	uint16_t index;
	uint8_t sub;
	unsigned int type;
	const char *name;
	const void *data;
	size_t size;
};

struct value value_of_entry(const struct kco_entry *entry);

/* Return: "2500:1". */
const char *value_address(const struct value *value);
/* Return: "2500:1 Flow", printable. */
const char *value_label(const struct value *value);

/* The bytes as a little-endian number, and back. */
uint64_t value_bits(const struct value *value);
void value_set_bits(struct value *value, uint64_t bits, size_t size);

/* Return: the value, printable. @flags may be KCO_FORMAT_HEX. */
const char *value_text(const struct value *value, unsigned int flags);
/* Return: KCO_FORMAT_HEX after --hex, and for entries that are made of bit fields. */
unsigned int value_base(const struct value *value);

/* "entry", "index", "sub", "name" and "type". */
void put_address(struct json_object *object, const struct value *value);
void put_typed(struct json_object *object, const char *key, const struct value *value);
/* put_address(), then "value" and "data". Return: @object. */
struct json_object *put_value(struct json_object *object, const struct value *value);

/* Take the value from @word, or from the file of --file if that is NULL. */
void value_input(struct value *value, const char *word);
/* Print the value alone, or write it to the file of --file. */
void value_output(const struct value *value);

#endif
