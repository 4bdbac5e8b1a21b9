// SPDX-License-Identifier: GPL-2.0-only
/* The Modbus TCP front end, and the server under it, over loopback. */
#include <sys/resource.h>

#include "fieldbus.h"
#include "gateway_fake.h"
#include "harness.h"
#include "gateway/modbus/modbus_tcp.h"

#define MS		  KCI_NS_PER_MS
#define READ_RESULT	  "03 0330 0002"
#define RESULT_DONE	  "03 04 00 00 00 00"
#define FRAMED_REQUEST	  "0001 0000 0006 07" READ_RESULT
#define FRAMED_REPLY	  "00 01 00 00 00 07 07 " RESULT_DONE
#define FRAMED_REPLY_SIZE 13

static int client(enum fb_host from)
{
	return fb_connect(SOCK_STREAM, from, 0, FB_MODBUS_PORT);
}

static const char *own_address(void)
{
	static char setting[64];

	snprintf(setting, sizeof(setting), "modbus=%s:%d", fb_address(FB_GATEWAY), FB_MODBUS_PORT);
	return setting;
}

/* Start again with more settings. Return: a client. */
#define RESTART(...)                                                                          \
	(fake_configure(own_address(), "control-mode=2", __VA_ARGS__, NULL) || fake_start() ? \
		 -1 :                                                                         \
		 client(FB_CLIENT))

#define IMAGE                                                                          \
	"node=5", "input=5/2500:1,u32", "input=5/state", "input=5/2501:1,i8",          \
		"input=5/2502:1,u64", "output=5/2540:1,u32=7", "output=5/2541:1,u8=0", \
		"output=5/2542:1,u16=0", "control-mode=0"

FIXTURE(modbus)
{
	int fd;
};

FIXTURE_SETUP(modbus)
{
	fb_turn = fake_run;
	self->fd = RESTART("controller-timeout=0");
	ASSERT_LE(0, self->fd);
}

FIXTURE_TEARDOWN(modbus)
{
	fake_close();
}

TEST_F(modbus, both_address_ranges_are_one_state_with_the_high_word_first)
{
	EXPECT_STREQ("10 03 20 00 02", fb_modbus(self->fd, "10 0320 0002 04 20000709"));
	EXPECT_STREQ("03 04 20 00 07 09", fb_modbus(self->fd, "03 03E8 0002"));
	EXPECT_STREQ("10 03 FA 00 01", fb_modbus(self->fd, "10 03FA 0001 02 0100"));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	EXPECT_STREQ("03 06 FF FF FF FF 01 00", fb_modbus(self->fd, "03 0330 0003"));

	fake_answer(0, "\x78\x56\x34\x12", 4);
	EXPECT_STREQ(RESULT_DONE, fb_modbus(self->fd, "03 03F8 0002"));
	EXPECT_STREQ("03 04 12 34 56 78", fb_modbus(self->fd, "03 0324 0002"));
	EXPECT_STREQ("03 02 56 78", fb_modbus(client(FB_CLIENT), "03 0325 0001"));
}

TEST_F(modbus, one_request_may_fill_several_fields_and_text_may_come_in_parts)
{
	EXPECT_STREQ("10 03 20 00 08",
		     fb_modbus(self->fd, "10 0320 0008 10 20020189 00000007 00000000 41424344"));
	EXPECT_STREQ("06 03 28 45 46", fb_modbus(self->fd, "06 0328 4546"));
	EXPECT_STREQ("06 03 32 01 00", fb_modbus(self->fd, "06 0332 0100"));
	EXPECT_STREQ("write 9 2002:01 41424344454600;", fake_deeds());
	fb_modbus(self->fd, "06 0326 5A00");
	EXPECT_STREQ("03 06 5A 00 00 00 00 00", fb_modbus(self->fd, "03 0326 0003"));
}

