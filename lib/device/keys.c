// SPDX-License-Identifier: LGPL-2.1-or-later
/* Settings as text, and the keys that every device has. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include <kcanopen/config.h>

#include "device/bind.h"
#include "device/device.h"
#include "device/program.h"

#define MIN_WATCHDOG_MS 10
#define MAX_WATCHDOG_MS 3600000
#define MAX_RESTART_MS	3600000

int kci_parse_switch(const char *text, bool *on)
{
	static const char *const words[] = { "no", "yes", "off", "on", "false", "true", "0", "1" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*on = i % 2;
			return 0;
		}
	}
	return kci_fail(EINVAL, "'%s' is neither yes nor no", text);
}

int kci_parse_number(const char *text, uint32_t low, uint32_t high, uint32_t *number)
{
	bool hex = !strncasecmp(text, "0x", 2);
	const char *digits = hex ? text + 2 : text;
	unsigned long long value;

	if (!*digits || digits[strspn(digits, hex ? "0123456789abcdefABCDEF" : "0123456789")])
		return kci_fail(EINVAL, "'%s' is not a whole number", text);
	value = strtoull(digits, NULL, hex ? 16 : 10);
	if (value < low || value > high)
		return kci_fail(ERANGE, "%s is not between %u and %u", text, low, high);
	*number = value;
	return 0;
}

static int set_interface(struct kco_device *dev, const char *value)
{
	if (!*value || strlen(value) >= sizeof(dev->settings.interface) || strpbrk(value, "/ \t"))
		return kci_fail(EINVAL, "'%s' cannot be the name of a network interface", value);
	strcpy(dev->settings.interface, value);
	return 0;
}

static int set_id(struct kco_device *dev, const char *value)
{
	uint32_t id = 0;

	if (kci_parse_number(value, 1, CANOPEN_ID_UNCONFIGURED, &id) ||
	    (id > CO_MAX_ID && id != CANOPEN_ID_UNCONFIGURED))
		return kci_fail(EINVAL, "'%s' is not a node-ID: use 1 to %d, or %d for none", value,
				CO_MAX_ID, CANOPEN_ID_UNCONFIGURED);
	dev->settings.node_id = id;
	return 0;
}

static int set_name(struct kco_device *dev, const char *value)
{
	if (!*value || *value == '.' || strchr(value, '/') || strlen(value) > KCI_STORE_MAX_NAME ||
	    kci_escape(NULL, 0, value, strlen(value)) != strlen(value))
		return kci_fail(EINVAL, "'%s' cannot name a file: use 1 to %d bytes of text, %s",
				value, KCI_STORE_MAX_NAME, "without a slash or a leading dot");
	strcpy(dev->settings.name, value);
	return 0;
}

static int set_state(struct kco_device *dev, const char *value)
{
	char *folder;

	if (!*value)
		return kci_fail(EINVAL, "the folder's name is empty");
	folder = strdup(value);
	if (!folder)
		return kci_no_memory();
	free(dev->settings.folder);
	dev->settings.folder = folder;
	return 0;
}

/* Return: bit/s of "250000", "250k", "250 kbit/s" or "1M", or 0. */
static uint64_t parse_bitrate(const char *text)
{
	static const char *const units[] = { "", "bit", "bit/s", "bps", "baud" };
	size_t digits = strspn(text, "0123456789");
	const char *unit = text + digits + strspn(text + digits, " ");
	uint64_t bitrate = strtoul(text, NULL, 10);

	if (!digits || digits > strlen("1000000"))
		return 0;
	if (*unit && strchr("kKM", *unit))
		bitrate *= *unit++ == 'M' ? 1000000 : 1000;
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (!strcasecmp(unit, units[i]))
			return bitrate;
	}
	return 0;
}

static int set_bitrate(struct kco_device *dev, const char *value)
{
	uint64_t bitrate = parse_bitrate(value);
	char allowed[128] = "";

	for (unsigned int index = KCI_BITRATES; index--;) {
		size_t used = strlen(allowed);

		if (!kci_bitrate_allowed(dev, index))
			continue;
		if (kci_bitrate_of(index) == bitrate) {
			dev->settings.bitrate = bitrate;
			return 0;
		}
		snprintf(allowed + used, sizeof(allowed) - used, "%s%uk", used ? ", " : "",
			 kci_bitrate_of(index) / 1000);
	}
	return kci_fail(EINVAL, "'%s' is none of this device's bit rates: %s", value, allowed);
}

