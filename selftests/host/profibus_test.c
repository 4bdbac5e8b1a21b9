// SPDX-License-Identifier: GPL-2.0-only
/* The PROFIBUS slave on a pty and a fake clock. */
#include "gateway_fake.h"
#include "gateway/profibus/profibus.h"
#include "gateway/profibus/serial.h"
#include "harness.h"
#include "profibus_master.h"

#define MS KCI_NS_PER_MS

#define IMAGE		  "node=5", "input=5/2500:1,u16", "output=5/2540:1,u16=7"
#define PARAMETERS	  DP_PARAMETERS("1E01")
#define SET_POINT()	  fake_node_output(5, 0x2540, 1)
#define CONTROLLER()	  kci_controllers_state(&fake.gateway)
#define EXCHANGE(outputs) dp_request(&master, DP_DATA_EXCHANGE_SAP, outputs)
#define DIAGNOSIS()	  dp_request(&master, 60, "")

#define STATUS	     "10 08 02 49 53 16"
#define STATUS_REPLY "10 02 08 00 0A 16"
#define INITIATE     "57 000000 0190 0100 0000 0000 00 02 00 02 0000 0000"

static struct dp_master master;
static struct kci_dp *dp;
static char folder[32] = "/tmp/profibus.XXXXXX", path[64], key[96];

/* The clock moves only as far as a reply has to wait. */
static void turn(void)
{
	fake_run();
	if (dp->fdl.reply.size)
		fake_pass(dp->fdl.reply_at - fake.now);
}

static bool start(void)
{
	dp = fake_frontend(&kci_profibus_fieldbus);
	if (fake_start())
		return false;
	if (fake.gateway.nodes.by_id[5])
		fake_node_boot(5);
	fake_deeds();
	return true;
}

/* Past the pty, so that silence needs no waiting. "XX" is a damaged character. */
static const char *feed(const char *hex)
{
	uint16_t characters[KCI_SERIAL_BUNCH];
	size_t count = 0, size;

	for (; *hex; hex += hex[2] ? 3 : 2)
		characters[count++] = *hex == 'X' ? FDL_DAMAGED : strtoul(hex, NULL, 16);
	kci_fdl_receive(&dp->fdl, characters, count, fake.now);
	size = dp->fdl.reply.size;
	dp->fdl.reply.size = 0;
	fake_run();
	return fb_format(dp->fdl.reply.bytes, size);
}

static const char *ask(const char *telegram)
{
	dp_send(&master, telegram);
	return dp_receive(&master);
}

FIXTURE(dp){};

FIXTURE_SETUP(dp)
{
	ASSERT_NE(NULL, mkdtemp(folder));
	sprintf(path, "%s/tty", folder);
	sprintf(key, "profibus=%s,8,19200", path);
	fb_turn = turn;
	ASSERT_TRUE(dp_plug(&master, path));
	ASSERT_EQ(0, fake_configure(key, IMAGE, NULL));
	ASSERT_TRUE(start());
}

FIXTURE_TEARDOWN(dp)
{
	fake_close();
	dp_unplug(&master, path);
	rmdir(folder);
}

