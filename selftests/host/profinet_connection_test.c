// SPDX-License-Identifier: GPL-2.0-only
/* PROFINET's IO connection on a fake clock: start-up, cyclic data, diagnoses and its ends. */
#include "harness.h"
#include "profinet_fake.h"

#define SAFE  7
#define CYCLE 8

static struct pn_plc *const plc = &pn_fake.plc, *const other = &pn_fake.other;

static uint64_t set_point(void)
{
	return fake_node_output(5, 0x2540, 1);
}

/* Node 5 runs, and has the set-point 0x1234 from a running PLC. */
static bool run_plant(void)
{
	fake_node_boot(5);
	pn_plc_set(plc, 3, 0x1234);
	if (!pn_plc_start(plc, "valves"))
		return false;
	pn_fake_pass(2 * CYCLE);
	fake_node_input(5, 0x2500, 1, 0x11223344);
	pn_fake_pass(2 * CYCLE);
	return set_point() == 0x1234;
}

/* Let the PLC send one more frame, and then none. */
static void die(void)
{
	pn_plc_cycle(plc);
	plc->sending = false;
}

TEST(process_data_flows_in_each_class_and_byte_order)
{
	for (unsigned int variant = 0; variant < 4; variant++) {
		pn_fake_open(PN_FAKE_IMAGE);
		plc->rt_class = 1 + variant % 2;
		plc->big_endian = variant / 2;
		ASSERT_TRUE(run_plant());
		EXPECT_EQ(!plc->big_endian, plc->answer.little);
		EXPECT_EQ(plc->frame_id[PN_INPUT] + 1, plc->frame_id[PN_OUTPUT]);
		EXPECT_EQ(0x11223344, pn_plc_get(plc, 2));
		EXPECT_TRUE(pn_plc_good(plc, 0) && pn_plc_good(plc, 1) && pn_plc_good(plc, 2));
		EXPECT_TRUE(pn_plc_consumed(plc, 1) && pn_plc_consumed(plc, 3));
		EXPECT_EQ(0x35, plc->data_status);
		pn_fake_close();
	}
}

TEST(slot_1_has_the_status_and_the_control_word)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	EXPECT_EQ(kci_get_le(kci_image_bytes(pn_fake.pn->frontend.gateway, KCI_INPUT,
					     KCI_LITTLE_ENDIAN),
			     KCI_IMAGE_HEADER),
		  pn_plc_get(plc, 1));
	EXPECT_NE(0, pn_plc_get(plc, 1));
	fake_deeds();
	pn_plc_set(plc, 1, 0x8109);
	pn_fake_pass(5 * CYCLE);
	EXPECT_STREQ("nmt 81 9;", fake_deeds());
}

TEST(inputs_are_sent_each_cycle_and_a_stall_keeps_the_phase)
{
	unsigned int frames;
	uint16_t counter;

	pn_fake_open(PN_FAKE_IMAGE);
	plc->watchdog_factor = 10;
	ASSERT_TRUE(run_plant());
	frames = plc->input_frames;
	ASSERT_TRUE(PN_AWAIT(plc, plc->input_frames > frames));
	counter = plc->input_counter;
	pn_fake_pass(1000 * CYCLE);
	EXPECT_EQ(frames + 1001, plc->input_frames);
	EXPECT_EQ((uint16_t)(counter + 1000 * 256), plc->input_counter);

	fake.now += (3 * CYCLE + 1) * KCI_NS_PER_MS;
	pn_fake_pass(CYCLE - 2);
	EXPECT_EQ(frames + 1002, plc->input_frames);
	pn_fake_pass(1);
	EXPECT_EQ(frames + 1003, plc->input_frames);
	EXPECT_EQ((uint16_t)(counter + 1004 * 256), plc->input_counter);
}

TEST(nothing_is_good_before_prm_end_and_no_output_counts_before_application_ready)
{
	pn_fake_open(PN_FAKE_IMAGE);
	fake_node_boot(5);
	pn_plc_set(plc, 3, 0x1234);
	plc->ignores_ready = true;
	ASSERT_EQ(0, pn_plc_connect(plc));
	pn_fake_pass(2 * CYCLE);
	EXPECT_NE(0, plc->input_frames);
	EXPECT_FALSE(pn_plc_good(plc, 1) || pn_plc_consumed(plc, 3));
	ASSERT_EQ(0, pn_plc_prm_end(plc));
	ASSERT_TRUE(PN_AWAIT(plc, plc->ready_calls));
	EXPECT_TRUE(pn_plc_good(plc, 1) && pn_plc_consumed(plc, 3));
	EXPECT_EQ(0xdd814006, pn_plc_prm_end(plc));

	pn_fake_pass(7999);
	EXPECT_EQ(4, plc->ready_calls);
	EXPECT_NE(0x1234, set_point());
	EXPECT_EQ(0, plc->abort_code);
	pn_fake_pass(1);
	EXPECT_EQ(PN_ABORT_NOT_READY, plc->abort_code);
}

