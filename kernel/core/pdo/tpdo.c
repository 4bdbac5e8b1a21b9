// SPDX-License-Identifier: GPL-2.0-only
/*
 * Transmitted PDOs. The transmission type says when one is sent:
 *
 *	0		at the SYNC after an event
 *	1 to 240	at every n-th SYNC
 *	252		on request, with the values of the last SYNC
 *	253		on request
 *	254, 255	on an event or the event timer, but not within the inhibit time
 *
 * An event is a change of a mapped value, the start of the PDO, or the application's wish.
 * A PDO in which no entry has a value is never sent.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/node.h"
#include "core/pdo/pdo.h"
#include "core/pdo/sync.h"

/* The low bits of a turn's key, which order the TPDOs of one SYNC by number. */
#define CO_TURN_SHIFT 16

/* Returns false if there are entries, and none of them has a value. */
static __always_inline bool co_tpdo_sample(const struct co_pdo *pdo, u64 *sample)
{
	const struct co_field *field, *end = pdo->fields + pdo->nr_fields;
	u32 missing = 0;
	u64 data = 0;

	for (field = pdo->fields; field < end; field++) {
		const struct co_entry *e = field->entry;
		u64 value = likely(!co_is_blob(e)) ? e->value : co_value_head(e);

		if (unlikely(e->flags & CO_F_EMPTY)) {
			value = co_value_missing(e);
			missing++;
		}
		data |= (value & co_mask(field->bits)) << field->shift;
	}
	*sample = data;
	return !missing || missing < pdo->nr_fields;
}

static u8 *co_tpdo_frame(struct co_tpdo *t, u64 expires)
{
	t->slot.expires = expires;
	return co_slot_frame(&t->slot, t->pdo.id, t->pdo.len);
}

static void co_tpdo_report(struct co_node *node, const struct co_tpdo *t)
{
	if (co_wanted(node, CANOPEN_EVENT_TPDO)) {
		struct canopen_event event = {
			.type = CANOPEN_EVENT_TPDO,
			.code = t->pdo.number,
			.id = t->slot.frame.can_id,
			.size = t->slot.frame.len,
		};

		co_notify(node, &event, t->slot.frame.data);
	}
}

/* For the types that know no inhibit time. */
static void co_tpdo_send(struct co_node *node, struct co_tpdo *t, u64 data, u64 expires)
{
	put_unaligned_le64(data, co_tpdo_frame(t, expires));
	if (co_send(&t->slot))
		co_tpdo_report(node, t);
}

static void co_tpdo_send_present(struct co_node *node, struct co_tpdo *t, u64 expires)
{
	u64 data;

	if (co_tpdo_sample(&t->pdo, &data))
		co_tpdo_send(node, t, data, expires);
}

/* Types 254 and 255 */

static u64 co_tpdo_period(const struct co_tpdo *t)
{
	return t->pdo.mpdo == CO_MPDO_DAM ? 0 : co_ms(co_param_or(t->pdo.period, 0));
}

static void co_tpdo_restart_timer(struct co_node *node, struct co_tpdo *t)
{
	u64 period = co_tpdo_period(t);

	t->timer_due = period ? co_now(node) + period : CO_NEVER;
}

/* While the frame waits, no timer runs: a blocked bus causes no work. */
static void co_tpdo_schedule(struct co_node *node, struct co_tpdo *t)
{
	u64 due = t->timer_due;

	if (!co_option(node, CANOPEN_OPTION_TIMER_IGNORES_INHIBIT))
		due = max(due, t->inhibit_end);
	if (t->pending)
		due = min(due, t->inhibit_end);
	if (due == CO_NEVER || co_slot_waiting(&t->slot))
		co_timer_stop(node, &t->pdo.timer);
	else
		co_timer_at(node, &t->pdo.timer, due);
}

