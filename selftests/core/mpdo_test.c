// SPDX-License-Identifier: GPL-2.0-only
/* Multiplexed PDOs. */
#include "harness.h"
#include "sim_script.h"

#define PRODUCE(mode)                   \
	TPDO_OFF "\n"                   \
		 "w 1A00:00 00\n"       \
		 "w 1A00:01 64010110\n" \
		 "w 1A00:00 " #mode "\n" TPDO_ON
#define CONSUME(mode) \
	RPDO_OFF "\n" \
		 "w 1600:00 " #mode "\n" RPDO_ON
#define SCAN_3 "w 1FA0:01 03640101"
#define ALL_3                         \
	"< 189#09 0164 01 00000000\n" \
	"< 189#09 0164 02*\n"         \
	"< 189#09 0164 03*"

SCRIPT(an_mpdo_needs_type_254_or_255)
{
	PLAY(TPDO_OFF);
	PLAY("w 1800:02 01");
	PLAY("w 1A00:00 FE !06090030");
	PLAY("w 1800:02 FE");
	PLAY("w 1A00:00 FE");
	PLAY("w 1800:02 01 !06090030");
}

SCRIPT(sam_sends_each_scanned_entry_that_changes)
{
	PLAY(SCAN_3);
	PLAY(PRODUCE(FE));
	PLAY(START);
	PLAY(ALL_3);
	PLAY("set 6401:02 1234");
	PLAY("< 189#09 0164 02 34120000");
	PLAY("set 6401:04 1");
	PLAY("tpdo 1");
	PLAY("ignore");
	PLAY("tpdo 1 5 2000:00 !EINVAL");
	PLAY("> 189#R8");
}

SCRIPT(sam_obeys_the_inhibit_time_and_gives_each_entry_its_turn)
{
	PLAY(SCAN_3);
	PLAY(TPDO_OFF);
	PLAY("w 1800:03 0064");
	PLAY(PRODUCE(FE));
	PLAY(START);
	PLAY("< 189#09 0164 01*");
	PLAY("set 6401:01 1");
	PLAY("10ms < 189#09 0164 02*");
	PLAY("10ms < 189#09 0164 03*");
	PLAY("10ms < 189#09 0164 01 01000000");
	PLAY("quiet 1s");
}

SCRIPT(the_event_timer_sends_the_whole_list)
{
	PLAY(SCAN_3);
	PLAY("w 1800:05 0064");
	PLAY(PRODUCE(FE));
	PLAY(START);
	PLAY(ALL_3);
	PLAY("quiet 30ms");
	PLAY("set 6401:03 1");
	PLAY("< 189#09 0164 03*");
	PLAY("70ms " ALL_3);
}

SCRIPT(a_blocked_bus_loses_no_entry)
{
	PLAY(SCAN_3);
	PLAY(PRODUCE(FE));
	PLAY("queue full");
	PLAY(START);
	PLAY("set 6401:02 1");
	PLAY("queue open");
	PLAY("1ms " ALL_3);
}

SCRIPT(the_scanner_list_is_checked_and_may_change_at_any_time)
{
	PLAY("w 1FA0:01 00299900 !06020000");
	PLAY("w 1FA0:01 00200300 !06040041");
	PLAY(SCAN_3);
	PLAY("w 1FA0:02 00640102");
	PLAY(PRODUCE(FE));
	PLAY(START);
	PLAY(ALL_3);
	PLAY("w 1FA0:01 00000000");
	PLAY("set 6401:01 1");
	PLAY("set 6401:02 1");
	PLAY("< 189#09 0164 02*");
	PLAY(RESET_COMM);
	PLAY(PRODUCE(FE));
	PLAY(START);
	PLAY("set 6401:02 2");
}

SCRIPT_WITH(a_default_scanner_list_works_and_leaves_out_empty_entries,
	    "1FA0:01 u32 rw FF640104; 1A00:00 u8 rw FE; 6401:04 i16 ro 0 map nodata")
{
	PLAY(START);
	PLAY("< 189#09 0164 05*");
}

SCRIPT(sam_is_received_through_the_dispatcher_list)
{
	PLAY("set 1FD0:01 0262000130000305");
	PLAY(CONSUME(FE));
	PLAY(RUN);
	PLAY("> 209#05 0030 04 5A000000");
	PLAY("get 6200:02 5A");
	PLAY("> 209#05 0030 03 11FFFFFF");
	PLAY("get 6200:01 11");
	PLAY("> 209#06 0030 03 22000000");
	PLAY("> 209#05 0030 05 22000000");
	PLAY("> 209#05 0030 02 22000000");
	PLAY("> 209#89 0062 01 22000000");
	PLAY("get 6200:01 11");
	PLAY("get 6200:02 5A");
}

SCRIPT(dam_sends_the_mapped_value_where_the_application_says)
{
	PLAY(PRODUCE(FF));
	PLAY("w 1800:05 0001");
	PLAY(START);
	PLAY("set 6401:01 1234");
	PLAY("quiet 1s");
	PLAY("tpdo 1 !EINVAL");
	PLAY("tpdo 1 5 6411:02");
	PLAY("< 189#85 1164 02 34120000");
	PLAY("queue full");
	PLAY("tpdo 1 0 6411:01");
	PLAY("tpdo 1 0 6411:02 !EAGAIN");
	PLAY("queue open");
	PLAY("1ms < 189#80 1164 01*");
}

SCRIPT(dam_writes_the_named_entry_of_this_or_every_node)
{
	PLAY(CONSUME(FF));
	PLAY(RUN);
	PLAY("> 209#89 0062 01 01000000");
	PLAY("> 209#80 0062 02 02000000");
	PLAY("> 209#8A 0062 01 03000000");
	PLAY("> 209#89 0220 01 02000000");
	PLAY("get 6200:01 1");
	PLAY("get 6200:02 2");
	PLAY("counter rpdo-dropped 1");
}

SCRIPT(a_missing_dam_target_is_emcy_8230)
{
	PLAY(CONSUME(FF));
	PLAY(RUN);
	PLAY("> 209#89 9929 01 00000000");
	PLAY("< 089#3082 11 9929010000");
	PLAY("> 209#89 0060 01 00000000");
	PLAY("> 209#89 0062 01 00000000");
	PLAY("< 089#0000 00*");
	PLAY("> 209#89 0062 01");
	PLAY("< 089#1082*");
}

TEST_HARNESS_MAIN
