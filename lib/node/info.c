// SPDX-License-Identifier: LGPL-2.1-or-later
/* Snapshots of nodes, from netlink. */
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>

#include <linux/genetlink.h>

#include "netlink.h"

static const char *const counter_names[] = {
	[CANOPEN_COUNTER_RX_FRAMES] = "rx-frames",
	[CANOPEN_COUNTER_TX_FRAMES] = "tx-frames",
	[CANOPEN_COUNTER_TX_DEFERRED] = "tx-deferred",
	[CANOPEN_COUNTER_TX_REPLACED] = "tx-replaced",
	[CANOPEN_COUNTER_TX_EXPIRED] = "tx-expired",
	[CANOPEN_COUNTER_RPDO_DROPPED] = "rpdo-dropped",
	[CANOPEN_COUNTER_SDO_ABORTS] = "sdo-aborts",
	[CANOPEN_COUNTER_EMCY_DROPPED] = "emcy-dropped",
	[CANOPEN_COUNTER_EVENTS_DROPPED] = "events-dropped",
	[CANOPEN_COUNTER_TIMER_RUNS] = "timer-runs",
	[CANOPEN_COUNTER_REPLY_MAX_NS] = "reply-max-ns",
	[CANOPEN_COUNTER_TIMER_LATE_MAX_NS] = "timer-late-max-ns",
	[CANOPEN_COUNTER_TX_WAIT_MAX_NS] = "tx-wait-max-ns",
	[CANOPEN_COUNTER_MEMORY] = "memory",
	[CANOPEN_COUNTER_TX_LOST] = "tx-lost",
	[CANOPEN_COUNTER_PERIODS_SKIPPED] = "periods-skipped",
};

struct kco_info {
	char name[KCI_NAME_SIZE];
	char interface[IF_NAMESIZE];
	struct canopen_status status;
	struct kco_config config;
	uint64_t counters[ARRAY_SIZE(counter_names)];
	struct kco_active_error *errors;
	struct kco_consumer *consumers;
	unsigned int error_count;
	unsigned int consumer_count;
	unsigned int entries;
};

struct list {
	struct kco_info **nodes;
	size_t count;
};

static struct nlattr *member(const struct nlattr *nest, int type)
{
	return nla_find(nla_data(nest), nla_len(nest), type);
}

static uint64_t field(const struct nlattr *nest, int type)
{
	return kci_attr_uint(member(nest, type));
}

static int take_error(struct kco_info *info, const struct nlattr *nest)
{
	struct kco_active_error *error;

	error = reallocarray(info->errors, info->error_count + 1, sizeof(*error));
	if (!error)
		return kci_no_memory();
	info->errors = error;
	error += info->error_count++;
	*error = (struct kco_active_error){
		.cause = field(nest, CANOPEN_A_ERROR_CAUSE),
		.code = field(nest, CANOPEN_A_ERROR_CODE),
		.error_register = field(nest, CANOPEN_A_ERROR_REGISTER),
	};
	nla_memcpy(error->info, member(nest, CANOPEN_A_ERROR_INFO), sizeof(error->info));
	return 0;
}

static int take_consumer(struct kco_info *info, const struct nlattr *nest)
{
	struct kco_consumer *consumers;

	consumers = reallocarray(info->consumers, info->consumer_count + 1, sizeof(*consumers));
	if (!consumers)
		return kci_no_memory();
	info->consumers = consumers;
	consumers[info->consumer_count++] = (struct kco_consumer){
		.timeout_ms = field(nest, CANOPEN_A_CONSUMER_TIMEOUT_MS),
		.sub = field(nest, CANOPEN_A_CONSUMER_SUB),
		.node_id = field(nest, CANOPEN_A_CONSUMER_NODE_ID),
		.heard = !!member(nest, CANOPEN_A_CONSUMER_STATE),
		.state = field(nest, CANOPEN_A_CONSUMER_STATE),
		.lost = !!member(nest, CANOPEN_A_CONSUMER_LOST),
	};
	return 0;
}

static int take_attr(struct kco_info *info, const struct nlattr *attr)
{
	uint64_t id;

	switch (nla_type(attr)) {
	case CANOPEN_A_NODE_ERROR:
		return take_error(info, attr);
	case CANOPEN_A_NODE_CONSUMER:
		return take_consumer(info, attr);
	case CANOPEN_A_NODE_COUNTER:
		id = field(attr, CANOPEN_A_COUNTER_ID);
		if (id < ARRAY_SIZE(info->counters))
			info->counters[id] = field(attr, CANOPEN_A_COUNTER_VALUE);
		return 0;
	default:
		kci_config_take(&info->config, attr);
		return 0;
	}
}

static uint64_t top_field(struct nlmsghdr *reply, int type)
{
	return kci_attr_uint(nlmsg_find_attr(reply, GENL_HDRLEN, type));
}

