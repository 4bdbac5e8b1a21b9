// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CIP's Connection Manager. It opens explicit connections (class 3), which carry
 * requests over TCP, and cyclic ones (class 1), which carry assemblies over UDP.
 */
#include "gateway/enip/cip.h"

/* The extra word of CIP_CONNECTION_FAILURE */
enum failure {
	FAIL_DUPLICATE = 0x0100,
	FAIL_TRANSPORT = 0x0103,
	FAIL_OWNED = 0x0106,
	FAIL_NOT_FOUND = 0x0107,
	FAIL_INTERVAL = 0x0111,
	FAIL_NONE_FREE = 0x0113,
	FAIL_PRODUCT = 0x0114,
	FAIL_DEVICE_TYPE = 0x0115,
	FAIL_REVISION = 0x0116,
	FAIL_OUTPUT_TYPE = 0x0123,
	FAIL_INPUT_TYPE = 0x0124,
	FAIL_CONFIGURATION_SIZE = 0x0126,
	FAIL_OUTPUT_SIZE = 0x0127,
	FAIL_INPUT_SIZE = 0x0128,
	FAIL_CONFIGURATION_PATH = 0x0129,
	FAIL_OUTPUT_PATH = 0x012a,
	FAIL_INPUT_PATH = 0x012b,
	FAIL_PORT = 0x0311,
	FAIL_LINK = 0x0312,
	FAIL_SEGMENT = 0x0315,
};

#define SEGMENT_LOGICAL 0x20 /* port segments lie below */
#define SEGMENT_KEY	0x34
#define SEGMENT_DATA	0x80
#define KEY_FORMAT	4
#define KEY_COMPATIBLE	0x80
#define PORT_BACKPLANE	1

#define TRANSPORT_CYCLIC    0x01
#define TRANSPORT_EXPLICIT  0x83
#define TRANSPORT_TRIGGER   0x70
#define TYPE_POINT_TO_POINT 2
#define MAX_MULTIPLIER	    7

#define MIN_INTERVAL_US	       1000
#define MAX_CYCLIC_INTERVAL_US 10000000
/* The count and the shortest request or reply. */
#define MIN_EXPLICIT_SIZE 6
/* What an originator has to send its first packet. */
#define FIRST_TIMEOUT_NS (10000 * KCI_NS_PER_MS)

struct direction {
	uint32_t interval_us;
	unsigned int size;
	unsigned int type;
};

struct open_request {
	uint32_t input_id;
	struct kci_cip_triple triple;
	uint8_t multiplier;
	struct direction output;
	struct direction input;
	uint8_t transport;
	struct kci_in path;
};

static void get_triple(struct kci_in *in, struct kci_cip_triple *triple)
{
	triple->serial = kci_in16(in);
	triple->vendor = kci_in16(in);
	triple->originator = kci_in32(in);
}

static void put_triple(struct kci_out *out, const struct kci_cip_triple *triple)
{
	kci_out16(out, triple->serial);
	kci_out16(out, triple->vendor);
	kci_out32(out, triple->originator);
}

static void get_direction(struct kci_in *in, struct direction *direction, bool large)
{
	uint32_t parameters;

	direction->interval_us = kci_in32(in);
	parameters = large ? kci_in32(in) : kci_in16(in);
	direction->size = parameters & (large ? 0xffff : 0x1ff);
	direction->type = parameters >> (large ? 29 : 13) & 3;
}

static uint8_t get_open(struct kci_in *in, struct open_request *request, bool large)
{
	/* The routing timeout, and an output ID, which is ours to choose. */
	kci_in_part(in, 6);
	request->input_id = kci_in32(in);
	get_triple(in, &request->triple);
	request->multiplier = kci_in8(in);
	kci_in_part(in, 3);
	get_direction(in, &request->output, large);
	get_direction(in, &request->input, large);
	request->transport = kci_in8(in);
	request->path = kci_in_part(in, 2 * (size_t)kci_in8(in));

	if (in->overrun)
		return CIP_TOO_LITTLE_DATA;
	return request->multiplier > MAX_MULTIPLIER ? CIP_BAD_PARAMETER : CIP_SUCCESS;
}

