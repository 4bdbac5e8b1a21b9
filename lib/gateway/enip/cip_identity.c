// SPDX-License-Identifier: LGPL-2.1-or-later
/* CIP's Identity object. */
#include "gateway/enip/cip.h"

enum identity_attribute {
	IDENTITY_VENDOR = 1,
	IDENTITY_DEVICE_TYPE,
	IDENTITY_PRODUCT,
	IDENTITY_REVISION,
	IDENTITY_STATUS,
	IDENTITY_SERIAL,
	IDENTITY_NAME,
};

#define STATUS_OWNED	  0x0001
#define STATUS_CONFIGURED 0x0004
#define STATUS_NO_IO	  0x0030
#define STATUS_IO_RUNNING 0x0060
#define STATUS_IO_IDLE	  0x0070

static uint16_t identity_status(const struct kci_enip *enip)
{
	const struct kci_cip_connection *connection;
	uint16_t status = STATUS_NO_IO;

	kci_for_each_connection(connection, enip) {
		if (connection->kind == CIP_OWNER)
			return STATUS_CONFIGURED | STATUS_OWNED |
			       (connection->run ? STATUS_IO_RUNNING : STATUS_IO_IDLE);
		if (connection->kind == CIP_INPUT_ONLY)
			status = STATUS_IO_IDLE;
	}
	return STATUS_CONFIGURED | status;
}

static void put_identity(const struct kci_enip *enip, uint32_t attribute, struct kci_out *out)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);

	switch (attribute) {
	case IDENTITY_VENDOR:
		kci_out16(out, enip->vendor);
		break;
	case IDENTITY_DEVICE_TYPE:
		kci_out16(out, CIP_DEVICE_TYPE);
		break;
	case IDENTITY_PRODUCT:
		kci_out16(out, enip->product);
		break;
	case IDENTITY_REVISION:
		kci_out8(out, CIP_MAJOR_REVISION);
		kci_out8(out, CIP_MINOR_REVISION);
		break;
	case IDENTITY_STATUS:
		kci_out16(out, identity_status(enip));
		break;
	case IDENTITY_SERIAL:
		kci_out32(out, kci_gateway_identity(gateway)->serial);
		break;
	case IDENTITY_NAME:
		kci_out8(out, strlen(CIP_PRODUCT_NAME));
		kci_out_bytes(out, CIP_PRODUCT_NAME, strlen(CIP_PRODUCT_NAME));
		break;
	}
}

void kci_cip_put_identity(const struct kci_enip *enip, struct kci_out *out)
{
	for (uint32_t attribute = IDENTITY_VENDOR; attribute <= IDENTITY_NAME; attribute++)
		put_identity(enip, attribute, out);
}

static bool put_attribute(const struct kci_cip_message *message, uint32_t attribute,
			  struct kci_out *out)
{
	put_identity(message->enip, attribute, out);
	return true;
}

uint8_t kci_cip_identity(struct kci_cip_message *message)
{
	return kci_cip_read_only(message, IDENTITY_NAME, put_attribute);
}
