// SPDX-License-Identifier: GPL-2.0-only
/* The set-up of managed nodes, and what becomes of those that are wrong, missing or failing. */
#include "gateway_plc.h"
#include "harness.h"

#define VALVE "userspace/examples/valve.eds"

#define FLOW_ENTRY	5, 0x2000, 0
#define SET_POINT_ENTRY 5, 0x2001, 0
#define TRIM_ENTRY	5, 0x2003, 0

#define RETRY_NS (1000 * MS)

static uint64_t value_of(unsigned int id, uint16_t index, uint8_t sub)
{
	return fake_entry(id, index, sub)->value;
}

static const char *cause_of(unsigned int id)
{
	return fake.gateway.nodes.by_id[id]->cause;
}

/* Node 5 has a file, and node 6 has none. */
static int configure(const char *valve)
{
	char node[128];

	snprintf(node, sizeof(node), "node=5,%s", valve);
	return fake_configure(node, "input=5/Flow", "input=5/state", "output=5/Set-point=1",
			      "node=6", "input=6/2500:1,u32", "input=6/2500:2,u32",
			      "input=6/2500:3,u16", "input=6/state", "output=6/2540:1,u16=9", NULL);
}

static void boot_both(void)
{
	fake_start();
	fake_node_boot(5);
	fake_node_boot(6);
}

FIXTURE(nodes)
{
	char dcf[32];
};

FIXTURE_SETUP(nodes)
{
	ASSERT_EQ(0, configure(VALVE));
}

FIXTURE_TEARDOWN(nodes)
{
	fake_close();
	if (*self->dcf)
		unlink(self->dcf);
}

/* The valve's file ends with the section of Trim. */
static bool configure_with_trim(char *path)
{
	FILE *in = fopen(VALVE, "r"), *out = fdopen(mkstemp(strcpy(path, "/tmp/dcf-XXXXXX")), "w");
	int c;

	if (!in || !out)
		abort();
	while ((c = fgetc(in)) != EOF)
		fputc(c, out);
	fputs("ParameterValue=12\n", out);
	fclose(in);
	return !fclose(out) && !configure(path);
}

TEST_F(nodes, a_node_gets_heartbeats_both_ways_and_its_safe_value_and_is_started)
{
	boot_both();
	EXPECT_EQ(500, value_of(5, CO_OD_HEARTBEAT_TIME, 0));
	EXPECT_EQ(FAKE_NODE_ID << 16 | 1500, value_of(5, CO_OD_CONSUMER_TIME, 1));
	EXPECT_EQ(0x3f800000, value_of(SET_POINT_ENTRY));
	EXPECT_STREQ("nmt 80 5;nmt 01 5;nmt 80 6;nmt 01 6;", fake_deeds());
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(nodes, the_dcf_is_written_at_each_boot)
{
	ASSERT_TRUE(configure_with_trim(self->dcf));
	boot_both();
	EXPECT_EQ(12, value_of(TRIM_ENTRY));
	fake_node_boot(5);
	EXPECT_EQ(12, value_of(TRIM_ENTRY));
	EXPECT_EQ(2, fake_entry(TRIM_ENTRY)->sdo_writes);
}

TEST_F(nodes, a_node_that_refuses_its_dcf_is_not_started_and_is_tried_ever_less_often)
{
	ASSERT_TRUE(configure_with_trim(self->dcf));
	fake_entry(TRIM_ENTRY)->abort = CANOPEN_ABORT_TOO_HIGH;
	boot_both();
	EXPECT_EQ(KCI_STATE_REFUSED, plc_read("5/state"));
	EXPECT_NE(NULL, strstr(cause_of(5), "2003"));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fake_node(5)->state);
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, plc_read("6/state"));

	fake_deeds();
	for (unsigned int n = 0; n < 8; n++) {
		fake_pass((RETRY_NS << (n < 5 ? n : 5)) - 1);
		EXPECT_STREQ("", fake_deeds());
		fake_pass(1);
		EXPECT_STREQ("nmt 80 5;", fake_deeds());
	}
	fake_entry(TRIM_ENTRY)->abort = 0;
	fake_pass(32 * RETRY_NS);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(nodes, a_wrong_device_is_left_untouched_and_its_replacement_is_started_at_once)
{
	fake_entry(5, CO_OD_IDENTITY, 2)->initial = 2;
	boot_both();
	plc_enter(KCI_CONTROLLER_RUNNING);
	plc_command(CANOPEN_NMT_START, KCO_CONTROL_ALL);
	fake_pass(10 * RETRY_NS);
	EXPECT_EQ(KCI_STATE_WRONG, plc_read("5/state"));
	EXPECT_NE(NULL, strstr(fake.message, "product code"));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fake_node(5)->state);
	for (size_t i = 0; i < fake_node(5)->count; i++)
		EXPECT_EQ(0, fake_node(5)->entries[i].sdo_writes);

	fake_entry(5, CO_OD_IDENTITY, 2)->initial = 1;
	fake_node_boot(5);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
	EXPECT_STREQ("", fake.alarm);
}

