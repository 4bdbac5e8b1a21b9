// SPDX-License-Identifier: GPL-2.0-only
/* The SDO server: block transfers. */
#include "harness.h"
#include "sim_script.h"

#define DOWNLOAD_20                   \
	"> 609#C6 0020 00 14000000\n" \
	"< 589#A4 0020 00 7F000000"
#define A_TO_G "41424344454647"
#define H_TO_N "48494A4B4C4D4E"
#define O_TO_T "4F505152535400"
#define ALL_20                  \
	"> 609#01 " A_TO_G "\n" \
	"> 609#02 " H_TO_N "\n" \
	"> 609#83 " O_TO_T "\n" \
	"< 589#A2 03 7F 0000000000"
#define UPLOAD_20                              \
	"set 2000:00 'ABCDEFGHIJKLMNOPQRST'\n" \
	"> 609#A4 0020 00 02000000\n"          \
	"< 589#C6 0020 00 14000000\n"          \
	"> 609#A3 00000000000000\n"            \
	"< 589#01 " A_TO_G "\n"                \
	"< 589#02 " H_TO_N

SCRIPT(the_crc_is_xmodem)
{
	PLAY("set 2000:00 '123456789'");
	PLAY("> 609#A4 0020 00 7F000000");
	PLAY("< 589#C6 0020 00 09000000");
	PLAY("> 609#A3 00000000000000");
	PLAY("< 589#01 31323334353637");
	PLAY("< 589#82 38390000000000");
	PLAY("> 609#A2 02 7F 0000000000");
	PLAY("< 589#D5 C331 0000000000");
	PLAY("> 609#A1 00000000000000");
	PLAY("quiet 10s");
}

SCRIPT(a_download_changes_the_value_at_its_very_end)
{
	PLAY(DOWNLOAD_20);
	PLAY(ALL_20);
	PLAY("get 2000:00 ''");
	PLAY("> 609#C5 3410 0000000000");
	PLAY("< 589#A1 00000000000000");
	PLAY("get 2000:00 'ABCDEFGHIJKLMNOPQRST'");
}

SCRIPT(a_wrong_crc_changes_nothing)
{
	PLAY(DOWNLOAD_20);
	PLAY(ALL_20);
	PLAY("> 609#C5 3411 0000000000");
	PLAY("< 589#80 0020 00 04000405");
	PLAY("get 2000:00 ''");
}

SCRIPT(the_crc_counts_only_if_both_offer_it)
{
	PLAY("> 609#C0 0020 00 00000000");
	PLAY("< 589#A0 0020 00 7F000000");
	PLAY(ALL_20);
	PLAY("> 609#C5 0000 0000000000");
	PLAY("< 589#A1*");
	PLAY("> 609#A0 0120 00 7F000000");
	PLAY("< 589#C2 0120 00 07000000");
	PLAY("> 609#A3 00000000000000");
	PLAY("< 589#81*");
	PLAY("> 609#A2 01 7F 0000000000");
	PLAY("< 589#C1 00000000000000");
}

SCRIPT(a_gap_is_acknowledged_once_at_the_end_and_c_after_it_does_not_finish)
{
	PLAY(DOWNLOAD_20);
	PLAY("> 609#01 " A_TO_G);
	PLAY("> 609#83 " O_TO_T);
	PLAY("< 589#A2 01 7F 0000000000");
	PLAY("> 609#01 " H_TO_N);
	PLAY("> 609#82 " O_TO_T);
	PLAY("< 589#A2 02 7F 0000000000");
	PLAY("> 609#C5 3410 0000000000");
	PLAY("< 589#A1*");
	PLAY("get 2000:00 'ABCDEFGHIJKLMNOPQRST'");
}

SCRIPT(losing_the_first_segment_acknowledges_0)
{
	PLAY(DOWNLOAD_20);
	PLAY("> 609#02 " H_TO_N);
	PLAY("> 609#83 " O_TO_T);
	PLAY("< 589#A2 00 7F*");
	PLAY(ALL_20);
}

SCRIPT(in_a_sub_block_only_80_is_an_abort)
{
	PLAY(DOWNLOAD_20);
	PLAY("> 609#40 0010 00 00000000");
	PLAY("> 609#23 0010 00 00000000");
	PLAY("> 609#80 0020 00 00000008");
	PLAY("quiet 10s");
	PLAY("r 1000:00 00070191");
}

SCRIPT(sequence_0_is_refused)
{
	PLAY(DOWNLOAD_20);
	PLAY("> 609#00 " A_TO_G);
	PLAY("< 589#80 0020 00 03000405");
}

