// SPDX-License-Identifier: GPL-2.0-only
/* Describing nodes: node-get, and the notifications. */
#include <net/sock.h>

#include "core/nmt/consumer.h"
#include "netlink/family.h"

/* Generous sizes of what every description has, and of one error or consumer. */
#define CANOPEN_SUMMARY_SIZE 1024
#define CANOPEN_NEST_SIZE    48

/* Errors that do not belong to an application, a consumer or an RPDO. */
#define CANOPEN_SERVICE_ERRORS 16

static bool canopen_put_config(struct sk_buff *skb, const struct co_config *config)
{
	return nla_put_u32(skb, CANOPEN_A_NODE_OPTIONS, config->options) ||
	       nla_put_u16(skb, CANOPEN_A_NODE_BITRATES, config->bitrates) ||
	       nla_put_u32(skb, CANOPEN_A_NODE_SDO_TIMEOUT_MS, config->sdo_timeout_ms) ||
	       nla_put_u32(skb, CANOPEN_A_NODE_REQUEST_TIMEOUT_MS, config->request_timeout_ms) ||
	       nla_put_u8(skb, CANOPEN_A_NODE_OWNER_LOSS, config->owner_loss) ||
	       nla_put(skb, CANOPEN_A_NODE_OWNER_LOSS_EMCY, CAN_MAX_DLEN, config->owner_loss_emcy);
}

