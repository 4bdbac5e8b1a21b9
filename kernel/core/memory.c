// SPDX-License-Identifier: GPL-2.0-only
/* A node's memory, which is counted as the allocator really spends it. */
#include "core/memory.h"
#include "core/node.h"
#include "core/port.h"

/**
 * struct co_allocation - one block from the port, which several arrays may share
 * @next: the block before it
 * @used: bytes of @data that have been given out
 * @room: bytes of @data, with what the allocator has added by rounding
 * @data: the arrays
 */
struct co_allocation {
	struct co_allocation *next;
	u32 used;
	u32 room;
	u64 data[];
};

/* Books an allocation of @size bytes, unless that would pass the limit. */
int co_charge(struct co_node *node, size_t size)
{
	u64 *used = &node->counters[CANOPEN_COUNTER_MEMORY];

	if (size > CANOPEN_MAX_MEMORY || *used + co_port_alloc_size(size) > CANOPEN_MAX_MEMORY) {
		node->too_big = true;
		return -ENOMEM;
	}
	*used += co_port_alloc_size(size);
	return 0;
}

void co_uncharge(struct co_node *node, size_t size)
{
	node->counters[CANOPEN_COUNTER_MEMORY] -= co_port_alloc_size(size);
}

static struct co_allocation *co_allocation_add(struct co_node *node, size_t room)
{
	size_t bytes = sizeof(struct co_allocation) + room;
	struct co_allocation *a;

	if (co_charge(node, bytes))
		return NULL;
	bytes = co_port_alloc_size(bytes);
	a = co_port_alloc(bytes);
	if (!a)
		return NULL;
	a->room = bytes - sizeof(*a);
	a->next = node->allocations;
	node->allocations = a;
	return a;
}

/* A zeroed array that lives as long as the node. NULL means failure, also if @count is 0. */
void *co_alloc(struct co_node *node, size_t count, size_t size)
{
	size_t bytes = ALIGN(count * size, sizeof(u64));
	struct co_allocation *a = node->allocations;

	while (a && a->room - a->used < bytes)
		a = a->next;
	if (!a)
		a = co_allocation_add(node, bytes);
	if (!a)
		return NULL;
	a->used += bytes;
	return (u8 *)a->data + a->used - bytes;
}

void co_free_all(struct co_node *node)
{
	while (node->allocations) {
		struct co_allocation *a = node->allocations;

		node->allocations = a->next;
		co_port_free(a);
	}
}