/* Makes the next frame, if there is one. */
static bool co_tpdo_fill(struct co_node *node, struct co_tpdo *t)
{
	bool pending = t->pending;
	u64 data;

	t->slot.timed = co_param_or(t->inhibit, 0);
	if (t->pdo.mpdo == CO_MPDO_SAM) {
		/* The waiting frame is another entry's, and not stale. */
		if (co_slot_waiting(&t->slot))
			return false;
		t->pending = co_mpdo_next_sam(node, co_tpdo_frame(t, 0));
		return t->pending;
	}
	t->pending = false;
	if (t->pdo.mpdo == CO_MPDO_DAM)
		return pending;
	if (!co_tpdo_sample(&t->pdo, &data)) {
		/* A frame that still waits has the values that are gone. */
		co_slot_cancel(&t->slot);
		return false;
	}
	put_unaligned_le64(data, co_tpdo_frame(t, 0));
	return true;
}

/* An inhibit time starts on the wire, so until then it has no end. */
static void co_tpdo_left(struct co_node *node, struct co_tpdo *t)
{
	t->inhibit_end = t->slot.timed ? CO_NEVER : 0;
	/* A SAM frame carries one entry of many, so it does not put off the others' turn. */
	if (!t->pdo.mpdo && (!t->periodic || t->timer_due <= co_now(node)))
		co_tpdo_restart_timer(node, t);
	t->periodic = false;
	co_tpdo_report(node, t);
}

static bool co_tpdo_ready(const struct co_node *node, const struct co_tpdo *t)
{
	return t->pending && co_now(node) >= t->inhibit_end;
}

static void co_tpdo_run(struct co_node *node, struct co_tpdo *t, bool force)
{
	while ((force || co_tpdo_ready(node, t)) && co_tpdo_fill(node, t) && co_send(&t->slot)) {
		co_tpdo_left(node, t);
		force = false;
	}
	co_tpdo_schedule(node, t);
}

static void co_tpdo_sent(struct co_node *node, struct co_slot *slot)
{
	struct co_tpdo *t = container_of(slot, struct co_tpdo, slot);

	if (!co_pdo_on_event(t->pdo.type)) {
		co_tpdo_report(node, t);
		return;
	}
	co_tpdo_left(node, t);
	co_tpdo_run(node, t, false);
}

static void co_tpdo_on_wire(struct co_node *node, struct co_slot *slot, u64 start)
{
	struct co_tpdo *t = container_of(slot, struct co_tpdo, slot);

	t->inhibit_end = start + co_inhibit_time(co_param_or(t->inhibit, 0));
	if (t->pdo.running && co_pdo_on_event(t->pdo.type))
		co_tpdo_run(node, t, false);
}

static void co_tpdo_expired(struct co_node *node, struct co_timer *timer)
{
	struct co_tpdo *t = container_of(timer, struct co_tpdo, pdo.timer);

	if (t->timer_due <= co_now(node)) {
		t->periodic = timer->item.key == t->timer_due;
		t->timer_due = co_timer_next(node, timer, t->timer_due, co_tpdo_period(t));
		if (t->pdo.mpdo)
			co_mpdo_touch_all(node);
	}
	co_tpdo_run(node, t, true);
}

/* Synchronous types */

static void co_tpdo_turn_in(struct co_node *node, struct co_tpdo *t, u32 syncs)
{
	struct co_pdos *pdos = &node->pdos;

	co_heap_set(&pdos->turns, &t->turn, (pdos->syncs + syncs) << CO_TURN_SHIFT | t->pdo.number);
}

/* The event of an acyclic TPDO has not been served, and the next SYNC brings a fresh sample. */
static void co_tpdo_dropped(struct co_node *node, struct co_slot *slot)
{
	struct co_tpdo *t = container_of(slot, struct co_tpdo, slot);

	if (t->pdo.type == CO_PDO_ACYCLIC)
		co_tpdo_turn_in(node, t, 1);
}

static void co_tpdo_take_turn(struct co_node *node, struct co_tpdo *t, u8 counter)
{
	u8 type = t->pdo.type;

	if (type == CO_PDO_REMOTE_SYNC) {
		t->sampled = co_tpdo_sample(&t->pdo, &t->sample);
		co_tpdo_turn_in(node, t, 1);
		return;
	}
	if (!t->counting && counter && counter != t->start->value) {
		co_tpdo_turn_in(node, t, 1);
		return;
	}
	t->counting = true;
	co_tpdo_send_present(node, t, node->sync.window_end);
	if (type == CO_PDO_ACYCLIC)
		co_heap_remove(&node->pdos.turns, &t->turn);
	else
		co_tpdo_turn_in(node, t, type);
}

