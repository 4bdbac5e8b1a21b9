// SPDX-License-Identifier: LGPL-2.1-or-later
/* The logbook. Its texts come from applications and from a file, and may hold anything. */

#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "dict/xml.h"
#include "internal.h"
#include "logbook.h"

#define LAST_SECOND_OF_9999 UINT64_C(253402300799)

/* Little-endian; the text follows. */
struct packed_entry {
	uint64_t time;
	uint32_t number;
	uint32_t operating_s;
	uint16_t code;
	uint8_t action;
	uint8_t status;
	uint8_t length;
} __attribute__((__packed__));

static bool continues_character(char byte)
{
	return (byte & 0xc0) == 0x80;
}

void kci_logbook_text(char out[KCI_LOGBOOK_TEXT + 1], const char *text)
{
	size_t length = strnlen(text, KCI_LOGBOOK_TEXT);

	for (int cut = 0; cut < 3 && length && continues_character(text[length]); cut++)
		length--;
	memmove(out, text, length);
	out[length] = '\0';
}

static struct kci_logbook_entry *append(struct kci_logbook *logbook)
{
	if (logbook->count == KCI_LOGBOOK_ENTRIES)
		memmove(logbook->entries, logbook->entries + 1,
			--logbook->count * sizeof(*logbook->entries));
	return &logbook->entries[logbook->count++];
}

void kci_logbook_add(struct kci_logbook *logbook, const struct kci_logbook_entry *entry)
{
	uint32_t last = logbook->count ? logbook->entries[logbook->count - 1].number : 0;
	struct kci_logbook_entry *added = append(logbook);

	*added = *entry;
	added->number = last + 1;
}

char *kci_logbook_pack(const struct kci_logbook *logbook, size_t *size)
{
	char *data = malloc(KCI_LOGBOOK_ENTRIES * (sizeof(struct packed_entry) + KCI_LOGBOOK_TEXT));
	char *out = data;

	if (!data)
		return kci_fail_null(ENOMEM, "out of memory");
	for (size_t i = 0; i < logbook->count; i++) {
		const struct kci_logbook_entry *entry = &logbook->entries[i];
		struct packed_entry packed = {
			.time = htole64(entry->time),
			.number = htole32(entry->number),
			.operating_s = htole32(entry->operating_s),
			.code = htole16(entry->code),
			.action = entry->action,
			.status = entry->status,
			.length = strlen(entry->text),
		};

		out = mempcpy(out, &packed, sizeof(packed));
		out = mempcpy(out, entry->text, packed.length);
	}
	*size = out - data;
	return data;
}

void kci_logbook_unpack(struct kci_logbook *logbook, const uint8_t *data, size_t size)
{
	struct packed_entry packed;

	logbook->count = 0;
	while (size >= sizeof(packed)) {
		struct kci_logbook_entry *entry;

		memcpy(&packed, data, sizeof(packed));
		if (packed.length > KCI_LOGBOOK_TEXT || packed.length > size - sizeof(packed))
			return;
		entry = append(logbook);
		*entry = (struct kci_logbook_entry){
			.time = le64toh(packed.time),
			.number = le32toh(packed.number),
			.operating_s = le32toh(packed.operating_s),
			.code = le16toh(packed.code),
			.action = packed.action,
			.status = packed.status,
		};
		memcpy(entry->text, data + sizeof(packed), packed.length);
		data += sizeof(packed) + packed.length;
		size -= sizeof(packed) + packed.length;
	}
}

static void print_entry(FILE *out, const struct kci_logbook_entry *entry)
{
	static const char *const actions[] = { "boot", "raised", "cleared" };
	time_t seconds = entry->time <= LAST_SECOND_OF_9999 ? entry->time : 0;
	char when[sizeof("9999-12-31T23:59:59Z")] = "";
	struct tm utc;

	if (gmtime_r(&seconds, &utc))
		strftime(when, sizeof(when), "%FT%TZ", &utc);
	fprintf(out, "<entry number=\"%u\" time=\"%s\" operating-time=\"%u\" action=\"%s\"",
		entry->number, when, entry->operating_s,
		entry->action < ARRAY_SIZE(actions) ? actions[entry->action] : "unknown");
	if (entry->action == KCI_LOGBOOK_BOOT) {
		fputs("/>\n", out);
		return;
	}
	fprintf(out, " code=\"0x%04X\" status=\"%u\">", entry->code, entry->status);
	kci_xml_text(out, entry->text);
	fputs("</entry>\n", out);
}

char *kci_logbook_xml(const struct kci_logbook *logbook, size_t *size)
{
	char *xml = NULL;
	FILE *out = open_memstream(&xml, size);
	bool failed;

	if (!out)
		return kci_fail_null(ENOMEM, "out of memory");
	fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<logbook>\n", out);
	for (size_t i = 0; i < logbook->count; i++)
		print_entry(out, &logbook->entries[i]);
	fputs("</logbook>\n", out);
	failed = ferror(out);
	if (fclose(out) || failed) {
		free(xml);
		return kci_fail_null(ENOMEM, "out of memory");
	}
	return xml;
}
