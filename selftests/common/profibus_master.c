// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bus.h"
#include "profibus_master.h"

#define SLAVE 8

bool dp_plug(struct dp_master *master, const char *path)
{
	*master = (struct dp_master){ posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC), .address = 2 };
	return master->fd >= 0 && !unlockpt(master->fd) && !symlink(ptsname(master->fd), path);
}

void dp_unplug(struct dp_master *master, const char *path)
{
	unlink(path);
	close(master->fd);
}

void dp_send(struct dp_master *master, const char *hex)
{
	uint8_t bytes[512];
	size_t size = fb_parse(hex, bytes, sizeof(bytes));

	if (write(master->fd, bytes, size) != size)
		complain("cannot send %s", hex);
}

static bool take(struct dp_master *master, uint8_t *bytes, size_t size)
{
	struct pollfd pfd = { master->fd, POLLIN };

	for (int ms = 0; size && ms < bus_patience(); ms++) {
		ssize_t got;

		fb_turn();
		got = poll(&pfd, 1, 1) > 0 ? read(master->fd, bytes, size) : 0;
		if (got < 0)
			break;
		bytes += got;
		size -= got;
	}
	return !size;
}

static size_t receive(struct dp_master *master, uint8_t bytes[262])
{
	if (!take(master, bytes, 1))
		return 0;
	if (bytes[0] == 0xe5)
		return 1;
	if (!take(master, bytes + 1, 5))
		return 0;
	if (bytes[0] != 0x68)
		return 6;
	return take(master, bytes + 6, bytes[1]) ? 6 + bytes[1] : 0;
}

const char *dp_receive(struct dp_master *master)
{
	uint8_t bytes[262];
	size_t size = receive(master, bytes);

	return size ? fb_format(bytes, size) : "silence";
}

static uint8_t sum(const uint8_t *bytes, size_t size)
{
	uint8_t total = 0;

	while (size--)
		total += bytes[size];
	return total;
}

const char *dp_make(struct dp_master *master, int sap, const char *hex)
{
	uint8_t bytes[256], *body = bytes + 4, *start = bytes, extended = sap < 0 ? 0 : 0x80;
	size_t size = 3;

	master->function = master->function & 0x20 ? 0x5d : master->function ? 0x7d : 0x6d;
	body[0] = SLAVE | extended;
	body[1] = master->address | extended;
	body[2] = master->function;
	if (extended) {
		body[size++] = sap;
		body[size++] = sap == 51 ? 51 : sap < 51 ? 50 : 62;
	}
	size += fb_parse(hex, body + size, 244);
	if (size == 3 || size == 11) {
		start = body - 1;
		*start = size == 3 ? 0x10 : 0xa2;
	} else {
		memcpy(bytes, (uint8_t[]){ 0x68, size, size, 0x68 }, 4);
	}
	body[size] = sum(body, size);
	body[size + 1] = 0x16;
	return strcpy(master->sent, fb_format(start, body + size + 2 - start));
}

const char *dp_request(struct dp_master *master, int sap, const char *hex)
{
	size_t size, header = sap < 0 ? 7 : 9;
	uint8_t bytes[262];

	dp_send(master, dp_make(master, sap, hex));
	size = receive(master, bytes);
	if (size <= 1)
		return size ? "E5" : "silence";
	if (bytes[0] == 0x10)
		return bytes[3] == 0x03 ? "RS" : "bad reply";
	if (size < header + 2 || (bytes[4] & 0x7f) != master->address ||
	    bytes[size - 2] != sum(bytes + 4, size - 6) || bytes[size - 1] != 0x16)
		return "bad reply";
	return fb_format(bytes + header, size - header - 2);
}

const char *dp_call(struct dp_master *master, int sap, const char *hex)
{
	const char *reply = dp_request(master, sap, hex);

	return strcmp(reply, "E5") ? reply : dp_request(master, sap, "");
}

bool dp_start(struct dp_master *master, const char *parameters)
{
	char configuration[3 * 256];

	master->function = 0;
	dp_request(master, 60, "");
	dp_request(master, 61, parameters);
	strcpy(configuration, dp_request(master, 59, ""));
	return !strncmp(configuration, "B3", 2) &&
	       !strcmp(dp_request(master, 62, configuration), "E5") &&
	       !strncmp(dp_request(master, 60, ""), "00 ", 3);
}
