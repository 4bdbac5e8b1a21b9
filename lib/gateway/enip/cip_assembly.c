// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CIP's Assembly object: the process image, for clients without a cyclic connection.
 *
 * A host that sets the outputs is a running controller until it has not done so for the controller
 * timeout. Outputs that are no more than the Control Word are set as that field is.
 */
#include "gateway/enip/cip.h"

#define ATTRIBUTE_SIZE 4

void kci_cip_put_image(const struct kci_enip *enip, enum kci_direction direction,
		       struct kci_out *out)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);

	kci_out_bytes(out, kci_image_bytes(gateway, direction, KCI_LITTLE_ENDIAN),
		      kci_image_size(gateway, direction));
}

static uint8_t refuse(const struct kci_client *client, uint8_t status, const char *reason)
{
	kci_client_refused(client, reason);
	return status;
}

static uint8_t take_outputs(struct kci_enip *enip, const struct kci_client *client)
{
	struct kci_gateway *gateway = kci_enip_gateway(enip);
	uint64_t timeout = kci_gateway_policy(gateway)->controller_timeout_ms * KCI_NS_PER_MS;

	if (!timeout)
		return refuse(client, CIP_NO_PRIVILEGE,
			      "a Set of outputs needs a controller-timeout");
	if (enip->setter_until ? !kci_address_same_host(&enip->setter, &client->peer) :
				 kci_cip_count(enip, CIP_OWNER))
		return refuse(client, CIP_OBJECT_STATE, "another controller owns the outputs");
	if (!enip->setter_until) {
		int err = kci_controller_claim(&enip->frontend, &client->peer, client->peer_text);

		if (err)
			return err == -EBUSY ? CIP_OBJECT_STATE : CIP_NO_PRIVILEGE;
		enip->setter = client->peer;
	}
	enip->setter_until = kci_gateway_now(gateway) + timeout;
	kci_controller_report(&enip->frontend, KCI_CONTROLLER_RUNNING);
	return CIP_SUCCESS;
}

uint64_t kci_cip_watch_setter(struct kci_enip *enip, uint64_t now)
{
	if (!enip->setter_until)
		return KCI_NEVER;
	if (now < enip->setter_until)
		return enip->setter_until;
	enip->setter_until = 0;
	kci_controller_release(&enip->frontend);
	return KCI_NEVER;
}

static uint8_t set_outputs(struct kci_cip_message *message)
{
	struct kci_gateway *gateway = kci_enip_gateway(message->enip);
	size_t size = kci_image_size(gateway, KCI_OUTPUT);
	struct kci_in data = kci_cip_set_data(message, size);
	struct kci_client *client = message->client;
	uint8_t status;

	if (data.left != size)
		return data.left < size ? CIP_TOO_LITTLE_DATA : CIP_TOO_MUCH_DATA;
	if (!kci_allow_admits(&kci_gateway_policy(gateway)->controller, &client->peer))
		return refuse(client, CIP_NO_PRIVILEGE, "it is not the controller");
	if (size == KCI_IMAGE_HEADER) {
		int err = kci_field_write(gateway, &client->caller, KCO_GATEWAY_CONTROL_WORD,
					  data.data, size, KCI_LITTLE_ENDIAN);

		return kci_cip_field_status(client, err);
	}
	if (kci_field_check(gateway, NULL, KCO_GATEWAY_CONTROL_WORD, data.data, KCI_IMAGE_HEADER,
			    KCI_LITTLE_ENDIAN) == -EINVAL)
		return CIP_BAD_VALUE;

	status = take_outputs(message->enip, client);
	if (status)
		return status;
	kci_outputs_write(&message->enip->frontend, 0, data.data, size, KCI_LITTLE_ENDIAN);
	kci_outputs_flush(gateway);
	return CIP_SUCCESS;
}

static bool is_empty(uint32_t instance)
{
	return instance == CIP_ASSEMBLY_CONFIGURATION || instance == CIP_ASSEMBLY_INPUT_ONLY ||
	       instance == CIP_ASSEMBLY_LISTEN_ONLY;
}

uint8_t kci_cip_assembly(struct kci_cip_message *message)
{
	bool is_output = message->instance == CIP_ASSEMBLY_OUTPUT;
	enum kci_direction direction = is_output ? KCI_OUTPUT : KCI_INPUT;
	size_t size = 0;

	if (is_output || message->instance == CIP_ASSEMBLY_INPUT)
		size = kci_image_size(kci_enip_gateway(message->enip), direction);
	else if (!is_empty(message->instance))
		return CIP_NO_DESTINATION;
	if (message->service != CIP_GET && message->service != CIP_SET)
		return CIP_NO_SERVICE;
	if (message->attribute != CIP_ATTRIBUTE_DATA && message->attribute != ATTRIBUTE_SIZE)
		return CIP_NO_ATTRIBUTE;

	if (message->service == CIP_SET) {
		if (!is_output || message->attribute != CIP_ATTRIBUTE_DATA)
			return CIP_NOT_SETTABLE;
		return set_outputs(message);
	}
	if (message->attribute == ATTRIBUTE_SIZE)
		kci_out16(&message->reply, size);
	else if (size)
		kci_cip_put_image(message->enip, direction, &message->reply);
	return CIP_SUCCESS;
}
