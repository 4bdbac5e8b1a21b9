// SPDX-License-Identifier: LGPL-2.1-or-later
/* One object from all the sections of its index. */
#include <limits.h>
#include <string.h>

#include "eds/eds.h"

enum {
	OBJECT_DEFTYPE = 5,
	OBJECT_DEFSTRUCT
};

struct object {
	struct eds_file *file;
	uint16_t index;
	struct eds_fields head;
	struct eds_section *subs;
	size_t sub_count;
	/* Sub-indices from this line on belong to a second definition. */
	unsigned int ignored_from;
	unsigned int compact;
};

int kci_eds_count_memory(struct eds_file *file, const struct kco_entry *entry)
{
	file->memory += kco_entry_capacity(entry) + strlen(kco_entry_name(entry));
	if (file->memory <= CANOPEN_MAX_MEMORY)
		return 0;
	return kci_fail(E2BIG, "the dictionary is past the limit of %d MiB of memory a node",
			CANOPEN_MAX_MEMORY >> 20);
}

static int add(struct object *object, uint8_t sub, const struct kco_entry *pattern)
{
	struct eds_file *file = object->file;

	if (!kci_dict_add_copy(file->dict, object->index, sub, pattern))
		return -errno;
	return kci_eds_count_memory(file, pattern);
}

static int add_entry(struct object *object, uint8_t sub, struct eds_fields *fields,
		     const struct eds_fields *parent)
{
	struct kco_entry entry = {};
	int ret = kci_eds_read_entry(object->file, &entry, fields, parent);

	if (ret > 0)
		ret = add(object, sub, &entry);
	kci_entry_clear(&entry);
	return ret;
}

/* Returns an enum kco_object_code, or 0. */
static unsigned int read_code(struct eds_file *file, struct eds_key *key)
{
	static const struct {
		const char *name;
		uint8_t number;
		uint8_t code;
	} codes[] = {
		{ "VAR", KCO_OBJECT_VAR, KCO_OBJECT_VAR },
		{ "ARRAY", KCO_OBJECT_ARRAY, KCO_OBJECT_ARRAY },
		{ "RECORD", KCO_OBJECT_RECORD, KCO_OBJECT_RECORD },
		{ "DOMAIN", KCO_OBJECT_DOMAIN, KCO_OBJECT_DOMAIN },
		{ "DEFTYPE", OBJECT_DEFTYPE, KCO_OBJECT_VAR },
		{ "DEFSTRUCT", OBJECT_DEFSTRUCT, KCO_OBJECT_RECORD },
	};
	uint64_t number;

	if (!kci_eds_strip(key))
		return 0;
	if (kci_eds_number(file, key, CANOPEN_TYPE_U8, true, &number))
		number = 0;
	for (size_t i = 0; i < ARRAY_SIZE(codes); i++) {
		if (number == codes[i].number)
			return codes[i].code;
		if (!kci_same(key->value, codes[i].name))
			continue;
		kci_eds_warn(file, key->line, "ObjectType %s is read as %u", key->value,
			     codes[i].number);
		return codes[i].code;
	}
	kci_eds_warn(file, key->line, "ObjectType \"%.40s\" is not 2, 7, 8 or 9; ignored",
		     key->value);
	return 0;
}

static void read_fields(struct eds_file *file, struct eds_section *section,
			struct eds_fields *fields)
{
	kci_eds_read_fields(file, section, fields);
	fields->code = read_code(file, &fields->key[EDS_OBJECT_TYPE]);
}

static int add_subs(struct object *object)
{
	struct eds_key *stated = &object->head.key[EDS_SUB_NUMBER];
	const struct eds_section *last = NULL;
	struct eds_file *file = object->file;
	unsigned int found = 0, number;

	for (size_t i = 0; i < object->sub_count; i++) {
		struct eds_section *section = &object->subs[i];
		struct eds_fields fields;
		int err;

		if (section->line >= object->ignored_from)
			continue;
		eds_subject(file, object->index, section->sub);
		if (last && last->sub == section->sub) {
			kci_eds_warn_twice(file, last, section);
			continue;
		}
		last = section;
		found++;
		read_fields(file, section, &fields);
		err = add_entry(object, section->sub, &fields, &object->head);
		if (err)
			return err;
	}
	eds_subject(file, object->index, EDS_NO_SUB);
	if (!object->compact && kci_eds_count(file, stated, CANOPEN_TYPE_U16, &number) &&
	    number != found)
		kci_eds_warn(file, stated->line, "SubNumber is %u, but %u sub-indices are defined",
			     number, found);
	return 0;
}

