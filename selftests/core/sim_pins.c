// SPDX-License-Identifier: GPL-2.0-only
/* The port's pins on the fake clock, and a script's statements about them and the LEDs. */
#include "core/io/led.h"
#include "core/io/lines.h"
#include "sim_pins.h"

struct canopen_pin sim_pins[SIM_PINS];
u32 sim_interlock_breaches;

/* What "bind" has collected for "wire". */
static struct co_wiring *draft;

static void drive(struct co_line *line, bool on)
{
	for (struct co_line *peer = line->bank->first; peer; peer = peer->next) {
		const struct canopen_pin *pin = peer->pin;

		if (on && !line->pin->on && pin && line->peers & peer->bit &&
		    (pin->on || sim.now < pin->off_since + co_ms(peer->spec.dead_time_ms)))
			sim_interlock_breaches++;
	}
	if (line->pin->on && !on)
		line->pin->off_since = sim.now;
	line->pin->on = on;
}

u64 co_port_line_write(struct co_node *node, struct co_line *line)
{
	if (line->pin && !line->slow) {
		drive(line, co_line_on(line));
		return sim.now;
	}
	if (line->pin)
		line->pin->pending = true;
	return CO_NEVER;
}

static int sample(const struct canopen_pin *pin)
{
	return pin->failing ? -EIO : pin->on;
}

int co_port_line_read(struct co_node *node, struct co_line *line)
{
	line->pin->pending = line->slow;
	return line->slow ? -EINPROGRESS : sample(line->pin);
}

static const struct script_name line_flags[] = {
	{ "output", CANOPEN_LINE_OUTPUT },
	{ "input", 0 },
	{ "open-drain", CANOPEN_LINE_OPEN_DRAIN },
	{ "open-source", CANOPEN_LINE_OPEN_SOURCE },
	{ "pull-up", CANOPEN_LINE_PULL_UP },
	{ "pull-down", CANOPEN_LINE_PULL_DOWN },
	{ "inverted", CANOPEN_LINE_INVERTED },
	{ "cia401", CANOPEN_LINE_CIA401 },
	{ "idle-off", CANOPEN_LINE_IDLE_OFF },
	{ "virtual", CANOPEN_LINE_VIRTUAL },
	{},
};

static const struct script_name safe_levels[] = {
	{ "off", CANOPEN_SAFE_OFF },
	{ "on", CANOPEN_SAFE_ON },
	{ "hold", CANOPEN_SAFE_HOLD },
	{ "error-mode", CANOPEN_SAFE_ERROR_MODE },
	{},
};

static u64 field_or_zero(struct script_line *words, const char *name,
			 const struct script_name *names)
{
	uint64_t value;

	return script_field(words, name, names, &value) ? value : 0;
}

static u16 field_ms(struct script_line *words, const char *name)
{
	uint64_t ns;

	return script_duration_field(words, name, &ns) ? ns / NSEC_PER_MSEC : 0;
}

static int do_bind(struct script_line *words)
{
	u32 key = script_entry(words);
	struct canopen_line spec = { .index = key >> 8, .sub = key };
	struct co_line *line;
	int err;

	spec.bit = script_number(words, 10);
	spec.flags = script_flags(words, line_flags);
	spec.safe = field_or_zero(words, "safe", safe_levels);
	spec.interlock = field_or_zero(words, "interlock", NULL);
	spec.dead_time_ms = field_ms(words, "dead-time");
	spec.debounce_ms = field_ms(words, "debounce");
	spec.poll_ms = field_ms(words, "poll");
	if (!draft) {
		draft = co_wiring_alloc(SIM_PINS);
		memset(sim_pins, 0, sizeof(sim_pins));
		sim_interlock_breaches = 0;
	}
	line = &draft->lines[draft->count];
	err = co_wiring_add(draft, &sim.node->node.dict, &spec);
	if (err)
		return err;
	line->pin = spec.flags & CANOPEN_LINE_VIRTUAL ? NULL : &sim_pins[draft->count - 1];
	line->slow = script_flag(words, "slow");
	line->polled = script_flag(words, "polled");
	if (script_flag(words, "on"))
		line->pin->on = true;
	return 0;
}

