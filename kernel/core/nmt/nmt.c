// SPDX-License-Identifier: GPL-2.0-only
/*
 * The NMT slave. A command is two bytes on CAN-ID 0: what to do, and for whom. A reset passes
 * through "initialising", reloads values, and ends with the boot-up frame in "pre-operational". A
 * node without an ID stays in "initialising", where only LSS works.
 */
#include "core/app/app.h"
#include "core/bus/bus.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/reload.h"
#include "core/io/lines.h"
#include "core/nmt/consumer.h"
#include "core/nmt/emcy.h"
#include "core/nmt/heartbeat.h"
#include "core/nmt/nmt.h"
#include "core/nmt/reset.h"
#include "core/node.h"
#include "core/port.h"

/* 0x1F80 of an NMT master is a set of bits... */
#define CO_STARTUP_MASTER BIT(0)
#define CO_STARTUP_WAIT	  BIT(2) /* do not go operational unaided */
/* ...but CiA 302 gives that of a slave only two values that start anything. */
#define CO_STARTUP_ALL	0x02
#define CO_STARTUP_SELF 0x08

static void co_nmt_change(struct co_node *node, u8 state)
{
	if (node->state != state && !co_initialising(node))
		co_node_set_state(node, state);
}

static bool co_nmt_starts_itself(const struct co_node *node)
{
	const struct co_nmt *nmt = &node->nmt;
	u32 startup = co_param_or(nmt->startup, CO_STARTUP_WAIT);

	if (co_error_active(&node->owner.lost) || (!nmt->booted && node->lines.held_back))
		return false;
	if (!nmt->booted && co_option(node, CANOPEN_OPTION_START_AT_POWER_ON))
		return true;
	if (startup & CO_STARTUP_MASTER || co_option(node, CANOPEN_OPTION_START_BY_BIT_2))
		return !(startup & CO_STARTUP_WAIT);
	return startup == CO_STARTUP_SELF || startup == CO_STARTUP_ALL;
}

static void co_nmt_start_unaided(struct co_node *node)
{
	static const u8 start_all[CO_NMT_LEN] = { CANOPEN_NMT_START };

	if (co_param_or(node->nmt.startup, 0) == CO_STARTUP_ALL &&
	    !co_option(node, CANOPEN_OPTION_START_BY_BIT_2))
		co_app_send(node, CO_ID_NMT, start_all, sizeof(start_all));
	co_node_set_state(node, CANOPEN_STATE_OPERATIONAL);
}

static void co_nmt_boot(struct co_node *node)
{
	struct co_nmt *nmt = &node->nmt;

	co_listen(&nmt->to_us, CO_ID_NMT_FOR(node->id));
	co_slot_frame(&nmt->boot_up, CO_ID_HEARTBEAT + node->id, 1);
	co_send(&nmt->boot_up);
	co_node_set_state(node, CANOPEN_STATE_PRE_OPERATIONAL);
	if (co_nmt_starts_itself(node))
		co_nmt_start_unaided(node);
	nmt->booted = true;
}

static void co_nmt_reset(struct co_node *node, enum co_reload what, u8 id)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_RESET,
		.code = what == CO_RELOAD_COMMUNICATION ? CANOPEN_NMT_RESET_COMMUNICATION :
							  CANOPEN_NMT_RESET_NODE,
		.node_id = id,
	};

	co_unlisten(&node->nmt.to_us);
	co_slot_cancel(&node->nmt.boot_up);
	co_node_set_state(node, CANOPEN_STATE_INITIALISING);
	if (id != node->id)
		co_port_renumbered(node);
	node->id = id;
	node->pending_id = id;
	co_reload(node, what);
	co_lines_reloaded(node, what == CO_RELOAD_ALL);
	co_notify(node, &event, NULL);
	if (co_id_valid(id))
		co_nmt_boot(node);
}

static void co_nmt_reset_communication(struct co_node *node)
{
	bool all = node->lss.id_set && co_option(node, CANOPEN_OPTION_LSS_ID_RESETS_NODE);

	co_nmt_reset(node, all ? CO_RELOAD_ALL : CO_RELOAD_COMMUNICATION, node->pending_id);
}

/* Before the start, the owner may have changed either ID. */
u8 co_nmt_power_on_id(const struct co_node *node)
{
	return node->pending_id != node->id ? node->pending_id : node->stored_id;
}

