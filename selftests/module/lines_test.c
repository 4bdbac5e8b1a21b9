// SPDX-License-Identifier: GPL-2.0-only
/*
 * GPIO lines and LED triggers on made-up chips: what the core's tests cannot see.
 * test-needs: guest
 */
#include <fcntl.h>
#include <sys/ioctl.h>

#include "harness.h"
#include "node_fixture.h"
#include "pins_fixture.h"

#define DEAD_TIME_MS 50

#define OUTPUT(line, n, ...)                                                                 \
	{                                                                                    \
		line, .index = REF_OUTPUT, .sub = 1, .bit = n, .flags = CANOPEN_LINE_OUTPUT, \
		      __VA_ARGS__                                                            \
	}
#define INPUT(line, n, ...)                                               \
	{                                                                 \
		line, .index = REF_INPUT, .sub = 1, .bit = n, __VA_ARGS__ \
	}
#define RELAYS(open, close)                                                    \
	OUTPUT(open, 0, .interlock = 1, .dead_time_ms = DEAD_TIME_MS),         \
		OUTPUT(close, 1, .interlock = 1, .dead_time_ms = DEAD_TIME_MS, \
		       .safe = CANOPEN_SAFE_ON)

#define LINES(...)                                    \
	(const struct canopen_line[]){ __VA_ARGS__ }, \
		ARRAY_SIZE(((const struct canopen_line[]){ __VA_ARGS__ }))

static struct node_fixture fixture;

static bool create(void)
{
	kco_node_close(fixture.node);
	fixture.node = fixture_create(&fixture, REF_ID);
	return fixture.node && !kco_node_attach(fixture.node, 0);
}

static bool run(const struct canopen_line *lines, size_t count)
{
	if (!create() || kco_node_bind_lines(fixture.node, lines, count) ||
	    kco_node_start(fixture.node))
		return complain("%s", kco_error());
	return bus_send(fixture.bus, "000#0105") && bus_await(fixture.bus, "185#*");
}

static bool opens(enum test_chip chip)
{
	return bus_send(fixture.bus, "205#01") && pins_become(chip, "10");
}

static uint32_t line_state(unsigned int n)
{
	struct canopen_line lines[8];

	return kco_node_lines(fixture.node, lines, ARRAY_SIZE(lines)) > (int)n ? lines[n].state :
										 ~0U;
}

static bool file_is(const char *path, const char *text)
{
	char got[32];

	return fixture_read(path, got, sizeof(got)) && !strncmp(got, text, strlen(text));
}

FIXTURE(lines){};

FIXTURE_SETUP(lines)
{
	ASSERT_TRUE(pins_up() && fixture_prepare(&fixture));
}

FIXTURE_TEARDOWN(lines)
{
	fixture_down(&fixture);
	pins_down();
}

TEST_F(lines, bits_reach_fast_and_sleeping_chips_and_come_back_by_interrupt_and_polling)
{
	struct canopen_line lines[] = {
		OUTPUT("K1", 0),
		OUTPUT("gpiotest/1", 1),
		OUTPUT("X1", 2),
		OUTPUT("K3", 3),
		INPUT("S1", 0, .debounce_ms = 2),
		INPUT("Y8", 1, .flags = CANOPEN_LINE_ACTIVE_LOW),
	};

	lines[1].flags |= CANOPEN_LINE_ACTIVE_LOW;
	lines[2].flags |= CANOPEN_LINE_ACTIVE_LOW;
	lines[3].flags |= CANOPEN_LINE_OPEN_SOURCE;
	ASSERT_TRUE(run(lines, ARRAY_SIZE(lines)));
	EXPECT_TRUE(pins_are(FAST_CHIP, "010") && pins_are(SLOW_CHIP, "1"));
	ASSERT_TRUE(bus_send(fixture.bus, "205#0F"));
	EXPECT_TRUE(pins_become(FAST_CHIP, "101") && pins_become(SLOW_CHIP, "0"));
	ASSERT_EQ(0, sdo_set(fixture.bus, REF_ID, REF_OUTPUT, 1, 0, 1));
	EXPECT_TRUE(pins_become(FAST_CHIP, "010") && pins_become(SLOW_CHIP, "1"));

	EXPECT_TRUE(pins_wire(FAST_CHIP, "----1---") && bus_expect(fixture.bus, "185#03"));
	EXPECT_TRUE(pins_wire(OTHER_CHIP, "-------1") && bus_expect(fixture.bus, "185#01"));
	EXPECT_EQ(CANOPEN_LINE_IS_SLOW, line_state(3));
	EXPECT_EQ(CANOPEN_LINE_IS_ON, line_state(4));
	EXPECT_EQ(CANOPEN_LINE_IS_SLOW | CANOPEN_LINE_IS_POLLED, line_state(5));
	EXPECT_EQ(6, kco_node_lines(fixture.node, NULL, 0));
}

