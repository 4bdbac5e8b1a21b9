// SPDX-License-Identifier: GPL-2.0-only
/* Frames that the interface holds, blockages, and what must hold on a wire that takes time. */
#include "harness.h"
#include "sim_script.h"

#define BIT_TIME 8000
/* A byte of data at 125 kbit/s: without stuff bits, and with all that there can be. */
#define SHORTEST (52 * BIT_TIME)
#define LONGEST	 (65 * BIT_TIME)

/* An EMCY is stuck in the interface, and its echo is overdue. */
#define STUCK          \
	"cable out\n"  \
	"raise 1000\n" \
	"quiet 5ms"

SCRIPT(a_short_hitch_loses_no_command)
{
	PLAY(STUCK);
	PLAY("nmt start 1");
	PLAY("quiet 90ms");
	PLAY("cable in");
	PLAY("< 089#0010*");
	PLAY("< 000#0101");
	PLAY("event bus none");
}

SCRIPT(a_blockage_is_told_and_drops_commands)
{
	PLAY(STUCK);
	PLAY("nmt start 1");
	PLAY("quiet 95ms");
	PLAY("event bus status=started,link-up,blocked");
	PLAY("nmt start 1 !ENETDOWN");
	PLAY("cable in");
	PLAY("< 089#0010*");
	PLAY("event bus status=started,link-up");
	PLAY("counter tx-expired 1");
	PLAY("counter tx-lost 0");
}

SCRIPT(so_do_refusals_that_go_on)
{
	PLAY("queue full");
	PLAY("nmt start 1");
	PLAY("quiet 200ms");
	PLAY("queue open");
	PLAY("quiet 1s");
}

SCRIPT(an_old_sample_is_dropped_and_an_acyclic_tpdo_waits_for_the_next_sync)
{
	PLAY("w 1800:02 00");
	PLAY(START);
	PLAY(STUCK);
	PLAY("> 080#");
	PLAY("quiet 1s");
	PLAY("cable in");
	PLAY("< 089#0010*");
	PLAY("> 080#");
	PLAY("< 189#00");
}

SCRIPT(a_later_echo_shows_that_one_is_lost)
{
	PLAY("r 1001:00 00");
	sim.deaf = true;
	PLAY("r 1001:00 00");
	sim.deaf = false;
	PLAY("quiet 50ms");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("counter tx-lost 1");
}

SCRIPT(so_does_an_empty_controller_though_frames_with_that_id_keep_coming)
{
	PLAY("r 1001:00 00");
	sim.bus.tx.bit_time = BIT_TIME;
	sim.frame_time = SHORTEST;
	sim.deaf = true;
	PLAY("> 609#2B 1710 00 07000000");
	PLAY("pass 5ms");
	sim.deaf = false;
	PLAY("ignore");
	PLAY("pass 102ms");
	PLAY("ignore");
	PLAY("counter tx-lost 2");
}

SCRIPT(the_inhibit_time_starts_on_the_wire_or_when_the_echo_is_given_up)
{
	PLAY(TPDO_OFF);
	PLAY("w 1800:03 0064");
	PLAY(TPDO_ON);
	PLAY("cable out");
	PLAY(START);
	PLAY("set 6000:01 1");
	PLAY("quiet 30ms");
	PLAY("cable in");
	PLAY("< 189#00");
	sim.deaf = true;
	PLAY("10ms < 189#01");
	PLAY("set 6000:01 2");
	PLAY("60ms < 189#02");
}

SCRIPT(a_tpdo_that_would_end_after_the_sync_window_is_not_sent)
{
	PLAY("w 1800:02 01");
	PLAY("w 1007:00 %08X", LONGEST / 1000);
	PLAY(START);
	sim.bus.tx.bit_time = BIT_TIME;
	sim.frame_time = SHORTEST;
	PLAY("> 080#");
	PLAY("%dns < 189#00", SHORTEST);
	PLAY("> 709#R1");
	PLAY("> 080#");
	PLAY("%dns < 709#05", SHORTEST);
	PLAY("quiet 1s");
	PLAY("counter tx-expired 1");
}

SCRIPT(early_echoes_are_paced_by_the_bit_rate_and_by_what_others_send)
{
	PLAY("set 2000:00 'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789'");
	PLAY("> 609#A4 0020 00 7F000000");
	PLAY("< *");
	sim.bus.tx.bit_time = BIT_TIME;
	PLAY("> 609#A3 00000000000000");
	PLAY("< 589#01*");
	PLAY("< 589#02*");
	PLAY("< 589#03*");
	PLAY("%dns < 589#04*", 135 * BIT_TIME);
	PLAY("> 123#00");
	PLAY("%dns < 589#05*", 135 * BIT_TIME + SHORTEST);
}

SCRIPT(a_suspend_is_an_error_until_a_second_after_the_resume)
{
	PLAY(RUN);
	co_bus_set_suspended(&sim.bus, true, sim.now);
	PLAY("pass 2s");
	PLAY("< 089#0081 11*");
	PLAY(RUN);
	co_bus_set_suspended(&sim.bus, false, sim.now);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("1s < 089#0000 00*");
}

TEST_HARNESS_MAIN
