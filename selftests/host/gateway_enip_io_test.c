// SPDX-License-Identifier: GPL-2.0-only
/* The EtherNet/IP front end over loopback: cyclic data, and the process image. */
#include "gateway_enip.h"

/* Sends cyclic data, and lets the gateway take it. */
static void output(int fd, uint32_t id, uint32_t sequence, uint32_t run, uint32_t word)
{
	fb_send(fd, "0200 0280 0800" FB_LE32 FB_LE32 "B100 0A00 0000" FB_LE32 FB_LE32, fb_le32(id),
		fb_le32(sequence), fb_le32(run), fb_le32(word));
	fake_await();
}

/* Return: the next datagram, from its data item on. */
static const char *next_inputs(int fd)
{
	const char *datagram = fb_receive(fd, 0);
	size_t address = strlen("02 00 02 80 08 00 AA BB CC DD 01 00 00 00 ");

	return strlen(datagram) > address ? datagram + address : datagram;
}

/* Return: a socket that hears what this gateway sends to @group on loopback. */
static int join(uint32_t group)
{
	struct sockaddr_in own = { AF_INET, htons(FB_IO_PORT), { htonl(group) } };
	struct sockaddr_in gateway = { AF_INET,
				       htons(FB_IO_PORT),
				       { inet_addr(fb_address(FB_GATEWAY)) } };
	struct ip_mreq membership = { own.sin_addr, { htonl(INADDR_LOOPBACK) } };
	int fd = socket(AF_INET, SOCK_DGRAM, 0), on = 1;

	if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) ||
	    setsockopt(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &membership, sizeof(membership)) ||
	    bind(fd, (struct sockaddr *)&own, sizeof(own)) ||
	    connect(fd, (struct sockaddr *)&gateway, sizeof(gateway)))
		abort();
	return fd;
}

struct multicast {
	uint32_t output_id;
	uint32_t input_id;
	uint32_t group;
};

/* The reply ends with the socket for the outputs and then the group, both on port 2222. */
static struct multicast open_multicast(const struct fb_session *session, int serial,
				       const char *rest)
{
	const char *reply;
	char data[256];

	snprintf(data, sizeof(data),
		 "00000000 0000 0200 00000000 B200 3200 54" MANAGER
		 "00000000 AABBCCDD %02X00 0100 02000000 01 000000 %s",
		 serial, rest);
	reply = fb_enip(session, ENIP_SEND_RR_DATA, data);
	if (fb_number(reply, 6, 2) != 4 ||
	    !strstr(reply, "00 80 10 00 00 02 08 AE 00 00 00 00 00 00 00 00 00 00 00 00 "
			   "01 80 10 00 00 02 08 AE"))
		abort();
	return (struct multicast){
		.output_id = fb_number(reply, 20, 4),
		.input_id = fb_number(reply, 24, 4),
		.group = __builtin_bswap32(fb_number(reply, 74, 4)),
	};
}

TEST_F(enip, too_short_an_interval_is_granted_as_a_millisecond)
{
	const char *reply = forward_open(&self->session, 1,
					 "00000000 0A48 E7030000 0648 01 04" OWNER_PATH);

	EXPECT_EQ(1000, fb_number(reply, 20, 4));
	EXPECT_EQ(1000, fb_number(reply, 24, 4));
	EXPECT_EQ(fake.now + MS, fake.deadline);
}

TEST_F(enip, the_inputs_have_the_headers_that_the_open_asks_for)
{
	uint32_t id;

	ASSERT_NE(0, open_id(&self->session, 1, SIZES("0A48", "0A48") "01 04" OWNER_PATH));
	EXPECT_STREQ("B1 00 0A 00 01 00 01 00 00 00 00 7F 00 00", next_inputs(self->io));
	EXPECT_NE(NULL, strstr(fake.logged, "run/idle header"));
	forward_close(&self->session, 1);

	id = open_id(&self->session, 1, SIZES("0848", "0448") "00 04" OWNER_PATH);
	EXPECT_STREQ("B1 00 04 00 00 7F 00 00", next_inputs(self->io));
	fb_send(self->io, "0200 0280 0800" FB_LE32 "01000000 B100 0800 01000000 09810000",
		fb_le32(id));
	fake_await();
	EXPECT_STREQ("status 1;nmt 81 9;", fake_deeds());
}

