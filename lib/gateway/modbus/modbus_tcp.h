/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The Modbus TCP front end. */
#ifndef KCI_GATEWAY_MODBUS_TCP_H
#define KCI_GATEWAY_MODBUS_TCP_H

#include "gateway/server.h"

#define KCI_MODBUS_PORT 502

/* Return: a listener of @server, ready for kci_listener_open(), or NULL. */
struct kci_listener *kci_modbus_new(struct kci_server *server);

#endif /* KCI_GATEWAY_MODBUS_TCP_H */