SCRIPT(a_download_is_checked_against_the_entry_and_its_announced_size)
{
	PLAY("> 609#C6 0020 00 01100000");
	PLAY("< 589#80 0020 00 12000706");
	PLAY("> 609#C6 0010 00 04000000");
	PLAY("< 589#80 0010 00 02000106");
	PLAY("> 609#C2 0020 00 08000000");
	PLAY("< 589#A0*");
	PLAY("> 609#01 " A_TO_G);
	PLAY("> 609#02 " H_TO_N);
	PLAY("> 609#83 " O_TO_T);
	PLAY("< 589#80 0020 00 12000706");
	PLAY("> 609#C2 0020 00 15000000");
	PLAY("< 589#A0*");
	PLAY(ALL_20);
	PLAY("> 609#C5 0000 0000000000");
	PLAY("< 589#80 0020 00 13000706");
}

SCRIPT(zero_bytes_are_one_empty_segment)
{
	PLAY("> 609#C6 0120 00 00000000");
	PLAY("< 589#A4*");
	PLAY("> 609#81 00000000000000");
	PLAY("< 589#A2 01*");
	PLAY("> 609#DD 00000000000000");
	PLAY("< 589#A1*");
	PLAY("> 609#A4 0120 00 7F000000");
	PLAY("< 589#C6 0120 00 00000000");
	PLAY("> 609#A3 00000000000000");
	PLAY("< 589#81 00000000000000");
	PLAY("> 609#A2 01 7F 0000000000");
	PLAY("< 589#DD 00000000000000");
}

SCRIPT(an_upload_repeats_from_the_acknowledged_segment_with_the_new_size)
{
	PLAY(UPLOAD_20);
	PLAY("> 609#A2 01 01 0000000000");
	PLAY("< 589#01 " H_TO_N);
	PLAY("> 609#A2 00 05 0000000000");
	PLAY("< 589#01 " H_TO_N);
	PLAY("< 589#82 " O_TO_T);
	PLAY("> 609#A2 01 05 0000000000");
	PLAY("< 589#81 " O_TO_T);
	PLAY("> 609#A2 01 05 0000000000");
	PLAY("< 589#C5 3410 0000000000");
}

SCRIPT(a_block_size_is_1_to_127)
{
	PLAY("> 609#A4 0020 00 00000000");
	PLAY("< 589#80 0020 00 02000405");
	PLAY("> 609#A4 0020 00 80000000");
	PLAY("< 589#80 0020 00 02000405");
	PLAY(UPLOAD_20);
	PLAY("> 609#A2 02 00 0000000000");
	PLAY("< 589#80 0020 00 02000405");
}

SCRIPT(acknowledging_more_than_was_sent_is_refused)
{
	PLAY(UPLOAD_20);
	PLAY("> 609#A2 03 7F 0000000000");
	PLAY("< 589#80 0020 00 03000405");
}

SCRIPT(a_value_within_the_threshold_goes_the_plain_way)
{
	PLAY("> 609#A4 0010 00 7F040000");
	PLAY("< 589#43 0010 00 91010700");
	PLAY("> 609#A4 0120 00 7F070000");
	PLAY("< 589#41 0120 00 07000000");
	PLAY("> 609#60 00000000000000");
	PLAY("< 589#01*");
	PLAY("> 609#A4 0120 00 7F060000");
	PLAY("< 589#C6*");
	PLAY("> 609#A4 9929 00 7F000000");
	PLAY("< 589#80 9929 00 00000206");
}

SCRIPT(every_step_has_the_timeout)
{
	PLAY(DOWNLOAD_20);
	PLAY("quiet 999ms");
	PLAY("> 609#01 " A_TO_G);
	PLAY("1s < 589#80 0020 00 00000405");
	PLAY(UPLOAD_20);
	PLAY("1s < 589#80 0020 00 00000405");
}

SCRIPT(an_early_acknowledgement_or_abort_withdraws_waiting_segments)
{
	PLAY(UPLOAD_20);
	PLAY("queue full");
	PLAY("> 609#A2 01 7F 0000000000");
	PLAY("> 609#A2 00 01 0000000000");
	PLAY("queue open");
	PLAY("1ms < 589#01 " H_TO_N);
	PLAY("queue full");
	PLAY("> 609#A2 01 01 0000000000");
	PLAY("> 609#80 0020 00 00000008");
	PLAY("queue open");
	PLAY("quiet 10s");
}

TEST_HARNESS_MAIN
