// SPDX-License-Identifier: GPL-2.0-only
/*
 * The parameters of PDOs. Each PDO has a communication record, and a mapping record 0x200 above
 * it. A PDO runs while the node is operational and bit 31 of its COB-ID is clear. What shapes its
 * frames may only be written while that bit is set, unless the dictionary lets no master set it.
 */
#include "core/bus/timer.h"
#include "core/dict/cobid.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/memory.h"
#include "core/nmt/emcy.h"
#include "core/node.h"
#include "core/pdo/pdo.h"

static bool co_pdo_type_fits(const struct co_pdo *pdo, u32 type)
{
	return co_pdo_type_valid(type, pdo->transmit, co_param_or(pdo->mapping, 0));
}

/*
 * Reads the parameters of a PDO that is not running, and returns whether it can run. Written ones
 * have been checked, but defaults and stored values have not: nonsense leaves the PDO idle.
 */
bool co_pdo_prepare(struct co_node *node, struct co_pdo *pdo)
{
	u32 type = co_param_or(pdo->type_entry, CO_PDO_EVENT);

	if (node->state != CANOPEN_STATE_OPERATIONAL || !co_cob_valid(pdo->cob_id->value) ||
	    !co_pdo_type_fits(pdo, type))
		return false;
	pdo->id = co_cob_can_id(pdo->cob_id->value);
	pdo->type = type;
	return co_mapping_resolve(node, pdo);
}

void co_pdo_enter(struct co_node *node, u8 old)
{
	struct co_pdos *pdos = &node->pdos;
	bool run = node->state == CANOPEN_STATE_OPERATIONAL;
	u32 i;

	for (i = 0; i < pdos->nr_rx; i++) {
		if (run)
			co_rpdo_start(node, &pdos->rx[i]);
		else
			co_rpdo_stop(node, &pdos->rx[i]);
	}
	for (i = 0; i < pdos->nr_tx; i++) {
		if (run)
			co_tpdo_start(node, &pdos->tx[i]);
		else
			co_tpdo_stop(node, &pdos->tx[i]);
	}
}

static bool co_is_tpdo_param(const struct co_entry *e)
{
	return co_index(e) >= CO_OD_TPDO;
}

static bool co_is_mapping_param(const struct co_entry *e)
{
	return co_index(e) & CO_MAPPING_OFFSET;
}

static bool co_pdo_locked(const struct co_node *node, const struct co_pdo *pdo)
{
	const struct co_entry *cob_id = pdo->cob_id;

	return !(cob_id->value & CO_COB_INVALID) &&
	       co_value_may_become(node, cob_id, cob_id->value | CO_COB_INVALID);
}

static u32 co_pdo_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	struct co_pdos *pdos = &node->pdos;
	struct co_pdo *pdo = co_is_tpdo_param(e) ? &pdos->tx[e->unit].pdo : &pdos->rx[e->unit].pdo;
	bool locked = co_pdo_locked(node, pdo);

	if (co_is_mapping_param(e))
		return locked ? CANOPEN_ABORT_ACCESS : co_mapping_check(node, pdo, e, value);

	switch (co_sub(e)) {
	case CO_PDO_SUB_COB_ID:
		return co_cob_check_valid(e->value, value);
	case CO_PDO_SUB_TYPE:
		return co_pdo_type_fits(pdo, value) ? 0 : CANOPEN_ABORT_VALUE;
	case CO_PDO_SUB_INHIBIT:
		return locked ? CANOPEN_ABORT_VALUE : 0;
	case CO_PDO_SUB_START:
		return locked || value > CO_PDO_CYCLIC_MAX ? CANOPEN_ABORT_VALUE : 0;
	default:
		return 0;
	}
}

/* Where the PDO cannot be locked, its mapping may change while it runs. */
static void co_pdo_remapped(struct co_node *node, const struct co_entry *e)
{
	if (co_is_tpdo_param(e)) {
		co_tpdo_stop(node, &node->pdos.tx[e->unit]);
		co_tpdo_start(node, &node->pdos.tx[e->unit]);
	} else {
		co_rpdo_stop(node, &node->pdos.rx[e->unit]);
		co_rpdo_start(node, &node->pdos.rx[e->unit]);
	}
}

