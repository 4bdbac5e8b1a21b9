// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Asking about CAN interfaces through libnl-route. Its link objects know nothing of termination,
 * so the kernel's description is read from the attributes themselves.
 */

#include <net/if_arp.h>
#include <string.h>

#include <linux/if_link.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <netlink/route/link.h>
#include <netlink/route/rtnl.h>

#include "internal.h"
#include "device/link.h"

/* Interfaces that come and go make the kernel give up a list. */
#define LIST_ATTEMPTS 3

struct hearer {
	kci_link_fn *fn;
	void *data;
};

static struct nlattr *find_nested(struct nlattr *nest, int type, size_t size)
{
	struct nlattr *found = nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;

	return found && (size_t)nla_len(found) >= size ? found : NULL;
}

/* Return: false, leaving @value alone, if there is no such attribute. */
static bool get_nested(struct nlattr *nest, int type, void *value, size_t size)
{
	struct nlattr *found = find_nested(nest, type, size);

	if (found)
		memcpy(value, nla_data(found), size);
	return found;
}

static void parse_controller(struct nlattr *data, struct kci_link *link)
{
	uint32_t state = CAN_STATE_STOPPED;
	struct can_berr_counter errors;
	struct can_ctrlmode modes = {};

	link->controller = true;
	link->adjustable = find_nested(data, IFLA_CAN_BITTIMING_CONST, 0) ||
			   find_nested(data, IFLA_CAN_BITRATE_CONST, 0);
	get_nested(data, IFLA_CAN_BITTIMING, &link->timing, sizeof(link->timing));
	get_nested(data, IFLA_CAN_DATA_BITTIMING, &link->data_timing, sizeof(link->data_timing));
	get_nested(data, IFLA_CAN_CLOCK, &link->clock, sizeof(link->clock));
	get_nested(data, IFLA_CAN_RESTART_MS, &link->restart_ms, sizeof(link->restart_ms));
	get_nested(data, IFLA_CAN_CTRLMODE, &modes, sizeof(modes));
	get_nested(data, IFLA_CAN_STATE, &state, sizeof(state));
	link->bitrate = link->timing.bitrate;
	link->modes = modes.flags;
	link->bus_off = state == CAN_STATE_BUS_OFF;
	if (get_nested(data, IFLA_CAN_BERR_COUNTER, &errors, sizeof(errors))) {
		link->rx_errors = errors.rxerr;
		link->tx_errors = errors.txerr;
	}
	if (get_nested(data, IFLA_CAN_TERMINATION, &link->ohms, sizeof(link->ohms)))
		link->terminated = link->ohms != CAN_TERMINATION_DISABLED;
}

static bool parse_link(struct nlmsghdr *header, struct kci_link *link)
{
	const struct ifinfomsg *about = nlmsg_data(header);
	struct nlattr *name, *queue, *info, *kind;

	/* Bridges tell of their ports in another family. */
	if (!nlmsg_valid_hdr(header, sizeof(*about)) || about->ifi_family != AF_UNSPEC)
		return false;
	*link = (struct kci_link){
		.ifindex = about->ifi_index,
		.is_can = about->ifi_type == ARPHRD_CAN,
		.up = about->ifi_flags & IFF_UP,
		.rx_errors = KCI_LINK_UNKNOWN,
		.tx_errors = KCI_LINK_UNKNOWN,
		.terminated = KCI_LINK_UNKNOWN,
	};
	name = nlmsg_find_attr(header, sizeof(*about), IFLA_IFNAME);
	if (name)
		nla_strlcpy(link->name, name, sizeof(link->name));
	queue = nlmsg_find_attr(header, sizeof(*about), IFLA_TXQLEN);
	if (queue)
		nla_memcpy(&link->queue_length, queue, sizeof(link->queue_length));
	info = nlmsg_find_attr(header, sizeof(*about), IFLA_LINKINFO);
	kind = find_nested(info, IFLA_INFO_KIND, 1);
	if (!kind)
		return true;

	link->virtual = !nla_strcmp(kind, "vcan") || !nla_strcmp(kind, "vxcan");
	if (link->virtual)
		link->rx_errors = link->tx_errors = link->terminated = 0;
	else if (!nla_strcmp(kind, "can"))
		parse_controller(find_nested(info, IFLA_INFO_DATA, 0), link);
	return true;
}

