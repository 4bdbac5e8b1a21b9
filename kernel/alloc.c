// SPDX-License-Identifier: GPL-2.0-only
/*
 * The core's memory. kvzalloc() would round a large dictionary up to a power of two, and would not
 * say beforehand whether it does.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "core/port.h"

static bool canopen_alloc_is_small(size_t size)
{
	return size <= 2 * PAGE_SIZE;
}

void *co_port_alloc(size_t size)
{
	gfp_t gfp = GFP_KERNEL_ACCOUNT | __GFP_ZERO | __GFP_NOWARN;

	return canopen_alloc_is_small(size) ? kmalloc(size, gfp) : __vmalloc(size, gfp);
}

size_t co_port_alloc_size(size_t size)
{
	return canopen_alloc_is_small(size) ? kmalloc_size_roundup(size) : PAGE_ALIGN(size);
}

void co_port_free(void *ptr)
{
	kvfree(ptr);
}
