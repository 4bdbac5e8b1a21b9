// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * NMT commands for the gateway itself and for the nodes that it does not manage. What is owed is
 * a node, never a command: that is worked out as it is sent, so none is ever out of date.
 */
#include "gateway/gateway.h"

#define SELF KCO_CONTROL_GATEWAY

#define QUEUE_FULL_RETRY_NS (2 * KCI_NS_PER_MS)
#define NO_BUS_RETRY_NS	    (500 * KCI_NS_PER_MS)
#define SCAN_PERIOD_MS	    1000
/* A heartbeat that comes this soon after a command may have crossed it. */
#define CROSSING_NS (100 * KCI_NS_PER_MS)

unsigned int kci_state_after(unsigned int command)
{
	if (command == CANOPEN_NMT_START)
		return CANOPEN_STATE_OPERATIONAL;
	return command == CANOPEN_NMT_STOP ? CANOPEN_STATE_STOPPED : CANOPEN_STATE_PRE_OPERATIONAL;
}

uint64_t kci_retry_delay(int err)
{
	return err == -EAGAIN ? QUEUE_FULL_RETRY_NS : NO_BUS_RETRY_NS;
}

static bool is_unmanaged(const struct kci_gateway *gateway, unsigned int id)
{
	return id != gateway->self.node_id && !gateway->nodes.by_id[id];
}

static void set_owed(struct kci_control *control, unsigned int id, bool owed)
{
	control->owed_count += owed - control->owed[id];
	control->owed[id] = owed;
}

static int send_self(struct kci_gateway *gateway, unsigned int command)
{
	int err;

	/* A stopped gateway makes no transfers. compare_own_state() comes back to this. */
	if (command == CANOPEN_NMT_STOP && !kci_nodes_may_stop(gateway))
		return 0;
	if (command != CANOPEN_NMT_START)
		kci_nodes_pause(gateway);
	err = gateway->ops->nmt(gateway->context, command, KCI_NMT_SELF);
	kci_gateway_describe_self(gateway);
	return err;
}

static int send_one(struct kci_gateway *gateway, unsigned int command, unsigned int id)
{
	struct kci_managed *node = gateway->nodes.by_id[id];
	int err;

	if (id == SELF)
		return send_self(gateway, command);
	if (node)
		kci_managed_pause(gateway, node);
	gateway->control.commanded_at[id] = kci_gateway_now(gateway);
	err = gateway->ops->nmt(gateway->context, command, id);
	if (!err && node && kci_is_reset(command))
		kci_managed_await_boot(gateway, node);
	return err;
}

static int broadcast(struct kci_gateway *gateway, unsigned int command)
{
	uint64_t now = kci_gateway_now(gateway);
	struct kci_managed *node;
	int err;

	kci_nodes_pause(gateway);
	for (unsigned int id = 1; id <= CO_MAX_ID; id++)
		gateway->control.commanded_at[id] = now;
	err = gateway->ops->nmt(gateway->context, command, KCI_NMT_OTHERS);
	if (!err && kci_is_reset(command))
		kci_for_each_node(node, gateway)
			kci_managed_await_boot(gateway, node);
	return err;
}

static bool may_broadcast(struct kci_gateway *gateway, unsigned int command)
{
	/* A start would also reach those that are wrong, or not yet set up. */
	if (command == CANOPEN_NMT_START && gateway->nodes.count)
		return false;
	for (unsigned int id = 1; id <= CO_MAX_ID; id++)
		if (id != gateway->self.node_id && kci_control_wanted(gateway, id) != command)
			return false;
	return command != CANOPEN_NMT_STOP || kci_nodes_may_stop(gateway);
}

/* Bring the nodes that want @command there: at once, or else one by one. */
static int send_all(struct kci_gateway *gateway, unsigned int command)
{
	if (may_broadcast(gateway, command))
		return broadcast(gateway, command);
	for (unsigned int id = 1; id <= CO_MAX_ID; id++)
		if (is_unmanaged(gateway, id) && kci_control_wanted(gateway, id) == command)
			set_owed(&gateway->control, id, true);
	return 0;
}

int kci_network_command(struct kci_gateway *gateway, unsigned int command, unsigned int target)
{
	bool is_reset = kci_is_reset(command);
	int err;

	if (!gateway->booted)
		return kci_fail(ENODEV, "the gateway has no CAN interface");
	kci_nodes_poke(gateway);
	if (target != KCO_CONTROL_ALL)
		return gateway->nodes.by_id[target] && !is_reset ?
			       0 :
			       send_one(gateway, command, target);
	err = is_reset ? broadcast(gateway, command) : send_all(gateway, command);
	return err ? err : send_self(gateway, command);
}

void kci_network_owe_all(struct kci_gateway *gateway)
{
	gateway->control.network_owed = true;
	set_owed(&gateway->control, SELF, true);
}

