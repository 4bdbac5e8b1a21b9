// SPDX-License-Identifier: GPL-2.0-only
/*
 * The input is a policy byte, then steps of three bytes (action, variant, length) and a
 * payload. Clients are socket pairs, and no socket is bound: nothing leaves the process.
 */
#include <stdlib.h>
#include <unistd.h>

#include "gateway_stream.h"

#define CLIENTS 2

enum action {
	SEND_FRAMED,
	SEND_RAW,
	WAIT,
	ANSWER,
	HANG_UP,
	FAIL,
	NODE,
	ACTIONS
};

/* Return: the client's end, which is new if the last one was closed by either side. */
static int connection(struct kci_listener *listener, int *fds, unsigned int number)
{
	const union kci_address peer = { .v4 = { AF_INET, 0, { htonl(INADDR_LOOPBACK) } } };

	/* In order, so that each client has the slot of its number. */
	for (unsigned int i = 0; i <= number; i++) {
		int pair[2];

		if (listener->clients[i].socket.fd >= 0)
			continue;
		if (fds[i] >= 0)
			close(fds[i]);
		if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair))
			abort();
		kci_listener_adopt(listener, pair[1], &peer);
		fds[i] = pair[0];
	}
	return fds[number];
}

static void step(const struct stream_target *target, struct kci_listener *listener, int *fds,
		 struct kci_in *in)
{
	uint8_t action = kci_in8(in), variant = kci_in8(in), buffer[8192];
	struct kci_in payload = kci_in_part(in, kci_in8(in));
	unsigned int number = action / ACTIONS % CLIENTS;
	int fd = connection(listener, fds, number);
	struct kci_out out = KCI_OUT(buffer);
	uint32_t code;
	ssize_t size;

	switch (action % ACTIONS) {
	case SEND_FRAMED:
		target->frame(&listener->clients[number], variant, payload, &out);
		send(fd, buffer, out.used, MSG_NOSIGNAL);
		break;
	case SEND_RAW:
		send(fd, payload.data, payload.left, MSG_NOSIGNAL);
		break;
	case WAIT:
		fake.now += KCI_NS_PER_MS * variant * variant;
		break;
	case ANSWER:
		code = variant ? kci_in32(&payload) : 0;
		fake_answer(code, payload.data, payload.left);
		break;
	case HANG_UP:
		shutdown(fd, SHUT_WR);
		break;
	case NODE:
		if (fake.gateway.nodes.count && variant)
			fake_node_boot(5);
		else if (fake.gateway.nodes.count)
			fake_node_lose(5);
		break;
	default:
		fake.start_error = -variant;
		fake.nmt_error = -variant;
		fake.store_error = -variant;
	}

	fake_run();
	size = recv(fd, buffer, sizeof(buffer), 0);
	if (size > 0)
		target->check((struct kci_in){ .data = buffer, .left = size });
}

void stream_fuzz(const struct stream_target *target, const uint8_t *data, size_t size)
{
	struct kci_in in = { .data = data, .left = size };
	uint8_t policy = kci_in8(&in);
	bool read_only = policy & 1, has_image = policy & 2;
	int fds[CLIENTS] = { -1, -1 };
	struct kci_listener *listener;

	if (fake_configure(target->setting, read_only ? "read-only=yes" : "read-only=no",
			   policy & 4 ? "word-order=low-first" : "idle-timeout=30000",
			   "control-mode=2", has_image ? "node=5" : NULL, "input=5/2500:1,u8",
			   "input=5/2501:1,u64", "output=5/2540:1,i24=0", "output=5/2541:1,u16",
			   NULL))
		abort();
	listener = target->create();
	fake_start_closed();
	while (in.left) {
		const char *deeds;

		step(target, listener, fds, &in);
		deeds = fake_deeds();
		if (read_only &&
		    (strstr(deeds, "write") || strstr(deeds, "store") || strstr(deeds, "lss") ||
		     strstr(deeds, has_image ? "nmt 01" : "nmt")))
			abort();
	}
	kci_frontends_close(&fake.gateway);
	fake_close();
	for (int i = 0; i < CLIENTS; i++)
		if (fds[i] >= 0)
			close(fds[i]);
}
