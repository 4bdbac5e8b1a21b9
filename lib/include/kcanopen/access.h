/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * The values of a node's entries.
 *
 * A value that the node refuses gives -EREMOTEIO, and kco_abort_code() says why.
 */
#ifndef KCANOPEN_ACCESS_H
#define KCANOPEN_ACCESS_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include <linux/canopen.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_node;

/**
 * kco_abort_code() - why this thread's last -EREMOTEIO was given
 *
 * Return: CANOPEN_ABORT_*, or a device's own code.
 */
KCO_API uint32_t kco_abort_code(void);

/**
 * kco_node_type() - the data type of an entry
 * @node: the handle
 * @index: object
 * @sub: sub-index
 *
 * Return: enum canopen_type, or -errno: -EREMOTEIO if there is no such entry.
 */
KCO_API int kco_node_type(struct kco_node *node, uint16_t index, uint8_t sub);

/**
 * kco_node_get_uint() - read an unsigned integer or a boolean
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @number: out: its value
 *
 * Any integer type will do, if the value fits.
 *
 * Return: 0, or -errno: -ERANGE for a negative value, -EINVAL if it is no integer, -EREMOTEIO if
 * the node refuses, as for an entry that is missing or has no data.
 */
KCO_API int kco_node_get_uint(struct kco_node *node, uint16_t index, uint8_t sub, uint64_t *number);

/**
 * kco_node_get_int() - read a signed integer
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @number: out: its value
 *
 * Any integer type will do, if the value fits.
 *
 * Return: 0, or -errno: -ERANGE past INT64_MAX, -EINVAL if it is no integer, -EREMOTEIO if the
 * node refuses, as for an entry that is missing or has no data.
 */
KCO_API int kco_node_get_int(struct kco_node *node, uint16_t index, uint8_t sub, int64_t *number);

/**
 * kco_node_get_real() - read a real
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @number: out: its value
 *
 * An integer is converted.
 *
 * Return: 0, or -errno: -EINVAL if it is no number, -EREMOTEIO if the node refuses, as for an
 * entry that is missing or has no data.
 */
KCO_API int kco_node_get_real(struct kco_node *node, uint16_t index, uint8_t sub, double *number);

/**
 * kco_node_set_uint() - write an unsigned integer
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @number: for an integer or real of any width
 *
 * If the value changes, the TPDOs that map it have an event.
 *
 * Return: 0, or -errno: -ERANGE if the type cannot hold it, -EINVAL if the entry is no number,
 * -EREMOTEIO if the node refuses the value.
 */
KCO_API int kco_node_set_uint(struct kco_node *node, uint16_t index, uint8_t sub, uint64_t number);

/**
 * kco_node_set_int() - write a signed integer
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @number: for an integer or real of any width
 *
 * If the value changes, the TPDOs that map it have an event.
 *
 * Return: 0, or -errno: -ERANGE if the type cannot hold it, -EINVAL if the entry is no number,
 * -EREMOTEIO if the node refuses the value.
 */
KCO_API int kco_node_set_int(struct kco_node *node, uint16_t index, uint8_t sub, int64_t number);

/**
 * kco_node_set_real() - write a real
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @number: for a REAL32 or REAL64
 *
 * If the value changes, the TPDOs that map it have an event.
 *
 * Return: 0, or -errno: -ERANGE if the type cannot hold it, -EINVAL if the entry is no real,
 * -EREMOTEIO if the node refuses the value.
 */
KCO_API int kco_node_set_real(struct kco_node *node, uint16_t index, uint8_t sub, double number);

/**
 * kco_node_get_string() - read a VISIBLE_STRING
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @text: out: the string and a NUL
 * @size: bytes at @text
 *
 * Return: its length, or -errno: -EMSGSIZE if @size is too small, -EINVAL for another type,
 * -EREMOTEIO if the node refuses, as for an entry that is missing or has no data.
 */
KCO_API ssize_t kco_node_get_string(struct kco_node *node, uint16_t index, uint8_t sub, char *text,
				    size_t size);

/**
 * kco_node_set_string() - write a VISIBLE_STRING
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @text: the string
 *
 * Return: 0, or -errno: -EINVAL for another type, -EREMOTEIO if the node refuses the value.
 */
KCO_API int kco_node_set_string(struct kco_node *node, uint16_t index, uint8_t sub,
				const char *text);

/**
 * kco_node_get_bytes() - read any entry as its bytes on the bus
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @data: out: the value
 * @size: bytes at @data, or 0 to learn the length alone
 *
 * Return: its length, or -errno: -EMSGSIZE if @size is too small, -EREMOTEIO if the node refuses,
 * as for an entry that is missing or has no data.
 */
KCO_API ssize_t kco_node_get_bytes(struct kco_node *node, uint16_t index, uint8_t sub, void *data,
				   size_t size);

/**
 * kco_node_set_bytes() - write any entry as its bytes on the bus
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @data: the value
 * @size: its length
 *
 * Return: 0, or -errno: -EREMOTEIO if the node refuses the value.
 */