TEST_F(enip, class_1_sends_namur_and_state_on_a_fixed_grid)
{
	open_id(&self->session, 1, INPUT_ONLY);
	EXPECT_STREQ("02 00 02 80 08 00 AA BB CC DD 01 00 00 00 B1 00 06 00 01 00 00 7F 00 00",
		     fb_receive(self->io, 0));
	fake.self.namur = 5;
	fake.self.state = CANOPEN_STATE_OPERATIONAL;
	fake_advance(10 * MS - 1);
	EXPECT_TRUE(fb_quiet(self->io));
	fake_advance(27 * MS + 1);
	EXPECT_STREQ("02 00 02 80 08 00 AA BB CC DD 02 00 00 00 B1 00 06 00 02 00 05 05 00 00",
		     fb_receive(self->io, 0));
	EXPECT_EQ(fake.now + 3 * MS, fake.deadline);
	fake_advance(10000 * MS);
	EXPECT_TRUE(fb_quiet(self->io));
	EXPECT_STREQ("", fake_deeds());
}

TEST_F(enip, class_1_acts_on_fresh_running_words_of_its_originator)
{
	int stranger = fb_connect(SOCK_DGRAM, FB_STRANGER, 0, FB_IO_PORT);
	struct fb_session other = fb_register(FB_STRANGER);
	uint32_t id = open_id(&self->session, 1, OWNER);

	output(self->io, id, 0xffffffff, 0, 0x8101);
	EXPECT_STREQ("8E 00 00 00 75 00", fb_cip(&other, "0E 03 2001 2401 3005"));
	output(self->io, id, 1, 1, 0x8109);
	EXPECT_STREQ("8E 00 00 00 65 00", fb_cip(&other, "0E 03 2001 2401 3005"));
	output(self->io, id, 2, 1, 0x8109);
	output(self->io, id, 0, 1, 0x8102);
	output(self->io, id + 1, 3, 1, 0x8103);
	output(stranger, id, 3, 1, 0x8104);
	output(self->io, id, 3, 1, 0x5505);
	EXPECT_STREQ("90 00 0C 00", fb_cip(&other, SET("08") "06810000"));
	EXPECT_EQ(0x0f, status_of(forward_close(&other, 1)));
	EXPECT_STREQ("status 1;nmt 81 9;", fake_deeds());
}

TEST_F(enip, class_1_outlives_its_session_and_is_lost_at_its_timeout)
{
	uint32_t id = open_id(&self->session, 1, OWNER);

	EXPECT_STREQ("closed", fb_enip(&self->session, 0x66, ""));
	fake_advance(9999 * MS);
	output(self->io, id, 1, 1, 0);
	fake_advance(80 * MS - 1);
	EXPECT_STREQ("status 1;", fake_deeds());
	fake_advance(1);
	EXPECT_STREQ("status E;", fake_deeds());
	EXPECT_EQ(KCI_NEVER, fake.deadline);
}

TEST_F(enip, cyclic_data_keeps_the_session_from_idling_out)
{
	uint32_t id = open_id(&self->session, 1, OWNER);

	fake.gateway.policy.idle_timeout_ms = 60;
	self->enip->listener.check_at = 0;
	for (int sequence = 1; sequence < 5; sequence++) {
		fake_advance(50 * MS);
		output(self->io, id, sequence, 1, 0);
	}
	EXPECT_EQ(0, status_of(forward_close(&self->session, 1)));
	EXPECT_STREQ("status 1;status E;", fake_deeds());
}

