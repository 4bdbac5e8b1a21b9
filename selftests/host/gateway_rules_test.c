// SPDX-License-Identifier: GPL-2.0-only
/*
 * The five rules for failures, on the gateway's core, through random histories of events. Every
 * command and every input has a value of its own, so that an old one is known wherever it shows.
 * SEED=N plays one history and prints its events.
 */
#include "gateway_plc.h"
#include "harness.h"

#define HISTORIES 150
#define EVENTS	  120

#define FIRST 5
#define LAST  7
/* Nothing has this node-ID, so a call to it stays under way. */
#define NOBODY 9

#define INPUT  0x2500
#define OUTPUT 0x2540
#define SAFE   1

#define NODE(id)                                                           \
	"node=" #id, "input=" #id "/state", "input=" #id "/2500:1,u32",    \
		"input=" #id "/2500:2,u32", "output=" #id "/2540:1,u32=1", \
		"output=" #id "/2540:2,u32=1"

#define for_each_id(id)	  for (unsigned int id = FIRST; id <= LAST; id++)
#define for_each_way(way) for (enum way way = BY_PDO; way <= BY_SDO; way++)

/* Also the sub-index of the input and the output that take it. */
enum way {
	BY_PDO = 1,
	BY_SDO
};

/* @commands: the last for each output, if no fault has come since. */
static struct {
	unsigned int seed;
	unsigned int random;
	unsigned int step;
	uint32_t next_value;
	enum kci_controller_state plc;
	uint32_t commands[LAST + 1][BY_SDO + 1];
	bool broken;
} history;

#define RULE(number, condition) check(number, condition, #condition)

static void check(int rule, bool holds, const char *condition)
{
	if (holds || history.broken)
		return;
	printf("# seed %u, event %u breaks rule %d: %s\n", history.seed, history.step, rule,
	       condition);
	history.broken = true;
}

static unsigned int draw(unsigned int count)
{
	return rand_r(&history.random) % count;
}

static const char *source(unsigned int id, uint16_t index, enum way way)
{
	static char text[32];

	snprintf(text, sizeof(text), "%u/%04X:%X", id, index, way);
	return text;
}

static unsigned int state_of(unsigned int id)
{
	char text[32];

	snprintf(text, sizeof(text), "%u/state", id);
	return plc_read(text);
}

static bool is_reachable(unsigned int id)
{
	return fake.self.bus < KCI_BUS_OFF && fake_node(id)->on && !fake_node(id)->cut_off;
}

/* More trouble for a node that is already missing is no new fault. */
static void void_commands(unsigned int id)
{
	if (state_of(id) != KCI_STATE_MISSING)
		memset(history.commands[id], 0, sizeof(history.commands[id]));
}

/* Rule 1: outputs are safe after a fault, and leave that only on a fresh command. */
static void check_outputs(unsigned int id)
{
	unsigned int state = state_of(id);
	bool runs = fake_node(id)->state == CANOPEN_STATE_OPERATIONAL;

	if (!is_reachable(id) || state < CANOPEN_STATE_STOPPED)
		return;
	for_each_way(way) {
		uint32_t has = fake_entry(id, OUTPUT, way)->value;

		/* A stop that came before its set-up has left it as it booted. */
		if (!has && state == CANOPEN_STATE_STOPPED)
			continue;
		RULE(1, has == SAFE || (has && has == history.commands[id][way]));
		RULE(1, has == SAFE || runs || fake.gateway.nodes.by_id[id]->running);
	}
}

/* Rule 2: an input is what the node has, or the PLC is told that it is gone. */
static void check_inputs(unsigned int id)
{
	uint32_t status = plc_read("status");

	for_each_way(way) {
		uint32_t shown = plc_read(source(id, INPUT, way));

		if (plc_value(KCI_INPUT, source(id, INPUT, way))->live) {
			RULE(2, is_reachable(id));
			RULE(2, fake_node(id)->state == CANOPEN_STATE_OPERATIONAL);
			RULE(2, shown == fake_entry(id, INPUT, way)->value);
		} else {
			RULE(2, !shown);
			RULE(2, state_of(id) != CANOPEN_STATE_OPERATIONAL);
			RULE(2, status >> 8 * KCI_STATUS_FLAGS & KCI_STATUS_STALE);
		}
	}
	RULE(2, (status >> 8 * KCI_STATUS_FLAGS & KCI_STATUS_BUS_MASK) == fake.self.bus);
}