TEST(a_plc_in_stop_is_idle_and_its_outputs_are_safe)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	plc->stopped = true;
	pn_fake_pass(100 * CYCLE);
	EXPECT_EQ(SAFE, set_point());
	EXPECT_EQ(KCI_CONTROLLER_IDLE, pn_fake.pn->frontend.controller);
	plc->stopped = false;
	pn_fake_pass(CYCLE);
	EXPECT_EQ(0x1234, set_point());
}

TEST(an_output_with_a_bad_provider_status_is_safe_while_the_rest_run)
{
	pn_fake_open(PN_FAKE_IMAGE);
	pn_plc_set(plc, 5, 9);
	ASSERT_TRUE(run_plant());
	pn_plc_module(plc, 3)->output_bad = true;
	pn_fake_pass(2 * CYCLE);
	EXPECT_EQ(SAFE, set_point());
	EXPECT_EQ(9, fake_node_output(5, 0x2541, 1));
	EXPECT_TRUE(pn_plc_consumed(plc, 3));
}

TEST(the_watchdog_ends_the_connection_after_three_cycles)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	die();
	pn_fake_pass(3 * CYCLE - 1);
	EXPECT_EQ(0x1234, set_point());
	pn_fake_pass(1);
	fake_run();
	EXPECT_EQ(SAFE, set_point());
	EXPECT_EQ(PN_ABORT_WATCHDOG, plc->abort_code);
	EXPECT_EQ(KCI_CONTROLLER_ABSENT, pn_fake.pn->frontend.controller);
	EXPECT_TRUE(run_plant());
}

TEST(repeated_old_and_foreign_frames_are_no_commands)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	pn_plc_set(plc, 3, 0x666);
	plc->counter -= 256;
	pn_plc_cycle(plc);
	plc->counter -= 512;
	pn_plc_cycle(plc);
	plc->counter += 256;
	plc->mac[0] = 4;
	pn_plc_cycle(plc);
	plc->mac[0] = 2;
	plc->frame_size[PN_OUTPUT]++;
	pn_plc_cycle(plc);
	plc->frame_size[PN_OUTPUT]--;
	EXPECT_EQ(0x1234, set_point());
	pn_plc_cycle(plc);
	EXPECT_EQ(0x666, set_point());
}

TEST(a_frame_that_waited_through_a_long_stall_is_no_command)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	fake.now += 6 * CYCLE * KCI_NS_PER_MS;
	pn_plc_cycle(plc);
	pn_fake_settle();
	EXPECT_EQ(SAFE, set_point());
	EXPECT_EQ(PN_ABORT_WATCHDOG, plc->abort_code);
}

TEST(release_an_error_frame_and_a_lost_link_end_the_connection)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	plc->session_key++;
	EXPECT_EQ(0xdc812806, pn_plc_release(plc));
	plc->session_key--;
	EXPECT_EQ(0, pn_plc_release(plc));
	EXPECT_EQ(SAFE, set_point());
	EXPECT_EQ(0xdc814005, pn_plc_release(plc));

	ASSERT_TRUE(run_plant());
	pn_plc_send_hex(plc, PN_ETHERTYPE, "FE01 0001 0000 14 01 FFFE FFFE 0004 CF81FD0D");
	pn_fake_settle();
	EXPECT_EQ(SAFE, set_point());
	EXPECT_EQ(PN_ABORT_BY_PEER, plc->abort_code);

	ASSERT_TRUE(run_plant());
	pn_fake.link.running = false;
	kci_pn_link_changed(pn_fake.pn, &pn_fake.link);
	pn_fake_settle();
	EXPECT_EQ(SAFE, set_point());
}

