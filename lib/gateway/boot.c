// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The set-up of a managed node, at each of its boots: the identity and the DCF, heartbeats both
 * ways, the PDOs (boot_pdo.c), and the outputs' safe values. The node is pre-operational.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway/boot.h"

#define SLOW_STEP_TIMEOUT_MS 10000
#define MAX_CONSUMERS	     CO_MAX_ID

#define CONSUMER(id, ms)     ((uint32_t)(id) << 16 | (ms))
#define CONSUMER_ID(value)   ((value) >> 16 & 0xff)
#define CONSUMER_TIME(value) ((value)&0xffff)

int kci_boot_read(struct kci_boot *boot, uint16_t index, uint8_t sub, kci_stage_fn *then)
{
	boot->reading = true;
	boot->index = index;
	boot->sub = sub;
	boot->then = then;
	return 0;
}

struct kco_setup *kci_boot_steps(struct kci_boot *boot, kci_stage_fn *then)
{
	kco_setup_free(boot->own_steps);
	boot->own_steps = kco_setup_new(boot->node->id);
	boot->steps = boot->own_steps;
	boot->refused = false;
	boot->then = then;
	return boot->steps;
}

int kci_boot_write(struct kci_boot *boot, uint16_t index, uint8_t sub, uint64_t value, size_t size,
		   kci_stage_fn *then)
{
	struct kco_setup *steps = kci_boot_steps(boot, then);

	return steps ? kco_setup_add_write(steps, index, sub, value, size, 0) : -ENOMEM;
}

/* Outputs */

static int output_written(struct kci_boot *boot)
{
	const struct kci_line *line = boot->node->lines[boot->cursor++];

	/* Some devices take outputs only while they run, and then the PDO brings this one. */
	if (boot->refused && !line->linked)
		return kci_fail(EREMOTEIO, "it refuses the safe value of %s: %s",
				line->value.source,
				kco_abort_text(kco_setup_fault(boot->own_steps)->abort));
	return kci_boot_outputs(boot);
}

static int output_read(struct kci_boot *boot)
{
	struct kci_line *line = boot->node->lines[boot->cursor++];

	kci_output_found(boot->gateway, line, boot->value);
	return kci_boot_outputs(boot);
}

static void log_paths(const struct kci_boot *boot)
{
	const struct kci_managed *node = boot->node;
	unsigned int linked = 0;
	struct kci_line *line;

	kci_for_each_node_line(line, node)
		linked += line->linked;
	kci_gateway_log(boot->gateway, LOG_INFO, "node %u is set up: %u values by PDO, %u by SDO",
			node->id, linked, node->line_count - linked);
}

int kci_boot_outputs(struct kci_boot *boot)
{
	for (; boot->cursor < boot->node->line_count; boot->cursor++) {
		struct kci_line *line = boot->node->lines[boot->cursor];

		if (line->value.direction != KCI_OUTPUT)
			continue;
		line->owed = false;
		if (line->safe_text)
			return kci_boot_write(boot, line->index, line->sub, line->rest,
					      line->wire_size, output_written);
		if (!line->linked)
			return kci_boot_read(boot, line->index, line->sub, output_read);
	}
	log_paths(boot);
	return 0;
}

/* The node's watch on the gateway */

static int cannot_watch(struct kci_boot *boot, const char *reason)
{
	kci_gateway_log(boot->gateway, LOG_WARNING,
			"node %u will not notice if the gateway fails: %s", boot->node->id, reason);
	return kci_boot_pdos(boot);
}

static int consumer_written(struct kci_boot *boot)
{
	return boot->refused ? cannot_watch(boot, "it refuses a write to 1016") :
			       kci_boot_pdos(boot);
}

static int write_consumer(struct kci_boot *boot, uint8_t sub)
{
	const struct kci_self *self = &boot->gateway->self;
	uint32_t value = kci_consumer_entry(self->node_id, self->heartbeat_ms);

	return kci_boot_write(boot, CO_OD_CONSUMER_TIME, sub, value, sizeof(value),
			      consumer_written);
}

uint32_t kci_consumer_entry(unsigned int node_id, unsigned int period_ms)
{
	unsigned int ms = KCI_OVERDUE_PERIODS * period_ms;

	return CONSUMER(node_id, ms < UINT16_MAX ? ms : UINT16_MAX);
}

static bool is_unused(uint32_t consumer)
{
	return !CONSUMER_TIME(consumer) || !CONSUMER_ID(consumer) ||
	       CONSUMER_ID(consumer) > CO_MAX_ID;
}

/* A time that the node's file or its owner has chosen stays, if the heartbeat can meet it. */
static int keep_consumer(struct kci_boot *boot)
{
	if (CONSUMER_TIME(boot->value) > boot->gateway->self.heartbeat_ms)
		return kci_boot_pdos(boot);
	return write_consumer(boot, boot->sub);
}

static int consumer_read(struct kci_boot *boot)
{
	if (!boot->refused && CONSUMER_ID(boot->value) == boot->gateway->self.node_id)
		return keep_consumer(boot);
	if (!boot->refused && is_unused(boot->value) && !boot->free_consumer)
		boot->free_consumer = boot->sub;
	if (!boot->refused && boot->sub < boot->consumers)
		return kci_boot_read(boot, CO_OD_CONSUMER_TIME, boot->sub + 1, consumer_read);
	if (boot->free_consumer)
		return write_consumer(boot, boot->free_consumer);
	return cannot_watch(boot, "no entry of its 1016 is free");
}

