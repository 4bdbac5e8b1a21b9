// SPDX-License-Identifier: LGPL-2.1-or-later
/* A dictionary as a container of objects and their entries. */
#include <stdlib.h>
#include <string.h>

#include "dict/layout.h"

struct kco_dict *kco_dict_new(void)
{
	struct kco_dict *dict = calloc(1, sizeof(*dict));

	if (!dict)
		kci_no_memory();
	return dict;
}

static void free_entry(struct kco_entry *entry)
{
	kci_entry_clear(entry);
	free(entry);
}

static void free_object(struct kci_object *object)
{
	if (!object)
		return;
	for (size_t i = 0; i < object->count; i++)
		free_entry(object->entries[i]);
	free(object->entries);
	free(object->name);
	free(object);
}

void kco_dict_free(struct kco_dict *dict)
{
	int err = errno;

	if (!dict)
		return;
	for (size_t page = 0; page < ARRAY_SIZE(dict->pages); page++) {
		for (size_t i = 0; dict->pages[page] && i < KCI_PAGE_OBJECTS; i++)
			free_object(dict->pages[page][i]);
		free(dict->pages[page]);
	}
	kci_info_free(dict);
	free(dict);
	errno = err;
}

struct kci_object *kci_dict_object(const struct kco_dict *dict, uint16_t index)
{
	struct kci_object **page = dict->pages[index / KCI_PAGE_OBJECTS];

	return page ? page[index % KCI_PAGE_OBJECTS] : NULL;
}

