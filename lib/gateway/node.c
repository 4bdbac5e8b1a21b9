// SPDX-License-Identifier: LGPL-2.1-or-later
/* What the state machine asks of the node. */
#include <time.h>

#include <kcanopen.h>

#include "gateway/gateway.h"

#define INDEX_IDENTITY	     0x1018
#define SUB_SERIAL	     4
#define EMCY_CONTROLLER_LOST 0x8100

static struct kco_node *node_of(const struct kci_gateway *gateway)
{
	return kco_device_node(gateway->dev);
}

static uint64_t node_now(void *context)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return KCI_NS_PER_MS * 1000 * time.tv_sec + time.tv_nsec;
}

static void node_self(void *context, struct kci_self *self)
{
	struct kci_gateway *gateway = context;
	int namur = kco_burkert_status(gateway->dev);
	struct canopen_status status = {};

	kco_node_status(node_of(gateway), &status);
	self->node_id = status.node_id;
	self->state = status.state;
	self->namur = namur < 0 ? KCO_NAMUR_FAILURE : namur;
}

static uint32_t node_serial(void *context)
{
	uint64_t serial = 0;

	kco_node_get_uint(node_of(context), INDEX_IDENTITY, SUB_SERIAL, &serial);
	return serial;
}

static int node_peer(void *context, struct canopen_peer *peer)
{
	return kco_node_peer(node_of(context), peer->node_id, peer);
}

static void node_cancel(void *context)
{
	struct kci_gateway *gateway = context;

	if (gateway->transfer)
		kco_transfer_free(gateway->transfer);
	gateway->transfer = NULL;
}

static void transfer_done(struct kco_node *node, struct kco_transfer *transfer, void *context)
{
	struct kci_gateway *gateway = context;
	ssize_t size = kco_transfer_result(transfer);
	const void *data = kco_transfer_data(transfer);
	uint32_t abort = 0;

	if (size < 0)
		abort = size == -EREMOTEIO ? kco_abort_code() : CANOPEN_ABORT_GENERAL;
	kci_route_done(&gateway->machine, abort, data, data ? size : 0);
	node_cancel(gateway);
}

static int node_start(void *context, const struct kci_transfer *t)
{
	struct kci_gateway *gateway = context;
	struct kco_node *node = node_of(gateway);
	unsigned int flags = t->local ? CANOPEN_SDO_LOCAL : 0;
	int err;

	kco_sdo_set_timeout(node, t->timeout_ms);
	if (t->data)
		gateway->transfer = kco_sdo_start_write(node, t->node_id, t->index, t->sub, t->data,
							t->size, flags, transfer_done, gateway);
	else
		gateway->transfer = kco_sdo_start_read(node, t->node_id, t->index, t->sub, t->size,
						       flags, transfer_done, gateway);
	err = gateway->transfer ? 0 : -errno;
	/* The application shares the handle. */
	kco_sdo_set_timeout(node, 0);
	return err;
}

static int node_nmt(void *context, unsigned int command, unsigned int node_id)
{
	if (node_id == KCI_NMT_SELF)
		return kco_nmt_local(node_of(context), command);
	return kco_nmt_send(node_of(context), command, node_id);
}

static int node_store_mode(void *context, uint32_t mode)
{
	struct kci_gateway *gateway = context;
	uint8_t bytes[sizeof(mode)];
	int err;

	kci_put_le(bytes, sizeof(bytes), mode);
	err = kci_store_value(gateway->dev, KCO_GATEWAY_CONTROL_INDEX, KCI_SUB_CONTROL_MODE, bytes,
			      sizeof(bytes));
	if (err)
		return err;
	return kco_node_set_uint(node_of(gateway), KCO_GATEWAY_CONTROL_INDEX, KCI_SUB_CONTROL_MODE,
				 mode);
}

static void node_log(void *context, const char *message)
{
	struct kci_gateway *gateway = context;

	kci_log(gateway->dev, LOG_WARNING, "%s", message);
}

static void node_report(void *context, unsigned int status)
{
	struct kci_gateway *gateway = context;

	if (status & KCO_GATEWAY_CONNECTED)
		kci_log(gateway->dev, LOG_INFO, "a controller is connected");
	else
		kci_log(gateway->dev, LOG_WARNING, "the controller is lost");

	if (!(status & KCO_GATEWAY_FAILURE))
		kco_burkert_clear(gateway->dev, EMCY_CONTROLLER_LOST);
	else if (kco_burkert_raise(gateway->dev, EMCY_CONTROLLER_LOST, KCO_NAMUR_FAILURE,
				   "Connection to the controller lost"))
		node_log(gateway, kco_error());

	if (gateway->on_status)
		gateway->on_status(gateway->dev, status, gateway->on_status_data);
}

const struct kci_machine_ops kci_gateway_node_ops = {
	.now = node_now,
	.self = node_self,
	.serial = node_serial,
	.peer = node_peer,
	.start = node_start,
	.cancel = node_cancel,
	.nmt = node_nmt,
	.store_mode = node_store_mode,
	.report = node_report,
	.log = node_log,
};
