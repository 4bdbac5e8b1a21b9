// SPDX-License-Identifier: LGPL-2.1-or-later
/* Getting and setting values. Whatever the view does not answer comes down to a batch. */
#include <string.h>

#include "handle.h"

static int batch_failure(struct kco_node *node, int err, const char *verb,
			 struct canopen_value *values, size_t count)
{
	/* The kernel fills in the abort codes only on success and with EREMOTEIO. */
	for (size_t i = 0; i < count; i++) {
		if (err != -EREMOTEIO)
			values[i].abort = 0;
		else if (values[i].abort)
			return kci_abort_fail(node, values[i].abort, "cannot %s %04X:%02X", verb,
					      values[i].index, values[i].sub);
	}
	if (count > 1)
		return kci_node_fail(node, err, "cannot %s %zu values", verb, count);
	return kci_node_fail(node, err, "cannot %s %04X:%02X", verb, values->index, values->sub);
}

static inline int batch(struct kco_node *node, unsigned long command, struct canopen_value *values,
			size_t count)
{
	struct canopen_batch arg = { .values = (uintptr_t)values, .count = count };
	int err;

	if (!count)
		return 0;
	if (count > CANOPEN_MAX_BATCH)
		return kci_fail(E2BIG, "%s: a batch holds at most %d values, not %zu", node->name,
				CANOPEN_MAX_BATCH, count);
	err = kci_ioctl(node, command, &arg);
	if (!err)
		return 0;
	return batch_failure(node, err, command == CANOPEN_IOC_GET ? "get" : "set", values, count);
}

int kco_node_get(struct kco_node *node, struct canopen_value *values, size_t count)
{
	if (kci_view_get_batch(&node->view, node->fd, values, count))
		return 0;
	return batch(node, CANOPEN_IOC_GET, values, count);
}

int kco_node_set(struct kco_node *node, struct canopen_value *values, size_t count)
{
	return batch(node, CANOPEN_IOC_SET, values, count);
}

static uint32_t type_key(uint16_t index, uint8_t sub)
{
	return (uint32_t)index << 16 | (uint32_t)sub << 8;
}

static atomic_uint *type_slot(struct kco_node *node, uint16_t index, uint8_t sub)
{
	return &node->types[(index * 31U + sub) % KCI_TYPE_CACHE];
}

/* Return: 0 if the cache does not have it. */
static uint8_t cached_type(struct kco_node *node, uint16_t index, uint8_t sub)
{
	uint32_t cached = atomic_load_explicit(type_slot(node, index, sub), memory_order_relaxed);

	return (cached & ~(uint32_t)UINT8_MAX) == type_key(index, sub) ? (uint8_t)cached : 0;
}

int kco_node_type(struct kco_node *node, uint16_t index, uint8_t sub)
{
	struct canopen_value value = { .index = index, .sub = sub, .flags = CANOPEN_VALUE_BYTES };
	struct canopen_batch arg = { .values = (uintptr_t)&value, .count = 1 };
	uint8_t type = cached_type(node, index, sub);
	int err;

	if (type)
		return type;

	/* With no room the value is refused, but its type is told. */
	err = kci_ioctl(node, CANOPEN_IOC_GET, &arg);
	if (err && err != -EREMOTEIO)
		return kci_node_fail(node, err, "entry %04X:%02X", index, sub);
	if (!value.type)
		return kci_abort_fail(node, value.abort, "entry %04X:%02X", index, sub);
	atomic_store_explicit(type_slot(node, index, sub), type_key(index, sub) | value.type,
			      memory_order_relaxed);
	return value.type;
}

/* Return: the largest value of an unsigned type or a boolean, which need no conversion; else 0. */
static uint64_t unsigned_max(uint8_t type)
{
	static const uint64_t max[] = {
		[CANOPEN_TYPE_BOOLEAN] = 1,
		[CANOPEN_TYPE_U8] = UINT8_MAX,
		[CANOPEN_TYPE_U16] = UINT16_MAX,
		[CANOPEN_TYPE_U24] = UINT32_MAX >> 8,
		[CANOPEN_TYPE_U32] = UINT32_MAX,
		[CANOPEN_TYPE_U40] = UINT64_MAX >> 24,
		[CANOPEN_TYPE_U48] = UINT64_MAX >> 16,
		[CANOPEN_TYPE_U56] = UINT64_MAX >> 8,
		[CANOPEN_TYPE_U64] = UINT64_MAX,
	};

	return type < ARRAY_SIZE(max) ? max[type] : 0;
}

static int get_number(struct kco_node *node, struct canopen_value *value)
{
	int err;

	value->type = kci_view_get(&node->view, value->index, value->sub, &value->data);
	if (value->type)
		return 0;
	err = kco_node_get(node, value, 1);

	/* Unpacking has a better word for a string than the kernel has. */
	return err == -EREMOTEIO && value->type && !kco_type_size(value->type) ? 0 : err;
}

/* Not inlined, so that its caller needs no stack frame for the usual case. */
static __attribute__((noinline)) int get_uint(struct kco_node *node, uint16_t index, uint8_t sub,
					      uint64_t *number)
{
	struct canopen_value value = { .index = index, .sub = sub };
	int err = get_number(node, &value);

	return err ? err : kco_unpack_uint(&value, number);
}

