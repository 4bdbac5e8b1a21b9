// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * From the items of an XDD file to the sections of its objects.
 *
 * Version 1.0 puts an entry's facts into its attributes, into the parameter that it refers to, or
 * some into each; 1.1 mostly into the parameter. Fact by fact, the nearest counts.
 */
#include <stdlib.h>
#include <string.h>

#include "eds/xdd/xdd.h"

#define MAX_REFERENCES 8
#define HEX_SIZE       32

struct converter {
	struct eds_file *file;
	const struct xdd_item **definitions; /* by ID */
	size_t definition_count;
};

static const struct {
	const char *word;
	const char *access;
} accesses[] = {
	{ "read", "ro" },
	{ "write", "wo" },
	{ "readWrite", "rw" },
};

/* Facts that mean in an EDS file what they mean here */
static const struct {
	enum xdd_fact fact;
	enum eds_field field;
} plain_facts[] = {
	{ XDD_DEFAULT, EDS_SLOTS + KCO_DEFAULT },
	{ XDD_ACTUAL, EDS_SLOTS + KCO_PARAMETER },
	{ XDD_LOW, EDS_SLOTS + KCO_LOW },
	{ XDD_HIGH, EDS_SLOTS + KCO_HIGH },
};

static int by_id(const void *left, const void *right)
{
	const struct xdd_item *const *a = left, *const *b = right;

	return strcmp((*a)->fact[XDD_ID].text, (*b)->fact[XDD_ID].text);
}

static int index_definitions(struct converter *converter, const struct xdd *xdd)
{
	const struct xdd_item **all = calloc(xdd->count + 1, sizeof(struct xdd_item *));
	size_t count = 0;

	if (!all)
		return kci_no_memory();
	for (size_t i = 0; i < xdd->count; i++)
		if (xdd->items[i].fact[XDD_ID].text)
			all[count++] = &xdd->items[i];
	qsort(all, count, sizeof(struct xdd_item *), by_id);
	converter->definitions = all;
	for (size_t i = 0; i < count; i++) {
		const struct xdd_item **last = all + converter->definition_count - !!i;

		if (!i || by_id(last, &all[i])) {
			all[converter->definition_count++] = all[i];
			continue;
		}
		kci_eds_warn(xdd->file, (*last > all[i] ? *last : all[i])->line,
			     "the uniqueID \"%.40s\" is given twice; the first counts",
			     all[i]->fact[XDD_ID].text);
		if (all[i] < *last)
			*last = all[i];
	}
	return 0;
}

static const struct xdd_item *find_definition(const struct converter *converter, const char *id)
{
	const struct xdd_item wanted = { .fact[XDD_ID].text = id }, *key = &wanted;
	const struct xdd_item **found = bsearch(&key, converter->definitions,
						converter->definition_count,
						sizeof(struct xdd_item *), by_id);

	return found ? *found : NULL;
}

static void borrow(struct converter *converter, struct xdd_item *item, const struct xdd_item *from)
{
	if (from->ranges > 1)
		kci_eds_warn(converter->file, from->line,
			     "more than one range of values is allowed; none is enforced");
	for (int fact = XDD_NAME; fact < XDD_FACTS; fact++)
		if (!item->fact[fact].text &&
		    !(from->ranges > 1 && (fact == XDD_LOW || fact == XDD_HIGH)))
			item->fact[fact] = from->fact[fact];
}

/* Fills the gaps of @item from a chain of references. Returns whether the first was found. */
static bool follow(struct converter *converter, struct xdd_item *item, enum xdd_fact reference)
{
	unsigned int followed = 0;

	for (; item->fact[reference].text; followed++) {
		struct xdd_text id = item->fact[reference];
		const struct xdd_item *target = find_definition(converter, id.text);

		item->fact[reference].text = NULL;
		if (!target || followed == MAX_REFERENCES) {
			kci_eds_warn(converter->file, id.line,
				     "the reference to \"%.40s\" %s; ignored", id.text,
				     target ? "is nested too deeply" : "leads nowhere");
			break;
		}
		borrow(converter, item, target);
	}
	return followed;
}

