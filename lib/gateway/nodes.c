// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The managed nodes. Each waits, is set up, and is then kept in the state that control.c wants.
 * Whatever casts doubt on its set-up sends it back to waiting: a boot-up, a lost heartbeat, or a
 * state that it was not sent to. No node ever waits for another.
 */
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"

#define RETRY_NS (1000 * KCI_NS_PER_MS)
/* Writing a DCF may wear out a device's flash, so the waits after a refusal grow to 32 s. */
#define MAX_DOUBLINGS 5
/* Bounds a turn, so that the front ends keep their cycles while a whole network boots. */
#define NODES_PER_TURN 8

struct kci_managed *kci_managed_after(const struct kci_gateway *gateway, unsigned int *id)
{
	while (gateway->nodes.count && *id < CO_MAX_ID) {
		struct kci_managed *node = gateway->nodes.by_id[++*id];

		if (node)
			return node;
	}
	return NULL;
}

struct kci_line *kci_managed_line(const struct kci_managed *node, enum kci_direction direction,
				  uint16_t index, uint8_t sub)
{
	struct kci_line *line;

	kci_for_each_node_line(line, node)
		if (line->value.direction == direction && line->index == index && line->sub == sub)
			return line;
	return NULL;
}

enum kci_node_fault kci_node_fault(const struct kci_gateway *gateway, unsigned int node_id)
{
	const struct kci_managed *node = node_id <= CO_MAX_ID ? gateway->nodes.by_id[node_id] :
								NULL;

	return node ? node->fault : KCI_NODE_FINE;
}

uint8_t kci_managed_state(const struct kci_managed *node)
{
	static const uint8_t faults[] = {
		[KCI_NODE_MISSING] = KCI_STATE_MISSING,
		[KCI_NODE_WRONG] = KCI_STATE_WRONG,
		[KCI_NODE_REFUSED] = KCI_STATE_REFUSED,
	};

	if (node->fault)
		return faults[node->fault];
	if (node->heard == CANOPEN_STATE_STOPPED)
		return node->heard;
	if (node->phase != KCI_NODE_READY || node->heard == KCI_NOT_HEARD)
		return KCI_STATE_SETTING_UP;
	if (node->heard == CANOPEN_STATE_OPERATIONAL)
		return node->stale || !node->running ? KCI_STATE_STALE : node->heard;
	return CANOPEN_STATE_PRE_OPERATIONAL;
}

void kci_nodes_release(struct kci_gateway *gateway)
{
	struct kci_managed *node;

	kci_for_each_node(node, gateway) {
		kci_boot_end(node);
		kco_setup_free(node->file);
		free(node->lines);
		free(node->path);
		free(node);
	}
}

void kci_managed_poke(struct kci_gateway *gateway, struct kci_managed *node)
{
	node->due = 0;
	gateway->nodes.due = 0;
	gateway->ops->wake(gateway->context);
}

void kci_nodes_poke(struct kci_gateway *gateway)
{
	struct kci_managed *node;

	kci_for_each_node(node, gateway)
		kci_managed_poke(gateway, node);
}

void kci_nodes_find_failed(struct kci_gateway *gateway)
{
	unsigned int id = 1;

	while (id <= CO_MAX_ID && !kci_node_fault(gateway, id) && !gateway->control.lost[id])
		id++;
	gateway->nodes.first_failed = id <= CO_MAX_ID ? id : 0;
}

static void set_fault(struct kci_gateway *gateway, struct kci_managed *node,
		      enum kci_node_fault fault, const char *cause)
{
	node->fault = fault;
	snprintf(node->cause, sizeof(node->cause), "%s", cause);
	kci_nodes_find_failed(gateway);
	kci_inputs_show_node(gateway, node);
}

static void clear_fault(struct kci_gateway *gateway, struct kci_managed *node)
{
	node->failures = 0;
	if (!node->fault)
		return;
	kci_gateway_log(gateway, LOG_NOTICE, "node %u is back", node->id);
	set_fault(gateway, node, KCI_NODE_FINE, "");
}

void kci_managed_pause(struct kci_gateway *gateway, struct kci_managed *node)
{
	if (!node->running)
		return;
	node->running = false;
	kci_outputs_rest(gateway, node);
	kci_outputs_flush(gateway);
	kci_inputs_lose(gateway, node);
	kci_inputs_show_node(gateway, node);
	kci_managed_poke(gateway, node);
}

void kci_nodes_pause(struct kci_gateway *gateway)
{
	struct kci_managed *node;

	kci_for_each_node(node, gateway)
		kci_managed_pause(gateway, node);
}

