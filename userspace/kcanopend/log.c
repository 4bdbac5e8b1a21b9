// SPDX-License-Identifier: GPL-2.0-only
/* Messages. Under systemd they carry their priority, as sd-daemon(3) describes. */

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "plan.h"

#define MAX_LINE 4096

static int least_urgent = LOG_INFO;

void say_up_to(int priority)
{
	least_urgent = priority;
}

static bool is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat about;
	char ours[64];

	if (!stream || fstat(STDERR_FILENO, &about))
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)about.st_dev, (uintmax_t)about.st_ino);
	return !strcmp(stream, ours);
}

void say(int priority, const char *who, const char *format, ...)
{
	char line[MAX_LINE], *clean;
	va_list args;
	size_t used;

	if (priority > least_urgent)
		return;
	snprintf(line, sizeof(line), "%s%s", who ?: "", who ? ": " : "");
	used = strlen(line);
	va_start(args, format);
	vsnprintf(line + used, sizeof(line) - used, format, args);
	va_end(args);

	clean = kco_value_format(CANOPEN_TYPE_VISIBLE_STRING, line, strlen(line),
				 KCO_FORMAT_ESCAPE);
	if (is_journal())
		fprintf(stderr, "<%d>%s\n", priority, clean ?: "out of memory");
	else
		fprintf(stderr, "kcanopend: %s\n", clean ?: "out of memory");
	free(clean);
}
