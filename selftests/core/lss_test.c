// SPDX-License-Identifier: GPL-2.0-only
/* The LSS slave. */
#include "harness.h"
#include "script.h"

#define CONFIGURE    "> 7E5#04 01 000000000000;"
#define WAIT	     "> 7E5#04 00 000000000000;"
#define ID_10	     "> 7E5#11 0A 000000000000;"
#define SET_ID_10    CONFIGURE ID_10 "< 7E4#11 00 000000000000;"
#define RATE_250     "> 7E5#13 00 03 0000000000;"
#define STORE	     "> 7E5#17 00000000000000;"
#define INQUIRE_ID   "> 7E5#5E 00000000000000;"
#define FOUND	     "< 7E4#4F 00000000000000;"
#define SCAN_RESET   "> 7E5#51 00000000 80 00 00;"
#define UNCONFIGURED "new 255; boot;"
#define SELECT_3     "> 7E5#40 11000000 000000; > 7E5#41 22000000 000000; > 7E5#42 33000000 000000;"
#define IDENTIFY_4                                                                      \
	"> 7E5#46 11000000 000000; > 7E5#47 22000000 000000; > 7E5#48 33000000 000000;" \
	"> 7E5#49 33000000 000000;"

SCRIPT(commands_in_the_wrong_state_get_no_reply, ID_10 RATE_250 STORE INQUIRE_ID
       "> 7E5#04 02 000000000000; > 7E5#04 01;" INQUIRE_ID CONFIGURE SELECT_3
       "> 7E5#43 44000000 000000; > 7E5#99 00000000000000;" WAIT INQUIRE_ID)

SCRIPT(a_selective_switch_needs_all_four_in_order, SELECT_3
       "> 7E5#43 45000000 000000; > 7E5#43 44000000 000000; > 7E5#40 11000000 000000;"
       "> 7E5#42 33000000 000000; > 7E5#43 44000000 000000;" SELECT_3 "> 7E5#43 44000000 000000;"
       "< 7E4#44 00000000000000;" INQUIRE_ID "< 7E4#5E 09 000000000000")

SCRIPT(inquiries_give_the_identity_and_the_active_id, SET_ID_10
       "> 7E5#5A 00000000000000; < 7E4#5A 11000000 000000; > 7E5#5B 00000000000000;"
       "< 7E4#5B 22*; > 7E5#5C 00000000000000; < 7E4#5C 33*; > 7E5#5D 00000000000000; < 7E4#5D 44*;" INQUIRE_ID
       "< 7E4#5E 09*")

SCRIPT(identify_takes_inclusive_ranges_in_both_states, IDENTIFY_4
       "> 7E5#4A 44000000 000000; > 7E5#4B 44000000 000000;" FOUND INQUIRE_ID CONFIGURE IDENTIFY_4
       "> 7E5#4A 45000000 000000; > 7E5#4B FFFFFFFF 000000;" IDENTIFY_4
       "> 7E5#4A 00000000 000000; > 7E5#4B 43000000 000000;" IDENTIFY_4
       "> 7E5#4A 00000000 000000; > 7E5#4B FFFFFFFF 000000;" FOUND)

SCRIPT(an_id_is_1_to_127_or_255, CONFIGURE
       "> 7E5#11 00 000000000000; < 7E4#11 01*; > 7E5#11 80 000000000000; < 7E4#11 01*;"
       "> 7E5#11 FF 000000000000; < 7E4#11 00*; > 000#8209; quiet 1s; > 7E5#4C 00000000000000;"
       "< 7E4#50 00000000000000")

SCRIPT(a_new_id_counts_from_the_next_reset_and_moves_the_default_cob_ids,
       SET_ID_10 WAIT "r 1000:00 70191; > 000#820A; > 000#8209; < 70A#00; r 1800:01 4000018A;"
		      "r 1014:00 8A; > 609#40 0010 00 00000000; > 000#0109")

SCRIPT(an_id_that_is_not_stored_survives_only_a_communication_reset,
       SET_ID_10 "> 000#8209; < 70A#00; > 000#820A; < 70A#00; > 000#810A; < 709#00")

SCRIPT(storing_needs_an_owner_and_tells_its_outcome, SET_ID_10 STORE
       "< 7E4#17 01*; attach 2;" STORE "request lss-store node=A sub=FF;"
       "reply abort=1; < 7E4#17 02*;" STORE "request lss-store; 5s < 7E4#17 02*;" STORE
       "request lss-store; reply; < 7E4#17 00 000000000000; > 000#8109; < 70A#00")

