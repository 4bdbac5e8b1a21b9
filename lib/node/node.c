// SPDX-License-Identifier: LGPL-2.1-or-later
/* The life cycle: create, start, open, close, delete. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/genetlink.h>

#include "handle.h"

/* The attributes of node-new besides its entries. */
#define SETTINGS_ROOM (KCI_MAX_INFO + 256)
/* How long udev gets to make a new device and give it its group. */
#define UDEV_TRIES    250
#define UDEV_PAUSE_MS 20

static int open_failure(const char *name, int err)
{
	bool missing = err == ENOENT || err == ENXIO || err == ENODEV;

	if (missing && !access("/sys/module", F_OK) && access("/sys/module/canopen", F_OK))
		return kci_fail(EPROTONOSUPPORT,
				"%s: the kernel module is not loaded (try modprobe canopen)", name);
	if (missing)
		return kci_fail(ENODEV, "%s: no such node (see canopenctl list)", name);
	if (err == EACCES)
		return kci_fail(err,
				"no permission for /dev/%s: it needs root or the group canopen",
				name);
	return kci_fail(err, "cannot open /dev/%s: %s", name, strerror(err));
}

struct kco_node *kci_node_absent(void)
{
	struct kco_node *node = calloc(1, sizeof(*node));

	if (!node) {
		kci_no_memory();
		return NULL;
	}
	node->fd = -1;
	node->quit_fd = -1;
	TAILQ_INIT(&node->events.listeners);
	strcpy(node->name, "no node");
	return node;
}

static struct kco_node *open_number(unsigned int number, int mode)
{
	char path[sizeof("/dev/") + KCI_NAME_SIZE];
	struct kco_node *node = kci_node_absent();
	int err;

	if (!node)
		return NULL;
	node->number = number;
	snprintf(node->name, sizeof(node->name), "canopen%u", number);
	snprintf(path, sizeof(path), "/dev/%s", node->name);
	node->fd = open(path, mode | O_NONBLOCK | O_CLOEXEC);
	if (node->fd >= 0)
		return node;
	err = open_failure(node->name, errno);
	free(node);
	errno = -err;
	return NULL;
}

struct kco_node *kco_node_open(const char *name, enum kco_mode mode)
{
	int number = kci_parse_name(name);

	if (number < 0)
		return NULL;
	if (mode != KCO_OBSERVER && mode != KCO_WRITER)
		return kci_fail_null(EINVAL, "%d is not a mode to open a node in", mode);
	return open_number(number, mode == KCO_WRITER ? O_RDWR : O_RDONLY);
}

static struct kco_node *open_new(unsigned int number)
{
	struct kco_node *node = open_number(number, O_RDWR);

	for (int i = 0; !node && (errno == EACCES || errno == ENODEV) && i < UDEV_TRIES; i++) {
		poll(NULL, 0, UDEV_PAUSE_MS);
		node = open_number(number, O_RDWR);
	}
	if (!node && errno == ENODEV)
		kci_fail(ENODEV, "/dev/canopen%u did not appear (is /dev a devtmpfs?)", number);
	return node;
}

static struct nl_msg *build_request(struct kci_netlink *netlink, int ifindex, unsigned int node_id,
				    const struct kco_dict *dict, const struct kco_config *config)
{
	ssize_t room = kci_dict_room(dict);
	char *info = room < 0 ? NULL : kci_dict_info_format(dict);
	struct nl_msg *request;

	if (!info)
		return NULL;
	request = kci_netlink_request(netlink, CANOPEN_CMD_NODE_NEW, 0, SETTINGS_ROOM + room);
	if (request &&
	    (nla_put_u32(request, CANOPEN_A_NODE_IFINDEX, ifindex) ||
	     nla_put_u8(request, CANOPEN_A_NODE_NODE_ID, node_id) ||
	     (*info && nla_put_string(request, CANOPEN_A_NODE_INFO, info)) ||
	     (config && kci_config_put(request, config)) || kci_dict_put(request, dict))) {
		nlmsg_free(request);
		request = kci_fail_null(EMSGSIZE, "the dictionary does not fit its message");
	}
	free(info);
	return request;
}

static int take_number(struct nlmsghdr *reply, void *number)
{
	*(int *)number =
		(int)kci_attr_uint(nlmsg_find_attr(reply, GENL_HDRLEN, CANOPEN_A_NODE_NUMBER));
	return 0;
}

