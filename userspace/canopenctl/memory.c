// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "memory.h"

static void **pool;
static size_t pool_count;

void *must_alloc(void *pointer)
{
	if (!pointer) {
		fputs("canopenctl: out of memory\n", stderr);
		exit(EXIT_FAILURE);
	}
	return pointer;
}

void *grow_array(void *array, size_t count, size_t size)
{
	/* The room doubles whenever the count reaches a power of two. */
	if (count & (count - 1))
		return array;
	return must_alloc(reallocarray(array, count ? 2 * count : 1, size));
}

void *pool_add(void *pointer)
{
	pool = grow_array(pool, pool_count, sizeof(*pool));
	pool[pool_count++] = must_alloc(pointer);
	return pointer;
}

size_t pool_mark(void)
{
	return pool_count;
}

void pool_release(size_t mark)
{
	while (pool_count > mark)
		free(pool[--pool_count]);
}

char *pool_vprintf(const char *format, va_list ap)
{
	char *result;

	return pool_add(vasprintf(&result, format, ap) < 0 ? NULL : result);
}

char *pool_printf(const char *format, ...)
{
	char *result;
	va_list ap;

	va_start(ap, format);
	result = pool_vprintf(format, ap);
	va_end(ap);
	return result;
}

const char *pool_join(const char *list, const char *separator, const char *item)
{
	return list ? pool_printf("%s%s%s", list, separator, item) : item;
}
