// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Object Route Function, 0x3C31: a controller names an entry of any node, and
 * the gateway reads or writes it by SDO. One call runs at a time.
 */
#include <string.h>

#include "gateway/gateway.h"

#define TARGET_NODE_MASK 0x7f

static bool has_written(const struct kci_caller *caller, unsigned int field)
{
	return caller && caller->written & 1U << field;
}

static uint32_t target_of(const struct kci_route *route, const struct kci_caller *caller)
{
	return has_written(caller, KCO_GATEWAY_TARGET) ? caller->call.target : route->common.target;
}

int kci_route_check(const struct kci_route *route, const struct kci_caller *caller,
		    unsigned int field, uint32_t number)
{
	bool read_only = caller && caller->read_only;

	if (field == KCO_GATEWAY_TARGET && read_only && number & KCO_ROUTE_WRITE)
		return -EACCES;
	if (field != KCO_GATEWAY_CALL || number == KCO_ROUTE_CANCEL)
		return 0;
	if (number != KCO_ROUTE_EXECUTE)
		return -EINVAL;
	if (read_only && target_of(route, caller) & KCO_ROUTE_WRITE)
		return -EACCES;
	return route->job.queued ? -EBUSY : 0;
}

static size_t unpadded(const uint8_t *text, size_t size)
{
	while (size && !text[size - 1])
		size--;
	return size;
}

static void set_text(struct kci_call_data *data, const void *text, size_t size)
{
	memset(data->text, 0, sizeof(data->text));
	if (size)
		memcpy(data->text, text, size);
	data->text_size = size;
}

static void set_number(struct kci_call *call, unsigned int field, uint32_t number)
{
	if (field == KCO_GATEWAY_TARGET)
		call->target = number;
	else if (field == KCO_GATEWAY_LENGTH)
		call->length = number;
	else
		call->data.value = number;
}

void kci_route_set_number(struct kci_route *route, struct kci_caller *caller, unsigned int field,
			  uint32_t number)
{
	set_number(&route->common, field, number);
	if (caller) {
		set_number(&caller->call, field, number);
		caller->written |= 1U << field;
	}
}

void kci_route_set_text(struct kci_route *route, struct kci_caller *caller, const uint8_t *text,
			size_t size)
{
	size = unpadded(text, size);
	set_text(&route->common.data, text, size);
	if (caller) {
		set_text(&caller->call.data, text, size);
		caller->written |= 1U << KCO_GATEWAY_TEXT;
	}
}

const uint8_t *kci_field_written_text(const struct kci_gateway *gateway,
				      const struct kci_caller *caller)
{
	if (has_written(caller, KCO_GATEWAY_TEXT))
		return caller->call.data.text;
	return gateway->route.common.data.text;
}

/* A read replaces both value fields, so that an old value never passes for its answer. */
static void set_outcome(struct kci_call *call, uint32_t result, const void *data, size_t size)
{
	bool is_text = size > sizeof(call->answer.value);

	call->result = result;
	call->answer_size = 0;
	if (!call->was_read)
		return;
	call->answer.value = is_text ? 0 : kci_get_le(data, size);
	set_text(&call->answer, data, is_text ? size : 0);
	call->answer_size = unpadded(call->answer.text, call->answer.text_size);
	call->data = call->answer;
}

static void finish(struct kci_route *route, uint32_t result, const void *data, size_t size)
{
	set_outcome(&route->common, result, data, size);
	if (route->runner)
		set_outcome(&route->runner->call, result, data, size);
	route->runner = NULL;
}

static void transfer_done(struct kci_gateway *gateway, struct kci_job *job,
			  const struct kci_outcome *outcome)
{
	struct canopen_peer peer = { .node_id = job->transfer.node_id };
	bool *answered = &gateway->route.answered[peer.node_id];
	uint32_t result;

	if (outcome->error) {
		result = kci_result_of_errno(outcome->error);
	} else if (outcome->abort == CANOPEN_ABORT_TIMEOUT) {
		bool heard = !gateway->ops->peer(gateway->context, &peer);

		result = kci_result_of_silence(heard ? &peer : NULL, *answered);
	} else {
		result = kci_result_of_abort(outcome->abort, job->transfer.index);
		*answered = true;
	}
	finish(&gateway->route, result, outcome->data, outcome->size);
}

