// SPDX-License-Identifier: GPL-2.0-only
/* Gateway 1 on the module, beside a Bürkert node 9 and a node 10 that the test plays. */
#include <arpa/inet.h>
#include <sched.h>

#include <kcanopen.h>

#include "fieldbus.h"
#include "harness.h"
#include "internal.h"
#include "devices_fixture.h"

#define READ(index, sub, id)  KCO_ROUTE_TARGET(index, sub, id)
#define WRITE(index, sub, id) (READ(index, sub, id) | KCO_ROUTE_WRITE)
/* No answer may come too late on a slow machine. */
#define PATIENT "route-timeout", "60000"

static struct kco_device *gateway, *node9;
static struct bus *bus;

static struct kco_device *start(const char *profile, const char *id, const char *const *settings)
{
	struct kco_device *device = devices_new(profile, SETTINGS("id", id));

	if (!devices_configure(device, settings) || !devices_start(device))
		exit(1);
	return device;
}

static void start_gateway(const char *const *settings)
{
	gateway = start("gateway", "1", settings);
}

static int state_of(struct kco_device *device)
{
	struct canopen_status status;

	return kco_node_status(kco_device_node(device), &status) ?: status.state;
}

static uint32_t get(enum kco_gateway_field field)
{
	uint32_t number = 0xdead;

	kco_gateway_get(gateway, field, &number);
	return number;
}

static int set(enum kco_gateway_field field, uint32_t number)
{
	return kco_gateway_set(gateway, field, number);
}

static int begin(uint32_t target)
{
	return set(KCO_GATEWAY_TARGET, target) ?: set(KCO_GATEWAY_CALL, KCO_ROUTE_EXECUTE);
}

static uint32_t result(void)
{
	AWAIT(get(KCO_GATEWAY_RESULT) != KCO_ROUTE_RUNNING);
	return get(KCO_GATEWAY_RESULT);
}

static uint32_t call(uint32_t target)
{
	return begin(target) ?: result();
}

static uint32_t write_number(uint32_t target, uint32_t length, uint32_t value)
{
	set(KCO_GATEWAY_LENGTH, length);
	set(KCO_GATEWAY_VALUE, value);
	return call(target);
}

/* Return: the gateway's answer to an SDO request. */
static const char *sdo(const char *request)
{
	static char text[BUS_TEXT_SIZE];
	struct can_frame frame;

	bus_send(bus, "601#%s", request);
	if (!bus_receive(bus, 0x581, &frame, bus_patience()))
		return "silence";
	return bus_format(&frame, text) + strlen("581#");
}

static int shell(const char *format, const char *argument)
{
	char command[128];

	snprintf(command, sizeof(command), format, argument);
	return system(command);
}

FIXTURE(gw){};

FIXTURE_SETUP(gw)
{
	/* With a network of its own, a case may use any address and even broadcast. */
	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	ASSERT_EQ(0, shell("ip link set %s up", "lo"));
	ASSERT_TRUE(devices_up(NULL));
	bus = devices.bus;
	node9 = start("burkert", "9", SETTINGS("serial", "0x12345678"));
	fb_turn = devices_turn;
}

FIXTURE_TEARDOWN(gw)
{
	devices_down();
}

TEST_F(gw, the_library_routes_numbers_and_text_to_any_node)
{
	static const char place[] = "Tank 3, north wall, upper valve";
	char text[64] = "";

	start_gateway(SETTINGS(PATIENT, "serial", "77"));
	ASSERT_EQ(0, call(READ(0x2000, 7, 9)));
	EXPECT_EQ(0x12345678, get(KCO_GATEWAY_VALUE));
	ASSERT_EQ(0, call(READ(0x2000, 7, 1)));
	EXPECT_EQ(77, get(KCO_GATEWAY_VALUE));

	for (int id = 1; id <= 9; id += 8) {
		ASSERT_EQ(0, kco_gateway_set_text(gateway, place, strlen(place)));
		ASSERT_EQ(0, write_number(WRITE(0x2002, 2, id), strlen(place), 0));
		ASSERT_EQ(0, kco_gateway_set_text(gateway, "", 0));
		ASSERT_EQ(0, call(READ(0x2002, 2, id)));
		EXPECT_EQ(strlen(place), kco_gateway_get_text(gateway, text, sizeof(text)));
		EXPECT_STREQ(place, text);
	}

	EXPECT_EQ(-ERANGE, kco_gateway_get_text(gateway, text, 4));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_TEXT, 0));
	EXPECT_EQ(-EINVAL, set(KCO_GATEWAY_CALL, 0x101));
	EXPECT_EQ(-EROFS, set(KCO_GATEWAY_RESULT, 0));
	EXPECT_EQ(-ENOTSUP, kco_gateway_status(node9));
}

