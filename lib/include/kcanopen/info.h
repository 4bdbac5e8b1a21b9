/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the kernel tells of the nodes in the caller's network namespace. None of
 * this needs privilege or a handle.
 */
#ifndef KCANOPEN_INFO_H
#define KCANOPEN_INFO_H

#include <stdint.h>

#include <linux/canopen.h>
#include <linux/canopen_netlink.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_config;
struct kco_dict;

/* A snapshot of one node. Pointers into it are valid until it is freed. */
struct kco_info;

/**
 * struct kco_active_error - an error that has not been cleared; may grow at its end
 * @cause: tells errors with one code apart; the kernel's from CANOPEN_CAUSE_KERNEL on
 * @code: EMCY code
 * @error_register: CANOPEN_REGISTER_*
 * @info: the five vendor bytes
 */
struct kco_active_error {
	uint32_t cause;
	uint16_t code;
	uint8_t error_register;
	uint8_t info[5];
};

/**
 * struct kco_consumer - a heartbeat consumer in use; may grow at its end
 * @timeout_ms: as in 0x1016
 * @sub: its sub-index of 0x1016
 * @node_id: the node that it watches
 * @heard: 1 once that node was heard
 * @state: its last enum canopen_state, if @heard
 * @lost: 1 while its heartbeat is overdue
 */
struct kco_consumer {
	uint16_t timeout_ms;
	uint8_t sub;
	uint8_t node_id;
	uint8_t heard;
	uint8_t state;
	uint8_t lost;
};

/**
 * kco_describe() - take a snapshot of a node
 * @name: such as "canopen0"
 *
 * Return: a snapshot for kco_info_free(), or NULL: ENODEV if there is no such node,
 * EPROTONOSUPPORT without the module.
 */
KCO_API struct kco_info *kco_describe(const char *name);

/**
 * kco_find() - take a snapshot of the node that has a node-ID
 * @interface: such as "can0"
 * @node_id: its active node-ID
 *
 * Return: a snapshot for kco_info_free(), or NULL: ENODEV if there is no such node,
 * EPROTONOSUPPORT without the module.
 */
KCO_API struct kco_info *kco_find(const char *interface, unsigned int node_id);

/**
 * kco_info_free() - free a snapshot
 * @info: may be NULL
 */
KCO_API void kco_info_free(struct kco_info *info);

/**
 * kco_list() - take snapshots of all nodes
 *
 * They come in the order of their numbers, without errors and consumers.
 *
 * Return: an array that ends with NULL, for kco_list_free(); or NULL: EPROTONOSUPPORT without the
 * module.
 */
KCO_API struct kco_info **kco_list(void);

/**
 * kco_list_free() - free what kco_list() gave
 * @list: may be NULL
 */
KCO_API void kco_list_free(struct kco_info **list);

/**
 * kco_read_dict() - read back the dictionary that a node was created with
 * @name: such as "canopen0"
 *
 * Return: the dictionary with its names, for kco_dict_free(); or NULL: ENODEV if there is no such
 * node.
 */
KCO_API struct kco_dict *kco_read_dict(const char *name);

/**
 * kco_info_name() - a node's name
 * @info: the snapshot
 *
 * Return: "canopenN".
 */
KCO_API const char *kco_info_name(const struct kco_info *info);

/**
 * kco_info_interface() - a node's interface
 * @info: the snapshot
 *
 * Return: its name, such as "can0".
 */
KCO_API const char *kco_info_interface(const struct kco_info *info);

/**
 * kco_info_status() - a node's state
 * @info: the snapshot
 *
 * Return: the state, node-IDs and flags at the time of the snapshot.
 */
KCO_API const struct canopen_status *kco_info_status(const struct kco_info *info);

/**
 * kco_info_config() - the settings that a node was created with
 * @info: the snapshot
 *
 * Return: the configuration.
 */
KCO_API const struct kco_config *kco_info_config(const struct kco_info *info);

/**
 * kco_info_entries() - the size of a node's dictionary
 * @info: the snapshot
 *
 * Return: how many entries it has.
 */
KCO_API unsigned int kco_info_entries(const struct kco_info *info);

/**
 * kco_info_error() - list a node's active errors
 * @info: the snapshot
 * @n: from 0
 *
 * Return: the error, or NULL past the last.
 */
KCO_API const struct kco_active_error *kco_info_error(const struct kco_info *info, unsigned int n);

/**
 * kco_info_consumer() - list a node's heartbeat consumers
 * @info: the snapshot
 * @n: from 0
 *
 * Return: the consumer, or NULL past the last.
 */
KCO_API const struct kco_consumer *kco_info_consumer(const struct kco_info *info, unsigned int n);

/**
 * kco_info_counter() - one of a node's counters
 * @info: the snapshot
 * @counter: CANOPEN_COUNTER_*
 *
 * Return: its value, or 0 for one that the kernel does not keep.
 */
KCO_API uint64_t kco_info_counter(const struct kco_info *info, enum canopen_counter counter);

/**
 * kco_counter_name() - a counter in words
 * @counter: from 0
 *
 * Return: a name such as "rx-frames", or NULL past the last counter.
 */
KCO_API const char *kco_counter_name(enum canopen_counter counter);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_INFO_H */
