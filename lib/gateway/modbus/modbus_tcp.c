// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Modbus TCP's requests and replies.
 *
 * libmodbus builds and sends the replies that it can. Its receiver waits for each missing
 * piece of a request, and modbus_reply() sleeps on a bad one, either of which would let one
 * client hold up the rest. So it is given only whole, checked requests. It lacks function 43,
 * and for 23 it would read back what was written and not what came of it.
 */
#include <string.h>
#include <strings.h>

#include "gateway/modbus/modbus_tcp.h"
#include "gateway/wire_be.h"

/* Offsets in a request */
#define AT_PROTOCOL 2
#define AT_LENGTH   4
#define AT_UNIT	    6
#define AT_FUNCTION 7

#define EXCEPTION_FLAG 0x80

#define FC_ENCAPSULATED	     0x2b
#define MEI_IDENTIFICATION   0x0e
#define CONFORMITY_BASIC_ANY 0x81 /* the basic objects, in a stream and singly */

enum identification_code {
	IDENTIFY_BASIC = 1,
	IDENTIFY_REGULAR,
	IDENTIFY_EXTENDED,
	IDENTIFY_ONE,
};

enum area {
	AREA_NONE,
	AREA_INPUTS,
	AREA_OUTPUTS,
	AREA_FIELDS,
};

/* Either span may be empty. The write comes first. */
struct request {
	unsigned int function;
	struct kci_modbus_span write;
	struct kci_modbus_span read;
};

static struct kci_modbus *modbus_of(const struct kci_frontend *frontend)
{
	return container_of(frontend, struct kci_modbus, frontend);
}

static bool parse_span(struct kci_in *in, struct kci_modbus_span *span, unsigned int most)
{
	span->address = kci_in_be16(in);
	span->count = kci_in_be16(in);
	return span->count && span->count <= most;
}

static bool parse_write(struct kci_in *in, struct kci_modbus_span *span, unsigned int most)
{
	if (!parse_span(in, span, most) || kci_in8(in) != 2 * span->count)
		return false;
	span->data = kci_in_part(in, 2 * (size_t)span->count).data;
	return true;
}

static int parse(struct request *request, struct kci_in *in)
{
	bool valid = true;

	switch (request->function) {
	case MODBUS_FC_READ_HOLDING_REGISTERS:
	case MODBUS_FC_READ_INPUT_REGISTERS:
		valid = parse_span(in, &request->read, MODBUS_MAX_READ_REGISTERS);
		break;
	case MODBUS_FC_WRITE_SINGLE_REGISTER:
		request->write.address = kci_in_be16(in);
		request->write.count = 1;
		request->write.data = kci_in_part(in, 2).data;
		break;
	case MODBUS_FC_WRITE_MULTIPLE_REGISTERS:
		valid = parse_write(in, &request->write, MODBUS_MAX_WRITE_REGISTERS);
		break;
	case MODBUS_FC_WRITE_AND_READ_REGISTERS:
		valid = parse_span(in, &request->read, MODBUS_MAX_WR_READ_REGISTERS) &&
			parse_write(in, &request->write, MODBUS_MAX_WR_WRITE_REGISTERS);
		break;
	default:
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	}
	return valid && !in->overrun && !in->left ? 0 : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
}

/* A span of the image is moved so that it counts from 0. */
static enum area find_area(const struct kci_modbus *modbus, bool is_input_register,
			   struct kci_modbus_span *span)
{
	unsigned int inputs_at = is_input_register ? 0 : KCI_MODBUS_INPUTS_AT;
	unsigned int end = span->address + span->count;

	if (!span->count)
		return AREA_NONE;
	if (span->address >= inputs_at && end <= inputs_at + modbus->layouts[KCI_INPUT].count) {
		span->address -= inputs_at;
		return AREA_INPUTS;
	}
	if (!is_input_register && end <= modbus->layouts[KCI_OUTPUT].count)
		return AREA_OUTPUTS;
	return kci_modbus_has_fields(*span) ? AREA_FIELDS : AREA_NONE;
}

