// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What the image and the managed nodes add to the gateway's dictionary: an entry for each value,
 * PDOs that wait to be linked, consumers of heartbeats and EMCYs, and the entries of objects.h.
 */
#include <stdlib.h>
#include <string.h>

#include <kcanopen.h>

#include "gateway/device.h"

/* The first failure is kept, and every later step does nothing. */
struct builder {
	struct kco_dict *dict;
	const struct kci_gateway *core;
	int err;
};

static void add_object(struct builder *b, uint16_t index, uint8_t highest, const char *name)
{
	if (b->err)
		return;
	kco_dict_remove(b->dict, index, -1);
	b->err = kci_gateway_add_record(b->dict, index, highest, name);
}

static struct kco_entry *add_entry(struct builder *b, uint16_t index, uint8_t sub,
				   unsigned int type, unsigned int access, const char *name,
				   unsigned int flags)
{
	struct kco_entry *entry;

	if (b->err)
		return NULL;
	entry = kco_dict_add(b->dict, index, sub, type, access, name);
	b->err = entry ? kco_entry_set_flags(entry, flags) : -errno;
	return b->err ? NULL : entry;
}

static void set_default(struct builder *b, struct kco_entry *entry, uint64_t bits)
{
	if (entry)
		b->err = kco_entry_set_number(entry, KCO_DEFAULT, bits, 0);
}

/* Only the gateway changes these, so that they always agree with the nodes. */
static void add_parameter(struct builder *b, uint16_t index, uint8_t sub, unsigned int type,
			  const char *name, uint64_t bits)
{
	set_default(b, add_entry(b, index, sub, type, CANOPEN_ACCESS_RO, name, 0), bits);
}

static void add_text(struct builder *b, uint16_t index, uint8_t sub, const char *name, size_t room)
{
	struct kco_entry *entry = add_entry(b, index, sub, CANOPEN_TYPE_VISIBLE_STRING,
					    CANOPEN_ACCESS_RO, name, CANOPEN_ENTRY_KEEP);

	if (entry)
		b->err = kco_entry_set_capacity(entry, room);
}

static void add_line(struct builder *b, const struct kci_line *line, unsigned int lines_left)
{
	struct canopen_value own = kci_line_own_entry(b->core, line);
	const struct kci_value *value = &line->value;
	bool is_input = value->direction == KCI_INPUT;
	bool received = is_input && value->kind == KCI_VALUE_ENTRY;
	unsigned int flags = CANOPEN_ENTRY_KEEP | CANOPEN_ENTRY_MAPPABLE |
			     (received ? CANOPEN_ENTRY_NO_DATA : 0);
	char name[KCO_MAX_NAME + 1];

	if (own.sub == 1)
		add_object(b, own.index,
			   lines_left < KCI_VALUES_PER_OBJECT ? lines_left : KCI_VALUES_PER_OBJECT,
			   is_input ? "Inputs" : "Outputs");
	snprintf(name, sizeof(name), "%s %s", value->source, value->name);
	set_default(b,
		    add_entry(b, own.index, own.sub, line->wire_type,
			      received ? CANOPEN_ACCESS_RWW : CANOPEN_ACCESS_RO, name, flags),
		    line->rest);
}

static void add_link(struct builder *b, enum kci_direction direction, unsigned int n)
{
	uint16_t index = kci_pdo_link_index(direction, n), mapping = index + CO_MAPPING_OFFSET;
	unsigned int room = b->core->links[direction].room, gaps = kci_pdo_link_gaps(b->core);
	bool sends = direction == KCI_OUTPUT;

	add_object(b, index, sends ? CO_PDO_SUB_TIMER : CO_PDO_SUB_TYPE, "Node's PDO");
	add_parameter(b, index, CO_PDO_SUB_COB_ID, CANOPEN_TYPE_U32, "COB-ID", CO_COB_INVALID);
	add_parameter(b, index, CO_PDO_SUB_TYPE, CANOPEN_TYPE_U8, "Type", CO_PDO_EVENT);
	add_object(b, mapping, 0, "Node's PDO mapping");
	for (unsigned int sub = 1; sub <= room; sub++)
		add_parameter(b, mapping, sub, CANOPEN_TYPE_U32, "Entry", 0);
	if (!sends)
		return;
	add_parameter(b, index, CO_PDO_SUB_TIMER, CANOPEN_TYPE_U16, "Event timer", 0);
	add_object(b, KCI_OD_GAPS + n, gaps, "Gaps of a node's PDO");
	for (unsigned int sub = 1; sub <= gaps; sub++)
		add_entry(b, KCI_OD_GAPS + n, sub, CANOPEN_TYPE_U64, CANOPEN_ACCESS_RO, "Gap",
			  CANOPEN_ENTRY_KEEP | CANOPEN_ENTRY_MAPPABLE);
}

