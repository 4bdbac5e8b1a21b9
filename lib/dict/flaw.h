/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Judging a dictionary's communication parameters by the rules that the module runs on. */
#ifndef KCI_DICT_FLAW_H
#define KCI_DICT_FLAW_H

#include "dict/layout.h"

struct kci_judge {
	const struct kco_dict *dict;
	unsigned int node_id;
	kco_flaw_fn report;
	void *context;
	int flaws;
};

/* flaw.c */

/* The name of the service whose parameter @entry is, or NULL. */
const char *kci_service_of(const struct kco_entry *entry);

/* The entry, if its service can use it. */
const struct kco_entry *kci_judge_param(const struct kci_judge *judge, uint16_t index, uint8_t sub);

/* What a node starts with in such an entry; @absent for NULL. */
uint32_t kci_judge_value(const struct kci_judge *judge, const struct kco_entry *param,
			 uint32_t absent);

/* Report a flaw of @entry. The second begins the message with the entry's value. */
void kci_flaw(struct kci_judge *judge, const struct kco_entry *entry, bool fatal,
	      const char *format, ...) KCI_PRINTF(4, 5);
void kci_flaw_of_value(struct kci_judge *judge, const struct kco_entry *entry, bool fatal,
		       const char *what);

/* Report that @entry names no CAN-ID that may be used, and what comes of it. */
void kci_flaw_of_cob_id(struct kci_judge *judge, const struct kco_entry *entry,
			const char *outcome);

/* flaw_pdo.c */
void kci_judge_pdos(struct kci_judge *judge);

#endif /* KCI_DICT_FLAW_H */
