// SPDX-License-Identifier: GPL-2.0-only
/* NMT commands leave no master unwatched, and a reset of many nodes takes steps. */
#include "harness.h"
#include "sim_script.h"

#define NODES 40

static const int commands[] = { 0x01, 0x02, 0x80, 0x81, 0x82 };

/* Plays the @sequence-th choice of three commands, each followed by @pause, and then a start. */
static bool play_commands(unsigned int sequence, const char *pause)
{
	for (int i = 0; i < 3; i++, sequence /= ARRAY_SIZE(commands))
		if (!play("> 000#%02X09", commands[sequence % ARRAY_SIZE(commands)]) ||
		    !play("ignore") || !play("pass %s", pause) || !play("ignore"))
			return false;
	return play(START) && play("ignore") && play("pass 100ms") && play("ignore");
}

TEST(no_sequence_of_commands_leaves_a_silent_master_unnoticed)
{
	static const char *const watches[][2] = {
		{ "1016:01 u32 rw 00010064", "> 701#05" },
		{ "100C:00 u16 rw 64; 100D:00 u8 rw 1", "> 709#R1" },
	};

	for (unsigned int n = 0; n < 4 * 125; n++) {
		script_begin(watches[n % 2][0]);
		PLAY("%s", watches[n % 2][1]);
		PLAY("ignore");
		ASSERT_TRUE(play_commands(n / 4, n & 2 ? "200ms" : "1ms"));
		ASSERT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, sim.node->node.state);
		PLAY("r 1001:00 11");
		ASSERT_TRUE(script_end());
	}
}

SCRIPT(a_master_that_was_heard_just_before_its_entry_was_written_is_watched_from_the_start)
{
	PLAY("> 701#05");
	PLAY("> 702#05");
	PLAY("quiet 50ms");
	PLAY("w 1016:01 00010064");
	PLAY("w 1016:02 00020028");
	PLAY(RUN);
	PLAY("100ms < 089#3081 11 01*");
	PLAY("quiet 1s");
	PLAY(RUN);
	PLAY("100ms < 089#3081 11 01*");
}

static bool add_nodes(void)
{
	for (int id = 10; id < 9 + NODES; id++)
		if (!play("add %d", id))
			return false;
	return true;
}

SCRIPT(a_reset_of_all_takes_steps_and_keeps_the_order)
{
	ASSERT_TRUE(add_nodes());
	PLAY("> 000#8100");
	EXPECT_LT(0, sim.log.count);
	EXPECT_GT(NODES / 4, sim.log.count);
	sim_advance(10 * NSEC_PER_MSEC);
	for (int id = 9; id < 9 + NODES; id++)
		PLAY("< %03X#00", 0x700 + id);
}

SCRIPT(a_node_that_waits_for_its_reset_hears_only_nmt_commands)
{
	ASSERT_TRUE(add_nodes());
	PLAY("set 6000:01 7");
	PLAY("> 000#8200");
	PLAY("ignore");
	PLAY("> %03X#40 0010 00 00000000", 0x600 + 8 + NODES);
	PLAY("> 000#81%02X", 8 + NODES);
	PLAY("> 000#0100");
	PLAY("ignore");
	PLAY("pass 10ms");
	PLAY("ignore");
	for (int i = 0; i < NODES; i++)
		EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, sim.nodes[i]->node.state);
	PLAY("get 6000:01 0");
}

SCRIPT(and_can_be_deleted)
{
	ASSERT_TRUE(add_nodes());
	PLAY("> 000#8100");
	sim_delete(sim.node);
	sim_advance(10 * NSEC_PER_MSEC);
	EXPECT_EQ(NODES - 1, sim.log.count);
	PLAY("ignore");
}

TEST_HARNESS_MAIN
