// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What a Forward_Open asks for, and whether the gateway has it.
 *
 * Its path may open with a port and a key. An explicit connection's then names the Message Router;
 * a cyclic one's the assemblies for the configuration, the outputs and the inputs. The checks
 * return 0 or enum kci_cip_failure.
 */
#include "gateway/enip/cip.h"

#define SEGMENT_LOGICAL 0x20 /* port segments lie below */
#define SEGMENT_KEY	0x34
#define SEGMENT_INHIBIT 0x43
#define SEGMENT_DATA	0x80
#define KEY_FORMAT	4
#define KEY_COMPATIBLE	0x80
#define PORT_BACKPLANE	1

#define TRANSPORT_CLASS	  0x0f
#define TRANSPORT_TRIGGER 0x70
#define CLASS_COUNTED	  1
#define CLASS_EXPLICIT	  3
#define TRIGGER_CYCLIC	  0x00
#define TRIGGER_LAST	  0x20
#define MAX_MULTIPLIER	  7

/* The count and the shortest request or reply. */
#define MIN_EXPLICIT_SIZE (CIP_COUNT_SIZE + CIP_REPLY_HEADER)
/* Without an inhibit time, a change waits for this part of the interval at most. */
#define INHIBIT_DIVISOR 4

enum type {
	TYPE_NULL,
	TYPE_MULTICAST,
	TYPE_POINT_TO_POINT,
	TYPE_RESERVED,
};

/* The numbers that clients have by default, or that OpENer gives to its empty assemblies. */
enum alias {
	ALIAS_CONFIGURATION = 1,
	ALIAS_INPUT_ONLY = 152,
	ALIAS_LISTEN_ONLY = 153,
};

/* There is nothing to configure, so the first of the three may be left out. */
struct assemblies {
	uint32_t numbers[3];
	size_t count;
	bool has_class;
	size_t configuration_size;
};

void kci_cip_get_triple(struct kci_in *in, struct kci_cip_triple *triple)
{
	triple->serial = kci_in16(in);
	triple->vendor = kci_in16(in);
	triple->originator = kci_in32(in);
}

static void get_direction(struct kci_in *in, struct kci_cip_direction *direction, bool large)
{
	uint32_t parameters;

	direction->interval_us = kci_in32(in);
	if (direction->interval_us < CIP_MIN_INTERVAL_US)
		direction->interval_us = CIP_MIN_INTERVAL_US;
	parameters = large ? kci_in32(in) : kci_in16(in);
	direction->size = parameters & (large ? 0xffff : 0x1ff);
	direction->type = parameters >> (large ? 29 : 13) & 3;
}

