// SPDX-License-Identifier: GPL-2.0-only
/*
 * Devices on a disk that is slow, failing, read-only, full or another user's. This program has an
 * fsync() of its own, which can hang or fail.
 * test-needs: guest
 */
#include <sched.h>
#include <stdatomic.h>
#include <sys/fsuid.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "device/device.h"

#include "fieldbus.h"
#include "harness.h"
#include "devices_fixture.h"

#define USER 1234

#define ASK_TO_SAVE    "> 61E#23 1010 01 73617665"
#define SAVED	       "< 59E#60 1010 01 00000000"
#define SAVE_FAILS     SAVE " !06060000"
#define LSS_SET_ID(id) LSS_CONFIGURE "\n> 7E5#11 " id " 000000000000\n< 7E4#11 00*"

static atomic_bool disk_hangs, folders_fail;
static atomic_int hanging;

static struct kco_device *device;
static enum kco_drive drive;
static char path[64];

int fsync(int fd)
{
	struct stat about;

	hanging++;
	while (disk_hangs)
		usleep(1000);
	hanging--;
	if (!folders_fail || fstat(fd, &about) || !S_ISDIR(about.st_mode))
		return syscall(SYS_fsync, fd);
	errno = EIO;
	return -1;
}

static void on_drive(struct kco_device *dev, enum kco_drive now, void *data)
{
	drive = now;
}

static bool power_on(void)
{
	devices_stop(device);
	bus_drain(devices.bus);
	device = devices_new("bs4591", SETTINGS("state", devices.folder));
	if (device)
		kco_bs4591_on_drive(device, on_drive, NULL);
	return devices_start(device) && bus_expect(devices.bus, "%03X#00", 0x700 + devices.id);
}

static const char *file(const char *name)
{
	snprintf(path, sizeof(path), "%s/%s", devices.folder, name);
	return path;
}

/* The folder gets a disk of its own. */
static bool mount_disk(const char *options)
{
	return !unshare(CLONE_NEWNS) && !mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) &&
	       !mount("disk", devices.folder, "tmpfs", 0, options);
}

static bool remount(unsigned long flags, const char *options)
{
	return !mount(NULL, devices.folder, NULL, MS_REMOUNT | flags, options);
}

FIXTURE(saving){};

FIXTURE_SETUP(saving)
{
	ASSERT_TRUE(devices_up(NULL));
	devices_freeze();
}

FIXTURE_TEARDOWN(saving)
{
	disk_hangs = false;
	umount2(devices.folder, MNT_DETACH);
	devices_down();
}

TEST_F(saving, the_fail_safe_does_not_wait_for_the_disk)
{
	ASSERT_TRUE(power_on());
	PLAY("> 21E#01");
	ASSERT_TRUE(AWAIT(drive == KCO_DRIVE_OPEN));
	PLAY("w 1016:01 00010001");
	disk_hangs = true;
	PLAY(ASK_TO_SAVE);
	ASSERT_TRUE(AWAIT(hanging));

	PLAY("> 701#05");
	ASSERT_TRUE(AWAIT(drive == KCO_DRIVE_CLOSE));
	PLAY("none 59E#*");
	disk_hangs = false;
	PLAY(SAVED);
}

TEST_F(saving, a_plc_gets_its_cyclic_inputs_while_the_disk_hangs)
{
	struct fb_session session;
	int io;

	device = devices_run("gateway", SETTINGS("id", "1", "state", devices.folder, "enip",
						 fb_address(FB_GATEWAY)));
	ASSERT_NE(NULL, device);
	fb_turn = devices_turn;
	io = fb_connect(SOCK_DGRAM, FB_CLIENT, FB_IO_PORT, FB_IO_PORT);
	session = fb_register(FB_CLIENT);
	/* An input-only connection with an interval of 20 ms, and the longest timeout */
	ASSERT_EQ(0xd4, fb_number(fb_cip(&session, "54 02 2006 2401 0A0E 00000000 AABBCCDD"
						   "0100 0100 02000000 07 000000"
						   "40420F00 0248 204E0000 0648"
						   "01 04 2004 2497 2CC6 2C64"),
				  0, 4));
	EXPECT_EQ(1, fb_number(fb_receive(io, 0), 10, 4));

	disk_hangs = true;
	ASSERT_EQ(0, kco_gateway_set(device, KCO_GATEWAY_CONTROL_MODE, 2));
	ASSERT_TRUE(AWAIT(hanging));
	for (unsigned int cycle = 2; cycle <= 20; cycle++) {
		devices_pass(20);
		ASSERT_EQ(cycle, fb_number(fb_receive(io, 0), 10, 4));
	}
	EXPECT_TRUE(hanging > 0);
}

TEST_F(saving, a_save_that_the_master_gives_up_is_undone)
{
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 07");
	PLAY(SAVE);
	PLAY("w 2000:00 08");
	disk_hangs = true;
	PLAY(ASK_TO_SAVE);
	ASSERT_TRUE(AWAIT(hanging));
	PLAY("> 61E#80 1010 01 00000405");
	PLAY("r 2000:00 08");
	disk_hangs = false;
	ASSERT_TRUE(AWAIT(strstr(devices.said, "a save is undone")));

	PLAY("> 000#811E");
	PLAY("< 71E#00");
	PLAY("r 2000:00 07");
	ASSERT_TRUE(power_on());
	PLAY("r 2000:00 07");
}

