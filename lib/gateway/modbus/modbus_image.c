// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The process image as registers. A register is 16 bits of the little-endian image, so that a
 * single byte at an even offset reads as itself. Only the order of a value's words is a choice.
 *
 * Modbus has no connection with a controller. The host that writes outputs owns them, for as long
 * as the connections that did so keep making requests.
 */
#include <string.h>

#include "gateway/modbus/modbus_tcp.h"

#define HEADER_WORDS (KCI_IMAGE_HEADER / 2)
/* A scanner that splits a block asks for its parts one after the other. */
#define REST_NS (1000 * KCI_NS_PER_MS)

void kci_modbus_lay_out(struct kci_modbus *modbus)
{
	const struct kci_gateway *gateway = modbus->frontend.gateway;

	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		struct kci_modbus_layout *layout = &modbus->layouts[direction];
		const struct kci_value *value;

		layout->count = (kci_image_size(gateway, direction) + 1) / 2;
		for (unsigned int i = 0; i < layout->count; i++)
			layout->word[i] = i;
		for (unsigned int n = 0; (value = kci_image_value(gateway, direction, n)); n++) {
			unsigned int first = value->offset / 2, words = value->size / 2;

			for (unsigned int i = 0; i < words; i++) {
				layout->continues[first + i] = i;
				if (!modbus->low_word_first)
					layout->word[first + i] = first + words - 1 - i;
			}
		}
	}
}

static void get_registers(const struct kci_modbus *modbus, enum kci_direction direction,
			  struct kci_modbus_span span, uint16_t *registers)
{
	const uint8_t *bytes = kci_image_bytes(modbus->frontend.gateway, direction,
					       KCI_LITTLE_ENDIAN);
	const uint16_t *words = modbus->layouts[direction].word + span.address;

	for (unsigned int i = 0; i < span.count; i++)
		registers[i] = kci_get_le(bytes + 2 * (size_t)words[i], 2);
}

/* A read that ends within a value keeps the rest of it for the read that goes on from there. */
static void keep_whole(struct kci_client *client, struct kci_modbus_span span, uint16_t *registers)
{
	struct kci_modbus_session *session = kci_modbus_session(client);
	const struct kci_modbus *modbus = kci_modbus_of(client);
	const bool *continues = modbus->layouts[KCI_INPUT].continues;
	struct kci_modbus_span rest = { .address = span.address + span.count };
	uint64_t now;

	if (!continues[span.address] && !continues[rest.address]) {
		session->rest_count = 0;
		return;
	}
	now = kci_gateway_now(modbus->frontend.gateway);
	if (session->rest_count && session->rest_at == span.address && now < session->rest_until) {
		unsigned int count = span.count < session->rest_count ? span.count :
									session->rest_count;

		memcpy(registers, session->rest, count * sizeof(*registers));
		session->rest_count -= count;
		session->rest_at += count;
		memmove(session->rest, session->rest + count,
			session->rest_count * sizeof(*registers));
		if (session->rest_count)
			return;
	}
	while (continues[rest.address + rest.count])
		rest.count++;
	get_registers(modbus, KCI_INPUT, rest, session->rest);
	session->rest_at = rest.address;
	session->rest_count = rest.count;
	session->rest_until = now + REST_NS;
}

void kci_modbus_read_image(struct kci_client *client, enum kci_direction direction,
			   struct kci_modbus_span span, uint16_t *registers)
{
	get_registers(kci_modbus_of(client), direction, span, registers);
	if (direction == KCI_INPUT)
		keep_whole(client, span, registers);
}

static bool has_image(const struct kci_modbus *modbus)
{
	return modbus->layouts[KCI_INPUT].count > HEADER_WORDS ||
	       modbus->layouts[KCI_OUTPUT].count > HEADER_WORDS;
}

static void renew_owner(struct kci_modbus *modbus)
{
	const struct kci_gateway *gateway = modbus->frontend.gateway;

	modbus->owner_until = kci_gateway_now(gateway) +
			      kci_gateway_policy(gateway)->controller_timeout_ms * KCI_NS_PER_MS;
}