/* Put back what others have overwritten since @caller wrote it. */
static void restore(struct kci_call *common, const struct kci_caller *caller)
{
	if (has_written(caller, KCO_GATEWAY_TARGET))
		common->target = caller->call.target;
	if (has_written(caller, KCO_GATEWAY_LENGTH))
		common->length = caller->call.length;
	if (has_written(caller, KCO_GATEWAY_VALUE))
		common->data.value = caller->call.data.value;
	if (has_written(caller, KCO_GATEWAY_TEXT))
		set_text(&common->data, caller->call.data.text, caller->call.data.text_size);
}

/* Return: KCO_ROUTE_RUNNING, or why the transfer cannot start. */
static uint32_t prepare_transfer(struct kci_gateway *gateway, size_t text_max)
{
	struct kci_route *route = &gateway->route;
	struct kci_transfer *transfer = &route->job.transfer;
	const struct kci_call *call = &route->common;

	*transfer = (struct kci_transfer){
		.index = call->target >> 16,
		.sub = (uint8_t)(call->target >> 8),
		.node_id = call->target & TARGET_NODE_MASK,
		.size = KCO_GATEWAY_MAX_TEXT,
		.timeout_ms = route->timeout_ms,
	};
	if (!transfer->node_id)
		return KCO_ROUTE_NO_NODE;
	if (transfer->node_id == gateway->self.node_id)
		transfer->flags = CANOPEN_SDO_LOCAL;
	if (call->was_read)
		return KCO_ROUTE_RUNNING;

	if (transfer->flags && transfer->index == KCO_GATEWAY_ROUTE_INDEX)
		return KCO_ROUTE_ACTIVE;
	if (!call->length)
		return KCO_ROUTE_TOO_SHORT;
	if (call->length > text_max)
		return KCO_ROUTE_TOO_LONG;
	if (call->length > sizeof(call->data.value))
		memcpy(route->bytes, call->data.text, call->length);
	else
		kci_put_le(route->bytes, call->length, call->data.value);
	transfer->data = route->bytes;
	transfer->size = call->length;
	return KCO_ROUTE_RUNNING;
}

static void execute(struct kci_gateway *gateway, struct kci_caller *caller)
{
	struct kci_route *route = &gateway->route;
	struct kci_call *call = &route->common;
	uint32_t result;

	restore(call, caller);
	call->was_read = !(call->target & KCO_ROUTE_WRITE);
	set_outcome(call, KCO_ROUTE_RUNNING, NULL, 0);
	if (caller) {
		caller->call = *call;
		caller->called = true;
	}
	route->runner = caller;
	route->job.done = transfer_done;

	result = prepare_transfer(gateway, kci_field_size(caller, KCO_GATEWAY_TEXT));
	if (result == KCO_ROUTE_RUNNING)
		kci_job_submit(gateway, &route->job);
	else
		finish(route, result, NULL, 0);
}

/* A client that ends each of its calls with 0 must not hit the next client's. */
static bool may_cancel(const struct kci_route *route, const struct kci_caller *caller)
{
	return !caller || caller == route->runner || !(caller->called || caller->read_only);
}

void kci_route_command(struct kci_gateway *gateway, struct kci_caller *caller, uint8_t command)
{
	struct kci_route *route = &gateway->route;

	if (command == KCO_ROUTE_EXECUTE) {
		execute(gateway, caller);
	} else if (route->job.queued) {
		if (!may_cancel(route, caller))
			return;
		kci_job_cancel(gateway, &route->job);
		finish(route, KCO_ROUTE_CANCELLED, NULL, 0);
	}
	route->command = command;
}

void kci_caller_open(struct kci_gateway *gateway, struct kci_caller *caller)
{
	*caller = (struct kci_caller){
		.text_max = KCI_FIELDBUS_TEXT,
		.read_only = gateway->policy.read_only,
	};
}

void kci_caller_close(struct kci_gateway *gateway, const struct kci_caller *caller)
{
	if (gateway->route.runner == caller)
		gateway->route.runner = NULL;
}
