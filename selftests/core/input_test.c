// SPDX-License-Identifier: GPL-2.0-only
/* Input lines: debouncing, polling, failing chips and CiA 401's parameters. And the LEDs. */
#include "harness.h"
#include "sim_script.h"

#define CIA401                                                 \
	"6002:01 u8 rw 0; 6003:01 u8 rw 0; 6005:00 bool rw 1;" \
	"6006:01 u8 rw FF; 6007:01 u8 rw 0; 6008:01 u8 rw 0"

#define ONE_INPUT(how) "new\nbind 6000:01 0 " how "\nwire\nboot\n< 709#00\n" RUN

SCRIPT(an_edge_is_sent_at_once)
{
	PLAY(ONE_INPUT("input"));
	PLAY("level 0 1");
	PLAY("< 189#01");
	PLAY("level 0 1");
	PLAY("quiet 1s");
	EXPECT_EQ(CO_NEVER, sim.node->due);
}

SCRIPT(the_lines_own_their_bits_through_writes_and_resets)
{
	PLAY("new");
	PLAY("bind 6000:01 0 on");
	PLAY("bind 6000:01 2 inverted");
	PLAY("wire");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("r 6000:01 05");
	PLAY("set 6000:01 F0");
	PLAY("r 6000:01 F5");
	PLAY(RESET_NODE);
	PLAY("r 6000:01 05");
}

SCRIPT(a_level_counts_once_it_has_lasted)
{
	PLAY(ONE_INPUT("debounce=5ms"));
	PLAY("level 0 1");
	PLAY("quiet 4ms");
	PLAY("level 0 0");
	PLAY("quiet 100ms");
	PLAY("level 0 1");
	PLAY("quiet 4ms");
	PLAY("level 0 0");
	PLAY("level 0 1");
	PLAY("5ms < 189#01");
}

SCRIPT(a_line_without_an_interrupt_is_polled)
{
	PLAY(ONE_INPUT("polled"));
	PLAY("quiet 3ms");
	PLAY("level 0 1");
	PLAY("7ms < 189#01");
}

SCRIPT(a_polled_glitch_is_read_again_before_it_counts)
{
	PLAY(ONE_INPUT("polled poll=50ms debounce=5ms"));
	PLAY("level 0 1");
	PLAY("quiet 52ms");
	PLAY("level 0 0");
	PLAY("quiet 8ms");
	PLAY("level 0 1");
	PLAY("45ms < 189#01");
}

SCRIPT(an_entry_has_no_value_until_its_slow_chip_has_answered)
{
	PLAY("new");
	PLAY("bind 6000:01 0 slow on");
	PLAY("wire");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("r 6000:01 !08000024");
	PLAY("serve 0");
	PLAY("r 6000:01 01");
}

SCRIPT(a_failed_read_is_no_data_and_an_emcy_until_one_succeeds)
{
	PLAY(ONE_INPUT("input"));
	PLAY("chip 0 fails");
	PLAY("level 0 1");
	PLAY("< 089#0050 01 0000000000");
	PLAY("r 6000:01 !08000024");
	PLAY("quiet 100ms");
	PLAY("chip 0 works");
	PLAY("20ms < 089#0000 00 0000000000");
	PLAY("< 189#01");
}

SCRIPT(a_lost_chip_is_no_data_and_an_emcy_until_it_is_back)
{
	PLAY(ONE_INPUT("polled"));
	PLAY("chip 0 goes");
	PLAY("< 089#0050 01 0000000000");
	PLAY("quiet 1s");
	PLAY(RESET_NODE);
	PLAY("< 089#0050 01 0000000000");
	PLAY("r 6000:01 !08000024");
	PLAY("chip 0 returns");
	PLAY("< 089#0000 00 0000000000");
	PLAY("r 6000:01 00");
}

SCRIPT_WITH(polarity_acts_at_once_and_the_filter_switches_the_debouncing, CIA401)
{
	PLAY(ONE_INPUT("cia401 debounce=5ms"));
	PLAY("w 6002:01 01");
	PLAY("< 189#01");
	PLAY("level 0 1");
	PLAY("< 189#00");
	PLAY("w 6003:01 01");
	PLAY("level 0 0");
	PLAY("5ms < 189#01");
}

SCRIPT_WITH(masks_hold_back_events_but_not_values, CIA401)
{
	PLAY(ONE_INPUT("cia401"));
	PLAY("w 6006:01 00");
	PLAY("w 6008:01 01");
	PLAY("level 0 1");
	PLAY("r 6000:01 01");
	PLAY("level 0 0");
	PLAY("< 189#00");
	PLAY("w 6007:01 01");
	PLAY("level 0 1");
	PLAY("< 189#01");
	PLAY("w 6005:00 00");
	PLAY("level 0 0");
	PLAY("r 6000:01 00");
}

SCRIPT(the_run_led_shows_the_state)
{
	PLAY("led run 200ms '010101'");
	PLAY("led run 50ms '000011110'");
	PLAY("led error 50ms '000000000'");
	PLAY(RUN);
	PLAY("led run 200ms '111111'");
	PLAY(STOP);
	PLAY("led run 200ms '01000001'");
	PLAY("> 7E5#04 01 000000000000");
	PLAY("led run 50ms '010101'");
}

SCRIPT_WITH(the_run_led_flashes_three_times_during_a_program_download,
	    "1F50:01 domain rw - room=100")
{
	PLAY("> 609#21 501F 01 20000000");
	PLAY("< 589#60*");
	PLAY("led run 200ms '010101000001'");
}

SCRIPT(the_error_led_shows_the_gravest_error)
{
	PLAY("raise 1000");
	PLAY("led error 200ms '101010'");
	PLAY("ignore");
	PLAY("> 20000004#0010000000000000");
	PLAY("led error 200ms '1000001'");
	PLAY("ignore");
	PLAY("w 1029:01 01");
	PLAY(RUN);
	PLAY("w 1016:01 0001000A");
	PLAY("> 701#05");
	PLAY("10ms < 089#3081*");
	PLAY("led error 200ms '101000001'");
	PLAY("w 1006:00 00002710");
	PLAY("> 080#");
	PLAY("pass 100ms");
	PLAY("led error 200ms '10101000001'");
	PLAY("ignore");
	PLAY("w 1400:05 000A");
	PLAY("> 209#00");
	PLAY("10ms < 089#5082*");
	PLAY("led error 200ms '1010101000001'");
	PLAY("link down");
	PLAY("led error 200ms '111111'");
}

SCRIPT(the_error_led_flickers_without_a_node_id)
{
	PLAY("new 255");
	PLAY("boot");
	PLAY("led error 50ms '101010'");
	PLAY("led run 200ms '000000'");
}

TEST_HARNESS_MAIN