TEST_F(nodes, a_missing_node_holds_up_no_other_and_is_found_without_its_boot_up)
{
	fake_node(5)->cut_off = true;
	boot_both();
	EXPECT_EQ(KCI_STATE_SETTING_UP, plc_read("5/state"));
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, plc_read("6/state"));
	fake_pass(500 * MS);
	EXPECT_EQ(KCI_STATE_MISSING, plc_read("5/state"));
	EXPECT_EQ(5, plc_read("status") >> 24);

	fake_node(5)->cut_off = false;
	fake_pass(RETRY_NS);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(nodes, the_status_names_the_lowest_node_that_has_failed)
{
	boot_both();
	fake_node_lose(6);
	EXPECT_EQ(6, plc_read("status") >> 24);
	fake_node_lose(5);
	EXPECT_EQ(5, plc_read("status") >> 24);
	fake_node_boot(5);
	EXPECT_EQ(6, plc_read("status") >> 24);
}

TEST_F(nodes, a_pdo_that_has_the_entry_keeps_its_mapping_and_gets_an_event_timer)
{
	boot_both();
	EXPECT_EQ(0, fake_entry(5, CO_OD_TPDO_MAPPING, 0)->sdo_writes);
	EXPECT_EQ(0, fake_entry(5, CO_OD_RPDO_MAPPING, 0)->sdo_writes);
	EXPECT_EQ(500, value_of(5, CO_OD_TPDO, CO_PDO_SUB_TIMER));
	fake_node_input(FLOW_ENTRY, 77);
	EXPECT_EQ(77, plc_read("5/2000:0"));
}

TEST_F(nodes, free_pdos_are_filled_in_order_and_one_in_use_is_left_alone)
{
	fake_define(6, 0x2600, 0, 1, 0);
	fake_define(6, CO_OD_TPDO_MAPPING, 0, 1, 1);
	fake_define(6, CO_OD_TPDO_MAPPING, 1, 4, 0x26000008);
	boot_both();
	EXPECT_EQ(0x26000008, value_of(6, CO_OD_TPDO_MAPPING, 1));
	EXPECT_EQ(0x25000120, value_of(6, CO_OD_TPDO_MAPPING + 1, 1));
	EXPECT_EQ(0x25000220, value_of(6, CO_OD_TPDO_MAPPING + 1, 2));
	EXPECT_EQ(0x25000310, value_of(6, CO_OD_TPDO_MAPPING + 2, 1));
	EXPECT_STREQ("node 6 is set up: 4 values by PDO, 0 by SDO", fake.logged);
}

