// SPDX-License-Identifier: GPL-2.0-only
/* Checking userspace's lines against the dictionary, and sorting them into banks. */
#include "cia401.h"
#include "core/bus/timer.h"
#include "core/dict/dict.h"
#include "core/io/lines.h"
#include "core/port.h"

#define CO_LINE_DRIVES (CANOPEN_LINE_OPEN_DRAIN | CANOPEN_LINE_OPEN_SOURCE)
#define CO_LINE_PULLS  (CANOPEN_LINE_PULL_UP | CANOPEN_LINE_PULL_DOWN)
#define CO_LINE_COMMON (CANOPEN_LINE_ACTIVE_LOW | CO_LINE_PULLS | CANOPEN_LINE_CIA401)

#define CO_INPUT_FLAGS (CO_LINE_COMMON | CANOPEN_LINE_INVERTED)
#define CO_OUTPUT_FLAGS                                                                  \
	(CO_LINE_COMMON | CO_LINE_DRIVES | CANOPEN_LINE_OUTPUT | CANOPEN_LINE_IDLE_OFF | \
	 CANOPEN_LINE_VIRTUAL)

size_t co_wiring_size(u32 count)
{
	return sizeof(struct co_wiring) + count * (sizeof(struct co_line) + sizeof(struct co_bank));
}

/* Has room for @count lines, at most CANOPEN_MAX_LINES. co_port_free() frees it. */
struct co_wiring *co_wiring_alloc(u32 count)
{
	struct co_wiring *wiring = co_port_alloc(co_wiring_size(count));

	if (wiring)
		wiring->banks = (void *)(wiring->lines + count);
	return wiring;
}

static bool co_input_spec_valid(const struct canopen_line *spec)
{
	if (spec->flags & CANOPEN_LINE_CIA401 && spec->index != CO_OD_INPUT)
		return false;
	return !(spec->flags & ~CO_INPUT_FLAGS) && !spec->safe && !spec->interlock &&
	       !spec->dead_time_ms;
}

static bool co_output_spec_valid(const struct canopen_line *spec)
{
	if ((spec->flags & CANOPEN_LINE_CIA401 || spec->safe == CANOPEN_SAFE_ERROR_MODE) &&
	    spec->index != CO_OD_OUTPUT)
		return false;
	if (spec->dead_time_ms > (spec->interlock ? CANOPEN_MAX_DEAD_TIME_MS : 0))
		return false;
	return !(spec->flags & ~CO_OUTPUT_FLAGS) &&
	       (spec->flags & CO_LINE_DRIVES) != CO_LINE_DRIVES &&
	       spec->safe <= CANOPEN_SAFE_ERROR_MODE && !spec->debounce_ms && !spec->poll_ms;
}

static bool co_spec_valid(const struct canopen_line *spec)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(spec->reserved); i++)
		if (spec->reserved[i])
			return false;
	if (strnlen(spec->name, sizeof(spec->name)) == sizeof(spec->name) ||
	    (spec->flags & CO_LINE_PULLS) == CO_LINE_PULLS)
		return false;
	return spec->flags & CANOPEN_LINE_OUTPUT ? co_output_spec_valid(spec) :
						   co_input_spec_valid(spec);
}

/* How many bits of @e may have a line. */
static u32 co_entry_bits(const struct co_entry *e)
{
	u8 kind = co_types[e->type].kind;

	if (e->hook || co_index(e) <= CO_OD_COMM_LAST || e->access == CANOPEN_ACCESS_CONST ||
	    (kind != CO_KIND_UNSIGNED && kind != CO_KIND_SIGNED))
		return 0;
	return e->type == CANOPEN_TYPE_BOOLEAN ? 1 : co_size(e) * BITS_PER_BYTE;
}

static struct co_entry *co_find_bits(const struct co_dict *dict, u16 index, u8 sub)
{
	struct co_entry *e = co_dict_find(dict, CO_KEY(index, sub));

	return e && !co_is_blob(e) ? e : NULL;
}

