// SPDX-License-Identifier: GPL-2.0-only
/*
 * A dictionary as netlink attributes, in and out. Each entry is a nest. As a nest ends at 64 KiB, a
 * long default goes on in further nests, which have an offset.
 */
#include <net/sock.h>

#include "core/dict/notes.h"
#include "netlink/family.h"

#define CANOPEN_MAX_NAME    1023
#define CANOPEN_ENTRY_FLAGS (2 * CANOPEN_ENTRY_TRANSIENT - 1)

/* With both names at their longest, a nest still fits the smallest buffer of a dump. */
#define CANOPEN_DUMP_PIECE 1024U

const struct nla_policy canopen_entry_policy[CANOPEN_A_ENTRY_MAX + 1] = {
	[CANOPEN_A_ENTRY_INDEX] = { .type = NLA_U16 },
	[CANOPEN_A_ENTRY_SUB] = { .type = NLA_U8 },
	[CANOPEN_A_ENTRY_TYPE] = { .type = NLA_U8 },
	[CANOPEN_A_ENTRY_ACCESS] = NLA_POLICY_MAX(NLA_U8, CANOPEN_ACCESS_CONST),
	[CANOPEN_A_ENTRY_FLAGS] = NLA_POLICY_MASK(NLA_U32, CANOPEN_ENTRY_FLAGS),
	[CANOPEN_A_ENTRY_DEFAULT] = { .type = NLA_U64 },
	[CANOPEN_A_ENTRY_LOW] = { .type = NLA_U64 },
	[CANOPEN_A_ENTRY_HIGH] = { .type = NLA_U64 },
	[CANOPEN_A_ENTRY_DATA] = { .type = NLA_BINARY },
	[CANOPEN_A_ENTRY_OFFSET] = { .type = NLA_U32 },
	[CANOPEN_A_ENTRY_CAPACITY] = { .type = NLA_U32 },
	[CANOPEN_A_ENTRY_NAME] = { .type = NLA_NUL_STRING, .len = CANOPEN_MAX_NAME },
	[CANOPEN_A_ENTRY_OBJECT_NAME] = { .type = NLA_NUL_STRING, .len = CANOPEN_MAX_NAME },
	[CANOPEN_A_ENTRY_OBJECT_CODE] = { .type = NLA_U8 },
};

/**
 * struct canopen_reader - a walk over the nests of node-new, all of which the policy has passed
 * @nest: the present one, or NULL at the end
 * @rest: bytes of the message from there on
 * @attrs: of @nest
 */
struct canopen_reader {
	const struct nlattr *nest;
	int rest;
	struct nlattr *attrs[CANOPEN_A_ENTRY_MAX + 1];
};

static void canopen_reader_seek(struct canopen_reader *r, const struct nlattr *attr)
{
	while (nla_ok(attr, r->rest) && nla_type(attr) != CANOPEN_A_NODE_ENTRY)
		attr = nla_next(attr, &r->rest);
	r->nest = nla_ok(attr, r->rest) ? attr : NULL;
	if (r->nest)
		nla_parse_nested(r->attrs, CANOPEN_A_ENTRY_MAX, attr, NULL, NULL);
}

static void canopen_reader_start(struct canopen_reader *r, const struct genl_info *info)
{
	r->rest = nlmsg_attrlen(info->nlhdr, GENL_HDRLEN);
	canopen_reader_seek(r, nlmsg_attrdata(info->nlhdr, GENL_HDRLEN));
}

static void canopen_reader_next(struct canopen_reader *r)
{
	cond_resched();
	canopen_reader_seek(r, nla_next(r->nest, &r->rest));
}

/* An integer attribute of any width, or 0. */
static u64 canopen_reader_number(const struct canopen_reader *r, int type)
{
	const struct nlattr *attr = r->attrs[type];

	if (!attr)
		return 0;
	switch (canopen_entry_policy[type].type) {
	case NLA_U8:
		return nla_get_u8(attr);
	case NLA_U16:
		return nla_get_u16(attr);
	case NLA_U32:
		return nla_get_u32(attr);
	default:
		return nla_get_u64(attr);
	}
}

static const char *canopen_reader_text(const struct canopen_reader *r, int type)
{
	return r->attrs[type] ? nla_data(r->attrs[type]) : NULL;
}

static u32 canopen_reader_key(const struct canopen_reader *r)
{
	return CO_KEY(canopen_reader_number(r, CANOPEN_A_ENTRY_INDEX),
		      canopen_reader_number(r, CANOPEN_A_ENTRY_SUB));
}

