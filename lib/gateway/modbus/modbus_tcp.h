/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The Modbus TCP front end.
 *
 *   modbus_tcp.c     its keys and its life; requests and replies
 *   modbus_image.c   the process image as registers, and who the controller is
 *   modbus_fields.c  the route function and Control Mode as registers
 *
 * A function that serves a request returns 0 or an exception code.
 */
#ifndef KCI_GATEWAY_MODBUS_TCP_H
#define KCI_GATEWAY_MODBUS_TCP_H

#include <modbus.h>

#include "gateway/server.h"

#define KCI_MODBUS_PORT 502
/* Where the inputs are among the holding registers */
#define KCI_MODBUS_INPUTS_AT   2000
#define KCI_MODBUS_IMAGE_WORDS (KCI_MAX_IMAGE / 2)

/* @count registers from @address on. @data is what to write there, or NULL. */
struct kci_modbus_span {
	unsigned int address;
	unsigned int count;
	const uint8_t *data;
};

/**
 * struct kci_modbus_layout - one direction of the image as registers
 * @count: how many
 * @word: for each, which 16 bits of the little-endian image it has
 * @continues: for each, and one more: it is not the first of its value
 */
struct kci_modbus_layout {
	unsigned int count;
	uint16_t word[KCI_MODBUS_IMAGE_WORDS];
	bool continues[KCI_MODBUS_IMAGE_WORDS + 1];
};

/**
 * struct kci_modbus_session - what is known of a connection
 * @wrote: it has written something
 * @wrote_outputs: it has written outputs, and so keeps the controller alive
 * @rest_count: its last read ended within an input, of which so many registers were left
 * @rest_at: the first of them
 * @rest: what they held then
 * @rest_until: how long that is good for
 */
struct kci_modbus_session {
	bool wrote;
	bool wrote_outputs;
	unsigned int rest_count;
	unsigned int rest_at;
	uint16_t rest[sizeof(uint64_t) / 2];
	uint64_t rest_until;
};

/* The call number that a host last wrote, and that of its last call. */
struct kci_modbus_scanner {
	union kci_address host;
	uint16_t written;
	uint16_t called;
};

/**
 * struct kci_modbus - the front end
 * @frontend: for the core
 * @listener: its clients
 * @sessions: in the same order
 * @context: libmodbus's
 * @address: the key "modbus"
 * @low_word_first: the key "word-order"
 * @layouts: by direction
 * @owner: the host that owns the outputs
 * @owner_until: when it is lost, or 0 if there is none
 * @scanners: a host has AF_UNSPEC until its place is used
 * @next_scanner: the place that a new host takes
 */
struct kci_modbus {
	struct kci_frontend frontend;
	struct kci_listener listener;
	struct kci_modbus_session sessions[KCI_MAX_CLIENTS];
	modbus_t *context;
	union kci_address address;
	bool low_word_first;
	struct kci_modbus_layout layouts[KCI_DIRECTIONS];
	union kci_address owner;
	uint64_t owner_until;
	struct kci_modbus_scanner scanners[KCI_MAX_CLIENTS];
	unsigned int next_scanner;
};

extern const struct kci_fieldbus kci_modbus_fieldbus;

static inline struct kci_modbus *kci_modbus_of(const struct kci_client *client)
{
	return container_of(client->listener, struct kci_modbus, listener);
}

static inline struct kci_modbus_session *kci_modbus_session(const struct kci_client *client)
{
	return &kci_modbus_of(client)->sessions[client - client->listener->clients];
}

/* modbus_tcp.c: all of the opening but the socket */

int kci_modbus_prepare(struct kci_modbus *modbus);

/* modbus_image.c. A span lies within the direction's registers, which count from 0. */

void kci_modbus_lay_out(struct kci_modbus *modbus);
void kci_modbus_read_image(struct kci_client *client, enum kci_direction direction,
			   struct kci_modbus_span span, uint16_t *registers);
int kci_modbus_write_outputs(struct kci_client *client, struct kci_modbus_span span);
/* The client has made a request for registers that exist. */
void kci_modbus_note_request(struct kci_client *client, bool writes);
uint64_t kci_modbus_watch_owner(struct kci_modbus *modbus, uint64_t now);

/* modbus_fields.c */

bool kci_modbus_has_fields(struct kci_modbus_span span);
void kci_modbus_read_fields(struct kci_client *client, struct kci_modbus_span span,
			    uint16_t *registers);
int kci_modbus_write_fields(struct kci_client *client, struct kci_modbus_span span);
/* Return: the exception for an error of kci_field_write() or kci_controller_claim(). */
int kci_modbus_exception(struct kci_client *client, int err);

#endif /* KCI_GATEWAY_MODBUS_TCP_H */
