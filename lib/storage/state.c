// SPDX-License-Identifier: LGPL-2.1-or-later
/* The records of a state, in memory. */

#include <stdlib.h>
#include <string.h>

#include "internal.h"
#include "state.h"

#define FIRST_ROOM 16

void kci_state_clear(struct kci_state *state)
{
	for (size_t i = 0; i < state->count; i++)
		free(state->records[i]);
	free(state->records);
	*state = (struct kci_state){};
}

int kci_state_copy(struct kci_state *copy, const struct kci_state *state)
{
	for (size_t i = 0; i < state->count; i++) {
		const struct kci_record *record = state->records[i];
		int err = kci_state_put(copy, record->key, record->type, record->flags,
					record->data, record->size);

		if (err) {
			kci_state_clear(copy);
			return err;
		}
	}
	return 0;
}

size_t kci_state_seek(const struct kci_state *state, uint32_t key)
{
	size_t low = 0, high = state->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (state->records[middle]->key < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

const struct kci_record *kci_state_find(const struct kci_state *state, uint32_t key)
{
	size_t at = kci_state_seek(state, key);

	return at < state->count && state->records[at]->key == key ? state->records[at] : NULL;
}

static int make_room(struct kci_state *state)
{
	size_t room = state->room ? 2 * state->room : FIRST_ROOM;
	struct kci_record **records;

	if (state->count < state->room)
		return 0;
	records = reallocarray(state->records, room, sizeof(*records));
	if (!records)
		return kci_no_memory();
	state->records = records;
	state->room = room;
	return 0;
}

int kci_state_put(struct kci_state *state, uint32_t key, uint8_t type, uint8_t flags,
		  const void *data, size_t size)
{
	size_t at = kci_state_seek(state, key);
	struct kci_record *record;

	if (make_room(state))
		return -ENOMEM;
	record = malloc(sizeof(*record) + size);
	if (!record)
		return kci_no_memory();
	*record = (struct kci_record){ .key = key, .type = type, .flags = flags, .size = size };
	if (size)
		memcpy(record->data, data, size);

	if (at < state->count && state->records[at]->key == key) {
		free(state->records[at]);
	} else {
		memmove(&state->records[at + 1], &state->records[at],
			(state->count - at) * sizeof(*state->records));
		state->count++;
	}
	state->records[at] = record;
	return 0;
}

size_t kci_state_drop(struct kci_state *state, uint32_t first, uint32_t last)
{
	size_t begin = kci_state_seek(state, first), end = begin;

	while (end < state->count && state->records[end]->key <= last)
		free(state->records[end++]);
	if (end == begin)
		return 0;
	memmove(&state->records[begin], &state->records[end],
		(state->count - end) * sizeof(*state->records));
	state->count -= end - begin;
	return end - begin;
}

bool kci_state_get_number(const struct kci_state *state, uint32_t key, uint32_t *number)
{
	const struct kci_record *record = kci_state_find(state, key);

	if (!record || record->size != sizeof(*number))
		return false;
	*number = kci_get_le(record->data, sizeof(*number));
	return true;
}

int kci_state_put_number(struct kci_state *state, uint32_t key, uint32_t number)
{
	uint8_t bytes[sizeof(number)];

	kci_put_le(bytes, sizeof(bytes), number);
	return kci_state_put(state, key, CANOPEN_TYPE_U32, 0, bytes, sizeof(bytes));
}
