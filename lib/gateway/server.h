/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * A TCP server for the front ends that need one.
 *
 * Nothing here blocks. A client's turn is one buffer of requests, and one that
 * does not take its replies is not read until it does.
 */
#ifndef KCI_GATEWAY_SERVER_H
#define KCI_GATEWAY_SERVER_H

#include <sys/types.h>

#include "gateway/frontend.h"

#define KCI_MAX_CLIENTS 32
/* A whole image, and the headers before it. */
#define KCI_MAX_REQUEST (KCI_MAX_IMAGE + 128)

struct kci_client {
	struct kci_socket socket;
	struct kci_listener *listener;
	union kci_address peer;
	char peer_text[KCI_ADDRESS_TEXT];
	struct kci_caller caller;
	/* For the protocol; 0 at first. */
	uint32_t session;
	uint64_t active_at;
	bool congested;
	size_t used;
	uint8_t buffer[KCI_MAX_REQUEST];
};

struct kci_protocol {
	size_t header_size;
	/* The length of the request that starts with this header, or -1 for nonsense. */
	ssize_t (*measure)(const uint8_t *header);
	/* Answer a whole request. The socket has room for the reply. False hangs up. */
	bool (*serve)(struct kci_client *client, const uint8_t *request, size_t size);
	/* In place of those three: read and write as the protocol sees fit. False hangs up. */
	bool (*take_turn)(struct kci_client *client);
	/* Such a client never has to make room for a new one. */
	bool (*is_controller)(const struct kci_client *client);
	/* The client is new. This may be NULL. */
	void (*opened)(struct kci_client *client);
	/* The client is gone. */
	void (*closed)(struct kci_client *client);
};

/* No client is idle for too long before @check_at. */
struct kci_listener {
	struct kci_socket socket;
	struct kci_frontend *frontend;
	const struct kci_protocol *protocol;
	uint64_t paused_until;
	uint64_t check_at;
	struct kci_client clients[KCI_MAX_CLIENTS];
};

/*
 * Bind a socket of @type, and wait on it. With @shared, others may bind the address too. An
 * address that the host does not have yet is served once it has.
 */
int kci_socket_open(struct kci_frontend *frontend, struct kci_socket *sock, int type,
		    const union kci_address *address, bool shared);

void kci_listener_init(struct kci_listener *listener, struct kci_frontend *frontend,
		       const struct kci_protocol *protocol);
int kci_listener_open(struct kci_listener *listener, const union kci_address *address);
void kci_listener_close(struct kci_listener *listener);
/* Take over a connected, non-blocking socket, or close it. */
void kci_listener_adopt(struct kci_listener *listener, int fd, const union kci_address *peer);
/* Act on the time, and return when to do so next. */
uint64_t kci_listener_run(struct kci_listener *listener, uint64_t now);
/* Log why a client's request was turned away. */
void kci_client_refused(const struct kci_client *client, const char *reason);

#endif /* KCI_GATEWAY_SERVER_H */
