// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a profile's file cannot say of a device: the software's version, and a serial number. */

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "device/device.h"

int kci_identity_init(struct kco_device *dev)
{
	struct kco_entry *entry = kco_dict_find(dev->dict, CO_OD_SOFTWARE_VERSION, 0);

	return entry ? kco_entry_set_text(entry, KCO_INITIAL, "kcanopen " KCANOPEN_VERSION) : 0;
}

static uint32_t sum_machine(void)
{
	FILE *file = fopen("/etc/machine-id", "re");
	char text[HOST_NAME_MAX + 1] = "";

	if (!file || !fgets(text, sizeof(text), file) || *text == '\n')
		gethostname(text, sizeof(text) - 1);
	if (file)
		fclose(file);
	return kci_crc32(0, text, strlen(text));
}

/* A name that nobody chose is that of every such device, so the node-ID has to tell them apart. */
static uint32_t derive_serial(const struct kco_device *dev)
{
	const char *name = kci_device_name(dev);
	uint32_t serial = kci_crc32(sum_machine(), name, strlen(name));
	const uint8_t id = kci_configured_id(dev);

	if (!*dev->settings.name)
		serial = kci_crc32(serial, &id, sizeof(id));
	return serial ?: 1;
}

/* Not before the start: a printed EDS file describes every such device, and has no serial number. */
int kci_identity_complete(struct kco_device *dev)
{
	struct kco_entry *entry = kco_dict_find(dev->dict, CO_OD_IDENTITY, CO_IDENTITY_SERIAL);
	uint64_t serial = 0;
	int err;

	if (!dev->depth || !entry || dev->settings.serial_given ||
	    kco_entry_number(entry, KCO_INITIAL, &serial) < 0 || serial)
		return 0;
	err = kco_entry_set_number(entry, KCO_INITIAL, derive_serial(dev), 0);
	/* A profile may repeat the number elsewhere. */
	return err ? err : kco_device_check(dev);
}
