// SPDX-License-Identifier: LGPL-2.1-or-later
/* The gateway's life as a device. Its front ends outlive its node, and tell the controller so. */
#include <string.h>

#include <kcanopen.h>

#include "device/device.h"
#include "gateway/device.h"

/* The inputs of a whole network can come at one SYNC, and each is an event. */
#define QUEUE_DEPTH	 1024
#define EVENTS_PER_INPUT 8

static uint32_t control_entry(struct kci_gateway_device *gateway, uint8_t sub)
{
	uint64_t number = 0;

	kco_node_get_uint(kco_device_node(gateway->dev), KCO_GATEWAY_CONTROL_INDEX, sub, &number);
	return number;
}

static void on_write(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_gateway_device *gateway = data;

	if (event->source == CANOPEN_SOURCE_RPDO)
		kci_input_received(&gateway->core, event->index, event->sub, kco_event_uint(event),
				   event->time_ns);
	else if (event->index <= CO_OD_COMM_LAST)
		kci_gateway_describe_self(&gateway->core);
}

static void on_event(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct kci_gateway_device *gateway = data;
	struct kci_gateway *core = &gateway->core;

	switch (event->type) {
	case CANOPEN_EVENT_RESET:
		kci_gateway_boot(core, control_entry(gateway, KCI_SUB_CONTROL_MODE));
		break;
	case CANOPEN_EVENT_HEARTBEAT:
		kci_nodes_heard(core, event->node_id, event->code);
		kci_frontends_notify(core, event);
		break;
	case CANOPEN_EVENT_LSS_REPLY:
		kci_frontends_notify(core, event);
		break;
	case CANOPEN_EVENT_EMCY:
		kci_nodes_emcy(core, event->node_id, event->data);
		break;
	case CANOPEN_EVENT_BUS:
	case CANOPEN_EVENT_OWNER:
		/* The trouble may be over by now, and has had its effects all the same. */
		kci_gateway_take_flags(gateway, event->code);
		break;
	case KCO_EVENT_GAP:
		kci_nodes_resync(core);
		kci_gateway_describe_self(core);
		break;
	default:
		kci_gateway_describe_self(core);
	}
}

static void publisher_expired(struct kci_timer *timer)
{
	kci_gateway_publish(container_of(timer, struct kci_gateway_device, publisher), false);
}

static int gateway_init(struct kco_device *dev)
{
	struct kci_gateway_device *gateway = kci_gateway_of(dev);
	int err;

	gateway->dev = dev;
	gateway->clock.fd = -1;
	gateway->publisher.expired = publisher_expired;
	gateway->application.text_max = KCO_GATEWAY_MAX_TEXT;
	err = kci_gateway_init(&gateway->core, &kci_gateway_device_ops, gateway);
	return err ? err : kci_gateway_add_objects(kco_device_dict(dev));
}

static int gateway_check(struct kco_device *dev)
{
	const struct kco_entry *serial = kco_dict_find(dev->dict, CO_OD_IDENTITY,
						       CO_IDENTITY_SERIAL);
	struct kci_gateway_device *gateway = kci_gateway_of(dev);
	uint64_t number = 0;
	int err;

	if (serial)
		kco_entry_number(serial, KCO_INITIAL, &number);
	gateway->core.identity.serial = number;
	err = kci_gateway_check(&gateway->core, kci_configured_id(dev));
	return err ? err : kci_gateway_add_image(gateway);
}

static int gateway_open(struct kco_device *dev)
{
	struct kci_gateway_device *gateway = kci_gateway_of(dev);
	int err = kci_gateway_clock_open(gateway);

	return err ? err : kci_frontends_open(&gateway->core);
}

static int gateway_attach(struct kco_device *dev)
{
	struct kci_gateway_device *gateway = kci_gateway_of(dev);
	unsigned int depth = EVENTS_PER_INPUT * gateway->core.images[KCI_INPUT].count;
	int err = kci_gateway_claim_objects(gateway);

	if (!err && depth > QUEUE_DEPTH)
		err = kco_node_set_queue_depth(dev->node, depth);
	return err ? err : kci_gateway_set_fallbacks(gateway);
}