/*
 * Clients that are made for PLCs address slot 0 of a backplane, which is taken to
 * mean us. Return: 0 or enum failure, as do the checks below.
 */
static uint16_t check_port(struct kci_in *path)
{
	if (!path->left || path->data[0] >= SEGMENT_LOGICAL)
		return 0;
	if (kci_in8(path) != PORT_BACKPLANE)
		return FAIL_PORT;
	return kci_in8(path) ? FAIL_LINK : 0;
}

/* A field of 0 matches anything. */
static uint16_t check_key(const struct kci_enip *enip, struct kci_in *path)
{
	unsigned int format, vendor, device_type, product, major, minor;
	bool compatible;

	if (!path->left || path->data[0] != SEGMENT_KEY)
		return 0;
	kci_in8(path);
	format = kci_in8(path);
	vendor = kci_in16(path);
	device_type = kci_in16(path);
	product = kci_in16(path);
	major = kci_in8(path);
	minor = kci_in8(path);
	compatible = major & KEY_COMPATIBLE;
	major &= ~KEY_COMPATIBLE;

	if (path->overrun || format != KEY_FORMAT)
		return FAIL_SEGMENT;
	if ((vendor && vendor != enip->vendor) || (product && product != enip->product))
		return FAIL_PRODUCT;
	if (device_type && device_type != CIP_DEVICE_TYPE)
		return FAIL_DEVICE_TYPE;
	if (major && (major != CIP_MAJOR_REVISION || minor > CIP_MINOR_REVISION ||
		      (minor && !compatible && minor != CIP_MINOR_REVISION)))
		return FAIL_REVISION;
	return 0;
}

static uint16_t check_explicit(struct open_request *request)
{
	uint32_t class, instance;

	if (!kci_cip_segment(&request->path, CIP_SEGMENT_CLASS, &class) ||
	    !kci_cip_segment(&request->path, CIP_SEGMENT_INSTANCE, &instance) ||
	    class != CIP_CLASS_ROUTER || instance != 1 || request->path.left)
		return FAIL_SEGMENT;
	if (request->output.size < MIN_EXPLICIT_SIZE)
		return FAIL_OUTPUT_SIZE;
	if (request->input.size < MIN_EXPLICIT_SIZE)
		return FAIL_INPUT_SIZE;
	return request->output.interval_us < MIN_INTERVAL_US ? FAIL_INTERVAL : 0;
}

/* For assemblies, an instance and a connection point are the same thing. */
static bool get_assembly(struct kci_in *path, uint32_t *number)
{
	return kci_cip_segment(path, CIP_SEGMENT_POINT, number) ||
	       kci_cip_segment(path, CIP_SEGMENT_INSTANCE, number);
}

static uint16_t check_assemblies(struct kci_in *path, uint32_t *output)
{
	uint32_t class, numbers[3];
	size_t count = 0;

	if (!kci_cip_segment(path, CIP_SEGMENT_CLASS, &class) || class != CIP_CLASS_ASSEMBLY)
		return FAIL_SEGMENT;
	while (count < ARRAY_SIZE(numbers) && get_assembly(path, &numbers[count]))
		count++;
	if (count < 2 || (path->left && kci_in8(path) != SEGMENT_DATA))
		return FAIL_SEGMENT;
	/* There is nothing to configure, so that assembly may be left out. */
	if (path->left && (kci_in8(path) || path->left))
		return FAIL_CONFIGURATION_SIZE;
	if (count == ARRAY_SIZE(numbers) && numbers[0] != CIP_ASSEMBLY_CONFIGURATION)
		return FAIL_CONFIGURATION_PATH;

	*output = numbers[count - 2];
	if (*output != CIP_ASSEMBLY_OUTPUT && *output != CIP_ASSEMBLY_HEARTBEAT)
		return FAIL_OUTPUT_PATH;
	return numbers[count - 1] == CIP_ASSEMBLY_INPUT ? 0 : FAIL_INPUT_PATH;
}

static bool is_cyclic_interval(const struct direction *direction)
{
	return direction->interval_us >= MIN_INTERVAL_US &&
	       direction->interval_us <= MAX_CYCLIC_INTERVAL_US;
}