TEST_F(modbus, control_mode_and_word_have_registers)
{
	EXPECT_STREQ("10 03 33 00 02", fb_modbus(self->fd, "10 0333 0002 04 00020001"));
	EXPECT_STREQ("10 00 00 00 02", fb_modbus(self->fd, "10 0000 0002 04 00008109"));
	EXPECT_STREQ("store 00020001;nmt 81 9;", fake_deeds());
	EXPECT_STREQ("03 04 00 00 81 09", fb_modbus(self->fd, "03 0000 0002"));
	fake.nmt_error = -ENETDOWN;
	EXPECT_STREQ("90 04", fb_modbus(self->fd, "10 0000 0002 04 00000109"));
}

TEST_F(modbus, a_bad_request_gets_its_exception_and_does_nothing)
{
	static const char *const cases[][2] = {
		{ "01 0320 0001", "81 01" },
		{ "04 0002 0001", "84 02" },
		{ "2B 0E 05 00", "AB 03" },
		{ "2B 0E 04 03", "AB 02" },
		{ "17 0320 0002 0320 0002 04 0000", "97 03" },
		{ "17 0100 0001 0320 0002 04 20000709", "97 02" },
		{ "10 07D0 0002 04 00000000", "90 02" },
		{ "2B", "AB 01" },
		{ "03", "83 03" },
		{ "03 0320 0000", "83 03" },
		{ "03 FFFF 007E", "83 03" },
		{ "03 0320 0001 00", "83 03" },
		{ "10 0320 0002", "90 03" },
		{ "10 0320 0002 04 0000", "90 03" },
		{ "10 0320 0002 02 00000000", "90 03" },
		{ "03 031E 0002", "83 02" },
		{ "03 0320 0016", "83 02" },
		{ "03 03FA 0002", "83 02" },
		{ "03 0001 0002", "83 02" },
		{ "03 FFFF 007D", "83 02" },
		{ "06 0320 2000", "86 02" },
		{ "10 0320 0003 06 20000709 0000", "90 02" },
		{ "10 0330 0002 04 00000000", "90 02" },
		{ "06 0332 0001", "86 03" },
		{ "06 0332 0200", "86 03" },
		{ "10 0332 0003 06 0100 00000003", "90 03" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		EXPECT_STREQ(cases[i][1], fb_modbus(self->fd, "%s", cases[i][0]));
	EXPECT_STREQ("03 04 00 00 00 00", fb_modbus(self->fd, "03 0320 0002"));
	EXPECT_STREQ(RESULT_DONE, fb_modbus(self->fd, READ_RESULT));
}

TEST_F(modbus, a_second_start_is_busy_and_a_call_outlives_its_client)
{
	int other = client(FB_CLIENT);

	fb_modbus(self->fd, "10 0320 0002 04 20000709");
	fb_modbus(self->fd, "06 0332 0100");
	close(self->fd);
	EXPECT_STREQ("86 06", fb_modbus(other, "06 0332 0100"));
	fake_answer(0, "a", 1);
	EXPECT_STREQ("03 04 00 00 00 61", fb_modbus(client(FB_CLIENT), "03 0324 0002"));
}

TEST_F(modbus, a_request_in_pieces_holds_up_nobody)
{
	int other = client(FB_CLIENT);
	uint8_t request[12];

	fb_parse(FRAMED_REQUEST, request, sizeof(request));
	for (size_t i = 0; i < sizeof(request); i++) {
		ASSERT_TRUE(fb_quiet(self->fd));
		fb_send(self->fd, "%02X", request[i]);
		ASSERT_STREQ(RESULT_DONE, fb_modbus(other, READ_RESULT));
	}
	EXPECT_STREQ(FRAMED_REPLY, fb_receive(self->fd, FRAMED_REPLY_SIZE));
}

TEST_F(modbus, a_bunch_is_answered_in_order_past_a_bad_request)
{
	fb_send(self->fd, FRAMED_REQUEST "0002 0000 0002 00 63" FRAMED_REQUEST);
	shutdown(self->fd, SHUT_WR);
	EXPECT_STREQ(FRAMED_REPLY " 00 02 00 00 00 03 00 E3 01 " FRAMED_REPLY,
		     fb_receive(self->fd, 2 * FRAMED_REPLY_SIZE + 9));
}

/* Over TCP it would take megabytes, and the kernel's timers, to fill the client's buffer. */
TEST_F(modbus, a_client_that_reads_late_loses_no_reply_and_holds_up_nobody)
{
	struct kci_modbus *modbus = fake_frontend(&kci_modbus_fieldbus);
	const struct kci_client *slow = &modbus->listener.clients[1];
	size_t sent = 0;
	int pair[2];

	ASSERT_EQ(0, socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair));
	kci_listener_adopt(&modbus->listener, pair[1], &modbus->address);
	while (!slow->congested) {
		fb_send(pair[0], FRAMED_REQUEST FRAMED_REQUEST FRAMED_REQUEST FRAMED_REQUEST);
		sent += 4;
		fake_run();
	}
	ASSERT_STREQ(RESULT_DONE, fb_modbus(self->fd, READ_RESULT));
	while (sent--)
		ASSERT_STREQ(FRAMED_REPLY, fb_receive(pair[0], FRAMED_REPLY_SIZE));
	EXPECT_TRUE(fb_quiet(pair[0]));
}

TEST_F(modbus, what_is_not_modbus_ends_that_connection_alone)
{
	static const char *const streams[] = {
		("0001 0001 0006 07" READ_RESULT), "0001 0000 0001 07",	   "0001 0000 00FF 07",
		"0001 0000 0003 07 83 02",	   "474554202F2048545450",
	};

	for (size_t i = 0; i < ARRAY_SIZE(streams); i++) {
		int fd = client(FB_CLIENT);

		fb_send(fd, "%s", streams[i]);
		EXPECT_STREQ("closed", fb_receive(fd, 1));
	}
	EXPECT_STREQ(RESULT_DONE, fb_modbus(self->fd, READ_RESULT));
}

TEST_F(modbus, client_33_takes_the_place_of_the_idlest_that_is_no_controller)
{
	int controller = RESTART(IMAGE), idlest;

	ASSERT_STREQ("06 00 05 00 01", fb_modbus(controller, "06 0005 0001"));
	fake_advance(MS);
	idlest = client(FB_CLIENT);
	fake_advance(MS);
	for (int i = 2; i <= 32; i++)
		ASSERT_STREQ(RESULT_DONE, fb_modbus(client(FB_CLIENT), READ_RESULT));
	EXPECT_STREQ("closed", fb_receive(idlest, 1));
	EXPECT_NE(NULL, strstr(fake.message, "the limit of 32 clients"));
	EXPECT_STREQ(RESULT_DONE, fb_modbus(controller, READ_RESULT));
}

TEST_F(modbus, only_a_whole_request_keeps_a_client_from_timing_out)
{
	self->fd = RESTART("controller-timeout=0", "idle-timeout=1000");
	fake_advance(999 * MS);
	ASSERT_STREQ(RESULT_DONE, fb_modbus(self->fd, READ_RESULT));
	fake_advance(1000 * MS - 1);
	fb_send(self->fd, "0001 0000 0006 07");
	ASSERT_TRUE(fb_quiet(self->fd));
	EXPECT_EQ(fake.now + 1, fake.deadline);
	fake_advance(1);
	EXPECT_STREQ("closed", fb_receive(self->fd, 1));
	EXPECT_EQ(KCI_NEVER, fake.deadline);
}

TEST_F(modbus, a_listener_without_descriptors_rests_and_then_goes_on)
{
	struct rlimit limit, tight;
	int fd = dup(0);

	getrlimit(RLIMIT_NOFILE, &limit);
	tight = (struct rlimit){ .rlim_cur = fd + 1, .rlim_max = limit.rlim_max };
	close(fd);
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &tight));
	fd = client(FB_CLIENT);
	EXPECT_TRUE(fb_quiet(fake.fd));
	setrlimit(RLIMIT_NOFILE, &limit);

	EXPECT_EQ(fake.now + 1000 * MS, fake.deadline);
	fake_advance(1000 * MS);
	EXPECT_STREQ(RESULT_DONE, fb_modbus(fd, READ_RESULT));
}

