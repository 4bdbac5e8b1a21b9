// SPDX-License-Identifier: GPL-2.0-only
/* Messages. Under systemd they carry their priority, as sd-daemon(3) describes. */

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "plan.h"
#include "thread.h"

#define MAX_LINE 4096
/* What leaves room for the prefix and the newline. */
#define MAX_TEXT	 (MAX_LINE - 16)
#define MAX_BACKLOG	 (256 << 10)
#define FLUSH_PATIENCE_S 2

struct line {
	STAILQ_ENTRY(line) link;
	char text[];
};

STAILQ_HEAD(lines, line);

/* What waits for stderr. The first line stays until it is written. */
static struct {
	pthread_mutex_t lock;
	pthread_cond_t filled;
	pthread_cond_t written;
	struct lines lines;
	size_t bytes;
	unsigned long dropped;
} backlog = {
	.lock = PTHREAD_MUTEX_INITIALIZER,
	.filled = PTHREAD_COND_INITIALIZER,
	.written = PTHREAD_COND_INITIALIZER,
	.lines = STAILQ_HEAD_INITIALIZER(backlog.lines),
};

static bool in_background;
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

static void format_line(char line[MAX_LINE], int priority, const char *text)
{
	if (is_journal())
		snprintf(line, MAX_LINE, "<%d>%.*s\n", priority, MAX_TEXT, text);
	else
		snprintf(line, MAX_LINE, "kcanopend: %.*s\n", MAX_TEXT, text);
}

/* Under the lock. */
static bool enqueue(const char *text)
{
	size_t size = strlen(text) + 1;
	struct line *line = backlog.bytes + size <= MAX_BACKLOG ? malloc(sizeof(*line) + size) :
								  NULL;

	if (!line)
		return false;
	memcpy(line->text, text, size);
	STAILQ_INSERT_TAIL(&backlog.lines, line, link);
	backlog.bytes += size;
	pthread_cond_signal(&backlog.filled);
	return true;
}

/* Under the lock. */
static void report_dropped(void)
{
	char text[64], line[MAX_LINE];

	snprintf(text, sizeof(text), "%lu messages were dropped: the log was too slow",
		 backlog.dropped);
	format_line(line, LOG_WARNING, text);
	if (enqueue(line))
		backlog.dropped = 0;
}

/* Not through stdio, whose lock a thread that is stuck would hold at the exit. */
static void write_line(const char *line)
{
	struct pollfd out = { .fd = STDERR_FILENO, .events = POLLOUT };
	size_t left = strlen(line);

	while (left) {
		ssize_t done = write(STDERR_FILENO, line, left);

		if (done > 0) {
			line += done;
			left -= done;
		} else if (!done || errno != EAGAIN || poll(&out, 1, -1) < 0) {
			return;
		}
	}
}

static void *write_backlog(void *data)
{
	pthread_mutex_lock(&backlog.lock);
	for (;;) {
		struct line *line = STAILQ_FIRST(&backlog.lines);

		if (!line) {
			pthread_cond_wait(&backlog.filled, &backlog.lock);
			continue;
		}
		pthread_mutex_unlock(&backlog.lock);
		write_line(line->text);
		pthread_mutex_lock(&backlog.lock);

		STAILQ_REMOVE_HEAD(&backlog.lines, link);
		backlog.bytes -= strlen(line->text) + 1;
		free(line);
		if (backlog.dropped && STAILQ_EMPTY(&backlog.lines))
			report_dropped();
		pthread_cond_signal(&backlog.written);
	}
	return NULL;
}

void say_in_background(void)
{
	pthread_t thread;

	if (in_background || thread_start(&thread, write_backlog, NULL))
		return;
	pthread_detach(thread);
	in_background = true;
}

void say_flush(void)
{
	int err = 0;

	pthread_mutex_lock(&backlog.lock);
	while (!err && !STAILQ_EMPTY(&backlog.lines)) {
		struct timespec deadline;

		clock_gettime(CLOCK_REALTIME, &deadline);
		deadline.tv_sec += FLUSH_PATIENCE_S;
		err = pthread_cond_timedwait(&backlog.written, &backlog.lock, &deadline);
	}
	pthread_mutex_unlock(&backlog.lock);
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
	format_line(line, priority, clean ?: "out of memory");
	free(clean);
	if (!in_background) {
		write_line(line);
		return;
	}
	pthread_mutex_lock(&backlog.lock);
	if ((backlog.dropped && backlog.bytes) || !enqueue(line))
		backlog.dropped++;
	pthread_mutex_unlock(&backlog.lock);
}
