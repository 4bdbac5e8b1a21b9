// SPDX-License-Identifier: GPL-2.0-only
/*
 * Outputs, from the wanted levels to the port. Lines are switched off before others are switched
 * on. One with an interlock also waits until the port has confirmed that its peers are off, and
 * then for their dead time, so a slow chip can only lengthen the pause.
 */
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/dict/value.h"
#include "core/io/lines.h"
#include "core/node.h"
#include "core/port.h"

/* The pin has had its level since @when. */
static void co_output_confirm(struct co_line *line, u64 when)
{
	struct co_line *peer;

	line->bank->unsure &= ~line->bit;
	if (!line->peers || co_line_on(line))
		return;
	for (peer = line->bank->first; peer; peer = peer->next)
		if (line->peers & peer->bit)
			peer->not_before = max(peer->not_before,
					       when + co_ms(line->spec.dead_time_ms));
}

static void co_output_write(struct co_node *node, struct co_line *line)
{
	u64 when = co_line_is(line, CANOPEN_LINE_VIRTUAL) ? co_now(node) :
							    co_port_line_write(node, line);

	if (when == CO_NEVER)
		line->bank->unsure |= line->bit;
	else
		co_output_confirm(line, when);
}

static bool co_output_peers_off(const struct co_line *line)
{
	return !((line->bank->on | line->bank->unsure) & line->peers);
}

static void co_output_switch_on(struct co_node *node, struct co_line *line)
{
	if (!co_output_peers_off(line))
		return;
	if (co_now(node) < line->not_before) {
		co_line_schedule(node, line, line->not_before);
		return;
	}
	line->bank->on |= line->bit;
	co_output_write(node, line);
}

static void co_output_notify(struct co_node *node, const struct co_bank *bank)
{
	struct canopen_event event = {
		.type = CANOPEN_EVENT_OUTPUTS,
		.index = co_index(bank->entry),
		.sub = co_sub(bank->entry),
		.code = bank->cause,
	};

	put_unaligned_le64(bank->on, event.data);
	co_notify(node, &event, NULL);
}

/* Brings the lines as near to &co_bank.wanted as the interlocks allow at present. */
void co_output_update(struct co_node *node, struct co_bank *bank, u8 cause)
{
	struct co_line *line;
	u64 old = bank->on;

	for (line = bank->first; line; line = line->next) {
		if (old & line->bit && !co_line_wins(line, bank->wanted)) {
			bank->on &= ~line->bit;
			co_output_write(node, line);
		}
	}
	for (line = bank->first; line; line = line->next)
		if (!(old & line->bit) && co_line_wins(line, bank->wanted))
			co_output_switch_on(node, line);
	if (bank->on == old && bank->cause == cause)
		return;
	bank->cause = cause;
	if (co_wanted(node, CANOPEN_EVENT_OUTPUTS))
		co_output_notify(node, bank);
}

/*
 * Overwrites the entry with the command that would leave the lines as they are. So a master that
 * reads it, changes one bit and writes it back revives no old command.
 */
void co_output_mirror(struct co_node *node, const struct co_bank *bank)
{
	u64 bits = bank->wanted ^ co_bits_or(bank->polarity, 0);

	co_value_put(node, bank->entry, co_bits_merge(bank->entry->value, bits, bank->mask));
}

/* The entry has been written. */
void co_output_command(struct co_node *node, struct co_bank *bank)
{
	u64 bits = bank->entry->value ^ co_bits_or(bank->polarity, 0);

	if (unlikely(!node->lines.armed || co_lines_blocked(node))) {
		co_output_mirror(node, bank);
		return;
	}
	bank->wanted = co_bits_merge(bank->wanted, bits, co_bits_or(bank->filter, U64_MAX));
	co_output_update(node, bank, CANOPEN_OUTPUTS_COMMAND);
}

/* For a pin that may not have the level that it was given. */
void co_output_rewrite(struct co_node *node, struct co_line *line)
{
	co_output_write(node, line);
	co_output_update(node, line->bank, line->bank->cause);
}

/* The port has written the level @on, which the core may have changed since, or has failed to. */
void co_output_written(struct co_node *node, struct co_line *line, bool on, int err)
{
	if (err) {
		co_line_set_failed(node, line, true);
		co_line_schedule(node, line, co_now(node) + CO_LINE_RETRY);
		return;
	}
	if (on != co_line_on(line))
		return;
	co_output_confirm(line, co_now(node));
	co_line_set_failed(node, line, false);
	co_output_update(node, line->bank, line->bank->cause);
}

/* Whether waiting would get the line's pin no nearer to its wanted level. */
bool co_output_settled(const struct co_line *line)
{
	const struct co_bank *bank = line->bank;
	const struct co_line *other;

	for (other = bank->first; other; other = other->next)
		if (other->bit & (line->bit | line->peers) & bank->unsure)
			return other->failed || !other->pin;
	return co_line_on(line) == co_line_wins(line, bank->wanted);
}

/* For a port that keeps the pin when the node has gone: the level to give it, and from @when on. */
bool co_output_last_level(const struct co_line *line, u64 *when)
{
	bool on = co_line_on(line) ||
		  (co_line_wins(line, line->bank->wanted) && co_output_peers_off(line));

	*when = on && !co_line_on(line) ? line->not_before : 0;
	return on;
}
