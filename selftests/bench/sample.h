/* SPDX-License-Identifier: GPL-2.0-only */
/* What the benchmark's programs share. Each prints the number of tries, and then its samples. */
#ifndef SELFTESTS_SAMPLE_H
#define SELFTESTS_SAMPLE_H

#include <err.h>
#include <errno.h>
#include <linux/can/bcm.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "bus.h"

#define NODE   5
#define ROUNDS 500
/* Prime, so that the requests do not keep step with the kernel's tick. */
#define GAP_US 1997

#define SYNC	    0x080
#define TPDO	    (0x180 + NODE)
#define RPDO	    (0x200 + NODE)
#define SDO_REPLY   (0x580 + NODE)
#define SDO_REQUEST (0x600 + NODE)
#define HEARTBEAT   (0x700 + NODE)

#define FILLER	  0x3000
#define BLOB	  0x2000
#define BLOB_SIZE (1 << 20)

#define REQUIRE(condition) ((condition) ? (void)0 : errx(1, "failed: %s", #condition))

/* On the clock of the frames' timestamps. */
static inline int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static inline void print_sample(int64_t sample)
{
	printf(" %lld", (long long)sample);
}

static inline int can_socket(const char *interface, int type, int protocol)
{
	struct sockaddr_can addr = { AF_CAN, if_nametoindex(interface) };
	int fd = socket(AF_CAN, type, protocol);

	REQUIRE(!(protocol == CAN_BCM ? connect : bind)(fd, (struct sockaddr *)&addr,
							sizeof(addr)));
	return fd;
}

/* A kernel timer sends these, so a request finds the CPU busy with whatever else runs. */
static inline void repeat(const char *interface, struct can_frame frame)
{
	struct bcm_msg_head head = { .opcode = TX_SETUP,
				     .flags = SETTIMER | STARTTIMER,
				     .count = ROUNDS,
				     .ival1 = { 0, GAP_US },
				     .can_id = frame.can_id,
				     .nframes = 1 };
	char setup[sizeof(head) + sizeof(frame)];

	memcpy(mempcpy(setup, &head, sizeof(head)), &frame, sizeof(frame));
	REQUIRE(write(can_socket(interface, SOCK_DGRAM, CAN_BCM), setup, sizeof(setup)) > 0);
}

#endif /* SELFTESTS_SAMPLE_H */
