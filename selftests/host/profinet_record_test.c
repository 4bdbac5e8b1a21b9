// SPDX-License-Identifier: GPL-2.0-only
/* PROFINET's calls and records, its GSDML file, and tshark's opinion of all that it sends. */
#include "fieldbus.h"
#include "harness.h"
#include "profinet_fake.h"

#define IM2 "00 22 00 12 01 00 32 30 32 36 2D 31 32 2D 32 31 20 31 37 3A 30 30"
#define PORT_CHECK \
	"02 00 00 18 01 00 00 00 00 00 80 01 02 0A 00 0C 01 00 01 02 70 31 02 73 77 00 00 00"

static struct pn_plc *const plc = &pn_fake.plc, *const tool = &pn_fake.other;

static bool connect_tool(void)
{
	tool->device_access = true;
	return !pn_plc_connect(tool);
}

/* Return: the status at the end of the mapper's answer, which also brings the next handle. */
static uint32_t look_up(const char *inquiry, uint8_t handle[20])
{
	static const uint8_t mapper[] = PN_UUID_MAPPER;
	struct kci_out out = KCI_OUT(plc->request);

	out.used = fb_parse(inquiry, out.data, out.room);
	kci_out_bytes(&out, handle, 20);
	kci_out32(&out, 1);
	plc->request_size = out.used;
	memcpy(plc->call.interface, mapper, PN_UUID);
	plc->call.little = true;
	plc->call.version = PN_MAPPER_VERSION;
	plc->call.operation = PN_MAPPER_LOOKUP;
	plc->call.sequence += 7;
	pn_plc_repeat(plc);
	plc->call.version = 1;
	memcpy(handle, plc->reply, 20);
	return kci_get_le(plc->reply + plc->reply_size - 4, 4);
}

static bool reply_has(const char *hex)
{
	return strstr(fb_format(plc->reply, plc->reply_size), hex);
}

TEST(the_manuals_read_example_works_on_both_kinds_of_connection)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	ASSERT_TRUE(connect_tool());
	EXPECT_EQ(34, pn_plc_blocks(tool).left);
	for (struct pn_plc *client = plc; client; client = client == plc ? tool : NULL) {
		fake_deeds();
		EXPECT_EQ(0, pn_plc_write(client, 0, 1, 1, "20 00 07 09"));
		EXPECT_EQ(0, pn_plc_write(client, 0, 1, 6, "01"));
		EXPECT_STREQ("read 9 2000:07;", fake_deeds());
		EXPECT_STREQ("FF FF FF FF", pn_plc_read(client, 0, 1, 5));
		EXPECT_EQ(0xdf80c200, pn_plc_write(client, 0, 1, 6, "01"));
		fake_answer(0, "\x78\x56\x34\x12", 4);
		EXPECT_STREQ("00 00 00 00", pn_plc_read(client, 0, 1, 5));
		EXPECT_STREQ("12 34 56 78", pn_plc_read(client, 0, 1, 3));
	}
}

TEST(the_manuals_write_example_works_as_one_multi_write)
{
	uint8_t writes[512];
	struct kci_out list = KCI_OUT(writes);

	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(connect_tool());
	fake_deeds();
	pn_plc_put_write(tool, &list, 0, 1, 1, "20 01 04 89");
	pn_plc_put_write(tool, &list, 0, 1, 2, "00 00 00 01");
	pn_plc_put_write(tool, &list, 0, 1, 9, "01");
	pn_plc_put_write(tool, &list, 0, 1, 3, "00 00 00 02");
	pn_plc_put_write(tool, &list, 0, 1, 6, "01");
	list.used--;
	EXPECT_EQ(0xdf814000, pn_plc_write_many(tool, &list));
	EXPECT_EQ(0, pn_plc_read_field(tool, KCO_GATEWAY_TARGET));
	list.used++;
	EXPECT_EQ(0, pn_plc_write_many(tool, &list));
	for (unsigned int n = 0; n < 5; n++)
		EXPECT_EQ(n == 2 ? 0xdf80b000 : 0, pn_plc_write_status(tool, n));
	EXPECT_STREQ("write 9 2001:04 02;", fake_deeds());
}

