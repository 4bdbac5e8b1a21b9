// SPDX-License-Identifier: LGPL-2.1-or-later
/* What an XDD file says about the device as a whole, as the keys of an EDS file. */
#include <stdlib.h>
#include <string.h>

#include "eds/xdd/xdd.h"

/* A file that repeats these elements cannot mean more than a few. */
#define MAX_KEYS 64

static const struct {
	const char *element;
	const char *key;
} identity[] = {
	{ "vendorName", "VendorName" },	  { "vendorID", "VendorNumber" },
	{ "productName", "ProductName" }, { "productID", "ProductNumber" },
	{ "orderNumber", "OrderCode" },
};

#define FEATURES      "CANopenGeneralFeatures", KCI_DEVICE_INFO
#define COMMISSIONING "deviceCommissioning", KCI_COMMISSIONING

static const struct setting {
	const char *attribute;
	const char *key;
	const char *element;
	enum kci_info_section section;
	bool is_boolean;
} settings[] = {
	{ "granularity", "Granularity", FEATURES },
	{ "nrOfRxPDO", "NrOfRXPDO", FEATURES },
	{ "nrOfTxPDO", "NrOfTXPDO", FEATURES },
	{ "dynamicChannels", "DynamicChannelsSupported", FEATURES },
	{ "groupMessaging", "GroupMessaging", FEATURES, true },
	{ "bootUpSlave", "SimpleBootUpSlave", FEATURES, true },
	{ "layerSettingServiceSlave", "LSS_Supported", FEATURES, true },
	{ "nodeID", "NodeID", COMMISSIONING },
	{ "nodeName", "NodeName", COMMISSIONING },
	{ "networkNumber", "NetNumber", COMMISSIONING },
	{ "networkName", "NetworkName", COMMISSIONING },
	{ "CANopenManager", "CANopenManager", COMMISSIONING, true },
};

static const unsigned int kbits[] = { 10, 20, 50, 125, 250, 500, 800, 1000 };

const char *kci_xdd_attribute(const char **attributes, const char *name)
{
	for (; *attributes; attributes += 2)
		if (kci_same(attributes[0], name))
			return *attributes[1] ? attributes[1] : NULL;
	return NULL;
}

/* The file's first sections are these, in the order of their enum. */
int kci_xdd_begin_device(struct xdd *xdd)
{
	for (int section = 0; section < KCI_INFO_SECTIONS; section++)
		if (!kci_eds_add_section(xdd->file, kci_info_names[section], 1))
			return -errno;
	return 0;
}

static int add_info(struct xdd *xdd, enum kci_info_section kind, const char *key, const char *value,
		    unsigned int line)
{
	struct eds_section *section = &xdd->file->sections[kind];
	int err;

	if (section->key_count == MAX_KEYS || !*kci_skip_blanks(value))
		return 0;
	err = kci_eds_add_key(xdd->file, section, key, value, line);
	if (!err)
		kci_eds_blank_controls(section->keys[section->key_count - 1].value);
	return err;
}

int kci_xdd_identity(struct xdd *xdd, const char *name, const char *text, unsigned int line)
{
	for (size_t i = 0; i < ARRAY_SIZE(identity); i++)
		if (kci_same(name, identity[i].element))
			return add_info(xdd, KCI_DEVICE_INFO, identity[i].key, text, line);
	return 0;
}

/* "250", "250 Kbps" or "1 Mbps". Returns 0 for "auto-baudRate". */
static unsigned long parse_kbits(const char *text)
{
	unsigned long number;
	char *unit;

	if (!text)
		return 0;
	number = strtoul(text, &unit, 10);
	return kci_after(kci_skip_blanks(unit), "M") && number == 1 ? 1000 : number;
}

static int add_bitrate(struct xdd *xdd, const char **attributes, unsigned int line)
{
	char text[KCI_NUMBER_SIZE];

	snprintf(text, sizeof(text), "%lu",
		 parse_kbits(kci_xdd_attribute(attributes, "actualBaudRate")));
	return add_info(xdd, KCI_COMMISSIONING, "Baudrate", text, line);
}

/* entry="Dummy0005=1" */
static int add_dummy(struct xdd *xdd, const char *entry, unsigned int line)
{
	const char *equals = entry ? strchr(entry, '=') : NULL;
	char *key;

	if (!equals)
		return 0;
	key = kci_eds_copy(xdd->file, entry);
	if (!key)
		return -errno;
	key[equals - entry] = '\0';
	return add_info(xdd, KCI_DUMMY_USAGE, kci_eds_trim(key), equals + 1, line);
}

static int add_settings(struct xdd *xdd, const char *name, const char **attributes,
			unsigned int line)
{
	int err = 0;

	for (const struct setting *s = settings; !err && s < settings + ARRAY_SIZE(settings); s++) {
		const char *value;
		uint64_t truth = 0;

		if (!kci_same(name, s->element))
			continue;
		value = kci_xdd_attribute(attributes, s->attribute);
		if (s->is_boolean && value &&
		    !kci_number_parse(CANOPEN_TYPE_BOOLEAN, value, 0, &truth))
			value = truth ? "1" : "0";
		if (value)
			err = add_info(xdd, s->section, s->key, value, line);
	}
	return err;
}

int kci_xdd_device_element(struct xdd *xdd, const char *name, const char **attributes,
			   unsigned int line)
{
	int err = add_settings(xdd, name, attributes, line);

	if (err)
		return err;
	if (kci_same(name, "deviceCommissioning"))
		return add_bitrate(xdd, attributes, line);
	if (kci_same(name, "dummy"))
		return add_dummy(xdd, kci_xdd_attribute(attributes, "entry"), line);
	if (kci_same(name, "moduleManagement"))
		kci_eds_warn(xdd->file, line,
			     "modules are in other files, which are not opened; they are left out");
	if (kci_same(name, "supportedBaudRate"))
		for (size_t i = 0; i < ARRAY_SIZE(kbits); i++)
			if (kbits[i] == parse_kbits(kci_xdd_attribute(attributes, "value")))
				xdd->bitrates |= 1U << i;
	return 0;
}

int kci_xdd_end_device(struct xdd *xdd)
{
	int err = 0;

	for (size_t i = 0; !err && xdd->bitrates && i < ARRAY_SIZE(kbits); i++) {
		char text[KCI_NUMBER_SIZE], *key;

		snprintf(text, sizeof(text), "BaudRate_%u", kbits[i]);
		key = kci_eds_copy(xdd->file, text);
		if (!key)
			return -errno;
		err = add_info(xdd, KCI_DEVICE_INFO, key, xdd->bitrates >> i & 1 ? "1" : "0", 1);
	}
	return err;
}
