// SPDX-License-Identifier: GPL-2.0-only
/*
 * The family, and the requests that change something. The operations are written by hand, because
 * the ones that YNL generates do not compile on Linux 6.1.
 */
#include <linux/can/can-ml.h>
#include <linux/rtnetlink.h>

#include "core/memory.h"
#include "netlink/family.h"

#define CANOPEN_MAX_INFO       8191
#define CANOPEN_MAX_TIMEOUT_MS 3600000
#define CANOPEN_OPTIONS	       (2 * CANOPEN_OPTION_OWNER_LOSS_SILENCES - 1)

static const struct nla_policy canopen_new_policy[CANOPEN_A_NODE_ENTRY + 1] = {
	[CANOPEN_A_NODE_IFINDEX] = { .type = NLA_U32 },
	[CANOPEN_A_NODE_NODE_ID] = { .type = NLA_U8 },
	[CANOPEN_A_NODE_OPTIONS] = NLA_POLICY_MASK(NLA_U32, CANOPEN_OPTIONS),
	[CANOPEN_A_NODE_BITRATES] = { .type = NLA_U16 },
	[CANOPEN_A_NODE_SDO_TIMEOUT_MS] = { .type = NLA_U32 },
	[CANOPEN_A_NODE_REQUEST_TIMEOUT_MS] = { .type = NLA_U32 },
	[CANOPEN_A_NODE_OWNER_LOSS] = NLA_POLICY_MAX(NLA_U8, CANOPEN_REACTION_STOP),
	[CANOPEN_A_NODE_OWNER_LOSS_EMCY] = NLA_POLICY_EXACT_LEN(CAN_MAX_DLEN),
	[CANOPEN_A_NODE_INFO] = { .type = NLA_NUL_STRING, .len = CANOPEN_MAX_INFO },
	[CANOPEN_A_NODE_ENTRY] = NLA_POLICY_NESTED(canopen_entry_policy),
};

static const struct nla_policy canopen_number_policy[CANOPEN_A_NODE_NUMBER + 1] = {
	[CANOPEN_A_NODE_NUMBER] = { .type = NLA_U32 },
};

/* The node of @net that a request names, with a reference. */
struct canopen_dev *canopen_nl_get_dev(const struct net *net, struct nlattr **attrs,
				       struct netlink_ext_ack *extack)
{
	struct canopen_dev *dev;

	if (!attrs || !attrs[CANOPEN_A_NODE_NUMBER]) {
		NL_SET_ERR_MSG(extack, "the node's number is missing");
		return ERR_PTR(-EINVAL);
	}
	dev = canopen_dev_get(nla_get_u32(attrs[CANOPEN_A_NODE_NUMBER]));
	if (dev && net_eq(dev->iface->net, net))
		return dev;
	if (dev)
		canopen_dev_put(dev);
	NL_SET_ERR_MSG(extack, "no such node in this network namespace");
	return ERR_PTR(-ENODEV);
}

void *canopen_nl_begin_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd)
{
	return genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &canopen_nl_family,
			   NLM_F_MULTI, cmd);
}

static int canopen_nl_timeout(struct genl_info *info, int type, u32 *ms)
{
	const struct nlattr *attr = info->attrs[type];

	if (!attr)
		return 0;
	*ms = nla_get_u32(attr);
	if (*ms && *ms <= CANOPEN_MAX_TIMEOUT_MS)
		return 0;
	if (type == CANOPEN_A_NODE_SDO_TIMEOUT_MS)
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "the SDO timeout is 1 to 3600000 ms");
	else
		NL_SET_ERR_MSG_ATTR(info->extack, attr, "the request timeout is 1 to 3600000 ms");
	return -ERANGE;
}

