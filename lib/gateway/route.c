// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Object Route Function, 0x3C31: a controller names an entry of any node, and
 * the gateway reads or writes it by SDO. One call runs at a time.
 */
#include <string.h>

#include "gateway/machine.h"

#define TARGET_NODE_MASK 0x7f

static uint16_t target_index(uint32_t target)
{
	return target >> 16;
}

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
	return route->running ? -EBUSY : 0;
}

static size_t unpadded(const uint8_t *text, size_t size)
{
	while (size && !text[size - 1])
		size--;
	return size;
}

static void set_text(struct kci_call *call, const void *data, size_t size)
{
	memset(call->text, 0, sizeof(call->text));
	if (size)
		memcpy(call->text, data, size);
	call->text_size = size;
}

static void set_field(struct kci_call *call, unsigned int field, const uint8_t *data, size_t size)
{
	if (field == KCO_GATEWAY_TARGET)
		call->target = kci_get_le(data, size);
	else if (field == KCO_GATEWAY_LENGTH)
		call->length = kci_get_le(data, size);
	else if (field == KCO_GATEWAY_VALUE)
		call->value = kci_get_le(data, size);
	else
		set_text(call, data, size);
}

void kci_route_set(struct kci_route *route, struct kci_caller *caller, unsigned int field,
		   const uint8_t *data, size_t size)
{
	if (field == KCO_GATEWAY_TEXT)
		size = unpadded(data, size);

	set_field(&route->common, field, data, size);
	if (caller) {
		set_field(&caller->call, field, data, size);
		caller->written |= 1U << field;
	}
}

/* A read replaces both value fields, so that an old value never passes for its answer. */
static void set_outcome(struct kci_call *call, bool read, uint32_t result, const void *data,
			size_t size)
{
	bool is_text = size > sizeof(call->value);

	call->result = result;
	call->answer_size = 0;
	if (read) {
		call->value = is_text ? 0 : kci_get_le(data, size);
		set_text(call, data, is_text ? size : 0);
		call->answer_size = unpadded(call->text, call->text_size);
	}
}

static void finish(struct kci_route *route, uint32_t result, const void *data, size_t size)
{
	bool read = !(route->running_target & KCO_ROUTE_WRITE);

	set_outcome(&route->common, read, result, data, size);
	if (route->runner)
		set_outcome(&route->runner->call, read, result, data, size);
	route->running = false;
	route->runner = NULL;
}

/* Put back what others have overwritten since @caller wrote it. */
static void restore(struct kci_call *common, const struct kci_caller *caller)
{
	if (has_written(caller, KCO_GATEWAY_TARGET))
		common->target = caller->call.target;
	if (has_written(caller, KCO_GATEWAY_LENGTH))
		common->length = caller->call.length;
	if (has_written(caller, KCO_GATEWAY_VALUE))
		common->value = caller->call.value;
	if (has_written(caller, KCO_GATEWAY_TEXT))
		set_text(common, caller->call.text, caller->call.text_size);
}

/* Return: KCO_ROUTE_RUNNING, or why the transfer cannot start. */
static uint32_t start_transfer(struct kci_machine *machine, size_t text_max)
{
	const struct kci_call *call = &machine->route.common;
	struct kci_transfer transfer = {
		.index = target_index(call->target),
		.sub = (uint8_t)(call->target >> 8),
		.node_id = call->target & TARGET_NODE_MASK,
		.size = KCO_GATEWAY_MAX_TEXT,
		.timeout_ms = machine->route.timeout_ms,
	};
	uint8_t number[sizeof(call->value)];
	struct kci_self self;
	int err;

	if (!transfer.node_id)
		return KCO_ROUTE_NO_NODE;
	machine->ops->self(machine->context, &self);
	transfer.local = transfer.node_id == self.node_id;

	if (call->target & KCO_ROUTE_WRITE) {
		if (transfer.local && transfer.index == KCO_GATEWAY_ROUTE_INDEX)
			return KCO_ROUTE_ACTIVE;
		if (!call->length)
			return KCO_ROUTE_TOO_SHORT;
		if (call->length > text_max)
			return KCO_ROUTE_TOO_LONG;
		kci_put_le(number, sizeof(number), call->value);
		transfer.size = call->length;
		transfer.data = call->length > sizeof(number) ? call->text : number;
	}

	err = machine->ops->start(machine->context, &transfer);
	return err ? kci_result_of_errno(err) : KCO_ROUTE_RUNNING;
}

static void execute(struct kci_machine *machine, struct kci_caller *caller)
{
	struct kci_route *route = &machine->route;
	struct kci_call *call = &route->common;
	uint32_t result;

	restore(call, caller);
	set_outcome(call, !(call->target & KCO_ROUTE_WRITE), KCO_ROUTE_RUNNING, NULL, 0);
	if (caller) {
		caller->call = *call;
		caller->called = true;
	}
	route->running = true;
	route->running_target = call->target;
	route->runner = caller;

	result = start_transfer(machine, kci_field_size(caller, KCO_GATEWAY_TEXT));
	if (result != KCO_ROUTE_RUNNING)
		finish(route, result, NULL, 0);
}

/* A client that ends each of its calls with 0 must not hit the next client's. */
static bool may_cancel(const struct kci_route *route, const struct kci_caller *caller)
{
	return !caller || caller == route->runner || !(caller->called || caller->read_only);
}

void kci_route_command(struct kci_machine *machine, struct kci_caller *caller, uint8_t command)
{
	struct kci_route *route = &machine->route;

	if (command == KCO_ROUTE_EXECUTE) {
		execute(machine, caller);
	} else if (route->running) {
		if (!may_cancel(route, caller))
			return;
		machine->ops->cancel(machine->context);
		finish(route, KCO_ROUTE_CANCELLED, NULL, 0);
	}
	route->command = command;
}

void kci_route_done(struct kci_machine *machine, uint32_t abort, const void *data, size_t size)
{
	struct kci_route *route = &machine->route;
	struct canopen_peer peer = { .node_id = route->running_target & TARGET_NODE_MASK };
	bool *answered = &route->answered[peer.node_id];
	uint32_t result;

	if (!route->running)
		return;

	if (abort == CANOPEN_ABORT_TIMEOUT) {
		bool heard = !machine->ops->peer(machine->context, &peer);

		result = kci_result_of_silence(heard ? &peer : NULL, *answered);
	} else {
		result = kci_result_of_abort(abort, target_index(route->running_target));
		*answered = true;
	}
	finish(route, result, data, abort ? 0 : size);
}

void kci_route_forget(struct kci_route *route, const struct kci_caller *caller)
{
	if (route->runner == caller)
		route->runner = NULL;
}
