// SPDX-License-Identifier: GPL-2.0-only
/*
 * The bit rate of a real driver's interface. The emulated cards pass frames at any rates.
 * test-needs: sja1000
 */
#include "device/link.h"

#include "harness.h"
#include "devices_fixture.h"

#define SET_125K "> 7E5#13 00 04 0000000000"
#define ACTIVATE "> 7E5#15 0A00 0000000000"

static uint32_t bitrate(void)
{
	struct kci_link link;

	return kci_link_get("can0", &link) || !link.up ? 0 : link.bitrate;
}

FIXTURE(bitrate){};

FIXTURE_SETUP(bitrate)
{
	ASSERT_EQ(0, kci_link_run_at(if_nametoindex("can0"), 500000));
	ASSERT_EQ(0, kci_link_run_at(if_nametoindex("can1"), 500000));
	ASSERT_TRUE(devices_up("can1"));
	devices.interface = "can0";
}

FIXTURE_TEARDOWN(bitrate)
{
	devices_down();
	fixture_link("can0", false);
	fixture_link("can1", false);
}

TEST_F(bitrate, dip_5_and_6_set_it)
{
	static const struct {
		const char *dip;
		uint32_t bitrate;
	} rows[] = { { "000010", 20000 },
		     { "000000", 250000 },
		     { "000001", 500000 },
		     { "000011", 1000000 } };

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct kco_device *device = devices_run("bs4592", SETTINGS("dip", rows[i].dip));

		EXPECT_EQ(rows[i].bitrate, bitrate());
		PLAY("< 71E#00");
		PLAY("r 1000:00 00040191");
		devices_stop(device);
	}
}

TEST_F(bitrate, lss_changes_it_on_activation_and_a_stored_one_overrides_the_switches)
{
	const char *const *settings = SETTINGS("dip", "000001", "state", devices.folder);
	struct kco_device *device = devices_run("bs4592", settings);

	PLAY("< 71E#00");
	PLAY(LSS_CONFIGURE);
	PLAY(SET_125K);
	PLAY("< 7E4#13 00*");
	PLAY(LSS_STORE);
	EXPECT_EQ(500000, bitrate());
	PLAY(ACTIVATE);
	ASSERT_TRUE(AWAIT(bitrate() == 125000));
	PLAY(LSS_WAIT);
	PLAY("r 1000:00 00040191");
	devices_stop(device);
	ASSERT_EQ(0, kci_link_run_at(if_nametoindex("can0"), 500000));
	ASSERT_NE(NULL, devices_run("bs4592", settings));
	EXPECT_EQ(125000, bitrate());
}

TEST_F(bitrate, object_2001_changes_it_at_the_next_reset_and_shows_the_controllers_counters)
{
	ASSERT_NE(NULL, devices_run("burkert", SETTINGS("id", "9")));
	PLAY("< 709#00");
	PLAY("r 2001:06 00");
	PLAY("r 2001:08 00");
	PLAY("w 2001:07 05");
	PLAY("r 2001:07 05");
	PLAY("w 2001:01 03");
	EXPECT_EQ(500000, bitrate());
	PLAY("w 2001:04 01");
	PLAY("<< 709#00");
	PLAY("r 2001:01 03");
	EXPECT_EQ(250000, bitrate());
}

TEST_F(bitrate, it_is_refused_where_a_neighbour_would_be_cut_off_unasked)
{
	struct kco_device *intruder;

	ASSERT_NE(NULL, devices_run("burkert", SETTINGS("id", "10", "serial", "10")));
	ASSERT_NE(NULL, devices_run("burkert", SETTINGS("id", "9", "serial", "9")));
	PLAY("w 2001:01 03 !08000022");
	PLAY("> 7E5#40 39000000 000000");
	PLAY("> 7E5#41 00000000 000000");
	PLAY("> 7E5#42 00000100 000000");
	PLAY("> 7E5#43 09000000 000000");
	PLAY("< 7E4#44*");
	PLAY(SET_125K);
	PLAY("< 7E4#13 01*");
	EXPECT_NE(NULL, strstr(devices.said, "would cut off canopen"));
	intruder = devices_new("bs4592", SETTINGS("dip", "000011"));
	EXPECT_EQ(-EBUSY, kco_device_start(intruder));
	kco_device_free(intruder);
	EXPECT_EQ(500000, bitrate());

	PLAY(LSS_CONFIGURE);
	PLAY(SET_125K);
	PLAY("< 7E4#13 00*");
	PLAY("< 7E4#13 00*");
	PLAY(ACTIVATE);
	ASSERT_TRUE(AWAIT(bitrate() == 125000));
	PLAY(LSS_WAIT);
	PLAY("r 2001:01 04");
	PLAY("node 10");
	PLAY("r 2001:01 04");
}

TEST_F(bitrate, a_block_passes_the_drivers_10_frame_queue)
{
	static uint8_t out[20000], in[sizeof(out)];

	fixture_fill(out, sizeof(out), 1);
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "9")));
	/* On the same card: the emulated wire takes no time, and would overrun the other's FIFO. */
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "1")));
	ASSERT_EQ(0,
		  kco_sdo_write(devices.node, 9, 0x2000, 0, out, sizeof(out), CANOPEN_SDO_BLOCK));
	ASSERT_EQ(sizeof(in),
		  kco_sdo_read(devices.node, 9, 0x2000, 0, in, sizeof(in), CANOPEN_SDO_BLOCK));
	EXPECT_EQ(0, memcmp(in, out, sizeof(in)));
}

TEST_HARNESS_MAIN
