// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * CoE's SDO server. A message is a CAN frame's eight bytes, but data may follow them, as far as
 * the mailbox goes. Complete access moves all of an object's entries back to back.
 */
#include "gateway/ethercat/ethercat.h"

#define COMMAND		   0xe0
#define DOWNLOAD_SEGMENT   0x00
#define DOWNLOAD	   0x20
#define UPLOAD		   0x40
#define UPLOAD_SEGMENT	   0x60
#define ABORT		   0x80
#define SEGMENT_DOWNLOADED 0x20
#define DOWNLOADED	   0x60

#define SIZED	  0x01
#define EXPEDITED 0x02
#define COMPLETE  0x10
#define LAST	  0x01
#define TOGGLE	  0x10

#define LEAST_SIZE    8
#define EXPEDITED_MAX 4
#define SEGMENT_MIN   7

static void begin_reply(const struct kci_ecat_transfer *transfer, uint8_t command,
			struct kci_out *reply)
{
	kci_ecat_begin(reply, command == ABORT ? ECAT_SDO_REQUEST : ECAT_SDO_RESPONSE);
	kci_out8(reply, command | (transfer->complete && command != ABORT ? COMPLETE : 0));
	kci_out16(reply, transfer->index);
	kci_out8(reply, transfer->sub);
}

static uint32_t find(struct kci_ecat *ecat, struct kci_ecat_object *object)
{
	const struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;

	if (!kci_ecat_object(ecat, transfer->index, object))
		return CANOPEN_ABORT_NO_INDEX;
	if (transfer->sub >= object->count)
		return CANOPEN_ABORT_NO_SUB;
	if (transfer->complete && (transfer->sub > 1 || object->code == KCO_OBJECT_VAR))
		return ECAT_ABORT_NOT_COMPLETE;
	return 0;
}

/* Moves as much as the mailbox has room for. */
static void send_data(struct kci_ecat_transfer *transfer, struct kci_out *reply)
{
	size_t left = transfer->size - transfer->moved, room = reply->room - reply->used;
	size_t size = left < room ? left : room;

	kci_out_bytes(reply, transfer->data + transfer->moved, size);
	transfer->moved += size;
	if (size == left)
		transfer->size = 0;
}

static uint32_t upload(struct kci_ecat *ecat, struct kci_out *reply)
{
	struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;
	struct kci_out value = KCI_OUT(transfer->data);
	struct kci_ecat_object object;
	uint32_t abort = find(ecat, &object);
	unsigned int last;

	if (abort)
		return abort;
	last = transfer->complete ? object.entries[0].data[0] : transfer->sub;
	for (unsigned int sub = transfer->sub; sub <= last; sub++) {
		kci_out_bytes(&value, object.entries[sub].data, object.entries[sub].size);
		if (transfer->complete && !sub)
			kci_out8(&value, 0);
	}
	if (value.used && value.used <= EXPEDITED_MAX) {
		begin_reply(transfer,
			    UPLOAD | SIZED | EXPEDITED | (EXPEDITED_MAX - value.used) << 2, reply);
		kci_out32(reply, kci_get_le(transfer->data, value.used));
		return 0;
	}
	transfer->size = value.used;
	begin_reply(transfer, UPLOAD | SIZED, reply);
	kci_out32(reply, transfer->size);
	send_data(transfer, reply);
	return 0;
}

static uint32_t upload_segment(struct kci_ecat_transfer *transfer, struct kci_out *reply)
{
	size_t left = transfer->size - transfer->moved;
	size_t unused = left < SEGMENT_MIN ? SEGMENT_MIN - left : 0;

	kci_ecat_begin(reply, ECAT_SDO_RESPONSE);
	kci_out8(reply,
		 transfer->toggle | unused << 1 | (left < reply->room - reply->used ? LAST : 0));
	send_data(transfer, reply);
	kci_out_number(reply, unused, 0);
	return 0;
}

