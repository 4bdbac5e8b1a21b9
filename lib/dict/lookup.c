// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding an entry from what a user typed. */
#include <stdio.h>
#include <string.h>

#include "dict/layout.h"
#include "dict/text.h"

/* How many of the entries with one name an error lists. */
#define LISTED 4

struct matches {
	struct kco_entry *first[LISTED];
	size_t count;
};

/* Returns what follows the number, or NULL if there is none up to @most. */
static const char *scan_hex(const char *text, unsigned int most, unsigned int *value)
{
	const char *digits = kci_after(text, "0x") ?: text;

	*value = 0;
	for (text = digits; kci_hex_digit(*text) >= 0; text++) {
		*value = *value * 16 + kci_hex_digit(*text);
		if (*value > most)
			return NULL;
	}
	return text > digits ? text : NULL;
}

int kco_parse_address(const char *text, uint16_t *index, uint8_t *sub)
{
	unsigned int first, second = 0;
	const char *rest = scan_hex(text, UINT16_MAX, &first);

	if (rest && *rest == ':')
		rest = scan_hex(rest + 1, UINT8_MAX, &second);
	if (!rest || *rest)
		return kci_fail(EINVAL, "\"%.64s\" is not a hexadecimal INDEX:SUB such as 2500:1",
				text);
	*index = first;
	*sub = second;
	return 0;
}

static const char *after_exactly(const char *text, const char *prefix)
{
	size_t length = strlen(prefix);

	return strncmp(text, prefix, length) ? NULL : text + length;
}

typedef const char *(*after_fn)(const char *text, const char *prefix);

static bool is_called(const struct kco_dict *dict, const struct kco_entry *entry, const char *text,
		      after_fn after)
{
	const char *rest;

	if (!entry->name)
		return false;
	rest = after(text, entry->name);
	if (rest && !*rest)
		return true;
	rest = after(text, kco_dict_object_name(dict, entry->index));
	rest = rest && *rest == '.' ? after(rest + 1, entry->name) : NULL;
	return rest && !*rest;
}

static struct matches find_named(const struct kco_dict *dict, const char *text, after_fn after)
{
	struct matches matches = {};
	struct kco_entry *entry;

	kco_dict_for_each(entry, dict) {
		if (!is_called(dict, entry, text, after))
			continue;
		if (matches.count < LISTED)
			matches.first[matches.count] = entry;
		matches.count++;
	}
	return matches;
}

static void *fail_ambiguous(const char *text, const struct matches *matches)
{
	char list[LISTED * sizeof(", FFFF:FF")];
	size_t length = 0;

	for (size_t i = 0; i < matches->count && i < LISTED; i++)
		length += snprintf(list + length, sizeof(list) - length, "%s%04X:%X", i ? ", " : "",
				   matches->first[i]->index, matches->first[i]->sub);
	return kci_fail_null(
		ENOTUNIQ, "%zu entries are named \"%.64s\" (%s%s): use INDEX:SUB or OBJECT.ENTRY",
		matches->count, text, list, matches->count > LISTED ? ", ..." : "");
}

static void *fail_unknown(const struct kco_dict *dict, const char *text)
{
	const struct kco_entry *entry;

	kco_dict_for_each(entry, dict) {
		if (*text && entry->sub && kci_same(text, kco_dict_object_name(dict, entry->index)))
			return kci_fail_null(
				ENOENT,
				"\"%.64s\" is a whole object: name an entry, such as %04X:%X", text,
				entry->index, entry->sub);
	}
	return kci_fail_null(ENOENT, "no entry is named \"%.64s\": use its name or INDEX:SUB",
			     text);
}

struct kco_entry *kco_dict_lookup(const struct kco_dict *dict, const char *text)
{
	struct matches matches;
	uint16_t index = 0;
	uint8_t sub = 0;
	bool is_address = !kco_parse_address(text, &index, &sub);

	if (is_address && kci_dict_entry(dict, index, sub))
		return kci_dict_entry(dict, index, sub);

	matches = find_named(dict, text, after_exactly);
	if (!matches.count)
		matches = find_named(dict, text, kci_after);
	if (matches.count == 1)
		return matches.first[0];
	if (matches.count)
		return fail_ambiguous(text, &matches);
	return is_address ? kco_dict_find(dict, index, sub) : fail_unknown(dict, text);
}
