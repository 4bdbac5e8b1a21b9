// SPDX-License-Identifier: GPL-2.0-only
/*
 * Showing that we are alive, with our state in one byte on 0x700 + ID.
 *
 * With 0x1017 set, that byte is a heartbeat, sent unasked. Otherwise it answers a master's remote
 * request and carries a toggle bit: node guarding. Such requests in turn show that the master is
 * alive, and life guarding watches for them to stop.
 */
#include "core/bus/bus.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/nmt/emcy.h"
#include "core/nmt/heartbeat.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

#define CO_GUARD_TOGGLE 0x80

static u64 co_heartbeat_period(const struct co_heartbeat *hb)
{
	return co_ms(co_param_or(hb->period, 0));
}

static u64 co_life_time(const struct co_heartbeat *hb)
{
	u64 ms = (u64)co_param_or(hb->guard_time, 0) * co_param_or(hb->life_factor, 0);

	return co_heartbeat_period(hb) ? 0 : co_ms(min_t(u64, ms, U32_MAX));
}

static void co_heartbeat_send(struct co_node *node, u8 toggle)
{
	struct co_slot *slot = &node->heartbeat.slot;

	/* Those who watch a master notice only that its heartbeat is gone, not what it says. */
	if (co_option(node, CANOPEN_OPTION_OWNER_LOSS_SILENCES) &&
	    co_error_active(&node->owner.lost))
		return;
	co_slot_frame(slot, CO_ID_HEARTBEAT + node->id, 1)[0] = node->state | toggle;
	co_send(slot);
}

static void co_heartbeat_expired(struct co_node *node, struct co_timer *timer)
{
	u64 period = co_heartbeat_period(&node->heartbeat);

	co_heartbeat_send(node, 0);
	co_timer_at(node, timer, co_timer_next(node, timer, timer->item.key, period));
}

/* Starts a new period, with a heartbeat unless the boot-up frame has just served as one. */
static void co_heartbeat_restart(struct co_node *node, bool send)
{
	struct co_heartbeat *hb = &node->heartbeat;
	u64 period = co_heartbeat_period(hb);

	if (!period) {
		co_timer_stop(node, &hb->timer);
		return;
	}
	if (send)
		co_heartbeat_send(node, 0);
	co_timer_after(node, &hb->timer, period);
}

static void co_life_set_lost(struct co_node *node, bool lost)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_GUARDING,
		.flags = lost ? 0 : CANOPEN_EVENT_CLEARED,
	};

	if (lost == co_error_active(&node->heartbeat.lost))
		return;
	co_error_set(node, &node->heartbeat.lost, lost);
	co_notify(node, &event, NULL);
}

static void co_life_expired(struct co_node *node, struct co_timer *timer)
{
	if (co_error_active(&node->heartbeat.lost))
		co_error_repeat(node, &node->heartbeat.lost);
	co_life_set_lost(node, true);
	co_nmt_communication_error(node);
}

static void co_life_stop(struct co_node *node)
{
	co_timer_stop(node, &node->heartbeat.life);
	co_life_set_lost(node, false);
}

static void co_guard_receive(struct co_node *node, struct co_listener *l,
			     const struct can_frame *cf)
{
	struct co_heartbeat *hb = &node->heartbeat;

	if (co_heartbeat_period(hb))
		return;
	node->addressed = true;
	hb->guarded = true;
	/* A reply that has not left yet answers this request too. */
	if (!co_slot_waiting(&hb->slot))
		hb->toggle ^= CO_GUARD_TOGGLE;
	co_heartbeat_send(node, hb->toggle);
	co_life_set_lost(node, false);
	if (co_life_time(hb))
		co_timer_after(node, &hb->life, co_life_time(hb));
}

/* Neither a reset nor an expiry may leave a started node without its master watched. */
void co_life_resume(struct co_node *node)
{
	struct co_heartbeat *hb = &node->heartbeat;

	if (hb->guarded && co_life_time(hb) && !co_timer_running(&hb->life))
		co_timer_after(node, &hb->life, co_life_time(hb));
}

void co_heartbeat_enter(struct co_node *node, u8 old)
{
	struct co_heartbeat *hb = &node->heartbeat;
	u8 *waiting = hb->slot.frame.data;

	if (co_initialising(node)) {
		co_unlisten(&hb->request);
		co_slot_cancel(&hb->slot);
		co_timer_stop(node, &hb->timer);
		co_life_stop(node);
		hb->toggle = CO_GUARD_TOGGLE;
		return;
	}
	*waiting = (*waiting & CO_GUARD_TOGGLE) | node->state;
	co_listen(&hb->request, CAN_RTR_FLAG | (CO_ID_HEARTBEAT + node->id));
	co_heartbeat_restart(node, !co_booted(node, old));
	if (node->state == CANOPEN_STATE_OPERATIONAL)
		co_life_resume(node);
}

static void co_heartbeat_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	struct co_heartbeat *hb = &node->heartbeat;

	if (e == hb->period)
		co_heartbeat_restart(node, true);
	if (!co_life_time(hb))
		co_life_stop(node);
	else if (co_timer_running(&hb->life))
		co_timer_after(node, &hb->life, co_life_time(hb));
}

const struct co_hook co_heartbeat_hook = { .apply = co_heartbeat_apply };

int co_heartbeat_create(struct co_node *node)
{
	struct co_heartbeat *hb = &node->heartbeat;

	co_slot_init(node, &hb->slot, NULL);
	co_timer_init(node, &hb->timer, co_heartbeat_expired);
	co_timer_init(node, &hb->life, co_life_expired);
	co_listener_init(node, &hb->request, co_guard_receive);
	co_error_init(&hb->lost, CO_EMCY_HEARTBEAT, CO_KEY(CO_OD_GUARD_TIME, 0));
	hb->period = co_param_take(&node->dict, CO_OD_HEARTBEAT_TIME, 0, CO_HOOK_HEARTBEAT);
	hb->guard_time = co_param_take(&node->dict, CO_OD_GUARD_TIME, 0, CO_HOOK_HEARTBEAT);
	hb->life_factor = co_param_take(&node->dict, CO_OD_LIFE_FACTOR, 0, CO_HOOK_HEARTBEAT);
	return 0;
}
