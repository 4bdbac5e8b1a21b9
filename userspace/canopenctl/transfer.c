// SPDX-License-Identifier: GPL-2.0-only
/* One SDO transfer, with its progress on stderr. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "command.h"
#include "device.h"

#define PROGRESS_MS 200

/* A node's transfers share their memory, so a read first asks for a modest part. */
#define VALUE_ROOM (64 << 10)
#define FILE_ROOM  (CANOPEN_MAX_TRANSFER_MEMORY / 4)

uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000 * NS_PER_MS + now.tv_nsec;
}

static void print_progress(size_t moved, size_t total, const char *unit, bool is_last)
{
	int end = is_last || !isatty(STDERR_FILENO) ? '\n' : '\r';

	if (total)
		fprintf(stderr, "%zu of %zu %s (%zu%%)%c", moved, total, unit, moved * 100 / total,
			end);
	else
		fprintf(stderr, "%zu %s%c", moved, unit, end);
}

bool progress_is_wanted(bool is_long)
{
	return option(OPT_PROGRESS) || (is_long && isatty(STDERR_FILENO));
}

void progress_pace(uint64_t *shown, size_t done, size_t total, const char *unit)
{
	if (done < total && now_ns() - *shown < PROGRESS_MS * NS_PER_MS)
		return;
	print_progress(done, total, unit, done == total);
	*shown = now_ns();
}

/* Return: the bytes moved, or -errno. */
static ssize_t finish(const struct device *device, uint16_t index, struct kco_transfer *transfer)
{
	bool report = !device->is_quiet &&
		      progress_is_wanted(option(OPT_FILE) || index == CO_OD_PROGRAM_DATA);
	size_t moved, total;

	for (;;) {
		bool is_over = kco_transfer_result(transfer) != -EINPROGRESS;

		must(kco_transfer_progress(transfer, &moved, &total));
		if (report && moved)
			print_progress(moved, total, "bytes", is_over);
		if (is_over)
			return kco_transfer_result(transfer);
		must(kco_node_wait(device->node, PROGRESS_MS));
	}
}

static int read_up_to(const struct device *device, unsigned int flags, struct value *value,
		      size_t room)
{
	struct kco_transfer *transfer;
	ssize_t size;

	transfer = kco_sdo_start_read(device->node, device->server, value->index, value->sub, room,
				      flags, NULL, NULL);
	if (!transfer)
		return -errno;
	size = finish(device, value->index, transfer);
	if (size >= 0) {
		value->data = memcpy(pool_add(malloc(size + 1)), kco_transfer_data(transfer), size);
		value->size = size;
	}
	kco_transfer_free(transfer);
	return size < 0 ? size : 0;
}

int transfer_read(const struct device *device, unsigned int flags, struct value *value)
{
	int err = read_up_to(device, flags, value, option(OPT_FILE) ? FILE_ROOM : VALUE_ROOM);

	if (is_abort(err, CANOPEN_ABORT_TOO_LONG))
		err = read_up_to(device, flags, value, CANOPEN_MAX_TRANSFER_MEMORY);
	return err;
}

int transfer_write(const struct device *device, unsigned int flags, const struct value *value)
{
	struct kco_transfer *transfer;
	ssize_t size;

	transfer = kco_sdo_start_write(device->node, device->server, value->index, value->sub,
				       value->data, value->size, flags, NULL, NULL);
	if (!transfer)
		return -errno;
	size = finish(device, value->index, transfer);
	kco_transfer_free(transfer);
	return size < 0 ? size : 0;
}
