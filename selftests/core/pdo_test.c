// SPDX-License-Identifier: GPL-2.0-only
/* PDOs: parameters, mapping, and the transmission types. */
#include "core/app/batch.h"
#include "harness.h"
#include "script.h"

#define TYPE(n)	   "w 1800:02 " #n ";"
#define INHIBIT(n) TPDO_OFF "w 1800:03 " #n ";" TPDO_ON
#define REMOTE	   TPDO_OFF "w 1800:01 189;"
#define UNMAP_TPDO TPDO_OFF "w 1A00:00 0;"
#define UNMAP_RPDO RPDO_OFF "w 1600:00 0;"
#define NO_ERROR   "< 089#0000 00 0000000000;"

SCRIPT(a_can_id_is_locked_while_valid_but_may_change_with_the_switch,
       "w 1800:01 40000190 !06090030; w 1800:01 40000189; w 1800:01 C0000191; w 1800:01 40000192;"
       "w 1400:01 210 !06090030; w 1400:01 40000209;" START "< 192#00; > 209#07; get 6200:01 7")

TEST(restricted_can_ids_are_refused_while_valid)
{
	static const int bad[] = { 0,	  0x7f,	 0x101, 0x180, 0x581, 0x5ff,
				   0x601, 0x67f, 0x6e0, 0x6ff, 0x701, 0x7ff };
	static const int good[] = { 0x80, 0x100, 0x181, 0x580, 0x600, 0x680, 0x6df, 0x700 };

	script_begin("");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		ASSERT_TRUE(play("w 1800:01 80000%03X; w 1800:01 %X !06090030", bad[i], bad[i]));
	for (size_t i = 0; i < ARRAY_SIZE(good); i++)
		ASSERT_TRUE(play("w 1800:01 %X; w 1800:01 80000000", good[i]));
	ASSERT_TRUE(play("w 1800:01 80000800 !06090030; w 1800:01 800 !06090030"));
	ASSERT_TRUE(script_end());
}

SCRIPT(bit_29_selects_a_29_bit_identifier, TPDO_OFF
       "w 1800:01 3FFFFFFF;" RPDO_OFF "w 1400:01 20000209;" START "< 1FFFFFFF#00;"
       "> 1FFFFFFF#R1; < 1FFFFFFF#00; > 209#01; get 6200:01 0; > 00000209#02; get 6200:01 2")

SCRIPT(reserved_types_are_refused,
       "w 1800:02 F0; w 1800:02 F1 !06090030; w 1800:02 FB !06090030; w 1800:02 FC;"
       "w 1400:02 F0; w 1400:02 FC !06090030; w 1400:02 FD !06090030; w 1400:02 FE")

SCRIPT(inhibit_time_and_start_value_are_locked_while_valid,
       "w 1800:03 1 !06090030; w 1800:06 1 !06090030; w 1800:05 1;" TPDO_OFF
       "w 1800:03 1; w 1800:06 F0; w 1800:06 F1 !06090030")

SCRIPT(only_a_change_is_an_event_unless_the_application_says_otherwise,
       RUN "set 6000:01 0; set 6000:02 1; set 6000:01 1; < 189#01; set 6000:01 2 4;"
	   "set 6000:01 2 2; < 189#02; tpdo 1; < 189#02; tpdo 2 !ENOTCONN; tpdo 3 !ENOENT;"
	   "tpdo 0 !ENOENT; event tpdo code=1 id=189 size=1 data=0; link down; tpdo 1 !ENETDOWN")

SCRIPT(an_early_event_is_postponed_and_sends_the_newest_value,
       INHIBIT(3E8) RUN "quiet 200ms; set 6000:01 1; < 189#01; quiet 10ms; set 6000:01 2;"
			"quiet 10ms; set 6000:01 3; 80ms < 189#03; quiet 10s")

SCRIPT(the_longest_inhibit_time_is_exact, INHIBIT(FFFF) RUN "set 6000:01 1; 6553500us < 189#01")

SCRIPT(every_transmission_restarts_the_event_timer,
       "w 1800:05 64;" RUN "100ms < 189#00; quiet 30ms; set 6000:01 1; < 189#01; 100ms < 189#01;"
       "quiet 30ms; w 1800:05 A; 10ms < 189#01; w 1800:05 0; quiet 10s")

SCRIPT(the_event_timer_obeys_the_inhibit_time,
       INHIBIT(3E8) "w 1800:05 A;" RUN "100ms < 189#00; 100ms < 189#00")

SCRIPT(unless_the_option_says_otherwise,
       "new 9 2; boot; < 709#00;" INHIBIT(3E8) "w 1800:05 A;" RUN "10ms < 189#00; 10ms < 189#00")

SCRIPT(repeated_starts_add_no_timer_and_a_restart_loses_none,
       "w 1800:05 64;" RUN "quiet 30ms;" START "quiet 30ms;" START "40ms < 189#00;" PRE_OP
       "quiet 1s;" RUN "100ms < 189#00")

