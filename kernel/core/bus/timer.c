// SPDX-License-Identifier: GPL-2.0-only
/*
 * A node keeps its deadlines in a heap, and asks the port for one timer. That timer is only ever
 * brought forward: most deadlines move back or vanish long before they are due, and one idle
 * wake-up costs less than reprogramming for each.
 */
#include "core/bus/timer.h"
#include "core/memory.h"
#include "core/node.h"
#include "core/port.h"

int co_heap_create(struct co_node *node, struct co_heap *heap, u32 room)
{
	heap->items = co_alloc(node, room + 1, sizeof(*heap->items));
	return heap->items ? 0 : -ENOMEM;
}

static void co_heap_place(struct co_heap *heap, struct co_heap_item *item, u32 pos)
{
	heap->items[pos] = item;
	item->pos = pos;
}

/* Puts @item where it belongs, starting from the hole at @pos. */
static void co_heap_settle(struct co_heap *heap, struct co_heap_item *item, u32 pos)
{
	struct co_heap_item **items = heap->items;

	while (pos > 1 && items[pos / 2]->key > item->key) {
		co_heap_place(heap, items[pos / 2], pos);
		pos /= 2;
	}
	while (2 * pos <= heap->count) {
		u32 child = 2 * pos;

		if (child < heap->count && items[child + 1]->key < items[child]->key)
			child++;
		if (items[child]->key >= item->key)
			break;
		co_heap_place(heap, items[child], pos);
		pos = child;
	}
	co_heap_place(heap, item, pos);
}

void co_heap_set(struct co_heap *heap, struct co_heap_item *item, u64 key)
{
	item->key = key;
	co_heap_settle(heap, item, item->pos ?: ++heap->count);
}

void co_heap_remove(struct co_heap *heap, struct co_heap_item *item)
{
	struct co_heap_item *last;

	if (!item->pos)
		return;
	last = heap->items[heap->count--];
	if (last != item)
		co_heap_settle(heap, last, item->pos);
	item->pos = 0;
}

/* Only while the node is being built, which sizes the heap by these calls. */
void co_timer_init(struct co_node *node, struct co_timer *timer,
		   void (*expired)(struct co_node *node, struct co_timer *timer))
{
	timer->expired = expired;
	node->nr_timers++;
}

void co_timer_at(struct co_node *node, struct co_timer *timer, u64 due)
{
	co_heap_set(&node->timers, &timer->item, due);
	if (due < node->armed) {
		node->armed = due;
		co_port_node_timer(node, due);
	}
}

void co_timer_after(struct co_node *node, struct co_timer *timer, u64 delay)
{
	co_timer_at(node, timer, co_now(node) + delay);
}

/* The first time after @now in the rhythm of @due. Missed periods are skipped, not caught up. */
u64 co_next_period(u64 due, u64 period, u64 now)
{
	due += period;
	if (due <= now)
		due += (div64_u64(now - due, period) + 1) * period;
	return due;
}

/* The same for a producer whose @timer has just expired. Counts the periods that it was late by. */
u64 co_timer_next(struct co_node *node, const struct co_timer *timer, u64 due, u64 period)
{
	u64 late = co_now(node) - timer->item.key;

	if (late >= period)
		node->counters[CANOPEN_COUNTER_PERIODS_SKIPPED] += div64_u64(late, period);
	return co_next_period(due, period, co_now(node));
}

/**
 * co_node_tick() - run the timers that are due
 * @node: the node that has the timers
 * @now: the time
 *
 * Return: when to call again, or CO_NEVER. The port is not told in any other way.
 */
u64 co_node_tick(struct co_node *node, u64 now)
{
	struct co_heap_item *item;

	co_enter(node, now);
	co_count(node, CANOPEN_COUNTER_TIMER_RUNS);
	node->armed = 0;
	while ((item = co_heap_first(&node->timers)) && item->key <= now) {
		struct co_timer *timer = container_of(item, struct co_timer, item);

		co_count_max(node, CANOPEN_COUNTER_TIMER_LATE_MAX_NS, now - item->key);
		co_heap_remove(&node->timers, item);
		timer->expired(node, timer);
		co_flush(node);
	}
	node->armed = item ? item->key : CO_NEVER;
	return node->armed;
}

void co_timer_stop(struct co_node *node, struct co_timer *timer)
{
	co_heap_remove(&node->timers, &timer->item);
}
