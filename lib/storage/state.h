/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a device remembers: a set of records, and its form in a file. */
#ifndef KCI_STATE_H
#define KCI_STATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define KCI_STATE_FORMAT   1
#define KCI_STATE_MAX_SIZE (32 << 20)

/* These numbers are in users' files; Documentation/storage.rst describes them. */

#define KCI_KEY(kind, index, sub) ((uint32_t)(kind) << 24 | (uint32_t)(index) << 8 | (sub))
#define KCI_KEY_INDEX(key)	  ((uint16_t)((key) >> 8))
#define KCI_KEY_SUB(key)	  ((uint8_t)(key))

#define KCI_KEY_NODE_ID	  KCI_KEY(1, 1, 0)
#define KCI_KEY_STATIC_ID KCI_KEY(1, 1, 1) /* goes before KCI_KEY_NODE_ID */
#define KCI_KEY_BITRATE	  KCI_KEY(1, 2, 0) /* bit/s */
/* What a profile keeps for one of its objects. */
#define KCI_KEY_PROFILE(index, sub) KCI_KEY(2, index, sub)
/* What a reset loads into an entry. */
#define KCI_KEY_VALUE(index, sub) KCI_KEY(3, index, sub)

#define KCI_RECORD_PLUS_NODE_ID 0x01

/**
 * struct kci_record - one remembered thing
 * @key: KCI_KEY()
 * @type: enum canopen_type
 * @flags: KCI_RECORD_*
 * @size: bytes at @data
 * @data: in bus order
 */
struct kci_record {
	uint32_t key;
	uint8_t type;
	uint8_t flags;
	uint32_t size;
	uint8_t data[];
};

/* In ascending order of keys. All zeros is an empty state. */
struct kci_state {
	struct kci_record **records;
	size_t count;
	size_t room;
};

void kci_state_clear(struct kci_state *state);

/* @copy is empty before, and also after a failure. */
int kci_state_copy(struct kci_state *copy, const struct kci_state *state);

/* Return: the position of the first record whose key is @key or more. */
size_t kci_state_seek(const struct kci_state *state, uint32_t key);

const struct kci_record *kci_state_find(const struct kci_state *state, uint32_t key);

/* Add a record, or replace the one with that key. */
int kci_state_put(struct kci_state *state, uint32_t key, uint8_t type, uint8_t flags,
		  const void *data, size_t size);

/* Remove the records from key @first to key @last. Return: how many there were. */
size_t kci_state_drop(struct kci_state *state, uint32_t first, uint32_t last);

/* Records of type UNSIGNED32. Get gives false, and leaves @number alone, if there is none. */
bool kci_state_get_number(const struct kci_state *state, uint32_t key, uint32_t *number);
int kci_state_put_number(struct kci_state *state, uint32_t key, uint32_t number);

/* Return: the content of a file, for the caller to free(), or NULL. */
void *kci_state_encode(const struct kci_state *state, size_t *size);

/*
 * Fill an empty state from the content of a file; a failure leaves it empty.
 * Return: 0, -EBADMSG for damage, -EPROTONOSUPPORT for a later format, or -ENOMEM.
 */
int kci_state_decode(struct kci_state *state, const void *data, size_t size);

/* The CRC-32 of zlib and Ethernet, continuing from @crc, which is 0 at first. */
uint32_t kci_crc32(uint32_t crc, const void *data, size_t size);

#endif /* KCI_STATE_H */
