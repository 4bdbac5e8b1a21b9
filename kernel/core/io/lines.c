// SPDX-License-Identifier: GPL-2.0-only
/* What inputs and outputs share: their installation, their timer, and trouble with their chips. */
#include "core/app/fallback.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/io/lines.h"
#include "core/nmt/emcy.h"
#include "core/node.h"

/* Makes sure that @line is looked at by @due. */
void co_line_schedule(struct co_node *node, struct co_line *line, u64 due)
{
	struct co_timer *timer = &node->lines.timer;

	line->due = due;
	if (due != CO_NEVER && (!co_timer_running(timer) || due < timer->item.key))
		co_timer_at(node, timer, due);
}

static void co_line_expired(struct co_node *node, struct co_line *line)
{
	line->due = CO_NEVER;
	if (line->bank->output && !line->failed)
		co_output_update(node, line->bank, line->bank->cause);
	else
		co_line_refresh(node, line);
}

static void co_lines_expired(struct co_node *node, struct co_timer *timer)
{
	struct co_line *line;

	co_for_each_line(line, node->lines.wiring) {
		if (line->due <= co_now(node))
			co_line_expired(node, line);
		else
			co_line_schedule(node, line, line->due);
	}
}

/* All lines share one error, whose first vendor byte has the number of the first that broke. */
static void co_lines_check_health(struct co_node *node)
{
	struct co_lines *lines = &node->lines;
	const struct co_line *line, *first = NULL;
	bool was_broken = lines->broken;

	lines->broken = false;
	co_for_each_line(line, lines->wiring) {
		if (!line->lost && !line->failed)
			continue;
		first = first ?: line;
		lines->broken |= line->bank->output;
	}
	if (first && !co_error_active(&lines->error))
		lines->error.info[0] = first - lines->wiring->lines;
	co_error_set(node, &lines->error, first);
	if (lines->broken && !was_broken)
		co_lines_fail_safe(node, CANOPEN_OUTPUTS_CHIP);
}

void co_line_set_failed(struct co_node *node, struct co_line *line, bool failed)
{
	if (line->failed == failed)
		return;
	line->failed = failed;
	co_lines_check_health(node);
}

/* The chip is about to go. An output is still written for as long as the port has its pin. */
void co_line_lose(struct co_node *node, struct co_line *line)
{
	line->lost = true;
	co_lines_check_health(node);
	if (line->bank->output)
		return;
	line->due = CO_NEVER;
	line->bank->unsure |= line->bit;
	co_input_publish(node, line->bank);
}

/* Reads an input, or writes an output once more. */
void co_line_refresh(struct co_node *node, struct co_line *line)
{
	if (line->bank->output)
		co_output_rewrite(node, line);
	else
		co_input_read(node, line);
}

/* The port has a pin for a lost line again. */
void co_line_regain(struct co_node *node, struct co_line *line)
{
	line->lost = false;
	line->failed = false;
	co_line_refresh(node, line);
	co_lines_check_health(node);
}

static void co_bank_install(struct co_node *node, struct co_bank *bank)
{
	struct co_lines *lines = &node->lines;
	struct co_line *line;

	bank->entry->flags |= CO_F_LINES;
	if (bank->polarity)
		bank->polarity->flags |= CO_F_LINES;
	/* Nothing is known of a pin, so an interlock waits as if it had been on until now. */
	bank->unsure = bank->mask;
	if (!bank->output) {
		co_input_publish(node, bank);
		for (line = bank->first; line; line = line->next)
			co_input_read(node, line);
		return;
	}
	lines->has_outputs = true;
	bank->wanted = bank->on;
	co_lines_rest(node, bank,
		      lines->fail_safe ? CANOPEN_OUTPUTS_APPLICATION : CANOPEN_OUTPUTS_IDLE);
	for (line = bank->first; line; line = line->next) {
		lines->has_output_pins |= !co_line_is(line, CANOPEN_LINE_VIRTUAL);
		co_output_rewrite(node, line);
	}
}

