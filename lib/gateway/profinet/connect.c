// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Connect: the controller describes a connection, the submodules that it expects, and where
 * their data lie in the frame of each direction. A refusal names the block and the field. A
 * submodule that differs is no reason for one: it is listed in the response, and stays bad.
 */
#include <stdlib.h>

#include "gateway/profinet/profinet.h"

#define TIMEOUT_STEP_NS	  (100 * KCI_NS_PER_MS)
#define MAX_AR_TIMEOUT	  1000
#define MAX_ALARM_TIMEOUT 100
#define MAX_ALARM_RETRIES 15
#define MAX_SEND_CLOCK	  128
#define MAX_RATIO	  512
#define CLASS_MASK	  0x0f
#define ALARM_CR_TYPE	  1
#define ALARMS_OVER_UDP	  0x02
#define DIRECTIONS_MASK	  0x03
/* A provider and a consumer status of one byte each. */
#define STATUS_LENGTHS 0x0101

enum {
	AR_TYPE = 4,
	AR_UUID,
	AR_MAC = 7,
	AR_PROPERTIES = 9,
	AR_TIMEOUT
};
enum {
	IOCR_TYPE = 4,
	IOCR_CLASS = 7,
	IOCR_SIZE,
	IOCR_FRAME_ID,
	IOCR_SEND_CLOCK,
	IOCR_RATIO,
	IOCR_HOLD = 16,
	IOCR_API = 20,
	IOCR_DATA_SUBSLOT = 23,
	IOCR_DATA_OFFSET,
	IOCR_IOCS_SUBSLOT = 27,
	IOCR_IOCS_OFFSET,
};
enum {
	EXPECTED_API = 5,
	EXPECTED_SLOT,
	EXPECTED_COUNT = 9,
	EXPECTED_SUBSLOT,
	EXPECTED_DIRECTION = 13,
	EXPECTED_SIZE,
	EXPECTED_STATUS_SIZE,
};
enum {
	ALARM_TYPE = 4,
	ALARM_PROPERTIES = 6,
	ALARM_TIMEOUT,
	ALARM_RETRIES
};

static enum pn_status parse_ar(struct kci_pn_ar *ar, struct kci_in *in)
{
	static const uint8_t nil[PN_UUID];
	uint16_t timeout;

	if (ar->type)
		return PN_BAD_AR + AR_TYPE;
	ar->type = kci_in_be16(in);
	kci_in_copy(in, ar->uuid, PN_UUID);
	ar->session_key = kci_in_be16(in);
	kci_in_copy(in, ar->mac, ETH_ALEN);
	kci_in_copy(in, ar->object, PN_UUID);
	ar->properties = kci_in_be32(in);
	timeout = kci_in_be16(in);
	ar->timeout_ns = timeout * TIMEOUT_STEP_NS;
	kci_in_be16(in);		  /* a port for cyclic data over UDP */
	kci_in_part(in, kci_in_be16(in)); /* the controller's name */

	if (ar->type != PN_AR_IO && ar->type != PN_AR_SUPERVISOR)
		return PN_BAD_AR + AR_TYPE;
	if (!memcmp(ar->uuid, nil, PN_UUID))
		return PN_BAD_AR + AR_UUID;
	if (ar->mac[0] & PN_MAC_GROUP_BIT)
		return PN_BAD_AR + AR_MAC;
	if ((ar->type == PN_AR_SUPERVISOR) != !!(ar->properties & PN_AR_DEVICE_ACCESS))
		return PN_BAD_AR + AR_PROPERTIES;
	return timeout && timeout <= MAX_AR_TIMEOUT ? PN_OK : PN_BAD_AR + AR_TIMEOUT;
}

static struct kci_pn_expected *find_expected(struct kci_pn_ar *ar, uint16_t slot, uint16_t subslot)
{
	for (unsigned int i = 0; i < ar->count; i++)
		if (ar->expected[i].id.slot == slot && ar->expected[i].id.subslot == subslot)
			return &ar->expected[i];
	return NULL;
}

