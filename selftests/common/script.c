// SPDX-License-Identifier: GPL-2.0-only
/* The interpreter of frame scripts. It guesses nothing, so that a typo cannot disarm a check. */
#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "script.h"

#define HEX_DIGITS "0123456789ABCDEFabcdef"

static uint64_t malformed(struct script_line *line, const char *text, const char *wanted)
{
	if (!line->malformed)
		complain("expected %s, not '%s'", wanted, text);
	line->malformed = true;
	return 0;
}

/* The place of the first word that is left, or the number of words. */
static unsigned int next_place(const struct script_line *line)
{
	unsigned int i = 0;

	while (i < line->count && line->words[i].taken)
		i++;
	return i;
}

static const char *take_word(struct script_line *line)
{
	unsigned int i = next_place(line);

	if (i == line->count)
		return "";
	line->words[i].taken = true;
	return line->words[i].text;
}

static bool is_number(const char *text, int base)
{
	return *text && !text[strspn(text, base == 16 ? HEX_DIGITS : "0123456789")];
}

static uint64_t parse_number(struct script_line *line, const char *text, int base)
{
	if (!is_number(text, base))
		return malformed(line, text, base == 16 ? "a hexadecimal number" : "a number");
	return strtoull(text, NULL, base);
}

static const struct script_name *find_name(const struct script_name *names, const char *text,
					   size_t length)
{
	for (; names->name; names++)
		if (strlen(names->name) == length && !strncmp(names->name, text, length))
			return names;
	return NULL;
}

static uint64_t parse_duration(struct script_line *line, const char *text)
{
	static const struct script_name units[] = {
		{ "ns", 1 }, { "us", 1000 }, { "ms", 1000000 }, { "s", 1000000000 }, {},
	};
	char *end;
	uint64_t count = strtoull(text, &end, 10);
	const struct script_name *unit = find_name(units, end, strlen(end));

	if (!unit || !isdigit(*text))
		return malformed(line, text, "a time such as 10ms");
	return count * unit->value;
}

static uint64_t parse_names(struct script_line *line, const char *text,
			    const struct script_name *names)
{
	uint64_t sum = 0;

	for (const char *at = text;; at++) {
		size_t length = strcspn(at, ",");
		const struct script_name *name = find_name(names, at, length);

		if (!name)
			return malformed(line, text, "a name that this statement knows");
		sum |= name->value;
		at += length;
		if (!*at)
			return sum;
	}
}

uint64_t script_number(struct script_line *line, int base)
{
	return parse_number(line, take_word(line), base);
}

uint64_t script_duration(struct script_line *line)
{
	return parse_duration(line, take_word(line));
}

uint32_t script_entry(struct script_line *line)
{
	const char *text = take_word(line);
	size_t digits = strspn(text, HEX_DIGITS);

	if (digits != 4 || text[digits] != ':' || strlen(text + digits + 1) > 2)
		return malformed(line, text, "an entry such as 1017:00");
	return strtoul(text, NULL, 16) << 8 | parse_number(line, text + digits + 1, 16);
}

uint64_t script_choice(struct script_line *line, const struct script_name *names)
{
	return parse_names(line, take_word(line), names);
}

bool script_has_number(const struct script_line *line)
{
	unsigned int i = next_place(line);

	return i < line->count && !line->words[i].quoted && is_number(line->words[i].text, 16);
}

bool script_has_text(const struct script_line *line)
{
	unsigned int i = next_place(line);

	return i < line->count && line->words[i].quoted;
}

struct script_value script_value(struct script_line *line)
{
	struct script_value value = { .is_text = script_has_text(line) };
	const char *text;

	if (line->fails && !value.is_text && !script_has_number(line))
		return value;
	text = take_word(line);
	value.size = value.is_text ? strlen(text) : (strlen(text) + 1) / 2;
	if (value.size > (value.is_text ? sizeof(value.bytes) : sizeof(value.number))) {
		value.size = malformed(line, text, "a shorter value");
	} else if (value.is_text) {
		memcpy(value.bytes, text, value.size);
	} else {
		value.number = parse_number(line, text, 16);
		for (size_t i = 0; i < value.size; i++)
			value.bytes[i] = value.number >> 8 * i;
	}
	return value;
}

void script_pattern(struct script_line *line, char pattern[PATTERN_SIZE])
{
	char joined[PATTERN_SIZE] = "";
	const char *data;
	canid_t id;

	while (next_place(line) < line->count)
		strncat(joined, take_word(line), sizeof(joined) - strlen(joined) - 1);
	frame_normalise(pattern, joined);
	data = strcmp(pattern, "*") ? frame_parse_id(pattern, &id) : "";
	if (!data || data[strspn(data, HEX_DIGITS "R?*")])
		malformed(line, pattern, "a frame such as 705#00");
}

