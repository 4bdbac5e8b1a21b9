/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The process image: a typed list for each direction, and its bytes. */
#ifndef KCI_GATEWAY_IMAGE_H
#define KCI_GATEWAY_IMAGE_H

#include "gateway/objects.h"
#include "gateway/queue.h"

struct kci_managed;

/**
 * struct kci_line - a value of the image, and how it gets there. Bits are as on CAN.
 * @value: what front ends see
 * @node: whose it is, or NULL for the header
 * @entry_text: the entry as the user wrote it
 * @safe_text: likewise its safe value, or NULL for an output that is held
 * @given_type: the type that the user gave, or 0
 * @index: the node's entry
 * @sub: its sub-index
 * @wire_type: its type, which @value may have widened
 * @wire_size: its length
 * @mappable: the node's file does not deny that a PDO can carry it
 * @refused_mapping: the node has, in this set-up
 * @linked: a PDO carries it; if not, SDO does
 * @bits: the last value from the node, or the controller's command
 * @rest: what an output is without a command: its safe value, or what the node has
 * @commanded: @bits is a command that still counts
 * @dirty: the output has yet to be handed to the kernel
 * @owed: it has yet to be written by SDO
 * @reading: an SDO read of the input runs, and no PDO has overtaken it
 * @unpublished: the gateway's own entry does not show the input yet
 * @max_age_ms: an input that no PDO has brought for so long is read by SDO
 * @due: when that is
 */
struct kci_line {
	struct kci_value value;
	struct kci_managed *node;
	char *entry_text;
	char *safe_text;
	uint8_t given_type;
	uint16_t index;
	uint8_t sub;
	uint8_t wire_type;
	uint8_t wire_size;
	bool mappable;
	bool refused_mapping;
	bool linked;
	uint64_t bits;
	uint64_t rest;
	bool commanded;
	bool dirty;
	bool owed;
	bool reading;
	bool unpublished;
	uint32_t max_age_ms;
	uint64_t due;
};

/**
 * struct kci_image - one direction
 * @lines: the header, and then the user's
 * @count: how many
 * @size: see kci_image_size()
 * @bytes: see kci_image_bytes()
 * @first_from: by offset, the first line that begins there or later
 * @lacking: how many entries are stale inputs, or outputs without a command
 * @batch: room for every output
 * @batched: how many of them are dirty, and have their place in @batch
 */
struct kci_image {
	struct kci_line *lines;
	unsigned int count;
	size_t size;
	uint8_t bytes[KCI_BYTE_ORDERS][KCI_MAX_IMAGE];
	uint16_t first_from[KCI_MAX_IMAGE + 1];
	unsigned int lacking;
	struct canopen_value *batch;
	unsigned int batched;
};

#define kci_for_each_line(line, image) \
	for ((line) = (image)->lines; (line) < (image)->lines + (image)->count; (line)++)

static inline const char *kci_direction_name(enum kci_direction direction)
{
	return direction == KCI_INPUT ? "input" : "output";
}

static inline uint64_t kci_get_ordered(const void *data, size_t size, enum kci_byte_order order)
{
	return order == KCI_BIG_ENDIAN ? kci_get_be(data, size) : kci_get_le(data, size);
}

static inline void kci_put_ordered(void *data, size_t size, enum kci_byte_order order,
				   uint64_t bits)
{
	if (order == KCI_BIG_ENDIAN)
		kci_put_be(data, size, bits);
	else
		kci_put_le(data, size, bits);
}

/* lines.c */

/* The keys "node", "input" and "output". What needs the files waits for kci_lines_resolve(). */
int kci_lines_add_node(struct kci_gateway *gateway, const char *text);
int kci_lines_add(struct kci_gateway *gateway, enum kci_direction direction, const char *text);
int kci_lines_resolve(struct kci_gateway *gateway);

/* image.c */

int kci_images_init(struct kci_gateway *gateway);
void kci_images_release(struct kci_gateway *gateway);
/* Return: a new, zeroed line at the end, or NULL. The others may move. */
struct kci_line *kci_image_add_line(struct kci_image *image, enum kci_direction direction);
int kci_images_lay_out(struct kci_gateway *gateway);
/* Return: what a stale input reads. */
uint64_t kci_line_no_value(const struct kci_line *line);
/* Put a value, in CAN's form, into the image's bytes. */
void kci_line_show(struct kci_gateway *gateway, const struct kci_line *line, uint64_t bits);
/* Return: an element of a batch that names the line's entry in the gateway's dictionary. */
struct canopen_value kci_line_own_entry(const struct kci_gateway *gateway,
					const struct kci_line *line);
/* Return: the line that has that entry there, or NULL. */
struct kci_line *kci_line_of_own_entry(struct kci_gateway *gateway, enum kci_direction direction,
				       uint16_t index, uint8_t sub);

/* inputs.c */

/* A PDO has written that entry of the gateway. */
void kci_input_received(struct kci_gateway *gateway, uint16_t index, uint8_t sub, uint64_t bits,
			uint64_t time);
void kci_input_set(struct kci_gateway *gateway, struct kci_line *line, uint64_t bits);
void kci_input_lose(struct kci_gateway *gateway, struct kci_line *line);
void kci_inputs_lose(struct kci_gateway *gateway, struct kci_managed *node);
/* Bring the status word, or a node's state and EMCY, up to date. */
void kci_inputs_show_status(struct kci_gateway *gateway);
void kci_inputs_show_node(struct kci_gateway *gateway, struct kci_managed *node);

/* outputs.c */

/* Return: what the node is to have. */
uint64_t kci_output_in_force(const struct kci_line *line);
/* The node has this value: a held output keeps it until there is a command. */
void kci_output_found(struct kci_gateway *gateway, struct kci_line *line, uint64_t bits);
/* Send the output again, changed or not. */
void kci_output_resend(struct kci_gateway *gateway, struct kci_line *line);
void kci_outputs_resend(struct kci_gateway *gateway, struct kci_managed *node);
/* Forget the commands for a node. */
void kci_outputs_rest(struct kci_gateway *gateway, struct kci_managed *node);
/* A write to a node has succeeded. The next PDO must not undo it. */
void kci_outputs_note_write(struct kci_gateway *gateway, const struct kci_job *job);

#endif /* KCI_GATEWAY_IMAGE_H */
