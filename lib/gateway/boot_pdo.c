// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Finding PDOs for a node's lines. The node is asked, since its file cannot know what it has
 * stored. A first pass takes the PDOs that have the entries already, and a second fills those
 * that are free. Whatever is left, or refused, goes by SDO.
 */
#include "gateway/boot.h"

#define MAX_FREE_PDOS 64
#define STANDARD_ID   0x7ffU
#define ALL_FIELDS    (KCO_PDO_COB_ID | KCO_PDO_TYPE | KCO_PDO_TIMER | KCO_PDO_MAPPING)

static int read_pdo(struct kci_boot *boot);

static bool is_input(const struct kci_boot *boot)
{
	return boot->direction == KCI_INPUT;
}

static bool needs_pdo(const struct kci_boot *boot, const struct kci_line *line)
{
	if (line->value.direction != boot->direction || line->linked)
		return false;
	return !boot->filling || (line->mappable && !line->refused_mapping);
}

static bool any_needs_pdo(const struct kci_boot *boot)
{
	struct kci_line *line;

	kci_for_each_node_line(line, boot->node)
		if (needs_pdo(boot, line))
			return true;
	return false;
}

static int next_pdo(struct kci_boot *boot)
{
	boot->number++;
	boot->room = KCO_PDO_MAX_ENTRIES;
	return read_pdo(boot);
}

static int begin_pass(struct kci_boot *boot, enum kci_direction direction, bool filling)
{
	boot->direction = direction;
	boot->filling = filling;
	boot->number = 0;
	boot->room = KCO_PDO_MAX_ENTRIES;
	if (!filling)
		boot->free_pdos = 0;
	return read_pdo(boot);
}

static int next_pass(struct kci_boot *boot)
{
	if (!boot->filling)
		return begin_pass(boot, boot->direction, true);
	if (is_input(boot))
		return begin_pass(boot, KCI_OUTPUT, false);
	boot->cursor = 0;
	return kci_boot_outputs(boot);
}

/* Joining the PDO to one of the gateway's */

static int link_pdo(struct kci_boot *boot)
{
	int err = kci_pdo_link_check(boot->gateway, &boot->link);

	if (err)
		return err;
	if (kci_pdo_link_add(boot->gateway, boot->direction, &boot->link))
		kci_gateway_log(boot->gateway, LOG_NOTICE, "node %u: PDO %04X is not used: %s",
				boot->node->id, boot->link.pdo.index, kco_error());
	return next_pdo(boot);
}

static int timer_written(struct kci_boot *boot)
{
	boot->link.pdo.timer = boot->refused ? 0 : boot->node->heartbeat_ms;
	return link_pdo(boot);
}

/* Without an event timer, a value that stays the same looks like one that is no longer sent. */
static int ask_for_timer(struct kci_boot *boot)
{
	const struct kco_pdo *pdo = &boot->link.pdo;
	uint16_t period = boot->node->heartbeat_ms;

	if (!is_input(boot) || !(pdo->fields & KCO_PDO_TIMER) || pdo->timer ||
	    pdo->type < CO_PDO_EVENT_VENDOR)
		return link_pdo(boot);
	return kci_boot_write(boot, pdo->index, CO_PDO_SUB_TIMER, period, sizeof(period),
			      timer_written);
}

static int write_pdo(struct kci_boot *boot);

/* Return: true if the refusal has taught us enough to fill the same PDO differently. */
static bool learn_from(struct kci_boot *boot, const struct kco_setup_fault *fault)
{
	const struct kco_pdo *pdo = &boot->link.pdo;
	struct kci_line *line;

	if (!boot->filling || fault->index == pdo->index || fault->sub > pdo->count)
		return false;
	if (!fault->sub || fault->abort == CANOPEN_ABORT_NO_SUB) {
		boot->room = (fault->sub ? fault->sub : pdo->count) - 1;
		return boot->room;
	}
	if (fault->abort == CANOPEN_ABORT_READ_ONLY)
		return false;
	line = kci_mapped_line(boot->node, boot->direction, pdo->entries[fault->sub - 1]);
	line->refused_mapping = true;
	return true;
}