TEST_F(lines, of_two_chips_with_one_label_the_right_one_is_driven)
{
	ASSERT_TRUE(create());
	EXPECT_EQ(-ENOTUNIQ, kco_node_bind_lines(fixture.node, LINES(OUTPUT("expander/0", 0))));
	EXPECT_TRUE(fixture_said("choose one, as gpiochip"));
	ASSERT_TRUE(run(LINES(OUTPUT("X2", 0), OUTPUT("Y2", 1))));
	ASSERT_TRUE(bus_send(fixture.bus, "205#01"));
	EXPECT_TRUE(pins_become(SLOW_CHIP, "01") && pins_never(OTHER_CHIP, ""));
	ASSERT_TRUE(bus_send(fixture.bus, "205#02"));
	EXPECT_TRUE(pins_become(OTHER_CHIP, "01") && pins_become(SLOW_CHIP, "00"));
}

TEST_F(lines, a_bad_line_is_named_and_no_pin_moves)
{
	static const struct {
		struct canopen_line line;
		int err;
		const char *text;
	} rows[] = {
		{ OUTPUT("K9", 1), ENOENT, "no GPIO line 'K9'" },
		{ OUTPUT("gpiotest/8", 1), ENOENT, "offsets 0 to 7" },
		{ OUTPUT("K1", 1), EBUSY, "'K1' to 6200:1.1: the line is taken" },
		{ OUTPUT("K2", 0), EEXIST, "has a line already" },
		{ OUTPUT("K2", 8), EDOM, "choose a bit" },
		{ { "K2", .index = REF_LABEL }, EDOM, "choose a bit" },
		{ OUTPUT("K2", 1, .reserved[3] = 1), EINVAL, "settings" },
	};
	struct canopen_line pair[] = { OUTPUT("K1", 0, .safe = CANOPEN_SAFE_ON), {} };

	ASSERT_TRUE(create());
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		pair[1] = rows[i].line;
		EXPECT_EQ(-rows[i].err, kco_node_bind_lines(fixture.node, pair, 2));
		EXPECT_TRUE(fixture_said(rows[i].text));
	}
	EXPECT_TRUE(pins_never(FAST_CHIP, ""));
	ASSERT_EQ(0, kco_node_bind_lines(fixture.node, pair, 1));
	EXPECT_EQ(0, kco_node_bind_lines(fixture.node, pair, 1));
	strcpy(pair[0].name, "K2");
	EXPECT_EQ(-EALREADY, kco_node_bind_lines(fixture.node, pair, 1));
	ASSERT_TRUE(create() && !kco_node_start(fixture.node));
	EXPECT_EQ(-EALREADY, kco_node_bind_lines(fixture.node, pair, 1));
}

static int bind_through(const char *path, int mode, uint32_t offset)
{
	struct canopen_line line = OUTPUT("", 0, .offset = offset, .chip_fd = open(path, mode));
	struct canopen_lines arg = { .lines = (uintptr_t)&line, .count = 1 };
	int err = ioctl(kco_node_fd(fixture.node), CANOPEN_IOC_BIND_LINES, &arg) ? -errno : 0;

	close(line.chip_fd);
	return err;
}

