// SPDX-License-Identifier: GPL-2.0-only
/* The behaviour behind the Bürkert profile's objects, and the manual's frame sequences. */
#include "burkert.h"

#define WHITE	 0xffffff
#define GREEN	 0x00ff00
#define BLUE	 0xff0000
#define YELLOW	 0x00ffff
#define ORANGE	 0x0080ff
#define RED	 0x0000ff
#define FLASHING 0x1000000

static uint32_t led;

static void on_led(struct kco_device *dev, uint32_t colour, bool flashing, void *data)
{
	led = colour | (flashing ? FLASHING : 0);
}

TEST_F(burkert, it_boots_pre_operational_and_follows_nmt)
{
	PLAY("< 709#7F");
	PLAY("r 2001:0A 7F");
	PLAY("> 000#0109");
	PLAY("<< 709#05");
	PLAY("r 2001:0A 05");
	PLAY("> 000#0209");
	PLAY("<< 709#04");
	PLAY("> 000#8009");
	PLAY("<< 709#7F");
	PLAY("> 000#8209");
	PLAY("<< 709#00");
	PLAY("> 000#8109");
	PLAY("<< 709#00");
}

TEST_F(burkert, guarding_can_stand_in_for_the_heartbeat)
{
	PLAY("w 1017:00 0000");
	PLAY("ignore");
	PLAY("> 709#R1");
	PLAY("< 709#7F");
	PLAY("w 100C:00 0014");
	PLAY("w 100D:00 02");
	PLAY("> 709#R1");
	PLAY("< 709#FF");
	PLAY("< 089#3081*");
}

TEST_F(burkert, the_lss_sequence_for_a_node_id_needs_no_store_and_no_reset)
{
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#11 80 000000000000");
	PLAY("< 7E4#11 01 000000000000");
	PLAY("> 7E5#11 0A 000000000000");
	PLAY("< 7E4#11 00 000000000000");
	PLAY(LSS_WAIT);
	PLAY("< 70A#00");
	PLAY("node 10");
	PLAY("r 2001:02 0A");
	PLAY("r 1800:01 0000018A");
	ASSERT_TRUE(power_on(NULL));
	EXPECT_EQ(10, devices.id);
}

TEST_F(burkert, the_lss_sequence_for_a_bit_rate_takes_the_manuals_indices)
{
	for (int index = 0; index <= 9; index++) {
		bool refused = index == 1 || index == 5 || index == 9;

		PLAY(LSS_CONFIGURE);
		PLAY("> 7E5#13 00 %02X 0000000000", index);
		PLAY("< 7E4#13 %02X 000000000000", refused);
		if (!refused) {
			PLAY("> 7E5#15 0100 0000000000");
			PLAY(LSS_WAIT);
			PLAY("r 2001:01 %02X", index);
		}
		PLAY("w 2001:01 %02X%s", index, refused ? " !06090030" : "");
	}
	ASSERT_TRUE(power_on(NULL));
	PLAY("r 2001:01 08");
}

TEST_F(burkert, the_standard_lss_sequence_works_too)
{
	PLAY(LSS_CONFIGURE);
	PLAY("> 7E5#11 0B 000000000000");
	PLAY("< 7E4#11 00*");
	PLAY(LSS_STORE);
	PLAY("> 000#8109");
	PLAY("< 70B#00");
}

TEST_F(burkert, an_address_counts_from_the_next_reset_and_is_stored)
{
	PLAY("w 2001:02 00 !06090030");
	PLAY("w 2001:02 80 !06090030");
	PLAY("w 2001:02 0C");
	PLAY("r 2001:02 0C");
	PLAY("w 2001:04 01");
	PLAY("< 70C#00");
	PLAY("node 12");
	PLAY("w 2002:05 0D");
	PLAY("r 2002:05 0D");
	PLAY("> 000#820C");
	PLAY("< 70D#00");
	ASSERT_TRUE(power_on(NULL));
	PLAY("node 13");
	PLAY("r 2002:05 0D");
	PLAY("w 2002:05 00");
	PLAY("w 2001:04 02");
	PLAY("< 70C#00");
	PLAY("node 12");
	PLAY("w 2002:05 0D");
	PLAY("w 2001:02 0E");
	PLAY("> 000#820C");
	PLAY("< 70E#00");
}