TEST_F(dp, the_telegrams_that_pyprofibus_sent_get_their_replies_and_are_our_masters_too)
{
	static const struct {
		int sap;
		const char *data, *request, *reply;
	} steps[] = {
		{ 60, "", "68 05 05 68 88 82 6D 3C 3E F1 16",
		  "68 0B 0B 68 82 88 08 3E 3C 02 05 00 FF FF FE 8F 16" },
		{ 61, PARAMETERS, "68 0F 0F 68 88 82 5D 3D 3E 88 1E 01 00 FF FE 01 80 00 00 07 16",
		  "E5" },
		{ 62, "B3", "68 06 06 68 88 82 7D 3E 3E B3 B6 16", "E5" },
		{ 60, "", "68 05 05 68 88 82 5D 3C 3E E1 16",
		  "68 0B 0B 68 82 88 08 3E 3C 00 0C 00 02 FF FE 97 16" },
		{ DP_DATA_EXCHANGE_SAP, "01000100", "68 07 07 68 08 02 7D 01 00 01 00 89 16" },
	};
	const char *reply = "";

	ASSERT_EQ(0, fake_configure(key, NULL));
	ASSERT_TRUE(start());
	EXPECT_STREQ(STATUS_REPLY, ask(STATUS));
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		EXPECT_STREQ(steps[i].request, dp_make(&master, steps[i].sap, steps[i].data));
		reply = ask(steps[i].request);
		EXPECT_STREQ(steps[i].reply ?: reply, reply);
	}
	EXPECT_EQ(0, strncmp(reply, "68 07 07 68 02 08 08 ", 21));
	EXPECT_NE(NULL, strstr(fake_deeds(), "nmt 01 self;"));
	EXPECT_STREQ("E5", ask("68 0D 0D 68 88 82 5C 33 33 5F 00 01 04 20 00 07 09 60 16"));
	EXPECT_STREQ("68 09 09 68 82 88 08 33 33 5F 00 01 04 DC 16",
		     ask("68 05 05 68 88 82 7C 33 33 EC 16"));
}

TEST_F(dp, other_stations_traffic_is_followed_by_its_lengths_and_never_answered)
{
	static const char *const others[] = {
		"DC 02 02",
		"E5",
		"10 09 02 49 54 16",
		"10 08 02 00 0A 16",
		"10 7F 02 49 CA 16",
		"68 09 09 68 09 02 7D 10 08 02 49 53 16 54 16",
		"A2 09 02 7D 00 00 10 08 02 49 53 16 54 16",
	};

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		EXPECT_STREQ("", feed(others[i]));
		EXPECT_STREQ(STATUS_REPLY, feed(STATUS));
	}
	EXPECT_STREQ("", feed(STATUS " DC"));
	EXPECT_STREQ("", feed("02 02 10 08"));
	fake_advance(10 * MS);
	EXPECT_STREQ(STATUS_REPLY, feed("02 49 53 16"));
	EXPECT_STREQ("10 02 08 03 0D 16", feed(dp_make(&master, 55, "09 FFFE 00")));
}

TEST_F(dp, after_damage_nothing_counts_until_a_silence)
{
	static const char *const damaged[] = {
		"10 08 02 49 54 16", "10 08 02 49 53 17", "10 08 XX 49 53 16", "11",
		"68 05 06 68",	     "68 03 03 68",	  "68 FA FA 68",       "10 08 02",
	};

	for (size_t i = 0; i < ARRAY_SIZE(damaged); i++) {
		EXPECT_STREQ("", feed(damaged[i]));
		EXPECT_STREQ("", feed(STATUS));
		fake_advance(14 * MS);
		EXPECT_STREQ(STATUS_REPLY, feed(STATUS));
	}
}

TEST_F(dp, a_parity_error_is_told_from_the_byte_that_marks_it)
{
	uint16_t characters[KCI_SERIAL_BUNCH];
	unsigned int escape = 0;
	int fds[2];

	ASSERT_EQ(0, pipe(fds));
	ASSERT_EQ(5, write(fds[1], "\x01\xff\xff\xff\x00", 5));
	ASSERT_EQ(2, kci_serial_read(fds[0], &escape, characters));
	EXPECT_TRUE(characters[0] == 1 && characters[1] == 0xff);
	ASSERT_EQ(2, write(fds[1], "\xff\x00", 2));
	ASSERT_EQ(2, kci_serial_read(fds[0], &escape, characters));
	EXPECT_TRUE(characters[0] == FDL_DAMAGED && characters[1] == 0);
}

TEST_F(dp, the_reply_waits_for_the_masters_least_delay)
{
	feed(STATUS);
	EXPECT_EQ(572917, dp->fdl.reply_at - fake.now);
	ASSERT_TRUE(dp_start(&master, "88 1E01 60 FFFE 01"));
	feed(STATUS);
	EXPECT_EQ(5 * MS, dp->fdl.reply_at - fake.now);
	EXPECT_STREQ("RS", dp_call(&master, 51, "5E 00 01 04"));
}

