// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Finding a device's node again after a crash. The node-ID does not tell, since LSS may have
 * changed it or there may be none. So the node carries a mark: a checksum of all that it was
 * made from, and the device's name.
 */

#include <stdio.h>
#include <string.h>

#include <kcanopen/config.h>
#include <kcanopen/info.h>
#include <kcanopen/node.h>

#include "device/device.h"

#define MARK_SECTION	"DeviceComissioning"
#define MARK_KEY	"kcanopenOwner"
#define MARK_SUM_LENGTH 8

enum likeness {
	STRANGER,
	NAMESAKE,
	SAME,
};

static uint32_t sum_entry(uint32_t sum, const struct kco_entry *entry)
{
	static const enum kco_slot slots[] = { KCO_INITIAL, KCO_LOW, KCO_HIGH };
	const uint32_t traits[] = {
		kco_entry_index(entry),	 kco_entry_sub(entry),	 kco_entry_type(entry),
		kco_entry_access(entry), kco_entry_flags(entry), kco_entry_capacity(entry),
	};

	sum = kci_crc32(sum, traits, sizeof(traits));
	sum = kci_crc32(sum, kco_entry_name(entry), strlen(kco_entry_name(entry)));
	for (size_t i = 0; i < ARRAY_SIZE(slots); i++) {
		uint64_t bits;
		size_t size;
		const void *data = kco_entry_bytes(entry, slots[i], &size);
		const int32_t shape[] = { size, kco_type_size(kco_entry_type(entry)) && data ?
							kco_entry_number(entry, slots[i], &bits) :
							0 };

		sum = kci_crc32(kci_crc32(sum, shape, sizeof(shape)), data, size);
	}
	return sum;
}

int kci_takeover_mark(struct kco_device *dev)
{
	const uint32_t settings[] = {
		kci_configured_id(dev),
		kci_configured_bitrate(dev),
		dev->switches.wipe,
		dev->mark_extra,
		kco_config_options(dev->config),
		kco_config_bitrates(dev->config),
		kco_config_owner_loss(dev->config),
	};
	uint32_t sum = kci_crc32(0, settings, sizeof(settings));
	char mark[MARK_SUM_LENGTH + KCI_STORE_MAX_NAME + sizeof("[]")];
	const struct kco_entry *entry;

	if (dev->settings.folder)
		sum = kci_crc32(sum, dev->settings.folder, strlen(dev->settings.folder));
	kco_dict_for_each(entry, dev->dict)
		sum = sum_entry(sum, entry);
	snprintf(mark, sizeof(mark), "%08x[%s]", sum, kci_device_name(dev));
	return kco_dict_set_info(dev->dict, MARK_SECTION, MARK_KEY, mark);
}

static enum likeness compare(struct kco_device *dev, const struct kco_info *info)
{
	const char *ours = kco_dict_info(dev->dict, MARK_SECTION, MARK_KEY), *theirs;
	uint32_t owner = CANOPEN_STATUS_OWNED | CANOPEN_STATUS_OWNER_LOST;
	enum likeness likeness = STRANGER;
	struct kco_dict *dict;

	if ((kco_info_status(info)->flags & owner) != CANOPEN_STATUS_OWNER_LOST ||
	    kco_info_status(info)->ifindex != (uint32_t)dev->interface.ifindex)
		return STRANGER;
	dict = kco_read_dict(kco_info_name(info));
	theirs = dict ? kco_dict_info(dict, MARK_SECTION, MARK_KEY) : NULL;
	if (theirs && strlen(theirs) > MARK_SUM_LENGTH &&
	    !strcmp(theirs + MARK_SUM_LENGTH, ours + MARK_SUM_LENGTH))
		likeness = strcmp(theirs, ours) ? NAMESAKE : SAME;
	kco_dict_free(dict);
	return likeness;
}

/* A name that nobody chose may as well be that of another program's device. */
static int consider(struct kco_device *dev, const struct kco_info *info, unsigned int node_id)
{
	enum likeness likeness = compare(dev, info);
	bool in_the_way = node_id != CANOPEN_ID_UNCONFIGURED &&
			  kco_info_status(info)->node_id == node_id;

	if (likeness == SAME) {
		struct kco_node *node = kco_node_open(kco_info_name(info), KCO_WRITER);

		if (!node)
			return -errno;
		dev->node = node;
		return 0;
	}
	if (likeness == STRANGER || !(in_the_way || *dev->settings.name))
		return 0;
	kci_log(dev, LOG_NOTICE, "deleting %s, which was left behind with other settings",
		kco_info_name(info));
	return kco_delete(kco_info_name(info));
}

int kci_takeover_find(struct kco_device *dev, unsigned int node_id)
{
	struct kco_info **nodes = kco_list();
	int err = 0;

	if (!nodes)
		return -errno;
	/* Reading a dictionary takes a while, so the likeliest node goes first. */
	for (int likely = 1; likely >= 0; likely--) {
		for (struct kco_info **info = nodes; *info && !kci_device_has_handle(dev) && !err;
		     info++) {
			if ((kco_info_status(*info)->node_id == node_id) == likely)
				err = consider(dev, *info, node_id);
		}
	}
	kco_list_free(nodes);
	return err;
}
