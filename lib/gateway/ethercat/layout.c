// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Where everything is. The first PDO each way has the status or the Control Word. Each further one
 * maps one object, whose entries are the image's next values.
 */
#include "gateway/ethercat/ethercat.h"

struct kci_ecat_sm kci_ecat_sm(const struct kci_ecat *ecat, enum ecat_sm number)
{
	static const struct kci_ecat_sm managers[ESC_SMS] = {
		[ECAT_SM_REQUESTS] = { "MBoxOut", 0x1000, ECAT_MAILBOX_SIZE, 0x26 },
		[ECAT_SM_REPLIES] = { "MBoxIn", 0x1080, ECAT_MAILBOX_SIZE, 0x22 },
		[ECAT_SM_OUTPUTS] = { "Outputs", 0x1100, 0, 0x64 },
		[ECAT_SM_INPUTS] = { "Inputs", 0x1800, 0, 0x20 },
	};
	struct kci_ecat_sm sm = managers[number];

	if (!sm.length)
		sm.length = kci_image_size(ecat->frontend.gateway,
					   number == ECAT_SM_INPUTS ? KCI_INPUT : KCI_OUTPUT);
	return sm;
}

static unsigned int first_value(unsigned int pdo)
{
	return pdo ? 1 + (pdo - 1) * ECAT_PDO_VALUES : 0;
}

unsigned int kci_ecat_pdos(const struct kci_ecat *ecat, enum kci_direction direction)
{
	unsigned int count = 1;

	while (kci_image_value(ecat->frontend.gateway, direction, first_value(count)))
		count++;
	return count;
}

uint16_t kci_ecat_pdo_index(enum kci_direction direction, unsigned int n)
{
	return (direction == KCI_INPUT ? CO_OD_TPDO_MAPPING : CO_OD_RPDO_MAPPING) + n;
}

struct kci_ecat_pdo_entry kci_ecat_address(const struct kci_value *value, unsigned int n)
{
	struct kci_ecat_pdo_entry entry = { .value = value, .size = value->size };
	bool input = value->direction == KCI_INPUT;

	if (n) {
		entry.index = (input ? ECAT_OD_INPUTS : ECAT_OD_OUTPUTS) +
			      (n - 1) / ECAT_PDO_VALUES;
		entry.sub = 1 + (n - 1) % ECAT_PDO_VALUES;
	} else {
		entry.index = input ? ECAT_OD_STATUS : KCO_GATEWAY_CONTROL_INDEX;
		entry.sub = input ? 0 : KCO_GATEWAY_CONTROL_WORD - KCO_GATEWAY_CALL;
	}
	return entry;
}

void kci_ecat_pdo(const struct kci_ecat *ecat, enum kci_direction direction, unsigned int n,
		  struct kci_ecat_pdo *pdo)
{
	const struct kci_gateway *gateway = ecat->frontend.gateway;
	bool input = direction == KCI_INPUT;

	pdo->index = kci_ecat_pdo_index(direction, n);
	pdo->count = 0;
	if (n)
		snprintf(pdo->name, sizeof(pdo->name), "%s %u", input ? "Inputs" : "Outputs", n);
	else
		snprintf(pdo->name, sizeof(pdo->name), "%s", input ? "Status" : "Control");

	for (unsigned int i = first_value(n); i < first_value(n + 1); i++) {
		const struct kci_value *value = kci_image_value(gateway, direction, i), *before;
		uint8_t gap;

		if (!value)
			break;
		before = i ? kci_image_value(gateway, direction, i - 1) : NULL;
		gap = before ? value->offset - before->offset - before->size : 0;
		if (gap)
			pdo->entries[pdo->count++] = (struct kci_ecat_pdo_entry){ .size = gap };
		pdo->entries[pdo->count++] = kci_ecat_address(value, i);
	}
}

/* A master's BOOLEAN is one bit, and the image's a byte. */
uint8_t kci_ecat_type(const struct kci_value *value)
{
	return value->type == CANOPEN_TYPE_BOOLEAN ? CANOPEN_TYPE_U8 : value->type;
}

/* Masters find an ESI file by the revision, so two layouts must not share one. */
uint32_t kci_ecat_revision(const struct kci_ecat *ecat)
{
	return ecat->revision ? ecat->revision : kci_image_signature(ecat->frontend.gateway);
}
