// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The life of a connection ("application relation").
 *
 * After Connect the controller writes parameters and says PrmEnd. The device then calls it with
 * ApplicationReady, and on its answer the connection runs. Until cyclic data come, each request
 * restarts a timeout; from then on the watchdog takes over. A connection for device access has
 * only records, the timeout and Release.
 */
#include <arpa/inet.h>
#include <stdlib.h>

#include "gateway/profinet/profinet.h"

#define READY_ATTEMPTS	4
#define READY_PERIOD_NS (2000 * KCI_NS_PER_MS)
#define READY_ANSWER	(PN_RPC_FRAGMENT - PN_RPC_ARGUMENTS)
#define CONTROL_BLOCK	32

enum {
	CONTROL_SESSION_KEY = 6,
	CONTROL_COMMAND = 8
};

static const char *const endings[] = {
	[PN_ABORT_REPLACED] = "it has connected again",
	[PN_ABORT_WATCHDOG] = "its cyclic data stopped",
	[PN_ABORT_TIMEOUT] = "it did not finish its start-up",
	[PN_ABORT_ALARM] = "it did not acknowledge an alarm",
	[PN_ABORT_BY_PEER] = "it sent an error frame",
	[PN_ABORT_BY_DEVICE] = "the link is lost, or the gateway stops",
	[PN_ABORT_RELEASED] = "it released the connection",
	[PN_ABORT_NOT_READY] = "it did not accept ApplicationReady on UDP port 34964",
	[PN_ABORT_NEW_NAME] = "the station was renamed",
	[PN_ABORT_RESET] = "the station was reset",
};

static const char *peer_text(const struct kci_pn_ar *ar, char text[INET_ADDRSTRLEN])
{
	return inet_ntop(AF_INET, &ar->server.sin_addr, text, INET_ADDRSTRLEN);
}

static bool is_from(const struct kci_pn_ar *ar, const struct sockaddr_in *peer)
{
	return ar->server.sin_addr.s_addr == peer->sin_addr.s_addr;
}

struct kci_pn_ar *kci_pn_ar_find(const struct kci_pn *pn, const uint8_t uuid[PN_UUID])
{
	for (unsigned int i = 0; i < KCI_PN_ARS; i++)
		if (pn->ars[i] && !memcmp(pn->ars[i]->uuid, uuid, PN_UUID))
			return pn->ars[i];
	return NULL;
}

bool kci_pn_ar_use(struct kci_pn *pn, struct kci_pn_call *call, const uint8_t uuid[PN_UUID])
{
	struct kci_pn_ar *ar = kci_pn_ar_find(pn, uuid);

	if (!ar || !is_from(ar, call->peer))
		return false;
	ar->expires = kci_pn_now(pn) + ar->timeout_ns;
	call->ar = ar;
	return true;
}

/*
 * A controller that has restarted connects again before we miss it, and takes its old place.
 * Return: an index of @pn->ars, or -1.
 */
static int find_place(const struct kci_pn *pn, const struct kci_pn_ar *ar)
{
	const struct kci_pn_ar *namesake = kci_pn_ar_find(pn, ar->uuid), *io = kci_pn_io_ar(pn);

	if (namesake && (namesake->type != ar->type || memcmp(namesake->mac, ar->mac, ETH_ALEN)))
		return -1;
	if (ar->type == PN_AR_IO)
		return !io || !memcmp(io->mac, ar->mac, ETH_ALEN) ? 0 : -1;
	for (int i = 1; i < KCI_PN_ARS; i++)
		if (pn->ars[i] == namesake)
			return i;
	return -1;
}

enum pn_status kci_pn_ar_admit(const struct kci_pn *pn, const struct kci_pn_ar *ar)
{
	return find_place(pn, ar) < 0 ? PN_NO_AR_FREE : PN_OK;
}

void kci_pn_ar_refused(struct kci_pn *pn, const struct kci_pn_ar *ar, enum pn_status status)
{
	char peer[INET_ADDRSTRLEN], reason[64];

	snprintf(reason, sizeof(reason), "%s (status %08X)",
		 status == PN_NO_AR_FREE ? "no connection is free" : "its Connect cannot be served",
		 PN_FAILED_CONNECT | status);
	kci_frontend_refused(&pn->frontend, peer_text(ar, peer), reason);
}

