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

/**
 * kco_emcy_clear() - end an error that an application raised
 * @node: the handle
 * @code: as it was raised
 * @cause: as it was raised
 *
 * Return: 0, or -errno: -ENOENT if that error is not active.
 */
KCO_API int kco_emcy_clear(struct kco_node *node, uint16_t code, uint16_t cause);

/**
 * kco_emcy_clear_all() - end every error that applications raised
 * @node: the handle
 *
 * Return: 0, or -errno: -EBADF for an observer.
 */
KCO_API int kco_emcy_clear_all(struct kco_node *node);

/**
 * kco_nmt_send() - send an NMT command
 * @node: the handle
 * @command: the command
 * @node_id: whom it is for, or 0 for all other nodes
 *
 * Return: 0, or -errno: -ENETDOWN without a link, -ENOTCONN if the node may not send, -EAGAIN
 * while too many frames wait, -EINVAL for a bad argument.
 */
KCO_API int kco_nmt_send(struct kco_node *node, enum canopen_nmt_command command,
			 unsigned int node_id);

/**
 * kco_nmt_local() - give this node an NMT command
 * @node: the handle
 * @command: the command
 *
 * No frame is sent for it.
 *
 * Return: 0, or -errno: -EINVAL for @command, -ENOTCONN before the node's start.
 */
KCO_API int kco_nmt_local(struct kco_node *node, enum canopen_nmt_command command);

/**
 * kco_tpdo_send() - give a TPDO an event, whether or not its values changed
 * @node: the handle
 * @number: from 1
 *
 * Return: 0, or -errno: -ENOENT if there is no such TPDO, -ENOTCONN if it is not running.
 */
KCO_API int kco_tpdo_send(struct kco_node *node, unsigned int number);

/**
 * kco_mpdo_send() - send the value of a destination-addressed MPDO
 * @node: the handle
 * @number: of the TPDO, from 1
 * @node_id: whom it is for, or 0 for all
 * @index: the object there
 * @sub: the sub-index there
 *
 * Return: 0, or -errno: -ENETDOWN without a link, -ENOTCONN if the node may not send, -EAGAIN
 * while too many frames wait, -ENOENT if there is no such TPDO, -ENODATA if its entry has no
 * value.
 */
KCO_API int kco_mpdo_send(struct kco_node *node, unsigned int number, unsigned int node_id,
			  uint16_t index, uint8_t sub);

/**
 * kco_time_send() - send TIME
 * @node: the handle
 * @ms: since midnight
 * @days: since 1984-01-01
 *
 * Bit 30 of 0x1012 must be set.
 *
 * Return: 0, or -errno: -ENETDOWN without a link, -ENOTCONN if the node may not send, -EAGAIN
 * while too many frames wait, -EINVAL for @ms.
 */
KCO_API int kco_time_send(struct kco_node *node, uint32_t ms, uint16_t days);

/**
 * kco_node_peer() - the last sign of life of another node
 * @node: the handle
 * @node_id: 1 to 127
 * @peer: out: when it was heard, and in what state
 *
 * Return: 0, or -errno: -ENOENT if it was never heard.
 */
KCO_API int kco_node_peer(struct kco_node *node, unsigned int node_id, struct canopen_peer *peer);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_SERVICE_H */