TEST_F(enip, the_originator_chooses_the_port_of_its_input_but_not_the_host)
{
	int fd = fb_connect(SOCK_DGRAM, FB_CLIENT, 2223, FB_IO_PORT);

	fb_enip(&self->session, 0x6f,
		"00000000 0000 0300 00000000 B200 3200 54" MANAGER
		"00000000 AABBCCDD 0100 0100 02000000 01 000000" OWNER
		"0180 1000 0002 08AF 00000000 0000000000000000");
	EXPECT_EQ(0xddccbbaa, fb_number(fb_receive(fd, 0), 6, 4));
}

TEST_F(enip, multicast_connections_of_one_format_share_a_stream)
{
	int group = join(first_group()), slow_group = join(first_group() + 1);
	struct multicast owner = open_multicast(&self->session, 1, MULTICAST_OWNER);
	struct multicast listener = open_multicast(&self->session, 2, LISTEN_ONLY);
	struct multicast slow = open_multicast(
		&self->session, 3, "10270000 0248 204E0000 0628 01 04 2004 2497 2C99 2C64");

	EXPECT_EQ(first_group(), owner.group);
	EXPECT_EQ(owner.group, listener.group);
	EXPECT_EQ(owner.input_id, listener.input_id);
	EXPECT_EQ(first_group() + 1, slow.group);
	EXPECT_EQ(owner.input_id, fb_number(fb_receive(group, 0), 6, 4));
	EXPECT_EQ(slow.input_id, fb_number(fb_receive(slow_group, 0), 6, 4));
	fake_advance(10 * MS);
	EXPECT_EQ(2, fb_number(fb_receive(group, 0), 10, 4));
	EXPECT_TRUE(fb_quiet(group));
	EXPECT_TRUE(fb_quiet(slow_group));
	EXPECT_TRUE(fb_quiet(self->io));
}

TEST_F(enip, listen_only_ends_with_the_last_other_connection)
{
	int group = join(first_group());

	open_multicast(&self->session, 1, MULTICAST_OWNER);
	ASSERT_NE(0, open_id(&self->session, 2, INPUT_ONLY));
	open_multicast(&self->session, 3, LISTEN_ONLY);
	fb_receive(group, 0);
	EXPECT_EQ(0, status_of(forward_close(&self->session, 1)));
	fake_advance(10 * MS);
	EXPECT_EQ(2, fb_number(fb_receive(group, 0), 10, 4));
	EXPECT_EQ(0, status_of(forward_close(&self->session, 2)));
	fake_advance(10 * MS);
	EXPECT_TRUE(fb_quiet(group));
	EXPECT_EQ(0x010701, status_of(forward_close(&self->session, 3)));
}

TEST_F(enip, an_owner_that_times_out_gets_no_more_inputs_through_a_shared_stream)
{
	struct multicast owner = open_multicast(&self->session, 1, MULTICAST_OWNER);
	int group;

	open_multicast(&self->session, 2, SIZES("0248", "0628") "01 04 2004 2497 2CC6 2C64");
	output(self->io, owner.output_id, 1, 1, 0);
	group = join(owner.group);
	fake_advance(80 * MS);
	EXPECT_TRUE(fb_quiet(group));
	EXPECT_EQ(0x010701, status_of(forward_close(&self->session, 2)));
}

TEST_F(enip, multicast_is_refused_beyond_the_subnet)
{
	kci_enip_port(self->enip, self->enip->address.v4.sin_addr);
	self->enip->port.link.ip.mask = UINT32_MAX;
	EXPECT_EQ(0x081301, status_of(forward_open(&self->session, 1, MULTICAST_OWNER)));
	EXPECT_NE(0, open_id(&self->session, 1, OWNER));
}

/* The inputs are the status, a byte, padding and a word; the outputs the Control Word and a word. */
#define IMAGE_OWNER SIZES("0C48", "0A48") "01 04" OWNER_PATH
#define SAFE	    7

static uint64_t set_point(void)
{
	fake_run();
	return fake_node_output(5, 0x2540, 1);
}