TEST_F(modbus, a_good_request_counts_as_a_controller)
{
	fake.gateway.policy.controller_timeout_ms = 100;
	fb_modbus(self->fd, "03 0100 0001");
	EXPECT_STREQ("", fake_deeds());
	fb_modbus(self->fd, READ_RESULT);
	EXPECT_STREQ("status 1;", fake_deeds());
}

TEST_F(modbus, a_read_only_client_routes_reads_and_is_no_controller)
{
	int fd;

	fake.gateway.policy.controller_timeout_ms = 100;
	fake.gateway.policy.read_only = true;
	fd = client(FB_CLIENT);
	EXPECT_STREQ("90 01", fb_modbus(fd, "10 0320 0002 04 20010489"));
	EXPECT_NE(NULL, strstr(fake.message, "read-only"));
	EXPECT_STREQ("90 01", fb_modbus(fd, "10 0000 0002 04 000081FF"));
	fb_modbus(fd, "10 0320 0002 04 20000709");
	fb_modbus(fd, "06 0332 0100");
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
}

TEST_F(modbus, the_allow_list_keeps_others_out)
{
	ASSERT_EQ(0, kci_allow_parse(&fake.gateway.policy.allow, fb_address(FB_CLIENT)));
	EXPECT_STREQ("closed", fb_modbus(client(FB_STRANGER), READ_RESULT));
	EXPECT_NE(NULL, strstr(fake.message, fb_address(FB_STRANGER)));
	EXPECT_STREQ(RESULT_DONE, fb_modbus(client(FB_CLIENT), READ_RESULT));
}

