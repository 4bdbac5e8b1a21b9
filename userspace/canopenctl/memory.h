/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Memory for a program that runs one command. None of this returns without it.
 *
 * Text, and whatever else goes through keep(), lasts until the next release(),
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
void *need(void *pointer);
/* Return: @array, which has @count elements of @size bytes, with room for one more. */
void *grow(void *array, size_t count, size_t size);

void *keep(void *pointer);
size_t kept(void);
/* Free what was kept since kept() returned @mark. */
void release(size_t mark);

char *text(const char *format, ...) __printf(1, 2);
char *vtext(const char *format, va_list ap) __printf(1, 0);
/* Return: @list, which may be NULL, with @item added. */
const char *join(const char *list, const char *separator, const char *item);

#endif