static bool canopen_reader_continues(const struct canopen_reader *r, u32 key, u32 len)
{
	return r->nest && r->attrs[CANOPEN_A_ENTRY_OFFSET] && canopen_reader_key(r) == key &&
	       canopen_reader_number(r, CANOPEN_A_ENTRY_OFFSET) == len;
}

/* Moves on to the next entry. Returns the length of the default, which goes to @data unless NULL. */
static u32 canopen_reader_data(struct canopen_reader *r, u8 *data)
{
	u32 key = canopen_reader_key(r), len = 0;

	do {
		const struct nlattr *piece = r->attrs[CANOPEN_A_ENTRY_DATA];

		if (piece && data)
			memcpy(data + len, nla_data(piece), nla_len(piece));
		len += piece ? nla_len(piece) : 0;
		canopen_reader_next(r);
	} while (canopen_reader_continues(r, key, len));
	return len;
}

/* Moves on, too. */
static void canopen_reader_describe(struct canopen_reader *r, struct co_desc *desc)
{
	*desc = (struct co_desc){
		.key = canopen_reader_key(r),
		.type = canopen_reader_number(r, CANOPEN_A_ENTRY_TYPE),
		.access = canopen_reader_number(r, CANOPEN_A_ENTRY_ACCESS),
		.attrs = canopen_reader_number(r, CANOPEN_A_ENTRY_FLAGS),
		.object_code = canopen_reader_number(r, CANOPEN_A_ENTRY_OBJECT_CODE),
		.flags = (r->attrs[CANOPEN_A_ENTRY_LOW] ? CO_F_LOW : 0) |
			 (r->attrs[CANOPEN_A_ENTRY_HIGH] ? CO_F_HIGH : 0),
		.def = canopen_reader_number(r, CANOPEN_A_ENTRY_DEFAULT),
		.limits.low = canopen_reader_number(r, CANOPEN_A_ENTRY_LOW),
		.limits.high = canopen_reader_number(r, CANOPEN_A_ENTRY_HIGH),
		.capacity = canopen_reader_number(r, CANOPEN_A_ENTRY_CAPACITY),
		.name = canopen_reader_text(r, CANOPEN_A_ENTRY_NAME),
		.object_name = canopen_reader_text(r, CANOPEN_A_ENTRY_OBJECT_NAME),
	};
	desc->data_len = canopen_reader_data(r, NULL);
}

static const char *canopen_reader_plan(struct canopen_reader *r, struct co_plan *plan)
{
	struct co_desc desc;

	if (r->attrs[CANOPEN_A_ENTRY_OFFSET])
		return "the data does not continue that of the nest before";
	if (!r->attrs[CANOPEN_A_ENTRY_INDEX] || !r->attrs[CANOPEN_A_ENTRY_SUB] ||
	    !r->attrs[CANOPEN_A_ENTRY_TYPE] || !r->attrs[CANOPEN_A_ENTRY_ACCESS])
		return "an entry needs an index, a sub-index, a type and an access type";
	canopen_reader_describe(r, &desc);
	return co_dict_plan(plan, &desc);
}

int canopen_nl_plan_dict(struct genl_info *info, struct co_plan *plan)
{
	struct canopen_reader r;

	canopen_reader_start(&r, info);
	while (r.nest) {
		const struct nlattr *nest = r.nest;
		const char *why = canopen_reader_plan(&r, plan);

		if (!why)
			continue;
		NL_SET_BAD_ATTR(info->extack, nest);
		info->extack->_msg = why;
		return plan->too_big ? -E2BIG : -EINVAL;
	}
	return 0;
}

/* The second pass. Returns 0 or -ENOMEM. */
int canopen_nl_fill_dict(struct genl_info *info, struct co_node *node)
{
	struct canopen_reader r, again;

	canopen_reader_start(&r, info);
	while (r.nest) {
		struct co_desc desc;
		u8 *data;

		again = r;
		canopen_reader_describe(&r, &desc);
		if (co_dict_add(node, &desc, &data))
			return -ENOMEM;
		if (data)
			canopen_reader_data(&again, data);
	}
	return 0;
}

/* Where a dump stands. It needs no lock, and may outlast the node's deletion. */
struct canopen_dump {
	struct canopen_dev *dev;
	u32 entry;
	u32 offset;
};

static int canopen_put_text(struct sk_buff *skb, int type, const char *text)
{
	return *text ? nla_put_string(skb, type, text) : 0;
}

