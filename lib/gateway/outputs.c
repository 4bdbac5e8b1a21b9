// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The outputs. Each has a command from the controller, or else is at rest: at its safe value, or
 * held at what the node has. A command is forgotten when the controller stops, and when the node
 * stops running or is set up anew, so it never comes back unless the controller gives it again.
 */
#include <string.h>

#include "gateway/gateway.h"

uint64_t kci_output_in_force(const struct kci_line *line)
{
	return line->commanded && line->node->running ? line->bits : line->rest;
}

static void mark_dirty(struct kci_gateway *gateway, struct kci_line *line)
{
	struct kci_image *image = &gateway->images[KCI_OUTPUT];

	if (!line->dirty)
		image->batch[image->batched++] = kci_line_own_entry(gateway, line);
	line->dirty = true;
}

static void owe_transfer(struct kci_gateway *gateway, struct kci_line *line)
{
	line->owed = true;
	kci_managed_poke(gateway, line->node);
}

void kci_output_resend(struct kci_gateway *gateway, struct kci_line *line)
{
	mark_dirty(gateway, line);
	if (!line->commanded || !line->node->running)
		return;
	if (!line->safe_text)
		line->rest = line->bits;
	if (line->linked)
		line->owed = false;
	else
		owe_transfer(gateway, line);
}

void kci_outputs_resend(struct kci_gateway *gateway, struct kci_managed *node)
{
	struct kci_line *line;

	kci_for_each_node_line(line, node)
		if (line->value.direction == KCI_OUTPUT)
			kci_output_resend(gateway, line);
}

void kci_outputs_flush(struct kci_gateway *gateway)
{
	struct kci_image *image = &gateway->images[KCI_OUTPUT];
	unsigned int count = image->batched;

	for (struct canopen_value *value = image->batch; value < image->batch + count; value++) {
		struct kci_line *line = kci_line_of_own_entry(gateway, KCI_OUTPUT, value->index,
							      value->sub);

		line->dirty = false;
		value->data = kci_output_in_force(line);
		value->flags = CANOPEN_VALUE_EVENT;
	}
	image->batched = 0;
	/* This fails only without a node, and the next one is given every value. */
	if (count)
		gateway->ops->set(gateway->context, image->batch, count);
}

void kci_output_found(struct kci_gateway *gateway, struct kci_line *line, uint64_t bits)
{
	line->rest = bits & kci_mask(line->wire_size);
	if (!line->commanded)
		kci_line_show(gateway, line, line->rest);
}

/* A number that the node's type cannot hold becomes the nearest that it can. */
static uint64_t narrow(const struct kci_line *line, uint64_t bits)
{
	uint64_t highest = kci_mask(line->wire_size);
	int64_t number, limit = (int64_t)(highest >> 1);

	if (line->wire_type == CANOPEN_TYPE_BOOLEAN)
		return !!bits;
	if (line->value.size == line->wire_size)
		return bits;
	if (kco_type_kind(line->wire_type) != KCO_KIND_SIGNED)
		return bits < highest ? bits : highest;
	number = kci_sign_extend(bits, line->value.size);
	if (number > limit)
		return limit;
	return (number < -limit ? -limit - 1 : number) & highest;
}

static void command(struct kci_gateway *gateway, struct kci_line *line, uint64_t bits)
{
	if (line->commanded && line->bits == bits)
		return;
	gateway->images[KCI_OUTPUT].lacking -= !line->commanded;
	line->commanded = true;
	line->bits = bits;
	kci_line_show(gateway, line, bits);
	if (line->node->running)
		kci_output_resend(gateway, line);
}

/* A PDO is not answered, and the next NMT command may cut it off: SDO makes sure. */
static void withdraw(struct kci_gateway *gateway, struct kci_line *line)
{
	if (!line->commanded)
		return;
	gateway->images[KCI_OUTPUT].lacking++;
	line->commanded = false;
	kci_line_show(gateway, line, line->rest);
	if (line->safe_text) {
		mark_dirty(gateway, line);
		owe_transfer(gateway, line);
	}
}

void kci_outputs_rest(struct kci_gateway *gateway, struct kci_managed *node)
{
	struct kci_line *line;

	kci_for_each_node_line(line, node)
		withdraw(gateway, line);
}

static bool controls_outputs(const struct kci_frontend *frontend, size_t offset)
{
	return frontend->gateway->controllers.owner == frontend &&
	       frontend->controller == KCI_CONTROLLER_RUNNING && offset < KCI_MAX_IMAGE;
}

static bool ends_within(const struct kci_image *image, unsigned int n, size_t end)
{
	return n < image->count && image->lines[n].value.offset + image->lines[n].value.size <= end;
}

void kci_outputs_write(struct kci_frontend *frontend, size_t offset, const void *data, size_t size,
		       enum kci_byte_order order)
{
	struct kci_gateway *gateway = frontend->gateway;
	struct kci_image *image = &gateway->images[KCI_OUTPUT];
	const uint8_t *bytes = data;
	unsigned int n;

	if (!controls_outputs(frontend, offset))
		return;
	if (size > KCI_MAX_IMAGE - offset)
		size = KCI_MAX_IMAGE - offset;
	if (!image->lacking && !gateway->control.word_failed &&
	    !memcmp(image->bytes[order] + offset, data, size))
		return;

	for (n = image->first_from[offset]; ends_within(image, n, offset + size); n++) {
		struct kci_line *line = &image->lines[n];
		uint64_t bits = kci_get_ordered(bytes + line->value.offset - offset,
						line->value.size, order);

		/* A word cannot be refused here. One that could not be sent comes again. */
		if (line->node)
			command(gateway, line, narrow(line, bits));
		else if (!kci_control_check_word(bits))
			kci_control_set_word(gateway, bits);
	}
}

void kci_outputs_withdraw(struct kci_frontend *frontend, size_t offset, size_t size)
{
	struct kci_image *image = &frontend->gateway->images[KCI_OUTPUT];

	if (!controls_outputs(frontend, offset))
		return;
	for (unsigned int n = image->first_from[offset]; ends_within(image, n, offset + size); n++)
		withdraw(frontend->gateway, &image->lines[n]);
}

void kci_outputs_note_write(struct kci_gateway *gateway, const struct kci_job *job)
{
	const struct kci_transfer *transfer = &job->transfer;
	struct kci_managed *node = gateway->nodes.by_id[transfer->node_id];
	struct kci_line *line;
	uint64_t bits;

	if (!node || job == &node->job || transfer->size > sizeof(bits))
		return;
	bits = kci_get_le(transfer->data, transfer->size);
	line = kci_managed_line(node, KCI_OUTPUT, transfer->index, transfer->sub);
	if (!line) {
		kci_pdo_links_note_write(gateway, node, transfer->index, transfer->sub, bits);
		return;
	}
	/* A command or a safe value goes before it, and the image must not lie about that. */
	if (line->safe_text && !line->commanded)
		owe_transfer(gateway, line);
	else if (!line->commanded)
		kci_output_found(gateway, line, bits);
	kci_output_resend(gateway, line);
	gateway->ops->wake(gateway->context);
}
