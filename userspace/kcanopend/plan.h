/* SPDX-License-Identifier: GPL-2.0-only */
/* The nodes that kcanopend is asked to run, as text from its flags and its configuration file. */
#ifndef KCANOPEND_PLAN_H
#define KCANOPEND_PLAN_H

#include <stdbool.h>
#include <stddef.h>

#include <kcanopen.h>

#define PRINTF(string, first) __attribute__((__format__(printf, string, first)))

/* Bad flags or a bad configuration: trying again will not help. */
#define EXIT_USAGE 2

/* @line is 0 for a flag. */
struct setting {
	char *key;
	char *value;
	unsigned int line;
};

/* One node. Only a file's sections have a @name. */
struct section {
	char *name;
	unsigned int line;
	struct setting *settings;
	size_t count;
};

/**
 * struct plan - all zeros is an empty one
 * @file: the configuration's path, or NULL
 * @shared: the flags, and the keys before the first section
 * @sections: the nodes
 * @count: how many
 */
struct plan {
	const char *file;
	struct section shared;
	struct section *sections;
	size_t count;
};

/* Whatever returns bool or a pointer here has reported its failure. */

/* plan.c */

/* Key @n of all that kcanopend and its profiles know, or NULL. @profile: who has it, or NULL. */
const struct kco_key *key_at(unsigned int n, const char **profile);
const struct kco_key *key_find(const char *name);

/* Return: the end of @value that names a file or folder, or NULL. */
const char *key_path(const struct kco_key *key, const char *value);

/* Report an error in the configuration, at @line if that is not 0. Return: false. */
bool plan_error(const struct plan *plan, unsigned int line, const char *format, ...) PRINTF(3, 4);

/* Begin a section; plan_set() then adds to it. */
bool plan_begin(struct plan *plan, const char *name, unsigned int line);
bool plan_set(struct plan *plan, const char *key, const char *value, unsigned int line);

/* Fill an empty plan from the command line's @flags and their file, and finish it. */
bool plan_load(struct plan *plan, const struct plan *flags, bool needs_interface);

/* Fill an empty plan with a copy of one section of a finished one. */
bool plan_extract(struct plan *plan, const struct plan *whole, const struct section *section);

void plan_free(struct plan *plan);

const struct setting *section_find(const struct section *section, const char *key);

/* Return: the value of a key, or "". */
const char *section_value(const struct section *section, const char *key);

/* Return: the device that a section of a finished plan describes, not yet started. */
struct kco_device *plan_device(const struct plan *plan, const struct section *section);

/* compare.c */

/* Return: a device for each section, or NULL if one has a mistake or two do not fit together. */
struct kco_device **plan_devices(const struct plan *plan);
void plan_free_devices(const struct plan *plan, struct kco_device **devices);

/* Return: the bit rate that any of the nodes gives the interface of node @n, or 0. */
uint32_t plan_bitrate(const struct plan *plan, struct kco_device **devices, size_t n);

/* True if both have the same keys and values. Only the order within one key counts. */
bool sections_equal(const struct section *a, const struct section *b);

/* Return: a checksum of the files that the section's keys name. */
uint64_t section_sum_files(const struct section *section);

/* config.c */

#define CONFIG_MAX_SIZE (4 << 20)

/* Add the file @plan->file to the plan, or in its place these bytes. */
bool config_load(struct plan *plan);
bool config_parse(struct plan *plan, const void *data, size_t size);

/* log.c: one line on stderr, with control characters escaped. @who may be NULL. */
void say(int priority, const char *who, const char *format, ...) PRINTF(3, 4);

/* From now on, leave out what is less urgent than @priority. */
void say_up_to(int priority);

/* From now on, never wait for stderr: if it does not keep up, count the lines and drop them. */
void say_in_background(void);

/* Before the exit: wait for the lines that are left, as long as stderr takes any. */
void say_flush(void);

#endif /* KCANOPEND_PLAN_H */
