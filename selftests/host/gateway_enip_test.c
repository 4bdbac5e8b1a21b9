// SPDX-License-Identifier: GPL-2.0-only
/* The EtherNet/IP front end over loopback: sessions, objects and opening connections. */
#include "gateway_enip.h"

#define PACKET "0A 02 2002 2401 "
#define IDENTITY                                     \
	"FF FF 0C 00 01 00 01 01 34 00 44 33 22 11 " \
	"10 6B 63 61 6E 6F 70 65 6E 20 67 61 74 65 77 61 79"
#define LIST_IDENTITY "6300 0000 00000000 00000000 F401000000000000 00000000"

/* Return: the reply from its connection ID on. */
static const char *connected(const struct fb_session *session, uint32_t id, int count,
			     const char *request)
{
	static const char items[] = "00 00 00 00 00 00 02 00 A1 00 04 00 ";
	uint8_t bytes[64];
	const char *reply;
	char data[256];

	snprintf(data, sizeof(data), "%s" FB_LE32 "B100 %02zX00 %02X00 %s", items, fb_le32(id),
		 2 + fb_parse(request, bytes, sizeof(bytes)), count, request);
	reply = fb_enip(session, ENIP_SEND_UNIT_DATA, data);
	return strncmp(reply, items, strlen(items)) ? reply : reply + strlen(items);
}

TEST_F(enip, the_list_commands_need_no_session)
{
	struct fb_session bare = { .fd = fb_connect(SOCK_STREAM, FB_CLIENT, 0, FB_ENIP_PORT) };
	uint32_t host = inet_addr(fb_address(FB_GATEWAY));
	const uint8_t *byte = (const uint8_t *)&host;
	char identity[256];

	snprintf(identity, sizeof(identity),
		 "01 00 0C 00 32 00 01 00 00 02 AF 12 %02X %02X %02X %02X "
		 "00 00 00 00 00 00 00 00 " IDENTITY " 03",
		 byte[0], byte[1], byte[2], byte[3]);
	EXPECT_STREQ(identity, fb_enip(&bare, 0x63, ""));
	EXPECT_STREQ(
		"01 00 00 01 14 00 01 00 20 01 43 6F 6D 6D 75 6E 69 63 61 74 69 6F 6E 73 00 00",
		fb_enip(&bare, 0x04, ""));
	EXPECT_STREQ("00 00", fb_enip(&bare, 0x64, ""));
	EXPECT_STREQ("status 64", fb_cip(&bare, GET("01")));
}

TEST_F(enip, udp_answers_list_requests_of_allowed_clients_and_nothing_else)
{
	int stranger = fb_connect(SOCK_DGRAM, FB_STRANGER, 0, FB_ENIP_PORT);
	int fd = fb_connect(SOCK_DGRAM, FB_CLIENT, 0, FB_ENIP_PORT);

	kci_allow_parse(&fake.gateway.policy.allow, fb_address(FB_CLIENT));
	fb_send(stranger, LIST_IDENTITY);
	fb_send(fd, "6500 0000 00000000 00000000 0000000000000000 00000000");
	fb_send(fd, "6400 0200 00000000 00000000 0000000000000000 00000000 0000");
	fb_send(fd, "64");
	fb_send(fd, LIST_IDENTITY);
	EXPECT_NE(NULL, strstr(fb_receive(fd, 0), IDENTITY));
	EXPECT_TRUE(fb_quiet(fd));
	EXPECT_TRUE(fb_quiet(stranger));
}

TEST_F(enip, a_broadcast_is_answered_once_within_the_senders_limit)
{
	int fd = fb_connect(SOCK_DGRAM, FB_CLIENT, 0, FB_ENIP_PORT);
	struct kci_enip_ends ends = { .local = self->enip->address.v4.sin_addr };
	socklen_t size = sizeof(ends.peer);
	uint8_t request[24];

	getsockname(fd, &ends.peer.any, &size);
	fb_parse(LIST_IDENTITY, request, sizeof(request));
	for (int i = 0; i < 2; i++)
		kci_enip_discover(self->enip, &(struct kci_in){ request, 24 }, &ends, true);
	EXPECT_TRUE(fb_quiet(fd));
	fake_advance(500 * MS);
	EXPECT_NE(NULL, strstr(fb_receive(fd, 0), IDENTITY));
	EXPECT_TRUE(fb_quiet(fd));
}