TEST(record_7_is_control_mode_and_text_is_padded)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(connect_tool());
	EXPECT_EQ(0, pn_plc_write(tool, 0, 1, 7, "00 02 00 01"));
	EXPECT_NE(NULL, strstr(fake_deeds(), "store 00020001;"));
	EXPECT_STREQ("00 02 00 01", pn_plc_read(plc, 0, 1, 7));
	EXPECT_EQ(0, pn_plc_write(tool, 0, 1, 4, "61 62"));
	EXPECT_STREQ("61 62 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00",
		     pn_plc_read(tool, 0, 1, 4));
	EXPECT_EQ(KCI_CONTROLLER_ABSENT, pn_fake.pn->frontend.controller);
}

TEST(each_refusal_has_its_status)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_EQ(0xdf814005, pn_plc_write(tool, 0, 1, 1, "20 00 07 09"));
	ASSERT_TRUE(connect_tool());
	EXPECT_EQ(0xdf80b100, pn_plc_write(tool, 0, 1, 1, "20 00 07"));
	EXPECT_EQ(0xdf80b100, pn_plc_write(tool, 0, 1, 6, "00 01"));
	EXPECT_EQ(0xdf80b700, pn_plc_write(tool, 0, 1, 6, "02"));
	EXPECT_EQ(0xdf80b600, pn_plc_write(tool, 0, 1, 5, "00 00 00 00"));
	EXPECT_EQ(0xdf80b000, pn_plc_write(tool, 0, 1, 8, "00 00 01 09"));
	EXPECT_EQ(0xdf80b000, pn_plc_write(tool, 1, 1, 1, "20 00 07 09"));
	EXPECT_EQ(0xdf80b200, pn_plc_write(tool, 6, 1, 1, "20 00 07 09"));
	EXPECT_EQ(0xdf80b600,
		  pn_plc_write(tool, 0, PN_SUBSLOT_PORT, PN_INDEX_PORT_CHECK, PORT_CHECK));
	EXPECT_EQ(0xdf80b100, pn_plc_write(tool, 0, 1, PN_INDEX_IM1, IM2));
	EXPECT_EQ(0xdf80b600, pn_plc_write(tool, 0, 1, PN_INDEX_IM0, IM2));
	EXPECT_STREQ("error DE80B200", pn_plc_read(tool, 0, 2, 1));
	EXPECT_STREQ("error DE80B000", pn_plc_read(tool, 0, 1, 0x8051));
	EXPECT_EQ(PN_RECORD_HEADER, pn_plc_blocks(tool).left);
}

TEST(a_repeated_write_starts_no_second_call_whatever_came_between)
{
	pn_fake_open(PN_FAKE_IMAGE);
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_EQ(0, pn_plc_write_field(plc, KCO_GATEWAY_TARGET, 0x20000709));
	EXPECT_EQ(0, pn_plc_write_field(plc, KCO_GATEWAY_CALL, 1));
	fake_answer(0, "\x01", 1);
	ASSERT_TRUE(connect_tool());
	for (unsigned int i = 0; i < 2 * KCI_PN_ACTIVITIES; i++) {
		tool->call.activity[PN_UUID - 1]++;
		EXPECT_LE(0, pn_plc_read_field(tool, KCO_GATEWAY_TARGET));
	}
	fake_deeds();
	EXPECT_EQ(0, pn_plc_repeat(plc));
	plc->call.type = PN_RPC_PING;
	EXPECT_EQ(0, pn_plc_repeat(plc));
	EXPECT_EQ(PN_RPC_RESPONSE, plc->answer.type);
	plc->call.sequence++;
	pn_plc_repeat(plc);
	EXPECT_EQ(PN_RPC_NO_CALL, plc->answer.type);
	plc->call.type = PN_RPC_REQUEST;
	plc->call.sequence -= 2;
	EXPECT_EQ(PN_SILENCE, pn_plc_repeat(plc));
	EXPECT_EQ(NULL, strstr(fake_deeds(), "read 9"));
}

