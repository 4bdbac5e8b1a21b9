// SPDX-License-Identifier: LGPL-2.1-or-later
/* The layout of the process image: the lines in their order, each aligned to its size. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/gateway.h"
#include "storage/state.h"

static const struct {
	const char *source;
	const char *name;
	uint16_t first_object;
} headers[KCI_DIRECTIONS] = {
	[KCI_INPUT] = { "status", "Status", KCI_OD_INPUTS },
	[KCI_OUTPUT] = { "control", "Control Word", KCI_OD_OUTPUTS },
};

struct kci_line *kci_image_add_line(struct kci_image *image, enum kci_direction direction)
{
	struct kci_line *lines;

	if (image->count > KCI_MAX_IMAGE - KCI_IMAGE_HEADER)
		return kci_fail_null(E2BIG, "the %ss take more than the image's %d bytes",
				     kci_direction_name(direction), KCI_MAX_IMAGE);
	lines = reallocarray(image->lines, image->count + 1, sizeof(*lines));
	if (!lines)
		return kci_fail_null(ENOMEM, "out of memory");
	image->lines = lines;
	lines[image->count] = (struct kci_line){ .value.direction = direction };
	return &lines[image->count++];
}

int kci_images_init(struct kci_gateway *gateway)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		struct kci_line *line = kci_image_add_line(&gateway->images[direction], direction);

		if (!line)
			return -errno;
		line->wire_type = CANOPEN_TYPE_U32;
		strcpy(line->value.source, headers[direction].source);
		line->value.name = strdup(headers[direction].name);
		if (!line->value.name)
			return kci_no_memory();
	}
	return 0;
}

void kci_images_release(struct kci_gateway *gateway)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		struct kci_image *image = &gateway->images[direction];

		for (unsigned int n = 0; n < image->count; n++) {
			free(image->lines[n].value.name);
			free(image->lines[n].entry_text);
			free(image->lines[n].safe_text);
		}
		free(image->lines);
		free(image->batch);
	}
}

/* PLCs have no numbers of 3, 5, 6 or 7 bytes. */
static void widen(struct kci_line *line)
{
	bool is_signed = kco_type_kind(line->wire_type) == KCO_KIND_SIGNED;
	struct kci_value *value = &line->value;

	line->wire_size = kco_type_size(line->wire_type);
	if (!(line->wire_size & (line->wire_size - 1)))
		value->type = line->wire_type;
	else if (line->wire_size < sizeof(uint32_t))
		value->type = is_signed ? CANOPEN_TYPE_I32 : CANOPEN_TYPE_U32;
	else
		value->type = is_signed ? CANOPEN_TYPE_I64 : CANOPEN_TYPE_U64;
	value->size = kco_type_size(value->type);
}

uint64_t kci_line_no_value(const struct kci_line *line)
{
	if (kco_type_kind(line->wire_type) != KCO_KIND_REAL)
		return 0;
	return kci_real_to_bits(NAN, line->wire_size);
}

void kci_line_show(struct kci_gateway *gateway, const struct kci_line *line, uint64_t bits)
{
	const struct kci_value *value = &line->value;
	struct kci_image *image = &gateway->images[value->direction];

	if (value->size != line->wire_size && kco_type_kind(value->type) == KCO_KIND_SIGNED)
		bits = kci_sign_extend(bits, line->wire_size);
	kci_put_le(image->bytes[KCI_LITTLE_ENDIAN] + value->offset, value->size, bits);
	kci_put_be(image->bytes[KCI_BIG_ENDIAN] + value->offset, value->size, bits);
}

static int place(struct kci_gateway *gateway, struct kci_image *image, struct kci_line *line)
{
	struct kci_value *value = &line->value;
	bool is_entry = value->kind == KCI_VALUE_ENTRY, is_input = value->direction == KCI_INPUT;
	size_t offset;

	widen(line);
	offset = (image->size + value->size - 1) / value->size * value->size;
	if (offset + value->size > KCI_MAX_IMAGE)
		return kci_fail(E2BIG, "%s %s does not fit: the image holds %d bytes each way",
				kci_direction_name(value->direction), value->source, KCI_MAX_IMAGE);
	value->offset = offset;
	value->live = !is_entry;
	image->size = offset + value->size;
	image->lacking += is_entry;
	if (is_entry) {
		line->node->stale += is_input;
		kci_line_show(gateway, line, is_input ? kci_line_no_value(line) : line->rest);
	}
	return 0;
}

static int lay_out(struct kci_gateway *gateway, struct kci_image *image)
{
	unsigned int n = 0;
	struct kci_line *line;

	image->size = 0;
	image->lacking = 0;
	memset(image->bytes, 0, sizeof(image->bytes));
	kci_for_each_line(line, image) {
		int err = place(gateway, image, line);

		if (err)
			return err;
	}
	for (size_t offset = 0; offset <= KCI_MAX_IMAGE; offset++) {
		if (n < image->count && image->lines[n].value.offset < offset)
			n++;
		image->first_from[offset] = n;
	}
	return 0;
}

int kci_images_lay_out(struct kci_gateway *gateway)
{
	struct kci_image *outputs = &gateway->images[KCI_OUTPUT];
	struct kci_managed *node;

	kci_for_each_node(node, gateway)
		node->stale = 0;
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		int err = lay_out(gateway, &gateway->images[direction]);

		if (err)
			return err;
	}
	kci_inputs_show_status(gateway);
	free(outputs->batch);
	outputs->batch = calloc(outputs->count, sizeof(*outputs->batch));
	return outputs->batch ? 0 : kci_no_memory();
}

struct canopen_value kci_line_own_entry(const struct kci_gateway *gateway,
					const struct kci_line *line)
{
	enum kci_direction direction = line->value.direction;
	unsigned int n = line - gateway->images[direction].lines;

	return (struct canopen_value){
		.index = headers[direction].first_object + n / KCI_VALUES_PER_OBJECT,
		.sub = n % KCI_VALUES_PER_OBJECT + 1,
	};
}

struct kci_line *kci_line_of_own_entry(struct kci_gateway *gateway, enum kci_direction direction,
				       uint16_t index, uint8_t sub)
{
	struct kci_image *image = &gateway->images[direction];
	unsigned int n = (index - headers[direction].first_object) * KCI_VALUES_PER_OBJECT + sub -
			 1;

	return n < image->count ? &image->lines[n] : NULL;
}

const struct kci_value *kci_image_value(const struct kci_gateway *gateway,
					enum kci_direction direction, unsigned int n)
{
	const struct kci_image *image = &gateway->images[direction];

	return n < image->count ? &image->lines[n].value : NULL;
}

size_t kci_image_size(const struct kci_gateway *gateway, enum kci_direction direction)
{
	return gateway->images[direction].size;
}

const uint8_t *kci_image_bytes(const struct kci_gateway *gateway, enum kci_direction direction,
			       enum kci_byte_order order)
{
	return gateway->images[direction].bytes[order];
}

uint32_t kci_image_signature(const struct kci_gateway *gateway)
{
	uint32_t sum = 0;

	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		const struct kci_line *line;

		kci_for_each_line(line, &gateway->images[direction]) {
			sum = kci_crc32(sum, line->value.source, strlen(line->value.source));
			sum = kci_crc32(sum, &line->value.type, sizeof(line->value.type));
		}
	}
	return sum;
}
