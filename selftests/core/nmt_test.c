// SPDX-License-Identifier: GPL-2.0-only
/* NMT: states, resets, self-start, and several nodes on one bus. */
#include "harness.h"
#include "script.h"

#define BEAT "w 1017:00 3E8; < 709#7F;"

SCRIPT(boot_up_is_sent_with_the_heartbeat_off,
       "new; boot; < 709#00; quiet 10s;"
       "event reset code=81 node=9; event state code=7F data=0; r 1000:00 70191")

SCRIPT(a_node_that_is_not_started_is_deaf_and_mute,
       "new; > 000#0100; > 609#4000100000000000;"
       "> 7E5#0401000000000000; > 7E5#5E00000000000000; nmt 01 self !ENOTCONN; quiet 1s")

SCRIPT(each_command_leads_to_its_state,
       BEAT START "< 709#05; < 189#00;" STOP "< 709#04;" PRE_OP
		  "< 709#7F; > 000#0200; < 709#04; > 000#0100; < 709#05; < 189#00;"
		  "event state code=05 data=7F; event state code=04 data=05")

SCRIPT(a_command_for_the_present_state_changes_nothing,
       BEAT PRE_OP START "ignore;" START STOP "ignore;" STOP "1s < 709#04")

SCRIPT(other_nodes_lengths_and_commands_are_ignored,
       BEAT "> 000#010A; > 000#0189; > 000#01; > 000#010900; > 000#; > 000#0309; > 000#8309;"
	    "> 000#R2; > 00000000#0109; 1s < 709#7F")

SCRIPT(stopped_serves_only_nmt_error_control_and_lss,
       "w 1012:00 80000100; w 1800:02 1;" STOP "> 609#4000100000000000; > 080#; > 209#01;"
       "> 100#010000000100; event time none; event sync none; get 6200:01 0; raise 1000;"
       "> 709#R1; < 709#04; > 7E5#0401000000000000; > 7E5#5E00000000000000; < 7E4#5E09*")

SCRIPT(pre_operational_has_no_pdos,
       "set 6000:01 1; > 209#FF; get 6200:01 0; tpdo 1 !ENOTCONN;" START "< 189#01;" STOP
       "set 6000:01 2")

SCRIPT(reset_communication_reloads_only_1000_to_1fff,
       "w 100C:00 5; w 2003:00 7; w 6200:01 8;" RESET_COMM
       "r 100C:00 0; r 2003:00 7; r 6200:01 8; event reset code=82")

SCRIPT(reset_node_reloads_everything,
       "w 100C:00 5; w 2003:00 7; set 2001:00 'x;" RESET_NODE
       "r 100C:00 0; r 2003:00 0; get 2001:00 'unnamed; event reset code=81")

SCRIPT_WITH(a_reset_spares_an_entry_marked_keep, "2003:00 u8 rw 0 keep",
	    "w 2003:00 7;" RESET_NODE "r 2003:00 7")

SCRIPT(a_reset_ends_transfers_and_timers,
       BEAT "> 609#210120000A000000; < 589#60*;" RESET_COMM "quiet 10s;"
	    "> 609#0041424344454647; < 589#8000000001000405")

SCRIPT(a_reset_loads_the_stored_value_if_there_is_one,
       "attach; set 2003:00 5 8; set 2001:00 'kept 8; r 2003:00 0; get 2003:00 5 8;"
       "get 2001:00 'kept 8;" RESET_NODE "r 2003:00 5; get 2001:00 'kept;"
       "set 2003:00 0 10; set 2001:00 0 10; get 2001:00 'unnamed 8;" RESET_NODE
       "r 2003:00 0; get 2001:00 'unnamed")

SCRIPT(values_set_before_the_start_stand_unless_one_is_stored,
       "new; attach; set 6200:01 1; set 6200:02 2; set 6200:02 3 8; set 1018:00 9; boot; < 709#00;"
       "r 6200:01 1; r 6200:02 3; r 1018:00 9")

SCRIPT_WITH(bit_2_of_1f80_clear_starts_after_every_boot_up, "1F80:00 u32 rw 8",
	    "new; boot; < 709#00; < 189#00;" RESET_COMM "< 189#00;" PRE_OP
	    "quiet 1s; > 709#R1; < 709#7F")

SCRIPT_WITH(without_1f80_a_node_waits, "1F80:00 none", "> 709#R1; < 709#7F")

SCRIPT(unsupported_bits_of_1f80_and_values_of_1029_are_refused,
       "w 1F80:00 8; w 1F80:00 C; w 1F80:00 1 !06090030; w 1029:01 2; w 1029:01 3 !06090030")

SCRIPT(start_at_power_on_does_not_apply_to_resets,
       "new 9 1; boot; < 709#00; < 189#00;" RESET_NODE "> 709#R1; < 709#7F")

SCRIPT(start_is_obeyed_while_there_is_an_error,
       "raise FF00; < 089#00FF01*;" RUN "clear FF00; < 089#000000*; > 709#R1; < 709#05")

SCRIPT(an_application_commands_other_nodes_and_its_own,
       "nmt 01 10; < 000#010A; nmt 82 0; < 000#8200; > 709#R1; < 709#7F; nmt 02 self;"
       "> 709#R1; < 709#84; nmt 80 0; < 000#8000; nmt 03 1 !EINVAL; nmt 01 128 !EINVAL;"
       "nmt 01 1 self !EINVAL; nmt 81 self; < 709#00")

SCRIPT(a_waiting_command_survives_the_senders_own_reset,
       "queue full; nmt 81 0; nmt 81 self; queue open; 1ms < 000#8100; < 709#00")

SCRIPT(all_nodes_obey_a_broadcast_in_the_order_of_their_start,
       "add 10; add 11; > 000#8200; < 709#00; < 70A#00; < 70B#00; > 000#010A; < 18A#00")

SCRIPT(nodes_hear_each_other_and_never_themselves,
       RPDO_OFF "w 1400:01 189; add 10; w 1400:01 8000020A; w 1400:01 189; > 000#0100; ignore;"
		"node 9; set 6000:01 5A; < 189#5A; get 6200:01 0; node 10; get 6200:01 5A")

TEST(deleting_a_node_is_silent_and_leaves_the_others_running)
{
	script_begin("");
	ASSERT_TRUE(play(BEAT "add 10; w 1017:00 7D0; < 70A#7F; node 9; queue full; raise 1000"));
	sim_delete(sim.node);
	ASSERT_TRUE(play("queue open; 2s < 70A#7F; > 609#4000100000000000"));
	ASSERT_TRUE(script_end());
}

TEST(an_idle_node_never_wakes_up)
{
	script_begin("");
	ASSERT_TRUE(play(RUN "r 1000:00 70191; w 2003:00 1; > 080#; > 209#01; quiet 3600s"));
	EXPECT_EQ(0, sim.wake_ups);
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
