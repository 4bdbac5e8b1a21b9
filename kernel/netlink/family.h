/* SPDX-License-Identifier: GPL-2.0-only */
/* The generic netlink family; Documentation/netlink/specs/canopen.yaml describes it. */
#ifndef _CANOPEN_NETLINK_H
#define _CANOPEN_NETLINK_H

#include <net/genetlink.h>

#include "device.h"

/* family.c */
extern struct genl_family canopen_nl_family;

struct canopen_dev *canopen_nl_get_dev(const struct net *net, struct nlattr **attrs,
				       struct netlink_ext_ack *extack);
void *canopen_nl_begin_dump(struct sk_buff *skb, struct netlink_callback *cb, u8 cmd);

/* dict.c */
extern const struct nla_policy canopen_entry_policy[CANOPEN_A_ENTRY_MAX + 1];

int canopen_nl_plan_dict(struct genl_info *info, struct co_plan *plan);
int canopen_nl_fill_dict(struct genl_info *info, struct co_node *node);
int canopen_nl_entry_get_start(struct netlink_callback *cb);
int canopen_nl_entry_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
int canopen_nl_entry_get_done(struct netlink_callback *cb);

/* info.c */
int canopen_nl_node_get_doit(struct sk_buff *skb, struct genl_info *info);
int canopen_nl_node_get_dumpit(struct sk_buff *skb, struct netlink_callback *cb);
void canopen_nl_notify(struct canopen_dev *dev, u8 cmd);

#endif /* _CANOPEN_NETLINK_H */
