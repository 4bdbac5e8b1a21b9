/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Requests to the generic netlink family, and what goes into them. */
#ifndef KCI_NODE_NETLINK_H
#define KCI_NODE_NETLINK_H

#include <stdbool.h>

#include <netlink/attr.h>
#include <netlink/msg.h>

#include <kcanopen.h>

#include "internal.h"

#define KCI_NAME_SIZE sizeof("canopen4294967295")

struct kco_config {
	uint32_t options;
	uint32_t sdo_timeout_ms;
	uint32_t request_timeout_ms;
	uint16_t bitrates;
	uint8_t owner_loss;
	uint8_t owner_loss_emcy[8];
};

/* A socket that knows the family's number. */
struct kci_netlink;

/* Given each reply; returns 0, or what kci_fail() gave. */
typedef int kci_reply_fn(struct nlmsghdr *reply, void *data);

struct kci_netlink *kci_netlink_open(void);
void kci_netlink_close(struct kci_netlink *netlink);

/* A request with room for @size bytes of attributes. */
struct nl_msg *kci_netlink_request(struct kci_netlink *netlink, uint8_t command, int flags,
				   size_t size);

/* Send and free @request. After a refusal, kco_error() has just the kernel's reason. */
int kci_netlink_call(struct kci_netlink *netlink, struct nl_msg *request, kci_reply_fn *fn,
		     void *data);

/* A command about one node. Without @netlink, it takes a socket of its own. */
int kci_netlink_node(struct kci_netlink *netlink, uint8_t command, unsigned int number,
		     kci_reply_fn *fn, void *data);

#define kci_for_each_attr(attr, reply, rest) nlmsg_for_each_attr(attr, reply, GENL_HDRLEN, rest)

/* An integer attribute of any width; 0 for NULL. */
uint64_t kci_attr_uint(const struct nlattr *attr);

/* A string attribute; NULL for NULL or for one without its NUL. */
const char *kci_attr_string(const struct nlattr *attr);

/* Return: the N of a node's name, or -EINVAL. */
int kci_parse_name(const char *name);

/* Return: the index of an interface, or -errno. */
int kci_parse_interface(const char *interface);

int kci_config_put(struct nl_msg *request, const struct kco_config *config);
void kci_config_take(struct kco_config *config, const struct nlattr *attr);

/* Return: the room that kci_dict_put() needs at most, or -E2BIG. */
ssize_t kci_dict_room(const struct kco_dict *dict);
int kci_dict_put(struct nl_msg *request, const struct kco_dict *dict);

#endif /* KCI_NODE_NETLINK_H */
