// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Telegrams. A program cannot see the 33 idle bits between two of them, and their data may look
 * like the start of one. So the telegrams of all stations are followed by their lengths.
 *
 * A master toggles a bit with each new request. One that comes with the same bit again is a retry:
 * it gets the same reply, and nothing is executed.
 */
#include "gateway/profibus/fdl.h"

#define START_NO_DATA  0x10
#define START_VARIABLE 0x68
#define START_8_BYTES  0xa2
#define START_TOKEN    0xdc
#define ACKNOWLEDGE    0xe5
#define END	       0x16

/* Destination, source and function code */
#define HEADER	       3
#define LEAST_VARIABLE 4
#define MOST_VARIABLE  249
#define VARIABLE_START 4
#define TRAILER	       2
#define HAS_SAP	       0x80
#define SAP_MAX	       63

#define FC_REQUEST    0x40
#define FC_COUNT      0x20
#define FC_COUNTS     0x10
#define FC_FUNCTION   0x0f
#define SEND_LOW      4
#define SEND_HIGH     6
#define GET_STATUS    9
#define EXCHANGE_LOW  12
#define EXCHANGE_HIGH 13

#define CHARACTER_BITS 11

static uint8_t checksum(const uint8_t *bytes, size_t size)
{
	uint8_t sum = 0;

	while (size--)
		sum += *bytes++;
	return sum;
}

static void make_reply(const struct kci_fdl *fdl, const struct kci_fdl_request *request,
		       enum fdl_reply code, const struct kci_out *data,
		       struct kci_fdl_telegram *reply)
{
	bool saps = data->used && request->sap != FDL_NO_SAP;
	struct kci_out out = KCI_OUT(reply->bytes);
	size_t size = HEADER + (saps ? 2 : 0) + data->used, start;

	if (!data->used && code >= FDL_DATA) {
		*reply = (struct kci_fdl_telegram){ 1, { ACKNOWLEDGE } };
		return;
	}
	if (data->used)
		kci_out_bytes(&out, (uint8_t[]){ START_VARIABLE, size, size, START_VARIABLE },
			      VARIABLE_START);
	else
		kci_out8(&out, START_NO_DATA);
	start = out.used;
	kci_out8(&out, request->master | (saps ? HAS_SAP : 0));
	kci_out8(&out, fdl->station | (saps ? HAS_SAP : 0));
	kci_out8(&out, code);
	if (saps) {
		kci_out8(&out, request->master_sap);
		kci_out8(&out, request->sap);
	}
	kci_out_bytes(&out, data->data, data->used);
	kci_out8(&out, checksum(out.data + start, size));
	kci_out8(&out, END);
	reply->size = out.used;
}

static void exchange(struct kci_fdl *fdl, struct kci_fdl_request *request, uint8_t code,
		     struct kci_out *data)
{
	bool count = code & FC_COUNT;

	if (code & FC_COUNTS && fdl->counting && request->master == fdl->last_master &&
	    count == fdl->last_count) {
		fdl->reply = fdl->answer;
		return;
	}
	make_reply(fdl, request, fdl->serve(fdl, request, data), data, &fdl->reply);
	if (!(code & (FC_COUNT | FC_COUNTS)))
		return;
	fdl->counting = true;
	fdl->last_master = request->master;
	fdl->last_count = count;
	fdl->answer = fdl->reply;
}

/* @in runs from the destination address to the last data byte. */
static void take_request(struct kci_fdl *fdl, struct kci_in in)
{
	uint8_t to = kci_in8(&in), from = kci_in8(&in), code = kci_in8(&in);
	struct kci_fdl_request request = { .master = from & ~HAS_SAP };
	unsigned int function = code & FC_FUNCTION, station = to & ~HAS_SAP;
	uint8_t bytes[FDL_MAX_DATA];
	struct kci_out data = KCI_OUT(bytes);

	if (!(code & FC_REQUEST) || (station != fdl->station && station != FDL_BROADCAST) ||
	    request.master == FDL_BROADCAST)
		return;
	request.sap = to & HAS_SAP ? kci_in8(&in) : FDL_NO_SAP;
	request.master_sap = from & HAS_SAP ? kci_in8(&in) : FDL_NO_SAP;
	request.data = in;
	/* Higher numbers address another segment, and DP has both SAPs or neither. */
	if (in.overrun || (to ^ from) & HAS_SAP ||
	    (to & HAS_SAP && (request.sap > SAP_MAX || request.master_sap > SAP_MAX)))
		return;

	if (function == SEND_LOW || function == SEND_HIGH) {
		fdl->serve(fdl, &request, &data);
		return;
	}
	if (station == FDL_BROADCAST)
		return;
	request.wants_reply = true;
	if (function == EXCHANGE_LOW || function == EXCHANGE_HIGH)
		exchange(fdl, &request, code, &data);
	else
		make_reply(fdl, &request, function == GET_STATUS ? FDL_FINE : FDL_NOT_ACTIVE, &data,
			   &fdl->reply);
}

/* Return: the telegram's whole size as far as its first @count bytes tell, or 0 if it is none. */
static size_t expected_size(const uint8_t *bytes, size_t count)
{
	switch (bytes[0]) {
	case ACKNOWLEDGE:
		return 1;
	case START_TOKEN:
		return 3;
	case START_NO_DATA:
		return 1 + HEADER + TRAILER;
	case START_8_BYTES:
		return 1 + HEADER + 8 + TRAILER;
	case START_VARIABLE:
		if (count < VARIABLE_START)
			return VARIABLE_START;
		if (bytes[1] != bytes[2] || bytes[3] != START_VARIABLE ||
		    bytes[1] < LEAST_VARIABLE || bytes[1] > MOST_VARIABLE)
			return 0;
		return VARIABLE_START + bytes[1] + TRAILER;
	default:
		return 0;
	}
}

/* Return: false if the character cannot be part of a sound telegram. */
static bool take_character(struct kci_fdl *fdl, uint16_t character)
{
	const uint8_t *bytes = fdl->telegram;
	struct kci_in body;
	size_t size, start;

	if (character & FDL_DAMAGED)
		return false;
	fdl->telegram[fdl->received++] = character;
	size = expected_size(bytes, fdl->received);
	if (fdl->received < size)
		return true;
	fdl->received = 0;
	if (!size || bytes[0] == ACKNOWLEDGE || bytes[0] == START_TOKEN)
		return size;

	start = bytes[0] == START_VARIABLE ? VARIABLE_START : 1;
	body = (struct kci_in){ bytes + start, size - start - TRAILER };
	if (bytes[size - 1] != END || bytes[size - 2] != checksum(body.data, body.left))
		return false;
	take_request(fdl, body);
	return true;
}

void kci_fdl_receive(struct kci_fdl *fdl, const uint16_t *characters, size_t count, uint64_t now)
{
	/* A UART hands its characters over in bunches, so their own time is no pause. */
	uint64_t took = kci_fdl_bit_times(fdl->rate, CHARACTER_BITS * count);

	if (now - fdl->heard_at >= fdl->silence_ns + took) {
		fdl->received = 0;
		fdl->lost = false;
	}
	fdl->heard_at = now;
	for (size_t i = 0; i < count; i++) {
		/* The master has gone on, and a reply would collide with it. */
		fdl->reply.size = 0;
		if (!fdl->lost && !take_character(fdl, characters[i]))
			fdl->lost = true;
	}
	fdl->reply_at = now + kci_fdl_bit_times(fdl->rate, fdl->min_tsdr);
}
