// SPDX-License-Identifier: LGPL-2.1-or-later
/* The front ends' life, and the small services that they get. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "gateway/gateway.h"

#define REFUSAL_INTERVAL_NS (1000 * KCI_NS_PER_MS)
#define MAX_MESSAGE	    400

int kci_frontends_create(struct kci_gateway *gateway)
{
	for (size_t i = 0; kci_fieldbuses[i]; i++) {
		const struct kci_fieldbus *fieldbus = kci_fieldbuses[i];
		struct kci_frontend *frontend = calloc(1, fieldbus->size);

		if (!frontend)
			return kci_no_memory();
		frontend->fieldbus = fieldbus;
		frontend->gateway = gateway;
		if (fieldbus->init)
			fieldbus->init(frontend);
		gateway->frontends[i] = frontend;
	}
	return 0;
}

int kci_frontends_configure(struct kci_gateway *gateway, const char *name, const char *value)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, gateway) {
		const struct kci_frontend_key *keys = frontend->fieldbus->keys;

		for (const struct kci_frontend_key *key = keys; key->about.name; key++) {
			int err;

			if (strcmp(key->about.name, name))
				continue;
			err = key->set(frontend, value);
			if (!err && key == keys)
				frontend->enabled = true;
			return err;
		}
	}
	return kci_fail(ENOENT, "no fieldbus has that key");
}

static int check_frontend(struct kci_frontend *frontend)
{
	const struct kci_fieldbus *fieldbus = frontend->fieldbus;

	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		size_t size = kci_image_size(frontend->gateway, direction);

		if (fieldbus->max_image && size > fieldbus->max_image)
			return kci_fail(E2BIG, "the %ss take %zu bytes, and %s carries %zu: %s",
					kci_direction_name(direction), size, fieldbus->title,
					fieldbus->max_image, "name fewer, or use another fieldbus");
	}
	return fieldbus->check ? fieldbus->check(frontend) : 0;
}

int kci_frontends_check(struct kci_gateway *gateway)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, gateway) {
		int err = frontend->enabled ? check_frontend(frontend) : 0;

		if (err)
			return err;
	}
	return 0;
}

int kci_frontends_describe(struct kci_gateway *gateway, const char *name, FILE *out)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, gateway) {
		const struct kci_fieldbus *fieldbus = frontend->fieldbus;
		int err;

		if (!fieldbus->describe || strcmp(fieldbus->description.name, name))
			continue;
		err = frontend->enabled ? 0 : check_frontend(frontend);
		return err ? err : fieldbus->describe(frontend, out);
	}
	return kci_fail(ENOENT, "no fieldbus has a description file '%s'", name);
}

int kci_frontends_open(struct kci_gateway *gateway)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, gateway) {
		int err;

		if (!frontend->enabled)
			continue;
		frontend->opened = true;
		err = frontend->fieldbus->open(frontend);
		if (err)
			return err;
	}
	gateway->ops->wake(gateway->context);
	return 0;
}

void kci_frontends_close(struct kci_gateway *gateway)
{
	struct kci_frontend *frontend;

	/* The gateway's own end is no loss of a controller. */
	gateway->controllers = (struct kci_controllers){};
	kci_for_each_frontend(frontend, gateway) {
		if (frontend->opened)
			frontend->fieldbus->close(frontend);
		frontend->opened = false;
	}
}

void kci_frontends_notify(struct kci_gateway *gateway, const struct canopen_event *event)
{
	struct kci_frontend *frontend;

	kci_for_each_frontend(frontend, gateway) {
		if (!frontend->opened || !frontend->fieldbus->event)
			continue;
		frontend->fieldbus->event(frontend, event);
		gateway->ops->wake(gateway->context);
	}
}

unsigned int kci_gateway_node_id(const struct kci_gateway *gateway)
{
	return gateway->self.node_id;
}

bool kci_gateway_knows_id(const struct kci_gateway *gateway, unsigned int node_id)
{
	struct canopen_peer peer = { .node_id = node_id };

	return node_id == gateway->self.node_id || gateway->nodes.by_id[node_id] ||
	       !gateway->ops->peer(gateway->context, &peer);
}

int kci_gateway_lss(struct kci_gateway *gateway, uint8_t command, uint64_t argument)
{
	return gateway->ops->lss(gateway->context, command, argument);
}

int kci_socket_watch(struct kci_gateway *gateway, struct kci_socket *sock, uint32_t events)
{
	sock->gateway = gateway;
	return gateway->ops->watch(gateway->context, sock, events);
}

void kci_socket_close(struct kci_gateway *gateway, struct kci_socket *sock)
{
	if (sock->fd < 0)
		return;
	/* Closing alone would leave it watched while a forked child has a copy. */
	gateway->ops->watch(gateway->context, sock, 0);
	close(sock->fd);
	sock->fd = -1;
}

void kci_socket_ready(struct kci_socket *sock)
{
	struct kci_gateway *gateway = sock->gateway;

	sock->ready(sock);
	kci_gateway_run(gateway);
}

uint64_t kci_gateway_now(const struct kci_gateway *gateway)
{
	return gateway->ops->now(gateway->context);
}

const struct kci_policy *kci_gateway_policy(const struct kci_gateway *gateway)
{
	return &gateway->policy;
}

const struct kci_identity *kci_gateway_identity(const struct kci_gateway *gateway)
{
	return &gateway->identity;
}

bool kci_gateway_resumed(const struct kci_gateway *gateway)
{
	return gateway->resumed;
}

void kci_gateway_locate(struct kci_gateway *gateway)
{
	gateway->ops->locate(gateway->context);
}

unsigned int kci_health_changes(const struct kci_gateway *gateway)
{
	return gateway->health_changes;
}

void kci_frontend_log(struct kci_frontend *frontend, int priority, const char *format, ...)
{
	char message[MAX_MESSAGE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	kci_gateway_log(frontend->gateway, priority, "%s: %s", frontend->fieldbus->title, message);
}

bool kci_gateway_may_complain(struct kci_gateway *gateway)
{
	uint64_t now = kci_gateway_now(gateway);

	if (now < gateway->quiet_until)
		return false;
	gateway->quiet_until = now + REFUSAL_INTERVAL_NS;
	return true;
}

void kci_frontend_refused(struct kci_frontend *frontend, const char *peer, const char *reason)
{
	if (kci_gateway_may_complain(frontend->gateway))
		kci_frontend_log(frontend, LOG_WARNING, "refused %s: %s", peer, reason);
}

bool kci_frontend_admits(struct kci_frontend *frontend, const union kci_address *address)
{
	char text[KCI_ADDRESS_TEXT];

	if (kci_allow_admits(&frontend->gateway->policy.allow, address))
		return true;
	kci_frontend_refused(frontend, kci_address_format(address, text), "not on the allow-list");
	return false;
}

ssize_t kci_frontend_load(struct kci_frontend *frontend, uint8_t record, void *data, size_t size)
{
	struct kci_gateway *gateway = frontend->gateway;

	return gateway->ops->load(gateway->context, frontend->fieldbus->records, record, data,
				  size);
}

int kci_frontend_store(struct kci_frontend *frontend, uint8_t record, const void *data, size_t size)
{
	struct kci_gateway *gateway = frontend->gateway;

	if (size > KCI_MAX_RECORD)
		return kci_fail(EMSGSIZE, "a record holds at most %d bytes", KCI_MAX_RECORD);
	return gateway->ops->store(gateway->context, frontend->fieldbus->records, record, data,
				   size);
}