/* The members take the object's name and their number, as CiA 306 has it. */
static int add_compact(struct object *object)
{
	const char *stem = kci_eds_name(object->file, &object->head.key[EDS_PARAMETER_NAME]);
	struct kco_entry pattern = {};
	char name[KCO_MAX_NAME + 1];
	int ret = kci_eds_read_entry(object->file, &pattern, &object->head, NULL);
	int err = ret < 0 ? ret : 0;

	for (unsigned int sub = 1; ret > 0 && !err && sub <= object->compact; sub++) {
		if (kci_dict_entry(object->file->dict, object->index, sub))
			continue;
		snprintf(name, sizeof(name), "%.*s%u", KCO_MAX_NAME - 3, stem, sub & UINT8_MAX);
		err = kco_entry_set_name(&pattern, name) ?: add(object, sub, &pattern);
	}
	kci_entry_clear(&pattern);
	return err;
}

static int apply_key(struct object *object, enum eds_kind kind, struct kco_entry *entry,
		     struct eds_key *key)
{
	struct eds_file *file = object->file;
	int err;

	file->memory -= kco_entry_capacity(entry) + strlen(kco_entry_name(entry));
	if (kind == EDS_NAMES) {
		err = kco_entry_set_name(entry, kci_eds_name(file, key));
	} else {
		key->name = "the value";
		err = kci_eds_read_slot(file, entry, KCO_PARAMETER, key);
	}
	return err ?: kci_eds_count_memory(file, entry);
}

/* [1016Name] and [1016Value], whose keys are decimal sub-indices */
static int read_table(struct object *object, struct eds_section *section)
{
	struct kco_entry *count = kci_dict_entry(object->file->dict, object->index, 0);
	unsigned int seen[UINT8_MAX + 1] = {};
	struct eds_file *file = object->file;
	struct eds_key key;
	int err = 0;

	while (!err && kci_eds_next_key(file, section, &key)) {
		struct kco_entry *entry = NULL;
		uint64_t sub = 0;

		if (!kci_same(key.name, "NrOfEntries")) {
			if (!kci_number_parse(CANOPEN_TYPE_U8, key.name, 0, &sub))
				entry = kci_dict_entry(file->dict, object->index, sub);
		} else if (section->kind == EDS_VALUES && kci_is_mapping(object->index)) {
			entry = count;
		} else {
			continue;
		}
		if (!entry) {
			kci_eds_warn(file, key.line, "there is no sub-index \"%.40s\"; ignored",
				     key.name);
		} else if (seen[sub]) {
			kci_eds_warn(file, key.line, "%.40s is given twice; line %u counts",
				     key.name, seen[sub]);
		} else {
			seen[sub] = key.line;
			eds_subject(file, object->index, sub);
			err = apply_key(object, section->kind, entry, &key);
			eds_subject(file, object->index, EDS_NO_SUB);
		}
	}
	return err;
}

static bool has_live_count(uint16_t index)
{
	return index == CO_OD_ERROR_HISTORY || kci_is_mapping(index);
}

/* What sub-index 0 holds if the file does not say. */
static unsigned int natural_count(const struct kco_dict *dict, uint16_t index)
{
	const struct kci_object *object = kci_dict_object(dict, index);
	unsigned int count = 0;

	if (!has_live_count(index))
		return object->entries[object->count - 1]->sub;
	while (kci_is_mapping(index) && count < CO_PDO_BITS) {
		const struct kco_entry *next = kci_dict_entry(dict, index, count + 1);
		uint64_t bits;

		if (!next || kco_entry_number(next, KCO_INITIAL, &bits) < 0 || !bits)
			break;
		count++;
	}
	return count;
}

static int add_sub0(struct object *object)
{
	const struct kci_template *what = &kci_highest_sub;
	struct kco_dict *dict = object->file->dict;
	unsigned int count = natural_count(dict, object->index);
	struct kco_entry *entry;
	int err;

	if (!object->compact)
		kci_eds_warn(object->file, object->head.line,
			     "sub-index 0 is missing; added with the value %u", count);
	if (has_live_count(object->index))
		what = &kci_live_count;
	err = kci_dict_add_number(dict, what, object->index, count, 0);
	if (err)
		return err;
	entry = kci_dict_entry(dict, object->index, 0);
	entry->line = object->head.line;
	/* A fixed mapping has a fixed count. */
	if (kci_is_mapping(object->index))
		entry->access = kco_dict_next(dict, entry)->access;
	return 0;
}

