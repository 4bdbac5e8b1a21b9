/* SPDX-License-Identifier: GPL-2.0-only */
/* What applications ask of a node. Arguments have had their flags and reserved fields checked. */
#ifndef _CO_APP_H
#define _CO_APP_H

#include "emcy.h"

#define CO_OUTBOX 16

/**
 * struct co_item - one element of a batch
 * @v: as userspace gave it, and with the results afterwards
 * @entry: NULL if co_item_prepare() has refused it
 * @bytes: with CANOPEN_VALUE_BYTES, the caller's buffer for a string or domain. Setting a stored
 *	   value trades it for the old one's, so it must come from co_port_alloc().
 * @number: the value of any other entry, with or without CANOPEN_VALUE_BYTES
 */
struct co_item {
	struct canopen_value v;
	struct co_entry *entry;
	u8 *bytes;
	u64 number;
};

/**
 * struct co_app - the applications' share of a node
 * @errors: those that are not active are free
 * @outbox: for single frames that must not replace each other
 * @lss_replies: heard once an application has acted as LSS master
 */
struct co_app {
	struct co_error errors[CANOPEN_MAX_ERRORS];
	struct co_slot outbox[CO_OUTBOX];
	struct co_listener lss_replies;
};

/* batch.c */
void co_item_prepare(const struct co_node *node, struct co_item *item, bool set);
int co_batch_get(struct co_node *node, struct co_item *items, u32 count, bool owner);
int co_batch_set(struct co_node *node, struct co_item *items, u32 count, bool owner);

static inline bool co_item_has_value(const struct co_item *item)
{
	return !(item->v.flags & (CANOPEN_VALUE_FORGET | CANOPEN_VALUE_NO_DATA));
}

/* app.c */
int co_app_create(struct co_node *node);
int co_app_send(struct co_node *node, canid_t id, const u8 *data, u8 len);
void co_app_drop_frames(struct co_node *node);
int co_app_emcy(struct co_node *node, const struct canopen_emcy *emcy);
int co_app_nmt(struct co_node *node, const struct canopen_nmt *nmt);
int co_app_lss(struct co_node *node, const struct canopen_lss *lss);
int co_app_address(struct co_node *node, const struct canopen_address *address);

#endif /* _CO_APP_H */
