/* SPDX-License-Identifier: GPL-2.0-only */
/* Linked lists, for platform.h. They check their neighbours, as a debug kernel's do. */
#ifndef SHIM_LIST_H
#define SHIM_LIST_H

#include <assert.h>

struct list_head {
	struct list_head *next;
	struct list_head *prev;
};

static inline void INIT_LIST_HEAD(struct list_head *item)
{
	*item = (struct list_head){ item, item };
}

static inline bool list_empty(const struct list_head *list)
{
	return list->next == list;
}

static inline void list_add_tail(struct list_head *item, struct list_head *list)
{
	assert(!item->next || list_empty(item));
	*item = (struct list_head){ .next = list, .prev = list->prev };
	item->prev->next = item;
	item->next->prev = item;
}

static inline void list_del(struct list_head *item)
{
	assert(item->prev->next == item && item->next->prev == item);
	item->prev->next = item->next;
	item->next->prev = item->prev;
	*item = (struct list_head){};
}

static inline void list_del_init(struct list_head *item)
{
	list_del(item);
	INIT_LIST_HEAD(item);
}

static inline void list_move_tail(struct list_head *item, struct list_head *list)
{
	list_del(item);
	list_add_tail(item, list);
}

static inline void list_splice_tail_init(struct list_head *from, struct list_head *to)
{
	while (!list_empty(from))
		list_move_tail(from->next, to);
}

/* The entry at @link, or NULL at @end. */
static inline void *shim_entry(const void *link, const void *end, size_t offset)
{
	return link == end ? NULL : (char *)link - offset;
}

#define SHIM_AT(pos, link, end, member) shim_entry(link, end, offsetof(typeof(*(pos)), member))

#define SHIM_WALK(pos, first, end, member)                    \
	for ((pos) = SHIM_AT(pos, first, end, member); (pos); \
	     (pos) = SHIM_AT(pos, (pos)->member.next, end, member))

#define list_first_entry(list, type, member)   container_of((list)->next, type, member)
#define list_for_each_entry(pos, list, member) SHIM_WALK(pos, (list)->next, list, member)
#define list_for_each_entry_safe(pos, after, list, member)                              \
	for ((pos) = SHIM_AT(pos, (list)->next, list, member);                          \
	     (pos) && ((after) = SHIM_AT(pos, (pos)->member.next, list, member), true); \
	     (pos) = (after))

struct hlist_node {
	struct hlist_node *next;
	struct hlist_node **pointed_from;
};

struct hlist_head {
	struct hlist_node *first;
};

static inline void INIT_HLIST_NODE(struct hlist_node *item)
{
	*item = (struct hlist_node){};
}

static inline bool hlist_unhashed(const struct hlist_node *item)
{
	return !item->pointed_from;
}

static inline void shim_insert(struct hlist_node *item, struct hlist_node **at)
{
	assert(hlist_unhashed(item));
	*item = (struct hlist_node){ .next = *at, .pointed_from = at };
	*at = item;
	if (item->next)
		item->next->pointed_from = &item->next;
}

static inline void hlist_del_init(struct hlist_node *item)
{
	if (hlist_unhashed(item))
		return;
	assert(*item->pointed_from == item);
	*item->pointed_from = item->next;
	if (item->next)
		item->next->pointed_from = item->pointed_from;
	INIT_HLIST_NODE(item);
}

#define hlist_add_head(item, list)		shim_insert(item, &(list)->first)
#define hlist_add_behind(item, other)		shim_insert(item, &(other)->next)
#define hlist_entry(link, type, member)		container_of(link, type, member)
#define hlist_for_each_entry(pos, list, member) SHIM_WALK(pos, (list)->first, NULL, member)
#define hlist_for_each_entry_safe(pos, after, list, member)     \
	for ((pos) = SHIM_AT(pos, (list)->first, NULL, member); \
	     (pos) && ((after) = (pos)->member.next, true);     \
	     (pos) = SHIM_AT(pos, after, NULL, member))

#endif /* SHIM_LIST_H */
