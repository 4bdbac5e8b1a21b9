// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The front end's life, and its clients' lines. A client's turn is one line. It is not read while
 * its request runs or a reply waits, so one that floods or never reads holds up only itself.
 */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "gateway/cia309/cia309.h"

#define SOCKET_MODE 0660
#define READ_SIZE   4096
/* Of a line that is too long, so much is kept: enough for its sequence number. */
#define KEPT_START 32
/* Notifications are dropped while a client has so much left to take. */
#define MAX_BACKLOG 16384

static struct kci_cia309 *server_of(struct kci_frontend *frontend)
{
	return container_of(frontend, struct kci_cia309, frontend);
}

static struct kci_cia309_client *client_of(const struct kci_client *connection)
{
	struct kci_cia309 *server = server_of(connection->listener->frontend);

	return &server->clients[connection - server->listener.clients];
}

static bool make_room(struct kci_cia309_buffer *buffer, size_t size)
{
	char *data;

	if (size <= buffer->room - buffer->used)
		return true;
	data = realloc(buffer->data, buffer->used + size);
	if (!data)
		return false;
	buffer->data = data;
	buffer->room = buffer->used + size;
	return true;
}

/* An empty buffer is freed, since it may have grown for one long value. */
static void consume(struct kci_cia309_buffer *buffer, size_t size)
{
	buffer->used -= size;
	if (buffer->used) {
		memmove(buffer->data, buffer->data + size, buffer->used);
		return;
	}
	free(buffer->data);
	*buffer = (struct kci_cia309_buffer){};
}

/* A socket that can be written to gives a client its next turn, after those of the others. */
static bool wait_for_turn(struct kci_cia309_client *client)
{
	uint32_t events = client->busy ? 0 : EPOLLIN;

	if (client->out.used || client->doomed || (!client->busy && client->line_length))
		events = EPOLLOUT;
	return !kci_socket_watch(kci_cia309_gateway(client), &client->connection->socket, events);
}

void kci_cia309_print(struct kci_cia309_client *client, const char *format, ...)
{
	struct kci_cia309_buffer *out = &client->out;
	va_list args;
	char *text;
	int length;

	va_start(args, format);
	length = vasprintf(&text, format, args);
	va_end(args);
	if (length > 0 && make_room(out, length)) {
		memcpy(out->data + out->used, text, length);
		out->used += length;
	} else {
		client->doomed = true;
	}
	if (length >= 0)
		free(text);
	wait_for_turn(client);
}

static void find_line(struct kci_cia309_client *client, size_t from)
{
	struct kci_cia309_buffer *in = &client->in;
	const char *end = in->used > from ? memchr(in->data + from, '\n', in->used - from) : NULL;

	client->line_length = end ? end + 1 - in->data : 0;
}

/* A last line without an end is not served: it may be a part of a write. */
static bool receive(struct kci_cia309_client *client)
{
	struct kci_cia309_buffer *in = &client->in;
	ssize_t size;

	if (in->used > KCI_CIA309_MAX_LINE) {
		in->used = KEPT_START;
		client->too_long = true;
	}
	if (!make_room(in, READ_SIZE))
		return false;
	size = recv(client->connection->socket.fd, in->data + in->used, READ_SIZE, 0);
	if (size <= 0)
		return size < 0 && (errno == EAGAIN || errno == EINTR);
	in->used += size;
	find_line(client, in->used - size);
	return true;
}

static void serve_line(struct kci_cia309_client *client)
{
	size_t length = client->line_length;
	char *line = client->in.data;

	line[length - 1] = '\0';
	kci_cia309_serve(client, line, !client->too_long && strlen(line) == length - 1);
	client->too_long = false;
	client->connection->active_at = kci_gateway_now(kci_cia309_gateway(client));
	consume(&client->in, length);
	find_line(client, 0);
}

static bool flush(struct kci_cia309_client *client)
{
	struct kci_cia309_buffer *out = &client->out;
	ssize_t size;

	if (!out->used)
		return true;
	size = send(client->connection->socket.fd, out->data, out->used, MSG_NOSIGNAL);
	if (size < 0)
		return errno == EAGAIN || errno == EINTR;
	consume(out, size);
	return true;
}

static bool take_turn(struct kci_client *connection)
{
	struct kci_cia309_client *client = client_of(connection);

	if (!client->busy && !client->out.used && !client->doomed) {
		if (!client->line_length && !receive(client))
			return false;
		if (client->line_length)
			serve_line(client);
	}
	return !client->doomed && flush(client) && wait_for_turn(client);
}

static bool is_busy(const struct kci_client *connection)
{
	return client_of(connection)->busy;
}

/* All clients of a Unix socket are on one host. */
static struct kci_cia309_host *find_host(const struct kci_cia309_client *client)
{
	const union kci_address *peer = &client->connection->peer;

	for (size_t i = 0; i < ARRAY_SIZE(client->server->hosts); i++) {
		struct kci_cia309_host *host = &client->server->hosts[i];
		sa_family_t family = host->address.any.sa_family;

		if (family == AF_UNIX || (family && kci_address_same_host(&host->address, peer)))
			return host;
	}
	return NULL;
}

/* Each call of cocomm is a connection, and scripts give "set node" a call of its own. */
void kci_cia309_keep_settings(const struct kci_cia309_client *client)
{
	struct kci_cia309_host *host = find_host(client);
	struct kci_cia309 *server = client->server;

	if (!host) {
		host = &server->hosts[server->next_host];
		server->next_host = (server->next_host + 1) % ARRAY_SIZE(server->hosts);
	}
	*host = (struct kci_cia309_host){ client->connection->peer, client->settings };
}