/* Looks only at the TPDOs that are due. */
void co_tpdo_sync(struct co_node *node, u8 counter)
{
	struct co_pdos *pdos = &node->pdos;
	struct co_heap_item *turn;

	pdos->syncs++;
	while ((turn = co_heap_first(&pdos->turns)) && turn->key >> CO_TURN_SHIFT <= pdos->syncs)
		co_tpdo_take_turn(node, container_of(turn, struct co_tpdo, turn), counter);
}

/* Events */

void co_tpdo_mark(struct co_node *node, struct co_tpdo *t)
{
	if (list_empty(&t->link))
		list_add_tail(&t->link, &node->pdos.marked);
}

void co_tpdo_flush(struct co_node *node)
{
	struct co_tpdo *t, *next;

	list_for_each_entry_safe(t, next, &node->pdos.marked, link) {
		list_del_init(&t->link);
		if (t->pdo.type == CO_PDO_ACYCLIC) {
			co_tpdo_turn_in(node, t, 1);
		} else if (co_pdo_on_event(t->pdo.type)) {
			t->pending = true;
			co_tpdo_run(node, t, false);
		}
	}
}

/* Sends everything that the PDO carries. A DAM frame needs an address, so it is left out. */
static void co_tpdo_announce(struct co_node *node, struct co_tpdo *t)
{
	if (t->pdo.mpdo == CO_MPDO_SAM)
		co_mpdo_touch_all(node);
	if (t->pdo.mpdo != CO_MPDO_DAM)
		co_tpdo_mark(node, t);
}

static void co_tpdo_remote(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	struct co_tpdo *t = container_of(l, struct co_tpdo, pdo.listener);

	if (co_pdo_on_event(t->pdo.type))
		co_tpdo_mark(node, t);
	else if (t->pdo.type != CO_PDO_REMOTE_SYNC)
		co_tpdo_send_present(node, t, 0);
	else if (t->sampled)
		co_tpdo_send(node, t, t->sample, 0);
}

static struct co_tpdo *co_tpdo_find(const struct co_node *node, u16 number)
{
	const struct co_entry *e;

	if (!number || number > CANOPEN_MAX_PDOS)
		return NULL;
	e = co_param(&node->dict, CO_OD_TPDO + number - 1, CO_PDO_SUB_COB_ID);
	return e ? &node->pdos.tx[e->unit] : NULL;
}

int co_tpdo_request(struct co_node *node, const struct canopen_tpdo *request)
{
	struct co_tpdo *t = co_tpdo_find(node, request->number);
	bool dam = request->flags & CANOPEN_TPDO_DAM;
	u64 data;

	if (!t)
		return -ENOENT;
	if (!t->pdo.running)
		return -ENOTCONN;
	if (dam != (t->pdo.mpdo == CO_MPDO_DAM) || request->node_id > CO_MAX_ID)
		return -EINVAL;
	if (!co_bus_usable(node->bus))
		return -ENETDOWN;
	if (!dam) {
		co_tpdo_announce(node, t);
		return 0;
	}
	if (t->pending || co_slot_waiting(&t->slot))
		return -EAGAIN;
	if (!co_tpdo_sample(&t->pdo, &data))
		return -ENODATA;
	co_mpdo_make_dam(request, data, co_tpdo_frame(t, 0));
	co_tpdo_mark(node, t);
	return 0;
}

/* Starting and stopping */

static bool co_tpdo_watches(const struct co_pdo *pdo)
{
	return !pdo->mpdo && (pdo->type == CO_PDO_ACYCLIC || co_pdo_on_event(pdo->type));
}

static void co_tpdo_listen(struct co_pdo *pdo)
{
	if (pdo->mpdo || pdo->cob_id->value & CO_TPDO_NO_REMOTE)
		co_unlisten(&pdo->listener);
	else
		co_listen(&pdo->listener, CAN_RTR_FLAG | pdo->id);
}

