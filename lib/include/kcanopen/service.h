/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What an application makes its node send, and what the node has heard of others.
 *
 * Calls that send fail with -ENETDOWN without a link, with -ENOTCONN if the node's
 * state or settings forbid them, and with -EAGAIN while too many frames wait.
 */
#ifndef KCANOPEN_SERVICE_H
#define KCANOPEN_SERVICE_H

#include <stdint.h>

#include <linux/canopen.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_node;

/**
 * kco_emcy_raise() - make an error active, unless it is
 * @node: the handle
 * @code: EMCY code, not 0
 * @cause: tells errors with one code apart
 * @error_register: CANOPEN_REGISTER_*; the generic bit is implied
 * @info: five vendor bytes, or NULL for zeros
 *
 * Return: 0, or -errno: -ENOSPC past CANOPEN_MAX_ERRORS.
 */
KCO_API int kco_emcy_raise(struct kco_node *node, uint16_t code, uint16_t cause,
			   uint8_t error_register, const uint8_t *info);

/* Return: 0, or -errno: -ENOENT if that error is not active. */
KCO_API int kco_emcy_clear(struct kco_node *node, uint16_t code, uint16_t cause);

/* Clear every error that applications raised. */
KCO_API int kco_emcy_clear_all(struct kco_node *node);

/* Command the node @node_id, or with 0 all others. */
KCO_API int kco_nmt_send(struct kco_node *node, enum canopen_nmt_command command,
			 unsigned int node_id);

/* Command this node. */
KCO_API int kco_nmt_local(struct kco_node *node, enum canopen_nmt_command command);

/* An event for the TPDO @number, from 1, whether or not its values changed. */
KCO_API int kco_tpdo_send(struct kco_node *node, unsigned int number);

/* Send the value of a destination-addressed MPDO to an entry of @node_id, or with 0 of all. */
KCO_API int kco_mpdo_send(struct kco_node *node, unsigned int number, unsigned int node_id,
			  uint16_t index, uint8_t sub);

/* Send TIME: milliseconds since midnight, and days since 1984-01-01. */
KCO_API int kco_time_send(struct kco_node *node, uint32_t ms, uint16_t days);

/* The last sign of life of @node_id. Return: 0, or -errno: -ENOENT if it was never heard. */
KCO_API int kco_node_peer(struct kco_node *node, unsigned int node_id, struct canopen_peer *peer);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_SERVICE_H */
