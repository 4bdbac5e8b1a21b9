// SPDX-License-Identifier: LGPL-2.1-or-later
/* Writing the sections about the device, with every key that a master's tool insists on. */
#include <time.h>

#include "eds/eds.h"

/* Of those, the ones whose value does not depend on the dictionary. */
static const struct {
	enum kci_info_section section;
	const char *key;
	const char *value;
} usual[] = {
	{ KCI_FILE_INFO, "FileVersion", "1" },
	{ KCI_FILE_INFO, "FileRevision", "0" },
	{ KCI_FILE_INFO, "EDSVersion", "4.0" },
	{ KCI_FILE_INFO, "Description", "" },
	{ KCI_FILE_INFO, "CreatedBy", "kcanopen" },
	{ KCI_DEVICE_INFO, "VendorName", "" },
	{ KCI_DEVICE_INFO, "ProductName", "" },
	{ KCI_DEVICE_INFO, "OrderCode", "" },
	{ KCI_DEVICE_INFO, "BaudRate_10", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_20", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_50", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_125", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_250", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_500", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_800", "1" },
	{ KCI_DEVICE_INFO, "BaudRate_1000", "1" },
	{ KCI_DEVICE_INFO, "SimpleBootUpMaster", "0" },
	{ KCI_DEVICE_INFO, "SimpleBootUpSlave", "1" },
	{ KCI_DEVICE_INFO, "Granularity", "1" },
	{ KCI_DEVICE_INFO, "DynamicChannelsSupported", "0" },
	{ KCI_DEVICE_INFO, "GroupMessaging", "0" },
	{ KCI_DEVICE_INFO, "LSS_Supported", "1" },
	{ KCI_COMMISSIONING, "NodeName", "" },
	{ KCI_COMMISSIONING, "NetNumber", "0" },
	{ KCI_COMMISSIONING, "NetworkName", "" },
	{ KCI_COMMISSIONING, "CANopenManager", "0" },
	{ KCI_DUMMY_USAGE, "Dummy0001", "1" },
	{ KCI_DUMMY_USAGE, "Dummy0002", "1" },
	{ KCI_DUMMY_USAGE, "Dummy0003", "1" },
	{ KCI_DUMMY_USAGE, "Dummy0004", "1" },
	{ KCI_DUMMY_USAGE, "Dummy0005", "1" },
	{ KCI_DUMMY_USAGE, "Dummy0006", "1" },
	{ KCI_DUMMY_USAGE, "Dummy0007", "1" },
};

struct header {
	const struct kco_dict *dict;
	FILE *out;
	enum kci_info_section section;
};

static void supply(const struct header *header, const char *key, const char *value)
{
	if (!kci_info_get(header->dict, header->section, key))
		fprintf(header->out, "%s=%s\n", key, value);
}

static void supply_identity(const struct header *header, const char *key, uint8_t sub)
{
	const struct kco_entry *entry = kci_dict_entry(header->dict, CO_OD_IDENTITY, sub);
	char text[KCI_NUMBER_SIZE];
	uint64_t bits = 0;

	if (entry)
		kco_entry_number(entry, KCO_INITIAL, &bits);
	kci_number_format(text, CANOPEN_TYPE_U32, (uint32_t)bits, KCO_FORMAT_HEX);
	supply(header, key, text);
}

static void supply_file(const struct header *header, bool dcf)
{
	char text[KCI_NUMBER_SIZE];
	time_t now = time(NULL);
	struct tm tm = {};

	supply(header, "FileName", dcf ? "device.dcf" : "device.eds");
	gmtime_r(&now, &tm);
	/* By hand, as the locale may have no AM and PM. */
	snprintf(text, sizeof(text), "%02d:%02d%s", tm.tm_hour % 12 ?: 12, tm.tm_min,
		 tm.tm_hour < 12 ? "AM" : "PM");
	supply(header, "CreationTime", text);
	strftime(text, sizeof(text), "%m-%d-%Y", &tm);
	supply(header, "CreationDate", text);
}

/* Always from the objects: an application may have added PDOs. */
static void write_pdo_count(const struct header *header, uint16_t first)
{
	int implied = kci_dict_implied_pdos(header->dict, first);

	fprintf(header->out, "%s=%u\n", kci_pdo_count_key(first),
		kci_dict_pdos(header->dict, first) + (implied > 0 ? implied : 0));
}

static bool is_counted(const struct kci_info *info)
{
	if (info->section == KCI_COMMENTS)
		return kci_same(info->key, "Lines");
	return info->section == KCI_DEVICE_INFO &&
	       (kci_same(info->key, kci_pdo_count_key(CO_OD_RPDO)) ||
		kci_same(info->key, kci_pdo_count_key(CO_OD_TPDO)));
}

/* Returns how many there were. */
static unsigned int write_kept(const struct header *header)
{
	const struct kco_dict *dict = header->dict;
	unsigned int count = 0;

	for (size_t i = 0; i < dict->info_count; i++) {
		const struct kci_info *info = &dict->info[i];
		char value[KCI_MAX_INFO];

		if (info->section != header->section || is_counted(info))
			continue;
		snprintf(value, sizeof(value), "%s", info->value);
		kci_eds_blank_controls(value);
		fprintf(header->out, "%s=%s\n", info->key, value);
		count++;
	}
	return count;
}

static void write_section(const struct header *header, bool dcf)
{
	const struct kco_dict *dict = header->dict;
	FILE *out = header->out;
	unsigned int kept;

	fprintf(out, "[%s]\n", kci_info_names[header->section]);
	if (header->section == KCI_COMMISSIONING && dict->node_id)
		fprintf(out, "NodeID=%u\n", dict->node_id);
	if (header->section == KCI_COMMISSIONING && dict->bitrate)
		fprintf(out, "Baudrate=%u\n", dict->bitrate / 1000);
	kept = write_kept(header);
	for (size_t i = 0; i < ARRAY_SIZE(usual); i++)
		if (usual[i].section == header->section)
			supply(header, usual[i].key, usual[i].value);

	if (header->section == KCI_FILE_INFO) {
		supply_file(header, dcf);
	} else if (header->section == KCI_DEVICE_INFO) {
		supply_identity(header, "VendorNumber", 1);
		supply_identity(header, "ProductNumber", 2);
		supply_identity(header, "RevisionNumber", 3);
		write_pdo_count(header, CO_OD_RPDO);
		write_pdo_count(header, CO_OD_TPDO);
	} else if (header->section == KCI_COMMENTS) {
		fprintf(out, "Lines=%u\n", kept);
	}
	fputc('\n', out);
}

void kci_eds_write_header(const struct kco_dict *dict, FILE *out, bool dcf)
{
	struct header header = { dict, out };

	for (; header.section < KCI_INFO_SECTIONS; header.section++)
		if (dcf || header.section != KCI_COMMISSIONING)
			write_section(&header, dcf);
}