/* A submodule without data is described as having an input of no bytes. */
static enum pn_status parse_flows(struct kci_pn_expected *expected, struct kci_in *in)
{
	unsigned int directions = kci_in_be16(in) & DIRECTIONS_MASK;

	for (unsigned int direction = 0; direction < PN_DIRECTIONS; direction++) {
		struct kci_pn_flow *flow = &expected->flows[direction];

		flow->data_at = KCI_PN_NO_OFFSET;
		flow->iocs_at = KCI_PN_NO_OFFSET;
		flow->described = directions ? directions >> direction & 1 : direction == PN_INPUT;
		if (!flow->described)
			continue;
		if (kci_in_be16(in) != direction + 1)
			return PN_BAD_EXPECTED + EXPECTED_DIRECTION;
		flow->size = kci_in_be16(in);
		if (flow->size >= PN_MAX_DATA)
			return PN_BAD_EXPECTED + EXPECTED_SIZE;
		if (kci_in_be16(in) != STATUS_LENGTHS)
			return PN_BAD_EXPECTED + EXPECTED_STATUS_SIZE;
	}
	return PN_OK;
}

static enum pn_status parse_module(struct kci_pn_ar *ar, struct kci_in *in)
{
	enum pn_status status = PN_OK;
	struct kci_pn_submodule id = {};
	uint16_t count;

	if (kci_in_be32(in))
		return PN_BAD_EXPECTED + EXPECTED_API;
	id.slot = kci_in_be16(in);
	id.module_ident = kci_in_be32(in);
	kci_in_be16(in); /* properties */
	count = kci_in_be16(in);
	for (unsigned int i = 0; i < ar->count; i++)
		if (ar->expected[i].id.slot == id.slot)
			return PN_BAD_EXPECTED + EXPECTED_SLOT;
	if (!count || count > KCI_PN_MAX_SUBMODULES - ar->count)
		return PN_BAD_EXPECTED + EXPECTED_COUNT;

	while (count-- && !status) {
		id.subslot = kci_in_be16(in);
		id.ident = kci_in_be32(in);
		if (!id.subslot || find_expected(ar, id.slot, id.subslot))
			return PN_BAD_EXPECTED + EXPECTED_SUBSLOT;
		ar->expected[ar->count].id = id;
		status = parse_flows(&ar->expected[ar->count++], in);
	}
	return status;
}

static enum pn_status parse_expected(struct kci_pn_ar *ar, struct kci_in *in)
{
	enum pn_status status = PN_OK;

	for (uint16_t count = kci_in_be16(in); count && !status; count--)
		status = parse_module(ar, in);
	return status;
}

static enum pn_status parse_alarm_cr(struct kci_pn_ar *ar, struct kci_in *in)
{
	struct kci_pn_alarms *alarms = &ar->alarms;
	uint16_t type = kci_in_be16(in), timeout;
	uint32_t properties;

	if (alarms->timeout_ns)
		return PN_ALARM_CR_COUNT;
	kci_in_be16(in); /* the EtherType */
	properties = kci_in_be32(in);
	timeout = kci_in_be16(in);
	alarms->timeout_ns = timeout * TIMEOUT_STEP_NS;
	alarms->retries = kci_in_be16(in);
	alarms->reference = kci_in_be16(in);
	kci_in_part(in, 6); /* the longest alarm, which ours never reach, and the fixed tags */

	if (type != ALARM_CR_TYPE)
		return PN_BAD_ALARM_CR + ALARM_TYPE;
	if (properties & ALARMS_OVER_UDP)
		return PN_BAD_ALARM_CR + ALARM_PROPERTIES;
	if (!timeout || timeout > MAX_ALARM_TIMEOUT)
		return PN_BAD_ALARM_CR + ALARM_TIMEOUT;
	return alarms->retries <= MAX_ALARM_RETRIES ? PN_OK : PN_BAD_ALARM_CR + ALARM_RETRIES;
}