/* Takes up the duties of the transmission type. */
static void co_tpdo_engage(struct co_node *node, struct co_tpdo *t)
{
	struct co_pdo *pdo = &t->pdo;
	u32 i;

	for (i = 0; i < pdo->nr_fields && co_tpdo_watches(pdo); i++)
		hlist_add_head(&pdo->fields[i].link, &pdo->fields[i].entry->fields);

	t->counting = true;
	t->slot.timed = false;
	t->slot.perishable = !co_pdo_on_event(pdo->type) || pdo->mpdo == CO_MPDO_DAM;
	if (co_pdo_on_event(pdo->type)) {
		co_tpdo_restart_timer(node, t);
		co_tpdo_schedule(node, t);
	} else if (pdo->type == CO_PDO_REMOTE_SYNC) {
		co_tpdo_turn_in(node, t, 1);
	} else if (pdo->type != CO_PDO_ACYCLIC && pdo->type != CO_PDO_REMOTE) {
		t->counting = !co_param_or(t->start, 0) || !co_sync_has_counter(&node->sync);
		co_tpdo_turn_in(node, t, t->counting ? pdo->type : 1);
	}
}

static void co_tpdo_disengage(struct co_node *node, struct co_tpdo *t)
{
	u32 i;

	for (i = 0; i < t->pdo.nr_fields; i++)
		hlist_del_init(&t->pdo.fields[i].link);
	co_timer_stop(node, &t->pdo.timer);
	co_heap_remove(&node->pdos.turns, &t->turn);
	t->sampled = false;
	t->periodic = false;
}

void co_tpdo_start(struct co_node *node, struct co_tpdo *t)
{
	struct co_pdo *pdo = &t->pdo;

	if (pdo->running || !co_pdo_prepare(node, pdo))
		return;
	if (pdo->mpdo == CO_MPDO_SAM) {
		if (node->mpdo.producer)
			return;
		node->mpdo.producer = t;
	}
	pdo->running = true;
	t->inhibit_end = 0;
	t->pending = false;
	co_tpdo_listen(pdo);
	co_tpdo_engage(node, t);
	co_tpdo_announce(node, t);
}

void co_tpdo_stop(struct co_node *node, struct co_tpdo *t)
{
	if (!t->pdo.running)
		return;
	t->pdo.running = false;
	if (node->mpdo.producer == t)
		node->mpdo.producer = NULL;
	co_unlisten(&t->pdo.listener);
	co_tpdo_disengage(node, t);
	co_slot_cancel(&t->slot);
	list_del_init(&t->link);
}

/* An event that the old type has not served yet is left to the new one. */
static void co_tpdo_change_type(struct co_node *node, struct co_tpdo *t, u8 type)
{
	if (t->pending || (t->pdo.type == CO_PDO_ACYCLIC && t->turn.pos))
		co_tpdo_mark(node, t);
	t->pending = false;
	co_tpdo_disengage(node, t);
	t->pdo.type = type;
	co_tpdo_engage(node, t);
}

void co_tpdo_written(struct co_node *node, struct co_tpdo *t, const struct co_entry *e, u32 old)
{
	struct co_pdo *pdo = &t->pdo;

	if (!pdo->running) {
		co_tpdo_start(node, t);
	} else if (pdo->cob_id->value & CO_COB_INVALID) {
		co_tpdo_stop(node, t);
	} else if (e == pdo->cob_id) {
		co_tpdo_listen(pdo);
	} else if (e == pdo->type_entry && e->value != old) {
		co_tpdo_change_type(node, t, e->value);
	} else if (e == pdo->period && co_pdo_on_event(pdo->type)) {
		t->periodic = false;
		co_tpdo_restart_timer(node, t);
		co_tpdo_schedule(node, t);
	}
}

void co_tpdo_init(struct co_node *node, struct co_tpdo *t)
{
	co_listener_init(node, &t->pdo.listener, co_tpdo_remote);
	co_timer_init(node, &t->pdo.timer, co_tpdo_expired);
	co_slot_init(node, &t->slot, co_tpdo_sent);
	t->slot.dropped = co_tpdo_dropped;
	t->slot.on_wire = co_tpdo_on_wire;
	INIT_LIST_HEAD(&t->link);
}