/* Nothing is sized from sub-index 0, so a wrong one is served as it is written. */
static void check_sub0(struct object *object, struct kco_entry *entry)
{
	struct eds_file *file = object->file;
	unsigned int count = natural_count(file->dict, object->index);
	uint64_t bits;

	eds_subject(file, object->index, 0);
	if (entry->type != CANOPEN_TYPE_U8)
		kci_eds_warn(file, entry->line, "sub-index 0 is %s, not UNSIGNED8; kept",
			     kco_type_name(entry->type));
	if (kco_type_kind(entry->type) != KCO_KIND_UNSIGNED)
		return;

	if (kco_entry_number(entry, KCO_INITIAL, &bits) < 0) {
		if (!count)
			return;
		kci_eds_warn(file, entry->line, "sub-index 0 has no value; %u is taken", count);
		kco_entry_set_number(entry, KCO_DEFAULT, count, 0);
	} else if (bits != count && entry->type == CANOPEN_TYPE_U8 &&
		   !has_live_count(object->index)) {
		kci_eds_warn(file, entry->line, "sub-index 0 is %u, but the highest is %u; kept",
			     (unsigned int)bits, count);
	}
}

static int add_members(struct object *object)
{
	struct eds_file *file = object->file;
	struct kco_entry *sub0;
	int err;

	kci_eds_strip(&object->head.key[EDS_ACCESS_TYPE]);
	kci_eds_strip(&object->head.key[EDS_OBJ_FLAGS]);
	err = add_subs(object);
	if (!err && object->compact)
		err = add_compact(object);
	if (err || !kci_dict_object(file->dict, object->index))
		return err;

	sub0 = kci_dict_entry(file->dict, object->index, 0);
	if (sub0)
		check_sub0(object, sub0);
	else
		err = add_sub0(object);
	return err   ?:
		       kco_dict_set_object(file->dict, object->index, object->head.code,
					   kci_eds_name(file,
							&object->head.key[EDS_PARAMETER_NAME]));
}

static int add_variable(struct object *object)
{
	struct kco_dict *dict = object->file->dict;
	int err = add_entry(object, 0, &object->head, NULL);

	if (err || !kci_dict_object(dict, object->index))
		return err;
	return kco_dict_set_object(dict, object->index, object->head.code, NULL);
}

/* Settles the object code, by the sections where the file's word has no sensible reading. */
static int add_object(struct object *object)
{
	struct eds_fields *head = &object->head;
	bool typed = kci_eds_strip(&head->key[EDS_DATA_TYPE]);
	bool has_members = object->sub_count || object->compact;
	struct eds_file *file = object->file;

	if (head->code >= KCO_OBJECT_ARRAY) {
		if (has_members)
			return add_members(object);
		kci_eds_warn(file, head->line, "an ARRAY or RECORD without sub-indices; skipped");
		return 0;
	}
	if (!has_members)
		return add_variable(object);
	if (head->code && typed && !object->compact) {
		kci_eds_warn(file, head->line,
			     "a variable cannot have sub-indices (line %u); the object is skipped",
			     object->subs->line);
		return 0;
	}
	head->code = object->compact ? KCO_OBJECT_ARRAY : KCO_OBJECT_RECORD;
	kci_eds_warn(file, head->line, "no section says ARRAY or RECORD; read as %s",
		     object->compact ? "an ARRAY" : "a RECORD");
	return add_members(object);
}

/* Two definitions are never merged: once the first has a sub-index, the second's are ignored. */
static void ignore_second(struct object *object, const struct eds_section *second)
{
	bool complete = object->head.code < KCO_OBJECT_ARRAY || object->compact;
	size_t before = 0;

	for (size_t i = 0; i < object->sub_count; i++)
		before += object->subs[i].line < second->line;
	if (before)
		object->ignored_from = second->line;
	else if (complete)
		object->sub_count = 0;
}

/* @sections are sorted, and all of one index. */
int kci_eds_read_object(struct eds_file *file, struct eds_section *sections, size_t count)
{
	struct object object = { file, sections->index, .ignored_from = UINT_MAX };
	struct eds_section *end = sections + count, *at = sections;
	int err;

	eds_subject(file, object.index, EDS_NO_SUB);
	object.head.line = at->line;
	if (at->kind == EDS_OBJECT)
		read_fields(file, at++, &object.head);
	for (; at < end && at->kind == EDS_OBJECT; at++)
		kci_eds_warn_twice(file, sections, at);
	for (object.subs = at; at < end && at->kind == EDS_SUB; at++)
		object.sub_count++;
	if (at == sections) {
		kci_eds_warn(file, at->line, "[%.40s] belongs to no object; ignored", at->name);
		return 0;
	}
	kci_eds_count(file, &object.head.key[EDS_COMPACT], CANOPEN_TYPE_U8, &object.compact);
	if (object.subs - sections > 1)
		ignore_second(&object, sections + 1);

	err = add_object(&object);
	eds_subject(file, object.index, EDS_NO_SUB);
	for (const struct eds_section *first = NULL; !err && at < end; at++) {
		if (first && first->kind == at->kind) {
			kci_eds_warn_twice(file, first, at);
			continue;
		}
		first = at;
		err = read_table(&object, at);
	}
	return err;
}
