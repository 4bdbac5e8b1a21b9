/* SPDX-License-Identifier: GPL-2.0-only */
/* Lines: bits of entries that are bound to inputs and outputs. The port has the pins. */
#ifndef _CO_LINES_H
#define _CO_LINES_H

#include <linux/canopen_lines.h>

#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/nmt/emcy.h"

/* After a read or write that the chip has refused. */
#define CO_LINE_RETRY (20 * NSEC_PER_MSEC)

struct canopen_pin;

/**
 * struct co_line - one input or output
 * @bank: the lines of its entry
 * @next: in @bank
 * @pin: the port's; NULL for a virtual or lost line
 * @bit: its mask in the entry
 * @peers: output: the other bits of its interlock
 * @due: when to read it, or to try to write it; CO_NEVER if there is no need
 * @not_before: the end of the dead time of an output, or of the debouncing of an input
 * @next_poll: input: when it is read next, if @polled
 * @sample: input: the last level read, which may still bounce
 * @slow: the port needs time to write or read it; set by the port
 * @polled: the port does not tell of changes; set by the port
 * @lost: its chip has gone
 * @failed: its chip has refused the last read or write
 * @spec: as userspace has described it; never changes but for the chip and offset
 */
struct co_line {
	struct co_bank *bank;
	struct co_line *next;
	struct canopen_pin *pin;
	u64 bit;
	u64 peers;
	u64 due;
	u64 not_before;
	u64 next_poll;
	bool sample;
	bool slow;
	bool polled;
	bool lost;
	bool failed;
	struct canopen_line spec;
};

/**
 * struct co_bank - the lines of one entry. The masks have the entry's bits.
 * @entry: the value
 * @polarity: 0x6002 or 0x6202. This and the next entries are NULL unless they apply.
 * @filter: 0x6003 or 0x6208
 * @error_mode: 0x6206
 * @error_value: 0x6207
 * @events: 0x6005
 * @on_change: 0x6006
 * @on_rise: 0x6007
 * @on_fall: 0x6008
 * @first: of its lines
 * @output: they are outputs
 * @cause: outputs: enum canopen_outputs_cause
 * @mask: the bits that have a line
 * @wanted: outputs: on once the interlocks allow it
 * @on: outputs as the port was last told; inputs after debouncing
 * @unsure: outputs whose write is not confirmed; inputs without a level
 */
struct co_bank {
	struct co_entry *entry;
	struct co_entry *polarity;
	const struct co_entry *filter;
	const struct co_entry *error_mode;
	const struct co_entry *error_value;
	const struct co_entry *events;
	const struct co_entry *on_change;
	const struct co_entry *on_rise;
	const struct co_entry *on_fall;
	struct co_line *first;
	bool output;
	u8 cause;
	u64 mask;
	u64 wanted;
	u64 on;
	u64 unsure;
};

/**
 * struct co_wiring - all lines of a node, in one allocation
 * @banks: behind @lines
 * @nr_banks: used of them
 * @count: of @lines
 * @lines: in userspace's order
 */
struct co_wiring {
	struct co_bank *banks;
	u32 nr_banks;
	u32 count;
	struct co_line lines[];
};

/**
 * struct co_lines - a node's share. Faults are tracked even if it has no lines.
 * @wiring: NULL until lines are bound; then it stays
 * @armed: NMT start has come since the last fault, stop or reset
 * @fail_safe: a fault has come since the last NMT start
 * @held_back: the node began in fail-safe, and so does not start itself at power-on
 * @halted: the node or the system is going down
 * @broken: an output is lost or has failed
 * @has_outputs: virtual or not
 * @has_output_pins: outputs that are not virtual
 * @timer: for the earliest &co_line.due
 * @error: a line is lost or has failed
 */
struct co_lines {
	struct co_wiring *wiring;
	bool armed;
	bool fail_safe;
	bool held_back;
	bool halted;
	bool broken;
	bool has_outputs;
	bool has_output_pins;
	struct co_timer timer;
	struct co_error error;
};

#define co_for_each_line(line, wiring) \
	for ((line) = (wiring)->lines; (line) < (wiring)->lines + (wiring)->count; (line)++)

#define co_for_each_bank(bank, wiring) \
	for ((bank) = (wiring)->banks; (bank) < (wiring)->banks + (wiring)->nr_banks; (bank)++)

/* wiring.c; these need no lock */
struct co_wiring *co_wiring_alloc(u32 count);
size_t co_wiring_size(u32 count);
int co_wiring_add(struct co_wiring *wiring, const struct co_dict *dict,
		  const struct canopen_line *spec);
bool co_line_is_like(const struct co_line *line, const struct canopen_line *spec);

/* lines.c */
int co_lines_create(struct co_node *node);
void co_lines_enter(struct co_node *node, u8 old);
void co_lines_install(struct co_node *node, struct co_wiring *wiring, bool inherited);
void co_lines_written(struct co_node *node, const struct co_entry *e);
void co_lines_reloaded(struct co_node *node, bool all);
u32 co_lines_status(const struct co_node *node);
u32 co_line_state(const struct co_line *line);
void co_line_schedule(struct co_node *node, struct co_line *line, u64 due);
void co_line_set_failed(struct co_node *node, struct co_line *line, bool failed);
void co_line_lose(struct co_node *node, struct co_line *line);
void co_line_refresh(struct co_node *node, struct co_line *line);
void co_line_regain(struct co_node *node, struct co_line *line);

/* input.c */
void co_input_read(struct co_node *node, struct co_line *line);
void co_input_sampled(struct co_node *node, struct co_line *line, int level);
void co_input_publish(struct co_node *node, struct co_bank *bank);

/* output.c */
void co_output_update(struct co_node *node, struct co_bank *bank, u8 cause);
void co_output_command(struct co_node *node, struct co_bank *bank);
void co_output_mirror(struct co_node *node, const struct co_bank *bank);
void co_output_rewrite(struct co_node *node, struct co_line *line);
void co_output_written(struct co_node *node, struct co_line *line, bool on, int err);
bool co_output_settled(const struct co_line *line);
bool co_output_last_level(const struct co_line *line, u64 *when);

/* safe.c */
bool co_lines_blocked(const struct co_node *node);
void co_lines_start(struct co_node *node);
void co_lines_idle(struct co_node *node);
void co_lines_rest(struct co_node *node, struct co_bank *bank, u8 cause);
void co_lines_fault(struct co_node *node, enum canopen_outputs_cause cause);
void co_lines_communication_error(struct co_node *node);
void co_lines_link_down(struct co_node *node);
void co_lines_overdue(struct co_node *node, const struct co_entry *e);
void co_lines_fail_safe(struct co_node *node, enum canopen_outputs_cause cause);
void co_lines_halt(struct co_node *node);
void co_lines_resume(struct co_node *node);
bool co_output_panic_level(const struct co_node *node, const struct co_line *line, u32 *delay_ms);

static inline bool co_line_on(const struct co_line *line)
{
	return line->bank->on & line->bit;
}

static inline bool co_line_is(const struct co_line *line, u32 flag)
{
	return line->spec.flags & flag;
}

/* Whether @levels has @line on, and none of its peers. */
static inline bool co_line_wins(const struct co_line *line, u64 levels)
{
	return (levels & (line->bit | line->peers)) == line->bit;
}

static inline u64 co_bits_or(const struct co_entry *e, u64 fallback)
{
	return e ? e->value : fallback;
}

/* @old, with the bits of @mask taken from @bits. */
static inline u64 co_bits_merge(u64 old, u64 bits, u64 mask)
{
	return (old & ~mask) | (bits & mask);
}

#endif /* _CO_LINES_H */
