// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The server of connectionless DCE/RPC.
 *
 * A client numbers the calls of its "activity", and repeats one until it has the response. We
 * keep each activity's last response and send that again, so that no write is executed twice.
 * A long body travels in fragments, each of which is acknowledged ("fack") before the next.
 */
#include <stdlib.h>

#include "gateway/profinet/profinet.h"

static const struct service {
	enum pn_status (*serve)(struct kci_pn *pn, struct kci_pn_call *call);
	uint32_t failed;
} services[] = {
	[PN_CONNECT] = { kci_pn_connect, PN_FAILED_CONNECT },
	[PN_RELEASE] = { kci_pn_release, PN_FAILED_RELEASE },
	[PN_READ] = { kci_pn_read, PN_FAILED_READ },
	[PN_WRITE] = { kci_pn_write, PN_FAILED_WRITE },
	[PN_CONTROL] = { kci_pn_control, PN_FAILED_CONTROL },
	[PN_READ_IMPLICIT] = { kci_pn_read_implicit, PN_FAILED_READ },
};

static void send_packet(struct kci_pn *pn, const struct sockaddr_in *to,
			const struct kci_rpc_header *header, const void *body, size_t size)
{
	uint8_t datagram[PN_RPC_HEADER + PN_RPC_FRAGMENT];
	struct kci_out out = KCI_OUT(datagram);

	kci_rpc_format(&out, header, body, size);
	pn->ops->send_datagram(pn, to, datagram, out.used);
}

void kci_pn_message_send(struct kci_pn *pn, const struct kci_pn_message *message)
{
	size_t offset = (size_t)message->fragment * PN_RPC_FRAGMENT, size = message->size - offset;
	struct kci_rpc_header header = message->header;

	header.fragment = message->fragment;
	if (size > PN_RPC_FRAGMENT) {
		size = PN_RPC_FRAGMENT;
		header.flags &= ~(PN_RPC_LAST | PN_RPC_NO_FACK);
		header.flags |= PN_RPC_FRAGMENTED;
	} else if (offset) {
		header.flags |= PN_RPC_FRAGMENTED | PN_RPC_LAST | PN_RPC_NO_FACK;
	}
	send_packet(pn, &message->peer, &header, message->body + offset, size);
}

void kci_pn_message_advance(struct kci_pn *pn, struct kci_pn_message *message, uint16_t fragment)
{
	uint16_t next = fragment + 1;

	if ((size_t)next * PN_RPC_FRAGMENT < message->size) {
		message->fragment = next;
		kci_pn_message_send(pn, message);
	}
}

/* A packet about @request that is not its response. A reject carries @number in its body. */
static void send_notice(struct kci_pn *pn, const struct sockaddr_in *to,
			const struct kci_rpc_header *request, enum pn_rpc_type type,
			uint32_t number)
{
	struct kci_rpc_header header = *request;
	uint8_t body[sizeof(number)];
	struct kci_out out = KCI_OUT(body);

	header.type = type;
	header.flags = 0;
	header.boot_time = pn->boot_time;
	header.fragment = type == PN_RPC_FACK ? number : 0;
	if (type == PN_RPC_REJECT)
		kci_rpc_out(&out, header.little, sizeof(number), number);
	send_packet(pn, to, &header, body, out.used);
}

static bool is_mapper(const struct kci_rpc_header *header)
{
	static const uint8_t mapper[] = PN_UUID_MAPPER;

	return !memcmp(header->interface, mapper, PN_UUID);
}

/* Return: 0, or why the call is rejected. */
static uint32_t check_operation(const struct kci_rpc_header *header)
{
	static const uint8_t device[] = PN_UUID_DEVICE;

	if (is_mapper(header))
		return header->operation == PN_MAPPER_LOOKUP ? 0 : PN_REJECT_OPERATION;
	if (memcmp(header->interface, device, PN_UUID))
		return PN_REJECT_INTERFACE;
	return header->operation < ARRAY_SIZE(services) ? 0 : PN_REJECT_OPERATION;
}