/* No safe value reaches a stopped node, so the stop waits for those that are under way. */
static bool may_stop(struct kci_gateway *gateway, struct kci_managed *node)
{
	const struct kci_line *line = node->job.queued ? node->job_line : NULL;

	kci_managed_pause(gateway, node);
	if (node->phase != KCI_NODE_READY || node->commanded == CANOPEN_NMT_STOP)
		return true;
	if (line && line->value.direction == KCI_OUTPUT)
		return false;
	kci_for_each_node_line(line, node)
		if (line->owed)
			return false;
	return true;
}

bool kci_nodes_may_stop(struct kci_gateway *gateway)
{
	struct kci_managed *node;
	bool all = true;

	kci_for_each_node(node, gateway)
		all &= may_stop(gateway, node);
	return all;
}

static void restart(struct kci_gateway *gateway, struct kci_managed *node)
{
	/* A node that we no longer hear may still hear us, so it is sent its safe values. */
	kci_managed_pause(gateway, node);
	/* A command that was waiting for it to run must not outlive the fault either. */
	kci_outputs_rest(gateway, node);
	kci_pdo_links_drop(gateway, node);
	kci_job_cancel(gateway, &node->job);
	kci_boot_end(node);
	node->phase = KCI_NODE_WAITING;
	node->commanded = KCI_NMT_NONE;
	node->retry_at = 0;
	kci_inputs_show_node(gateway, node);
	kci_managed_poke(gateway, node);
}

void kci_nodes_restart(struct kci_gateway *gateway, const char *cause)
{
	struct kci_managed *node;

	kci_for_each_node(node, gateway) {
		restart(gateway, node);
		if (!cause)
			continue;
		node->heard = KCI_NOT_HEARD;
		set_fault(gateway, node, KCI_NODE_MISSING, cause);
	}
}

void kci_managed_await_boot(struct kci_gateway *gateway, struct kci_managed *node)
{
	restart(gateway, node);
	node->retry_at = kci_gateway_now(gateway) + RETRY_NS;
}

void kci_managed_fail(struct kci_gateway *gateway, struct kci_managed *node,
		      enum kci_node_fault fault, const char *cause)
{
	bool is_news = fault != node->fault ||
		       (fault != KCI_NODE_MISSING && strcmp(cause, node->cause));
	unsigned int doublings = fault == KCI_NODE_MISSING ? 0 : node->failures;

	set_fault(gateway, node, fault, cause);
	if (is_news)
		kci_gateway_log(gateway, LOG_WARNING, "node %u: %s", node->id, node->cause);
	restart(gateway, node);
	node->retry_at = kci_gateway_now(gateway) + (RETRY_NS << doublings);
	if (fault != KCI_NODE_MISSING && node->failures < MAX_DOUBLINGS)
		node->failures++;
}

static uint64_t overdue_ns(const struct kci_managed *node)
{
	return KCI_OVERDUE_PERIODS * KCI_NS_PER_MS * node->heartbeat_ms;
}

static void set_heard(struct kci_gateway *gateway, struct kci_managed *node, unsigned int state)
{
	if (node->heard == state)
		return;
	if (node->heard == CANOPEN_STATE_OPERATIONAL)
		kci_outputs_rest(gateway, node);
	node->heard = state;
	/* A node that has only just started may have missed the PDOs that followed the command. */
	if (state == CANOPEN_STATE_OPERATIONAL && node->running)
		kci_outputs_resend(gateway, node);
	else
		kci_inputs_lose(gateway, node);
	kci_inputs_show_node(gateway, node);
	kci_managed_poke(gateway, node);
}

/* The kernel tells only of changes, and a new program has missed the earlier ones. */
static void recall_heartbeat(struct kci_gateway *gateway, struct kci_managed *node)
{
	struct canopen_peer peer = { .node_id = node->id };
	bool heard = !gateway->ops->peer(gateway->context, &peer) &&
		     peer.state != CANOPEN_STATE_INITIALISING &&
		     peer.age_ms * KCI_NS_PER_MS < overdue_ns(node);

	set_heard(gateway, node, heard ? peer.state : KCI_NOT_HEARD);
}