TEST(an_unknown_interface_or_operation_is_rejected)
{
	pn_fake_open(PN_FAKE_IMAGE);
	EXPECT_EQ(PN_REJECT_OPERATION, pn_plc_call(plc, 6, &(struct kci_out){ plc->reply }));
	EXPECT_EQ(PN_RPC_REJECT, plc->answer.type);
	plc->call.interface[0]++;
	EXPECT_EQ(PN_REJECT_INTERFACE, pn_plc_repeat(plc));
}

TEST(a_call_that_is_too_long_is_rejected)
{
	struct kci_rpc_header header;
	uint8_t datagram[ETH_DATA_LEN];

	pn_fake_open(PN_FAKE_IMAGE);
	pn_plc_read(plc, 0, 1, 1);
	plc->call.sequence++;
	plc->answered = false;
	header = plc->call;
	header.flags = PN_RPC_FRAGMENTED;
	for (; !plc->answered && header.fragment < 100; header.fragment++) {
		struct kci_out out = KCI_OUT(datagram);

		kci_rpc_format(&out, &header, plc->request, 1024);
		plc->wire->send_datagram(plc, datagram, out.used);
		/* A fragment that comes twice counts once. */
		plc->wire->send_datagram(plc, datagram, out.used);
		pn_fake_settle();
	}
	EXPECT_EQ(KCI_PN_MAX_BODY / 1024 + 1, header.fragment);
	EXPECT_EQ(PN_RPC_REJECT, plc->answer.type);
}

TEST(device_access_is_bounded_and_times_out)
{
	pn_fake_open(PN_FAKE_IMAGE);
	for (unsigned int i = 0; i <= KCI_PN_ACCESS_ARS; i++) {
		tool->uuid[PN_UUID - 1]++;
		EXPECT_EQ(i < KCI_PN_ACCESS_ARS, connect_tool());
	}
	fake.now += 99999 * KCI_NS_PER_MS;
	pn_fake_settle();
	EXPECT_FALSE(connect_tool());
	pn_fake_pass(1);
	EXPECT_TRUE(connect_tool());
	EXPECT_EQ(0, pn_plc_release(tool));
	EXPECT_STREQ("error DE814005", pn_plc_read(tool, 0, 1, 1));
}

TEST(im0_is_on_every_submodule_and_im2_is_stored)
{
	pn_fake_open(PN_FAKE_IMAGE, "profinet-vendor=0x1234");
	for (unsigned int i = 0; i < plc->count; i++) {
		pn_plc_read(plc, plc->modules[i].slot, plc->modules[i].subslot, PN_INDEX_IM0);
		ASSERT_EQ(PN_RECORD_HEADER + 60, pn_plc_blocks(plc).left);
		EXPECT_EQ(
			0,
			memcmp(pn_plc_blocks(plc).data + PN_RECORD_HEADER,
			       "\0\x20\0\x38\1\0\x12\x34kcanopen-gateway    287454020       \0\1V",
			       47));
	}
	ASSERT_TRUE(connect_tool());
	EXPECT_EQ(0, pn_plc_write(tool, 0, 1, PN_INDEX_IM2, IM2));
	pn_fake_restart();
	EXPECT_STREQ(IM2, pn_plc_read(plc, 0, 1, PN_INDEX_IM2));
}

TEST(the_standard_records_describe_modules_interface_and_port)
{
	pn_fake_open("node=5", "output=5/2540:1,u16");
	EXPECT_STREQ(
		"00 13 00 40 01 01 00 01 00 00 00 00 00 03 "
		"00 00 00 00 00 01 00 03 00 01 00 00 00 01 80 00 00 00 80 00 80 01 00 00 80 01 "
		"00 01 00 00 00 02 00 01 00 01 00 00 00 01 "
		"00 03 25 40 01 85 00 01 00 01 00 00 00 06",
		pn_plc_read(plc, 0, 1, 0xf000));
	EXPECT_STREQ("00 1A 00 08 01 00 00 01 00 00 00 00", pn_plc_read(plc, 0, 1, PN_INDEX_APIS));
	EXPECT_STREQ("02 40 00 20 01 00 06 76 61 6C 76 65 73 00 00 00 02 00 00 00 19 F8 00 00 "
		     "AC 10 02 0A FF FF FF 00 00 00 00 00",
		     pn_plc_read(plc, 0, PN_SUBSLOT_INTERFACE, PN_INDEX_INTERFACE));
	pn_plc_module(plc, 3)->ident = 9;
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	EXPECT_STREQ(
		"00 12 00 18 01 01 00 01 00 00 00 00 00 01 00 03 25 40 01 85 00 01 00 01 00 00 00 09",
		pn_plc_read(plc, 3, 1, 0xc000));
	EXPECT_STREQ(
		"00 13 00 18 01 01 00 01 00 00 00 00 00 01 00 03 25 40 01 85 00 01 00 01 00 00 00 06",
		pn_plc_read(plc, 3, 1, 0x8001));
	EXPECT_EQ(0, pn_plc_write(plc, 0, PN_SUBSLOT_PORT, PN_INDEX_PORT_CHECK, PORT_CHECK));
	EXPECT_STREQ(PORT_CHECK, pn_plc_read(plc, 0, PN_SUBSLOT_PORT, PN_INDEX_PORT_CHECK));
}

