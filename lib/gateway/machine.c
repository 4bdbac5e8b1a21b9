// SPDX-License-Identifier: LGPL-2.1-or-later
/* The fields of 0x3C31 and 0x3C32, as every front end sees them. */
#include <string.h>

#include "gateway/machine.h"

void kci_machine_init(struct kci_machine *machine, const struct kci_machine_ops *ops, void *context)
{
	*machine = (struct kci_machine){
		.ops = ops,
		.context = context,
		.route.timeout_ms = KCI_ROUTE_TIMEOUT_MS,
		.control.timeout_ms = KCI_CONTROLLER_TIMEOUT_MS,
	};
}

size_t kci_field_size(const struct kci_caller *caller, unsigned int field)
{
	switch (field) {
	case KCO_GATEWAY_TARGET:
	case KCO_GATEWAY_LENGTH:
	case KCO_GATEWAY_VALUE:
	case KCO_GATEWAY_RESULT:
	case KCO_GATEWAY_CONTROL_MODE:
	case KCO_GATEWAY_CONTROL_WORD:
		return sizeof(uint32_t);
	case KCO_GATEWAY_TEXT:
		return caller ? caller->text_max : KCO_GATEWAY_MAX_TEXT;
	case KCO_GATEWAY_CALL:
		return sizeof(uint8_t);
	default:
		return 0;
	}
}

static size_t read_text(const struct kci_call *call, uint8_t *data, size_t room)
{
	memcpy(data, call->text, room);
	return call->text_size < room ? call->text_size : room;
}

size_t kci_field_read(const struct kci_machine *machine, const struct kci_caller *caller,
		      unsigned int field, uint8_t *data)
{
	const struct kci_call *common = &machine->route.common;
	const struct kci_call *outcome = caller && caller->called ? &caller->call : common;
	size_t room = kci_field_size(caller, KCO_GATEWAY_TEXT);
	size_t size = kci_field_size(caller, field);
	const uint32_t numbers[] = {
		[KCO_GATEWAY_TARGET] = common->target,
		[KCO_GATEWAY_LENGTH] = common->length,
		[KCO_GATEWAY_VALUE] = outcome->value,
		[KCO_GATEWAY_RESULT] = outcome->answer_size > room ? KCO_ROUTE_TOO_LONG :
								     outcome->result,
		[KCO_GATEWAY_CALL] = machine->route.command,
		[KCO_GATEWAY_CONTROL_MODE] = machine->control.mode,
		[KCO_GATEWAY_CONTROL_WORD] = machine->control.word,
	};

	if (field == KCO_GATEWAY_TEXT)
		return read_text(outcome, data, room);
	if (size)
		kci_put_le(data, size, numbers[field]);
	return size;
}

static uint32_t number_of(unsigned int field, const uint8_t *data, size_t size)
{
	return field == KCO_GATEWAY_TEXT ? 0 : kci_get_le(data, size);
}

int kci_field_check(const struct kci_machine *machine, const struct kci_caller *caller,
		    unsigned int field, const uint8_t *data, size_t size)
{
	size_t full = kci_field_size(caller, field);
	uint32_t number;

	if (!full || field == KCO_GATEWAY_RESULT)
		return -EROFS;
	if (caller && caller->read_only && field != KCO_GATEWAY_TARGET && field != KCO_GATEWAY_CALL)
		return -EACCES;
	if (size > full)
		return -EMSGSIZE;
	if (size < full && field != KCO_GATEWAY_TEXT)
		return -ENODATA;

	number = number_of(field, data, size);
	switch (field) {
	case KCO_GATEWAY_CONTROL_MODE:
		return kci_control_check_mode(number);
	case KCO_GATEWAY_CONTROL_WORD:
		/* The next cyclic word would count as a change, and repeat its command. */
		return machine->control.cyclic ? -EBUSY : kci_control_check_word(number);
	default:
		return kci_route_check(&machine->route, caller, field, number);
	}
}

int kci_field_write(struct kci_machine *machine, struct kci_caller *caller, unsigned int field,
		    const uint8_t *data, size_t size)
{
	int err = kci_field_check(machine, caller, field, data, size);

	if (err)
		return err;

	switch (field) {
	case KCO_GATEWAY_CONTROL_MODE:
		return kci_control_set_mode(machine, number_of(field, data, size));
	case KCO_GATEWAY_CONTROL_WORD:
		return kci_control_set_word(machine, number_of(field, data, size));
	case KCO_GATEWAY_CALL:
		kci_route_command(machine, caller, data[0]);
		return 0;
	default:
		kci_route_set(&machine->route, caller, field, data, size);
		return 0;
	}
}
