// SPDX-License-Identifier: GPL-2.0-only
/*
 * Store (0x1010) and restore (0x1011). Writing a signature makes a request to the owner, and the
 * SDO reply waits for the outcome. Reading gives what the device can do, never the signature.
 */
#include "core/app/store.h"
#include "core/dict/dict.h"
#include "core/dict/notes.h"
#include "core/dict/value.h"
#include "core/nmt/emcy.h"
#include "core/node.h"

#define CO_STORE_ON_COMMAND BIT(0)

bool co_can_store(const struct co_node *node)
{
	return node->owner.flags & CANOPEN_OWNER_STORE;
}

u16 co_store_request_type(const struct co_entry *e)
{
	return co_index(e) == CO_OD_STORE ? CANOPEN_EVENT_STORE_REQUEST :
					    CANOPEN_EVENT_RESTORE_REQUEST;
}

/* A lost owner may have a file, which it loads when it comes back. */
static bool co_store_is_empty(const struct co_node *node)
{
	const struct co_entry *e;

	co_for_each_entry(e, &node->dict, 0, U16_MAX)
		if (e->flags & CO_F_STORED)
			return false;
	return !co_error_active(&node->owner.lost);
}

static u32 co_store_check(struct co_node *node, const struct co_entry *e, u32 value)
{
	bool save = co_index(e) == CO_OD_STORE;

	if (value != (save ? CO_SIGNATURE_SAVE : CO_SIGNATURE_LOAD))
		return CANOPEN_ABORT_APPLICATION;
	/* Masters begin with "load". Where nothing is stored, that needs no owner to come true. */
	if (co_can_store(node) || (!save && co_store_is_empty(node)))
		return 0;
	return CANOPEN_ABORT_APPLICATION;
}

const struct co_hook co_store_hook = { .check = co_store_check };

void co_store_advertise(struct co_node *node)
{
	u32 ability = co_can_store(node) ? CO_STORE_ON_COMMAND : 0;
	struct co_entry *e;

	co_for_each_entry(e, &node->dict, CO_OD_STORE, CO_OD_RESTORE)
		if (e->hook == CO_HOOK_STORE)
			co_value_put(node, e, co_default(&node->dict, e) | ability);
}

void co_store_enter(struct co_node *node, u8 old)
{
	if (co_booted(node, old))
		co_store_advertise(node);
}

int co_store_create(struct co_node *node)
{
	struct co_entry *e;

	co_for_each_entry(e, &node->dict, CO_OD_STORE, CO_OD_RESTORE)
		if (co_sub(e) && co_is_param(e) && co_writable(e))
			co_param_bind(e, CO_HOOK_STORE, 0);
	return 0;
}
