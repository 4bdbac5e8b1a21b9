// SPDX-License-Identifier: LGPL-2.1-or-later
/* Mapping a node's view, and finding values in it. It takes no lock and allocates nothing. */
#include <errno.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "view.h"

/* A longer batch would need too much stack. */
#define MAX_BATCH 256

static void map(struct kci_view *view, int node_fd)
{
	struct canopen_view_open arg = { .version = CANOPEN_VIEW_VERSION };
	int fd = ioctl(node_fd, CANOPEN_IOC_VIEW, &arg);
	struct canopen_view *shared;

	if (fd < 0)
		return;
	shared = mmap(NULL, arg.size, PROT_READ, MAP_SHARED, fd, 0);
	close(fd);
	if (shared == MAP_FAILED)
		return;
	if (!shared->count) {
		munmap(shared, arg.size);
		return;
	}
	view->size = arg.size;
	atomic_store_explicit(&view->shared, shared, memory_order_release);
}

/* A failure costs only speed. */
static void map_once(struct kci_view *view, int fd)
{
	int saved;

	if (atomic_load_explicit(&view->tried, memory_order_relaxed) ||
	    atomic_exchange(&view->tried, true))
		return;
	saved = errno;
	map(view, fd);
	errno = saved;
}

void kci_view_unmap(struct kci_view *view)
{
	if (view->shared)
		munmap((void *)view->shared, view->size);
}

const volatile struct canopen_view_value *kci_view_search(
	const volatile struct canopen_view *shared, uint32_t key, atomic_ushort *place)
{
	uint32_t low = 0, high = shared->count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;
		uint32_t found = shared->values[middle].key;

		if (found == key) {
			atomic_store_explicit(place, middle, memory_order_relaxed);
			return &shared->values[middle];
		}
		if (found < key)
			low = middle + 1;
		else
			high = middle;
	}
	return NULL;
}

/* The caller's elements change only once all have been read, as the system call may yet refuse one. */
bool kci_view_get_batch(struct kci_view *view, int fd, struct canopen_value *values, size_t count)
{
	const volatile struct canopen_view *shared;
	uint8_t types[MAX_BATCH], sizes[MAX_BATCH];
	uint64_t bits[MAX_BATCH];
	uint32_t seq;

	if (!count || count > MAX_BATCH || values->flags)
		return false;
	map_once(view, fd);
	shared = atomic_load_explicit(&view->shared, memory_order_acquire);
	if (!shared)
		return false;
	seq = kci_view_begin(shared);
	for (size_t i = 0; i < count; i++) {
		const volatile struct canopen_view_value *value =
			kci_view_find(view, shared, values[i].index, values[i].sub);

		if (!value || values[i].flags)
			return false;
		types[i] = value->type;
		sizes[i] = value->size;
		bits[i] = value->data;
		if (!sizes[i])
			return false;
	}
	if (!kci_view_end(shared, seq))
		return false;
	for (size_t i = 0; i < count; i++) {
		values[i].type = types[i];
		values[i].size = sizes[i];
		values[i].abort = 0;
		values[i].data = bits[i];
	}
	return true;
}