/* Put the response's body into the scratch buffer. Return: its length. */
static size_t call_service(struct kci_pn *pn, struct kci_pn_activity *activity, struct kci_in body)
{
	const struct kci_rpc_header *header = &activity->message.header;
	const struct service *service = &services[header->operation];
	struct kci_pn_call call = {
		.peer = &activity->message.peer,
		.out.data = pn->scratch + PN_RPC_ARGUMENTS,
		.out.room = sizeof(pn->scratch) - PN_RPC_ARGUMENTS,
	};
	enum pn_status status = PN_BAD_ARGUMENTS;
	uint32_t most;

	call.in = kci_rpc_get_arguments(&body, header->little, &most);
	call.most = most < call.out.room ? most : call.out.room;
	if (!call.in.overrun)
		status = service->serve(pn, &call);
	if (call.ar)
		activity->ar = call.ar;
	kci_rpc_put_arguments(pn->scratch, header->little, status ? service->failed | status : 0,
			      most, call.out.used);
	return PN_RPC_ARGUMENTS + call.out.used;
}

static void clear_message(struct kci_pn_message *message)
{
	free(message->body);
	message->body = NULL;
	message->size = 0;
	message->fragment = 0;
}

static bool append(struct kci_pn_message *message, const uint8_t *data, size_t size)
{
	uint8_t *body;

	if (size > KCI_PN_MAX_BODY - message->size)
		return false;
	body = realloc(message->body, message->size + size + 1);
	if (!body)
		return false;
	memcpy(body + message->size, data, size);
	message->body = body;
	message->size += size;
	return true;
}

/* The call stays answered, so that a repetition is not executed either. */
static void reject(struct kci_pn *pn, struct kci_pn_activity *activity, uint32_t reason)
{
	clear_message(&activity->message);
	activity->answered = true;
	send_notice(pn, &activity->message.peer, &activity->message.header, PN_RPC_REJECT, reason);
}

static void execute(struct kci_pn *pn, struct kci_pn_activity *activity)
{
	struct kci_pn_message *message = &activity->message;
	struct kci_in body = { .data = message->body, .left = message->size };
	struct kci_out out = KCI_OUT(pn->scratch);

	if (!is_mapper(&message->header)) {
		out.used = call_service(pn, activity, body);
	} else if (!kci_pn_mapper_lookup(pn, message->header.little, body, &out)) {
		reject(pn, activity, PN_REJECT_PROTOCOL);
		return;
	}
	clear_message(message);
	if (!append(message, out.data, out.used)) {
		reject(pn, activity, PN_REJECT_NO_MEMORY);
		return;
	}
	activity->answered = true;
	message->header.type = PN_RPC_RESPONSE;
	message->header.flags = PN_RPC_LAST | PN_RPC_NO_FACK;
	message->header.boot_time = pn->boot_time;
	kci_pn_message_send(pn, message);
}

static void resend(struct kci_pn *pn, struct kci_pn_activity *activity)
{
	if (activity->message.size)
		kci_pn_message_send(pn, &activity->message);
	else
		reject(pn, activity, PN_REJECT_PROTOCOL);
}

/* Fragments are taken in their order only: the fack says how far we have come. */
static void take_fragment(struct kci_pn *pn, struct kci_pn_activity *activity,
			  const struct kci_rpc_header *header, struct kci_in body)
{
	struct kci_pn_message *message = &activity->message;
	bool fragmented = header->flags & PN_RPC_FRAGMENTED;
	bool last = !fragmented || header->flags & PN_RPC_LAST;
	bool due = (fragmented ? header->fragment : 0) == message->fragment;

	if (activity->answered) {
		resend(pn, activity);
		return;
	}
	if (due && !append(message, body.data, body.left)) {
		reject(pn, activity, PN_REJECT_NO_MEMORY);
		return;
	}
	message->fragment += due;
	if (fragmented && (!due || !(header->flags & PN_RPC_NO_FACK)))
		send_notice(pn, &message->peer, header, PN_RPC_FACK, message->fragment - 1);
	if (due && last)
		execute(pn, activity);
}