static void co_bank_init(struct co_bank *bank, const struct co_dict *dict, struct co_entry *e,
			 u32 flags)
{
	u8 sub = co_sub(e);

	bank->entry = e;
	bank->output = flags & CANOPEN_LINE_OUTPUT;
	bank->cause = CANOPEN_OUTPUTS_IDLE;
	if (co_index(e) == CO_OD_OUTPUT) {
		bank->error_mode = co_find_bits(dict, CO_OD_OUTPUT_ERROR_MODE, sub);
		bank->error_value = co_find_bits(dict, CO_OD_OUTPUT_ERROR_VALUE, sub);
	}
	if (!(flags & CANOPEN_LINE_CIA401))
		return;
	if (bank->output) {
		bank->polarity = co_find_bits(dict, CO_OD_OUTPUT_POLARITY, sub);
		bank->filter = co_find_bits(dict, CO_OD_OUTPUT_FILTER, sub);
		return;
	}
	bank->polarity = co_find_bits(dict, CO_OD_INPUT_POLARITY, sub);
	bank->filter = co_find_bits(dict, CO_OD_INPUT_FILTER, sub);
	bank->events = co_find_bits(dict, CO_OD_INPUT_EVENTS, 0);
	bank->on_change = co_find_bits(dict, CO_OD_INPUT_ON_CHANGE, sub);
	bank->on_rise = co_find_bits(dict, CO_OD_INPUT_ON_RISE, sub);
	bank->on_fall = co_find_bits(dict, CO_OD_INPUT_ON_FALL, sub);
}

static struct co_bank *co_wiring_bank(struct co_wiring *wiring, const struct co_dict *dict,
				      struct co_entry *e, u32 flags)
{
	struct co_bank *bank;

	co_for_each_bank(bank, wiring)
		if (bank->entry == e)
			return bank;
	co_bank_init(bank, dict, e, flags);
	wiring->nr_banks++;
	return bank;
}

static void co_bank_add(struct co_bank *bank, struct co_line *line)
{
	struct co_line **at;

	for (at = &bank->first; *at; at = &(*at)->next) {
		if (line->spec.interlock && (*at)->spec.interlock == line->spec.interlock) {
			(*at)->peers |= line->bit;
			line->peers |= (*at)->bit;
		}
	}
	*at = line;
	line->bank = bank;
	bank->mask |= line->bit;
}

/* Returns 0, or the error of CANOPEN_IOC_BIND_LINES. */
int co_wiring_add(struct co_wiring *wiring, const struct co_dict *dict,
		  const struct canopen_line *spec)
{
	struct co_entry *e = co_dict_find(dict, CO_KEY(spec->index, spec->sub));
	struct co_line *line = &wiring->lines[wiring->count];
	struct co_bank *bank;
	u32 differences;

	if (!co_spec_valid(spec))
		return -EINVAL;
	if (!e)
		return -ENOENT;
	if (spec->bit >= co_entry_bits(e))
		return -EDOM;
	bank = co_wiring_bank(wiring, dict, e, spec->flags);
	differences = bank->first ? bank->first->spec.flags ^ spec->flags : 0;
	if (differences & CANOPEN_LINE_OUTPUT)
		return -EDOM;
	if (differences & CANOPEN_LINE_CIA401)
		return -EINVAL;
	if (bank->mask & BIT_ULL(spec->bit))
		return -EEXIST;

	line->spec = *spec;
	line->spec.chip_fd = -1;
	line->spec.chip = 0;
	line->bit = BIT_ULL(spec->bit);
	line->due = CO_NEVER;
	co_bank_add(bank, line);
	wiring->count++;
	return 0;
}

/* Whether @spec has the bit and the settings of @line. Its pin is the port's business. */
bool co_line_is_like(const struct co_line *line, const struct canopen_line *spec)
{
	const size_t from = offsetof(struct canopen_line, index);
	const size_t to = offsetof(struct canopen_line, state);

	return co_spec_valid(spec) &&
	       !memcmp((const u8 *)&line->spec + from, (const u8 *)spec + from, to - from);
}