TEST_F(lines, only_the_owner_with_a_chip_that_is_open_for_writing_gets_a_line)
{
	struct canopen_line line = OUTPUT("K1", 0);
	char chip[32];

	ASSERT_TRUE(create() && !kco_line_find(&line));
	snprintf(chip, sizeof(chip), "/dev/gpiochip%u", line.chip);
	EXPECT_EQ(-EBADF, bind_through(chip, O_RDONLY, 0));
	EXPECT_EQ(-EBADF, bind_through(chip, O_PATH, 0));
	EXPECT_EQ(-EBADF, bind_through("/dev/null", O_RDWR, 0));
	EXPECT_EQ(-ENXIO, bind_through(chip, O_RDWR, 8));
	ASSERT_EQ(0, kco_node_detach(fixture.node));
	EXPECT_EQ(-EPERM, bind_through(chip, O_RDWR, 0));
	ASSERT_EQ(0, kco_node_attach(fixture.node, 0));
	EXPECT_EQ(0, bind_through(chip, O_RDWR, 0));

	ASSERT_EQ(0, seteuid(65534));
	EXPECT_EQ(-EACCES, kco_line_find(&line));
	ASSERT_EQ(0, seteuid(0));
	EXPECT_TRUE(fixture_said("udev rule"));
}

TEST_F(lines, deletion_sets_the_safe_levels_after_the_dead_time_and_frees_the_lines)
{
	for (enum test_chip chip = FAST_CHIP; chip <= SLOW_CHIP; chip++) {
		ASSERT_TRUE(chip ? run(LINES(RELAYS("X1", "X2"))) : run(LINES(RELAYS("K1", "K2"))));
		ASSERT_TRUE(opens(chip));
		ASSERT_EQ(0, kco_node_delete(fixture.node));
		EXPECT_TRUE(pins_are(chip, "0"));
		EXPECT_TRUE(pins_become(chip, "01") && pins_kept_apart(chip, DEAD_TIME_MS));
		EXPECT_TRUE(file_is(PARKED_LINES, "0"));
	}
}

TEST_F(lines, outputs_stay_held_when_the_interface_goes_and_pass_to_the_next_node)
{
	ASSERT_TRUE(run(LINES(RELAYS("K1", "K2"), INPUT("S1", 0))) && opens(FAST_CHIP));
	fixture_down(&fixture);
	EXPECT_TRUE(pins_become(FAST_CHIP, "01") && pins_kept_apart(FAST_CHIP, DEAD_TIME_MS));
	EXPECT_TRUE(file_is(PARKED_LINES, "2"));

	ASSERT_TRUE(pins_forget(FAST_CHIP) && fixture_prepare(&fixture) && create());
	ASSERT_EQ(0, kco_node_bind_lines(fixture.node, LINES(RELAYS("K1", "K2"))));
	EXPECT_TRUE(file_is(PARKED_LINES, "0"));
	/* A node that never starts gives them back. */
	ASSERT_EQ(0, kco_node_delete(fixture.node));
	EXPECT_TRUE(file_is(PARKED_LINES, "2"));
	ASSERT_TRUE(run(LINES(RELAYS("K1", "K2"))));
	EXPECT_TRUE(pins_never(FAST_CHIP, "") && opens(FAST_CHIP));
}

