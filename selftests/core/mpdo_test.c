// SPDX-License-Identifier: GPL-2.0-only
/* Multiplexed PDOs. */
#include "harness.h"
#include "script.h"

#define PRODUCE(mode) TPDO_OFF "w 1A00:00 0; w 1A00:01 64010110; w 1A00:00 " #mode ";" TPDO_ON
#define CONSUME(mode) RPDO_OFF "w 1600:00 " #mode ";" RPDO_ON
#define SCAN_3	      "w 1FA0:01 03640101;"
#define ALL_3	      "< 189#09 0164 01 00000000; < 189#09 0164 02*; < 189#09 0164 03*;"

SCRIPT(an_mpdo_needs_type_254_or_255, TPDO_OFF
       "w 1800:02 1; w 1A00:00 FE !06090030; w 1800:02 FE; w 1A00:00 FE; w 1800:02 1 !06090030")

SCRIPT(sam_sends_each_scanned_entry_that_changes,
       SCAN_3 PRODUCE(FE) START ALL_3 "set 6401:02 1234; < 189#09 0164 02 34120000; set 6401:04 1;"
				      "tpdo 1; ignore; tpdo 1 5 2000:00 !EINVAL; > 189#R8")

SCRIPT(sam_obeys_the_inhibit_time_and_gives_each_entry_its_turn,
       SCAN_3 TPDO_OFF "w 1800:03 64;" PRODUCE(FE) START
       "< 189#09 0164 01*; set 6401:01 1;"
       "10ms < 189#09 0164 02*; 10ms < 189#09 0164 03*; 10ms < 189#09 0164 01 01000000; quiet 1s")

SCRIPT(the_event_timer_sends_the_whole_list, SCAN_3 "w 1800:05 64;" PRODUCE(FE) START ALL_3
       "quiet 30ms; set 6401:03 1; < 189#09 0164 03*;"
       "70ms" ALL_3)

SCRIPT(a_blocked_bus_loses_no_entry,
       SCAN_3 PRODUCE(FE) "queue full;" START "set 6401:02 1; queue open; 1ms" ALL_3)

SCRIPT(the_scanner_list_is_checked_and_may_change_at_any_time,
       "w 1FA0:01 00299900 !06020000; w 1FA0:01 00200300 !06040041;" SCAN_3
       "w 1FA0:02 00640102;" PRODUCE(FE) START ALL_3
       "w 1FA0:01 0; set 6401:01 1; set 6401:02 1; < 189#09 0164 02*;" RESET_COMM PRODUCE(FE) START
       "set 6401:02 2")

SCRIPT_WITH(a_default_scanner_list_works_and_leaves_out_empty_entries,
	    "1FA0:01 u32 rw FF640104; 1A00:00 u8 rw FE; 6401:04 i16 ro 0 map nodata",
	    START "< 189#09 0164 05*")

SCRIPT(sam_is_received_through_the_dispatcher_list, "set 1FD0:01 0262000130000305;" CONSUME(FE) RUN
       "> 209#05 0030 04 5A000000; get 6200:02 5A;"
       "> 209#05 0030 03 11FFFFFF; get 6200:01 11; > 209#06 0030 03 22000000;"
       "> 209#05 0030 05 22000000; > 209#05 0030 02 22000000; > 209#89 0062 01 22000000;"
       "get 6200:01 11; get 6200:02 5A")

SCRIPT(dam_sends_the_mapped_value_where_the_application_says,
       PRODUCE(FF) "w 1800:05 1;" START
		   "set 6401:01 1234; quiet 1s; tpdo 1 !EINVAL; tpdo 1 5 6411:02;"
		   "< 189#85 1164 02 34120000; queue full; tpdo 1 0 6411:01; tpdo 1 0 6411:02 !EAGAIN;"
		   "queue open; 1ms < 189#80 1164 01*")

SCRIPT(dam_writes_the_named_entry_of_this_or_every_node, CONSUME(FF) RUN
       "> 209#89 0062 01 01000000; > 209#80 0062 02 02000000;"
       "> 209#8A 0062 01 03000000; > 209#89 0220 01 02000000; get 6200:01 1; get 6200:02 2;"
       "counter rpdo-dropped 1")

SCRIPT(a_missing_dam_target_is_emcy_8230,
       CONSUME(FF) RUN "> 209#89 9929 01 00000000; < 089#3082 11 9929010000;"
		       "> 209#89 0060 01 00000000; > 209#89 0062 01 00000000; < 089#0000 00*;"
		       "> 209#89 0062 01; < 089#1082*")

TEST_HARNESS_MAIN