static int canopen_nl_owner_loss(struct genl_info *info, struct co_config *config)
{
	const struct nlattr *emcy = info->attrs[CANOPEN_A_NODE_OWNER_LOSS_EMCY];
	u8 *frame = config->owner_loss_emcy;

	if (info->attrs[CANOPEN_A_NODE_OWNER_LOSS])
		config->owner_loss = nla_get_u8(info->attrs[CANOPEN_A_NODE_OWNER_LOSS]);
	if (!emcy)
		return 0;
	nla_memcpy(frame, emcy, CAN_MAX_DLEN);
	if (get_unaligned_le16(frame) && !(frame[CO_EMCY_REGISTER_AT] & CO_REGISTER_RESERVED))
		return 0;
	NL_SET_ERR_MSG_ATTR(info->extack, emcy,
			    "an EMCY needs a code, and bit 6 of the error register is reserved");
	return -EINVAL;
}

static int canopen_nl_config(struct genl_info *info, struct co_config *config)
{
	struct nlattr **attrs = info->attrs;
	int err;

	if (!attrs[CANOPEN_A_NODE_IFINDEX] || !attrs[CANOPEN_A_NODE_NODE_ID]) {
		GENL_SET_ERR_MSG(info, "a node needs an interface and a node-ID");
		return -EINVAL;
	}
	*config = co_default_config;
	config->node_id = nla_get_u8(attrs[CANOPEN_A_NODE_NODE_ID]);
	if (!co_id_assignable(config->node_id)) {
		NL_SET_ERR_MSG_ATTR(info->extack, attrs[CANOPEN_A_NODE_NODE_ID],
				    "a node-ID is 1 to 127, or 255 for unconfigured");
		return -EINVAL;
	}
	if (attrs[CANOPEN_A_NODE_OPTIONS])
		config->options = nla_get_u32(attrs[CANOPEN_A_NODE_OPTIONS]);
	if (attrs[CANOPEN_A_NODE_BITRATES])
		config->bitrates = nla_get_u16(attrs[CANOPEN_A_NODE_BITRATES]);

	err = canopen_nl_timeout(info, CANOPEN_A_NODE_SDO_TIMEOUT_MS, &config->sdo_timeout_ms);
	if (!err)
		err = canopen_nl_timeout(info, CANOPEN_A_NODE_REQUEST_TIMEOUT_MS,
					 &config->request_timeout_ms);
	return err ?: canopen_nl_owner_loss(info, config);
}

static int canopen_nl_keep_info(struct canopen_dev *dev, const struct nlattr *attr)
{
	if (!attr)
		return 0;
	dev->info = co_alloc(&dev->node, nla_len(attr), 1);
	if (!dev->info)
		return -ENOMEM;
	nla_strscpy(dev->info, attr, nla_len(attr));
	return 0;
}

static int canopen_nl_build(struct genl_info *info, struct canopen_dev *dev,
			    const struct co_plan *plan)
{
	struct co_node *node = &dev->node;

	if (!canopen_nl_keep_info(dev, info->attrs[CANOPEN_A_NODE_INFO]) &&
	    !co_dict_create(node, plan) && !canopen_nl_fill_dict(info, node) &&
	    !co_node_build(node))
		return 0;
	if (!node->too_big)
		return -ENOMEM;
	GENL_SET_ERR_MSG(info, "a node has at most 16 MiB of kernel memory");
	return -E2BIG;
}

static int canopen_nl_reply_number(struct genl_info *info, u32 number)
{
	struct sk_buff *msg = genlmsg_new(nla_total_size(sizeof(number)), GFP_KERNEL);
	void *hdr;

	if (!msg)
		return -ENOMEM;
	hdr = genlmsg_put_reply(msg, info, &canopen_nl_family, 0, CANOPEN_CMD_NODE_NEW);
	if (!hdr || nla_put_u32(msg, CANOPEN_A_NODE_NUMBER, number)) {
		nlmsg_free(msg);
		return -EMSGSIZE;
	}
	genlmsg_end(msg, hdr);
	return genlmsg_reply(msg, info);
}

