// SPDX-License-Identifier: GPL-2.0-only
/*
 * The field cases that need no clock; field_timing_test.c has the others.
 * test-needs: echo-too
 */
#include "field.h"

#define WRITE_10 "> 609#210120000A000000; < 589#6001200000000000;"
#define UPLOAD_9                                                                  \
	"> 609#A40020007F000000; < 589#C600200009000000; > 609#A300000000000000;" \
	"< 589#0131323334353637; < 589#8238390000000000; > 609#A2027F0000000000;" \
	"< 589#D5C3310000000000; > 609#A100000000000000;"

FIELD_CASE(case_01_expedited_write_without_a_size,
	   "> 609#221710006400AAAA; < 589#6017100000000000; r 1017:0 0064")

FIELD_CASE(case_02_a_string_has_its_real_length,
	   WRITE_10 "> 609#0041424344454647; < 589#2000000000000000; > 609#1948494A00000000;"
		    "< 589#3000000000000000; > 609#4001200000000000; < 589#410120000A000000;"
		    "> 609#6000000000000000; < 589#0041424344454647; > 609#7000000000000000;"
		    "< 589#1948494A00000000")

FIELD_CASE(case_03_the_crc_variant, "w 2000:0 '123456789;" UPLOAD_9 "none *")

FIELD_CASE(case_04_a_segment_is_lost_in_a_block_download,
	   "> 609#C600200014000000; < 589#A40020007F000000; > 609#0141424344454647;"
	   "> 609#834F505152535400; < 589#A2017F0000000000; > 609#0148494A4B4C4D4E;"
	   "> 609#824F505152535400; < 589#A2027F0000000000; > 609#C534100000000000;"
	   "< 589#A100000000000000; r 2000:0 'ABCDEFGHIJKLMNOPQRST")

TEST_F(field, case_05_a_request_straight_after_a_block_upload)
{
	PLAY("w 2000:0 '123456789");
	for (int round = 0; round < 1000; round++)
		PLAY(UPLOAD_9 "r 1000:0 00070191; > 609#A40020007F000000; < 589#C6*;"
			      "> 609#8000200000000008; r 1000:0 00070191");
}

/* Without a CRC, so that the test needs none of its own. Any stray reply breaks the sequence. */
static bool download_block(const uint8_t *data, uint32_t size)
{
	struct can_frame segment = { .can_id = 0x609, .len = 8 };
	uint32_t done = 0, len = 0, seq = 0;

	if (!play("> 609#C2002000%08X; < 589#A00020007F000000", __builtin_bswap32(size)))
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
	return play("> 609#%02X00000000000000; < 589#A100000000000000", 0xc1 | (7 - len) << 2);
}

TEST_F(field, case_06_block_downloads_of_one_and_many_sub_blocks)
{
	static const uint32_t sizes[] = { 10, 7, 888, 889, 890, 1778, 100000 };
	static uint8_t out[100000], in[sizeof(out)];

	PLAY("w 2000:0 '123456789;" UPLOAD_9);
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		size_t size = sizeof(in);

		fixture_fill(out, sizes[i], i + 1);
		ASSERT_TRUE(download_block(out, sizes[i]));
		ASSERT_EQ(0, sdo_read(devices.bus, 9, 0x2000, 0, in, &size));
		EXPECT_TRUE(size == sizes[i] && !memcmp(in, out, size));
	}
	PLAY("> 609#8000200000000008; none *");
}

FIELD_CASE(case_07_overlapping_transfers_and_a_wrong_toggle,
	   WRITE_10 "r 1000:0 00070191;" WRITE_10
		    "> 609#1041424344454647; < 589#8001200000000305; r 2001:0 'unnamed")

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
	PLAY("w 2003:0 01 !08000022; r 2003:0 00; > 609#2F03200002000000");
	ASSERT_TRUE(bus_receive(devices.bus, BUS_ANY_ID, &frame, bus_patience()));
	EXPECT_TRUE(frame.can_id == 0x589 && frame.data[0] == 0x60);
	PLAY("< 709#00");
}

FIELD_CASE(case_09_cob_id_bit_30, "w 1800:1 80000189; w 1800:1 00000189; w 1800:2 FD;" START
				  "> 189#R1; < 189#00;" TOFF TON "> 189#R1; none *")

FIELD_CASE(case_10_remapping_order_and_refused_mappings,
	   "w 1800:1 40000190 !06090030;" TOFF "w 1A00:1 64010110 !06010000; w 1A00:0 00;"
	   "w 1A00:1 20030008 !06040041; w 1A00:1 29990008 !06020000; w 1A00:1 64010110;"
	   "w 1A00:2 64010210; w 1A00:3 64010310; w 1A00:4 64010410; w 1A00:5 64010510;"
	   "w 1A00:0 05 !06040042; r 1001:0 00; none *")

