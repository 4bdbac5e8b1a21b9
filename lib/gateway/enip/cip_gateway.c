// SPDX-License-Identifier: LGPL-2.1-or-later
/* Class 0xC7: the route function, Control Mode and Control Word, an instance for each field. */
#include "gateway/enip/cip.h"

static uint8_t get_field(struct kci_cip_message *message, unsigned int field)
{
	const struct kci_caller *caller = &message->client->caller;
	uint8_t data[KCI_FIELDBUS_TEXT];

	kci_field_read(kci_enip_gateway(message->enip), caller, field, data, KCI_LITTLE_ENDIAN);
	kci_out_bytes(&message->reply, data, kci_field_size(caller, field));
	return CIP_SUCCESS;
}

uint8_t kci_cip_field_status(const struct kci_client *client, int err)
{
	switch (-err) {
	case 0:
		return CIP_SUCCESS;
	case EROFS:
		return CIP_NOT_SETTABLE;
	case EACCES:
		kci_client_refused(client, "the gateway is read-only");
		return CIP_NO_PRIVILEGE;
	case ENODATA:
		return CIP_TOO_LITTLE_DATA;
	case EMSGSIZE:
		return CIP_TOO_MUCH_DATA;
	case EINVAL:
		return CIP_BAD_VALUE;
	case EBUSY:
		return CIP_OBJECT_STATE;
	default:
		return CIP_DEVICE_STATE;
	}
}

static uint8_t set_field(struct kci_cip_message *message, unsigned int field)
{
	struct kci_caller *caller = &message->client->caller;
	struct kci_in data = kci_cip_set_data(message, kci_field_size(caller, field));
	int err = kci_field_write(kci_enip_gateway(message->enip), caller, field, data.data,
				  data.left, KCI_LITTLE_ENDIAN);

	return kci_cip_field_status(message->client, err);
}

uint8_t kci_cip_gateway(struct kci_cip_message *message)
{
	if (!kci_field_size(NULL, message->instance))
		return CIP_NO_DESTINATION;
	if (message->service != CIP_GET && message->service != CIP_SET)
		return CIP_NO_SERVICE;
	if (message->attribute != CIP_ATTRIBUTE_DATA)
		return CIP_NO_ATTRIBUTE;
	return message->service == CIP_GET ? get_field(message, message->instance) :
					     set_field(message, message->instance);
}