TEST_F(dp, a_retry_gets_the_same_reply_and_starts_no_second_call)
{
	ASSERT_TRUE(dp_start(&master, PARAMETERS));
	fake_deeds();
	EXPECT_STREQ("5F 00 01 04", dp_call(&master, 51, "5F 00 01 04 20000709"));
	EXPECT_STREQ("E5", dp_request(&master, 51, "5F 00 06 01 01"));
	EXPECT_STREQ("read 9 2000:07;", fake_deeds());
	fake_answer(0, "\x67\x12\0\0", 4);
	EXPECT_STREQ(STATUS_REPLY, ask(STATUS));
	EXPECT_STREQ("E5", ask(master.sent));
	EXPECT_STREQ("", fake_deeds());
	EXPECT_STREQ("5F 00 06 01", dp_request(&master, 51, ""));
	EXPECT_STREQ("68 09 09 68 82 88 08 33 33 5F 00 06 01 DE 16", ask(master.sent));
	EXPECT_STREQ("E5", dp_request(&master, 51, ""));
	EXPECT_STREQ("5E 00 03 04 00 00 12 67", dp_call(&master, 51, "5E 00 03 F0"));
}

TEST_F(dp, bad_parameters_and_configurations_show_in_the_diagnosis)
{
	static const char *const rows[][3] = {
		{ "88 1E01 00 FFFD 01", "", "42 05 00 FF FF FE" },
		{ "88 1E00 00 FFFE 01", "", "42 05 00 FF FF FE" },
		{ "88 1E01 00 FFFE 01 80", "", "42 05 00 FF FF FE" },
		{ "88 1E01", "", "42 05 00 FF FF FE" },
		{ "A8 1E01 00 FFFE 01", "", "12 05 00 FF FF FE" },
		{ PARAMETERS, "", "02 0C 00 02 FF FE" },
		{ "40 0000 00 0000 00", "", "02 05 00 FF FF FE" },
		{ PARAMETERS, "B3", "06 05 00 FF FF FE" },
		{ PARAMETERS, "B5", "06 05 00 FF FF FE" },
		{ PARAMETERS, "B3 C2 01 01 AA", "06 05 00 FF FF FE" },
		{ PARAMETERS, "B3 C2 01 01 AA BB", "00 0C 00 02 FF FE" },
		{ PARAMETERS, "B3 00 70", "00 0C 00 02 FF FE" },
		{ "80 0000 00 FFFE 01", "B3 10 10 21", "00 04 00 02 FF FE" },
	};

	EXPECT_STREQ("RS", EXCHANGE("00000000 002A"));
	EXPECT_STREQ("B3 40 81 80 81", dp_request(&master, 59, ""));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_STREQ("E5", dp_request(&master, 61, rows[i][0]));
		EXPECT_STREQ("E5", *rows[i][1] ? dp_request(&master, 62, rows[i][1]) : "E5");
		EXPECT_STREQ(rows[i][2], DIAGNOSIS());
	}
	EXPECT_NE(NULL, strstr(fake.message, "watchdog off"));
	EXPECT_STREQ("RS", EXCHANGE("00000000 2A"));
	EXPECT_STREQ("06 05 00 FF FF FE", DIAGNOSIS());
	EXPECT_EQ(7, SET_POINT());
}

TEST_F(dp, a_new_diagnosis_is_announced_until_the_owner_has_read_it)
{
	dp_request(&master, 61, PARAMETERS);
	dp_request(&master, 62, "B3 31");
	EXPECT_EQ(0x0a, fb_number(ask(dp_make(&master, DP_DATA_EXCHANGE_SAP, "")), 6, 1));
	DIAGNOSIS();
	EXPECT_EQ(0x08, fb_number(ask(dp_make(&master, DP_DATA_EXCHANGE_SAP, "")), 6, 1));
}