/* A read-only gateway gives a PLC its inputs, but does not count it as a controller. */
static int claim_outputs(struct kci_pn *pn, const struct kci_pn_ar *ar)
{
	char peer[INET_ADDRSTRLEN];

	if (kci_pn_read_only(pn))
		return 0;
	return kci_controller_claim(&pn->frontend, &(union kci_address){ .v4 = ar->server },
				    peer_text(ar, peer));
}

static void report_differences(struct kci_pn *pn, const struct kci_pn_ar *ar)
{
	for (unsigned int i = 0; i < ar->count; i++) {
		if (!ar->expected[i].proper) {
			kci_frontend_log(&pn->frontend, LOG_WARNING,
					 "the controller expects another module in slot %u: %s",
					 ar->expected[i].id.slot,
					 "give its project the file of --print-gsdml");
			return;
		}
	}
}

enum pn_status kci_pn_ar_open(struct kci_pn *pn, struct kci_pn_ar *ar)
{
	int place = find_place(pn, ar);
	uint64_t now = kci_pn_now(pn);
	bool io = ar->type == PN_AR_IO;

	/* Claim first, since one who may not have the outputs may not end a connection either. */
	if (place < 0 || (io && claim_outputs(pn, ar)))
		return PN_NO_AR_FREE;
	kci_pn_ar_end(pn, pn->ars[place], PN_ABORT_REPLACED);
	pn->ars[place] = ar;
	ar->state = io ? KCI_PN_PARAMETERS : KCI_PN_RUNNING;
	ar->expires = now + ar->timeout_ns;
	kci_caller_open(pn->frontend.gateway, &ar->caller);
	if (io) {
		ar->iocrs[PN_INPUT].deadline = now;
		ar->iocrs[PN_OUTPUT].deadline = KCI_NEVER;
		kci_pn_alarms_open(ar);
		kci_pn_port_forget(pn);
		report_differences(pn, ar);
	}
	return PN_OK;
}

static void end_io(struct kci_pn *pn, struct kci_pn_ar *ar, enum pn_abort reason)
{
	char peer[INET_ADDRSTRLEN];

	if (reason == PN_ABORT_REPLACED) {
		/* An error frame would end the new connection, which has the same references. */
		kci_controller_report(&pn->frontend, KCI_CONTROLLER_ABSENT);
	} else {
		kci_controller_release(&pn->frontend);
		kci_pn_alarm_abort(pn, ar, reason);
	}
	kci_frontend_log(&pn->frontend, LOG_NOTICE, "the connection of %s has ended: %s",
			 peer_text(ar, peer), endings[reason]);
}

void kci_pn_ar_end(struct kci_pn *pn, struct kci_pn_ar *ar, enum pn_abort reason)
{
	if (!ar)
		return;
	if (ar->type == PN_AR_IO)
		end_io(pn, ar, reason);
	for (unsigned int i = 0; i < KCI_PN_ARS; i++)
		if (pn->ars[i] == ar)
			pn->ars[i] = NULL;
	kci_caller_close(pn->frontend.gateway, &ar->caller);
	kci_pn_rpc_forget(pn, ar);
	free(ar->ready.body);
	free(ar);
}

void kci_pn_ar_end_all(struct kci_pn *pn, enum pn_abort reason)
{
	for (unsigned int i = 0; i < KCI_PN_ARS; i++)
		kci_pn_ar_end(pn, pn->ars[i], reason);
}

static void put_control(struct kci_out *out, const struct kci_pn_ar *ar, uint16_t type,
			enum pn_command command)
{
	size_t block = kci_pn_begin(out, type);

	kci_out_be16(out, 0);
	kci_out_bytes(out, ar->uuid, PN_UUID);
	kci_out_be16(out, ar->session_key);
	kci_out_be16(out, 0);
	kci_out_be16(out, command);
	kci_out_be16(out, 0);
	kci_pn_end(out, block);
}

