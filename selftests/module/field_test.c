// SPDX-License-Identifier: GPL-2.0-only
/*
 * The field cases that need no clock; field_timing_test.c has the others.
 * test-needs: echo-too
 */
#include "field.h"

#define WRITE_10                   \
	"> 609#210120000A000000\n" \
	"< 589#6001200000000000"
#define UPLOAD_9                   \
	"> 609#A40020007F000000\n" \
	"< 589#C600200009000000\n" \
	"> 609#A300000000000000\n" \
	"< 589#0131323334353637\n" \
	"< 589#8238390000000000\n" \
	"> 609#A2027F0000000000\n" \
	"< 589#D5C3310000000000\n" \
	"> 609#A100000000000000"

TEST_F(field, case_01_expedited_write_without_a_size)
{
	PLAY("> 609#221710006400AAAA");
	PLAY("< 589#6017100000000000");
	PLAY("r 1017:00 0064");
}

TEST_F(field, case_02_a_string_has_its_real_length)
{
	PLAY(WRITE_10);
	PLAY("> 609#0041424344454647");
	PLAY("< 589#2000000000000000");
	PLAY("> 609#1948494A00000000");
	PLAY("< 589#3000000000000000");
	PLAY("> 609#4001200000000000");
	PLAY("< 589#410120000A000000");
	PLAY("> 609#6000000000000000");
	PLAY("< 589#0041424344454647");
	PLAY("> 609#7000000000000000");
	PLAY("< 589#1948494A00000000");
}

TEST_F(field, case_03_the_crc_variant)
{
	PLAY("w 2000:00 '123456789'");
	PLAY(UPLOAD_9);
	PLAY("none *");
}

TEST_F(field, case_04_a_segment_is_lost_in_a_block_download)
{
	PLAY("> 609#C600200014000000");
	PLAY("< 589#A40020007F000000");
	PLAY("> 609#0141424344454647");
	PLAY("> 609#834F505152535400");
	PLAY("< 589#A2017F0000000000");
	PLAY("> 609#0148494A4B4C4D4E");
	PLAY("> 609#824F505152535400");
	PLAY("< 589#A2027F0000000000");
	PLAY("> 609#C534100000000000");
	PLAY("< 589#A100000000000000");
	PLAY("r 2000:00 'ABCDEFGHIJKLMNOPQRST'");
}

TEST_F(field, case_05_a_request_straight_after_a_block_upload)
{
	PLAY("w 2000:00 '123456789'");
	for (int round = 0; round < 1000; round++) {
		PLAY(UPLOAD_9);
		PLAY("r 1000:00 00070191");
		PLAY("> 609#A40020007F000000");
		PLAY("< 589#C6*");
		PLAY("> 609#8000200000000008");
		PLAY("r 1000:00 00070191");
	}
}

/* Without a CRC, so that the test needs none of its own. Any stray reply breaks the sequence. */
static bool download_block(const uint8_t *data, uint32_t size)
{
	struct can_frame segment = { .can_id = 0x609, .len = 8 };
	uint32_t done = 0, len = 0, seq = 0;

	if (!(play("> 609#C2002000%08X", __builtin_bswap32(size)) &&
	      play("< 589#A00020007F000000")))
		return false;
	while (done < size) {
		len = size - done < 7 ? size - done : 7;
		memcpy(segment.data + 1, data + done, len);
		done += len;
		segment.data[0] = ++seq | (done == size ? 0x80 : 0);
		if (!bus_send_frame(devices.bus, &segment))
			return false;
		if ((seq == 127 || done == size) && !play("< 589#A2%02X7F0000000000", seq))
			return false;
		seq %= 127;
	}
	return play("> 609#%02X00000000000000", 0xc1 | (7 - len) << 2) &&
	       play("< 589#A100000000000000");
}

TEST_F(field, case_06_block_downloads_of_one_and_many_sub_blocks)
{
	static const uint32_t sizes[] = { 10, 7, 888, 889, 890, 1778, 100000 };
	static uint8_t out[100000], in[sizeof(out)];

	PLAY("w 2000:00 '123456789'");
	PLAY(UPLOAD_9);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t size = sizeof(in);

		fixture_fill(out, sizes[i], i + 1);
		ASSERT_TRUE(download_block(out, sizes[i]));
		ASSERT_EQ(0, sdo_read(devices.bus, 9, 0x2000, 0, in, &size));
		EXPECT_TRUE(size == sizes[i] && !memcmp(in, out, size));
	}
	PLAY("> 609#8000200000000008");
	PLAY("none *");
}

