/* SPDX-License-Identifier: GPL-2.0-only */
/* The CAN-IDs of SDO servers and clients: the records from 0x1200 and 0x1280. */
#ifndef _CO_CHANNEL_H
#define _CO_CHANNEL_H

#include "core/dict/value.h"

extern const struct co_hook co_server_hook;
extern const struct co_hook co_client_hook;

int co_channel_create(struct co_node *node);
void co_channel_enter(struct co_node *node, u8 old);
int co_channel_find(const struct co_node *node, u8 number, canid_t *request, canid_t *reply);

#endif /* _CO_CHANNEL_H */
