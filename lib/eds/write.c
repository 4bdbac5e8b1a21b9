// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writing a dictionary as an EDS or DCF file. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "eds/eds.h"

char *kci_eds_plain_text(unsigned int type, const void *data, size_t size)
{
	char *text = kco_value_format(type, data, size, 0);
	char *start = text, *end;

	if (!text)
		return NULL;
	kci_eds_blank_controls(text);
	end = text + strlen(text);
	for (;; start++, end--) {
		start = kci_eds_trim_span(start, &end);
		if (end - start < 2 || *start != '"' || end[-1] != '"')
			break;
	}
	return memmove(text, start, end - start + 1);
}

static void write_name(FILE *out, const char *name)
{
	char shown[KCO_MAX_NAME + 1];

	snprintf(shown, sizeof(shown), "%s", name);
	kci_eds_blank_controls(shown);
	fprintf(out, "ParameterName=%s\n", shown);
	if (!strcmp(shown, name))
		return;
	fprintf(out, "%s=", kci_eds_field_names[EDS_EXACT_NAME]);
	for (; *name; name++)
		fprintf(out, "%02X", (uint8_t)*name);
	fputc('\n', out);
}

/* Whether @text is read as these bytes. An empty value is read as none. */
static bool reads_back(unsigned int type, const char *text, const void *data, size_t size)
{
	uint8_t *bytes = malloc(size + 1);
	bool same = bytes && size && kco_value_parse(type, text, bytes, size) == (ssize_t)size &&
		    !memcmp(bytes, data, size);

	free(bytes);
	return same;
}

/* A value that no line can hold, with a NUL or a line end say, is added in hexadecimal. */
static int write_bytes(FILE *out, const struct kco_entry *entry, enum kco_slot slot)
{
	const char *key = kci_eds_field_names[EDS_SLOTS + slot];
	size_t size;
	const void *data = kco_entry_bytes(entry, slot, &size);
	char *text = kci_eds_plain_text(entry->type, data, size);
	bool exact;

	if (!text)
		return -ENOMEM;
	fprintf(out, "%s=%s\n", key, text);
	exact = reads_back(entry->type, text, data, size);
	free(text);
	if (exact)
		return 0;

	text = kco_value_format(CANOPEN_TYPE_DOMAIN, data, size, 0);
	if (!text)
		return -ENOMEM;
	fprintf(out, EDS_EXTENSION "%s=%s\n", key, text);
	free(text);
	return 0;
}

static void write_number(FILE *out, const struct kco_entry *entry, enum kco_slot slot,
			 unsigned int flags)
{
	bool identifier = entry->type == CANOPEN_TYPE_U32 && entry->index < CO_OD_MANUFACTURER;
	bool real = kco_type_kind(entry->type) == KCO_KIND_REAL;
	enum eds_field field = EDS_SLOTS + slot;
	char text[KCI_NUMBER_SIZE];
	uint64_t bits;
	bool node_id = kco_entry_number(entry, slot, &bits) > 0;

	if (node_id ||
	    (real && (flags & KCO_EDS_HEX_REALS || !isfinite(kci_real_value(entry->type, bits)))))
		snprintf(text, sizeof(text), "0x%llX", (unsigned long long)bits);
	else
		kci_number_format(text, entry->type, bits, identifier ? KCO_FORMAT_HEX : 0);
	if (real && flags & KCO_EDS_HIDE_FRACTIONS && slot == KCO_DEFAULT && strpbrk(text, ".e"))
		field = EDS_EXACT_DEFAULT;
	fprintf(out, "%s=%s%s\n", kci_eds_field_names[field], node_id ? "$NODEID+" : "", text);
}