void kci_modbus_note_request(struct kci_client *client, bool writes)
{
	struct kci_modbus_session *session = kci_modbus_session(client);
	struct kci_modbus *modbus = kci_modbus_of(client);
	const struct kci_policy *policy = kci_gateway_policy(modbus->frontend.gateway);
	bool named = policy->controller.count;

	if (named && !kci_allow_admits(&policy->controller, &client->peer))
		return;
	session->wrote |= writes;
	if (session->wrote_outputs ||
	    (named && modbus->owner_until && kci_address_same_host(&modbus->owner, &client->peer)))
		renew_owner(modbus);
	if (named)
		kci_controller_heard(&modbus->frontend, KCI_VISIT_NAMED, client->peer_text);
	else if (!has_image(modbus))
		kci_controller_heard(&modbus->frontend,
				     session->wrote ? KCI_VISIT_WRITE : KCI_VISIT_READ,
				     client->peer_text);
}

static int take_outputs(struct kci_client *client)
{
	struct kci_modbus *modbus = kci_modbus_of(client);

	if (!modbus->owner_until) {
		int err = kci_controller_claim(&modbus->frontend, &client->peer, client->peer_text);

		if (err)
			return err;
		modbus->owner = client->peer;
	} else if (!kci_address_same_host(&modbus->owner, &client->peer)) {
		kci_client_refused(client, "another controller owns the outputs");
		return -EBUSY;
	}
	kci_modbus_session(client)->wrote_outputs = true;
	renew_owner(modbus);
	kci_controller_report(&modbus->frontend, KCI_CONTROLLER_RUNNING);
	return 0;
}

static const char *why_refused(const struct kci_client *client, struct kci_modbus_span span)
{
	const struct kci_policy *policy =
		kci_gateway_policy(kci_modbus_of(client)->frontend.gateway);

	if (!kci_allow_admits(&policy->controller, &client->peer))
		return "it is not the controller";
	if (!policy->controller_timeout_ms && span.address + span.count > HEADER_WORDS)
		return "outputs need a controller-timeout";
	return NULL;
}

int kci_modbus_write_outputs(struct kci_client *client, struct kci_modbus_span span)
{
	struct kci_modbus *modbus = kci_modbus_of(client);
	struct kci_gateway *gateway = modbus->frontend.gateway;
	const struct kci_modbus_layout *layout = &modbus->layouts[KCI_OUTPUT];
	const char *refusal = why_refused(client, span);
	uint8_t bytes[2 * MODBUS_MAX_WRITE_REGISTERS];
	int err;

	if (layout->continues[span.address] || layout->continues[span.address + span.count])
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	if (refusal) {
		kci_client_refused(client, refusal);
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	}
	for (size_t i = 0; i < span.count; i++)
		kci_put_le(bytes + 2 * (size_t)(layout->word[span.address + i] - span.address), 2,
			   kci_get_be(span.data + 2 * i, 2));

	if (!has_image(modbus) || !kci_gateway_policy(gateway)->controller_timeout_ms) {
		err = kci_field_write(gateway, &client->caller, KCO_GATEWAY_CONTROL_WORD, bytes,
				      KCI_IMAGE_HEADER, KCI_LITTLE_ENDIAN);
		return kci_modbus_exception(client, err);
	}
	if (!span.address && kci_field_check(gateway, NULL, KCO_GATEWAY_CONTROL_WORD, bytes,
					     KCI_IMAGE_HEADER, KCI_LITTLE_ENDIAN) == -EINVAL)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	err = take_outputs(client);
	if (err)
		return kci_modbus_exception(client, err);
	kci_outputs_write(&modbus->frontend, 2 * (size_t)span.address, bytes,
			  2 * (size_t)span.count, KCI_LITTLE_ENDIAN);
	kci_outputs_flush(gateway);
	return 0;
}

uint64_t kci_modbus_watch_owner(struct kci_modbus *modbus, uint64_t now)
{
	if (!modbus->owner_until)
		return KCI_NEVER;
	if (now < modbus->owner_until)
		return modbus->owner_until;
	modbus->owner_until = 0;
	for (size_t i = 0; i < ARRAY_SIZE(modbus->sessions); i++)
		modbus->sessions[i].wrote_outputs = false;
	kci_controller_release(&modbus->frontend);
	return KCI_NEVER;
}