static void resolve(struct converter *converter, struct xdd_item *item)
{
	const char *type = item->fact[XDD_TYPE].text;

	/* Early libedssharp writes "0000" for "as the array's". */
	if (type && !type[strspn(type, "0")])
		item->fact[XDD_TYPE].text = NULL;
	if (follow(converter, item, XDD_PARAMETER_REF) && !item->fact[XDD_ACCESS].text)
		item->fact[XDD_ACCESS] = (struct xdd_text){ "ro", item->line };
	follow(converter, item, XDD_VALUES_REF);
	follow(converter, item, XDD_TYPE_REF);
}

static bool says(const struct xdd_item *item, enum xdd_fact fact, const char *word)
{
	const char *text = item->fact[fact].text;
	const char *rest = text ? kci_after(kci_skip_blanks(text), word) : NULL;

	return rest && !*kci_skip_blanks(rest);
}

static const char *access_of(struct converter *converter, const struct xdd_item *item)
{
	const struct xdd_text *access = &item->fact[XDD_ACCESS];

	for (size_t i = 0; i < ARRAY_SIZE(accesses); i++)
		if (says(item, XDD_ACCESS, accesses[i].word))
			return accesses[i].access;
	/* Tools disagree on whose input is meant, so the mapping tells the direction. */
	if (says(item, XDD_ACCESS, "readWriteInput") || says(item, XDD_ACCESS, "readWriteOutput")) {
		if (says(item, XDD_MAPPING, "TPDO"))
			return "rwr";
		return says(item, XDD_MAPPING, "RPDO") ? "rww" : "rw";
	}
	if (!says(item, XDD_ACCESS, "noAccess"))
		return access->text;
	kci_eds_warn(converter->file, access->line, "the access noAccess is read as ro");
	return "ro";
}

/* A word that is unknown goes on to the EDS loader, which warns of it. */
static const char *mapping_of(const struct xdd_item *item)
{
	static const char *const mappable[] = { "default", "optional", "TPDO", "RPDO" };

	for (size_t i = 0; i < ARRAY_SIZE(mappable); i++)
		if (says(item, XDD_MAPPING, mappable[i]))
			return "1";
	return says(item, XDD_MAPPING, "no") ? NULL : item->fact[XDD_MAPPING].text;
}

/* Indices, types and flags are hexadecimal without 0x. */
static const char *hex_of(const struct xdd_item *item, enum xdd_fact fact, char hex[HEX_SIZE])
{
	const char *text = item->fact[fact].text;

	if (!text)
		return NULL;
	text = kci_skip_blanks(text);
	snprintf(hex, HEX_SIZE, "0x%s", kci_after(text, "0x") ?: text);
	return kci_eds_trim(hex);
}

static const char *type_of(const struct xdd_item *item, char hex[HEX_SIZE])
{
	if (!says(item, XDD_TYPE, XDD_BITSTRING))
		return hex_of(item, XDD_TYPE, hex);
	snprintf(hex, HEX_SIZE, "0x%X",
		 item->fact[XDD_DEFAULT].text ? CANOPEN_TYPE_OCTET_STRING : CANOPEN_TYPE_DOMAIN);
	return hex;
}

/* CO_stringLengthMin is only the least room, and often 0. */
static const char *capacity_of(const struct xdd_item *item)
{
	const char *capacity = item->fact[XDD_CAPACITY].text, *value = item->fact[XDD_DEFAULT].text;

	if (!capacity || strtoul(capacity, NULL, 10) <= (value ? strlen(value) : 0))
		return NULL;
	return capacity;
}

/* Adds a key to the newest section, unless @value is NULL. */
static int add_key(struct converter *converter, const struct xdd_item *item, enum xdd_fact fact,
		   enum eds_field field, const char *value)
{
	struct eds_file *file = converter->file;

	if (!value)
		return 0;
	return kci_eds_add_key(file, &file->sections[file->count - 1], kci_eds_field_names[field],
			       value, item->fact[fact].line ?: item->line);
}