static void inherit_settings(struct kci_client *connection)
{
	struct kci_cia309_client *client = client_of(connection);
	const struct kci_cia309_host *host = find_host(client);

	if (host)
		client->settings = host->settings;
}

static void forget_client(struct kci_client *connection)
{
	struct kci_cia309_client *client = client_of(connection);
	struct kci_cia309 *server = client->server;

	kci_job_cancel(kci_cia309_gateway(client), &client->job);
	if (server->lss.client == client)
		server->lss.client = NULL;
	free(client->value);
	free(client->in.data);
	free(client->out.data);
	*client = (struct kci_cia309_client){ .connection = connection, .server = server };
}

static const struct kci_protocol protocol = {
	.take_turn = take_turn,
	.is_controller = is_busy,
	.opened = inherit_settings,
	.closed = forget_client,
};

/* The Unix socket */

/* A server that was killed leaves its socket behind. Any other file is not ours to remove. */
static void remove_stale_socket(const struct sockaddr_un *path)
{
	struct stat about;
	int fd;

	if (lstat(path->sun_path, &about) || !S_ISSOCK(about.st_mode))
		return;
	fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	if (connect(fd, (const struct sockaddr *)path, sizeof(*path)) && errno == ECONNREFUSED)
		unlink(path->sun_path);
	close(fd);
}

/* Nobody can connect before listen(), so the mode is right from the first client on. */
static int open_unix_socket(struct kci_cia309 *server)
{
	struct kci_socket *sock = &server->listener.socket;
	const char *path = server->path.sun_path;

	remove_stale_socket(&server->path);
	sock->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	server->bound = sock->fd >= 0 && !bind(sock->fd, (const struct sockaddr *)&server->path,
					       sizeof(server->path));
	if (!server->bound || chmod(path, SOCKET_MODE) || listen(sock->fd, KCI_MAX_CLIENTS))
		return kci_fail_errno("cannot serve CiA 309-3 on %s", path);
	kci_frontend_log(&server->frontend, LOG_INFO, "listening on %s", path);
	return kci_socket_watch(server->frontend.gateway, sock, EPOLLIN);
}

/* The front end */

static int set_place(struct kci_frontend *frontend, const char *value)
{
	struct kci_cia309 *server = server_of(frontend);

	server->path = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (!strchr(value, '/'))
		return kci_address_parse(&server->address, value, KCI_CIA309_PORT);
	if (strlen(value) >= sizeof(server->path.sun_path))
		return kci_fail(ENAMETOOLONG, "the path of a socket is limited to %zu bytes",
				sizeof(server->path.sun_path) - 1);
	strcpy(server->path.sun_path, value);
	return 0;
}

static void cia309_init(struct kci_frontend *frontend)
{
	struct kci_cia309 *server = server_of(frontend);

	kci_listener_init(&server->listener, frontend, &protocol);
	for (size_t i = 0; i < KCI_MAX_CLIENTS; i++) {
		server->clients[i].connection = &server->listener.clients[i];
		server->clients[i].server = server;
	}
}

static int cia309_open(struct kci_frontend *frontend)
{
	struct kci_cia309 *server = server_of(frontend);

	if (*server->path.sun_path)
		return open_unix_socket(server);
	return kci_listener_open(&server->listener, &server->address);
}

static void cia309_close(struct kci_frontend *frontend)
{
	struct kci_cia309 *server = server_of(frontend);

	if (server->bound)
		unlink(server->path.sun_path);
	server->bound = false;
	kci_listener_close(&server->listener);
}

static uint64_t cia309_run(struct kci_frontend *frontend, uint64_t now)
{
	struct kci_cia309 *server = server_of(frontend);

	/* A client that waits for its reply is not idle. */
	for (size_t i = 0; server->listener.check_at <= now && i < KCI_MAX_CLIENTS; i++)
		if (server->clients[i].busy)
			server->clients[i].connection->active_at = now;
	return kci_earlier(kci_listener_run(&server->listener, now),
			   kci_cia309_lss_run(&server->lss, now));
}

static void cia309_event(struct kci_frontend *frontend, const struct canopen_event *event)
{
	struct kci_cia309 *server = server_of(frontend);

	if (event->type == CANOPEN_EVENT_LSS_REPLY)
		kci_cia309_lss_heard(&server->lss, event->data);
	if (event->type != CANOPEN_EVENT_HEARTBEAT || event->code != CANOPEN_STATE_INITIALISING)
		return;
	for (size_t i = 0; i < KCI_MAX_CLIENTS; i++)
		if (server->clients[i].wants_boot_ups && server->clients[i].out.used < MAX_BACKLOG)
			kci_cia309_print(&server->clients[i], "%d %u BOOT_UP\r\n",
					 KCI_CIA309_NETWORK, event->node_id);
}

static const struct kci_frontend_key keys[] = {
	{ { "cia309", "ADDR[:PORT]|PATH", "serve CiA 309-3 on TCP (60000) or a Unix socket" },
	  set_place },
	{},
};

const struct kci_fieldbus kci_cia309_fieldbus = {
	.title = "CiA 309-3",
	.size = sizeof(struct kci_cia309),
	.keys = keys,
	.init = cia309_init,
	.open = cia309_open,
	.close = cia309_close,
	.run = cia309_run,
	.event = cia309_event,
};
