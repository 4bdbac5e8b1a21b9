// SPDX-License-Identifier: GPL-2.0-only
/* The LSS slave. */
#include "harness.h"
#include "sim_script.h"

#define CONFIGURE "> 7E5#04 01 000000000000"
#define WAIT	  "> 7E5#04 00 000000000000"
#define ID_10	  "> 7E5#11 0A 000000000000"
#define SET_ID_10                 \
	CONFIGURE "\n" ID_10 "\n" \
		  "< 7E4#11 00 000000000000"
#define RATE_250   "> 7E5#13 00 03 0000000000"
#define STORE	   "> 7E5#17 00000000000000"
#define INQUIRE_ID "> 7E5#5E 00000000000000"
#define FOUND	   "< 7E4#4F 00000000000000"
#define SCAN_RESET "> 7E5#51 00000000 80 00 00"
#define UNCONFIGURED \
	"new 255\n"  \
	"boot"
#define SELECT_3                     \
	"> 7E5#40 11000000 000000\n" \
	"> 7E5#41 22000000 000000\n" \
	"> 7E5#42 33000000 000000"
#define IDENTIFY_4                   \
	"> 7E5#46 11000000 000000\n" \
	"> 7E5#47 22000000 000000\n" \
	"> 7E5#48 33000000 000000\n" \
	"> 7E5#49 33000000 000000"

SCRIPT(commands_in_the_wrong_state_get_no_reply)
{
	PLAY(ID_10);
	PLAY(RATE_250);
	PLAY(STORE);
	PLAY(INQUIRE_ID);
	PLAY("> 7E5#04 02 000000000000");
	PLAY("> 7E5#04 01");
	PLAY(INQUIRE_ID);
	PLAY(CONFIGURE);
	PLAY(SELECT_3);
	PLAY("> 7E5#43 44000000 000000");
	PLAY("> 7E5#99 00000000000000");
	PLAY(WAIT);
	PLAY(INQUIRE_ID);
}

SCRIPT(a_selective_switch_needs_all_four_in_order)
{
	PLAY(SELECT_3);
	PLAY("> 7E5#43 45000000 000000");
	PLAY("> 7E5#43 44000000 000000");
	PLAY("> 7E5#40 11000000 000000");
	PLAY("> 7E5#42 33000000 000000");
	PLAY("> 7E5#43 44000000 000000");
	PLAY(SELECT_3);
	PLAY("> 7E5#43 44000000 000000");
	PLAY("< 7E4#44 00000000000000");
	PLAY(INQUIRE_ID);
	PLAY("< 7E4#5E 09 000000000000");
}

SCRIPT(inquiries_give_the_identity_and_the_active_id)
{
	PLAY(SET_ID_10);
	PLAY("> 7E5#5A 00000000000000");
	PLAY("< 7E4#5A 11000000 000000");
	PLAY("> 7E5#5B 00000000000000");
	PLAY("< 7E4#5B 22*");
	PLAY("> 7E5#5C 00000000000000");
	PLAY("< 7E4#5C 33*");
	PLAY("> 7E5#5D 00000000000000");
	PLAY("< 7E4#5D 44*");
	PLAY(INQUIRE_ID);
	PLAY("< 7E4#5E 09*");
}

SCRIPT(identify_takes_inclusive_ranges_in_both_states)
{
	PLAY(IDENTIFY_4);
	PLAY("> 7E5#4A 44000000 000000");
	PLAY("> 7E5#4B 44000000 000000");
	PLAY(FOUND);
	PLAY(INQUIRE_ID);
	PLAY(CONFIGURE);
	PLAY(IDENTIFY_4);
	PLAY("> 7E5#4A 45000000 000000");
	PLAY("> 7E5#4B FFFFFFFF 000000");
	PLAY(IDENTIFY_4);
	PLAY("> 7E5#4A 00000000 000000");
	PLAY("> 7E5#4B 43000000 000000");
	PLAY(IDENTIFY_4);
	PLAY("> 7E5#4A 00000000 000000");
	PLAY("> 7E5#4B FFFFFFFF 000000");
	PLAY(FOUND);
}

SCRIPT(an_id_is_1_to_127_or_255)
{
	PLAY(CONFIGURE);
	PLAY("> 7E5#11 00 000000000000");
	PLAY("< 7E4#11 01*");
	PLAY("> 7E5#11 80 000000000000");
	PLAY("< 7E4#11 01*");
	PLAY("> 7E5#11 FF 000000000000");
	PLAY("< 7E4#11 00*");
	PLAY("> 000#8209");
	PLAY("quiet 1s");
	PLAY("> 7E5#4C 00000000000000");
	PLAY("< 7E4#50 00000000000000");
}

