// SPDX-License-Identifier: LGPL-2.1-or-later
/* The SDO client. The kernel runs each transfer whole, and tells of its end. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "handle.h"

#define CLIENT_FLAGS (CANOPEN_SDO_BLOCK | CANOPEN_SDO_CHANNEL | CANOPEN_SDO_LOCAL)
#define TITLE_SIZE   64

/**
 * struct kco_transfer - one read or write
 * @link: in the handle's list
 * @node: that handle
 * @sdo: as it was started, with its ID
 * @status: -EINPROGRESS, then 0 or -errno
 * @abort: the code behind -EREMOTEIO
 * @moved: bytes, once it has ended
 * @value: what was read
 * @done: called at the end
 * @data: for @done
 */
struct kco_transfer {
	LIST_ENTRY(kco_transfer) link;
	struct kco_node *node;
	struct canopen_sdo sdo;
	int status;
	uint32_t abort;
	size_t moved;
	uint8_t *value;
	kco_transfer_fn *done;
	void *data;
};

void kco_sdo_set_timeout(struct kco_node *node, unsigned int ms)
{
	node->sdo_timeout_ms = ms;
}

static int failure(struct kco_node *node, const struct canopen_sdo *sdo, int err, uint32_t abort)
{
	char title[TITLE_SIZE];
	int length = snprintf(title, sizeof(title), "cannot %s %04X:%02X",
			      sdo->flags & CANOPEN_SDO_WRITE ? "write" : "read", sdo->index,
			      sdo->sub);

	if (sdo->flags & CANOPEN_SDO_CHANNEL)
		snprintf(title + length, sizeof(title) - length, " on channel %04X",
			 CO_OD_CLIENT_FIRST + sdo->server);
	else if (!(sdo->flags & CANOPEN_SDO_LOCAL))
		snprintf(title + length, sizeof(title) - length, " of node %u", sdo->server);

	switch (-err) {
	case EREMOTEIO:
		return kci_abort_fail(node, abort, "%s", title);
	case EBUSY:
		return kci_fail(err, "%s: %s: another transfer with that server is running",
				node->name, title);
	case ENOSPC:
		return kci_fail(err, "%s: %s: a node's transfers are limited to %d and to 16 MiB",
				node->name, title, CANOPEN_MAX_TRANSFERS);
	case ENOENT:
		return kci_fail(err, "%s: %s: the channel is missing or not valid", node->name,
				title);
	default:
		return kci_node_fail(node, err, "%s", title);
	}
}

static int check(struct kco_node *node, unsigned int server, unsigned int flags)
{
	if (flags & ~CLIENT_FLAGS)
		return kci_fail(EINVAL, "%s: 0x%x are not flags of an SDO transfer", node->name,
				flags & ~CLIENT_FLAGS);
	if (flags & CANOPEN_SDO_LOCAL)
		return 0;
	if (server > CANOPEN_MAX_BUS_NODES || (!server && !(flags & CANOPEN_SDO_CHANNEL)))
		return kci_fail(EINVAL, "%s: %u is not %s", node->name, server,
				flags & CANOPEN_SDO_CHANNEL ? "a channel from 0 to 127" :
							      "a node-ID from 1 to 127");
	return 0;
}

/* @sdo has the entry, the direction and the data. */
static struct kco_transfer *start(struct kco_node *node, struct canopen_sdo sdo,
				  unsigned int server, size_t size, unsigned int flags,
				  kco_transfer_fn *done, void *data)
{
	struct kco_transfer *transfer;
	int err = check(node, server, flags);

	if (err)
		return NULL;
	sdo.size = size > UINT32_MAX ? UINT32_MAX : size;
	sdo.flags |= flags;
	sdo.server = flags & CANOPEN_SDO_LOCAL ? 0 : server;
	sdo.timeout_ms = node->sdo_timeout_ms;

	transfer = malloc(sizeof(*transfer));
	err = transfer ? kci_ioctl(node, CANOPEN_IOC_SDO_START, &sdo) : -ENOMEM;
	if (err) {
		free(transfer);
		failure(node, &sdo, err, 0);
		return NULL;
	}
	*transfer = (struct kco_transfer){
		.node = node,
		.sdo = sdo,
		.status = -EINPROGRESS,
		.done = done,
		.data = data,
	};
	LIST_INSERT_HEAD(&node->transfers, transfer, link);
	return transfer;
}

struct kco_transfer *kco_sdo_start_read(struct kco_node *node, unsigned int server, uint16_t index,
					uint8_t sub, size_t size, unsigned int flags,
					kco_transfer_fn *done, void *data)
{
	struct canopen_sdo sdo = { .index = index, .sub = sub };

	return start(node, sdo, server, size, flags, done, data);
}

