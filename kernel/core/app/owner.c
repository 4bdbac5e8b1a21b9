// SPDX-License-Identifier: GPL-2.0-only
/*
 * The owner. The kernel outlives the application, so the bus has to be told when that has died or
 * hangs: the node sends an EMCY and, by default, leaves "operational".
 */
#include "core/app/fallback.h"
#include "core/app/owner.h"
#include "core/app/store.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

static void co_owner_changed(struct co_node *node)
{
	co_store_advertise(node);
	co_notify_status(node, CANOPEN_EVENT_OWNER);
}

static void co_owner_raise(struct co_node *node)
{
	co_lines_fault(node, CANOPEN_OUTPUTS_OWNER);
	co_fallback_apply(node, CO_F_ON_OWNER_LOSS);
	co_error_raise(node, &node->owner.lost);
	co_owner_changed(node);
	co_nmt_react(node, node->config.owner_loss);
}

static void co_owner_starved(struct co_node *node, struct co_timer *timer)
{
	co_owner_raise(node);
}

static void co_owner_restart_watchdog(struct co_node *node)
{
	struct co_owner *owner = &node->owner;

	if (owner->watchdog_ms)
		co_timer_after(node, &owner->watchdog, co_ms(owner->watchdog_ms));
	else
		co_timer_stop(node, &owner->watchdog);
}

/* For a new owner, or new settings of the present one. */
void co_owner_attach(struct co_node *node, u32 flags, u32 watchdog_ms)
{
	struct co_owner *owner = &node->owner;

	owner->present = true;
	owner->flags = flags;
	owner->watchdog_ms = watchdog_ms;
	co_owner_restart_watchdog(node);
	co_error_clear(node, &owner->lost);
	co_owner_changed(node);
}

void co_owner_feed(struct co_node *node)
{
	co_owner_restart_watchdog(node);
	if (co_error_active(&node->owner.lost)) {
		co_error_clear(node, &node->owner.lost);
		co_owner_changed(node);
	}
}

static void co_owner_leave(struct co_node *node)
{
	struct co_owner *owner = &node->owner;

	owner->present = false;
	owner->flags = 0;
	owner->epoch++;
	co_timer_stop(node, &owner->watchdog);
	co_request_fail_all(node);
}

/* The node goes on as one that never had an owner. */
void co_owner_detach(struct co_node *node)
{
	struct co_entry *e;

	co_owner_leave(node);
	co_for_each_entry(e, &node->dict, 0, U16_MAX) {
		bool hidden = e->flags & CO_F_CLAIM_READ;

		e->flags &= ~(CO_F_CLAIMS | CO_F_FALLBACK);
		if (hidden)
			co_entry_changed(node, e);
	}
	node->owner.has_fallbacks = false;
	co_error_clear(node, &node->owner.lost);
	co_owner_changed(node);
}

/* The claims stay: a write that the application would have vetted must not pass unseen. */
void co_owner_lose(struct co_node *node)
{
	co_owner_leave(node);
	co_owner_raise(node);
}

int co_owner_claim(struct co_node *node, const struct canopen_claim *claim)
{
	struct co_entry *e = co_dict_find(&node->dict, CO_KEY(claim->index, claim->sub));

	if (!e)
		return -ENOENT;
	if (e->hook)
		return -EINVAL;
	e->flags &= ~CO_F_CLAIMS;
	if (claim->flags & CANOPEN_CLAIM_READ)
		e->flags |= CO_F_CLAIM_READ;
	if (claim->flags & CANOPEN_CLAIM_WRITE)
		e->flags |= CO_F_CLAIM_WRITE;
	co_entry_changed(node, e);
	return 0;
}

int co_owner_create(struct co_node *node)
{
	const u8 *frame = node->config.owner_loss_emcy;
	struct co_owner *owner = &node->owner;

	INIT_LIST_HEAD(&owner->unread);
	INIT_LIST_HEAD(&owner->taken);
	co_timer_init(node, &owner->watchdog, co_owner_starved);
	co_error_init(&owner->lost, get_unaligned_le16(frame), CO_CAUSE_OWNER);
	owner->lost.bits = frame[CO_EMCY_REGISTER_AT];
	owner->lost.lasting = true;
	memcpy(owner->lost.info, frame + CO_EMCY_INFO_AT, CO_EMCY_INFO);
	return 0;
}