int kco_node_get_uint(struct kco_node *node, uint16_t index, uint8_t sub, uint64_t *number)
{
	__u64 bits;

	if (!unsigned_max(kci_view_get(&node->view, index, sub, &bits)))
		return get_uint(node, index, sub, number);
	*number = bits;
	return 0;
}

int kco_node_get_int(struct kco_node *node, uint16_t index, uint8_t sub, int64_t *number)
{
	struct canopen_value value = { .index = index, .sub = sub };
	int err = get_number(node, &value);

	return err ? err : kco_unpack_int(&value, number);
}

int kco_node_get_real(struct kco_node *node, uint16_t index, uint8_t sub, double *number)
{
	struct canopen_value value = { .index = index, .sub = sub };
	int err = get_number(node, &value);

	return err ? err : kco_unpack_real(&value, number);
}

int kco_node_set_uint(struct kco_node *node, uint16_t index, uint8_t sub, uint64_t number)
{
	struct canopen_value value = { .index = index, .sub = sub, .data = number };
	uint64_t max = unsigned_max(cached_type(node, index, sub));
	int err = max && number <= max ? 0 : kco_pack_uint(node, &value, number);

	return err ? err : batch(node, CANOPEN_IOC_SET, &value, 1);
}

int kco_node_set_int(struct kco_node *node, uint16_t index, uint8_t sub, int64_t number)
{
	struct canopen_value value = { .index = index, .sub = sub };
	int err = kco_pack_int(node, &value, number);

	return err ? err : kco_node_set(node, &value, 1);
}

int kco_node_set_real(struct kco_node *node, uint16_t index, uint8_t sub, double number)
{
	struct canopen_value value = { .index = index, .sub = sub };
	int err = kco_pack_real(node, &value, number);

	return err ? err : kco_node_set(node, &value, 1);
}

/* No entry is near 4 GiB, so a larger size means the same as that. */
static struct canopen_value bytes_value(uint16_t index, uint8_t sub, uint32_t flags,
					const void *data, size_t size)
{
	return (struct canopen_value){
		.index = index,
		.sub = sub,
		.flags = CANOPEN_VALUE_BYTES | flags,
		.size = size > UINT32_MAX ? UINT32_MAX : size,
		.data = (uintptr_t)data,
	};
}

static ssize_t no_room(struct kco_node *node, const struct canopen_value *value, size_t size)
{
	return kci_fail(EMSGSIZE, "%s: the %u bytes of %04X:%02X do not fit a buffer of %zu",
			node->name, value->size, value->index, value->sub, size);
}

static ssize_t get_bytes(struct kco_node *node, struct canopen_value value)
{
	size_t room = value.size;
	int err = kco_node_get(node, &value, 1);

	if (err == -EREMOTEIO && value.abort == CANOPEN_ABORT_TOO_LONG)
		return room ? no_room(node, &value, room) : (ssize_t)value.size;
	return err ? err : (ssize_t)value.size;
}

ssize_t kco_node_get_bytes(struct kco_node *node, uint16_t index, uint8_t sub, void *data,
			   size_t size)
{
	return get_bytes(node, bytes_value(index, sub, 0, data, size));
}

ssize_t kco_node_get_stored(struct kco_node *node, uint16_t index, uint8_t sub, void *data,
			    size_t size)
{
	return get_bytes(node, bytes_value(index, sub, CANOPEN_VALUE_STORED, data, size));
}

int kco_node_set_bytes(struct kco_node *node, uint16_t index, uint8_t sub, const void *data,
		       size_t size)
{
	struct canopen_value value = bytes_value(index, sub, 0, data, size);

	return kco_node_set(node, &value, 1);
}

int kco_node_set_stored(struct kco_node *node, uint16_t index, uint8_t sub, const void *data,
			size_t size)
{
	struct canopen_value value = bytes_value(index, sub, CANOPEN_VALUE_STORED, data, size);

	return kco_node_set(node, &value, 1);
}

int kco_node_forget_stored(struct kco_node *node, uint16_t index, uint8_t sub)
{
	struct canopen_value value = { .index = index, .sub = sub, .flags = CANOPEN_VALUE_FORGET };

	return kco_node_set(node, &value, 1);
}

static int check_string(struct kco_node *node, uint16_t index, uint8_t sub)
{
	int type = kco_node_type(node, index, sub);

	if (type < 0 || type == CANOPEN_TYPE_VISIBLE_STRING)
		return type < 0 ? type : 0;
	return kci_fail(EINVAL, "entry %04X:%02X has the type %s, which is not VISIBLE_STRING",
			index, sub, kco_type_name(type));
}

ssize_t kco_node_get_string(struct kco_node *node, uint16_t index, uint8_t sub, char *text,
			    size_t size)
{
	struct canopen_value value = bytes_value(index, sub, 0, text, size ? size - 1 : 0);
	int err = check_string(node, index, sub);

	if (err)
		return err;
	err = kco_node_get(node, &value, 1);
	if (err ? value.abort == CANOPEN_ABORT_TOO_LONG : !size)
		return no_room(node, &value, size);
	if (err)
		return err;
	text[value.size] = '\0';
	return (ssize_t)strlen(text);
}

int kco_node_set_string(struct kco_node *node, uint16_t index, uint8_t sub, const char *text)
{
	int err = check_string(node, index, sub);

	return err ? err : kco_node_set_bytes(node, index, sub, text, strlen(text));
}
