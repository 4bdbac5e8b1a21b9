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
	PLAY("< 709#7F; r 2001:A 7F; > 000#0109; << 709#05; r 2001:A 05; > 000#0209; << 709#04;"
	     "> 000#8009; << 709#7F; > 000#8209; << 709#00; > 000#8109; << 709#00");
}

TEST_F(burkert, guarding_can_stand_in_for_the_heartbeat)
{
	PLAY("w 1017:0 0000; drain; > 709#R1; < 709#7F; w 100C:0 0014; w 100D:0 02; > 709#R1;"
	     "< 709#FF; < 089#3081*");
}

TEST_F(burkert, the_lss_sequence_for_a_node_id_needs_no_store_and_no_reset)
{
	PLAY(LSS_CONFIGURE "> 7E5#11 80 000000000000; < 7E4#11 01 000000000000;"
			   "> 7E5#11 0A 000000000000; < 7E4#11 00 000000000000;" LSS_WAIT
			   "< 70A#00; id 10; r 2001:2 0A; r 1800:1 0000018A");
	ASSERT_TRUE(power_on(NULL));
	EXPECT_EQ(10, devices.id);
}

TEST_F(burkert, the_lss_sequence_for_a_bit_rate_takes_the_manuals_indices)
{
	for (int index = 0; index <= 9; index++) {
		bool refused = index == 1 || index == 5 || index == 9;

		PLAY(LSS_CONFIGURE "> 7E5#13 00 %02X 0000000000; < 7E4#13 %02X 000000000000", index,
		     refused);
		if (!refused)
			PLAY("> 7E5#15 0100 0000000000;" LSS_WAIT "r 2001:1 %02X", index);
		PLAY("w 2001:1 %02X%s", index, refused ? " !06090030" : "");
	}
	ASSERT_TRUE(power_on(NULL));
	PLAY("r 2001:1 08");
}

TEST_F(burkert, the_standard_lss_sequence_works_too)
{
	PLAY(LSS_CONFIGURE "> 7E5#11 0B 000000000000; < 7E4#11 00*;" LSS_STORE
			   "> 000#8109; < 70B#00");
}

TEST_F(burkert, an_address_counts_from_the_next_reset_and_is_stored)
{
	PLAY("w 2001:2 00 !06090030; w 2001:2 80 !06090030; w 2001:2 0C; r 2001:2 0C;"
	     "w 2001:4 01; < 70C#00; id 12; w 2002:5 0D; r 2002:5 0D; > 000#820C; < 70D#00");
	ASSERT_TRUE(power_on(NULL));
	PLAY("id 13; r 2002:5 0D; w 2002:5 00; w 2001:4 02; < 70C#00");
}

TEST_F(burkert, an_address_that_a_neighbour_has_is_refused)
{
	ASSERT_NE(NULL, devices_run("burkert", SETTINGS("id", "10")));
	PLAY("w 2001:2 09 !06090030; r 2001:2 0A");
}

TEST_F(burkert, a_reset_through_2001_is_answered_first_and_then_reads_0)
{
	struct can_frame frame;

	PLAY("w 1017:0 0000; w 2540:1 3F800000; drain; > 609#2F 0120 04 01000000");
	ASSERT_TRUE(bus_receive(devices.bus, BUS_ANY_ID, &frame, bus_patience()));
	EXPECT_TRUE(frame.can_id == 0x589 && frame.data[0] == 0x60);
	PLAY("< 709#00; r 2001:4 00; r 1017:0 01F4; r 2540:1 3F800000; w 2001:4 02; << 709#00;"
	     "r 2540:1 00000000; get 2004:D 02; w 2001:4 03 !06090030; w 2001:3 01 !06090030");
}

TEST_F(burkert, user_texts_and_led_settings_are_stored_when_written_and_the_rest_on_save)
{
	PLAY("w 2002:2 'Tank 3; w 2002:3 'Inlet <&>; w 2002:4 'V1; w 2120:0 00000004;"
	     "w 2121:2 00112233; w 2122:0 00FFFF00; w 1017:0 0064");
	ASSERT_TRUE(power_on(NULL));
	PLAY("r 2002:2 'Tank 3; r 2002:3 'Inlet <&>; r 2002:4 'V1; r 2120:0 00000004;"
	     "r 2121:2 00112233; r 2122:0 00FFFF00; r 1017:0 01F4; w 1017:0 0064;" SAVE);
	ASSERT_TRUE(power_on(NULL));
	PLAY("r 1017:0 0064;" RESTORE "> 000#8109; << 709#00; r 1017:0 01F4; r 2002:2 '");
}

TEST_F(burkert, the_status_and_colour_are_those_of_the_highest_event)
{
	static const uint32_t colours[] = { WHITE, GREEN, BLUE, YELLOW, ORANGE, RED };

	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	for (int status = 1; status <= 5; status++) {
		EXPECT_EQ(colours[status - 1], led);
		ASSERT_EQ(0, kco_burkert_raise(device, 0x4200 + status, status, NULL));
		PLAY("< 089#%02X42 09 %02X*; r 2004:1 %02X", status, status, status);
	}
	ASSERT_EQ(0, kco_burkert_clear(device, 0x4204));
	EXPECT_EQ(RED, led);
	ASSERT_EQ(0, kco_burkert_clear(device, 0x4205));
	EXPECT_EQ(YELLOW, led);
	PLAY("< 089#0000 09*; r 2004:1 03");
	EXPECT_EQ(-ENOENT, kco_burkert_clear(device, 0x4205));
}

