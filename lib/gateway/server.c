// SPDX-License-Identifier: LGPL-2.1-or-later
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "gateway/server.h"

/* How long a listener rests when the process has run out of descriptors. */
#define PAUSE_NS (1000 * KCI_NS_PER_MS)
/* Bounds the replies that a client can leave lying in the kernel. */
#define SEND_BUFFER 16384

#define for_each_client(client, listener)                                                      \
	for ((client) = (listener)->clients; (client) < (listener)->clients + KCI_MAX_CLIENTS; \
	     (client)++)

static struct kci_gateway *gateway_of(const struct kci_listener *listener)
{
	return listener->frontend->gateway;
}

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

static int bind_socket(struct kci_frontend *frontend, int fd, int type,
		       const union kci_address *address)
{
	char text[KCI_ADDRESS_TEXT];

	if (!bind(fd, &address->any, sizeof(*address)))
		return 0;
	if (errno != EADDRNOTAVAIL || set_option(fd, IPPROTO_IP, IP_FREEBIND, 1))
		return -1;
	if (type == SOCK_STREAM)
		kci_frontend_log(frontend, LOG_NOTICE,
				 "waiting for this host to get the address of %s",
				 kci_address_format(address, text));
	return bind(fd, &address->any, sizeof(*address));
}

int kci_socket_open(struct kci_frontend *frontend, struct kci_socket *sock, int type,
		    const union kci_address *address, bool shared)
{
	char text[KCI_ADDRESS_TEXT];
	int err;

	sock->fd = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (sock->fd >= 0 && !set_option(sock->fd, SOL_SOCKET, SO_REUSEADDR, shared) &&
	    (type != SOCK_DGRAM || !set_option(sock->fd, IPPROTO_IP, IP_PKTINFO, 1)) &&
	    !bind_socket(frontend, sock->fd, type, address) &&
	    (type != SOCK_STREAM || !listen(sock->fd, 2 * KCI_MAX_CLIENTS)) &&
	    !kci_socket_watch(frontend->gateway, sock, EPOLLIN))
		return 0;

	err = errno;
	kci_socket_close(frontend->gateway, sock);
	return kci_fail(err, "cannot serve %s on %s %s: %s%s", frontend->fieldbus->title,
			type == SOCK_STREAM ? "TCP" : "UDP", kci_address_format(address, text),
			strerror(err), err == EACCES ? " (needs CAP_NET_BIND_SERVICE)" : "");
}

void kci_client_refused(const struct kci_client *client, const char *reason)
{
	kci_frontend_refused(client->listener->frontend, client->peer_text, reason);
}

static void client_close(struct kci_client *client)
{
	struct kci_listener *listener = client->listener;

	listener->protocol->closed(client);
	listener->check_at = 0;
	kci_caller_close(gateway_of(listener), &client->caller);
	kci_socket_close(gateway_of(listener), &client->socket);
}

/* The kernel says so only while a good part of the buffer is free: enough for any reply. */
static bool can_send(const struct kci_client *client)
{
	struct pollfd pfd = { .fd = client->socket.fd, .events = POLLOUT };

	return poll(&pfd, 1, 0) > 0;
}

static bool client_receive(struct kci_client *client)
{
	ssize_t size = recv(client->socket.fd, client->buffer + client->used,
			    sizeof(client->buffer) - client->used, 0);

	if (size < 0)
		return errno == EAGAIN || errno == EINTR;
	client->used += size;
	return size > 0;
}

/* Room for a reply is made sure of after the one before, where the time it takes is not felt. */
static bool client_serve(struct kci_client *client)
{
	const struct kci_protocol *protocol = client->listener->protocol;
	struct kci_gateway *gateway = gateway_of(client->listener);
	bool congested = client->congested && !can_send(client);
	size_t done = 0;

	while (!congested && client->used - done >= protocol->header_size) {
		ssize_t size = protocol->measure(client->buffer + done);

		if (size < 0 || size > KCI_MAX_REQUEST) {
			kci_client_refused(client, "malformed request");
			return false;
		}
		if ((size_t)size > client->used - done)
			break;
		if (!protocol->serve(client, client->buffer + done, size))
			return false;
		client->active_at = kci_gateway_now(gateway);
		done += size;
		congested = !can_send(client);
	}
	client->used -= done;
	memmove(client->buffer, client->buffer + done, client->used);

	if (congested == client->congested)
		return true;
	client->congested = congested;
	return !kci_socket_watch(gateway, &client->socket, congested ? EPOLLOUT : EPOLLIN);
}

static bool client_turn(struct kci_client *client)
{
	return (client->congested || client_receive(client)) && client_serve(client);
}

static void client_ready(struct kci_socket *sock)
{
	struct kci_client *client = container_of(sock, struct kci_client, socket);
	const struct kci_protocol *protocol = client->listener->protocol;

	if (protocol->take_turn ? !protocol->take_turn(client) : !client_turn(client))
		client_close(client);
}

