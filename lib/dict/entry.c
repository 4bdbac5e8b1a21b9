// SPDX-License-Identifier: LGPL-2.1-or-later
/* What describes one entry: its attributes, default, limits and parameter value. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dict/layout.h"
#include "dict/number.h"

#define entry_fail(entry, err, format, ...) \
	kci_fail(err, "%04X:%X: " format, (entry)->index, (entry)->sub, ##__VA_ARGS__)

static bool is_number(const struct kco_entry *entry)
{
	return kco_type_size(entry->type) > 0;
}

static void unset(struct kco_entry *entry, enum kco_slot slot)
{
	if (entry->slots[slot].set && !is_number(entry))
		free(entry->slots[slot].bytes);
	entry->slots[slot] = (struct kci_slot){};
}

static void unset_all(struct kco_entry *entry)
{
	for (int slot = 0; slot < KCO_INITIAL; slot++)
		unset(entry, slot);
}

void kci_entry_clear(struct kco_entry *entry)
{
	unset_all(entry);
	free(entry->name);
	entry->name = NULL;
}

uint16_t kco_entry_index(const struct kco_entry *entry)
{
	return entry->index;
}

uint8_t kco_entry_sub(const struct kco_entry *entry)
{
	return entry->sub;
}

unsigned int kco_entry_type(const struct kco_entry *entry)
{
	return entry->type;
}

int kco_entry_set_type(struct kco_entry *entry, unsigned int type)
{
	if (kco_type_size(type) < 0)
		return entry_fail(entry, EINVAL, "%s", kco_error());
	if (type != entry->type) {
		unset_all(entry);
		entry->capacity = 0;
		entry->type = type;
	}
	return 0;
}

unsigned int kco_entry_access(const struct kco_entry *entry)
{
	return entry->access;
}

int kco_entry_set_access(struct kco_entry *entry, unsigned int access)
{
	if (access > CANOPEN_ACCESS_CONST)
		return entry_fail(entry, EINVAL, "%u is not an access type", access);
	entry->access = access;
	return 0;
}

const char *kco_entry_name(const struct kco_entry *entry)
{
	return entry->name ?: "";
}

int kci_replace_name(char **old, const char *name)
{
	char *copy = NULL;

	if (name && *name) {
		if (strnlen(name, KCO_MAX_NAME + 1) > KCO_MAX_NAME)
			return kci_fail(EINVAL, "the name \"%.40s...\" is longer than %d bytes",
					name, KCO_MAX_NAME);
		copy = strdup(name);
		if (!copy)
			return kci_no_memory();
	}
	free(*old);
	*old = copy;
	return 0;
}

int kco_entry_set_name(struct kco_entry *entry, const char *name)
{
	return kci_replace_name(&entry->name, name);
}

unsigned int kco_entry_flags(const struct kco_entry *entry)
{
	return entry->flags;
}

int kco_entry_set_flags(struct kco_entry *entry, unsigned int flags)
{
	if (flags & ~KCI_ENTRY_FLAGS)
		return entry_fail(entry, EINVAL, "flags 0x%X cannot be set",
				  flags & ~KCI_ENTRY_FLAGS);
	entry->flags = flags;
	return 0;
}

static size_t longest_value(const struct kco_entry *entry)
{
	size_t a = entry->slots[KCO_DEFAULT].size, b = entry->slots[KCO_PARAMETER].size;

	return a > b ? a : b;
}

size_t kco_entry_capacity(const struct kco_entry *entry)
{
	size_t capacity = entry->capacity;

	if (is_number(entry))
		return kco_type_size(entry->type);
	if (!capacity)
		capacity = entry->type == CANOPEN_TYPE_DOMAIN ? KCO_DOMAIN_CAPACITY :
								KCO_STRING_CAPACITY;
	return capacity > longest_value(entry) ? capacity : longest_value(entry);
}

static int check_memory(const struct kco_entry *entry, size_t size)
{
	if (size <= CANOPEN_MAX_MEMORY)
		return 0;
	return entry_fail(entry, ERANGE, "%zu bytes are past the limit of %d MiB of memory a node",
			  size, CANOPEN_MAX_MEMORY >> 20);
}

int kco_entry_set_capacity(struct kco_entry *entry, size_t capacity)
{
	if (is_number(entry))
		return entry_fail(entry, EINVAL, "only a string or domain has a capacity, not %s",
				  kco_type_name(entry->type));
	if (capacity && capacity < longest_value(entry))
		return entry_fail(entry, ERANGE,
				  "a capacity of %zu is less than the %zu bytes of its default",
				  capacity, longest_value(entry));
	if (check_memory(entry, capacity))
		return -ERANGE;
	entry->capacity = capacity;
	return 0;
}

/* NULL if it is not set. */
static const struct kci_slot *find_slot(const struct kco_entry *entry, enum kco_slot slot)
{
	if (slot == KCO_INITIAL)
		slot = entry->slots[KCO_PARAMETER].set ? KCO_PARAMETER : KCO_DEFAULT;
	if ((unsigned int)slot >= KCO_INITIAL || !entry->slots[slot].set)
		return NULL;
	return &entry->slots[slot];
}

static bool is_limit(enum kco_slot slot)
{
	return slot == KCO_LOW || slot == KCO_HIGH;
}

static int check_slot(const struct kco_entry *entry, enum kco_slot slot, bool setting)
{
	if ((unsigned int)slot > KCO_INITIAL)
		return entry_fail(entry, EINVAL, "%d is not a slot", slot);
	if (setting && is_limit(slot) && !kci_has_limits(entry->type))
		return entry_fail(entry, EINVAL, "%s has no limits", kco_type_name(entry->type));
	return 0;
}

