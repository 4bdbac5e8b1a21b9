// SPDX-License-Identifier: GPL-2.0-only
/* NMT: states, resets, self-start, and several nodes on one bus. */
#include "harness.h"
#include "sim_script.h"

#define BEAT               \
	"w 1017:00 03E8\n" \
	"< 709#7F"

SCRIPT(boot_up_is_sent_with_the_heartbeat_off)
{
	PLAY("new");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("quiet 10s");
	PLAY("event reset code=81 node=9");
	PLAY("event state code=7F data=0");
	PLAY("r 1000:00 00070191");
}

SCRIPT(a_node_that_is_not_started_is_deaf_and_mute)
{
	PLAY("new");
	PLAY("> 000#0100");
	PLAY("> 609#4000100000000000");
	PLAY("> 7E5#0401000000000000");
	PLAY("> 7E5#5E00000000000000");
	PLAY("nmt start self !ENOTCONN");
	PLAY("quiet 1s");
}

SCRIPT(each_command_leads_to_its_state)
{
	PLAY(BEAT);
	PLAY(START);
	PLAY("< 709#05");
	PLAY("< 189#00");
	PLAY(STOP);
	PLAY("< 709#04");
	PLAY(PRE_OP);
	PLAY("< 709#7F");
	PLAY("> 000#0200");
	PLAY("< 709#04");
	PLAY("> 000#0100");
	PLAY("< 709#05");
	PLAY("< 189#00");
	PLAY("event state code=05 data=7F");
	PLAY("event state code=04 data=05");
}

SCRIPT(a_command_for_the_present_state_changes_nothing)
{
	PLAY(BEAT);
	PLAY(PRE_OP);
	PLAY(START);
	PLAY("ignore");
	PLAY(START);
	PLAY(STOP);
	PLAY("ignore");
	PLAY(STOP);
	PLAY("1s < 709#04");
}

SCRIPT(other_nodes_lengths_and_commands_are_ignored)
{
	PLAY(BEAT);
	PLAY("> 000#010A");
	PLAY("> 000#0189");
	PLAY("> 000#01");
	PLAY("> 000#");
	PLAY("> 000#0309");
	PLAY("> 000#8309");
	PLAY("> 000#R2");
	PLAY("> 00000000#0109");
	PLAY("1s < 709#7F");
}

SCRIPT(stopped_serves_only_nmt_error_control_and_lss)
{
	PLAY("w 1012:00 80000100");
	PLAY("w 1800:02 01");
	PLAY(STOP);
	PLAY("> 609#4000100000000000");
	PLAY("> 080#");
	PLAY("> 209#01");
	PLAY("> 100#010000000100");
	PLAY("event time none");
	PLAY("event sync none");
	PLAY("get 6200:01 0");
	PLAY("raise 1000");
	PLAY("> 709#R1");
	PLAY("< 709#04");
	PLAY("> 7E5#0401000000000000");
	PLAY("> 7E5#5E00000000000000");
	PLAY("< 7E4#5E09*");
}

SCRIPT(pre_operational_has_no_pdos)
{
	PLAY("set 6000:01 1");
	PLAY("> 209#FF");
	PLAY("get 6200:01 0");
	PLAY("tpdo 1 !ENOTCONN");
	PLAY(START);
	PLAY("< 189#01");
	PLAY(STOP);
	PLAY("set 6000:01 2");
}

SCRIPT(reset_communication_reloads_only_1000_to_1fff)
{
	PLAY("w 100C:00 0005");
	PLAY("w 2003:00 07");
	PLAY("w 6200:01 08");
	PLAY(RESET_COMM);
	PLAY("r 100C:00 0000");
	PLAY("r 2003:00 07");
	PLAY("r 6200:01 08");
	PLAY("event reset code=82");
}

SCRIPT(reset_node_reloads_everything)
{
	PLAY("w 100C:00 0005");
	PLAY("w 2003:00 07");
	PLAY("set 2001:00 'x'");
	PLAY(RESET_NODE);
	PLAY("r 100C:00 0000");
	PLAY("r 2003:00 00");
	PLAY("get 2001:00 'unnamed'");
	PLAY("event reset code=81");
}

SCRIPT_WITH(a_reset_spares_an_entry_marked_keep, "2003:00 u8 rw 0 keep")
{
	PLAY("w 2003:00 07");
	PLAY(RESET_NODE);
	PLAY("r 2003:00 07");
}

SCRIPT(a_reset_ends_transfers_and_timers)
{
	PLAY(BEAT);
	PLAY("> 609#210120000A000000");
	PLAY("< 589#60*");
	PLAY(RESET_COMM);
	PLAY("quiet 10s");
	PLAY("> 609#0041424344454647");
	PLAY("< 589#8000000001000405");
}

