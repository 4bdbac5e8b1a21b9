// SPDX-License-Identifier: GPL-2.0-only
/*
 * forward INTERFACE gateway|bare out|in: from a PLC's Modbus write to the RPDO, or from a TPDO to
 * the reply to the PLC's next read. "bare" is a program that only copies the four bytes.
 */
#include <arpa/inet.h>
#include <linux/can/raw.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

#include <kcanopen.h>

#include "dict/bits.h"
#include "fieldbus.h"
#include "profinet_cable.h"
#include "sample.h"

#define PRIORITY 50
#define VALVE	 "userspace/examples/valve.eds"

#define READ_INPUTS  0x04
#define AT_FUNCTION  7
#define AT_READ	     9
#define AT_WRITTEN   13
#define VALUE_SIZE   4
#define REQUEST_SIZE 12

static pid_t child;

static void clean_up(void)
{
	pn_cable_kill(&child, SIGTERM);
}

static void idle(void)
{
}

static int filtered_socket(const char *interface, canid_t id)
{
	const struct can_filter filter = { id, CAN_SFF_MASK | CAN_EFF_FLAG | CAN_RTR_FLAG };
	int fd = can_socket(interface, SOCK_RAW, CAN_RAW);

	REQUIRE(!setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, &filter, sizeof(filter)));
	return fd;
}

static void copy_for_ever(int plc, int can)
{
	uint8_t request[64], inputs[] = { 0, 0, 0, 0, 0, 7, 1, READ_INPUTS, 4, 0, 0, 0, 0 };
	struct pollfd fds[] = { { plc, POLLIN }, { can, POLLIN } };
	struct can_frame in, out = { RPDO, .len = VALUE_SIZE };

	while (poll(fds, ARRAY_SIZE(fds), -1) > 0) {
		if (fds[1].revents && read(can, &in, sizeof(in)) > 0)
			kci_put_be(inputs + AT_READ, VALUE_SIZE, kci_get_le(in.data, VALUE_SIZE));
		if (!fds[0].revents)
			continue;
		if (recv(plc, request, sizeof(request), 0) < REQUEST_SIZE)
			return;
		if (request[AT_FUNCTION] == READ_INPUTS) {
			send(plc, inputs, sizeof(inputs), 0);
			continue;
		}
		kci_put_le(out.data, VALUE_SIZE, kci_get_be(request + AT_WRITTEN, VALUE_SIZE));
		send(can, &out, sizeof(out), 0);
		send(plc, request, REQUEST_SIZE, 0);
	}
}

static void start_bare(const char *interface, struct kco_node *node)
{
	struct sockaddr_in address = { AF_INET,
				       htons(FB_MODBUS_PORT),
				       { inet_addr(fb_address(FB_GATEWAY)) } };
	int listener = socket(AF_INET, SOCK_STREAM, 0), can = filtered_socket(interface, TPDO);

	REQUIRE(!kco_nmt_local(node, CANOPEN_NMT_START));
	REQUIRE(!setsockopt(listener, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int)));
	REQUIRE(!bind(listener, (struct sockaddr *)&address, sizeof(address)));
	REQUIRE(!listen(listener, 1));
	child = fork();
	REQUIRE(child >= 0);
	if (child)
		return;
	if (!sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ PRIORITY }))
		copy_for_ever(accept(listener, NULL, NULL), can);
	_exit(1);
}

/* The heartbeat is slow, so that the node's own TPDO stays out of the way. */
static void start_gateway(struct bus *bus)
{
	char command[512];

	snprintf(command, sizeof(command),
		 "chrt -f %d kcanopend %s --id 1 --profile gateway --quiet --modbus %s:%d"
		 " --heartbeat 20000 --node 5," VALVE " --input 5/Flow --output 5/Set-point=0",
		 PRIORITY, bus_name(bus), fb_address(FB_GATEWAY), FB_MODBUS_PORT);
	child = pn_cable_spawn(command);
	REQUIRE(bus_await(bus, "705#05"));
}

static int64_t time_output(struct bus *bus, int plc, uint32_t value)
{
	uint8_t request[] = { 0, 0, 0, 0, 0, 11, 1, 0x10, 0, 2, 0, 2, 4, 0, 0, 0, 0 };
	struct can_frame frame;
	int64_t start;

	kci_put_be(request + AT_WRITTEN, VALUE_SIZE, value);
	start = now_ns();
	REQUIRE(send(plc, request, sizeof(request), 0) > 0);
	REQUIRE(recv(plc, request, sizeof(request), 0) == REQUEST_SIZE);
	REQUIRE(bus_receive(bus, RPDO, &frame, bus_patience()));
	REQUIRE(kci_get_le(frame.data, VALUE_SIZE) == value);
	return bus_timestamp(bus) - start;
}

static int64_t time_input(int can, int plc, uint32_t value)
{
	const uint8_t request[] = { 0, 0, 0, 0, 0, 6, 1, READ_INPUTS, 0, 2, 0, 2 };
	struct can_frame frame = { TPDO, .len = VALUE_SIZE };
	uint8_t reply[AT_READ + VALUE_SIZE];
	int64_t start, end;

	kci_put_le(frame.data, VALUE_SIZE, value);
	start = now_ns();
	REQUIRE(send(can, &frame, sizeof(frame), 0) > 0);
	REQUIRE(send(plc, request, sizeof(request), 0) > 0);
	REQUIRE(recv(plc, reply, sizeof(reply), 0) == sizeof(reply));
	end = now_ns();
	REQUIRE(kci_get_be(reply + AT_READ, VALUE_SIZE) == value);
	return end - start;
}

int main(int argc, char **argv)
{
	struct kco_dict *dict = kco_eds_load(VALVE, 0, NULL, NULL);
	struct kco_node *node;
	struct bus *bus;
	int plc, can;
	bool out;

	REQUIRE(argc == 4 && dict);
	out = !strcmp(argv[3], "out");
	bus = bus_open(argv[1]);
	node = kco_node_create(argv[1], NODE, dict, NULL);
	REQUIRE(bus && node && !kco_node_start(node));
	atexit(clean_up);
	if (!strcmp(argv[2], "bare"))
		start_bare(argv[1], node);
	else
		start_gateway(bus);
	fb_turn = idle;
	plc = fb_connect(SOCK_STREAM, FB_CLIENT, 0, FB_MODBUS_PORT);
	can = filtered_socket(argv[1], SYNC);
	sleep(1);
	bus_drain(bus);
	if (!out)
		bus_close(bus);

	printf("%d", ROUNDS);
	for (uint32_t round = 1; round <= ROUNDS; round++) {
		usleep(GAP_US);
		print_sample(out ? time_output(bus, plc, round) : time_input(can, plc, round));
	}
	return 0;
}
