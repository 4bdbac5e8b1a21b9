/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A CAN bus as a test sees it: a raw socket, with frames written as frame.h has them.
 *
 * A function that returns bool says why it returned false in a KTAP comment, so a test
 * needs no more than ASSERT_TRUE(bus_expect(bus, "705#00")).
 */
#ifndef SELFTESTS_BUS_H
#define SELFTESTS_BUS_H

#include <stddef.h>
#include <stdint.h>

#include "frame.h"

#define BUS_PRINTF __attribute__((format(printf, 2, 3)))

struct bus;

/* If set, is called again and again while a bus waits for a frame. It may sleep for a moment. */
extern void (*bus_idle)(void);

/* Milliseconds that a test waits for anything, on however slow a machine. */
int bus_patience(void);

/* A new vcan of the test's own, which bus_close() deletes. NULL on failure. */
struct bus *bus_create(void);
/* A listener on an interface that exists. NULL on failure. */
struct bus *bus_open(const char *ifname);
void bus_close(struct bus *bus);

const char *bus_name(const struct bus *bus);
int bus_fd(const struct bus *bus);

/* Sends a frame, waiting for room if the queue is full. */
BUS_PRINTF bool bus_send(struct bus *bus, const char *format, ...);
bool bus_send_frame(struct bus *bus, const struct can_frame *frame);

/*
 * Frames wait until a test takes them, so the order between identifiers never matters, and
 * a heartbeat disturbs no test of something else. A bus does not hear what it sent itself.
 */

/* The next frame with the pattern's identifier must match it. */
BUS_PRINTF bool bus_expect(struct bus *bus, const char *format, ...);
/* Passes over frames with the pattern's identifier until one matches. */
BUS_PRINTF bool bus_await(struct bus *bus, const char *format, ...);
/* No frame that matches is waiting, or comes within @ms. "*" is any frame. */
bool bus_silent(struct bus *bus, const char *pattern, int ms);
/* Forgets every frame so far. */
void bus_drain(struct bus *bus);

#define BUS_ANY_ID ((canid_t)-1)

/* Takes the next frame with this identifier. Says nothing if none comes within @ms. */
bool bus_receive(struct bus *bus, canid_t id, struct can_frame *frame, int ms);
/* When the frame that was taken last arrived, in nanoseconds of CLOCK_REALTIME. */
int64_t bus_timestamp(const struct bus *bus);

/*
 * An SDO client for the default channel of node @id, expedited and segmented. Each returns 0,
 * the server's abort code, or SDO_BROKEN after silence or a reply that breaks the protocol.
 */

#define SDO_BROKEN UINT32_MAX

/* @size is the room at @data, and becomes the length of the value. */
uint32_t sdo_read(struct bus *bus, int id, uint16_t index, uint8_t sub, void *data, size_t *size);
uint32_t sdo_write(struct bus *bus, int id, uint16_t index, uint8_t sub, const void *data,
		   size_t size);

/* An unsigned value of up to four bytes, or minus the abort code. */
int64_t sdo_get(struct bus *bus, int id, uint16_t index, uint8_t sub);
/* Writes the low @size bytes of @value. */
uint32_t sdo_set(struct bus *bus, int id, uint16_t index, uint8_t sub, uint64_t value, size_t size);

#endif /* SELFTESTS_BUS_H */
