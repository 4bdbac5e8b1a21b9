// SPDX-License-Identifier: GPL-2.0-only
/*
 * Times the way between an application and the bus: application INTERFACE WAY [NODE]
 * With a node it uses the library, and without one a raw socket. WAY is "out" or "in"; or "poll",
 * in which the socket waits as the library does; or "unmapped", a value that sends no frame.
 */
#include <poll.h>

#include <kcanopen.h>

#include "sample.h"

#define INPUT  0x6000
#define OUTPUT 0x6200

static int64_t times[ROUNDS];
static int count;

static void send_values(struct kco_node *node, int fd)
{
	for (; count < ROUNDS; count++) {
		struct can_frame frame = { TPDO, .len = 1, .data = { ~count } };

		usleep(GAP_US);
		times[count] = now_ns();
		if (node)
			REQUIRE(!kco_node_set_uint(node, INPUT, 1, frame.data[0]));
		else
			REQUIRE(write(fd, &frame, sizeof(frame)) > 0);
	}
}

static void set_unmapped(struct kco_node *node)
{
	printf("%d", ROUNDS);
	for (; count < ROUNDS; count++) {
		int64_t start = now_ns();

		REQUIRE(!kco_node_set_uint(node, INPUT, 2, count % 2));
		print_sample(now_ns() - start);
	}
}

static void note_value(struct kco_node *node, const struct canopen_event *event, void *data)
{
	times[count++] = now_ns();
}

static void receive_values(const char *interface, struct kco_node *node, int fd, bool polls)
{
	struct can_frame frame = { RPDO, .len = 1 };

	REQUIRE(!node || kco_node_on_rpdo(node, OUTPUT, 1, note_value, NULL));
	repeat(interface, frame);
	while (count < ROUNDS) {
		if (node) {
			REQUIRE(kco_node_wait(node, -1) > 0);
		} else {
			REQUIRE(!polls || poll(&(struct pollfd){ fd, POLLIN }, 1, -1) > 0);
			REQUIRE(read(fd, &frame, sizeof(frame)) > 0);
			note_value(NULL, NULL, NULL);
		}
	}
}

int main(int argc, char **argv)
{
	struct kco_node *node = argc == 4 ? kco_node_open(argv[3], KCO_WRITER) : NULL;
	struct can_frame frame;
	struct bus *bus;
	bool out;
	int fd;

	REQUIRE(argc == 3 || node);
	if (node && !strcmp(argv[2], "unmapped")) {
		set_unmapped(node);
		return 0;
	}
	out = !strcmp(argv[2], "out");
	fd = node ? -1 : can_socket(argv[1], SOCK_RAW, CAN_RAW);
	REQUIRE(!node || !kco_nmt_local(node, CANOPEN_NMT_START));
	bus = bus_open(argv[1]);
	REQUIRE(bus);
	if (out)
		send_values(node, fd);
	else
		receive_values(argv[1], node, fd, !strcmp(argv[2], "poll"));

	printf("%d", ROUNDS);
	for (int i = 0; i < ROUNDS && bus_receive(bus, out ? TPDO : RPDO, &frame, 0); i++)
		print_sample(out ? bus_timestamp(bus) - times[i] : times[i] - bus_timestamp(bus));
	return 0;
}
