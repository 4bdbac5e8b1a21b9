// SPDX-License-Identifier: GPL-2.0-only
/* Output lines: commands, the fail-safe, interlocks, slow chips and CiA 401's parameters. */
#include "harness.h"
#include "sim_script.h"

#define CIA401 "6202:01 u8 rw 0; 6206:01 u8 rw FF; 6207:01 u8 rw 0; 6208:01 u8 rw FF"
#define VALVE  "6206:01 u8 rw 3; 6207:01 u8 rw 2"

#define BOOT     \
	"wire\n" \
	"boot\n" \
	"< 709#00"
/* Line 0 is safe when it is off, and line 1 when it is on. */
#define TWO_LINES                 \
	"new\n"                   \
	"bind 6200:01 0 output\n" \
	"bind 6200:01 1 output safe=on\n" BOOT
#define COMMANDED TWO_LINES "\n" RUN "\n> 209#01\npins '10'"
#define RELAY	  "output idle-off safe=error-mode interlock=1 dead-time=200ms"
#define RELAYS(more)                          \
	"bind 6200:01 0 " RELAY " " more "\n" \
	"bind 6200:01 1 " RELAY " " more "\n"
#define OPENING	    "new\n" RELAYS("") BOOT "\n" RUN "\nquiet 200ms\n> 209#01\npins '10'"
#define WATCH	    "w 1016:01 00010064\n> 701#05"
#define MASTER_LOST "100ms < 089#3081 11 0100000000"
#define OWNER_LOST  "< 089#0061 01 0000000000"
#define NO_ERROR    "< 089#0000 00 0000000000"
#define IS_PRE_OP   "> 709#R1\n< 709#7F"

SCRIPT(an_rpdo_an_sdo_and_the_application_all_command)
{
	PLAY(COMMANDED);
	PLAY("w 6200:01 03");
	PLAY("pins '11'");
	PLAY("set 6200:01 0");
	PLAY("pins '00'");
	PLAY(PRE_OP);
	PLAY("pins '00'");
	PLAY("w 6200:01 01");
	PLAY("pins '10'");
}

SCRIPT(lines_begin_safe_and_obey_nothing_before_nmt_start)
{
	PLAY(TWO_LINES);
	PLAY("pins '01'");
	PLAY("w 6200:01 F1");
	PLAY("r 6200:01 F2");
	PLAY(RUN);
	PLAY("pins '01'");
}

SCRIPT(after_a_lost_master_only_a_command_that_follows_nmt_start_counts)
{
	PLAY(COMMANDED);
	PLAY(WATCH);
	PLAY(MASTER_LOST);
	PLAY("pins '01'");
	PLAY("r 6200:01 02");
	PLAY("w 6200:01 01");
	PLAY("> 701#05");
	PLAY(NO_ERROR);
	PLAY(RUN);
	PLAY("pins '01'");
	PLAY("> 209#01");
	PLAY("pins '10'");
}

SCRIPT(a_node_that_stays_operational_needs_nmt_start_all_the_same)
{
	PLAY(COMMANDED);
	PLAY("w 1029:01 01");
	PLAY("w 1400:02 01");
	PLAY("> 209#01");
	PLAY(WATCH);
	PLAY(MASTER_LOST);
	PLAY("w 6200:01 01");
	PLAY(START);
	PLAY("> 080#");
	PLAY("pins '01'");
	PLAY("> 209#01");
	PLAY("> 080#");
	PLAY("pins '10'");
}

SCRIPT(a_start_of_a_node_that_stayed_operational_watches_its_master_again)
{
	PLAY(COMMANDED);
	PLAY("w 1029:01 01");
	PLAY(WATCH);
	PLAY(MASTER_LOST);
	PLAY(START);
	PLAY("> 209#01");
	PLAY("pins '10'");
	PLAY(MASTER_LOST);
	PLAY("pins '01'");
}

SCRIPT(a_start_of_a_node_that_stayed_operational_resumes_life_guarding)
{
	PLAY(COMMANDED);
	PLAY("w 1029:01 01");
	PLAY("w 100C:00 0032");
	PLAY("w 100D:00 02");
	PLAY("> 709#R1");
	PLAY("< 709#05");
	PLAY("100ms < 089#3081 11*");
	PLAY(START);
	PLAY("> 209#01");
	PLAY("pins '10'");
	PLAY("100ms < 089#3081 11*");
	PLAY("pins '01'");
}

