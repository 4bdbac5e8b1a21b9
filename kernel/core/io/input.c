// SPDX-License-Identifier: GPL-2.0-only
/*
 * Inputs. A line is read when the port tells of an edge, or else periodically. A new level counts
 * if the line still has it when the debounce time is over, and no read between has seen the old
 * one. An entry has no value while any of its lines has no level.
 */
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/io/lines.h"
#include "core/node.h"
#include "core/port.h"

#define CO_USUAL_POLL_MS 10

/* Whether CiA 401's masks make an event of this change. */
static bool co_input_is_event(const struct co_bank *bank, u64 old, u64 value)
{
	u64 mask = co_bits_or(bank->on_change, U64_MAX) | (co_bits_or(bank->on_rise, 0) & value) |
		   (co_bits_or(bank->on_fall, 0) & old);

	return (old ^ value) & mask;
}

/* Puts the levels into the entry. */
void co_input_publish(struct co_node *node, struct co_bank *bank)
{
	u64 bits = bank->on ^ co_bits_or(bank->polarity, 0);
	struct co_entry *e = bank->entry;
	bool first = e->flags & CO_F_EMPTY;
	const struct co_line *line;
	u64 old = e->value;

	if (bank->unsure) {
		co_value_empty(node, e);
		return;
	}
	for (line = bank->first; line; line = line->next)
		if (co_line_is(line, CANOPEN_LINE_INVERTED))
			bits ^= line->bit;
	co_value_set(node, e, co_bits_merge(old, bits, bank->mask));
	if (co_bits_or(bank->events, 1) && (first || co_input_is_event(bank, old, e->value)))
		co_value_touch(node, e);
}

static u64 co_input_debounce_time(const struct co_line *line)
{
	return co_bits_or(line->bank->filter, U64_MAX) & line->bit ? co_ms(line->spec.debounce_ms) :
								     0;
}

/* Lines of one period are read together, as all count from time 0. */
static u64 co_input_next_poll(const struct co_node *node, struct co_line *line)
{
	u64 period = co_ms(line->spec.poll_ms ?: CO_USUAL_POLL_MS);

	if (!line->polled)
		return CO_NEVER;
	if (line->next_poll <= co_now(node))
		line->next_poll = co_next_period(line->next_poll, period, co_now(node));
	return line->next_poll;
}

/* The outcome of a read: 0, 1 or an error. */
void co_input_sampled(struct co_node *node, struct co_line *line, int level)
{
	struct co_bank *bank = line->bank;
	bool first = bank->unsure & line->bit;
	u64 due = co_input_next_poll(node, line);

	if (line->lost)
		return;
	co_line_set_failed(node, line, level < 0);
	if (level < 0) {
		bank->unsure |= line->bit;
		co_input_publish(node, bank);
		co_line_schedule(node, line, co_now(node) + CO_LINE_RETRY);
		return;
	}
	if (line->sample != !!level)
		line->not_before = co_now(node) + co_input_debounce_time(line);
	line->sample = level;

	if (first || (line->sample != co_line_on(line) && co_now(node) >= line->not_before)) {
		bank->on = co_bits_merge(bank->on, level ? U64_MAX : 0, line->bit);
		bank->unsure &= ~line->bit;
		co_input_publish(node, bank);
	} else if (line->sample != co_line_on(line)) {
		due = min(due, line->not_before);
	}
	co_line_schedule(node, line, due);
}

/* Also for the port, when the line has had an edge. */
void co_input_read(struct co_node *node, struct co_line *line)
{
	int level;

	if (line->lost || node->lines.halted)
		return;
	level = co_port_line_read(node, line);
	if (level != -EINPROGRESS)
		co_input_sampled(node, line, level);
}
