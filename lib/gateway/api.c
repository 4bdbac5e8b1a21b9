// SPDX-License-Identifier: LGPL-2.1-or-later
/* The gateway's fields for the application. */
#include <string.h>

#include "gateway/device.h"

/* Return: the size of a field that holds a number, or -errno. */
static int number_size(enum kco_gateway_field field)
{
	size_t size = kci_field_size(NULL, field);

	if (!size || field == KCO_GATEWAY_TEXT)
		return kci_fail(EINVAL, "the gateway has no field %u that is a number", field);
	return (int)size;
}

static int write_field(struct kci_gateway_device *gateway, enum kco_gateway_field field,
		       const void *data, size_t size)
{
	int err = kci_field_write(&gateway->core, &gateway->application, field, data, size,
				  KCI_LITTLE_ENDIAN);

	kci_gateway_wake(gateway);
	switch (-err) {
	case 0:
		return 0;
	case EROFS:
		return kci_fail(err, "the result is read-only");
	case EMSGSIZE:
		return kci_fail(err, "the text holds at most %d bytes", KCO_GATEWAY_MAX_TEXT);
	case EINVAL:
		return kci_fail(err, "0x%X has no meaning in field %u of the gateway",
				(unsigned int)kci_get_le(data, size), field);
	case EBUSY:
		return kci_fail(err, field == KCO_GATEWAY_CALL ?
					     "another call is running" :
					     "a controller has the Control Word");
	default:
		return kci_fail(err, "%s", kco_error());
	}
}

int kco_gateway_get(struct kco_device *device, enum kco_gateway_field field, uint32_t *number)
{
	struct kci_gateway_device *gateway = kci_profile_running(device, &kci_gateway_profile);
	int size = gateway ? number_size(field) : -errno;
	uint8_t bytes[sizeof(*number)];

	if (!gateway || size < 0)
		return size;
	kci_field_read(&gateway->core, &gateway->application, field, bytes, KCI_LITTLE_ENDIAN);
	*number = kci_get_le(bytes, size);
	return 0;
}

int kco_gateway_set(struct kco_device *device, enum kco_gateway_field field, uint32_t number)
{
	struct kci_gateway_device *gateway = kci_profile_running(device, &kci_gateway_profile);
	int size = gateway ? number_size(field) : -errno;
	uint8_t bytes[sizeof(number)];

	if (!gateway || size < 0)
		return size;
	if (number > kci_mask(size))
		return kci_fail(EINVAL, "0x%X does not fit field %u of the gateway", number, field);
	kci_put_le(bytes, size, number);
	return write_field(gateway, field, bytes, size);
}

ssize_t kco_gateway_get_text(struct kco_device *device, void *text, size_t size)
{
	struct kci_gateway_device *gateway = kci_profile_running(device, &kci_gateway_profile);
	uint8_t bytes[KCO_GATEWAY_MAX_TEXT];
	size_t length;

	if (!gateway)
		return -errno;
	length = kci_field_read(&gateway->core, &gateway->application, KCO_GATEWAY_TEXT, bytes,
				KCI_LITTLE_ENDIAN);
	if (length > size)
		return kci_fail(ERANGE, "the text has %zu bytes, and the buffer %zu", length, size);
	if (length)
		memcpy(text, bytes, length);
	return (ssize_t)length;
}

int kco_gateway_set_text(struct kco_device *device, const void *text, size_t size)
{
	struct kci_gateway_device *gateway = kci_profile_running(device, &kci_gateway_profile);

	return gateway ? write_field(gateway, KCO_GATEWAY_TEXT, text, size) : -errno;
}

int kco_gateway_status(struct kco_device *device)
{
	struct kci_gateway_device *gateway = kci_gateway_of(device);

	return gateway ? (int)gateway->core.control.status : -errno;
}

int kco_gateway_on_status(struct kco_device *device, kco_gateway_fn *fn, void *data)
{
	struct kci_gateway_device *gateway = kci_gateway_of(device);

	if (!gateway)
		return -errno;
	gateway->on_status = fn;
	gateway->on_status_data = data;
	return 0;
}
