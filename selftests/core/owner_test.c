// SPDX-License-Identifier: GPL-2.0-only
/* The owner: its loss, claimed entries, streams, and store and restore. */
#include "harness.h"
#include "script.h"

#define LOST	  "< 089#0061 01 0000000000;"
#define BACK	  "< 089#0000 00 0000000000;"
#define VET_MODE  "attach; claim 2003:00 w; > 609#2F 0320 00 01000000;"
#define SAVE	  "> 609#23 1010 01 73617665;"
#define STREAM	  "attach; claim 2000:00 rw;"
#define READ_BLOB "> 609#40 0020 00 00000000;"

SCRIPT(a_dead_owner_shows_on_the_bus_and_a_new_one_needs_no_boot_up,
       "attach;" RUN "die;" LOST "> 709#R1; < 709#7F; attach;" BACK "> 709#R1; < 709#FF")

SCRIPT(detaching_is_no_loss, "attach 0 10; claim 2003:00 w;" RUN "detach; quiet 1s; w 2003:00 1")

SCRIPT(a_missed_watchdog_is_a_loss_until_the_next_feed,
       "attach 0 100; quiet 99ms; feed; 100ms" LOST "quiet 1s; feed;" BACK "100ms" LOST)

SCRIPT(the_reaction_to_a_loss_is_an_option,
       "new 9 0 2; boot; < 709#00; attach; die;" LOST "> 709#R1; < 709#04")

SCRIPT_WITH(without_its_owner_a_node_does_not_start_itself_and_warns_who_starts_it,
	    "1F80:00 u32 rw 0",
	    "new; attach; boot; ignore; die;" LOST RESET_NODE LOST START LOST "< 189#00")

SCRIPT(a_claimed_write_waits_while_all_else_goes_on,
       "w 1017:00 C8; ignore;" VET_MODE "request write index=2003 size=1 data=1 flags=1;"
       "200ms < 709#7F; get 2003:00 0; reply; < 589#60 0320 00 00000000; get 2003:00 1; reply !ESTALE")

SCRIPT(the_owner_gives_its_own_abort_code_or_discards,
       VET_MODE "request write; reply abort=08000022; < 589#80 0320 00 22000008;" VET_MODE
		"request write; reply 'x !EINVAL; reply flags=4; < 589#60*; r 2003:00 0")

SCRIPT(a_request_has_a_deadline,
       VET_MODE "request write; 5s < 589#80 0320 00 00000405; reply !ESTALE")

SCRIPT(a_new_transfer_cancels_the_request,
       VET_MODE "request write; r 1000:00 70191; reply !ESTALE; request none")

SCRIPT(a_loss_fails_open_requests_and_keeps_the_claims, VET_MODE
       "die; < 589#80 0320 00 20000008;" LOST "w 2003:00 1 !08000020;"
       "set 2003:00 1 !08000021; attach; ignore; claim 2003:00 r; die; ignore; get 2003:00 0 !08000021")

SCRIPT_WITH(the_kernel_checks_a_value_before_it_asks, "2003:00 u8 rw 0 high=5",
	    "attach; claim 2003:00 w; w 2003:00 6 !06090031; request none; claim 1017:00 w !EINVAL;"
	    "claim 2999:00 w !ENOENT")

SCRIPT(a_claimed_read_is_answered_whole,
       "attach; claim 2003:00 r; claim 2001:00 r; > 609#40 0320 00 00000000; request read size=1;"
       "reply !EINVAL; reply 'AB !EINVAL; reply flags=1 'A !EINVAL; reply 'A; < 589#4F 0320 00 41000000;"
       "> 609#40 0120 00 00000000; request read size=20; reply 'ABCDE; < 589#41 0120 00 05000000")

SCRIPT(a_stream_is_read_in_pieces_with_or_without_a_size, STREAM READ_BLOB
       "request read offset=0; reply flags=1 'ABC; request read offset=3;"
       "reply flags=1 'DEF; < 589#40 0020 00 00000000; > 609#60 00000000000000;"
       "request read offset=6; reply 'GH; < 589#00 41424344454647; > 609#70 00000000000000;"
       "< 589#1D 48000000000000;" READ_BLOB "request read; reply flags=3 total=9 'ABCDEFGH;"
       "< 589#41 0020 00 09000000")

SCRIPT(a_stream_is_held_to_its_total,
       STREAM READ_BLOB "request read; reply flags=2 total=9 'ABC; < 589#80 0020 00 10000706")

