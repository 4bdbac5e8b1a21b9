// SPDX-License-Identifier: LGPL-2.1-or-later
/* The fields of 0x3C31 and 0x3C32, as every front end sees them. */
#include <string.h>

#include "gateway/gateway.h"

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

size_t kci_field_read(const struct kci_gateway *gateway, const struct kci_caller *caller,
		      unsigned int field, uint8_t *data, enum kci_byte_order order)
{
	const struct kci_call *common = &gateway->route.common;
	const struct kci_call *outcome = caller && caller->called ? &caller->call : common;
	const struct kci_call_data *shown = outcome->was_read ? &outcome->answer : &outcome->data;
	size_t room = kci_field_size(caller, KCO_GATEWAY_TEXT);
	size_t size = kci_field_size(caller, field);
	const uint32_t numbers[] = {
		[KCO_GATEWAY_TARGET] = common->target,
		[KCO_GATEWAY_LENGTH] = common->length,
		[KCO_GATEWAY_VALUE] = shown->value,
		[KCO_GATEWAY_RESULT] = outcome->answer_size > room ? KCO_ROUTE_TOO_LONG :
								     outcome->result,
		[KCO_GATEWAY_CALL] = gateway->route.command,
		[KCO_GATEWAY_CONTROL_MODE] = gateway->control.mode,
		[KCO_GATEWAY_CONTROL_WORD] = gateway->control.word,
	};

	if (field == KCO_GATEWAY_TEXT) {
		memcpy(data, shown->text, room);
		return shown->text_size < room ? shown->text_size : room;
	}
	if (size)
		kci_put_ordered(data, size, order, numbers[field]);
	return size;
}

int kci_field_check(const struct kci_gateway *gateway, const struct kci_caller *caller,
		    unsigned int field, const uint8_t *data, size_t size, enum kci_byte_order order)
{
	const struct kci_frontend *owner = gateway->controllers.owner;
	size_t full = kci_field_size(caller, field);
	uint32_t number;

	if (!full || field == KCO_GATEWAY_RESULT)
		return -EROFS;
	if (caller && caller->read_only && field != KCO_GATEWAY_TARGET && field != KCO_GATEWAY_CALL)
		return -EACCES;
	if (size > full)
		return -EMSGSIZE;
	if (field == KCO_GATEWAY_TEXT)
		return 0;
	if (size < full)
		return -ENODATA;

	number = kci_get_ordered(data, size, order);
	switch (field) {
	case KCO_GATEWAY_CONTROL_MODE:
		return kci_control_check_mode(number);
	case KCO_GATEWAY_CONTROL_WORD:
		if (kci_control_check_word(number))
			return -EINVAL;
		/* The next cyclic word would count as a change, and repeat its command. */
		return owner && owner->controller != KCI_CONTROLLER_ABSENT ? -EBUSY : 0;
	default:
		return kci_route_check(&gateway->route, caller, field, number);
	}
}

int kci_field_write(struct kci_gateway *gateway, struct kci_caller *caller, unsigned int field,
		    const uint8_t *data, size_t size, enum kci_byte_order order)
{
	int err = kci_field_check(gateway, caller, field, data, size, order);

	if (err)
		return err;

	switch (field) {
	case KCO_GATEWAY_CONTROL_MODE:
		return kci_control_set_mode(gateway, kci_get_ordered(data, size, order));
	case KCO_GATEWAY_CONTROL_WORD:
		return kci_control_set_word(gateway, kci_get_ordered(data, size, order));
	case KCO_GATEWAY_CALL:
		kci_route_command(gateway, caller, data[0]);
		return 0;
	case KCO_GATEWAY_TEXT:
		kci_route_set_text(&gateway->route, caller, data, size);
		return 0;
	default:
		kci_route_set_number(&gateway->route, caller, field,
				     kci_get_ordered(data, size, order));
		return 0;
	}
}

uint32_t kci_field_abort(int err)
{
	switch (-err) {
	case 0:
		return 0;
	case EROFS:
	case EACCES:
		return CANOPEN_ABORT_READ_ONLY;
	case ENODATA:
		return CANOPEN_ABORT_TOO_SHORT;
	case EMSGSIZE:
		return CANOPEN_ABORT_TOO_LONG;
	case EINVAL:
		return CANOPEN_ABORT_VALUE;
	case EBUSY:
		return CANOPEN_ABORT_STATE;
	default:
		return CANOPEN_ABORT_APPLICATION;
	}
}