static int pdo_written(struct kci_boot *boot)
{
	const struct kco_setup_fault *fault = kco_setup_fault(boot->own_steps);
	struct kco_pdo *pdo = &boot->link.pdo;

	if (!fault)
		return ask_for_timer(boot);
	if (fault->index == pdo->index && fault->sub == CO_PDO_SUB_TYPE &&
	    pdo->type == CO_PDO_EVENT) {
		pdo->type = CO_PDO_EVENT_VENDOR;
		return write_pdo(boot);
	}
	return learn_from(boot, fault) ? read_pdo(boot) : next_pdo(boot);
}

static int write_pdo(struct kci_boot *boot)
{
	struct kco_pdo changed = boot->link.pdo;
	struct kco_setup *steps;

	if (!boot->changes)
		return ask_for_timer(boot);
	changed.fields = boot->changes | KCO_PDO_COB_ID;
	steps = kci_boot_steps(boot, pdo_written);
	return steps ? kco_setup_add_pdo_write(steps, &changed) : -ENOMEM;
}

/* An RPDO sets every entry in it. Those that the controller does not set keep what they have. */

static int read_entries(struct kci_boot *boot);

static int entry_read(struct kci_boot *boot)
{
	uint32_t mapping = boot->link.pdo.entries[boot->cursor++];
	struct kci_line *line = kci_mapped_line(boot->node, KCI_OUTPUT, mapping);

	if (boot->refused && line && boot->filling) {
		line->refused_mapping = true;
		return read_pdo(boot);
	}
	if (boot->refused)
		return next_pdo(boot);
	if (line)
		kci_output_found(boot->gateway, line, boot->value);
	else
		kci_pdo_link_set_foreign(&boot->link, boot->index, boot->sub, boot->value);
	return read_entries(boot);
}

static int read_entries(struct kci_boot *boot)
{
	const struct kco_pdo *pdo = &boot->link.pdo;

	for (; !is_input(boot) && boot->cursor < pdo->count; boot->cursor++) {
		uint32_t mapping = pdo->entries[boot->cursor];
		const struct kci_line *line = kci_mapped_line(boot->node, KCI_OUTPUT, mapping);

		if (CO_MAPPING_INDEX(mapping) >= CO_OD_COMM_FIRST && !(line && line->safe_text))
			return kci_boot_read(boot, CO_MAPPING_INDEX(mapping),
					     CO_MAPPING_SUB(mapping), entry_read);
	}
	return write_pdo(boot);
}

/* Choosing a PDO */

static bool has_usable_id(const struct kci_boot *boot)
{
	uint32_t cob_id = boot->link.pdo.cob_id;

	return !(cob_id & CO_COB_INVALID) || cob_id & CO_COB_EXTENDED ||
	       (cob_id & STANDARD_ID) > CO_ID_TPDO;
}

static int adopt(struct kci_boot *boot)
{
	uint32_t first = (is_input(boot) ? CO_ID_TPDO : CO_ID_RPDO) + boot->node->id;
	struct kco_pdo *pdo = &boot->link.pdo;
	bool on_sync = pdo->type <= CO_PDO_CYCLIC_MAX && boot->gateway->self.syncs;

	if (!has_usable_id(boot))
		pdo->cob_id = (pdo->cob_id & ~STANDARD_ID) |
			      (first + boot->number * CO_ID_PDO_STEP);
	if (pdo->cob_id & CO_COB_INVALID)
		boot->changes |= KCO_PDO_COB_ID;
	pdo->cob_id &= ~CO_COB_INVALID;

	if (!(pdo->fields & KCO_PDO_TIMER))
		pdo->timer = 0;
	if (!(pdo->fields & KCO_PDO_TYPE)) {
		pdo->type = CO_PDO_EVENT;
	} else if (pdo->type < CO_PDO_EVENT_VENDOR && !on_sync) {
		pdo->type = CO_PDO_EVENT;
		boot->changes |= KCO_PDO_TYPE;
	}
	boot->cursor = 0;
	return read_entries(boot);
}