uint8_t kci_cip_get_open(struct kci_in *in, struct kci_cip_open *request, bool large)
{
	*request = (struct kci_cip_open){ .inhibit_ms = -1 };
	/* The routing timeout, and an output ID, which is ours to choose. */
	kci_in_part(in, 6);
	request->input_id = kci_in32(in);
	kci_cip_get_triple(in, &request->triple);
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

/* Clients that are made for PLCs address slot 0 of a backplane, which is taken to mean us. */
static uint16_t check_port(struct kci_in *path)
{
	if (!path->left || path->data[0] >= SEGMENT_LOGICAL)
		return 0;
	if (kci_in8(path) != PORT_BACKPLANE)
		return CIP_FAIL_PORT;
	return kci_in8(path) ? CIP_FAIL_LINK : 0;
}

uint16_t kci_cip_check_route(struct kci_in route)
{
	uint16_t failure = check_port(&route);

	if (failure || !route.left)
		return failure;
	return route.data[0] < SEGMENT_LOGICAL ? CIP_FAIL_PORT : CIP_FAIL_SEGMENT;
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
		return CIP_FAIL_SEGMENT;
	if ((vendor && vendor != enip->vendor) || (product && product != enip->product))
		return CIP_FAIL_PRODUCT;
	if (device_type && device_type != CIP_DEVICE_TYPE)
		return CIP_FAIL_DEVICE_TYPE;
	if (major && (major != CIP_MAJOR_REVISION || minor > CIP_MINOR_REVISION ||
		      (minor && !compatible && minor != CIP_MINOR_REVISION)))
		return CIP_FAIL_REVISION;
	return 0;
}

/* Take the next word of @path if it opens with @type. */
static bool get_word(struct kci_in *path, uint8_t type, int *value)
{
	if (path->left < 2 || path->data[0] != type)
		return false;
	kci_in8(path);
	*value = kci_in8(path);
	return true;
}

static uint16_t wrong_size(struct kci_cip_open *request, uint16_t failure, unsigned int right_size)
{
	request->right_size = right_size;
	return failure;
}

static uint16_t check_explicit(struct kci_cip_open *request)
{
	struct kci_in *path = &request->path;
	uint32_t class, instance;

	request->kind = CIP_EXPLICIT;
	get_word(path, SEGMENT_INHIBIT, &request->inhibit_ms);
	if (!kci_cip_segment(path, CIP_SEGMENT_CLASS, &class) ||
	    !kci_cip_segment(path, CIP_SEGMENT_INSTANCE, &instance) || class != CIP_CLASS_ROUTER ||
	    instance != 1 || path->left)
		return CIP_FAIL_SEGMENT;
	if (request->output.size < MIN_EXPLICIT_SIZE)
		return wrong_size(request, CIP_FAIL_OUTPUT_SIZE, MIN_EXPLICIT_SIZE);
	if (request->input.size < MIN_EXPLICIT_SIZE)
		return wrong_size(request, CIP_FAIL_INPUT_SIZE, MIN_EXPLICIT_SIZE);
	return 0;
}

/*
 * An assembly is an instance or a connection point. Each may have the class before it and the
 * attribute behind it. Return: false for a segment that has no place in the path.
 */
static bool get_segment(struct kci_cip_open *request, struct assemblies *assemblies)
{
	struct kci_in *path = &request->path;
	uint32_t number;
	int words;

	if (kci_cip_segment(path, CIP_SEGMENT_CLASS, &number)) {
		assemblies->has_class = true;
		return number == CIP_CLASS_ASSEMBLY;
	}
	if (kci_cip_segment(path, CIP_SEGMENT_POINT, &number) ||
	    kci_cip_segment(path, CIP_SEGMENT_INSTANCE, &number)) {
		if (!assemblies->has_class || assemblies->count == ARRAY_SIZE(assemblies->numbers))
			return false;
		assemblies->numbers[assemblies->count++] = number;
		return true;
	}
	if (kci_cip_segment(path, CIP_SEGMENT_ATTRIBUTE, &number))
		return assemblies->count && number == CIP_ATTRIBUTE_DATA;
	if (get_word(path, SEGMENT_DATA, &words)) {
		assemblies->configuration_size += kci_in_part(path, 2 * (size_t)words).left;
		return !path->overrun;
	}
	return get_word(path, SEGMENT_INHIBIT, &request->inhibit_ms);
}

static enum kci_cip_kind kind_of(uint32_t output)
{
	switch (output) {
	case CIP_ASSEMBLY_OUTPUT:
		return CIP_OWNER;
	case CIP_ASSEMBLY_INPUT_ONLY:
	case ALIAS_INPUT_ONLY:
		return CIP_INPUT_ONLY;
	case CIP_ASSEMBLY_LISTEN_ONLY:
	case ALIAS_LISTEN_ONLY:
		return CIP_LISTEN_ONLY;
	default:
		return CIP_FREE;
	}
}

static uint16_t check_assemblies(struct kci_cip_open *request)
{
	struct assemblies assemblies = {};
	const uint32_t *numbers = assemblies.numbers;

	while (request->path.left)
		if (!get_segment(request, &assemblies))
			return CIP_FAIL_SEGMENT;
	if (assemblies.count < 2)
		return CIP_FAIL_SEGMENT;
	if (assemblies.count == ARRAY_SIZE(assemblies.numbers) &&
	    numbers[0] != CIP_ASSEMBLY_CONFIGURATION && numbers[0] != ALIAS_CONFIGURATION)
		return CIP_FAIL_CONFIGURATION_PATH;
	request->kind = kind_of(numbers[assemblies.count - 2]);
	if (request->kind == CIP_FREE)
		return CIP_FAIL_OUTPUT_PATH;
	if (numbers[assemblies.count - 1] != CIP_ASSEMBLY_INPUT)
		return CIP_FAIL_INPUT_PATH;
	if (assemblies.configuration_size)
		return wrong_size(request, CIP_FAIL_CONFIGURATION_SIZE, 0);
	return 0;
}

/*
 * Only the size tells whether the data has a run flag. An owner's must: were that optional, a
 * program that is 4 bytes short of the image would have each output land on the next.
 */
static uint16_t check_sizes(const struct kci_gateway *gateway, struct kci_cip_open *request)
{
	unsigned int count = request->format.counted ? CIP_COUNT_SIZE : 0;
	unsigned int output = count, input = count + kci_image_size(gateway, KCI_INPUT);

	if (request->kind == CIP_OWNER)
		output += CIP_RUN_SIZE + kci_image_size(gateway, KCI_OUTPUT);
	else if (request->output.size == count + CIP_RUN_SIZE)
		output += CIP_RUN_SIZE;
	if (request->output.size != output)
		return wrong_size(request, CIP_FAIL_OUTPUT_SIZE, output);
	request->format.run_flag = request->input.size == input + CIP_RUN_SIZE;
	if (request->input.size != input && !request->format.run_flag)
		return wrong_size(request, CIP_FAIL_INPUT_SIZE, input);
	return 0;
}

static uint16_t check_times(struct kci_cip_open *request)
{
	struct kci_cip_format *format = &request->format;

	format->interval_ns = request->input.interval_us * KCI_NS_PER_US;
	if ((request->transport & TRANSPORT_TRIGGER) == TRIGGER_CYCLIC)
		format->inhibit_ns = format->interval_ns;
	else if (request->inhibit_ms < 0)
		format->inhibit_ns = format->interval_ns / INHIBIT_DIVISOR;
	else
		format->inhibit_ns = request->inhibit_ms * KCI_NS_PER_MS;
	if (format->inhibit_ns < CIP_MIN_INTERVAL_US * KCI_NS_PER_US)
		format->inhibit_ns = CIP_MIN_INTERVAL_US * KCI_NS_PER_US;
	return format->inhibit_ns > format->interval_ns ? CIP_FAIL_INHIBIT_TIME : 0;
}

/* Multicasts cross no router. */
static bool is_neighbour(const struct kci_cip_message *message)
{
	const struct kci_ipv4 *ip = &kci_enip_port(message->enip, message->ends.local)->link.ip;

	return !((ntohl(message->ends.peer.v4.sin_addr.s_addr) ^ ip->address) & ip->mask);
}

static uint16_t check_cyclic(const struct kci_cip_message *message, struct kci_cip_open *request)
{
	uint16_t failure;

	request->format.counted = (request->transport & TRANSPORT_CLASS) == CLASS_COUNTED;
	request->format.multicast = request->input.type == TYPE_MULTICAST;
	if (request->output.type != TYPE_POINT_TO_POINT)
		return CIP_FAIL_OUTPUT_TYPE;
	if (request->input.type == TYPE_NULL)
		return CIP_FAIL_INPUT_TYPE;
	if (request->format.multicast && !is_neighbour(message))
		return CIP_FAIL_OFF_SUBNET;
	failure = check_assemblies(request);
	if (!failure)
		failure = check_sizes(kci_enip_gateway(message->enip), request);
	return failure ? failure : check_times(request);
}

uint16_t kci_cip_check_open(const struct kci_cip_message *message, struct kci_cip_open *request)
{
	unsigned int class = request->transport & TRANSPORT_CLASS;
	uint16_t failure = check_port(&request->path);

	if (!failure)
		failure = check_key(message->enip, &request->path);
	if (failure)
		return failure;
	if (request->output.type == TYPE_RESERVED)
		return CIP_FAIL_OUTPUT_TYPE;
	if (request->input.type == TYPE_RESERVED)
		return CIP_FAIL_INPUT_TYPE;
	if (request->output.type == TYPE_NULL && request->input.type == TYPE_NULL)
		return CIP_FAIL_NULL_OPEN;
	if ((request->transport & TRANSPORT_TRIGGER) > TRIGGER_LAST)
		return CIP_FAIL_TRANSPORT;
	if (class == CLASS_EXPLICIT)
		return check_explicit(request);
	return class > CLASS_COUNTED ? CIP_FAIL_TRANSPORT : check_cyclic(message, request);
}

static const char *reason_for(uint16_t failure)
{
	static const struct {
		uint16_t failure;
		const char *reason;
	} reasons[] = {
		{ CIP_FAIL_DUPLICATE, "that connection is open already" },
		{ CIP_FAIL_TRANSPORT,
		  "the transport class must be 0, 1 or 3, with a known trigger" },
		{ CIP_FAIL_OWNED, "another controller owns the outputs" },
		{ CIP_FAIL_NONE_FREE, "no connection of that kind is free" },
		{ CIP_FAIL_PRODUCT, "its key must have enip-vendor and enip-product" },
		{ CIP_FAIL_DEVICE_TYPE, "its key must have the device type 12" },
		{ CIP_FAIL_REVISION, "its key must have the revision 1.1" },
		{ CIP_FAIL_NOTHING_TO_HEAR, "listen-only needs an owner or input-only connection" },
		{ CIP_FAIL_INHIBIT_TIME, "the inhibit time is longer than the interval" },
		{ CIP_FAIL_OUTPUT_TYPE, "the outputs must be point to point" },
		{ CIP_FAIL_INPUT_TYPE, "the inputs must be point to point or multicast" },
		{ CIP_FAIL_CONFIGURATION_SIZE, "the configuration's size must be 0" },
		{ CIP_FAIL_OUTPUT_SIZE, "the connection is too small for a request" },
		{ CIP_FAIL_INPUT_SIZE, "the connection is too small for a reply" },
		{ CIP_FAIL_CONFIGURATION_PATH, "the configuration assembly must be 151" },
		{ CIP_FAIL_OUTPUT_PATH, "the output assembly must be 150, 198 or 199" },
		{ CIP_FAIL_INPUT_PATH, "the input assembly must be 100" },
		{ CIP_FAIL_NULL_OPEN, "a connection must carry something" },
		{ CIP_FAIL_OFF_SUBNET, "multicasts do not reach its subnet: use unicast" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (reasons[i].failure == failure)
			return reasons[i].reason;
	return "the connection's path leads nowhere";
}

void kci_cip_log_failure(const struct kci_cip_message *message, const struct kci_cip_open *request,
			 uint16_t failure)
{
	bool input = failure == CIP_FAIL_INPUT_SIZE;
	size_t size = kci_image_size(kci_enip_gateway(message->enip),
				     input ? KCI_INPUT : KCI_OUTPUT);
	char text[128];

	if (request->kind == CIP_EXPLICIT || (!input && failure != CIP_FAIL_OUTPUT_SIZE)) {
		kci_client_refused(message->client, reason_for(failure));
		return;
	}
	snprintf(text, sizeof(text),
		 "the %s size must be %zu bytes: with the headers it asks for %u, not %u",
		 input ? "input" : "output", input || request->kind == CIP_OWNER ? size : 0,
		 input ? request->input.size : request->output.size, request->right_size);
	kci_client_refused(message->client, text);
}