TEST_F(saving, a_save_whose_node_goes_is_undone)
{
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 08");
	disk_hangs = true;
	PLAY(ASK_TO_SAVE);
	ASSERT_TRUE(AWAIT(hanging));
	disk_hangs = false;
	ASSERT_TRUE(power_on());
	PLAY("r 2000:00 00");
}

TEST_F(saving, reply_and_state_agree_when_the_folder_cannot_be_synced)
{
	for (int old = 0; old <= 1; old++) {
		ASSERT_TRUE(power_on());
		PLAY("w 2000:00 08");
		folders_fail = true;
		PLAY(SAVE_FAILS);
		folders_fail = false;
		ASSERT_TRUE(power_on());
		PLAY("r 2000:00 %02X", old);
		PLAY("w 2000:00 01");
		PLAY(SAVE);
	}
}

TEST_F(saving, a_read_only_folder_is_loaded_and_refuses_saves_until_it_is_writable)
{
	ASSERT_TRUE(mount_disk(NULL));
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 07");
	PLAY(SAVE);
	devices_stop(device);
	device = NULL;
	ASSERT_EQ(0, unlink(file("bs4591.lock")));
	ASSERT_TRUE(remount(MS_RDONLY, NULL));

	ASSERT_TRUE(power_on());
	EXPECT_NE(NULL, strstr(devices.said, "nothing can be saved in the folder"));
	PLAY("r 2000:00 07");
	PLAY(SAVE_FAILS);
	PLAY("< 09E#00FF 81 0100000000");
	ASSERT_TRUE(remount(0, NULL));
	PLAY(SAVE);
	PLAY("< 09E#0000 00 0000000000");
}

TEST_F(saving, a_disk_that_is_full_at_the_start_refuses_saves_until_it_has_room)
{
	ASSERT_TRUE(mount_disk("nr_inodes=1"));
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 07");
	PLAY(SAVE_FAILS);
	ASSERT_TRUE(remount(0, "nr_inodes=16"));
	PLAY(SAVE);
	ASSERT_TRUE(power_on());
	PLAY("r 2000:00 07");
}

TEST_F(saving, what_root_saves_belongs_to_the_folders_owner)
{
	struct kci_store store;

	umask(0077);
	ASSERT_EQ(0, chown(devices.folder, USER, USER));
	ASSERT_TRUE(power_on());
	PLAY(SAVE);
	devices_stop(device);

	setfsuid(USER);
	EXPECT_EQ(0, kci_store_open(&store, devices.folder, "bs4591"));
	EXPECT_LE(0, store.lock);
	EXPECT_LT(0, store.state.count);
	EXPECT_EQ(0, kci_store_write(&store, &store.state));
	setfsuid(0);
	kci_store_close(&store);
}

TEST_F(saving, a_file_that_cannot_be_read_is_reported_and_never_replaced)
{
	struct kci_store store;

	umask(0077);
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 07");
	PLAY(SAVE);
	devices_stop(device);
	device = NULL;
	ASSERT_EQ(0, chown(devices.folder, USER, USER));

	setfsuid(USER);
	EXPECT_EQ(KCI_STORE_DAMAGED, kci_store_open(&store, devices.folder, "bs4591"));
	EXPECT_TRUE(fixture_said("Permission denied; starting from the defaults"));
	EXPECT_EQ(-EEXIST, kci_store_write(&store, &store.state));
	setfsuid(0);
	kci_store_close(&store);
	ASSERT_TRUE(power_on());
	PLAY("r 2000:00 07");
}

TEST_F(saving, lss_with_the_present_id_keeps_the_parameters)
{
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 07");
	PLAY(SAVE);
	PLAY(LSS_SET_ID("1E"));
	devices_turn();
	PLAY(LSS_WAIT);
	PLAY("> 000#821E");
	PLAY("< 71E#00");
	PLAY("r 2000:00 07");
	ASSERT_TRUE(power_on());
	PLAY("r 2000:00 07");
}

TEST_F(saving, lss_with_a_new_id_erases_nothing_until_it_is_stored)
{
	ASSERT_TRUE(power_on());
	PLAY("w 2000:00 07");
	PLAY(SAVE);
	PLAY(LSS_SET_ID("05"));
	ASSERT_TRUE(AWAIT(device->values_hidden));
	PLAY(LSS_WAIT);
	PLAY("> 000#821E");
	PLAY("< 705#00");
	PLAY("node 5");
	PLAY("r 2000:00 00");

	PLAY("> 000#8105");
	PLAY("< 71E#00");
	ASSERT_TRUE(AWAIT(fixture_get(devices.node, 0x2000, 0) == 7));
	ASSERT_TRUE(power_on());
	ASSERT_EQ(30, devices.id);
	PLAY("r 2000:00 07");
}

TEST_HARNESS_MAIN
