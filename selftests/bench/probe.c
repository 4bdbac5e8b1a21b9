// SPDX-License-Identifier: GPL-2.0-only
/* Times any slave from the bus side: probe INTERFACE MEASUREMENT [ARGUMENT] */
#include <linux/can/raw.h>
#include <stdlib.h>

#include "sample.h"

#define PERIODS	   10000
#define PERIOD_NS  1000000
#define FOREIGN_ID 0x333

static struct bus *bus;

static void set(uint16_t index, uint8_t sub, uint32_t value, size_t size)
{
	REQUIRE(!sdo_set(bus, NODE, index, sub, value, size));
}

static void nmt(int command)
{
	REQUIRE(bus_send(bus, "000#%02X%02X", command, NODE));
	usleep(100000);
	bus_drain(bus);
}

/* The probe sleeps meanwhile. A reply is timed from the oldest request since the last reply. */
static void time_replies(struct can_frame request, canid_t reply)
{
	struct can_frame frame;
	int64_t asked = 0;

	repeat(bus_name(bus), request);
	usleep(ROUNDS * GAP_US * 5 / 4);
	printf("%d", ROUNDS);
	while (bus_receive(bus, BUS_ANY_ID, &frame, 0)) {
		if (frame.can_id == request.can_id && !asked)
			asked = bus_timestamp(bus);
		if (frame.can_id == reply && asked) {
			print_sample(bus_timestamp(bus) - asked);
			asked = 0;
		}
	}
}

static void await_slave(const char *unused)
{
	struct can_frame frame;

	/* A counted clock races ahead while the slave waits for its files. */
	for (int tries = 0; tries < 3000; tries++) {
		REQUIRE(bus_send(bus, "%03X#4000100000000000", SDO_REQUEST));
		if (bus_receive(bus, SDO_REPLY, &frame, 200))
			return;
	}
	errx(1, "node %d does not answer on %s", NODE, bus_name(bus));
}

/* TPDO 1 carries the error register at every SYNC. */
static void configure(const char *unused)
{
	nmt(0x80);
	set(0x1017, 0, 0, 2);
	set(0x1800, 1, 0xc0000000 | TPDO, 4);
	set(0x1a00, 0, 0, 1);
	set(0x1a00, 1, 0x10010008, 4);
	set(0x1a00, 0, 1, 1);
	set(0x1800, 2, 1, 1);
	set(0x1800, 1, 0x40000000 | TPDO, 4);
	nmt(0x01);
}

/* With the CAN-ID of the @last of several TPDOs. Keeping the others would cost the kernel memory. */
static void time_sync(const char *last)
{
	canid_t reply = last ? strtoul(last, NULL, 16) : TPDO;
	struct can_filter filters[] = { { SYNC, CAN_SFF_MASK }, { reply, CAN_SFF_MASK } };

	REQUIRE(!last ||
		!setsockopt(bus_fd(bus), SOL_CAN_RAW, CAN_RAW_FILTER, filters, sizeof(filters)));
	time_replies((struct can_frame){ SYNC }, reply);
}

static void time_sdo(const char *unused)
{
	time_replies((struct can_frame){ SDO_REQUEST, .len = 8, .data = { 0x40, 0x00, 0x10 } },
		     SDO_REPLY);
}

/* Sending a frame that nobody wants, which includes each filter's look at it. */
static void time_foreign(const char *unused)
{
	struct can_frame frame = { FOREIGN_ID, .len = 8 };
	int64_t samples[ROUNDS];

	for (int i = 0; i < ROUNDS; i++) {
		int64_t start = now_ns();

		REQUIRE(write(bus_fd(bus), &frame, sizeof(frame)) > 0);
		samples[i] = now_ns() - start;
	}
	printf("%d", ROUNDS);
	for (int i = 0; i < ROUNDS; i++)
		print_sample(samples[i]);
}

/* How far the frame after PERIODS periods is from where the first says that it should be. */
static void time_drift(const char *what)
{
	canid_t id = !strcmp(what, "sync") ? SYNC : !strcmp(what, "event") ? TPDO : HEARTBEAT;
	struct can_frame frame;
	int64_t first = 0;

	if (id == SYNC) {
		set(0x1006, 0, PERIOD_NS / 1000, 4);
		set(0x1005, 0, 0x40000000 | SYNC, 4);
	} else {
		set(id == TPDO ? 0x1800 : 0x1017, id == TPDO ? 5 : 0, 1, 2);
	}
	nmt(0x01);
	for (int i = 0; i <= PERIODS; i++) {
		REQUIRE(bus_receive(bus, id, &frame, bus_patience()));
		first = first ?: bus_timestamp(bus);
	}
	printf("1");
	print_sample(bus_timestamp(bus) - first - (int64_t)PERIODS * PERIOD_NS);
	nmt(0x82);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(const char *argument);
	} steps[] = {
		{ "await", await_slave }, { "configure", configure },  { "sync", time_sync },
		{ "sdo", time_sdo },	  { "foreign", time_foreign }, { "drift", time_drift },
	};

	REQUIRE(argc >= 3);
	bus = bus_open(argv[1]);
	REQUIRE(bus);
	for (size_t i = 0; i < sizeof(steps) / sizeof(*steps); i++) {
		if (!strcmp(argv[2], steps[i].name)) {
			steps[i].run(argv[3]);
			return 0;
		}
	}
	errx(2, "there is no measurement '%s'", argv[2]);
}
