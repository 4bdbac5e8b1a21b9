// SPDX-License-Identifier: GPL-2.0-only
/* The EtherCAT slave controller, its states and its process data, on a fake clock. */
#include "ethercat_master.h"
#include "harness.h"

#define MS KCI_NS_PER_MS

#define OUTPUTS	     0x10000
#define INPUTS	     (OUTPUTS + 6)
#define ZEROS_12     "00000000 00000000 00000000"
#define SET_POINT()  fake_node_output(5, 0x2540, 1)
#define CONTROLLER() kci_controllers_state(&fake.gateway)

FIXTURE(slave){};

FIXTURE_SETUP(slave)
{
	ASSERT_EQ(0, fake_configure("ethercat=ec0", "ethercat-vendor=0x1234", EC_IMAGE, NULL));
	ec_start();
}

FIXTURE_TEARDOWN(slave)
{
	fake_close();
}

TEST_F(slave, each_command_addresses_counts_and_moves_data_by_its_rule)
{
	static const struct {
		enum ec_command command;
		uint16_t position, position_after;
		const char *comes_back;
		uint8_t stored;
	} rows[] = {
		{ NOP, 0, 0, "0C =0", 0x05 },
		{ APRD, 0, 1, "05 =1", 0x05 },
		{ APRD, 0xffff, 0, "0C =0", 0x05 },
		{ APWR, 0, 1, "0C =1", 0x0c },
		{ APWR, 1, 2, "0C =0", 0x05 },
		{ APRW, 0, 1, "05 =3", 0x0c },
		{ FPRD, 0x1001, 0x1001, "05 =1", 0x05 },
		{ FPRD, 0, 0, "0C =0", 0x05 },
		{ FPWR, 0x1001, 0x1001, "0C =1", 0x0c },
		{ FPRW, 0x1001, 0x1001, "05 =3", 0x0c },
		{ BRD, 7, 8, "0D =1", 0x05 },
		{ BWR, 7, 8, "0C =1", 0x0c },
		{ BRW, 7, 8, "0D =3", 0x0c },
		{ ARMW, 0, 1, "05 =1", 0x05 },
		{ ARMW, 3, 4, "0C =1", 0x0c },
		{ FRMW, 0x1001, 0x1001, "05 =1", 0x05 },
		{ FRMW, 0x1002, 0x1002, "0C =1", 0x0c },
		{ LRW, 0, 0, "0C =0", 0x05 },
		{ 15, 0, 0, "0C =0", 0x05 },
	};

	ec(APWR, AT(0, ESC_STATION), "0110");
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		ec(APWR, AT(0, 0x1f00), "05");
		EXPECT_STREQ(rows[i].comes_back,
			     ec(rows[i].command, AT(rows[i].position, 0x1f00), "0C"));
		EXPECT_EQ(AT(rows[i].position_after, 0x1f00), ec_address);
		EXPECT_EQ(rows[i].stored, ec_get(0x1f00, 1));
	}
	ec(APWR, AT(0, ESC_ALIAS_ON), "01");
	EXPECT_STREQ("13 56 =1", ec(FPRD, AT(0, ESC_LINK_STATUS), "0000"));
}

TEST_F(slave, registers_that_are_absent_do_not_count_and_read_only_ones_do_not_change)
{
	EXPECT_STREQ("04 04 04 03 00 00 =1", ec(APRD, AT(0, 0x0004), "FFFF FFFF FFFF"));
	EXPECT_STREQ("AA BB =0", ec(APRD, AT(0, 0x0910), "AABB"));
	EXPECT_STREQ("AA BB =0", ec(BWR, AT(0, 0x0981), "AABB"));
	EXPECT_STREQ("00 BB =1", ec(APRD, AT(0, 0x08ff), "AABB"));
	EXPECT_STREQ("00 BB =1", ec(APRD, AT(0, 0x1fff), "AABB"));
	EXPECT_STREQ("AA BB =0", ec(APRW, AT(0, 0xffff), "AABB"));
	EXPECT_STREQ("08 00 =1", ec(APWR, AT(0, ESC_AL_STATUS), "0800"));
	EXPECT_EQ(ECAT_INIT, ec_get(ESC_AL_STATUS, 2));
	ec(APWR, AT(0, ESC_SM), "0010 8000 26 FF 01 00");
	EXPECT_STREQ("26 00 01 01 =1", ec(APRD, AT(0, ESC_SM + 4), "00000000"));
}

