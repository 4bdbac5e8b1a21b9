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

/* Report an error in the configuration, at @line if that is not 0. Return: false. */
bool plan_error(const struct plan *plan, unsigned int line, const char *format, ...) PRINTF(3, 4);

/* Begin a section; plan_set() then adds to it. */
bool plan_begin(struct plan *plan, const char *name, unsigned int line);
bool plan_set(struct plan *plan, const char *key, const char *value, unsigned int line);

/* Add a key that counts for every section without its own. */
bool plan_share(struct plan *plan, const char *key, const char *value);

/* Give each section the shared keys that it lacks, and check the sections against each other. */
bool plan_finish(struct plan *plan);

void plan_free(struct plan *plan);

const struct setting *section_find(const struct section *section, const char *key);

/* Return: the device that a section of a finished plan describes, not yet started. */
struct kco_device *plan_device(const struct plan *plan, const struct section *section);

/* config.c */

#define CONFIG_MAX_SIZE (4 << 20)

/* Add the file @plan->file to the plan, or in its place these bytes. */
bool config_load(struct plan *plan);
bool config_parse(struct plan *plan, const void *data, size_t size);

/* log.c: one line on stderr, with control characters escaped. @who may be NULL. */
void say(int priority, const char *who, const char *format, ...) PRINTF(3, 4);

/* From now on, leave out what is less urgent than @priority. */
void say_up_to(int priority);

#endif /* KCANOPEND_PLAN_H */
