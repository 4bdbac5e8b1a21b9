// SPDX-License-Identifier: LGPL-2.1-or-later
/* The keys that describe an object or an entry. */
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

/* A key with up to this many slips is a misspelt one, if the right one is this long. */
#define MAX_SLIPS     2
#define SHORTEST_NAME 8

const char *const kci_eds_field_names[EDS_FIELDS] = {
	[EDS_PARAMETER_NAME] = "ParameterName",
	[EDS_OBJECT_TYPE] = "ObjectType",
	[EDS_DATA_TYPE] = "DataType",
	[EDS_ACCESS_TYPE] = "AccessType",
	[EDS_PDO_MAPPING] = "PDOMapping",
	[EDS_SUB_NUMBER] = "SubNumber",
	[EDS_COMPACT] = "CompactSubObj",
	[EDS_OBJ_FLAGS] = "ObjFlags",
	[EDS_COUNT] = "Count",
	[EDS_OBJ_EXTEND] = "ObjExtend",
	[EDS_UPLOAD_FILE] = "UploadFile",
	[EDS_DOWNLOAD_FILE] = "DownloadFile",
	[EDS_CAPACITY] = EDS_EXTENSION "Capacity",
	[EDS_FLAGS] = EDS_EXTENSION "Flags",
	[EDS_EXACT_NAME] = EDS_EXTENSION "ParameterName",
	[EDS_EXACT_DEFAULT] = EDS_EXTENSION "DefaultValue",
	[EDS_EXACT_PARAMETER] = EDS_EXTENSION "ParameterValue",
	[EDS_SLOTS + KCO_DEFAULT] = "DefaultValue",
	[EDS_SLOTS + KCO_LOW] = "LowLimit",
	[EDS_SLOTS + KCO_HIGH] = "HighLimit",
	[EDS_SLOTS + KCO_PARAMETER] = "ParameterValue",
};

static int field_of(const char *name)
{
	for (int field = 0; field < EDS_FIELDS; field++)
		if (kci_lower(*name) == kci_lower(*kci_eds_field_names[field]) &&
		    kci_same(name, kci_eds_field_names[field]))
			return field;
	return -1;
}

/* Whether @slips letters added, dropped or changed make @text into @name. */
static bool is_near(const char *text, const char *name, unsigned int slips)
{
	while (*text && kci_lower(*text) == kci_lower(*name)) {
		text++;
		name++;
	}
	if (!*text || !*name)
		return strnlen(text, slips + 1) + strnlen(name, slips + 1) <= slips;
	return slips && (is_near(text + 1, name + 1, slips - 1) ||
			 is_near(text + 1, name, slips - 1) || is_near(text, name + 1, slips - 1));
}

/* The field that an unknown key was meant for, or -1 if it may well be a vendor's own. */
static int meant_field(const char *text)
{
	for (int field = 0; field < EDS_FIELDS; field++) {
		const char *name = kci_eds_field_names[field];

		if (strlen(name) >= SHORTEST_NAME && is_near(text, name, MAX_SLIPS))
			return field;
	}
	return kci_after(text, "Def") ? EDS_SLOTS + KCO_DEFAULT : -1;
}

/* A name with control characters is written with blanks for them, and in hexadecimal too. */
static void take_exact_name(struct eds_fields *fields)
{
	struct eds_key *exact = &fields->key[EDS_EXACT_NAME],
		       *plain = &fields->key[EDS_PARAMETER_NAME];
	char name[KCO_MAX_NAME + 1] = "", shown[sizeof(name)];

	if (!exact->line || !plain->line ||
	    kco_value_parse(CANOPEN_TYPE_DOMAIN, exact->value, name, KCO_MAX_NAME) < 0)
		return;
	strcpy(shown, name);
	kci_eds_blank_controls(shown);
	if (!strcmp(kci_eds_trim(shown), plain->value))
		plain->value = strcpy(exact->value, name);
}

void kci_eds_read_fields(struct eds_file *file, struct eds_section *section,
			 struct eds_fields *fields)
{
	struct eds_key key, misspelt[EDS_FIELDS] = {};

	*fields = (struct eds_fields){ .line = section->line };
	while (kci_eds_next_key(file, section, &key)) {
		int field = field_of(key.name);

		if (field >= 0 && fields->key[field].line) {
			kci_eds_warn(file, key.line, "%s is given twice; line %u counts", key.name,
				     fields->key[field].line);
		} else if (field >= 0) {
			fields->key[field] = key;
		} else if (*key.value) {
			field = meant_field(key.name);
			if (field >= 0)
				misspelt[field] = key;
		}
	}
	for (int field = 0; field < EDS_FIELDS; field++)
		if (misspelt[field].line && !fields->key[field].line)
			kci_eds_warn(file, misspelt[field].line,
				     "the key %.40s is ignored; is %s meant?", misspelt[field].name,
				     kci_eds_field_names[field]);
	take_exact_name(fields);
}
