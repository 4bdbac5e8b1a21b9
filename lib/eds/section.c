// SPDX-License-Identifier: LGPL-2.1-or-later
/* The syntax: sections, and the keys in them. */
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

/* An object of one entry can have four: its own, sub-index 0, names and values. */
#define MAX_SECTIONS (4 * CANOPEN_MAX_ENTRIES)
#define INDEX_DIGITS 4

/* What pasting and joining files leave: no-break space, zero-width space, byte-order mark. */
static const char *const invisible[] = { "\xc2\xa0", "\xe2\x80\x8b", "\xef\xbb\xbf" };

/* The length of the blank that @length bytes begin or end with, or 0. */
static size_t blank_length(const char *text, size_t length, bool at_end)
{
	uint8_t c = length ? text[at_end ? length - 1 : 0] : '\0';

	if (c < 0x80)
		return kci_is_blank(c);
	for (size_t i = 0; i < ARRAY_SIZE(invisible); i++) {
		size_t size = strlen(invisible[i]);

		if (size <= length &&
		    !memcmp(text + (at_end ? length - size : 0), invisible[i], size))
			return size;
	}
	return 0;
}

static char *skip_blanks(char *text, const char *end)
{
	size_t blank;

	while ((blank = blank_length(text, end - text, false)))
		text += blank;
	return text;
}

char *kci_eds_trim_span(char *text, char **end)
{
	size_t blank;

	text = skip_blanks(text, *end);
	while ((blank = blank_length(text, *end - text, true)))
		*end -= blank;
	**end = '\0';
	return text;
}

char *kci_eds_trim(char *text)
{
	char *end = text + strlen(text);

	return kci_eds_trim_span(text, &end);
}

static bool is_comment(const char *text)
{
	return *text == ';' || *text == '#' || (text[0] == '/' && text[1] == '/');
}

/* A number above UINT16_MAX stays above it. Returns the text after it and any blanks. */
static const char *scan_hex(const char *text, unsigned int *value, size_t *digits)
{
	text = kci_after(text, "0x") ?: text;
	*value = 0;
	for (*digits = 0; kci_hex_digit(*text) >= 0; text++, ++*digits)
		if (*value <= UINT16_MAX)
			*value = *value * 16 + kci_hex_digit(*text);
	return kci_skip_blanks(text);
}

static enum eds_kind kind_of_tail(const char *tail, unsigned int *sub)
{
	const char *rest = kci_after(tail, "sub");
	size_t digits;

	if (!*tail)
		return EDS_OBJECT;
	if (kci_same(tail, "Name"))
		return EDS_NAMES;
	if (kci_same(tail, "Value"))
		return EDS_VALUES;
	if (rest && !*scan_hex(kci_skip_blanks(rest), sub, &digits) && digits && *sub <= UINT8_MAX)
		return EDS_SUB;
	return EDS_NAMED;
}

bool kci_eds_locate(struct eds_section *section, const char *name)
{
	unsigned int index, sub = 0;
	size_t digits;
	const char *tail = scan_hex(name, &index, &digits);
	enum eds_kind kind = digits ? kind_of_tail(tail, &sub) : EDS_NAMED;

	/* Types are defined in sections as short as [A0], but [CAD] is likelier a word. */
	if (digits == INDEX_DIGITS - 1 && !strpbrk(name, "0123456789"))
		return false;
	if (kind == EDS_NAMED || !index || index > UINT16_MAX)
		return false;
	section->kind = kind;
	section->index = index;
	section->sub = sub;
	return true;
}

struct eds_section *kci_eds_add_section(struct eds_file *file, const char *name, unsigned int line)
{
	struct eds_section *section = file->sections;

	if (file->count == MAX_SECTIONS)
		return kci_fail_null(E2BIG, "too many sections: the limit is 65,536 entries");
	if (!(file->count & (file->count - 1))) {
		section = reallocarray(section, 2 * file->count ?: 1, sizeof(*section));
		if (!section) {
			kci_no_memory();
			return NULL;
		}
		file->sections = section;
	}
	section += file->count++;
	*section = (struct eds_section){ .name = name, .line = line };
	if (!kci_eds_locate(section, name) && kci_is_digit(*name) &&
	    !strcasestr(name, "ObjectLinks") && !strcasestr(name, "Denotation"))
		kci_eds_warn(file, line,
			     "[%.40s] is no index (0001 to FFFF) or sub-index (0 to FF); skipped",
			     name);
	return section;
}

/* @text follows the bracket, and ends with the line. */
static int read_header(struct eds_file *file, char *text, unsigned int line, char *body)
{
	char *tail = strchr(text, ']');
	struct eds_section *section;

	if (tail) {
		*tail = '\0';
		tail = kci_eds_trim(tail + 1);
		if (*tail && !is_comment(tail))
			kci_eds_warn(file, line, "\"%.40s\" after ] is ignored", tail);
	} else {
		kci_eds_warn(file, line, "[%.40s lacks its ]", text);
	}
	section = kci_eds_add_section(file, kci_eds_trim(text), line);
	if (!section)
		return kci_eds_fail_at(file, line, -errno);
	section->body = body;
	return 0;
}

static uint64_t rank(const struct eds_section *section)
{
	return (uint64_t)section->module << 32 | (uint32_t)section->index << 16 |
	       section->kind << 8 | section->sub;
}

static int by_address(const void *left, const void *right)
{
	const struct eds_section *a = left, *b = right;

	if (rank(a) != rank(b))
		return rank(a) < rank(b) ? -1 : 1;
	return (int)(a->line - b->line);
}

void kci_eds_sort(struct eds_section *sections, size_t count)
{
	if (count)
		qsort(sections, count, sizeof(*sections), by_address);
}

int kci_eds_split(struct eds_file *file)
{
	char *next = file->text;
	bool junk = false;

	for (unsigned int line = 1; *next; line++) {
		char *end = strchrnul(next, '\n');
		char *text = skip_blanks(next, end);
		int err;

		next = *end ? end + 1 : end;
		if (*text == '[') {
			/* Ends the body before, and the header. */
			*text = '\0';
			*end = '\0';
			err = read_header(file, text + 1, line, next);
			if (err)
				return err;
		} else if (!file->count && !junk && text < end && !is_comment(text)) {
			kci_eds_warn(file, line, "text before the first section is ignored");
			junk = true;
		}
	}
	kci_eds_sort(file->sections, file->count);
	return 0;
}

bool kci_eds_next_key(struct eds_file *file, struct eds_section *section, struct eds_key *key)
{
	if (section->lines_read < section->key_count) {
		*key = section->keys[section->lines_read++];
		return true;
	}
	while (section->body && *section->body) {
		char *end = strchrnul(section->body, '\n');
		char *text = skip_blanks(section->body, end);
		char *equals;

		section->body = *end ? end + 1 : end;
		*end = '\0';
		key->line = section->line + ++section->lines_read;
		if (!*text || (is_comment(text) && !kci_after(text, EDS_EXTENSION)))
			continue;
		equals = strchr(text, '=');
		if (equals) {
			*equals = '\0';
			key->name = kci_eds_trim(text);
			key->untrimmed = end - (equals + 1);
			key->value = kci_eds_trim(equals + 1);
			return true;
		}
		if (!is_comment(text))
			kci_eds_warn(file, key->line, "\"%.40s\" is not KEY=VALUE; ignored", text);
	}
	return false;
}

void kci_eds_warn_twice(struct eds_file *file, const struct eds_section *first,
			const struct eds_section *again)
{
	kci_eds_warn(file, again->line, "[%.40s] is given twice; the one at line %u counts",
		     again->name, first->line);
}
