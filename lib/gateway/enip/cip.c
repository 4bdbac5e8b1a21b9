// SPDX-License-Identifier: LGPL-2.1-or-later
/* CIP's message router, and the Identity, Assembly and gateway objects. */
#include "gateway/enip/cip.h"

#define REPLY_FLAG    0x80
#define SEGMENT_WIDTH 0x03
#define REPLY_HEADER  4
#define EXTRA_SIZE    2

#define ATTRIBUTE_REVISION 1
#define ATTRIBUTE_DATA	   3
#define CLASS_REVISION	   1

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

bool kci_cip_segment(struct kci_in *path, uint8_t type, uint32_t *number)
{
	struct kci_in rest = *path;
	uint8_t head = kci_in8(&rest);
	unsigned int width = head & SEGMENT_WIDTH;
	uint32_t value;

	if ((head & ~SEGMENT_WIDTH) != type || width == SEGMENT_WIDTH || (width && kci_in8(&rest)))
		return false;
	value = kci_in_number(&rest, 1U << width);
	if (rest.overrun)
		return false;
	*number = value;
	*path = rest;
	return true;
}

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

static uint8_t put_identity(const struct kci_enip *enip, uint32_t attribute, struct kci_out *out)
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
	default:
		return CIP_NO_ATTRIBUTE;
	}
	return CIP_SUCCESS;
}

void kci_cip_put_identity(const struct kci_enip *enip, struct kci_out *out)
{
	for (uint32_t attribute = IDENTITY_VENDOR; attribute <= IDENTITY_NAME; attribute++)
		put_identity(enip, attribute, out);
}

static uint8_t serve_identity(struct kci_cip_message *message)
{
	if (message->instance != 1)
		return CIP_NO_DESTINATION;
	if (message->service == CIP_GET)
		return put_identity(message->enip, message->attribute, &message->reply);
	if (message->service != CIP_GET_ALL)
		return CIP_NO_SERVICE;
	kci_cip_put_identity(message->enip, &message->reply);
	return CIP_SUCCESS;
}

static uint8_t get_field(struct kci_cip_message *message, unsigned int field)
{
	const struct kci_caller *caller = &message->client->caller;
	uint8_t data[KCI_FIELDBUS_TEXT];

	kci_field_read(kci_enip_gateway(message->enip), caller, field, data, KCI_LITTLE_ENDIAN);
	kci_out_bytes(&message->reply, data, kci_field_size(caller, field));
	return CIP_SUCCESS;
}

static uint8_t set_field(struct kci_cip_message *message, unsigned int field)
{
	struct kci_client *client = message->client;

	switch (-kci_field_write(kci_enip_gateway(message->enip), &client->caller, field,
				 message->data.data, message->data.left, KCI_LITTLE_ENDIAN)) {
	case 0:
		return CIP_SUCCESS;
	case EROFS:
		return CIP_NOT_SETTABLE;
	case EACCES:
		kci_client_refused(client, "the gateway is read-only");
		return CIP_NO_PRIVILEGE;
	case ENODATA:
		return CIP_TOO_LITTLE_DATA;
	case EMSGSIZE:
		return CIP_TOO_MUCH_DATA;
	case EINVAL:
		return CIP_BAD_VALUE;
	case EBUSY:
		return CIP_OBJECT_STATE;
	default:
		return CIP_DEVICE_STATE;
	}
}

/* An instance's number is that of its field. */
static uint8_t serve_gateway(struct kci_cip_message *message)
{
	if (!kci_field_size(NULL, message->instance))
		return CIP_NO_DESTINATION;
	if (message->service != CIP_GET && message->service != CIP_SET)
		return CIP_NO_SERVICE;
	if (message->attribute != ATTRIBUTE_DATA)
		return CIP_NO_ATTRIBUTE;
	return message->service == CIP_GET ? get_field(message, message->instance) :
					     set_field(message, message->instance);
}

