// SPDX-License-Identifier: GPL-2.0-only
/*
 * EMCY frames: an error code, the error register and five vendor bytes.
 *
 * Ours wait in order for the inhibit time (0x1015), and while the node is stopped. Those of the
 * nodes in 0x1028 go to the applications.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/cobid.h"
#include "core/dict/dict.h"
#include "core/memory.h"
#include "core/nmt/emcy.h"
#include "core/node.h"

static u32 co_emcy_cob(const struct co_node *node)
{
	return co_param_or(node->emcy.cob_id, CO_ID_EMCY + node->id);
}

static void co_emcy_pop(struct co_emcy *emcy)
{
	emcy->head = (emcy->head + 1) % CO_EMCY_QUEUE;
	emcy->count--;
}

/* An inhibit time starts on the wire, so until then it has no end. */
static void co_emcy_left(struct co_node *node)
{
	node->emcy.last_sent = node->emcy.slot.timed ? CO_NEVER : co_now(node);
	node->emcy.sent_any = true;
}

static void co_emcy_pump(struct co_node *node)
{
	struct co_emcy *emcy = &node->emcy;
	u64 inhibit = co_inhibit_time(co_param_or(emcy->inhibit, 0));
	struct co_slot *slot = &emcy->slot;

	while (emcy->count && co_state_talks(node->state) && !co_slot_waiting(slot)) {
		if (emcy->sent_any && emcy->last_sent == CO_NEVER)
			return;
		if (emcy->sent_any && inhibit && co_now(node) < emcy->last_sent + inhibit) {
			co_timer_at(node, &emcy->timer, emcy->last_sent + inhibit);
			return;
		}
		memcpy(co_slot_frame(slot, co_cob_can_id(co_emcy_cob(node)), CAN_MAX_DLEN),
		       emcy->queue[emcy->head], CAN_MAX_DLEN);
		co_emcy_pop(emcy);
		slot->timed = inhibit;
		if (co_send(slot))
			co_emcy_left(node);
	}
}

static void co_emcy_sent(struct co_node *node, struct co_slot *slot)
{
	co_emcy_left(node);
	co_emcy_pump(node);
}

static void co_emcy_on_wire(struct co_node *node, struct co_slot *slot, u64 start)
{
	node->emcy.last_sent = start;
	co_emcy_pump(node);
}

static void co_emcy_expired(struct co_node *node, struct co_timer *timer)
{
	co_emcy_pump(node);
}

/* A full queue loses its oldest frame: the newest has the true register. */
void co_emcy_send(struct co_node *node, const u8 *data)
{
	struct co_emcy *emcy = &node->emcy;

	if (co_initialising(node) || !co_cob_valid(co_emcy_cob(node)))
		return;
	if (emcy->count == CO_EMCY_QUEUE) {
		co_emcy_pop(emcy);
		co_count(node, CANOPEN_COUNTER_EMCY_DROPPED);
	}
	memcpy(emcy->queue[(emcy->head + emcy->count++) % CO_EMCY_QUEUE], data, CAN_MAX_DLEN);
	co_emcy_pump(node);
}

static void co_emcy_forget(struct co_node *node)
{
	node->emcy.count = 0;
	node->emcy.sent_any = false;
	co_timer_stop(node, &node->emcy.timer);
}

static void co_emcy_receive(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	struct co_emcy_consumer *c = container_of(l, struct co_emcy_consumer, listener);
	struct canopen_event event = {
		.type = CANOPEN_EVENT_EMCY,
		.node_id = co_sub(c->cob_id),
		.code = get_unaligned_le16(cf->data),
	};

	if (cf->len == CAN_MAX_DLEN)
		co_notify(node, &event, cf->data);
}

static void co_emcy_listen(struct co_node *node, struct co_emcy_consumer *c)
{
	if (co_state_talks(node->state) && co_cob_valid(c->cob_id->value))
		co_listen(&c->listener, co_cob_can_id(c->cob_id->value));
	else
		co_unlisten(&c->listener);
}

void co_emcy_enter(struct co_node *node, u8 old)
{
	u32 i;

	if (co_initialising(node))
		co_emcy_forget(node);
	co_emcy_pump(node);
	for (i = 0; i < node->emcy.nr_consumers; i++)
		co_emcy_listen(node, &node->emcy.consumers[i]);
}

static u32 co_emcy_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	if (e == node->emcy.history)
		return value ? CANOPEN_ABORT_VALUE : 0;
	if (e == node->emcy.inhibit)
		return 0;
	if (value & CO_COB_BIT_30)
		return CANOPEN_ABORT_VALUE;
	return co_cob_check_valid(e->value, value);
}

static void co_emcy_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	struct co_emcy *emcy = &node->emcy;

	if (e == emcy->history) {
		co_error_empty_history(node);
	} else if (e == emcy->inhibit) {
		co_emcy_pump(node);
	} else if (e != emcy->cob_id) {
		co_emcy_listen(node, &emcy->consumers[e->unit]);
	} else if (!co_cob_valid(e->value)) {
		co_emcy_forget(node);
		co_slot_cancel(&emcy->slot);
	}
}

const struct co_hook co_emcy_hook = { co_emcy_check, co_emcy_apply };

static bool co_is_emcy_consumer(const struct co_entry *e)
{
	return co_id_valid(co_sub(e)) && co_is_param(e);
}

int co_emcy_create(struct co_node *node)
{
	struct co_emcy *emcy = &node->emcy;
	struct co_entry *e;
	u32 count = 0;

	co_slot_init(node, &emcy->slot, co_emcy_sent);
	emcy->slot.on_wire = co_emcy_on_wire;
	co_timer_init(node, &emcy->timer, co_emcy_expired);
	emcy->cob_id = co_param_take(&node->dict, CO_OD_EMCY_COB_ID, 0, CO_HOOK_EMCY);
	emcy->inhibit = co_param_take(&node->dict, CO_OD_EMCY_INHIBIT, 0, CO_HOOK_EMCY);

	co_for_each_entry(e, &node->dict, CO_OD_EMCY_CONSUMER, CO_OD_EMCY_CONSUMER)
		count += co_is_emcy_consumer(e);
	emcy->consumers = co_alloc(node, count, sizeof(*emcy->consumers));
	if (!emcy->consumers)
		return -ENOMEM;
	co_for_each_entry(e, &node->dict, CO_OD_EMCY_CONSUMER, CO_OD_EMCY_CONSUMER) {
		struct co_emcy_consumer *c = &emcy->consumers[emcy->nr_consumers];

		if (!co_is_emcy_consumer(e))
			continue;
		c->cob_id = co_param_bind(e, CO_HOOK_EMCY, emcy->nr_consumers++);
		co_listener_init(node, &c->listener, co_emcy_receive);
	}
	return 0;
}
