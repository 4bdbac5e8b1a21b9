/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * CiA 309-3: CANopen commands as lines of text. A request is "[SEQ] [[NET] NODE] COMMAND ...",
 * and its reply "[SEQ] OK", "[SEQ] VALUE" or "[SEQ] ERROR:CODE". A client has one request at a
 * time, so its replies keep their order. Where implementations differ, this prints as
 * CANopenNode does, and reads what Lely reads too.
 *
 *   server.c    the sockets, and lines in and out
 *   request.c   a line's words, and the commands but those of LSS
 *   value.c     values as text
 *   lss.c       the LSS commands
 */
#ifndef KCI_GATEWAY_CIA309_H
#define KCI_GATEWAY_CIA309_H

#include <sys/un.h>

#include "gateway/queue.h"
#include "gateway/server.h"

#define KCI_CIA309_PORT	     60000
#define KCI_CIA309_NETWORK   1
#define KCI_CIA309_MAX_VALUE (64 << 10)
/* Such a value as "hex", with a blank after each byte */
#define KCI_CIA309_MAX_LINE (3 * KCI_CIA309_MAX_VALUE + 1024)

enum kci_cia309_error {
	CIA309_UNKNOWN = 100,
	CIA309_SYNTAX = 101,
	CIA309_STATE = 102,
	CIA309_TIMEOUT = 103,
	CIA309_NO_DEFAULT_NODE = 105,
	CIA309_NETWORK = 106,
	CIA309_NODE = 107,
	CIA309_LSS_VENDOR = 501,
	CIA309_LSS_NODE_ID = 502,
	CIA309_LSS_BITRATE = 503,
	CIA309_LSS_STORE = 504,
	CIA309_LSS_MEDIUM = 505,
	CIA309_MEMORY = 600,
};

/* A name such as "u16". @hex prints an integer with 0x, and bytes without base64. */
struct kci_cia309_type {
	const char *name;
	uint8_t type;
	bool hex;
};

struct kci_cia309_buffer {
	char *data;
	size_t used;
	size_t room;
};

/**
 * struct kci_cia309_settings - what the "set" commands change
 * @default_node: from "set node", or 0
 * @timeout_ms: from "set sdo_timeout", or 0
 * @block: from "set sdo_block"
 */
struct kci_cia309_settings {
	uint32_t default_node;
	uint32_t timeout_ms;
	bool block;
};

/* The settings with which the next connection from @address begins. */
struct kci_cia309_host {
	union kci_address address;
	struct kci_cia309_settings settings;
};

/**
 * struct kci_cia309_client - one connection
 * @connection: its socket
 * @server: whose it is
 * @in: what it sent, from the start of a line
 * @line_length: of the first line in @in with its line feed, or 0 if that has not ended
 * @too_long: the middle of that line has been dropped
 * @out: what it has yet to take
 * @doomed: it is to be dropped
 * @busy: its request is not over
 * @sequence: of that request
 * @settings: at first those of its host
 * @wants_boot_ups: from "boot_up_indication"
 * @job: its SDO transfer
 * @type: of the value that @job reads
 * @value: what @job writes, or NULL
 */
struct kci_cia309_client {
	struct kci_client *connection;
	struct kci_cia309 *server;
	struct kci_cia309_buffer in;
	size_t line_length;
	bool too_long;
	struct kci_cia309_buffer out;
	bool doomed;
	bool busy;
	uint32_t sequence;
	struct kci_cia309_settings settings;
	bool wants_boot_ups;
	struct kci_job job;
	const struct kci_cia309_type *type;
	uint8_t *value;
};

/**
 * struct kci_cia309_lss - the one LSS command that runs; all devices share its CAN-IDs
 * @client: whose it is, or NULL
 * @next: goes on when the awaited frame has come, or @deadline has
 * @awaited: the first byte of that frame
 * @deadline: when the wait for that frame ends
 * @overdue: that time has passed, and @deadline now leaves a moment to read what has come
 * @answered: the frame has come
 * @answer: its bytes 1 to 4
 * @address: the LSS address, as far as it is known
 * @field: the part of it that is asked for
 * @bit: the bit that a fastscan checks; -1 as it confirms the whole field
 * @scan_ms: the wait for each of its answers
 * @next_id: for "lss_allnodes", the least node-ID to give next; else 0
 * @store: it has each device store its node-ID
 * @found: how many it has numbered
 */
