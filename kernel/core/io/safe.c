// SPDX-License-Identifier: GPL-2.0-only
/*
 * The fail-safe. A fault, NMT stop or a reset takes the outputs from the master. NMT start only
 * arms them: each entry's lines stay as they are until it is written again. While the owner is
 * lost, an output is broken or the system goes down, no command is obeyed at all.
 */
#include "core/app/fallback.h"
#include "core/dict/dict.h"
#include "core/dict/reload.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

/* Before the start, stored values are not loaded yet. */
static u64 co_safe_param(const struct co_node *node, const struct co_entry *e, u64 fallback)
{
	if (e && !node->started && e->flags & CO_F_STORED)
		return co_value_initial(node, e);
	return co_bits_or(e, fallback);
}

/* The lines that are on and wanted so. One that is cancelled, or waits for a dead time, stays off. */
static u64 co_held_levels(const struct co_bank *bank)
{
	const struct co_line *line;
	u64 levels = 0;

	for (line = bank->first; line; line = line->next)
		if (co_line_on(line) && co_line_wins(line, bank->wanted))
			levels |= line->bit;
	return levels;
}

static u64 co_safe_levels(const struct co_node *node, const struct co_bank *bank, bool idle)
{
	u64 mode = co_safe_param(node, bank->error_mode, U64_MAX);
	u64 value = co_safe_param(node, bank->error_value, 0), held = co_held_levels(bank);
	const u64 by_rule[] = {
		[CANOPEN_SAFE_OFF] = 0,
		[CANOPEN_SAFE_ON] = U64_MAX,
		[CANOPEN_SAFE_HOLD] = held,
		[CANOPEN_SAFE_ERROR_MODE] = co_bits_merge(held, value, mode),
	};
	const struct co_line *line;
	u64 levels = 0;

	for (line = bank->first; line; line = line->next)
		if (!idle || !co_line_is(line, CANOPEN_LINE_IDLE_OFF))
			levels |= by_rule[line->spec.safe] & line->bit;
	return levels;
}

/* Gives a bank the levels that it has without a command. */
void co_lines_rest(struct co_node *node, struct co_bank *bank, u8 cause)
{
	bank->wanted = co_safe_levels(node, bank, cause == CANOPEN_OUTPUTS_IDLE);
	co_output_update(node, bank, cause);
	co_output_mirror(node, bank);
}

static bool co_has_safe_values(const struct co_node *node)
{
	return node->lines.has_outputs || node->owner.has_fallbacks;
}

static void co_lines_disarm(struct co_node *node, u8 cause)
{
	struct co_bank *bank;

	node->lines.armed = false;
	if (node->lines.has_outputs) {
		co_for_each_bank(bank, node->lines.wiring)
			if (bank->output)
				co_lines_rest(node, bank, cause);
	}
	/* The node may stay operational, and the next SYNC would apply old commands. */
	while (co_has_safe_values(node) && !list_empty(&node->pdos.held))
		list_del_init(node->pdos.held.next);
	co_fallback_apply(node, CO_F_ON_FAIL_SAFE);
}

/* Whether a fault stands that NMT start cannot overrule. */
bool co_lines_blocked(const struct co_node *node)
{
	return node->lines.halted || node->lines.broken || co_error_active(&node->owner.lost);
}

/* NMT start has come, even if the node was operational. */
void co_lines_start(struct co_node *node)
{
	node->lines.armed = true;
	node->lines.fail_safe = false;
}

/* NMT stop has come. */
void co_lines_idle(struct co_node *node)
{
	if (co_lines_blocked(node))
		node->lines.armed = false;
	else
		co_lines_disarm(node, CANOPEN_OUTPUTS_IDLE);
}

/* The caller sees to the EMCY and the NMT state. */
void co_lines_fault(struct co_node *node, enum canopen_outputs_cause cause)
{
	node->lines.fail_safe = true;
	co_lines_disarm(node, cause);
}

/* For a fault that has no reaction of its own. The master must see that NMT start is due. */
void co_lines_fail_safe(struct co_node *node, enum canopen_outputs_cause cause)
{
	node->lines.held_back = true;
	co_lines_fault(node, cause);
	co_nmt_react(node, CANOPEN_REACTION_PRE_OPERATIONAL);
}

void co_lines_communication_error(struct co_node *node)
{
	co_lines_fault(node, co_error_stands(node, CO_EMCY_HEARTBEAT) ? CANOPEN_OUTPUTS_MASTER :
									CANOPEN_OUTPUTS_BUS);
}

/* Another node may ride a lost link out, but for one with outputs it is a communication error. */
void co_lines_link_down(struct co_node *node)
{
	if (node->lines.has_outputs)
		co_nmt_communication_error(node);
	else
		co_lines_fault(node, CANOPEN_OUTPUTS_BUS);
}

static bool co_is_output(const struct co_node *node, const struct co_entry *e)
{
	const struct co_bank *bank;

	if (e->flags & CO_F_ON_FAIL_SAFE)
		return true;
	if (!(e->flags & CO_F_LINES))
		return false;
	co_for_each_bank(bank, node->lines.wiring)
		if (bank->output && bank->entry == e)
			return true;
	return false;
}

/* An RPDO that maps @e has missed its deadline. NULL stands for an MPDO, which reaches any entry. */
void co_lines_overdue(struct co_node *node, const struct co_entry *e)
{
	if (!node->lines.armed || !(e ? co_is_output(node, e) : co_has_safe_values(node)))
		return;
	co_lines_fault(node, CANOPEN_OUTPUTS_DEADLINE);
	co_nmt_react(node, co_nmt_error_behaviour(node));
}

/* The node is to be deleted, or the system goes down or to sleep. Inputs are no longer read. */
void co_lines_halt(struct co_node *node)
{
	if (node->lines.halted)
		return;
	node->lines.halted = true;
	co_lines_fault(node, CANOPEN_OUTPUTS_SHUTDOWN);
}

/* The system has woken. Its chips may have been without power. */
void co_lines_resume(struct co_node *node)
{
	struct co_line *line;

	if (!node->lines.halted)
		return;
	node->lines.halted = false;
	if (node->lines.has_outputs)
		co_lines_fail_safe(node, CANOPEN_OUTPUTS_SHUTDOWN);
	co_for_each_line(line, node->lines.wiring)
		co_line_refresh(node, line);
}

/**
 * co_output_panic_level() - what a panic should do with an output
 * @node: whose lock may be held by a CPU that has been stopped, so nothing is changed
 * @line: the output
 * @delay_ms: gets the time to wait between switching its peers off and it on
 *
 * Return: its safe level, but off if a peer on a slow chip, which cannot be reached, may be on.
 */
bool co_output_panic_level(const struct co_node *node, const struct co_line *line, u32 *delay_ms)
{
	const struct co_bank *bank = line->bank;
	const struct co_line *peer;

	*delay_ms = 0;
	if (!co_line_wins(line, co_safe_levels(node, bank, false)))
		return false;
	for (peer = bank->first; peer && !co_line_on(line); peer = peer->next) {
		if (!(line->peers & peer->bit))
			continue;
		if ((peer->slow || peer->lost) && (bank->on | bank->unsure) & peer->bit)
			return false;
		*delay_ms = max(*delay_ms, peer->spec.dead_time_ms + 1U);
	}
	return true;
}
