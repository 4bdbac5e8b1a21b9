// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <kcanopen.h>

#include "output.h"

#define ESCAPE 0x1b
#define BOLD   "1"
#define RED    "31"
#define GREEN  "32"
#define YELLOW "33"

#define COLUMN_GAP 2
/* A longer cell shifts the rest of its own row, and not the whole column. */
#define COLUMN_MAX 56

static void vnote(const char *format, va_list ap)
{
	fflush(stdout);
	fprintf(stderr, "canopenctl: %s\n", printable(pool_vprintf(format, ap)));
}

void note(const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	vnote(format, ap);
	va_end(ap);
}

void die(const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	vnote(format, ap);
	va_end(ap);
	exit(EXIT_FAILURE);
}

long must(long result)
{
	if (result < 0)
		die("%s", kco_error());
	return result;
}

void *must_have(void *result)
{
	if (!result)
		die("%s", kco_error());
	return result;
}

void flush_output(void)
{
	if (fflush(stdout) || ferror(stdout))
		die("cannot write the output: %s", strerror(errno));
}

const char *printable(const char *raw)
{
	return pool_add(
		kco_value_format(CANOPEN_TYPE_VISIBLE_STRING, raw, strlen(raw), KCO_FORMAT_ESCAPE));
}

const char *hex_bytes(const void *data, size_t size)
{
	return pool_add(kco_value_format(CANOPEN_TYPE_OCTET_STRING, data, size, 0));
}

static const char *paint(const char *colour, const char *string)
{
	const char *refusal = getenv("NO_COLOR");
	const char *terminal = getenv("TERM");

	if (!isatty(STDOUT_FILENO) || (refusal && *refusal) || !terminal ||
	    !strcmp(terminal, "dumb"))
		return string;
	return pool_printf("%c[%sm%s%c[m", ESCAPE, colour, string, ESCAPE);
}

const char *bold(const char *string)
{
	return paint(BOLD, string);
}

const char *state_text(unsigned int state)
{
	const char *name = kco_state_name(state);

	if (state == CANOPEN_STATE_OPERATIONAL)
		return paint(GREEN, name);
	return paint(state == CANOPEN_STATE_STOPPED ? RED : YELLOW, name);
}

/* Counts characters: neither the later bytes of one, nor colours. */
static int cell_width(const char *cell)
{
	int width = 0;

	for (; *cell; cell++) {
		if (*cell == ESCAPE)
			cell += strcspn(cell, "m");
		else if ((*cell & 0xc0) != 0x80)
			width++;
	}
	return width;
}

void table_add(struct table *table, struct table_row row)
{
	table->rows = grow_array(table->rows, table->count, sizeof(*table->rows));
	table->rows[table->count++] = row;
}

static void print_row(const char *const *cells, const int *widths, int indent, bool is_header)
{
	int blanks = indent;

	for (int i = 0; i < TABLE_COLUMNS && cells[i]; i++) {
		int spare = widths[i] - cell_width(cells[i]);

		if (*cells[i]) {
			printf("%*s%s", blanks, "", is_header ? bold(cells[i]) : cells[i]);
			blanks = 0;
		}
		blanks += COLUMN_GAP + (spare > 0 ? spare : 0);
	}
	putchar('\n');
}

void table_print(struct table *table)
{
	int widths[TABLE_COLUMNS] = {};

	for (size_t row = 0; row < table->count; row++) {
		for (int i = 0; i < TABLE_COLUMNS && table->rows[row].cells[i]; i++) {
			int width = cell_width(table->rows[row].cells[i]);

			if (width > widths[i] && width <= COLUMN_MAX)
				widths[i] = width;
		}
	}
	for (size_t row = 0; row < table->count; row++)
		print_row(table->rows[row].cells, widths, table->indent, table->has_header && !row);
	free(table->rows);
	table->rows = NULL;
	table->count = 0;
}
