/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How a dictionary is held. Only lib/dict/ and lib/eds/ look inside. */
#ifndef KCI_DICT_LAYOUT_H
#define KCI_DICT_LAYOUT_H

#include "dict/info.h"
#include "internal.h"

#define KCI_MAX_BITRATE 1000000

struct kci_slot {
	union {
		uint8_t number[sizeof(uint64_t)]; /* in bus order */
		uint8_t *bytes;			  /* of a string or domain */
	};
	uint32_t size;
	bool set;
	bool node_id;
};

/* ObjFlags: what a configuration tool is to leave alone */
#define KCI_OBJ_NO_DOWNLOAD (1U << 0)
#define KCI_OBJ_NO_SCAN	    (1U << 1)

struct kco_entry {
	struct kci_slot slots[KCO_INITIAL];
	char *name;
	uint32_t capacity; /* 0 for the usual */
	uint32_t line;	   /* in the file that it came from */
	uint16_t index;
	uint8_t sub;
	uint8_t type;
	uint8_t access;
	uint8_t flags;
	uint8_t obj_flags; /* KCI_OBJ_* */
};

struct kci_object {
	struct kco_entry **entries; /* ascending, and at least one */
	char *name;
	uint16_t count;
	uint16_t room;
	uint8_t code; /* 0 lets the entries decide */
};

/* An entry that the library supplies. */
struct kci_template {
	uint8_t sub;
	uint8_t type;
	uint8_t access;
	const char *name;
};

extern const struct kci_template kci_highest_sub;
extern const struct kci_template kci_live_count;

#define KCI_PAGE_OBJECTS 256

struct kco_dict {
	/* By the index's high byte, then its low one: no order of adding is slow. */
	struct kci_object **pages[(UINT16_MAX + 1) / KCI_PAGE_OBJECTS];
	size_t entries;
	size_t objects;
	struct kci_info *info;
	size_t info_count;
	size_t info_bytes; /* of its lines as text */
	unsigned int node_id;
	unsigned int bitrate;
	size_t warnings; /* of the file that it was loaded from */
};

struct kci_object *kci_dict_object(const struct kco_dict *dict, uint16_t index);

/* kco_dict_find() that leaves kco_error() alone. */
struct kco_entry *kci_dict_entry(const struct kco_dict *dict, uint16_t index, uint8_t sub);

/* The bits that a number starts with, without the node-ID; 0 if there is none. */
uint64_t kci_dict_initial(const struct kco_dict *dict, uint16_t index, uint8_t sub);

/* Add an entry with the name, values and flags of @from. */
struct kco_entry *kci_dict_add_copy(struct kco_dict *dict, uint16_t index, uint8_t sub,
				    const struct kco_entry *from);

/* Add a number with a default. @flags is 0 or KCO_PLUS_NODE_ID. Returns 0 or -errno. */
int kci_dict_add_number(struct kco_dict *dict, const struct kci_template *what, uint16_t index,
			uint64_t bits, unsigned int flags);

/* For these three, @first is CO_OD_RPDO or CO_OD_TPDO. */

/* The key of [DeviceInfo] that counts the PDOs. */
const char *kci_pdo_count_key(uint16_t first);

/* How many PDOs have a communication record. */
unsigned int kci_dict_pdos(const struct kco_dict *dict, uint16_t first);

/* How many more CompactPDO implies, or -E2BIG. */
int kci_dict_implied_pdos(const struct kco_dict *dict, uint16_t first);

/* Put a copy of @name, or NULL for an empty one, in place of *@old. */
int kci_replace_name(char **old, const char *name);

/* Free all that an entry points to. */
void kci_entry_clear(struct kco_entry *entry);

static inline bool kci_has_limits(unsigned int type)
{
	return kco_type_size(type) > 0 && kco_type_kind(type) != KCO_KIND_TIME;
}

#endif /* KCI_DICT_LAYOUT_H */