TEST_F(dp, a_plc_in_stop_is_idle_and_still_gets_its_inputs)
{
	ASSERT_TRUE(dp_start(&master, PARAMETERS));
	fake_node_input(5, 0x2500, 1, 0xff01);
	EXPECT_STREQ("FF 01", EXCHANGE("00000000 FF2A") + 12);
	EXPECT_EQ(0xff2a, SET_POINT());
	/* Clear for group 2, from master 3, and then for all from the owner */
	feed("68 07 07 68 FF 82 44 3A 3E 02 02 41 16");
	feed("68 07 07 68 FF 83 44 3A 3E 02 00 40 16");
	EXPECT_EQ(0xff2a, SET_POINT());
	EXPECT_STREQ("", feed("68 07 07 68 FF 82 44 3A 3E 02 00 3F 16"));
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_IDLE);
	EXPECT_STREQ("FF 01", EXCHANGE("00000000 0000") + 12);
	feed("68 07 07 68 FF 82 44 3A 3E 00 00 3D 16");
	EXPECT_EQ(7, SET_POINT());
	EXCHANGE("00000000 002B");
	EXPECT_EQ(43, SET_POINT());
	EXPECT_STREQ("FF 01", EXCHANGE("") + 12);
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_IDLE);
}

TEST_F(dp, a_second_master_only_looks_and_does_not_feed_the_watchdog)
{
	struct dp_master second = { master.fd, .address = 3 };

	ASSERT_TRUE(dp_start(&master, PARAMETERS));
	EXCHANGE("00000000 002A");
	EXPECT_STREQ("E5", dp_request(&second, 61, PARAMETERS));
	EXPECT_STREQ("E5", dp_request(&second, 62, "B5"));
	EXPECT_STREQ("RS", dp_request(&second, DP_DATA_EXCHANGE_SAP, "00000000 0001"));
	EXPECT_STREQ("RS", dp_call(&second, 51, "5E 00 01 04"));
	EXPECT_STREQ("00 00 00 00 00 2A", dp_request(&second, 57, ""));
	/* Six replies have waited for 11 bit times each. */
	fake_pass(300 * MS - 6 * 572917 - 1);
	EXPECT_EQ(42, SET_POINT());
	fake_pass(1);
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_ABSENT);
	EXPECT_STREQ("RS", EXCHANGE("00000000 002A"));
	EXPECT_TRUE(dp_start(&second, PARAMETERS));
}

TEST_F(dp, a_refused_record_has_its_code)
{
	static const char *const rows[][2] = {
		{ "5E 01 01 04", "DE 80 B2 00" },	   { "5E 00 08 04", "DE 80 B0 00" },
		{ "5E 00 FF 44", "DE 80 B5 00" },	   { "5E 00 01", "DE 80 B8 00" },
		{ "5F 00 01 04 0102", "DF 80 B1 00" },	   { "5F 00 01 02 0102", "DF 80 B1 00" },
		{ "5F 00 05 04 00000000", "DF 80 B6 00" }, { "5F 00 06 01 02", "DF 80 B7 00" },
		{ "5F 00 07 04 00000003", "DF 80 B7 00" }, { "51 00 00 00", "D1 80 A9 00" },
		{ "5F 00 07 04 00020001", "5F 00 07 04" }, { "5E 00 07 02", "5E 00 07 02 00 02" },
	};

	ASSERT_TRUE(dp_start(&master, PARAMETERS));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		EXPECT_STREQ(rows[i][1], dp_call(&master, 51, rows[i][0]));
}

TEST_F(dp, a_class_2_connection_works_in_any_state_and_has_i_and_m0)
{
	const char *record;

	EXPECT_STREQ("56 30 01 90", dp_request(&master, 49, INITIATE));
	EXPECT_STREQ("57 F0 01 00 00 00 00 00 00 02 00 02 00 00 00 00",
		     dp_request(&master, 48, ""));
	EXPECT_STREQ("48", dp_call(&master, 48, "48"));
	EXPECT_STREQ("5F 00 FF 04", dp_call(&master, 48, "5F 00 FF 04 08 00 FDE8"));
	record = dp_call(&master, 48, "5E 00 FF 44");
	EXPECT_EQ(0, strncmp(record, "5E 00 FF 44 08 00 FD E8 00", 26));
	EXPECT_STREQ("00 00 F6 00 00 00 01 01 00 00", record + 3 * 62);
	EXPECT_NE(NULL, strstr(record, "32 38 37 34 35 34 30 32 30 20 20 20 20 20 20 20 00 01 56"));

	EXPECT_STREQ("56 2F 01 90",
		     dp_request(&master, 49, "57 000000 0001 0100 0000 0000 00 00 01 00"));
	EXPECT_STREQ("RS", dp_request(&master, 49, INITIATE));
	EXPECT_STREQ("D7 80 A9 00", dp_request(&master, 47, ""));
	EXPECT_STREQ("RS", dp_request(&master, 47, ""));
	master.address = 3;
	EXPECT_STREQ("RS", dp_request(&master, 48, "58 00 20"));
	master.address = 2;
	master.function = 0;
	EXPECT_STREQ("E5", dp_request(&master, 48, "58 00 20"));
	EXPECT_STREQ("RS", dp_request(&master, 48, ""));
}

