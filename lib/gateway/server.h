/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The sockets of the front ends, behind one descriptor.
 *
 * Nothing here blocks. A client's turn is one buffer of requests, and one that
 * does not take its replies is not read until it does.
 */
#ifndef KCI_GATEWAY_SERVER_H
#define KCI_GATEWAY_SERVER_H

#include <sys/types.h>

#include "gateway/access.h"
#include "gateway/machine.h"

#define KCI_MAX_CLIENTS	    32
#define KCI_MAX_REQUEST	    1024
#define KCI_IDLE_TIMEOUT_MS 120000

#define kci_container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* A socket that the server waits on. @fd is -1 while there is none. */
struct kci_socket {
	int fd;
	void (*ready)(struct kci_socket *socket);
};

struct kci_client {
	struct kci_socket socket;
	struct kci_listener *listener;
	union kci_address peer;
	struct kci_caller caller;
	/* For the protocol; 0 at first. */
	uint32_t session;
	uint64_t active_at;
	bool congested;
	size_t used;
	uint8_t buffer[KCI_MAX_REQUEST];
};

struct kci_protocol {
	const char *name;
	size_t header_size;
	/* The length of the request that starts with this header, or -1 for nonsense. */
	ssize_t (*measure)(const uint8_t *header);
	/* Answer a whole request. The socket has room for the reply. False hangs up. */
	bool (*serve)(struct kci_client *client, const uint8_t *request, size_t size);
	/* Optional: the client is gone. */
	void (*closed)(struct kci_client *client);
	/* Optional: act on the time, and return when to do so next. */
	uint64_t (*run)(struct kci_listener *listener, uint64_t now);
	void (*free)(struct kci_listener *listener);
};

/* Each front end embeds one. */
struct kci_listener {
	struct kci_socket socket;
	struct kci_server *server;
	const struct kci_protocol *protocol;
	struct kci_listener *next;
	uint64_t paused_until;
	struct kci_client clients[KCI_MAX_CLIENTS];
};

struct kci_policy {
	struct kci_allow_list allow;
	bool read_only;
	/* 0 for none. */
	uint32_t idle_timeout_ms;
};

struct kci_server {
	struct kci_machine *machine;
	struct kci_policy policy;
	/* Readable when kci_server_run() has work. */
	int fd;
	struct kci_listener *listeners;
	uint64_t quiet_until;
};

int kci_server_init(struct kci_server *server, struct kci_machine *machine,
		    const struct kci_policy *policy);
/* Frees the listeners too. */
void kci_server_close(struct kci_server *server);
/* Serve what is ready, act on the time, and return when to do so next. */
uint64_t kci_server_run(struct kci_server *server);
/* Say why @peer was turned away, unless another was just now. */
void kci_server_refused(struct kci_listener *listener, const union kci_address *peer,
			const char *reason);

/* Bind a socket of @type, and wait on it. With @shared, others may bind the address too. */
int kci_socket_open(struct kci_listener *listener, struct kci_socket *sock, int type,
		    const union kci_address *address, bool shared);
void kci_socket_close(struct kci_server *server, struct kci_socket *sock);

/* From here on @server owns the listener. */
void kci_listener_add(struct kci_server *server, struct kci_listener *listener,
		      const struct kci_protocol *protocol);
int kci_listener_open(struct kci_listener *listener, const union kci_address *address);
/* Take over a connected, non-blocking socket, or close it. */
void kci_listener_adopt(struct kci_listener *listener, int fd, const union kci_address *peer);

#endif /* KCI_GATEWAY_SERVER_H */
