/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Memory for a program that runs one command. None of this returns without it.
 *
 * Text, and whatever else goes through pool_add(), lasts until the next pool_release(),
 * which a loop without a bound calls once a round.
 */
#ifndef CANOPENCTL_MEMORY_H
#define CANOPENCTL_MEMORY_H

#include <stdarg.h>
#include <stddef.h>

#define ARRAY_SIZE(array)  (sizeof(array) / sizeof((array)[0]))
#define __printf(at, from) __attribute__((__format__(printf, at, from)))
#define __noreturn	   __attribute__((__noreturn__))

/* Return: @pointer, if it is not NULL. */
void *must_alloc(void *pointer);
/* Return: @array, which has @count elements of @size bytes, with room for one more. */
void *grow_array(void *array, size_t count, size_t size);

void *pool_add(void *pointer);
size_t pool_mark(void);
/* Free what was kept since pool_mark() returned @mark. */
void pool_release(size_t mark);

char *pool_printf(const char *format, ...) __printf(1, 2);
char *pool_vprintf(const char *format, va_list ap) __printf(1, 0);
/* Return: @list, which may be NULL, with @item added. */
const char *pool_join(const char *list, const char *separator, const char *item);

#endif
