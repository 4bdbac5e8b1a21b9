// SPDX-License-Identifier: LGPL-2.1-or-later
/* Warnings. They are found object by object, and told in the order of the file's lines. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

/* More are only counted. */
#define MAX_WARNINGS 1000
#define WARNING_SIZE 512

struct eds_warning {
	char *text;
	unsigned int line;
	unsigned int order;
};

static size_t kept(const struct eds_file *file)
{
	if (!file->warnings)
		return 0;
	return file->warning_count < MAX_WARNINGS ? file->warning_count : MAX_WARNINGS;
}

void kci_eds_warn(struct eds_file *file, unsigned int line, const char *format, ...)
{
	char text[WARNING_SIZE], escaped[WARNING_SIZE];
	size_t order = file->warning_count++;
	int length = 0;
	va_list args;

	if (!order)
		file->warnings = calloc(MAX_WARNINGS, sizeof(*file->warnings));
	if (order >= kept(file))
		return;

	if (file->index && file->sub == EDS_NO_SUB)
		length = snprintf(text, sizeof(text), "%04X: ", file->index);
	else if (file->index)
		length = snprintf(text, sizeof(text), "%04X:%X: ", file->index, file->sub);
	va_start(args, format);
	vsnprintf(text + length, sizeof(text) - length, format, args);
	va_end(args);
	kci_escape(escaped, sizeof(escaped), text, strlen(text));
	file->warnings[order] = (struct eds_warning){ strdup(escaped), line, order };
}

int kci_eds_fail_at(const struct eds_file *file, unsigned int line, int err)
{
	return kci_fail(err == -ERANGE ? E2BIG : err, "%s:%u: %s", file->name, line, kco_error());
}

static int by_line(const void *left, const void *right)
{
	const struct eds_warning *a = left, *b = right;

	return (int)(a->line - b->line) ?: (int)(a->order - b->order);
}

static int fail_strictly(const struct eds_file *file)
{
	const struct eds_warning *first = file->warnings;
	char line[KCI_NUMBER_SIZE] = "";

	if (first->line)
		snprintf(line, sizeof(line), ":%u", first->line);
	return kci_fail(EBADMSG, "%s%s: %s (strict mode refuses the file for %zu warning%s)",
			file->name, line, first->text, file->warning_count,
			file->warning_count > 1 ? "s" : "");
}

int kci_eds_report(struct eds_file *file, bool strict, kco_warning_fn warn, void *context)
{
	size_t count = kept(file);
	char rest[WARNING_SIZE];

	if (!file->warning_count)
		return 0;
	if (!count)
		return kci_no_memory();
	for (size_t i = 0; i < count; i++)
		if (!file->warnings[i].text)
			return kci_no_memory();

	qsort(file->warnings, count, sizeof(*file->warnings), by_line);
	for (size_t i = 0; warn && i < count; i++)
		warn(context, file->name, file->warnings[i].line, file->warnings[i].text);
	if (warn && file->warning_count > count) {
		snprintf(rest, sizeof(rest), "%zu more warnings are not shown",
			 file->warning_count - count);
		warn(context, file->name, 0, rest);
	}
	return strict ? fail_strictly(file) : 0;
}

void kci_eds_free_warnings(struct eds_file *file)
{
	for (size_t i = 0; i < kept(file); i++)
		free(file->warnings[i].text);
	free(file->warnings);
}

void kco_eds_print_warning(void *context, const char *file, unsigned int line, const char *message)
{
	FILE *out = context ?: stderr;
	char name[2 * WARNING_SIZE];

	kci_escape(name, sizeof(name), file, strlen(file));
	if (line)
		fprintf(out, "%s:%u: warning: %s\n", name, line, message);
	else
		fprintf(out, "%s: warning: %s\n", name, message);
}
