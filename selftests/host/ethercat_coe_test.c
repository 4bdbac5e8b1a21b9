// SPDX-License-Identifier: GPL-2.0-only
/* The EtherCAT slave's mailbox, and CoE. */
#include "ethercat_master.h"
#include "harness.h"

#define SET_TARGET "0020 23 313C 01 09070020"
#define CALL	   "0020 2F 313C 06 01000000"
#define CALLED	   "00 30 60 31 3C 06 00 00 00 00"
#define READ_TYPE  "0020 40 0010 00 00000000"
#define TYPE	   "00 30 43 00 10 00 00 00 00 00"
/* The last four bytes of an SDO reply */
#define TAIL(request) (ec_coe(request) + strlen("00 30 43 00 10 00 "))

#define REPEAT_REQUEST ESC_SM_AT(ECAT_SM_REPLIES, ESC_SM_ACTIVATE)

FIXTURE(coe){};

FIXTURE_SETUP(coe)
{
	ASSERT_EQ(0, fake_configure("ethercat=ec0", EC_IMAGE, NULL));
	ec_start();
	ASSERT_TRUE(ec_pre_op());
}

FIXTURE_TEARDOWN(coe)
{
	fake_close();
}

/* Every value is a byte, so each way has as many entries as it can. */
static bool start_large(void)
{
	char line[64];

	if (fake_configure("ethercat=ec0", NULL))
		return false;
	for (int n = 0; n < KCI_MAX_IMAGE - KCI_IMAGE_HEADER; n++) {
		sprintf(line, "%d", 10 + n / 60);
		if (n % 60 == 0 && kci_gateway_configure(&fake.gateway, "node", line))
			return false;
		sprintf(line, "%d/2500:%X,u8", 10 + n / 60, 1 + n % 60);
		if (kci_gateway_configure(&fake.gateway, "input", line))
			return false;
	}
	if (kci_gateway_check(&fake.gateway, FAKE_NODE_ID))
		return false;
	fake_bus_create();
	ec_start();
	return ec_pre_op();
}

TEST_F(coe, the_manuals_examples_read_and_write)
{
	EXPECT_STREQ("00 30 60 31 3C 01 00 00 00 00", ec_coe(SET_TARGET));
	EXPECT_STREQ(CALLED, ec_coe(CALL));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	EXPECT_STREQ("FF FF FF FF", TAIL("0020 40 313C 05 00000000"));
	EXPECT_STREQ("22 00 00 08", TAIL(CALL));
	fake_answer(0, "\x67\x12\0\0", 4);
	EXPECT_STREQ("00 00 00 00", TAIL("0020 40 313C 05 00000000"));
	EXPECT_STREQ("67 12 00 00", TAIL("0020 40 313C 03 00000000"));

	ec_coe("0020 23 313C 01 89040120");
	ec_coe("0020 23 313C 02 01000000");
	ec_coe("0020 21 313C 03 04000000 02000000");
	EXPECT_STREQ(CALLED, ec_coe("0020 22 313C 06 01AAAAAA"));
	EXPECT_STREQ("write 9 2001:04 02;", fake_deeds());
}

TEST_F(coe, a_request_with_the_last_counter_starts_no_second_call)
{
	char request[3 * ECAT_MAILBOX_SIZE];

	ec_coe(SET_TARGET);
	for (int counter = 5; counter >= 0; counter -= 5) {
		for (int round = 0; round < 2; round++) {
			sprintf(request, "0A00 0000 00 %d3 " CALL "%0224d", counter, 0);
			ec(APWR, AT(0, 0x1000), request);
			EXPECT_STREQ(counter && round ? "empty" : CALLED, ec_fetch());
			EXPECT_STREQ(counter && round ? "" : "read 9 2000:07;", fake_deeds());
			fake_answer(0, "", 1);
		}
	}
}

TEST_F(coe, twincat_moves_a_message_in_pieces)
{
	EXPECT_STREQ("=1", strchr(ec(APWR, AT(0, 0x1000), "0A00 0000 00 13" READ_TYPE), '='));
	EXPECT_EQ(0, ec_get(0x080d, 1));
	EXPECT_STREQ("00 =1", ec(APWR, AT(0, 0x107f), "00"));
	EXPECT_EQ(0x09, ec_get(0x080d, 1));
	EXPECT_STREQ("0A 00 00 00 00 13 =1", ec(APRD, AT(0, 0x1080), "000000000000"));
	EXPECT_EQ(0x08, ec_get(0x080d, 1));
	EXPECT_STREQ("0A 00 00 00 00 13 " TYPE " =1",
		     ec(APRD, AT(0, 0x1080), "000000000000 00000000000000000000"));
	EXPECT_STREQ("00 =1", ec(APRD, AT(0, 0x10ff), "FF"));
	EXPECT_STREQ("FF =0", ec(APRD, AT(0, 0x10ff), "FF"));
}

