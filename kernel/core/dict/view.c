// SPDX-License-Identifier: GPL-2.0-only
/*
 * The view follows the dictionary under a sequence count. The first change makes the count odd, and
 * co_flush() makes it even again, so a reader sees the same whole changes that a TPDO sees. Nothing
 * here waits for a reader, or reads the shared memory.
 */
#include "core/dict/dict.h"
#include "core/dict/view.h"
#include "core/node.h"

size_t co_view_size(const struct co_dict *dict)
{
	return sizeof(struct canopen_view) + dict->count * sizeof(struct canopen_view_value);
}

static void co_view_begin(struct co_view *view)
{
	if (likely(view->changing))
		return;
	view->changing = true;
	WRITE_ONCE(view->shared->seq, ++view->seq);
	/* Pairs with the reader's barrier before its second look at the count. */
	smp_wmb();
}

void co_view_publish(struct co_view *view)
{
	view->changing = false;
	/* Pairs with the reader's barrier after its first look at the count. */
	smp_wmb();
	WRITE_ONCE(view->shared->seq, ++view->seq);
}

/* An observer must not learn more from the view than from a batch. */
void co_view_write(struct co_node *node, const struct co_entry *e)
{
	struct canopen_view_value *value = &node->view.shared->values[e - node->dict.entries];
	u64 data = e->value;
	u8 size = co_size(e);

	if (unlikely(!size || e->flags & (CO_F_EMPTY | CO_F_CLAIM_READ))) {
		size = 0;
		data = 0;
	}
	co_view_begin(&node->view);
	WRITE_ONCE(value->size, size);
	WRITE_ONCE(value->data, data);
}

/* @shared is co_view_size() bytes of zeros, and has no reader until all of it has been filled. */
void co_view_attach(struct co_node *node, struct canopen_view *shared)
{
	shared->version = CANOPEN_VIEW_VERSION;
	shared->count = node->dict.count;
	node->view = (struct co_view){ .shared = shared };
}

/* Up to @count entries, so that the caller can drop the lock in between. */
void co_view_fill(struct co_node *node, u32 first, u32 count)
{
	u32 i;

	for (i = first; i < node->dict.count && i - first < count; i++) {
		const struct co_entry *e = &node->dict.entries[i];

		node->view.shared->values[i].key = e->key;
		node->view.shared->values[i].type = e->type;
		co_view_write(node, e);
	}
}

/* Leaves the count odd, so that no reader takes the last values for live ones. */
void co_view_detach(struct co_node *node)
{
	if (node->view.shared)
		co_view_begin(&node->view);
	node->view = (struct co_view){};
}