TEST_F(burkert, an_address_that_a_neighbour_has_is_refused)
{
	ASSERT_NE(NULL, devices_run("burkert", SETTINGS("id", "10")));
	PLAY("w 2001:02 09 !06090030");
	PLAY("r 2001:02 0A");
}

TEST_F(burkert, a_reset_through_2001_is_answered_first_and_then_reads_0)
{
	struct can_frame frame;

	PLAY("w 1017:00 0000");
	PLAY("w 2540:01 3F800000");
	PLAY("ignore");
	PLAY("> 609#2F 0120 04 01000000");
	ASSERT_TRUE(bus_receive(devices.bus, BUS_ANY_ID, &frame, bus_patience()));
	EXPECT_TRUE(frame.can_id == 0x589 && frame.data[0] == 0x60);
	PLAY("< 709#00");
	PLAY("r 2001:04 00");
	PLAY("r 1017:00 01F4");
	PLAY("r 2540:01 3F800000");
	PLAY("w 2001:04 02");
	PLAY("<< 709#00");
	PLAY("r 2540:01 00000000");
	PLAY("get 2004:0D 02");
	PLAY("w 2001:04 03 !06090030");
	PLAY("w 2001:03 01 !06090030");
}

TEST_F(burkert, user_texts_and_led_settings_are_stored_when_written_and_the_rest_on_save)
{
	PLAY("w 2002:02 'Tank 3'");
	PLAY("w 2002:03 'Inlet <&>'");
	PLAY("w 2002:04 'V1'");
	PLAY("w 2120:00 00000004");
	PLAY("w 2121:02 00112233");
	PLAY("w 2122:00 00FFFF00");
	PLAY("w 1017:00 0064");
	ASSERT_TRUE(power_on(NULL));
	PLAY("r 2002:02 'Tank 3'");
	PLAY("r 2002:03 'Inlet <&>'");
	PLAY("r 2002:04 'V1'");
	PLAY("r 2120:00 00000004");
	PLAY("r 2121:02 00112233");
	PLAY("r 2122:00 00FFFF00");
	PLAY("r 1017:00 01F4");
	PLAY("w 1017:00 0064");
	PLAY(SAVE);
	ASSERT_TRUE(power_on(NULL));
	PLAY("r 1017:00 0064");
	PLAY(RESTORE);
	PLAY("> 000#8109");
	PLAY("<< 709#00");
	PLAY("r 1017:00 01F4");
	PLAY("r 2002:02 ''");
}

TEST_F(burkert, the_status_and_colour_are_those_of_the_highest_event)
{
	static const uint32_t colours[] = { WHITE, GREEN, BLUE, YELLOW, ORANGE, RED };

	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	for (int status = 1; status <= 5; status++) {
		EXPECT_EQ(colours[status - 1], led);
		ASSERT_EQ(0, kco_burkert_raise(device, 0x4200 + status, status, NULL));
		PLAY("< 089#%02X42 09 %02X*", status, status);
		PLAY("r 2004:01 %02X", status);
	}
	ASSERT_EQ(0, kco_burkert_clear(device, 0x4204));
	EXPECT_EQ(RED, led);
	ASSERT_EQ(0, kco_burkert_clear(device, 0x4205));
	EXPECT_EQ(YELLOW, led);
	PLAY("< 089#0000 09*");
	PLAY("r 2004:01 03");
	EXPECT_EQ(-ENOENT, kco_burkert_clear(device, 0x4205));
}