static void image_output(int fd, uint32_t id, uint32_t sequence, uint32_t run, uint8_t value)
{
	fb_send(fd, "0200 0280 0800" FB_LE32 FB_LE32 "B100 0C00 0000" FB_LE32 "00000000 %02X00",
		fb_le32(id), fb_le32(sequence), fb_le32(run), value);
	fake_await();
}

FIXTURE(image)
{
	struct fb_session session;
	int io;
};

FIXTURE_SETUP(image)
{
	char address[32];

	snprintf(address, sizeof(address), "enip=%s", fb_address(FB_GATEWAY));
	ASSERT_EQ(0, fake_configure(address, "enip-product=9", "node=5", "input=5/state",
				    "input=5/2500:1,i16", "output=5/2540:1,u16=7", NULL));
	ASSERT_EQ(0, fake_start());
	fake_node_boot(5);
	fake_node_input(5, 0x2500, 1, 0x1234);
	fb_turn = fake_run;
	self->session = fb_register(FB_CLIENT);
	self->io = fb_connect(SOCK_DGRAM, FB_CLIENT, FB_IO_PORT, FB_IO_PORT);
}

FIXTURE_TEARDOWN(image)
{
	fake_close();
}

TEST_F(image, a_wrong_size_is_answered_and_logged_with_the_right_one)
{
	EXPECT_STREQ("D4 00 01 02 27 01 0C 00 01 00 01 00 02 00 00 00 00 00",
		     forward_open(&self->session, 1, OWNER));
	EXPECT_NE(NULL, strstr(fake.message, "the output size must be 6 bytes"));
	fake_pass(1000 * MS);
	EXPECT_STREQ("D4 00 01 02 28 01 0A 00 01 00 01 00 02 00 00 00 00 00",
		     forward_open(&self->session, 1, INPUT_ONLY));
	EXPECT_NE(NULL, strstr(fake.message, "the input size must be 8 bytes"));
	EXPECT_STREQ("8E 00 00 00 08 00", fb_cip(&self->session, "0E 03 2004 2464 3004"));
	EXPECT_STREQ("8E 00 00 00 06 00", fb_cip(&self->session, "0E 03 2004 2496 3004"));
}

TEST_F(image, outputs_are_safe_while_the_scanner_is_idle_and_once_it_is_lost)
{
	uint32_t id = open_id(&self->session, 1, IMAGE_OWNER);

	EXPECT_EQ(0x12340005, fb_number(next_inputs(self->io), 10, 4));
	image_output(self->io, id, 1, 0, 42);
	EXPECT_EQ(SAFE, set_point());
	image_output(self->io, id, 2, 1, 42);
	EXPECT_EQ(42, set_point());
	image_output(self->io, id, 3, 0, 42);
	EXPECT_EQ(SAFE, set_point());
	image_output(self->io, id, 4, 1, 43);
	fake_advance(80 * MS - 1);
	EXPECT_EQ(43, set_point());
	fake_advance(1);
	EXPECT_EQ(SAFE, set_point());

	/* A packet of the lost connection is no command of the next. */
	ASSERT_NE(0, open_id(&self->session, 1, IMAGE_OWNER));
	image_output(self->io, id, 5, 1, 43);
	EXPECT_EQ(SAFE, set_point());
}

TEST_F(image, a_change_is_sent_after_the_inhibit_time_and_no_change_after_the_interval)
{
	ASSERT_NE(0, open_id(&self->session, 1,
			     "A0860100 0248 A0860100 0A48 11 05 4314 2004 2497 2CC6 2C64"));
	EXPECT_EQ(0x1234, fb_number(next_inputs(self->io), 12, 2));
	fake_node_input(5, 0x2500, 1, 1);
	fake_pass(20 * MS - 1);
	EXPECT_TRUE(fb_quiet(self->io));
	fake_pass(1);
	EXPECT_EQ(1, fb_number(next_inputs(self->io), 12, 2));
	fake_pass(100 * MS - 1);
	EXPECT_TRUE(fb_quiet(self->io));
	fake_pass(1);
	EXPECT_EQ(1, fb_number(next_inputs(self->io), 12, 2));
	fake_pass(20 * MS);
	EXPECT_GE(fake.now + 5 * MS, fake.deadline);
}