TEST_F(gw, the_manuals_examples_work_by_sdo)
{
	start_gateway(SETTINGS(PATIENT));
	EXPECT_STREQ("60313C0100000000", sdo("23 313C 01 09070020"));
	EXPECT_STREQ("60313C0600000000", sdo("2F 313C 06 01000000"));
	ASSERT_TRUE(AWAIT(!strcmp("43313C0500000000", sdo("40 313C 05 00000000"))));
	EXPECT_STREQ("43313C0378563412", sdo("40 313C 03 00000000"));

	ASSERT_TRUE(bus_await(bus, "709#00"));
	sdo("23 313C 01 89040120");
	sdo("23 313C 02 01000000");
	sdo("23 313C 03 02000000");
	sdo("2F 313C 06 01000000");
	EXPECT_EQ(0, result());
	EXPECT_TRUE(bus_expect(bus, "609#4000200700000000"));
	EXPECT_TRUE(bus_expect(bus, "609#2F01200402000000"));
	EXPECT_TRUE(bus_await(bus, "709#00"));

	EXPECT_STREQ("80313C0502000106", sdo("23 313C 05 00000000"));
	EXPECT_STREQ("80313C0630000906", sdo("2F 313C 06 02000000"));
	EXPECT_STREQ("80323C0130000906", sdo("23 323C 01 03000000"));
	EXPECT_STREQ("60323C0200000000", sdo("23 323C 02 00020000"));
	EXPECT_EQ(CANOPEN_STATE_STOPPED, state_of(gateway));
}

TEST_F(gw, each_abort_of_a_node_has_its_result)
{
	static const uint32_t cases[][3] = {
		{ 0x05030000, 0x0e },	      { 0x05040001, 0x1d }, { 0x05040002, 0x1b },
		{ 0x05040003, 0x1a },	      { 0x05040004, 0x1c }, { 0x05040005, 0x20 },
		{ 0x06010000, 0x05 },	      { 0x06010001, 0x1e }, { 0x06010002, 0x1f },
		{ 0x06020000, 0x0f },	      { 0x06040041, 0x0b }, { 0x06040042, 0x0c },
		{ 0x06040043, 0x33 },	      { 0x06040047, 0x14 }, { 0x06060000, 0x10 },
		{ 0x06070010, 0x37 },	      { 0x06070012, 0x09 }, { 0x06070013, 0x0a },
		{ 0x06090011, 0x04 },	      { 0x06090030, 0x0d }, { 0x06090031, 0x06 },
		{ 0x06090032, 0x07 },	      { 0x06090036, 0x19 }, { 0x060a0023, 0x15 },
		{ 0x08000000, 0x02 },	      { 0x08000020, 0x11 }, { 0x08000021, 0x16 },
		{ 0x08000022, 0x18 },	      { 0x08000023, 0x0f }, { 0x08000024, 0x21 },
		{ 0x05040000, 0x22 },	      { 0x12345678, 0x02 }, { 0x06060000, 0x13, 0x1010 },
		{ 0x08000020, 0x12, 0x1011 },
	};

	start_gateway(SETTINGS(PATIENT));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint32_t index = cases[i][2] ?: 0x2000;

		ASSERT_EQ(0, begin(READ(index, 1, 10)));
		ASSERT_TRUE(bus_expect(bus, "60A#40*"));
		bus_send(bus, "58A#80 %02X%02X 01" FB_LE32, index & 0xff, index >> 8,
			 fb_le32(cases[i][0]));
		EXPECT_EQ(cases[i][1], result());
	}
}

TEST_F(gw, a_real_nodes_refusals_and_long_values_have_their_results)
{
	start_gateway(SETTINGS(PATIENT));
	EXPECT_EQ(0x0f, call(READ(0x5fff, 0, 9)));
	EXPECT_EQ(0x04, call(READ(0x2000, 0x55, 9)));
	EXPECT_EQ(0x1f, write_number(WRITE(0x2000, 7, 9), 4, 0));
	EXPECT_EQ(0x0d, write_number(WRITE(0x2001, 3, 9), 1, 1));
	EXPECT_EQ(0x3f, write_number(WRITE(0x3c31, 6, 1), 1, 1));

	ASSERT_EQ(0, begin(READ(0x2000, 1, 10)));
	ASSERT_TRUE(bus_expect(bus, "60A#40*"));
	bus_send(bus, "58A#41 0020 01 00010000");
	EXPECT_EQ(0x09, result());
}