TEST_F(enip, a_bad_command_gets_its_status)
{
	struct fb_session bare = { .fd = fb_connect(SOCK_STREAM, FB_CLIENT, 0, FB_ENIP_PORT) };
	struct fb_session *session = &self->session;

	EXPECT_STREQ("status 69", fb_enip(&bare, 0x65, "0200 0000"));
	EXPECT_STREQ("status 65", fb_enip(&bare, 0x65, "0100"));
	bare.handle = session->handle;
	EXPECT_STREQ("status 64", fb_cip(&bare, GET("01")));
	EXPECT_STREQ("status 01", fb_enip(session, 0x65, "0100 0000"));
	EXPECT_STREQ("status 01", fb_enip(session, 0x99, ""));
	EXPECT_STREQ("status 03", fb_enip(session, 0x6f, "00000000 0000 0100 0000 0000"));
	EXPECT_STREQ("status 03",
		     fb_enip(session, 0x6f, "00000000 0000 0200 00000000 B200 0900 0E"));
	EXPECT_STREQ("status 03", connected(session, 1, 1, GET("01")));
	EXPECT_STREQ("closed", fb_enip(session, 0x66, ""));
}

TEST_F(enip, nop_and_options_get_no_reply_and_pieces_wait)
{
	int fd = self->session.fd;

	fb_send(fd, "0000 0100 00000000 00000000 0000000000000000 00000000 55"
		    "6400 0000 00000000 00000000 0000000000000000 01000000"
		    "6400 0000 00000000 00000000 00000000");
	EXPECT_TRUE(fb_quiet(fd));
	fb_send(fd, "00000000 00000000");
	EXPECT_EQ(0x00020064, fb_number(fb_receive(fd, 26), 0, 4));
	fb_send(fd, "6F00 FFFF 00000000 00000000 0000000000000000 00000000");
	EXPECT_STREQ("closed", fb_receive(fd, 1));
}

TEST_F(enip, class_c7_is_the_route_function)
{
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET("01") "89010220"));
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET("02") "05000000"));
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET("04") "4142434445"));
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET("06") "01"));
	EXPECT_STREQ("90 00 0C 00", fb_cip(&self->session, SET("06") "01"));
	EXPECT_STREQ("8E 00 00 00 FF FF FF FF", fb_cip(&self->session, GET("05")));
	EXPECT_STREQ("8E 00 00 00 41 42 43 44 45 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00",
		     fb_cip(&self->session, GET("04")));
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET("07") "02000200"));
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET("08") "09020000"));
	EXPECT_STREQ("write 9 2002:01 4142434445;store 00020002;nmt 02 9;", fake_deeds());
}