/* Takes up to @size bytes, and writes the value if it is whole with them. */
static uint32_t take_data(struct kci_ecat *ecat, const uint8_t *data, size_t size)
{
	struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;
	size_t whole = transfer->size;

	size = size < whole - transfer->moved ? size : whole - transfer->moved;
	memcpy(transfer->data + transfer->moved, data, size);
	transfer->moved += size;
	if (transfer->moved < whole)
		return 0;
	transfer->size = 0;
	if (transfer->complete)
		return kci_ecat_write_whole(ecat, transfer->index, transfer->sub, transfer->data,
					    whole);
	return kci_ecat_write(ecat, transfer->index, transfer->sub, transfer->data, whole);
}

static uint32_t download(struct kci_ecat *ecat, uint8_t command, struct kci_in *request,
			 struct kci_out *reply)
{
	struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;
	const struct kci_ecat_entry *entry;
	struct kci_ecat_object object;
	uint32_t abort = find(ecat, &object);

	if (abort)
		return abort;
	entry = &object.entries[transfer->complete ? 1 : transfer->sub];
	if (!(entry->access & ECAT_WRITE))
		return CANOPEN_ABORT_READ_ONLY;

	if (!(command & EXPEDITED))
		transfer->size = kci_in32(request);
	else if (command & SIZED)
		transfer->size = EXPEDITED_MAX - (command >> 2 & 3);
	else
		transfer->size = entry->size < EXPEDITED_MAX ? entry->size : EXPEDITED_MAX;
	if (transfer->size > sizeof(transfer->data))
		return CANOPEN_ABORT_TOO_LONG;
	transfer->writing = true;
	abort = take_data(ecat, request->data, request->left);
	if (abort)
		return abort;
	begin_reply(transfer, DOWNLOADED, reply);
	kci_out32(reply, 0);
	return 0;
}

static uint32_t download_segment(struct kci_ecat *ecat, uint8_t command, struct kci_in *request,
				 struct kci_out *reply)
{
	struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;
	size_t left = transfer->size - transfer->moved, size = request->left;
	uint32_t abort;

	if (size == SEGMENT_MIN)
		size -= command >> 1 & 7;
	if (size > left || (size == left && !(command & LAST)))
		return CANOPEN_ABORT_TOO_LONG;
	if (size < left && command & LAST)
		return CANOPEN_ABORT_TOO_SHORT;
	abort = take_data(ecat, request->data, size);
	if (abort)
		return abort;
	kci_ecat_begin(reply, ECAT_SDO_RESPONSE);
	kci_out8(reply, SEGMENT_DOWNLOADED | transfer->toggle);
	kci_out_number(reply, SEGMENT_MIN, 0);
	return 0;
}

static uint32_t segment(struct kci_ecat *ecat, uint8_t command, struct kci_in *request,
			struct kci_out *reply)
{
	struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;
	bool writing = (command & COMMAND) == DOWNLOAD_SEGMENT;
	uint32_t abort;

	if (!transfer->size || writing != transfer->writing)
		return CANOPEN_ABORT_COMMAND;
	if ((command & TOGGLE) != transfer->toggle)
		return CANOPEN_ABORT_TOGGLE;
	abort = writing ? download_segment(ecat, command, request, reply) :
			  upload_segment(transfer, reply);
	transfer->toggle ^= TOGGLE;
	return abort;
}

int kci_ecat_sdo(struct kci_ecat *ecat, struct kci_in *request, struct kci_out *reply)
{
	struct kci_ecat_transfer *transfer = &ecat->mailbox.transfer;
	uint32_t abort = 0;
	uint8_t command;

	if (request->left < LEAST_SIZE)
		return ECAT_TOO_SHORT;
	command = kci_in8(request);
	if ((command & COMMAND) == DOWNLOAD_SEGMENT || (command & COMMAND) == UPLOAD_SEGMENT) {
		abort = segment(ecat, command, request, reply);
	} else {
		*transfer = (struct kci_ecat_transfer){ .complete = command & COMPLETE };
		transfer->index = kci_in16(request);
		transfer->sub = kci_in8(request);
		if ((command & COMMAND) == UPLOAD)
			abort = upload(ecat, reply);
		else if ((command & COMMAND) == DOWNLOAD)
			abort = download(ecat, command, request, reply);
		else if ((command & COMMAND) != ABORT)
			abort = CANOPEN_ABORT_COMMAND;
	}
	if (abort) {
		transfer->size = 0;
		begin_reply(transfer, ABORT, reply);
		kci_out32(reply, abort);
	}
	return 0;
}
