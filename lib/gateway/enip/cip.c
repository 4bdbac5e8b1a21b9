// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CIP's Message Router. It hands each request to the object that its path names, and is an object
 * itself, whose Multiple Service Packet carries several requests in one.
 */
#include "gateway/enip/cip.h"

#define REPLY_FLAG    0x80
#define SEGMENT_WIDTH 0x03
#define OFFSET_SIZE   2
/* A length of no words, and a zero. */
#define EMPTY_ROUTE_SIZE 2

enum class_attribute {
	CLASS_REVISION = 1,
	CLASS_LAST_INSTANCE,
};

enum router_attribute {
	ROUTER_CLASSES = 1,
	ROUTER_MAX_CONNECTIONS,
};

static uint8_t serve_router(struct kci_cip_message *message);

static const struct object {
	uint16_t class;
	uint16_t revision;
	uint16_t last_instance;
	uint8_t (*serve)(struct kci_cip_message *message);
} objects[] = {
	{ CIP_CLASS_IDENTITY, 1, 1, kci_cip_identity },
	{ CIP_CLASS_ROUTER, 1, 1, serve_router },
	{ CIP_CLASS_ASSEMBLY, 2, CIP_ASSEMBLY_LISTEN_ONLY, kci_cip_assembly },
	{ CIP_CLASS_MANAGER, 1, 1, kci_cip_manager },
	{ CIP_CLASS_GATEWAY, 1, KCO_GATEWAY_CONTROL_WORD, kci_cip_gateway },
	{ CIP_CLASS_TCPIP, 4, 1, kci_cip_tcpip },
	{ CIP_CLASS_LINK, 3, 1, kci_cip_link },
};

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

/* pycomm3 appends a route to each unconnected request. */
struct kci_in kci_cip_set_data(const struct kci_cip_message *message, size_t size)
{
	struct kci_in data = message->data;

	if (message->carrier == CIP_UNCONNECTED && data.left == size + EMPTY_ROUTE_SIZE &&
	    !kci_get_le(data.data + size, EMPTY_ROUTE_SIZE))
		data.left = size;
	return data;
}

uint8_t kci_cip_read_only(struct kci_cip_message *message, uint32_t last,
			  bool (*put)(const struct kci_cip_message *message, uint32_t attribute,
				      struct kci_out *out))
{
	uint32_t attribute = message->attribute;
	struct kci_out reply = message->reply;

	if (message->service == CIP_GET_ALL) {
		for (attribute = 1; attribute <= last; attribute++)
			put(message, attribute, &message->reply);
		return CIP_SUCCESS;
	}
	if (message->service != CIP_GET && message->service != CIP_SET)
		return CIP_NO_SERVICE;
	if (!attribute || attribute > last || !put(message, attribute, &reply))
		return CIP_NO_ATTRIBUTE;
	if (message->service == CIP_SET)
		return CIP_NOT_SETTABLE;
	message->reply = reply;
	return CIP_SUCCESS;
}

static bool put_router(const struct kci_cip_message *message, uint32_t attribute,
		       struct kci_out *out)
{
	if (attribute == ROUTER_MAX_CONNECTIONS) {
		kci_out16(out, ARRAY_SIZE(message->enip->connections));
		return true;
	}
	kci_out16(out, ARRAY_SIZE(objects));
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		kci_out16(out, objects[i].class);
	return true;
}

/* A packet is a count, an offset from that count for each request, and the requests in order. */
static struct kci_in embedded_request(struct kci_in packet, size_t count, size_t n)
{
	const uint8_t *offset = packet.data + OFFSET_SIZE * (1 + n);
	size_t start = kci_get_le(offset, OFFSET_SIZE);
	size_t end = n + 1 < count ? kci_get_le(offset + OFFSET_SIZE, OFFSET_SIZE) : packet.left;

	if (start < OFFSET_SIZE * (1 + count) || start >= end || end > packet.left)
		return (struct kci_in){ .overrun = true };
	return (struct kci_in){ .data = packet.data + start, .left = end - start };
}

