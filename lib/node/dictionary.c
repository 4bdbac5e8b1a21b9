// SPDX-License-Identifier: LGPL-2.1-or-later
/* A dictionary on its way into the kernel, and back. */
#include <stdlib.h>
#include <string.h>

#include <linux/genetlink.h>

#include "netlink.h"

/* A nest ends at 64 KiB, so longer data goes on in further ones. */
#define PIECE 32768
/* A nest without its names and data. */
#define NEST_ROOM 160

static const struct number_slot {
	enum kco_slot slot;
	int attr;
	uint32_t node_id_flag;
} number_slots[] = {
	{ KCO_INITIAL, CANOPEN_A_ENTRY_DEFAULT, CANOPEN_ENTRY_DEFAULT_NODE_ID },
	{ KCO_LOW, CANOPEN_A_ENTRY_LOW, CANOPEN_ENTRY_LOW_NODE_ID },
	{ KCO_HIGH, CANOPEN_A_ENTRY_HIGH, CANOPEN_ENTRY_HIGH_NODE_ID },
};

static bool is_number(const struct kco_entry *entry)
{
	return kco_type_size(kco_entry_type(entry)) > 0;
}

/* The name that the kernel must keep for an object. A variable mostly shares its entry's. */
static const char *object_name(const struct kco_dict *dict, const struct kco_entry *first)
{
	uint16_t index = kco_entry_index(first);
	const char *name = kco_dict_object_name(dict, index);

	if (kco_dict_object_code(dict, index) <= KCO_OBJECT_VAR &&
	    !strcmp(name, kco_entry_name(first)))
		return "";
	return name;
}

static bool begins_object(const struct kco_entry *entry, const struct kco_entry *previous)
{
	return !previous || kco_entry_index(previous) != kco_entry_index(entry);
}

ssize_t kci_dict_room(const struct kco_dict *dict)
{
	const struct kco_entry *entry, *previous = NULL;
	size_t content = 0, nests = 0, size;

	kco_dict_for_each(entry, dict) {
		kco_entry_bytes(entry, KCO_INITIAL, &size);
		nests += 1 + size / PIECE;
		content += size + strlen(kco_entry_name(entry));
		if (begins_object(entry, previous))
			content += strlen(object_name(dict, entry));
		if (content > CANOPEN_MAX_MEMORY)
			return kci_fail(E2BIG, "the dictionary needs more than 16 MiB of memory");
		previous = entry;
	}
	return (ssize_t)(content + nests * NEST_ROOM);
}

static struct nlattr *begin_nest(struct nl_msg *request, const struct kco_entry *entry)
{
	struct nlattr *nest = nla_nest_start(request, CANOPEN_A_NODE_ENTRY | NLA_F_NESTED);

	if (!nest || nla_put_u16(request, CANOPEN_A_ENTRY_INDEX, kco_entry_index(entry)) ||
	    nla_put_u8(request, CANOPEN_A_ENTRY_SUB, kco_entry_sub(entry)))
		return NULL;
	return nest;
}

static int put_name(struct nl_msg *request, int attr, const char *name)
{
	return *name ? nla_put_string(request, attr, name) : 0;
}

static int put_piece(struct nl_msg *request, const uint8_t *data, size_t size)
{
	return size ? nla_put(request, CANOPEN_A_ENTRY_DATA, size < PIECE ? (int)size : PIECE,
			      data) :
		      0;
}

static int put_numbers(struct nl_msg *request, const struct kco_entry *entry, uint32_t *flags)
{
	for (size_t i = 0; i < ARRAY_SIZE(number_slots); i++) {
		uint64_t bits;
		int found = kco_entry_number(entry, number_slots[i].slot, &bits);

		if (found < 0)
			continue;
		if (found & KCO_PLUS_NODE_ID)
			*flags |= number_slots[i].node_id_flag;
		if (nla_put_u64(request, number_slots[i].attr, bits))
			return -1;
	}
	return 0;
}

