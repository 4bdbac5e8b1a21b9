// SPDX-License-Identifier: LGPL-2.1-or-later
/* CoE's SDO information, with which a tool browses the objects. */
#include "gateway/ethercat/ethercat.h"

/* The reply to each of the first three has the next number. */
enum opcode {
	GET_LIST = 1,
	GET_OBJECT = 3,
	GET_ENTRY = 5,
	FAILURE = 7,
};

#define MORE_FOLLOW  0x80
#define REPLY_HEADER 6
#define WISHES	     0x07

enum list_kind {
	LIST_COUNTS,
	LIST_ALL,
	LIST_OUTPUTS,
	LIST_INPUTS,
	LIST_BACKUP,
	LIST_SETTINGS,
};

static void begin_reply(struct kci_out *reply, unsigned int opcode, unsigned int fragments_left)
{
	kci_ecat_begin(reply, ECAT_SDO_INFORMATION);
	kci_out16(reply, opcode | (fragments_left ? MORE_FOLLOW : 0));
	kci_out16(reply, fragments_left);
}

/* Some masters take no fragments here, so a name is cut, between two of its characters. */
static void add_name(struct kci_out *reply, const char *name)
{
	size_t length = strnlen(name, reply->room - reply->used);

	while (length && (name[length] & 0xc0) == 0x80)
		length--;
	kci_out_bytes(reply, name, length);
}

static bool is_listed(const struct kci_ecat *ecat, uint16_t index, enum list_kind kind)
{
	uint8_t wanted = kind == LIST_OUTPUTS ? ECAT_OUTPUT : ECAT_INPUT;
	struct kci_ecat_object object;

	if (kind != LIST_OUTPUTS && kind != LIST_INPUTS)
		return kind == LIST_ALL;
	return kci_ecat_object(ecat, index, &object) &&
	       object.entries[object.count - 1].access & wanted;
}

/* Return: how many objects the list has. @out may be NULL. */
static unsigned int walk_list(const struct kci_ecat *ecat, enum list_kind kind, struct kci_out *out)
{
	unsigned int count = 0;

	for (uint16_t index = 0; (index = kci_ecat_next_index(ecat, index));) {
		if (!is_listed(ecat, index, kind))
			continue;
		count++;
		if (out)
			kci_out16(out, index);
	}
	return count;
}

void kci_ecat_next_fragment(struct kci_ecat *ecat, struct kci_out *reply)
{
	struct kci_ecat_list *list = &ecat->mailbox.list;
	size_t left = list->size - list->sent, room = reply->room - REPLY_HEADER;
	size_t size = left < room ? left : room;

	begin_reply(reply, GET_LIST + 1, (left - 1) / room);
	kci_out_bytes(reply, list->data + list->sent, size);
	list->sent += size;
}

static uint32_t get_list(struct kci_ecat *ecat, unsigned int kind, struct kci_out *reply)
{
	struct kci_ecat_list *list = &ecat->mailbox.list;
	struct kci_out out = KCI_OUT(list->data);

	if (kind > LIST_SETTINGS)
		return CANOPEN_ABORT_VALUE;
	kci_out16(&out, kind);
	walk_list(ecat, kind, &out);
	for (enum list_kind each = LIST_ALL; kind == LIST_COUNTS && each <= LIST_SETTINGS; each++)
		kci_out16(&out, walk_list(ecat, each, NULL));
	list->size = out.used;
	list->sent = 0;
	kci_ecat_next_fragment(ecat, reply);
	return 0;
}

static uint32_t get_object(const struct kci_ecat *ecat, uint16_t index, struct kci_out *reply)
{
	struct kci_ecat_object object;

	if (!kci_ecat_object(ecat, index, &object))
		return CANOPEN_ABORT_NO_INDEX;
	begin_reply(reply, GET_OBJECT + 1, 0);
	kci_out16(reply, index);
	kci_out16(reply,
		  object.code == KCO_OBJECT_RECORD ? 0 : object.entries[object.count - 1].type);
	kci_out8(reply, object.count - 1);
	kci_out8(reply, object.code);
	add_name(reply, object.name);
	return 0;
}

static uint32_t get_entry(const struct kci_ecat *ecat, uint16_t index, uint8_t sub, uint8_t wishes,
			  struct kci_out *reply)
{
	struct kci_ecat_object object;

	if (!kci_ecat_object(ecat, index, &object))
		return CANOPEN_ABORT_NO_INDEX;
	if (sub >= object.count)
		return CANOPEN_ABORT_NO_SUB;
	begin_reply(reply, GET_ENTRY + 1, 0);
	kci_out16(reply, index);
	kci_out8(reply, sub);
	kci_out8(reply, wishes & WISHES);
	kci_out16(reply, object.entries[sub].type);
	kci_out16(reply, 8 * object.entries[sub].size);
	kci_out16(reply, object.entries[sub].access);
	add_name(reply, object.entries[sub].name);
	return 0;
}

int kci_ecat_information(struct kci_ecat *ecat, struct kci_in *request, struct kci_out *reply)
{
	unsigned int opcode = kci_in32(request) & (MORE_FOLLOW - 1);
	uint16_t subject = kci_in16(request);
	uint16_t more = opcode == GET_ENTRY ? kci_in16(request) : 0;
	uint32_t abort;

	if (request->overrun)
		return ECAT_TOO_SHORT;
	if (opcode == GET_LIST)
		abort = get_list(ecat, subject, reply);
	else if (opcode == GET_OBJECT)
		abort = get_object(ecat, subject, reply);
	else if (opcode == GET_ENTRY)
		abort = get_entry(ecat, subject, more, more >> 8, reply);
	else
		return ECAT_BAD_HEADER;
	if (abort) {
		begin_reply(reply, FAILURE, 0);
		kci_out32(reply, abort);
	}
	return 0;
}