TEST_F(burkert, each_led_mode_shows_its_colour)
{
	static const uint32_t named[] = { 0, WHITE, GREEN, BLUE, YELLOW, ORANGE, RED };

	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	PLAY("w 2120:0 00000002");
	EXPECT_EQ(0, led);
	kco_burkert_set_valve(device, KCO_VALVE_OPEN);
	EXPECT_EQ(YELLOW, led);
	kco_burkert_set_valve(device, KCO_VALVE_CLOSED);
	kco_burkert_raise(device, 0x1000, KCO_NAMUR_FAILURE, NULL);
	EXPECT_EQ(GREEN, led);
	PLAY("w 2120:0 00000003");
	EXPECT_EQ(RED, led);
	kco_burkert_set_valve(device, KCO_VALVE_OPEN);
	kco_burkert_raise(device, 0x1000, KCO_NAMUR_DIAGNOSTICS, NULL);
	EXPECT_EQ(YELLOW, led);

	PLAY("w 2120:0 00000004");
	for (size_t i = 0; i < ARRAY_SIZE(named); i++) {
		PLAY("w 2122:0 1000000%zu", i);
		EXPECT_EQ(named[i], led);
	}
	PLAY("w 2122:0 00FF00FF");
	EXPECT_EQ(0xff00ff, led);
	PLAY("w 2120:0 00000006");
	EXPECT_EQ(0, led);
	PLAY("w 2120:0 00000001 !06090030; w 2120:0 00000005 !06090030; w 2122:0 10000007 !06090030;"
	     "w 2121:1 01000000 !06090030");
}

TEST_F(burkert, locating_flashes_for_10_s_and_must_be_stopped_before_the_next_time)
{
	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	PLAY("w 2101:1 01");
	devices_pass(10000);
	EXPECT_EQ(WHITE | FLASHING, led);
	devices_pass(1);
	EXPECT_EQ(WHITE, led);
	PLAY("w 2101:1 01");
	EXPECT_EQ(WHITE, led);
	PLAY("w 2101:1 00; w 2101:1 01");
	EXPECT_EQ(WHITE | FLASHING, led);
	PLAY("w 2101:1 02 !06090030; w 2101:1 00");
	EXPECT_EQ(WHITE, led);
}

TEST_F(burkert, maintenance_is_blue_unless_something_worse_is_active)
{
	ASSERT_EQ(0, kco_burkert_on_led(device, on_led, NULL));
	PLAY("w 210A:1 01; r 2004:1 02");
	EXPECT_EQ(BLUE, led);
	kco_burkert_raise(device, 0x1000, KCO_NAMUR_FUNCTION_CHECK, NULL);
	PLAY("r 2004:1 04");
	kco_burkert_clear(device, 0x1000);
	PLAY("r 2004:1 02; w 210A:1 00; r 2004:1 00; w 210A:1 01; > 000#8109; get 2004:1 00");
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
	PLAY("r 2004:2 439B0000; r 2004:4 00000041; r 2004:12 00000041");
	ASSERT_TRUE(power_on(NULL));
	devices_pass(2000);
	PLAY("r 2004:2 !08000024; r 2004:4 00000043; r 2004:12 00000002; r 2004:D 00000002;"
	     "r 2004:5 0140; r 2004:6 0118; r 2004:7 41C00000; r 2004:8 41400000; r 2004:B 40800000;"
	     "r 2004:C 3F800000");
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
	PLAY("> 000#0109; < 189#00004841 0000A041; > 209#00002842");
	EXPECT_TRUE(AWAIT(controls[0] == 42));
	PLAY("< 189#00004841 0000A041; w 1800:2 01; > 080#; << 189#00004841 0000A041");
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
	PLAY("r 1A03:0 FE; r 1FA0:0 3A; r 257F:6 3F800000; > 000#010A; < 18A#01000000 02000000;"
	     "< 28A#03000000 04000000; < 38A#05000000 06000000");
	for (int n = 6; n < KCO_BURKERT_MAX_VALUES; n++)
		PLAY("<< 48A#0A %02X25 01 %02X000000", n, n + 1);
	PLAY("> 50A#0100 0200 0300 0400; r 254F:1 0004");
}

TEST_F(burkert, the_simulated_flow_follows_its_set_point)
{
	ASSERT_TRUE(power_on(SETTINGS("simulate", "yes")));
	PLAY("r 2500:1 00000000; r 2004:3 41C00000; w 2540:1 42480000");
	devices_pass(1000);
	EXPECT_EQ(0x41fc, sdo_get(devices.bus, 9, 0x2500, 1) >> 16);
	devices_pass(10000);
	PLAY("r 2500:1 42480000");
}

TEST_HARNESS_MAIN
