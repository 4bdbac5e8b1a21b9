/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Frame scripts: tests that read like a candump log, a statement a line. Documentation/scripts.rst
 * describes the language. This is its interpreter; the statements come from the world that a test
 * is linked with, which is the simulated core or the real module.
 */
#ifndef SELFTESTS_SCRIPT_H
#define SELFTESTS_SCRIPT_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "frame.h"

/* Plays a statement, or a shorthand of several lines. A failure names its place. */
#define play(...) script_play(__FILE__, __LINE__, __VA_ARGS__)
/* The same in a case of harness.h, which a failure ends. */
#define PLAY(...) harness_require(_metadata, play(__VA_ARGS__))

__attribute__((format(printf, 3, 4))) bool script_play(const char *file, int line,
						       const char *format, ...);

/* For those who write statements */

#define SCRIPT_MAX_WORDS 24
#define SCRIPT_MAX_VALUE 300

/* A statement has found something else than it was told to expect, and has complained. */
#define MISMATCH INT_MIN

/* The words of one statement. One that the statement leaves over is an error. */
struct script_line {
	struct script_word {
		const char *text;
		bool quoted;
		bool taken;
	} words[SCRIPT_MAX_WORDS];
	unsigned int count;
	bool malformed;
	bool fails; /* it ends with !CODE */
};

struct statement {
	const char *name;
	/* Returns 0, an abort code, -errno or MISMATCH. */
	int (*run)(struct script_line *line);
	/* It only looks, and makes nothing happen. */
	bool passive;
};

/* A world defines both. "10ms < FRAME" is its statement "after". */
const struct statement *script_world_find(const char *name);
/* Called before each statement. Returns as a statement does. */
int script_world_prepare(const struct statement *statement);

/* Searches a table that ends with an empty row. */
const struct statement *script_find(const struct statement *table, const char *name);

/* A table of these ends with an empty row. */
struct script_name {
	const char *name;
	uint64_t value;
};

/* A number has as many bytes as it has pairs of digits. */
struct script_value {
	uint8_t bytes[SCRIPT_MAX_VALUE];
	size_t size;
	uint64_t number;
	bool is_text;
};

/* These take the next word. If that is missing or wrong, they complain, and the statement fails. */
uint64_t script_number(struct script_line *line, int base);
/* In nanoseconds. */
uint64_t script_duration(struct script_line *line);
/* INDEX:SUB, as index << 8 | sub. */
uint32_t script_entry(struct script_line *line);
uint64_t script_choice(struct script_line *line, const struct script_name *names);
/* A statement that is to fail may leave its value out. */
struct script_value script_value(struct script_line *line);
/* Takes all the remaining words, as frame_matches() wants them. */
void script_pattern(struct script_line *line, char pattern[PATTERN_SIZE]);

bool script_has_number(const struct script_line *line);
bool script_has_text(const struct script_line *line);

/* These take optional words, wherever they stand. */
bool script_flag(struct script_line *line, const char *name);
uint64_t script_flags(struct script_line *line, const struct script_name *names);
/* NAME=HEX, or with @names NAME=A,B for the sum of their values. */
bool script_field(struct script_line *line, const char *name, const struct script_name *names,
		  uint64_t *value);
/* NAME=10ms */
bool script_duration_field(struct script_line *line, const char *name, uint64_t *ns);

/* Each returns 0 or MISMATCH. */
int script_expect(const char *what, uint64_t got, uint64_t expected);
int script_expect_bytes(const void *got, size_t size, const struct script_value *expected);

#endif /* SELFTESTS_SCRIPT_H */