struct kco_transfer *kco_sdo_start_write(struct kco_node *node, unsigned int server, uint16_t index,
					 uint8_t sub, const void *value, size_t size,
					 unsigned int flags, kco_transfer_fn *done, void *data)
{
	struct canopen_sdo sdo = {
		.data = (uintptr_t)value,
		.flags = CANOPEN_SDO_WRITE,
		.index = index,
		.sub = sub,
	};

	return start(node, sdo, server, size, flags, done, data);
}

static void cancel(struct kco_transfer *transfer)
{
	struct canopen_sdo arg = { .id = transfer->sdo.id };

	kci_ioctl(transfer->node, CANOPEN_IOC_SDO_CANCEL, &arg);
}

static int fetch_value(struct kco_transfer *transfer)
{
	struct canopen_sdo arg = { .id = transfer->sdo.id, .size = transfer->moved };

	transfer->value = calloc(1, transfer->moved + 1);
	if (!transfer->value)
		return -ENOMEM;
	arg.data = (uintptr_t)transfer->value;
	return kci_ioctl(transfer->node, CANOPEN_IOC_SDO_RESULT, &arg);
}

/* Take the outcome, and free the kernel's side: fetching a value does that too. */
static int collect(struct kco_transfer *transfer, const struct canopen_event *event)
{
	bool read = !(transfer->sdo.flags & CANOPEN_SDO_WRITE);
	int err = event->code ? -EREMOTEIO : 0;

	transfer->moved = event->size;
	transfer->abort = event->code;
	if (read && !err)
		err = fetch_value(transfer);
	if (!read || err)
		cancel(transfer);
	return err;
}

void kci_transfer_done(struct kco_node *node, const struct canopen_event *event)
{
	struct kco_transfer *transfer;

	LIST_FOREACH(transfer, &node->transfers, link) {
		if (transfer->status != -EINPROGRESS || transfer->sdo.id != event->id)
			continue;
		transfer->status = collect(transfer, event);
		if (transfer->done)
			transfer->done(node, transfer, transfer->data);
		return;
	}
}

int kco_transfer_progress(struct kco_transfer *transfer, size_t *moved, size_t *total)
{
	struct canopen_sdo arg = { .id = transfer->sdo.id };
	int err;

	if (transfer->status != -EINPROGRESS) {
		*moved = transfer->moved;
		*total = transfer->status ? 0 : transfer->moved;
		return 0;
	}
	err = kci_ioctl(transfer->node, CANOPEN_IOC_SDO_RESULT, &arg);
	if (err && err != -EINPROGRESS)
		return failure(transfer->node, &transfer->sdo, err, 0);
	*moved = arg.size;
	*total = arg.total;
	return 0;
}

ssize_t kco_transfer_result(const struct kco_transfer *transfer)
{
	if (transfer->status)
		return failure(transfer->node, &transfer->sdo, transfer->status, transfer->abort);
	return (ssize_t)transfer->moved;
}

const void *kco_transfer_data(const struct kco_transfer *transfer)
{
	return transfer->status ? NULL : transfer->value;
}

void kco_transfer_free(struct kco_transfer *transfer)
{
	int saved = errno;

	if (!transfer)
		return;
	if (transfer->status == -EINPROGRESS)
		cancel(transfer);
	LIST_REMOVE(transfer, link);
	free(transfer->value);
	free(transfer);
	errno = saved;
}

void kci_transfers_release(struct kco_node *node)
{
	struct kco_transfer *transfer, *next;

	for (transfer = LIST_FIRST(&node->transfers); transfer; transfer = next) {
		next = LIST_NEXT(transfer, link);
		kco_transfer_free(transfer);
	}
}

/* Wait for a transfer and free it. What it read goes to @value. */
static ssize_t complete(struct kco_transfer *transfer, void *value)
{
	ssize_t result = 0;

	if (!transfer)
		return -errno;
	while (result >= 0 && transfer->status == -EINPROGRESS)
		result = kci_wait_until(transfer->node, KCI_NEVER);
	if (result >= 0)
		result = kco_transfer_result(transfer);
	if (result > 0 && value && transfer->value)
		memcpy(value, transfer->value, result);
	kco_transfer_free(transfer);
	return result;
}

ssize_t kco_sdo_read(struct kco_node *node, unsigned int server, uint16_t index, uint8_t sub,
		     void *value, size_t size, unsigned int flags)
{
	return complete(kco_sdo_start_read(node, server, index, sub, size, flags, NULL, NULL),
			value);
}

int kco_sdo_write(struct kco_node *node, unsigned int server, uint16_t index, uint8_t sub,
		  const void *value, size_t size, unsigned int flags)
{
	ssize_t result = complete(kco_sdo_start_write(node, server, index, sub, value, size, flags,
						      NULL, NULL),
				  NULL);

	return result < 0 ? (int)result : 0;
}
