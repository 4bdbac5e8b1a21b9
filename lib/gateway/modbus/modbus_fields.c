// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The route function and Control Mode as registers. In front of them is the call number, for
 * scanners that write the same block in every cycle: a call starts when it changes, and it reads
 * back once that call has ended.
 */
#include <string.h>

#include "gateway/modbus/modbus_tcp.h"

#define CALL_NUMBER_AT 799
#define FIELDS_END     821
/* Bürkert's table starts at 800, its examples at 1000. */
#define ALIAS_END      1019
#define ALIAS_DISTANCE 200

static const struct range {
	uint16_t address;
	uint16_t count;
	enum kco_gateway_field field;
} ranges[] = {
	{ 800, 2, KCO_GATEWAY_TARGET },	      { 802, 2, KCO_GATEWAY_LENGTH },
	{ 804, 2, KCO_GATEWAY_VALUE },	      { 806, KCI_FIELDBUS_TEXT / 2, KCO_GATEWAY_TEXT },
	{ 816, 2, KCO_GATEWAY_RESULT },	      { 818, 1, KCO_GATEWAY_CALL },
	{ 819, 2, KCO_GATEWAY_CONTROL_MODE },
};

/* A field that is to be written, in big-endian order. */
struct piece {
	enum kco_gateway_field field;
	uint8_t bytes[KCI_FIELDBUS_TEXT];
};

static struct kci_gateway *gateway_of(const struct kci_client *client)
{
	return kci_modbus_of(client)->frontend.gateway;
}

static struct kci_modbus_span unalias(struct kci_modbus_span span)
{
	if (span.address >= CALL_NUMBER_AT + ALIAS_DISTANCE &&
	    span.address + span.count <= ALIAS_END)
		span.address -= ALIAS_DISTANCE;
	return span;
}

bool kci_modbus_has_fields(struct kci_modbus_span span)
{
	span = unalias(span);
	return span.address >= CALL_NUMBER_AT && span.address + span.count <= FIELDS_END;
}

/* Return: the part of @span that lies in @range, which may be empty. */
static struct kci_modbus_span overlap(struct kci_modbus_span span, const struct range *range)
{
	unsigned int first = span.address > range->address ? span.address : range->address;
	unsigned int end = span.address + span.count, range_end = range->address + range->count;

	if (end > range_end)
		end = range_end;
	return (struct kci_modbus_span){ first, end > first ? end - first : 0 };
}

static void order_words(const struct kci_client *client, const struct range *range, uint8_t *bytes)
{
	uint32_t number = kci_get_be(bytes, sizeof(number));

	if (range->count == 2 && kci_modbus_of(client)->low_word_first)
		kci_put_be(bytes, sizeof(number), number << 16 | number >> 16);
}

/* By host, or a scanner that connects anew would repeat its call. */
static struct kci_modbus_scanner *find_scanner(const struct kci_client *client)
{
	struct kci_modbus *modbus = kci_modbus_of(client);

	for (size_t i = 0; i < ARRAY_SIZE(modbus->scanners); i++)
		if (modbus->scanners[i].host.any.sa_family &&
		    kci_address_same_host(&modbus->scanners[i].host, &client->peer))
			return &modbus->scanners[i];
	return NULL;
}

static struct kci_modbus_scanner *add_scanner(const struct kci_client *client, uint16_t number)
{
	struct kci_modbus *modbus = kci_modbus_of(client);
	struct kci_modbus_scanner *scanner = &modbus->scanners[modbus->next_scanner];

	modbus->next_scanner = (modbus->next_scanner + 1) % ARRAY_SIZE(modbus->scanners);
	*scanner = (struct kci_modbus_scanner){ .host = client->peer };
	/* The program that crashed may have made this call already. */
	if (kci_gateway_resumed(gateway_of(client)))
		scanner->written = number;
	return scanner;
}

static uint16_t finished_call(const struct kci_client *client)
{
	const struct kci_modbus_scanner *scanner = find_scanner(client);
	uint8_t result[sizeof(uint32_t)];

	kci_field_read(gateway_of(client), &client->caller, KCO_GATEWAY_RESULT, result,
		       KCI_BIG_ENDIAN);
	if (!scanner || kci_get_be(result, sizeof(result)) == KCO_ROUTE_RUNNING)
		return 0;
	return scanner->called;
}

