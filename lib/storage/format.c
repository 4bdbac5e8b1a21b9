// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A state as the bytes of a file: a header, the records, and a checksum of both.
 * Every format has the same header and checksum, so that a later one is not taken for damage.
 */

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"
#include "state.h"

#define MAGIC		 "KCOSTATE"
#define CRC32_POLYNOMIAL 0xedb88320 /* reflected */
#define CHECKSUM_SIZE	 sizeof(uint32_t)

/* Both are little-endian, and have no padding. */
struct file_header {
	char magic[sizeof(MAGIC) - 1];
	uint32_t format;
	uint32_t file_size;
};

struct record_header {
	uint32_t key;
	uint8_t type;
	uint8_t flags;
	uint16_t reserved;
	uint32_t size;
};

/* Not worth a dependency on zlib: a state has a few kilobytes. */
uint32_t kci_crc32(uint32_t crc, const void *data, size_t size)
{
	const uint8_t *bytes = data;

	crc = ~crc;
	while (size--) {
		crc ^= *bytes++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? CRC32_POLYNOMIAL : 0);
	}
	return ~crc;
}

static uint8_t *encode_record(uint8_t *out, const struct kci_record *record)
{
	struct record_header header = {
		.key = htole32(record->key),
		.type = record->type,
		.flags = record->flags,
		.size = htole32(record->size),
	};

	out = mempcpy(out, &header, sizeof(header));
	return mempcpy(out, record->data, record->size);
}

void *kci_state_encode(const struct kci_state *state, size_t *size)
{
	struct file_header header = { .format = htole32(KCI_STATE_FORMAT) };
	size_t total = sizeof(header) + CHECKSUM_SIZE;
	uint8_t *file, *out;

	for (size_t i = 0; i < state->count; i++)
		total += sizeof(struct record_header) + state->records[i]->size;
	if (total > KCI_STATE_MAX_SIZE)
		return kci_fail_null(EFBIG, "the state is larger than %d MiB",
				     KCI_STATE_MAX_SIZE >> 20);
	file = malloc(total);
	if (!file) {
		kci_no_memory();
		return NULL;
	}

	memcpy(header.magic, MAGIC, sizeof(header.magic));
	header.file_size = htole32(total);
	out = mempcpy(file, &header, sizeof(header));
	for (size_t i = 0; i < state->count; i++)
		out = encode_record(out, state->records[i]);
	kci_put_le(out, CHECKSUM_SIZE, kci_crc32(0, file, out - file));
	*size = total;
	return file;
}

static int check_frame(const uint8_t *file, size_t size)
{
	struct file_header header;
	size_t covered;

	if (size < sizeof(header) + CHECKSUM_SIZE)
		return kci_fail(EBADMSG, "it has only %zu bytes", size);
	covered = size - CHECKSUM_SIZE;
	memcpy(&header, file, sizeof(header));
	if (memcmp(header.magic, MAGIC, sizeof(header.magic)))
		return kci_fail(EBADMSG, "it does not begin with " MAGIC);
	if (le32toh(header.file_size) != size)
		return kci_fail(EBADMSG, "it has %zu bytes in place of %u", size,
				le32toh(header.file_size));
	if (kci_get_le(file + covered, CHECKSUM_SIZE) != kci_crc32(0, file, covered))
		return kci_fail(EBADMSG, "its checksum is wrong");
	if (le32toh(header.format) != KCI_STATE_FORMAT)
		return kci_fail(EPROTONOSUPPORT, "it has format %u, and this version reads only %d",
				le32toh(header.format), KCI_STATE_FORMAT);
	return 0;
}

static int decode_records(struct kci_state *state, const uint8_t *in, const uint8_t *end)
{
	while (in < end) {
		struct record_header header;
		uint32_t key, size;
		int err;

		if ((size_t)(end - in) < sizeof(header))
			return kci_fail(EBADMSG, "record %zu is cut short", state->count + 1);
		memcpy(&header, in, sizeof(header));
		in += sizeof(header);
		key = le32toh(header.key);
		size = le32toh(header.size);
		if (size > (size_t)(end - in))
			return kci_fail(EBADMSG, "record %zu is cut short", state->count + 1);
		if (header.reserved || kci_state_seek(state, key) != state->count)
			return kci_fail(EBADMSG, "record %zu is malformed", state->count + 1);

		err = kci_state_put(state, key, header.type, header.flags, in, size);
		if (err)
			return err;
		in += size;
	}
	return 0;
}

int kci_state_decode(struct kci_state *state, const void *data, size_t size)
{
	const uint8_t *file = data;
	int err = check_frame(file, size);

	if (err)
		return err;
	err = decode_records(state, file + sizeof(struct file_header), file + size - CHECKSUM_SIZE);
	if (err)
		kci_state_clear(state);
	return err;
}
