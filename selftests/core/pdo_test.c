// SPDX-License-Identifier: GPL-2.0-only
/* PDOs: parameters, mapping, and the transmission types. */
#include "core/app/batch.h"
#include "harness.h"
#include "sim_script.h"

#define TYPE(n) "w 1800:02 " #n
#define INHIBIT(n)    \
	TPDO_OFF "\n" \
		 "w 1800:03 " #n "\n" TPDO_ON
#define REMOTE        \
	TPDO_OFF "\n" \
		 "w 1800:01 00000189"
#define UNMAP_TPDO    \
	TPDO_OFF "\n" \
		 "w 1A00:00 00"
#define UNMAP_RPDO    \
	RPDO_OFF "\n" \
		 "w 1600:00 00"
#define NO_ERROR "< 089#0000 00 0000000000"

SCRIPT(a_can_id_is_locked_while_valid_but_may_change_with_the_switch)
{
	PLAY("w 1800:01 40000190 !06090030");
	PLAY("w 1800:01 40000189");
	PLAY("w 1800:01 C0000191");
	PLAY("w 1800:01 40000192");
	PLAY("w 1400:01 00000210 !06090030");
	PLAY("w 1400:01 40000209");
	PLAY(START);
	PLAY("< 192#00");
	PLAY("> 209#07");
	PLAY("get 6200:01 7");
}