/**
 * co_lines_install() - give a node its lines
 * @node: not started, and without lines
 * @wiring: becomes the node's
 * @inherited: some outputs come from a node that has lost its interface, and the port has noted
 *	       their levels in &co_bank.on. That fault goes on.
 */
void co_lines_install(struct co_node *node, struct co_wiring *wiring, bool inherited)
{
	struct co_bank *bank;

	if (inherited)
		co_lines_fail_safe(node, CANOPEN_OUTPUTS_BUS);
	node->lines.wiring = wiring;
	co_for_each_bank(bank, wiring)
		co_bank_install(node, bank);
}

/* @e has CO_F_LINES, and has been written from the bus or by an application. */
void co_lines_written(struct co_node *node, const struct co_entry *e)
{
	struct co_bank *bank;

	co_for_each_bank(bank, node->lines.wiring) {
		if (e != bank->entry && e != bank->polarity)
			continue;
		if (!bank->output)
			co_input_publish(node, bank);
		else if (e == bank->entry || bank->cause == CANOPEN_OUTPUTS_COMMAND)
			co_output_command(node, bank);
		else
			co_output_mirror(node, bank);
	}
}

/* A reset has loaded the values. After that of the whole node, no output holds an old level. */
void co_lines_reloaded(struct co_node *node, bool all)
{
	struct co_lines *lines = &node->lines;
	struct co_bank *bank;

	lines->armed = false;
	co_fallback_apply(node, CO_F_ON_FAIL_SAFE);
	if (!lines->wiring)
		return;
	co_for_each_bank(bank, lines->wiring) {
		if (!bank->output) {
			co_input_publish(node, bank);
		} else if (co_lines_blocked(node) || (lines->fail_safe && !all)) {
			co_output_mirror(node, bank);
		} else {
			bank->wanted = all ? 0 : bank->wanted;
			co_lines_rest(node, bank, CANOPEN_OUTPUTS_IDLE);
		}
	}
}

void co_lines_enter(struct co_node *node, u8 old)
{
	if (node->state == CANOPEN_STATE_OPERATIONAL)
		co_lines_start(node);
}

/* The lines' share of CANOPEN_STATUS_* */
u32 co_lines_status(const struct co_node *node)
{
	const struct co_lines *lines = &node->lines;
	bool fail_safe = (lines->has_outputs || node->owner.has_fallbacks) &&
			 (lines->fail_safe || co_lines_blocked(node));

	return (lines->has_output_pins ? CANOPEN_STATUS_OUTPUT_LINES : 0) |
	       (co_error_active(&lines->error) ? CANOPEN_STATUS_LINE_LOST : 0) |
	       (fail_safe ? CANOPEN_STATUS_FAIL_SAFE : 0);
}

/* CANOPEN_LINE_IS_* */
u32 co_line_state(const struct co_line *line)
{
	const struct co_bank *bank = line->bank;
	bool waiting = bank->output && bank->cause != CANOPEN_OUTPUTS_COMMAND;

	return (co_line_on(line) ? CANOPEN_LINE_IS_ON : 0) |
	       (waiting ? CANOPEN_LINE_IS_WAITING : 0) |
	       (line->lost || line->failed ? CANOPEN_LINE_IS_LOST : 0) |
	       (line->polled ? CANOPEN_LINE_IS_POLLED : 0) |
	       (line->slow ? CANOPEN_LINE_IS_SLOW : 0);
}

int co_lines_create(struct co_node *node)
{
	struct co_lines *lines = &node->lines;

	co_timer_init(node, &lines->timer, co_lines_expired);
	co_error_init(&lines->error, CANOPEN_EMCY_LINE_LOST, CANOPEN_CAUSE_LINES);
	lines->error.bits = CANOPEN_REGISTER_GENERIC;
	lines->error.lasting = true;
	return 0;
}