void co_nmt_power_on(struct co_node *node)
{
	co_listen_last(&node->nmt.to_all, CO_ID_NMT);
	co_nmt_reset(node, CO_RELOAD_POWER_ON, co_nmt_power_on_id(node));
}

static void co_nmt_start(struct co_node *node)
{
	co_lines_start(node);
	if (node->state == CANOPEN_STATE_OPERATIONAL) {
		/* It may have stayed so after losing its master, which is now watched again. */
		co_consumer_enter(node, node->state);
		co_life_resume(node);
		return;
	}
	co_nmt_change(node, CANOPEN_STATE_OPERATIONAL);
	/* The master is obeyed, but must not take "operational" for a live application. */
	if (co_error_active(&node->owner.lost))
		co_error_repeat(node, &node->owner.lost);
}

bool co_nmt_command_valid(u8 command)
{
	return command == CANOPEN_NMT_START || command == CANOPEN_NMT_STOP ||
	       (command >= CANOPEN_NMT_PRE_OPERATIONAL &&
		command <= CANOPEN_NMT_RESET_COMMUNICATION);
}

void co_nmt_command(struct co_node *node, u8 command)
{
	switch (command) {
	case CANOPEN_NMT_START:
		co_nmt_start(node);
		break;
	case CANOPEN_NMT_STOP:
		co_lines_idle(node);
		co_nmt_change(node, CANOPEN_STATE_STOPPED);
		break;
	case CANOPEN_NMT_PRE_OPERATIONAL:
		co_nmt_change(node, CANOPEN_STATE_PRE_OPERATIONAL);
		break;
	case CANOPEN_NMT_RESET_NODE:
		co_nmt_reset(node, CO_RELOAD_ALL, node->stored_id);
		break;
	case CANOPEN_NMT_RESET_COMMUNICATION:
		co_nmt_reset_communication(node);
		break;
	}
}

static void co_nmt_receive(struct co_node *node, struct co_listener *l, const struct can_frame *cf)
{
	if (cf->len < CO_NMT_LEN || co_initialising(node) || !co_nmt_command_valid(cf->data[0]))
		return;
	node->addressed = true;
	if (!co_reset_postpone(node, cf->data[0], l == &node->nmt.to_all))
		co_nmt_command(node, cf->data[0]);
}

/* Follows an enum canopen_reaction. The caller has sent its EMCY. */
void co_nmt_react(struct co_node *node, u32 reaction)
{
	if (reaction == CANOPEN_REACTION_STOP)
		co_nmt_change(node, CANOPEN_STATE_STOPPED);
	else if (reaction != CANOPEN_REACTION_STAY && node->state == CANOPEN_STATE_OPERATIONAL)
		co_nmt_change(node, CANOPEN_STATE_PRE_OPERATIONAL);
}

/* The enum canopen_reaction to an error of communication. */
u32 co_nmt_error_behaviour(const struct co_node *node)
{
	return co_param_or(node->nmt.error_behaviour, CANOPEN_REACTION_PRE_OPERATIONAL);
}

void co_nmt_communication_error(struct co_node *node)
{
	co_lines_communication_error(node);
	co_nmt_react(node, co_nmt_error_behaviour(node));
}

/* Whatever the default has may be written back, even if it means nothing to us. */
static u32 co_nmt_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	u64 def = co_default(&node->dict, e);
	bool known;

	if (e == node->nmt.startup)
		known = value == CO_STARTUP_ALL ||
			!(value & ~(def | CO_STARTUP_WAIT | CO_STARTUP_SELF));
	else
		known = value <= CANOPEN_REACTION_STOP || value == def;
	return known ? 0 : CANOPEN_ABORT_VALUE;
}

const struct co_hook co_nmt_hook = { .check = co_nmt_check };

int co_nmt_create(struct co_node *node)
{
	struct co_nmt *nmt = &node->nmt;

	co_listener_init(node, &nmt->to_all, co_nmt_receive);
	co_listener_init(node, &nmt->to_us, co_nmt_receive);
	co_slot_init(node, &nmt->boot_up, NULL);
	nmt->error_behaviour = co_param_take(&node->dict, CO_OD_ERROR_BEHAVIOUR, 1, CO_HOOK_NMT);
	nmt->startup = co_param_take(&node->dict, CO_OD_STARTUP, 0, CO_HOOK_NMT);
	return 0;
}
