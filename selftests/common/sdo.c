// SPDX-License-Identifier: GPL-2.0-only
/* The master's side of expedited and segmented SDO, which shares no code with the product. */

#include <endian.h>
#include <stdio.h>
#include <string.h>

#include "bus.h"

#define REQUEST_BASE 0x600
#define REPLY_BASE   0x580

/* The first byte of a frame. */
#define SPECIFIER	       0xe0
#define DOWNLOAD_SEGMENT       0x00
#define DOWNLOAD	       0x20
#define UPLOAD		       0x40
#define UPLOAD_SEGMENT	       0x60
#define UPLOAD_SEGMENT_REPLY   0x00
#define DOWNLOAD_SEGMENT_REPLY 0x20
#define UPLOAD_REPLY	       0x40
#define DOWNLOAD_REPLY	       0x60
#define ABORT		       0x80
#define TOGGLE		       0x10
#define EXPEDITED	       0x02
#define SIZED		       0x01
#define LAST		       0x01

#define EXPEDITED_SIZE 4
#define SEGMENT_SIZE   7

struct transfer {
	struct bus *bus;
	int id;
	uint16_t index;
	uint8_t sub;
	struct can_frame reply;
};

static uint32_t broken(const struct transfer *t, const char *why)
{
	char text[BUS_TEXT_SIZE];

	fprintf(stderr, "# SDO %04X:%X of node %d: %s; the last reply was %s\n", t->index, t->sub,
		t->id, why, t->reply.can_id ? bus_format(&t->reply, text) : "none");
	return SDO_BROKEN;
}

/* The reply's size or abort code. */
static uint32_t reply_word(const struct transfer *t)
{
	uint32_t word;

	memcpy(&word, t->reply.data + 4, sizeof(word));
	return le32toh(word);
}

/* Sends one request, whose reply must have the specifier and toggle bit of @expected. */
static uint32_t exchange(struct transfer *t, uint8_t command, const void *rest, size_t size,
			 uint8_t expected)
{
	struct can_frame request = { .can_id = REQUEST_BASE + t->id,
				     .len = 8,
				     .data = { command } };

	memcpy(request.data + 1, rest, size);
	if (!bus_send_frame(t->bus, &request) ||
	    !bus_receive(t->bus, REPLY_BASE + t->id, &t->reply, bus_patience()))
		return broken(t, "no reply");
	if (t->reply.len == 8 && t->reply.data[0] == ABORT && reply_word(t))
		return reply_word(t);
	if (t->reply.len != 8 || (t->reply.data[0] & (SPECIFIER | TOGGLE)) != expected)
		return broken(t, "a wrong kind of reply");
	return 0;
}

static uint32_t initiate(struct transfer *t, uint8_t command, const void *data, size_t size,
			 uint8_t expected)
{
	uint8_t rest[SEGMENT_SIZE] = { t->index & 0xff, t->index >> 8, t->sub };
	uint32_t result;

	memcpy(rest + 3, data, size);
	result = exchange(t, command, rest, sizeof(rest), expected);
	if (!result && memcmp(t->reply.data + 1, rest, 3))
		return broken(t, "a reply for another entry");
	return result;
}

static uint32_t read_segments(struct transfer *t, uint8_t *data, size_t room, size_t *size)
{
	int64_t announced = t->reply.data[0] & SIZED ? (int64_t)reply_word(t) : -1;
	uint8_t toggle = 0;

	do {
		uint32_t result;
		size_t n;

		result = exchange(t, UPLOAD_SEGMENT | toggle, "", 0, UPLOAD_SEGMENT_REPLY | toggle);
		if (result)
			return result;
		n = SEGMENT_SIZE - ((t->reply.data[0] >> 1) & 7);
		if (n > room - *size)
			return broken(t, "a value too long for the test");
		memcpy(data + *size, t->reply.data + 1, n);
		*size += n;
		toggle ^= TOGGLE;
	} while (!(t->reply.data[0] & LAST));

	return announced < 0 || announced == *size ? 0 : broken(t, "not the announced size");
}

uint32_t sdo_read(struct bus *bus, int id, uint16_t index, uint8_t sub, void *data, size_t *size)
{
	struct transfer t = { bus, id, index, sub };
	uint32_t result = initiate(&t, UPLOAD, "", 0, UPLOAD_REPLY);
	uint8_t command = t.reply.data[0];
	size_t room = *size;

	*size = 0;
	if (result)
		return result;
	if (!(command & EXPEDITED))
		return read_segments(&t, data, room, size);

	*size = EXPEDITED_SIZE - (command & SIZED ? (command >> 2) & 3 : 0);
	if (*size > room)
		return broken(&t, "a value too long for the test");
	memcpy(data, t.reply.data + 4, *size);
	return 0;
}

uint32_t sdo_write(struct bus *bus, int id, uint16_t index, uint8_t sub, const void *data,
		   size_t size)
{
	struct transfer t = { bus, id, index, sub };
	uint32_t announced = htole32(size), result;
	const uint8_t *at = data;
	uint8_t toggle = 0;

	if (size && size <= EXPEDITED_SIZE)
		return initiate(&t, DOWNLOAD | (EXPEDITED_SIZE - size) << 2 | EXPEDITED | SIZED,
				data, size, DOWNLOAD_REPLY);

	result = initiate(&t, DOWNLOAD | SIZED, &announced, sizeof(announced), DOWNLOAD_REPLY);
	for (bool last = false; !result && !last; toggle ^= TOGGLE) {
		size_t n = size < SEGMENT_SIZE ? size : SEGMENT_SIZE;

		last = n == size;
		result = exchange(&t, DOWNLOAD_SEGMENT | toggle | (SEGMENT_SIZE - n) << 1 | last,
				  at, n, DOWNLOAD_SEGMENT_REPLY | toggle);
		at += n;
		size -= n;
	}
	return result;
}

int64_t sdo_get(struct bus *bus, int id, uint16_t index, uint8_t sub)
{
	uint32_t value = 0;
	size_t size = sizeof(value);
	uint32_t result = sdo_read(bus, id, index, sub, &value, &size);

	return result ? -(int64_t)result : (int64_t)le32toh(value);
}

uint32_t sdo_set(struct bus *bus, int id, uint16_t index, uint8_t sub, uint64_t value, size_t size)
{
	value = htole64(value);
	return sdo_write(bus, id, index, sub, &value, size);
}
