// SPDX-License-Identifier: GPL-2.0-only
/* The BS4591 actuator and the BS4592 probe, by the tables and sequences of RTK's manual. */
#include <sys/mount.h>
#include <sched.h>

#include "harness.h"
#include "devices_fixture.h"

#define OPEN  "> 21E#01"
#define START "> 000#011E"

#define FICKLE "fickle0"

static struct kco_device *device;
static enum kco_drive drive;

static void on_drive(struct kco_device *dev, enum kco_drive now, void *data)
{
	drive = now;
}

static bool power_on(const char *profile, const char *const *settings)
{
	devices_stop(device);
	bus_drain(devices.bus);
	device = devices_new(profile, SETTINGS("state", devices.folder));
	if (device)
		kco_bs4591_on_drive(device, on_drive, NULL);
	return devices_configure(device, settings) && devices_start(device) &&
	       bus_expect(devices.bus, "%03X#00", 0x700 + devices.id);
}

static int state(void)
{
	return fixture_status(devices.node).state;
}

FIXTURE(bs459x){};

FIXTURE_SETUP(bs459x)
{
	ASSERT_TRUE(devices_up(NULL));
	devices_freeze();
	ASSERT_TRUE(power_on("bs4591", NULL));
}

FIXTURE_TEARDOWN(bs459x)
{
	devices_down();
}

TEST_F(bs459x, each_device_has_its_rows_of_the_object_index)
{
	static const struct {
		uint16_t index;
		uint8_t sub, size;
		bool actuator_only;
	} rows[] = {
		{ 0x1000, 0, 4 },	{ 0x1001, 0, 1 },	{ 0x1003, 0, 1 },
		{ 0x1005, 0, 4 },	{ 0x1007, 0, 4 },	{ 0x1008, 0 },
		{ 0x1009, 0 },		{ 0x100a, 0 },		{ 0x100c, 0, 2 },
		{ 0x100d, 0, 1 },	{ 0x1010, 1, 4 },	{ 0x1011, 1, 4 },
		{ 0x1014, 0, 4 },	{ 0x1016, 1, 4 },	{ 0x1017, 0, 2 },
		{ 0x1018, 4, 4 },	{ 0x1200, 2, 4 },	{ 0x1201, 2, 4 },
		{ 0x1400, 1, 4, true }, { 0x1600, 1, 4, true }, { 0x1800, 1, 4, true },
		{ 0x1801, 5, 2 },	{ 0x1a00, 1, 4, true }, { 0x1a01, 1, 4 },
		{ 0x2000, 0, 1 },	{ 0x6000, 1, 1, true }, { 0x6200, 1, 1, true },
		{ 0x6206, 1, 1 },	{ 0x6207, 1, 1 },	{ 0x6401, 1, 2 },
	};

	for (int probe = 0; probe <= 1; probe++) {
		ASSERT_TRUE(power_on(probe ? "bs4592" : "bs4591", NULL));
		PLAY("r 1000:00 000%d0191", probe ? 4 : 7);
		PLAY("r 1014:00 0000009E");
		PLAY("r 6401:01 !08000024");
		PLAY("r 6000:01 !%s", probe ? "06020000" : "08000024");
		ASSERT_EQ(0, kco_bs459x_set_analogue(device, 1));
		ASSERT_EQ(probe ? -ENOTSUP : 0, kco_bs4591_set_limits(device, false, true));
		for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
			bool absent = probe && rows[i].actuator_only;
			uint8_t data[64];
			size_t size = sizeof(data);

			EXPECT_EQ(absent ? CANOPEN_ABORT_NO_INDEX : 0,
				  sdo_read(devices.bus, 30, rows[i].index, rows[i].sub, data,
					   &size));
			EXPECT_TRUE(absent || !rows[i].size || size == rows[i].size);
		}
	}
}

