// SPDX-License-Identifier: GPL-2.0-only
/* The owner: its loss, claimed entries, streams, and store and restore. */
#include "harness.h"
#include "sim_script.h"

#define LOST "< 089#0061 01 0000000000"
#define BACK "< 089#0000 00 0000000000"
#define VET_MODE                \
	"attach\n"              \
	"claim 2003:00 write\n" \
	"> 609#2F 0320 00 01000000"
#define SAVE "> 609#23 1010 01 73617665"
#define STREAM     \
	"attach\n" \
	"claim 2000:00 read write"
#define READ_BLOB "> 609#40 0020 00 00000000"

SCRIPT(a_dead_owner_shows_on_the_bus_and_a_new_one_needs_no_boot_up)
{
	PLAY("attach");
	PLAY(RUN);
	PLAY("die");
	PLAY(LOST);
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("attach");
	PLAY(BACK);
	PLAY("> 709#R1");
	PLAY("< 709#FF");
}

SCRIPT(detaching_is_no_loss)
{
	PLAY("attach watchdog=10ms");
	PLAY("claim 2003:00 write");
	PLAY(RUN);
	PLAY("detach");
	PLAY("quiet 1s");
	PLAY("w 2003:00 01");
}

SCRIPT(a_missed_watchdog_is_a_loss_until_the_next_feed)
{
	PLAY("attach watchdog=100ms");
	PLAY("quiet 99ms");
	PLAY("feed");
	PLAY("100ms " LOST);
	PLAY("quiet 1s");
	PLAY("feed");
	PLAY(BACK);
	PLAY("100ms " LOST);
}

SCRIPT(the_reaction_to_a_loss_is_an_option)
{
	PLAY("new 9 owner-loss=stop");
	PLAY("boot");
	PLAY("< 709#00");
	PLAY("attach");
	PLAY("die");
	PLAY(LOST);
	PLAY("> 709#R1");
	PLAY("< 709#04");
}

SCRIPT_WITH(without_its_owner_a_node_does_not_start_itself_and_warns_who_starts_it,
	    "1F80:00 u32 rw 8")
{
	PLAY("new");
	PLAY("attach");
	PLAY("boot");
	PLAY("ignore");
	PLAY("die");
	PLAY(LOST);
	PLAY(RESET_NODE);
	PLAY(LOST);
	PLAY(START);
	PLAY(LOST);
	PLAY("< 189#00");
}

SCRIPT(a_claimed_write_waits_while_all_else_goes_on)
{
	PLAY("w 1017:00 00C8");
	PLAY("ignore");
	PLAY(VET_MODE);
	PLAY("request write index=2003 size=1 data=1 flags=last");
	PLAY("200ms < 709#7F");
	PLAY("get 2003:00 0");
	PLAY("reply");
	PLAY("< 589#60 0320 00 00000000");
	PLAY("get 2003:00 1");
	PLAY("reply !ESTALE");
}

SCRIPT(the_owner_gives_its_own_abort_code_or_discards)
{
	PLAY(VET_MODE);
	PLAY("request write");
	PLAY("reply abort=08000022");
	PLAY("< 589#80 0320 00 22000008");
	PLAY(VET_MODE);
	PLAY("request write");
	PLAY("reply 'x' !EINVAL");
	PLAY("reply discard");
	PLAY("< 589#60*");
	PLAY("r 2003:00 00");
}

SCRIPT(a_request_has_a_deadline)
{
	PLAY(VET_MODE);
	PLAY("request write");
	PLAY("5s < 589#80 0320 00 00000405");
	PLAY("reply !ESTALE");
}

SCRIPT(a_new_transfer_cancels_the_request)
{
	PLAY(VET_MODE);
	PLAY("request write");
	PLAY("r 1000:00 00070191");
	PLAY("reply !ESTALE");
	PLAY("request none");
}

