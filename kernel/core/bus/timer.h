/* SPDX-License-Identifier: GPL-2.0-only */
/* Deadlines. All times are absolute nanoseconds. */
#ifndef _CO_TIMER_H
#define _CO_TIMER_H

#include "core/port.h"

#define CO_NEVER U64_MAX

/**
 * struct co_heap_item - member of a heap
 * @key: the smallest comes first
 * @pos: place in the heap, from 1; 0 while outside
 */
struct co_heap_item {
	u64 key;
	u32 pos;
};

/**
 * struct co_heap - binary heap whose members can leave or move at any time
 * @items: room for every possible member; element 0 is unused
 * @count: members
 */
struct co_heap {
	struct co_heap_item **items;
	u32 count;
};

/**
 * struct co_timer - one deadline of a node
 * @item: its key is the deadline, and stays readable after expiry
 * @expired: called once, with the timer stopped
 */
struct co_timer {
	struct co_heap_item item;
	void (*expired)(struct co_node *node, struct co_timer *timer);
};

int co_heap_create(struct co_node *node, struct co_heap *heap, u32 room);
void co_heap_set(struct co_heap *heap, struct co_heap_item *item, u64 key);
void co_heap_remove(struct co_heap *heap, struct co_heap_item *item);

static inline struct co_heap_item *co_heap_first(const struct co_heap *heap)
{
	return heap->count ? heap->items[1] : NULL;
}

void co_timer_init(struct co_node *node, struct co_timer *timer,
		   void (*expired)(struct co_node *node, struct co_timer *timer));
void co_timer_at(struct co_node *node, struct co_timer *timer, u64 due);
void co_timer_after(struct co_node *node, struct co_timer *timer, u64 delay);
void co_timer_stop(struct co_node *node, struct co_timer *timer);
u64 co_next_period(u64 due, u64 period, u64 now);
u64 co_timer_next(struct co_node *node, const struct co_timer *timer, u64 due, u64 period);
u64 co_node_tick(struct co_node *node, u64 now);

static inline bool co_timer_running(const struct co_timer *timer)
{
	return timer->item.pos;
}

static inline u64 co_ms(u32 ms)
{
	return (u64)ms * NSEC_PER_MSEC;
}

static inline u64 co_us(u32 us)
{
	return (u64)us * NSEC_PER_USEC;
}

static inline u64 co_inhibit_time(u32 steps)
{
	return co_us(steps) * CO_INHIBIT_UNIT_US;
}

#endif /* _CO_TIMER_H */