SCRIPT(a_stored_cob_id_follows_the_node_id_only_if_it_was_the_default,
       "attach;" TPDO_OFF "get 1800:01 C0000180 20; set 1800:01 C0000180 28;" RPDO_OFF
       "w 1400:01 456; get 1400:01 456 20; set 1400:01 456 8; get 2003:00 0 20;" SET_ID_10
       "> 000#8209; < 70A#00; r 1800:01 C000018A; r 1400:01 456")

SCRIPT(a_bit_rate_needs_the_table_the_mask_and_the_owner, CONFIGURE RATE_250
       "< 7E4#13 01*; attach 4; > 7E5#13 01 03 0000000000; < 7E4#13 01*;"
       "> 7E5#13 00 05 0000000000; < 7E4#13 01*; > 7E5#13 00 09 0000000000; < 7E4#13 01*;"
       "> 7E5#13 00 FF 0000000000; < 7E4#13 01*;" RATE_250 "request bitrate-check sub=3;"
       "reply abort=1; < 7E4#13 01*;" RATE_250 "request bitrate-check; reply; < 7E4#13 00*")

SCRIPT(activation_is_silence_a_delay_the_switch_and_the_delay_again,
       "attach 4; w 1017:00 1E; ignore;" CONFIGURE RATE_250 "request bitrate-check; reply; ignore;"
       "> 7E5#15 6400 0000000000; > 7E5#15 0100 0000000000; quiet 99999999ns; request none; quiet 1ns;"
       "request bitrate-switch sub=3; link down; quiet 5ms; link up; reply; 100ms < 709#7F;"
       "5ms < 709#7F")

SCRIPT(a_node_without_a_new_rate_keeps_quiet_too_and_holds_up_nobody,
       CONFIGURE "add 10; queue full; node 9; raise 1000; > 7E5#15 6400 0000000000; queue open;"
		 "quiet 10ms; node 10; r 1000:00 70191; 190ms < 089#0010*")

SCRIPT(an_unconfigured_node_serves_only_lss_and_boots_once_it_has_an_id, UNCONFIGURED
       "> 000#0100; > 000#8100; > 6FF#40 0010 00 00000000; nmt 01 1 !ENOTCONN;"
       "> 7E5#4C 00000000000000; < 7E4#50*;" SET_ID_10 "> 7E5#4C 00000000000000;" INQUIRE_ID
       "< 7E4#5E FF*;" WAIT "< 70A#00; r 1400:01 20A")

SCRIPT(fastscan_finds_only_unconfigured_nodes, SCAN_RESET "> 7E5#4C 00000000000000")

SCRIPT(fastscan_compares_from_the_top_down_to_the_bit, UNCONFIGURED SCAN_RESET FOUND
       "> 7E5#51 00000000 05 00 00;" FOUND "> 7E5#51 00000000 04 00 00;"
       "> 7E5#51 11000000 20 00 00; > 7E5#51 22000000 00 01 02; > 7E5#51 11000000 00 00 04;"
       "> 7E5#51 11000000 00 00 01;" FOUND "> 7E5#51 22000000 00 01 02;" FOUND
       "> 7E5#51 33000000 00 02 03;" FOUND INQUIRE_ID "> 7E5#51 44000000 00 03 00;" FOUND INQUIRE_ID
       "< 7E4#5E FF*;" SCAN_RESET)

SCRIPT(option_no_lss, "new 9 8; boot; < 709#00;" CONFIGURE INQUIRE_ID)

SCRIPT(options_auto_store_auto_reset_and_id_resets_node,
       "new 9 70; attach 2; boot; < 709#00; w 2003:00 1;" CONFIGURE ID_10
       "request lss-store node=A; reply; < 7E4#11 00*;" WAIT "< 70A#00; r 2003:00 0")

TEST(an_application_can_be_the_master_and_set_its_own_address)
{
	struct canopen_lss scan = { { 0x51, 0, 0, 0, 0, 0x80 } };
	struct canopen_address address = { .pending_id = 128 };

	script_begin("");
	ASSERT_TRUE(play(UNCONFIGURED "new 9"));
	EXPECT_EQ(-ENOTCONN, SIM_CALL(co_app_lss, &scan));
	ASSERT_TRUE(play("boot; < 709#00"));
	EXPECT_EQ(0, SIM_CALL(co_app_lss, &scan));
	ASSERT_TRUE(play("< 7E5#51*;" FOUND "event lss-reply data=4F; node 255"));
	EXPECT_EQ(-EINVAL, SIM_CALL(co_app_address, &address));
	address = (struct canopen_address){ .pending_id = 3, .stored_id = 4 };
	EXPECT_EQ(0, SIM_CALL(co_app_address, &address));
	ASSERT_TRUE(play("nmt 82 self; < 703#00; nmt 81 self; < 704#00") && script_end());
}

TEST_HARNESS_MAIN