TEST_F(nodes, a_pdo_that_waits_for_a_sync_that_never_comes_is_made_event_driven)
{
	fake_entry(5, CO_OD_TPDO, CO_PDO_SUB_TYPE)->initial = 1;
	boot_both();
	EXPECT_EQ(CO_PDO_EVENT, value_of(5, CO_OD_TPDO, CO_PDO_SUB_TYPE));
	fake.self.syncs = true;
	fake_run();
	fake_node_boot(5);
	EXPECT_EQ(1, value_of(5, CO_OD_TPDO, CO_PDO_SUB_TYPE));
}

TEST_F(nodes, the_other_entries_of_an_rpdo_keep_their_values)
{
	fake_define(6, 0x2600, 0, 1, 0x5a);
	fake_define(6, CO_OD_RPDO_MAPPING, 0, 1, 2);
	fake_define(6, CO_OD_RPDO_MAPPING, 1, 4, 0x26000008);
	fake_define(6, CO_OD_RPDO_MAPPING, 2, 4, 0x25400110);
	boot_both();
	plc_enter(KCI_CONTROLLER_RUNNING);
	plc_write("6/2540:1", 0x1234);
	EXPECT_EQ(0x1234, value_of(6, 0x2540, 1));
	EXPECT_EQ(1, fake_entry(6, 0x2540, 1)->sdo_writes);
	EXPECT_EQ(0x5a, value_of(6, 0x2600, 0));
}

TEST_F(nodes, values_go_by_sdo_if_the_mappings_are_fixed)
{
	for (unsigned int n = 0; n < CO_PREDEFINED_PDOS; n++) {
		fake_entry(6, CO_OD_TPDO_MAPPING + n, 1)->abort = CANOPEN_ABORT_READ_ONLY;
		fake_entry(6, CO_OD_RPDO_MAPPING + n, 1)->abort = CANOPEN_ABORT_READ_ONLY;
	}
	fake_entry(6, 0x2500, 2)->initial = 77;
	boot_both();
	EXPECT_STREQ("node 6 is set up: 0 values by PDO, 4 by SDO", fake.logged);
	EXPECT_EQ(77, plc_read("6/2500:2"));
}

TEST_F(nodes, a_node_with_the_can_id_of_another_is_not_started)
{
	static const uint16_t pdos[][2] = { { CO_OD_TPDO, 0x185 }, { CO_OD_RPDO, 0x205 } };

	for (size_t i = 0; i < ARRAY_SIZE(pdos); i++) {
		ASSERT_EQ(0, configure(VALVE));
		fake_entry(6, pdos[i][0], CO_PDO_SUB_COB_ID)->initial = pdos[i][1];
		boot_both();
		EXPECT_EQ(KCI_STATE_REFUSED, plc_read("6/state"));
		EXPECT_NE(NULL, strstr(cause_of(6), "of node 5"));
		EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fake_node(6)->state);
		EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, plc_read("5/state"));
	}
}

TEST_F(nodes, a_node_that_refuses_its_safe_value_and_has_no_pdo_for_it_is_not_started)
{
	fake_entry(6, 0x2540, 1)->unmappable = true;
	fake_entry(6, 0x2540, 1)->abort = CANOPEN_ABORT_TOO_HIGH;
	boot_both();
	EXPECT_EQ(KCI_STATE_REFUSED, plc_read("6/state"));
	EXPECT_NE(NULL, strstr(cause_of(6), "safe value of 6/2540:1"));
}

