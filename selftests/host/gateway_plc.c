// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <string.h>

#include "gateway_plc.h"

static struct kci_frontend *frontend(void)
{
	return fake.gateway.frontends[0];
}

void plc_enter(enum kci_controller_state state)
{
	if (state == KCI_CONTROLLER_ABSENT)
		kci_controller_release(frontend());
	else if (!kci_controller_claim(frontend(), NULL, "PLC"))
		kci_controller_report(frontend(), state);
	fake_run();
}

const struct kci_value *plc_value(enum kci_direction direction, const char *source)
{
	const struct kci_value *value;

	for (unsigned int n = 0; (value = kci_image_value(&fake.gateway, direction, n)); n++)
		if (!strcmp(value->source, source))
			return value;
	errx(1, "the image has no %s", source);
}

void plc_write(const char *source, uint64_t bits)
{
	const struct kci_value *value = plc_value(KCI_OUTPUT, source);
	uint8_t bytes[sizeof(bits)];

	kci_put_be(bytes, value->size, bits);
	kci_outputs_write(frontend(), value->offset, bytes, value->size, KCI_BIG_ENDIAN);
	fake_run();
}

void plc_command(unsigned int command, unsigned int target)
{
	plc_write("control", command << 8 | target);
}

uint64_t plc_shown(enum kci_direction direction, const char *source)
{
	const struct kci_value *value = plc_value(direction, source);
	uint64_t bits[KCI_BYTE_ORDERS];

	for (enum kci_byte_order order = 0; order < KCI_BYTE_ORDERS; order++)
		bits[order] = kci_get_ordered(kci_image_bytes(&fake.gateway, direction, order) +
						      value->offset,
					      value->size, order);
	if (bits[KCI_LITTLE_ENDIAN] != bits[KCI_BIG_ENDIAN])
		errx(1, "the byte orders disagree on %s", source);
	return bits[KCI_LITTLE_ENDIAN];
}

static void set_field(unsigned int field, uint32_t number)
{
	uint8_t bytes[sizeof(number)];

	kci_put_le(bytes, sizeof(bytes), number);
	kci_field_write(&fake.gateway, NULL, field, bytes, kci_field_size(NULL, field),
			KCI_LITTLE_ENDIAN);
}

void plc_call(uint32_t target)
{
	set_field(KCO_GATEWAY_TARGET, target);
	set_field(KCO_GATEWAY_CALL, KCO_ROUTE_EXECUTE);
}

uint32_t plc_field(unsigned int field)
{
	uint8_t bytes[sizeof(uint32_t)];

	return kci_get_le(bytes,
			  kci_field_read(&fake.gateway, NULL, field, bytes, KCI_LITTLE_ENDIAN));
}
