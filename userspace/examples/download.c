// SPDX-License-Identifier: GPL-2.0-only
/* Streams what a master writes to a DOMAIN into a file: download canopen0 1F50:1 image.bin */
#include <err.h>
#include <fcntl.h>
#include <kcanopen.h>
#include <stdio.h>
#include <unistd.h>

static void take_piece(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *event = kco_request_event(request);
	off_t offset = (off_t)event->offset;
	int fd = *(int *)data;
	bool failed;

	/* The master hears of success only once the last piece is on the disk. */
	failed = pwrite(fd, kco_request_data(request), event->size, offset) != (ssize_t)event->size;
	if (!failed && event->flags & CANOPEN_EVENT_LAST)
		failed = ftruncate(fd, offset + event->size) || fsync(fd);
	kco_request_abort(request, failed ? CANOPEN_ABORT_HARDWARE : 0);
}

int main(int argc, char **argv)
{
	struct kco_node *node;
	uint16_t index;
	uint8_t sub;
	int fd;

	if (argc != 4 || kco_parse_address(argv[2], &index, &sub))
		errx(2, "usage: download NODE ENTRY FILE");
	fd = open(argv[3], O_WRONLY | O_CREAT, 0666);
	if (fd < 0)
		err(1, "%s", argv[3]);
	node = kco_node_open(argv[1], KCO_WRITER);
	if (!node || kco_node_attach(node, 0) ||
	    kco_node_claim(node, index, sub, NULL, take_piece, &fd))
		errx(1, "%s", kco_error());

	printf("waiting for %04X:%02X\n", index, sub);
	fflush(stdout);
	kco_node_run(node, 0, NULL, NULL);
	errx(1, "%s", kco_error());
}
