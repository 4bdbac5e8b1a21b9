// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The entries that show the gateway at work. The kernel holds them, so looking costs the gateway
 * nothing. PDOs and outputs keep theirs up to date anyway; the rest is written here.
 */
#include <string.h>

#include <kcanopen.h>

#include "gateway/device.h"

#define BATCH 128

struct publication {
	struct kco_node *node;
	struct canopen_value values[BATCH];
	size_t count;
};

static void flush(struct publication *publication)
{
	if (publication->count)
		kco_node_set(publication->node, publication->values, publication->count);
	publication->count = 0;
}

static void put(struct publication *publication, struct canopen_value value)
{
	publication->values[publication->count++] = value;
	if (publication->count == BATCH)
		flush(publication);
}

static void put_number(struct publication *publication, uint16_t index, uint8_t sub, uint64_t bits)
{
	put(publication, (struct canopen_value){ index, sub, .data = bits });
}

static void put_text(struct publication *publication, uint16_t index, uint8_t sub, const char *text)
{
	put(publication, (struct canopen_value){ index, sub, .flags = CANOPEN_VALUE_BYTES,
						 .size = strlen(text), .data = (uintptr_t)text });
}

static void put_inputs(struct publication *publication, struct kci_gateway *core, bool all)
{
	struct kci_line *line;

	kci_for_each_line(line, &core->images[KCI_INPUT]) {
		struct canopen_value value;

		if (!all && !line->unpublished)
			continue;
		line->unpublished = false;
		value = kci_line_own_entry(core, line);
		value.flags = line->value.live ? 0 : CANOPEN_VALUE_NO_DATA;
		value.data = line->bits;
		put(publication, value);
	}
}

static void put_controllers(struct publication *publication, const struct kci_gateway *core)
{
	struct kci_frontend *frontend;
	unsigned int sub = 0;

	kci_for_each_frontend(frontend, core) {
		char text[KCI_CONTROLLER_TEXT];
		enum kci_controller_state state;
		const char *peer;

		if (!frontend->enabled)
			continue;
		state = kci_controller_of(frontend, &peer);
		snprintf(text, sizeof(text), "%s%s%s", kci_controller_state_name(state),
			 state ? " " : "", state ? peer : "");
		put_text(publication, KCI_OD_CONTROLLERS, ++sub, text);
		flush(publication);
	}
}

void kci_gateway_publish(struct kci_gateway_device *gateway, bool all)
{
	struct publication publication = { .node = kco_device_node(gateway->dev) };
	struct kci_gateway *core = &gateway->core;
	struct canopen_value word = kci_line_own_entry(core, core->images[KCI_OUTPUT].lines);
	struct kci_managed *node;

	gateway->published = core->news;
	put_number(&publication, word.index, word.sub, core->control.word);
	put_number(&publication, KCI_OD_STATUS, 0, core->control.status);
	put_inputs(&publication, core, all);
	kci_for_each_node(node, core) {
		if (!all && !node->unpublished)
			continue;
		node->unpublished = false;
		put_number(&publication, KCI_OD_NODE_STATE, node->id, kci_managed_state(node));
		put_number(&publication, KCI_OD_NODE_EMCY, node->id, node->emcy);
		put_text(&publication, KCI_OD_NODE_CAUSE, node->id, node->cause);
	}
	put_controllers(&publication, core);
	flush(&publication);
}