TEST_F(gw, silence_tells_absent_stopped_and_mute_nodes_apart)
{
	start_gateway(SETTINGS("control-mode", "2"));
	EXPECT_EQ(0xff, call(READ(0x1000, 0, 10)));
	bus_send(bus, "70A#05");
	EXPECT_EQ(0x22, call(READ(0x1000, 0, 10)));
	bus_send(bus, "70A#04");
	EXPECT_EQ(0xfe, call(READ(0x1000, 0, 10)));
	bus_send(bus, "70A#05");
	EXPECT_TRUE(AWAIT(call(READ(0x1000, 0, 10)) == 0xfe));
}

TEST_F(gw, a_running_call_refuses_a_start_and_can_be_cancelled)
{
	start_gateway(SETTINGS(PATIENT));
	ASSERT_EQ(0, begin(READ(0x1000, 0, 10)));
	ASSERT_TRUE(bus_expect(bus, "60A#4000100000000000"));
	EXPECT_STREQ("43313C05FFFFFFFF", sdo("40 313C 05 00000000"));
	EXPECT_STREQ("80313C0622000008", sdo("2F 313C 06 01000000"));
	EXPECT_EQ(-EBUSY, begin(READ(0x1000, 0, 9)));
	EXPECT_STREQ("60313C0600000000", sdo("2F 313C 06 00000000"));
	EXPECT_TRUE(bus_expect(bus, "60A#80001000*"));
	EXPECT_EQ(0x32, result());
	EXPECT_EQ(0, call(READ(0x1000, 0, 9)));
}

TEST_F(gw, a_gateway_that_cannot_ask_says_why)
{
	struct kco_transfer *other;

	start_gateway(SETTINGS(PATIENT, "control-mode", "2"));
	kco_sdo_set_timeout(kco_device_node(gateway), 60000);
	other = kco_sdo_start_read(kco_device_node(gateway), 10, 0x1000, 0, 4, 0, NULL, NULL);
	EXPECT_EQ(0x3d, call(READ(0x1000, 0, 10)));
	kco_transfer_free(other);

	ASSERT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, 0x0200));
	EXPECT_EQ(0x36, call(READ(0x1000, 0, 9)));
	ASSERT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, 0x8000));
	ASSERT_EQ(0, shell("ip link set %s down", bus_name(bus)));
	EXPECT_EQ(0x35, call(READ(0x1000, 0, 9)));
	EXPECT_EQ(-EIO, set(KCO_GATEWAY_CONTROL_WORD, 0x0109));
}

TEST_F(gw, auto_start_takes_in_nodes_that_boot_later)
{
	start_gateway(SETTINGS(PATIENT));
	EXPECT_TRUE(bus_expect(bus, "000#0100"));
	EXPECT_TRUE(AWAIT(state_of(node9) == CANOPEN_STATE_OPERATIONAL));
	EXPECT_EQ(CANOPEN_STATE_OPERATIONAL, state_of(gateway));
	EXPECT_TRUE(bus_silent(bus, "000#*", 50));

	ASSERT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, 0x8109));
	EXPECT_TRUE(bus_expect(bus, "000#8109"));
	ASSERT_TRUE(bus_await(bus, "709#00") && bus_await(bus, "709#00"));
	EXPECT_TRUE(AWAIT(state_of(node9) == CANOPEN_STATE_OPERATIONAL));
}

TEST_F(gw, a_word_for_all_reaches_the_others_and_the_gateway)
{
	static const uint32_t steps[][2] = {
		{ 0x01, CANOPEN_STATE_OPERATIONAL },	 { 0x02, CANOPEN_STATE_STOPPED },
		{ 0x80, CANOPEN_STATE_PRE_OPERATIONAL }, { 0x01, CANOPEN_STATE_OPERATIONAL },
		{ 0x81, CANOPEN_STATE_PRE_OPERATIONAL }, { 0x01, CANOPEN_STATE_OPERATIONAL },
		{ 0x82, CANOPEN_STATE_PRE_OPERATIONAL },
	};

	start_gateway(SETTINGS("control-mode", "2"));
	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		ASSERT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, steps[i][0] << 8 | KCO_CONTROL_ALL));
		ASSERT_TRUE(bus_expect(bus, "000#%02X00", steps[i][0]));
		EXPECT_TRUE(AWAIT(state_of(node9) == steps[i][1]));
		EXPECT_TRUE(AWAIT(state_of(gateway) == steps[i][1]));
		devices_turn();
	}
}

