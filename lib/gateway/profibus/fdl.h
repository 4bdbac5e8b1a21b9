/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* PROFIBUS's link layer (FDL) for a slave: characters and the time go in, and replies come out. */
#ifndef KCI_PROFIBUS_FDL_H
#define KCI_PROFIBUS_FDL_H

#include "gateway/wire.h"

#define FDL_MAX_STATION	 125
#define FDL_BROADCAST	 127
#define FDL_NO_SAP	 0xff
#define FDL_MAX_DATA	 244
#define FDL_MAX_TELEGRAM 255
/* In bit times */
#define FDL_MIN_TSDR 11

/* In place of a character that had a parity or framing error. */
#define FDL_DAMAGED 0x100

/* A reply's function code. With no data, the two that carry some become a short acknowledgement. */
enum fdl_reply {
	FDL_FINE = 0x00,
	FDL_NOT_ACTIVE = 0x03,
	FDL_DATA = 0x08,
	FDL_DATA_AND_DIAGNOSIS = 0x0a,
};

struct kci_fdl_request {
	uint8_t master;
	uint8_t sap;
	uint8_t master_sap;
	bool wants_reply;
	struct kci_in data;
};

/**
 * struct kci_fdl - one station on a line. Set the first five, and zero the rest.
 * @station: our address
 * @rate: bit/s
 * @silence_ns: a pause that no telegram has within it
 * @min_tsdr: the bit times before a reply
 * @serve: executes a request, which is never a repeated one
 * @telegram: what has come of the present one
 * @received: its bytes so far
 * @lost: something was damaged, so nothing can be told apart until the next silence
 * @heard_at: when the last character came
 * @last_master: of the last request that counts frames; only if @counting
 * @last_count: its frame count bit
 * @counting: a repeat of that request would get @answer
 * @answer: what it got
 * @reply: the telegram to send, if it has a size
 * @reply_at: when to send it
 */
struct kci_fdl {
	uint8_t station;
	uint32_t rate;
	uint64_t silence_ns;
	unsigned int min_tsdr;
	enum fdl_reply (*serve)(struct kci_fdl *fdl, struct kci_fdl_request *request,
				struct kci_out *data);
	uint8_t telegram[FDL_MAX_TELEGRAM];
	size_t received;
	bool lost;
	uint64_t heard_at;
	uint8_t last_master;
	bool last_count;
	bool counting;
	struct kci_fdl_telegram {
		size_t size;
		uint8_t bytes[FDL_MAX_TELEGRAM];
	} answer, reply;
	uint64_t reply_at;
};

static inline uint64_t kci_fdl_bit_times(uint32_t rate, uint64_t bits)
{
	return (bits * 1000000000 + rate - 1) / rate;
}

/* Afterwards @fdl->reply has a size if the last character ended a request to us. */
void kci_fdl_receive(struct kci_fdl *fdl, const uint16_t *characters, size_t count, uint64_t now);

#endif /* KCI_PROFIBUS_FDL_H */