TEST_F(modbus, a_taken_port_is_named)
{
	struct kci_modbus *modbus = fake_frontend(&kci_modbus_fieldbus);
	struct kci_socket other;

	EXPECT_EQ(-EADDRINUSE,
		  kci_socket_open(&modbus->frontend, &other, SOCK_STREAM, &modbus->address, true));
	EXPECT_NE(NULL, strstr(kco_error(), ":1502: Address already in use"));
}

TEST_F(modbus, a_block_may_run_across_the_result_and_functions_4_and_23_read_it)
{
	EXPECT_STREQ("17 04 FF FF FF FF",
		     fb_modbus(self->fd, "17 0330 0002 0320 0013 26 20000709 %056d 12345678 0100",
			       0));
	fake_answer(0, "a", 1);
	EXPECT_STREQ("04 04 00 00 00 61", fb_modbus(self->fd, "04 0324 0002"));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
}

TEST_F(modbus, a_scanners_call_starts_when_its_number_changes_and_reads_back_at_the_end)
{
	const char *cycle = "17 031F 0007 031F 0014 28 %04X 20000709 %064d 0000";

	for (int i = 0; i < 3; i++)
		EXPECT_STREQ("17 0E 00 00 20 00 07 09 00 00 00 00 00 00 00 00",
			     fb_modbus(self->fd, cycle, 7, 0));
	EXPECT_STREQ("97 06", fb_modbus(self->fd, cycle, 8, 0));
	fake_answer(0, "a", 1);
	for (int i = 0; i < 3; i++)
		EXPECT_STREQ("17 0E 00 07 20 00 07 09 00 00 00 00 00 00 00 61",
			     fb_modbus(client(FB_CLIENT), cycle, 7, 0));
	fb_modbus(client(FB_STRANGER), cycle, 0, 0);
	fb_modbus(self->fd, cycle, 7, 0);
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	fb_modbus(self->fd, cycle, 8, 0);
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
}

TEST_F(modbus, after_a_crash_a_standing_call_number_starts_nothing)
{
	kci_gateway_resume(&fake.gateway, 2, 0);
	fb_modbus(self->fd, "10 031F 0003 06 0007 20000709");
	EXPECT_STREQ("", fake_deeds());
	fb_modbus(self->fd, "06 031F 0008");
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
}

