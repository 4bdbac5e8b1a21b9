// SPDX-License-Identifier: GPL-2.0-only
/*
 * An application for a node made from selftests/data/canopenctl.eds. It takes only
 * even gains, counts the reads of 0x2011, and streams a blob larger than its entry.
 */
#include <err.h>
#include <stdio.h>
#include <string.h>

#include <kcanopen.h>

#define BLOB  0x2000
#define GAIN  0x2010
#define READS 0x2011

static char blob[100000];

static void read_blob(struct kco_node *node, struct kco_request *request, void *data)
{
	kco_request_reply(request, blob, sizeof(blob));
}

static void write_gain(struct kco_node *node, struct kco_request *request, void *data)
{
	uint64_t gain = kco_event_uint(kco_request_event(request));

	kco_request_abort(request, gain % 2 ? CANOPEN_ABORT_VALUE : 0);
}

static void read_reads(struct kco_node *node, struct kco_request *request, void *data)
{
	static uint64_t reads;

	kco_request_reply_uint(request, ++reads);
}

int main(int argc, char **argv)
{
	struct kco_node *node;

	if (argc != 2)
		errx(2, "usage: %s NODE", argv[0]);
	memset(blob, 'b', sizeof(blob));
	node = kco_node_open(argv[1], KCO_WRITER);
	if (!node || kco_node_attach(node, 0) ||
	    kco_node_claim(node, BLOB, 0, read_blob, NULL, NULL) ||
	    kco_node_claim(node, GAIN, 0, NULL, write_gain, NULL) ||
	    kco_node_claim(node, READS, 0, read_reads, NULL, NULL))
		errx(1, "%s", kco_error());
	puts("ready");
	fflush(stdout);
	kco_node_run(node, 0, NULL, NULL);
	kco_node_close(node);
	return 0;
}
