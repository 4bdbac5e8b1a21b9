/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The steps of loading an EDS or DCF file: decode it, find its sections, sort them,
 * build an object from each run of one index, fit the modules, and check the whole.
 * An XDD or XDC file differs only in how its sections are found: see xdd/.
 *
 * The text is read by hand, since INI libraries have a fixed line buffer, cut values
 * at a semicolon or give no line numbers.
 *
 * A flaw is a warning. A step that returns -errno has met a limit or run out of
 * memory, and ends the load.
 */
#ifndef KCI_EDS_H
#define KCI_EDS_H

#include "dict/layout.h"
#include "dict/number.h"
#include "dict/text.h"

/* Begins a comment that other tools skip, and that holds what CiA 306 cannot say. */
#define EDS_EXTENSION ";kcanopen."

#define EDS_NO_SUB (-1)

/* In the order in which the sections of one index are read. */
enum eds_kind {
	EDS_NAMED,		/* not of an object; its index is 0 */
	EDS_OBJECT,		/* [1018] */
	EDS_SUB,		/* [1018sub1] */
	EDS_NAMES,		/* [1016Name] */
	EDS_VALUES,		/* [1016Value] */
	EDS_EXTENSION_OF_ARRAY, /* [M1SubExt6000] */
};

struct eds_key {
	const char *name;
	char *value;	   /* trimmed */
	size_t untrimmed;  /* the value's length before */
	unsigned int line; /* 0 if the key is absent */
};

struct eds_section {
	const char *name;
	char *body;	      /* the lines not yet read; reading cuts them up */
	struct eds_key *keys; /* in place of a body */
	unsigned int key_count;
	unsigned int line;
	unsigned int lines_read; /* or keys */
	uint16_t module;	 /* the x of [Mx...], in module.c */
	uint16_t index;
	uint8_t sub;
	uint8_t kind;
};

struct eds_copy;
struct eds_warning;

struct eds_file {
	const char *name;
	char *text;
	bool binary;
	bool unicode; /* by its mark or its width */
	bool xml;
	struct eds_copy *copies;
	size_t copied;
	const unsigned int *modules; /* that the caller fits */
	size_t module_count;
	struct eds_section *sections;
	size_t count;
	struct kco_dict *dict;
	size_t memory; /* the least that the kernel will need */
	/* Where [DeviceInfo] says what the objects say too */
	unsigned int vendor_line, rpdos_line, tpdos_line;

	/* What a warning is about: index 0 for nothing, EDS_NO_SUB for an object. */
	uint16_t index;
	int sub;
	struct eds_warning *warnings;
	size_t warning_count; /* with those that were not kept */
};

enum eds_field {
	EDS_PARAMETER_NAME,
	EDS_OBJECT_TYPE,
	EDS_DATA_TYPE,
	EDS_ACCESS_TYPE,
	EDS_PDO_MAPPING,
	EDS_SUB_NUMBER,
	EDS_COMPACT,
	EDS_OBJ_FLAGS,
	EDS_COUNT,
	EDS_OBJ_EXTEND,
	EDS_UPLOAD_FILE,
	EDS_DOWNLOAD_FILE,
	EDS_CAPACITY,
	EDS_FLAGS,
	EDS_EXACT_NAME,
	EDS_EXACT_DEFAULT,
	EDS_EXACT_PARAMETER,
	EDS_SLOTS, /* plus an enum kco_slot */
	EDS_FIELDS = EDS_SLOTS + KCO_INITIAL
};

/* The keys of an object's or a sub-index's section. */
struct eds_fields {
	struct eds_key key[EDS_FIELDS];
	unsigned int line;
	unsigned int code; /* enum kco_object_code, or 0 */
};

extern const char *const kci_eds_field_names[EDS_FIELDS];

/* The words of the key ;kcanopen.Flags. The last has no name. */
struct eds_flag {
	const char *name;
	uint8_t flag;
};

extern const struct eds_flag kci_eds_flags[];

enum eds_list {
	EDS_MANDATORY,
	EDS_OPTIONAL,
	EDS_MANUFACTURER,
	EDS_LISTS
};

extern const char *const kci_eds_list_names[EDS_LISTS];

static inline enum eds_list eds_list_of(uint16_t index)
{
	if (index == CO_OD_DEVICE_TYPE || index == CO_OD_ERROR_REGISTER || index == CO_OD_IDENTITY)
		return EDS_MANDATORY;
	if (index >= CO_OD_MANUFACTURER && index < CO_OD_PROFILE)
		return EDS_MANUFACTURER;
	return EDS_OPTIONAL;
}