TEST_F(burkert, each_led_mode_shows_its_colour)
{
	static const uint32_t named[] = { 0, WHITE, GREEN, BLUE, YELLOW, ORANGE, RED };

	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	PLAY("w 2120:00 00000002");
	EXPECT_EQ(0, led);
	kco_burkert_set_valve(device, KCO_VALVE_OPEN);
	EXPECT_EQ(YELLOW, led);
	kco_burkert_set_valve(device, KCO_VALVE_CLOSED);
	kco_burkert_raise(device, 0x1000, KCO_NAMUR_FAILURE, NULL);
	EXPECT_EQ(GREEN, led);
	PLAY("w 2120:00 00000003");
	EXPECT_EQ(RED, led);
	kco_burkert_set_valve(device, KCO_VALVE_OPEN);
	kco_burkert_raise(device, 0x1000, KCO_NAMUR_DIAGNOSTICS, NULL);
	EXPECT_EQ(YELLOW, led);

	PLAY("w 2120:00 00000004");
	for (size_t i = 0; i < ARRAY_SIZE(named); i++) {
		PLAY("w 2122:00 1000000%zu", i);
		EXPECT_EQ(named[i], led);
	}
	PLAY("w 2122:00 00FF00FF");
	EXPECT_EQ(0xff00ff, led);
	PLAY("w 2120:00 00000006");
	EXPECT_EQ(0, led);
	PLAY("w 2120:00 00000001 !06090030");
	PLAY("w 2120:00 00000005 !06090030");
	PLAY("w 2122:00 10000007 !06090030");
	PLAY("w 2121:01 01000000 !06090030");
}

TEST_F(burkert, locating_flashes_for_10_s_and_must_be_stopped_before_the_next_time)
{
	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	PLAY("w 2101:01 01");
	devices_pass(10000);
	EXPECT_EQ(WHITE | FLASHING, led);
	devices_pass(1);
	EXPECT_EQ(WHITE, led);
	PLAY("w 2101:01 01");
	EXPECT_EQ(WHITE, led);
	PLAY("w 2101:01 00");
	PLAY("w 2101:01 01");
	EXPECT_EQ(WHITE | FLASHING, led);
	PLAY("w 2101:01 02 !06090030");
	PLAY("w 2101:01 00");
	EXPECT_EQ(WHITE, led);
}

TEST_F(burkert, maintenance_is_blue_unless_something_worse_is_active)
{
	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	PLAY("w 210A:01 01");
	PLAY("r 2004:01 02");
	EXPECT_EQ(BLUE, led);
	kco_burkert_raise(device, 0x1000, KCO_NAMUR_FUNCTION_CHECK, NULL);
	PLAY("r 2004:01 04");
	kco_burkert_clear(device, 0x1000);
	PLAY("r 2004:01 02");
	PLAY("w 210A:01 00");
	PLAY("r 2004:01 00");
	PLAY("w 210A:01 01");
	PLAY("> 000#8109");
	PLAY("get 2004:01 00");
}

static char logbook[65536];

/* Downloads it, and has a parser that is not ours read it. */
static bool logbook_is_well_formed(void)
{
	size_t size = sizeof(logbook) - 1;
	FILE *parser;

	if (sdo_read(devices.bus, 9, 0x2003, 4, logbook, &size))
		return false;
	logbook[size] = '\0';
	parser = popen("xmllint --noout -", "w");
	return parser && fwrite(logbook, 1, size, parser) == size && !pclose(parser);
}

TEST_F(burkert, the_logbook_is_well_formed_bounded_and_persistent)
{
	size_t full;

	ASSERT_EQ(0, kco_burkert_raise(device, 0x3100, 3, "<b>&\"\x01\xff ]]> \xef\xbf\xbf ü"));
	ASSERT_TRUE(power_on(NULL) && logbook_is_well_formed());
	EXPECT_NE(NULL, strstr(logbook, "code=\"0x3100\" status=\"3\">&lt;b&gt;&amp;"));
	for (int i = 0; i < 500; i++) {
		ASSERT_EQ(0, kco_burkert_raise(device, 0x5000, 5, "again"));
		ASSERT_EQ(0, kco_burkert_clear(device, 0x5000));
	}
	ASSERT_TRUE(logbook_is_well_formed());
	full = strlen(logbook);
	EXPECT_TRUE(full < 16384 && strstr(logbook, "number=\"1003\"") &&
		    !strstr(logbook, "0x3100"));
}