TEST(a_start_up_that_stalls_times_out)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_EQ(0, pn_plc_connect(plc));
	plc->sending = false;
	fake.now += 99000 * KCI_NS_PER_MS;
	EXPECT_STREQ("", pn_plc_read(plc, 0, 1, PN_INDEX_KEEP_ALIVE));
	fake.now += 99999 * KCI_NS_PER_MS;
	pn_fake_settle();
	EXPECT_EQ(0, plc->abort_code);
	pn_fake_pass(1);
	EXPECT_EQ(PN_ABORT_TIMEOUT, plc->abort_code);
}

TEST(a_restarted_plc_takes_its_old_place_and_another_is_refused)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	EXPECT_EQ(0xdb814004, pn_plc_connect(other));
	memcpy(other->uuid, plc->uuid, PN_UUID);
	EXPECT_EQ(0xdf814005, pn_plc_write_field(other, KCO_GATEWAY_TARGET, 0));
	EXPECT_EQ(0x1234, set_point());

	plc->call.activity[PN_UUID - 1]++;
	plc->call.sequence = 0;
	ASSERT_EQ(0, pn_plc_connect(plc));
	pn_fake_pass(2 * CYCLE);
	EXPECT_EQ(SAFE, set_point());
	ASSERT_EQ(0, pn_plc_prm_end(plc));
	pn_fake_pass(3 * CYCLE);
	EXPECT_EQ(0x1234, set_point());
}

TEST(the_keys_allow_and_controller_hold)
{
	pn_fake_open(PN_FAKE_IMAGE, "allow=172.16.2.100");
	EXPECT_EQ(PN_SILENCE, pn_plc_connect(other));
	EXPECT_TRUE(run_plant());
	pn_fake_close();

	pn_fake_open(PN_FAKE_IMAGE, "controller=172.16.2.100");
	EXPECT_EQ(0xdb814004, pn_plc_connect(other));
	EXPECT_TRUE(run_plant());
}

TEST(a_read_only_gateway_gives_inputs_and_takes_no_outputs)
{
	pn_fake_open(PN_FAKE_IMAGE, "read-only=yes");
	pn_plc_set(plc, 1, 0x8109);
	EXPECT_FALSE(run_plant());
	EXPECT_EQ(0x11223344, pn_plc_get(plc, 2));
	EXPECT_FALSE(pn_plc_consumed(plc, 3));
	EXPECT_EQ(NULL, strstr(fake_deeds(), "nmt 81 9"));
	EXPECT_EQ(0xdf80b600, pn_plc_write_field(plc, KCO_GATEWAY_CONTROL_MODE, 1));
}

TEST(modules_that_differ_are_listed_and_stay_bad_while_the_rest_run)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_EQ(0, pn_plc_connect(plc));
	EXPECT_STREQ("none", pn_plc_block(plc, PN_BLOCK_MODULE_DIFF));
	pn_plc_module(plc, 2)->ident++;
	pn_plc_module(plc, 5)->module_ident += 0x10000;
	pn_plc_module(plc, 4)->slot = 9;
	pn_plc_set(plc, 5, 9);
	ASSERT_EQ(0, pn_plc_connect(plc));
	EXPECT_STREQ("00 01 00 00 00 00 00 03 "
		     "00 02 25 00 01 05 00 02 00 01 00 01 00 00 00 07 90 00 "
		     "00 09 00 00 00 00 00 00 00 00 "
		     "00 05 25 41 01 85 00 01 00 01 00 01 00 00 00 05 90 00",
		     pn_plc_block(plc, PN_BLOCK_MODULE_DIFF));
	ASSERT_TRUE(run_plant());
	EXPECT_FALSE(pn_plc_good(plc, 2) || pn_plc_good(plc, 9) || pn_plc_consumed(plc, 5));
	EXPECT_EQ(0, pn_plc_get(plc, 2));
	EXPECT_EQ(0, fake_node_output(5, 0x2541, 1));
}

