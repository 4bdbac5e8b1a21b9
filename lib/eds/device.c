// SPDX-License-Identifier: LGPL-2.1-or-later
/* The sections about the device as a whole. None is needed to build a dictionary. */
#include <string.h>

#include "eds/eds.h"

/* Comments leave half of the device information to what an application adds. */
#define COMMENT_BYTES (KCI_MAX_INFO / 2)
/* More cannot be kept, and searching for each would take long. */
#define MAX_KEYS 2048

static void read_node_id(struct eds_file *file, struct eds_key *key)
{
	unsigned int id;

	if (kci_eds_count(file, key, CANOPEN_TYPE_U32, &id) && kco_dict_set_node_id(file->dict, id))
		kci_eds_warn(file, key->line, "%s; ignored", kco_error());
}

static void read_bitrate(struct eds_file *file, struct eds_key *key)
{
	unsigned int rate;

	if (!kci_eds_count(file, key, CANOPEN_TYPE_U32, &rate))
		return;
	if (rate <= KCI_MAX_BITRATE / 1000)
		kco_dict_set_bitrate(file->dict, rate * 1000);
	else if (rate < 10 * 1000 || kco_dict_set_bitrate(file->dict, rate))
		kci_eds_warn(file, key->line, "%s %u is not up to 1000 kbit/s; ignored", key->name,
			     rate);
	else
		kci_eds_warn(file, key->line, "%s %u is read as %u kbit/s", key->name, rate,
			     rate / 1000);
}

static bool holds_number(const char *key)
{
	static const char *const starts[] = {
		"VendorNumber", "ProductNumber", "RevisionNumber", "BaudRate_",
		"SimpleBootUp", "Granularity",	 "Dynamic",	   "GroupMessaging",
		"NrOf",		"LSS_",		 "CompactPDO",	   "Dummy",
	};

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (kci_after(key, starts[i]))
			return true;
	return false;
}

static void note_line(struct eds_file *file, const struct eds_key *key)
{
	if (kci_same(key->name, "VendorNumber"))
		file->vendor_line = key->line;
	else if (kci_same(key->name, kci_pdo_count_key(CO_OD_RPDO)))
		file->rpdos_line = key->line;
	else if (kci_same(key->name, kci_pdo_count_key(CO_OD_TPDO)))
		file->tpdos_line = key->line;
}

/* Returns 0 to go on with the section, 1 to leave it, or -errno. */
static int read_key(struct eds_file *file, enum kci_info_section kind, struct eds_key *key)
{
	struct kco_dict *dict = file->dict;
	bool is_id = kind == KCI_COMMISSIONING && kci_same(key->name, "NodeID");
	bool is_rate = kind == KCI_COMMISSIONING && kci_same(key->name, "Baudrate");
	int err;

	if ((is_id && dict->node_id) || (is_rate && dict->bitrate) ||
	    kci_info_get(dict, kind, key->name)) {
		kci_eds_warn(file, key->line, "%.40s is given twice; the first counts", key->name);
		return 0;
	}
	if (is_id)
		read_node_id(file, key);
	else if (is_rate)
		read_bitrate(file, key);
	if (kind == KCI_COMMENTS && dict->info_bytes + strlen(key->value) > COMMENT_BYTES)
		return 1;
	if (kind == KCI_DEVICE_INFO)
		note_line(file, key);
	if (holds_number(key->name))
		kci_eds_strip(key);
	else
		key->value = kci_eds_label(key->value);

	/* This refuses the two above, and keys that no tool would know. */
	err = kco_dict_set_info(dict, kci_info_names[kind], key->name, key->value);
	if (err == -E2BIG)
		kci_eds_warn(file, key->line, "%.40s is not kept: %s", key->name, kco_error());
	return err == -ENOMEM ? err : 0;
}

static int read_info(struct eds_file *file, size_t count, enum kci_info_section kind)
{
	struct eds_section *first = NULL;
	struct eds_key key;
	int ret = 0;

	for (struct eds_section *at = file->sections; at < file->sections + count; at++) {
		if (kci_info_section(at->name) != (int)kind)
			continue;
		if (first)
			kci_eds_warn_twice(file, first, at);
		else
			first = at;
	}
	for (int keys = 0; first && !ret && keys < MAX_KEYS; keys++)
		ret = kci_eds_next_key(file, first, &key) ? read_key(file, kind, &key) : 1;
	return ret < 0 ? ret : 0;
}

int kci_eds_read_device(struct eds_file *file, size_t count)
{
	/* What matters most first, as there may not be room for all. */
	static const enum kci_info_section order[KCI_INFO_SECTIONS] = {
		KCI_DEVICE_INFO, KCI_COMMISSIONING, KCI_DUMMY_USAGE, KCI_FILE_INFO, KCI_COMMENTS,
	};

	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		int err = read_info(file, count, order[i]);

		if (err)
			return err;
	}
	return 0;
}