#define LOOK_UP_ALL	 "00000000 00000000 00000000 01000000"
#define DEVICE_INTERFACE "01 00 A0 DE 97 6C D1 11 82 71 00 A0 24 42 DF 7D"

TEST(the_mapper_lists_itself_and_the_device)
{
	uint8_t handle[20] = {};

	pn_fake_open("profinet-vendor=0x1234");
	EXPECT_EQ(0, look_up(LOOK_UP_ALL, handle));
	EXPECT_FALSE(reply_has(DEVICE_INTERFACE));
	EXPECT_EQ(0, look_up(LOOK_UP_ALL, handle));
	EXPECT_TRUE(reply_has(DEVICE_INTERFACE));
	EXPECT_TRUE(reply_has("00 00 A0 DE 97 6C D1 11 82 71 00 01 00 01 12 34"));
	EXPECT_EQ(PN_MAPPER_NO_MORE, look_up(LOOK_UP_ALL, handle));
	EXPECT_EQ(0, look_up("01000000 00000000 02000000" DEVICE_INTERFACE "01000000 01000000",
			     handle));
	EXPECT_TRUE(reply_has(DEVICE_INTERFACE));
}

TEST(tshark_finds_nothing_malformed)
{
	static const uint16_t indices[] = {
		1,	4,	0x8000, 0x8001, 0x800a, 0xaff0, 0xaff1,
		0xaff2, 0xaff3, 0xc001, 0xe000, 0xe001, 0xe002, 0xe00c,
		0xf000, 0xf80c, 0xf821, 0xf840, 0xf841, 0xfbff, 0x9999
	};
	char path[] = "/tmp/profinet-XXXXXX";
	uint8_t handle[20] = {};

	pn_fake_open(PN_FAKE_IMAGE);
	close(mkstemp(path));
	ASSERT_TRUE(pn_plc_capture(plc, path));
	pn_plc_send_hex(plc, PN_ETHERTYPE_LLDP, "0203 07 7377 0403 07 7031 0602 0014 0000");
	pn_plc_dcp(plc, PN_DCP_GET, "0101 0102 0201 0202 0203 0204 0205 0207 0209");
	while (!look_up(LOOK_UP_ALL, handle))
		;
	fake_node_boot(5);
	pn_plc_module(plc, 5)->ident++;
	ASSERT_TRUE(pn_plc_start(plc, "valves"));
	fake_node_lose(5);
	pn_fake_pass(16);
	for (size_t i = 0; i < ARRAY_SIZE(indices); i++)
		pn_plc_read(plc, indices[i] < PN_SCOPE_SUBSLOT ? 0 : 2, 1, indices[i]);
	fake_node_boot(5);
	pn_fake_pass(16);
	EXPECT_EQ(0, pn_plc_release(plc));
	EXPECT_TRUE(pn_capture_is_clean(
		path,
		(const char *[]){ "Ident Ok", "Get Ok", "port-001.valves", "Lookup response",
				  "Connect response, OK", "ModuleDiffBlock", "ApplicationReady",
				  "RTC1", "Diagnosis disappears", "DiagnosisData", "I&M3",
				  "PDPortDataReal", "Release response, OK", "ERR-RTA", NULL }));
	unlink(path);
}

TEST_HARNESS_MAIN
