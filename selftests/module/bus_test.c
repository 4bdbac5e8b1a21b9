// SPDX-License-Identifier: GPL-2.0-only
/* The tests' own view of the bus, on which their verdicts rest. */

#include <net/if.h>

#include "bus.h"
#include "harness.h"

FIXTURE(wire)
{
	struct bus *bus, *peer;
};

FIXTURE_SETUP(wire)
{
	self->bus = bus_create();
	ASSERT_NE(NULL, self->bus);
	self->peer = bus_open(bus_name(self->bus));
	ASSERT_NE(NULL, self->peer);
}

FIXTURE_TEARDOWN(wire)
{
	bus_close(self->peer);
	bus_close(self->bus);
}

TEST_F(wire, frames_keep_their_order_within_an_identifier)
{
	ASSERT_TRUE(bus_send(self->peer, "705#7F"));
	ASSERT_TRUE(bus_send(self->peer, "%03X#01.02 ab", 0x185));
	ASSERT_TRUE(bus_send(self->peer, "00000185#R2"));
	ASSERT_TRUE(bus_send(self->peer, "705#05"));
	EXPECT_TRUE(bus_expect(self->bus, "00000185#R2"));
	EXPECT_TRUE(bus_expect(self->bus, "185#01??AB"));
	EXPECT_FALSE(bus_expect(self->bus, "705#05"));
	EXPECT_TRUE(bus_await(self->bus, "705#0*"));
	EXPECT_TRUE(bus_silent(self->bus, "*", 10));
}

TEST_F(wire, a_waiting_frame_breaks_silence)
{
	ASSERT_TRUE(bus_send(self->peer, "080#"));
	EXPECT_FALSE(bus_silent(self->bus, "080#", bus_patience()));
	EXPECT_TRUE(bus_silent(self->bus, "081#*", 0));
	bus_drain(self->bus);
	EXPECT_TRUE(bus_silent(self->bus, "*", 0));
}

TEST_F(wire, the_sdo_client_speaks_in_segments)
{
	char text[16] = "";
	size_t size = sizeof(text);

	ASSERT_TRUE(bus_send(self->peer, "585#41 0810 00 08000000"));
	ASSERT_TRUE(bus_send(self->peer, "585#00 6B63616E6F7065"));
	ASSERT_TRUE(bus_send(self->peer, "585#1D 6E000000000000"));
	ASSERT_TRUE(bus_send(self->peer, "585#60 0020 01 00000000"));
	ASSERT_TRUE(bus_send(self->peer, "585#20 00000000000000"));
	ASSERT_TRUE(bus_send(self->peer, "585#80 0020 01 12000706"));
	ASSERT_EQ(0, sdo_read(self->bus, 5, 0x1008, 0, text, &size));
	EXPECT_STREQ("kcanopen", text);
	EXPECT_EQ(0x06070012, sdo_write(self->bus, 5, 0x2000, 1, text, size));

	EXPECT_TRUE(bus_expect(self->peer, "605#40 0810 00 00000000"));
	EXPECT_TRUE(bus_expect(self->peer, "605#60 00000000000000"));
	EXPECT_TRUE(bus_expect(self->peer, "605#70 00000000000000"));
	EXPECT_TRUE(bus_expect(self->peer, "605#21 0020 01 08000000"));
	EXPECT_TRUE(bus_expect(self->peer, "605#00 6B63616E6F7065"));
	EXPECT_TRUE(bus_expect(self->peer, "605#1D 6E000000000000"));
}

TEST_HARNESS_MAIN