SCRIPT(type_0_waits_for_an_event_and_then_for_sync,
       TYPE(0) START "> 080#; < 189#00; > 080#; set 6000:01 1; quiet 1s; set 6000:01 2; > 080#;"
		     "< 189#02; > 080#; tpdo 1; > 080#; < 189#02")

TEST(types_1_to_240_send_at_every_nth_sync)
{
	for (int type = 1; type <= 240; type++) {
		script_begin("");
		ASSERT_TRUE(play("w 1800:02 %X; w 1800:05 1;" START "set 6000:01 7", type));
		for (int sync = 1; sync <= 3 * type; sync++)
			ASSERT_TRUE(play(sync % type ? "> 080#" : "> 080#; < 189#07"));
		ASSERT_TRUE(play("quiet 1s") && script_end());
	}
}

SCRIPT(the_sync_count_starts_afresh_in_operational,
       TYPE(2) START "> 080#;" PRE_OP "> 080#;" START "> 080#; > 080#; < 189#00")

SCRIPT(nothing_is_sent_before_the_counter_equals_the_start_value,
       "w 1019:00 4;" TPDO_OFF TYPE(2) "w 1800:06 3;" TPDO_ON START "> 080#04; > 080#01; > 080#02;"
				       "> 080#03; < 189#00; > 080#04; > 080#01; < 189#00")

SCRIPT(the_start_value_means_nothing_without_a_counter,
       TPDO_OFF TYPE(1) "w 1800:06 3;" TPDO_ON START "> 080#; < 189#00")

SCRIPT(type_252_sends_the_sample_of_the_last_sync,
       REMOTE TYPE(FC) START "> 189#R1; set 6000:01 1; > 080#; set 6000:01 2; > 189#R1; < 189#01;"
			     "> 080#; > 189#R1; < 189#02")

SCRIPT(type_253_samples_on_request_unless_bit_30_is_set,
       REMOTE TYPE(FD) START "set 6000:01 1; > 080#; > 189#R1; < 189#01;" TPDO_ON "> 189#R1")

SCRIPT(other_types_answer_remote_requests_too,
       REMOTE RUN "> 189#R1; < 189#00;" TYPE(5) "> 189#R; < 189#00")

SCRIPT(a_new_type_takes_over_an_event_that_is_still_due,
       INHIBIT(3E8) RUN "set 6000:01 1;" TYPE(0) "quiet 1s;" TYPE(FF) "< 189#01")

SCRIPT(tpdos_are_sampled_before_rpdos_are_applied,
       UNMAP_TPDO "w 1A00:01 62000108; w 1A00:00 1;" TYPE(1) TPDO_ON
       "w 1400:02 0;" START "> 209#05; > 080#; < 189#00; > 080#; < 189#05")

SCRIPT(a_synchronous_rpdo_holds_the_latest_frame_for_one_sync,
       "w 1400:02 5;" RUN "> 209#01; > 209#02; get 6200:01 0; > 080#; get 6200:01 2;"
       "set 6200:01 9; > 080#; get 6200:01 9; > 209#03;" PRE_OP RUN "> 080#; get 6200:01 9;"
       "> 209#04; w 1400:02 FF; > 080#; get 6200:01 9; > 209#06; get 6200:01 6")

SCRIPT(remapping_works_in_operational_and_packs_bits_without_gaps, RUN UNMAP_TPDO
       "w 1A00:01 20020101; w 1A00:02 64010110; w 1A00:03 00050003;"
       "w 1A00:04 60000105; w 1A00:00 4; set 2002:01 1; set 6401:01 8001; set 6000:01 FF;" TPDO_ON
       "< 189#0300F101")

SCRIPT(an_rpdo_skips_dummies_and_fills_partial_fields_with_zeros, UNMAP_RPDO
       "w 1600:01 00060010; w 1600:02 62000104; w 1600:03 20020101; w 1600:00 3;" RPDO_ON RUN
       "set 6200:01 FF; > 209#AABB1A; get 6200:01 A; get 2002:01 1")

SCRIPT(each_field_of_an_rpdo_is_an_event,
       "new; set 1400:01 80000209; set 1600:00 0; set 1600:02 62000208; set 1600:00 2; boot; ignore;"
       "set 1400:01 209; event write; event write; event write; event write; event write;" RUN
       "> 209#0102; event write index=6200 sub=1 data=1 source=2 code=1 flags=0;"
       "event write sub=2 data=2 flags=1")

SCRIPT_WITH(
	strings_may_be_mapped_in_whole_bytes, "2001:00 text rw ab map",
	UNMAP_RPDO
	"w 1600:01 2001000C !06040041; w 1600:01 20010018; w 1600:00 1;" RPDO_ON UNMAP_TPDO
	"w 1A00:01 20010020; w 1A00:00 1;" TPDO_ON START "< 189#61620000; > 209#414243;"
	"< 189#41424300; get 2001:00 'ABC; > 609#2F 0120 00 5A000000; < 589#60*; < 189#5A000000")