static int fill(struct kci_boot *boot)
{
	struct kco_pdo *pdo = &boot->link.pdo;
	unsigned int used = 0;
	struct kci_line *line;

	pdo->count = 0;
	kci_for_each_node_line(line, boot->node) {
		unsigned int bits = 8 * line->wire_size;

		if (!needs_pdo(boot, line) || used + bits > CO_PDO_BITS || pdo->count == boot->room)
			continue;
		pdo->entries[pdo->count++] = CO_MAPPING(line->index, line->sub, bits);
		used += bits;
	}
	boot->changes = KCO_PDO_MAPPING;
	return adopt(boot);
}

static bool carries_new_line(const struct kci_boot *boot)
{
	const struct kco_pdo *pdo = &boot->link.pdo;
	unsigned int bits = 0;
	bool carries = false;

	for (unsigned int i = 0; i < pdo->count; i++) {
		uint32_t mapping = pdo->entries[i];
		const struct kci_line *line = kci_mapped_line(boot->node, boot->direction, mapping);

		/* A part of an output would be sent as it was, and overwrite the command. */
		if (!line && !is_input(boot) &&
		    kci_managed_line(boot->node, KCI_OUTPUT, CO_MAPPING_INDEX(mapping),
				     CO_MAPPING_SUB(mapping)))
			return false;
		carries |= line && !line->linked;
		bits += CO_MAPPING_BITS(mapping);
	}
	return carries && bits <= CO_PDO_BITS;
}

static int examine(struct kci_boot *boot)
{
	const struct kco_pdo *pdo = &boot->link.pdo;
	bool is_predefined = boot->number < CO_PREDEFINED_PDOS;

	if (!(pdo->fields & KCO_PDO_COB_ID) && !is_predefined &&
	    boot->number >= boot->node->pdos[boot->direction])
		return next_pass(boot);
	/* Beyond the predefined ones, no CAN-ID is known to be free. */
	if (boot->refused || !(pdo->fields & KCO_PDO_COB_ID) || !(pdo->fields & KCO_PDO_MAPPING) ||
	    pdo->count > KCO_PDO_MAX_ENTRIES || !(is_predefined || has_usable_id(boot)))
		return next_pdo(boot);

	if (boot->filling)
		return fill(boot);
	if (carries_new_line(boot))
		return adopt(boot);
	if ((!pdo->count || pdo->cob_id & CO_COB_INVALID) && boot->number < MAX_FREE_PDOS)
		boot->free_pdos |= UINT64_C(1) << boot->number;
	return next_pdo(boot);
}

static int read_pdo(struct kci_boot *boot)
{
	unsigned int end = boot->filling ? MAX_FREE_PDOS : CANOPEN_MAX_PDOS;
	struct kco_setup *steps;

	while (boot->filling && boot->number < end && !(boot->free_pdos >> boot->number & 1))
		boot->number++;
	if (boot->number == end || !any_needs_pdo(boot))
		return next_pass(boot);

	boot->changes = 0;
	boot->link = (struct kci_pdo_link){
		.node = boot->node,
		.pdo.index = (is_input(boot) ? CO_OD_TPDO : CO_OD_RPDO) + boot->number,
		.pdo.fields = ALL_FIELDS,
	};
	steps = kci_boot_steps(boot, examine);
	return steps ? kco_setup_add_pdo_read(steps, &boot->link.pdo) : -ENOMEM;
}

int kci_boot_pdos(struct kci_boot *boot)
{
	return begin_pass(boot, KCI_INPUT, false);
}
