// SPDX-License-Identifier: GPL-2.0-only
/* A node's life, and the list of its services. */
#include "core/app/app.h"
#include "core/app/owner.h"
#include "core/app/store.h"
#include "core/bus/bus.h"
#include "core/bus/link.h"
#include "core/bus/timer.h"
#include "core/bus/tx.h"
#include "core/dict/dict.h"
#include "core/dict/reload.h"
#include "core/dict/view.h"
#include "core/io/lines.h"
#include "core/memory.h"
#include "core/nmt/consumer.h"
#include "core/nmt/emcy.h"
#include "core/nmt/heartbeat.h"
#include "core/nmt/lss.h"
#include "core/nmt/nmt.h"
#include "core/node.h"
#include "core/pdo/pdo.h"
#include "core/pdo/sync.h"
#include "core/pdo/timestamp.h"
#include "core/port.h"
#include "core/sdo/channel.h"
#include "core/sdo/client.h"

/**
 * struct co_service - what every service offers
 * @create: finds its parameters and takes all the memory that it will ever need
 * @enter: optional. The NMT state has changed from @old. On entering "initialising" a service
 *	   stops and forgets; on leaving it, the service finds its parameters reloaded.
 */
struct co_service {
	int (*create)(struct co_node *node);
	void (*enter)(struct co_node *node, u8 old);
};

/* In the order in which their frames follow a change of state. */
static const struct co_service co_services[] = {
	{ co_nmt_create },
	{ co_lss_create, co_lss_enter },
	{ co_heartbeat_create, co_heartbeat_enter },
	{ co_emcy_create, co_emcy_enter },
	{ co_error_create, co_error_enter },
	{ co_link_create, co_link_enter },
	{ co_consumer_create, co_consumer_enter },
	{ co_owner_create },
	{ co_store_create, co_store_enter },
	{ co_channel_create, co_channel_enter },
	{ co_client_create, co_client_enter },
	{ co_sync_create, co_sync_enter },
	{ co_time_create, co_time_enter },
	{ co_mpdo_create, co_mpdo_enter },
	{ co_pdo_create, co_pdo_enter },
	{ co_app_create },
	{ co_lines_create, co_lines_enter },
};

const struct co_config co_default_config = {
	.sdo_timeout_ms = 1000,
	.request_timeout_ms = 5000,
	/* 1000 to 10 kbit/s, without the reserved index 5 */
	.bitrates = 0x1df,
	.owner_loss = CANOPEN_REACTION_PRE_OPERATIONAL,
	/* 0x6100, internal software error */
	.owner_loss_emcy = { 0x00, 0x61, CANOPEN_REGISTER_GENERIC },
};

/* @node is zeroed. The caller sets &co_node.bus and &co_node.token before the first co_enter(). */
void co_node_init(struct co_node *node, const struct co_config *config)
{
	node->config = *config;
	node->id = config->node_id;
	node->pending_id = config->node_id;
	node->stored_id = config->node_id;
	node->armed = CO_NEVER;
	INIT_LIST_HEAD(&node->member);
	INIT_LIST_HEAD(&node->parked);
}

/* Returns 0 or -ENOMEM. */
int co_node_build(struct co_node *node)
{
	unsigned int i;
	int err;

	for (i = 0; i < node->dict.count; i++)
		co_reload_entry(node, &node->dict.entries[i]);
	for (i = 0; i < ARRAY_SIZE(co_services); i++) {
		err = co_services[i].create(node);
		if (err)
			return err;
	}
	return co_heap_create(node, &node->timers, node->nr_timers);
}

void co_node_start(struct co_node *node)
{
	node->started = true;
	list_add_tail(&node->member, &node->bus->nodes);
	co_lss_power_on(node);
	co_nmt_power_on(node);
}

/* For co_nmt_*() only. Also a reset that finds the node initialising comes here. */
void co_node_set_state(struct co_node *node, u8 state)
{
	u8 old = node->state;
	struct canopen_event event = {
		.type = CANOPEN_EVENT_STATE,
		.code = state,
		.node_id = node->id,
		.data = { old },
	};
	unsigned int i;

	node->state = state;
	if (state != old)
		co_notify(node, &event, NULL);
	for (i = 0; i < ARRAY_SIZE(co_services); i++)
		if (co_services[i].enter)
			co_services[i].enter(node, old);
}

/*
 * Takes the node off the bus without a sound. Afterwards the bus has no pointer to it, every
 * transfer is done, and the only call left is co_node_free().
 */
void co_node_remove(struct co_node *node)
{
	node->event_mask = 0;
	co_view_detach(node);
	co_tx_mute(node, true);
	co_node_set_state(node, CANOPEN_STATE_INITIALISING);
	if (node->client.local)
		co_transfer_cancel(node->client.local);
	co_bus_forget(node);
	list_del_init(&node->member);
	node->started = false;
}

void co_node_free(struct co_node *node)
{
	if (node->lines.wiring)
		co_port_free(node->lines.wiring);
	co_dict_free(&node->dict);
	co_free_all(node);
}

/* CANOPEN_STATUS_* */
u32 co_node_status(const struct co_node *node)
{
	const struct co_bus *bus = node->bus;

	return (node->started ? CANOPEN_STATUS_STARTED : 0) |
	       (node->owner.present ? CANOPEN_STATUS_OWNED : 0) |
	       (co_error_active(&node->owner.lost) ? CANOPEN_STATUS_OWNER_LOST : 0) |
	       (bus->link_up ? CANOPEN_STATUS_LINK_UP : 0) |
	       (bus->passive ? CANOPEN_STATUS_ERROR_PASSIVE : 0) |
	       (bus->off ? CANOPEN_STATUS_BUS_OFF : 0) |
	       (bus->listen_only ? CANOPEN_STATUS_LISTEN_ONLY : 0) |
	       (bus->tx.blocked ? CANOPEN_STATUS_BLOCKED : 0) |
	       (node->lss.configuring ? CANOPEN_STATUS_LSS_CONFIGURING : 0) |
	       (node->addressed ? CANOPEN_STATUS_ADDRESSED : 0) | co_lines_status(node);
}

void co_notify(struct co_node *node, struct canopen_event *event, const u8 *data)
{
	if (!co_wanted(node, event->type))
		return;
	event->time_ns = co_now(node);
	if (data)
		memcpy(event->data, data, sizeof(event->data));
	co_port_event(node, event);
}

void co_notify_status(struct co_node *node, enum canopen_event_type type)
{
	struct canopen_event event = { .type = type, .code = co_node_status(node) };

	co_notify(node, &event, NULL);
}