static int put_object(struct nl_msg *request, const struct kco_dict *dict,
		      const struct kco_entry *first)
{
	return put_name(request, CANOPEN_A_ENTRY_OBJECT_NAME, object_name(dict, first)) ||
	       nla_put_u8(request, CANOPEN_A_ENTRY_OBJECT_CODE,
			  kco_dict_object_code(dict, kco_entry_index(first)));
}

static int put_entry(struct nl_msg *request, const struct kco_dict *dict,
		     const struct kco_entry *entry, bool first)
{
	struct nlattr *nest = begin_nest(request, entry);
	uint32_t flags = kco_entry_flags(entry);
	const uint8_t *data;
	size_t size;
	int err;

	if (!nest)
		return -1;
	data = kco_entry_bytes(entry, KCO_INITIAL, &size);
	if (!data)
		flags |= CANOPEN_ENTRY_NO_DEFAULT;
	if (is_number(entry))
		err = put_numbers(request, entry, &flags);
	else
		err = put_piece(request, data, size) ||
		      nla_put_u32(request, CANOPEN_A_ENTRY_CAPACITY, kco_entry_capacity(entry));
	if (err || nla_put_u8(request, CANOPEN_A_ENTRY_TYPE, kco_entry_type(entry)) ||
	    nla_put_u8(request, CANOPEN_A_ENTRY_ACCESS, kco_entry_access(entry)) ||
	    nla_put_u32(request, CANOPEN_A_ENTRY_FLAGS, flags) ||
	    put_name(request, CANOPEN_A_ENTRY_NAME, kco_entry_name(entry)) ||
	    (first && put_object(request, dict, entry)) || nla_nest_end(request, nest))
		return -1;

	for (size_t offset = PIECE; offset < size; offset += PIECE) {
		nest = begin_nest(request, entry);
		if (!nest || nla_put_u32(request, CANOPEN_A_ENTRY_OFFSET, offset) ||
		    put_piece(request, data + offset, size - offset) || nla_nest_end(request, nest))
			return -1;
	}
	return 0;
}

int kci_dict_put(struct nl_msg *request, const struct kco_dict *dict)
{
	const struct kco_entry *entry, *previous = NULL;

	kco_dict_for_each(entry, dict) {
		if (put_entry(request, dict, entry, begins_object(entry, previous)))
			return -1;
		previous = entry;
	}
	return 0;
}

/**
 * struct reader - a dump being read
 * @dict: what has been read
 * @entry: a string or domain whose default may yet continue
 * @data: that default
 * @size: its length so far
 * @capacity: the entry's, and the room at @data
 */
struct reader {
	struct kco_dict *dict;
	struct kco_entry *entry;
	uint8_t *data;
	size_t size;
	size_t capacity;
};

static int take_piece(struct reader *reader, struct nlattr **attrs)
{
	struct nlattr *piece = attrs[CANOPEN_A_ENTRY_DATA];

	if (!piece)
		return 0;
	if (!reader->entry || kci_attr_uint(attrs[CANOPEN_A_ENTRY_OFFSET]) != reader->size ||
	    (size_t)nla_len(piece) > reader->capacity - reader->size)
		return kci_fail(EPROTO, "the kernel sent a default value out of order");
	memcpy(reader->data + reader->size, nla_data(piece), nla_len(piece));
	reader->size += nla_len(piece);
	return 0;
}

static int finish_default(struct reader *reader)
{
	int err = 0;

	if (reader->entry)
		err = kco_entry_set_bytes(reader->entry, KCO_DEFAULT, reader->data, reader->size);
	free(reader->data);
	*reader = (struct reader){ .dict = reader->dict };
	return err;
}

static int take_bytes(struct reader *reader, struct kco_entry *entry, struct nlattr **attrs,
		      uint32_t flags)
{
	size_t capacity = kci_attr_uint(attrs[CANOPEN_A_ENTRY_CAPACITY]);
	int err = kco_entry_set_capacity(entry, capacity);

	if (err || (flags & CANOPEN_ENTRY_NO_DEFAULT && !attrs[CANOPEN_A_ENTRY_DATA]))
		return err;
	reader->data = malloc(capacity + 1);
	if (!reader->data)
		return kci_no_memory();
	reader->entry = entry;
	reader->capacity = capacity;
	return take_piece(reader, attrs);
}