static void add_controllers(struct builder *b)
{
	struct kci_frontend *frontend;
	unsigned int count = 0, sub = 0;

	kci_for_each_frontend(frontend, b->core)
		count += frontend->enabled;
	add_object(b, KCI_OD_CONTROLLERS, count, "Controllers");
	kci_for_each_frontend(frontend, b->core)
		if (frontend->enabled)
			add_text(b, KCI_OD_CONTROLLERS, ++sub,
				 kci_fieldbus_name(frontend->fieldbus), KCI_CONTROLLER_TEXT);
	kco_dict_remove(b->dict, KCI_OD_STATUS, -1);
	add_entry(b, KCI_OD_STATUS, 0, CANOPEN_TYPE_U32, CANOPEN_ACCESS_RO, "Gateway status",
		  CANOPEN_ENTRY_KEEP);
}

static void add_node(struct builder *b, const struct kci_managed *node, unsigned int number)
{
	char name[sizeof("Node 255")];

	snprintf(name, sizeof(name), "Node %u", node->id);
	add_parameter(b, CO_OD_CONSUMER_TIME, number, CANOPEN_TYPE_U32, name,
		      kci_consumer_entry(node->id, node->heartbeat_ms));
	add_parameter(b, CO_OD_EMCY_CONSUMER, node->id, CANOPEN_TYPE_U32, name,
		      CO_ID_EMCY + node->id);
	add_entry(b, KCI_OD_NODE_STATE, node->id, CANOPEN_TYPE_U8, CANOPEN_ACCESS_RO, name,
		  CANOPEN_ENTRY_KEEP);
	add_entry(b, KCI_OD_NODE_EMCY, node->id, CANOPEN_TYPE_U16, CANOPEN_ACCESS_RO, name,
		  CANOPEN_ENTRY_KEEP);
	add_text(b, KCI_OD_NODE_CAUSE, node->id, name, KCI_MAX_CAUSE);
}

static void add_nodes(struct builder *b)
{
	const struct kco_entry *own = kco_dict_find(b->dict, CO_OD_CONSUMER_TIME, 0);
	unsigned int highest = 0, number = 0;
	const struct kci_managed *node;
	uint64_t watched = 0;

	if (own && kco_entry_type(own) == CANOPEN_TYPE_U32)
		kco_entry_number(own, KCO_INITIAL, &watched);
	if (watched && !b->err)
		b->err = kci_fail(EINVAL,
				  "the managed nodes need 1016: watch a node with 'node ID'");

	kci_for_each_node(node, b->core)
		highest = node->id;
	add_object(b, CO_OD_CONSUMER_TIME, b->core->nodes.count, "Consumer Heartbeat Time");
	add_object(b, CO_OD_EMCY_CONSUMER, highest, "Emergency Consumer");
	add_object(b, KCI_OD_NODE_STATE, highest, "Node states");
	add_object(b, KCI_OD_NODE_EMCY, highest, "Node EMCYs");
	add_object(b, KCI_OD_NODE_CAUSE, highest, "Node faults");
	kci_for_each_node(node, b->core)
		add_node(b, node, ++number);

	/* One node's lost heartbeat must not end the PDOs of the others. */
	add_object(b, CO_OD_ERROR_BEHAVIOUR, 1, "Error Behaviour");
	add_parameter(b, CO_OD_ERROR_BEHAVIOUR, 1, CANOPEN_TYPE_U8, "Communication Error",
		      CANOPEN_REACTION_STAY);
}

/* If the gateway's program dies, the kernel sends the safe values and stops the heartbeat. */
static void prepare_for_death(struct kci_gateway_device *gateway)
{
	struct kco_config *config = kci_device_config(gateway->dev);

	kco_config_set_options(config,
			       kco_config_options(config) | CANOPEN_OPTION_OWNER_LOSS_SILENCES);
	/* Leaving operational would drop the PDOs that still wait for the bus. */
	if (gateway->core.links[KCI_OUTPUT].count)
		kco_config_set_owner_loss(config, CANOPEN_REACTION_STAY);
}

int kci_gateway_add_image(struct kci_gateway_device *gateway)
{
	struct builder b = { .dict = kco_device_dict(gateway->dev), .core = &gateway->core };

	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		const struct kci_image *image = &b.core->images[direction];

		for (unsigned int n = 0; n < image->count; n++)
			add_line(&b, &image->lines[n], image->count - n);
		for (unsigned int n = 0; n < b.core->links[direction].count; n++)
			add_link(&b, direction, n);
	}
	add_controllers(&b);
	if (b.core->nodes.count) {
		add_nodes(&b);
		prepare_for_death(gateway);
	}
	return b.err;
}

int kci_gateway_set_fallbacks(struct kci_gateway_device *gateway)
{
	const struct kci_line *line;

	kci_for_each_line(line, &gateway->core.images[KCI_OUTPUT]) {
		struct canopen_value value = kci_line_own_entry(&gateway->core, line);
		int err;

		value.flags = CANOPEN_VALUE_ON_OWNER_LOSS;
		value.data = line->rest;
		err = line->safe_text ? kco_node_set(kco_device_node(gateway->dev), &value, 1) : 0;
		if (err)
			return err;
	}
	return 0;
}
