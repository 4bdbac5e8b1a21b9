// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <netlink/route/link.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "node_fixture.h"

#define LONG_TIMEOUT_MS 600000

static bool failed(const char *what)
{
	return complain("%s: %s", what, kco_error());
}

struct kco_entry *fixture_add(struct kco_dict *dict, uint16_t index, uint8_t sub, unsigned int type,
			      const char *value)
{
	struct kco_entry *entry = kco_dict_add(dict, index, sub, type, CANOPEN_ACCESS_RW, NULL);

	if (!entry || (value && kco_entry_set_text(entry, KCO_DEFAULT, value))) {
		failed("fixture_add");
		abort();
	}
	return entry;
}

struct kco_dict *fixture_dict(void)
{
	struct kco_dict *dict = kco_eds_load("selftests/data/reference.eds", 0, NULL, NULL);
	struct kco_entry *entry;

	if (!dict)
		return NULL;
	fixture_add(dict, 0x1012, 0, CANOPEN_TYPE_U32, "0x100");
	fixture_add(dict, 0x1028, 0, CANOPEN_TYPE_U8, "6");
	fixture_add(dict, 0x1028, 6, CANOPEN_TYPE_U32, "0x86");
	fixture_add(dict, 0x1280, 0, CANOPEN_TYPE_U8, "3");
	fixture_add(dict, 0x1280, 1, CANOPEN_TYPE_U32, "0x80000000");
	fixture_add(dict, 0x1280, 2, CANOPEN_TYPE_U32, "0x80000000");
	fixture_add(dict, 0x1280, 3, CANOPEN_TYPE_U8, "6");
	entry = fixture_add(dict, REF_BOUNDED, 0, CANOPEN_TYPE_I16, "0");
	kco_entry_set_text(entry, KCO_LOW, "-10");
	kco_entry_set_text(entry, KCO_HIGH, "10");
	kco_entry_set_capacity(fixture_add(dict, REF_IMAGE, 0, CANOPEN_TYPE_DOMAIN, NULL),
			       REF_IMAGE_SIZE);
	for (int type = CANOPEN_TYPE_BOOLEAN; type <= CANOPEN_TYPE_U64; type++)
		if (kco_type_kind(type) != KCO_KIND_NONE)
			fixture_add(dict, REF_TYPED(BOOLEAN) - CANOPEN_TYPE_BOOLEAN + type, 0, type,
				    NULL);
	return dict;
}

bool fixture_prepare(struct node_fixture *fixture)
{
	*fixture = (struct node_fixture){ .dict = fixture_dict(), .config = kco_config_new() };
	if (!fixture->dict || !fixture->config)
		return failed("fixture_prepare");
	kco_config_set_sdo_timeout(fixture->config, LONG_TIMEOUT_MS);
	kco_config_set_request_timeout(fixture->config, LONG_TIMEOUT_MS);
	fixture->bus = bus_create();
	return fixture->bus;
}

struct kco_node *fixture_create(struct node_fixture *fixture, unsigned int id)
{
	return kco_node_create(bus_name(fixture->bus), id, fixture->dict, fixture->config);
}

struct kco_node *fixture_boot(struct node_fixture *fixture, unsigned int id)
{
	struct kco_node *node = fixture_create(fixture, id);

	if (!node || kco_node_start(node))
		failed("fixture_boot");
	else if (id == CANOPEN_ID_UNCONFIGURED || bus_await(fixture->bus, "%03X#00", 0x700 + id))
		return node;
	kco_node_close(node);
	return NULL;
}

bool fixture_up(struct node_fixture *fixture)
{
	if (!fixture_prepare(fixture))
		return false;
	fixture->node = fixture_boot(fixture, REF_ID);
	if (!fixture->node)
		fixture_down(fixture);
	return fixture->node;
}

void fixture_down(struct node_fixture *fixture)
{
	kco_node_close(fixture->node);
	bus_close(fixture->bus);
	kco_config_free(fixture->config);
	kco_dict_free(fixture->dict);
	*fixture = (struct node_fixture){};
}

int fixture_count(struct node_fixture *fixture)
{
	struct kco_info **list = kco_list();
	int count = 0;

	if (!list)
		return failed("fixture_count") - 1;
	for (struct kco_info **info = list; *info; info++)
		count += !strcmp(kco_info_interface(*info), bus_name(fixture->bus));
	kco_list_free(list);
	return count;
}

uint64_t fixture_counter(struct kco_node *node, enum canopen_counter counter)
{
	struct kco_info *info = kco_describe(kco_node_name(node));
	uint64_t value;

	if (!info) {
		failed("fixture_counter");
		abort();
	}
	value = kco_info_counter(info, counter);
	kco_info_free(info);
	return value;
}