TEST_F(modbus, the_device_identifies_itself)
{
	const char *reply = fb_modbus(self->fd, "2B 0E 01 00");

	EXPECT_EQ(reply, strstr(reply, "2B 0E 01 81 00 00 03 00 08 6B 63 61 6E 6F 70 65 6E 01 10"));
	reply = fb_modbus(self->fd, "2B 0E 04 02");
	EXPECT_EQ(reply, strstr(reply, "2B 0E 04 81 00 00 01 02 05 30 2E"));
}

TEST_F(modbus, the_image_is_input_and_holding_registers)
{
	int fd = RESTART(IMAGE);

	fake_node_boot(5);
	fake_node_input(5, 0x2500, 1, 0x11223344);
	fake_node_input(5, 0x2501, 1, 0xfe);
	fake_node_input(5, 0x2502, 1, 0x0102030405060708);
	EXPECT_STREQ(
		"04 18 00 00 05 00 11 22 33 44 FE 05 00 00 00 00 00 00 01 02 03 04 05 06 07 08",
		fb_modbus(fd, "04 0000 000C"));
	EXPECT_STREQ("03 04 11 22 33 44", fb_modbus(fd, "03 07D2 0002"));
	EXPECT_STREQ("84 02", fb_modbus(fd, "04 0000 000D"));
	EXPECT_STREQ("03 04 00 00 00 07", fb_modbus(fd, "03 0002 0002"));
	EXPECT_STREQ("", fake_deeds() + strlen("nmt 80 5;nmt 01 5;"));

	EXPECT_STREQ("10 00 00 00 06",
		     fb_modbus(fd, "10 0000 0006 0C 00000000 AABBCCDD 0003 1234"));
	EXPECT_EQ(0xaabbccdd, fake_node_output(5, 0x2540, 1));
	EXPECT_EQ(3, fake_node_output(5, 0x2541, 1));
	EXPECT_EQ(0x1234, fake_node_output(5, 0x2542, 1));
	EXPECT_STREQ("86 02", fb_modbus(fd, "06 0002 0000"));
	EXPECT_STREQ("90 02", fb_modbus(fd, "10 0003 0002 04 0000 0000"));
	EXPECT_STREQ("90 03", fb_modbus(fd, "10 0000 0004 08 01FF0000 00000000"));
	EXPECT_EQ(0xaabbccdd, fake_node_output(5, 0x2540, 1));
}

TEST_F(modbus, the_low_word_may_come_first)
{
	int fd = RESTART(IMAGE, "word-order=low-first");

	fake_node_boot(5);
	fake_node_input(5, 0x2502, 1, 0x0102030405060708);
	EXPECT_STREQ("04 08 07 08 05 06 03 04 01 02", fb_modbus(fd, "04 0008 0004"));
	fb_modbus(fd, "10 0002 0002 04 CCDDAABB");
	EXPECT_EQ(0xaabbccdd, fake_node_output(5, 0x2540, 1));
	fake_deeds();
	fb_modbus(fd, "10 031F 0003 06 0001 07092000");
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
}

TEST_F(modbus, an_input_that_is_read_in_parts_is_not_torn)
{
	int fd = RESTART(IMAGE);

	fake_node_boot(5);
	fake_node_input(5, 0x2502, 1, 0x0102030405060708);
	EXPECT_STREQ("04 02 01 02", fb_modbus(fd, "04 0008 0001"));
	fake_node_input(5, 0x2502, 1, 0x1112131415161718);
	EXPECT_STREQ("04 02 03 04", fb_modbus(fd, "04 0009 0001"));
	EXPECT_STREQ("04 04 05 06 07 08", fb_modbus(fd, "04 000A 0002"));
	EXPECT_STREQ("04 04 15 16 17 18", fb_modbus(fd, "04 000A 0002"));
}

