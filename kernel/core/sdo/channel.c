// SPDX-License-Identifier: GPL-2.0-only
/*
 * SDO channels: a CAN-ID for requests and one for replies. The records from 0x1200 describe our
 * servers, and those from 0x1280 servers that our client may use. The default server is always on
 * 0x600 and 0x580 plus the node-ID, whatever 0x1200 says.
 */
#include "core/bus/bus.h"
#include "core/dict/cobid.h"
#include "core/dict/dict.h"
#include "core/memory.h"
#include "core/node.h"
#include "core/sdo/channel.h"
#include "core/sdo/sdo.h"
#include "core/sdo/server.h"

/* A transfer survives a write that leaves the channel as it was. */
static void co_channel_update(struct co_node *node, struct co_server *srv)
{
	canid_t request = CO_ID_SDO_REQUEST + node->id, reply = CO_ID_SDO_REPLY + node->id;
	bool live = co_state_talks(node->state);

	if (srv->request_id) {
		live = live && co_cob_valid(srv->request_id->value) &&
		       co_cob_valid(srv->reply_id->value);
		request = co_cob_can_id(srv->request_id->value);
		reply = co_cob_can_id(srv->reply_id->value);
	}
	if (live) {
		srv->id = reply;
		co_listen(&srv->listener, request);
	} else {
		co_unlisten(&srv->listener);
		co_server_end(srv, CANOPEN_ABORT_STATE);
	}
}

void co_channel_enter(struct co_node *node, u8 old)
{
	u32 i;

	for (i = 0; i < node->nr_servers; i++)
		co_channel_update(node, &node->servers[i]);
}

static u32 co_server_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	if (co_sub(e) == CO_SDO_SUB_PEER)
		return value > CO_MAX_ID ? CANOPEN_ABORT_VALUE : 0;
	return co_cob_check_valid(e->value, value);
}

static void co_server_apply(struct co_node *node, const struct co_entry *e, u32 old)
{
	co_channel_update(node, &node->servers[e->unit]);
}

const struct co_hook co_server_hook = { co_server_check, co_server_apply };

static u32 co_client_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	if (co_sub(e) == CO_SDO_SUB_PEER)
		return value > CO_MAX_ID ? CANOPEN_ABORT_VALUE : 0;
	return co_cob_check_sdo_client(e->value, value);
}

const struct co_hook co_client_hook = { .check = co_client_check };

/* The CAN-IDs of client channel @number, from 0. */
int co_channel_find(const struct co_node *node, u8 number, canid_t *request, canid_t *reply)
{
	const struct co_entry *to, *from;

	if (number > CO_OD_CLIENT_LAST - CO_OD_CLIENT_FIRST)
		return -ENOENT;
	to = co_param(&node->dict, CO_OD_CLIENT_FIRST + number, CO_SDO_SUB_REQUEST);
	from = co_param(&node->dict, CO_OD_CLIENT_FIRST + number, CO_SDO_SUB_REPLY);
	if (!to || !from || !co_cob_sdo_valid(to->value) || !co_cob_sdo_valid(from->value))
		return -ENOENT;
	*request = co_cob_can_id(to->value);
	*reply = co_cob_can_id(from->value);
	return 0;
}

static void co_channel_add(struct co_node *node, struct co_entry *request)
{
	struct co_entry *reply = co_param(&node->dict, co_index(request), CO_SDO_SUB_REPLY);
	u16 unit = node->nr_servers;
	struct co_server *srv = &node->servers[unit];

	if (!reply)
		return;
	srv->request_id = co_param_bind(request, CO_HOOK_SDO_SERVER, unit);
	srv->reply_id = co_param_bind(reply, CO_HOOK_SDO_SERVER, unit);
	co_param_bind(co_param(&node->dict, co_index(request), CO_SDO_SUB_PEER), CO_HOOK_SDO_SERVER,
		      unit);
	co_server_init(node, srv);
	node->nr_servers++;
}

int co_channel_create(struct co_node *node)
{
	struct co_dict *dict = &node->dict;
	u32 more = co_param_count(dict, CO_OD_SERVER_FIRST + 1, CO_OD_SERVER_LAST,
				  CO_SDO_SUB_REQUEST);
	struct co_entry *e;

	node->servers = co_alloc(node, 1 + more, sizeof(*node->servers));
	if (!node->servers)
		return -ENOMEM;
	co_server_init(node, &node->servers[node->nr_servers++]);
	co_param_take(dict, CO_OD_SERVER_FIRST, CO_SDO_SUB_REQUEST, CO_HOOK_FIXED);
	co_param_take(dict, CO_OD_SERVER_FIRST, CO_SDO_SUB_REPLY, CO_HOOK_FIXED);

	co_for_each_entry(e, dict, CO_OD_SERVER_FIRST + 1, CO_OD_SERVER_LAST)
		if (co_sub(e) == CO_SDO_SUB_REQUEST && co_is_param(e))
			co_channel_add(node, e);
	co_for_each_entry(e, dict, CO_OD_CLIENT_FIRST, CO_OD_CLIENT_LAST)
		if (co_sub(e) && co_sub(e) <= CO_SDO_SUB_PEER && co_is_param(e))
			co_param_bind(e, CO_HOOK_SDO_CLIENT, 0);
	return 0;
}