SCRIPT(life_guarding_is_a_fault)
{
	PLAY(COMMANDED);
	PLAY("w 100C:00 0032");
	PLAY("w 100D:00 02");
	PLAY("> 709#R1");
	PLAY("< 709#05");
	PLAY("100ms < 089#3081 11*");
	PLAY("pins '01'");
}

SCRIPT(bus_off_is_a_fault)
{
	PLAY(COMMANDED);
	PLAY("> 20000040#0000000000000000");
	PLAY("pins '01'");
}

SCRIPT(a_lost_link_is_a_fault_and_ends_operational)
{
	PLAY(COMMANDED);
	PLAY("link down");
	PLAY("pins '01'");
	PLAY("link up");
	PLAY(IS_PRE_OP);
}

SCRIPT(only_an_overdue_rpdo_that_carries_outputs_is_a_fault)
{
	PLAY(COMMANDED);
	PLAY("w 1401:05 000A");
	PLAY("> 309#01");
	PLAY("10ms < 089#5082 11*");
	PLAY("pins '10'");
	PLAY("w 1400:05 000A");
	PLAY("> 209#01");
	PLAY("quiet 10ms");
	PLAY("pins '01'");
	PLAY(IS_PRE_OP);
}

SCRIPT(an_overdue_mpdo_may_carry_any_output)
{
	PLAY(TWO_LINES);
	PLAY(RPDO_OFF);
	PLAY("w 1600:00 FF");
	PLAY("w 1400:05 000A");
	PLAY(RPDO_ON);
	PLAY(RUN);
	PLAY("> 209#89 0062 01 01000000");
	PLAY("pins '10'");
	PLAY("10ms < 089#5082 11*");
	PLAY("pins '01'");
}

SCRIPT(no_command_counts_while_the_owner_is_lost)
{
	PLAY(COMMANDED);
	PLAY("attach watchdog=50ms");
	PLAY("50ms " OWNER_LOST);
	PLAY("pins '01'");
	PLAY(START);
	PLAY("ignore");
	PLAY("> 209#01");
	PLAY("pins '01'");
	PLAY("feed");
	PLAY(NO_ERROR);
	PLAY("pins '01'");
	PLAY("> 209#01");
	PLAY("pins '10'");
	PLAY("die");
	PLAY(OWNER_LOST);
	PLAY("pins '01'");
}

SCRIPT(nmt_stop_and_both_resets_take_the_outputs)
{
	PLAY(COMMANDED);
	PLAY(STOP);
	PLAY("pins '01'");
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY(RESET_COMM);
	PLAY("pins '01'");
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY(RESET_NODE);
	PLAY("pins '01'");
	PLAY("r 6200:01 02");
}

SCRIPT(a_held_line_keeps_its_level_until_a_node_reset)
{
	PLAY("new");
	PLAY("bind 6200:01 0 output safe=hold");
	PLAY(BOOT);
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY("fail-safe");
	PLAY("w 6200:01 00");
	PLAY("pins '1'");
	PLAY(RESET_NODE);
	PLAY("pins '0'");
}

SCRIPT(nothing_counts_while_the_system_goes_down)
{
	PLAY(COMMANDED);
	PLAY("halt");
	PLAY(START);
	PLAY("> 209#01");
	PLAY("pins '01'");
	PLAY("resume");
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY("pins '10'");
}

SCRIPT(a_node_resumes_with_its_bus_even_if_it_has_no_pin_left)
{
	PLAY(COMMANDED);
	PLAY("halt");
	co_bus_set_suspended(&sim.bus, true, sim.now);
	co_bus_set_suspended(&sim.bus, false, sim.now);
	PLAY(START);
	PLAY("ignore");
	PLAY("> 209#01");
	PLAY("pins '10'");
}

SCRIPT_WITH(a_reversal_waits_for_the_dead_time, VALVE)
{
	PLAY(OPENING);
	PLAY("> 209#02");
	PLAY("quiet 199999us");
	PLAY("pins '00'");
	PLAY("quiet 1us");
	PLAY("pins '01'");
}