SCRIPT(a_reset_loads_the_stored_value_if_there_is_one)
{
	PLAY("attach");
	PLAY("set 2003:00 5 stored");
	PLAY("set 2001:00 'kept' stored");
	PLAY("r 2003:00 00");
	PLAY("get 2003:00 5 stored");
	PLAY("get 2001:00 'kept' stored");
	PLAY(RESET_NODE);
	PLAY("r 2003:00 05");
	PLAY("get 2001:00 'kept'");
	PLAY("set 2003:00 0 forget");
	PLAY("set 2001:00 0 forget");
	PLAY("get 2001:00 'unnamed' stored");
	PLAY(RESET_NODE);
	PLAY("r 2003:00 00");
	PLAY("get 2001:00 'unnamed'");
}

SCRIPT(values_set_before_the_start_stand_unless_one_is_stored)
{
	PLAY("new");
	PLAY("attach");
	PLAY("set 6200:01 1");
	PLAY("set 6200:02 2");
	PLAY("set 6200:02 3 stored");
	PLAY("set 1018:00 9");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("r 6200:01 01");
	PLAY("r 6200:02 03");
	PLAY("r 1018:00 09");
}

SCRIPT_WITH(a_node_whose_1f80_is_8_starts_after_every_boot_up, "1F80:00 u32 rw 8")
{
	PLAY("new");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("< 189#00");
	PLAY(RESET_COMM);
	PLAY("< 189#00");
	PLAY(PRE_OP);
	PLAY("quiet 1s");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT_WITH(without_1f80_a_node_waits, "1F80:00 none")
{
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT(unsupported_bits_of_1f80_and_values_of_1029_are_refused)
{
	PLAY("w 1F80:00 00000008");
	PLAY("w 1F80:00 0000000C");
	PLAY("w 1F80:00 00000001 !06090030");
	PLAY("w 1029:01 02");
	PLAY("w 1029:01 03 !06090030");
}

SCRIPT(start_at_power_on_does_not_apply_to_resets)
{
	PLAY("new 9 start-at-power-on");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("< 189#00");
	PLAY(RESET_NODE);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT(start_is_obeyed_while_there_is_an_error)
{
	PLAY("raise FF00");
	PLAY("< 089#00FF01*");
	PLAY(RUN);
	PLAY("clear FF00");
	PLAY("< 089#000000*");
	PLAY("> 709#R1");
	PLAY("< 709#05");
}

SCRIPT(an_application_commands_other_nodes_and_its_own)
{
	PLAY("nmt start 10");
	PLAY("< 000#010A");
	PLAY("nmt reset-communication 0");
	PLAY("< 000#8200");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("nmt stop self");
	PLAY("> 709#R1");
	PLAY("< 709#84");
	PLAY("nmt pre-operational 0");
	PLAY("< 000#8000");
	PLAY("nmt 03 1 !EINVAL");
	PLAY("nmt start 128 !EINVAL");
	PLAY("nmt start 1 self !EINVAL");
	PLAY("nmt reset-node self");
	PLAY("< 709#00");
}

SCRIPT(a_waiting_command_survives_the_senders_own_reset)
{
	PLAY("queue full");
	PLAY("nmt reset-node 0");
	PLAY("nmt reset-node self");
	PLAY("queue open");
	PLAY("1ms < 000#8100");
	PLAY("< 709#00");
}

SCRIPT(all_nodes_obey_a_broadcast_in_the_order_of_their_start)
{
	PLAY("add 10");
	PLAY("add 11");
	PLAY("> 000#8200");
	PLAY("< 709#00");
	PLAY("< 70A#00");
	PLAY("< 70B#00");
	PLAY("> 000#010A");
	PLAY("< 18A#00");
}

SCRIPT(nodes_hear_each_other_and_never_themselves)
{
	PLAY(RPDO_OFF);
	PLAY("w 1400:01 00000189");
	PLAY("add 10");
	PLAY("w 1400:01 8000020A");
	PLAY("w 1400:01 00000189");
	PLAY("> 000#0100");
	PLAY("ignore");
	PLAY("node 9");
	PLAY("set 6000:01 5A");
	PLAY("< 189#5A");
	PLAY("get 6200:01 0");
	PLAY("node 10");
	PLAY("get 6200:01 5A");
}

TEST(deleting_a_node_is_silent_and_leaves_the_others_running)
{
	script_begin("");
	PLAY(BEAT);
	PLAY("add 10");
	PLAY("w 1017:00 07D0");
	PLAY("< 70A#7F");
	PLAY("node 9");
	PLAY("queue full");
	PLAY("raise 1000");
	sim_delete(sim.node);
	PLAY("queue open");
	PLAY("2s < 70A#7F");
	PLAY("> 609#4000100000000000");
	ASSERT_TRUE(script_end());
}

TEST(an_idle_node_never_wakes_up)
{
	script_begin("");
	PLAY(RUN);
	PLAY("r 1000:00 00070191");
	PLAY("w 2003:00 01");
	PLAY("> 080#");
	PLAY("> 209#01");
	PLAY("quiet 3600s");
	EXPECT_EQ(0, sim.wake_ups);
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