static int replace_slot(struct kco_entry *entry, enum kco_slot slot, struct kci_slot value)
{
	if (slot == KCO_INITIAL) {
		unset(entry, KCO_PARAMETER);
		slot = KCO_DEFAULT;
	}
	unset(entry, slot);
	entry->slots[slot] = value;
	return 0;
}

static int not_a_number(const struct kco_entry *entry)
{
	return entry_fail(entry, EINVAL, "%s is not a number", kco_type_name(entry->type));
}

static int not_set(const struct kco_entry *entry)
{
	return entry_fail(entry, ENODATA, "the dictionary gives no such value");
}

int kco_entry_number(const struct kco_entry *entry, enum kco_slot slot, uint64_t *bits)
{
	const struct kci_slot *value = find_slot(entry, slot);

	*bits = 0;
	if (!is_number(entry))
		return not_a_number(entry);
	if (!value)
		return not_set(entry);
	*bits = kci_get_le(value->number, value->size);
	return value->node_id ? KCO_PLUS_NODE_ID : 0;
}

static bool fits(unsigned int type, uint64_t bits)
{
	size_t size = kco_type_size(type);

	if (type == CANOPEN_TYPE_BOOLEAN)
		return bits <= 1;
	if (kco_type_kind(type) == KCO_KIND_SIGNED && (uint64_t)kci_sign_extend(bits, size) == bits)
		return true;
	return bits <= kci_mask(size);
}

int kco_entry_set_number(struct kco_entry *entry, enum kco_slot slot, uint64_t bits,
			 unsigned int flags)
{
	struct kci_slot value = { .set = true, .node_id = flags };
	unsigned int type = entry->type;

	if (!is_number(entry))
		return not_a_number(entry);
	if (check_slot(entry, slot, true))
		return -EINVAL;
	if (flags & ~(kci_is_integer(type) ? KCO_PLUS_NODE_ID : 0))
		return entry_fail(entry, EINVAL, "flags 0x%X do not suit %s", flags,
				  kco_type_name(type));
	if (!fits(type, bits))
		return entry_fail(entry, ERANGE, "0x%llX is out of range for %s",
				  (unsigned long long)bits, kco_type_name(type));
	if (is_limit(slot) && kco_type_kind(type) == KCO_KIND_REAL &&
	    isnan(kci_real_value(type, bits)))
		return entry_fail(entry, ERANGE, "a limit cannot be NaN");

	value.size = kco_type_size(type);
	kci_put_le(value.number, value.size, bits);
	return replace_slot(entry, slot, value);
}

const void *kco_entry_bytes(const struct kco_entry *entry, enum kco_slot slot, size_t *size)
{
	const struct kci_slot *value = find_slot(entry, slot);

	*size = value ? value->size : 0;
	if (!value)
		return NULL;
	return is_number(entry) ? value->number : value->bytes;
}

/* Room for the value of a string or domain, not yet in a slot. */
static int new_bytes(const struct kco_entry *entry, size_t size, struct kci_slot *value)
{
	if (check_memory(entry, size))
		return -ERANGE;
	*value = (struct kci_slot){ .size = size, .set = true };
	value->bytes = malloc(size ?: 1);
	if (value->bytes)
		return 0;
	kci_no_memory();
	return -ENOMEM;
}

int kco_entry_set_bytes(struct kco_entry *entry, enum kco_slot slot, const void *data, size_t size)
{
	struct kci_slot value = {};
	int err;

	if (check_slot(entry, slot, data))
		return -EINVAL;
	if (!data)
		return replace_slot(entry, slot, value);
	if (is_number(entry)) {
		if (size != kco_entry_capacity(entry))
			return entry_fail(entry, EINVAL, "%s does not have %zu bytes",
					  kco_type_name(entry->type), size);
		return kco_entry_set_number(entry, slot, kci_get_le(data, size), 0);
	}
	err = new_bytes(entry, size, &value);
	if (err)
		return err;
	memcpy(value.bytes, data, size);
	return replace_slot(entry, slot, value);
}

char *kco_entry_text(const struct kco_entry *entry, enum kco_slot slot, unsigned int flags)
{
	const struct kci_slot *value = find_slot(entry, slot);
	const void *data;
	size_t size;
	char *text;

	if (!value) {
		not_set(entry);
		return NULL;
	}
	data = kco_entry_bytes(entry, slot, &size);
	if (!value->node_id)
		return kco_value_format(entry->type, data, size, flags);
	if (asprintf(&text, "$NODEID+0x%llX", (unsigned long long)kci_get_le(data, size)) >= 0)
		return text;
	kci_no_memory();
	return NULL;
}

int kco_entry_set_text(struct kco_entry *entry, enum kco_slot slot, const char *text)
{
	struct kci_slot value;
	uint64_t bits;
	ssize_t size;
	int ret;

	if (check_slot(entry, slot, true))
		return -EINVAL;
	if (is_number(entry)) {
		ret = kci_number_parse(entry->type, text, KCI_NUMBER_SUM, &bits);
		if (ret < 0)
			return kci_number_fail(ret, entry->type, text);
		return kco_entry_set_number(entry, slot, bits, ret);
	}
	size = kco_value_parse(entry->type, text, NULL, 0);
	if (size < 0)
		return size;
	ret = new_bytes(entry, size, &value);
	if (ret)
		return ret;
	kco_value_parse(entry->type, text, value.bytes, size);
	return replace_slot(entry, slot, value);
}