/* Some devices have a plain variable in place of the array. */
static int consumers_counted(struct kci_boot *boot)
{
	if (boot->refused)
		return cannot_watch(boot, "it has no 1016");
	if (boot->consumers) {
		boot->consumers = boot->value & MAX_CONSUMERS;
		return kci_boot_read(boot, CO_OD_CONSUMER_TIME, 1, consumer_read);
	}
	if (CONSUMER_ID(boot->value) == boot->gateway->self.node_id)
		return keep_consumer(boot);
	return is_unused(boot->value) ? write_consumer(boot, 0) :
					cannot_watch(boot, "its 1016 watches another node");
}

static int consumers_probed(struct kci_boot *boot)
{
	boot->consumers = !boot->refused;
	return kci_boot_read(boot, CO_OD_CONSUMER_TIME, 0, consumers_counted);
}

/* The gateway's watch on the node */

static int emcy_read(struct kci_boot *boot)
{
	struct kci_gateway *gateway = boot->gateway;
	struct canopen_value values[] = {
		{ CO_OD_EMCY_CONSUMER, boot->node->id, .data = CO_COB_INVALID },
		{ CO_OD_EMCY_CONSUMER, boot->node->id,
		  .data = boot->refused ? (uint32_t)CO_ID_EMCY + boot->node->id :
					  (uint32_t)boot->value },
	};

	/* A COB-ID that the kernel refuses is one on which the node sends nothing. */
	gateway->ops->set(gateway->context, values, ARRAY_SIZE(values));
	if (!gateway->self.heartbeat_ms)
		return cannot_watch(boot, "the gateway's 1017 is 0");
	return kci_boot_read(boot, CO_OD_CONSUMER_TIME, 1, consumers_probed);
}

static int heartbeat_written(struct kci_boot *boot)
{
	struct kci_gateway *gateway = boot->gateway;
	struct kci_managed *node = boot->node;

	node->has_heartbeat = !boot->refused;
	if (!node->has_heartbeat)
		kci_gateway_log(gateway, LOG_NOTICE,
				"node %u refuses a heartbeat, so it is watched by SDO", node->id);
	return kci_boot_read(boot, CO_OD_EMCY_COB_ID, 0, emcy_read);
}

static int write_heartbeat(struct kci_boot *boot)
{
	const struct kci_managed *node = boot->node;

	return kci_boot_write(boot, CO_OD_HEARTBEAT_TIME, 0, node->heartbeat_ms,
			      sizeof(node->heartbeat_ms), heartbeat_written);
}

/* Running the stages */

int kci_boot_begin(struct kci_gateway *gateway, struct kci_managed *node)
{
	struct kci_line *line;

	node->boot = calloc(1, sizeof(*node->boot));
	if (!node->boot)
		return kci_no_memory();
	kco_setup_rewind(node->file);
	node->boot->gateway = gateway;
	node->boot->node = node;
	node->boot->steps = node->file;
	node->boot->then = write_heartbeat;
	kci_for_each_node_line(line, node) {
		line->refused_mapping = false;
		line->max_age_ms = gateway->nodes.poll_ms;
	}
	return 0;
}

void kci_boot_end(struct kci_managed *node)
{
	if (node->boot)
		kco_setup_free(node->boot->own_steps);
	free(node->boot);
	node->boot = NULL;
}

int kci_boot_next(struct kci_boot *boot, struct kci_transfer *transfer)
{
	const struct kco_step *step = NULL;

	while (!boot->reading && !(boot->steps && (step = kco_setup_next(boot->steps)))) {
		kci_stage_fn *stage = boot->then;
		int err;

		if (!stage)
			return 0;
		boot->then = NULL;
		boot->steps = NULL;
		err = stage(boot);
		if (err)
			return err;
	}
	*transfer = (struct kci_transfer){
		.index = step ? step->index : boot->index,
		.sub = step ? step->sub : boot->sub,
		.node_id = boot->node->id,
		.size = step ? step->size : sizeof(boot->value),
		.timeout_ms = kci_exchange_timeout_ms(boot->gateway),
	};
	if (step && step->write)
		transfer->data = step->data ? step->data : "";
	if (step && step->slow && transfer->timeout_ms < SLOW_STEP_TIMEOUT_MS)
		transfer->timeout_ms = SLOW_STEP_TIMEOUT_MS;
	return 1;
}

int kci_boot_report(struct kci_boot *boot, const struct kci_outcome *outcome)
{
	int err;

	if (boot->reading) {
		boot->reading = false;
		boot->refused = !outcome->size || outcome->size > sizeof(boot->value);
		boot->size = boot->refused ? 0 : outcome->size;
		boot->value = kci_get_le(outcome->data, boot->size);
		if (outcome->abort == CANOPEN_ABORT_TIMEOUT)
			return kci_fail(ETIMEDOUT, "%04X:%X: no answer", boot->index, boot->sub);
		return 0;
	}
	err = kco_setup_report(boot->steps, outcome->abort, outcome->data, outcome->size);
	boot->refused = err;
	return err == -ETIMEDOUT || boot->steps != boot->own_steps ? err : 0;
}
