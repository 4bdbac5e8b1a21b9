// SPDX-License-Identifier: GPL-2.0-only
/* The process image: its layout, live and stale inputs, and commanded, safe and held outputs. */
#include <math.h>

#include "gateway_plc.h"
#include "harness.h"

#define FLOW	  "5/2500:1"
#define POLLED	  "5/2501:1"
#define SET_POINT "5/2540:1"
#define BY_SDO	  "5/2541:1"
#define HELD	  "5/2542:1"

#define FLOW_ENTRY	5, 0x2500, 1
#define POLLED_ENTRY	5, 0x2501, 1
#define SET_POINT_ENTRY 5, 0x2540, 1
#define BY_SDO_ENTRY	5, 0x2541, 1
#define HELD_ENTRY	5, 0x2542, 1

#define TWELVE_AND_A_HALF 0x41480000
#define STALE_FLAG	  (KCI_STATUS_STALE << 8 * KCI_STATUS_FLAGS)

static bool flow_is_nan(void)
{
	return isnan(kci_bits_to_real(plc_read(FLOW), sizeof(float)));
}

FIXTURE(image){};

FIXTURE_SETUP(image)
{
	ASSERT_EQ(0, fake_configure("node=5", "input=" FLOW ",real32", "input=" POLLED ",u16",
				    "input=5/state", "input=5/emcy", "output=" SET_POINT ",u32=7",
				    "output=" BY_SDO ",u8=3", "output=" HELD ",u16", NULL));
	fake_define(FLOW_ENTRY, 4, TWELVE_AND_A_HALF);
	fake_define(POLLED_ENTRY, 2, 99)->unmappable = true;
	fake_define(HELD_ENTRY, 2, 55);
	fake_entry(BY_SDO_ENTRY)->unmappable = true;
	ASSERT_EQ(0, fake_start());
	fake_node_boot(5);
	plc_enter(KCI_CONTROLLER_RUNNING);
	ASSERT_EQ(STATUS_FINE, plc_read("status"));
}

FIXTURE_TEARDOWN(image)
{
	fake_close();
}

static void command_all(void)
{
	plc_write(SET_POINT, 42);
	plc_write(BY_SDO, 43);
	plc_write(HELD, 44);
}

/* Return: the node's three outputs, as "7 3 55". */
static const char *outputs(void)
{
	static char text[64];

	snprintf(text, sizeof(text), "%d %d %d", (int)fake_node_output(SET_POINT_ENTRY),
		 (int)fake_node_output(BY_SDO_ENTRY), (int)fake_node_output(HELD_ENTRY));
	return text;
}

TEST_F(image, values_keep_their_order_and_are_aligned_to_their_size)
{
	uint32_t signature = kci_image_signature(&fake.gateway);

	ASSERT_EQ(0, fake_configure("input=5/state", "input=5/2000,u64", "input=5/2001,boolean",
				    "input=5/2002,i24", "input=5/emcy", "node=5", NULL));
	EXPECT_EQ(4, plc_value(KCI_INPUT, "5/state")->offset);
	EXPECT_EQ(8, plc_value(KCI_INPUT, "5/2000:0")->offset);
	EXPECT_EQ(16, plc_value(KCI_INPUT, "5/2001:0")->offset);
	EXPECT_EQ(20, plc_value(KCI_INPUT, "5/2002:0")->offset);
	EXPECT_EQ(24, plc_value(KCI_INPUT, "5/emcy")->offset);
	EXPECT_EQ(26, kci_image_size(&fake.gateway, KCI_INPUT));
	EXPECT_EQ(4, kci_image_size(&fake.gateway, KCI_OUTPUT));
	EXPECT_NE(signature, kci_image_signature(&fake.gateway));
}

TEST_F(image, a_number_of_three_bytes_is_widened_on_the_way_in_and_limited_on_the_way_out)
{
	ASSERT_EQ(0, fake_configure("node=5", "input=5/2000,i24", "output=5/2001,i24=0",
				    "output=5/2002,u24=0", "output=5/2003,boolean=0", NULL));
	ASSERT_EQ(0, fake_start());
	fake_node_boot(5);
	plc_enter(KCI_CONTROLLER_RUNNING);
	fake_node_input(5, 0x2000, 0, 0xfffffe);
	EXPECT_EQ(0xfffffffe, plc_read("5/2000:0"));
	plc_write("5/2001:0", 0x01000000);
	EXPECT_EQ(0x7fffff, fake_node_output(5, 0x2001, 0));
	plc_write("5/2001:0", 0x80000000);
	EXPECT_EQ(0x800000, fake_node_output(5, 0x2001, 0));
	plc_write("5/2002:0", 0x01000000);
	EXPECT_EQ(0xffffff, fake_node_output(5, 0x2002, 0));
	plc_write("5/2003:0", 0x80);
	EXPECT_EQ(1, fake_node_output(5, 0x2003, 0));
}