TEST_F(slave, a_frame_adds_to_each_counter_and_a_malformed_one_executes_nothing)
{
	static const char *const malformed[] = {
		"",
		"0E40 02 00 0000 1000 0200 0000 0110 0000",
		"0F10 02 00 0000 1000 0200 0000 0110 0000",
		"0D10 02 00 0000 1000 0200 0000 0110 0000",
		"0E10 02 00 0000 1000 0280 0000 0110 0000 0000000000000000000000000000",
		"1A10 02 00 0000 1000 0280 0000 0110 0000  07 01 0000 3001 0200 0000 0000",
	};

	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++)
		EXPECT_STREQ("dropped", ec_frame(malformed[i]));
	EXPECT_EQ(0, ec_get(ESC_STATION, 2));
	EXPECT_STREQ("1C 10 02 00 01 00 10 00 02 80 00 00 01 10 01 00 "
		     "07 01 05 00 30 01 02 00 00 00 09 00 05 00 EE",
		     ec_frame("1C10 02 00 0000 1000 0280 0000 0110 0000"
			      "07 01 0400 3001 0200 0000 0800 0400 EE"));
}

static const char *read_sii(uint16_t word)
{
	char hex[32];

	sprintf(hex, "0001 %04X0000", __builtin_bswap16(word));
	ec(APWR, AT(0, ESC_EEPROM_CONTROL), hex);
	return ec_get(ESC_EEPROM_CONTROL, 2) ? "busy" :
					       ec(APRD, AT(0, ESC_EEPROM_DATA), "00000000");
}

TEST_F(slave, the_sii_is_read_and_never_written)
{
	EXPECT_STREQ("00 00 48 00 =1", read_sii(0x06));
	EXPECT_STREQ("34 12 00 00 =1", read_sii(0x08));
	EXPECT_STREQ("44 33 22 11 =1", read_sii(0x0e));
	EXPECT_STREQ("80 10 80 00 =1", read_sii(0x1a));
	EXPECT_STREQ("0F 00 01 00 =1", read_sii(0x3e));
	EXPECT_STREQ("FF FF FF FF =1", read_sii(0xffff));
	ec(APWR, AT(0, ESC_EEPROM_CONTROL), "0102 08000000 AAAA");
	EXPECT_EQ(0x2000, ec_get(ESC_EEPROM_CONTROL, 2));
	EXPECT_STREQ("34 12 00 00 =1", read_sii(0x08));
}

TEST_F(slave, a_refused_state_has_its_code_and_stands_until_it_is_acknowledged)
{
	EXPECT_EQ(0x00160011, ec_request(ECAT_PRE_OP));
	EXPECT_EQ(0x00160011, ec_request(ECAT_BOOT));
	EXPECT_EQ(0x00130011, ec_request(0x10 | ECAT_BOOT));
	EXPECT_EQ(0x00120011, ec_request(0x10 | 5));
	EXPECT_EQ(0x00110011, ec_request(0x10 | ECAT_SAFE_OP));
	EXPECT_EQ(ECAT_INIT, ec_request(ECAT_INIT));
	ASSERT_TRUE(ec_pre_op());
	EXPECT_EQ(0x00110012, ec_request(ECAT_OP));
	EXPECT_EQ(0x001d0012, ec_request(0x10 | ECAT_SAFE_OP));
	ec(APWR, AT(0, ESC_SM_AT(2, 0)), "0011 0600 24 00 01 00  0018 0B00 20 00 01 00");
	fake_advance(2000 * MS);
	EXPECT_EQ(0x001e0012, ec_request(0x10 | ECAT_SAFE_OP));
	EXPECT_NE(NULL, strstr(fake.message, "--print-esi"));
	ASSERT_TRUE(ec_op());
	EXPECT_EQ(0x00110014, ec_request(ECAT_BOOT));
	EXPECT_EQ(ECAT_OP, ec_request(0x10 | ECAT_OP));
	EXPECT_EQ(ECAT_PRE_OP, ec_request(ECAT_PRE_OP));
}

TEST_F(slave, inputs_are_valid_from_safe_op_and_outputs_only_in_op)
{
	fake_node_input(5, 0x2500, 1, 0x42);
	fake_node_input(5, 0x2500, 2, 0x01020304);
	ASSERT_TRUE(ec_safe_op());
	EXPECT_STREQ("42 00 00 00 04 03 02 01 =1",
		     ec(LRD, INPUTS, ZEROS_12) + strlen("00 00 00 00 "));
	EXPECT_STREQ("=3", strchr(ec(LRW, OUTPUTS, "00000000 3412" ZEROS_12), '='));
	EXPECT_EQ(KCI_CONTROLLER_IDLE, CONTROLLER());
	EXPECT_EQ(ECAT_OP, ec_request(ECAT_OP));
	EXPECT_EQ(7, SET_POINT());

	EXPECT_STREQ("00 00 00 00 35 =1", ec(LWR, OUTPUTS, "00000000 35"));
	EXPECT_EQ(7, SET_POINT());
	EXPECT_STREQ("12 =1", ec(LWR, OUTPUTS + 5, "12"));
	EXPECT_EQ(0x1235, SET_POINT());
	EXPECT_EQ(KCI_CONTROLLER_RUNNING, CONTROLLER());

	EXPECT_EQ(ECAT_SAFE_OP, ec_request(ECAT_SAFE_OP));
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_IDLE);
	EXPECT_EQ(ECAT_PRE_OP, ec_request(ECAT_PRE_OP));
	EXPECT_STREQ("=0", strchr(ec(LRW, OUTPUTS, "00000000 3412" ZEROS_12), '='));
	EXPECT_EQ(KCI_CONTROLLER_ABSENT, CONTROLLER());
}

