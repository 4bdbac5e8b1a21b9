// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "eds_row.h"

static const char mandatory[] = "\n[1000]\nDataType=7\nAccessType=ro\n"
				"[1001]\nDataType=5\nAccessType=ro\n"
				"[1018]\nObjectType=9\n"
				"[1018sub0]\nDataType=5\nAccessType=ro\nDefaultValue=1\n"
				"[1018sub1]\nDataType=7\nAccessType=ro\nDefaultValue=0x11\n";

struct expected {
	const char *rest;
	bool wrong;
};

static void take_warning(void *context, const char *file, unsigned int line, const char *message)
{
	struct expected *expected = context;
	const char *end = strchrnul(expected->rest, '\n');
	char *words;
	bool right = strtoul(expected->rest, &words, 10) == line && *words++ == ':' &&
		     memmem(message, strlen(message), words, end - words);

	if (!right) {
		printf("# warning %u:%s\n# expected %.*s\n", line, message,
		       (int)(end - expected->rest), expected->rest);
		expected->wrong = true;
	}
	expected->rest = *end ? end + 1 : end;
}

struct kco_dict *load_bytes(const void *data, size_t size, const char *warnings)
{
	struct expected expected = { warnings };
	struct kco_dict *dict = kco_eds_parse("test.eds", data, size, 0, take_warning, &expected);

	if (!dict)
		printf("# %s\n", kco_error());
	else if (*expected.rest)
		printf("# no warning %s\n", expected.rest);
	else if (!expected.wrong)
		return dict;
	kco_dict_free(dict);
	return NULL;
}

struct kco_dict *load_piece(const char *text, const char *warnings)
{
	struct kco_dict *dict, *strict;
	char *file;
	int size = asprintf(&file, "%s%s", text, mandatory);

	if (size < 0)
		return NULL;
	dict = load_bytes(file, size, warnings);
	strict = kco_eds_parse("test.eds", file, size, KCO_EDS_STRICT, NULL, NULL);
	free(file);
	if (dict && (!strict != !!*warnings || !survives_a_file(dict))) {
		printf("# strict mode %s the file\n", strict ? "takes" : "refuses");
		kco_dict_free(dict);
		dict = NULL;
	}
	kco_dict_free(strict);
	return dict;
}

bool has_entries(struct kco_dict *dict, const char *entries)
{
	char *text;
	bool same;

	if (!dict)
		return false;
	kco_dict_remove(dict, 0x1000, -1);
	kco_dict_remove(dict, 0x1001, -1);
	kco_dict_remove(dict, 0x1018, -1);
	text = describe_entries(dict);
	same = !strcmp(text, entries);
	for (char *rest = text; !same && *rest; rest += strcspn(rest, "\n") + 1)
		printf("# loaded %.*s\n", (int)strcspn(rest, "\n"), rest);
	free(text);
	kco_dict_free(dict);
	return same;
}

bool is_refused(const void *data, size_t size, int err, const char *words)
{
	struct kco_dict *dict = kco_eds_parse("test.eds", data, size, 0, NULL, NULL);
	bool right = !dict && errno == err && strstr(kco_error(), "test.eds:") == kco_error() &&
		     strstr(kco_error(), words);

	if (!right)
		printf("# %s\n", dict ? "the file loads" : kco_error());
	kco_dict_free(dict);
	return right;
}
