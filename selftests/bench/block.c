// SPDX-License-Identifier: GPL-2.0-only
/*
 * Times an SDO block transfer with any slave, without a CRC: block INTERFACE download|upload
 * The time includes this client's, which is the same for every slave.
 */
#include "sample.h"

#define SEGMENT	 7
#define SEGMENTS ((BLOB_SIZE + SEGMENT - 1) / SEGMENT)
#define BLOCK	 127
#define LAST	 0x80
#define ABORT	 0x80

static int fd;

static void send_frame(struct can_frame frame)
{
	frame.can_id = SDO_REQUEST;
	frame.len = CAN_MAX_DLEN;
	REQUIRE(write(fd, &frame, sizeof(frame)) > 0);
}

#define PUT(...) send_frame((struct can_frame){ .data = { __VA_ARGS__ } })

static struct can_frame get(void)
{
	struct can_frame frame;

	do
		REQUIRE(read(fd, &frame, sizeof(frame)) > 0);
	while (frame.can_id != SDO_REPLY);
	if (frame.data[0] == ABORT)
		errx(1, "the slave refuses 1 MiB at %04X:0", BLOB);
	return frame;
}

static void download(void)
{
	int size, done = 0;

	PUT(0xc2, BLOB & 0xff, BLOB >> 8, 0, 0, 0, BLOB_SIZE >> 16);
	size = get().data[4];
	while (done < SEGMENTS) {
		struct can_frame ack;

		for (int n = 1; n <= size && done + n <= SEGMENTS; n++)
			PUT(done + n == SEGMENTS ? LAST | n : n, (uint8_t)(done + n));
		ack = get();
		done += ack.data[1];
		size = ack.data[2];
	}
	PUT(0xc1 | (SEGMENTS * SEGMENT - BLOB_SIZE) << 2);
	REQUIRE(get().data[0] == 0xa1);
}

static void upload(void)
{
	int done = 0;

	PUT(0xa0, BLOB & 0xff, BLOB >> 8, 0, BLOCK);
	get();
	PUT(0xa3);
	while (done < SEGMENTS) {
		struct can_frame segment;
		int n = 0;

		do {
			segment = get();
			n++;
			done++;
			REQUIRE((segment.data[0] & ~LAST) == n && segment.data[1] == (uint8_t)done);
		} while (n < BLOCK && !(segment.data[0] & LAST));
		PUT(0xa2, n, BLOCK);
	}
	get();
	PUT(0xa1);
}

int main(int argc, char **argv)
{
	struct timeval patience = { .tv_sec = 5 };
	int64_t start;

	REQUIRE(argc == 3);
	fd = can_socket(argv[1], SOCK_RAW, CAN_RAW);
	REQUIRE(!setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)));
	start = now_ns();
	(strcmp(argv[2], "upload") ? download : upload)();
	printf("1 %lld", (long long)(now_ns() - start));
	return 0;
}
