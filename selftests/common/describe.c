// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "describe.h"

static const char *const slot_names[] = {
	[KCO_DEFAULT] = "default",
	[KCO_LOW] = "low",
	[KCO_HIGH] = "high",
	[KCO_PARAMETER] = "value",
};

static FILE *open_text(char **text, size_t *size)
{
	FILE *out = open_memstream(text, size);

	if (!out)
		abort();
	return out;
}

static void put_entry(FILE *out, const struct kco_entry *entry)
{
	unsigned int type = kco_entry_type(entry), flags = kco_entry_flags(entry);
	size_t usual = type == CANOPEN_TYPE_DOMAIN ? KCO_DOMAIN_CAPACITY : KCO_STRING_CAPACITY;

	fprintf(out, "%04X:%X %s %s", kco_entry_index(entry), kco_entry_sub(entry),
		kco_type_name(type), kco_access_name(kco_entry_access(entry)));
	if (*kco_entry_name(entry))
		fprintf(out, " '%s'", kco_entry_name(entry));
	for (int slot = 0; slot < KCO_INITIAL; slot++) {
		char *text = kco_entry_text(entry, slot, KCO_FORMAT_ESCAPE);

		if (text)
			fprintf(out, " %s=%s", slot_names[slot], text);
		free(text);
	}
	fprintf(out, "%s%s%s", flags & CANOPEN_ENTRY_MAPPABLE ? " mappable" : "",
		flags & CANOPEN_ENTRY_NO_DATA ? " no-data" : "",
		flags & CANOPEN_ENTRY_KEEP ? " keep" : "");
	if (flags & CANOPEN_ENTRY_TRANSIENT)
		fputs(" transient", out);
	if (!kco_type_size(type) && kco_entry_capacity(entry) != usual)
		fprintf(out, " capacity=%zu", kco_entry_capacity(entry));
}

char *describe_entries(const struct kco_dict *dict)
{
	const struct kco_entry *entry;
	size_t size;
	char *text;
	FILE *out = open_text(&text, &size);

	kco_dict_for_each(entry, dict) {
		put_entry(out, entry);
		fputc('\n', out);
	}
	fclose(out);
	return text;
}

char *describe_exactly(const struct kco_dict *dict)
{
	const struct kco_entry *entry;
	size_t size;
	char *text;
	FILE *out = open_text(&text, &size);

	fprintf(out, "node %u at %u\n", kco_dict_node_id(dict), kco_dict_bitrate(dict));
	kco_dict_for_each(entry, dict) {
		uint16_t index = kco_entry_index(entry);

		put_entry(out, entry);
		fprintf(out, " in %u '%s'", kco_dict_object_code(dict, index),
			kco_dict_object_name(dict, index));
		for (int slot = 0; slot < KCO_INITIAL; slot++) {
			size_t length;
			const uint8_t *bytes = kco_entry_bytes(entry, slot, &length);

			fputs(" #", out);
			while (length--)
				fprintf(out, "%02X", *bytes++);
		}
		fputc('\n', out);
	}
	fclose(out);
	return text;
}

char *describe_as_file(const struct kco_dict *dict, unsigned int flags)
{
	size_t size;
	char *text;
	FILE *out = open_text(&text, &size);

	if (kco_eds_write(dict, out, flags))
		abort();
	fclose(out);
	return text;
}

static void show_difference(const char *before, const char *after)
{
	size_t line = 0;

	for (size_t i = 0; before[i] && before[i] == after[i]; i++)
		if (before[i] == '\n')
			line = i + 1;
	printf("# written: %.*s\n", (int)strcspn(before + line, "\n"), before + line);
	printf("# loaded:  %.*s\n", (int)strcspn(after + line, "\n"), after + line);
	fflush(stdout);
}

bool survives_a_file(const struct kco_dict *dict)
{
	char *file = describe_as_file(dict, KCO_EDS_DCF);
	struct kco_dict *again = kco_eds_parse("written", file, strlen(file), 0, NULL, NULL);
	char *after = again ? describe_exactly(again) : strdup(kco_error());
	char *before = describe_exactly(dict);
	bool same = !strcmp(before, after);

	if (!same)
		show_difference(before, after);
	kco_dict_free(again);
	free(before);
	free(after);
	free(file);
	return same;
}

bool find_eds_files(glob_t *files)
{
	const char *corpus = getenv("EDS_CORPUS");
	char *pattern;
	int err;

	if (glob("{selftests/{data,demo},userspace/examples,lib/profiles/*}/*.{eds,xdd}",
		 GLOB_BRACE, NULL, files))
		return false;
	if (!corpus || !*corpus)
		return true;
	if (asprintf(&pattern, "%s/*.{[eE][dD][sS],[dD][cC][fF],[xX][dD][dDcC]}", corpus) < 0)
		return false;
	err = glob(pattern, GLOB_BRACE | GLOB_APPEND, NULL, files);
	if (err)
		printf("# EDS_CORPUS: no file matches %s\n", pattern);
	free(pattern);
	return !err;
}
