// SPDX-License-Identifier: GPL-2.0-only
/* DCP, LLDP and what the PROFINET station stores. */
#include "harness.h"
#include "profinet_fake.h"

#define NAME_IS_SET "05 04 00 03 02 02 00 00"
#define GET_IP	    "0102"
#define NEW_IP	    "0A000005 FF000000 0A000001"
#define IM2	    "0022 0012 0100 323032362D31322D32312031373A3030"
#define BLANK_IM2   "00 22 00 12 01 00 20 20 20 20 20 20 20 20 20 20 20 20 20 20 20 20"
/* The switch "sw", on its port "port-003", for 20 s. */
#define NEIGHBOUR "0203 07 7377 0409 07 706F72742D303033 0602 0014 0000"
#define ALIAS	  "0206 000B 706F72742D3030332E7377 00"

static struct pn_plc *const plc = &pn_fake.plc;

static bool answers(const char *filter)
{
	return strcmp(pn_plc_dcp(plc, PN_DCP_IDENTIFY, filter), "silence");
}

static bool is_called(const char *name)
{
	return answers(pn_name_block(name, -1));
}

/* The error in the answer to a Set of one block. */
static int set(const char *block)
{
	const char *answer = pn_plc_dcp(plc, PN_DCP_SET, block);

	return strlen(answer) == strlen(NAME_IS_SET) ? strtol(answer + 18, NULL, 16) : -1;
}

static bool lldp_has(const char *text)
{
	return memmem(plc->lldp, plc->lldp_size, text, strlen(text));
}

TEST(identify_all_is_answered_with_the_whole_identity)
{
	pn_fake_open("profinet-vendor=0x1234", "profinet-device=7");
	ASSERT_TRUE(answers("FFFF 0000"));
	EXPECT_STREQ("05 01 03 00 01 52 00 00", fb_format(plc->dcp, 8));
	EXPECT_TRUE(answers("0203 0004 1234 0007"));
	EXPECT_STREQ("02 02 00 08 00 00 76 61 6C 76 65 73 "
		     "01 02 00 0E 00 01 AC 10 02 0A FF FF FF 00 00 00 00 00",
		     fb_format(plc->dcp + 10, 30));
	EXPECT_NE(NULL, strstr(pn_plc_dcp(plc, PN_DCP_IDENTIFY, "FFFF 0000"),
			       "02 03 00 06 00 00 12 34 00 07 02 04 00 04 00 00 01 00"));
}

TEST(every_filter_must_match)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_TRUE(is_called("valves"));
	EXPECT_FALSE(is_called("valve"));
	EXPECT_FALSE(is_called("valves2"));
	EXPECT_TRUE(answers("0202 0006 76616C766573 0203 0004 FFFF 0001"));
	EXPECT_FALSE(answers("0202 0006 76616C766573 0203 0004 FFFF 0002"));
	EXPECT_FALSE(answers("0909 0000"));
	EXPECT_FALSE(answers("0202 0007 76616C766573"));
	EXPECT_FALSE(answers(""));
}

TEST(the_answer_to_identify_is_delayed_by_the_address)
{
	pn_fake_open(PN_FAKE_IMAGE);
	/* 0x19F8 modulo 100 is 48. */
	pn_plc_send_hex(plc, PN_ETHERTYPE, "FEFE 05 00 00000001 0064 0004 FFFF 0000");
	pn_fake_pass(479);
	EXPECT_EQ(0, plc->dcp_size);
	pn_fake_pass(1);
	EXPECT_NE(0, plc->dcp_size);
}

TEST(get_answers_each_item)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_STREQ("01 01 00 08 00 00 02 00 00 00 19 F8 05 04 00 03 02 09 02 00 "
		     "05 04 00 03 07 01 01 00 02 07 00 04 00 00 00 01",
		     pn_plc_dcp(plc, PN_DCP_GET, "0101 0209 0701 0207"));
	EXPECT_STREQ("", pn_plc_dcp(plc, 9, "0101"));
	EXPECT_EQ(PN_DCP_UNSUPPORTED, plc->dcp[1]);
}

TEST(a_permanent_name_is_stored_and_a_temporary_one_erases_it)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_STREQ(NAME_IS_SET, pn_plc_dcp(plc, PN_DCP_SET, pn_name_block("hall-1.tank", 1)));
	EXPECT_TRUE(lldp_has("hall-1.tank"));
	pn_fake_restart();
	EXPECT_TRUE(is_called("hall-1.tank"));
	EXPECT_EQ(0, set(pn_name_block("spare", 0)));
	EXPECT_TRUE(is_called("spare"));
	pn_fake_restart();
	EXPECT_TRUE(is_called("valves"));
	EXPECT_EQ(0, set(pn_name_block("", 1)));
	EXPECT_TRUE(is_called(""));
}

