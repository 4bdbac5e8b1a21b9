/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Reading numbers from a node's view. Whatever the view cannot answer at once is left to a system
 * call: a refusal, a change in progress, a deleted node, a module that has no view.
 */
#ifndef KCI_NODE_VIEW_H
#define KCI_NODE_VIEW_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/canopen.h>

#define KCI_PLACE_BITS 10
/* 2^32 divided by the golden ratio, which spreads neighbouring keys evenly. */
#define KCI_PLACE_HASH 0x61c88647U

/**
 * struct kci_view - a handle's mapping. Any thread may read through it.
 * @shared: NULL until it is mapped, which is tried once; it has at least one value
 * @size: of @shared
 * @tried: a thread has begun to map it
 * @places: by the hash of a key, the position of the value that was last found
 */
struct kci_view {
	const volatile struct canopen_view *_Atomic shared;
	size_t size;
	atomic_bool tried;
	atomic_ushort places[1 << KCI_PLACE_BITS];
};

void kci_view_unmap(struct kci_view *view);

/*
 * Maps the view of the node @fd, if need be. Return: whether all @count elements were plain numbers,
 * and have been read at one instant.
 */
bool kci_view_get_batch(struct kci_view *view, int fd, struct canopen_value *values, size_t count);

/* Return: the value that has @key, whose position is left in @place; or NULL. */
const volatile struct canopen_view_value *kci_view_search(
	const volatile struct canopen_view *shared, uint32_t key, atomic_ushort *place);

static inline const volatile struct canopen_view_value *kci_view_find(
	struct kci_view *view, const volatile struct canopen_view *shared, uint16_t index,
	uint8_t sub)
{
	uint32_t key = CANOPEN_VIEW_KEY(index, sub);
	atomic_ushort *place = &view->places[key * KCI_PLACE_HASH >> (32 - KCI_PLACE_BITS)];
	const volatile struct canopen_view_value *value =
		&shared->values[atomic_load_explicit(place, memory_order_relaxed)];

	return value->key == key ? value : kci_view_search(shared, key, place);
}

static inline uint32_t kci_view_begin(const volatile struct canopen_view *shared)
{
	return __atomic_load_n(&shared->seq, __ATOMIC_ACQUIRE);
}

/* Return: whether what has been read since kci_view_begin() gave @seq is whole. */
static inline bool kci_view_end(const volatile struct canopen_view *shared, uint32_t seq)
{
	atomic_thread_fence(memory_order_acquire);
	return __atomic_load_n(&shared->seq, __ATOMIC_RELAXED) == seq && !(seq & 1);
}

/* Return: the type of the number that has been read into @bits, or 0. */
static inline uint8_t kci_view_get(struct kci_view *view, uint16_t index, uint8_t sub, __u64 *bits)
{
	const volatile struct canopen_view *shared = atomic_load_explicit(&view->shared,
									  memory_order_acquire);
	const volatile struct canopen_view_value *value;
	uint32_t seq;
	bool present;

	value = shared ? kci_view_find(view, shared, index, sub) : NULL;
	if (!value)
		return 0;
	seq = kci_view_begin(shared);
	present = value->size;
	*bits = value->data;
	return kci_view_end(shared, seq) && present ? value->type : 0;
}

#endif /* KCI_NODE_VIEW_H */
