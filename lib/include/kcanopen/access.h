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

/* Return: the CANOPEN_ABORT_* behind this thread's last -EREMOTEIO. */
KCO_API uint32_t kco_abort_code(void);

/* Return: the entry's enum canopen_type, or -errno. */
KCO_API int kco_node_type(struct kco_node *node, uint16_t index, uint8_t sub);

/*
 * Numbers of any width. One that does not fit its destination gives -ERANGE.
 * Integers convert to reals, but not the other way round (-EINVAL).
 */
KCO_API int kco_node_get_uint(struct kco_node *node, uint16_t index, uint8_t sub, uint64_t *number);
KCO_API int kco_node_get_int(struct kco_node *node, uint16_t index, uint8_t sub, int64_t *number);
KCO_API int kco_node_get_real(struct kco_node *node, uint16_t index, uint8_t sub, double *number);
KCO_API int kco_node_set_uint(struct kco_node *node, uint16_t index, uint8_t sub, uint64_t number);
KCO_API int kco_node_set_int(struct kco_node *node, uint16_t index, uint8_t sub, int64_t number);
KCO_API int kco_node_set_real(struct kco_node *node, uint16_t index, uint8_t sub, double number);

/* A VISIBLE_STRING. Get adds a NUL, which @size must have room for, and returns the length. */
KCO_API ssize_t kco_node_get_string(struct kco_node *node, uint16_t index, uint8_t sub, char *text,
				    size_t size);
KCO_API int kco_node_set_string(struct kco_node *node, uint16_t index, uint8_t sub,
				const char *text);

/* Any entry as its bytes on the bus. Get returns the length; with @size 0, it does only that. */
KCO_API ssize_t kco_node_get_bytes(struct kco_node *node, uint16_t index, uint8_t sub, void *data,
				   size_t size);
KCO_API int kco_node_set_bytes(struct kco_node *node, uint16_t index, uint8_t sub, const void *data,
			       size_t size);

/*
 * The same for the value that a reset loads, which is the default unless the owner
 * stores another. The kernel keeps it in memory only.
 */
KCO_API ssize_t kco_node_get_stored(struct kco_node *node, uint16_t index, uint8_t sub, void *data,
				    size_t size);
KCO_API int kco_node_set_stored(struct kco_node *node, uint16_t index, uint8_t sub,
				const void *data, size_t size);
KCO_API int kco_node_forget_stored(struct kco_node *node, uint16_t index, uint8_t sub);

/*
 * Up to CANOPEN_MAX_BATCH values in one system call, of which no PDO sees or makes
 * half. struct canopen_batch has the rules, and struct canopen_value the flags.
 */
KCO_API int kco_node_get(struct kco_node *node, struct canopen_value *values, size_t count);
KCO_API int kco_node_set(struct kco_node *node, struct canopen_value *values, size_t count);

/* Put a number into an element whose index and sub are set, converted as by kco_node_set_*(). */
KCO_API int kco_pack_uint(struct kco_node *node, struct canopen_value *value, uint64_t number);
KCO_API int kco_pack_int(struct kco_node *node, struct canopen_value *value, int64_t number);
KCO_API int kco_pack_real(struct kco_node *node, struct canopen_value *value, double number);

/* Take the number out of an element that kco_node_get() has filled in. */
KCO_API int kco_unpack_uint(const struct canopen_value *value, uint64_t *number);
KCO_API int kco_unpack_int(const struct canopen_value *value, int64_t *number);
KCO_API int kco_unpack_real(const struct canopen_value *value, double *number);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_ACCESS_H */
