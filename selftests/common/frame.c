// SPDX-License-Identifier: GPL-2.0-only

#include <ctype.h>
#include <fnmatch.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "frame.h"

#define SFF_DIGITS 3
#define EFF_DIGITS 8

bool complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("# ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
	va_end(args);
	return false;
}

void frame_normalise(char out[PATTERN_SIZE], const char *text)
{
	for (char *end = out + PATTERN_SIZE - 1; *text && out < end; text++)
		if (*text != '.' && *text != ' ')
			*out++ = toupper((unsigned char)*text);
	*out = '\0';
}

const char *frame_parse_id(const char *text, canid_t *id)
{
	char *end;

	*id = strtoul(text, &end, 16);
	if (*end != '#' || (end - text != SFF_DIGITS && end - text != EFF_DIGITS))
		return NULL;
	if (end - text == EFF_DIGITS && !(*id & CAN_ERR_FLAG))
		*id |= CAN_EFF_FLAG;
	return end + 1;
}

bool bus_parse(const char *text, struct can_frame *frame)
{
	char plain[PATTERN_SIZE];
	const char *data;

	memset(frame, 0, sizeof(*frame));
	frame_normalise(plain, text);
	data = frame_parse_id(plain, &frame->can_id);
	if (data && *data == 'R') {
		frame->can_id |= CAN_RTR_FLAG;
		if (*++data >= '0' && *data <= '0' + CAN_MAX_DLEN)
			frame->len = *data++ - '0';
	} else if (data) {
		for (; isxdigit(data[0]) && isxdigit(data[1]) && frame->len < CAN_MAX_DLEN;
		     data += 2)
			frame->data[frame->len++] = strtoul((char[]){ data[0], data[1], 0 }, NULL,
							    16);
	}
	return (data && !*data) || complain("'%s' is no frame", text);
}

const char *bus_format(const struct can_frame *frame, char text[BUS_TEXT_SIZE])
{
	int digits = frame->can_id & (CAN_EFF_FLAG | CAN_ERR_FLAG) ? EFF_DIGITS : SFF_DIGITS;
	char *at = text;

	at += sprintf(at, "%0*X#", digits, frame->can_id & (CAN_EFF_MASK | CAN_ERR_FLAG));
	if (frame->can_id & CAN_RTR_FLAG)
		sprintf(at, frame->len ? "R%u" : "R", frame->len);
	else
		for (int i = 0; i < frame->len; i++)
			at += sprintf(at, "%02X", frame->data[i]);
	return text;
}

bool frame_matches(const struct can_frame *frame, const char *pattern)
{
	char text[BUS_TEXT_SIZE];

	return !fnmatch(pattern, bus_format(frame, text), 0);
}