static inline bool eds_given(const struct eds_key *key)
{
	return key->line && *key->value;
}

static inline void eds_subject(struct eds_file *file, uint16_t index, int sub)
{
	file->index = index;
	file->sub = sub;
}

/* load.c: a whole file, for the caller to free(). Returns its length, or -errno. */
ssize_t kci_eds_read_file(const char *path, char **data);

/* report.c */
void kci_eds_warn(struct eds_file *file, unsigned int line, const char *format, ...)
	KCI_PRINTF(3, 4);
/* Put the file's name and @line before kco_error(). Returns the load's error. */
int kci_eds_fail_at(const struct eds_file *file, unsigned int line, int err);
int kci_eds_report(struct eds_file *file, bool strict, kco_warning_fn warn, void *context);
void kci_eds_free_warnings(struct eds_file *file);

/* decode.c */
int kci_eds_decode(struct eds_file *file, const uint8_t *data, size_t size);
int kci_eds_identify(const struct eds_file *file);

/* section.c */
char *kci_eds_trim(char *text);
/* The same for text that ends at *@end, which moves. */
char *kci_eds_trim_span(char *text, char **end);
/* Take the kind, index and sub-index from @name. Returns false if it has none. */
bool kci_eds_locate(struct eds_section *section, const char *name);
/* The result lasts until the next call, and @name has to outlast it. */
struct eds_section *kci_eds_add_section(struct eds_file *file, const char *name, unsigned int line);
void kci_eds_sort(struct eds_section *sections, size_t count);
int kci_eds_split(struct eds_file *file);
bool kci_eds_next_key(struct eds_file *file, struct eds_section *section, struct eds_key *key);
void kci_eds_warn_twice(struct eds_file *file, const struct eds_section *first,
			const struct eds_section *again);

/* pool.c: a copy lasts as long as the sections. A key's value is copied, its name is not. */
char *kci_eds_copy(struct eds_file *file, const char *text);
int kci_eds_add_key(struct eds_file *file, struct eds_section *section, const char *name,
		    const char *value, unsigned int line);
void kci_eds_free_sections(struct eds_file *file);

/* xdd/entry.c: kci_eds_split() for XML */
int kci_xdd_split(struct eds_file *file);

/* field.c */
void kci_eds_read_fields(struct eds_file *file, struct eds_section *section,
			 struct eds_fields *fields);

/* repair.c */
void kci_eds_blank_controls(char *text);
char *kci_eds_unquote(char *text);
char *kci_eds_label(char *text);
bool kci_eds_strip(struct eds_key *key);
int kci_eds_number(struct eds_file *file, const struct eds_key *key, unsigned int type, bool limit,
		   uint64_t *bits);
bool kci_eds_count(struct eds_file *file, struct eds_key *key, unsigned int type,
		   unsigned int *value);

/* slot.c */
int kci_eds_read_slot(struct eds_file *file, struct kco_entry *entry, enum kco_slot slot,
		      struct eds_key *key);
int kci_eds_read_slots(struct eds_file *file, struct kco_entry *entry, struct eds_fields *fields);

/* attribute.c */
const char *kci_eds_name(struct eds_file *file, struct eds_key *key);
int kci_eds_read_entry(struct eds_file *file, struct kco_entry *entry, struct eds_fields *fields,
		       const struct eds_fields *parent);

/* object.c */
int kci_eds_count_memory(struct eds_file *file, const struct kco_entry *entry);
int kci_eds_read_object(struct eds_file *file, struct eds_section *sections, size_t count);

/* device.c, module.c and list.c: @count sections of EDS_NAMED come first */
int kci_eds_read_device(struct eds_file *file, size_t count);
int kci_eds_read_modules(struct eds_file *file, size_t count);
int kci_eds_check_lists(struct eds_file *file, size_t count);

/* predefined.c */
void kci_eds_repair_cob_ids(struct eds_file *file);

/* check.c */
int kci_eds_check(struct eds_file *file);

/* header.c */
void kci_eds_write_header(const struct kco_dict *dict, FILE *out, bool dcf);

/* write.c: as much of a string or domain as a key's line can hold, for the caller to free(). */
char *kci_eds_plain_text(unsigned int type, const void *data, size_t size);

#endif /* KCI_EDS_H */
