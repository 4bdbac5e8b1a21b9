// SPDX-License-Identifier: GPL-2.0-only
/*
 * SYNC, the beat of synchronous PDOs. The frame is empty, or holds a counter that runs from 1 to
 * the value of 0x1019. A producer follows its own SYNC at the moment when that leaves.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/cobid.h"
#include "core/dict/dict.h"
#include "core/nmt/emcy.h"
#include "core/node.h"
#include "core/pdo/pdo.h"
#include "core/pdo/sync.h"

static u32 co_sync_cob(const struct co_sync *sync)
{
	return co_param_or(sync->cob_id, CO_ID_SYNC);
}

static u64 co_sync_period(const struct co_sync *sync)
{
	u32 us = co_param_or(sync->period, 0);

	return us ? co_us(max(us, CO_SYNC_MIN_US)) : 0;
}

static bool co_sync_produces(const struct co_sync *sync)
{
	return co_sync_cob(sync) & CO_SYNC_PRODUCE;
}

static noinline void co_sync_notify(struct co_node *node, u8 counter)
{
	struct canopen_event event = { .type = CANOPEN_EVENT_SYNC, .code = counter };

	co_notify(node, &event, NULL);
}

/* The window opens at @time. Inlined, as it is on the way from a SYNC to its TPDOs. */
static __always_inline void co_sync_beat(struct co_node *node, u8 counter, u64 time)
{
	u32 window = co_param_or(node->sync.window, 0);

	node->sync.window_end = window ? time + co_us(window) : 0;
	co_tpdo_sync(node, counter);
	if (!list_empty(&node->pdos.held))
		co_rpdo_sync(node);
	if (co_wanted(node, CANOPEN_EVENT_SYNC))
		co_sync_notify(node, counter);
}

static void co_sync_receive(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	struct co_sync *sync = &node->sync;
	bool bad = cf->len != co_sync_has_counter(sync);
	u64 period;

	co_error_set(node, &sync->bad_length, bad);
	if (bad)
		return;
	co_sync_beat(node, cf->len ? cf->data[0] : 0, co_now(node));
	period = co_sync_period(sync);
	if (period && !co_sync_produces(sync)) {
		co_error_set(node, &sync->missed, false);
		co_timer_after(node, &sync->timer, period + period / 2);
	}
}

static void co_sync_sent(struct co_node *node, struct co_slot *slot)
{
	node->sync.counter = slot->frame.data[0];
	co_sync_beat(node, node->sync.counter,
		     co_now(node) + co_wire_min_time(&node->bus->tx, &slot->frame));
}

static void co_sync_expired(struct co_node *node, struct co_timer *timer)
{
	struct co_sync *sync = &node->sync;
	u32 overflow = min_t(u32, co_param_or(sync->overflow, 0), CO_SYNC_COUNTER_MAX);
	u8 *data;

	if (!co_sync_produces(sync)) {
		co_error_raise(node, &sync->missed);
		return;
	}
	co_timer_at(node, timer, co_timer_next(node, timer, timer->item.key, co_sync_period(sync)));
	data = co_slot_frame(&sync->slot, sync->listener.id, co_sync_has_counter(sync));
	if (overflow)
		data[0] = sync->counter < overflow ? sync->counter + 1 : 1;
	if (co_send(&sync->slot))
		co_sync_sent(node, &sync->slot);
}

static void co_sync_restart(struct co_node *node)
{
	struct co_sync *sync = &node->sync;

	co_timer_stop(node, &sync->timer);
	co_slot_cancel(&sync->slot);
	sync->counter = 0;
	sync->window_end = 0;
	if (!co_state_talks(node->state) || !co_cob_usable(co_sync_cob(sync))) {
		co_unlisten(&sync->listener);
		return;
	}
	co_listen(&sync->listener, co_cob_can_id(co_sync_cob(sync)));
	if (co_sync_produces(sync) && co_sync_period(sync))
		co_timer_after(node, &sync->timer, co_sync_period(sync));
}

void co_sync_enter(struct co_node *node, u8 old)
{
	if (co_state_talks(node->state) != co_state_talks(old))
		co_sync_restart(node);
}

static u32 co_sync_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	struct co_sync *sync = &node->sync;

	switch (co_index(e)) {
	case CO_OD_SYNC_COB_ID:
		if (!co_cob_usable(value))
			return CANOPEN_ABORT_VALUE;
		return co_cob_check(e->value, co_sync_produces(sync) && co_cob_usable(e->value),
				    value, value & CO_SYNC_PRODUCE);
	case CO_OD_SYNC_PERIOD:
		return co_sync_period_valid(value) ? 0 : CANOPEN_ABORT_TOO_LOW;
	case CO_OD_SYNC_OVERFLOW:
		if (!co_sync_overflow_valid(value))
			return CANOPEN_ABORT_VALUE;
		return co_sync_period(sync) ? CANOPEN_ABORT_STATE : 0;
	default:
		return 0;
	}
}

static void co_sync_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	struct co_sync *sync = &node->sync;

	if (e->value == old)
		return;
	if (e == sync->window) {
		sync->window_end = 0;
		return;
	}
	co_sync_restart(node);
	co_error_clear(node, &sync->missed);
}

const struct co_hook co_sync_hook = { co_sync_check, co_sync_apply };

int co_sync_create(struct co_node *node)
{
	struct co_sync *sync = &node->sync;

	co_listener_init(node, &sync->listener, co_sync_receive);
	co_slot_init(node, &sync->slot, co_sync_sent);
	sync->slot.perishable = true;
	co_timer_init(node, &sync->timer, co_sync_expired);
	co_error_init(&sync->bad_length, CO_EMCY_SYNC_LENGTH, CO_KEY(CO_OD_SYNC_OVERFLOW, 0));
	co_error_init(&sync->missed, CO_EMCY_COMMUNICATION, CO_KEY(CO_OD_SYNC_PERIOD, 0));
	sync->cob_id = co_param_take(&node->dict, CO_OD_SYNC_COB_ID, 0, CO_HOOK_SYNC);
	sync->period = co_param_take(&node->dict, CO_OD_SYNC_PERIOD, 0, CO_HOOK_SYNC);
	sync->window = co_param_take(&node->dict, CO_OD_SYNC_WINDOW, 0, CO_HOOK_SYNC);
	sync->overflow = co_param_take(&node->dict, CO_OD_SYNC_OVERFLOW, 0, CO_HOOK_SYNC);
	return 0;
}
