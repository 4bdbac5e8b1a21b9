// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Modular devices. The file describes types of module, numbered from 1. A module that is fitted
 * brings its [MxFixed...] objects once, and appends members to the arrays of its [MxSubExt...]
 * sections, in the order of the slots. The caller or [ConnectedModules] says what is fitted.
 */
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

#define MODULE_LIST 0x1027
#define LAST_MEMBER 254

/* What one [MxSubExt...] section appends for each module of its type. */
struct extension {
	struct kco_entry member;
	unsigned int members;
	unsigned int bits;	/* in place of whole members */
	unsigned int per_index; /* ObjExtend, or 0 */
};

/* An array, and those after it that ObjExtend lets it run on into. */
struct growth {
	uint16_t overflow; /* how far the array that is being filled is from the first */
	uint8_t free_bits; /* of the last member */
	bool finished;	   /* the file has spelled the result out */
};

struct rack {
	struct eds_file *file;
	unsigned int types;
	unsigned int types_line;
	unsigned int slots[KCO_MAX_MODULES];
	unsigned int slot_count;
	bool connected; /* the file itself names modules */
	struct eds_section *parts;
	size_t part_count;
	struct extension **extensions; /* by part, once read */
	struct growth *growths;	       /* by index */
};

static struct eds_section *find_named(struct eds_file *file, size_t named, const char *name)
{
	for (struct eds_section *at = file->sections; at < file->sections + named; at++)
		if (kci_same(at->name, name))
			return at;
	return NULL;
}

static void read_types(struct rack *rack, struct eds_section *section)
{
	struct eds_key key;

	while (section && kci_eds_next_key(rack->file, section, &key))
		if (kci_same(key.name, "NrOfEntries") &&
		    kci_eds_count(rack->file, &key, CANOPEN_TYPE_U16, &rack->types))
			rack->types_line = section->line;
}

static int too_many(const struct eds_file *file)
{
	return kci_fail(E2BIG, "%s: too many modules: the limit is %d", file->name,
			KCO_MAX_MODULES);
}

static int read_connected(struct rack *rack, struct eds_section *section)
{
	struct eds_file *file = rack->file;
	struct eds_key key;

	while (section && kci_eds_next_key(file, section, &key)) {
		unsigned int type;
		uint64_t slot;

		if (kci_number_parse(CANOPEN_TYPE_U32, key.name, 0, &slot) || !slot ||
		    !kci_eds_count(file, &key, CANOPEN_TYPE_U16, &type))
			continue;
		if (slot > KCO_MAX_MODULES)
			return too_many(file);
		/* Leaving it out would move the channels of every later module. */
		if (!type || type > rack->types)
			return kci_fail(EBADMSG,
					"%s:%u: slot %u has module %u, but the file has %u",
					file->name, key.line, (unsigned int)slot, type,
					rack->types);
		if (rack->slots[slot - 1])
			kci_eds_warn(file, key.line, "slot %u is given twice; the first counts",
				     (unsigned int)slot);
		else
			rack->slots[slot - 1] = type;
		if (slot > rack->slot_count)
			rack->slot_count = slot;
		rack->connected = true;
	}
	return 0;
}

static int take_callers_modules(struct rack *rack)
{
	const struct eds_file *file = rack->file;

	if (file->module_count > KCO_MAX_MODULES)
		return too_many(file);
	for (size_t i = 0; i < file->module_count; i++) {
		if (!file->modules[i] || file->modules[i] > rack->types)
			return kci_fail(EINVAL, "%s: there is no module %u: the file describes %u",
					file->name, file->modules[i], rack->types);
		rack->slots[i] = file->modules[i];
	}
	rack->slot_count = file->module_count;
	return 0;
}

/* Makes @part of [M2Fixed6423sub1] or [M2SubExt6000]. Returns false for any other section. */
static bool classify_part(struct eds_section *part)
{
	const char *name = kci_after(part->name, "M"), *rest;
	unsigned long type;
	char *end;

	if (!name || !kci_is_digit(*name))
		return false;
	type = strtoul(name, &end, 10);
	part->module = type;
	if (type > UINT16_MAX)
		return false;
	rest = kci_after(end, "Fixed");
	if (rest)
		return kci_eds_locate(part, rest);
	rest = kci_after(end, "SubExt");
	if (!rest || !kci_eds_locate(part, rest) || part->kind != EDS_OBJECT)
		return false;
	part->kind = EDS_EXTENSION_OF_ARRAY;
	return true;
}

static int collect_parts(struct rack *rack, size_t named)
{
	struct eds_file *file = rack->file;

	rack->parts = calloc(named + 1, sizeof(*rack->parts));
	rack->extensions = calloc(named + 1, sizeof(struct extension *));
	rack->growths = calloc(UINT16_MAX + 1, sizeof(*rack->growths));
	if (!rack->parts || !rack->extensions || !rack->growths)
		return kci_no_memory();
	for (size_t i = 0; i < named; i++) {
		rack->parts[rack->part_count] = file->sections[i];
		rack->part_count += classify_part(&rack->parts[rack->part_count]);
	}
	kci_eds_sort(rack->parts, rack->part_count);
	return 0;
}