TEST_F(burkert, times_extremes_and_boots_are_kept)
{
	static const double temperatures[] = { 300, 320.4, 280, 310 };

	for (size_t i = 0; i < ARRAY_SIZE(temperatures); i++) {
		ASSERT_EQ(0, kco_burkert_measure(device, KCO_MEASURE_TEMPERATURE, temperatures[i]));
		ASSERT_EQ(0, kco_burkert_measure(device, KCO_MEASURE_SUPPLY_VOLTAGE, 24 - i * 4));
		ASSERT_EQ(0, kco_burkert_measure(device, KCO_MEASURE_CURRENT, 1 + i));
	}
	devices_pass(65000);
	PLAY("r 2004:02 439B0000");
	PLAY("r 2004:04 00000041");
	PLAY("r 2004:12 00000041");
	ASSERT_TRUE(power_on(NULL));
	devices_pass(2000);
	PLAY("r 2004:02 !08000024");
	PLAY("r 2004:04 00000043");
	PLAY("r 2004:12 00000002");
	PLAY("r 2004:0D 00000002");
	PLAY("r 2004:05 0140");
	PLAY("r 2004:06 0118");
	PLAY("r 2004:07 41C00000");
	PLAY("r 2004:08 41400000");
	PLAY("r 2004:0B 40800000");
	PLAY("r 2004:0C 3F800000");
}

static void on_control(struct kco_device *dev, unsigned int n, double value, void *values)
{
	((double *)values)[n] = value;
}

TEST_F(burkert, process_values_travel_in_pdos)
{
	double controls[1] = { -1 };

	ASSERT_EQ(0, kco_burkert_on_control(device, on_control, controls));
	ASSERT_EQ(0, kco_burkert_set_sensor(device, 0, 12.5));
	ASSERT_EQ(0, kco_burkert_set_sensor(device, 1, 20));
	PLAY("> 000#0109");
	PLAY("< 189#00004841 0000A041");
	PLAY("> 209#00002842");
	EXPECT_TRUE(AWAIT(controls[0] == 42));
	PLAY("< 189#00004841 0000A041");
	PLAY("w 1800:02 01");
	PLAY("> 080#");
	PLAY("<< 189#00004841 0000A041");
}

TEST_F(burkert, values_that_four_tpdos_cannot_hold_share_a_sam_mpdo)
{
	struct kco_device *big = devices_new("burkert", SETTINGS("id", "10"));

	for (int n = 0; n < KCO_BURKERT_MAX_VALUES; n++) {
		ASSERT_EQ(n, kco_burkert_add_sensor(big, "Level", CANOPEN_TYPE_U32, 1));
		ASSERT_EQ(n, kco_burkert_add_control(big, "Limit", CANOPEN_TYPE_I16, 1));
	}
	EXPECT_EQ(-ENOSPC, kco_burkert_add_sensor(big, "Level", CANOPEN_TYPE_U32, 1));
	ASSERT_TRUE(devices_start(big));
	for (int n = 0; n < KCO_BURKERT_MAX_VALUES; n++)
		ASSERT_EQ(0, kco_burkert_set_sensor(big, n, n + 1));
	PLAY("r 1A03:00 FE");
	PLAY("r 1FA0:00 3A");
	PLAY("r 257F:06 3F800000");
	PLAY("> 000#010A");
	PLAY("< 18A#01000000 02000000");
	PLAY("< 28A#03000000 04000000");
	PLAY("< 38A#05000000 06000000");
	for (int n = 6; n < KCO_BURKERT_MAX_VALUES; n++)
		PLAY("<< 48A#0A %02X25 01 %02X000000", n, n + 1);
	PLAY("> 50A#0100 0200 0300 0400");
	PLAY("r 254F:01 0004");
}

TEST_F(burkert, the_simulated_flow_follows_its_set_point)
{
	ASSERT_TRUE(power_on(SETTINGS("simulate", "yes")));
	PLAY("r 2500:01 00000000");
	PLAY("r 2004:03 41C00000");
	PLAY("w 2540:01 42480000");
	devices_pass(1000);
	EXPECT_EQ(0x41fc, sdo_get(devices.bus, 9, 0x2500, 1) >> 16);
	devices_pass(10000);
	PLAY("r 2500:01 42480000");
}

TEST_HARNESS_MAIN