TEST(restricted_can_ids_are_refused_while_valid)
{
	static const int bad[] = { 0,	  0x7f,	 0x101, 0x180, 0x581, 0x5ff,
				   0x601, 0x67f, 0x6e0, 0x6ff, 0x701, 0x7ff };
	static const int good[] = { 0x80, 0x100, 0x181, 0x580, 0x600, 0x680, 0x6df, 0x700 };

	script_begin("");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		PLAY("w 1800:01 80000%03X", bad[i]);
		PLAY("w 1800:01 %08X !06090030", bad[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		PLAY("w 1800:01 %08X", good[i]);
		PLAY("w 1800:01 80000000");
	}
	PLAY("w 1800:01 80000800 !06090030");
	PLAY("w 1800:01 00000800 !06090030");
	ASSERT_TRUE(script_end());
}

SCRIPT(bit_29_selects_a_29_bit_identifier)
{
	PLAY(TPDO_OFF);
	PLAY("w 1800:01 3FFFFFFF");
	PLAY(RPDO_OFF);
	PLAY("w 1400:01 20000209");
	PLAY(START);
	PLAY("< 1FFFFFFF#00");
	PLAY("> 1FFFFFFF#R1");
	PLAY("< 1FFFFFFF#00");
	PLAY("> 209#01");
	PLAY("get 6200:01 0");
	PLAY("> 00000209#02");
	PLAY("get 6200:01 2");
}

SCRIPT(reserved_types_are_refused)
{
	PLAY("w 1800:02 F0");
	PLAY("w 1800:02 F1 !06090030");
	PLAY("w 1800:02 FB !06090030");
	PLAY("w 1800:02 FC");
	PLAY("w 1400:02 F0");
	PLAY("w 1400:02 FC !06090030");
	PLAY("w 1400:02 FD !06090030");
	PLAY("w 1400:02 FE");
}

SCRIPT(inhibit_time_and_start_value_are_locked_while_valid)
{
	PLAY("w 1800:03 0001 !06090030");
	PLAY("w 1800:06 01 !06090030");
	PLAY("w 1800:05 0001");
	PLAY(TPDO_OFF);
	PLAY("w 1800:03 0001");
	PLAY("w 1800:06 F0");
	PLAY("w 1800:06 F1 !06090030");
}

SCRIPT(only_a_change_is_an_event_unless_the_application_says_otherwise)
{
	PLAY(RUN);
	PLAY("set 6000:01 0");
	PLAY("set 6000:02 1");
	PLAY("set 6000:01 1");
	PLAY("< 189#01");
	PLAY("set 6000:01 2 quiet");
	PLAY("set 6000:01 2 event");
	PLAY("< 189#02");
	PLAY("tpdo 1");
	PLAY("< 189#02");
	PLAY("tpdo 2 !ENOTCONN");
	PLAY("tpdo 3 !ENOENT");
	PLAY("tpdo 0 !ENOENT");
	PLAY("event tpdo code=1 id=189 size=1 data=0");
	PLAY("link down");
	PLAY("tpdo 1 !ENETDOWN");
}

SCRIPT(an_early_event_is_postponed_and_sends_the_newest_value)
{
	PLAY(INHIBIT(03E8));
	PLAY(RUN);
	PLAY("quiet 200ms");
	PLAY("set 6000:01 1");
	PLAY("< 189#01");
	PLAY("quiet 10ms");
	PLAY("set 6000:01 2");
	PLAY("quiet 10ms");
	PLAY("set 6000:01 3");
	PLAY("80ms < 189#03");
	PLAY("quiet 10s");
}

SCRIPT(the_longest_inhibit_time_is_exact)
{
	PLAY(INHIBIT(FFFF));
	PLAY(RUN);
	PLAY("set 6000:01 1");
	PLAY("6553500us < 189#01");
}

SCRIPT(every_transmission_restarts_the_event_timer)
{
	PLAY("w 1800:05 0064");
	PLAY(RUN);
	PLAY("100ms < 189#00");
	PLAY("quiet 30ms");
	PLAY("set 6000:01 1");
	PLAY("< 189#01");
	PLAY("100ms < 189#01");
	PLAY("quiet 30ms");
	PLAY("w 1800:05 000A");
	PLAY("10ms < 189#01");
	PLAY("w 1800:05 0000");
	PLAY("quiet 10s");
}

SCRIPT(the_event_timer_obeys_the_inhibit_time)
{
	PLAY(INHIBIT(03E8));
	PLAY("w 1800:05 000A");
	PLAY(RUN);
	PLAY("100ms < 189#00");
	PLAY("100ms < 189#00");
}

SCRIPT(unless_the_option_says_otherwise)
{
	PLAY("new 9 timer-ignores-inhibit");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY(INHIBIT(03E8));
	PLAY("w 1800:05 000A");
	PLAY(RUN);
	PLAY("10ms < 189#00");
	PLAY("10ms < 189#00");
}

SCRIPT(repeated_starts_add_no_timer_and_a_restart_loses_none)
{
	PLAY("w 1800:05 0064");
	PLAY(RUN);
	PLAY("quiet 30ms");
	PLAY(START);
	PLAY("quiet 30ms");
	PLAY(START);
	PLAY("40ms < 189#00");
	PLAY(PRE_OP);
	PLAY("quiet 1s");
	PLAY(RUN);
	PLAY("100ms < 189#00");
}

SCRIPT(type_0_waits_for_an_event_and_then_for_sync)
{
	PLAY(TYPE(00));
	PLAY(START);
	PLAY("> 080#");
	PLAY("< 189#00");
	PLAY("> 080#");
	PLAY("set 6000:01 1");
	PLAY("quiet 1s");
	PLAY("set 6000:01 2");
	PLAY("> 080#");
	PLAY("< 189#02");
	PLAY("> 080#");
	PLAY("tpdo 1");
	PLAY("> 080#");
	PLAY("< 189#02");
}

TEST(types_1_to_240_send_at_every_nth_sync)
{
	for (int type = 1; type <= 240; type++) {
		script_begin("");
		PLAY("w 1800:02 %02X", type);
		PLAY("w 1800:05 0001");
		PLAY(START);
		PLAY("set 6000:01 7");
		for (int sync = 1; sync <= 3 * type; sync++) {
			PLAY("> 080#");
			if (sync % type == 0)
				PLAY("< 189#07");
		}
		PLAY("quiet 1s");
		ASSERT_TRUE(script_end());
	}
}

SCRIPT(the_sync_count_starts_afresh_in_operational)
{
	PLAY(TYPE(02));
	PLAY(START);
	PLAY("> 080#");
	PLAY(PRE_OP);
	PLAY("> 080#");
	PLAY(START);
	PLAY("> 080#");
	PLAY("> 080#");
	PLAY("< 189#00");
}

SCRIPT(nothing_is_sent_before_the_counter_equals_the_start_value)
{
	PLAY("w 1019:00 04");
	PLAY(TPDO_OFF);
	PLAY(TYPE(02));
	PLAY("w 1800:06 03");
	PLAY(TPDO_ON);
	PLAY(START);
	PLAY("> 080#04");
	PLAY("> 080#01");
	PLAY("> 080#02");
	PLAY("> 080#03");
	PLAY("< 189#00");
	PLAY("> 080#04");
	PLAY("> 080#01");
	PLAY("< 189#00");
}

SCRIPT(the_start_value_means_nothing_without_a_counter)
{
	PLAY(TPDO_OFF);
	PLAY(TYPE(01));
	PLAY("w 1800:06 03");
	PLAY(TPDO_ON);
	PLAY(START);
	PLAY("> 080#");
	PLAY("< 189#00");
}

SCRIPT(type_252_sends_the_sample_of_the_last_sync)
{
	PLAY(REMOTE);
	PLAY(TYPE(FC));
	PLAY(START);
	PLAY("> 189#R1");
	PLAY("set 6000:01 1");
	PLAY("> 080#");
	PLAY("set 6000:01 2");
	PLAY("> 189#R1");
	PLAY("< 189#01");
	PLAY("> 080#");
	PLAY("> 189#R1");
	PLAY("< 189#02");
}

SCRIPT(type_253_samples_on_request_unless_bit_30_is_set)
{
	PLAY(REMOTE);
	PLAY(TYPE(FD));
	PLAY(START);
	PLAY("set 6000:01 1");
	PLAY("> 080#");
	PLAY("> 189#R1");
	PLAY("< 189#01");
	PLAY(TPDO_ON);
	PLAY("> 189#R1");
}

SCRIPT(other_types_answer_remote_requests_too)
{
	PLAY(REMOTE);
	PLAY(RUN);
	PLAY("> 189#R1");
	PLAY("< 189#00");
	PLAY(TYPE(05));
	PLAY("> 189#R");
	PLAY("< 189#00");
}

SCRIPT(a_new_type_takes_over_an_event_that_is_still_due)
{
	PLAY(INHIBIT(03E8));
	PLAY(RUN);
	PLAY("set 6000:01 1");
	PLAY(TYPE(00));
	PLAY("quiet 1s");
	PLAY(TYPE(FF));
	PLAY("< 189#01");
}

SCRIPT(tpdos_are_sampled_before_rpdos_are_applied)
{
	PLAY(UNMAP_TPDO);
	PLAY("w 1A00:01 62000108");
	PLAY("w 1A00:00 01");
	PLAY(TYPE(01));
	PLAY(TPDO_ON);
	PLAY("w 1400:02 00");
	PLAY(START);
	PLAY("> 209#05");
	PLAY("> 080#");
	PLAY("< 189#00");
	PLAY("> 080#");
	PLAY("< 189#05");
}

SCRIPT(a_synchronous_rpdo_holds_the_latest_frame_for_one_sync)
{
	PLAY("w 1400:02 05");
	PLAY(RUN);
	PLAY("> 209#01");
	PLAY("> 209#02");
	PLAY("get 6200:01 0");
	PLAY("> 080#");
	PLAY("get 6200:01 2");
	PLAY("set 6200:01 9");
	PLAY("> 080#");
	PLAY("get 6200:01 9");
	PLAY("> 209#03");
	PLAY(PRE_OP);
	PLAY(RUN);
	PLAY("> 080#");
	PLAY("get 6200:01 9");
	PLAY("> 209#04");
	PLAY("w 1400:02 FF");
	PLAY("> 080#");
	PLAY("get 6200:01 9");
	PLAY("> 209#06");
	PLAY("get 6200:01 6");
}

SCRIPT(remapping_works_in_operational_and_packs_bits_without_gaps)
{
	PLAY(RUN);
	PLAY(UNMAP_TPDO);
	PLAY("w 1A00:01 20020101");
	PLAY("w 1A00:02 64010110");
	PLAY("w 1A00:03 00050003");
	PLAY("w 1A00:04 60000105");
	PLAY("w 1A00:00 04");
	PLAY("set 2002:01 1");
	PLAY("set 6401:01 8001");
	PLAY("set 6000:01 FF");
	PLAY(TPDO_ON);
	PLAY("< 189#0300F101");
}

SCRIPT(an_rpdo_skips_dummies_and_fills_partial_fields_with_zeros)
{
	PLAY(UNMAP_RPDO);
	PLAY("w 1600:01 00060010");
	PLAY("w 1600:02 62000104");
	PLAY("w 1600:03 20020101");
	PLAY("w 1600:00 03");
	PLAY(RPDO_ON);
	PLAY(RUN);
	PLAY("set 6200:01 FF");
	PLAY("> 209#AABB1A");
	PLAY("get 6200:01 A");
	PLAY("get 2002:01 1");
}

SCRIPT(each_field_of_an_rpdo_is_an_event)
{
	PLAY("new");
	PLAY("set 1400:01 80000209");
	PLAY("set 1600:00 0");
	PLAY("set 1600:02 62000208");
	PLAY("set 1600:00 2");
	PLAY("boot");
	PLAY("ignore");
	PLAY("set 1400:01 209");
	PLAY("event write");
	PLAY("event write");
	PLAY("event write");
	PLAY("event write");
	PLAY("event write");
	PLAY(RUN);
	PLAY("> 209#0102");
	PLAY("event write index=6200 sub=1 data=1 source=rpdo code=1 flags=none");
	PLAY("event write sub=2 data=2 flags=last");
}

SCRIPT_WITH(strings_may_be_mapped_in_whole_bytes, "2001:00 text rw ab map")
{
	PLAY(UNMAP_RPDO);
	PLAY("w 1600:01 2001000C !06040041");
	PLAY("w 1600:01 20010018");
	PLAY("w 1600:00 01");
	PLAY(RPDO_ON);
	PLAY(UNMAP_TPDO);
	PLAY("w 1A00:01 20010020");
	PLAY("w 1A00:00 01");
	PLAY(TPDO_ON);
	PLAY(START);
	PLAY("< 189#61620000");
	PLAY("> 209#414243");
	PLAY("< 189#41424300");
	PLAY("get 2001:00 'ABC'");
	PLAY("> 609#2F 0120 00 5A000000");
	PLAY("< 589#60*");
	PLAY("< 189#5A000000");
}

SCRIPT_WITH(a_mapping_is_refused_for_its_own_reason, "1017:00 u16 rw 0 map")
{
	PLAY("w 1A00:00 00 !06010000");
	PLAY("w 1A00:01 00000000 !06010000");
	PLAY(TPDO_OFF);
	PLAY("w 1A00:01 00000000 !06010000");
	PLAY("w 1A00:00 00");
	PLAY("w 1A00:01 29990008 !06020000");
	PLAY("w 1A00:01 60000308 !06090011");
	PLAY("w 1A00:01 20030008 !06040041");
	PLAY("w 1A00:01 60000109 !06040041");
	PLAY("w 1A00:01 60000100 !06040041");
	PLAY("w 1A00:01 00050009 !06040041");
	PLAY("w 1A00:01 00000000");
	PLAY("w 1A00:00 09 !06040042");
	PLAY(UNMAP_RPDO);
	PLAY("w 1600:01 60000108 !06040041");
	PLAY("w 1600:01 10170010 !06040041");
}

SCRIPT(more_than_64_bits_are_refused_at_the_count)
{
	PLAY(UNMAP_TPDO);
	PLAY("w 1A00:01 64010110");
	PLAY("w 1A00:02 64010210");
	PLAY("w 1A00:03 64010310");
	PLAY("w 1A00:04 64010410");
	PLAY("w 1A00:05 20020101");
	PLAY("w 1A00:00 05 !06040042");
	PLAY("r 1001:00 00");
	PLAY("w 1A00:00 04");
	PLAY(TPDO_ON);
	PLAY(START);
	PLAY("< 189#0000000000000000");
}

SCRIPT(a_pdo_without_entries_is_valid_and_idle)
{
	PLAY(UNMAP_TPDO);
	PLAY(TPDO_ON);
	PLAY(UNMAP_RPDO);
	PLAY(RPDO_ON);
	PLAY(START);
	PLAY("> 209#01");
	PLAY("quiet 1s");
}

SCRIPT_WITH(a_default_mapping_is_trusted_but_nonsense_stays_idle,
	    "1A00:01 u32 rw 20030008; 1600:01 u32 rw 29990008; 1601:00 u8 rw 9; 1801:01 u32 rw 0")
{
	PLAY(RUN);
	PLAY("> 209#");
	PLAY("> 309#");
	PLAY("set 6000:02 1");
}

SCRIPT(a_short_rpdo_is_dropped_and_reported_once)
{
	PLAY(RUN);
	PLAY("> 209#");
	PLAY("< 089#1082 11 0100000000");
	PLAY("> 209#");
	PLAY("get 6200:01 0");
	PLAY("counter rpdo-dropped 2");
	PLAY("> 209#11");
	PLAY(NO_ERROR);
	PLAY("get 6200:01 11");
}

SCRIPT(a_long_rpdo_is_applied_and_reported_once)
{
	PLAY(RUN);
	PLAY("> 209#2233");
	PLAY("< 089#2082 11 0100000000");
	PLAY("> 209#4455");
	PLAY("get 6200:01 44");
	PLAY(RPDO_OFF);
	PLAY(NO_ERROR);
}

SCRIPT_WITH(an_rpdo_outside_the_limits_is_dropped_whole,
	    "6200:02 u8 rww 0 map high=5; 1600:00 u8 rw 2; 1600:02 u32 rw 62000208")
{
	PLAY(RUN);
	PLAY("> 209#0106");
	PLAY("get 6200:01 0");
	PLAY("counter rpdo-dropped 1");
	PLAY("> 209#0105");
	PLAY("get 6200:01 1");
}

SCRIPT(the_deadline_error_ends_when_no_rpdo_is_overdue)
{
	PLAY("w 1400:05 0064");
	PLAY("w 1401:05 0064");
	PLAY(RUN);
	PLAY("quiet 10s");
	PLAY("> 209#01");
	PLAY("> 309#01");
	PLAY("quiet 99ms");
	PLAY("> 209#01");
	PLAY("1ms < 089#5082 11 0200000000");
	PLAY("quiet 10s");
	PLAY("> 209#01");
	PLAY("r 1001:00 11");
	PLAY(PRE_OP);
	PLAY(RUN);
	PLAY("> 309#01");
	PLAY(NO_ERROR);
	PLAY("100ms < 089#5082*");
	PLAY("w 1401:05 0000");
	PLAY(NO_ERROR);
	PLAY("quiet 10s");
}

TEST(a_batch_is_one_tpdo_or_none)
{
	struct co_item items[] = { { .v = { 0x6000, 1, .data = 1 } },
				   { .v = { 0x6000, 2, .data = 0x100 } } };

	script_begin("1A00:00 u8 rw 2; 1A00:02 u32 rw 60000208");
	PLAY(START);
	PLAY("< 189#0000");
	co_item_prepare(&sim.node->node, &items[0], true);
	co_item_prepare(&sim.node->node, &items[1], true);
	EXPECT_EQ(-EREMOTEIO, SIM_CALL(co_batch_set, items, 2, false));
	PLAY("get 6000:01 0");
	items[1].v.data = 2;
	co_item_prepare(&sim.node->node, &items[1], true);
	EXPECT_EQ(0, SIM_CALL(co_batch_set, items, 2, false));
	PLAY("< 189#0102");
	ASSERT_TRUE(script_end());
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
	PLAY(START);
	PLAY("> 080#");
	for (int n = 0; n < CANOPEN_MAX_PDOS; n++)
		PLAY("< 0001%04X#00", n);
	ASSERT_TRUE(script_end());
}

TEST_HARNESS_MAIN
