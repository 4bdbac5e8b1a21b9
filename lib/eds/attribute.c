// SPDX-License-Identifier: LGPL-2.1-or-later
/* One entry from the keys of its section. */
#include <string.h>

#include "eds/eds.h"

#define FIRST_DEFINED_TYPE 0x40

static const struct {
	const char *text;
	uint8_t access;
} loose_accesses[] = {
	{ "r", CANOPEN_ACCESS_RO },
	{ "w", CANOPEN_ACCESS_WO },
	{ "r/w", CANOPEN_ACCESS_RW },
	{ "constant", CANOPEN_ACCESS_CONST },
};

const struct eds_flag kci_eds_flags[] = {
	{ "no-data", CANOPEN_ENTRY_NO_DATA },
	{ "keep", CANOPEN_ENTRY_KEEP },
	{ "transient", CANOPEN_ENTRY_TRANSIENT },
	{},
};

const char *kci_eds_name(struct eds_file *file, struct eds_key *key)
{
	size_t length = KCO_MAX_NAME;

	if (!key->line)
		return "";
	if (strnlen(key->value, length + 1) > length) {
		/* Not inside a UTF-8 character */
		while (length > KCO_MAX_NAME - KCI_UTF8_MAX && (key->value[length] & 0xc0) == 0x80)
			length--;
		key->value[length] = '\0';
		kci_eds_warn(file, key->line, "the name is cut to the limit of %d bytes",
			     KCO_MAX_NAME);
	}
	key->value = kci_eds_label(key->value);
	return key->value;
}

/* The entry's own key, else its object's with a warning, else NULL. */
static struct eds_key *inherit(struct eds_file *file, struct eds_fields *fields,
			       const struct eds_fields *parent, enum eds_field field)
{
	struct eds_key *key = &fields->key[field];

	if (kci_eds_strip(key))
		return key;
	if (!parent || !eds_given(&parent->key[field]) ||
	    strnlen(parent->key[field].value, KCI_NUMBER_SIZE) == KCI_NUMBER_SIZE)
		return NULL;
	*key = parent->key[field];
	kci_eds_warn(file, fields->line, "no %s; the object's is taken", key->name);
	return key;
}

/* CanFestival defines a type as a record whose sub-index 1 names the basic one. */
static unsigned int basic_type(const struct kco_dict *dict, unsigned int type)
{
	const struct kco_entry *base = kci_dict_entry(dict, type, 1);
	uint64_t bits;

	if (type < FIRST_DEFINED_TYPE || type >= CO_OD_DEVICE_TYPE || !base ||
	    kco_entry_number(base, KCO_DEFAULT, &bits) || bits > UINT8_MAX)
		return type;
	return kco_type_kind(bits) ? bits : type;
}

/* A name such as UNSIGNED8, or 0016 for 0x0016: as octal it would be another type. */
static int loose_type(const char *text)
{
	if (!kci_is_digit(*text))
		return kco_type_from_name(text);
	if (kci_after(text, "001") && kci_hex_digit(text[3]) >= 0 && !text[4])
		return 0x10 + kci_hex_digit(text[3]);
	return -EINVAL;
}

/* Returns 0 if the key names none. */
static unsigned int parse_type(struct eds_file *file, const struct eds_key *key)
{
	int loose = loose_type(key->value);
	uint64_t bits;

	if (loose > 0 && kco_type_kind(loose)) {
		kci_eds_warn(file, key->line, "DataType %s is read as 0x%04X", key->value, loose);
		return loose;
	}
	if (kci_eds_number(file, key, CANOPEN_TYPE_U16, true, &bits))
		return 0;
	bits = basic_type(file->dict, bits);
	return kco_type_kind(bits) ? bits : 0;
}

static unsigned int read_type(struct eds_file *file, struct eds_fields *fields,
			      const struct eds_fields *parent)
{
	struct eds_key *key = &fields->key[EDS_DATA_TYPE];
	bool is_count = parent && !file->sub;
	unsigned int type;

	if (fields->code == KCO_OBJECT_DOMAIN) {
		if (kci_eds_strip(key) && parse_type(file, key) != CANOPEN_TYPE_DOMAIN)
			kci_eds_warn(file, key->line,
				     "DataType %.40s is ignored: ObjectType says DOMAIN",
				     key->value);
		return CANOPEN_TYPE_DOMAIN;
	}
	/* Sub-index 0 is a count, so the members' type is not for it. */
	key = inherit(file, fields, is_count ? NULL : parent, EDS_DATA_TYPE);
	type = key ? parse_type(file, key) : 0;
	if (type)
		return type;

	type = is_count ? CANOPEN_TYPE_U8 : CANOPEN_TYPE_OCTET_STRING;
	if (key)
		kci_eds_warn(file, key->line, "DataType \"%.40s\" is unknown; read as %s",
			     key->value, kco_type_name(type));
	else
		kci_eds_warn(file, fields->line, "no DataType; read as %s", kco_type_name(type));
	return type;
}

