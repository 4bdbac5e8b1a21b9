// SPDX-License-Identifier: LGPL-2.1-or-later
/* The core's life, and its turn. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <kcanopen/burkert.h>

#include "gateway/gateway.h"

#define IDLE_TIMEOUT_MS 120000
#define MAX_MESSAGE	512

static const struct kci_self no_node = {
	.state = CANOPEN_STATE_INITIALISING,
	.namur = KCO_NAMUR_FAILURE,
	.bus = KCI_BUS_DOWN,
};

static void parse_version(uint8_t *numbers, size_t count)
{
	const char *text = kco_version();

	for (size_t i = 0; i < count; i++) {
		char *end;

		numbers[i] = strtoul(text, &end, 10);
		text = *end ? end + 1 : end;
	}
}

int kci_gateway_init(struct kci_gateway *gateway, const struct kci_gateway_ops *ops, void *context)
{
	int err;

	*gateway = (struct kci_gateway){
		.ops = ops,
		.context = context,
		.policy.idle_timeout_ms = IDLE_TIMEOUT_MS,
		.policy.controller_timeout_ms = KCI_CONTROLLER_TIMEOUT_MS,
		.identity = { .vendor = "kcanopen", .product = "kcanopen gateway" },
		.self = no_node,
		.route.timeout_ms = KCI_ROUTE_TIMEOUT_MS,
		.nodes = { .heartbeat_ms = KCI_HEARTBEAT_MS, .poll_ms = KCI_POLL_MS },
	};
	parse_version(gateway->identity.version, ARRAY_SIZE(gateway->identity.version));
	err = kci_images_init(gateway);
	return err ? err : kci_frontends_create(gateway);
}

void kci_gateway_release(struct kci_gateway *gateway)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, gateway)
		free(frontend);
	kci_nodes_release(gateway);
	kci_images_release(gateway);
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++)
		free(gateway->links[direction].links);
}

int kci_gateway_check(struct kci_gateway *gateway, unsigned int own_id)
{
	int err;

	if (own_id <= CO_MAX_ID && gateway->nodes.by_id[own_id])
		return kci_fail(EINVAL, "node %u: that is the gateway's own node-ID", own_id);
	err = kci_lines_resolve(gateway);
	if (!err)
		err = kci_images_lay_out(gateway);
	if (!err)
		err = kci_pdo_links_create(gateway);
	return err ? err : kci_frontends_check(gateway);
}

void kci_gateway_log(struct kci_gateway *gateway, int priority, const char *format, ...)
{
	char message[MAX_MESSAGE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	gateway->ops->log(gateway->context, priority, message);
}

void kci_gateway_health_changed(struct kci_gateway *gateway)
{
	kci_inputs_show_status(gateway);
	gateway->health_changes++;
	gateway->news++;
	gateway->ops->wake(gateway->context);
}

static const char *bus_trouble(const struct kci_self *self)
{
	if (self->bus >= KCI_BUS_OFF)
		return self->bus == KCI_BUS_OFF ? "the CAN controller is bus-off" :
						  "the CAN link is down, or sends nothing";
	return self->orphaned ? "the gateway has hung" : NULL;
}

static void command_afresh(struct kci_gateway *gateway)
{
	gateway->control.retry_at = 0;
	if (gateway->control.automatic == CANOPEN_NMT_START)
		kci_network_owe_all(gateway);
}

void kci_gateway_set_self(struct kci_gateway *gateway, const struct kci_self *self)
{
	const struct kci_self old = gateway->self;

	gateway->self = *self;
	if (self->state != CANOPEN_STATE_OPERATIONAL)
		kci_nodes_pause(gateway);
	if (bus_trouble(self)) {
		if (!bus_trouble(&old))
			kci_nodes_restart(gateway, bus_trouble(self));
	} else if (bus_trouble(&old)) {
		kci_nodes_restart(gateway, NULL);
		command_afresh(gateway);
	} else if ((old.state == CANOPEN_STATE_STOPPED) != (self->state == CANOPEN_STATE_STOPPED)) {
		/* A stopped gateway makes no transfers, and watches no heartbeats. */
		kci_nodes_restart(gateway, NULL);
	}
	if (self->state != old.state || self->bus != old.bus || self->namur != old.namur ||
	    self->orphaned != old.orphaned) {
		kci_nodes_poke(gateway);
		kci_gateway_health_changed(gateway);
	}
}