/*
 * A frame's list of data objects, or with @iocs that of the consumer statuses, which are about
 * the other direction. @taken marks the frame's bytes that have a use.
 */
static enum pn_status parse_offsets(struct kci_pn_ar *ar, struct kci_in *in,
				    enum pn_direction frame, bool iocs, uint8_t *taken)
{
	for (uint16_t count = kci_in_be16(in); count; count--) {
		uint16_t slot = kci_in_be16(in), subslot = kci_in_be16(in), at = kci_in_be16(in);
		struct kci_pn_expected *expected = find_expected(ar, slot, subslot);
		struct kci_pn_flow *flow = expected ? &expected->flows[frame != iocs] : NULL;
		size_t size;

		if (!flow || !flow->described ||
		    (iocs ? flow->iocs_at : flow->data_at) != KCI_PN_NO_OFFSET)
			return PN_BAD_IOCR + (iocs ? IOCR_IOCS_SUBSLOT : IOCR_DATA_SUBSLOT);
		size = iocs ? 1 : flow->size + 1;
		if (at + size > ar->iocrs[frame].size || memchr(taken + at, true, size))
			return PN_BAD_IOCR + (iocs ? IOCR_IOCS_OFFSET : IOCR_DATA_OFFSET);
		memset(taken + at, true, size);
		*(iocs ? &flow->iocs_at : &flow->data_at) = at;
	}
	return PN_OK;
}

static enum pn_status parse_layout(struct kci_pn_ar *ar, struct kci_in *in, enum pn_direction frame)
{
	enum pn_status status = PN_OK;
	uint8_t taken[PN_MAX_DATA] = {};

	for (uint16_t apis = kci_in_be16(in); apis && !status && !in->overrun; apis--) {
		if (kci_in_be32(in))
			return PN_BAD_IOCR + IOCR_API;
		status = parse_offsets(ar, in, frame, false, taken);
		if (!status)
			status = parse_offsets(ar, in, frame, true, taken);
	}
	return status;
}

static enum pn_status parse_timing(struct kci_pn_iocr *iocr, struct kci_in *in)
{
	uint16_t clock = kci_in_be16(in), ratio = kci_in_be16(in), hold;

	kci_in_part(in, 10); /* phase, sequence, send offset and a factor that is no longer used */
	hold = kci_in_be16(in);
	if (!clock || clock > MAX_SEND_CLOCK)
		return PN_BAD_IOCR + IOCR_SEND_CLOCK;
	iocr->ticks = clock * ratio;
	if (ratio > MAX_RATIO || iocr->ticks < PN_TICKS_A_MS)
		return PN_BAD_IOCR + IOCR_RATIO;
	if (!hold || hold > PN_MAX_TICKS / iocr->ticks)
		return PN_BAD_IOCR + IOCR_HOLD;
	iocr->hold_ticks = hold * iocr->ticks;
	return PN_OK;
}

static enum pn_status parse_iocr(struct kci_pn_ar *ar, struct kci_in *in)
{
	unsigned int direction = kci_in_be16(in) - 1U, class;
	struct kci_pn_iocr *iocr;
	enum pn_status status;
	uint16_t first, last;

	if (direction >= PN_DIRECTIONS || ar->iocrs[direction].size)
		return PN_BAD_IOCR + IOCR_TYPE;
	iocr = &ar->iocrs[direction];
	iocr->reference = kci_in_be16(in);
	kci_in_be16(in); /* the EtherType */
	class = kci_in_be32(in) & CLASS_MASK;
	iocr->size = kci_in_be16(in);
	iocr->frame_id = kci_in_be16(in);
	if (class != 1 && class != 2)
		return PN_BAD_IOCR + IOCR_CLASS;
	if (iocr->size < PN_MIN_DATA || iocr->size > PN_MAX_DATA)
		return PN_BAD_IOCR + IOCR_SIZE;