static bool canopen_put_counter(struct sk_buff *skb, u32 id, u64 value)
{
	struct nlattr *nest = nla_nest_start(skb, CANOPEN_A_NODE_COUNTER);

	if (!nest || nla_put_u32(skb, CANOPEN_A_COUNTER_ID, id) ||
	    nla_put_u64_64bit(skb, CANOPEN_A_COUNTER_VALUE, value, CANOPEN_A_COUNTER_PAD))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

static bool canopen_put_summary(struct sk_buff *skb, const struct canopen_dev *dev)
{
	const struct co_node *node = &dev->node;
	u32 id;

	if (nla_put_u32(skb, CANOPEN_A_NODE_NUMBER, dev->number) ||
	    nla_put_u32(skb, CANOPEN_A_NODE_IFINDEX, dev->iface->ifindex) ||
	    nla_put_u8(skb, CANOPEN_A_NODE_NODE_ID, node->id) ||
	    canopen_put_config(skb, &node->config) ||
	    nla_put_u8(skb, CANOPEN_A_NODE_STATE, node->state) ||
	    nla_put_u8(skb, CANOPEN_A_NODE_PENDING_ID, node->pending_id) ||
	    nla_put_u32(skb, CANOPEN_A_NODE_STATUS, co_node_status(node)) ||
	    nla_put_u8(skb, CANOPEN_A_NODE_ERROR_REGISTER, node->emcy.error_register) ||
	    nla_put_u32(skb, CANOPEN_A_NODE_ENTRIES, node->dict.count))
		return true;
	for (id = 0; id < CO_NR_COUNTERS; id++)
		if (canopen_put_counter(skb, id, node->counters[id]))
			return true;
	return false;
}

static bool canopen_put_error(struct sk_buff *skb, const struct co_error *error)
{
	struct nlattr *nest = nla_nest_start(skb, CANOPEN_A_NODE_ERROR);

	if (!nest || nla_put_u16(skb, CANOPEN_A_ERROR_CODE, error->code) ||
	    nla_put_u32(skb, CANOPEN_A_ERROR_CAUSE, error->cause) ||
	    nla_put_u8(skb, CANOPEN_A_ERROR_REGISTER, error->bits | CANOPEN_REGISTER_GENERIC) ||
	    nla_put(skb, CANOPEN_A_ERROR_INFO, CO_EMCY_INFO, error->info))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

static bool canopen_put_consumer(struct sk_buff *skb, const struct co_consumer *c)
{
	u32 value = c->entry->value;
	struct nlattr *nest;

	if (!co_consumer_used(value))
		return false;
	nest = nla_nest_start(skb, CANOPEN_A_NODE_CONSUMER);
	if (!nest || nla_put_u8(skb, CANOPEN_A_CONSUMER_SUB, co_sub(c->entry)) ||
	    nla_put_u8(skb, CANOPEN_A_CONSUMER_NODE_ID, co_consumer_id(value)) ||
	    nla_put_u16(skb, CANOPEN_A_CONSUMER_TIMEOUT_MS, co_consumer_ms(value)) ||
	    (c->heard && nla_put_u8(skb, CANOPEN_A_CONSUMER_STATE, c->state)) ||
	    (co_error_active(&c->lost) && nla_put_flag(skb, CANOPEN_A_CONSUMER_LOST)))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

static bool canopen_put_details(struct sk_buff *skb, const struct canopen_dev *dev)
{
	const struct co_node *node = &dev->node;
	const struct co_error *error;
	u32 i;

	list_for_each_entry(error, &node->emcy.active, link)
		if (canopen_put_error(skb, error))
			return true;
	for (i = 0; i < node->nr_consumers; i++)
		if (canopen_put_consumer(skb, &node->consumers[i]))
			return true;
	return dev->info && nla_put_string(skb, CANOPEN_A_NODE_INFO, dev->info);
}

static size_t canopen_details_size(const struct canopen_dev *dev)
{
	u32 nests = CANOPEN_MAX_ERRORS + CANOPEN_SERVICE_ERRORS + 2 * dev->node.nr_consumers +
		    2 * dev->node.pdos.nr_rx;

	return nests * CANOPEN_NEST_SIZE + (dev->info ? nla_total_size(strlen(dev->info) + 1) : 0);
}

/* Completes the message that starts at @hdr, which may be NULL, or takes it back. */
static int canopen_describe(struct sk_buff *skb, void *hdr, struct canopen_dev *dev, bool details)
{
	bool full;

	if (!hdr)
		return -EMSGSIZE;
	canopen_dev_lock(dev);
	full = canopen_put_summary(skb, dev) || (details && canopen_put_details(skb, dev));
	canopen_dev_unlock(dev);
	if (full) {
		genlmsg_cancel(skb, hdr);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, hdr);
	return 0;
}

static int canopen_nl_reply_node(struct genl_info *info, struct canopen_dev *dev)
{
	struct sk_buff *msg;
	void *hdr;
	int err;

	msg = genlmsg_new(CANOPEN_SUMMARY_SIZE + canopen_details_size(dev),
			  GFP_KERNEL | __GFP_NOWARN);
	if (!msg)
		return -ENOMEM;
	hdr = genlmsg_put_reply(msg, info, &canopen_nl_family, 0, CANOPEN_CMD_NODE_GET);
	err = canopen_describe(msg, hdr, dev, true);
	if (err) {
		nlmsg_free(msg);
		return err;
	}
	return genlmsg_reply(msg, info);
}

int canopen_nl_node_get_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct canopen_dev *dev = canopen_nl_get_dev(genl_info_net(info), info->attrs,
						     info->extack);
	int err;

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	err = canopen_nl_reply_node(info, dev);
	canopen_dev_put(dev);
	return err;
}

int canopen_nl_node_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb)
{
	unsigned long number = cb->args[0];
	struct canopen_dev *dev;

	while ((dev = canopen_dev_get_next(sock_net(cb->skb->sk), &number))) {
		void *hdr = canopen_nl_begin_dump(skb, cb, CANOPEN_CMD_NODE_GET);
		int err = canopen_describe(skb, hdr, dev, false);

		canopen_dev_put(dev);
		if (err)
			return skb->len ?: err;
		cb->args[0] = ++number;
	}
	return 0;
}

/* Listeners learn of a notification that could not be made, as of one that did not fit. */
void canopen_nl_notify(struct canopen_dev *dev, u8 cmd)
{
	struct genl_family *family = &canopen_nl_family;
	struct net *net = dev->iface->net;
	struct sk_buff *msg;

	if (!genl_has_listeners(family, net, 0))
		return;
	msg = genlmsg_new(CANOPEN_SUMMARY_SIZE, GFP_KERNEL);
	if (!msg || canopen_describe(msg, genlmsg_put(msg, 0, 0, family, 0, cmd), dev, false)) {
		nlmsg_free(msg);
		genl_set_err(family, net, 0, 0, -ENOBUFS);
		return;
	}
	genlmsg_multicast_netns(family, net, msg, 0, 0, GFP_KERNEL);
}
