// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What goes by SDO once a node is set up: the values that no PDO carries, inputs whose PDO is
 * overdue, safe values, and the sign of life of a node that has no heartbeat.
 */
#include "gateway/gateway.h"

#define MIN_TIMEOUT_MS 500
#define POSTPONE_NS    (20 * KCI_NS_PER_MS)
#define MAX_SILENCES   3

unsigned int kci_exchange_timeout_ms(const struct kci_gateway *gateway)
{
	uint32_t route = gateway->route.timeout_ms;

	return route > MIN_TIMEOUT_MS ? route : MIN_TIMEOUT_MS;
}

/* Another program may have a transfer with that node, through the gateway's client. */
bool kci_exchange_postponed(struct kci_gateway *gateway, struct kci_managed *node,
			    const struct kci_outcome *outcome)
{
	kci_managed_poke(gateway, node);
	if (outcome->error)
		node->retry_at = kci_gateway_now(gateway) + POSTPONE_NS;
	return outcome->error;
}

static void input_read(struct kci_gateway *gateway, struct kci_line *line,
		       const struct kci_outcome *outcome)
{
	uint64_t bits;

	if (!line->reading)
		return;
	line->reading = false;
	/* A server need not say how many bytes of its reply count. */
	if (outcome->size < line->wire_size) {
		kci_input_lose(gateway, line);
		return;
	}
	bits = kci_get_le(outcome->data, line->wire_size);
	if (bits != line->bits) {
		line->unpublished = true;
		gateway->news++;
	}
	kci_input_set(gateway, line, bits);
}

static void output_written(struct kci_gateway *gateway, struct kci_line *line, uint32_t abort)
{
	if (abort == CANOPEN_ABORT_TIMEOUT)
		line->owed = true;
	else if (abort && kci_gateway_may_complain(gateway))
		kci_gateway_log(gateway, LOG_WARNING, "output %s is refused: %s",
				line->value.source, kco_abort_text(abort));
	/* A new command may have overtaken this write, and must have the last word. */
	if (line->linked && line->commanded)
		kci_output_resend(gateway, line);
}

static void transfer_done(struct kci_gateway *gateway, struct kci_job *job,
			  const struct kci_outcome *outcome)
{
	struct kci_managed *node = container_of(job, struct kci_managed, job);
	struct kci_line *line = node->job_line;
	bool is_input = line && line->value.direction == KCI_INPUT;

	if (kci_exchange_postponed(gateway, node, outcome)) {
		if (is_input)
			kci_input_lose(gateway, line);
		else if (line)
			line->owed = true;
		return;
	}
	if (is_input)
		input_read(gateway, line, outcome);
	else if (line)
		output_written(gateway, line, outcome->abort);

	node->silences = outcome->abort == CANOPEN_ABORT_TIMEOUT ? node->silences + 1 : 0;
	if (node->silences == MAX_SILENCES)
		kci_managed_fail(gateway, node, KCI_NODE_MISSING, "it no longer answers");
}

static void submit(struct kci_gateway *gateway, struct kci_managed *node, struct kci_line *line,
		   uint64_t now)
{
	struct kci_transfer *transfer = &node->job.transfer;

	*transfer = (struct kci_transfer){
		.index = line ? line->index : CO_OD_DEVICE_TYPE,
		.sub = line ? line->sub : 0,
		.node_id = node->id,
		.size = sizeof(node->job_bytes),
		.timeout_ms = kci_exchange_timeout_ms(gateway),
	};
	if (line && line->value.direction == KCI_OUTPUT) {
		kci_put_le(node->job_bytes, line->wire_size, kci_output_in_force(line));
		transfer->data = node->job_bytes;
		transfer->size = line->wire_size;
		line->owed = false;
	} else if (line) {
		line->reading = true;
		line->due = now + line->max_age_ms * KCI_NS_PER_MS;
	}
	node->job_line = line;
	node->job.done = transfer_done;
	kci_job_submit(gateway, &node->job);
}

static uint64_t line_due(const struct kci_managed *node, const struct kci_line *line)
{
	if (line->value.direction == KCI_OUTPUT)
		return line->owed ? 0 : KCI_NEVER;
	return node->running && node->heard == CANOPEN_STATE_OPERATIONAL ? line->due : KCI_NEVER;
}

uint64_t kci_exchange_run(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now)
{
	uint64_t next = KCI_NEVER;

	if (node->job.queued)
		return KCI_NEVER;
	if (now < node->retry_at)
		return node->retry_at;

	/* In turns, so that no value that is always due starves the others. */
	for (unsigned int i = 0; i < node->line_count; i++) {
		struct kci_line *line = node->lines[node->cursor];

		node->cursor = (node->cursor + 1) % node->line_count;
		next = kci_earlier(next, line_due(node, line));
		if (next <= now) {
			submit(gateway, node, line, now);
			return KCI_NEVER;
		}
	}
	if (node->has_heartbeat)
		return next;
	if (now >= node->check_at) {
		node->check_at = now + node->heartbeat_ms * KCI_NS_PER_MS;
		submit(gateway, node, NULL, now);
	}
	return kci_earlier(next, node->check_at);
}
