// SPDX-License-Identifier: GPL-2.0-only
/*
 * The configuration file. inih splits "key = value"; the lines come to it through a reader
 * that does what inih cannot: UTF-16, line numbers, sections without keys, and quotes.
 */

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <ini.h>

#include "plan.h"

#define BLANKS	       " \t"
#define UTF8_BOM       "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

/**
 * struct reader - the way through a decoded file
 * @plan: what is being filled
 * @rest: the lines to come, or NULL
 * @line: the number of the current one
 * @quoted: its value, if that was in quotes
 * @failed: an error has been reported
 */
struct reader {
	struct plan *plan;
	char *rest;
	unsigned int line;
	const char *quoted;
	bool failed;
};

/* Return: the UTF-8 for the caller to free(), or NULL with errno set. */
static char *recode(const char *encoding, const char *data, size_t *size)
{
	size_t room = 2 * *size, left = *size;
	char *text = malloc(room + 1), *out = text, *in = (char *)data;
	iconv_t converter = iconv_open("UTF-8", encoding);
	bool opened = (intptr_t)converter != -1;
	bool ok = text && opened && iconv(converter, &in, &left, &out, &room) != (size_t)-1;
	int cause = errno;

	if (opened)
		iconv_close(converter);
	if (!ok) {
		free(text);
		errno = cause;
		return NULL;
	}
	*out = '\0';
	*size = out - text;
	return text;
}

/* Without a byte-order mark, UTF-16 gives itself away by the zero half of an ASCII character. */
static const char *wide_encoding(const unsigned char *data, size_t size)
{
	if (size < 2)
		return NULL;
	if ((data[0] == 0xff && data[1] == 0xfe) || (data[0] && !data[1]))
		return "UTF-16LE";
	if ((data[0] == 0xfe && data[1] == 0xff) || (!data[0] && data[1]))
		return "UTF-16BE";
	return NULL;
}

static char *decode(const struct plan *plan, const void *data, size_t size)
{
	const char *encoding = wide_encoding(data, size);
	char *text = encoding ? recode(encoding, data, &size) : strndup(data, size);

	if (text && strlen(text) == size)
		return text;
	if (!text && errno == ENOMEM)
		plan_error(plan, 0, "out of memory");
	else
		plan_error(plan, 0, "%s: this is not a text file; save it as UTF-8", plan->file);
	free(text);
	return NULL;
}

/* Return: the next line, ended by LF, CR LF or CR; or NULL. */
static char *split_line(struct reader *reader)
{
	char *line = reader->rest, *end = line ? strpbrk(line, "\r\n") : NULL;

	reader->rest = end ? end + (end[0] == '\r' && end[1] == '\n' ? 2 : 1) : NULL;
	if (end)
		*end = '\0';
	reader->line++;
	return line;
}

/* Return: how many bytes of nothing to see begin @text. */
static size_t blank_length(const char *text)
{
	static const char *const blanks[] = { " ", "\t", "\x1a", NO_BREAK_SPACE, UTF8_BOM };

	for (size_t i = 0; i < sizeof(blanks) / sizeof(*blanks); i++) {
		if (!strncmp(text, blanks[i], strlen(blanks[i])))
			return strlen(blanks[i]);
	}
	return 0;
}

static char *skip_blanks(char *text)
{
	while (blank_length(text))
		text += blank_length(text);
	return text;
}

static char *trim(char *text)
{
	char *start = skip_blanks(text), *end = start;

	for (char *at = start; *at; at = skip_blanks(at))
		end = ++at;
	*end = '\0';
	return start;
}

static bool is_empty(char *text)
{
	text = skip_blanks(text);
	return !*text || *text == ';' || *text == '#';
}

/* "Tank #3" is a value, but "# " after a blank begins a comment, as ";" does. */
static void cut_comment(char *line)
{
	for (char *at = line; *at; at++) {
		if (isblank((unsigned char)at[0]) &&
		    (at[1] == ';' || (at[1] == '#' && strchr(BLANKS, at[2])))) {
			*at = '\0';
			return;
		}
	}
}