SCRIPT(a_loss_fails_open_requests_and_keeps_the_claims)
{
	PLAY(VET_MODE);
	PLAY("die");
	PLAY("< 589#80 0320 00 20000008");
	PLAY(LOST);
	PLAY("w 2003:00 01 !08000020");
	PLAY("set 2003:00 1 !08000021");
	PLAY("attach");
	PLAY("ignore");
	PLAY("claim 2003:00 read");
	PLAY("die");
	PLAY("ignore");
	PLAY("get 2003:00 !08000021");
}

SCRIPT_WITH(the_kernel_checks_a_value_before_it_asks, "2003:00 u8 rw 0 high=5")
{
	PLAY("attach");
	PLAY("claim 2003:00 write");
	PLAY("w 2003:00 06 !06090031");
	PLAY("request none");
	PLAY("claim 1017:00 write !EINVAL");
	PLAY("claim 2999:00 write !ENOENT");
}

SCRIPT(a_claimed_read_is_answered_whole)
{
	PLAY("attach");
	PLAY("claim 2003:00 read");
	PLAY("claim 2001:00 read");
	PLAY("> 609#40 0320 00 00000000");
	PLAY("request read size=1");
	PLAY("reply !EINVAL");
	PLAY("reply 'AB' !EINVAL");
	PLAY("reply more 'A' !EINVAL");
	PLAY("reply 'A'");
	PLAY("< 589#4F 0320 00 41000000");
	PLAY("> 609#40 0120 00 00000000");
	PLAY("request read size=20");
	PLAY("reply 'ABCDE'");
	PLAY("< 589#41 0120 00 05000000");
}

SCRIPT(a_stream_is_read_in_pieces_with_or_without_a_size)
{
	PLAY(STREAM);
	PLAY(READ_BLOB);
	PLAY("request read offset=0");
	PLAY("reply more 'ABC'");
	PLAY("request read offset=3");
	PLAY("reply more 'DEF'");
	PLAY("< 589#40 0020 00 00000000");
	PLAY("> 609#60 00000000000000");
	PLAY("request read offset=6");
	PLAY("reply 'GH'");
	PLAY("< 589#00 41424344454647");
	PLAY("> 609#70 00000000000000");
	PLAY("< 589#1D 48000000000000");
	PLAY(READ_BLOB);
	PLAY("request read");
	PLAY("reply more total=9 'ABCDEFGH'");
	PLAY("< 589#41 0020 00 09000000");
}

SCRIPT(a_stream_is_held_to_its_total)
{
	PLAY(STREAM);
	PLAY(READ_BLOB);
	PLAY("request read");
	PLAY("reply total=9 'ABC'");
	PLAY("< 589#80 0020 00 10000706");
}

SCRIPT(the_owner_hears_that_its_stream_broke_off)
{
	PLAY(STREAM);
	PLAY(READ_BLOB);
	PLAY("request read");
	PLAY("reply more 'ABCDEFGH'");
	PLAY("< 589#40*");
	PLAY("> 609#80 0020 00 21000008");
	PLAY("request cancel index=2000 code=08000021");
	PLAY("request none");
}

SCRIPT(a_new_owner_does_not_get_the_tail_of_a_stream)
{
	PLAY(STREAM);
	PLAY("> 609#20 0020 00 00000000");
	PLAY("< 589#60*");
	PLAY("> 609#00 41424344454647");
	PLAY("< 589#20*");
	PLAY("die");
	PLAY("ignore");
	PLAY("attach");
	PLAY("ignore");
	PLAY("> 609#1D 48000000000000");
	PLAY("< 589#80 0020 00 20000008");
	PLAY("request none");
}

SCRIPT(a_local_transfer_goes_through_the_claims)
{
	PLAY(STREAM);
	PLAY("write 9 2000:00 'AB'");
	PLAY("done !EINPROGRESS");
	PLAY("request write size=2 data=4241");
	PLAY("reply");
	PLAY("done");
	PLAY("read 9 2000:00 9");
	PLAY("request read");
	PLAY("reply more 'AB'");
	PLAY("request read");
	PLAY("reply 'C'");
	PLAY("done 'ABC'");
	PLAY("read 9 2000:00 9");
	PLAY("request read");
	PLAY("cancel");
	PLAY("done !08000000");
	PLAY("request cancel");
	PLAY("read 9 2000:00 9");
}

