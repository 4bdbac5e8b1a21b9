/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The life of a node, and a program's handle on it.
 *
 * A node is named "canopenN"; "/dev/canopenN" and "N" are accepted as well. Once
 * it is deleted, calls on a handle fail with -ENODEV.
 *
 * The calls of access.h and service.h may be made from any thread. All others on
 * one handle belong to one thread at a time, and callbacks run in that thread.
 */
#ifndef KCANOPEN_NODE_H
#define KCANOPEN_NODE_H

#include <linux/canopen.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_config;
struct kco_dict;
struct kco_node;

/**
 * kco_node_create() - build a node that is not yet on the bus
 * @interface: a CAN interface, such as "can0"
 * @node_id: 1 to 127, or CANOPEN_ID_UNCONFIGURED
 * @dict: its dictionary; the caller may free it afterwards
 * @config: its settings, or NULL for the defaults
 *
 * Needs CAP_NET_ADMIN. Attach, set stored values and claim entries, then call
 * kco_node_start(). Until then the node goes away with the handle or the process.
 *
 * Return: a handle that may write, or NULL.
 */
KCO_API struct kco_node *kco_node_create(const char *interface, unsigned int node_id,
					 const struct kco_dict *dict,
					 const struct kco_config *config);

/**
 * kco_node_start() - load the stored values and boot
 * @node: from kco_node_create()
 *
 * From now on the node outlives the process.
 *
 * Return: 0, or -errno: -EALREADY if it was started, -EADDRINUSE if its node-ID is taken, -EPERM
 * without CAP_NET_ADMIN.
 */
KCO_API int kco_node_start(struct kco_node *node);

enum kco_mode {
	KCO_OBSERVER, /* gets values and events */
	KCO_WRITER,   /* also sets values, sends, and may attach */
};

/**
 * kco_node_open() - open a node that exists
 * @name: such as "canopen0"
 * @mode: what the handle may do
 *
 * This needs only access to /dev/canopenN.
 *
 * Return: a handle for kco_node_close(), or NULL: ENODEV if there is no such node, EACCES,
 * EPROTONOSUPPORT without the module.
 */
KCO_API struct kco_node *kco_node_open(const char *name, enum kco_mode mode);

/**
 * kco_node_close() - free a handle with its listeners, requests and transfers
 * @node: the handle, or NULL
 *
 * A started node keeps running. An owner that has not detached counts as lost.
 * Do not call this from one of the handle's callbacks.
 */
KCO_API void kco_node_close(struct kco_node *node);

/**
 * kco_node_delete() - take a node off the bus and delete it
 * @node: the handle
 *
 * The handle stays to be closed.
 *
 * Return: 0, or -errno: -EPERM without CAP_NET_ADMIN, -ENODEV if it is gone already.
 */
KCO_API int kco_node_delete(struct kco_node *node);

/**
 * kco_delete() - delete a node by its name
 * @name: such as "canopen0"
 *
 * Return: 0, or -errno: -EPERM without CAP_NET_ADMIN, -ENODEV if there is no such node.
 */
KCO_API int kco_delete(const char *name);

/**
 * kco_node_name() - the name of a handle's node
 * @node: the handle
 *
 * Return: "canopenN", valid as long as the handle.
 */
KCO_API const char *kco_node_name(const struct kco_node *node);

/**
 * kco_node_status() - read a node's present state
 * @node: the handle
 * @status: out: its NMT state, node-IDs and flags
 *
 * Return: 0, or -errno: -ENODEV once the node is deleted.
 */
KCO_API int kco_node_status(struct kco_node *node, struct canopen_status *status);

/**
 * kco_node_attach() - become the node's one owner
 * @node: a handle that may write
 * @watchdog_ms: longest time between two kco_node_feed(), or 0 for no watchdog
 *
 * If the owner dies or misses its watchdog, the node says so on the bus; the next
 * attach or feed clears that error. Call again to change the watchdog.
 *
 * Return: 0, or -EBUSY if the node has another owner.
 */
KCO_API int kco_node_attach(struct kco_node *node, unsigned int watchdog_ms);

/**
 * kco_node_detach() - give up ownership in good order
 * @node: the owner's handle
 *
 * The node runs on without claims, served requests or an error.
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node.
 */
KCO_API int kco_node_detach(struct kco_node *node);

/**
 * kco_node_feed() - feed the watchdog
 * @node: the owner's handle
 *
 * The library does so itself while it waits, as in kco_node_run().
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node.
 */
KCO_API int kco_node_feed(struct kco_node *node);

/**
 * kco_node_set_address() - change the node-ID, as the owner
 * @node: the owner's handle
 * @pending_id: the ID from the next communication reset on, or 0 to leave it
 * @stored_id: the ID from the next node reset on, or 0 to leave it
 *
 * Return: 0 or -errno.
 */
KCO_API int kco_node_set_address(struct kco_node *node, unsigned int pending_id,
				 unsigned int stored_id);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_NODE_H */