FIELD_CASE(case_11_dummy_entries,
	   ROFF "w 1600:0 00; w 1600:1 00060010; w 1600:2 62000108; w 1600:0 02;" RON START
		"> 209#AABB5A; r 6200:1 5A; none 089#*")

FIELD_CASE(case_13_pdos_and_the_nmt_state,
	   "set 6000:1 01; > 209#FF; r 6200:1 00; none *;" START "< 189#01; > 000#0209;"
	   "set 6000:1 02; > 609#4000100000000000; none *")

TEST_F(field, case_15_cyclic_and_acyclic_synchronous_tpdos)
{
	PLAY(TOFF "w 1800:2 03;" TON START);
	for (int i = 0; i < 200; i++) {
		PLAY("> 080#; > 080#; r 1001:0 00");
		ASSERT_TRUE(bus_silent(devices.bus, "189#*", 0));
		PLAY("> 080#; < 189#00");
	}
	PLAY("w 1800:2 00; > 080#; drain; > 080#; set 6000:1 01; none *; > 080#; < 189#01; > 080#;"
	     "none *");
}

TEST_F(field, case_16_an_rpdo_of_the_wrong_length)
{
	PLAY(START "> 209#; < 089#108211*; r 6200:1 00; > 209#11; r 6200:1 11; < 089#000000*;"
		   "> 209#2233; r 6200:1 22; < 089#208211*");
	for (int i = 0; i < 100; i++)
		PLAY("> 209#2233");
	PLAY("none 089#*");
}

FIELD_CASE(case_21_cob_ids_follow_a_new_node_id,
	   SAVE LSS_CONFIGURE "> 7E5#110A000000000000; < 7E4#1100000000000000;" LSS_STORE LSS_WAIT
			      "> 000#8209; < 70A#00; id 10; r 1800:1 4000018A; r 1014:0 0000008A")

TEST_F(field, case_21_a_custom_cob_id_stays_also_after_a_restart)
{
	PLAY(TOFF "w 1800:1 40000456;" SAVE LSS_CONFIGURE
		  "> 7E5#110A000000000000; < 7E4#1100000000000000;" LSS_STORE LSS_WAIT
		  "> 000#8209; < 70A#00; id 10; r 1800:1 40000456");
	devices_stop(self->device);
	ASSERT_NE(NULL, devices_run(NULL, FIELD_SETTINGS));
	PLAY("< 70A#00; r 1800:1 40000456; r 1400:1 0000020A");
}

TEST_F(field, case_20_fastscan_finds_an_unconfigured_node)
{
	devices_stop(self->device);
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "255")));
	PLAY("none *; > 7E5#5100000000800000; < 7E4#4F00000000000000; > 7E5#5100000000040000; none *;"
	     "> 7E5#5111000000000001; < 7E4#4F*; > 7E5#5122000000000102; < 7E4#4F*;"
	     "> 7E5#5133000000000203; < 7E4#4F*; > 7E5#5144000000000300; < 7E4#4F*;"
	     "> 7E5#1109000000000000; < 7E4#1100000000000000;" LSS_WAIT
	     "< 709#00; > 7E5#5100000000800000; none *");
}

FIELD_CASE(case_22_restoring_defaults_is_no_corruption,
	   "w 1017:0 03E8;" SAVE "w 1011:1 00000000 !08000020;" RESTORE
	   "r 1017:0 03E8; > 000#8109; << 709#00; r 1017:0 0000; none 089#*")

TEST_F(field, case_23_a_master_reads_straight_after_the_boot_up)
{
	for (int round = 0; round < 1000; round++)
		PLAY("> 000#8200; < 709#00; r 1000:0 00070191; r 1018:1 00000011");
}

TEST_F(field, case_23_node_id_expressions_in_either_order)
{
	ASSERT_NE(NULL,
		  devices_run(NULL, SETTINGS("id", "10", "set", "1800:1=0x40000180+$NODEID")));
	PLAY("r 1800:1 4000018A; id 9; r 1800:1 40000189");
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
	for (int id = 9; id <= 11; id++)
		PLAY("id %d; w 1017:0 0064", id);
	PLAY(START
	     "<< 709#05; drain; < 70A#7F; < 70B#7F; > 000#8200; << 709#00; << 70A#00; << 70B#00;"
	     "id 10; w 1400:1 8000020A; w 1400:1 00000189; > 000#0100");
	ASSERT_EQ(0, kco_node_set_uint(node9, 0x6000, 1, 0x5a));
	PLAY("get 6200:1 5A");
	EXPECT_TRUE(bus_silent(other, "*", 0));
	bus_close(other);
}

TEST_HARNESS_MAIN