TEST_F(coe, a_full_mailbox_takes_nothing_and_init_empties_it)
{
	EXPECT_TRUE(ec_post(READ_TYPE) && ec_post(SET_TARGET) && !ec_post(CALL));
	EXPECT_STREQ(TYPE, ec_fetch());
	EXPECT_TRUE(ec_post(CALL));
	EXPECT_EQ(ECAT_INIT, ec_request(ECAT_INIT));
	EXPECT_FALSE(ec_post(CALL));
	ASSERT_TRUE(ec_pre_op());
	EXPECT_STREQ("empty", ec_fetch());
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(coe, a_repeat_puts_the_last_reply_ahead_of_one_that_waits)
{
	EXPECT_STREQ(TYPE, ec_coe(READ_TYPE));
	ASSERT_TRUE(ec_post(SET_TARGET));
	ec(APWR, AT(0, REPEAT_REQUEST), "03");
	EXPECT_STREQ("09 03 02 =1", ec(APRD, AT(0, 0x080d), "000000"));
	EXPECT_STREQ(TYPE, ec_fetch());
	ec(APWR, AT(0, REPEAT_REQUEST), "01");
	EXPECT_STREQ("0A 00 00 00 00 13 =1", ec(APRD, AT(0, 0x1080), "000000000000"));
	EXPECT_STREQ(TYPE, ec_fetch());
	EXPECT_STREQ("0A 00 00 00 00 23 =1", ec(APRD, AT(0, 0x1080), "000000000000"));
	EXPECT_STREQ("00 30 60 31 3C 01 00 00 00 00", ec_fetch());
	EXPECT_STREQ("empty", ec_fetch());
}

TEST_F(coe, a_bad_message_gets_its_mailbox_error_or_abort)
{
	static const char *const rows[][2] = {
		{ "00", "01 00 06 00" },
		{ "0020 40 0010 00 000000", "01 00 06 00" },
		{ "0040 40 0010 00 00000000", "01 00 04 00" },
		{ "0080 02 00 0000 0100", "01 00 05 00" },
		{ "0080 05 00 0000 0010", "01 00 06 00" },
		{ "0020 40 0020 00 00000000", "00 20 80 00 20 00 00 00 02 06" },
		{ "0020 40 313C 07 00000000", "00 20 80 31 3C 07 11 00 09 06" },
		{ "0020 50 0010 00 00000000", "00 20 80 00 10 00 04 00 01 06" },
		{ "0020 33 313C 01 00000000", "00 20 80 31 3C 01 04 00 01 06" },
		{ "0020 23 313C 05 00000000", "00 20 80 31 3C 05 02 00 01 06" },
		{ "0020 2B 0070 01 01000000", "00 20 80 00 70 01 02 00 01 06" },
		{ "0020 2B 313C 01 00000000", "00 20 80 31 3C 01 13 00 07 06" },
		{ "0020 21 313C 04 FFFFFFFF", "00 20 80 31 3C 04 12 00 07 06" },
		{ "0020 2F 313C 06 02000000", "00 20 80 31 3C 06 30 00 09 06" },
		{ "0020 A0 313C 06 00000000", "00 20 80 31 3C 06 01 00 04 05" },
		{ "0020 60 00000000000000", "00 20 80 31 3C 06 01 00 04 05" },
		{ "0020 80 313C 06 00000008", "empty" },
	};
	char request[3 * ECAT_MAILBOX_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		EXPECT_STREQ(rows[i][1], ec_coe(rows[i][0]));
	sprintf(request, "0A00 0000 00 04 %0244d", 0);
	ec(APWR, AT(0, 0x1000), request);
	EXPECT_STREQ("01 00 02 00", ec_fetch());
	sprintf(request, "7B00 0000 00 03 %0244d", 0);
	ec(APWR, AT(0, 0x1000), request);
	EXPECT_STREQ("01 00 08 00", ec_fetch());
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(coe, a_text_is_written_in_segments_and_read_padded)
{
	EXPECT_STREQ("00 30 60 31 3C 04 00 00 00 00", ec_coe("0020 21 313C 04 0C000000 4142"));
	EXPECT_STREQ("00 30 20 00 00 00 00 00 00 00", ec_coe("0020 00 434445464748494A"));
	EXPECT_STREQ("00 30 30 00 00 00 00 00 00 00", ec_coe("0020 1B 4B4C0000000000"));
	EXPECT_STREQ("14 00 00 00 41 42 43 44 45 46 47 48 49 4A 4B 4C 00 00 00 00 00 00 00 00",
		     TAIL("0020 40 313C 04 00000000"));

	ec_coe("0020 21 313C 04 08000000");
	EXPECT_STREQ("00 00 03 05", TAIL("0020 10 5A5A5A5A5A5A5A"));
	ec_coe("0020 21 313C 04 08000000");
	EXPECT_STREQ("13 00 07 06", TAIL("0020 01 5A5A5A5A5A5A5A"));
	EXPECT_EQ(NULL, strstr(TAIL("0020 40 313C 04 00000000"), "5A"));
}

TEST_F(coe, complete_access_pads_the_count_and_the_mappings_pad_the_values)
{
	EXPECT_STREQ("00 30 51 00 1C 00 06 00 00 00 04 00 01 02 03 04",
		     ec_coe("0020 50 001C 00 00000000"));
	EXPECT_STREQ("00 30 53 12 1C 01 00 16 01 16", ec_coe("0020 50 121C 01 00000000"));
	EXPECT_STREQ("06 00 00 00 01 00 20 02 32 3C", TAIL("0020 50 0016 00 00000000"));
	EXPECT_STREQ("0E 00 00 00 03 00 08 01 00 60 18 00 00 00 20 02 00 60",
		     TAIL("0020 50 011A 00 00000000"));
	fake_node_input(5, 0x2500, 2, 0x01020304);
	EXPECT_STREQ("04 03 02 01", TAIL("0020 40 0060 02 00000000"));
}

TEST_F(coe, the_assignment_may_be_rewritten_but_must_end_the_same)
{
	ec_coe("0020 2F 131C 00 00000000");
	ec_coe("0020 2B 131C 01 011A0000");
	EXPECT_STREQ("31 00 09 06", TAIL("0020 2F 131C 00 03000000"));
	EXPECT_STREQ("00 00 00 00", TAIL("0020 2F 131C 00 02000000"));
	EXPECT_FALSE(ec_safe_op());
	EXPECT_EQ(0x1e, ec_get(ESC_AL_CODE, 2));
	EXPECT_STREQ("00 30 70 13 1C 00 00 00 00 00",
		     ec_coe("0020 31 131C 00 06000000 0200 001A 011A"));
	ASSERT_TRUE(ec_safe_op());
	EXPECT_STREQ("22 00 00 08", TAIL("0020 2F 131C 00 00000000"));
}

TEST_F(coe, information_lists_and_describes_the_objects)
{
	EXPECT_STREQ("00 80 02 00 00 00 00 00 10 00 02 00 02 00 00 00 00 00",
		     ec_coe("0080 01 00 0000 0000"));
	EXPECT_STREQ("00 80 02 00 00 00 02 00 32 3C 00 70", ec_coe("0080 01 00 0000 0200"));
	EXPECT_STREQ("00 80 04 00 00 00 18 10 00 00 04 09 49 64 65 6E 74 69 74 79",
		     ec_coe("0080 03 00 0000 1810"));
	EXPECT_STREQ("00 80 06 00 00 00 31 3C 05 07 07 00 20 00 07 00 52 65 73 75 6C 74",
		     ec_coe("0080 05 00 0000 313C 05 7F"));
	EXPECT_STREQ("00 80 07 00 00 00 00 00 02 06", ec_coe("0080 03 00 0000 0020"));
}

TEST_F(coe, the_largest_image_needs_segments_and_fragments)
{
	const char *reply;

	ASSERT_TRUE(start_large());
	/* 32 entries and their count are 130 bytes, of which 112 fit in the first message. */
	reply = ec_coe("0020 50 011A 00 00000000");
	EXPECT_TRUE(fb_number(reply, 6, 4) == 130 && strlen(reply) == 3 * 122 - 1);
	EXPECT_STREQ("00 30 01 00 60 08 1D 00 60 08 1E 00 60 08 1F 00 60 08 20 00 60",
		     ec_coe("0020 60 00000000000000"));

	reply = ec_coe("0080 01 00 0000 0100");
	EXPECT_TRUE(!strncmp(reply, "00 80 82 00 01 00 01 00 00 10", 29) &&
		    strlen(reply) == 3 * 122 - 1);
	reply = ec_fetch();
	EXPECT_EQ(0, strncmp(reply, "00 80 02 00 00 00", 17));
	EXPECT_STREQ("1F 60", reply + strlen(reply) - 5);
	EXPECT_STREQ("empty", ec_fetch());
	EXPECT_TRUE(ec_op());
}

TEST_F(coe, emergencies_name_their_node_wait_for_replies_and_are_bounded)
{
	int count = 0;

	fake_node_emcy(5, 0x4210);
	ASSERT_TRUE(ec_post(READ_TYPE));
	for (int i = 0; i < 100; i++)
		fake_node_emcy(5, 0xff00 + i);
	EXPECT_EQ(0x42101000, fb_number(ec_fetch(), 0, 4));
	EXPECT_STREQ(TYPE, ec_fetch());
	for (const char *text; strcmp(text = ec_fetch(), "empty"); count++)
		EXPECT_TRUE(fb_number(text, 2, 2) == 0xff00 + 84 + count &&
			    fb_number(text, 5, 1) == 5);
	EXPECT_EQ(ECAT_EMERGENCIES, count);
}

TEST_HARNESS_MAIN