SCRIPT(a_new_id_counts_from_the_next_reset_and_moves_the_default_cob_ids)
{
	PLAY(SET_ID_10);
	PLAY(WAIT);
	PLAY("r 1000:00 00070191");
	PLAY("> 000#820A");
	PLAY("> 000#8209");
	PLAY("< 70A#00");
	PLAY("r 1800:01 4000018A");
	PLAY("r 1014:00 0000008A");
	PLAY("> 609#40 0010 00 00000000");
	PLAY("> 000#0109");
}

SCRIPT(an_id_that_is_not_stored_survives_only_a_communication_reset)
{
	PLAY(SET_ID_10);
	PLAY("> 000#8209");
	PLAY("< 70A#00");
	PLAY("> 000#820A");
	PLAY("< 70A#00");
	PLAY("> 000#810A");
	PLAY("< 709#00");
}

SCRIPT(storing_needs_an_owner_and_tells_its_outcome)
{
	PLAY(SET_ID_10);
	PLAY(STORE);
	PLAY("< 7E4#17 01*");
	PLAY("attach lss-store");
	PLAY(STORE);
	PLAY("request lss-store node=A sub=FF");
	PLAY("reply abort=1");
	PLAY("< 7E4#17 02*");
	PLAY(STORE);
	PLAY("request lss-store");
	PLAY("5s < 7E4#17 02*");
	PLAY(STORE);
	PLAY("request lss-store");
	PLAY("reply");
	PLAY("< 7E4#17 00 000000000000");
	PLAY("> 000#8109");
	PLAY("< 70A#00");
}

SCRIPT(a_stored_cob_id_follows_the_node_id_only_if_it_was_the_default)
{
	PLAY("attach");
	PLAY(TPDO_OFF);
	PLAY("get 1800:01 C0000180 node-id");
	PLAY("set 1800:01 C0000180 stored node-id");
	PLAY(RPDO_OFF);
	PLAY("w 1400:01 00000456");
	PLAY("get 1400:01 456 node-id");
	PLAY("set 1400:01 456 stored");
	PLAY("get 2003:00 0 node-id");
	PLAY(SET_ID_10);
	PLAY("> 000#8209");
	PLAY("< 70A#00");
	PLAY("r 1800:01 C000018A");
	PLAY("r 1400:01 00000456");
}

SCRIPT(a_bit_rate_needs_the_table_the_mask_and_the_owner)
{
	PLAY(CONFIGURE);
	PLAY(RATE_250);
	PLAY("< 7E4#13 01*");
	PLAY("attach bitrate");
	PLAY("> 7E5#13 01 03 0000000000");
	PLAY("< 7E4#13 01*");
	PLAY("> 7E5#13 00 05 0000000000");
	PLAY("< 7E4#13 01*");
	PLAY("> 7E5#13 00 09 0000000000");
	PLAY("< 7E4#13 01*");
	PLAY("> 7E5#13 00 FF 0000000000");
	PLAY("< 7E4#13 01*");
	PLAY(RATE_250);
	PLAY("request bitrate-check sub=3");
	PLAY("reply abort=1");
	PLAY("< 7E4#13 01*");
	PLAY(RATE_250);
	PLAY("request bitrate-check");
	PLAY("reply");
	PLAY("< 7E4#13 00*");
}

SCRIPT(activation_is_silence_a_delay_the_switch_and_the_delay_again)
{
	PLAY("attach bitrate");
	PLAY("w 1017:00 001E");
	PLAY("ignore");
	PLAY(CONFIGURE);
	PLAY(RATE_250);
	PLAY("request bitrate-check");
	PLAY("reply");
	PLAY("ignore");
	PLAY("> 7E5#15 6400 0000000000");
	PLAY("> 7E5#15 0100 0000000000");
	PLAY("quiet 99999999ns");
	PLAY("request none");
	PLAY("quiet 1ns");
	PLAY("request bitrate-switch sub=3");
	PLAY("link down");
	PLAY("quiet 5ms");
	PLAY("link up");
	PLAY("reply");
	PLAY("100ms < 709#7F");
	PLAY("5ms < 709#7F");
}