TEST_F(image, a_pdo_brings_its_input_at_once_and_the_others_are_polled)
{
	EXPECT_EQ(TWELVE_AND_A_HALF, plc_read(FLOW));
	fake_node_input(FLOW_ENTRY, 1);
	fake_node_input(POLLED_ENTRY, 2);
	EXPECT_EQ(1, plc_read(FLOW));
	fake_pass(KCI_POLL_MS * MS - 1);
	EXPECT_EQ(99, plc_read(POLLED));
	fake_pass(1);
	EXPECT_EQ(2, plc_read(POLLED));
}

TEST_F(image, an_input_whose_pdo_is_overdue_is_read_by_sdo)
{
	fake_entry(FLOW_ENTRY)->value = 1;
	fake_pass(3 * KCI_HEARTBEAT_MS * MS - 1);
	EXPECT_EQ(TWELVE_AND_A_HALF, plc_read(FLOW));
	fake_pass(1);
	EXPECT_EQ(1, plc_read(FLOW));
}

TEST_F(image, an_input_that_the_node_refuses_is_stale_and_the_others_stay_live)
{
	fake_define(POLLED_ENTRY, 0, 0);
	fake_pass(KCI_POLL_MS * MS);
	EXPECT_EQ(0, plc_read(POLLED));
	EXPECT_EQ(TWELVE_AND_A_HALF, plc_read(FLOW));
	EXPECT_EQ(KCI_STATE_STALE, plc_read("5/state"));
	EXPECT_EQ(STATUS_FINE | STALE_FLAG, plc_read("status"));

	fake_define(POLLED_ENTRY, 2, 98);
	fake_pass(KCI_POLL_MS * MS);
	EXPECT_EQ(98, plc_read(POLLED));
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(image, a_lost_node_has_stale_inputs_and_is_named_in_the_status)
{
	fake_node_lose(5);
	EXPECT_TRUE(flow_is_nan());
	EXPECT_EQ(0, plc_read(POLLED));
	EXPECT_EQ(KCI_STATE_MISSING, plc_read("5/state"));
	EXPECT_EQ(0x05040505, plc_read("status"));
	EXPECT_STREQ("node 5 has failed", fake.alarm);
}

TEST_F(image, the_status_has_the_state_of_the_bus)
{
	fake.self.bus = KCI_BUS_ERROR_PASSIVE;
	fake_run();
	EXPECT_EQ(0x00010500, plc_read("status"));
	fake.self.bus = KCI_BUS_DOWN;
	fake_run();
	EXPECT_EQ(0x05070505, plc_read("status"));
	EXPECT_TRUE(flow_is_nan());
	fake.self.bus = KCI_BUS_FINE;
	fake_run();
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
	EXPECT_EQ(TWELVE_AND_A_HALF, plc_read(FLOW));
}

TEST_F(image, inputs_are_read_again_after_lost_events)
{
	fake_entry(FLOW_ENTRY)->value = 1;
	kci_nodes_resync(&fake.gateway);
	EXPECT_TRUE(flow_is_nan());
	fake_run();
	EXPECT_EQ(1, plc_read(FLOW));
}

TEST_F(image, the_last_emcy_stands_until_the_next_or_a_boot)
{
	fake_node_emcy(5, 0x4200);
	fake_pass(5000 * MS);
	EXPECT_EQ(0x4200, plc_read("5/emcy"));
	fake_node_emcy(5, 0);
	EXPECT_EQ(0, plc_read("5/emcy"));
	fake_node_emcy(5, 0x5000);
	fake_node_boot(5);
	EXPECT_EQ(0, plc_read("5/emcy"));
}

TEST_F(image, without_a_command_an_output_is_safe_or_keeps_what_the_node_has)
{
	EXPECT_STREQ("7 3 55", outputs());
	EXPECT_EQ(55, plc_shown(KCI_OUTPUT, HELD));
	plc_write(SET_POINT, 42);
	EXPECT_STREQ("42 3 55", outputs());
}

TEST_F(image, outputs_go_safe_when_the_controller_stops_or_is_lost_and_stay_so)
{
	for (enum kci_controller_state state = 0; state < KCI_CONTROLLER_RUNNING; state++) {
		command_all();
		EXPECT_STREQ("42 43 44", outputs());
		plc_enter(state);
		EXPECT_STREQ("7 3 44", outputs());
		EXPECT_EQ(7, plc_shown(KCI_OUTPUT, SET_POINT));
		command_all();
		plc_enter(KCI_CONTROLLER_RUNNING);
		EXPECT_STREQ("7 3 44", outputs());
	}
}

TEST_F(image, a_second_front_end_gets_the_outputs_only_when_the_first_has_gone)
{
	struct kci_frontend *second = fake.gateway.frontends[1];

	command_all();
	EXPECT_EQ(-EBUSY, kci_controller_claim(second, NULL, "other"));
	kci_controller_report(second, KCI_CONTROLLER_RUNNING);
	kci_outputs_write(second, 4, "\1\0\0\0", 4, KCI_LITTLE_ENDIAN);
	kci_controller_release(second);
	EXPECT_STREQ("42 43 44", outputs());
	plc_enter(KCI_CONTROLLER_ABSENT);
	EXPECT_EQ(0, kci_controller_claim(second, NULL, "other"));
}

TEST_F(image, a_command_that_is_repeated_is_written_by_sdo_once)
{
	unsigned int before = fake_entry(BY_SDO_ENTRY)->sdo_writes;

	for (int cycle = 0; cycle < 10; cycle++)
		plc_write(BY_SDO, 43);
	EXPECT_EQ(before + 1, fake_entry(BY_SDO_ENTRY)->sdo_writes);
}

TEST_F(image, no_command_outlives_a_boot_or_a_cable_break)
{
	command_all();
	fake_node_boot(5);
	EXPECT_STREQ("7 3 55", outputs());
	command_all();
	fake_node_cut(5, true);
	fake_node_cut(5, false);
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, plc_read("5/state"));
	EXPECT_STREQ("7 3 44", outputs());
}