static struct kci_pn_activity *find_activity(struct kci_pn *pn, const struct sockaddr_in *from,
					     const struct kci_rpc_header *header)
{
	for (size_t i = 0; i < ARRAY_SIZE(pn->activities); i++) {
		struct kci_pn_activity *activity = &pn->activities[i];

		if (activity->used_at &&
		    activity->message.peer.sin_addr.s_addr == from->sin_addr.s_addr &&
		    !memcmp(activity->message.header.activity, header->activity, PN_UUID))
			return activity;
	}
	return NULL;
}

/* A scanner must not make us forget a write that its sender may repeat. */
static bool more_expendable(const struct kci_pn_activity *a, const struct kci_pn_activity *b,
			    const struct kci_pn_ar *io)
{
	int rank_a = !!a->ar + (io && a->ar == io), rank_b = !!b->ar + (io && b->ar == io);

	return rank_a != rank_b ? rank_a < rank_b : a->used_at < b->used_at;
}

static struct kci_pn_activity *new_activity(struct kci_pn *pn)
{
	struct kci_pn_activity *choice = pn->activities;

	for (size_t i = 1; i < ARRAY_SIZE(pn->activities); i++)
		if (more_expendable(&pn->activities[i], choice, kci_pn_io_ar(pn)))
			choice = &pn->activities[i];
	choice->ar = NULL;
	return choice;
}

static void take_request(struct kci_pn *pn, const struct sockaddr_in *from,
			 const struct kci_rpc_header *header, struct kci_in body)
{
	struct kci_pn_activity *activity = find_activity(pn, from, header);
	int32_t ahead = activity ? header->sequence - activity->message.header.sequence : 1;
	uint32_t reason = check_operation(header);

	if (reason) {
		send_notice(pn, from, header, PN_RPC_REJECT, reason);
		return;
	}
	/* Without a connection nothing can be done twice, and a client may start its count again. */
	if (ahead < 0 && activity->ar)
		return;
	if (!activity)
		activity = new_activity(pn);
	if (ahead) {
		clear_message(&activity->message);
		activity->message.header = *header;
		activity->answered = false;
	}
	activity->message.peer = *from;
	activity->used_at = ++pn->datagrams;
	take_fragment(pn, activity, header, body);
}

static void take_notice(struct kci_pn *pn, const struct sockaddr_in *from,
			const struct kci_rpc_header *header)
{
	struct kci_pn_activity *activity = find_activity(pn, from, header);
	bool answered = activity && activity->answered &&
			activity->message.header.sequence == header->sequence;

	if (header->type == PN_RPC_PING && answered)
		resend(pn, activity);
	else if (header->type == PN_RPC_PING)
		send_notice(pn, from, header, PN_RPC_NO_CALL, 0);
	else if (header->type == PN_RPC_FACK && answered)
		kci_pn_message_advance(pn, &activity->message, header->fragment);
}

void kci_pn_datagram(struct kci_pn *pn, const struct sockaddr_in *from, const uint8_t *data,
		     size_t size)
{
	struct kci_in in = { .data = data, .left = size };
	struct kci_rpc_header header;
	struct kci_in body = kci_rpc_parse(&in, &header);
	const union kci_address peer = { .v4 = *from };

	if (body.overrun || !kci_frontend_admits(&pn->frontend, &peer))
		return;
	if (header.type == PN_RPC_REQUEST)
		take_request(pn, from, &header, body);
	else if (!kci_pn_ready_answer(pn, from, &header, body))
		take_notice(pn, from, &header);
}

void kci_pn_rpc_forget(struct kci_pn *pn, const struct kci_pn_ar *ar)
{
	for (size_t i = 0; i < ARRAY_SIZE(pn->activities); i++)
		if (pn->activities[i].ar == ar)
			pn->activities[i].ar = NULL;
}

void kci_pn_rpc_stop(struct kci_pn *pn)
{
	for (size_t i = 0; i < ARRAY_SIZE(pn->activities); i++) {
		clear_message(&pn->activities[i].message);
		pn->activities[i].used_at = 0;
	}
}
