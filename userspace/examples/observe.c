// SPDX-License-Identifier: GPL-2.0-only
/* Prints the writes to a node's entries, from a poll loop of its own: observe canopen0 */
#include <err.h>
#include <inttypes.h>
#include <kcanopen.h>
#include <poll.h>
#include <stdio.h>

static void print_write(struct kco_node *node, const struct canopen_event *event, void *data)
{
	printf("%04X:%02X = 0x%" PRIX64 "\n", event->index, event->sub, kco_event_uint(event));
}

static void print_gap(struct kco_node *node, const struct canopen_event *event, void *data)
{
	printf("%u events lost\n", event->size);
}

int main(int argc, char **argv)
{
	struct pollfd ready = { .events = POLLIN };
	struct kco_node *node;

	if (argc != 2)
		errx(2, "usage: observe NODE");
	node = kco_node_open(argv[1], KCO_OBSERVER);
	if (!node || !kco_node_on_write(node, KCO_ANY, KCO_ANY, print_write, NULL) ||
	    !kco_node_listen(node, KCO_EVENT(KCO_EVENT_GAP), print_gap, NULL))
		errx(1, "%s", kco_error());

	printf("observing %s\n", kco_node_name(node));
	ready.fd = kco_node_fd(node);
	while (!fflush(stdout) && poll(&ready, 1, -1) >= 0)
		if (kco_node_dispatch(node) < 0)
			errx(1, "%s", kco_error());
	err(1, "cannot go on");
}