void kci_nodes_heard(struct kci_gateway *gateway, unsigned int node_id, unsigned int code)
{
	struct kci_managed *node = gateway->nodes.by_id[node_id];

	if (!node) {
		kci_network_heard(gateway, node_id, code);
	} else if (code == CANOPEN_STATE_INITIALISING) {
		node->emcy = 0;
		node->heard = KCI_NOT_HEARD;
		restart(gateway, node);
	} else if (code == CANOPEN_PEER_LOST) {
		/* Until it has been heard after its set-up, it may be on its old period. */
		bool was_due = node->phase == KCI_NODE_READY ? node->has_heartbeat && node->obeyed :
							       node->heard == CANOPEN_STATE_STOPPED;

		set_heard(gateway, node, KCI_NOT_HEARD);
		if (was_due)
			kci_managed_fail(gateway, node, KCI_NODE_MISSING, "its heartbeat is lost");
	} else {
		bool returns = node->heard == KCI_NOT_HEARD && node->fault == KCI_NODE_MISSING;

		if (node->phase == KCI_NODE_WAITING && returns)
			node->retry_at = 0;
		if (node->phase == KCI_NODE_BOOTING && code == CANOPEN_STATE_STOPPED)
			restart(gateway, node);
		set_heard(gateway, node, code);
	}
}

void kci_nodes_emcy(struct kci_gateway *gateway, unsigned int node_id,
		    const uint8_t frame[KCI_EMCY_SIZE])
{
	struct kci_managed *node = gateway->nodes.by_id[node_id];
	struct kci_frontend *frontend;

	if (!node)
		return;
	node->emcy = kci_get_le(frame, sizeof(node->emcy));
	kci_inputs_show_node(gateway, node);
	kci_for_each_frontend(frontend, gateway)
		if (frontend->opened && frontend->fieldbus->emcy)
			frontend->fieldbus->emcy(frontend, node_id, frame);
}

void kci_nodes_resync(struct kci_gateway *gateway)
{
	struct kci_managed *node;

	kci_for_each_node(node, gateway) {
		kci_inputs_lose(gateway, node);
		if (node->has_heartbeat)
			recall_heartbeat(gateway, node);
		kci_managed_poke(gateway, node);
	}
}

/* The set-up */

static void boot_failed(struct kci_gateway *gateway, struct kci_managed *node, int err)
{
	enum kci_node_fault fault = KCI_NODE_REFUSED;

	if (err == -ETIMEDOUT)
		fault = KCI_NODE_MISSING;
	else if (err == -ENODEV)
		fault = KCI_NODE_WRONG;
	kci_managed_fail(gateway, node, fault, kco_error());
}

static void boot_step_done(struct kci_gateway *gateway, struct kci_job *job,
			   const struct kci_outcome *outcome)
{
	struct kci_managed *node = container_of(job, struct kci_managed, job);
	int err;

	if (kci_exchange_postponed(gateway, node, outcome))
		return;
	err = kci_boot_report(node->boot, outcome);
	if (err)
		boot_failed(gateway, node, err);
}

static uint64_t serve_booting(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now)
{
	int ret;

	if (node->job.queued)
		return KCI_NEVER;
	if (now < node->retry_at)
		return node->retry_at;
	ret = kci_boot_next(node->boot, &node->job.transfer);
	if (ret < 0) {
		boot_failed(gateway, node, ret);
		return now;
	}
	if (ret) {
		node->job.done = boot_step_done;
		kci_job_submit(gateway, &node->job);
		return KCI_NEVER;
	}
	kci_boot_end(node);
	node->phase = KCI_NODE_READY;
	node->silences = 0;
	recall_heartbeat(gateway, node);
	kci_inputs_show_node(gateway, node);
	return now;
}

static uint64_t serve_waiting(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now)
{
	bool held = kci_control_wanted(gateway, node->id) == CANOPEN_NMT_STOP;
	int err = 0;

	if (now < node->retry_at)
		return node->retry_at;
	recall_heartbeat(gateway, node);
	/* A set-up would take it out of stopped, so that waits until it is wanted again. */
	if (held && node->heard == CANOPEN_STATE_STOPPED) {
		if (node->fault == KCI_NODE_MISSING)
			clear_fault(gateway, node);
		return KCI_NEVER;
	}
	if (!held || node->heard == CANOPEN_STATE_OPERATIONAL)
		err = gateway->ops->nmt(gateway->context, CANOPEN_NMT_PRE_OPERATIONAL, node->id);
	if (!err)
		err = kci_boot_begin(gateway, node);
	if (err)
		return now + kci_retry_delay(err);
	node->phase = KCI_NODE_BOOTING;
	return serve_booting(gateway, node, now);
}

/* A node that is set up */

