/* SPDX-License-Identifier: GPL-2.0-only */
/* The copy of a node's numbers that applications read without a call. */
#ifndef _CO_VIEW_H
#define _CO_VIEW_H

#include "core/dict/dict.h"

/**
 * struct co_view - the writer's side of a &struct canopen_view
 * @shared: has a value for each entry, and is only ever written; NULL while nobody reads
 * @seq: the true &canopen_view.seq
 * @changing: @seq is odd, until the next co_flush()
 */
struct co_view {
	struct canopen_view *shared;
	u32 seq;
	bool changing;
};

size_t co_view_size(const struct co_dict *dict);
void co_view_attach(struct co_node *node, struct canopen_view *shared);
void co_view_fill(struct co_node *node, u32 first, u32 count);
void co_view_detach(struct co_node *node);
void co_view_write(struct co_node *node, const struct co_entry *e);
void co_view_publish(struct co_view *view);

#endif /* _CO_VIEW_H */
