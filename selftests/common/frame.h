/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Frames as text, as cansend takes them.
 *
 *	705#00		an 11-bit identifier and its data; dots and spaces in the data are ignored
 *	00000705#00	a 29-bit identifier, or an error frame's
 *	705#R1		a remote frame that asks for one byte
 *
 * In a pattern, "?" stands for any one character, and a final "*" for any rest.
 */
#ifndef SELFTESTS_FRAME_H
#define SELFTESTS_FRAME_H

#include <linux/can.h>
#include <stdbool.h>

/* Room for the text of any frame, and of any pattern. */
#define BUS_TEXT_SIZE sizeof("12345678#1122334455667788")
#define PATTERN_SIZE  64

/* Prints a KTAP comment, and returns false. */
__attribute__((format(printf, 1, 2))) bool complain(const char *format, ...);

bool bus_parse(const char *text, struct can_frame *frame);
const char *bus_format(const struct can_frame *frame, char text[BUS_TEXT_SIZE]);

/* Copies @text in upper case, without dots and spaces, as the two below want it. */
void frame_normalise(char out[PATTERN_SIZE], const char *text);
/* Returns what follows the "#", or NULL. */
const char *frame_parse_id(const char *text, canid_t *id);
bool frame_matches(const struct can_frame *frame, const char *pattern);

#endif /* SELFTESTS_FRAME_H */