SCRIPT(a_command_from_the_silence_does_not_outlast_a_lost_link)
{
	PLAY(CONFIGURE);
	PLAY("> 7E5#15 6400 0000000000");
	PLAY("nmt start 1");
	PLAY("link down");
	PLAY("link up");
	PLAY("pass 200ms");
	PLAY("counter tx-expired 1");
	PLAY("ignore");
}

SCRIPT(a_node_without_a_new_rate_keeps_quiet_too_and_holds_up_nobody)
{
	PLAY(CONFIGURE);
	PLAY("add 10");
	PLAY("queue full");
	PLAY("node 9");
	PLAY("raise 1000");
	PLAY("> 7E5#15 6400 0000000000");
	PLAY("queue open");
	PLAY("quiet 10ms");
	PLAY("node 10");
	PLAY("r 1000:00 00070191");
	PLAY("190ms < 089#0010*");
}

SCRIPT(an_unconfigured_node_serves_only_lss_and_boots_once_it_has_an_id)
{
	PLAY(UNCONFIGURED);
	PLAY("> 000#0100");
	PLAY("> 000#8100");
	PLAY("> 6FF#40 0010 00 00000000");
	PLAY("nmt start 1 !ENOTCONN");
	PLAY("> 7E5#4C 00000000000000");
	PLAY("< 7E4#50*");
	PLAY(SET_ID_10);
	PLAY("> 7E5#4C 00000000000000");
	PLAY(INQUIRE_ID);
	PLAY("< 7E4#5E FF*");
	PLAY(WAIT);
	PLAY("< 70A#00");
	PLAY("r 1400:01 0000020A");
}

SCRIPT(fastscan_finds_only_unconfigured_nodes)
{
	PLAY(SCAN_RESET);
	PLAY("> 7E5#4C 00000000000000");
}

SCRIPT(fastscan_compares_from_the_top_down_to_the_bit)
{
	PLAY(UNCONFIGURED);
	PLAY(SCAN_RESET);
	PLAY(FOUND);
	PLAY("> 7E5#51 00000000 05 00 00");
	PLAY(FOUND);
	PLAY("> 7E5#51 00000000 04 00 00");
	PLAY("> 7E5#51 11000000 20 00 00");
	PLAY("> 7E5#51 22000000 00 01 02");
	PLAY("> 7E5#51 11000000 00 00 04");
	PLAY("> 7E5#51 11000000 00 00 01");
	PLAY(FOUND);
	PLAY("> 7E5#51 22000000 00 01 02");
	PLAY(FOUND);
	PLAY("> 7E5#51 33000000 00 02 03");
	PLAY(FOUND);
	PLAY(INQUIRE_ID);
	PLAY("> 7E5#51 44000000 00 03 00");
	PLAY(FOUND);
	PLAY(INQUIRE_ID);
	PLAY("< 7E4#5E FF*");
	PLAY(SCAN_RESET);
}

SCRIPT(option_no_lss)
{
	PLAY("new 9 no-lss");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY(CONFIGURE);
	PLAY(INQUIRE_ID);
}

SCRIPT(options_auto_store_auto_reset_and_id_resets_node)
{
	PLAY("new 9 lss-auto-store lss-auto-reset lss-id-resets-node");
	PLAY("attach lss-store");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("w 2003:00 01");
	PLAY(CONFIGURE);
	PLAY(ID_10);
	PLAY("request lss-store node=A");
	PLAY("reply");
	PLAY("< 7E4#11 00*");
	PLAY(WAIT);
	PLAY("< 70A#00");
	PLAY("r 2003:00 00");
}

TEST(an_application_can_be_the_master_and_set_its_own_address)
{
	struct canopen_lss scan = { { 0x51, 0, 0, 0, 0, 0x80 } };
	struct canopen_address address = { .pending_id = 128 };

	script_begin("");
	PLAY(UNCONFIGURED);
	PLAY("new 9");
	EXPECT_EQ(-ENOTCONN, SIM_CALL(co_app_lss, &scan));
	PLAY("boot");
	PLAY("< 709#00");
	EXPECT_EQ(0, SIM_CALL(co_app_lss, &scan));
	PLAY("< 7E5#51*");
	PLAY(FOUND);
	PLAY("event lss-reply data=4F");
	PLAY("node 255");
	EXPECT_EQ(-EINVAL, SIM_CALL(co_app_address, &address));
	address = (struct canopen_address){ .pending_id = 3, .stored_id = 4 };
	EXPECT_EQ(0, SIM_CALL(co_app_address, &address));
	PLAY("nmt reset-communication self");
	PLAY("< 703#00");
	PLAY("nmt reset-node self");
	PLAY("< 704#00");
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