static void write_extensions(FILE *out, const struct kco_entry *entry)
{
	bool flagged = false;
	size_t usual = entry->type == CANOPEN_TYPE_DOMAIN ? KCO_DOMAIN_CAPACITY :
							    KCO_STRING_CAPACITY;

	if (!kco_type_size(entry->type) && kco_entry_capacity(entry) != usual)
		fprintf(out, "%s=%zu\n", kci_eds_field_names[EDS_CAPACITY],
			kco_entry_capacity(entry));
	for (const struct eds_flag *known = kci_eds_flags; known->name; known++) {
		if (!(entry->flags & known->flag))
			continue;
		if (!flagged)
			fputs(kci_eds_field_names[EDS_FLAGS], out);
		fprintf(out, "%c%s", flagged ? ',' : '=', known->name);
		flagged = true;
	}
	if (flagged)
		fputc('\n', out);
}

static int write_entry(FILE *out, const struct kco_entry *entry, unsigned int code,
		       unsigned int flags)
{
	write_name(out, kco_entry_name(entry));
	fprintf(out, "ObjectType=0x%X\nDataType=0x%04X\nAccessType=%s\n", code, entry->type,
		kco_access_name(entry->access));
	for (int slot = 0; slot < (flags & KCO_EDS_DCF ? KCO_INITIAL : KCO_PARAMETER); slot++) {
		if (!entry->slots[slot].set)
			continue;
		if (kco_type_size(entry->type))
			write_number(out, entry, slot, flags);
		else if (write_bytes(out, entry, slot))
			return -ENOMEM;
	}
	fprintf(out, "PDOMapping=%d\n", !!(entry->flags & CANOPEN_ENTRY_MAPPABLE));
	if (entry->obj_flags)
		fprintf(out, "ObjFlags=0x%X\n", entry->obj_flags);
	write_extensions(out, entry);
	fputc('\n', out);
	return 0;
}

static int write_object(FILE *out, const struct kco_dict *dict, uint16_t index, unsigned int flags)
{
	const struct kci_object *object = kci_dict_object(dict, index);
	unsigned int code = kco_dict_object_code(dict, index);
	int err = 0;

	fprintf(out, "[%04X]\n", index);
	if (code <= KCO_OBJECT_VAR)
		return write_entry(out, object->entries[0], code, flags);

	write_name(out, kco_dict_object_name(dict, index));
	fprintf(out, "ObjectType=0x%X\nSubNumber=%u\n\n", code, object->count);
	for (size_t i = 0; !err && i < object->count; i++) {
		fprintf(out, "[%04Xsub%X]\n", index, object->entries[i]->sub);
		err = write_entry(out, object->entries[i], KCO_OBJECT_VAR, flags);
	}
	return err;
}

/* The list's object after @index, or 0. */
static uint16_t next_in_list(const struct kco_dict *dict, enum eds_list list, uint16_t index)
{
	do {
		const struct kci_object *object = kci_dict_object(dict, index);
		const struct kco_entry *next;

		next = kco_dict_next(dict, object ? object->entries[object->count - 1] : NULL);
		index = next ? next->index : 0;
	} while (index && eds_list_of(index) != list);
	return index;
}

static int write_list(FILE *out, const struct kco_dict *dict, enum eds_list list,
		      unsigned int flags)
{
	unsigned int count = 0;
	uint16_t index = 0;
	int err = 0;

	while ((index = next_in_list(dict, list, index)))
		count++;
	fprintf(out, "[%s]\nSupportedObjects=%u\n", kci_eds_list_names[list], count);
	for (count = 1; (index = next_in_list(dict, list, index)); count++)
		fprintf(out, "%u=0x%04X\n", count, index);
	fputc('\n', out);
	while (!err && (index = next_in_list(dict, list, index)))
		err = write_object(out, dict, index, flags);
	return err;
}

int kco_eds_write(const struct kco_dict *dict, FILE *out, unsigned int flags)
{
	if (flags & ~(KCO_EDS_DCF | KCO_EDS_HEX_REALS | KCO_EDS_HIDE_FRACTIONS))
		return kci_fail(EINVAL, "flags 0x%X are not for writing", flags);

	kci_eds_write_header(dict, out, flags & KCO_EDS_DCF);
	for (int list = 0; list < EDS_LISTS; list++)
		if (write_list(out, dict, list, flags))
			return kci_no_memory();
	if (fflush(out))
		return kci_fail_errno("cannot write the file");
	return ferror(out) ? kci_fail(EIO, "cannot write the file") : 0;
}