TEST(a_bad_connect_is_refused_by_block_and_field)
{
	/* The AR block has 61 bytes, and the input CR's lists begin 50 bytes into the next. */
	static const struct {
		size_t at;
		uint16_t value;
		uint32_t status;
	} faults[] = {
		{ 0, 0x0199, 0xdb814001 },
		{ 4, 0x0200, 0xdb810101 },
		{ 6, 2, 0xdb810104 },
		{ 50, 0x0111, 0xdb810109 },
		{ 52, 0, 0xdb81010a },
		{ 56, 200, 0xdb810101 },
		{ 61, 0x010b, 0xdb814002 },
		{ 61 + 6, 3, 0xdb810204 },
		{ 61 + 14, 3, 0xdb810207 },
		{ 61 + 16, 39, 0xdb810208 },
		{ 61 + 16, 1441, 0xdb810208 },
		{ 61 + 18, 0xc000, 0xdb810209 },
		{ 61 + 20, 0, 0xdb81020a },
		{ 61 + 22, 0, 0xdb81020b },
		{ 61 + 34, 0, 0xdb810210 },
		{ 61 + 34, 241, 0xdb810210 },
		{ 61 + 54, 7, 0xdb810217 },
		{ 61 + 56, 40, 0xdb810218 },
		{ 61 + 56, 1, 0xdb810218 },
		{ 61 + 90, 2, 0xdb81021b },
		{ 61 + 94, 0xffff, 0xdb81021c },
	};
	uint8_t request[1024];

	pn_fake_open(PN_FAKE_IMAGE);
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		struct kci_out out = KCI_OUT(request);

		pn_plc_put_connect(plc, &out);
		kci_out_patch_be(&out, faults[i].at, 2, faults[i].value);
		EXPECT_EQ(faults[i].status, pn_plc_call(plc, PN_CONNECT, &out)) TH_LOG("%zu", i);
		EXPECT_EQ(0, pn_plc_blocks(plc).left);
	}
	EXPECT_EQ(0, plc->input_frames);
}

TEST(a_lost_node_is_bad_and_has_a_diagnosis_until_it_is_back)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	fake_node_lose(5);
	pn_fake_pass(2 * CYCLE);
	EXPECT_FALSE(pn_plc_good(plc, 2));
	EXPECT_TRUE(pn_plc_good(plc, 1) && pn_plc_good(plc, 4));
	EXPECT_EQ(0x15, plc->data_status);
	EXPECT_EQ(3, plc->alarm_frames);
	EXPECT_EQ(PN_ALARM_DIAGNOSIS, plc->alarm_type);
	EXPECT_STREQ(
		"00 10 00 16 01 01 00 00 00 00 00 02 00 01 80 00 08 00 80 00 80 00 08 00 00 09",
		pn_plc_read(plc, 2, 1, 0x800a));
	EXPECT_STREQ("", pn_plc_read(plc, 4, 1, 0xc00c));
	EXPECT_EQ(3 * 3 * 26 - 1, strlen(pn_plc_read(plc, 0, 1, PN_INDEX_DEVICE_DIAGNOSIS)));

	fake_node_boot(5);
	fake_node_input(5, 0x2500, 1, 1);
	pn_fake_pass(2 * CYCLE);
	EXPECT_TRUE(pn_plc_good(plc, 2));
	EXPECT_EQ(0x35, plc->data_status);
	EXPECT_EQ(6, plc->alarm_frames);
	EXPECT_EQ(PN_ALARM_DIAGNOSIS_GONE, plc->alarm_type);
	EXPECT_STREQ("", pn_plc_read(plc, 0, 1, PN_INDEX_DEVICE_DIAGNOSIS));
}

TEST(an_earlier_fault_is_in_application_ready_and_not_in_an_alarm)
{
	pn_fake_open("node=5", "input=5/2500:1,u32");
	fake_node_boot(5);
	fake_node_lose(5);
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_STREQ("81 04 00 1C 01 00 00 01 00 00 00 00 00 01 "
		     "00 02 25 00 01 05 00 02 00 01 00 01 00 00 00 07 80 40",
		     fb_format(plc->ready + 52, plc->ready_size - 52));
	pn_fake_pass(2 * CYCLE);
	EXPECT_EQ(0, plc->alarm_frames);
	fake_node_boot(5);
	pn_fake_pass(2 * CYCLE);
	EXPECT_EQ(PN_ALARM_DIAGNOSIS_GONE, plc->alarm_type);
}

TEST(an_alarm_is_repeated_and_then_ends_the_connection)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(run_plant());
	plc->ignores_alarms = true;
	fake_node_lose(5);
	pn_fake_settle();
	pn_fake_pass(39999);
	EXPECT_EQ(4, plc->alarm_frames);
	EXPECT_EQ(2, plc->alarm_slot);
	EXPECT_EQ(0, plc->abort_code);
	pn_fake_pass(1);
	EXPECT_EQ(PN_ABORT_ALARM, plc->abort_code);
}

TEST_HARNESS_MAIN
