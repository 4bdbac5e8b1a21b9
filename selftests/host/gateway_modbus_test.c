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

static int listen_on_loopback(void)
{
	union kci_address address;

	return kci_address_parse(&address, fb_address(FB_GATEWAY), FB_MODBUS_PORT) ?:
		       kci_listener_open(kci_modbus_new(&fake.server), &address);
}

FIXTURE(modbus)
{
	int fd;
};

FIXTURE_SETUP(modbus)
{
	fake_open(NULL);
	fake.machine.control.timeout_ms = 0;
	fb_turn = fake_run;
	ASSERT_EQ(0, listen_on_loopback());
	self->fd = client(FB_CLIENT);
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

	kci_route_done(&fake.machine, 0, "\x78\x56\x34\x12", 4);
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
		{ "04 0320 0001", "84 01" },
		{ "2B", "AB 01" },
		{ "03", "83 03" },
		{ "03 0320 0000", "83 03" },
		{ "03 FFFF 007E", "83 03" },
		{ "03 0320 0001 00", "83 03" },
		{ "10 0320 0002", "90 03" },
		{ "10 0320 0002 04 0000", "90 03" },
		{ "10 0320 0002 02 00000000", "90 03" },
		{ "03 031F 0002", "83 02" },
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
	kci_route_done(&fake.machine, 0, "a", 1);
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

TEST_F(modbus, a_client_that_reads_late_loses_no_reply_and_holds_up_nobody)
{
	const struct kci_client *slow = &fake.server.listeners->clients[0];
	int other = client(FB_CLIENT);
	size_t sent = 0;

	while (!slow->congested) {
		fb_send(self->fd, FRAMED_REQUEST FRAMED_REQUEST FRAMED_REQUEST FRAMED_REQUEST);
		sent += 4;
		fake_run();
	}
	ASSERT_STREQ(RESULT_DONE, fb_modbus(other, READ_RESULT));
	while (sent--)
		ASSERT_STREQ(FRAMED_REPLY, fb_receive(self->fd, FRAMED_REPLY_SIZE));
	EXPECT_TRUE(fb_quiet(self->fd));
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

TEST_F(modbus, client_33_is_refused_by_name_until_one_leaves)
{
	for (int i = 1; i < 32; i++)
		ASSERT_STREQ(RESULT_DONE, fb_modbus(client(FB_CLIENT), READ_RESULT));
	EXPECT_STREQ("closed", fb_receive(client(FB_CLIENT), 1));
	EXPECT_NE(NULL, strstr(fake.message, "the limit of 32 clients"));

	shutdown(self->fd, SHUT_WR);
	ASSERT_STREQ("closed", fb_receive(self->fd, 1));
	EXPECT_STREQ(RESULT_DONE, fb_modbus(client(FB_CLIENT), READ_RESULT));
}

TEST_F(modbus, only_a_whole_request_keeps_a_client_from_timing_out)
{
	fake.server.policy.idle_timeout_ms = 1000;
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
	EXPECT_TRUE(fb_quiet(fake.server.fd));
	setrlimit(RLIMIT_NOFILE, &limit);

	EXPECT_EQ(fake.now + 1000 * MS, fake.deadline);
	fake_advance(1000 * MS);
	EXPECT_STREQ(RESULT_DONE, fb_modbus(fd, READ_RESULT));
}

TEST_F(modbus, a_good_request_counts_as_a_controller)
{
	fake.machine.control.timeout_ms = 100;
	fb_modbus(self->fd, "03 0100 0001");
	EXPECT_STREQ("", fake_deeds());
	fb_modbus(self->fd, READ_RESULT);
	EXPECT_STREQ("status 1;", fake_deeds());
}

TEST_F(modbus, a_read_only_client_routes_reads_and_is_no_controller)
{
	int fd;

	fake.machine.control.timeout_ms = 100;
	fake.server.policy.read_only = true;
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
	ASSERT_EQ(0, kci_allow_parse(&fake.server.policy.allow, fb_address(FB_CLIENT)));
	EXPECT_STREQ("closed", fb_modbus(client(FB_STRANGER), READ_RESULT));
	EXPECT_NE(NULL, strstr(fake.message, fb_address(FB_STRANGER)));
	EXPECT_STREQ(RESULT_DONE, fb_modbus(client(FB_CLIENT), READ_RESULT));
}

TEST_F(modbus, a_taken_port_is_named)
{
	EXPECT_EQ(-EADDRINUSE, listen_on_loopback());
	EXPECT_NE(NULL, strstr(kco_error(), ":1502: Address already in use"));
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