static int send_command(struct kci_gateway *gateway, struct kci_managed *node, unsigned int command,
			uint64_t now)
{
	int err;

	kci_managed_pause(gateway, node);
	err = gateway->ops->nmt(gateway->context, command, node->id);
	if (err)
		return err;
	node->commanded = command;
	node->obeyed = false;
	node->check_at = now + overdue_ns(node);
	if (!node->has_heartbeat)
		set_heard(gateway, node, kci_state_after(command));
	return 0;
}

static bool has_pdos(const struct kci_gateway *gateway)
{
	return gateway->self.state == CANOPEN_STATE_OPERATIONAL &&
	       kci_control_wanted(gateway, KCO_CONTROL_GATEWAY) != CANOPEN_NMT_STOP;
}

static void begin_running(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now)
{
	struct kci_line *line;

	node->running = true;
	kci_outputs_resend(gateway, node);
	/* Most devices send their PDOs as they start. Only the others need to be asked. */
	kci_for_each_node_line(line, node)
		line->due = line->linked ? now + KCI_POLL_MS * KCI_NS_PER_MS : now;
	kci_inputs_show_node(gateway, node);
}

static void disobeyed(struct kci_gateway *gateway, struct kci_managed *node)
{
	char cause[KCI_MAX_CAUSE];

	if (node->heard == KCI_NOT_HEARD) {
		kci_managed_fail(gateway, node, KCI_NODE_MISSING, "it sends no heartbeat");
		return;
	}
	snprintf(cause, sizeof(cause), "it is %s, and should be %s", kco_state_name(node->heard),
		 kco_state_name(kci_state_after(node->commanded)));
	if (!node->obeyed) {
		kci_managed_fail(gateway, node, KCI_NODE_REFUSED, cause);
		return;
	}
	kci_gateway_log(gateway, LOG_WARNING, "node %u: %s", node->id, cause);
	restart(gateway, node);
}

static uint64_t serve_ready(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now)
{
	unsigned int wanted = kci_control_wanted(gateway, node->id);
	uint64_t next = KCI_NEVER;

	if (!wanted)
		wanted = CANOPEN_NMT_PRE_OPERATIONAL;
	/* No safe value reaches a stopped node, so it gets them from a new set-up. */
	if (node->commanded == CANOPEN_NMT_STOP && wanted != node->commanded) {
		restart(gateway, node);
		return now;
	}
	if (wanted == CANOPEN_NMT_STOP && !may_stop(gateway, node))
		return kci_exchange_run(gateway, node, now);
	if (wanted != node->commanded) {
		int err = send_command(gateway, node, wanted, now);

		if (err)
			return now + kci_retry_delay(err);
	}
	if (wanted == CANOPEN_NMT_START && !node->running && has_pdos(gateway))
		begin_running(gateway, node, now);

	if (node->heard == kci_state_after(wanted)) {
		node->obeyed = true;
		clear_fault(gateway, node);
	} else if (now < node->check_at) {
		next = node->check_at;
	} else {
		disobeyed(gateway, node);
		return now;
	}
	if (wanted == CANOPEN_NMT_STOP)
		return next;
	return kci_earlier(next, kci_exchange_run(gateway, node, now));
}

static uint64_t serve(struct kci_gateway *gateway, struct kci_managed *node, uint64_t now)
{
	if (!kci_self_on_bus(&gateway->self) || gateway->self.state == CANOPEN_STATE_STOPPED)
		return KCI_NEVER;
	if (node->phase == KCI_NODE_WAITING)
		return serve_waiting(gateway, node, now);
	if (node->phase == KCI_NODE_BOOTING)
		return serve_booting(gateway, node, now);
	return serve_ready(gateway, node, now);
}

uint64_t kci_nodes_run(struct kci_gateway *gateway, uint64_t now)
{
	struct kci_nodes *nodes = &gateway->nodes;
	unsigned int budget = NODES_PER_TURN, id = nodes->next_id;

	if (now < nodes->due)
		return nodes->due;
	nodes->due = KCI_NEVER;
	for (size_t i = 0; i < ARRAY_SIZE(nodes->by_id); i++) {
		struct kci_managed *node = nodes->by_id[id];

		id = (id + 1) % ARRAY_SIZE(nodes->by_id);
		if (!node)
			continue;
		if (node->due <= now && budget) {
			uint64_t due;

			budget--;
			nodes->next_id = id;
			/* A poke on the way must not be lost. */
			node->due = KCI_NEVER;
			due = serve(gateway, node, now);
			node->due = kci_earlier(node->due, due);
		}
		nodes->due = kci_earlier(nodes->due, node->due);
	}
	return nodes->due;
}
