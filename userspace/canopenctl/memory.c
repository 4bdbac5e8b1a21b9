// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "memory.h"

static void **pool;
static size_t pool_count;

void *need(void *pointer)
{
	if (!pointer) {
		fputs("canopenctl: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return pointer;
}

void *grow(void *array, size_t count, size_t size)
{
	/* The room doubles whenever the count reaches a power of two. */
	if (count & (count - 1))
		return array;
	return need(reallocarray(array, count ? 2 * count : 1, size));
}

void *keep(void *pointer)
{
	pool = grow(pool, pool_count, sizeof(*pool));
	pool[pool_count++] = need(pointer);
	return pointer;
}

size_t kept(void)
{
	return pool_count;
}

void release(size_t mark)
{
	while (pool_count > mark)
		free(pool[--pool_count]);
}

char *vtext(const char *format, va_list ap)
{
	char *result;

	return keep(vasprintf(&result, format, ap) < 0 ? NULL : result);
}

char *text(const char *format, ...)
{
	char *result;
	va_list ap;

	va_start(ap, format);
	result = vtext(format, ap);
	va_end(ap);
	return result;
}

const char *join(const char *list, const char *separator, const char *item)
{
	return list ? text("%s%s%s", list, separator, item) : item;
}