/* Nothing is done unless each request can be found, and has room at least for its status. */
static uint8_t check_packet(const struct kci_cip_message *message, size_t count)
{
	size_t table = OFFSET_SIZE * (1 + count);

	if (message->data.left < table)
		return CIP_TOO_LITTLE_DATA;
	for (size_t n = 0; n < count; n++)
		if (embedded_request(message->data, count, n).overrun)
			return CIP_BAD_PARAMETER;
	if (table + CIP_REPLY_HEADER * count > message->reply.room)
		return CIP_REPLY_TOO_LARGE;
	return CIP_SUCCESS;
}

static uint8_t serve_packet(struct kci_cip_message *message)
{
	struct kci_in head = message->data;
	struct kci_out *reply = &message->reply;
	size_t count = kci_in16(&head), room = reply->room;
	uint8_t status = check_packet(message, count);

	if (status)
		return status;
	for (size_t n = 0; n <= count; n++)
		kci_out16(reply, count);
	for (size_t n = 0; n < count; n++) {
		struct kci_cip_message embedded = {
			.enip = message->enip,
			.client = message->client,
			.ends = message->ends,
			.carrier = CIP_EMBEDDED,
		};

		kci_put_le(reply->data + OFFSET_SIZE * (1 + n), OFFSET_SIZE, reply->used);
		reply->room = room - CIP_REPLY_HEADER * (count - 1 - n);
		if (kci_cip_serve(&embedded, embedded_request(message->data, count, n), reply))
			status = CIP_EMBEDDED_FAILURE;
	}
	return status;
}

static uint8_t serve_router(struct kci_cip_message *message)
{
	if (message->service == CIP_MULTIPLE_SERVICES && message->carrier != CIP_EMBEDDED)
		return serve_packet(message);
	return kci_cip_read_only(message, ROUTER_MAX_CONNECTIONS, put_router);
}

static const struct object *find_object(uint32_t class)
{
	for (size_t i = 0; i < ARRAY_SIZE(objects); i++)
		if (objects[i].class == class)
			return &objects[i];
	return NULL;
}

static bool put_class(const struct kci_cip_message *message, uint32_t attribute,
		      struct kci_out *out)
{
	const struct object *object = find_object(message->class);

	kci_out16(out, attribute == CLASS_REVISION ? object->revision : object->last_instance);
	return true;
}

static uint8_t route(struct kci_cip_message *message)
{
	const struct object *object = find_object(message->class);

	if (!object || message->instance > object->last_instance)
		return CIP_NO_DESTINATION;
	if (!message->instance)
		return kci_cip_read_only(message, CLASS_LAST_INSTANCE, put_class);
	return object->serve(message);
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
	       message->service == CIP_UNCONNECTED_SEND && message->carrier == CIP_UNCONNECTED;
}

static uint8_t execute(struct kci_cip_message *message, struct kci_in request)
{
	uint8_t status = parse(message, request);

	if (!status && is_wrapped(message)) {
		status = kci_cip_unwrap(message, &request);
		if (!status)
			status = parse(message, request);
	}
	return status ? status : route(message);
}

uint8_t kci_cip_serve(struct kci_cip_message *message, struct kci_in request, struct kci_out *out)
{
	uint8_t data[KCI_CIP_MAX_REPLY - CIP_REPLY_HEADER - sizeof(message->extra)];
	size_t room = out->room - out->used - CIP_REPLY_HEADER;
	uint8_t status;

	message->reply = KCI_OUT(data);
	if (room < sizeof(data))
		message->reply.room = room;
	status = execute(message, request);
	if (message->reply.overrun) {
		status = CIP_REPLY_TOO_LARGE;
		message->reply.used = 0;
	}

	kci_out8(out, message->service | REPLY_FLAG);
	kci_out8(out, 0);
	kci_out8(out, status);
	kci_out8(out, message->extras);
	for (unsigned int i = 0; i < message->extras; i++)
		kci_out16(out, message->extra[i]);
	kci_out_bytes(out, data, message->reply.used);
	message->reply = (struct kci_out){};
	return status;
}