SCRIPT_WITH(
	a_mapping_is_refused_for_its_own_reason, "1017:00 u16 rw 0 map",
	"w 1A00:00 0 !06010000; w 1A00:01 0 !06010000;" TPDO_OFF
	"w 1A00:01 0 !06010000; w 1A00:00 0;"
	"w 1A00:01 29990008 !06020000; w 1A00:01 60000308 !06090011; w 1A00:01 20030008 !06040041;"
	"w 1A00:01 60000109 !06040041; w 1A00:01 60000100 !06040041; w 1A00:01 00050009 !06040041;"
	"w 1A00:01 0; w 1A00:00 9 !06040042;" UNMAP_RPDO
	"w 1600:01 60000108 !06040041; w 1600:01 10170010 !06040041")

SCRIPT(more_than_64_bits_are_refused_at_the_count, UNMAP_TPDO
       "w 1A00:01 64010110; w 1A00:02 64010210; w 1A00:03 64010310; w 1A00:04 64010410;"
       "w 1A00:05 20020101; w 1A00:00 5 !06040042; r 1001:00 0; w 1A00:00 4;" TPDO_ON START
       "< 189#0000000000000000")

SCRIPT(a_pdo_without_entries_is_valid_and_idle,
       UNMAP_TPDO TPDO_ON UNMAP_RPDO RPDO_ON START "> 209#01; quiet 1s")

SCRIPT_WITH(a_default_mapping_is_trusted_but_nonsense_stays_idle,
	    "1A00:01 u32 rw 20030008; 1600:01 u32 rw 29990008; 1601:00 u8 rw 9; 1801:01 u32 rw 0",
	    RUN "> 209#; > 309#; set 6000:02 1")

SCRIPT(a_short_rpdo_is_dropped_and_reported_once,
       RUN "> 209#; < 089#1082 11 0100000000; > 209#; get 6200:01 0; counter rpdo-dropped 2;"
	   "> 209#11;" NO_ERROR "get 6200:01 11")

SCRIPT(a_long_rpdo_is_applied_and_reported_once,
       RUN "> 209#2233; < 089#2082 11 0100000000; > 209#4455; get 6200:01 44;" RPDO_OFF NO_ERROR)

SCRIPT_WITH(an_rpdo_outside_the_limits_is_dropped_whole,
	    "6200:02 u8 rww 0 map high=5; 1600:00 u8 rw 2; 1600:02 u32 rw 62000208",
	    RUN "> 209#0106; get 6200:01 0; counter rpdo-dropped 1; > 209#0105; get 6200:01 1")

SCRIPT(the_deadline_error_ends_when_no_rpdo_is_overdue,
       "w 1400:05 64; w 1401:05 64;" RUN "quiet 10s; > 209#01; > 309#01; quiet 99ms; > 209#01;"
       "1ms < 089#5082 11 0200000000; quiet 10s; > 209#01; r 1001:00 11;" PRE_OP RUN
       "> 309#01;" NO_ERROR "100ms < 089#5082*; w 1401:05 0;" NO_ERROR "quiet 10s")

TEST(a_batch_is_one_tpdo_or_none)
{
	struct co_item items[] = { { .v = { 0x6000, 1, .data = 1 } },
				   { .v = { 0x6000, 2, .data = 0x100 } } };

	script_begin("1A00:00 u8 rw 2; 1A00:02 u32 rw 60000208");
	ASSERT_TRUE(play(START "< 189#0000"));
	co_item_prepare(&sim.node->node, &items[0], true);
	co_item_prepare(&sim.node->node, &items[1], true);
	EXPECT_EQ(-EREMOTEIO, SIM_CALL(co_batch_set, items, 2, false));
	ASSERT_TRUE(play("get 6000:01 0"));
	items[1].v.data = 2;
	co_item_prepare(&sim.node->node, &items[1], true);
	EXPECT_EQ(0, SIM_CALL(co_batch_set, items, 2, false));
	ASSERT_TRUE(play("< 189#0102") && script_end());
}

TEST(all_512_tpdos_follow_one_sync_in_order)
{
	static char changes[65536];
	char *at = changes;

	for (int n = 0; n < CANOPEN_MAX_PDOS; n++)
		at += sprintf(
			at,
			"%X:01 u32 rw 2001%04X; %X:02 u8 rw 1; %X:00 u8 rw 1; %X:01 u32 rw 60000108;",
			0x1800 + n, n, 0x1800 + n, 0x1a00 + n, 0x1a00 + n);
	script_begin(changes);
	ASSERT_TRUE(play(START "> 080#"));
	for (int n = 0; n < CANOPEN_MAX_PDOS; n++)
		ASSERT_TRUE(play("< 0001%04X#00", n));
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
