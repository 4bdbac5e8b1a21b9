// SPDX-License-Identifier: GPL-2.0-only
/*
 * watch: the PDOs of another device. A node receives only the PDOs that it maps,
 * so they are taken from a raw socket, which changes nothing on the bus.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/can.h>
#include <linux/can/raw.h>

#include "command.h"
#include "stream.h"

struct watch {
	struct device device;
	struct pdo *pdos;
	size_t count;
	int socket;
	uint32_t dropped;
};

static canid_t frame_id(const struct pdo *pdo)
{
	return pdo->can_id | (pdo->extended ? CAN_EFF_FLAG : 0);
}

static void keep_valid_pdos(struct watch *watch)
{
	size_t count = 0;

	for (size_t i = 0; i < watch->count; i++)
		if (watch->pdos[i].valid)
			watch->pdos[count++] = watch->pdos[i];
	watch->count = count;
	if (!count)
		die("%s has no PDO that is switched on; clear bit 31 of a COB-ID, as in 1800:1",
		    watch->device.name);
}

static void open_socket(struct watch *watch)
{
	struct can_filter *filters = pool_add(calloc(watch->count, sizeof(*filters)));
	struct sockaddr_can address = { .can_family = AF_CAN };
	int fd = socket(PF_CAN, SOCK_RAW | SOCK_CLOEXEC, CAN_RAW);
	int on = 1;

	for (size_t i = 0; i < watch->count; i++) {
		filters[i].can_id = frame_id(&watch->pdos[i]);
		filters[i].can_mask = CAN_EFF_FLAG | CAN_RTR_FLAG | CAN_EFF_MASK;
	}
	address.can_ifindex = node_status(watch->device.node).ifindex;
	/* With more PDOs than a socket has filters, it takes every frame. */
	if (fd < 0 ||
	    (watch->count <= CAN_RAW_FILTER_MAX &&
	     setsockopt(fd, SOL_CAN_RAW, CAN_RAW_FILTER, filters,
			watch->count * sizeof(*filters))) ||
	    setsockopt(fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof(on)) ||
	    bind(fd, (struct sockaddr *)&address, sizeof(address)))
		die("cannot listen to the bus: %s; is the module can-raw there?", strerror(errno));
	watch->socket = fd;
}

static void report_drops(struct watch *watch, struct msghdr *message)
{
	struct cmsghdr *control = CMSG_FIRSTHDR(message);
	struct line line;
	uint32_t dropped;

	if (!control || control->cmsg_type != SO_RXQ_OVFL)
		return;
	memcpy(&dropped, CMSG_DATA(control), sizeof(dropped));
	if (dropped == watch->dropped)
		return;
	line = line_begin("gap", now_ns());
	line_gap(&line, dropped - watch->dropped);
	line_end(&line);
	watch->dropped = dropped;
}

static void receive(struct watch *watch)
{
	union {
		struct cmsghdr header;
		char room[CMSG_SPACE(sizeof(uint32_t))];
	} control;
	struct can_frame frame;
	struct msghdr message = {
		.msg_iov = &(struct iovec){ &frame, sizeof(frame) },
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	if (recvmsg(watch->socket, &message, 0) < 0)
		die("cannot listen to the bus any longer: %s", strerror(errno));
	report_drops(watch, &message);
	for (size_t i = 0; i < watch->count; i++) {
		const struct pdo *pdo = &watch->pdos[i];
		struct line line;

		if (frame.can_id != frame_id(pdo) || frame.len > PDO_BYTES)
			continue;
		line = line_begin(pdo->transmit ? "tpdo" : "rpdo", now_ns());
		line_add_frame(&line, &watch->device, pdo, frame.data, frame.len);
		line_end(&line);
	}
}

static void announce(const struct watch *watch)
{
	struct line line = line_begin("listening", now_ns());
	const char *names = NULL;

	for (size_t i = 0; i < watch->count; i++)
		names = pool_join(names, ", ", pdo_name(&watch->pdos[i]));
	line_say(&line, "%s has %s, which flow while it is operational", watch->device.name, names);
	json_put_number(line.object, "id", watch->device.server);
	stream_begin(&line);
}

static void run(const struct command *command, char **words)
{
	unsigned int id = parse_node_id(words[1], false);
	struct watch watch = {};

	stream_prepare();
	watch.device = device_remote(via_open(words[0]), id);
	watch.pdos = pdo_read_all(&watch.device, &watch.count);
	keep_valid_pdos(&watch);
	open_socket(&watch);
	announce(&watch);
	while (stream_wait(watch.socket)) {
		size_t mark = pool_mark();

		receive(&watch);
		pool_release(mark);
	}
	close(watch.socket);
}

const struct command watch_command[] = {
	{
		.name = "watch",
		.usage = "VIA ID",
		.min = 2,
		.max = 2,
		.summary = "Print a device's PDOs, decoded",
		.text = "The mappings are read from the device once, at the start.",
		.options = OPTIONS({ OPT_EDS, "the device's EDS, for names and types" },
				   { OPT_COUNT, COUNT_HELP }, { OPT_DURATION, DURATION_HELP },
				   { OPT_HEX, "print integers in hexadecimal" }),
		.examples = "watch can0 9\nwatch can0 9 --eds valve.eds --count 10",
		.run = run,
	},
	{},
};