static int send_wanted(struct kci_gateway *gateway, unsigned int id)
{
	unsigned int command = kci_control_wanted(gateway, id);
	int err = gateway->control.owed[id] && command ? send_one(gateway, command, id) : 0;

	if (!err)
		set_owed(&gateway->control, id, false);
	return err;
}

void kci_network_send(struct kci_gateway *gateway)
{
	struct kci_control *control = &gateway->control;
	int err = 0;

	if (!gateway->booted || control->retry_at)
		return;
	if (control->network_owed) {
		err = send_all(gateway, control->automatic);
		control->network_owed = err;
	}
	if (!err)
		err = send_wanted(gateway, SELF);
	for (unsigned int id = 1; id <= CO_MAX_ID && control->owed_count && !err; id++)
		err = send_wanted(gateway, id);
	if (err)
		control->retry_at = kci_gateway_now(gateway) + kci_retry_delay(err);
}

/*
 * Only the start condition and the standing word are enforced. An earlier word merely keeps a node
 * from them, and a node that someone else has stopped stays so.
 */
static void compare_state(struct kci_gateway *gateway, unsigned int id, unsigned int state)
{
	unsigned int command = kci_control_wanted(gateway, id);
	bool standing = kci_control_standing(gateway, id);

	if (!command || state == kci_state_after(command) || state == CANOPEN_STATE_STOPPED)
		return;
	if (!standing && command != gateway->control.automatic)
		return;
	if (!standing && command == CANOPEN_NMT_START &&
	    gateway->self.state != CANOPEN_STATE_OPERATIONAL)
		return;
	set_owed(&gateway->control, id, true);
}

static void set_lost(struct kci_gateway *gateway, unsigned int id, bool lost)
{
	if (gateway->control.lost[id] == lost)
		return;
	gateway->control.lost[id] = lost;
	kci_nodes_find_failed(gateway);
	kci_gateway_health_changed(gateway);
	/* The loss has taken the gateway out of operational. */
	if (!gateway->nodes.first_failed)
		set_owed(&gateway->control, SELF, true);
}

void kci_network_heard(struct kci_gateway *gateway, unsigned int id, unsigned int code)
{
	if (code == CANOPEN_STATE_INITIALISING) {
		gateway->control.ordered[id] = KCI_NMT_NONE;
		compare_state(gateway, id, CANOPEN_STATE_PRE_OPERATIONAL);
	} else {
		set_lost(gateway, id, code == CANOPEN_PEER_LOST);
	}
	kci_network_send(gateway);
	gateway->ops->wake(gateway->context);
}

/* A boot-up or a command may have been lost with the cable. */
static void scan(struct kci_gateway *gateway, uint64_t now)
{
	for (unsigned int id = 1; id <= CO_MAX_ID; id++) {
		struct canopen_peer peer = { .node_id = id };

		if (!is_unmanaged(gateway, id) || !kci_control_wanted(gateway, id) ||
		    gateway->ops->peer(gateway->context, &peer))
			continue;
		if (peer.age_ms <= SCAN_PERIOD_MS && peer.state != CANOPEN_STATE_INITIALISING &&
		    gateway->control.commanded_at[id] + CROSSING_NS + peer.age_ms * KCI_NS_PER_MS <=
			    now)
			compare_state(gateway, id, peer.state);
	}
}

/* The process image needs the gateway's PDOs, so then nobody else decides its state. */
static void compare_own_state(struct kci_gateway *gateway)
{
	unsigned int command = kci_control_wanted(gateway, SELF);

	if (!command || !kci_self_on_bus(&gateway->self) ||
	    gateway->self.state == kci_state_after(command))
		return;
	/* A stop for all has waited for the safe values, and a stopped gateway serves no node. */
	if (command == CANOPEN_NMT_STOP && may_broadcast(gateway, command) &&
	    broadcast(gateway, command))
		return;
	set_owed(&gateway->control, SELF, true);
}

uint64_t kci_network_run(struct kci_gateway *gateway, uint64_t now)
{
	struct kci_control *control = &gateway->control;
	bool enforces = control->automatic || control->word;

	if (!gateway->booted)
		return KCI_NEVER;
	if (gateway->nodes.count)
		compare_own_state(gateway);
	if (enforces && now >= control->scan_at) {
		control->scan_at = now + SCAN_PERIOD_MS * KCI_NS_PER_MS;
		scan(gateway, now);
	}
	if (now >= control->retry_at)
		control->retry_at = 0;
	if (control->network_owed || control->owed_count)
		kci_network_send(gateway);
	return kci_earlier(enforces ? control->scan_at : KCI_NEVER,
			   control->retry_at ? control->retry_at : KCI_NEVER);
}