static int take_numbers(struct kco_entry *entry, struct nlattr **attrs, uint32_t flags)
{
	int err = 0;

	for (size_t i = 0; !err && i < ARRAY_SIZE(number_slots); i++) {
		const struct number_slot *number = &number_slots[i];

		if (number->slot == KCO_INITIAL ? flags & CANOPEN_ENTRY_NO_DEFAULT :
						  !attrs[number->attr])
			continue;
		err = kco_entry_set_number(entry, number->slot, kci_attr_uint(attrs[number->attr]),
					   flags & number->node_id_flag ? KCO_PLUS_NODE_ID : 0);
	}
	return err;
}

static int take_entry(struct reader *reader, struct nlattr **attrs)
{
	const char *object = kci_attr_string(attrs[CANOPEN_A_ENTRY_OBJECT_NAME]);
	unsigned int code = kci_attr_uint(attrs[CANOPEN_A_ENTRY_OBJECT_CODE]);
	uint16_t index = kci_attr_uint(attrs[CANOPEN_A_ENTRY_INDEX]);
	uint32_t flags = kci_attr_uint(attrs[CANOPEN_A_ENTRY_FLAGS]);
	struct kco_entry *entry;
	int err = finish_default(reader);

	if (err)
		return err;
	entry = kco_dict_add(reader->dict, index, kci_attr_uint(attrs[CANOPEN_A_ENTRY_SUB]),
			     kci_attr_uint(attrs[CANOPEN_A_ENTRY_TYPE]),
			     kci_attr_uint(attrs[CANOPEN_A_ENTRY_ACCESS]),
			     kci_attr_string(attrs[CANOPEN_A_ENTRY_NAME]));
	if (!entry)
		return -errno;
	err = kco_entry_set_flags(entry, flags & KCI_ENTRY_FLAGS);
	if (!err && (object || code))
		err = kco_dict_set_object(reader->dict, index, code, object);
	if (err)
		return err;
	return is_number(entry) ? take_numbers(entry, attrs, flags) :
				  take_bytes(reader, entry, attrs, flags);
}

static int take_entries(struct nlmsghdr *reply, void *reader)
{
	struct nlattr *attrs[CANOPEN_A_ENTRY_MAX + 1], *nest;
	int rest, err;

	kci_for_each_attr(nest, reply, rest) {
		if (nla_type(nest) != CANOPEN_A_NODE_ENTRY)
			continue;
		if (nla_parse_nested(attrs, CANOPEN_A_ENTRY_MAX, nest, NULL))
			return kci_fail(EPROTO, "the kernel sent a malformed entry");
		err = attrs[CANOPEN_A_ENTRY_OFFSET] ? take_piece(reader, attrs) :
						      take_entry(reader, attrs);
		if (err)
			return err;
	}
	return 0;
}

static int take_device_info(struct nlmsghdr *reply, void *dict)
{
	const char *text =
		kci_attr_string(nlmsg_find_attr(reply, GENL_HDRLEN, CANOPEN_A_NODE_INFO));

	return text ? kci_dict_info_parse(dict, text) : 0;
}

struct kco_dict *kco_read_dict(const char *name)
{
	int number = kci_parse_name(name);
	struct reader reader = {};
	int err;

	if (number < 0)
		return NULL;
	reader.dict = kco_dict_new();
	if (!reader.dict)
		return NULL;
	err = kci_netlink_node(NULL, CANOPEN_CMD_NODE_GET, number, take_device_info, reader.dict);
	if (!err)
		err = kci_netlink_node(NULL, CANOPEN_CMD_ENTRY_GET, number, take_entries, &reader);
	if (!err)
		err = finish_default(&reader);
	if (!err)
		return reader.dict;
	free(reader.data);
	kco_dict_free(reader.dict);
	return kci_fail_null(err, "canopen%d: %s", number, kco_error());
}