	/* Each receiver chooses the ID of its frames, so that of the outputs is only a proposal. */
	first = class == 1 ? PN_FRAME_CLASS_1 : PN_FRAME_CLASS_2;
	last = class == 1 ? PN_FRAME_CLASS_1_LAST : PN_FRAME_CLASS_2_LAST;
	if (iocr->frame_id < first || iocr->frame_id > last) {
		if (direction == PN_INPUT)
			return PN_BAD_IOCR + IOCR_FRAME_ID;
		iocr->frame_id = first;
	}
	status = parse_timing(iocr, in);
	if (status)
		return status;
	kci_in_part(in, 2 + ETH_ALEN); /* the fixed tag, and an address for multicast */
	return parse_layout(ar, in, direction);
}

static enum pn_status parse_rpc_port(struct kci_pn_ar *ar, struct kci_in *in)
{
	ar->server.sin_port = htons(kci_in_be16(in));
	ar->port_asked = true;
	return PN_OK;
}

/* Blocks come in any order, and are parsed in this one. */
static const struct block_parser {
	uint16_t type;
	enum pn_status bad_length;
	enum pn_status (*parse)(struct kci_pn_ar *ar, struct kci_in *in);
} parsers[] = {
	{ PN_BLOCK_AR, PN_BAD_AR + PN_FIELD_LENGTH, parse_ar },
	{ PN_BLOCK_RPC_PORT, PN_BAD_ARGUMENTS, parse_rpc_port },
	{ PN_BLOCK_EXPECTED, PN_BAD_EXPECTED + PN_FIELD_LENGTH, parse_expected },
	{ PN_BLOCK_IOCR, PN_BAD_IOCR + PN_FIELD_LENGTH, parse_iocr },
	{ PN_BLOCK_ALARM_CR, PN_BAD_ALARM_CR + PN_FIELD_LENGTH, parse_alarm_cr },
	{ PN_BLOCK_FAST_START },
};

static enum pn_status check_blocks(struct kci_in blocks)
{
	while (blocks.left) {
		size_t i = 0;
		uint16_t type;

		kci_pn_next_block(&blocks, &type);
		while (i < ARRAY_SIZE(parsers) && parsers[i].type != type)
			i++;
		if (i == ARRAY_SIZE(parsers))
			return PN_UNKNOWN_BLOCK;
	}
	return PN_OK;
}

static enum pn_status parse_blocks(struct kci_pn_ar *ar, struct kci_in blocks,
				   const struct block_parser *parser)
{
	while (blocks.left && parser->parse) {
		uint16_t type;
		struct kci_in block = kci_pn_next_block(&blocks, &type);
		enum pn_status status;

		if (type != parser->type)
			continue;
		status = parser->parse(ar, &block);
		/* Up to three bytes may be padding. */
		if (block.overrun || (!status && block.left >= 4))
			return parser->bad_length;
		if (status)
			return status;
	}
	return blocks.overrun ? PN_BAD_ARGUMENTS : PN_OK;
}

static void compare(const struct kci_pn *pn, struct kci_pn_expected *expected)
{
	struct kci_pn_submodule real;

	if (!kci_pn_submodule(pn, expected->id.slot, expected->id.subslot, &real) ||
	    real.module_ident != expected->id.module_ident || real.ident != expected->id.ident)
		return;
	for (unsigned int i = 0; i < PN_DIRECTIONS; i++)
		if (expected->flows[i].size != (real.values[i] ? real.values[i]->size : 0))
			return;
	expected->id = real;
	expected->proper = true;
}

static enum pn_status complete_io(const struct kci_pn *pn, struct kci_pn_ar *ar)
{
	if (!ar->iocrs[PN_INPUT].size || !ar->iocrs[PN_OUTPUT].size)
		return PN_IOCR_MISSING;
	if (!ar->alarms.timeout_ns)
		return PN_ALARM_CR_COUNT;
	/* A range of IDs begins with an even one and ends with an odd one. */
	if (ar->iocrs[PN_OUTPUT].frame_id == ar->iocrs[PN_INPUT].frame_id)
		ar->iocrs[PN_OUTPUT].frame_id ^= 1;
	for (unsigned int i = 0; i < ar->count; i++)
		compare(pn, &ar->expected[i]);
	return PN_OK;
}

