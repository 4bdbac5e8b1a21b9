// SPDX-License-Identifier: GPL-2.0-only
/*
 * Received PDOs. Types 254 and 255 are applied at once, the others at the next SYNC. A frame is
 * applied whole or not at all.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/node.h"
#include "core/pdo/pdo.h"

static u64 co_field_get(const struct co_field *field, u64 data)
{
	return data >> field->shift & co_mask(field->bits);
}

static void co_field_put(struct co_node *node, const struct co_field *field, u64 value)
{
	u8 bytes[sizeof(value)];

	if (!co_is_blob(field->entry)) {
		co_value_put(node, field->entry, value);
		return;
	}
	put_unaligned_le64(value, bytes);
	if (co_value_set_bytes(field->entry, bytes, field->bits / BITS_PER_BYTE))
		co_value_touch(node, field->entry);
}

static void co_rpdo_apply(struct co_node *node, const struct co_pdo *pdo, u64 data)
{
	const struct co_field *field, *end = pdo->fields + pdo->nr_fields;

	for (field = pdo->fields; field < end; field++) {
		if (co_value_check_limits(node, field->entry, co_field_get(field, data))) {
			co_count(node, CANOPEN_COUNTER_RPDO_DROPPED);
			return;
		}
	}
	for (field = pdo->fields; field < end; field++) {
		co_field_put(node, field, co_field_get(field, data));
		co_value_report(node, field->entry, CANOPEN_SOURCE_RPDO, pdo->number,
				field + 1 == end);
	}
}

/* All RPDOs share one error, which ends when the last of them is back. */
static void co_rpdo_set_overdue(struct co_node *node, struct co_rpdo *r, bool overdue)
{
	struct co_pdos *pdos = &node->pdos;

	if (r->overdue == overdue)
		return;
	r->overdue = overdue;
	if (!pdos->nr_overdue)
		put_unaligned_le16(r->pdo.number, pdos->deadline.info);
	pdos->nr_overdue += overdue ? 1 : -1;
	co_error_set(node, &pdos->deadline, pdos->nr_overdue);
}

static void co_rpdo_expired(struct co_node *node, struct co_timer *timer)
{
	struct co_rpdo *r = container_of(timer, struct co_rpdo, pdo.timer);
	unsigned int i;

	co_rpdo_set_overdue(node, r, true);
	if (r->pdo.mpdo)
		co_lines_overdue(node, NULL);
	for (i = 0; i < r->pdo.nr_fields; i++)
		co_lines_overdue(node, r->pdo.fields[i].entry);
}

static void co_rpdo_clear_length_errors(struct co_node *node, struct co_rpdo *r)
{
	co_error_set(node, &r->too_short, false);
	co_error_set(node, &r->too_long, false);
}

static void co_rpdo_hold(struct co_node *node, struct co_rpdo *r, u64 data)
{
	u64 window_end = node->sync.window_end;

	if (window_end && co_now(node) > window_end) {
		co_count(node, CANOPEN_COUNTER_RPDO_DROPPED);
		return;
	}
	r->held = data;
	list_move_tail(&r->link, &node->pdos.held);
}

static void co_rpdo_receive(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	struct co_rpdo *r = container_of(l, struct co_rpdo, pdo.listener);
	struct co_pdo *pdo = &r->pdo;
	u32 deadline = co_param_or(pdo->period, 0);

	node->addressed = true;
	if (cf->len < pdo->len) {
		co_count(node, CANOPEN_COUNTER_RPDO_DROPPED);
		co_error_raise(node, &r->too_short);
		return;
	}
	if (cf->len > pdo->len && !co_option(node, CANOPEN_OPTION_PADDED_RPDOS))
		co_error_raise(node, &r->too_long);
	else
		co_rpdo_clear_length_errors(node, r);

	if (deadline) {
		co_rpdo_set_overdue(node, r, false);
		co_timer_after(node, &pdo->timer, co_ms(deadline));
	}

	if (pdo->mpdo)
		co_mpdo_receive(node, pdo, cf->data);
	else if (co_pdo_on_event(pdo->type))
		co_rpdo_apply(node, pdo, get_unaligned_le64(cf->data));
	else
		co_rpdo_hold(node, r, get_unaligned_le64(cf->data));
}

void co_rpdo_sync(struct co_node *node)
{
	struct co_rpdo *r, *next;

	list_for_each_entry_safe(r, next, &node->pdos.held, link) {
		list_del_init(&r->link);
		co_rpdo_apply(node, &r->pdo, r->held);
	}
}

void co_rpdo_start(struct co_node *node, struct co_rpdo *r)
{
	struct co_pdo *pdo = &r->pdo;

	if (pdo->running || !co_pdo_prepare(node, pdo))
		return;
	pdo->running = true;
	co_listen(&pdo->listener, pdo->id);
}

/* Its errors stand until a good frame comes, the PDO is made invalid, or the node is reset. */
void co_rpdo_stop(struct co_node *node, struct co_rpdo *r)
{
	r->pdo.running = false;
	co_unlisten(&r->pdo.listener);
	co_timer_stop(node, &r->pdo.timer);
	list_del_init(&r->link);
	if (co_initialising(node) || r->pdo.cob_id->value & CO_COB_INVALID) {
		co_rpdo_set_overdue(node, r, false);
		co_rpdo_clear_length_errors(node, r);
	}
}

void co_rpdo_written(struct co_node *node, struct co_rpdo *r, const struct co_entry *e, u32 old)
{
	struct co_pdo *pdo = &r->pdo;

	if (e == pdo->period) {
		co_timer_stop(node, &pdo->timer);
		co_rpdo_set_overdue(node, r, false);
	} else if (e == pdo->type_entry && e->value != old) {
		pdo->type = e->value;
		list_del_init(&r->link);
	} else if (pdo->cob_id->value & CO_COB_INVALID) {
		co_rpdo_stop(node, r);
	}
	co_rpdo_start(node, r);
}

void co_rpdo_init(struct co_node *node, struct co_rpdo *r)
{
	struct co_pdo *pdo = &r->pdo;

	co_listener_init(node, &pdo->listener, co_rpdo_receive);
	co_timer_init(node, &pdo->timer, co_rpdo_expired);
	INIT_LIST_HEAD(&r->link);
	co_error_init(&r->too_short, CO_EMCY_PDO_SHORT, pdo->cob_id->key);
	co_error_init(&r->too_long, CO_EMCY_PDO_LONG, pdo->cob_id->key);
	put_unaligned_le16(pdo->number, r->too_short.info);
	put_unaligned_le16(pdo->number, r->too_long.info);
}
