// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The inputs. A value and all that tells whether it is live change together, so whenever a front
 * end looks, they agree.
 */
#include <kcanopen/burkert.h>

#include "gateway/gateway.h"

static void show_derived(struct kci_gateway *gateway, struct kci_line *line, uint64_t bits)
{
	if (!line)
		return;
	line->unpublished |= line->bits != bits;
	line->bits = bits;
	kci_line_show(gateway, line, bits);
}

void kci_inputs_show_status(struct kci_gateway *gateway)
{
	struct kci_image *image = &gateway->images[KCI_INPUT];
	const struct kci_self *self = &gateway->self;
	bool failed = self->bus >= KCI_BUS_OFF || gateway->nodes.first_failed;
	const uint8_t bytes[KCI_IMAGE_HEADER] = {
		[KCI_STATUS_NAMUR] = failed ? KCO_NAMUR_FAILURE : self->namur,
		[KCI_STATUS_STATE] = self->state,
		[KCI_STATUS_FLAGS] = self->bus | (image->lacking ? KCI_STATUS_STALE : 0),
		[KCI_STATUS_FAILED_NODE] = gateway->nodes.first_failed,
	};

	show_derived(gateway, image->lines, kci_get_le(bytes, sizeof(bytes)));
}

void kci_inputs_show_node(struct kci_gateway *gateway, struct kci_managed *node)
{
	node->unpublished = true;
	show_derived(gateway, node->state_line, kci_managed_state(node));
	show_derived(gateway, node->emcy_line, node->emcy);
	kci_gateway_health_changed(gateway);
}

static void set_live(struct kci_gateway *gateway, struct kci_line *line, bool live)
{
	int change = live ? -1 : 1;

	line->value.live = live;
	line->unpublished = true;
	line->node->stale += change;
	gateway->images[KCI_INPUT].lacking += change;
	kci_inputs_show_node(gateway, line->node);
}

void kci_input_set(struct kci_gateway *gateway, struct kci_line *line, uint64_t bits)
{
	line->bits = bits;
	kci_line_show(gateway, line, bits);
	if (!line->value.live)
		set_live(gateway, line, true);
}

void kci_input_received(struct kci_gateway *gateway, uint16_t index, uint8_t sub, uint64_t bits,
			uint64_t time)
{
	struct kci_line *line = kci_line_of_own_entry(gateway, KCI_INPUT, index, sub);

	if (!line || !line->linked)
		return;
	if (!line->node->running) {
		line->unpublished = true;
		kci_gateway_health_changed(gateway);
		return;
	}
	line->reading = false;
	line->due = time + line->max_age_ms * KCI_NS_PER_MS;
	kci_input_set(gateway, line, bits);
}

void kci_input_lose(struct kci_gateway *gateway, struct kci_line *line)
{
	line->reading = false;
	if (!line->value.live)
		return;
	kci_line_show(gateway, line, kci_line_no_value(line));
	set_live(gateway, line, false);
}

void kci_inputs_lose(struct kci_gateway *gateway, struct kci_managed *node)
{
	struct kci_line *line;

	kci_for_each_node_line(line, node) {
		if (line->value.direction != KCI_INPUT)
			continue;
		line->due = 0;
		kci_input_lose(gateway, line);
	}
}
