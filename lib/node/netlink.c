// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * One request and its replies. libnl folds errno values together and drops both
 * the extended acknowledgement and a dump's final status, so those are read here.
 */
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <netlink/genl/genl.h>

#include "netlink.h"

/* Fits any socket's send buffer. */
#define SMALL_REQUEST 2048

struct kci_netlink {
	struct nl_sock *socket;
	int family;
};

struct call {
	struct nlmsghdr *request;
	kci_reply_fn *fn;
	void *data;
	int result;
	bool done;
};

uint64_t kci_attr_uint(const struct nlattr *attr)
{
	switch (attr ? nla_len(attr) : 0) {
	case sizeof(uint8_t):
		return nla_get_u8(attr);
	case sizeof(uint16_t):
		return nla_get_u16(attr);
	case sizeof(uint32_t):
		return nla_get_u32(attr);
	case sizeof(uint64_t):
		return nla_get_u64(attr);
	default:
		return 0;
	}
}

const char *kci_attr_string(const struct nlattr *attr)
{
	return attr && memchr(nla_data(attr), 0, nla_len(attr)) ? nla_data(attr) : NULL;
}

/* "can0:5": no interface's name has a colon. */
static int find_by_address(const char *name, const char *colon)
{
	char interface[IF_NAMESIZE + 1];
	struct kco_info *info;
	uint8_t id;
	int number;

	if (kco_value_parse(CANOPEN_TYPE_U8, colon + 1, &id, sizeof(id)) < 0)
		return kci_fail(EINVAL, "\"%s\" is not an interface and a node-ID, such as can0:5",
				name);
	snprintf(interface, sizeof(interface), "%.*s", (int)(colon - name), name);
	info = kco_find(interface, id);
	if (!info)
		return -errno;
	number = strtol(kco_info_name(info) + strlen("canopen"), NULL, 10);
	kco_info_free(info);
	return number;
}

int kci_parse_name(const char *name)
{
	const char *colon = strchr(name, ':');
	const char *digits = name;
	unsigned long number;
	char *end;

	if (colon)
		return find_by_address(name, colon);
	if (!strncmp(digits, "/dev/canopen", strlen("/dev/canopen")))
		digits += strlen("/dev/");
	if (!strncmp(digits, "canopen", strlen("canopen")))
		digits += strlen("canopen");
	number = strtoul(digits, &end, 10);
	if (*digits < '0' || *digits > '9' || *end || number > INT32_MAX)
		return kci_fail(EINVAL,
				"\"%s\" is not the name of a node, such as canopen0 or can0:5",
				name);
	return (int)number;
}

int kci_parse_interface(const char *interface)
{
	unsigned int ifindex = if_nametoindex(interface);

	if (ifindex)
		return (int)ifindex;
	if (errno == ENODEV)
		return kci_fail(ENODEV, "there is no interface \"%s\" (see ip link)", interface);
	return kci_fail_errno("cannot look up the interface \"%s\"", interface);
}

static int no_privilege(void)
{
	return kci_fail(EPERM, "this needs root or CAP_NET_ADMIN, outside any user namespace");
}

/* The dictionary entry of @request that holds the byte at @offset, or NULL. */
static struct nlattr *entry_at(struct nlmsghdr *request, size_t offset)
{
	struct nlattr *attr;
	int rest;

	kci_for_each_attr(attr, request, rest) {
		size_t start = (char *)attr - (char *)request;

		if (offset >= start && offset < start + attr->nla_len)
			return nla_type(attr) == CANOPEN_A_NODE_ENTRY ? attr : NULL;
	}
	return NULL;
}

static unsigned int entry_field(struct nlattr *entry, int type)
{
	return kci_attr_uint(nla_find(nla_data(entry), nla_len(entry), type));
}

/* The extended acknowledgement follows @header bytes of @reply's payload. */
static int refusal(struct call *call, int err, struct nlmsghdr *reply, int header)
{
	struct nlattr *entry = NULL;
	const char *text = NULL;

	if (reply->nlmsg_flags & NLM_F_ACK_TLVS) {
		struct nlattr *offset = nlmsg_find_attr(reply, header, NLMSGERR_ATTR_OFFS);

		text = kci_attr_string(nlmsg_find_attr(reply, header, NLMSGERR_ATTR_MSG));
		entry = entry_at(call->request, kci_attr_uint(offset));
	}
	if (!text && err == -EPERM)
		return no_privilege();
	if (!text)
		text = strerror(-err);
	if (!entry)
		return kci_fail(err, "%s", text);
	return kci_fail(err, "entry %04X:%02X: %s", entry_field(entry, CANOPEN_A_ENTRY_INDEX),
			entry_field(entry, CANOPEN_A_ENTRY_SUB), text);
}

static int take_reply(struct nl_msg *message, void *data)
{
	struct nlmsghdr *reply = nlmsg_hdr(message);
	struct call *call = data;
	int err = 0;

	if (reply->nlmsg_seq != call->request->nlmsg_seq)
		return NL_SKIP;
	if (reply->nlmsg_type >= NLMSG_MIN_TYPE) {
		if (call->fn && !call->result)
			call->result = call->fn(reply, call->data);
		return NL_SKIP;
	}

	call->done = true;
	if (nlmsg_datalen(reply) >= (int)sizeof(err))
		memcpy(&err, nlmsg_data(reply), sizeof(err));
	if (err < 0 && !call->result)
		call->result = refusal(call, err, reply,
				       reply->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) :
									  sizeof(err));
	return NL_STOP;
}