static int canopen_put_name(struct sk_buff *skb, const struct co_desc *desc)
{
	size_t rest = strlen(desc->name) + 1;
	struct nlattr *attr;

	if (!desc->prefix_len)
		return canopen_put_text(skb, CANOPEN_A_ENTRY_NAME, desc->name);
	attr = nla_reserve(skb, CANOPEN_A_ENTRY_NAME, desc->prefix_len + rest);
	if (!attr)
		return -EMSGSIZE;
	memcpy(nla_data(attr), desc->prefix, desc->prefix_len);
	memcpy(nla_data(attr) + desc->prefix_len, desc->name, rest);
	return 0;
}

static int canopen_put_bits(struct sk_buff *skb, int type, u64 bits, bool present)
{
	return present ? nla_put_u64_64bit(skb, type, bits, CANOPEN_A_ENTRY_PAD) : 0;
}

static bool canopen_put_desc(struct sk_buff *skb, const struct co_desc *desc)
{
	return nla_put_u8(skb, CANOPEN_A_ENTRY_TYPE, desc->type) ||
	       nla_put_u8(skb, CANOPEN_A_ENTRY_ACCESS, desc->access) ||
	       nla_put_u32(skb, CANOPEN_A_ENTRY_FLAGS, desc->attrs) ||
	       canopen_put_bits(skb, CANOPEN_A_ENTRY_DEFAULT, desc->def, !desc->capacity) ||
	       canopen_put_bits(skb, CANOPEN_A_ENTRY_LOW, desc->limits.low,
				desc->flags & CO_F_LOW) ||
	       canopen_put_bits(skb, CANOPEN_A_ENTRY_HIGH, desc->limits.high,
				desc->flags & CO_F_HIGH) ||
	       (desc->capacity && nla_put_u32(skb, CANOPEN_A_ENTRY_CAPACITY, desc->capacity)) ||
	       canopen_put_name(skb, desc) ||
	       canopen_put_text(skb, CANOPEN_A_ENTRY_OBJECT_NAME, desc->object_name) ||
	       (desc->object_code &&
		nla_put_u8(skb, CANOPEN_A_ENTRY_OBJECT_CODE, desc->object_code));
}

/* Adds one nest and moves on, or returns false if there is no room. */
static bool canopen_dump_nest(struct sk_buff *skb, struct canopen_dump *dump)
{
	const struct co_dict *dict = &dump->dev->node.dict;
	const struct co_entry *e = &dict->entries[dump->entry];
	struct nlattr *nest = nla_nest_start(skb, CANOPEN_A_NODE_ENTRY);
	struct co_desc desc = {};
	u32 len;

	if (!nest)
		return false;
	co_dict_describe(dict, e, &desc);
	len = min(desc.data_len - dump->offset, CANOPEN_DUMP_PIECE);
	if (nla_put_u16(skb, CANOPEN_A_ENTRY_INDEX, co_index(e)) ||
	    nla_put_u8(skb, CANOPEN_A_ENTRY_SUB, co_sub(e)) ||
	    (dump->offset ? nla_put_u32(skb, CANOPEN_A_ENTRY_OFFSET, dump->offset) :
			    canopen_put_desc(skb, &desc)) ||
	    (len && nla_put(skb, CANOPEN_A_ENTRY_DATA, len, e->blob->def + dump->offset))) {
		nla_nest_cancel(skb, nest);
		return false;
	}
	nla_nest_end(skb, nest);

	dump->offset += len;
	if (dump->offset == desc.data_len) {
		dump->entry++;
		dump->offset = 0;
	}
	return true;
}

int canopen_nl_entry_get_start(struct netlink_callback *cb)
{
	struct canopen_dump *dump = (struct canopen_dump *)cb->ctx;

	BUILD_BUG_ON(sizeof(*dump) > sizeof(cb->ctx));
	dump->dev = canopen_nl_get_dev(sock_net(cb->skb->sk), genl_info_dump(cb)->attrs,
				       cb->extack);
	return PTR_ERR_OR_ZERO(dump->dev);
}

int canopen_nl_entry_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct canopen_dump *dump = (struct canopen_dump *)cb->ctx;
	u32 count = dump->dev->node.dict.count;
	void *hdr;

	if (dump->entry == count)
		return 0;
	hdr = canopen_nl_begin_dump(skb, cb, CANOPEN_CMD_ENTRY_GET);
	if (!hdr || nla_put_u32(skb, CANOPEN_A_NODE_NUMBER, dump->dev->number) ||
	    !canopen_dump_nest(skb, dump)) {
		genlmsg_cancel(skb, hdr);
		return -EMSGSIZE;
	}
	while (dump->entry < count && canopen_dump_nest(skb, dump))
		;
	genlmsg_end(skb, hdr);
	return skb->len;
}

int canopen_nl_entry_get_done(struct netlink_callback *cb)
{
	canopen_dev_put(((struct canopen_dump *)cb->ctx)->dev);
	return 0;
}
