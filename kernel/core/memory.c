// SPDX-License-Identifier: GPL-2.0-only
/* A node's memory, which is counted as the allocator really spends it. */
#include "core/memory.h"
#include "core/node.h"
#include "core/port.h"

struct co_allocation {
	struct co_allocation *next;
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

/* A zeroed array that lives as long as the node. NULL means failure, also if @count is 0. */
void *co_alloc(struct co_node *node, size_t count, size_t size)
{
	size_t bytes = sizeof(struct co_allocation) + count * size;
	struct co_allocation *a;

	if (co_charge(node, bytes))
		return NULL;
	a = co_port_alloc(bytes);
	if (!a)
		return NULL;
	a->next = node->allocations;
	node->allocations = a;
	return a->data;
}

void co_free_all(struct co_node *node)
{
	while (node->allocations) {
		struct co_allocation *a = node->allocations;

		node->allocations = a->next;
		co_port_free(a);
	}
}