/* Check the one block of @call, and find its connection. @bad is PN_BAD_CONTROL or its like. */
static enum pn_status take_control(struct kci_pn *pn, struct kci_pn_call *call, uint16_t type,
				   enum pn_command command, enum pn_status bad)
{
	uint16_t found_type, session_key, found_command;
	struct kci_in block = kci_pn_next_block(&call->in, &found_type);
	uint8_t uuid[PN_UUID];

	kci_in_be16(&block);
	kci_in_copy(&block, uuid, PN_UUID);
	session_key = kci_in_be16(&block);
	kci_in_be16(&block);
	found_command = kci_in_be16(&block);
	kci_in_be16(&block);

	if (found_type != type)
		return PN_UNKNOWN_BLOCK;
	if (!kci_pn_exact(&block))
		return bad + PN_FIELD_LENGTH;
	if (call->most < CONTROL_BLOCK)
		return PN_BAD_ARGUMENTS;
	if (!kci_pn_ar_use(pn, call, uuid))
		return PN_UNKNOWN_AR;
	if (session_key != call->ar->session_key)
		return bad + CONTROL_SESSION_KEY;
	return found_command == command ? PN_OK : bad + CONTROL_COMMAND;
}

enum pn_status kci_pn_control(struct kci_pn *pn, struct kci_pn_call *call)
{
	enum pn_status status = take_control(pn, call, PN_BLOCK_PRM_END, PN_COMMAND_PRM_END,
					     PN_BAD_CONTROL);

	if (status)
		return status;
	if (call->ar->state != KCI_PN_PARAMETERS)
		return PN_WRONG_STATE;
	call->ar->state = KCI_PN_PREPARED;
	put_control(&call->out, call->ar, PN_BLOCK_PRM_END + PN_BLOCK_RESPONSE, PN_COMMAND_DONE);
	return PN_OK;
}

enum pn_status kci_pn_release(struct kci_pn *pn, struct kci_pn_call *call)
{
	enum pn_status status = take_control(pn, call, PN_BLOCK_RELEASE, PN_COMMAND_RELEASE,
					     PN_BAD_RELEASE);

	if (status)
		return status;
	put_control(&call->out, call->ar, PN_BLOCK_RELEASE + PN_BLOCK_RESPONSE, PN_COMMAND_DONE);
	kci_pn_ar_end(pn, call->ar, PN_ABORT_RELEASED);
	call->ar = NULL;
	return PN_OK;
}

/* A UUID of version 1, from the time of our start, a count and our address. */
static void make_activity(struct kci_pn *pn, uint8_t uuid[PN_UUID])
{
	kci_put_be(uuid, 4, pn->boot_time);
	kci_put_be(uuid + 4, 2, ++pn->calls);
	kci_put_be(uuid + 6, 4, 0x10008000);
	memcpy(uuid + PN_UUID - ETH_ALEN, pn->link.mac, ETH_ALEN);
}

/* The faults that exist by now go into this call, and later ones into alarms. */
static bool prepare_ready(struct kci_pn *pn, struct kci_pn_ar *ar)
{
	struct kci_pn_message *ready = &ar->ready;
	struct kci_out out = KCI_OUT(pn->scratch);
	size_t size, most;

	ar->health = kci_health_changes(pn->frontend.gateway);
	for (unsigned int i = 0; i < ar->count; i++)
		ar->expected[i].diagnosed = kci_pn_faulty(pn, &ar->expected[i].id);
	kci_out_fill(&out, 0, PN_RPC_ARGUMENTS);
	put_control(&out, ar, PN_BLOCK_READY, PN_COMMAND_READY);
	kci_pn_put_module_diff(pn, ar, true, &out);
	ready->size = out.used;
	ready->body = malloc(ready->size);
	if (!ready->body)
		return false;
	/* One array carries the blocks both ways, so it has room for the longer of the two. */
	size = out.used - PN_RPC_ARGUMENTS;
	most = size > READY_ANSWER ? size : READY_ANSWER;
	kci_rpc_put_arguments(out.data, false, most, most, size);
	memcpy(ready->body, out.data, ready->size);

	ready->peer = ar->server;
	ready->header = (struct kci_rpc_header){
		.type = PN_RPC_REQUEST,
		.flags = PN_RPC_IDEMPOTENT,
		.interface = PN_UUID_CONTROLLER,
		.version = 1,
		.operation = PN_CONTROL,
	};
	memcpy(ready->header.object, ar->object, PN_UUID);
	make_activity(pn, ready->header.activity);
	return true;
}