TEST_F(bs459x, dip_1_to_4_add_to_node_30)
{
	for (int on = 0; on < 15; on++) {
		char dip[] = { '0' + (on & 1),
			       '0' + (on >> 1 & 1),
			       '0' + (on >> 2 & 1),
			       '0' + (on >> 3),
			       '0',
			       '0',
			       '\0' };

		ASSERT_TRUE(power_on("bs4592", SETTINGS("dip", dip)));
		EXPECT_EQ(30 + on, devices.id);
	}
}

TEST_F(bs459x, an_id_from_lss_overrides_the_switches_and_restores_the_defaults)
{
	PLAY("w 2000:00 07");
	PLAY("w 100C:00 0064");
	PLAY(SAVE);
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#11 05 000000000000");
	PLAY("< 7E4#11 00*");
	PLAY(LSS_STORE);
	PLAY(LSS_WAIT);
	PLAY("> 000#821E");
	PLAY("< 705#00");
	PLAY("node 5");
	PLAY("r 2000:00 00");
	PLAY("r 100C:00 0000");
	PLAY("w 2000:00 08");
	PLAY(SAVE);
	ASSERT_TRUE(power_on("bs4591", SETTINGS("dip", "100100")));
	PLAY("node 5");
	PLAY("r 2000:00 08");

	ASSERT_TRUE(power_on("bs4591", SETTINGS("dip", "111100")));
	PLAY("node 30");
	PLAY("r 2000:00 00");
	ASSERT_TRUE(power_on("bs4591", SETTINGS("dip", "100100")));
	EXPECT_EQ(39, devices.id);
}

TEST_F(bs459x, lss_takes_every_bit_rate_but_800k)
{
	for (int index = 0; index <= 9; index++) {
		PLAY(LSS_CONFIGURE);
		PLAY("> 7E5#13 00 %02X 0000000000", index);
		PLAY("< 7E4#13 %02X*", index == 1 || index == 9);
	}
}

TEST_F(bs459x, power_on_ends_in_operational_and_a_reset_does_not)
{
	PLAY("w 1017:00 03E8");
	PLAY("< 71E#05");
	PLAY("> 000#021E");
	PLAY("<< 71E#04");
	PLAY("> 000#801E");
	PLAY("<< 71E#7F");
	PLAY(START);
	PLAY("<< 71E#05");
	PLAY("> 000#821E");
	PLAY("<< 71E#00");
	PLAY("r 1017:00 0000");
	PLAY("> 71E#R1");
	PLAY("< 71E#7F");
	PLAY(START);
	PLAY("> 000#811E");
	PLAY("< 71E#00");
	PLAY("> 71E#R1");
	PLAY("< 71E#7F");
}

TEST_F(bs459x, rpdo_1_drives_the_relays)
{
	static const enum kco_drive drives[] = { KCO_DRIVE_STOP, KCO_DRIVE_OPEN, KCO_DRIVE_CLOSE,
						 KCO_DRIVE_STOP };

	for (int bits = 0; bits < 4; bits++) {
		PLAY("> 21E#%02X", bits % 2 ? 2 : 1);
		ASSERT_TRUE(AWAIT(drive == drives[bits % 2 ? 2 : 1]));
		PLAY("> 21E#%02X", bits);
		EXPECT_TRUE(AWAIT(drive == drives[bits]));
	}
}

TEST_F(bs459x, the_tpdos_show_end_positions_and_the_analogue_value)
{
	PLAY("ignore");
	ASSERT_EQ(0, kco_bs4591_set_limits(device, true, false));
	ASSERT_EQ(0, kco_bs4591_set_limits(device, false, false));
	ASSERT_EQ(0, kco_bs4591_set_limits(device, false, true));
	ASSERT_EQ(0, kco_bs459x_set_analogue(device, 255));
	PLAY("< 19E#FE");
	PLAY("< 19E#FF");
	PLAY("< 19E#FD");
	PLAY("< 29E#FF");
	PLAY("r 6401:01 00FF");
	PLAY("> 29E#R1");
	PLAY("< 29E#FF");
}