/* A node whose number its maker does not learn is of no use. */
static int canopen_nl_register(struct sk_buff *skb, struct genl_info *info, struct canopen_dev *dev)
{
	u32 ifindex = nla_get_u32(info->attrs[CANOPEN_A_NODE_IFINDEX]);
	struct net_device *netdev = __dev_get_by_index(genl_info_net(info), ifindex);
	int err;

	if (!netdev) {
		GENL_SET_ERR_MSG(info, "no such interface");
		return -ENODEV;
	}
	if (!can_get_ml_priv(netdev)) {
		GENL_SET_ERR_MSG(info, "not a CAN interface");
		return -EMEDIUMTYPE;
	}
	err = canopen_dev_register(dev, netdev, NETLINK_CB(skb).sk, info->extack);
	if (err)
		return err;
	err = canopen_nl_reply_number(info, dev->number);
	if (err)
		canopen_dev_delete(dev);
	return err;
}

static int canopen_nl_node_new_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct co_plan plan = {};
	struct co_config config;
	struct canopen_dev *dev;
	int err;

	err = canopen_nl_config(info, &config);
	if (!err)
		err = canopen_nl_plan_dict(info, &plan);
	if (err)
		return err;

	dev = canopen_dev_alloc(&config);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	err = canopen_nl_build(info, dev, &plan);
	if (!err) {
		rtnl_lock();
		err = canopen_nl_register(skb, info, dev);
		rtnl_unlock();
		canopen_leds_sync();
	}
	canopen_dev_put(dev);
	return err;
}

/* For node-start and node-del. Under the RTNL, a node that can be found is not dead. */
static int canopen_nl_node_change_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct canopen_dev *dev;
	int err = 0;

	rtnl_lock();
	dev = canopen_nl_get_dev(genl_info_net(info), info->attrs, info->extack);
	if (IS_ERR(dev)) {
		rtnl_unlock();
		return PTR_ERR(dev);
	}
	if (info->genlhdr->cmd == CANOPEN_CMD_NODE_START)
		err = canopen_dev_start(dev, info->extack);
	else
		canopen_dev_delete(dev);
	rtnl_unlock();
	canopen_dev_put(dev);
	return err;
}

static const struct genl_ops canopen_nl_ops[] = {
	{
		.cmd = CANOPEN_CMD_NODE_NEW,
		.doit = canopen_nl_node_new_doit,
		.policy = canopen_new_policy,
		.maxattr = ARRAY_SIZE(canopen_new_policy) - 1,
		.flags = GENL_ADMIN_PERM,
	},
	{
		.cmd = CANOPEN_CMD_NODE_START,
		.doit = canopen_nl_node_change_doit,
		.flags = GENL_ADMIN_PERM,
	},
	{
		.cmd = CANOPEN_CMD_NODE_DEL,
		.doit = canopen_nl_node_change_doit,
		.flags = GENL_ADMIN_PERM,
	},
	{
		.cmd = CANOPEN_CMD_NODE_GET,
		.doit = canopen_nl_node_get_doit,
		.dumpit = canopen_nl_node_get_dumpit,
	},
	{
		.cmd = CANOPEN_CMD_ENTRY_GET,
		.start = canopen_nl_entry_get_start,
		.dumpit = canopen_nl_entry_get_dumpit,
		.done = canopen_nl_entry_get_done,
	},
};

static const struct genl_multicast_group canopen_nl_groups[] = {
	{ .name = CANOPEN_MCGRP_MONITOR },
};

struct genl_family canopen_nl_family __ro_after_init = {
	.name = CANOPEN_FAMILY_NAME,
	.version = CANOPEN_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.policy = canopen_number_policy,
	.maxattr = ARRAY_SIZE(canopen_number_policy) - 1,
	.ops = canopen_nl_ops,
	.n_ops = ARRAY_SIZE(canopen_nl_ops),
	.mcgrps = canopen_nl_groups,
	.n_mcgrps = ARRAY_SIZE(canopen_nl_groups),
};