void kci_gateway_describe_self(struct kci_gateway *gateway)
{
	struct kci_self self = no_node;

	if (gateway->booted)
		gateway->ops->self(gateway->context, &self);
	kci_gateway_set_self(gateway, &self);
}

/* The Control Word stays, or a cyclic one that asks for this reset would do so again. */
static void begin(struct kci_gateway *gateway, uint32_t mode, unsigned int automatic)
{
	struct kci_control *control = &gateway->control;

	control->mode = mode;
	control->automatic = automatic;
	control->retry_at = 0;
	memset(control->ordered, 0, sizeof(control->ordered));
	memset(control->lost, 0, sizeof(control->lost));
	gateway->booted = true;
	kci_nodes_restart(gateway, NULL);
	kci_gateway_describe_self(gateway);
	kci_nodes_restart(gateway, bus_trouble(&gateway->self));
	kci_control_update(gateway);
	kci_gateway_health_changed(gateway);
}

void kci_gateway_boot(struct kci_gateway *gateway, uint32_t mode)
{
	begin(gateway, mode, KCI_NMT_NONE);
}

void kci_gateway_resume(struct kci_gateway *gateway, uint32_t mode, uint32_t word)
{
	gateway->resumed = true;
	gateway->control.word = word;
	kci_line_show(gateway, gateway->images[KCI_OUTPUT].lines, word);
	kci_pdo_links_reset(gateway);
	/* The network may still be running for a controller that is gone. */
	begin(gateway, mode, CANOPEN_NMT_START);
}

void kci_gateway_halt(struct kci_gateway *gateway)
{
	struct kci_control *control = &gateway->control;

	if (gateway->booted && control->automatic == CANOPEN_NMT_START &&
	    KCI_MODE_START(control->mode) == KCO_CONTROL_START_CONNECTED) {
		kci_nodes_pause(gateway);
		gateway->ops->nmt(gateway->context, CANOPEN_NMT_PRE_OPERATIONAL, KCI_NMT_OTHERS);
	}
	gateway->booted = false;
	gateway->alarmed = false;
	kci_gateway_describe_self(gateway);
	kci_nodes_restart(gateway, bus_trouble(&gateway->self));
	kci_jobs_fail(gateway, -ENETDOWN);
}

static void sound_alarm(struct kci_gateway *gateway)
{
	const char *cause = bus_trouble(&gateway->self);
	unsigned int id = gateway->nodes.first_failed;
	char text[sizeof("node 127 has failed")];

	if (!gateway->booted || gateway->alarmed == (cause || id))
		return;
	if (!cause && id) {
		snprintf(text, sizeof(text), "node %u has failed", id);
		cause = text;
	}
	gateway->alarmed = cause;
	gateway->ops->alarm(gateway->context, cause);
	kci_gateway_describe_self(gateway);
}

void kci_gateway_run(struct kci_gateway *gateway)
{
	uint64_t now = kci_gateway_now(gateway), next = KCI_NEVER;
	struct kci_frontend *frontend;

	kci_outputs_flush(gateway);
	kci_for_each_frontend(frontend, gateway)
		if (frontend->opened && frontend->fieldbus->run)
			next = kci_earlier(next, frontend->fieldbus->run(frontend, now));
	next = kci_earlier(next, kci_controllers_run(gateway, now));
	next = kci_earlier(next, kci_network_run(gateway, now));
	next = kci_earlier(next, kci_nodes_run(gateway, now));
	kci_outputs_flush(gateway);
	sound_alarm(gateway);
	gateway->ops->ran(gateway->context, next);
}