TEST_F(bs459x, the_event_timer_ignores_the_inhibit_time)
{
	ASSERT_EQ(0, kco_bs459x_set_analogue(device, 0));
	PLAY("w 1801:01 8000029E");
	PLAY("w 1801:03 FFFF");
	PLAY("w 1801:05 0005");
	PLAY("w 1801:01 0000029E");
	for (int i = 0; i < 20; i++)
		PLAY("< 29E#00");
}

TEST_F(bs459x, nmt_stop_switches_the_outputs_off_for_good)
{
	PLAY(OPEN);
	ASSERT_TRUE(AWAIT(drive == KCO_DRIVE_OPEN));
	PLAY("> 000#021E");
	EXPECT_TRUE(AWAIT(drive == KCO_DRIVE_STOP));
	PLAY(START);
	PLAY("r 6200:01 00");
	devices_turn();
	EXPECT_EQ(KCO_DRIVE_STOP, drive);
}

TEST_F(bs459x, each_bus_failure_closes_the_valve_until_nmt_start)
{
	static const char *const failures[][2] = {
		{ "w 100C:00 0014\n"
		  "w 100D:00 02\n"
		  "> 71E#R1\n"
		  "< 09E#3081 11*",
		  "w 100D:00 00" },
		{ "w 1016:01 00070014\n"
		  "> 707#05\n"
		  "< 09E#3081 11 07*",
		  "w 1016:01 00000000" },
		{ "> 20000004#0020000000000000\n"
		  "< 09E#2081 11*",
		  "> 20000004#0040000000000000" },
		{ "> 20000040#0000000000000000\n"
		  "> 20000100#0000000000000000\n"
		  "< 09E#4081 11*",
		  "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(failures); i++) {
		PLAY(START);
		PLAY(OPEN);
		ASSERT_TRUE(AWAIT(drive == KCO_DRIVE_OPEN));
		PLAY("%s", failures[i][0]);
		EXPECT_TRUE(AWAIT(drive == KCO_DRIVE_CLOSE));
		PLAY("%s", failures[i][1]);
		PLAY("< 09E#0000 00 0000000000");
		PLAY(OPEN);
		PLAY("r 6200:01 02");
		EXPECT_TRUE(state() == CANOPEN_STATE_PRE_OPERATIONAL && drive == KCO_DRIVE_CLOSE);
	}
	PLAY(START);
	PLAY(OPEN);
	ASSERT_TRUE(AWAIT(drive == KCO_DRIVE_OPEN) && fixture_link(devices.interface, false));
	EXPECT_TRUE(AWAIT(drive == KCO_DRIVE_CLOSE) && state() == CANOPEN_STATE_PRE_OPERATIONAL);
}

TEST_F(bs459x, objects_6206_and_6207_choose_the_safe_outputs)
{
	PLAY("r 6206:01 03");
	PLAY("r 6207:01 02");
	PLAY("w 6207:01 01");
	PLAY("> 20000004#0020000000000000");
	EXPECT_TRUE(AWAIT(drive == KCO_DRIVE_OPEN));
}

TEST_F(bs459x, without_a_master_it_closes_after_3_s)
{
	devices_pass(3000);
	EXPECT_TRUE(drive == KCO_DRIVE_STOP && state() == CANOPEN_STATE_OPERATIONAL);
	devices_pass(1);
	EXPECT_TRUE(drive == KCO_DRIVE_CLOSE && state() == CANOPEN_STATE_PRE_OPERATIONAL);

	ASSERT_TRUE(power_on("bs4591", NULL));
	PLAY("r 1001:00 00");
	devices_pass(5000);
	EXPECT_TRUE(drive == KCO_DRIVE_STOP && state() == CANOPEN_STATE_OPERATIONAL);
}

TEST_F(bs459x, a_hung_program_is_emcy_6100_with_reason_2_and_closes)
{
	ASSERT_TRUE(power_on("bs4591", SETTINGS("watchdog", "20")));
	PLAY("< 09E#0061 81 0200000000");
	EXPECT_TRUE(AWAIT(drive == KCO_DRIVE_CLOSE));
}

TEST_F(bs459x, lost_frames_and_lost_events_have_their_codes)
{
	PLAY("> 20000004#0001000000000000");
	PLAY("< 09E#1081 11*");
	PLAY("< 09E#0000 00*");
	for (int i = 0; i < 1100; i++)
		ASSERT_TRUE(bus_send(devices.bus, "21E#%02X", i % 2));
	PLAY("< 09E#0261 11*");
	PLAY("< 09E#0000 00*");
	PLAY("r 1003:01 00006102");
	PLAY("r 1003:02 00008110");
}

TEST_F(bs459x, a_full_disk_is_an_abort_and_emcy_ff00_with_reason_1_and_keeps_the_old_state)
{
	char command[96];

	ASSERT_EQ(0, unshare(CLONE_NEWNS));
	ASSERT_EQ(0, mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
	ASSERT_EQ(0, mount("tmpfs", devices.folder, "tmpfs", 0, "size=16k"));
	ASSERT_TRUE(power_on("bs4591", NULL));
	PLAY("w 2000:00 01");
	PLAY(SAVE);
	snprintf(command, sizeof(command), "cat /dev/zero >%s/filler 2>/dev/null", devices.folder);
	ASSERT_NE(0, system(command));
	PLAY("w 2000:00 02");
	PLAY("w 1010:01 65766173 !06060000");
	PLAY("< 09E#00FF 81 0100000000");
	PLAY("> 000#811E");
	PLAY("r 2000:00 01");
	ASSERT_TRUE(power_on("bs4591", NULL));
	PLAY("r 2000:00 01");
	PLAY("none 09E#*");
	ASSERT_EQ(0, umount2(devices.folder, MNT_DETACH));
}

TEST_F(bs459x, a_stored_address_that_is_taken_is_reason_7)
{
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#11 05 000000000000");
	PLAY("< 7E4#11 00*");
	PLAY(LSS_STORE);
	PLAY(LSS_WAIT);
	ASSERT_NE(NULL, devices_run(NULL, SETTINGS("id", "5")));
	ASSERT_TRUE(power_on("bs4591", NULL));
	PLAY("< 09E#00FF 81 0700000000");
}

TEST_F(bs459x, the_simulated_actuator_travels_in_5_s_and_the_tank_moves)
{
	ASSERT_TRUE(power_on("bs4591", SETTINGS("simulate", "yes")));
	PLAY("r 6000:01 FD");
	PLAY(OPEN);
	ASSERT_TRUE(AWAIT(drive == KCO_DRIVE_OPEN));
	devices_pass(2500);
	PLAY("r 6000:01 FF");
	PLAY("r 6401:01 0080");
	devices_pass(2500);
	PLAY("r 6000:01 FE");
	PLAY("r 6401:01 00FF");

	ASSERT_TRUE(power_on("bs4592", SETTINGS("simulate", "yes")));
	PLAY("< 29E#80");
	devices_pass(250);
	PLAY("< 29E#81");
	PLAY("none 19E#*");
}

static int unplug_once(struct kco_device *dev, struct kco_node *node, void *data)
{
	bool *unplugged = data;

	if (node && !*unplugged)
		*unplugged = fixture_unlink(FICKLE);
	return 0;
}

TEST_F(bs459x, an_interface_that_goes_during_the_start_is_waited_for)
{
	struct kco_device *valve = devices_new("bs4591", SETTINGS("interface", FICKLE));
	bool unplugged = false;

	ASSERT_EQ(0, system("ip link add " FICKLE " up type vcan"));
	ASSERT_EQ(0, kco_device_follow(valve, unplug_once, &unplugged));
	ASSERT_EQ(0, kco_device_start(valve));
	devices.running[1] = valve;
	EXPECT_TRUE(unplugged && !kco_device_online(valve));
	ASSERT_EQ(0, system("ip link add " FICKLE " up type vcan"));
	ASSERT_TRUE(EVENTUALLY((devices_pass(1), kco_device_online(valve))));
	EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(kco_device_node(valve)).state);
	devices_stop(valve);
	EXPECT_TRUE(fixture_unlink(FICKLE));
}

TEST_HARNESS_MAIN
