// SPDX-License-Identifier: GPL-2.0-only
/*
 * From an RPDO's arrival to the call of a GPIO driver: lines INTERFACE LINE CHIP-FOLDER [program]
 *
 * The line is one of selftests/drivers/gpiotest.c. With "program", a SCHED_FIFO process with a raw
 * socket sets it, in place of a node.
 */
#include <fcntl.h>
#include <linux/can/raw.h>
#include <linux/gpio.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>

#include "node/gpio.h"
#include "../module/node_fixture.h"
#include "sample.h"

#define PRIORITY 50

static void start_node(const char *interface, const struct canopen_line *line)
{
	struct kco_node *node = kco_node_create(interface, NODE, fixture_dict(), NULL);

	REQUIRE(node && !kco_node_attach(node, 0) && !kco_node_bind_lines(node, line, 1));
	REQUIRE(!kco_node_start(node) && !kco_nmt_local(node, CANOPEN_NMT_START));
}

static void start_program(const char *interface, struct canopen_line *line)
{
	struct gpio_v2_line_request request = { .num_lines = 1,
						.config.flags = GPIO_V2_LINE_FLAG_OUTPUT };
	int fd = can_socket(interface, SOCK_RAW, CAN_RAW);
	struct can_frame frame;
	pid_t child;

	REQUIRE(!kci_line_open(line));
	request.offsets[0] = line->offset;
	REQUIRE(!ioctl(line->chip_fd, GPIO_V2_GET_LINE_IOCTL, &request));
	child = fork();
	if (child) {
		REQUIRE(!sched_setscheduler(child, SCHED_FIFO, &(struct sched_param){ PRIORITY }));
		return;
	}
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	while (read(fd, &frame, sizeof(frame)) > 0)
		ioctl(request.fd, GPIO_V2_LINE_SET_VALUES_IOCTL,
		      &(struct gpio_v2_line_values){ .bits = frame.data[0], .mask = 1 });
	_exit(1);
}

int main(int argc, char **argv)
{
	struct canopen_line line = { .index = REF_OUTPUT, .sub = 1, .flags = CANOPEN_LINE_OUTPUT };
	/* A filter for one CAN-ID is served after the subject's, which takes all frames. */
	const struct can_filter filter = { RPDO, CAN_SFF_MASK | CAN_EFF_FLAG | CAN_RTR_FLAG };
	char path[128], text[32];
	struct can_frame frame;
	struct bus *bus;
	int sender;

	REQUIRE(argc >= 4);
	snprintf(line.name, sizeof(line.name), "%s", argv[2]);
	snprintf(path, sizeof(path), "%s/set_ns", argv[3]);
	if (argc > 4)
		start_program(argv[1], &line);
	else
		start_node(argv[1], &line);
	bus = bus_open(argv[1]);
	sender = can_socket(argv[1], SOCK_RAW, CAN_RAW);
	REQUIRE(bus &&
		!setsockopt(bus_fd(bus), SOL_CAN_RAW, CAN_RAW_FILTER, &filter, sizeof(filter)));
	REQUIRE(!setsockopt(sender, SOL_CAN_RAW, CAN_RAW_FILTER, NULL, 0));

	printf("%d", ROUNDS);
	for (int round = 1; round <= ROUNDS; round++) {
		int64_t taken;

		frame = (struct can_frame){ RPDO, .len = 1, .data = { round & 1 } };
		usleep(GAP_US);
		/* A woken thread waits for this call to return, and that of write() is longer. */
		REQUIRE(send(sender, &frame, sizeof(frame), 0) > 0);
		usleep(GAP_US);
		REQUIRE(bus_receive(bus, RPDO, &frame, bus_patience()));
		REQUIRE(fixture_read(path, text, sizeof(text)));
		taken = strtoll(text, NULL, 10) - bus_timestamp(bus);
		if (taken > 0)
			print_sample(taken);
	}
	return 0;
}