/* Takes the word that is @name and then @separator, and returns what follows. */
static const char *take_named(struct script_line *line, const char *name, char separator)
{
	size_t length = strlen(name);

	for (struct script_word *word = line->words; word < line->words + line->count; word++) {
		if (word->taken || word->quoted || strncmp(word->text, name, length) ||
		    word->text[length] != separator)
			continue;
		word->taken = true;
		return word->text + length + !!separator;
	}
	return NULL;
}

bool script_flag(struct script_line *line, const char *name)
{
	return take_named(line, name, '\0');
}

uint64_t script_flags(struct script_line *line, const struct script_name *names)
{
	uint64_t flags = 0;

	for (; names->name; names++)
		if (script_flag(line, names->name))
			flags |= names->value;
	return flags;
}

bool script_field(struct script_line *line, const char *name, const struct script_name *names,
		  uint64_t *value)
{
	const char *text = take_named(line, name, '=');

	if (text)
		*value = names ? parse_names(line, text, names) : parse_number(line, text, 16);
	return text;
}

bool script_duration_field(struct script_line *line, const char *name, uint64_t *ns)
{
	const char *text = take_named(line, name, '=');

	if (text)
		*ns = parse_duration(line, text);
	return text;
}

int script_expect(const char *what, uint64_t got, uint64_t expected)
{
	if (got == expected)
		return 0;
	complain("%s is %" PRIX64 ", not %" PRIX64, what, got, expected);
	return MISMATCH;
}

int script_expect_bytes(const void *got, size_t size, const struct script_value *expected)
{
	const uint8_t *bytes = got;
	uint64_t number = 0;

	if (size == expected->size && (!size || !memcmp(got, expected->bytes, size)))
		return 0;
	for (size_t i = size; i--;)
		number = number << 8 | bytes[i];
	if (expected->is_text)
		complain("the value is '%.*s'", (int)size, (const char *)got);
	else
		complain("the value has %zu bytes: %" PRIX64, size, number);
	return MISMATCH;
}

const struct statement *script_find(const struct statement *table, const char *name)
{
	while (table->name && strcmp(table->name, name))
		table++;
	return table->name ? table : NULL;
}

/* Cuts @text into words. */
static bool split(char *text, struct script_line *line)
{
	while (*(text += strspn(text, " "))) {
		bool quoted = *text == '\'';
		char *end = quoted ? strchr(++text, '\'') : strchrnul(text, ' ');

		if (!end)
			return complain("a quotation mark is missing");
		if (line->count == SCRIPT_MAX_WORDS)
			return complain("too many words");
		line->words[line->count++] = (struct script_word){ text, quoted };
		text = end + !!*end;
		*end = '\0';
	}
	return true;
}

static bool outcome_is(int result, const char *expected)
{
	char outcome[32] = "";

	if (result > 0)
		snprintf(outcome, sizeof(outcome), "%08X", result);
	if (result < 0)
		snprintf(outcome, sizeof(outcome), "%s", strerrorname_np(-result) ?: "unknown");
	return !strcmp(outcome, expected) ||
	       complain("the outcome is %s", result ? outcome : "success");
}

static bool run(struct script_line *line)
{
	const struct script_word *last = &line->words[line->count - 1];
	const struct statement *statement;
	const char *name;
	int result;

	line->fails = !last->quoted && *last->text == '!' && last->text[1];
	line->count -= line->fails;
	name = isdigit(*line->words->text) ? "after" : take_word(line);
	statement = script_world_find(name);
	if (!statement)
		return complain("there is no statement '%s' here", name);
	if (script_world_prepare(statement))
		return false;
	result = statement->run(line);
	if (line->malformed || result == MISMATCH)
		return false;
	if (next_place(line) < line->count)
		return complain("'%s' means nothing to this statement", take_word(line));
	return outcome_is(result, line->fails ? last->text + 1 : "");
}

bool script_play(const char *file, int number, const char *format, ...)
{
	char *script, *rest, *text;
	bool good = true;
	va_list args;

	va_start(args, format);
	if (vasprintf(&script, format, args) < 0)
		abort();
	va_end(args);
	for (rest = script; good && (text = strsep(&rest, "\n"));) {
		struct script_line line = {};
		char *words = strdup(text);

		if (!words)
			abort();
		if (!split(words, &line) || (line.count && !run(&line)))
			good = complain("%s:%d: failed: %s", file, number, text);
		free(words);
	}
	free(script);
	return good;
}
