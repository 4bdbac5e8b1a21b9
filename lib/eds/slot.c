// SPDX-License-Identifier: LGPL-2.1-or-later
/* An entry's default, limits and parameter value. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

static const char *without(const struct kco_entry *entry, enum kco_slot slot)
{
	if (slot == KCO_LOW || slot == KCO_HIGH)
		return "the limit is dropped";
	if (slot == KCO_PARAMETER)
		return "the default applies";
	return kco_type_size(entry->type) ? "the entry has no default and starts at 0" :
					    "the entry has no default and starts empty";
}

/* 0x64 in a REAL32 is 1.4e-43, which its author may not have known. */
static bool is_tiny_pattern(unsigned int type, const char *text, uint64_t bits)
{
	double value;

	if (kco_type_kind(type) != KCO_KIND_REAL || !kci_after(text, "0x"))
		return false;
	value = kci_real_value(type, bits);
	if (type == CANOPEN_TYPE_REAL32)
		return fpclassify((float)value) == FP_SUBNORMAL;
	return fpclassify(value) == FP_SUBNORMAL;
}

static void read_number(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
			const struct eds_key *key)
{
	bool limit = slot == KCO_LOW || slot == KCO_HIGH;
	uint64_t bits;
	int ret;

	ret = kci_eds_number(file, key, entry->type, limit, &bits);
	if (ret < 0)
		kci_eds_warn(file, key->line, "%s %s; %s", key->name, kco_error(),
			     without(entry, slot));
	else if (kco_entry_set_number(entry, slot, bits, ret))
		kci_eds_warn(file, key->line, "%s \"%.64s\" is not a number; %s", key->name,
			     key->value, without(entry, slot));
	else if (is_tiny_pattern(entry->type, key->value, bits))
		kci_eds_warn(file, key->line, "%s %.64s is read as the bits of a %s, almost 0",
			     key->name, key->value, kco_type_name(entry->type));
}

static int read_bytes(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
		      const struct eds_key *key)
{
	int err;

	/* What tools write for "nothing" */
	if (kci_same(key->value, "0") || kci_same(key->value, "0x0"))
		return 0;
	err = kco_entry_set_text(entry, slot, key->value);
	if (err != -EINVAL)
		return err;
	kci_eds_warn(file, key->line, "%s %s; %s", key->name, kco_error(), without(entry, slot));
	return 0;
}

static int read_latin1(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
		       const struct eds_key *key)
{
	size_t length = strlen(key->value);
	size_t size = length * sizeof(uint16_t);
	uint8_t *units = malloc(size);
	int err;

	if (!units)
		return kci_no_memory();
	for (size_t i = 0; i < length; i++)
		kci_utf16_put(units + i * sizeof(uint16_t), (uint8_t)key->value[i]);
	err = kco_entry_set_bytes(entry, slot, units, size);
	free(units);
	kci_eds_warn(file, key->line, "%s is not UTF-8; read as Latin-1", key->name);
	return err;
}

static int read_string(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
		       struct eds_key *key)
{
	size_t unit = entry->type == CANOPEN_TYPE_UNICODE_STRING ? sizeof(uint16_t) : 1;
	bool padded = key->untrimmed > strlen(key->value);
	uint64_t bits;
	int err = 0;

	if (kci_after(key->value, "0x") &&
	    !kci_number_parse(CANOPEN_TYPE_U64, key->value, 0, &bits))
		kci_eds_warn(file, key->line, "%s %.64s of a string is read as text", key->name,
			     key->value);
	if (*key->value) {
		/* XML has quotes of its own, so any in the value are meant. */
		if (!file->xml)
			key->value = kci_eds_unquote(key->value);
		err = kco_entry_set_text(entry, slot, key->value);
	}
	if (err == -EINVAL)
		err = read_latin1(file, entry, slot, key);
	/* Some files pad a default with blanks to give the string's size. */
	if (!err && padded && key->untrimmed * unit > kco_entry_capacity(entry))
		err = kco_entry_set_capacity(entry, key->untrimmed * unit);
	return err;
}

int kci_eds_read_slot(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
		      struct eds_key *key)
{
	enum kco_kind kind = kco_type_kind(entry->type);

