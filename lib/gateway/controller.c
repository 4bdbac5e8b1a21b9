// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The controllers. One front end at a time owns the outputs, and while its controller is there,
 * that alone counts. Without one, the clients of a fieldbus that has no connections may.
 */
#include <string.h>

#include "gateway/gateway.h"

static const char *const state_names[] = {
	[KCI_CONTROLLER_ABSENT] = "absent",
	[KCI_CONTROLLER_IDLE] = "idle",
	[KCI_CONTROLLER_RUNNING] = "running",
};

const char *kci_controller_state_name(enum kci_controller_state state)
{
	return state_names[state];
}

static bool owner_present(const struct kci_controllers *controllers)
{
	return controllers->owner && controllers->owner->controller != KCI_CONTROLLER_ABSENT;
}

static const struct kci_visitor *leading_visitor(const struct kci_controllers *controllers)
{
	if (owner_present(controllers))
		return NULL;
	for (enum kci_rank rank = KCI_RANK_WRITER; rank && rank >= controllers->lost; rank--)
		if (controllers->visitors[rank].frontend)
			return &controllers->visitors[rank];
	return NULL;
}

enum kci_controller_state kci_controllers_state(const struct kci_gateway *gateway)
{
	const struct kci_controllers *controllers = &gateway->controllers;

	if (owner_present(controllers))
		return controllers->owner->controller;
	return leading_visitor(controllers) ? KCI_CONTROLLER_RUNNING : KCI_CONTROLLER_ABSENT;
}

enum kci_controller_state kci_controller_of(const struct kci_frontend *frontend, const char **peer)
{
	const struct kci_visitor *visitor = leading_visitor(&frontend->gateway->controllers);

	if (visitor && visitor->frontend == frontend) {
		*peer = visitor->peer;
		return KCI_CONTROLLER_RUNNING;
	}
	*peer = frontend->peer;
	return frontend->controller;
}

void kci_controllers_lose(struct kci_gateway *gateway, enum kci_rank rank)
{
	struct kci_controllers *controllers = &gateway->controllers;

	if (!owner_present(controllers) && rank > controllers->lost)
		controllers->lost = rank;
}

static void changed(struct kci_gateway *gateway)
{
	gateway->news++;
	kci_control_update(gateway);
}

int kci_controller_claim(struct kci_frontend *frontend, const union kci_address *address,
			 const char *peer)
{
	struct kci_gateway *gateway = frontend->gateway;
	struct kci_frontend *owner = gateway->controllers.owner;

	if (gateway->policy.read_only) {
		kci_frontend_refused(frontend, peer, "the gateway is read-only");
		return -EACCES;
	}
	if (address && !kci_allow_admits(&gateway->policy.controller, address)) {
		kci_frontend_refused(frontend, peer, "it is not the controller");
		return -EACCES;
	}
	if (owner && owner != frontend) {
		kci_frontend_refused(frontend, peer, "another controller owns the outputs");
		return -EBUSY;
	}
	gateway->controllers.owner = frontend;
	snprintf(frontend->peer, sizeof(frontend->peer), "%s", peer);
	return 0;
}

void kci_controller_report(struct kci_frontend *frontend, enum kci_controller_state state)
{
	struct kci_gateway *gateway = frontend->gateway;

	if (gateway->controllers.owner != frontend || state == frontend->controller)
		return;
	/* The safe values must leave before the command that ends the PDOs. */
	kci_outputs_withdraw(frontend, 0, KCI_MAX_IMAGE);
	kci_outputs_flush(gateway);
	frontend->controller = state;
	gateway->controllers.lost = state == KCI_CONTROLLER_ABSENT ? KCI_RANK_OWNER : KCI_RANK_NONE;
	kci_frontend_log(frontend, LOG_INFO, "the controller %s is %s", frontend->peer,
			 state_names[state]);
	changed(gateway);
}

void kci_controller_release(struct kci_frontend *frontend)
{
	kci_controller_report(frontend, KCI_CONTROLLER_ABSENT);
	if (frontend->gateway->controllers.owner == frontend)
		frontend->gateway->controllers.owner = NULL;
}

void kci_controller_heard(struct kci_frontend *frontend, enum kci_visit visit, const char *peer)
{
	enum kci_rank rank = visit == KCI_VISIT_READ ? KCI_RANK_READER : KCI_RANK_WRITER;
	struct kci_gateway *gateway = frontend->gateway;
	struct kci_controllers *controllers = &gateway->controllers;
	struct kci_visitor *visitor = &controllers->visitors[rank];
	uint64_t timeout = gateway->policy.controller_timeout_ms * KCI_NS_PER_MS;
	uint64_t now = kci_gateway_now(gateway);
	bool is_new = !visitor->frontend;

	/* Whoever may only look is no controller, and must not start the network. */
	if (!timeout || gateway->policy.read_only)
		return;
	if (is_new) {
		*visitor = (struct kci_visitor){ .frontend = frontend, .since = now };
		snprintf(visitor->peer, sizeof(visitor->peer), "%s", peer);
	}
	visitor->until = now + timeout;
	visitor->settled |= visit == KCI_VISIT_NAMED || now - visitor->since >= timeout;
	if (visitor->settled && rank >= controllers->lost)
		controllers->lost = KCI_RANK_NONE;
	if (is_new)
		changed(gateway);
}

uint64_t kci_controllers_run(struct kci_gateway *gateway, uint64_t now)
{
	uint64_t next = KCI_NEVER;

	for (enum kci_rank rank = KCI_RANK_READER; rank <= KCI_RANK_WRITER; rank++) {
		struct kci_visitor *visitor = &gateway->controllers.visitors[rank];

		if (!visitor->frontend)
			continue;
		if (now < visitor->until) {
			next = kci_earlier(next, visitor->until);
			continue;
		}
		visitor->frontend = NULL;
		if (visitor->settled)
			kci_controllers_lose(gateway, rank);
		changed(gateway);
	}
	return next;
}