SCRIPT_WITH(a_stop_between_neither_skips_nor_lengthens_the_dead_time, VALVE)
{
	PLAY(OPENING);
	PLAY("> 209#00");
	PLAY("> 209#01");
	PLAY("pins '10'");
	PLAY("> 209#03");
	PLAY("quiet 150ms");
	PLAY("> 209#02");
	PLAY("quiet 49ms");
	PLAY("pins '00'");
	PLAY("quiet 1ms");
	PLAY("pins '01'");
}

SCRIPT_WITH(the_fail_safe_keeps_the_dead_time_and_follows_6206_and_6207, VALVE)
{
	PLAY(OPENING);
	PLAY("fail-safe");
	PLAY("pins '00'");
	PLAY("quiet 200ms");
	PLAY("pins '01'");
	PLAY("w 6207:01 01");
	PLAY("pins '01'");
	PLAY("fail-safe");
	PLAY("quiet 200ms");
	PLAY("pins '10'");
	PLAY("w 6206:01 00");
	PLAY("w 6207:01 02");
	PLAY("fail-safe");
	PLAY("pins '10'");
}

SCRIPT_WITH(holding_one_of_two_bits_that_cancel_does_not_start_it, "6206:01 u8 rw 2")
{
	PLAY(OPENING);
	PLAY("> 209#03");
	PLAY("fail-safe");
	PLAY("quiet 1s");
	PLAY("pins '00'");
}

SCRIPT_WITH(a_held_line_that_waits_for_its_dead_time_stays_off, "6206:01 u8 rw 0")
{
	PLAY(OPENING);
	PLAY("> 209#02");
	PLAY("fail-safe");
	PLAY("panic '00'");
	PLAY("quiet 1s");
	PLAY("pins '00'");
}

SCRIPT_WITH(idle_off_lines_go_off_on_stop_unless_the_owner_is_lost, VALVE)
{
	PLAY(OPENING);
	PLAY(STOP);
	PLAY("quiet 1s");
	PLAY("pins '00'");
	PLAY(PRE_OP);
	PLAY("attach");
	PLAY("die");
	PLAY(OWNER_LOST);
	PLAY(STOP);
	PLAY(RESET_NODE);
	PLAY(OWNER_LOST);
	PLAY("pins '01'");
}

SCRIPT_WITH(a_stored_error_value_counts_from_the_first_level_on, CIA401)
{
	PLAY("new");
	PLAY("attach");
	PLAY("set 6207:01 1 stored");
	PLAY("bind 6200:01 0 output safe=error-mode");
	PLAY("wire");
	PLAY("pins '1'");
}

SCRIPT_WITH(inherited_lines_keep_closing_and_the_node_waits_for_nmt_start, VALVE)
{
	PLAY("new 9 start-at-power-on");
	PLAY("bind 6200:01 0 " RELAY);
	PLAY("bind 6200:01 1 " RELAY " on");
	PLAY("wire inherited");
	PLAY("pins '01'");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("pins '01'");
	PLAY(IS_PRE_OP);
}

SCRIPT_WITH(a_node_with_inherited_lines_waits_whatever_1f80_says, "1F80:00 u32 rw 8")
{
	PLAY("new");
	PLAY("bind 6200:01 0 output");
	PLAY("wire inherited");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY(IS_PRE_OP);
}

SCRIPT_WITH(a_pin_that_was_found_on_has_its_dead_time, VALVE)
{
	PLAY("new");
	PLAY("bind 6200:01 0 " RELAY " on");
	PLAY("bind 6200:01 1 " RELAY);
	PLAY("fail-safe");
	PLAY("wire");
	PLAY("pins '00'");
	PLAY("quiet 200ms");
	PLAY("pins '01'");
}

#define SLOWLY_OPENING \
	"new\n" RELAYS("slow") BOOT "\nserve 0\nserve 1\nquiet 200ms\n" RUN "\n> 209#01\nserve 0"

SCRIPT_WITH(the_dead_time_begins_when_a_slow_chip_has_switched_off, VALVE)
{
	PLAY(SLOWLY_OPENING);
	PLAY("> 209#02");
	PLAY("quiet 1s");
	PLAY("serve 1 !EAGAIN");
	PLAY("panic '00'");
	PLAY("serve 0");
	PLAY("quiet 199ms");
	PLAY("serve 1 !EAGAIN");
	PLAY("quiet 1ms");
	PLAY("serve 1");
	PLAY("pins '01'");
}