TEST_F(field, case_07_overlapping_transfers_and_a_wrong_toggle)
{
	PLAY(WRITE_10);
	PLAY("r 1000:00 00070191");
	PLAY(WRITE_10);
	PLAY("> 609#1041424344454647");
	PLAY("< 589#8001200000000305");
	PLAY("r 2001:00 'unnamed'");
}

static void vet_mode(struct kco_node *node, struct kco_request *request, void *data)
{
	if (kco_event_uint(kco_request_event(request)) == 1)
		kco_request_abort(request, CANOPEN_ABORT_STATE);
	else if (!kco_request_accept(request))
		kco_nmt_local(node, CANOPEN_NMT_RESET_NODE);
}

TEST_F(field, case_08_the_application_refuses_or_accepts_and_resets)
{
	struct can_frame frame;

	ASSERT_EQ(0, kco_node_claim(devices.node, 0x2003, 0, NULL, vet_mode, NULL));
	PLAY("w 2003:00 01 !08000022");
	PLAY("r 2003:00 00");
	PLAY("> 609#2F03200002000000");
	ASSERT_TRUE(bus_receive(devices.bus, BUS_ANY_ID, &frame, bus_patience()));
	EXPECT_TRUE(frame.can_id == 0x589 && frame.data[0] == 0x60);
	PLAY("< 709#00");
}

TEST_F(field, case_09_cob_id_bit_30)
{
	PLAY("w 1800:01 80000189");
	PLAY("w 1800:01 00000189");
	PLAY("w 1800:02 FD");
	PLAY(START);
	PLAY("> 189#R1");
	PLAY("< 189#00");
	PLAY(TOFF);
	PLAY(TON);
	PLAY("> 189#R1");
	PLAY("none *");
}

TEST_F(field, case_10_remapping_order_and_refused_mappings)
{
	PLAY("w 1800:01 40000190 !06090030");
	PLAY(TOFF);
	PLAY("w 1A00:01 64010110 !06010000");
	PLAY("w 1A00:00 00");
	PLAY("w 1A00:01 20030008 !06040041");
	PLAY("w 1A00:01 29990008 !06020000");
	PLAY("w 1A00:01 64010110");
	PLAY("w 1A00:02 64010210");
	PLAY("w 1A00:03 64010310");
	PLAY("w 1A00:04 64010410");
	PLAY("w 1A00:05 64010510");
	PLAY("w 1A00:00 05 !06040042");
	PLAY("r 1001:00 00");
	PLAY("none *");
}

TEST_F(field, case_11_dummy_entries)
{
	PLAY(ROFF);
	PLAY("w 1600:00 00");
	PLAY("w 1600:01 00060010");
	PLAY("w 1600:02 62000108");
	PLAY("w 1600:00 02");
	PLAY(RON);
	PLAY(START);
	PLAY("> 209#AABB5A");
	PLAY("r 6200:01 5A");
	PLAY("none 089#*");
}

TEST_F(field, case_13_pdos_and_the_nmt_state)
{
	PLAY("set 6000:01 01");
	PLAY("> 209#FF");
	PLAY("r 6200:01 00");
	PLAY("none *");
	PLAY(START);
	PLAY("< 189#01");
	PLAY("> 000#0209");
	PLAY("set 6000:01 02");
	PLAY("> 609#4000100000000000");
	PLAY("none *");
}

TEST_F(field, case_15_cyclic_and_acyclic_synchronous_tpdos)
{
	PLAY(TOFF);
	PLAY("w 1800:02 03");
	PLAY(TON);
	PLAY(START);
	for (int i = 0; i < 200; i++) {
		PLAY("> 080#");
		PLAY("> 080#");
		PLAY("r 1001:00 00");
		ASSERT_TRUE(bus_silent(devices.bus, "189#*", 0));
		PLAY("> 080#");
		PLAY("< 189#00");
	}
	PLAY("w 1800:02 00");
	PLAY("> 080#");
	PLAY("ignore");
	PLAY("> 080#");
	PLAY("set 6000:01 01");
	PLAY("none *");
	PLAY("> 080#");
	PLAY("< 189#01");
	PLAY("> 080#");
	PLAY("none *");
}

TEST_F(field, case_16_an_rpdo_of_the_wrong_length)
{
	PLAY(START);
	PLAY("> 209#");
	PLAY("< 089#108211*");
	PLAY("r 6200:01 00");
	PLAY("> 209#11");
	PLAY("r 6200:01 11");
	PLAY("< 089#000000*");
	PLAY("> 209#2233");
	PLAY("r 6200:01 22");
	PLAY("< 089#208211*");
	for (int i = 0; i < 100; i++)
		PLAY("> 209#2233");
	PLAY("none 089#*");
}

