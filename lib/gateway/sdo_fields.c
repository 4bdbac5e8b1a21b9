// SPDX-License-Identifier: LGPL-2.1-or-later
/* The gateway's fields as entries of its dictionary. */
#include <kcanopen.h>

#include "gateway/device.h"

#define ROUTE	KCO_GATEWAY_ROUTE_INDEX
#define CONTROL KCO_GATEWAY_CONTROL_INDEX

static const struct entry {
	uint16_t index;
	uint8_t sub;
	uint8_t type;
	const char *name;
} entries[] = {
	[KCO_GATEWAY_TARGET] = { ROUTE, 1, CANOPEN_TYPE_U32, "Index/Subindex/NodeID" },
	[KCO_GATEWAY_LENGTH] = { ROUTE, 2, CANOPEN_TYPE_U32, "Data length for write access" },
	[KCO_GATEWAY_VALUE] = { ROUTE, 3, CANOPEN_TYPE_U32, "Value UINT32" },
	[KCO_GATEWAY_TEXT] = { ROUTE, 4, CANOPEN_TYPE_VISIBLE_STRING, "Value string" },
	[KCO_GATEWAY_RESULT] = { ROUTE, 5, CANOPEN_TYPE_U32, "result" },
	[KCO_GATEWAY_CALL] = { ROUTE, 6, CANOPEN_TYPE_U8, "call/cancel" },
	[KCO_GATEWAY_CONTROL_MODE] = { CONTROL, KCI_SUB_CONTROL_MODE, CANOPEN_TYPE_U32,
				       "Control Mode" },
	[KCO_GATEWAY_CONTROL_WORD] = { CONTROL, KCI_SUB_CONTROL_WORD, CANOPEN_TYPE_U32,
				       "Control Word" },
};

#define for_each_field(field) \
	for ((field) = KCO_GATEWAY_TARGET; (field) < ARRAY_SIZE(entries); (field)++)

int kci_gateway_add_record(struct kco_dict *dict, uint16_t index, uint8_t highest, const char *name)
{
	struct kco_entry *entry = kco_dict_add(dict, index, 0, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RO,
					       "Highest sub-index supported");
	int err = entry ? kco_entry_set_number(entry, KCO_DEFAULT, highest, 0) : -errno;

	return err ? err : kco_dict_set_object(dict, index, KCO_OBJECT_RECORD, name);
}

static int add_field(struct kco_dict *dict, unsigned int field)
{
	const struct entry *about = &entries[field];
	unsigned int access = field == KCO_GATEWAY_RESULT ? CANOPEN_ACCESS_RO : CANOPEN_ACCESS_RW;
	struct kco_entry *entry;
	int err;

	entry = kco_dict_add(dict, about->index, about->sub, about->type, access, about->name);
	if (!entry)
		return -errno;
	if (field == KCO_GATEWAY_TEXT)
		return kco_entry_set_capacity(entry, KCO_GATEWAY_MAX_TEXT);

	err = kco_entry_set_number(entry, KCO_DEFAULT, 0, 0);
	if (!err && field == KCO_GATEWAY_CONTROL_WORD)
		err = kco_entry_set_flags(entry, CANOPEN_ENTRY_KEEP);
	return err;
}

int kci_gateway_add_objects(struct kco_dict *dict)
{
	unsigned int field;
	int err;

	err = kci_gateway_add_record(dict, ROUTE, entries[KCO_GATEWAY_CALL].sub,
				     "Object Route Function");
	if (!err)
		err = kci_gateway_add_record(dict, CONTROL, KCI_SUB_CONTROL_WORD,
					     "Fieldbus Control");
	for_each_field(field)
		if (!err)
			err = add_field(dict, field);
	return err;
}

static unsigned int field_of(const struct canopen_event *event)
{
	return event->index == ROUTE ? event->sub : KCO_GATEWAY_CALL + event->sub;
}

static void on_read(struct kco_node *node, struct kco_request *request, void *data)
{
	unsigned int field = field_of(kco_request_event(request));
	struct kci_gateway_device *gateway = data;
	uint8_t value[KCO_GATEWAY_MAX_TEXT];

	kco_request_reply(request, value,
			  kci_field_read(&gateway->core, NULL, field, value, KCI_LITTLE_ENDIAN));
}

static void on_write(struct kco_node *node, struct kco_request *request, void *data)
{
	const struct canopen_event *event = kco_request_event(request);
	const uint8_t *value = kco_request_data(request);
	unsigned int field = field_of(event);
	struct kci_gateway_device *gateway = data;
	struct kci_gateway *core = &gateway->core;
	int err = kci_field_check(core, NULL, field, value, event->size, KCI_LITTLE_ENDIAN);

	kci_gateway_wake(gateway);
	/* This command may stop or reset the gateway, which could then not answer. */
	if (!err && field == KCO_GATEWAY_CONTROL_WORD) {
		uint32_t word = kco_event_uint(event);

		if (!kco_request_discard(request) && kci_control_set_word(core, word))
			kci_log(gateway->dev, LOG_WARNING, "Control Word: %s", kco_error());
		return;
	}

	if (!err)
		err = kci_field_write(core, NULL, field, value, event->size, KCI_LITTLE_ENDIAN);
	if (err)
		kco_request_abort(request, kci_field_abort(err));
	else
		kco_request_discard(request);
}

int kci_gateway_claim_objects(struct kci_gateway_device *gateway)
{
	struct kco_node *node = kco_device_node(gateway->dev);
	unsigned int field;

	for_each_field(field) {
		int err = kco_node_claim(node, entries[field].index, entries[field].sub, on_read,
					 on_write, gateway);

		if (err)
			return err;
	}
	return 0;
}