KCO_API int kco_node_set_bytes(struct kco_node *node, uint16_t index, uint8_t sub, const void *data,
			       size_t size);

/**
 * kco_node_get_stored() - read the value that a reset loads
 * @node: the handle
 * @index: object
 * @sub: sub-index
 * @data: out: the value in bus order
 * @size: bytes at @data, or 0 to learn the length alone
 *
 * That is the default, unless the owner has stored another.
 *
 * Return: its length, or -errno: -EMSGSIZE if @size is too small, -EREMOTEIO if the node refuses,
 * as for an entry that is missing or has no data.
 */
KCO_API ssize_t kco_node_get_stored(struct kco_node *node, uint16_t index, uint8_t sub, void *data,
				    size_t size);

/**
 * kco_node_set_stored() - choose the value that a reset loads
 * @node: the owner's handle
 * @index: object
 * @sub: sub-index
 * @data: the value in bus order
 * @size: its length
 *
 * The live value stays. The kernel keeps the stored one in memory only.
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node, -EREMOTEIO if the node refuses
 * the value.
 */
KCO_API int kco_node_set_stored(struct kco_node *node, uint16_t index, uint8_t sub,
				const void *data, size_t size);

/**
 * kco_node_forget_stored() - have a reset load the default again
 * @node: the owner's handle
 * @index: object
 * @sub: sub-index
 *
 * Return: 0, or -errno: -EPERM unless the handle owns the node, -EREMOTEIO if there is no such
 * entry.
 */
KCO_API int kco_node_forget_stored(struct kco_node *node, uint16_t index, uint8_t sub);

/**
 * kco_node_get() - read a batch of values, of which no PDO has changed half
 * @node: the handle
 * @values: the elements, as struct canopen_value describes them
 * @count: up to CANOPEN_MAX_BATCH
 *
 * Return: 0, or -errno: -E2BIG past a limit, -EREMOTEIO if an element has an abort code. The
 * other elements are then still filled in.
 */
KCO_API int kco_node_get(struct kco_node *node, struct canopen_value *values, size_t count);

/**
 * kco_node_set() - write a batch of values, of which no PDO sees half
 * @node: the handle
 * @values: the elements, as struct canopen_value describes them
 * @count: up to CANOPEN_MAX_BATCH
 *
 * struct canopen_batch has the rules.
 *
 * Return: 0, or -errno: -E2BIG past a limit, -EREMOTEIO if an element has an abort code.
 */
KCO_API int kco_node_set(struct kco_node *node, struct canopen_value *values, size_t count);

/**
 * kco_pack_uint() - put an unsigned integer into an element of a batch
 * @node: the handle
 * @value: an element whose index and sub are set
 * @number: converted as by kco_node_set_uint()
 *
 * Return: 0, or -errno: -ERANGE if the type cannot hold it, -EINVAL if the entry is no number,
 * -EREMOTEIO if there is no such entry.
 */
KCO_API int kco_pack_uint(struct kco_node *node, struct canopen_value *value, uint64_t number);

/**
 * kco_pack_int() - put a signed integer into an element of a batch
 * @node: the handle
 * @value: an element whose index and sub are set
 * @number: converted as by kco_node_set_int()
 *
 * Return: 0, or -errno: -ERANGE if the type cannot hold it, -EINVAL if the entry is no number,
 * -EREMOTEIO if there is no such entry.
 */
KCO_API int kco_pack_int(struct kco_node *node, struct canopen_value *value, int64_t number);

/**
 * kco_pack_real() - put a real into an element of a batch
 * @node: the handle
 * @value: an element whose index and sub are set
 * @number: converted as by kco_node_set_real()
 *
 * Return: 0, or -errno: -ERANGE if the type cannot hold it, -EINVAL if the entry is no real,
 * -EREMOTEIO if there is no such entry.
 */
KCO_API int kco_pack_real(struct kco_node *node, struct canopen_value *value, double number);

/**
 * kco_unpack_uint() - take an unsigned integer out of an element
 * @value: as kco_node_get() has filled it in
 * @number: out: its value
 *
 * Return: 0, or -errno: -ERANGE for a negative value, -EINVAL if it is no integer.
 */
KCO_API int kco_unpack_uint(const struct canopen_value *value, uint64_t *number);

/**
 * kco_unpack_int() - take a signed integer out of an element
 * @value: as kco_node_get() has filled it in
 * @number: out: its value
 *
 * Return: 0, or -errno: -ERANGE past INT64_MAX, -EINVAL if it is no integer.
 */
KCO_API int kco_unpack_int(const struct canopen_value *value, int64_t *number);

/**
 * kco_unpack_real() - take a real out of an element
 * @value: as kco_node_get() has filled it in
 * @number: out: its value
 *
 * An integer is converted.
 *
 * Return: 0, or -EINVAL if it is no number.
 */
KCO_API int kco_unpack_real(const struct canopen_value *value, double *number);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_ACCESS_H */