static uint16_t check_cyclic(const struct kci_enip *enip, struct open_request *request,
			     struct kci_cip_connection *connection)
{
	const struct kci_gateway *gateway = kci_enip_gateway(enip);
	unsigned int size = request->output.size;
	uint32_t output;
	uint16_t failure = check_assemblies(&request->path, &output);

	if (failure)
		return failure;

	connection->kind = output == CIP_ASSEMBLY_OUTPUT ? CIP_OWNER : CIP_INPUT_ONLY;
	/* A heartbeat has no data, but some scanners give it the run flag. */
	if (connection->kind == CIP_OWNER ?
		    size != CIP_COUNT_SIZE + CIP_RUN_SIZE + kci_image_size(gateway, KCI_OUTPUT) :
		    size != CIP_COUNT_SIZE && size != CIP_COUNT_SIZE + CIP_RUN_SIZE)
		return FAIL_OUTPUT_SIZE;
	if (request->input.size != CIP_COUNT_SIZE + kci_image_size(gateway, KCI_INPUT))
		return FAIL_INPUT_SIZE;
	if (!is_cyclic_interval(&request->output) || !is_cyclic_interval(&request->input))
		return FAIL_INTERVAL;
	return 0;
}

static struct kci_cip_connection *find(struct kci_enip *enip, const struct kci_cip_triple *triple)
{
	struct kci_cip_connection *connection;

	kci_for_each_connection(connection, enip)
		if (connection->kind != CIP_FREE &&
		    !memcmp(&connection->triple, triple, sizeof(*triple)))
			return connection;
	return NULL;
}

/* Works out the kind of @connection too. */
static uint16_t check_open(struct kci_enip *enip, struct open_request *request,
			   struct kci_cip_connection *connection)
{
	uint16_t failure = check_port(&request->path) ?: check_key(enip, &request->path);

	if (failure)
		return failure;
	if (find(enip, &request->triple))
		return FAIL_DUPLICATE;
	if (request->output.type != TYPE_POINT_TO_POINT)
		return FAIL_OUTPUT_TYPE;
	if (request->input.type != TYPE_POINT_TO_POINT)
		return FAIL_INPUT_TYPE;
	if (request->transport == TRANSPORT_CYCLIC)
		return check_cyclic(enip, request, connection);
	if ((request->transport & ~TRANSPORT_TRIGGER) != TRANSPORT_EXPLICIT)
		return FAIL_TRANSPORT;
	connection->kind = CIP_EXPLICIT;
	return check_explicit(request);
}

/* Each kind has slots of its own, so that onlookers cannot lock the controller out. */
static uint16_t find_slot(struct kci_enip *enip, unsigned int kind,
			  struct kci_cip_connection **slot)
{
	static const unsigned int limits[] = {
		[CIP_EXPLICIT] = KCI_CIP_MAX_EXPLICIT,
		[CIP_OWNER] = 1,
		[CIP_INPUT_ONLY] = KCI_CIP_MAX_CYCLIC - 1,
	};
	struct kci_cip_connection *connection;
	unsigned int count = 0;

	kci_for_each_connection(connection, enip) {
		count += connection->kind == kind;
		if (connection->kind == CIP_FREE)
			*slot = connection;
	}
	if (count < limits[kind])
		return 0;
	return kind == CIP_OWNER ? FAIL_OWNED : FAIL_NONE_FREE;
}

static void establish(struct kci_cip_message *message, const struct open_request *request,
		      struct kci_cip_connection *connection)
{
	uint64_t now = kci_gateway_now(kci_enip_gateway(message->enip));
	uint64_t timeout = request->output.interval_us * KCI_NS_PER_US * 4 << request->multiplier;
	uint32_t slot = connection - message->enip->connections;

	/* Unique by its low byte; the rest keeps an earlier connection's packets out. */
	connection->output_id = kci_enip_random() << 8 | (slot + 1);
	connection->input_id = request->input_id;
	connection->triple = request->triple;
	connection->ends = message->ends;
	connection->client = message->client;
	connection->timeout_ns = timeout;
	connection->expires_at = now + (timeout > FIRST_TIMEOUT_NS ? timeout : FIRST_TIMEOUT_NS);
	connection->output_size = request->output.size;
	connection->input_size = request->input.size;
	connection->interval_ns = request->input.interval_us * KCI_NS_PER_US;
	connection->send_at = now;