TEST_F(enip, each_request_gets_its_reply)
{
	static const char *const cases[][2] = {
		{ "01 02 2001 2401", "81 00 00 00 " IDENTITY },
		{ "0E 03 2001 2401 3006 0000", "8E 00 00 00 44 33 22 11" },
		{ "0E 06 2100C700 25000600 31000300", "8E 00 00 00 00" },
		{ "0E 03 20C7 2400 3001", "8E 00 00 00 01 00" },
		{ "0E 03 2004 2464 3003", "8E 00 00 00 00 7F 00 00" },
		{ "0E 03 2004 2496 3003", "8E 00 00 00 00 00 00 00" },
		{ "0E 03 2004 2464 3004", "8E 00 00 00 04 00" },
		{ "0E 03 2004 2497 3004", "8E 00 00 00 00 00" },
		{ "0E 03 2004 24C7 3003", "8E 00 00 00" },
		{ "0E 03 2004 2465 3003", "8E 00 05 00" },
		{ "10 03 2004 2464 3003 00000000", "90 00 0E 00" },
		{ "10 03 2004 2496 3004 0400", "90 00 0E 00" },
		{ "0E 03 2002 2401 3001",
		  "8E 00 00 00 07 00 01 00 02 00 04 00 06 00 C7 00 F5 00 F6 00" },
		{ "0E 03 2002 2401 3002", "8E 00 00 00 29 00" },
		{ "01 02 20F5 2400", "81 00 00 00 04 00 01 00" },
		{ "0E 03 20F5 2401 3004", "8E 00 00 00 02 00 20 F6 24 01" },
		{ "0E 03 20F5 2401 3007", "8E 00 14 00" },
		{ "0E 03 20F5 2401 300D", "8E 00 00 00 78 00" },
		{ "10 03 20F5 2401 3003 02000000", "90 00 0E 00" },
		{ "01 02 20F6 2401", "81 00 00 00 00 00 00 00 11 00 00 00 00 00 00 00 00 00" },
		{ SET("02") "04000000 0000", SET_DONE },
		{ SET("02") "04000000 0100", "90 00 15 00" },
		{ "0E 03 2001 2401 3008", "8E 00 14 00" },
		{ "0E 03 2001 2402 3001", "8E 00 05 00" },
		{ "0E 03 2099 2401 3001", "8E 00 05 00" },
		{ GET("09"), "8E 00 05 00" },
		{ "0E 03 20C7 2401 3004", "8E 00 14 00" },
		{ "01 02 20C7 2401", "81 00 08 00" },
		{ "0E 02 9102 4142", "8E 00 04 00" },
		{ "0E 04 20C7 2401", "8E 00 26 00" },
		{ SET("05") "00000000", "90 00 0E 00" },
		{ SET("01") "000000", "90 00 13 00" },
		{ SET("06") "0100", "90 00 15 00" },
		{ SET("04") "000000000000000000000000000000000000000000", "90 00 15 00" },
		{ SET("06") "02", "90 00 09 00" },
		{ "52" MANAGER "0800" GET("06") "01 00 0100", "8E 00 00 00 00" },
		{ "52" MANAGER "0900" SET("06") "00 00 00 00", SET_DONE },
		{ "52" MANAGER "0800" GET("06") "01 00 0200", "D2 00 01 01 11 03 01 00" },
		{ "52" MANAGER "0800" GET("06") "01 00 0103", "D2 00 01 01 12 03 01 00" },
		{ "52" MANAGER "2000" GET("06"), "D2 00 13 00" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_STREQ(cases[i][1], fb_cip(&self->session, "%s", cases[i][0]));
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(enip, a_bad_open_is_refused_with_its_cause)
{
	static const struct {
		const char *rest;
		uint32_t extra;
	} cases[] = {
		{ SIZES("F443", "F443") "A2 02 2002 2401", 0x0103 },
		{ SIZES("F443", "F443") "A3 02 2001 2401", 0x0315 },
		{ SIZES("F443", "F443") "A3 03 0101 2002 2401", 0x0312 },
		{ SIZES("0A48", "0648") "31 04" OWNER_PATH, 0x0103 },
		{ SIZES("0A28", "0648") "01 04" OWNER_PATH, 0x0123 },
		{ SIZES("0A48", "0668") "01 04" OWNER_PATH, 0x0124 },
		{ SIZES("0000", "0000") "01 04" OWNER_PATH, 0x0132 },
		{ SIZES("0648", "0648") "01 04" OWNER_PATH, 0x0127 },
		{ SIZES("0A48", "0648") "11 05 430B" OWNER_PATH, 0x011b },
		{ SIZES("0A48", "0648") "01 05" OWNER_PATH "2C64", 0x0315 },
		{ SIZES("0A48", "0648") "01 05" OWNER_PATH "8001", 0x0315 },
		{ SIZES("0A48", "0648") "01 05 2004 2497 2005 2C96 2C64", 0x0315 },
		{ LISTEN_ONLY, 0x0119 },
		{ SIZES("0C48", "0648") "01 04" OWNER_PATH, 0x0127 },
		{ SIZES("0A48", "0448") "01 04" OWNER_PATH, 0x0128 },
		{ SIZES("0A48", "0648") "01 04 2004 2402 2C96 2C64", 0x0129 },
		{ SIZES("0A48", "0648") "01 04 2004 2497 2C01 2C64", 0x012a },
		{ SIZES("0A48", "0648") "01 04 2004 2497 2C96 2C01", 0x012b },
		{ SIZES("0A48", "0648") "01 06" OWNER_PATH "8001 0000", 0x0126 },
		{ KEYED("5700 0C00 0100 01 01"), 0x0114 },
		{ KEYED("FFFF 2B00 0100 01 01"), 0x0115 },
		{ KEYED("FFFF 0C00 0100 81 02"), 0x0116 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_EQ(cases[i].extra << 8 | 1,
			  status_of(forward_open(&self->session, 1, cases[i].rest)));
	EXPECT_EQ(0x13, status_of(forward_open(&self->session, 1, "1027")));
	EXPECT_EQ(0x010701, status_of(forward_close(&self->session, 1)));
	EXPECT_EQ(0, status_of(forward_open(&self->session, 1, KEYED("FFFF 0C00 0100 01 01"))));
	EXPECT_EQ(0x010001, status_of(forward_open(&self->session, 1, EXPLICIT)));
	EXPECT_STREQ("D4 00 01 01 06 01 02 00 01 00 02 00 00 00 00 00",
		     forward_open(&self->session, 2, OWNER));
}

TEST_F(enip, every_way_to_ask_for_a_connection_is_admitted)
{
	static const char *const cases[] = {
		SIZES("0A48", "0648") "81 04" OWNER_PATH,
		SIZES("0ACA", "06AA") "01 04 2004 2401 2C96 2C64",
		SIZES("0848", "0448") "00 04" OWNER_PATH,
		SIZES("0A48", "0648") "11 05 430A" OWNER_PATH,
		SIZES("0A48", "0648") "21 06" OWNER_PATH "4300 8000",
		SIZES("0A48", "0648") "01 03 2004 2C96 2C64",
		SIZES("0A48", "0648") "01 06 2004 2497 2004 2C96 2004 2C64",
		SIZES("0A48", "0648") "01 06 2004 2496 3003 2004 2464 3003",
		SIZES("0A48", "0648") "01 07 2004 25009700 2D009600 2D006400",
		SIZES("0648", "0648") "01 04 2004 2497 2C98 2C64",
		SIZES("F443", "F423") "23 03 4301 2002 2401",
		("002D3101 0A48 002D3101 0648 01 04" OWNER_PATH),
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		EXPECT_EQ(0, status_of(forward_open(&self->session, 1, cases[i])))
		{
			TH_LOG("%s", cases[i]);
		}
		EXPECT_EQ(0, status_of(forward_close(&self->session, 1)));
	}
}

TEST_F(enip, a_packet_of_services_is_served_in_order_with_a_status_for_each)
{
	static const char *const cases[][2] = {
		{ PACKET "0200 0600 1200" SET("02") "07000000" GET("02"),
		  "8A 00 00 00 02 00 06 00 0A 00 90 00 00 00 8E 00 00 00 07 00 00 00" },
		{ PACKET "0200 0600 0E00" GET("09") GET("06"),
		  "8A 00 1E 00 02 00 06 00 0A 00 8E 00 05 00 8E 00 00 00 00" },
		{ PACKET "0100 0400" PACKET "0000", "8A 00 1E 00 01 00 04 00 8A 00 08 00" },
		{ PACKET "0100 0400 54" MANAGER, "8A 00 1E 00 01 00 04 00 D4 00 08 00" },
		{ PACKET "0000", "8A 00 00 00 00 00" },
		{ PACKET, "8A 00 13 00" },
		{ PACKET "FFFF 0400", "8A 00 13 00" },
		{ PACKET "0100 0200" GET("06"), "8A 00 20 00" },
		{ PACKET "0200 0600 0600" GET("06"), "8A 00 20 00" },
		{ PACKET "0200 0600 1300" SET("08") "09810000", "8A 00 20 00" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_STREQ(cases[i][1], fb_cip(&self->session, "%s", cases[i][0]));
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(enip, a_packet_of_services_does_nothing_that_it_cannot_report)
{
	uint32_t id = open_id(&self->session, 1, SIZES("F443", "1442") "A3 02 2002 2401");

	EXPECT_STREQ("AA BB CC DD B1 00 06 00 01 00 8A 00 11 00",
		     connected(&self->session, id, 1,
			       PACKET "0300 0800 1400 1C00" SET("08") "09810000" GET("06")
				       GET("06")));
	EXPECT_STREQ("", fake_deeds());
	EXPECT_STREQ(
		"AA BB CC DD B1 00 14 00 02 00 8A 00 1E 00 02 00 06 00 0A 00 8E 00 11 00 " SET_DONE,
		connected(&self->session, id, 2,
			  PACKET "0200 0600 0E00" GET("05") SET("08") "09810000"));
	EXPECT_STREQ("nmt 81 9;", fake_deeds());
}

TEST_F(enip, the_tcpip_object_has_the_address_that_was_asked)
{
	const char *reply = fb_cip(&self->session, "0E 03 20F5 2401 3005");

	EXPECT_EQ(ntohl(inet_addr(fb_address(FB_GATEWAY))), fb_number(reply, 4, 4));
	EXPECT_EQ(0xff000000, fb_number(reply, 8, 4));
	reply = fb_cip(&self->session, "0E 03 20F5 2401 3009");
	EXPECT_EQ(0x00200000, fb_number(reply, 4, 4));
	EXPECT_EQ(first_group(), fb_number(reply, 8, 4));
}

TEST_F(enip, without_an_image_a_set_of_the_outputs_is_one_of_the_control_word)
{
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET_OUTPUTS "09020000"));
	fake_advance(60000 * MS);
	EXPECT_STREQ("nmt 02 9;", fake_deeds());
}

TEST_F(enip, onlookers_keep_no_controller_out)
{
	static const char *const kinds[] = {
		INPUT_ONLY,
		SIZES("0248", "0648") "01 04 2004 2497 2CC7 2C64",
	};
	int serial = 1;

	for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		for (int i = 0; i < 4; i++)
			ASSERT_NE(0, open_id(&self->session, serial++, kinds[kind]));
		EXPECT_EQ(0x011301, status_of(forward_open(&self->session, serial, kinds[kind])));
	}
	for (int i = 0; i < 32; i++)
		ASSERT_NE(0, open_id(&self->session, serial++, EXPLICIT));
	EXPECT_NE(0, open_id(&self->session, serial, OWNER));
}

TEST_F(enip, class_3_repeats_a_reply_but_not_the_deed)
{
	uint32_t id = open_id(&self->session, 1, EXPLICIT);

	connected(&self->session, id, 0, SET("01") "09070020");
	for (int i = 0; i < 2; i++)
		EXPECT_STREQ("AA BB CC DD B1 00 06 00 01 00 " SET_DONE,
			     connected(&self->session, id, 1, SET("06") "01"));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	EXPECT_STREQ("CE 00 00 00 01 00 01 00 02 00 00 00 00 00", forward_close(&self->session, 1));
	EXPECT_STREQ("status 03", connected(&self->session, id, 2, GET("05")));
}

TEST_F(enip, class_3_times_out_and_keeps_to_its_size)
{
	const char *reply = fb_cip(&self->session,
				   "5B" MANAGER "00000000 AABBCCDD 0100 0100 02000000 01 000000"
				   "10270000 A00F0042 10270000 0A000042 A3 03 0100 2002 2401");
	uint32_t id = fb_number(reply, 4, 4);

	EXPECT_EQ(0x11, fb_number(connected(&self->session, id, 1, GET("04")), 12, 1));
	fake_advance(80 * MS - 1);
	EXPECT_EQ(0x8e, fb_number(connected(&self->session, id, 2, GET("05")), 10, 4));
	fake_advance(80 * MS);
	EXPECT_STREQ("status 03", connected(&self->session, id, 3, GET("05")));
}

TEST_F(enip, full_explicit_slots_keep_no_controller_out_and_end_with_their_session)
{
	struct fb_session other = fb_register(FB_CLIENT);

	for (int serial = 1; serial <= 32; serial++)
		ASSERT_NE(0, open_id(&other, serial, EXPLICIT));
	EXPECT_EQ(0x011301, status_of(forward_open(&self->session, 33, EXPLICIT)));
	EXPECT_NE(0, open_id(&self->session, 34, OWNER));
	EXPECT_STREQ("closed", fb_enip(&other, 0x66, ""));
	EXPECT_NE(0, open_id(&self->session, 33, EXPLICIT));
}

TEST_F(enip, a_read_only_client_may_watch_but_not_own)
{
	struct fb_session session;

	fake.gateway.policy.read_only = true;
	session = fb_register(FB_CLIENT);
	EXPECT_STREQ("90 00 0F 00", fb_cip(&session, SET("01") "89040120"));
	EXPECT_STREQ(SET_DONE, fb_cip(&session, SET("01") "09070020"));
	EXPECT_EQ(0x0f, status_of(forward_open(&session, 1, OWNER)));
	EXPECT_EQ(0, status_of(forward_open(&session, 1, INPUT_ONLY)));
}

TEST_HARNESS_MAIN