static void co_pdo_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	if (co_is_mapping_param(e)) {
		if (e->value != old)
			co_pdo_remapped(node, e);
		return;
	}
	if (co_is_tpdo_param(e))
		co_tpdo_written(node, &node->pdos.tx[e->unit], e, old);
	else
		co_rpdo_written(node, &node->pdos.rx[e->unit], e, old);
}

const struct co_hook co_pdo_hook = { co_pdo_check, co_pdo_apply };

static struct co_entry *co_pdo_param(struct co_node *node, u16 index, u8 sub, u16 unit)
{
	return co_param_bind(co_param(&node->dict, index, sub), CO_HOOK_PDO, unit);
}

static int co_pdo_init(struct co_node *node, struct co_pdo *pdo, u16 index, u16 unit)
{
	struct co_entry *mapping = co_pdo_param(node, index + CO_MAPPING_OFFSET, 0, unit);
	u32 i;

	pdo->transmit = index >= CO_OD_TPDO;
	pdo->number = index % CANOPEN_MAX_PDOS + 1;
	pdo->cob_id = co_pdo_param(node, index, CO_PDO_SUB_COB_ID, unit);
	pdo->type_entry = co_pdo_param(node, index, CO_PDO_SUB_TYPE, unit);
	pdo->period = co_pdo_param(node, index, CO_PDO_SUB_TIMER, unit);
	pdo->mapping = mapping;
	if (!mapping)
		return 0;

	pdo->room = min_t(u32, co_param_run(&node->dict, mapping), CO_PDO_BITS);
	pdo->fields = co_alloc(node, pdo->room, sizeof(*pdo->fields));
	if (!pdo->fields)
		return -ENOMEM;
	for (i = 0; i < pdo->room; i++) {
		co_param_bind(&mapping[i + 1], CO_HOOK_PDO, unit);
		pdo->fields[i].unit = unit;
	}
	return 0;
}

static int co_pdo_add_rx(struct co_node *node, u16 index)
{
	u16 unit = node->pdos.nr_rx++;
	struct co_rpdo *r = &node->pdos.rx[unit];
	int err = co_pdo_init(node, &r->pdo, index, unit);

	co_rpdo_init(node, r);
	return err;
}

static int co_pdo_add_tx(struct co_node *node, u16 index)
{
	u16 unit = node->pdos.nr_tx++;
	struct co_tpdo *t = &node->pdos.tx[unit];

	t->inhibit = co_pdo_param(node, index, CO_PDO_SUB_INHIBIT, unit);
	t->start = co_pdo_param(node, index, CO_PDO_SUB_START, unit);
	co_tpdo_init(node, t);
	return co_pdo_init(node, &t->pdo, index, unit);
}

static u32 co_pdo_count(const struct co_node *node, u16 first)
{
	return co_param_count(&node->dict, first, first + CANOPEN_MAX_PDOS - 1, CO_PDO_SUB_COB_ID);
}

static int co_pdo_add_all(struct co_node *node, u16 first,
			  int (*add)(struct co_node *node, u16 index))
{
	struct co_entry *e;

	co_for_each_entry(e, &node->dict, first, first + CANOPEN_MAX_PDOS - 1)
		if (co_sub(e) == CO_PDO_SUB_COB_ID && co_is_param(e) && add(node, co_index(e)))
			return -ENOMEM;
	return 0;
}

int co_pdo_create(struct co_node *node)
{
	struct co_pdos *pdos = &node->pdos;
	u32 nr_tx = co_pdo_count(node, CO_OD_TPDO);

	INIT_LIST_HEAD(&pdos->marked);
	INIT_LIST_HEAD(&pdos->held);
	co_error_init(&pdos->deadline, CO_EMCY_RPDO_DEADLINE, CO_KEY(CO_OD_RPDO, CO_PDO_SUB_TIMER));
	pdos->rx = co_alloc(node, co_pdo_count(node, CO_OD_RPDO), sizeof(*pdos->rx));
	pdos->tx = co_alloc(node, nr_tx, sizeof(*pdos->tx));
	if (!pdos->rx || !pdos->tx || co_heap_create(node, &pdos->turns, nr_tx))
		return -ENOMEM;
	return co_pdo_add_all(node, CO_OD_RPDO, co_pdo_add_rx) ?:
		       co_pdo_add_all(node, CO_OD_TPDO, co_pdo_add_tx);
}