TEST_F(slave, an_input_that_is_read_in_pieces_is_not_torn)
{
	fake_node_input(5, 0x2500, 2, 0x11111111);
	ASSERT_TRUE(ec_safe_op());
	ec(LRD, INPUTS, "00000000 00000000 0000");
	fake_node_input(5, 0x2500, 2, 0x22222222);
	EXPECT_STREQ("11 11 =1", ec(LRD, INPUTS + 10, "0000"));
}

TEST_F(slave, the_watchdog_ends_op_on_time_and_no_old_output_comes_back)
{
	ASSERT_TRUE(ec_op());
	ec(LWR, OUTPUTS, "00000000 2A00");
	fake_pass(100 * MS - 1);
	EXPECT_EQ(42, SET_POINT());
	fake_pass(1);
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_ABSENT);
	EXPECT_EQ(0x001b0014, ec_request(ECAT_OP));
	EXPECT_STREQ("00 00 01 =1", ec(APRD, AT(0, ESC_WATCHDOG_STATUS), "FFFFFF"));

	ec(APWR, AT(0, ESC_WATCHDOG_TIME), "D007");
	EXPECT_EQ(ECAT_OP, ec_request(0x10 | ECAT_OP));
	fake_pass(200 * MS - 1);
	EXPECT_TRUE(ec_get(ESC_AL_STATUS, 2) == ECAT_OP && SET_POINT() == 7);
	fake_pass(1);
	EXPECT_EQ(0x14, ec_get(ESC_AL_STATUS, 2));

	ec(APWR, AT(0, ESC_WATCHDOG_TIME), "0000");
	EXPECT_EQ(ECAT_OP, ec_request(0x10 | ECAT_OP));
	ec(LWR, OUTPUTS, "00000000 2B00");
	fake_pass(60000 * MS);
	EXPECT_EQ(43, SET_POINT());
	kci_ecat_link_lost(ecat);
	fake_run();
	EXPECT_TRUE(SET_POINT() == 7 && ec_get(ESC_AL_CODE, 2) == 0x1b);
}

TEST_F(slave, a_sync_manager_that_is_moved_in_op_ends_it)
{
	ASSERT_TRUE(ec_op());
	ec(LWR, OUTPUTS, "00000000 2A00");
	ec(APWR, AT(0, ESC_SM_AT(2, ESC_SM_LENGTH)), "0500");
	EXPECT_EQ(0x001d0012, ec_request(ECAT_OP));
	EXPECT_EQ(7, SET_POINT());
}

TEST_F(slave, an_fmmu_maps_single_bits_and_leaves_the_others_alone)
{
	ASSERT_TRUE(ec_pre_op());
	/* As TwinCAT does: bit 0 of the mailbox's status, here at bit 3 of its logical byte. */
	ec(APWR, AT(0, ESC_FMMU + 32), "00000009 0100 03 03 0D08 00 01 01 000000");
	EXPECT_STREQ("F7 FF =1", ec(LRD, 0x09000000, "FFFF"));
	ASSERT_TRUE(ec_post("0020 40 0010 00 00000000"));
	EXPECT_STREQ("00 08 =1", ec(LRD, 0x08ffffff, "0000"));

	/* Six bits that span two bytes on both sides, read and written at one address */
	ec(APWR, AT(0, 0x1f00), "FF FF");
	ec(APWR, AT(0, ESC_FMMU + 48), "00000002 0200 06 03 001F 04 03 01 000000");
	EXPECT_STREQ("D5 5F =3", ec(LRW, 0x02000000, "55 5A"));
	EXPECT_STREQ("9F FE =1", ec(APRD, AT(0, 0x1f00), "0000"));
}

TEST_F(slave, a_read_only_gateway_gives_its_inputs_and_refuses_op)
{
	ASSERT_EQ(0, fake_configure("ethercat=ec0", "read-only=yes", EC_IMAGE, NULL));
	ec_start();
	ASSERT_TRUE(ec_safe_op());
	EXPECT_EQ(0x00190014, ec_request(ECAT_OP));
	EXPECT_STREQ("=3", strchr(ec(LRW, OUTPUTS, "00000000 3412" ZEROS_12), '='));
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_ABSENT);
}

TEST_HARNESS_MAIN
