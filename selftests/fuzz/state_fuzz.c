// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes as a state file, as they are and with a right header and checksum around them. */
#include <stdlib.h>
#include <string.h>

#include <kcanopen.h>

#include "internal.h"
#include "profiles/burkert/logbook.h"
#include "storage/values.h"

#define HEADER_SIZE 16
#define CRC_SIZE    4

static void use(const struct kci_record *record)
{
	static struct kco_device *device;
	static struct kci_logbook logbook;
	struct canopen_value value;
	size_t size;

	device = device ?: kco_device_new("burkert");
	kci_value_fit(kco_device_dict(device), record, &value);
	logbook.count = 0;
	kci_logbook_unpack(&logbook, record->data, record->size);
	free(kci_logbook_xml(&logbook, &size));
}

/* What loads must be saved as the same bytes. */
static void load(const uint8_t *file, size_t size)
{
	struct kci_state state = {};
	size_t saved_size;
	void *saved;

	if (kci_state_decode(&state, file, size))
		return;
	saved = kci_state_encode(&state, &saved_size);
	if (saved_size != size || memcmp(saved, file, size))
		abort();
	for (size_t i = 0; i < state.count; i++)
		use(state.records[i]);
	free(saved);
	kci_state_clear(&state);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	size_t covered = HEADER_SIZE + size;
	uint8_t *file = malloc(covered + CRC_SIZE);

	load(data, size);
	strcpy((char *)file, "KCOSTATE");
	kci_put_le(file + 8, 4, KCI_STATE_FORMAT);
	kci_put_le(file + 12, 4, covered + CRC_SIZE);
	memcpy(file + HEADER_SIZE, data, size);
	kci_put_le(file + covered, CRC_SIZE, kci_crc32(0, file, covered));
	load(file, covered + CRC_SIZE);
	free(file);
	return 0;
}