SCRIPT_WITH(a_failed_write_is_a_fault_and_is_repeated, VALVE)
{
	PLAY(SLOWLY_OPENING);
	PLAY("chip 0 fails");
	PLAY("> 209#00");
	PLAY("serve 0");
	PLAY("< 089#0050 01 0000000000");
	PLAY(IS_PRE_OP);
	PLAY("quiet 1s");
	PLAY("serve 1 !EAGAIN");
	PLAY("chip 0 works");
	PLAY("serve 0");
	PLAY(NO_ERROR);
	PLAY("quiet 200ms");
	PLAY("serve 1");
	PLAY("pins '01'");
}

SCRIPT(a_lost_output_keeps_the_others_safe_until_it_is_back)
{
	PLAY(COMMANDED);
	PLAY("chip 1 goes");
	PLAY("< 089#0050 01 0100000000");
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY("pins '01'");
	PLAY("chip 1 returns");
	PLAY(NO_ERROR);
	PLAY("pins '01'");
	PLAY("> 209#01");
	PLAY("pins '10'");
}

SCRIPT_WITH(a_panic_sets_the_safe_levels, VALVE)
{
	PLAY(OPENING);
	PLAY("panic '01'");
}

SCRIPT_WITH(polarity_and_filter_mask_act_on_commands_but_not_on_the_error_value, CIA401)
{
	PLAY("new");
	PLAY("bind 6200:01 0 output cia401 safe=error-mode");
	PLAY("bind 6200:01 1 output cia401 safe=error-mode");
	PLAY(BOOT);
	PLAY("w 6202:01 01");
	PLAY("pins '00'");
	PLAY(RUN);
	PLAY("> 209#02");
	PLAY("pins '11'");
	PLAY("w 6202:01 00");
	PLAY("pins '01'");
	PLAY("w 6208:01 01");
	PLAY("> 209#01");
	PLAY("pins '11'");
	PLAY("w 6202:01 03");
	PLAY("w 6207:01 01");
	PLAY(STOP);
	PLAY("pins '10'");
}

SCRIPT(virtual_lines_tell_the_application_their_levels_and_why)
{
	PLAY("new");
	PLAY("bind 6200:01 0 output virtual interlock=1");
	PLAY("bind 6200:01 1 output virtual interlock=1 safe=on");
	PLAY(BOOT);
	PLAY("event outputs index=6200 data=2 code=%X", CANOPEN_OUTPUTS_IDLE);
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY("event outputs data=1 code=%X", CANOPEN_OUTPUTS_COMMAND);
	PLAY("> 209#01");
	PLAY(WATCH);
	PLAY(MASTER_LOST);
	PLAY("event outputs data=2 code=%X", CANOPEN_OUTPUTS_MASTER);
	PLAY("event outputs none");
}

SCRIPT(lines_that_do_not_fit_are_refused)
{
	PLAY("new");
	PLAY("bind 6200:01 0 output");
	PLAY("bind 6200:01 0 output !EEXIST");
	PLAY("bind 6200:01 1 input !EDOM");
	PLAY("bind 6200:01 8 output !EDOM");
	PLAY("bind 2002:01 1 output !EDOM");
	PLAY("bind 2001:00 0 output !EDOM");
	PLAY("bind 1017:00 0 output !EDOM");
	PLAY("bind 6200:00 0 output !EDOM");
	PLAY("bind 6200:09 0 output !ENOENT");
	PLAY("bind 6200:01 1 output cia401 !EINVAL");
	PLAY("bind 2003:00 0 output safe=error-mode !EINVAL");
	PLAY("bind 2003:00 0 input cia401 !EINVAL");
	PLAY("bind 2003:00 0 input virtual !EINVAL");
	PLAY("bind 2003:00 0 input safe=on !EINVAL");
	PLAY("bind 2003:00 0 input pull-up pull-down !EINVAL");
	PLAY("bind 2003:00 0 output open-drain open-source !EINVAL");
	PLAY("bind 2003:00 0 output debounce=1ms !EINVAL");
	PLAY("bind 2003:00 0 output dead-time=1ms !EINVAL");
	PLAY("bind 2003:00 0 output interlock=1 dead-time=5001ms !EINVAL");
	PLAY(BOOT);
	PLAY("pins '0'");
}

TEST_HARNESS_MAIN