static int do_wire(struct script_line *words)
{
	bool inherited = script_flag(words, "inherited");
	struct co_wiring *wiring = draft;
	struct co_line *line;

	draft = NULL;
	co_for_each_line(line, wiring)
		if (inherited && line->bank->output && line->pin->on)
			line->bank->on |= line->bit;
	return SIM_DO(co_lines_install, wiring, inherited);
}

static struct co_wiring *wiring(void)
{
	return sim.node->node.lines.wiring;
}

static struct co_line *take_line(struct script_line *words)
{
	return &wiring()->lines[script_number(words, 10) % wiring()->count];
}

/* Compares the script's next word with a digit for each of @count levels. */
static int expect_digits(struct script_line *words, bool (*level)(u32 n), u32 count)
{
	struct script_value expected = script_value(words);
	char got[SCRIPT_MAX_VALUE];

	count = count ?: expected.size;
	for (u32 n = 0; n < count; n++)
		got[n] = '0' + level(n);
	return script_expect_bytes(got, count, &expected);
}

static bool pin_level(u32 n)
{
	return sim_pins[n].on;
}

static int do_pins(struct script_line *words)
{
	return script_expect("breaches of an interlock", sim_interlock_breaches, 0) ?
		       MISMATCH :
		       expect_digits(words, pin_level, wiring()->count);
}

static bool panic_level(u32 n)
{
	u32 delay;

	return co_output_panic_level(&sim.node->node, &wiring()->lines[n], &delay);
}

static int do_panic(struct script_line *words)
{
	return expect_digits(words, panic_level, wiring()->count);
}

static int do_level(struct script_line *words)
{
	struct co_line *line = take_line(words);

	line->pin->on = script_number(words, 10);
	return line->polled ? 0 : SIM_DO(co_input_read, line);
}

static int do_serve(struct script_line *words)
{
	struct co_line *line = take_line(words);
	struct canopen_pin *pin = line->pin;

	if (!pin || !pin->pending)
		return -EAGAIN;
	pin->pending = false;
	if (!line->bank->output)
		return SIM_DO(co_input_sampled, line, sample(pin));
	if (!pin->failing)
		drive(line, co_line_on(line));
	return SIM_DO(co_output_written, line, co_line_on(line), pin->failing ? -EIO : 0);
}

static int do_chip(struct script_line *words)
{
	enum {
		WORKS,
		FAILS,
		GOES,
		RETURNS
	};
	static const struct script_name fates[] = {
		{ "works", WORKS },
		{ "fails", FAILS },
		{ "goes", GOES },
		{ "returns", RETURNS },
		{},
	};
	struct co_line *line = take_line(words);
	u64 fate = script_choice(words, fates);

	if (fate == GOES)
		return SIM_DO(co_line_lose, line);
	if (fate == RETURNS)
		return SIM_DO(co_line_regain, line);
	line->pin->failing = fate == FAILS;
	return 0;
}

static int do_fail_safe(struct script_line *words)
{
	return SIM_DO(co_lines_fail_safe, CANOPEN_OUTPUTS_APPLICATION);
}

static int do_halt(struct script_line *words)
{
	return SIM_DO(co_lines_halt);
}

static int do_resume(struct script_line *words)
{
	return SIM_DO(co_lines_resume);
}

static enum co_led led;
static u32 ticks_a_digit;

static bool led_level(u32 n)
{
	return co_led_lit(&sim.node->node, led, n * ticks_a_digit);
}

static int do_led(struct script_line *words)
{
	static const struct script_name leds[] = { { "run", CO_LED_RUN },
						   { "error", CO_LED_ERROR },
						   {} };

	led = script_choice(words, leds);
	ticks_a_digit = script_duration(words) / co_ms(CO_LED_TICK_MS);
	return expect_digits(words, led_level, 0);
}

const struct statement pin_statements[] = {
	{ "bind", do_bind },
	{ "wire", do_wire },
	{ "pins", do_pins, .passive = true },
	{ "panic", do_panic, .passive = true },
	{ "level", do_level },
	{ "serve", do_serve },
	{ "chip", do_chip },
	{ "fail-safe", do_fail_safe },
	{ "halt", do_halt },
	{ "resume", do_resume },
	{ "led", do_led, .passive = true },
	{},
};
