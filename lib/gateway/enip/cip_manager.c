// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CIP's Connection Manager. It opens explicit connections (class 3), which carry
 * requests over TCP, and cyclic ones (class 0 and 1), which carry assemblies over UDP.
 */
#include "gateway/enip/cip.h"

/* What an originator has to send its first packet. */
#define FIRST_TIMEOUT_NS (10000 * KCI_NS_PER_MS)

static void put_triple(struct kci_out *out, const struct kci_cip_triple *triple)
{
	kci_out16(out, triple->serial);
	kci_out16(out, triple->vendor);
	kci_out32(out, triple->originator);
}

static struct kci_cip_connection *find(struct kci_enip *enip, const struct kci_cip_triple *triple)
{
	struct kci_cip_connection *connection;

	kci_for_each_connection(connection, enip)
		if (connection->kind != CIP_FREE &&
		    !memcmp(&connection->triple, triple, sizeof(*triple)))
			return connection;
	return NULL;
}

unsigned int kci_cip_count(const struct kci_enip *enip, enum kci_cip_kind kind)
{
	const struct kci_cip_connection *connection;
	unsigned int count = 0;

	kci_for_each_connection(connection, enip)
		count += connection->kind == kind;
	return count;
}

/* A listen-only connection lives on the others that get the inputs. */
static bool can_listen(const struct kci_enip *enip)
{
	return kci_cip_count(enip, CIP_OWNER) || kci_cip_count(enip, CIP_INPUT_ONLY);
}

/* Each kind has a limit of its own, so that onlookers cannot lock the controller out. */
static uint16_t check_room(struct kci_enip *enip, const struct kci_cip_open *request)
{
	static const unsigned int limits[] = {
		[CIP_EXPLICIT] = KCI_CIP_MAX_EXPLICIT,
		[CIP_OWNER] = 1,
		[CIP_INPUT_ONLY] = KCI_CIP_MAX_INPUT_ONLY,
		[CIP_LISTEN_ONLY] = KCI_CIP_MAX_LISTEN_ONLY,
	};
	bool full = kci_cip_count(enip, request->kind) >= limits[request->kind];

	if (find(enip, &request->triple))
		return CIP_FAIL_DUPLICATE;
	if (request->kind == CIP_OWNER && (full || enip->setter_until))
		return CIP_FAIL_OWNED;
	if (request->kind == CIP_LISTEN_ONLY && !can_listen(enip))
		return CIP_FAIL_NOTHING_TO_HEAR;
	return full ? CIP_FAIL_NONE_FREE : 0;
}

/* The limits add up to the slots, so check_room() has made sure of a free one. */
static struct kci_cip_connection *establish(const struct kci_cip_message *message,
					    const struct kci_cip_open *request)
{
	struct kci_enip *enip = message->enip;
	uint64_t now = kci_gateway_now(kci_enip_gateway(enip));
	uint64_t timeout = request->output.interval_us * KCI_NS_PER_US * 4 << request->multiplier;
	size_t slot = 0;

	while (enip->connections[slot].kind != CIP_FREE)
		slot++;
	enip->connections[slot] = (struct kci_cip_connection){
		.kind = request->kind,
		.triple = request->triple,
		/* Found by its low byte; the rest keeps an earlier connection's packets out. */
		.output_id = kci_enip_random() << 8 | (slot + 1),
		.input_id = request->input_id,
		.ends = message->ends,
		.client = message->client,
		.timeout_ns = timeout,
		.expires_at = now + (timeout > FIRST_TIMEOUT_NS ? timeout : FIRST_TIMEOUT_NS),
		.output_size = request->output.size,
		.input_size = request->input.size,
	};
	enip->check_at = 0;
	return &enip->connections[slot];
}

static uint8_t admit(struct kci_cip_message *message, const struct kci_cip_open *request)
{
	struct kci_cip_connection *connection = establish(message, request);

	if (request->kind != CIP_EXPLICIT)
		kci_enip_subscribe(message->enip, connection, &request->format);
	if (request->format.multicast)
		message->group = &connection->producer->ends.peer.v4;
	if (request->format.run_flag)
		kci_frontend_log(&message->enip->frontend, LOG_NOTICE,
				 "%s asks for 4 more bytes of input, and gets a run/idle header",
				 message->client->peer_text);

	kci_out32(&message->reply, connection->output_id);
	kci_out32(&message->reply, connection->input_id);
	put_triple(&message->reply, &request->triple);
	kci_out32(&message->reply, request->output.interval_us);
	kci_out32(&message->reply, request->input.interval_us);
	kci_out16(&message->reply, 0);
	return CIP_SUCCESS;
}

/* A refused open, and any close, is answered with the triple alone. */
static uint8_t answer(struct kci_cip_message *message, const struct kci_cip_triple *triple,
		      uint8_t status)
{
	put_triple(&message->reply, triple);
	kci_out16(&message->reply, 0);
	return status;
}

static uint8_t fail(struct kci_cip_message *message, uint16_t failure)
{
	message->extra[message->extras++] = failure;
	return CIP_CONNECTION_FAILURE;
}