static int execute(struct kci_client *client, struct request request, uint16_t *registers)
{
	const struct kci_modbus *modbus = kci_modbus_of(client);
	enum area written = find_area(modbus, false, &request.write);
	enum area read = find_area(modbus, request.function == MODBUS_FC_READ_INPUT_REGISTERS,
				   &request.read);
	int exception = 0;

	if ((request.write.count && written < AREA_OUTPUTS) || (request.read.count && !read))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	kci_modbus_note_request(client, written);

	if (written == AREA_OUTPUTS)
		exception = kci_modbus_write_outputs(client, request.write);
	else if (written)
		exception = kci_modbus_write_fields(client, request.write);
	if (exception)
		return exception;

	if (read == AREA_FIELDS)
		kci_modbus_read_fields(client, request.read, registers);
	else if (read)
		kci_modbus_read_image(client, read == AREA_INPUTS ? KCI_INPUT : KCI_OUTPUT,
				      request.read, registers);
	return 0;
}

static int identify(const struct kci_client *client, struct kci_in *in, struct kci_out *out)
{
	const struct kci_identity *identity =
		kci_gateway_identity(kci_modbus_of(client)->frontend.gateway);
	const char *const objects[] = { identity->vendor, identity->product, kco_version() };
	unsigned int type = kci_in8(in), code = kci_in8(in), first = kci_in8(in);
	unsigned int end = code == IDENTIFY_ONE ? first + 1 : ARRAY_SIZE(objects);

	if (type != MEI_IDENTIFICATION)
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	if (in->overrun || in->left || code < IDENTIFY_BASIC || code > IDENTIFY_ONE)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	if (end > ARRAY_SIZE(objects))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	/* A stream that is to begin at an unknown object begins at the first. */
	if (first >= end)
		first = 0;

	kci_out8(out, type);
	kci_out8(out, code);
	kci_out8(out, CONFORMITY_BASIC_ANY);
	kci_out16(out, 0); /* nothing more follows */
	kci_out8(out, end - first);
	for (unsigned int id = first; id < end; id++) {
		kci_out8(out, id);
		kci_out8(out, strlen(objects[id]));
		kci_out_bytes(out, objects[id], strlen(objects[id]));
	}
	return 0;
}

static bool send_reply(const struct kci_client *client, struct kci_out *out)
{
	kci_put_be(out->data + AT_LENGTH, 2, out->used - AT_UNIT);
	return send(client->socket.fd, out->data, out->used, MSG_NOSIGNAL) == (ssize_t)out->used;
}

static bool serve(struct kci_client *client, const uint8_t *adu, size_t size)
{
	struct kci_in in = { .data = adu + AT_FUNCTION + 1, .left = size - AT_FUNCTION - 1 };
	struct request request = { .function = adu[AT_FUNCTION] };
	modbus_t *context = kci_modbus_of(client)->context;
	uint16_t registers[MODBUS_MAX_READ_REGISTERS];
	uint8_t reply[MODBUS_TCP_MAX_ADU_LENGTH];
	struct kci_out out = KCI_OUT(reply);
	struct kci_modbus_span span;
	int exception;

	/* That is a reply, and there is no way to say so. */
	if (request.function & EXCEPTION_FLAG)
		return false;

	kci_out_bytes(&out, adu, AT_FUNCTION + 1);
	exception = request.function == FC_ENCAPSULATED ? identify(client, &in, &out) :
							  parse(&request, &in);
	if (!exception && request.function == FC_ENCAPSULATED)
		return send_reply(client, &out);
	if (!exception)
		exception = execute(client, request, registers);

	modbus_set_socket(context, client->socket.fd);
	if (exception)
		return modbus_reply_exception(context, adu, exception) > 0;
	if (request.function == MODBUS_FC_WRITE_AND_READ_REGISTERS) {
		kci_out8(&out, 2 * (size_t)request.read.count);
		for (unsigned int i = 0; i < request.read.count; i++)
			kci_out_be16(&out, registers[i]);
		return send_reply(client, &out);
	}
	span = request.read.count ? request.read : request.write;
	return modbus_reply(context, adu, (int)size,
			    &(modbus_mapping_t){
				    .start_registers = (int)span.address,
				    .nb_registers = (int)span.count,
				    .tab_registers = registers,
				    .start_input_registers = (int)span.address,
				    .nb_input_registers = (int)span.count,
				    .tab_input_registers = registers,
			    }) > 0;
}