struct nl_sock *kci_link_connect(void)
{
	struct nl_sock *sock = nl_socket_alloc();
	int err = sock ? nl_connect(sock, NETLINK_ROUTE) : -NLE_NOMEM;

	if (!err)
		return sock;
	nl_socket_free(sock);
	return kci_fail_null(EIO, "cannot open an rtnetlink socket: %s", nl_geterror(err));
}

static int take_link(struct nl_msg *message, void *link)
{
	return parse_link(nlmsg_hdr(message), link) ? NL_OK : NL_SKIP;
}

/* Return: 0, or -errno, and then with a message unless it is -ENODEV. */
static int get_link(int ifindex, const char *name, struct kci_link *link)
{
	struct nl_sock *sock = kci_link_connect();
	struct nl_msg *request;
	int err;

	*link = (struct kci_link){};
	if (!sock)
		return -EIO;
	nl_socket_disable_auto_ack(sock);
	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, take_link, link);
	err = rtnl_link_build_get_request(ifindex, name, &request);
	if (!err) {
		err = nl_send_auto(sock, request);
		nlmsg_free(request);
	}
	if (err >= 0)
		err = nl_recvmsgs_default(sock);
	nl_socket_free(sock);

	if (err == -NLE_NODEV)
		return -ENODEV;
	if (err < 0)
		return kci_fail(EIO, "cannot ask about %s: %s", name ?: "the interface",
				nl_geterror(err));
	return 0;
}

int kci_link_get(const char *name, struct kci_link *link)
{
	int err = get_link(0, name, link);

	return err == -ENODEV ? kci_fail(err, "there is no interface %s: see 'ip link'", name) :
				err;
}

int kci_link_get_index(int ifindex, struct kci_link *link)
{
	int err = ifindex ? get_link(ifindex, NULL, link) : -ENODEV;

	return err == -ENODEV ? kci_fail(err, "the interface is gone") : err;
}

static int tell_link(struct nl_msg *message, void *arg)
{
	struct nlmsghdr *header = nlmsg_hdr(message);
	const struct hearer *hearer = arg;
	struct kci_link link;

	if ((header->nlmsg_type == RTM_NEWLINK || header->nlmsg_type == RTM_DELLINK) &&
	    parse_link(header, &link) && link.is_can)
		hearer->fn(&link, header->nlmsg_type == RTM_DELLINK, hearer->data);
	return NL_OK;
}

int kci_link_each(kci_link_fn *fn, void *data)
{
	struct nl_sock *sock = kci_link_connect();
	struct hearer hearer = { fn, data };
	int err, attempts = LIST_ATTEMPTS;

	if (!sock)
		return -EIO;
	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, tell_link, &hearer);
	do {
		err = nl_rtgen_request(sock, RTM_GETLINK, AF_UNSPEC, NLM_F_DUMP);
		if (err >= 0)
			err = nl_recvmsgs_default(sock);
	} while (err == -NLE_DUMP_INTR && --attempts);
	nl_socket_free(sock);
	return err < 0 ? kci_fail(EIO, "cannot list the interfaces: %s", nl_geterror(err)) : 0;
}

struct nl_sock *kci_link_subscribe(void)
{
	struct nl_sock *sock = kci_link_connect();
	int err;

	if (!sock)
		return NULL;
	nl_socket_disable_seq_check(sock);
	err = nl_socket_set_nonblocking(sock);
	if (!err)
		err = nl_socket_add_membership(sock, RTNLGRP_LINK);
	if (!err)
		return sock;
	nl_socket_free(sock);
	return kci_fail_null(EIO, "cannot follow the interfaces: %s", nl_geterror(err));
}

bool kci_link_read_news(struct nl_sock *sock, kci_link_fn *fn, void *data)
{
	struct hearer hearer = { fn, data };
	bool complete = true;
	int err;

	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, tell_link, &hearer);
	/* An overrun is reported first, and the messages from before it are still to be read. */
	do {
		err = nl_recvmsgs_default(sock);
		if (err == -NLE_NOMEM && complete) {
			complete = false;
			err = 0;
		}
	} while (!err);
	return complete && err == -NLE_AGAIN;
}