SCRIPT(the_owner_hears_that_its_stream_broke_off, STREAM READ_BLOB
       "request read; reply flags=1 'ABCDEFGH; < 589#40*;"
       "> 609#80 0020 00 21000008; request cancel index=2000 code=08000021; request none")

SCRIPT(a_new_owner_does_not_get_the_tail_of_a_stream, STREAM
       "> 609#20 0020 00 00000000; < 589#60*; > 609#00 41424344454647; < 589#20*; die; ignore;"
       "attach; ignore; > 609#1D 48000000000000; < 589#80 0020 00 20000008; request none")

SCRIPT(a_local_transfer_goes_through_the_claims, STREAM
       "write 9 2000:00 'AB; done !EINPROGRESS; request write size=2 data=4241; reply; done;"
       "read 9 2000:00 9; request read; reply flags=1 'AB; request read; reply 'C; done 'ABC;"
       "read 9 2000:00 9; request read; cancel; done !08000000; request cancel; read 9 2000:00 9")

SCRIPT(store_and_restore_need_an_owner_that_serves_them,
       "r 1010:01 0; w 1010:01 65766173 !08000020; attach; w 1011:01 64616F6C !08000020; attach 1;"
       "r 1010:01 1; r 1011:01 1; set 1010:01 65766173 !06010000;" RESET_COMM "r 1010:01 1")

SCRIPT(the_reply_to_save_waits_for_the_outcome,
       "attach 1;" SAVE "request store sub=1; quiet 2s; reply; < 589#60 1010 01*; r 1010:01 1;" SAVE
       "request store; reply abort=06060000; < 589#80 1010 01 00000606")

SCRIPT(a_wrong_signature_does_nothing,
       "attach 1; w 1010:01 64616F6C !08000020; w 1011:01 0 !08000020; request none")

SCRIPT(restoring_leaves_live_values_alone,
       "attach 1; w 2003:00 7; > 609#23 1110 01 6C6F6164; request restore sub=1; reply; < 589#60*;"
       "r 2003:00 7")

SCRIPT(only_the_owner_changes_constants_and_stored_values,
       "set 1018:00 3 !06010002; set 2003:00 1 8 !EPERM; set 1018:04 7; attach; set 1018:00 3")

SCRIPT(a_batch_checks_type_size_and_the_rules_of_services,
       "set 2003:00 100 !06090031; set 2003:00 'AB !06070012; set 2003:00 'A; get 2003:00 41;"
       "set 2001:00 1 !06070010; get 2999:00 0 !06020000; set 1800:02 F5 !06090030;"
       "set 1017:00 0 40 !06010000; set 2002:01 2 !06090030")

TEST(a_download_of_any_size_passes_through_the_owner)
{
	struct canopen_sdo sdo = { .size = 100000, .index = 0x2000, .server = SIM_ID };
	static u8 out[100000], in[sizeof(out)];
	const struct canopen_event *event;
	u32 seed = 1;

	for (u32 flags = 0; flags <= CANOPEN_SDO_BLOCK; flags += CANOPEN_SDO_BLOCK) {
		struct co_transfer transfer = { .data = out };

		for (size_t i = 0; i < sizeof(out); i++)
			out[i] = sim_random(&seed);
		script_begin("");
		ASSERT_TRUE(play(STREAM "add 1"));
		sdo.flags = flags | CANOPEN_SDO_WRITE;
		ASSERT_EQ(0, SIM_CALL(co_transfer_start, &transfer, &sdo));
		ASSERT_TRUE(play("node 9; ignore; pass 1ms; ignore"));
		while ((event = co_owner_peek(&sim.node->node))) {
			ASSERT_TRUE(play("request write"));
			EXPECT_EQ(-EINVAL, SIM_CALL(co_owner_request_data, event->id, in, 1));
			ASSERT_EQ(event->size, SIM_CALL(co_owner_request_data, event->id,
							in + event->offset, CANOPEN_CHUNK));
			ASSERT_TRUE(play("reply; ignore; pass 1ms; ignore"));
		}
		EXPECT_EQ(-ESTALE, SIM_CALL(co_owner_request_data, 1, in, 1));
		EXPECT_TRUE(sim.transfers_done == 1 && !transfer.abort);
		EXPECT_EQ(0, memcmp(in, out, sizeof(in)));
		ASSERT_TRUE(play("get 2000:00 '") && script_end());
	}
}

TEST_HARNESS_MAIN