TEST_F(nodes, a_node_that_cannot_watch_the_gateway_runs_with_a_warning)
{
	fake_entry(6, CO_OD_CONSUMER_TIME, 1)->initial = 9 << 16 | 100;
	boot_both();
	EXPECT_EQ(9 << 16 | 100, value_of(6, CO_OD_CONSUMER_TIME, 1));
	EXPECT_NE(NULL, strstr(fake.message, "node 6 will not notice if the gateway fails"));
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(nodes, a_node_without_a_heartbeat_is_watched_by_sdo)
{
	fake_define(6, CO_OD_HEARTBEAT_TIME, 0, 0, 0);
	boot_both();
	fake_pass(10000 * MS);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
	fake_node_lose(6);
	fake_pass(2000 * MS);
	EXPECT_EQ(KCI_STATE_MISSING, plc_read("6/state"));
}

TEST_F(nodes, a_node_that_ignores_its_start_is_reported)
{
	fake_node(6)->deaf = true;
	boot_both();
	fake_pass(1500 * MS);
	EXPECT_EQ(KCI_STATE_REFUSED, plc_read("6/state"));
	EXPECT_STREQ("it is pre-operational, and should be operational", cause_of(6));
}

TEST_F(nodes, a_node_that_leaves_operational_is_set_up_and_started_again)
{
	boot_both();
	fake_pass(2000 * MS);
	fake_node_enter(6, CANOPEN_STATE_PRE_OPERATIONAL);
	EXPECT_EQ(2, fake_entry(6, 0x2540, 1)->sdo_writes);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(nodes, a_standing_stop_outlasts_a_cable_break_and_a_boot)
{
	boot_both();
	plc_enter(KCI_CONTROLLER_RUNNING);
	plc_command(CANOPEN_NMT_STOP, 5);
	fake_deeds();
	fake_node_cut(5, true);
	fake_pass(5000 * MS);
	fake_node_cut(5, false);
	EXPECT_EQ(CANOPEN_STATE_STOPPED, plc_read("5/state"));
	fake_node_boot(5);
	fake_pass(5000 * MS);
	EXPECT_EQ(CANOPEN_STATE_STOPPED, fake_node(5)->state);
	EXPECT_EQ(NULL, strstr(fake_deeds(), "nmt 01"));
	EXPECT_EQ(0, plc_read("status") >> 24);
}

TEST_F(nodes, a_node_that_is_reset_is_not_started_before_its_set_up)
{
	boot_both();
	plc_enter(KCI_CONTROLLER_RUNNING);
	plc_command(CANOPEN_NMT_PRE_OPERATIONAL, 6);
	fake_deeds();
	plc_command(CANOPEN_NMT_RESET_NODE, 6);
	EXPECT_STREQ("nmt 81 6;nmt 80 6;nmt 01 6;", fake_deeds());
}

TEST_F(nodes, in_mode_1_they_are_set_up_at_once_and_run_only_with_the_controller)
{
	fake.gateway.control.mode = KCO_CONTROL_START_CONNECTED;
	boot_both();
	plc_enter(KCI_CONTROLLER_IDLE);
	EXPECT_EQ(9, value_of(6, 0x2540, 1));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, plc_read("6/state"));
	plc_enter(KCI_CONTROLLER_RUNNING);
	plc_write("6/2540:1", 42);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
	plc_enter(KCI_CONTROLLER_IDLE);
	EXPECT_EQ(9, value_of(6, 0x2540, 1));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fake_node(6)->state);
	EXPECT_STREQ("", fake.alarm);
}

TEST_F(nodes, a_routed_call_waits_in_the_nodes_queue_behind_its_set_up)
{
	fake_node(5)->cut_off = true;
	boot_both();
	plc_call(KCO_ROUTE_TARGET(CO_OD_IDENTITY, 4, 5));
	EXPECT_EQ(NULL, strstr(fake_deeds(), "read"));
	fake_node(5)->cut_off = false;
	fake_run();
	EXPECT_EQ(KCO_ROUTE_DONE, plc_field(KCO_GATEWAY_RESULT));
	EXPECT_EQ(4711, plc_field(KCO_GATEWAY_VALUE));
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_F(nodes, a_transfer_that_cannot_start_is_repeated_and_is_no_fault)
{
	fake.start_error = -EBUSY;
	boot_both();
	fake_pass(5000 * MS);
	EXPECT_EQ(KCI_STATE_SETTING_UP, plc_read("5/state"));
	fake.start_error = 0;
	fake_pass(20 * MS);
	EXPECT_EQ(STATUS_FINE, plc_read("status"));
}

TEST_HARNESS_MAIN
