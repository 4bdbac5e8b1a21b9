// SPDX-License-Identifier: GPL-2.0-only
/* Errors, commands and addresses that come from applications. */
#include "core/app/app.h"
#include "core/bus/bus.h"
#include "core/bus/tx.h"
#include "core/nmt/emcy.h"
#include "core/nmt/nmt.h"
#include "core/node.h"

/* Sends a frame that nothing replaces. */
int co_app_send(struct co_node *node, canid_t id, const u8 *data, u8 len)
{
	struct co_slot *slot;

	if (!co_bus_usable(node->bus) || node->bus->tx.blocked)
		return -ENETDOWN;
	for (slot = node->app.outbox; slot < node->app.outbox + CO_OUTBOX; slot++) {
		if (co_slot_waiting(slot))
			continue;
		memcpy(co_slot_frame(slot, id, len), data, len);
		co_send(slot);
		return 0;
	}
	return -EAGAIN;
}

static int co_app_clear(struct co_node *node, const struct canopen_emcy *emcy)
{
	bool all = emcy->flags & CANOPEN_EMCY_ALL;
	struct co_error *error, *next;
	int err = all ? 0 : -ENOENT;

	list_for_each_entry_safe(error, next, &node->emcy.active, link) {
		if (error->cause >= CANOPEN_CAUSE_KERNEL)
			continue;
		if (all || (error->code == emcy->code && error->cause == emcy->cause)) {
			co_error_clear(node, error);
			err = 0;
		}
	}
	return err;
}

int co_app_emcy(struct co_node *node, const struct canopen_emcy *emcy)
{
	struct co_error *error, *unused = NULL;

	if (emcy->flags & CANOPEN_EMCY_CLEAR)
		return co_app_clear(node, emcy);
	if (!emcy->code || emcy->flags || emcy->error_register & CO_REGISTER_RESERVED)
		return -EINVAL;
	for (error = node->app.errors; error < node->app.errors + CANOPEN_MAX_ERRORS; error++) {
		if (!co_error_active(error))
			unused = error;
		else if (error->code == emcy->code && error->cause == emcy->cause)
			return 0;
	}
	if (!unused)
		return -ENOSPC;
	unused->code = emcy->code;
	unused->cause = emcy->cause;
	unused->bits = emcy->error_register;
	memcpy(unused->info, emcy->info, CO_EMCY_INFO);
	co_error_raise(node, unused);
	return 0;
}

int co_app_nmt(struct co_node *node, const struct canopen_nmt *nmt)
{
	const u8 data[CO_NMT_LEN] = { nmt->command, nmt->node_id };
	bool local = nmt->flags & CANOPEN_NMT_LOCAL;

	if (!co_nmt_command_valid(nmt->command) || nmt->node_id > (local ? 0 : CO_MAX_ID))
		return -EINVAL;
	/* A reset is how an unconfigured node adopts the ID that its owner has given it. */
	if (!node->started || (co_initialising(node) && !(local && co_nmt_is_reset(nmt->command))))
		return -ENOTCONN;
	if (!local)
		return co_app_send(node, CO_ID_NMT, data, sizeof(data));
	co_nmt_command(node, nmt->command);
	return 0;
}

static void co_app_lss_reply(struct co_node *node, struct co_listener *l,
			     const struct can_frame *cf)
{
	struct canopen_event event = { .type = CANOPEN_EVENT_LSS_REPLY };

	if (cf->len == CAN_MAX_DLEN)
		co_notify(node, &event, cf->data);
}

int co_app_lss(struct co_node *node, const struct canopen_lss *lss)
{
	if (!node->started)
		return -ENOTCONN;
	co_listen(&node->app.lss_replies, CO_ID_LSS_REPLY);
	return co_app_send(node, CO_ID_LSS_REQUEST, lss->data, sizeof(lss->data));
}

int co_app_address(struct co_node *node, const struct canopen_address *address)
{
	if ((address->pending_id && !co_id_assignable(address->pending_id)) ||
	    (address->stored_id && !co_id_assignable(address->stored_id)))
		return -EINVAL;
	if (address->pending_id) {
		node->pending_id = address->pending_id;
		node->lss.id_set = false;
	}
	if (address->stored_id)
		node->stored_id = address->stored_id;
	return 0;
}

int co_app_create(struct co_node *node)
{
	struct co_app *app = &node->app;
	unsigned int i;

	for (i = 0; i < CANOPEN_MAX_ERRORS; i++) {
		INIT_LIST_HEAD(&app->errors[i].link);
		app->errors[i].lasting = true;
	}
	for (i = 0; i < CO_OUTBOX; i++) {
		co_slot_init(node, &app->outbox[i], NULL);
		app->outbox[i].perishable = true;
	}
	co_listener_init(node, &app->lss_replies, co_app_lss_reply);
	return 0;
}