/* @err is libnl's; the system call behind it has left its own in errno. */
static int socket_failure(int err)
{
	if (err == -NLE_NOMEM)
		return kci_no_memory();
	return kci_fail(errno ? errno : EIO, "netlink: %s",
			errno ? strerror(errno) : nl_geterror(err));
}

static int transmit(struct kci_netlink *netlink, struct nl_msg *request)
{
	int size = (int)nlmsg_hdr(request)->nlmsg_len;
	int fd = nl_socket_get_fd(netlink->socket);
	int err;

	/* This takes the same privilege as the one request that can be large. */
	if (size > SMALL_REQUEST && setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof(size)))
		return errno == EPERM ? no_privilege() : kci_fail_errno("netlink");
	errno = 0;
	err = nl_send_auto(netlink->socket, request);
	return err < 0 ? socket_failure(err) : 0;
}

int kci_netlink_call(struct kci_netlink *netlink, struct nl_msg *request, kci_reply_fn *fn,
		     void *data)
{
	struct call call = { .request = nlmsg_hdr(request), .fn = fn, .data = data };
	int err = transmit(netlink, request);

	nl_socket_modify_cb(netlink->socket, NL_CB_MSG_IN, NL_CB_CUSTOM, take_reply, &call);
	while (!err && !call.done) {
		errno = 0;
		err = nl_recvmsgs_default(netlink->socket);
		err = err < 0 ? socket_failure(err) : 0;
	}
	nlmsg_free(request);
	return err ? err : call.result;
}

struct nl_msg *kci_netlink_request(struct kci_netlink *netlink, uint8_t command, int flags,
				   size_t size)
{
	struct nl_msg *request = nlmsg_alloc_size(NLMSG_HDRLEN + GENL_HDRLEN + size);

	if (request && genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, netlink->family, 0, flags,
				   command, CANOPEN_FAMILY_VERSION))
		return request;
	nlmsg_free(request);
	kci_no_memory();
	return NULL;
}

static int take_family(struct nlmsghdr *reply, void *data)
{
	struct kci_netlink *netlink = data;

	netlink->family =
		(int)kci_attr_uint(nlmsg_find_attr(reply, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID));
	return 0;
}

/* The kernel loads the module for this request, if it is installed. */
static int resolve_family(struct kci_netlink *netlink)
{
	struct nl_msg *request;
	int err;

	netlink->family = GENL_ID_CTRL;
	request = kci_netlink_request(netlink, CTRL_CMD_GETFAMILY, 0, SMALL_REQUEST);
	if (!request)
		return -ENOMEM;
	nla_put_string(request, CTRL_ATTR_FAMILY_NAME, CANOPEN_FAMILY_NAME);
	err = kci_netlink_call(netlink, request, take_family, netlink);
	if (err == -ENOENT)
		return kci_fail(EPROTONOSUPPORT,
				"the kernel module is not loaded (try modprobe canopen)");
	return err;
}

static int connect_socket(struct kci_netlink *netlink)
{
	const int on = 1;
	int err, fd;

	netlink->socket = nl_socket_alloc();
	if (!netlink->socket)
		return kci_no_memory();
	errno = 0;
	err = genl_connect(netlink->socket);
	if (err)
		return socket_failure(err);

	/* Reasons in words, and no copy of the dictionary with them. */
	fd = nl_socket_get_fd(netlink->socket);
	if (setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)))
		return kci_fail_errno("netlink");
	nl_socket_enable_msg_peek(netlink->socket);
	return resolve_family(netlink);
}

struct kci_netlink *kci_netlink_open(void)
{
	struct kci_netlink *netlink = calloc(1, sizeof(*netlink));
	int err = netlink ? connect_socket(netlink) : kci_no_memory();

	if (!err)
		return netlink;
	kci_netlink_close(netlink);
	errno = -err;
	return NULL;
}

void kci_netlink_close(struct kci_netlink *netlink)
{
	if (!netlink)
		return;
	nl_socket_free(netlink->socket);
	free(netlink);
}

int kci_netlink_node(struct kci_netlink *netlink, uint8_t command, unsigned int number,
		     kci_reply_fn *fn, void *data)
{
	int flags = command == CANOPEN_CMD_ENTRY_GET ? NLM_F_DUMP : 0;
	struct kci_netlink *own = NULL;
	struct nl_msg *request;
	int err = -ENOMEM;

	if (!netlink) {
		own = kci_netlink_open();
		if (!own)
			return -errno;
		netlink = own;
	}
	request = kci_netlink_request(netlink, command, flags, SMALL_REQUEST);
	if (request) {
		nla_put_u32(request, CANOPEN_A_NODE_NUMBER, number);
		err = kci_netlink_call(netlink, request, fn, data);
	}
	kci_netlink_close(own);
	return err;
}
