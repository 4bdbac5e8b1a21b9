// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The image as modules, each of which an identifier describes. Ours end at multiples of 64 bytes,
 * so that none cuts a value in two. A master may use any others that add up to the same.
 */
#include "gateway/profibus/profibus.h"

#define MODULE_SIZE 64

/* A plain identifier */
#define LENGTH	   0x0f
#define HAS_INPUT  0x10
#define HAS_OUTPUT 0x20
#define IN_WORDS   0x40
#define CONSISTENT 0x80

/* One with neither direction is special: length bytes follow, and then the vendor's. */
#define INPUT_FOLLOWS  0x40
#define OUTPUT_FOLLOWS 0x80
#define LONG_LENGTH    0x3f

bool kci_dp_module(const struct kci_dp *dp, unsigned int n, struct kci_dp_module *module)
{
	for (enum kci_direction direction = 0; direction < KCI_DIRECTIONS; direction++) {
		size_t size = kci_image_size(dp->frontend.gateway, direction), end;

		for (size_t offset = KCI_IMAGE_HEADER; offset < size; offset = end) {
			end = (offset / MODULE_SIZE + 1) * MODULE_SIZE;
			end = end < size ? end : size;
			if (n--)
				continue;
			*module = (struct kci_dp_module){ direction, offset, end - offset };
			module->identifier[0] = direction == KCI_INPUT ? INPUT_FOLLOWS :
									 OUTPUT_FOLLOWS;
			module->identifier[1] = CONSISTENT | (module->size - 1);
			return true;
		}
	}
	return false;
}

void kci_dp_put_configuration(const struct kci_dp *dp, struct kci_out *out)
{
	struct kci_dp_module module;

	kci_out8(out, DP_HEADER_MODULE);
	for (unsigned int n = 0; kci_dp_module(dp, n, &module); n++)
		kci_out_bytes(out, module.identifier, sizeof(module.identifier));
}

static size_t length_of(uint8_t byte, uint8_t mask)
{
	return ((byte & mask) + 1U) * (byte & IN_WORDS ? 2 : 1);
}

bool kci_dp_configuration_fits(const struct kci_dp *dp, struct kci_in *identifiers)
{
	size_t inputs = 0, outputs = 0;

	if (!identifiers->left || identifiers->data[0] != DP_HEADER_MODULE)
		return false;
	while (identifiers->left) {
		uint8_t identifier = kci_in8(identifiers);

		if (identifier & (HAS_INPUT | HAS_OUTPUT)) {
			inputs += identifier & HAS_INPUT ? length_of(identifier, LENGTH) : 0;
			outputs += identifier & HAS_OUTPUT ? length_of(identifier, LENGTH) : 0;
			continue;
		}
		if (identifier & OUTPUT_FOLLOWS)
			outputs += length_of(kci_in8(identifiers), LONG_LENGTH);
		if (identifier & INPUT_FOLLOWS)
			inputs += length_of(kci_in8(identifiers), LONG_LENGTH);
		kci_in_part(identifiers, identifier & LENGTH);
	}
	return !identifiers->overrun && inputs == kci_image_size(dp->frontend.gateway, KCI_INPUT) &&
	       outputs == kci_image_size(dp->frontend.gateway, KCI_OUTPUT);
}