/* "rw." and "r/w" mean rw. Returns -1 if @text has no one meaning. */
static int loose_access(const char *text)
{
	for (int access = 0; access <= CANOPEN_ACCESS_CONST; access++) {
		const char *rest = kci_after(text, kco_access_name(access));

		if (rest && !rest[strspn(rest, ".,")])
			return access;
	}
	for (size_t i = 0; i < ARRAY_SIZE(loose_accesses); i++)
		if (kci_same(text, loose_accesses[i].text))
			return loose_accesses[i].access;
	return -1;
}

/* Returns -1 if there is none: a guess could let the bus write what it must not. */
static int read_access(struct eds_file *file, struct eds_fields *fields,
		       const struct eds_fields *parent)
{
	bool is_domain = fields->code == KCO_OBJECT_DOMAIN;
	const struct eds_key *key = inherit(file, fields, parent, EDS_ACCESS_TYPE);
	int access;

	if (!key && is_domain)
		return CANOPEN_ACCESS_RW;
	if (!key) {
		kci_eds_warn(file, fields->key[EDS_ACCESS_TYPE].line ?: fields->line,
			     "no AccessType; the entry is skipped");
		return -1;
	}
	access = loose_access(key->value);
	if (access < 0)
		kci_eds_warn(file, key->line,
			     "AccessType \"%.40s\" is not ro, wo, rw, rwr, rww or const; "
			     "the entry is skipped",
			     key->value);
	else if (!kci_same(key->value, kco_access_name(access)))
		kci_eds_warn(file, key->line, "AccessType \"%.40s\" is read as %s", key->value,
			     kco_access_name(access));
	return access;
}

static unsigned int read_flags(struct eds_file *file, struct eds_fields *fields)
{
	struct eds_key *key = &fields->key[EDS_PDO_MAPPING];
	unsigned int mappable = 0, flags = 0;
	uint64_t truth;

	if (kci_eds_strip(key) && !kci_number_parse(CANOPEN_TYPE_BOOLEAN, key->value, 0, &truth))
		mappable = truth;
	else
		kci_eds_count(file, key, CANOPEN_TYPE_U32, &mappable);

	key = &fields->key[EDS_FLAGS];
	for (char *rest = kci_eds_strip(key) ? key->value : NULL; rest;) {
		const char *word = kci_eds_trim(strsep(&rest, ","));
		const struct eds_flag *known = kci_eds_flags;

		while (known->name && !kci_same(word, known->name))
			known++;
		flags |= known->flag;
		if (!known->name)
			kci_eds_warn(file, key->line, "the flag \"%.40s\" is unknown; ignored",
				     word);
	}
	return flags | (mappable ? CANOPEN_ENTRY_MAPPABLE : 0);
}

/* Only a hint for configuration tools, so one that is unreadable is no flaw. */
static uint8_t read_obj_flags(struct eds_fields *fields, const struct eds_fields *parent)
{
	const struct eds_key *key = &fields->key[EDS_OBJ_FLAGS];
	uint64_t bits;

	if (!kci_eds_strip(&fields->key[EDS_OBJ_FLAGS]) && parent)
		key = &parent->key[EDS_OBJ_FLAGS];
	if (!eds_given(key) || kci_number_parse(CANOPEN_TYPE_U32, key->value, 0, &bits))
		return 0;
	return bits & (KCI_OBJ_NO_DOWNLOAD | KCI_OBJ_NO_SCAN);
}

static int read_capacity(struct eds_file *file, struct kco_entry *entry, struct eds_key *key)
{
	unsigned int capacity;
	int err;

	if (!kci_eds_count(file, key, CANOPEN_TYPE_U32, &capacity))
		return 0;
	err = kco_entry_set_capacity(entry, capacity);
	if (err && capacity > CANOPEN_MAX_MEMORY)
		return err;
	if (err)
		kci_eds_warn(file, key->line, "%s=%u does not suit the entry; ignored", key->name,
			     capacity);
	return 0;
}

/*
 * Fill in @entry, which is zeroed and in no dictionary. @parent is NULL but for a
 * sub-index. Returns 1, or 0 if the entry has to be skipped, or -errno.
 */
int kci_eds_read_entry(struct eds_file *file, struct kco_entry *entry, struct eds_fields *fields,
		       const struct eds_fields *parent)
{
	int access = read_access(file, fields, parent);
	int err;

	if (access < 0)
		return 0;
	entry->index = file->index;
	entry->sub = parent ? file->sub : 0;
	entry->line = fields->line;
	entry->access = access;
	entry->type = read_type(file, fields, parent);
	entry->flags = read_flags(file, fields);
	entry->obj_flags = read_obj_flags(fields, parent);

	for (int field = EDS_UPLOAD_FILE; field <= EDS_DOWNLOAD_FILE; field++)
		if (eds_given(&fields->key[field]))
			kci_eds_warn(file, fields->key[field].line, "%s \"%.64s\" is not opened",
				     kci_eds_field_names[field], fields->key[field].value);

	err = kco_entry_set_name(entry, kci_eds_name(file, &fields->key[EDS_PARAMETER_NAME]));
	if (!err)
		err = kci_eds_read_slots(file, entry, fields);
	if (!err)
		err = read_capacity(file, entry, &fields->key[EDS_CAPACITY]);
	return err ?: 1;
}
