// SPDX-License-Identifier: GPL-2.0-only
/* A device's identity, 0x1018, as text and as JSON. */
#include "device.h"
#include "output.h"

const char *identity_field_text(const struct identity *identity, unsigned int field)
{
	return identity->known & 1U << field ? pool_printf("0x%X", identity->fields[field]) : "-";
}

const char *identity_text(const struct identity *identity)
{
	const char *address = NULL;

	for (unsigned int i = 0; i < CO_IDENTITY_FIELDS; i++)
		address = pool_join(address, ":", identity_field_text(identity, i));
	return address;
}

void put_identity(struct json_object *object, const struct identity *identity)
{
	static const char *const keys[] = { "vendor", "product", "revision", "serial" };
	struct json_object *fields = json_put(object, "identity", json_new_object());

	for (unsigned int i = 0; i < CO_IDENTITY_FIELDS; i++)
		json_put_number_or_null(fields, keys[i], identity->known & 1U << i,
					identity->fields[i]);
}
