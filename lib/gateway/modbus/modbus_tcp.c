// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The gateway's fields as holding registers.
 *
 * libmodbus builds and sends the replies. Its receiver waits for each missing
 * piece of a request, and modbus_reply() sleeps on a bad one, either of which would
 * let one client hold up the rest. So it is given only whole, checked requests.
 */
#include <modbus.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/modbus/modbus_tcp.h"

/* Offsets in a request */
#define AT_PROTOCOL   2
#define AT_LENGTH     4
#define AT_UNIT	      6
#define AT_FUNCTION   7
#define AT_ADDRESS    8
#define AT_COUNT      10
#define AT_BYTE_COUNT 12
#define AT_REGISTERS  13

#define EXCEPTION_FLAG 0x80

/* Bürkert's table starts at 800, its examples at 1000. */
#define ALIAS_FIRST    1000
#define ALIAS_LAST     1018
#define ALIAS_DISTANCE 200

struct modbus_listener {
	struct kci_listener listener;
	modbus_t *context;
};

/* @count registers from @address on. @data is what to write there, or NULL. */
struct request {
	unsigned int address;
	unsigned int count;
	const uint8_t *data;
};

static const struct range {
	uint16_t address;
	uint16_t count;
	enum kco_gateway_field field;
} ranges[] = {
	{ 0, 2, KCO_GATEWAY_CONTROL_WORD },
	{ 800, 2, KCO_GATEWAY_TARGET },
	{ 802, 2, KCO_GATEWAY_LENGTH },
	{ 804, 2, KCO_GATEWAY_VALUE },
	{ 806, KCI_FIELDBUS_TEXT / 2, KCO_GATEWAY_TEXT },
	{ 816, 2, KCO_GATEWAY_RESULT },
	{ 818, 1, KCO_GATEWAY_CALL },
	{ 819, 2, KCO_GATEWAY_CONTROL_MODE },
};

/* The part of a request that falls into one field, and that field's bytes. */
struct piece {
	const struct range *range;
	unsigned int first;
	unsigned int count;
	uint8_t bytes[KCI_FIELDBUS_TEXT];
};

static unsigned int get_be16(const uint8_t *data)
{
	return data[0] << 8 | data[1];
}

/* Return: 0 or an exception code, as do the functions below. */
static int parse(struct request *request, const uint8_t *adu, size_t size)
{
	unsigned int function = adu[AT_FUNCTION];
	bool valid;

	if (function != MODBUS_FC_READ_HOLDING_REGISTERS &&
	    function != MODBUS_FC_WRITE_SINGLE_REGISTER &&
	    function != MODBUS_FC_WRITE_MULTIPLE_REGISTERS)
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	if (size < AT_BYTE_COUNT)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

	request->address = get_be16(adu + AT_ADDRESS);
	request->count = get_be16(adu + AT_COUNT);
	request->data = NULL;
	if (function == MODBUS_FC_READ_HOLDING_REGISTERS) {
		valid = size == AT_BYTE_COUNT && request->count <= MODBUS_MAX_READ_REGISTERS;
	} else if (function == MODBUS_FC_WRITE_SINGLE_REGISTER) {
		valid = size == AT_BYTE_COUNT;
		request->count = 1;
		request->data = adu + AT_COUNT;
	} else {
		valid = size == AT_REGISTERS + 2 * request->count &&
			adu[AT_BYTE_COUNT] == 2 * request->count;
		request->data = adu + AT_REGISTERS;
	}
	return valid && request->count ? 0 : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
}

/* Return: how many pieces there are, or 0 if a register does not exist. */
static size_t split(const struct request *request, struct piece *pieces)
{
	unsigned int address = request->address, end = address + request->count;
	size_t count = 0;

	if (address >= ALIAS_FIRST && end <= ALIAS_LAST + 1) {
		address -= ALIAS_DISTANCE;
		end -= ALIAS_DISTANCE;
	}

	for (size_t i = 0; i < ARRAY_SIZE(ranges) && address < end; i++) {
		unsigned int range_end = ranges[i].address + ranges[i].count;

		if (address < ranges[i].address || address >= range_end)
			continue;
		pieces[count] = (struct piece){
			.range = &ranges[i],
			.first = address - ranges[i].address,
			.count = (end < range_end ? end : range_end) - address,
		};
		address += pieces[count++].count;
	}
	return address == end ? count : 0;
}

/* Between CANopen's order and Modbus's. Text and the one-byte call are alike in both. */
static void swap_order(struct piece *piece)
{
	if (piece->range->count == 2)
		kci_put_le(piece->bytes, 4, __builtin_bswap32(kci_get_le(piece->bytes, 4)));
}

static void load(const struct kci_client *client, struct piece *piece)
{
	kci_field_read(client->listener->server->machine, &client->caller, piece->range->field,
		       piece->bytes);
	swap_order(piece);
}