static void on_status(struct kco_device *device, unsigned int status, void *data)
{
	*(unsigned int *)data = status;
}

TEST_F(gw, a_lost_modbus_controller_is_a_namur_failure_unless_the_mode_hides_it)
{
	unsigned int status = 0;

	start_gateway(SETTINGS("control-mode", "1", "modbus", "0.0.0.0", "controller-timeout", "50",
			       "controller", fb_address(FB_CLIENT)));
	kco_gateway_on_status(gateway, on_status, &status);
	devices_turn();
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, state_of(gateway));

	fb_modbus(fb_connect(SOCK_STREAM, FB_CLIENT, 0, 502), "03 0330 0002");
	ASSERT_TRUE(AWAIT(status & KCO_GATEWAY_FAILURE));
	EXPECT_TRUE(bus_expect(bus, "000#0100") && bus_expect(bus, "000#8000"));
	EXPECT_TRUE(bus_await(bus, "081#0081*"));
	EXPECT_EQ(KCO_NAMUR_FAILURE, kco_burkert_status(gateway));

	ASSERT_EQ(0, set(KCO_GATEWAY_CONTROL_MODE, 0x00020001));
	EXPECT_EQ(KCO_GATEWAY_LOST | KCO_GATEWAY_SWITCH_LED, kco_gateway_status(gateway));
	EXPECT_GT(KCO_NAMUR_FAILURE, kco_burkert_status(gateway));
	ASSERT_EQ(0, set(KCO_GATEWAY_CONTROL_WORD, 0x01000100));
	EXPECT_TRUE(AWAIT(state_of(node9) == CANOPEN_STATE_OPERATIONAL));
}

TEST_F(gw, a_cyclic_connection_that_falls_silent_is_lost)
{
	int io;
	struct fb_session session;
	const char *reply;

	start_gateway(SETTINGS("control-mode", "2", "enip", "0.0.0.0"));
	io = fb_connect(SOCK_DGRAM, FB_CLIENT, 2223, FB_IO_PORT);
	session = fb_register(FB_CLIENT);
	reply = fb_enip(&session, 0x6f,
			"00000000 0000 0300 00000000 B200 3200 54 02 2006 2401 0A0E"
			"00000000 AABBCCDD 0100 0100 02000000 01 000000"
			"10270000 0A48 10270000 0648 01 04 2004 2497 2C96 2C64"
			"0180 1000 0002 08AF 00000000 0000000000000000");
	fb_send(io, "0200 0280 0800" FB_LE32 "01000000 B100 0A00 0100 01000000 09010000",
		fb_le32(fb_number(reply, 20, 4)));
	EXPECT_EQ(0x7f, fb_number(fb_receive(io, 0), 21, 1));
	EXPECT_TRUE(AWAIT(kco_burkert_status(gateway) == KCO_NAMUR_FAILURE));
	EXPECT_TRUE(bus_expect(bus, "000#0109"));
}

TEST_F(gw, a_gateway_on_one_address_answers_broadcasts)
{
	static const char *const targets[] = { "127.255.255.255", "255.255.255.255" };
	const uint8_t request[24] = { 0x63, [12] = 1 };
	const int on = 1;

	start_gateway(SETTINGS("enip", "127.0.0.1"));
	for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
		struct sockaddr_in to = { AF_INET, htons(FB_ENIP_PORT), { inet_addr(targets[i]) } };
		int fd = socket(AF_INET, SOCK_DGRAM, 0);

		setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &on, sizeof(on));
		setsockopt(fd, SOL_SOCKET, SO_BINDTODEVICE, "lo", sizeof("lo"));
		ASSERT_EQ(24, sendto(fd, request, 24, 0, (struct sockaddr *)&to, sizeof(to)));
		EXPECT_NE(NULL, strstr(fb_receive(fd, 0), "00 02 AF 12 7F 00 00 01"));
	}
}

TEST_F(gw, nothing_listens_unless_it_is_given_an_address)
{
	start_gateway(SETTINGS(PATIENT));
	EXPECT_EQ(0, shell("test -z \"$(ss -H %s)\" && ss -V >/dev/null", "-ltun"));
}

TEST_HARNESS_MAIN