static unsigned int highest_sub(const struct kco_dict *dict, uint16_t index)
{
	const struct kci_object *object = kci_dict_object(dict, index);

	return object ? object->entries[object->count - 1]->sub : 0;
}

/* Count=4 is four members. Count=0;2 is two bits, and that semicolon begins no comment. */
static void read_count(struct eds_file *file, struct eds_key *key, struct extension *extension)
{
	struct eds_key bits = *key;

	extension->members = 1;
	bits.value = key->line ? strchr(key->value, ';') : NULL;
	if (bits.value)
		*bits.value++ = '\0';
	kci_eds_count(file, key, CANOPEN_TYPE_U8, &extension->members);
	if (!extension->members && bits.value)
		kci_eds_count(file, &bits, CANOPEN_TYPE_U8, &extension->bits);
}

static int read_extension(struct eds_file *file, struct eds_section *part,
			  struct extension *extension)
{
	struct eds_fields fields;
	int ret;

	kci_eds_read_fields(file, part, &fields);
	ret = kci_eds_read_entry(file, &extension->member, &fields, NULL);
	if (ret <= 0)
		return ret;
	read_count(file, &fields.key[EDS_COUNT], extension);
	kci_eds_count(file, &fields.key[EDS_OBJ_EXTEND], CANOPEN_TYPE_U8, &extension->per_index);
	return 0;
}

/* Sub-index 0 follows the members. */
static int describe_array(struct kco_dict *dict, uint16_t index, const char *name)
{
	struct kco_entry *count = kci_dict_entry(dict, index, 0);
	unsigned int highest = highest_sub(dict, index);
	int err;

	if (count)
		return kci_is_integer(count->type) ?
			       kco_entry_set_number(count, KCO_INITIAL, highest, 0) :
			       0;
	err = kci_dict_add_number(dict, &kci_highest_sub, index, highest, 0);
	if (err)
		return err;
	return kco_dict_set_object(dict, index, KCO_OBJECT_ARRAY, name);
}

static int append(struct rack *rack, uint16_t first, const struct extension *extension)
{
	struct growth *growth = &rack->growths[first];
	const char *stem = kco_entry_name(&extension->member);
	unsigned int most = extension->per_index ?: LAST_MEMBER;
	struct kco_dict *dict = rack->file->dict;
	unsigned int index = first + growth->overflow, sub;
	char name[KCO_MAX_NAME + 1];
	struct kco_entry *entry;
	int err;

	while ((sub = highest_sub(dict, index) + 1) > most || sub > LAST_MEMBER) {
		if (!extension->per_index || index == UINT16_MAX)
			return kci_fail(E2BIG, "the modules give %04X more than %u sub-indices",
					index, most);
		index = first + ++growth->overflow;
	}
	entry = kci_dict_add_copy(dict, index, sub, &extension->member);
	if (!entry)
		return -errno;
	snprintf(name, sizeof(name), "%.*s%u", KCO_MAX_NAME - 3, stem, sub & UINT8_MAX);
	err = kco_entry_set_name(entry, name);
	if (!err)
		err = kci_eds_count_memory(rack->file, entry);
	return err ?: describe_array(dict, index, stem);
}

static int extend(struct rack *rack, uint16_t index, const struct extension *extension)
{
	unsigned int width = 8 * (kco_type_size(extension->member.type) ?: 1);
	struct growth *growth = &rack->growths[index];
	int err = 0;

	for (unsigned int i = 0; !err && i < extension->members; i++) {
		growth->free_bits = 0;
		err = append(rack, index, extension);
	}
	for (unsigned int i = 0; !err && i < extension->bits; i++) {
		if (!growth->free_bits) {
			growth->free_bits = width;
			err = append(rack, index, extension);
		}
		growth->free_bits--;
	}
	return err;
}

static int fit_extension(struct rack *rack, size_t part)
{
	struct eds_section *section = &rack->parts[part];
	struct extension **extension = &rack->extensions[part];

	if (rack->growths[section->index].finished)
		return 0;
	if (!*extension) {
		int err;

		*extension = calloc(1, sizeof(**extension));
		if (!*extension)
			return kci_no_memory();
		eds_subject(rack->file, section->index, EDS_NO_SUB);
		err = read_extension(rack->file, section, *extension);
		if (err)
			return err;
	}
	return extend(rack, section->index, *extension);
}

/* Reads the fixed object that begins at @part, unless it exists. Returns its sections, or -errno. */
static int fit_fixed(struct rack *rack, size_t part)
{
	struct eds_section *first = &rack->parts[part], *end = first;
	int err = 0;

	while (end < rack->parts + rack->part_count && end->module == first->module &&
	       end->index == first->index && end->kind != EDS_EXTENSION_OF_ARRAY)
		end++;
	if (!first->lines_read && !kci_dict_object(rack->file->dict, first->index))
		err = kci_eds_read_object(rack->file, first, end - first);
	return err ?: end - first;
}

