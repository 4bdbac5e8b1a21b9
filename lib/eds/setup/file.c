// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * A set-up from a file. The concise DCF of CiA 302 is a count of 32 bits, and that many records:
 * index, sub-index, a length of 32 bits, and that many bytes. All is little-endian.
 */
#include <stdlib.h>

#include "eds/eds.h"
#include "eds/setup/action.h"

#define COUNT_SIZE  sizeof(uint32_t)
#define SUB_AT	    sizeof(uint16_t)
#define LENGTH_AT   (SUB_AT + sizeof(uint8_t))
#define HEADER_SIZE (LENGTH_AT + sizeof(uint32_t))

#define BYTE_ORDER_MARK 0xfeff

static int add_records(struct kco_setup *setup, const uint8_t *data, size_t size)
{
	size_t at = COUNT_SIZE;
	uint32_t count;

	if (size < COUNT_SIZE)
		return kci_fail(EBADMSG, "the concise DCF is cut off before its first record");
	count = kci_get_le(data, COUNT_SIZE);
	for (uint32_t i = 0; i < count; i++) {
		const uint8_t *record = data + at;
		size_t left = size - at, length = 0;
		int err;

		if (left >= HEADER_SIZE)
			length = kci_get_le(record + LENGTH_AT, sizeof(uint32_t));
		if (left < HEADER_SIZE || length > left - HEADER_SIZE)
			return kci_fail(EBADMSG, "the concise DCF is cut off in record %u of %u",
					i + 1, count);
		err = kci_setup_add_bytes(setup, kci_get_le(record, sizeof(uint16_t)),
					  record[SUB_AT], record + HEADER_SIZE, length, 0);
		if (err)
			return err;
		at += HEADER_SIZE + length;
	}
	if (at < size)
		return kci_fail(EBADMSG, "%zu bytes follow the %u records of the concise DCF",
				size - at, count);
	return 0;
}

int kco_setup_add_concise(struct kco_setup *setup, const void *data, size_t size)
{
	size_t first = setup->count;

	return kci_setup_commit(setup, first, add_records(setup, data, size));
}

/* The format has no magic number, but no text begins with so small a count, unless in UTF-32. */
static bool is_concise(const char *data, size_t size)
{
	uint32_t count = size < COUNT_SIZE ? UINT32_MAX : kci_get_le(data, COUNT_SIZE);

	return count <= KCI_MAX_ACTIONS && count != BYTE_ORDER_MARK;
}

static int add_dict(struct kco_setup *setup, const struct kco_dict *dict, unsigned int flags)
{
	size_t first = setup->count;
	int err = flags & KCO_SETUP_ANY_DEVICE ? 0 : kco_setup_add_identity(setup, dict);

	if (!err)
		err = kco_setup_add_values(setup, dict);
	return kci_setup_commit(setup, first, err);
}

int kco_setup_add_file(struct kco_setup *setup, const char *path, unsigned int flags,
		       kco_warning_fn warn, void *context, struct kco_dict **dict)
{
	struct kco_dict *loaded = NULL;
	char *data = NULL;
	ssize_t size;
	int err;

	if (dict)
		*dict = NULL;
	if (flags & ~KCO_SETUP_ANY_DEVICE)
		return kci_fail(EINVAL, "%s: 0x%X are not flags of a set-up", path, flags);
	size = kci_eds_read_file(path, &data);
	if (size < 0)
		return size;
	if (!is_concise(data, size)) {
		loaded = kco_eds_parse(path, data, size, 0, warn, context);
		if (!loaded) {
			err = -errno;
			goto free_data;
		}
	}
	err = loaded ? add_dict(setup, loaded, flags) : kco_setup_add_concise(setup, data, size);
	if (err)
		kci_fail(err, "%s: %s", path, kco_error());
	if (dict && !err)
		*dict = loaded;
	else
		kco_dict_free(loaded);
free_data:
	free(data);
	return err;
}
