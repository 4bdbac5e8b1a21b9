// SPDX-License-Identifier: GPL-2.0-only
/* What real masters, devices and files do that has one sensible reading. */
#include "harness.h"
#include "sim_script.h"

#define LOAD "64616F6C"

/* 0x1F80 */

SCRIPT_WITH(a_node_whose_1f80_is_0_waits, "1F80:00 u32 rw 0")
{
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY(RESET_NODE);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT_WITH(a_node_whose_1f80_is_0a_waits, "1F80:00 u32 rw A")
{
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

SCRIPT_WITH(a_node_whose_1f80_is_2_starts_all, "1F80:00 u32 rw 2")
{
	PLAY("new");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("< 000#0100");
	PLAY("< 189#00");
}

SCRIPT_WITH(an_nmt_master_goes_by_bit_2_of_1f80, "1F80:00 u32 rw 1")
{
	PLAY("new");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("< 189#00");
}

SCRIPT_WITH(option_start_by_bit_2_starts_a_node_whose_1f80_is_0, "1F80:00 u32 rw 0")
{
	PLAY("new 9 start-by-bit-2");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("< 189#00");
}

/* "load" */

SCRIPT(load_succeeds_without_an_owner_as_nothing_is_stored)
{
	PLAY("w 1011:01 " LOAD);
	PLAY("r 1011:01 00000000");
	PLAY("w 1011:01 00000000 !08000020");
}

SCRIPT(load_is_refused_while_stored_values_cannot_be_forgotten)
{
	PLAY("attach store");
	PLAY("set 2003:00 5 stored");
	PLAY("detach");
	PLAY("w 1011:01 " LOAD " !08000020");
}

/* Locks that cannot be opened */

#define REMAP_WHILE_VALID      \
	"> 000#0109\n"         \
	"< 189#00\n"           \
	"w 1A00:00 00\n"       \
	"set 6000:01 11\n"     \
	"set 6401:01 1234\n"   \
	"w 1A00:01 64010110\n" \
	"w 1A00:00 01\n"       \
	"< 189#3412\n"         \
	"set 6000:01 22\n"     \
	"set 6401:01 5678\n"   \
	"< 189#7856"

SCRIPT_WITH(a_tpdo_with_a_read_only_cob_id_is_remapped_while_valid, "1800:01 u32 ro 180 +id")
{
	PLAY(REMAP_WHILE_VALID);
	PLAY("w 1800:03 000A");
}

SCRIPT_WITH(a_tpdo_whose_limits_forbid_bit_31_is_remapped_while_valid,
	    "1800:01 u32 rw 180 +id high=57F")
{
	PLAY(REMAP_WHILE_VALID);
}

SCRIPT_WITH(an_rpdo_with_a_fixed_cob_id_and_count_is_remapped,
	    "1400:01 u32 const 200 +id; 1600:00 u8 const 1")
{
	PLAY("> 000#0109");
	PLAY("< 189#00");
	PLAY("w 1600:01 62000208");
	PLAY("> 209#55");
	PLAY("get 6200:01 0");
	PLAY("get 6200:02 55");
}

/* Writes that change nothing */

SCRIPT_WITH(writing_back_what_was_read_succeeds,
	    "2003:00 u8 rw 0 low=1 high=1F; 1801:02 u8 rw F5; 1006:00 u32 rw 3E8")
{
	PLAY("> 000#0109");
	PLAY("< 189#00");
	PLAY("w 1800:03 0000");
	PLAY("w 1800:06 00");
	PLAY("w 1A00:00 01");
	PLAY("w 1A00:01 60000108");
	PLAY("w 1801:02 F5");
	PLAY("w 1019:00 00");
	PLAY("w 2003:00 00");
}

SCRIPT_WITH(a_write_that_changes_something_is_still_checked, "2003:00 u8 rw 0 low=1 high=1F")
{
	PLAY("w 1800:03 0001 !06090030");
	PLAY("w 1A00:00 00 !06010000");
	PLAY("w 2003:00 05");
	PLAY("w 2003:00 00 !06090032");
}

/* Short and padded frames */

SCRIPT(short_sdo_requests_are_answered)
{
	PLAY("> 609#40 0010 00");
	PLAY("< 589#43 0010 00 91010700");
	PLAY("> 609#2F 0320 00 07");
	PLAY("< 589#60 0320 00 00000000");
	PLAY("get 2003:00 7");
	PLAY("> 609#22 0C10 00 3412");
	PLAY("< 589#60 0C10 00 00000000");
	PLAY("get 100C:00 1234");
	PLAY("> 609#20 0120 00");
	PLAY("< 589#60 0120 00 00000000");
	PLAY("> 609#03 616263646566");
	PLAY("< 589#20 00000000000000");
	PLAY("> 609#40 0120 00");
	PLAY("< 589#41 0120 00 06000000");
	PLAY("> 609#60");
	PLAY("< 589#03 61626364656600");
}

SCRIPT(no_byte_of_a_short_sdo_request_is_made_up)
{
	PLAY("> 609#40 0010");
	PLAY("> 609#2B 0C10 00 34");
	PLAY("> 609#22 0C10 00");
	PLAY("> 609#21 0120 00 0A");
	PLAY("> 609#22 0C10 00 34");
	PLAY("< 589#80 0C10 00 13000706");
	PLAY("get 100C:00 0");
}

SCRIPT(short_sdo_replies_are_taken)
{
	PLAY("read 5 2001:00 20");
	PLAY("< 605#40 0120 00 00000000");
	PLAY("> 585#4B 0120 00 4142");
	PLAY("done 'AB'");
	PLAY("write 5 2003:00 07");
	PLAY("< 605#2F 0320 00 07000000");
	PLAY("> 585#60 0320 00");
	PLAY("done");
}

SCRIPT(a_part_of_an_abort_code_is_no_code)
{
	PLAY("read 5 2001:00 20");
	PLAY("< 605#40*");
	PLAY("> 585#80 0120 00 1100");
	PLAY("done !08000000");
}

SCRIPT(padded_nmt_commands_and_heartbeats_count)
{
	PLAY("> 000#0109 000000000000");
	PLAY("< 189#00");
	PLAY("w 1016:01 00010064");
	PLAY("> 701#05 00000000000000");
	PLAY("100ms < 089#3081*");
}

SCRIPT(option_padded_rpdos_raises_no_error)
{
	PLAY("new 9 padded-rpdos");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("> 000#0109");
	PLAY("< 189#00");
	PLAY("> 209#55 00000000000000");
	PLAY("get 6200:01 55");
	PLAY("r 1001:00 00");
	PLAY("> 209#");
	PLAY("< 089#1082*");
}

TEST_HARNESS_MAIN