static int gateway_start(struct kco_device *dev)
{
	const uint64_t events = KCO_EVENT(CANOPEN_EVENT_RESET) | KCO_EVENT(CANOPEN_EVENT_STATE) |
				KCO_EVENT(CANOPEN_EVENT_HEARTBEAT) | KCO_EVENT(CANOPEN_EVENT_EMCY) |
				KCO_EVENT(CANOPEN_EVENT_BUS) | KCO_EVENT(CANOPEN_EVENT_OWNER) |
				KCO_EVENT(CANOPEN_EVENT_ERROR) |
				KCO_EVENT(CANOPEN_EVENT_LSS_REPLY) | KCO_EVENT(KCO_EVENT_GAP);
	struct kci_gateway_device *gateway = kci_gateway_of(dev);
	uint32_t mode = control_entry(gateway, KCI_SUB_CONTROL_MODE);

	/* Only now, or power-on would start the network twice. */
	if (!kco_node_listen(dev->node, events, on_event, gateway) ||
	    !kco_node_listen(dev->node, KCO_EVENT(CANOPEN_EVENT_WRITE), on_write, gateway))
		return -errno;

	kci_gateway_show_errors(gateway);
	gateway->kept_word = control_entry(gateway, KCI_SUB_CONTROL_WORD);
	if (kci_device_taken_over(dev))
		kci_gateway_resume(&gateway->core, mode, gateway->kept_word);
	else
		kci_gateway_boot(&gateway->core, mode);
	kci_gateway_publish(gateway, true);
	return 0;
}

static void gateway_stop(struct kco_device *dev)
{
	kci_gateway_halt(&kci_gateway_of(dev)->core);
}

static void gateway_close(struct kco_device *dev)
{
	struct kci_gateway_device *gateway = kci_gateway_of(dev);

	kci_frontends_close(&gateway->core);
	kci_timer_stop(dev, &gateway->publisher);
	kci_gateway_clock_close(gateway);
}

static void gateway_release(struct kco_device *dev)
{
	kci_gateway_release(&kci_gateway_of(dev)->core);
}

/* Control Mode is stored when it is written, and the rest not at all. */
static bool gateway_transient(uint16_t index, uint8_t sub)
{
	return index == KCO_GATEWAY_ROUTE_INDEX ||
	       (index == KCO_GATEWAY_CONTROL_INDEX && sub == KCI_SUB_CONTROL_WORD) ||
	       (index >= KCI_OD_INPUTS && index <= KCI_OD_LAST);
}

static int set_default(struct kco_device *dev, uint16_t index, uint8_t sub, uint32_t number)
{
	struct kco_entry *entry = kco_dict_find(dev->dict, index, sub);

	if (!entry)
		return kci_fail(ENOENT, "the dictionary no longer has %04X:%X", index, sub);
	return kco_entry_set_number(entry, KCO_DEFAULT, number, 0);
}

/* Two keys also give an entry its default, as the key "set" would. */
static int gateway_configure(struct kco_device *dev, const char *name, const char *value)
{
	struct kci_gateway *core = &kci_gateway_of(dev)->core;
	int err = kci_gateway_configure(core, name, value);

	if (err)
		return err;
	if (!strcmp(name, "heartbeat"))
		return set_default(dev, CO_OD_HEARTBEAT_TIME, 0, core->nodes.heartbeat_ms);
	if (!strcmp(name, "control-mode"))
		return set_default(dev, KCO_GATEWAY_CONTROL_INDEX, KCI_SUB_CONTROL_MODE,
				   core->control.mode);
	return 0;
}

static int gateway_print(struct kco_device *dev, const char *name, FILE *out, unsigned int format)
{
	return kci_gateway_print(&kci_gateway_of(dev)->core, name, out, format);
}

static const struct kci_extras extras = {
	.key = kci_gateway_key,
	.set = gateway_configure,
	.printout = kci_gateway_printout,
	.print = gateway_print,
};

const struct kci_profile kci_gateway_profile = {
	.name = "gateway",
	.summary = "Bürkert fieldbus gateway, which puts the bus under a PLC",
	.base = &kci_burkert_profile,
	.size = sizeof(struct kci_gateway_device),
	.extras = &extras,
	.init = gateway_init,
	.check = gateway_check,
	.open = gateway_open,
	.attach = gateway_attach,
	.start = gateway_start,
	.stop = gateway_stop,
	.offline = gateway_stop,
	.close = gateway_close,
	.release = gateway_release,
	.transient = gateway_transient,
};