/* Return: the new node's number, or -errno. */
static int build(struct kci_netlink *netlink, int ifindex, unsigned int node_id,
		 const struct kco_dict *dict, const struct kco_config *config)
{
	struct kco_dict *whole = kco_dict_copy(dict);
	struct nl_msg *request = NULL;
	int number = -EPROTO;
	int err;

	if (whole && kco_dict_complete(whole) >= 0)
		request = build_request(netlink, ifindex, node_id, whole, config);
	err = request ? 0 : -errno;
	kco_dict_free(whole);
	if (request)
		err = kci_netlink_call(netlink, request, take_number, &number);
	return err ? err : number;
}

struct kco_node *kco_node_create(const char *interface, unsigned int node_id,
				 const struct kco_dict *dict, const struct kco_config *config)
{
	struct kci_netlink *netlink;
	struct kco_node *node;
	int ifindex, number, err;

	if (!node_id || (node_id > CO_MAX_ID && node_id != CANOPEN_ID_UNCONFIGURED))
		return kci_fail_null(EINVAL, "node-ID %u is not 1 to 127, or 255 for unconfigured",
				     node_id);
	/* So that a dictionary which failed to load needs no check of its own. */
	if (!dict)
		return kci_fail_null(EINVAL, "no dictionary: %s", kco_error());
	netlink = kci_netlink_open();
	if (!netlink)
		return NULL;

	ifindex = kci_parse_interface(interface);
	number = ifindex < 0 ? ifindex : build(netlink, ifindex, node_id, dict, config);
	node = number < 0 ? NULL : open_new(number);
	if (node) {
		node->builder = netlink;
		return node;
	}
	err = number < 0 ? number : -errno;
	kci_netlink_close(netlink);
	return kci_fail_null(err, "cannot create node %u on %s: %s", node_id, interface,
			     kco_error());
}

static void drop_builder(struct kco_node *node)
{
	kci_netlink_close(node->builder);
	node->builder = NULL;
}

int kco_node_start(struct kco_node *node)
{
	struct canopen_status status;
	int err = kci_ioctl(node, CANOPEN_IOC_STATUS, &status);

	/* A deleted node's number may be another's by now. */
	if (err)
		return kci_node_fail(node, err, "cannot start");
	if (status.flags & CANOPEN_STATUS_STARTED)
		return kci_fail(EALREADY, "%s is already started", node->name);

	/* Short of memory, the kernel can act and then lose its acknowledgement. */
	err = kci_netlink_node(node->builder, CANOPEN_CMD_NODE_START, node->number, NULL, NULL);
	if (err && (kci_ioctl(node, CANOPEN_IOC_STATUS, &status) ||
		    !(status.flags & CANOPEN_STATUS_STARTED)))
		return kci_fail(err, "cannot start %s: %s", node->name, kco_error());
	drop_builder(node);
	return 0;
}

static int delete_number(struct kci_netlink *netlink, unsigned int number)
{
	int err = kci_netlink_node(netlink, CANOPEN_CMD_NODE_DEL, number, NULL, NULL);

	return err ? kci_fail(err, "cannot delete canopen%u: %s", number, kco_error()) : 0;
}

int kco_node_delete(struct kco_node *node)
{
	struct canopen_status status;
	int err = kci_ioctl(node, CANOPEN_IOC_STATUS, &status);

	if (err)
		return kci_node_fail(node, err, "cannot delete");
	err = delete_number(node->builder, node->number);
	if (err && kci_ioctl(node, CANOPEN_IOC_STATUS, &status) != -ENODEV) {
		errno = -err;
		return err;
	}
	drop_builder(node);
	return 0;
}

int kco_delete(const char *name)
{
	int number = kci_parse_name(name);

	return number < 0 ? number : delete_number(NULL, number);
}

void kco_node_close(struct kco_node *node)
{
	if (!node)
		return;
	kci_transfers_release(node);
	kci_requests_release(node);
	kci_owner_release(node);
	kci_listeners_release(node);
	kci_view_unmap(&node->view);
	drop_builder(node);
	if (node->quit_fd >= 0)
		close(node->quit_fd);
	if (node->fd >= 0)
		close(node->fd);
	free(node);
}

const char *kco_node_name(const struct kco_node *node)
{
	return node->name;
}

int kco_node_fd(const struct kco_node *node)
{
	return node->fd;
}

int kco_node_status(struct kco_node *node, struct canopen_status *status)
{
	int err = kci_ioctl(node, CANOPEN_IOC_STATUS, status);

	return err ? kci_node_fail(node, err, "cannot get the status") : 0;
}