TEST_F(modbus, only_the_writers_requests_keep_the_outputs_from_going_safe)
{
	int plc = RESTART(IMAGE), panel = client(FB_CLIENT), other = client(FB_STRANGER);

	fake_node_boot(5);
	fb_modbus(plc, "10 0002 0002 04 00000063");
	EXPECT_STREQ("86 06", fb_modbus(other, "06 0005 0001"));
	fake_pass(4000 * MS);
	fb_modbus(plc, "04 0000 0002");
	fake_pass(5000 * MS - 1);
	fb_modbus(panel, "04 0000 0002");
	EXPECT_EQ(0x63, fake_node_output(5, 0x2540, 1));
	fake_pass(1);
	EXPECT_EQ(7, fake_node_output(5, 0x2540, 1));
	EXPECT_TRUE(fake.gateway.control.status & KCO_GATEWAY_FAILURE);

	EXPECT_STREQ("06 00 05 00 01", fb_modbus(other, "06 0005 0001"));
	EXPECT_EQ(1, fake_node_output(5, 0x2542, 1));
	EXPECT_EQ(7, fake_node_output(5, 0x2540, 1));
}

TEST_F(modbus, a_named_controller_alone_writes_and_may_read_on_another_connection)
{
	char named[64];
	int plc;

	snprintf(named, sizeof(named), "controller=%s", fb_address(FB_CLIENT));
	plc = RESTART(IMAGE, named);
	fake_node_boot(5);
	EXPECT_STREQ("86 01", fb_modbus(client(FB_STRANGER), "06 0005 0001"));
	fb_modbus(plc, "06 0005 0002");
	fake_pass(4000 * MS);
	fb_modbus(client(FB_CLIENT), "04 0000 0002");
	fake_pass(4000 * MS);
	fb_modbus(client(FB_STRANGER), "04 0000 0002");
	EXPECT_EQ(2, fake_node_output(5, 0x2542, 1));
	fake_pass(1000 * MS);
	EXPECT_EQ(0, fake_node_output(5, 0x2542, 1));
}

static bool admits(const char *networks, const char *host)
{
	struct kci_allow_list list = {};
	union kci_address address;

	if (kci_allow_parse(&list, networks) || kci_address_parse(&address, host, 1))
		abort();
	return kci_allow_admits(&list, &address);
}

TEST(a_network_admits_exactly_its_hosts)
{
	EXPECT_TRUE(admits("192.0.2.16/28", "192.0.2.31"));
	EXPECT_FALSE(admits("192.0.2.16/28", "192.0.2.32"));
	EXPECT_FALSE(admits("192.0.2.16/28", "192.0.2.15"));
	EXPECT_TRUE(admits("::1, 192.0.2.1", "::ffff:192.0.2.1"));
	EXPECT_TRUE(admits("2001:db8::/32", "[2001:db8::7]:502"));
	EXPECT_FALSE(admits("0.0.0.0/0", "2001:db8::7"));
}

TEST(a_bad_address_or_list_is_refused_whole)
{
	static const char *const addresses[] = {
		"",
		":502",
		"plc:502",
		"192.0.2.1:",
		"192.0.2.1:0",
		"192.0.2.1:65536",
		"192.0.2.1:-1",
		"[::1",
		"[::1]502",
		"192.0.2",
	};
	static const char *const lists[] = {
		"", " , ", "192.0.2.1/", "192.0.2.1/33", "::/129", "192.0.2.1 plc", "192.0.2.1/8x",
	};
	struct kci_allow_list list = {};
	union kci_address address;

	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++)
		EXPECT_EQ(-EINVAL, kci_address_parse(&address, addresses[i], 502));
	for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
		EXPECT_EQ(-EINVAL, kci_allow_parse(&list, lists[i]));
	for (int i = 0; i < 64; i++)
		EXPECT_EQ(0, kci_allow_parse(&list, "::1"));
	EXPECT_EQ(-E2BIG, kci_allow_parse(&list, "::1"));
}

TEST_HARNESS_MAIN