/* The events */

static void reboot_node(unsigned int id)
{
	if (fake.self.bus < KCI_BUS_OFF && !fake_node(id)->cut_off)
		memset(history.commands[id], 0, sizeof(history.commands[id]));
	fake_node_boot(id);
}

static void switch_node_off(unsigned int id)
{
	void_commands(id);
	fake_node_lose(id);
}

static void move_cable(unsigned int id)
{
	if (!fake_node(id)->cut_off)
		void_commands(id);
	fake_node_cut(id, !fake_node(id)->cut_off);
}

static void drop_out(unsigned int id)
{
	if (fake_node(id)->state != CANOPEN_STATE_OPERATIONAL)
		return;
	void_commands(id);
	fake_node_enter(id, CANOPEN_STATE_PRE_OPERATIONAL);
}

static void replace_node(unsigned int id)
{
	fake_node(id)->deaf = !draw(3);
	reboot_node(id);
}

/* Rule 3: one node's trouble does not touch the others. */
static void trouble_a_node(unsigned int id)
{
	static void (*const troubles[])(unsigned int id) = {
		reboot_node, switch_node_off, move_cable, drop_out, replace_node,
	};
	unsigned int other = id == LAST ? FIRST : id + 1, state = state_of(other);
	unsigned int transfers = fake_node(other)->transfers;
	uint32_t output = fake_entry(other, OUTPUT, BY_PDO)->value;

	troubles[draw(ARRAY_SIZE(troubles))](id);
	RULE(3, state_of(other) == state);
	RULE(3, fake_node(other)->transfers == transfers);
	RULE(3, fake_entry(other, OUTPUT, BY_PDO)->value == output);
}

/* Rule 4: process data takes no time, whatever transfers are waiting. */
static void command_outputs(unsigned int id)
{
	bool obeys = history.plc == KCI_CONTROLLER_RUNNING &&
		     state_of(id) == CANOPEN_STATE_OPERATIONAL;

	for_each_way(way) {
		uint32_t value = history.next_value++;

		if (history.plc == KCI_CONTROLLER_RUNNING)
			history.commands[id][way] = value;
		plc_write(source(id, OUTPUT, way), value);
		RULE(4, !obeys || fake_entry(id, OUTPUT, way)->value == value);
	}
}

static void change_inputs(unsigned int id)
{
	bool flows = state_of(id) == CANOPEN_STATE_OPERATIONAL;
	uint32_t value = history.next_value++;

	fake_node_input(id, INPUT, BY_PDO, value);
	RULE(4, !flows || plc_read(source(id, INPUT, BY_PDO)) == value);
	fake_node_input(id, INPUT, BY_SDO, history.next_value++);
	fake_pass(KCI_POLL_MS * MS);
}

static void make_call(unsigned int id)
{
	plc_call(KCO_ROUTE_TARGET(INPUT, BY_SDO, draw(2) ? id : NOBODY));
	fake_run();
}

static void set_plc(enum kci_controller_state state)
{
	if (state != KCI_CONTROLLER_RUNNING)
		memset(history.commands, 0, sizeof(history.commands));
	history.plc = state;
	plc_enter(state);
}

static void change_plc(unsigned int id)
{
	set_plc(draw(2) ? KCI_CONTROLLER_RUNNING : draw(2));
}

static void change_bus(unsigned int id)
{
	fake.self.bus = draw(3) ? KCI_BUS_FINE : draw(KCI_BUS_DOWN + 1);
	if (fake.self.bus >= KCI_BUS_OFF)
		memset(history.commands, 0, sizeof(history.commands));
	fake_run();
}