/* Where a module does not say what it adds to the list of modules, that is its number. */
static int list_module(struct rack *rack, unsigned int type)
{
	struct extension entry = {
		.member = { .type = CANOPEN_TYPE_U16, .name = (char *)"Module " },
		.members = 1,
	};

	if (rack->growths[MODULE_LIST].finished || !kci_dict_object(rack->file->dict, MODULE_LIST))
		return 0;
	kco_entry_set_number(&entry.member, KCO_DEFAULT, type, 0);
	return extend(rack, MODULE_LIST, &entry);
}

/* Of an extension that is given twice, the first counts. */
static bool is_repeated(struct rack *rack, size_t part)
{
	struct eds_section *section = &rack->parts[part];

	if (!part || section[-1].kind != EDS_EXTENSION_OF_ARRAY ||
	    section[-1].module != section->module || section[-1].index != section->index)
		return false;
	if (!section->lines_read++)
		kci_eds_warn_twice(rack->file, section - 1, section);
	return true;
}

static int fit_module(struct rack *rack, unsigned int type)
{
	bool listed = false;

	for (size_t part = 0; part < rack->part_count; part++) {
		const struct eds_section *section = &rack->parts[part];
		int ret;

		if (section->module != type)
			continue;
		if (is_repeated(rack, part))
			continue;
		if (section->kind == EDS_EXTENSION_OF_ARRAY) {
			listed |= section->index == MODULE_LIST;
			ret = fit_extension(rack, part);
		} else {
			ret = fit_fixed(rack, part);
		}
		if (ret < 0)
			return kci_eds_fail_at(rack->file, section->line, ret);
		part += ret ? ret - 1 : 0;
	}
	return listed ? 0 : list_module(rack, type);
}

static int fit_modules(struct rack *rack)
{
	const struct kco_entry *entry;
	int err = 0;

	kco_dict_for_each(entry, rack->file->dict)
		rack->growths[entry->index].finished = rack->connected && entry->sub;
	for (unsigned int slot = 0; !err && slot < rack->slot_count; slot++)
		if (rack->slots[slot])
			err = fit_module(rack, rack->slots[slot]);
	return err;
}

static void switch_off(struct kco_entry *cob_id)
{
	uint64_t bits;
	int flags = cob_id ? kco_entry_number(cob_id, KCO_INITIAL, &bits) : -ENOENT;

	if (flags >= 0)
		kco_entry_set_number(cob_id, KCO_INITIAL, bits | CO_COB_INVALID, flags);
}

/* The default mappings are those of a full rack. */
static void cut_mapping(struct eds_file *file, uint16_t index)
{
	struct kco_entry *head = kci_dict_entry(file->dict, index, 0);
	uint64_t count = kci_dict_initial(file->dict, index, 0);

	for (unsigned int sub = 1; sub <= count && count <= CO_PDO_BITS; sub++) {
		uint32_t mapping = kci_dict_initial(file->dict, index, sub);

		if (!mapping || co_mapping_is_dummy(mapping) ||
		    kci_dict_entry(file->dict, CO_MAPPING_INDEX(mapping), CO_MAPPING_SUB(mapping)))
			continue;
		eds_subject(file, index, EDS_NO_SUB);
		kci_eds_warn(file, head->line, "no module has %04X:%X, so %s",
			     CO_MAPPING_INDEX(mapping), CO_MAPPING_SUB(mapping),
			     sub > 1 ? "the mapping ends before it" : "the PDO is switched off");
		kco_entry_set_number(head, KCO_INITIAL, sub - 1, 0);
		if (sub == 1)
			switch_off(kci_dict_entry(file->dict, index - CO_MAPPING_OFFSET,
						  CO_PDO_SUB_COB_ID));
		return;
	}
}

static int build_rack(struct rack *rack, size_t named)
{
	struct eds_file *file = rack->file;
	int err;

	read_types(rack, find_named(file, named, "SupportedModules"));
	err = read_connected(rack, find_named(file, named, "ConnectedModules"));
	if (!err && file->module_count)
		err = take_callers_modules(rack);
	if (err || !rack->types)
		return err;
	if (!rack->slot_count)
		kci_eds_warn(file, rack->types_line,
			     "no module is fitted, so the modules' objects are left out");

	err = collect_parts(rack, named);
	if (!err)
		err = fit_modules(rack);
	for (unsigned int i = 0; !err && i < CANOPEN_MAX_PDOS; i++) {
		cut_mapping(file, CO_OD_RPDO_MAPPING + i);
		cut_mapping(file, CO_OD_TPDO_MAPPING + i);
	}
	return err;
}

int kci_eds_read_modules(struct eds_file *file, size_t count)
{
	struct rack rack = { file };
	int err = build_rack(&rack, count);

	for (size_t i = 0; i < rack.part_count; i++) {
		if (rack.extensions[i])
			kci_entry_clear(&rack.extensions[i]->member);
		free(rack.extensions[i]);
	}
	free(rack.extensions);
	free(rack.growths);
	free(rack.parts);
	eds_subject(file, 0, 0);
	return err;
}