static int take_node(struct nlmsghdr *reply, void *data)
{
	struct kco_info *info = data;
	struct nlattr *attr;
	int rest;

	info->status = (struct canopen_status){
		.number = top_field(reply, CANOPEN_A_NODE_NUMBER),
		.ifindex = top_field(reply, CANOPEN_A_NODE_IFINDEX),
		.flags = top_field(reply, CANOPEN_A_NODE_STATUS),
		.state = top_field(reply, CANOPEN_A_NODE_STATE),
		.node_id = top_field(reply, CANOPEN_A_NODE_NODE_ID),
		.pending_id = top_field(reply, CANOPEN_A_NODE_PENDING_ID),
		.error_register = top_field(reply, CANOPEN_A_NODE_ERROR_REGISTER),
	};
	info->entries = top_field(reply, CANOPEN_A_NODE_ENTRIES);
	snprintf(info->name, sizeof(info->name), "canopen%u", info->status.number);
	if (!if_indextoname(info->status.ifindex, info->interface))
		snprintf(info->interface, sizeof(info->interface), "if%u", info->status.ifindex);

	kci_for_each_attr(attr, reply, rest) {
		int err = take_attr(info, attr);

		if (err)
			return err;
	}
	return 0;
}

struct kco_info *kco_describe(const char *name)
{
	int number = kci_parse_name(name);
	struct kco_info *info;
	int err;

	if (number < 0)
		return NULL;
	info = calloc(1, sizeof(*info));
	err = info ? kci_netlink_node(NULL, CANOPEN_CMD_NODE_GET, number, take_node, info) :
		     kci_no_memory();
	if (!err)
		return info;
	kco_info_free(info);
	return kci_fail_null(err, "canopen%d: %s", number, kco_error());
}

void kco_info_free(struct kco_info *info)
{
	if (!info)
		return;
	free(info->errors);
	free(info->consumers);
	free(info);
}

static int take_listed(struct nlmsghdr *reply, void *data)
{
	struct list *list = data;
	struct kco_info **nodes, *info;

	nodes = reallocarray(list->nodes, list->count + 2, sizeof(struct kco_info *));
	if (!nodes)
		return kci_no_memory();
	list->nodes = nodes;
	info = calloc(1, sizeof(*info));
	if (!info)
		return kci_no_memory();
	nodes[list->count++] = info;
	nodes[list->count] = NULL;
	return take_node(reply, info);
}

struct kco_info **kco_list(void)
{
	struct kci_netlink *netlink = kci_netlink_open();
	struct nl_msg *request;
	struct list list = {};
	int err;

	if (!netlink)
		return NULL;
	list.nodes = calloc(1, sizeof(struct kco_info *));
	request = list.nodes ? kci_netlink_request(netlink, CANOPEN_CMD_NODE_GET, NLM_F_DUMP, 0) :
			       NULL;
	err = request ? kci_netlink_call(netlink, request, take_listed, &list) : kci_no_memory();
	kci_netlink_close(netlink);
	if (!err)
		return list.nodes;
	kco_list_free(list.nodes);
	return kci_fail_null(err, "cannot list the nodes: %s", kco_error());
}

void kco_list_free(struct kco_info **list)
{
	for (struct kco_info **info = list; info && *info; info++)
		kco_info_free(*info);
	free(list);
}

struct kco_info *kco_find(const char *interface, unsigned int node_id)
{
	int ifindex = kci_parse_interface(interface);
	struct kco_info **list, **at, *info;
	int err;

	list = ifindex < 0 ? NULL : kco_list();
	if (!list)
		return NULL;
	for (at = list; *at; at++)
		if ((*at)->status.ifindex == (uint32_t)ifindex && (*at)->status.node_id == node_id)
			break;
	info = *at ? kco_describe((*at)->name) :
		     kci_fail_null(ENODEV, "there is no node %u on %s", node_id, interface);
	err = errno;
	kco_list_free(list);
	errno = err;
	return info;
}

const char *kco_info_name(const struct kco_info *info)
{
	return info->name;
}

const char *kco_info_interface(const struct kco_info *info)
{
	return info->interface;
}

const struct canopen_status *kco_info_status(const struct kco_info *info)
{
	return &info->status;
}

const struct kco_config *kco_info_config(const struct kco_info *info)
{
	return &info->config;
}

unsigned int kco_info_entries(const struct kco_info *info)
{
	return info->entries;
}

const struct kco_active_error *kco_info_error(const struct kco_info *info, unsigned int n)
{
	return n < info->error_count ? &info->errors[n] : NULL;
}

const struct kco_consumer *kco_info_consumer(const struct kco_info *info, unsigned int n)
{
	return n < info->consumer_count ? &info->consumers[n] : NULL;
}

uint64_t kco_info_counter(const struct kco_info *info, enum canopen_counter counter)
{
	return (size_t)counter < ARRAY_SIZE(info->counters) ? info->counters[counter] : 0;
}

const char *kco_counter_name(enum canopen_counter counter)
{
	return (size_t)counter < ARRAY_SIZE(counter_names) ? counter_names[counter] : NULL;
}
