// SPDX-License-Identifier: GPL-2.0-only
/* Entries without a value in TPDOs, and the values that entries take when something fails. */
#include "harness.h"
#include "sim_script.h"

#define MIXED                                                                       \
	"2004:00 real32 ro 3F800000 map; 1A00:00 u8 rw 2; 1A00:01 u32 rw 64010110;" \
	"1A00:02 u32 rw 20040020"

SCRIPT_WITH(a_missing_real_is_nan_and_a_missing_integer_is_0, MIXED)
{
	PLAY("set 6401:01 1234");
	PLAY(START);
	PLAY("< 189#3412 0000803F");
	PLAY("set 6401:01 0 no-data");
	PLAY("< 189#0000 0000803F");
	PLAY("set 6401:01 0 no-data");
	PLAY("set 6401:01 1234");
	PLAY("< 189#3412 0000803F");
	PLAY("set 2004:00 0 no-data");
	PLAY("< 189#3412 0000C07F");
	PLAY("set 6401:01 0 no-data");
	PLAY("quiet 1s");
}

SCRIPT_WITH(a_tpdo_without_values_is_sent_for_no_reason, "1800:01 u32 rw 180 +id")
{
	static const char *const types[] = { "00", "01", "FC", "FD", "FF" };

	PLAY("set 6000:01 0 no-data");
	PLAY("w 1800:05 000A");
	PLAY(START);
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		PLAY("w 1800:02 %s", types[i]);
		PLAY("tpdo 1");
		PLAY("> 080#");
		PLAY("> 189#R1");
		PLAY("quiet 100ms");
	}
	PLAY("set 6000:01 0");
	PLAY("< 189#00");
	PLAY("10ms < 189#00");
}

SCRIPT(a_waiting_tpdo_goes_with_its_values)
{
	PLAY(RUN);
	PLAY("queue full");
	PLAY("set 6000:01 1");
	PLAY("set 6000:01 0 no-data");
	PLAY("queue open");
	PLAY("quiet 1s");
}

SCRIPT(a_dam_frame_needs_a_value)
{
	PLAY(TPDO_OFF);
	PLAY("w 1A00:00 FF");
	PLAY(TPDO_ON);
	PLAY(START);
	PLAY("set 6000:01 0 no-data");
	PLAY("tpdo 1 5 2000:00 !ENODATA");
}

SCRIPT(a_lost_owner_loads_the_fallbacks)
{
	PLAY("attach");
	PLAY("set 2003:00 5 on-owner-loss");
	PLAY("set 6401:01 0 on-owner-loss no-data");
	PLAY("set 6401:02 7 on-owner-loss");
	PLAY("set 6401:02 0 on-owner-loss forget");
	PLAY("set 6200:01 3 on-fail-safe");
	PLAY("r 2003:00 00");
	PLAY("r 6401:01 0000");
	PLAY("die");
	PLAY("< 089#0061*");
	PLAY("r 2003:00 05");
	PLAY("r 6401:01 !08000024");
	PLAY("r 6401:02 0000");
	PLAY("r 6200:01 03");
}

SCRIPT(a_lost_master_loads_only_the_safe_values)
{
	PLAY("attach");
	PLAY("set 2003:00 5 on-owner-loss");
	PLAY("set 6200:01 3 on-fail-safe");
	PLAY("w 1016:01 00070014");
	PLAY(RUN);
	PLAY("> 707#05");
	PLAY("20ms < 089#3081*");
	PLAY("event write index=1016");
	PLAY("event write index=6200 source=fallback");
	PLAY("r 6200:01 03");
	PLAY("r 2003:00 00");
}

SCRIPT(an_overdue_rpdo_loads_the_safe_values_if_it_carries_one)
{
	PLAY("attach");
	PLAY("set 6200:01 3 on-fail-safe");
	PLAY("w 1400:05 000A");
	PLAY(RUN);
	PLAY("> 209#07");
	PLAY("10ms < 089#5082 11*");
	PLAY("r 6200:01 03");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT(no_rpdo_from_before_a_fault_is_applied_by_a_later_sync)
{
	PLAY("attach");
	PLAY("set 6200:01 3 on-fail-safe");
	PLAY("w 1029:01 01");
	PLAY("w 1400:02 01");
	PLAY("w 1016:01 00070014");
	PLAY(RUN);
	PLAY("> 707#05");
	PLAY("> 209#07");
	PLAY("20ms < 089#3081*");
	PLAY(START);
	PLAY("> 080#");
	PLAY("r 6200:01 03");
}

SCRIPT(after_a_reset_an_entry_has_its_safe_value_and_not_its_default)
{
	PLAY("attach");
	PLAY("set 6200:01 3 on-fail-safe");
	for (int command = 0x81; command <= 0x82; command++) {
		PLAY("w 6200:01 07");
		PLAY("> 000#%02X09", command);
		PLAY("< 709#00");
		PLAY("r 6200:01 03");
	}
}

SCRIPT(fallbacks_are_the_owners_and_only_for_plain_numbers)
{
	PLAY("set 2003:00 5 on-owner-loss !EPERM");
	PLAY("attach");
	PLAY("set 1017:00 5 on-owner-loss !06010000");
	PLAY("set 2001:00 0 on-owner-loss no-data !06010000");
	PLAY("set 2002:01 2 on-fail-safe !06090030");
	PLAY("set 2003:00 5 on-owner-loss");
	PLAY("detach");
	PLAY("attach");
	PLAY("die");
	PLAY("< 089#0061*");
	PLAY("r 2003:00 00");
}

TEST_HARNESS_MAIN
