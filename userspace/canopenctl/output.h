/* SPDX-License-Identifier: GPL-2.0-only */
/* What people read: errors, tables and colour. */
#ifndef CANOPENCTL_OUTPUT_H
#define CANOPENCTL_OUTPUT_H

#include <stdbool.h>
#include <stddef.h>

#include "memory.h"

#define EXIT_USAGE 2

/* One line on stderr, whatever the arguments hold. */
void note(const char *format, ...) __printf(1, 2);
void die(const char *format, ...) __noreturn __printf(1, 2);

/* Die with the library's words if one of its calls failed. Return: the call's result. */
long must(long result);
void *must_have(void *result);

/* Die if anything that was printed did not arrive. */
void flush_output(void);

/* Return: @raw with \xNN for control characters and for bytes that are not UTF-8. */
const char *printable(const char *raw);
const char *hex_bytes(const void *data, size_t size);

/* Return: @string in bold, or a state's name in its colour, if the output is a terminal. */
const char *bold(const char *string);
const char *state_text(unsigned int state);

#define TABLE_COLUMNS 10

struct table_row {
	const char *cells[TABLE_COLUMNS];
};

/* Rows of printable cells, which must last until table_print(). It begins zeroed. */
struct table {
	struct table_row *rows;
	size_t count;
	bool has_header;
	int indent;
};

#define table_row(table, ...) table_add((table), (struct table_row){ { __VA_ARGS__ } })

void table_add(struct table *table, struct table_row row);
/* Print it in columns, and empty it. */
void table_print(struct table *table);

#endif