TEST_F(field, case_21_cob_ids_follow_a_new_node_id)
{
	PLAY(SAVE);
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#110A000000000000");
	PLAY("< 7E4#1100000000000000");
	PLAY(LSS_STORE);
	PLAY(LSS_WAIT);
	PLAY("> 000#8209");
	PLAY("< 70A#00");
	PLAY("node 10");
	PLAY("r 1800:01 4000018A");
	PLAY("r 1014:00 0000008A");
}

TEST_F(field, case_21_a_custom_cob_id_stays_also_after_a_restart)
{
	PLAY(TOFF);
	PLAY("w 1800:01 40000456");
	PLAY(SAVE);
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#110A000000000000");
	PLAY("< 7E4#1100000000000000");
	PLAY(LSS_STORE);
	PLAY(LSS_WAIT);
	PLAY("> 000#8209");
	PLAY("< 70A#00");
	PLAY("node 10");
	PLAY("r 1800:01 40000456");
	devices_stop(self->device);
	ASSERT_NE(NULL, devices_run(NULL, FIELD_SETTINGS));
	PLAY("< 70A#00");
	PLAY("r 1800:01 40000456");
	PLAY("r 1400:01 0000020A");
}

TEST_F(field, case_20_fastscan_finds_an_unconfigured_node)
{
	devices_stop(self->device);
	PLAY("< 089#0061010000000000");
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "255")));
	PLAY("none *");
	PLAY("> 7E5#5100000000800000");
	PLAY("< 7E4#4F00000000000000");
	PLAY("> 7E5#5100000000040000");
	PLAY("none *");
	PLAY("> 7E5#5111000000000001");
	PLAY("< 7E4#4F*");
	PLAY("> 7E5#5122000000000102");
	PLAY("< 7E4#4F*");
	PLAY("> 7E5#5133000000000203");
	PLAY("< 7E4#4F*");
	PLAY("> 7E5#5144000000000300");
	PLAY("< 7E4#4F*");
	PLAY("> 7E5#1109000000000000");
	PLAY("< 7E4#1100000000000000");
	PLAY(LSS_WAIT);
	PLAY("< 709#00");
	PLAY("> 7E5#5100000000800000");
	PLAY("none *");
}

TEST_F(field, case_22_restoring_defaults_is_no_corruption)
{
	PLAY("w 1017:00 03E8");
	PLAY(SAVE);
	PLAY("w 1011:01 00000000 !08000020");
	PLAY(RESTORE);
	PLAY("r 1017:00 03E8");
	PLAY("> 000#8109");
	PLAY("<< 709#00");
	PLAY("r 1017:00 0000");
	PLAY("none 089#*");
}

TEST_F(field, case_23_a_master_reads_straight_after_the_boot_up)
{
	for (int round = 0; round < 1000; round++) {
		PLAY("> 000#8200");
		PLAY("< 709#00");
		PLAY("r 1000:00 00070191");
		PLAY("r 1018:01 00000011");
	}
}

TEST_F(field, case_23_node_id_expressions_in_either_order)
{
	ASSERT_NE(NULL,
		  devices_run(NULL, SETTINGS("id", "10", "set", "1800:1=0x40000180+$NODEID")));
	PLAY("r 1800:01 4000018A");
	PLAY("node 9");
	PLAY("r 1800:01 40000189");
}

TEST_F(field, case_28_several_nodes_on_one_host)
{
	struct bus *other = bus_create();
	struct kco_node *node9 = devices.node;

	ASSERT_NE(NULL, other);
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "9", "interface", bus_name(other))));
	ASSERT_TRUE(bus_expect(other, "709#00"));
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "11")));
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "10")));
	for (int id = 9; id <= 11; id++) {
		PLAY("node %d", id);
		PLAY("w 1017:00 0064");
	}
	PLAY(START);
	PLAY("<< 709#05");
	PLAY("ignore");
	PLAY("< 70A#7F");
	PLAY("< 70B#7F");
	PLAY("> 000#8200");
	PLAY("<< 709#00");
	PLAY("<< 70A#00");
	PLAY("<< 70B#00");
	PLAY("node 10");
	PLAY("w 1400:01 8000020A");
	PLAY("w 1400:01 00000189");
	PLAY("> 000#0100");
	ASSERT_EQ(0, kco_node_set_uint(node9, 0x6000, 1, 0x5a));
	PLAY("get 6200:01 5A");
	EXPECT_TRUE(bus_silent(other, "*", 0));
	bus_close(other);
}

TEST_HARNESS_MAIN
