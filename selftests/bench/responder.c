// SPDX-License-Identifier: GPL-2.0-only
/* The best that userspace can do: fixed replies, and no protocol. As: responder INTERFACE */
#include "sample.h"

int main(int argc, char **argv)
{
	const struct can_frame tpdo = { TPDO, .len = 1 };
	const struct can_frame reply = { SDO_REPLY, .len = 8, .data = { 0x43, 0x00, 0x10 } };
	struct can_frame frame;
	int fd;

	REQUIRE(argc == 2);
	fd = can_socket(argv[1], SOCK_RAW, CAN_RAW);
	while (read(fd, &frame, sizeof(frame)) > 0)
		REQUIRE(write(fd, frame.can_id == SYNC ? &tpdo : &reply, sizeof(frame)) > 0);
	return 0;
}