TEST_F(image, a_command_for_a_missing_node_does_not_wait_for_its_return)
{
	fake_node_lose(5);
	command_all();
	fake_pass(60000 * MS);
	fake_node_boot(5);
	EXPECT_STREQ("7 3 55", outputs());
}

TEST_F(image, no_command_outlives_a_moment_out_of_operational)
{
	command_all();
	fake_node_enter(5, CANOPEN_STATE_PRE_OPERATIONAL);
	fake_node_enter(5, CANOPEN_STATE_OPERATIONAL);
	EXPECT_STREQ("7 3 44", outputs());
}

TEST_F(image, the_safe_values_are_written_before_a_stop)
{
	static const unsigned int targets[] = { 5, KCO_CONTROL_ALL, KCO_CONTROL_GATEWAY };

	for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
		command_all();
		ASSERT_STREQ("42 43 44", outputs());
		plc_command(CANOPEN_NMT_STOP, targets[i]);
		EXPECT_STREQ("7 3 44", outputs());
		EXPECT_EQ(targets[i] != KCO_CONTROL_GATEWAY,
			  fake_node(5)->state == CANOPEN_STATE_STOPPED);
		EXPECT_EQ(targets[i] != 5, fake.self.state == CANOPEN_STATE_STOPPED);
		plc_command(CANOPEN_NMT_START, KCO_CONTROL_ALL);
		ASSERT_EQ(STATUS_FINE, plc_read("status"));
	}
}

TEST_F(image, a_node_that_does_not_take_its_safe_values_delays_only_the_gateways_stop)
{
	command_all();
	fake_node(5)->cut_off = true;
	fake_deeds();
	plc_command(CANOPEN_NMT_STOP, KCO_CONTROL_ALL);
	EXPECT_NE(NULL, strstr(fake_deeds(), "nmt 02 9;"));
	fake_pass(1500 * MS);
	EXPECT_NE(NULL, strstr(fake_deeds(), "nmt 02 others;nmt 02 self;"));
}

TEST_F(image, a_routed_write_changes_a_held_output_and_not_one_that_has_a_safe_value)
{
	kci_route_set_number(&fake.gateway.route, NULL, KCO_GATEWAY_LENGTH, 2);
	kci_route_set_number(&fake.gateway.route, NULL, KCO_GATEWAY_VALUE, 66);
	plc_call(KCO_ROUTE_TARGET(0x2542, 1, 5) | KCO_ROUTE_WRITE);
	fake_run();
	kci_route_set_number(&fake.gateway.route, NULL, KCO_GATEWAY_LENGTH, 4);
	plc_call(KCO_ROUTE_TARGET(0x2540, 1, 5) | KCO_ROUTE_WRITE);
	EXPECT_STREQ("7 3 66", outputs());
	plc_write(SET_POINT, 42);
	EXPECT_STREQ("42 3 66", outputs());
}

TEST_HARNESS_MAIN