static void read_pieces(const struct kci_client *client, struct piece *pieces, size_t count,
			uint16_t *registers)
{
	for (struct piece *piece = pieces; piece < pieces + count; piece++) {
		load(client, piece);
		for (size_t i = 0; i < piece->count; i++)
			*registers++ = get_be16(piece->bytes + 2 * (piece->first + i));
	}
}

/* Text may come in parts, each of which ends it. A number comes whole. */
static int fill(const struct kci_client *client, struct piece *piece, const uint8_t *data)
{
	size_t start = 2 * (size_t)piece->first, size = 2 * (size_t)piece->count;
	enum kco_gateway_field field = piece->range->field;

	if (field == KCO_GATEWAY_RESULT ||
	    (field != KCO_GATEWAY_TEXT && piece->count != piece->range->count))
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	/* 0x0001 is a start in the wrong byte, and must not pass for a cancel. */
	if (field == KCO_GATEWAY_CALL && data[1])
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

	load(client, piece);
	memset(piece->bytes + start, 0, sizeof(piece->bytes) - start);
	memcpy(piece->bytes + start, data, size);
	swap_order(piece);
	return 0;
}

static int exception_of(struct kci_client *client, int err)
{
	switch (-err) {
	case EACCES:
		kci_server_refused(client->listener, &client->peer, "the gateway is read-only");
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	case EINVAL:
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	case EBUSY:
		return MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
	default:
		return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
	}
}

/* Nothing is written unless all of it is acceptable. */
static int write_pieces(struct kci_client *client, struct piece *pieces, size_t count,
			const uint8_t *data)
{
	struct kci_machine *machine = client->listener->server->machine;
	struct kci_caller *caller = &client->caller;
	int err = 0;

	for (size_t i = 0; i < count; data += 2 * (size_t)pieces[i++].count) {
		int exception = fill(client, &pieces[i], data);

		if (exception)
			return exception;
	}
	for (size_t i = 0; i < count && !err; i++)
		err = kci_field_check(machine, caller, pieces[i].range->field, pieces[i].bytes,
				      kci_field_size(caller, pieces[i].range->field));
	for (size_t i = 0; i < count && !err; i++)
		err = kci_field_write(machine, caller, pieces[i].range->field, pieces[i].bytes,
				      kci_field_size(caller, pieces[i].range->field));
	return err ? exception_of(client, err) : 0;
}

static int execute(struct kci_client *client, const struct request *request, uint16_t *registers)
{
	struct piece pieces[ARRAY_SIZE(ranges)];
	size_t count = split(request, pieces);

	if (!count)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	/* Whoever may only look is no controller, and must not start the network. */
	if (!client->caller.read_only)
		kci_control_heard(client->listener->server->machine);
	if (request->data)
		return write_pieces(client, pieces, count, request->data);
	read_pieces(client, pieces, count, registers);
	return 0;
}

static bool serve(struct kci_client *client, const uint8_t *adu, size_t size)
{
	struct modbus_listener *modbus = kci_container_of(client->listener, struct modbus_listener,
							  listener);
	uint16_t registers[MODBUS_MAX_READ_REGISTERS];
	modbus_mapping_t mapping = { .tab_registers = registers };
	struct request request;
	int exception;

	/* That is a reply, and there is no way to say so. */
	if (adu[AT_FUNCTION] & EXCEPTION_FLAG)
		return false;

	exception = parse(&request, adu, size) ?: execute(client, &request, registers);
	modbus_set_socket(modbus->context, client->socket.fd);
	if (exception)
		return modbus_reply_exception(modbus->context, adu, exception) > 0;

	mapping.start_registers = (int)request.address;
	mapping.nb_registers = (int)request.count;
	return modbus_reply(modbus->context, adu, (int)size, &mapping) > 0;
}

static ssize_t measure(const uint8_t *header)
{
	ssize_t size = AT_UNIT + (ssize_t)get_be16(header + AT_LENGTH);

	if (get_be16(header + AT_PROTOCOL) || size <= AT_FUNCTION ||
	    size > MODBUS_TCP_MAX_ADU_LENGTH)
		return -1;
	return size;
}

static void release(struct kci_listener *listener)
{
	struct modbus_listener *modbus = kci_container_of(listener, struct modbus_listener,
							  listener);

	modbus_free(modbus->context);
	free(modbus);
}

static const struct kci_protocol protocol = {
	.name = "Modbus TCP",
	.header_size = AT_UNIT,
	.measure = measure,
	.serve = serve,
	.free = release,
};

struct kci_listener *kci_modbus_new(struct kci_server *server)
{
	struct modbus_listener *modbus = calloc(1, sizeof(*modbus));

	if (modbus)
		modbus->context = modbus_new_tcp(NULL, KCI_MODBUS_PORT);
	if (!modbus || !modbus->context) {
		free(modbus);
		kci_no_memory();
		return NULL;
	}
	kci_listener_add(server, &modbus->listener, &protocol);
	return &modbus->listener;
}