TEST(a_bad_name_is_refused)
{
	static const char *const bad[] = {
		"Valves",
		"a_b",
		"-a",
		"a-",
		"a..b",
		"a.",
		".a",
		"10.0.0.1",
		"port-001",
		"port-001.a",
		"port-001-00002",
		"a\n",
		"a234567890123456789012345678901234567890123456789012345678901234",
	};
	static const char *const good[] = { "10.0.0", "10.0.0.1000", "port-01", "a.port-001",
					    "xn--a" };
	char longest[PN_MAX_NAME + 2] = "";

	pn_fake_open(PN_FAKE_IMAGE);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_EQ(PN_DCP_BAD_VALUE, set(pn_name_block(bad[i], 1))) TH_LOG("%s", bad[i]);
	}
	EXPECT_TRUE(is_called("valves"));
	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		EXPECT_EQ(0, set(pn_name_block(good[i], 1))) TH_LOG("%s", good[i]);
	}
	for (size_t i = 0; i <= PN_MAX_NAME; i++)
		longest[i] = i % 50 == 49 ? '.' : 'a';
	EXPECT_EQ(PN_DCP_BAD_VALUE, set(pn_name_block(longest, 1)));
	longest[PN_MAX_NAME] = '\0';
	EXPECT_EQ(0, set(pn_name_block(longest, 1)));
	pn_fake_restart();
	EXPECT_TRUE(is_called(longest));
}

TEST(a_set_with_a_cut_block_changes_nothing)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_STREQ("silence", pn_plc_dcp(plc, PN_DCP_SET, "0202 0004 0001 6162 0503 0009 0000"));
	EXPECT_TRUE(is_called("valves"));
}

TEST(without_the_key_only_the_hosts_own_address_is_accepted)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_EQ(0, set("0102 000E 0001 AC10020A FFFFFF00 AC100201"));
	EXPECT_EQ(PN_DCP_NOT_POSSIBLE, set("0102 000E 0001 " NEW_IP));
	EXPECT_EQ(0, set("0506 0002 0010"));
	EXPECT_EQ(PN_DEVICE_ADDRESS, pn_fake.link.ip.address);
	EXPECT_EQ(0, pn_fake.link.ip.router);
}

TEST(with_the_key_the_address_is_set_and_stored)
{
	pn_fake_open("profinet-set-ip=yes");
	EXPECT_EQ(0, set("0102 000E 0001 " NEW_IP));
	EXPECT_STREQ("01 02 00 0E 00 01 0A 00 00 05 FF 00 00 00 0A 00 00 01",
		     pn_plc_dcp(plc, PN_DCP_GET, GET_IP));
	pn_fake.link.ip = (struct kci_ipv4){};
	pn_fake_restart();
	EXPECT_EQ(0x0a000005, pn_fake.link.ip.address);

	EXPECT_EQ(0, set("0102 000E 0000 " NEW_IP));
	pn_fake.link.ip = (struct kci_ipv4){};
	pn_fake_restart();
	EXPECT_EQ(0, pn_fake.link.ip.address);
	pn_fake.ip_error = -EPERM;
	EXPECT_EQ(PN_DCP_NOT_POSSIBLE, set("0102 000E 0000 " NEW_IP));
}

TEST(a_bad_address_is_refused)
{
	static const char *const bad[] = {
		"0A000005 FF00FF00 00000000", "0A000000 FF000000 00000000",
		"0AFFFFFF FF000000 00000000", "7F000005 FF000000 00000000",
		"E0000005 FFFFFF00 00000000", "F1000005 FFFFFF00 00000000",
		"00000005 FF000000 00000000", "0A000005 00000000 00000000",
		"0A000005 FF000000 0B000001", "00000000 FF000000 00000000",
	};
	char block[64];

	pn_fake_open("profinet-set-ip=yes");
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		snprintf(block, sizeof(block), "0102 000E 0000 %s", bad[i]);
		EXPECT_EQ(PN_DCP_BAD_VALUE, set(block)) TH_LOG("%s", bad[i]);
	}
	EXPECT_EQ(PN_DEVICE_ADDRESS, pn_fake.link.ip.address);
}