static ssize_t measure(const uint8_t *header)
{
	ssize_t size = AT_UNIT + (ssize_t)kci_get_be(header + AT_LENGTH, 2);

	if (kci_get_be(header + AT_PROTOCOL, 2) || size <= AT_FUNCTION ||
	    size > MODBUS_TCP_MAX_ADU_LENGTH)
		return -1;
	return size;
}

static bool is_controller(const struct kci_client *client)
{
	return kci_modbus_session(client)->wrote_outputs;
}

static void closed(struct kci_client *client)
{
	*kci_modbus_session(client) = (struct kci_modbus_session){};
}

static const struct kci_protocol protocol = {
	.header_size = AT_UNIT,
	.measure = measure,
	.serve = serve,
	.is_controller = is_controller,
	.closed = closed,
};

static int set_address(struct kci_frontend *frontend, const char *value)
{
	union kci_address address;
	int err = kci_address_parse(&address, value, KCI_MODBUS_PORT);

	if (!err)
		modbus_of(frontend)->address = address;
	return err;
}

static int set_word_order(struct kci_frontend *frontend, const char *value)
{
	bool low = !strcasecmp(value, "low-first");

	if (!low && strcasecmp(value, "high-first"))
		return kci_fail(EINVAL, "'%s' is neither high-first nor low-first", value);
	modbus_of(frontend)->low_word_first = low;
	return 0;
}

static const struct kci_frontend_key keys[] = {
	{ { "modbus", "ADDR[:PORT]", "serve Modbus TCP there; it has no authentication" },
	  set_address },
	{ { "word-order", "ORDER", "of numbers on Modbus: high-first (default) or low-first" },
	  set_word_order },
	{},
};

static void frontend_init(struct kci_frontend *frontend)
{
	kci_listener_init(&modbus_of(frontend)->listener, frontend, &protocol);
}

int kci_modbus_prepare(struct kci_modbus *modbus)
{
	kci_modbus_lay_out(modbus);
	modbus->context = modbus_new_tcp(NULL, KCI_MODBUS_PORT);
	return modbus->context ? 0 : kci_no_memory();
}

static int frontend_open(struct kci_frontend *frontend)
{
	struct kci_modbus *modbus = modbus_of(frontend);
	int err = kci_modbus_prepare(modbus);

	return err ? err : kci_listener_open(&modbus->listener, &modbus->address);
}

static void frontend_close(struct kci_frontend *frontend)
{
	kci_listener_close(&modbus_of(frontend)->listener);
	modbus_free(modbus_of(frontend)->context);
}

static uint64_t frontend_run(struct kci_frontend *frontend, uint64_t now)
{
	struct kci_modbus *modbus = modbus_of(frontend);

	return kci_earlier(kci_listener_run(&modbus->listener, now),
			   kci_modbus_watch_owner(modbus, now));
}

static void frontend_locate(const struct kci_frontend *frontend, const struct kci_value *value,
			    char *text, size_t size)
{
	const char *table = value->direction == KCI_INPUT ? "input" : "holding";
	unsigned int first = value->offset / 2;

	if (value->size == 1)
		snprintf(text, size, "%s %u, %s byte", table, first,
			 value->offset % 2 ? "high" : "low");
	else if (value->size == 2)
		snprintf(text, size, "%s %u", table, first);
	else
		snprintf(text, size, "%s %u-%u", table, first, first + value->size / 2 - 1);
}

const struct kci_fieldbus kci_modbus_fieldbus = {
	.title = "Modbus TCP",
	.size = sizeof(struct kci_modbus),
	.keys = keys,
	.init = frontend_init,
	.open = frontend_open,
	.close = frontend_close,
	.run = frontend_run,
	.locate = frontend_locate,
};
