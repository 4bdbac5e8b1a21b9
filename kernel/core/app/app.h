/* SPDX-License-Identifier: GPL-2.0-only */
/* What applications ask of a node. Arguments have had their flags and reserved fields checked. */
#ifndef _CO_APP_H
#define _CO_APP_H

#include "core/bus/bus.h"
#include "core/nmt/emcy.h"

#define CO_OUTBOX 16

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

int co_app_create(struct co_node *node);
int co_app_send(struct co_node *node, canid_t id, const u8 *data, u8 len);
int co_app_emcy(struct co_node *node, const struct canopen_emcy *emcy);
int co_app_nmt(struct co_node *node, const struct canopen_nmt *nmt);
int co_app_lss(struct co_node *node, const struct canopen_lss *lss);
int co_app_address(struct co_node *node, const struct canopen_address *address);

#endif /* _CO_APP_H */