void kci_cip_put_image(const struct kci_enip *enip, enum kci_direction direction,
		       struct kci_out *out)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);

	kci_out_bytes(out, kci_image_bytes(gateway, direction, KCI_LITTLE_ENDIAN),
		      kci_image_size(gateway, direction));
}

static uint8_t serve_assembly(struct kci_cip_message *message)
{
	if (message->instance != CIP_ASSEMBLY_INPUT && message->instance != CIP_ASSEMBLY_OUTPUT)
		return CIP_NO_DESTINATION;
	if (message->service != CIP_GET)
		return CIP_NO_SERVICE;
	if (message->attribute != ATTRIBUTE_DATA)
		return CIP_NO_ATTRIBUTE;
	kci_cip_put_image(message->enip,
			  message->instance == CIP_ASSEMBLY_OUTPUT ? KCI_OUTPUT : KCI_INPUT,
			  &message->reply);
	return CIP_SUCCESS;
}

/* Instance 0 of any class. */
static uint8_t serve_class(struct kci_cip_message *message)
{
	if (message->service != CIP_GET)
		return CIP_NO_SERVICE;
	if (message->attribute != ATTRIBUTE_REVISION)
		return CIP_NO_ATTRIBUTE;
	kci_out16(&message->reply, CLASS_REVISION);
	return CIP_SUCCESS;
}

static uint8_t route(struct kci_cip_message *message)
{
	static const struct {
		uint32_t class;
		uint8_t (*serve)(struct kci_cip_message *message);
	} objects[] = {
		{ CIP_CLASS_IDENTITY, serve_identity },
		{ CIP_CLASS_ASSEMBLY, serve_assembly },
		{ CIP_CLASS_MANAGER, kci_cip_manager },
		{ CIP_CLASS_GATEWAY, serve_gateway },
	};

	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		if (objects[i].class == message->class)
			return message->instance ? objects[i].serve(message) : serve_class(message);
	return CIP_NO_DESTINATION;
}

static uint8_t parse(struct kci_cip_message *message, struct kci_in request)
{
	struct kci_in path;

	message->service = kci_in8(&request);
	path = kci_in_part(&request, 2 * (size_t)kci_in8(&request));
	message->data = request;
	if (request.overrun)
		return CIP_BAD_PATH_SIZE;

	if (!kci_cip_segment(&path, CIP_SEGMENT_CLASS, &message->class) ||
	    !kci_cip_segment(&path, CIP_SEGMENT_INSTANCE, &message->instance))
		return CIP_BAD_PATH;
	message->attribute = 0;
	kci_cip_segment(&path, CIP_SEGMENT_ATTRIBUTE, &message->attribute);
	return path.left ? CIP_BAD_PATH : CIP_SUCCESS;
}

static bool is_wrapped(const struct kci_cip_message *message)
{
	return message->class == CIP_CLASS_MANAGER && message->instance == 1 &&
	       message->service == CIP_UNCONNECTED_SEND && !message->connected;
}

void kci_cip_serve(struct kci_cip_message *message, struct kci_in request, struct kci_out *out)
{
	uint8_t data[KCI_CIP_MAX_REPLY - REPLY_HEADER - EXTRA_SIZE];
	uint8_t status;

	message->reply = KCI_OUT(data);
	status = parse(message, request);
	if (!status && is_wrapped(message))
		status = kci_cip_unwrap(message, &request) ?: parse(message, request);
	if (!status)
		status = route(message);

	/* A connection may have been opened with less room than this reply takes. */
	if (!status && REPLY_HEADER + message->reply.used > out->room - out->used) {
		status = CIP_REPLY_TOO_LARGE;
		message->reply.used = 0;
	}

	kci_out8(out, message->service | REPLY_FLAG);
	kci_out8(out, 0);
	kci_out8(out, status);
	kci_out8(out, message->extra ? 1 : 0);
	if (message->extra)
		kci_out16(out, message->extra);
	kci_out_bytes(out, data, message->reply.used);
	message->reply = (struct kci_out){};
}
