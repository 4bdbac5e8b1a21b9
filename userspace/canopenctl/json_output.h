/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What programs read: JSON. A put function adds a member to an object, or with
 * a NULL key an element to an array.
 */
#ifndef CANOPENCTL_JSON_OUTPUT_H
#define CANOPENCTL_JSON_OUTPUT_H

#include <stdbool.h>
#include <stdint.h>

#include <json.h>

struct json_object *json_new_object(void);
struct json_object *json_new_array(void);

/* Return: @child. NULL stands for null. */
struct json_object *json_put(struct json_object *parent, const char *key,
			     struct json_object *child);
/* Bytes that are not UTF-8 become U+FFFD, and NULL becomes null. */
void json_put_text(struct json_object *parent, const char *key, const char *string);
void json_put_number(struct json_object *parent, const char *key, uint64_t number);
void json_put_number_or_null(struct json_object *parent, const char *key, bool is_known,
			     uint64_t number);
void json_put_bool(struct json_object *parent, const char *key, bool truth);

/* Print and free it: alone, or as one whole line. */
void json_print_part(struct json_object *object);
void json_print_line(struct json_object *object);

#endif