static int set_watchdog(struct kco_device *dev, const char *value)
{
	uint32_t ms = 0;

	if (kci_parse_number(value, 0, MAX_WATCHDOG_MS, &ms) || (ms && ms < MIN_WATCHDOG_MS))
		return kci_fail(EINVAL, "'%s' is neither 0 nor %d to %d milliseconds", value,
				MIN_WATCHDOG_MS, MAX_WATCHDOG_MS);
	dev->settings.watchdog_ms = ms;
	dev->settings.watchdog_given = true;
	return 0;
}

static int set_restart(struct kco_device *dev, const char *value)
{
	int err = kci_parse_number(value, 0, MAX_RESTART_MS, &dev->settings.restart_ms);

	dev->settings.restart_given |= !err;
	return err;
}

static int set_owner_loss(struct kco_device *dev, const char *value)
{
	static const char *const reactions[] = {
		[CANOPEN_REACTION_PRE_OPERATIONAL] = "pre-operational",
		[CANOPEN_REACTION_STAY] = "stay",
		[CANOPEN_REACTION_STOP] = "stop",
	};

	for (size_t i = 0; i < ARRAY_SIZE(reactions); i++) {
		if (!strcasecmp(value, reactions[i])) {
			kco_config_set_owner_loss(dev->config, i);
			return 0;
		}
	}
	return kci_fail(EINVAL, "'%s' is none of pre-operational, stay and stop", value);
}

static int set_option(struct kco_device *dev, const char *value)
{
	int bit = kco_option_from_name(value);

	if (bit < 0)
		return bit;
	kco_config_set_options(dev->config, kco_config_options(dev->config) | 1U << bit);
	return 0;
}

static int set_simulate(struct kco_device *dev, const char *value)
{
	if (!dev->depth)
		return kci_fail(EINVAL, "only a profile has a plant to simulate");
	return kci_parse_switch(value, &dev->settings.simulate);
}

static int set_serial(struct kco_device *dev, const char *value)
{
	struct kco_entry *entry = kco_dict_find(dev->dict, CO_OD_IDENTITY, CO_IDENTITY_SERIAL);
	uint32_t serial = 0;
	int err;

	if (!entry)
		return kci_fail(EINVAL, "the dictionary has no serial number, 1018:4");
	err = kci_parse_number(value, 0, UINT32_MAX, &serial);
	if (err)
		return err;
	dev->settings.serial_given = true;
	return kco_entry_set_number(entry, KCO_INITIAL, serial, 0);
}

/* Split "ENTRY = REST". Return: the entry, or NULL. */
static struct kco_entry *split_assignment(struct kco_device *dev, const char *text,
					  const char **rest)
{
	const char *end = strchr(text, '=');
	struct kco_entry *entry;
	char *name;

	if (!end)
		return kci_fail_null(EINVAL, "'%s' has no '=' after the entry", text);
	*rest = end + 1 + strspn(end + 1, " \t");
	while (end > text && isblank((unsigned char)end[-1]))
		end--;
	name = strndup(text, end - text);
	if (!name)
		return kci_fail_null(ENOMEM, "out of memory");
	entry = kco_dict_lookup(dev->dict, name);
	free(name);
	return entry;
}

static int set_default(struct kco_device *dev, const char *value)
{
	const char *text = "";
	struct kco_entry *entry = split_assignment(dev, value, &text);
	int err = entry ? kco_entry_set_text(entry, KCO_INITIAL, text) : -EINVAL;

	for (unsigned int i = 0; i < dev->depth && !err; i++)
		err = dev->layers[i]->vet_default ? dev->layers[i]->vet_default(dev, entry) : 0;
	if (err)
		return err;
	if (kco_entry_index(entry) == CO_OD_IDENTITY && kco_entry_sub(entry) == CO_IDENTITY_SERIAL)
		dev->settings.serial_given = true;
	return kco_entry_set_flags(entry, kco_entry_flags(entry) & ~CANOPEN_ENTRY_NO_DATA);
}

