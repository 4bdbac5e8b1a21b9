// SPDX-License-Identifier: LGPL-2.1-or-later
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "gateway/server.h"

#define MAX_EVENTS	128
#define LOG_INTERVAL_NS (1000 * KCI_NS_PER_MS)
/* How long a listener rests when the process has run out of descriptors. */
#define PAUSE_NS (1000 * KCI_NS_PER_MS)
/* Bounds the replies that a client can leave lying in the kernel. */
#define SEND_BUFFER 16384

#define for_each_client(client, listener)                                                      \
	for ((client) = (listener)->clients; (client) < (listener)->clients + KCI_MAX_CLIENTS; \
	     (client)++)

static int watch(struct kci_server *server, int op, struct kci_socket *sock, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = sock };

	return epoll_ctl(server->fd, op, sock->fd, &event);
}

static int set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value));
}

int kci_socket_open(struct kci_listener *listener, struct kci_socket *sock, int type,
		    const union kci_address *address, bool shared)
{
	char text[KCI_ADDRESS_TEXT];
	int err;

	sock->fd = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (sock->fd >= 0 && !set_option(sock->fd, SOL_SOCKET, SO_REUSEADDR, shared) &&
	    (type != SOCK_DGRAM || !set_option(sock->fd, IPPROTO_IP, IP_PKTINFO, 1)) &&
	    !bind(sock->fd, &address->any, sizeof(*address)) &&
	    (type != SOCK_STREAM || !listen(sock->fd, 2 * KCI_MAX_CLIENTS)) &&
	    !watch(listener->server, EPOLL_CTL_ADD, sock, EPOLLIN))
		return 0;

	err = errno;
	kci_socket_close(listener->server, sock);
	return kci_fail(err, "cannot serve %s on %s %s: %s%s", listener->protocol->name,
			type == SOCK_STREAM ? "TCP" : "UDP", kci_address_format(address, text),
			strerror(err), err == EACCES ? " (needs CAP_NET_BIND_SERVICE)" : "");
}

void kci_socket_close(struct kci_server *server, struct kci_socket *sock)
{
	if (sock->fd < 0)
		return;
	/* Closing alone would leave it watched while a forked child has a copy. */
	watch(server, EPOLL_CTL_DEL, sock, 0);
	close(sock->fd);
	sock->fd = -1;
}

void kci_server_refused(struct kci_listener *listener, const union kci_address *peer,
			const char *reason)
{
	struct kci_server *server = listener->server;
	uint64_t now = kci_machine_now(server->machine);
	char text[KCI_ADDRESS_TEXT], message[256];

	if (now < server->quiet_until)
		return;
	server->quiet_until = now + LOG_INTERVAL_NS;
	snprintf(message, sizeof(message), "%s: refused %s: %s", listener->protocol->name,
		 kci_address_format(peer, text), reason);
	server->machine->ops->log(server->machine->context, message);
}