struct canopen_status fixture_status(struct kco_node *node)
{
	struct canopen_status status;

	if (kco_node_status(node, &status)) {
		failed("fixture_status");
		abort();
	}
	return status;
}

int64_t fixture_get(struct kco_node *node, uint16_t index, uint8_t sub)
{
	uint64_t value;

	return kco_node_get_uint(node, index, sub, &value) ? failed("fixture_get") - 1 :
							     (int64_t)value;
}

bool fixture_said(const char *text)
{
	return strstr(kco_error(), text) || failed("the message is");
}

void fixture_record(struct kco_node *node, const struct canopen_event *event, void *data)
{
	struct event_log *log = data;

	log->events[log->count++ % EVENT_LOG_SIZE] = *event;
}

bool fixture_serve(struct kco_node *node)
{
	int count = kco_node_wait(node, bus_patience());

	if (!count)
		fprintf(stderr, "# no event came\n");
	return count < 0 ? failed("fixture_serve") : count;
}

bool fixture_await(struct kco_node *node, const unsigned int *count, unsigned int least)
{
	while (*count < least)
		if (!fixture_serve(node))
			return false;
	return true;
}

ssize_t fixture_finish(struct kco_node *client, struct kco_transfer *transfer,
		       struct kco_node *server)
{
	struct pollfd fds[] = { { kco_node_fd(client), POLLIN }, { kco_node_fd(server), POLLIN } };

	if (!transfer)
		return failed("fixture_finish") - EINVAL;
	while (kco_transfer_result(transfer) == -EINPROGRESS)
		if (poll(fds, 2, 6 * bus_patience()) <= 0 || kco_node_dispatch(server) < 0 ||
		    kco_node_dispatch(client) < 0)
			break;
	return kco_transfer_result(transfer);
}

int64_t fixture_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * INT64_C(1000) + now.tv_nsec / 1000000;
}

void fixture_pause(void)
{
	poll(NULL, 0, 2);
}

uint32_t fixture_seed(void)
{
	const char *seed = getenv("SEED");

	return seed ? strtoul(seed, NULL, 0) : 1;
}

uint32_t fixture_random(uint32_t *state)
{
	uint32_t mixed;

	*state += 0x9e3779b9;
	mixed = (*state ^ *state >> 16) * 0x85ebca6b;
	mixed = (mixed ^ mixed >> 13) * 0xc2b2ae35;
	return mixed ^ mixed >> 16;
}

void fixture_fill(void *data, size_t size, uint32_t seed)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)data)[i] = fixture_random(&seed);
}

static bool link_request(int command, const char *ifname, struct ifinfomsg link, int netns)
{
	struct nl_msg *request = nlmsg_alloc_simple(command, 0);
	struct nl_sock *socket = nl_socket_alloc();
	int err = -NLE_NOMEM;

	if (request && socket) {
		link.ifi_index = (int)if_nametoindex(ifname);
		nlmsg_append(request, &link, sizeof(link), NLMSG_ALIGNTO);
		if (netns >= 0)
			nla_put_u32(request, IFLA_NET_NS_FD, netns);
		err = nl_connect(socket, NETLINK_ROUTE);
	}
	if (err)
		nlmsg_free(request);
	else
		err = nl_send_sync(socket, request);
	nl_socket_free(socket);
	if (err)
		fprintf(stderr, "# %s: %s\n", ifname, nl_geterror(err));
	return !err;
}

bool fixture_link(const char *ifname, bool up)
{
	struct ifinfomsg link = { .ifi_flags = up ? IFF_UP : 0, .ifi_change = IFF_UP };

	return link_request(RTM_SETLINK, ifname, link, -1);
}

bool fixture_unlink(const char *ifname)
{
	return link_request(RTM_DELLINK, ifname, (struct ifinfomsg){}, -1);
}

bool fixture_move(const char *ifname, int fd)
{
	return link_request(RTM_SETLINK, ifname, (struct ifinfomsg){}, fd);
}

bool fixture_read(const char *path, char *text, size_t size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t length = fd < 0 ? -1 : read(fd, text, size - 1);

	if (length < 0)
		fprintf(stderr, "# %s: %s\n", path, strerror(errno));
	else
		text[length] = '\0';
	if (fd >= 0)
		close(fd);
	return length >= 0;
}

bool fixture_write(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool written = fd >= 0 && write(fd, text, strlen(text)) >= 0;

	if (!written)
		fprintf(stderr, "# %s: %s\n", path, strerror(errno));
	if (fd >= 0)
		close(fd);
	return written;
}

int fixture_reap(pid_t child)
{
	int status;

	if (child < 0 || waitpid(child, &status, 0) != child)
		return -1;
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
