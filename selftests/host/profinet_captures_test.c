// SPDX-License-Identifier: GPL-2.0-only
/*
 * The requests of a real S7-1500, from the pcapng files in the folder that CAPTURES names. They
 * were meant for a sample device of p-net, whose answers are in the files too.
 * test-needs: captures
 */
#include <linux/limits.h>

#include "harness.h"
#include "profinet_fake.h"

#define PACKET_BLOCK	6
#define PACKET_SIZE_AT	20
#define PACKET_DATA_AT	28
#define UDP_PAYLOAD_AT	42
#define RPC_ACTIVITY_AT 40
#define BLOCKS_AT	(PN_RPC_HEADER + PN_RPC_ARGUMENTS)

static struct pn_plc *const plc = &pn_fake.plc;

/* Frame @n, from 1, of the file "profinet-s7-1500-@name.pcapng". */
static struct kci_out captured(const char *name, unsigned int n)
{
	static uint8_t file[8192];
	char path[PATH_MAX];
	size_t size;
	FILE *in;

	snprintf(path, sizeof(path), "%s/profinet-s7-1500-%s.pcapng", getenv("CAPTURES"), name);
	in = fopen(path, "re");
	size = in ? fread(file, 1, sizeof(file), in) : 0;
	if (in)
		fclose(in);
	for (size_t at = 0; at < size; at += kci_get_le(file + at + 4, 4))
		if (kci_get_le(file + at, 4) == PACKET_BLOCK && !--n)
			return (struct kci_out){ .data = file + at + PACKET_DATA_AT,
						 .used = kci_get_le(file + at + PACKET_SIZE_AT,
								    4) };
	printf("# cannot read %s\n", path);
	abort();
}

static void replay_frame(const char *name, unsigned int n)
{
	struct kci_out frame = captured(name, n);

	/* The PLC used another of its ports in one recording. */
	memcpy(frame.data + ETH_ALEN, plc->mac, ETH_ALEN);
	plc->wire->send_frame(plc, frame.data, frame.used);
	pn_fake_settle();
}

/* Return: the status of the answer. */
static uint32_t replay_call(struct kci_out frame)
{
	struct kci_in in = { .data = frame.data + UDP_PAYLOAD_AT,
			     .left = frame.used - UDP_PAYLOAD_AT };

	kci_rpc_parse(&(struct kci_in){ in.data, in.left }, &plc->call);
	plc->answered = false;
	plc->wire->send_datagram(plc, in.data, in.left);
	pn_fake_settle();
	return plc->answered ? kci_get_le(plc->reply, 4) : PN_SILENCE;
}

static const uint8_t *blocks_of(const char *name, unsigned int n)
{
	return captured(name, n).data + UDP_PAYLOAD_AT + BLOCKS_AT;
}

static void take_the_place_of_the_sample(void)
{
	struct kci_out set = captured("startup", 2);

	pn_fake_open(PN_FAKE_IMAGE);
	memcpy(pn_fake.link.mac, set.data, ETH_ALEN);
	memcpy(plc->mac, set.data + ETH_ALEN, ETH_ALEN);
	pn_fake_restart();
	memcpy(plc->device_mac, pn_fake.link.mac, ETH_ALEN);
}

TEST(identify_and_set_get_the_samples_answers)
{
	take_the_place_of_the_sample();
	replay_frame("running", 1);
	EXPECT_EQ(0, plc->dcp_size);
	pn_plc_dcp(plc, PN_DCP_SET, pn_name_block("i-device", 0));
	replay_frame("running", 1);
	EXPECT_STREQ("05 01 03 00 01 52", fb_format(plc->dcp, 6));
	replay_frame("startup", 2);
	EXPECT_EQ(0, memcmp(plc->dcp, captured("startup", 3).data + ETH_HLEN + 2, 18));
}

TEST(the_start_up_succeeds_with_a_module_diff)
{
	struct kci_out frame;

	take_the_place_of_the_sample();
	plc->frame_id[PN_INPUT] = PN_FRAME_CLASS_2;
	plc->frame_size[PN_INPUT] = PN_MIN_DATA;
	ASSERT_EQ(0, replay_call(captured("startup", 4)));
	/* The AR block and both IOCR blocks. */
	EXPECT_EQ(0, memcmp(pn_plc_blocks(plc).data, blocks_of("startup", 5), 34 + 2 * 12));
	EXPECT_STREQ("00 06 76 61 6C 76 65 73 00 00", pn_plc_block(plc, PN_BLOCK_SERVER));
	EXPECT_STREQ("00 01 00 00 00 00 00 04 "
		     "00 01 00 00 00 02 00 01 00 01 00 01 00 00 00 01 90 00 "
		     "00 02 25 00 01 05 00 01 00 01 00 01 00 00 00 07 90 00 "
		     "00 03 25 40 01 85 00 01 00 01 00 01 00 00 00 06 90 00 "
		     "00 04 00 00 01 05 00 01 00 01 00 01 00 00 00 05 90 00",
		     pn_plc_block(plc, PN_BLOCK_MODULE_DIFF));

	ASSERT_EQ(0, replay_call(captured("startup", 6)));
	for (unsigned int n = 0; n < 4; n++)
		EXPECT_EQ(n ? 0xdf80b000 : 0, pn_plc_write_status(plc, n));
	ASSERT_EQ(0, replay_call(captured("startup", 8)));
	EXPECT_EQ(0, memcmp(pn_plc_blocks(plc).data, blocks_of("startup", 9), 32));

	plc->ignores_ready = true;
	ASSERT_TRUE(PN_AWAIT(plc, plc->ready_calls));
	EXPECT_EQ(0, memcmp(plc->ready + PN_RPC_ARGUMENTS, blocks_of("startup", 10), 32));
	EXPECT_STREQ("80 80 80 00 40 40 00 40 40", fb_format(plc->inputs, 9));
	frame = captured("startup", 11);
	kci_rpc_out_uuid(&(struct kci_out){ frame.data + UDP_PAYLOAD_AT + RPC_ACTIVITY_AT,
					    PN_UUID },
			 true, kci_pn_io_ar(pn_fake.pn)->ready.header.activity);
	replay_call(frame);
	replay_frame("running", 2);
	EXPECT_EQ(KCI_CONTROLLER_RUNNING, pn_fake.pn->frontend.controller);

	/* The read and the error frame are of other connections, so they get this one's names. */
	memcpy(plc->uuid, blocks_of("startup", 8) + 8, PN_UUID);
	frame = captured("running", 3);
	memcpy(frame.data + UDP_PAYLOAD_AT + BLOCKS_AT + 8, plc->uuid, PN_UUID);
	ASSERT_EQ(0, replay_call(frame));
	EXPECT_EQ(PN_RECORD_HEADER + 60, pn_plc_blocks(plc).left);
	frame = captured("running", 8);
	memcpy(frame.data + ETH_ALEN, plc->mac, ETH_ALEN);
	kci_put_be(frame.data + ETH_HLEN + 6, 2, KCI_PN_ALARM_REFERENCE);
	plc->wire->send_frame(plc, frame.data, frame.used);
	pn_fake_settle();
	EXPECT_EQ(PN_ABORT_BY_PEER, plc->abort_code);
}

TEST_HARNESS_MAIN