bool kci_pn_ready_answer(struct kci_pn *pn, const struct sockaddr_in *from,
			 const struct kci_rpc_header *header, struct kci_in body)
{
	struct kci_pn_ar *ar = kci_pn_io_ar(pn);
	uint32_t status;

	if (!ar || ar->state != KCI_PN_READY || !is_from(ar, from) ||
	    memcmp(header->activity, ar->ready.header.activity, PN_UUID))
		return false;
	switch (header->type) {
	case PN_RPC_FACK:
		kci_pn_message_advance(pn, &ar->ready, header->fragment);
		break;
	case PN_RPC_RESPONSE:
		if (kci_rpc_get_arguments(&body, header->little, &status).overrun)
			break;
		if (status)
			kci_pn_ar_end(pn, ar, PN_ABORT_NOT_READY);
		else
			ar->state = KCI_PN_RUNNING;
		break;
	case PN_RPC_FAULT:
	case PN_RPC_REJECT:
		kci_pn_ar_end(pn, ar, PN_ABORT_NOT_READY);
		break;
	}
	return true;
}

/* Return: false if the controller is given up. */
static bool call_ready(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now)
{
	if (ar->ready_attempts++ == READY_ATTEMPTS || (!ar->ready.body && !prepare_ready(pn, ar)))
		return false;
	ar->state = KCI_PN_READY;
	ar->ready_at = now + READY_PERIOD_NS;
	kci_pn_message_send(pn, &ar->ready);
	return true;
}

static uint64_t give_up(struct kci_pn *pn, struct kci_pn_ar *ar, enum pn_abort reason)
{
	kci_pn_ar_end(pn, ar, reason);
	return KCI_NEVER;
}

static uint64_t run_io(struct kci_pn *pn, struct kci_pn_ar *ar, uint64_t now)
{
	uint64_t next = ar->iocrs[PN_OUTPUT].deadline;
	bool sent;

	if (now >= next)
		return give_up(pn, ar, PN_ABORT_WATCHDOG);
	if (ar->state != KCI_PN_RUNNING || next == KCI_NEVER)
		next = kci_earlier(next, ar->expires);
	if (now >= next)
		return give_up(pn, ar, PN_ABORT_TIMEOUT);

	sent = kci_pn_cyclic_send(pn, ar, now);
	next = kci_earlier(next, ar->iocrs[PN_INPUT].deadline);
	if (ar->state == KCI_PN_RUNNING)
		return kci_earlier(next, kci_pn_alarm_run(pn, ar, now));
	if ((ar->state == KCI_PN_PREPARED && sent) ||
	    (ar->state == KCI_PN_READY && now >= ar->ready_at)) {
		if (!call_ready(pn, ar, now))
			return give_up(pn, ar, PN_ABORT_NOT_READY);
	}
	return ar->state == KCI_PN_READY ? kci_earlier(next, ar->ready_at) : next;
}

uint64_t kci_pn_ar_run(struct kci_pn *pn, uint64_t now)
{
	uint64_t next = kci_pn_io_ar(pn) ? run_io(pn, kci_pn_io_ar(pn), now) : KCI_NEVER;

	for (unsigned int i = 1; i < KCI_PN_ARS; i++) {
		struct kci_pn_ar *ar = pn->ars[i];

		if (ar && now >= ar->expires)
			kci_pn_ar_end(pn, ar, PN_ABORT_TIMEOUT);
		else if (ar)
			next = kci_earlier(next, ar->expires);
	}
	return next;
}
