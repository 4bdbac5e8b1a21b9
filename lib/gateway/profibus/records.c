// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * DP-V1's read and write, for masters of both classes. A request is only acknowledged, and the
 * master then polls for its reply. Slot 0 has the route function, Control Mode and I&M0.
 */
#include <inttypes.h>

#include "gateway/profibus/profibus.h"

#define READ	   0x5e
#define WRITE	   0x5f
#define FAILED	   0x80 /* added to the function, and also what says that a DP-V1 code follows */
#define PDU_HEADER 4

/* I&M is reached by a call: a write selects a record, and a read fetches it. */
#define CALL_INDEX	   255
#define IM_VENDOR_SIZE	   10
#define IM_ORDER_SIZE	   20
#define IM_SERIAL_SIZE	   16
#define IM_GENERIC_PROFILE 0xf600
#define IM_VERSION	   0x0101

static const uint8_t call_im0[] = { 0x08, 0x00, 0xfd, 0xe8 };

static void put_padded(struct kci_out *out, const char *text, size_t size)
{
	size_t length = strnlen(text, size);

	kci_out_bytes(out, text, length);
	kci_out_fill(out, ' ', size - length);
}

static void put_identification(const struct kci_dp *dp, struct kci_out *out)
{
	const struct kci_identity *identity = kci_gateway_identity(dp->frontend.gateway);
	char serial[IM_SERIAL_SIZE];

	snprintf(serial, sizeof(serial), "%" PRIu32, identity->serial);
	kci_out_bytes(out, call_im0, sizeof(call_im0));
	kci_out_fill(out, 0, IM_VENDOR_SIZE);
	kci_out_be16(out, dp->manufacturer);
	put_padded(out, identity->product, IM_ORDER_SIZE);
	put_padded(out, serial, IM_SERIAL_SIZE);
	kci_out_be16(out, 1); /* hardware revision */
	kci_out8(out, 'V');
	kci_out_bytes(out, identity->version, sizeof(identity->version));
	kci_out_be16(out, 0); /* revision counter */
	kci_out_be16(out, IM_GENERIC_PROFILE);
	kci_out_be16(out, 0); /* the profile's type */
	kci_out_be16(out, IM_VERSION);
	kci_out_be16(out, 0); /* further records */
}

/* The Control Word is among the outputs. */
static bool is_field(unsigned int index)
{
	return index >= KCO_GATEWAY_TARGET && index <= KCO_GATEWAY_CONTROL_MODE;
}

static uint8_t read_record(struct kci_dp *dp, struct kci_dp_channel *channel, unsigned int index,
			   struct kci_out *out)
{
	uint8_t data[KCI_FIELDBUS_TEXT];

	if (index == CALL_INDEX) {
		if (!channel->identification)
			return DP_WRONG_STATE;
		put_identification(dp, out);
		return 0;
	}
	if (!is_field(index))
		return DP_BAD_INDEX;
	kci_field_read(dp->frontend.gateway, &channel->caller, index, data, KCI_BIG_ENDIAN);
	kci_out_bytes(out, data, kci_field_size(&channel->caller, index));
	return 0;
}

static uint8_t write_record(struct kci_dp *dp, struct kci_dp_channel *channel, unsigned int index,
			    const struct kci_in *data)
{
	if (index == CALL_INDEX) {
		channel->identification = data->left == sizeof(call_im0) &&
					  !memcmp(data->data, call_im0, sizeof(call_im0));
		return channel->identification ? 0 : DP_BAD_PARAMETER;
	}
	if (!is_field(index))
		return DP_BAD_INDEX;
	switch (kci_field_write(dp->frontend.gateway, &channel->caller, index, data->data,
				data->left, KCI_BIG_ENDIAN)) {
	case 0:
		return 0;
	case -EROFS:
	case -EACCES:
		return DP_DENIED;
	case -ENODATA:
	case -EMSGSIZE:
		return DP_BAD_LENGTH;
	case -EINVAL:
		return DP_BAD_VALUE;
	case -EBUSY:
		return DP_BUSY;
	default:
		return DP_WRITE_FAILED;
	}
}

void kci_dp_channel_refuse(struct kci_dp_channel *channel, uint8_t function, uint8_t error)
{
	const uint8_t reply[PDU_HEADER] = { function | FAILED, FAILED, error };

	memcpy(channel->reply, reply, PDU_HEADER);
	channel->reply_size = PDU_HEADER;
}

void kci_dp_channel_request(struct kci_dp *dp, struct kci_dp_channel *channel,
			    struct kci_in *request)
{
	uint8_t function = kci_in8(request), slot = kci_in8(request), index = kci_in8(request);
	struct kci_out data = { .data = channel->reply + PDU_HEADER, .room = DP_MAX_RECORD };
	uint8_t length = kci_in8(request), error;

	if (function != READ && function != WRITE)
		error = DP_UNSUPPORTED;
	else if (request->overrun || request->left != (function == WRITE ? length : 0))
		error = function == WRITE ? DP_BAD_LENGTH : DP_BAD_PARAMETER;
	else if (slot)
		error = DP_BAD_SLOT;
	else if (function == WRITE)
		error = write_record(dp, channel, index, request);
	else
		error = read_record(dp, channel, index, &data);
	if (error) {
		kci_dp_channel_refuse(channel, function, error);
		return;
	}
	if (function == READ && data.used < length)
		length = data.used;
	memcpy(channel->reply, (uint8_t[]){ function, slot, index, length }, PDU_HEADER);
	channel->reply_size = PDU_HEADER + (function == READ ? length : 0);
}

void kci_dp_channel_poll(struct kci_dp_channel *channel, struct kci_out *out)
{
	kci_out_bytes(out, channel->reply, channel->reply_size);
	channel->reply_size = 0;
}

void kci_dp_channel_open(struct kci_dp *dp, struct kci_dp_channel *channel)
{
	channel->identification = false;
	channel->reply_size = 0;
	kci_caller_open(dp->frontend.gateway, &channel->caller);
}

void kci_dp_channel_close(struct kci_dp *dp, struct kci_dp_channel *channel)
{
	kci_caller_close(dp->frontend.gateway, &channel->caller);
}