void kci_modbus_read_fields(struct kci_client *client, struct kci_modbus_span span,
			    uint16_t *registers)
{
	span = unalias(span);
	if (span.address == CALL_NUMBER_AT)
		*registers++ = finished_call(client);
	for (const struct range *range = ranges; range < ranges + ARRAY_SIZE(ranges); range++) {
		struct kci_modbus_span part = overlap(span, range);
		uint8_t bytes[KCI_FIELDBUS_TEXT] = {};

		if (!part.count)
			continue;
		kci_field_read(gateway_of(client), &client->caller, range->field, bytes,
			       KCI_BIG_ENDIAN);
		order_words(client, range, bytes);
		for (size_t i = part.address - range->address; part.count--; i++)
			*registers++ = kci_get_be(bytes + 2 * i, 2);
	}
}

int kci_modbus_exception(struct kci_client *client, int err)
{
	switch (-err) {
	case 0:
		return 0;
	case EACCES:
		kci_client_refused(client, "the gateway is read-only");
		return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
	case EINVAL:
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
	case EBUSY:
		return MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
	default:
		return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
	}
}

/* Text may come in parts, each of which ends it. A number comes whole. */
static int fill(const struct kci_client *client, struct piece *piece, const struct range *range,
		struct kci_modbus_span part)
{
	size_t start = 2 * (size_t)(part.address - range->address);

	if (range->field != KCO_GATEWAY_TEXT && part.count != range->count)
		return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
	/* 0x0001 is a start in the wrong byte, and must not pass for a cancel. */
	if (range->field == KCO_GATEWAY_CALL && part.data[1])
		return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;

	*piece = (struct piece){ .field = range->field };
	memcpy(piece->bytes, kci_field_written_text(gateway_of(client), &client->caller), start);
	memcpy(piece->bytes + start, part.data, 2 * (size_t)part.count);
	order_words(client, range, piece->bytes);
	return 0;
}

/* A block may run across the result. One that has the call number leaves the call to that. */
static bool is_skipped(struct kci_modbus_span span, const struct range *range)
{
	return range->field == KCO_GATEWAY_RESULT ||
	       (range->field == KCO_GATEWAY_CALL && span.address == CALL_NUMBER_AT);
}

static int split(const struct kci_client *client, struct kci_modbus_span span, struct piece *pieces,
		 size_t *count)
{
	for (const struct range *range = ranges; range < ranges + ARRAY_SIZE(ranges); range++) {
		struct kci_modbus_span part = overlap(span, range);
		int exception;

		if (!part.count || is_skipped(span, range))
			continue;
		part.data = span.data + 2 * (size_t)(part.address - span.address);
		exception = fill(client, &pieces[(*count)++], range, part);
		if (exception)
			return exception;
	}
	return *count || span.address == CALL_NUMBER_AT ? 0 : MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
}

/* Nothing is written unless all of it is acceptable. */
static int write_pieces(struct kci_client *client, const struct piece *pieces, size_t count)
{
	struct kci_gateway *gateway = gateway_of(client);
	struct kci_caller *caller = &client->caller;
	int err = 0;

	for (size_t i = 0; i < count && !err; i++)
		err = kci_field_check(gateway, caller, pieces[i].field, pieces[i].bytes,
				      kci_field_size(caller, pieces[i].field), KCI_BIG_ENDIAN);
	for (size_t i = 0; i < count && !err; i++)
		err = kci_field_write(gateway, caller, pieces[i].field, pieces[i].bytes,
				      kci_field_size(caller, pieces[i].field), KCI_BIG_ENDIAN);
	return kci_modbus_exception(client, err);
}

int kci_modbus_write_fields(struct kci_client *client, struct kci_modbus_span span)
{
	uint16_t number = kci_get_be(span.data, sizeof(number));
	struct piece pieces[ARRAY_SIZE(ranges) + 1];
	struct kci_modbus_scanner *scanner;
	size_t count = 0;
	bool calls;
	int exception;

	span = unalias(span);
	exception = split(client, span, pieces, &count);
	if (exception || span.address != CALL_NUMBER_AT)
		return exception ? exception : write_pieces(client, pieces, count);

	scanner = find_scanner(client);
	if (!scanner)
		scanner = add_scanner(client, number);
	calls = number && number != scanner->written;
	if (calls)
		pieces[count++] = (struct piece){ KCO_GATEWAY_CALL, { KCO_ROUTE_EXECUTE } };
	exception = write_pieces(client, pieces, count);
	if (exception)
		return exception;
	scanner->written = number;
	if (calls || !number)
		scanner->called = number;
	return 0;
}
