// SPDX-License-Identifier: LGPL-2.1-or-later
/* Parameters with which a PDO cannot run. One that is switched off is judged all the same. */
#include "dict/flaw.h"

#define STAYS_IDLE "the PDO stays idle"

static bool is_transmit(uint16_t index)
{
	return index >= CO_OD_TPDO;
}

/* What the module accepts from the file, but would refuse from a master. */
static void judge_target(struct kci_judge *judge, const struct kco_entry *place,
			 const struct kco_entry *target)
{
	uint8_t against = is_transmit(place->index) ? CANOPEN_ACCESS_WO : CANOPEN_ACCESS_RO;

	if (target->access == against)
		kci_flaw(judge, place, false, "maps %04X:%X against its access type; accepted",
			 target->index, target->sub);
	else if (!(target->flags & CANOPEN_ENTRY_MAPPABLE))
		kci_flaw(judge, place, false, "maps %04X:%X, which has PDOMapping=0; accepted",
			 target->index, target->sub);
}

/* Returns why the PDO cannot run with this place of its mapping, or NULL. */
static const char *judge_place(struct kci_judge *judge, const struct kco_entry *place,
			       uint32_t mapping)
{
	uint16_t index = CO_MAPPING_INDEX(mapping);
	const struct kco_entry *target = kci_dict_entry(judge->dict, index,
							CO_MAPPING_SUB(mapping));

	if (!mapping) {
		kci_flaw_of_value(judge, place, false,
				  "is inside the count but maps nothing; it is passed over");
		return NULL;
	}
	if (!CO_MAPPING_BITS(mapping))
		return "has no length; " STAYS_IDLE;
	if (co_mapping_is_dummy(mapping)) {
		if (co_mapping_fits(mapping, kco_type_size(index), true))
			return NULL;
		return "is longer than its dummy type; " STAYS_IDLE;
	}
	if (!target)
		return "maps an entry that does not exist; " STAYS_IDLE;
	if (!co_mapping_fits(mapping, kco_entry_capacity(target), true))
		return "is longer than the entry that it maps; " STAYS_IDLE;
	if (!co_mapping_fits(mapping, kco_entry_capacity(target), kco_type_size(target->type)))
		return "maps part of a string's byte; " STAYS_IDLE;
	if (!co_mappable_by_file(is_transmit(place->index), target->access,
				 kci_service_of(target) && co_type_is_param(target->type)))
		return "maps a constant or a service's parameter; " STAYS_IDLE;
	judge_target(judge, place, target);
	return NULL;
}

static void judge_mapping(struct kci_judge *judge, const struct kco_entry *head)
{
	uint32_t count = kci_judge_value(judge, head, 0);
	uint32_t entries = co_mapping_entries(count, is_transmit(head->index));
	unsigned int bits = 0;

	for (unsigned int sub = 1; sub <= entries; sub++) {
		const struct kco_entry *place = kci_judge_param(judge, head->index, sub);
		uint32_t mapping = kci_judge_value(judge, place, 0);
		const char *flaw;

		if (!place || sub > CO_PDO_BITS) {
			kci_flaw(judge, head, true,
				 "sub-index %X is inside the count but missing; " STAYS_IDLE, sub);
			return;
		}
		flaw = judge_place(judge, place, mapping);
		if (flaw) {
			kci_flaw_of_value(judge, place, true, flaw);
			return;
		}
		bits += CO_MAPPING_BITS(mapping);
	}
	if (bits > co_mapping_max_bits(count))
		kci_flaw(judge, head, true, "maps %u bits, and a frame has %u; " STAYS_IDLE, bits,
			 co_mapping_max_bits(count));
	else if (count && !bits && !co_is_mpdo(count))
		kci_flaw(judge, head, true, "maps no bit; " STAYS_IDLE);
}

static void judge_type(struct kci_judge *judge, const struct kco_entry *cob_id, uint32_t count)
{
	const struct kco_entry *entry = kci_judge_param(judge, cob_id->index, CO_PDO_SUB_TYPE);
	const struct kco_entry *start = kci_judge_param(judge, cob_id->index, CO_PDO_SUB_START);
	uint32_t overflow = kci_judge_value(judge, kci_judge_param(judge, CO_OD_SYNC_OVERFLOW, 0),
					    0);
	uint32_t type = kci_judge_value(judge, entry, CO_PDO_EVENT);
	bool transmit = is_transmit(cob_id->index);

	if (!co_pdo_type_valid(type, transmit, 0))
		kci_flaw(judge, entry, true, "transmission type %u is reserved; " STAYS_IDLE, type);
	else if (!co_pdo_type_valid(type, transmit, count))
		kci_flaw(judge, entry, true,
			 "an MPDO cannot have transmission type %u; " STAYS_IDLE, type);
	else if (!transmit || co_pdo_on_event(type))
		return;
	else if (type >= CO_PDO_REMOTE_SYNC &&
		 kci_judge_value(judge, cob_id, 0) & CO_TPDO_NO_REMOTE)
		kci_flaw(judge, entry, true,
			 "transmission type %u waits for a request, which bit 30 of the COB-ID "
			 "forbids; " STAYS_IDLE,
			 type);
	else if (type && type <= CO_PDO_CYCLIC_MAX && overflow &&
		 kci_judge_value(judge, start, 0) > overflow)
		kci_flaw_of_value(judge, start, true,
				  "is a start value that SYNC never reaches (1019); " STAYS_IDLE);
}

/* Returns whether the PDO is a SAM producer that is switched on. */
static bool judge_pdo(struct kci_judge *judge, uint16_t index, bool has_producer)
{
	const struct kco_entry *cob_id = kci_judge_param(judge, index, CO_PDO_SUB_COB_ID);
	const struct kco_entry *head = kci_judge_param(judge, index + CO_MAPPING_OFFSET, 0);
	uint32_t cob = kci_judge_value(judge, cob_id, CO_COB_INVALID);
	uint32_t count = kci_judge_value(judge, head, 0);
	bool produces = is_transmit(index) && count == CO_MPDO_SAM && co_cob_valid(cob);

	if (head)
		judge_mapping(judge, head);
	if (!cob_id) {
		if (count)
			kci_flaw(judge, head, true, "there is no COB-ID at %04X:1; " STAYS_IDLE,
				 index);
		return false;
	}
	judge_type(judge, cob_id, count);
	if (cob & CO_COB_INVALID)
		return false;
	if (!co_cob_valid(cob))
		kci_flaw_of_cob_id(judge, cob_id, STAYS_IDLE);
	else if (!head)
		kci_flaw(judge, cob_id, true, "there is no mapping at %04X; " STAYS_IDLE,
			 index + CO_MAPPING_OFFSET);
	else if (produces && has_producer)
		kci_flaw(judge, head, true, "a node has only one SAM producer; " STAYS_IDLE);
	return produces;
}

void kci_judge_pdos(struct kci_judge *judge)
{
	bool has_producer = false;

	for (unsigned int i = 0; i < CANOPEN_MAX_PDOS; i++)
		judge_pdo(judge, CO_OD_RPDO + i, false);
	for (unsigned int i = 0; i < CANOPEN_MAX_PDOS; i++)
		has_producer |= judge_pdo(judge, CO_OD_TPDO + i, has_producer);
}