	kci_out32(&message->reply, connection->output_id);
	kci_out32(&message->reply, connection->input_id);
	put_triple(&message->reply, &request->triple);
	kci_out32(&message->reply, request->output.interval_us);
	kci_out32(&message->reply, request->input.interval_us);
	kci_out16(&message->reply, 0);
}

/* A refused open, and any close, is answered with the triple alone. */
static uint8_t answer(struct kci_cip_message *message, const struct kci_cip_triple *triple,
		      uint8_t status)
{
	put_triple(&message->reply, triple);
	kci_out16(&message->reply, 0);
	return message->extra ? CIP_CONNECTION_FAILURE : status;
}

static uint8_t forward_open(struct kci_cip_message *message)
{
	struct kci_cip_connection connection = {}, *slot = NULL;
	struct kci_client *client = message->client;
	struct open_request request;
	uint8_t status;

	status = get_open(&message->data, &request, message->service == CIP_LARGE_FORWARD_OPEN);
	if (status)
		return answer(message, &request.triple, status);

	message->extra = check_open(message->enip, &request, &connection) ?:
				 find_slot(message->enip, connection.kind, &slot);
	if (message->extra || !slot)
		return answer(message, &request.triple, CIP_CONNECTION_FAILURE);
	if (connection.kind == CIP_OWNER) {
		int err = kci_controller_claim(&message->enip->frontend, &client->peer,
					       client->peer_text);

		if (err == -EBUSY)
			message->extra = FAIL_OWNED;
		if (err)
			return answer(message, &request.triple, CIP_NO_PRIVILEGE);
	}

	*slot = connection;
	establish(message, &request, slot);
	return CIP_SUCCESS;
}

void kci_cip_close(struct kci_enip *enip, struct kci_cip_connection *connection)
{
	if (connection->kind == CIP_OWNER)
		kci_controller_release(&enip->frontend);
	*connection = (struct kci_cip_connection){};
}

static uint8_t forward_close(struct kci_cip_message *message)
{
	struct kci_cip_connection *connection;
	struct kci_cip_triple triple;

	kci_in16(&message->data);
	get_triple(&message->data, &triple);
	if (message->data.overrun)
		return answer(message, &triple, CIP_TOO_LITTLE_DATA);

	connection = find(message->enip, &triple);
	if (connection &&
	    connection->ends.peer.v4.sin_addr.s_addr != message->ends.peer.v4.sin_addr.s_addr)
		return answer(message, &triple, CIP_NO_PRIVILEGE);
	if (connection)
		kci_cip_close(message->enip, connection);
	else
		message->extra = FAIL_NOT_FOUND;
	return answer(message, &triple, CIP_SUCCESS);
}

uint8_t kci_cip_unwrap(struct kci_cip_message *message, struct kci_in *request)
{
	struct kci_in *in = &message->data, route;
	uint8_t words;

	kci_in16(in);
	*request = kci_in_part(in, kci_in16(in));
	kci_in_part(in, request->left % 2);
	words = kci_in8(in);
	kci_in8(in);
	route = kci_in_part(in, 2 * (size_t)words);
	if (in->overrun)
		return CIP_TOO_LITTLE_DATA;

	message->extra = check_port(&route);
	if (!message->extra && route.left)
		message->extra = route.data[0] < SEGMENT_LOGICAL ? FAIL_PORT : FAIL_SEGMENT;
	if (!message->extra)
		return CIP_SUCCESS;
	kci_out8(&message->reply, words);
	kci_out8(&message->reply, 0);
	return CIP_CONNECTION_FAILURE;
}

uint8_t kci_cip_manager(struct kci_cip_message *message)
{
	if (message->instance != 1)
		return CIP_NO_DESTINATION;
	if (message->connected)
		return CIP_NO_SERVICE;

	switch (message->service) {
	case CIP_FORWARD_OPEN:
	case CIP_LARGE_FORWARD_OPEN:
		return forward_open(message);
	case CIP_FORWARD_CLOSE:
		return forward_close(message);
	default:
		return CIP_NO_SERVICE;
	}
}
