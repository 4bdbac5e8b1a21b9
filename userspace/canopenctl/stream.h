/* SPDX-License-Identifier: GPL-2.0-only */
/* Events as they happen, a line each, until --count or --duration. */
#ifndef CANOPENCTL_STREAM_H
#define CANOPENCTL_STREAM_H

#include "pdo.h"

/* One event, built both ways: as words, and as members of its JSON object. */
struct line {
	const char *words;
	struct json_object *object;
};

#define COUNT_HELP    "end after that many events"
#define DURATION_HELP "end after that time; with --count, as a failure"

struct line line_begin(const char *event, uint64_t time_ns);
void line_say(struct line *line, const char *format, ...) __printf(2, 3);
void line_add_pdo(struct line *line, const struct pdo *pdo);
void line_add_values(struct line *line, const struct value *values, size_t count);
/* Both, with the frame's bytes between them. */
void line_add_frame(struct line *line, struct device *device, const struct pdo *pdo,
		    const uint8_t *data, size_t size);
void line_gap(struct line *line, uint32_t lost);
/* Print it, unless the count is full. */
void line_end(struct line *line);

/* Read the options. */
void stream_prepare(void);
/* Print the first line, which tells a script that no later event will be missed. */
void stream_begin(struct line *line);
/* Return: true once @fd is ready, or false at the stream's end. */
bool stream_wait(int fd);

#endif