static int add_value_keys(struct converter *converter, const struct xdd_item *item)
{
	char hex[HEX_SIZE];
	int err = add_key(converter, item, XDD_TYPE, EDS_DATA_TYPE, type_of(item, hex));

	if (!err)
		err = add_key(converter, item, XDD_ACCESS, EDS_ACCESS_TYPE,
			      access_of(converter, item));
	if (!err)
		err = add_key(converter, item, XDD_MAPPING, EDS_PDO_MAPPING, mapping_of(item));
	if (!err)
		err = add_key(converter, item, XDD_CAPACITY, EDS_CAPACITY, capacity_of(item));
	for (size_t i = 0; !err && i < ARRAY_SIZE(plain_facts); i++)
		err = add_key(converter, item, plain_facts[i].fact, plain_facts[i].field,
			      item->fact[plain_facts[i].fact].text);
	return err;
}

/* @object is NULL but for a sub-object. */
static int add_section(struct converter *converter, const struct xdd_item *item,
		       const struct xdd_item *object, bool has_members)
{
	char index[HEX_SIZE], hex[HEX_SIZE], name[3 * HEX_SIZE];
	const char *kept;
	int err;

	snprintf(name, sizeof(name), "%s%s%s", hex_of(object ?: item, XDD_INDEX, index) ?: "0x",
		 object ? "sub" : "", object ? hex_of(item, XDD_INDEX, hex) ?: "" : "");
	kept = kci_eds_copy(converter->file, name);
	if (!kept || !kci_eds_add_section(converter->file, kept, item->line))
		return -errno;

	err = add_key(converter, item, XDD_NAME, EDS_PARAMETER_NAME, item->fact[XDD_NAME].text);
	if (!err)
		err = add_key(converter, item, XDD_OBJECT_TYPE, EDS_OBJECT_TYPE,
			      item->fact[XDD_OBJECT_TYPE].text);
	if (!err)
		err = add_key(converter, item, XDD_OBJ_FLAGS, EDS_OBJ_FLAGS,
			      hex_of(item, XDD_OBJ_FLAGS, hex));
	if (err || has_members)
		return err;
	return add_value_keys(converter, item);
}

/* The members of an array may leave their type and access to it. Sub-index 0 is no member. */
static void inherit(struct xdd_item *item, const struct xdd_item *object)
{
	char hex[HEX_SIZE];
	uint64_t sub;

	if (kci_number_parse(CANOPEN_TYPE_U8, hex_of(item, XDD_INDEX, hex) ?: "", 0, &sub) || !sub)
		return;
	if (!item->fact[XDD_TYPE].text)
		item->fact[XDD_TYPE] = object->fact[XDD_TYPE];
	if (!item->fact[XDD_ACCESS].text)
		item->fact[XDD_ACCESS] = object->fact[XDD_ACCESS];
}

static int add_objects(struct converter *converter, struct xdd *xdd)
{
	const struct xdd_item *end = xdd->items + xdd->count, *object = NULL;

	for (struct xdd_item *item = xdd->items; item < end; item++) {
		bool is_object = item->kind == XDD_OBJECT;
		int err;

		if (item->kind == XDD_DEFINITION)
			continue;
		resolve(converter, item);
		if (is_object)
			object = item;
		/* CANopenEditor keeps objects that the device does not have. */
		if (!object || says(object, XDD_DISABLED, "true"))
			continue;
		if (!is_object)
			inherit(item, object);
		err = add_section(converter, item, is_object ? NULL : object,
				  is_object && item + 1 < end && item[1].kind == XDD_SUB_OBJECT);
		if (err)
			return kci_eds_fail_at(xdd->file, item->line, err);
	}
	return 0;
}

int kci_xdd_split(struct eds_file *file)
{
	struct converter converter = { file };
	struct xdd xdd = { file };
	int err = kci_xdd_begin_device(&xdd);

	if (!err)
		err = kci_xdd_parse(&xdd);
	if (!err)
		err = kci_xdd_end_device(&xdd);
	if (!err)
		err = index_definitions(&converter, &xdd);
	if (!err)
		err = add_objects(&converter, &xdd);
	free(converter.definitions);
	free(xdd.items);
	kci_eds_sort(file->sections, file->count);
	return err;
}
