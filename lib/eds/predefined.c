// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * COB-IDs of the predefined connection set that a file gives without $NODEID, or not at all.
 *
 * 0x180 for TPDO1 is a restricted CAN-ID, and 0x80 for EMCY is that of SYNC, so each has one
 * reading. 0x200 for RPDO1 works as it is, and is only repaired in a file with one of those.
 */
#include "eds/eds.h"

static const struct predefined {
	uint16_t index;
	uint8_t sub;
	uint16_t base;
	bool always_runs; /* so a file that gives no value can only mean this one */
} predefined[] = {
	{ CO_OD_EMCY_COB_ID, 0, CO_ID_EMCY, true },
	{ CO_OD_SERVER_FIRST, CO_SDO_SUB_REQUEST, CO_ID_SDO_REQUEST, true },
	{ CO_OD_SERVER_FIRST, CO_SDO_SUB_REPLY, CO_ID_SDO_REPLY, true },
	{ CO_OD_RPDO, CO_PDO_SUB_COB_ID, CO_ID_RPDO },
	{ CO_OD_RPDO + 1, CO_PDO_SUB_COB_ID, CO_ID_RPDO + CO_ID_PDO_STEP },
	{ CO_OD_RPDO + 2, CO_PDO_SUB_COB_ID, CO_ID_RPDO + 2 * CO_ID_PDO_STEP },
	{ CO_OD_RPDO + 3, CO_PDO_SUB_COB_ID, CO_ID_RPDO + 3 * CO_ID_PDO_STEP },
	{ CO_OD_TPDO, CO_PDO_SUB_COB_ID, CO_ID_TPDO },
	{ CO_OD_TPDO + 1, CO_PDO_SUB_COB_ID, CO_ID_TPDO + CO_ID_PDO_STEP },
	{ CO_OD_TPDO + 2, CO_PDO_SUB_COB_ID, CO_ID_TPDO + 2 * CO_ID_PDO_STEP },
	{ CO_OD_TPDO + 3, CO_PDO_SUB_COB_ID, CO_ID_TPDO + 3 * CO_ID_PDO_STEP },
};

static struct kco_entry *find_cob_id(struct eds_file *file, uint16_t index, uint8_t sub)
{
	struct kco_entry *entry = kci_dict_entry(file->dict, index, sub);

	eds_subject(file, index, sub);
	return entry && entry->type == CANOPEN_TYPE_U32 ? entry : NULL;
}

static bool lacks_node_id(const struct kco_entry *entry, enum kco_slot slot, uint16_t base)
{
	uint64_t bits;

	return entry && !kco_entry_number(entry, slot, &bits) && co_cob_can_id(bits) == base;
}

/* Whether the author has left $NODEID out where the COB-ID cannot work without it. */
static bool omits_node_id(struct eds_file *file)
{
	for (const struct predefined *p = predefined; p < predefined + ARRAY_SIZE(predefined); p++)
		if ((p->always_runs || !co_cob_usable(p->base)) &&
		    lacks_node_id(find_cob_id(file, p->index, p->sub), KCO_INITIAL, p->base))
			return true;
	return false;
}

static void supply(struct eds_file *file, struct kco_entry *entry, uint16_t base,
		   unsigned int flags)
{
	if (!entry || entry->slots[KCO_DEFAULT].set || entry->slots[KCO_PARAMETER].set)
		return;
	kci_eds_warn(file, entry->line, "the COB-ID has no value; %s0x%X is taken",
		     flags ? "$NODEID+" : "", base);
	kco_entry_set_number(entry, KCO_DEFAULT, base, flags);
}

static void add_node_id(struct eds_file *file, struct kco_entry *entry, uint16_t base, bool certain)
{
	uint64_t bits;

	if (!lacks_node_id(entry, KCO_INITIAL, base))
		return;
	kco_entry_number(entry, KCO_INITIAL, &bits);
	if (!certain) {
		if (!(bits & CO_COB_INVALID))
			kci_eds_warn(file, entry->line, "0x%X is kept, but is $NODEID+0x%X meant?",
				     (uint32_t)bits, (uint32_t)bits);
		return;
	}
	kci_eds_warn(file, entry->line, "0x%X lacks the node-ID; read as $NODEID+0x%X",
		     (uint32_t)bits, (uint32_t)bits);
	entry->slots[KCO_DEFAULT].node_id |= lacks_node_id(entry, KCO_DEFAULT, base);
	entry->slots[KCO_PARAMETER].node_id |= lacks_node_id(entry, KCO_PARAMETER, base);
}

void kci_eds_repair_cob_ids(struct eds_file *file)
{
	bool certain = omits_node_id(file);

	supply(file, find_cob_id(file, CO_OD_SYNC_COB_ID, 0), CO_ID_SYNC, 0);
	for (const struct predefined *p = predefined; p < predefined + ARRAY_SIZE(predefined);
	     p++) {
		struct kco_entry *entry = find_cob_id(file, p->index, p->sub);

		if (p->always_runs)
			supply(file, entry, p->base, KCO_PLUS_NODE_ID);
		add_node_id(file, entry, p->base, certain);
	}
}
