/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The logbook: the newest events, as stored bytes and as XML. */
#ifndef KCI_LOGBOOK_H
#define KCI_LOGBOOK_H

#include <stddef.h>
#include <stdint.h>

#define KCI_LOGBOOK_ENTRIES 64
#define KCI_LOGBOOK_TEXT    120

/* These numbers are stored. */
enum kci_logbook_action {
	KCI_LOGBOOK_BOOT,
	KCI_LOGBOOK_RAISED,
	KCI_LOGBOOK_CLEARED,
};

/**
 * struct kci_logbook_entry - one thing that happened
 * @time: seconds since 1970, UTC
 * @number: counts entries from 1, for ever
 * @operating_s: the operating time
 * @code: EMCY code
 * @action: enum kci_logbook_action
 * @status: enum kco_namur
 * @text: the application's
 */
struct kci_logbook_entry {
	uint64_t time;
	uint32_t number;
	uint32_t operating_s;
	uint16_t code;
	uint8_t action;
	uint8_t status;
	char text[KCI_LOGBOOK_TEXT + 1];
};

/* The oldest entry comes first. */
struct kci_logbook {
	struct kci_logbook_entry entries[KCI_LOGBOOK_ENTRIES];
	size_t count;
};

/* Copy as much of @text as fits, in whole characters. */
void kci_logbook_text(char out[KCI_LOGBOOK_TEXT + 1], const char *text);

/* Append a copy of @entry under the next number. A full logbook drops its oldest. */
void kci_logbook_add(struct kci_logbook *logbook, const struct kci_logbook_entry *entry);

/* Return: bytes for the caller to free(), or NULL. */
char *kci_logbook_pack(const struct kci_logbook *logbook, size_t *size);
char *kci_logbook_xml(const struct kci_logbook *logbook, size_t *size);

/* Fill the logbook with the whole entries that @data begins with. */
void kci_logbook_unpack(struct kci_logbook *logbook, const uint8_t *data, size_t size);

#endif /* KCI_LOGBOOK_H */