TEST(a_connection_keeps_its_address_and_ends_with_its_name)
{
	pn_fake_open("profinet-set-ip=yes");
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_EQ(PN_DCP_IN_OPERATION, set("0102 000E 0000 " NEW_IP));
	EXPECT_EQ(0, set(pn_name_block("valves", 1)));
	EXPECT_EQ(0, plc->abort_code);
	EXPECT_EQ(0, set(pn_name_block("other", 1)));
	EXPECT_EQ(PN_ABORT_NEW_NAME, plc->abort_code);
}

TEST(signal_flashes_the_led)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_STREQ("05 04 00 03 05 01 00 00 05 04 00 03 05 03 00 00 05 04 00 03 05 02 00 00",
		     pn_plc_dcp(plc, PN_DCP_SET,
				"0501 0002 0000 0503 0004 0000 0100 0502 0002 0000"));
	EXPECT_EQ(1, fake.located);
}

TEST(each_reset_erases_its_own_part)
{
	static const struct {
		const char *block;
		bool name, im;
	} resets[] = {
		{ "0506 0002 0002", false, true },  { "0506 0002 0004", true, false },
		{ "0506 0002 0006", false, false }, { "0506 0002 0008", true, true },
		{ "0506 0002 0010", true, true },   { "0505 0002 0000", true, true },
	};

	pn_fake_open(PN_FAKE_IMAGE);
	for (size_t i = 0; i < ARRAY_SIZE(resets); i++) {
		ASSERT_EQ(0, set(pn_name_block("tank", 1)));
		ASSERT_TRUE(pn_plc_start(plc, "tank"));
		ASSERT_EQ(0, pn_plc_write(plc, 0, 1, PN_INDEX_IM2, IM2));
		EXPECT_EQ(0, set(resets[i].block));
		EXPECT_EQ(PN_ABORT_RESET, plc->abort_code);
		EXPECT_EQ(resets[i].name, is_called("valves"));
		pn_fake_restart();
		EXPECT_EQ(resets[i].name, is_called("valves"));
		ASSERT_EQ(0, pn_plc_connect(plc));
		EXPECT_EQ(resets[i].im, !strcmp(BLANK_IM2, pn_plc_read(plc, 0, 1, PN_INDEX_IM2)));
	}
	EXPECT_EQ(PN_DCP_BAD_SUBOPTION, set("0506 0002 000A"));
}

TEST(read_only_refuses_every_change_but_the_signal)
{
	pn_fake_open("read-only=yes", "profinet-set-ip=yes");
	EXPECT_EQ(PN_DCP_NOT_POSSIBLE, set(pn_name_block("other", 0)));
	EXPECT_EQ(PN_DCP_NOT_POSSIBLE, set("0102 000E 0000 " NEW_IP));
	EXPECT_EQ(PN_DCP_NOT_POSSIBLE, set("0506 0002 0010"));
	EXPECT_EQ(PN_DCP_NOT_POSSIBLE, set("0505 0002 0000"));
	EXPECT_EQ(0, set("0503 0004 0000 0100"));
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_EQ(0xdf80b600, pn_plc_write(plc, 0, 1, PN_INDEX_IM2, IM2));
}

TEST(lldp_is_sent_every_5_s_with_the_names_that_the_plc_chose)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_STREQ("02 07 07 76 61 6C 76 65 73 04 09 07 70 6F 72 74 2D 30 30 31 06 02 00 14",
		     fb_format(plc->lldp, 24));
	pn_fake_pass(4999);
	EXPECT_EQ(1, plc->lldp_frames);
	pn_fake_pass(1);
	EXPECT_EQ(2, plc->lldp_frames);
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_TRUE(lldp_has("port-001.valves"));
}

TEST(the_neighbour_gives_an_alias_and_is_reported_for_its_lifetime)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_FALSE(answers(ALIAS));
	pn_plc_send_hex(plc, PN_ETHERTYPE_LLDP, NEIGHBOUR);
	EXPECT_TRUE(answers(ALIAS));
	EXPECT_STREQ("02 0F 00 40 01 00 00 00 00 00 80 01 08 70 6F 72 74 2D 30 30 31 01 00 00 "
		     "08 70 6F 72 74 2D 30 30 33 02 73 77 00 00 00 00 02 00 00 00 E7 3F 00 00 "
		     "00 10 00 00 00 00 00 00 00 00 00 00 00 01 00 00 00 00 00 01",
		     pn_plc_read(plc, 0, PN_SUBSLOT_PORT, PN_INDEX_PORT));
	pn_fake_pass(20000);
	EXPECT_FALSE(answers(ALIAS));
}

TEST_HARNESS_MAIN
