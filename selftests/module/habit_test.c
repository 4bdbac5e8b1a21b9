// SPDX-License-Identifier: GPL-2.0-only
/* Nothing moves unasked, and masters' habits work; core/habit_test.c has the finer points. */
#include <string.h>
#include <unistd.h>

#include "harness.h"
#include "devices_fixture.h"
#include "storage/store.h"

#define RESET_NODE_9   \
	"> 000#8109\n" \
	"<< 709#00"

FIXTURE(habit)
{
	struct kco_device *device;
	struct kco_dict *dict;
};

FIXTURE_SETUP(habit)
{
	ASSERT_TRUE(devices_up(NULL));
	self->device = devices_new(NULL, SETTINGS("id", "9", "state", devices.folder));
	ASSERT_NE(NULL, self->device);
	self->dict = kco_device_dict(self->device);
	kco_entry_set_flags(fixture_add(self->dict, 0x6040, 0, CANOPEN_TYPE_U16, "0"),
			    CANOPEN_ENTRY_MAPPABLE);
	kco_entry_set_flags(fixture_add(self->dict, 0x60ff, 0, CANOPEN_TYPE_I32, "0"),
			    CANOPEN_ENTRY_MAPPABLE);
	kco_entry_set_flags(fixture_add(self->dict, 0x6083, 0, CANOPEN_TYPE_U8, "0"),
			    CANOPEN_ENTRY_MAPPABLE);
	kco_entry_set_flags(fixture_add(self->dict, 0x5f00, 0, CANOPEN_TYPE_U8, "0"),
			    CANOPEN_ENTRY_TRANSIENT);
}

FIXTURE_TEARDOWN(habit)
{
	devices_down();
}

TEST_F(habit, a_node_whose_1f80_is_0_waits_for_its_master)
{
	ASSERT_TRUE(devices_configure(self->device, SETTINGS("set", "1F80=0")));
	ASSERT_TRUE(devices_start(self->device));
	PLAY("< 709#00");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
}

TEST_F(habit, the_key_option_brings_the_old_start_back)
{
	ASSERT_TRUE(devices_configure(self->device,
				      SETTINGS("set", "1F80=0", "option", "start-by-bit-2")));
	ASSERT_TRUE(devices_start(self->device));
	PLAY("< 709#00");
	PLAY("> 709#R1");
	PLAY("< 709#05");
}

TEST_F(habit, commands_and_outputs_are_not_saved_even_if_no_pdo_has_them)
{
	ASSERT_TRUE(devices_configure(self->device, SETTINGS("set", "1600:0=0")));
	ASSERT_TRUE(devices_start(self->device));
	PLAY("< 709#00");
	PLAY("w 6040:00 000F");
	PLAY("w 60FF:00 000003E8");
	PLAY("w 6200:01 FF");
	PLAY("w 5F00:00 01");
	PLAY("w 6083:00 07");
	PLAY(SAVE);
	PLAY(RESET_NODE_9);
	PLAY("r 6040:00 0000");
	PLAY("r 60FF:00 00000000");
	PLAY("r 6200:01 00");
	PLAY("r 5F00:00 00");
	PLAY("r 6083:00 07");
	EXPECT_NE(NULL, strstr(devices.said, "are not saved"));
	EXPECT_NE(NULL, strstr(devices.said, " 5F00:0 6040:0 60FF:0 6200:1"));
}

TEST_F(habit, an_old_state_file_restores_no_command_and_raises_no_error)
{
	struct kci_store store = {};

	ASSERT_EQ(0, kci_store_open(&store, devices.folder, "eds"));
	ASSERT_EQ(0, kci_state_put(&store.state, KCI_KEY_VALUE(0x6040, 0), CANOPEN_TYPE_U16, 0,
				   "\x0f", 2));
	ASSERT_EQ(0, kci_state_put(&store.state, KCI_KEY_VALUE(0x6083, 0), CANOPEN_TYPE_U8, 0,
				   "\x07", 1));
	ASSERT_EQ(0, kci_store_write(&store, &store.state));
	kci_store_close(&store);

	ASSERT_TRUE(devices_start(self->device));
	PLAY("< 709#00");
	PLAY("r 6040:00 0000");
	PLAY("r 6083:00 07");
	PLAY("r 1001:00 00");
}

TEST_F(habit, a_parameter_beyond_a_mappings_count_is_saved)
{
	ASSERT_TRUE(devices_configure(self->device, SETTINGS("set", "1600:2=0x60830008")));
	ASSERT_TRUE(devices_start(self->device));
	PLAY("< 709#00");
	PLAY("w 6083:00 07");
	PLAY(SAVE);
	PLAY(RESET_NODE_9);
	PLAY("r 6083:00 07");
}

TEST_F(habit, a_fixed_pdo_is_remapped_by_a_master_that_sends_short_and_padded_frames)
{
	kco_entry_set_access(kco_dict_find(self->dict, 0x1400, 1), CANOPEN_ACCESS_RO);
	ASSERT_TRUE(devices_configure(self->device, SETTINGS("option", "padded-rpdos")));
	ASSERT_TRUE(devices_start(self->device));
	PLAY("< 709#00");
	PLAY("> 000#0109 000000000000");
	PLAY("w 1600:00 00");
	PLAY("w 1600:01 60400010");
	PLAY("w 1600:00 01");
	PLAY("> 209#0600 000000000000");
	PLAY("> 609#40 4060 00");
	PLAY("< 589#4B 4060 00 06000000");
	PLAY("r 1001:00 00");
}

TEST_F(habit, a_listener_for_a_missing_entry_draws_a_warning)
{
	char said[256] = "";
	FILE *file = tmpfile();

	ASSERT_TRUE(devices_start(self->device));
	ASSERT_LE(0, dup2(fileno(file), STDERR_FILENO));
	EXPECT_NE(NULL, kco_node_on_write(devices.node, 0x6040, KCO_ANY, (void *)abort, NULL));
	EXPECT_NE(NULL, kco_node_on_write(devices.node, 0x6041, 0, (void *)abort, NULL));
	ASSERT_LT(0, pread(fileno(file), said, sizeof(said) - 1, 0));
	EXPECT_NE(NULL, strstr(said, "warning: a listener will never be called"));
	EXPECT_NE(NULL, strstr(said, "6041:00"));
	EXPECT_EQ(NULL, strstr(said, "6040"));
	fclose(file);
}

TEST_HARNESS_MAIN