TEST_F(dp, a_class_2_connection_is_aborted_after_its_time_or_out_of_turn)
{
	dp_request(&master, 49, INITIATE);
	dp_request(&master, 48, "");
	fake_pass(7990 * MS);
	EXPECT_STREQ("E5", dp_request(&master, 48, ""));
	fake_pass(10 * MS);
	EXPECT_STREQ("58 00 13", dp_request(&master, 48, ""));

	EXPECT_STREQ("56 30 01 90", dp_request(&master, 49, INITIATE));
	EXPECT_STREQ("58 00 11", dp_call(&master, 48, "5F 00 06 01 01"));
	EXPECT_STREQ("", fake_deeds());
	dp_request(&master, 49, INITIATE);
	fake_pass(8000 * MS);
	EXPECT_STREQ("RS", dp_request(&master, 48, ""));
}

TEST_F(dp, an_adapter_that_is_unplugged_or_late_is_waited_for)
{
	ASSERT_TRUE(dp_start(&master, "80 0000 00 FFFE 01"));
	EXCHANGE("00000000 002A");
	dp_unplug(&master, path);
	fake_await();
	EXPECT_TRUE(SET_POINT() == 7 && CONTROLLER() == KCI_CONTROLLER_ABSENT);
	fake_pass(10000 * MS);
	ASSERT_TRUE(dp_plug(&master, path));
	fake_pass(500 * MS);
	EXPECT_STREQ("RS", EXCHANGE("00000000 002A"));
	EXPECT_TRUE(dp_start(&master, PARAMETERS));

	dp_unplug(&master, path);
	ASSERT_EQ(0, fake_configure(key, NULL));
	ASSERT_TRUE(start());
	EXPECT_NE(NULL, strstr(fake.message, "is not there"));
	ASSERT_TRUE(dp_plug(&master, path));
	fake_pass(500 * MS);
	EXPECT_STREQ(STATUS_REPLY, ask(STATUS));
}

TEST_F(dp, a_port_or_rate_that_cannot_work_is_refused_with_the_reason)
{
	static const char *const rows[][2] = {
		{ "profibus=/dev/ttyS1,8,1500000", "more than Linux can promise" },
		{ "profibus=/dev/ttyS1,8,1.5M", "more than Linux can promise" },
		{ "profibus=/dev/ttyS1,8,115200", "no rate of PROFIBUS" },
		{ "profibus=/dev/ttyS1,126,19200", "0 to 125" },
		{ "profibus=/dev/ttyS1,19200", "TTY,STATION,RATE" },
		{ "profibus=/dev/null,8,45.45k", "no serial port" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		EXPECT_TRUE(fake_configure(rows[i][0], NULL) || !start());
		EXPECT_NE(NULL, strstr(kco_error(), rows[i][1])) TH_LOG("%s", kco_error());
	}
	EXPECT_TRUE(!fake_configure(key, "profibus-rs485=yes", NULL) && !start());
	EXPECT_NE(NULL, strstr(kco_error(), "no RS-485 mode"));
}

TEST_F(dp, a_read_only_gateway_takes_no_parameters)
{
	ASSERT_EQ(0, fake_configure(key, "read-only=yes", IMAGE, NULL));
	ASSERT_TRUE(start());
	EXPECT_FALSE(dp_start(&master, PARAMETERS));
	EXPECT_NE(NULL, strstr(fake.message, "read-only"));
}

TEST_HARNESS_MAIN