static void client_close(struct kci_client *client)
{
	struct kci_listener *listener = client->listener;

	if (listener->protocol->closed)
		listener->protocol->closed(client);
	kci_route_forget(&listener->server->machine->route, &client->caller);
	kci_socket_close(listener->server, &client->socket);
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

static bool client_serve(struct kci_client *client)
{
	const struct kci_protocol *protocol = client->listener->protocol;
	struct kci_server *server = client->listener->server;
	bool congested = false;
	size_t done = 0;

	while (client->used - done >= protocol->header_size) {
		ssize_t size = protocol->measure(client->buffer + done);

		if (size < 0 || size > KCI_MAX_REQUEST) {
			kci_server_refused(client->listener, &client->peer, "malformed request");
			return false;
		}
		if ((size_t)size > client->used - done)
			break;
		congested = !can_send(client);
		if (congested)
			break;
		if (!protocol->serve(client, client->buffer + done, size))
			return false;
		client->active_at = kci_machine_now(server->machine);
		done += size;
	}
	client->used -= done;
	memmove(client->buffer, client->buffer + done, client->used);

	if (congested == client->congested)
		return true;
	client->congested = congested;
	return !watch(server, EPOLL_CTL_MOD, &client->socket, congested ? EPOLLOUT : EPOLLIN);
}

static void client_ready(struct kci_socket *sock)
{
	struct kci_client *client = kci_container_of(sock, struct kci_client, socket);

	if (!(client->congested || client_receive(client)) || !client_serve(client))
		client_close(client);
}

static struct kci_client *find_room(struct kci_listener *listener, const union kci_address *peer)
{
	struct kci_client *client;

	if (!kci_allow_admits(&listener->server->policy.allow, peer)) {
		kci_server_refused(listener, peer, "not on the allow-list");
		return NULL;
	}
	for_each_client(client, listener)
		if (client->socket.fd < 0)
			return client;
	kci_server_refused(listener, peer, "the limit of 32 clients is reached");
	return NULL;
}

void kci_listener_adopt(struct kci_listener *listener, int fd, const union kci_address *peer)
{
	struct kci_client *client = find_room(listener, peer);
	struct kci_server *server = listener->server;

	if (!client) {
		close(fd);
		return;
	}

	*client = (struct kci_client){
		.socket = { .fd = fd, .ready = client_ready },
		.listener = listener,
		.peer = *peer,
		.caller = { .text_max = KCI_FIELDBUS_TEXT, .read_only = server->policy.read_only },
		.active_at = kci_machine_now(server->machine),
	};
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(fd, SOL_SOCKET, SO_SNDBUF, SEND_BUFFER);
	if (watch(server, EPOLL_CTL_ADD, &client->socket, EPOLLIN))
		kci_socket_close(server, &client->socket);
}

static void listener_ready(struct kci_socket *sock)
{
	struct kci_listener *listener = kci_container_of(sock, struct kci_listener, socket);
	union kci_address peer = {};
	socklen_t size = sizeof(peer);
	int fd = accept4(sock->fd, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (fd >= 0) {
		kci_listener_adopt(listener, fd, &peer);
	} else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
		/* The connection stays in the backlog, and would wake us without end. */
		listener->paused_until = kci_machine_now(listener->server->machine) + PAUSE_NS;
		watch(listener->server, EPOLL_CTL_MOD, sock, 0);
	}
}

void kci_listener_add(struct kci_server *server, struct kci_listener *listener,
		      const struct kci_protocol *protocol)
{
	struct kci_client *client;

	listener->socket = (struct kci_socket){ .fd = -1, .ready = listener_ready };
	listener->server = server;
	listener->protocol = protocol;
	listener->paused_until = KCI_NEVER;
	for_each_client(client, listener)
		client->socket.fd = -1;

	listener->next = server->listeners;
	server->listeners = listener;
}

int kci_listener_open(struct kci_listener *listener, const union kci_address *address)
{
	/* For TCP, sharing only means that a restart need not wait for old connections. */
	return kci_socket_open(listener, &listener->socket, SOCK_STREAM, address, true);
}

static uint64_t listener_run(struct kci_listener *listener, uint64_t now)
{
	uint64_t idle_ns = listener->server->policy.idle_timeout_ms * KCI_NS_PER_MS;
	uint64_t next = KCI_NEVER;
	struct kci_client *client;

	if (listener->paused_until <= now) {
		listener->paused_until = KCI_NEVER;
		watch(listener->server, EPOLL_CTL_MOD, &listener->socket, EPOLLIN);
	}

	for_each_client(client, listener) {
		if (client->socket.fd < 0 || !idle_ns)
			continue;
		if (client->active_at + idle_ns <= now)
			client_close(client);
		else
			next = kci_earlier(next, client->active_at + idle_ns);
	}

	if (listener->protocol->run)
		next = kci_earlier(next, listener->protocol->run(listener, now));
	return kci_earlier(next, listener->paused_until);
}

uint64_t kci_server_run(struct kci_server *server)
{
	/* Taken first, so that our own delay never counts as a client's silence. */
	uint64_t now = kci_machine_now(server->machine), next = KCI_NEVER;
	struct epoll_event events[MAX_EVENTS];
	int count = epoll_wait(server->fd, events, MAX_EVENTS, 0);

	/* A socket is closed only by its own handler here, so no event goes stale. */
	for (int i = 0; i < count; i++) {
		struct kci_socket *sock = events[i].data.ptr;

		sock->ready(sock);
	}

	for (struct kci_listener *listener = server->listeners; listener; listener = listener->next)
		next = kci_earlier(next, listener_run(listener, now));
	return kci_earlier(next, kci_control_run(server->machine));
}

int kci_server_init(struct kci_server *server, struct kci_machine *machine,
		    const struct kci_policy *policy)
{
	*server = (struct kci_server){ .machine = machine, .policy = *policy };
	server->fd = epoll_create1(EPOLL_CLOEXEC);
	return server->fd < 0 ? kci_fail_errno("cannot wait on the gateway's sockets") : 0;
}

void kci_server_close(struct kci_server *server)
{
	while (server->listeners) {
		struct kci_listener *listener = server->listeners;
		struct kci_client *client;

		server->listeners = listener->next;
		for_each_client(client, listener)
			if (client->socket.fd >= 0)
				client_close(client);
		kci_socket_close(server, &listener->socket);
		listener->protocol->free(listener);
	}
	if (server->fd >= 0)
		close(server->fd);
	server->fd = -1;
}