static void change_word(unsigned int id)
{
	static const uint8_t commands[] = {
		0,
		CANOPEN_NMT_START,
		CANOPEN_NMT_START,
		CANOPEN_NMT_STOP,
		CANOPEN_NMT_PRE_OPERATIONAL,
		CANOPEN_NMT_RESET_NODE,
	};
	const uint8_t targets[] = { id, id, KCO_CONTROL_ALL, KCO_CONTROL_GATEWAY };
	unsigned int command = commands[draw(ARRAY_SIZE(commands))];

	plc_command(command, targets[draw(ARRAY_SIZE(targets))]);
}

static void change_mode(unsigned int id)
{
	kci_control_set_mode(&fake.gateway, draw(KCO_CONTROL_START_MANUAL + 1));
	fake_run();
}

static void let_time_pass(unsigned int id)
{
	fake_pass(draw(2500) * MS);
}

#define EVENT(function)             \
	{                           \
#function, function \
	}

static const struct event {
	const char *name;
	void (*happen)(unsigned int id);
} events[] = {
	EVENT(trouble_a_node),	EVENT(trouble_a_node),	EVENT(command_outputs),
	EVENT(command_outputs), EVENT(command_outputs), EVENT(change_inputs),
	EVENT(change_inputs),	EVENT(make_call),	EVENT(change_plc),
	EVENT(change_bus),	EVENT(change_word),	EVENT(change_mode),
	EVENT(let_time_pass),	EVENT(let_time_pass),
};

static void check_all(void)
{
	for_each_id(id) {
		check_outputs(id);
		check_inputs(id);
	}
}

/* Rule 5: once the causes have gone, each node is in the state that is wanted of it. */
static void heal(void)
{
	fake.self.bus = KCI_BUS_FINE;
	fake_run();
	for_each_id(id) {
		fake_node(id)->deaf = false;
		fake_node_cut(id, false);
		if (!fake_node(id)->on)
			reboot_node(id);
	}
	fake_pass(35000 * MS);
	check_all();
	if (fake.self.state != CANOPEN_STATE_STOPPED) {
		for_each_id(id) {
			unsigned int wanted = kci_control_wanted(&fake.gateway, id);

			RULE(5, fake_node(id)->state == kci_state_after(wanted));
			/* Only a set-up can end some faults, and a stopped node has none. */
			RULE(5, wanted == CANOPEN_NMT_STOP || !kci_node_fault(&fake.gateway, id));
		}
	}

	set_plc(KCI_CONTROLLER_RUNNING);
	plc_command(0, 0);
	plc_command(CANOPEN_NMT_START, KCO_CONTROL_ALL);
	fake_pass(35000 * MS);
	check_all();
	RULE(5, plc_read("status") == STATUS_FINE);
	RULE(5, !*fake.alarm);
	for_each_id(id)
		command_outputs(id);
}

static bool play(unsigned int seed, bool aloud)
{
	history = (typeof(history)){ .seed = seed, .random = seed, .next_value = SAFE + 1 };
	if (fake_configure(NODE(5), NODE(6), NODE(7), NULL) || fake_start())
		return false;
	for_each_id(id) {
		fake_entry(id, INPUT, BY_SDO)->unmappable = true;
		fake_entry(id, OUTPUT, BY_SDO)->unmappable = true;
		fake_node_boot(id);
	}
	set_plc(KCI_CONTROLLER_RUNNING);

	for (; history.step < EVENTS && !history.broken; history.step++) {
		const struct event *event = &events[draw(ARRAY_SIZE(events))];
		unsigned int id = FIRST + draw(LAST - FIRST + 1);

		event->happen(id);
		check_all();
		if (aloud)
			printf("# %u: %s %u: status %08X, states %u %u %u, %.100s\n", history.step,
			       event->name, id, (uint32_t)plc_read("status"), state_of(5),
			       state_of(6), state_of(7), fake_deeds());
		if (!draw(40))
			heal();
	}
	heal();
	fake_close();
	return !history.broken;
}

TEST(no_history_of_events_breaks_a_rule)
{
	const char *seed = getenv("SEED");

	setlinebuf(stdout);
	if (seed)
		EXPECT_TRUE(play(strtoul(seed, NULL, 10), true));
	for (unsigned int n = 1; !seed && n <= HISTORIES; n++)
		EXPECT_TRUE(play(n, false));
}

TEST_HARNESS_MAIN