static enum pn_status parse_request(const struct kci_pn *pn, struct kci_pn_ar *ar,
				    struct kci_in blocks)
{
	enum pn_status status = check_blocks(blocks);

	for (size_t i = 0; i < ARRAY_SIZE(parsers) && !status; i++) {
		status = parse_blocks(ar, blocks, &parsers[i]);
		/* Early, so that a stranger's long request does not delay the controller's data. */
		if (!status && parsers[i].type == PN_BLOCK_AR)
			status = ar->type ? kci_pn_ar_admit(pn, ar) : PN_BAD_AR;
		if (ar->type == PN_AR_SUPERVISOR)
			return status;
	}
	return status ? status : complete_io(pn, ar);
}

static void put_channels(const struct kci_pn_ar *ar, struct kci_out *out)
{
	size_t block;

	for (unsigned int direction = 0; direction < PN_DIRECTIONS; direction++) {
		block = kci_pn_begin(out, PN_BLOCK_IOCR + PN_BLOCK_RESPONSE);
		kci_out_be16(out, direction + 1);
		kci_out_be16(out, ar->iocrs[direction].reference);
		kci_out_be16(out, ar->iocrs[direction].frame_id);
		kci_pn_end(out, block);
	}
	block = kci_pn_begin(out, PN_BLOCK_ALARM_CR + PN_BLOCK_RESPONSE);
	kci_out_be16(out, ALARM_CR_TYPE);
	kci_out_be16(out, KCI_PN_ALARM_REFERENCE);
	kci_out_be16(out, PN_ALARM_MAX_LENGTH);
	kci_pn_end(out, block);
}

static void put_response(const struct kci_pn *pn, const struct kci_pn_ar *ar, struct kci_out *out)
{
	size_t block = kci_pn_begin(out, PN_BLOCK_AR + PN_BLOCK_RESPONSE);

	kci_out_be16(out, ar->type);
	kci_out_bytes(out, ar->uuid, PN_UUID);
	kci_out_be16(out, ar->session_key);
	kci_out_bytes(out, pn->link.mac, ETH_ALEN);
	kci_out_be16(out, PN_ETHERTYPE);
	kci_pn_end(out, block);
	if (ar->type != PN_AR_IO)
		return;

	put_channels(ar, out);
	kci_pn_put_module_diff(pn, ar, false, out);
	if (ar->port_asked) {
		block = kci_pn_begin(out, PN_BLOCK_RPC_PORT + PN_BLOCK_RESPONSE);
		kci_out_be16(out, PN_RPC_PORT);
		kci_pn_end(out, block);
	}
	if (ar->properties & PN_AR_ADVANCED) {
		block = kci_pn_begin(out, PN_BLOCK_SERVER);
		kci_out_be16(out, strlen(pn->name));
		kci_pn_put_text(out, pn->name);
		kci_pn_align(out, block);
		kci_pn_end(out, block);
	}
}

enum pn_status kci_pn_connect(struct kci_pn *pn, struct kci_pn_call *call)
{
	struct kci_pn_ar *ar;
	enum pn_status status;

	ar = calloc(1, sizeof(*ar) + KCI_PN_MAX_SUBMODULES * sizeof(*ar->expected));
	if (!ar)
		return PN_NO_MEMORY;
	ar->server = *call->peer;
	ar->server.sin_port = htons(PN_RPC_PORT);
	status = parse_request(pn, ar, call->in);
	if (!status) {
		put_response(pn, ar, &call->out);
		status = call->out.used > call->most ? PN_BAD_ARGUMENTS : kci_pn_ar_open(pn, ar);
	}
	if (status) {
		kci_pn_ar_refused(pn, ar, status);
		call->out.used = 0;
		free(ar);
		return status;
	}
	call->ar = ar;
	return PN_OK;
}
