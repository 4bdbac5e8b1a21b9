// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The connections of class 2 masters, which work in any state of the cyclic side. A master asks
 * for one at a common SAP, and is told the SAP that is its own from then on.
 */
#include "gateway/profibus/profibus.h"

#define MASTER_SAP 50
#define FIRST_SAP  48 /* and downwards */

#define IDLE	 0x48
#define REDIRECT 0x56
#define INITIATE 0x57
#define ABORT	 0x58

enum abort_reason {
	ABORT_SEQUENCE = 0x11,
	ABORT_TIMEOUT = 0x13,
};

#define LEAST_TIMEOUT	   400 /* of DP_TIME_UNIT_NS */
#define FEATURE_READ_WRITE 0x0100

struct address {
	uint8_t type;
	struct kci_in bytes;
};

static void free_connection(struct kci_dp *dp, struct kci_dp_connection *connection)
{
	kci_dp_channel_close(dp, &connection->channel);
	connection->master = DP_NO_MASTER;
}

static void abort_connection(struct kci_dp_connection *connection, enum abort_reason reason)
{
	const uint8_t pdu[] = { ABORT, 0, reason };

	memcpy(connection->channel.reply, pdu, sizeof(pdu));
	connection->channel.reply_size = sizeof(pdu);
	connection->ending = true;
}

static void accept_initiate(struct kci_dp_channel *channel, const struct address *ours,
			    const struct address *theirs)
{
	struct kci_out out = KCI_OUT(channel->reply);

	kci_out8(&out, INITIATE);
	kci_out8(&out, DP_MAX_RECORD);
	kci_out_be16(&out, FEATURE_READ_WRITE);
	kci_out_be32(&out, 0); /* no profile */
	kci_out8(&out, ours->type);
	kci_out8(&out, ours->bytes.left);
	kci_out8(&out, theirs->type);
	kci_out8(&out, theirs->bytes.left);
	kci_out_bytes(&out, ours->bytes.data, ours->bytes.left);
	kci_out_bytes(&out, theirs->bytes.data, theirs->bytes.left);
	channel->reply_size = out.used;
}

static enum fdl_reply initiate(struct kci_dp *dp, struct kci_fdl_request *request,
			       struct kci_out *out)
{
	struct kci_dp_connection *connection = dp->class_2;
	struct kci_in *in = &request->data;
	struct address theirs, ours;
	size_t their_size, our_size;
	unsigned int timeout;

	if (in->left > DP_MAX_INITIATE || kci_in8(in) != INITIATE)
		return FDL_NOT_ACTIVE;
	kci_in_part(in, 3);
	timeout = kci_in_be16(in);
	kci_in_part(in, 6); /* features and profile: we have the same whatever is asked */
	theirs.type = kci_in8(in);
	their_size = kci_in8(in);
	ours.type = kci_in8(in);
	our_size = kci_in8(in);
	theirs.bytes = kci_in_part(in, their_size);
	ours.bytes = kci_in_part(in, our_size);
	while (connection < dp->class_2 + DP_CONNECTIONS && connection->master != DP_NO_MASTER)
		connection++;
	if (in->overrun || connection == dp->class_2 + DP_CONNECTIONS)
		return FDL_NOT_ACTIVE;

	connection->master = request->master;
	connection->timeout_ns = (timeout > LEAST_TIMEOUT ? timeout : LEAST_TIMEOUT) *
				 DP_TIME_UNIT_NS;
	connection->deadline = dp->fdl.heard_at + connection->timeout_ns;
	kci_dp_channel_open(dp, &connection->channel);
	/* Another type of address would ask for a way into a further network. */
	connection->ending = ours.type;
	if (connection->ending)
		kci_dp_channel_refuse(&connection->channel, INITIATE, DP_UNSUPPORTED);
	else
		accept_initiate(&connection->channel, &ours, &theirs);

	kci_out8(out, REDIRECT);
	kci_out8(out, FIRST_SAP - (connection - dp->class_2));
	kci_out_be16(out, LEAST_TIMEOUT);
	return FDL_DATA;
}

static void take_request(struct kci_dp *dp, struct kci_dp_connection *connection,
			 struct kci_in *request)
{
	struct kci_dp_channel *channel = &connection->channel;

	if (request->data[0] == ABORT) {
		free_connection(dp, connection);
	} else if (connection->ending) {
		return;
	} else if (channel->reply_size) {
		abort_connection(connection, ABORT_SEQUENCE);
	} else if (request->data[0] == IDLE) {
		channel->reply[0] = IDLE;
		channel->reply_size = 1;
	} else {
		kci_dp_channel_request(dp, channel, request);
	}
	connection->deadline = dp->fdl.heard_at + connection->timeout_ns;
}

enum fdl_reply kci_dp_class_2_serve(struct kci_dp *dp, struct kci_fdl_request *request,
				    struct kci_out *out)
{
	unsigned int number = FIRST_SAP - request->sap;
	struct kci_dp_connection *connection;

	if (request->master_sap != MASTER_SAP)
		return FDL_NOT_ACTIVE;
	if (request->sap == DP_SAP_INITIATE)
		return initiate(dp, request, out);
	if (number >= DP_CONNECTIONS || dp->class_2[number].master != request->master)
		return FDL_NOT_ACTIVE;

	connection = &dp->class_2[number];
	if (request->data.left) {
		take_request(dp, connection, &request->data);
	} else if (connection->channel.reply_size) {
		kci_dp_channel_poll(&connection->channel, out);
		connection->deadline = dp->fdl.heard_at + 2 * connection->timeout_ns;
		if (connection->ending)
			free_connection(dp, connection);
	}
	return FDL_DATA;
}

uint64_t kci_dp_class_2_run(struct kci_dp *dp, uint64_t now)
{
	uint64_t next = KCI_NEVER;

	for (unsigned int i = 0; i < DP_CONNECTIONS; i++) {
		struct kci_dp_connection *connection = &dp->class_2[i];

		if (connection->master == DP_NO_MASTER)
			continue;
		if (now >= connection->deadline && connection->ending) {
			free_connection(dp, connection);
			continue;
		}
		if (now >= connection->deadline) {
			abort_connection(connection, ABORT_TIMEOUT);
			connection->deadline = now + connection->timeout_ns;
		}
		next = kci_earlier(next, connection->deadline);
	}
	return next;
}

void kci_dp_class_2_close(struct kci_dp *dp)
{
	for (unsigned int i = 0; i < DP_CONNECTIONS; i++)
		free_connection(dp, &dp->class_2[i]);
}