/* Connections whose other end has died would otherwise keep the controller out. */
static struct kci_client *find_room(struct kci_listener *listener)
{
	struct kci_client *client, *idlest = NULL;

	for_each_client(client, listener) {
		if (client->socket.fd < 0)
			return client;
		if (!listener->protocol->is_controller(client) &&
		    (!idlest || client->active_at < idlest->active_at))
			idlest = client;
	}
	if (idlest) {
		kci_client_refused(idlest, "of the limit of 32 clients, it was idle the longest");
		client_close(idlest);
	}
	return idlest;
}

void kci_listener_adopt(struct kci_listener *listener, int fd, const union kci_address *peer)
{
	/* The permissions of a Unix socket are its allow-list. */
	bool admitted = peer->any.sa_family == AF_UNIX ||
			kci_frontend_admits(listener->frontend, peer);
	struct kci_client *client = admitted ? find_room(listener) : NULL;
	struct kci_gateway *gateway = gateway_of(listener);
	char text[KCI_ADDRESS_TEXT];

	if (!client) {
		if (admitted)
			kci_frontend_refused(listener->frontend, kci_address_format(peer, text),
					     "the limit of 32 clients is reached");
		close(fd);
		return;
	}

	*client = (struct kci_client){
		.socket = { .fd = fd, .ready = client_ready },
		.listener = listener,
		.peer = *peer,
		.active_at = kci_gateway_now(gateway),
	};
	kci_address_format(peer, client->peer_text);
	kci_caller_open(gateway, &client->caller);
	listener->check_at = 0;
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER);
	if (kci_socket_watch(gateway, &client->socket, EPOLLIN))
		kci_socket_close(gateway, &client->socket);
	else if (listener->protocol->opened)
		listener->protocol->opened(client);
}

static void listener_ready(struct kci_socket *sock)
{
	struct kci_listener *listener = container_of(sock, struct kci_listener, socket);
	union kci_address peer = {};
	socklen_t size = sizeof(peer);
	int fd = accept4(sock->fd, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd >= 0) {
		kci_listener_adopt(listener, fd, &peer);
	} else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
		/* The connection stays in the backlog, and would wake us without end. */
		listener->paused_until = kci_gateway_now(gateway_of(listener)) + PAUSE_NS;
		kci_socket_watch(gateway_of(listener), sock, 0);
	}
}

void kci_listener_init(struct kci_listener *listener, struct kci_frontend *frontend,
		       const struct kci_protocol *protocol)
{
	struct kci_client *client;

	listener->socket = (struct kci_socket){ .fd = -1, .ready = listener_ready };
	listener->frontend = frontend;
	listener->protocol = protocol;
	listener->paused_until = KCI_NEVER;
	for_each_client(client, listener)
		client->socket.fd = -1;
}

int kci_listener_open(struct kci_listener *listener, const union kci_address *address)
{
	const struct kci_policy *policy = kci_gateway_policy(gateway_of(listener));
	char text[KCI_ADDRESS_TEXT];
	int err;

	/* For TCP, sharing only means that a restart need not wait for old connections. */
	err = kci_socket_open(listener->frontend, &listener->socket, SOCK_STREAM, address, true);
	if (!err)
		kci_gateway_log(gateway_of(listener), LOG_INFO, "%s on %s, %s, for %s",
				listener->frontend->fieldbus->title,
				kci_address_format(address, text),
				policy->read_only ? "read-only" : "with write access",
				policy->allow.count ? "the allow-list" : "anyone who can reach it");
	return err;
}

void kci_listener_close(struct kci_listener *listener)
{
	struct kci_client *client;

	for_each_client(client, listener)
		if (client->socket.fd >= 0)
			client_close(client);
	kci_socket_close(gateway_of(listener), &listener->socket);
}

static uint64_t drop_idle_clients(struct kci_listener *listener, uint64_t now)
{
	uint64_t idle_ns = kci_gateway_policy(gateway_of(listener))->idle_timeout_ms *
			   KCI_NS_PER_MS;
	uint64_t next = KCI_NEVER;
	struct kci_client *client;

	for_each_client(client, listener) {
		if (client->socket.fd < 0 || !idle_ns)
			continue;
		if (client->active_at + idle_ns <= now)
			client_close(client);
		else
			next = kci_earlier(next, client->active_at + idle_ns);
	}
	return next;
}

uint64_t kci_listener_run(struct kci_listener *listener, uint64_t now)
{
	if (listener->paused_until <= now) {
		listener->paused_until = KCI_NEVER;
		kci_socket_watch(gateway_of(listener), &listener->socket, EPOLLIN);
	}
	if (listener->check_at <= now)
		listener->check_at = drop_idle_clients(listener, now);
	return kci_earlier(listener->check_at, listener->paused_until);
}