static uint8_t refuse(struct kci_cip_message *message, const struct kci_cip_open *request,
		      uint16_t failure)
{
	uint8_t status = fail(message, failure);

	if (failure >= CIP_FAIL_CONFIGURATION_SIZE && failure <= CIP_FAIL_INPUT_SIZE)
		message->extra[message->extras++] = request->right_size;
	kci_cip_log_failure(message, request, failure);
	return answer(message, &request->triple, status);
}

static uint8_t forward_open(struct kci_cip_message *message)
{
	bool large = message->service == CIP_LARGE_FORWARD_OPEN;
	struct kci_client *client = message->client;
	struct kci_cip_open request;
	uint8_t status = kci_cip_get_open(&message->data, &request, large);
	uint16_t failure;

	if (status)
		return answer(message, &request.triple, status);
	failure = kci_cip_check_open(message, &request);
	if (!failure)
		failure = check_room(message->enip, &request);
	if (failure)
		return refuse(message, &request, failure);

	if (request.kind == CIP_OWNER) {
		int err = kci_controller_claim(&message->enip->frontend, &client->peer,
					       client->peer_text);

		if (err == -EBUSY)
			return refuse(message, &request, CIP_FAIL_OWNED);
		if (err)
			return answer(message, &request.triple, CIP_NO_PRIVILEGE);
	}
	return admit(message, &request);
}

void kci_cip_heard(struct kci_enip *enip, struct kci_cip_connection *connection, uint32_t sequence,
		   uint64_t now)
{
	connection->heard = true;
	connection->sequence = sequence;
	connection->expires_at = now + connection->timeout_ns;
	enip->check_at = kci_earlier(enip->check_at, connection->expires_at);
}

static void release(struct kci_enip *enip, struct kci_cip_connection *connection)
{
	if (connection->kind == CIP_OWNER)
		kci_controller_release(&enip->frontend);
	if (connection->producer)
		connection->producer->users--;
	*connection = (struct kci_cip_connection){};
	enip->check_at = 0;
}

void kci_cip_close(struct kci_enip *enip, struct kci_cip_connection *connection)
{
	release(enip, connection);
	if (can_listen(enip))
		return;
	kci_for_each_connection(connection, enip)
		if (connection->kind == CIP_LISTEN_ONLY)
			release(enip, connection);
}

/* An owner learns that its outputs no longer arrive only from the end of its inputs. */
static void time_out(struct kci_enip *enip, struct kci_cip_connection *connection)
{
	struct kci_cip_connection *other;

	if (connection->kind == CIP_OWNER)
		kci_for_each_connection(other, enip)
			if (other != connection && other->producer == connection->producer)
				release(enip, other);
	kci_cip_close(enip, connection);
}

uint64_t kci_cip_expire(struct kci_enip *enip, uint64_t now)
{
	struct kci_cip_connection *connection;

	if (now < enip->check_at)
		return enip->check_at;
	kci_for_each_connection(connection, enip)
		if (connection->kind != CIP_FREE && connection->expires_at <= now)
			time_out(enip, connection);
	enip->check_at = KCI_NEVER;
	kci_for_each_connection(connection, enip)
		if (connection->kind != CIP_FREE)
			enip->check_at = kci_earlier(enip->check_at, connection->expires_at);
	return enip->check_at;
}

static uint8_t forward_close(struct kci_cip_message *message)
{
	struct kci_cip_connection *connection;
	struct kci_cip_triple triple;

	kci_in16(&message->data);
	kci_cip_get_triple(&message->data, &triple);
	if (message->data.overrun)
		return answer(message, &triple, CIP_TOO_LITTLE_DATA);

	connection = find(message->enip, &triple);
	if (!connection)
		return answer(message, &triple, fail(message, CIP_FAIL_NOT_FOUND));
	if (!kci_address_same_host(&connection->ends.peer, &message->ends.peer))
		return answer(message, &triple, CIP_NO_PRIVILEGE);
	kci_cip_close(message->enip, connection);
	return answer(message, &triple, CIP_SUCCESS);
}

uint8_t kci_cip_unwrap(struct kci_cip_message *message, struct kci_in *request)
{
	struct kci_in *in = &message->data, route;
	uint16_t failure;
	uint8_t words;

	kci_in16(in);
	*request = kci_in_part(in, kci_in16(in));
	kci_in_part(in, request->left % 2);
	words = kci_in8(in);
	kci_in8(in);
	route = kci_in_part(in, 2 * (size_t)words);
	if (in->overrun)
		return CIP_TOO_LITTLE_DATA;

	failure = kci_cip_check_route(route);
	if (!failure)
		return CIP_SUCCESS;
	kci_out8(&message->reply, words);
	kci_out8(&message->reply, 0);
	return fail(message, failure);
}

uint8_t kci_cip_manager(struct kci_cip_message *message)
{
	if (message->carrier != CIP_UNCONNECTED)
		return CIP_NO_SERVICE;

	switch (message->service) {
	case CIP_FORWARD_OPEN:
	case CIP_LARGE_FORWARD_OPEN:
		return forward_open(message);
	case CIP_FORWARD_CLOSE:
		return forward_close(message);
	default:
		return CIP_NO_SERVICE;
	}
}