/* How many of the object's entries are below @sub. */
static size_t position(const struct kci_object *object, unsigned int sub)
{
	size_t low = 0, high = object->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (object->entries[middle]->sub < sub)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct kco_entry *kci_dict_entry(const struct kco_dict *dict, uint16_t index, uint8_t sub)
{
	const struct kci_object *object = kci_dict_object(dict, index);
	size_t at;

	if (!object)
		return NULL;
	at = position(object, sub);
	return at < object->count && object->entries[at]->sub == sub ? object->entries[at] : NULL;
}

uint64_t kci_dict_initial(const struct kco_dict *dict, uint16_t index, uint8_t sub)
{
	const struct kco_entry *entry = kci_dict_entry(dict, index, sub);
	size_t size = 0;
	const void *bytes = entry ? kco_entry_bytes(entry, KCO_INITIAL, &size) : NULL;

	return bytes && kco_type_size(entry->type) ? kci_get_le(bytes, size) : 0;
}

static int no_object(uint16_t index)
{
	return kci_fail(ENOENT, "the dictionary has no object %04X", index);
}

struct kco_entry *kco_dict_find(const struct kco_dict *dict, uint16_t index, uint8_t sub)
{
	struct kco_entry *entry = kci_dict_entry(dict, index, sub);

	if (entry)
		return entry;
	return kci_fail_null(ENOENT, "the dictionary has no entry %04X:%X: %s", index, sub,
			     kco_abort_text(kci_dict_object(dict, index) ? CANOPEN_ABORT_NO_SUB :
									   CANOPEN_ABORT_NO_INDEX));
}

struct kco_entry *kco_dict_next(const struct kco_dict *dict, const struct kco_entry *entry)
{
	const struct kci_object *object;
	unsigned int index = 0;

	if (entry) {
		size_t at;

		object = kci_dict_object(dict, entry->index);
		at = position(object, entry->sub + 1);
		if (at < object->count)
			return object->entries[at];
		index = entry->index + 1;
	}
	for (; index <= UINT16_MAX; index++) {
		object = kci_dict_object(dict, index);
		if (object)
			return object->entries[0];
		if (!dict->pages[index / KCI_PAGE_OBJECTS])
			index |= KCI_PAGE_OBJECTS - 1;
	}
	return NULL;
}

static bool insert_into(struct kci_object *object, struct kco_entry *entry)
{
	size_t at = position(object, entry->sub);
	struct kco_entry **entries = object->entries;

	if (object->count == object->room) {
		uint16_t room = object->room ? 2 * object->room : 1;

		entries = reallocarray(entries, room, sizeof(*entries));
		if (!entries)
			return false;
		object->entries = entries;
		object->room = room;
	}
	memmove(entries + at + 1, entries + at, (object->count++ - at) * sizeof(*entries));
	entries[at] = entry;
	return true;
}

static int insert(struct kco_dict *dict, struct kco_entry *entry)
{
	struct kci_object ***page = &dict->pages[entry->index / KCI_PAGE_OBJECTS];
	struct kci_object *object = kci_dict_object(dict, entry->index);

	if (object)
		return insert_into(object, entry) ? 0 : kci_no_memory();

	if (!*page)
		*page = calloc(KCI_PAGE_OBJECTS, sizeof(**page));
	object = calloc(1, sizeof(*object));
	if (!*page || !object || !insert_into(object, entry)) {
		free(object);
		return kci_no_memory();
	}
	(*page)[entry->index % KCI_PAGE_OBJECTS] = object;
	dict->objects++;
	return 0;
}

struct kco_entry *kco_dict_add(struct kco_dict *dict, uint16_t index, uint8_t sub,
			       unsigned int type, unsigned int access, const char *name)
{
	struct kco_entry *entry;

	if (!index)
		return kci_fail_null(EINVAL, "0000 is not the index of an object");
	if (kci_dict_entry(dict, index, sub))
		return kci_fail_null(EEXIST, "the dictionary already has %04X:%X", index, sub);
	if (dict->entries == CANOPEN_MAX_ENTRIES)
		return kci_fail_null(E2BIG, "too many entries: the limit is 65,536 a dictionary");

	entry = calloc(1, sizeof(*entry));
	if (!entry) {
		kci_no_memory();
		return NULL;
	}
	entry->index = index;
	entry->sub = sub;
	if (kco_entry_set_type(entry, type) || kco_entry_set_access(entry, access) ||
	    kco_entry_set_name(entry, name) || insert(dict, entry)) {
		free_entry(entry);
		return NULL;
	}
	dict->entries++;
	return entry;
}

struct kco_entry *kci_dict_add_copy(struct kco_dict *dict, uint16_t index, uint8_t sub,
				    const struct kco_entry *from)
{
	struct kco_entry *entry = kco_dict_add(dict, index, sub, from->type, from->access,
					       from->name);

	if (!entry)
		return NULL;
	entry->flags = from->flags;
	entry->obj_flags = from->obj_flags;
	entry->capacity = from->capacity;
	entry->line = from->line;
	for (int slot = 0; slot < KCO_INITIAL; slot++) {
		size_t size;
		const void *data = kco_entry_bytes(from, slot, &size);

		if (kco_entry_set_bytes(entry, slot, data, size))
			return NULL;
		entry->slots[slot].node_id = from->slots[slot].node_id;
	}
	return entry;
}

int kco_dict_remove(struct kco_dict *dict, uint16_t index, int sub)
{
	struct kci_object *object = kci_dict_object(dict, index);

	if (!object)
		return no_object(index);
	if (sub < -1 || sub > UINT8_MAX)
		return kci_fail(ENOENT, "%d is not a sub-index", sub);
	if (sub >= 0 && !kco_dict_find(dict, index, sub))
		return -ENOENT;

	if (sub >= 0 && object->count > 1) {
		size_t at = position(object, sub);

		free_entry(object->entries[at]);
		memmove(object->entries + at, object->entries + at + 1,
			(--object->count - at) * sizeof(*object->entries));
		dict->entries--;
		return 0;
	}
	dict->entries -= object->count;
	dict->objects--;
	dict->pages[index / KCI_PAGE_OBJECTS][index % KCI_PAGE_OBJECTS] = NULL;
	free_object(object);
	return 0;
}

static int copy_into(struct kco_dict *copy, const struct kco_dict *dict)
{
	const struct kco_entry *entry;

	copy->node_id = dict->node_id;
	copy->bitrate = dict->bitrate;
	for (size_t i = 0; i < dict->info_count; i++) {
		const struct kci_info *info = &dict->info[i];

		if (kco_dict_set_info(copy, kci_info_names[info->section], info->key, info->value))
			return -1;
	}
	kco_dict_for_each(entry, dict) {
		const struct kci_object *object = kci_dict_object(dict, entry->index);

		if (!kci_dict_add_copy(copy, entry->index, entry->sub, entry))
			return -1;
		if (entry == object->entries[0] &&
		    kco_dict_set_object(copy, entry->index, object->code, object->name))
			return -1;
	}
	return 0;
}

struct kco_dict *kco_dict_copy(const struct kco_dict *dict)
{
	struct kco_dict *copy = kco_dict_new();

	if (copy && copy_into(copy, dict)) {
		kco_dict_free(copy);
		return NULL;
	}
	return copy;
}

size_t kco_dict_entries(const struct kco_dict *dict)
{
	return dict->entries;
}

size_t kco_dict_objects(const struct kco_dict *dict)
{
	return dict->objects;
}

int kco_dict_set_object(struct kco_dict *dict, uint16_t index, unsigned int code, const char *name)
{
	struct kci_object *object = kci_dict_object(dict, index);
	int err;

	if (!object)
		return no_object(index);
	if (code && code != KCO_OBJECT_DOMAIN &&
	    (code < KCO_OBJECT_VAR || code > KCO_OBJECT_RECORD))
		return kci_fail(EINVAL, "%u is not an object code", code);
	err = kci_replace_name(&object->name, name);
	if (!err)
		object->code = code;
	return err;
}

/* A variable is a lone sub-index 0, whatever it was before entries came or went. */
static unsigned int object_code(const struct kci_object *object)
{
	const struct kco_entry *first = object->entries[0];

	if (object->code == KCO_OBJECT_ARRAY || object->code == KCO_OBJECT_RECORD)
		return object->code;
	if (object->count > 1 || first->sub)
		return KCO_OBJECT_RECORD;
	if (object->code == KCO_OBJECT_DOMAIN && first->type == CANOPEN_TYPE_DOMAIN)
		return KCO_OBJECT_DOMAIN;
	return KCO_OBJECT_VAR;
}

unsigned int kco_dict_object_code(const struct kco_dict *dict, uint16_t index)
{
	const struct kci_object *object = kci_dict_object(dict, index);

	return object ? object_code(object) : 0;
}

const char *kco_dict_object_name(const struct kco_dict *dict, uint16_t index)
{
	const struct kci_object *object = kci_dict_object(dict, index);

	if (object && object->name)
		return object->name;
	if (object && object_code(object) <= KCO_OBJECT_VAR)
		return kco_entry_name(object->entries[0]);
	return "";
}