TEST_F(lines, an_unbound_chip_is_left_safe_and_its_lines_can_be_taken_back)
{
	for (enum test_chip chip = FAST_CHIP; chip <= SLOW_CHIP; chip++) {
		const struct canopen_line lines[][3] = { { RELAYS("K1", "K2"), INPUT("S1", 0) },
							 { RELAYS("X1", "X2"), INPUT("X5", 0) } };

		ASSERT_TRUE(run(lines[chip], 3) && opens(chip) && pins_set_bound(chip, false));
		EXPECT_TRUE(pins_are(chip, "01"));
		EXPECT_TRUE(bus_expect(fixture.bus, "085#0050 01*"));
		EXPECT_EQ(-(int64_t)CANOPEN_ABORT_NO_DATA,
			  sdo_get(fixture.bus, REF_ID, REF_INPUT, 1));
		EXPECT_EQ(CANOPEN_STATE_PRE_OPERATIONAL, fixture_status(fixture.node).state);

		ASSERT_TRUE(pins_set_bound(chip, true) && pins_wire(chip, "----1---"));
		ASSERT_TRUE(EVENTUALLY(!kco_node_bind_lines(fixture.node, lines[chip], 3)));
		EXPECT_TRUE(bus_expect(fixture.bus, "085#0000 00*"));
		ASSERT_TRUE(bus_send(fixture.bus, "000#0105") && bus_await(fixture.bus, "185#01"));
		EXPECT_TRUE(opens(chip) && pins_kept_apart(chip, DEAD_TIME_MS));
		ASSERT_EQ(0, kco_node_delete(fixture.node));
	}
}

TEST_F(lines, a_chip_that_refuses_a_write_is_a_fault_and_is_written_again)
{
	ASSERT_TRUE(run(LINES(RELAYS("X1", "K2"))) && opens(SLOW_CHIP));
	ASSERT_TRUE(pins_set_failing(SLOW_CHIP, true) && bus_send(fixture.bus, "205#02"));
	EXPECT_TRUE(bus_expect(fixture.bus, "085#0050 01 00*"));
	EXPECT_TRUE(bus_silent(fixture.bus, "085#*", 2 * DEAD_TIME_MS) &&
		    pins_are(FAST_CHIP, "-0"));
	ASSERT_TRUE(pins_set_failing(SLOW_CHIP, false));
	EXPECT_TRUE(bus_expect(fixture.bus, "085#0000 00*"));
	EXPECT_TRUE(pins_become(FAST_CHIP, "-1") && pins_are(SLOW_CHIP, "0"));
}

#define GREEN "/sys/class/leds/gpiotest:green/"
#define RED   "/sys/class/leds/gpiotest:red/"

static bool blinks(const char *brightness)
{
	return EVENTUALLY(file_is(brightness, "1")) && EVENTUALLY(file_is(brightness, "0")) &&
	       EVENTUALLY(file_is(brightness, "1"));
}

TEST_F(lines, the_led_triggers_follow_the_node_and_end_with_it)
{
	char trigger[32];

	ASSERT_TRUE(create() && !kco_node_start(fixture.node));
	snprintf(trigger, sizeof(trigger), "%s-run", kco_node_name(fixture.node));
	ASSERT_TRUE(fixture_write(GREEN "trigger", trigger));
	snprintf(trigger, sizeof(trigger), "%s-error", kco_node_name(fixture.node));
	ASSERT_TRUE(fixture_write(RED "trigger", trigger));
	EXPECT_TRUE(blinks(GREEN "brightness") && file_is(RED "brightness", "0"));
	ASSERT_EQ(0, kco_emcy_raise(fixture.node, 0x1000, 0, 0, NULL));
	ASSERT_EQ(0, kco_nmt_local(fixture.node, CANOPEN_NMT_START));
	EXPECT_TRUE(blinks(RED "brightness") && file_is(GREEN "brightness", "1"));
	ASSERT_EQ(0, kco_node_delete(fixture.node));
	EXPECT_TRUE(
		EVENTUALLY(file_is(GREEN "trigger", "[none]") && file_is(GREEN "brightness", "0")));
}

TEST_F(lines, unloading_the_module_sets_the_safe_levels)
{
	ASSERT_TRUE(run(LINES(RELAYS("X1", "X2"))) && !kco_node_detach(fixture.node));
	kco_node_close(fixture.node);
	fixture.node = NULL;
	ASSERT_TRUE(opens(SLOW_CHIP));
	ASSERT_EQ(0, system("rmmod canopen"));
	EXPECT_TRUE(pins_are(SLOW_CHIP, "01") && pins_kept_apart(SLOW_CHIP, DEAD_TIME_MS));
	ASSERT_EQ(0, system("modprobe canopen"));
}

TEST_HARNESS_MAIN
