// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bus.h"
#include "fieldbus.h"

#define MAX_PACKET    1100
#define MAX_TEXT      (3 * MAX_PACKET)
#define MAX_FORMATTED 65536
#define CONTEXT	      "01 02 03 04 05 06 07 08"
#define QUIET_TURNS   20

/* Formats the arguments after @format into the array @text. */
#define FORMAT(text, format)                                 \
	do {                                                 \
		va_list args;                                \
                                                             \
		va_start(args, format);                      \
		vsnprintf(text, sizeof(text), format, args); \
		va_end(args);                                \
	} while (0)

static void no_turn(void)
{
}

void (*fb_turn)(void) = no_turn;

static void die(const char *what)
{
	perror(what);
	abort();
}

const char *fb_address(enum fb_host host)
{
	static char texts[FB_STRANGER + 1][INET_ADDRSTRLEN];
	/* A process ID has 22 bits. */
	struct in_addr address = { htonl(127U << 24 | (uint32_t)getpid() << 2 | host) };

	return inet_ntop(AF_INET, &address, texts[host], sizeof(texts[host]));
}

static struct sockaddr_in socket_address(enum fb_host host, uint16_t port)
{
	return (struct sockaddr_in){ AF_INET, htons(port), { inet_addr(fb_address(host)) } };
}

int fb_connect(int type, enum fb_host from, uint16_t own_port, uint16_t port)
{
	struct sockaddr_in own = socket_address(from, own_port);
	struct sockaddr_in gateway = socket_address(FB_GATEWAY, port);
	int fd = socket(AF_INET, type | SOCK_CLOEXEC, 0);

	if (fd < 0 || bind(fd, (struct sockaddr *)&own, sizeof(own)) ||
	    connect(fd, (struct sockaddr *)&gateway, sizeof(gateway)))
		die("cannot connect");
	fb_turn();
	return fd;
}

size_t fb_parse(const char *hex, uint8_t *data, size_t room)
{
	size_t size = 0;

	for (hex += strspn(hex, " "); *hex; hex += strspn(hex, " ")) {
		char digits[3] = { hex[0], hex[1] }, *end;
		unsigned long byte = strtoul(digits, &end, 16);

		if (end != digits + 2 || size == room)
			die(hex);
		data[size++] = byte;
		hex += 2;
	}
	return size;
}

static size_t size_of(const char *hex)
{
	uint8_t data[MAX_PACKET];

	return fb_parse(hex, data, sizeof(data));
}

uint32_t fb_number(const char *reply, size_t offset, size_t size)
{
	uint8_t data[MAX_PACKET] = {};
	uint32_t number = 0;

	fb_parse(reply, data, sizeof(data));
	while (size--)
		number = number << 8 | data[offset + size];
	return number;
}

void fb_send(int fd, const char *format, ...)
{
	uint8_t data[MAX_PACKET];
	char text[MAX_TEXT];

	FORMAT(text, format);
	if (send(fd, data, fb_parse(text, data, sizeof(data)), MSG_NOSIGNAL) < 0)
		perror("# cannot send");
}

static bool readable(int fd, int turns)
{
	struct pollfd pfd = { .fd = fd, .events = POLLIN };

	for (int i = 0; i < turns; i++) {
		if (poll(&pfd, 1, i > 1) > 0)
			return true;
		fb_turn();
	}
	return false;
}

bool fb_quiet(int fd)
{
	return !readable(fd, QUIET_TURNS);
}

const char *fb_format(const uint8_t *data, size_t size)
{
	static char text[3 * MAX_FORMATTED + 1];

	if (size > MAX_FORMATTED)
		die("too much to format");
	for (size_t i = 0; i < size; i++)
		sprintf(text + 3 * i, "%02X ", data[i]);
	text[size ? 3 * size - 1 : 0] = '\0';
	return text;
}

const char *fb_receive(int fd, size_t size)
{
	uint8_t data[MAX_PACKET];
	size_t used = 0;

	do {
		ssize_t got;

		if (!readable(fd, bus_patience()))
			return "silence";
		got = recv(fd, data + used, size ? size - used : sizeof(data), 0);
		if (got <= 0)
			return "closed";
		used += got;
	} while (used < size);

	return fb_format(data, used);
}

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

const char *fb_modbus(int fd, const char *format, ...)
{
	const char *header;
	char pdu[MAX_TEXT];

	FORMAT(pdu, format);
	fb_send(fd, "AB CD 0000 %04zX FF %s", 1 + size_of(pdu), pdu);
	header = fb_receive(fd, 7);
	if (!starts_with(header, "AB CD 00 00 00") || fb_number(header, 6, 1) != 0xff)
		return header;
	return fb_receive(fd, fb_number(header, 5, 1) - 1);
}

static const char *exchange(int fd, uint32_t *handle, uint16_t command, const char *data)
{
	static char failure[sizeof("status 12345678")];
	uint32_t size = size_of(data), status;
	const char *reply;

	fb_send(fd, FB_LE32 FB_LE32 "00000000" CONTEXT "00000000 %s", fb_le32(size << 16 | command),
		fb_le32(*handle), data);
	reply = fb_receive(fd, 24);
	if (!strstr(reply, CONTEXT " 00 00 00 00") || fb_number(reply, 0, 2) != command)
		return reply;

	size = fb_number(reply, 2, 2);
	*handle = fb_number(reply, 4, 4);
	status = fb_number(reply, 8, 4);
	reply = size ? fb_receive(fd, size) : "";
	snprintf(failure, sizeof(failure), "status %02X", status);
	return status ? failure : reply;
}

struct fb_session fb_register(enum fb_host from)
{
	struct fb_session session = { .fd = fb_connect(SOCK_STREAM, from, 0, FB_ENIP_PORT) };

	exchange(session.fd, &session.handle, 0x65, "0100 0000");
	return session;
}

const char *fb_enip(const struct fb_session *session, uint16_t command, const char *data)
{
	uint32_t handle = session->handle;

	return exchange(session->fd, &handle, command, data);
}

const char *fb_cip(const struct fb_session *session, const char *format, ...)
{
	static const char items[] = "00 00 00 00 00 00 02 00 00 00 00 00 B2 00 ";
	char request[MAX_TEXT / 2], data[MAX_TEXT];
	const char *reply;
	size_t size;

	FORMAT(request, format);
	size = size_of(request);
	snprintf(data, sizeof(data), "%s %02zX%02zX %s", items, size & 0xff, size >> 8, request);
	reply = fb_enip(session, 0x6f, data);
	if (!starts_with(reply, items) || fb_number(reply, 14, 2) != size_of(reply) - 16)
		return reply;
	return reply + strlen(items) + strlen("00 00 ");
}