	if (!key->line || ((slot == KCO_LOW || slot == KCO_HIGH) && !kci_has_limits(entry->type)))
		return 0;
	if (kind == KCO_KIND_TEXT)
		return read_string(file, entry, slot, key);
	if (!kci_eds_strip(key))
		return 0;
	if (kind == KCO_KIND_BYTES)
		return read_bytes(file, entry, slot, key);
	read_number(file, entry, slot, key);
	return 0;
}

/* The exact bytes count only while the plain key still shows them: someone may have edited it. */
static int read_exact(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
		      const struct eds_key *exact, const struct eds_key *plain)
{
	char *shown = NULL;
	uint8_t *bytes;
	ssize_t size;
	int err = 0;

	if (!exact->line || kco_type_size(entry->type))
		return 0;
	size = kco_value_parse(CANOPEN_TYPE_DOMAIN, exact->value, NULL, 0);
	if (size < 0) {
		kci_eds_warn(file, exact->line, "%s %s; ignored", exact->name, kco_error());
		return 0;
	}
	bytes = malloc(size + 1);
	if (bytes) {
		kco_value_parse(CANOPEN_TYPE_DOMAIN, exact->value, bytes, size);
		shown = kci_eds_plain_text(entry->type, bytes, size);
	}
	if (!shown)
		err = kci_no_memory();
	else if (plain->line && !strcmp(shown, plain->value))
		err = kco_entry_set_bytes(entry, slot, bytes, size);
	else
		kci_eds_warn(file, exact->line, "%s disagrees with %s; ignored", exact->name,
			     kci_eds_field_names[EDS_SLOTS + slot]);
	free(shown);
	free(bytes);
	return err;
}

/* False where the answer would depend on the node-ID. */
static bool is_below(const struct kco_entry *entry, enum kco_slot a, enum kco_slot b)
{
	const struct kci_slot *left = &entry->slots[a], *right = &entry->slots[b];

	return left->set && right->set && left->node_id == right->node_id &&
	       kci_number_less(entry->type, kci_get_le(left->number, left->size),
			       kci_get_le(right->number, right->size));
}

static void check_limits(struct eds_file *file, struct kco_entry *entry, const struct eds_key *keys)
{
	enum kco_slot initial = entry->slots[KCO_PARAMETER].set ? KCO_PARAMETER : KCO_DEFAULT;

	if (is_below(entry, KCO_HIGH, KCO_LOW)) {
		kci_eds_warn(file, keys[KCO_HIGH].line,
			     "HighLimit %.40s is below LowLimit %.40s in %s; both are dropped",
			     keys[KCO_HIGH].value, keys[KCO_LOW].value, kco_type_name(entry->type));
		kco_entry_set_bytes(entry, KCO_LOW, NULL, 0);
		kco_entry_set_bytes(entry, KCO_HIGH, NULL, 0);
	}
	if (is_below(entry, initial, KCO_LOW) || is_below(entry, KCO_HIGH, initial))
		kci_eds_warn(file, keys[initial].line,
			     "%s %.40s is outside the limits; kept, as they apply to writes only",
			     keys[initial].name, keys[initial].value);
}

int kci_eds_read_slots(struct eds_file *file, struct kco_entry *entry, struct eds_fields *fields)
{
	struct eds_key *keys = &fields->key[EDS_SLOTS];
	int err;

	/* A number that some tool would choke on may stand in the comment alone. */
	if (kco_type_size(entry->type) && !eds_given(&keys[KCO_DEFAULT]))
		keys[KCO_DEFAULT] = fields->key[EDS_EXACT_DEFAULT];
	for (int slot = 0; slot < KCO_INITIAL; slot++) {
		err = kci_eds_read_slot(file, entry, slot, &keys[slot]);
		if (err)
			return err;
	}
	check_limits(file, entry, keys);
	err = read_exact(file, entry, KCO_DEFAULT, &fields->key[EDS_EXACT_DEFAULT],
			 &keys[KCO_DEFAULT]);
	if (err)
		return err;
	return read_exact(file, entry, KCO_PARAMETER, &fields->key[EDS_EXACT_PARAMETER],
			  &keys[KCO_PARAMETER]);
}
