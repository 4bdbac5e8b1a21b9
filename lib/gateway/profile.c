// SPDX-License-Identifier: LGPL-2.1-or-later
#include <sys/epoll.h>

#include <kcanopen.h>

#include "gateway/enip/enip.h"
#include "gateway/gateway.h"
#include "gateway/modbus/modbus_tcp.h"

static void run(struct kci_gateway *gateway)
{
	uint64_t next = kci_server_run(&gateway->server);
	uint32_t word = gateway->machine.control.word;

	if (next == KCI_NEVER)
		kci_timer_stop(gateway->dev, &gateway->timer);
	else
		kci_timer_start_at(gateway->dev, &gateway->timer,
				   (next + KCI_NS_PER_MS - 1) / KCI_NS_PER_MS);

	if (word != gateway->kept_word &&
	    !kco_node_set_uint(kco_device_node(gateway->dev), KCO_GATEWAY_CONTROL_INDEX,
			       KCI_SUB_CONTROL_WORD, word))
		gateway->kept_word = word;
}

static void sockets_ready(struct kci_watch *watch, uint32_t events)
{
	run(container_of(watch, struct kci_gateway, watch));
}

static void timer_expired(struct kci_timer *timer)
{
	run(container_of(timer, struct kci_gateway, timer));
}

void kci_gateway_wake(struct kci_gateway *gateway)
{
	kci_timer_start(gateway->dev, &gateway->timer, 0);
}

static uint32_t control_entry(struct kci_gateway *gateway, uint8_t sub)
{
	uint64_t number = 0;

	kco_node_get_uint(kco_device_node(gateway->dev), KCO_GATEWAY_CONTROL_INDEX, sub, &number);
	return number;
}

static void on_event(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_gateway *gateway = data;

	if (event->type == CANOPEN_EVENT_RESET)
		kci_control_boot(&gateway->machine, control_entry(gateway, KCI_SUB_CONTROL_MODE));
	else if (event->code == CANOPEN_STATE_INITIALISING)
		kci_control_node_booted(&gateway->machine, event->node_id);
	kci_gateway_wake(gateway);
}

static int gateway_init(struct kco_device *dev)
{
	struct kci_gateway *gateway = kci_gateway_of(dev);

	gateway->dev = dev;
	kci_machine_init(&gateway->machine, &kci_gateway_node_ops, gateway);
	gateway->server.fd = -1;
	gateway->watch = (struct kci_watch){ .fd = -1, .ready = sockets_ready };
	gateway->timer.expired = timer_expired;
	gateway->policy.idle_timeout_ms = KCI_IDLE_TIMEOUT_MS;
	gateway->enip_vendor = KCI_ENIP_VENDOR;
	gateway->enip_product = KCI_ENIP_PRODUCT;
	gateway->application.text_max = KCO_GATEWAY_MAX_TEXT;
	return kci_gateway_add_objects(kco_device_dict(dev));
}

static int open_listeners(struct kci_gateway *gateway)
{
	int err = 0;

	if (gateway->modbus.any.sa_family) {
		struct kci_listener *modbus = kci_modbus_new(&gateway->server);

		err = modbus ? kci_listener_open(modbus, &gateway->modbus) : -ENOMEM;
	}
	if (gateway->enip.any.sa_family && !err) {
		struct kci_enip *enip = kci_enip_new(&gateway->server, gateway->enip_vendor,
						     gateway->enip_product);

		err = enip ? kci_enip_open(enip, &gateway->enip) : -ENOMEM;
	}
	return err;
}

static int gateway_attach(struct kco_device *dev)
{
	struct kci_gateway *gateway = kci_gateway_of(dev);
	int err;

	err = kci_server_init(&gateway->server, &gateway->machine, &gateway->policy);
	if (!err)
		err = open_listeners(gateway);
	return err ?: kci_gateway_claim_objects(gateway);
}

static void announce(struct kci_gateway *gateway, const char *protocol,
		     const union kci_address *address)
{
	char text[KCI_ADDRESS_TEXT];

	if (address->any.sa_family)
		kci_log(gateway->dev, LOG_INFO, "%s on %s, %s, for %s", protocol,
			kci_address_format(address, text),
			gateway->policy.read_only ? "read-only" : "with write access",
			gateway->policy.allow.count ? "the allow-list" : "anyone who can reach it");
}

static int gateway_start(struct kco_device *dev)
{
	const uint64_t events = KCO_EVENT(CANOPEN_EVENT_RESET) | KCO_EVENT(CANOPEN_EVENT_HEARTBEAT);
	struct kci_gateway *gateway = kci_gateway_of(dev);
	uint32_t mode = control_entry(gateway, KCI_SUB_CONTROL_MODE);
	int err;

	/* Only now, or power-on would start the network twice. */
	if (!kco_node_listen(kco_device_node(dev), events, on_event, gateway))
		return -errno;
	gateway->watch.fd = gateway->server.fd;
	err = kci_watch_set(dev, &gateway->watch, EPOLLIN);
	if (err)
		return err;
	announce(gateway, "Modbus TCP", &gateway->modbus);
	announce(gateway, "EtherNet/IP", &gateway->enip);

	if (kci_device_taken_over(dev)) {
		gateway->kept_word = control_entry(gateway, KCI_SUB_CONTROL_WORD);
		kci_control_resume(&gateway->machine, mode, gateway->kept_word);
	} else {
		kci_control_boot(&gateway->machine, mode);
	}
	kci_gateway_wake(gateway);
	return 0;
}

static void gateway_stop(struct kco_device *dev)
{
	struct kci_gateway *gateway = kci_gateway_of(dev);

	kci_watch_remove(dev, &gateway->watch);
	kci_timer_stop(dev, &gateway->timer);
	kci_gateway_node_ops.cancel(gateway);
	kci_control_halt(&gateway->machine);
}

static void gateway_release(struct kco_device *dev)
{
	kci_server_close(&kci_gateway_of(dev)->server);
}

/* Control Mode is stored when it is written, and the rest not at all. */
static bool gateway_transient(uint16_t index, uint8_t sub)
{
	return index == KCO_GATEWAY_ROUTE_INDEX ||
	       (index == KCO_GATEWAY_CONTROL_INDEX && sub == KCI_SUB_CONTROL_WORD);
}

const struct kci_profile kci_gateway_profile = {
	.name = "gateway",
	.summary = "Bürkert fieldbus gateway, for Modbus TCP and EtherNet/IP",
	.base = &kci_burkert_profile,
	.size = sizeof(struct kci_gateway),
	.keys = kci_gateway_keys,
	.init = gateway_init,
	.attach = gateway_attach,
	.start = gateway_start,
	.stop = gateway_stop,
	.release = gateway_release,
	.transient = gateway_transient,
};