static int set_capacity(struct kco_device *dev, const char *value)
{
	const char *text = "";
	struct kco_entry *entry = split_assignment(dev, value, &text);
	uint32_t bytes = 0;
	int err = entry ? kci_parse_number(text, 1, CANOPEN_MAX_MEMORY, &bytes) : -EINVAL;

	return err ?: kco_entry_set_capacity(entry, bytes);
}

static const struct kci_key common_keys[] = {
	{ { "interface", "IFACE", "the CAN interface" }, set_interface },
	{ { "id", "N", "node-ID, unless one is stored; 255 waits for LSS" }, set_id },
	{ { "bitrate", "RATE", "set the interface to, say, 250k, unless a rate is stored" },
	  set_bitrate },
	{ { "restart-ms", "MS", "leave bus-off after this long (100; 0: never)" }, set_restart },
	{ { "state", "DIR", "keep what is stored in DIR/NAME.state", KCO_KEY_PATH }, set_state },
	{ { "name", "NAME", "the device's name; by default the profile's, or 'eds'" }, set_name },
	{ { "simulate", NULL, "take the inputs from a simulated plant" }, set_simulate },
	{ { "watchdog", "MS", "report on the bus if the program hangs this long (2000; 0: never)" },
	  set_watchdog },
	{ { "owner-loss", "STATE", "after a crash or hang: pre-operational, stay or stop" },
	  set_owner_loss },
	{ { "option", "NAME", "a choice of protocol, as for 'canopenctl add'", KCO_KEY_REPEATS },
	  set_option },
	{ { "serial", "N", "serial number, 1018:4" }, set_serial },
	{ { "set", "ENTRY=VALUE", "change an entry's default", KCO_KEY_REPEATS }, set_default },
	{ { "capacity", "ENTRY=BYTES", "change the room of a string or domain", KCO_KEY_REPEATS },
	  set_capacity },
	{ { "bind", "TARGET=SOURCE",
	    "join an entry or signal to gpio:, iio:, hwmon:, pwm: or led:", KCO_KEY_REPEATS },
	  kci_bind_key },
	{ { "program", "FILE", "let the bus replace this file (program download)", KCO_KEY_PATH },
	  kci_program_key_path },
	{ { "program-check", "FILE", "a command that verifies each new image", KCO_KEY_PATH },
	  kci_program_key_check },
	{ { "program-limit", "BYTES", "the largest image; by default 16 MiB" },
	  kci_program_key_limit },
};

/* Return: key *@n of the tables, or NULL with *@n as its number among the extras. */
static const struct kci_key *table_key(const struct kci_profile *const *layers, unsigned int depth,
				       unsigned int *n)
{
	if (*n < ARRAY_SIZE(common_keys))
		return &common_keys[*n];
	*n -= ARRAY_SIZE(common_keys);
	for (unsigned int i = 0; i < depth; i++) {
		for (const struct kci_key *key = layers[i]->keys; key && key->about.name; key++) {
			if (!*n)
				return key;
			--*n;
		}
	}
	return NULL;
}

const struct kco_key *kci_key_at(const struct kci_profile *const *layers, unsigned int depth,
				 unsigned int n)
{
	const struct kci_key *key = table_key(layers, depth, &n);

	if (key)
		return &key->about;
	return depth && layers[depth - 1]->extras ? layers[depth - 1]->extras->key(n) : NULL;
}

int kci_device_changeable(const struct kco_device *dev)
{
	if (dev->phase != KCI_PHASE_NEW)
		return kci_fail(EBUSY, "the device has already been started");
	return 0;
}

int kco_device_configure(struct kco_device *dev, const char *name, const char *value)
{
	const struct kco_key *about;
	int err = kci_device_changeable(dev);

	if (err)
		return err;
	for (unsigned int n = 0; (about = kci_key_at(dev->layers, dev->depth, n)); n++) {
		const struct kci_key *key;

		if (strcmp(about->name, name))
			continue;
		key = table_key(dev->layers, dev->depth, &n);
		err = key ? key->set(dev, value) :
			    dev->layers[dev->depth - 1]->extras->set(dev, name, value);
		return err ? kci_fail(err, "%s: %s", name, kco_error()) : 0;
	}
	if (!dev->depth)
		return kci_fail(ENOENT, "a device without a profile has no key '%s'", name);
	return kci_fail(ENOENT, "profile %s has no key '%s'", dev->layers[dev->depth - 1]->name,
			name);
}