struct kci_cia309_lss {
	struct kci_cia309_client *client;
	void (*next)(struct kci_cia309_lss *lss);
	uint8_t awaited;
	uint64_t deadline;
	bool overdue;
	bool answered;
	uint32_t answer;
	uint32_t address[CO_IDENTITY_FIELDS];
	unsigned int field;
	int bit;
	uint32_t scan_ms;
	uint32_t next_id;
	uint32_t store;
	unsigned int found;
};

/**
 * struct kci_cia309 - the front end
 * @frontend: its common part
 * @path: of its Unix socket; empty for TCP
 * @address: for TCP
 * @listener: either socket
 * @bound: the file at @path is this server's
 * @clients: one for each connection of @listener
 * @hosts: those that have changed a setting
 * @next_host: the place in @hosts that a further one takes
 * @lss: the LSS command that runs
 */
struct kci_cia309 {
	struct kci_frontend frontend;
	struct sockaddr_un path;
	union kci_address address;
	struct kci_listener listener;
	bool bound;
	struct kci_cia309_client clients[KCI_MAX_CLIENTS];
	struct kci_cia309_host hosts[KCI_MAX_CLIENTS];
	unsigned int next_host;
	struct kci_cia309_lss lss;
};

/* A request that is being read: @rest is what follows the words that were taken. */
struct kci_cia309_request {
	struct kci_cia309_client *client;
	char *rest;
	unsigned int node_id;
	unsigned int code;
};

static inline struct kci_gateway *kci_cia309_gateway(const struct kci_cia309_client *client)
{
	return client->server->frontend.gateway;
}

/* server.c */

extern const struct kci_fieldbus kci_cia309_fieldbus;

/* Send text as it is. */
void kci_cia309_print(struct kci_cia309_client *client, const char *format, ...) KCI_PRINTF(2, 3);
/* Have the later connections of this client's host begin with its settings. */
void kci_cia309_keep_settings(const struct kci_cia309_client *client);

/* request.c */

/* Act on a line without its end. @is_whole is false if a part of it was dropped. */
void kci_cia309_serve(struct kci_cia309_client *client, char *line, bool is_whole);
/* Both end the client's request. */
void kci_cia309_reply(struct kci_cia309_client *client, const char *text);
void kci_cia309_refuse(struct kci_cia309_client *client, enum kci_cia309_error error,
		       const char *cause);
/* Return: the wait for a device's answer. */
uint32_t kci_cia309_timeout_ms(const struct kci_cia309_client *client);
/* Return: true if only blanks or a comment are left. */
bool kci_cia309_at_end(const struct kci_cia309_request *request);
/* Take a number. Return: false, having refused the request, if there is none in that range. */
bool kci_cia309_number(struct kci_cia309_request *request, uint32_t low, uint32_t high,
		       uint32_t *number);
/* Return: false, having refused the request, if words are left. */
bool kci_cia309_end(struct kci_cia309_request *request);

/* value.c */

/* Return: the type of that name, or NULL. */
const struct kci_cia309_type *kci_cia309_type(const char *name);
/* Read the rest of a line. Return: the length of *@data, for the caller to free(); or -errno. */
ssize_t kci_cia309_parse(const struct kci_cia309_type *type, char *text, uint8_t **data);
/* Return: one line for the caller to free(), or NULL: EINVAL if @size is not the type's. */
char *kci_cia309_format(const struct kci_cia309_type *type, const uint8_t *data, size_t size);

/* lss.c: the commands, of which &kci_cia309_request.code is the enum co_lss_command */

void kci_cia309_lss_switch(struct kci_cia309_request *request);
void kci_cia309_lss_select(struct kci_cia309_request *request);
void kci_cia309_lss_set_id(struct kci_cia309_request *request);
void kci_cia309_lss_set_bitrate(struct kci_cia309_request *request);
void kci_cia309_lss_ask(struct kci_cia309_request *request);
void kci_cia309_lss_inquire(struct kci_cia309_request *request);
void kci_cia309_lss_fastscan(struct kci_cia309_request *request);
void kci_cia309_lss_all_nodes(struct kci_cia309_request *request);

void kci_cia309_lss_heard(struct kci_cia309_lss *lss, const uint8_t *frame);
uint64_t kci_cia309_lss_run(struct kci_cia309_lss *lss, uint64_t now);

#endif /* KCI_GATEWAY_CIA309_H */