TEST_F(image, a_host_that_sets_the_outputs_owns_them_until_it_stops)
{
	struct fb_session other = fb_register(FB_STRANGER);

	EXPECT_STREQ("90 00 13 00", fb_cip(&self->session, SET_OUTPUTS "00000000"));
	EXPECT_STREQ("90 00 15 00", fb_cip(&self->session, SET_OUTPUTS "00000000 2A00 00"));
	EXPECT_STREQ("90 00 09 00", fb_cip(&self->session, SET_OUTPUTS "05550000 2A00"));
	EXPECT_EQ(SAFE, set_point());
	EXPECT_STREQ(SET_DONE, fb_cip(&self->session, SET_OUTPUTS "00000000 2A00"));
	EXPECT_STREQ("90 00 0C 00", fb_cip(&other, SET_OUTPUTS "00000000 0100"));
	EXPECT_EQ(0x010601, status_of(forward_open(&other, 1, IMAGE_OWNER)));
	fake_pass(5000 * MS - 1);
	EXPECT_STREQ("8E 00 00 00 00 00 00 00 2A 00",
		     fb_cip(&self->session, "0E 03 2004 2496 3003"));
	EXPECT_EQ(42, set_point());
	fake_pass(1);
	EXPECT_EQ(SAFE, set_point());

	EXPECT_NE(0, open_id(&other, 1, IMAGE_OWNER));
	EXPECT_STREQ("90 00 0C 00", fb_cip(&other, SET_OUTPUTS "00000000 0100"));
}

TEST_F(image, a_set_of_the_outputs_obeys_the_policy)
{
	struct kci_policy *policy = &fake.gateway.policy, usual = *policy;

	policy->read_only = true;
	EXPECT_STREQ("90 00 0F 00", fb_cip(&self->session, SET_OUTPUTS "00000000 2A00"));
	*policy = usual;
	policy->controller_timeout_ms = 0;
	EXPECT_STREQ("90 00 0F 00", fb_cip(&self->session, SET_OUTPUTS "00000000 2A00"));
	*policy = usual;
	kci_allow_parse(&policy->controller, fb_address(FB_STRANGER));
	EXPECT_STREQ("90 00 0F 00", fb_cip(&self->session, SET_OUTPUTS "00000000 2A00"));
	EXPECT_EQ(SAFE, set_point());
}

TEST_F(image, the_eds_has_each_value_the_padding_and_names_as_text)
{
	static const char *const parts[] = {
		"ProdCode = 9;",
		"Param8 = 0,,, 0x0010, 0xC3, 2, \"a\\\";?\\\\? 5/2500:1\",",
		"Param9 = 0,,, 0x0000, 0xC7, 2,",
		"\"20 04 24 64 30 03\", 8, 0x0000,,,\n",
		"8, Param7,\n        8,,\n        16, Param8;",
		"32, Param4,\n        16, Param9;",
		"Param1, 6, Assem150,\n        Param1, 8, Assem100,",
		"\"20 04 24 97 2C C7 2C 64\";",
	};
	struct kci_value *value = &fake.gateway.images[KCI_INPUT].lines[2].value;
	char text[8192] = "";
	FILE *out = fmemopen(text, sizeof(text) - 1, "w");

	free(value->name);
	value->name = strdup("a\";\n\\ü");
	ASSERT_EQ(0, kci_gateway_print(&fake.gateway, "enip-eds", out, 0));
	fclose(out);
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		EXPECT_NE(NULL, strstr(text, parts[i]))
		{
			TH_LOG("%s", parts[i]);
		}
	}
}

TEST_HARNESS_MAIN
