// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A CAN interface through libnl-route. Its link objects know nothing of termination, so the
 * kernel's description is read from the attributes themselves.
 */

#include <net/if.h>
#include <string.h>

#include <linux/can/netlink.h>
#include <linux/if_link.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>
#include <netlink/route/link.h>
#include <netlink/route/link/can.h>

#include "internal.h"
#include "device/link.h"

/* Another program that switches at the same moment may bring the link up under us. */
#define ATTEMPTS 3

static struct nlattr *find_nested(struct nlattr *nest, int type, size_t size)
{
	struct nlattr *found = nest ? nla_find(nla_data(nest), nla_len(nest), type) : NULL;

	return found && (size_t)nla_len(found) >= size ? found : NULL;
}

static void parse_controller(struct nlattr *data, struct kci_link *link)
{
	struct nlattr *timing, *counters, *termination;

	timing = find_nested(data, IFLA_CAN_BITTIMING, sizeof(struct can_bittiming));
	counters = find_nested(data, IFLA_CAN_BERR_COUNTER, sizeof(struct can_berr_counter));
	termination = find_nested(data, IFLA_CAN_TERMINATION, sizeof(uint16_t));

	link->adjustable = find_nested(data, IFLA_CAN_BITTIMING_CONST, 0) ||
			   find_nested(data, IFLA_CAN_BITRATE_CONST, 0);
	if (timing)
		link->bitrate = ((const struct can_bittiming *)nla_data(timing))->bitrate;
	if (counters) {
		const struct can_berr_counter *errors = nla_data(counters);

		link->rx_errors = errors->rxerr;
		link->tx_errors = errors->txerr;
	}
	if (termination)
		link->terminated = nla_get_u16(termination) != CAN_TERMINATION_DISABLED;
}

static int parse_link(struct nl_msg *message, void *arg)
{
	struct nlmsghdr *header = nlmsg_hdr(message);
	const struct ifinfomsg *about = nlmsg_data(header);
	struct kci_link *link = arg;
	struct nlattr *info, *kind;

	if (!nlmsg_valid_hdr(header, sizeof(*about)))
		return NL_SKIP;
	link->ifindex = about->ifi_index;
	link->up = about->ifi_flags & IFF_UP;
	info = nlmsg_find_attr(header, sizeof(*about), IFLA_LINKINFO);
	kind = find_nested(info, IFLA_INFO_KIND, 1);
	if (!kind)
		return NL_OK;

	link->virtual = !nla_strcmp(kind, "vcan") || !nla_strcmp(kind, "vxcan");
	if (link->virtual)
		link->rx_errors = link->tx_errors = link->terminated = 0;
	else if (!nla_strcmp(kind, "can"))
		parse_controller(find_nested(info, IFLA_INFO_DATA, 0), link);
	return NL_OK;
}

static struct nl_sock *connect_route(void)
{
	struct nl_sock *sock = nl_socket_alloc();
	int err = sock ? nl_connect(sock, NETLINK_ROUTE) : -NLE_NOMEM;

	if (!err)
		return sock;
	nl_socket_free(sock);
	return kci_fail_null(EIO, "cannot open an rtnetlink socket: %s", nl_geterror(err));
}

int kci_link_get(const char *name, struct kci_link *link)
{
	struct nl_sock *sock = connect_route();
	struct nl_msg *request;
	int err;

	*link = (struct kci_link){
		.rx_errors = KCI_LINK_UNKNOWN,
		.tx_errors = KCI_LINK_UNKNOWN,
		.terminated = KCI_LINK_UNKNOWN,
	};
	if (!sock)
		return -EIO;
	nl_socket_disable_auto_ack(sock);
	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, parse_link, link);
	err = rtnl_link_build_get_request(0, name, &request);
	if (!err) {
		err = nl_send_auto(sock, request);
		nlmsg_free(request);
	}
	if (err >= 0)
		err = nl_recvmsgs_default(sock);
	nl_socket_free(sock);

	if (err == -NLE_NODEV)
		return kci_fail(ENODEV, "there is no interface %s: see 'ip link'", name);
	if (err < 0)
		return kci_fail(EIO, "cannot ask about %s: %s", name, nl_geterror(err));
	return 0;
}

/* Bring the link up or down, or with a @bitrate set that. Return: 0 or a libnl error. */
static int change(struct nl_sock *sock, int ifindex, bool up, uint32_t bitrate)
{
	struct rtnl_link *link = rtnl_link_alloc(), *changes = rtnl_link_alloc();
	int err = link && changes ? 0 : -NLE_NOMEM;

	if (!err && bitrate)
		err = rtnl_link_set_type(changes, "can") ?:
			      rtnl_link_can_set_bitrate(changes, bitrate);
	else if (!err && up)
		rtnl_link_set_flags(changes, IFF_UP);
	else if (!err)
		rtnl_link_unset_flags(changes, IFF_UP);
	if (!err) {
		rtnl_link_set_ifindex(link, ifindex);
		err = rtnl_link_change(sock, link, changes, 0);
	}
	rtnl_link_put(changes);
	rtnl_link_put(link);
	return err;
}

int kci_link_set_bitrate(const char *name, uint32_t bitrate)
{
	int err, attempts = ATTEMPTS;
	struct nl_sock *sock;
	struct kci_link link;

	err = kci_link_get(name, &link);
	if (err)
		return err;
	sock = connect_route();
	if (!sock)
		return -EIO;

	if (link.bitrate != bitrate) {
		do {
			err = change(sock, link.ifindex, false, 0) ?:
				      change(sock, link.ifindex, false, bitrate);
		} while (err == -NLE_BUSY && --attempts);
	}
	if (!err)
		err = change(sock, link.ifindex, true, 0);
	else if (link.up)
		change(sock, link.ifindex, true, 0);
	nl_socket_free(sock);

	if (err == -NLE_PERM)
		return kci_fail(EPERM, "setting the bit rate of %s needs CAP_NET_ADMIN", name);
	if (err)
		return kci_fail(EIO, "cannot run %s at %u bit/s: %s", name, bitrate,
				nl_geterror(err));
	return 0;
}