SCRIPT(store_needs_an_owner_that_serves_it)
{
	PLAY("r 1010:01 00000000");
	PLAY("w 1010:01 65766173 !08000020");
	PLAY("attach");
	PLAY("w 1010:01 65766173 !08000020");
	PLAY("attach store");
	PLAY("r 1010:01 00000001");
	PLAY("r 1011:01 00000001");
	PLAY("set 1010:01 65766173 !06010000");
	PLAY(RESET_COMM);
	PLAY("r 1010:01 00000001");
}

SCRIPT(the_reply_to_save_waits_for_the_outcome)
{
	PLAY("attach store");
	PLAY(SAVE);
	PLAY("request store sub=1");
	PLAY("quiet 2s");
	PLAY("reply");
	PLAY("< 589#60 1010 01*");
	PLAY("r 1010:01 00000001");
	PLAY(SAVE);
	PLAY("request store");
	PLAY("reply abort=06060000");
	PLAY("< 589#80 1010 01 00000606");
}

SCRIPT(a_wrong_signature_does_nothing)
{
	PLAY("attach store");
	PLAY("w 1010:01 64616F6C !08000020");
	PLAY("w 1011:01 00000000 !08000020");
	PLAY("request none");
}

SCRIPT(restoring_leaves_live_values_alone)
{
	PLAY("attach store");
	PLAY("w 2003:00 07");
	PLAY("> 609#23 1110 01 6C6F6164");
	PLAY("request restore sub=1");
	PLAY("reply");
	PLAY("< 589#60*");
	PLAY("r 2003:00 07");
}

SCRIPT(only_the_owner_changes_constants_and_stored_values)
{
	PLAY("set 1018:00 3 !06010002");
	PLAY("set 2003:00 1 stored !EPERM");
	PLAY("set 1018:04 7");
	PLAY("attach");
	PLAY("set 1018:00 3");
}

SCRIPT(a_batch_checks_type_size_and_the_rules_of_services)
{
	PLAY("set 2003:00 100 !06090031");
	PLAY("set 2003:00 'AB' !06070012");
	PLAY("set 2003:00 'A'");
	PLAY("get 2003:00 41");
	PLAY("set 2001:00 1 !06070010");
	PLAY("get 2999:00 !06020000");
	PLAY("set 1800:02 F5 !06090030");
	PLAY("set 1017:00 0 no-data !06010000");
	PLAY("set 2002:01 2 !06090030");
}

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
		PLAY(STREAM);
		PLAY("add 1");
		sdo.flags = flags | CANOPEN_SDO_WRITE;
		ASSERT_EQ(0, SIM_CALL(co_transfer_start, &transfer, &sdo));
		PLAY("node 9");
		PLAY("ignore");
		PLAY("pass 1ms");
		PLAY("ignore");
		while ((event = co_owner_peek(&sim.node->node))) {
			PLAY("request write");
			EXPECT_EQ(-EINVAL, SIM_CALL(co_owner_request_data, event->id, in, 1));
			ASSERT_EQ(event->size, SIM_CALL(co_owner_request_data, event->id,
							in + event->offset, CANOPEN_CHUNK));
			PLAY("reply");
			PLAY("ignore");
			PLAY("pass 1ms");
			PLAY("ignore");
		}
		EXPECT_EQ(-ESTALE, SIM_CALL(co_owner_request_data, 1, in, 1));
		EXPECT_TRUE(sim.transfers_done == 1 && !transfer.abort);
		EXPECT_EQ(0, memcmp(in, out, sizeof(in)));
		PLAY("get 2000:00 ''");
		ASSERT_TRUE(script_end());
	}
}

TEST_HARNESS_MAIN
