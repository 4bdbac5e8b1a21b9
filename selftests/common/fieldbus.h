/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A Modbus TCP and EtherNet/IP client on loopback, with packets written in hexadecimal.
 *
 * Spaces in a request are ignored. A reply is "01 02 03", or says what happened instead,
 * such as "closed". It is valid until the next reply.
 */
#ifndef SELFTESTS_FIELDBUS_H
#define SELFTESTS_FIELDBUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FB_PRINTF __attribute__((format(printf, 2, 3)))

#define FB_MODBUS_PORT 1502
#define FB_ENIP_PORT   44818
#define FB_IO_PORT     2222

/* Loopback addresses that belong to this process alone. */
enum fb_host {
	FB_GATEWAY,
	FB_CLIENT,
	FB_STRANGER
};

const char *fb_address(enum fb_host host);

/* Gives a gateway in the same process its turn while the client waits. */
extern void (*fb_turn)(void);

/* Return: a socket that is connected to the gateway's @port. @own_port may be 0. */
int fb_connect(int type, enum fb_host from, uint16_t own_port, uint16_t port);
size_t fb_parse(const char *hex, uint8_t *data, size_t room);
const char *fb_format(const uint8_t *data, size_t size);
FB_PRINTF void fb_send(int fd, const char *format, ...);
/* The next @size bytes of a stream; with 0, the next datagram. */
const char *fb_receive(int fd, size_t size);
/* After the gateway has had some turns, there is nothing to read, and no hang-up. */
bool fb_quiet(int fd);
/* The little-endian number at byte @offset of a reply. */
uint32_t fb_number(const char *reply, size_t offset, size_t size);

/* Sends a PDU, and returns that of the reply. */
FB_PRINTF const char *fb_modbus(int fd, const char *format, ...);

struct fb_session {
	int fd;
	uint32_t handle;
};

/* For "%02X" four times. */
#define FB_LE32	   "%02X%02X%02X%02X"
#define fb_le32(n) (n) & 0xff, (n) >> 8 & 0xff, (n) >> 16 & 0xff, (n) >> 24 & 0xff

struct fb_session fb_register(enum fb_host from);
/* Sends a command with its data. Returns the reply's data, or "status 64" and the like. */
const char *fb_enip(const struct fb_session *session, uint16_t command, const char *data);
/* Sends an unconnected CIP request, and returns the CIP reply. */
FB_PRINTF const char *fb_cip(const struct fb_session *session, const char *format, ...);

#endif /* SELFTESTS_FIELDBUS_H */