static bool take_section(struct reader *reader, char *line)
{
	char *end = strchr(line, ']');

	if (!end || !is_empty(end + 1))
		return plan_error(reader->plan, reader->line, "a section begins with [NAME] alone");
	*end = '\0';
	return plan_begin(reader->plan, trim(line + 1), reader->line);
}

/* Take a quoted value out of the line, so that it may hold anything and be of any length. */
static bool take_quotes(struct reader *reader, char *line)
{
	char *value = strpbrk(line, "=:"), *end;

	reader->quoted = NULL;
	value = value ? skip_blanks(value + 1) : NULL;
	if (!value || (*value != '"' && *value != '\'')) {
		cut_comment(line);
		return true;
	}
	end = value;
	do {
		end = strchr(end + 1, *value);
	} while (end && !is_empty(end + 1));
	if (!end)
		return plan_error(reader->plan, reader->line,
				  "the value does not end with its quote");
	*value = *end = '\0';
	reader->quoted = value + 1;
	return true;
}

/* A comment may be in any encoding, but which one a value is in cannot be guessed. */
static bool check_utf8(struct reader *reader, const char *text)
{
	size_t size = strlen(text);
	char *same = recode("UTF-8", text, &size);
	bool ok = same;

	free(same);
	return ok || plan_error(reader->plan, reader->line,
				"'%s' is not UTF-8; save the file as UTF-8", text);
}

/* Return: what inih is to parse of @line, or NULL after an error. */
static const char *prepare(struct reader *reader, char *line)
{
	line = trim(line);
	if (is_empty(line))
		return "";
	if (*line == '[')
		return take_section(reader, line) ? "" : NULL;
	if (!take_quotes(reader, line) || !check_utf8(reader, line) ||
	    !check_utf8(reader, reader->quoted ?: ""))
		return NULL;
	if (strpbrk(line, "=:"))
		return line;
	plan_error(reader->plan, reader->line, "'%s' is neither KEY = VALUE nor [NAME]", line);
	return NULL;
}

static char *read_line(char *buffer, int size, void *stream)
{
	struct reader *reader = stream;
	const char *text;

	if (reader->failed || !reader->rest)
		return NULL;
	text = prepare(reader, split_line(reader));
	if (text && snprintf(buffer, size, "%s\n", text) < size - 1)
		return buffer;
	if (text)
		plan_error(reader->plan, reader->line, "a value this long must be in quotes");
	reader->failed = true;
	return NULL;
}

static int take_key(void *user, const char *section, const char *name, const char *value)
{
	struct reader *reader = user;
	char *key = strdup(name), *text = strdup(value);

	for (char *at = key; at && *at; at++)
		*at = *at == '_' ? '-' : tolower((unsigned char)*at);
	if (key && text)
		reader->failed = !plan_set(reader->plan, trim(key), reader->quoted ?: trim(text),
					   reader->line);
	else
		reader->failed = !plan_error(reader->plan, 0, "out of memory");
	free(text);
	free(key);
	return !reader->failed;
}

bool config_parse(struct plan *plan, const void *data, size_t size)
{
	char *text = decode(plan, data, size);
	struct reader reader = { .plan = plan, .rest = text };
	int bad_line;

	if (!text)
		return false;
	bad_line = ini_parse_stream(read_line, &reader, take_key, &reader);
	free(text);
	if (bad_line && !reader.failed)
		return plan_error(plan, bad_line > 0 ? bad_line : 0, "this line cannot be read");
	return !reader.failed;
}

bool config_load(struct plan *plan)
{
	char *data = malloc(CONFIG_MAX_SIZE + 1);
	FILE *file = data ? fopen(plan->file, "re") : NULL;
	size_t size = file ? fread(data, 1, CONFIG_MAX_SIZE + 1, file) : 0;
	bool ok;

	if (!file || ferror(file))
		ok = plan_error(plan, 0, "cannot read %s: %s", plan->file, strerror(errno));
	else if (size > CONFIG_MAX_SIZE)
		ok = plan_error(plan, 0, "%s is larger than %d MiB", plan->file,
				CONFIG_MAX_SIZE >> 20);
	else
		ok = config_parse(plan, data, size);
	if (file)
		fclose(file);
	free(data);
	return ok;
}
