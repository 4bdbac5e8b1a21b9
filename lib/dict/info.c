// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What a dictionary says about the device as a whole.
 *
 * A node keeps it in the kernel as the lines of an EDS file, and that text's limit
 * is the limit here, so that nothing is lost between a file and a node's export.
 */
#include <stdlib.h>
#include <string.h>

#include "dict/layout.h"
#include "dict/number.h"
#include "dict/text.h"

/* What the section headers and the bit rate leave of the text. */
#define MAX_INFO_BYTES (KCI_MAX_INFO - 127)

#define KEY_CHARACTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_"

const char *const kci_info_names[KCI_INFO_SECTIONS] = {
	[KCI_FILE_INFO] = "FileInfo",
	[KCI_DEVICE_INFO] = "DeviceInfo",
	[KCI_COMMISSIONING] = "DeviceComissioning", /* so the standard spells it */
	[KCI_DUMMY_USAGE] = "DummyUsage",
	[KCI_COMMENTS] = "Comments",
};

unsigned int kco_dict_node_id(const struct kco_dict *dict)
{
	return dict->node_id;
}

int kco_dict_set_node_id(struct kco_dict *dict, unsigned int node_id)
{
	if (node_id > CO_MAX_ID && node_id != CANOPEN_ID_UNCONFIGURED)
		return kci_fail(EINVAL, "%u is not a node-ID: use 1 to 127, or 255", node_id);
	dict->node_id = node_id;
	return 0;
}

unsigned int kco_dict_bitrate(const struct kco_dict *dict)
{
	return dict->bitrate;
}

int kco_dict_set_bitrate(struct kco_dict *dict, unsigned int bitrate)
{
	if (bitrate > KCI_MAX_BITRATE || bitrate % 1000)
		return kci_fail(EINVAL, "%u bit/s is not whole kbit/s up to 1000", bitrate);
	dict->bitrate = bitrate;
	return 0;
}

int kci_info_section(const char *name)
{
	for (int section = 0; section < KCI_INFO_SECTIONS; section++)
		if (kci_same(name, kci_info_names[section]))
			return section;
	return kci_same(name, "DeviceCommissioning") ? KCI_COMMISSIONING : -1;
}

static struct kci_info *find(const struct kco_dict *dict, int section, const char *key)
{
	for (size_t i = 0; i < dict->info_count; i++)
		if ((int)dict->info[i].section == section && kci_same(dict->info[i].key, key))
			return &dict->info[i];
	return NULL;
}

const char *kci_info_get(const struct kco_dict *dict, enum kci_info_section section,
			 const char *key)
{
	const struct kci_info *info = find(dict, section, key);

	return info ? info->value : NULL;
}

const char *kco_dict_info(const struct kco_dict *dict, const char *section, const char *key)
{
	int known = kci_info_section(section);

	return known < 0 ? NULL : kci_info_get(dict, known, key);
}

bool kci_info_number(const struct kco_dict *dict, const char *key, uint64_t *value)
{
	const char *text = kci_info_get(dict, KCI_DEVICE_INFO, key);

	*value = 0;
	return text && !kci_number_parse(CANOPEN_TYPE_U64, text, KCI_NUMBER_OCTAL, value);
}

static size_t line_bytes(const char *key, const char *value)
{
	return strlen(key) + strlen("=\n") + strlen(value);
}

static void remove_info(struct kco_dict *dict, struct kci_info *info)
{
	dict->info_bytes -= line_bytes(info->key, info->value);
	free(info->key);
	free(info->value);
	memmove(info, info + 1, (dict->info + --dict->info_count - info) * sizeof(*info));
}

/* In place of @old, or at the end. */
static int store(struct kco_dict *dict, struct kci_info *old, int section, const char *key,
		 const char *value)
{
	size_t bytes = dict->info_bytes + line_bytes(key, value);
	struct kci_info info = { section }, *all;

	if (old)
		bytes -= line_bytes(old->key, old->value);
	if (bytes > MAX_INFO_BYTES)
		return kci_fail(E2BIG, "too much device information: the limit is %d bytes",
				MAX_INFO_BYTES);
	if (!old) {
		all = reallocarray(dict->info, dict->info_count + 1, sizeof(*all));
		if (!all)
			return kci_no_memory();
		dict->info = all;
	}
	info.key = strdup(key);
	info.value = strdup(value);
	if (!info.key || !info.value) {
		free(info.key);
		free(info.value);
		return kci_no_memory();
	}
	if (old) {
		free(old->key);
		free(old->value);
		*old = info;
	} else {
		dict->info[dict->info_count++] = info;
	}
	dict->info_bytes = bytes;
	return 0;
}

int kco_dict_set_info(struct kco_dict *dict, const char *section, const char *key,
		      const char *value)
{
	int known = kci_info_section(section);
	struct kci_info *old = find(dict, known, key);

	if (known < 0)
		return kci_fail(EINVAL, "[%.40s] is not a section of device information", section);
	if (!*key || key[strspn(key, KEY_CHARACTERS)])
		return kci_fail(EINVAL, "the key \"%.40s\" is not letters, digits and _", key);
	if (known == KCI_COMMISSIONING && (kci_same(key, "NodeID") || kci_same(key, "Baudrate")))
		return kci_fail(EINVAL, "%s is a number with a setter of its own", key);
	if (value && strpbrk(value, "\r\n"))
		return kci_fail(EINVAL, "the value of %.40s is more than one line", key);

	if (value)
		return store(dict, old, known, key, value);
	if (old)
		remove_info(dict, old);
	return 0;
}

void kci_info_free(struct kco_dict *dict)
{
	while (dict->info_count)
		remove_info(dict, &dict->info[dict->info_count - 1]);
	free(dict->info);
}

static void write_keys(const struct kco_dict *dict, enum kci_info_section section, FILE *out)
{
	if (section == KCI_COMMISSIONING && dict->bitrate)
		fprintf(out, "Baudrate=%u\n", dict->bitrate / 1000);
	for (size_t i = 0; i < dict->info_count; i++)
		if (dict->info[i].section == section)
			fprintf(out, "%s=%s\n", dict->info[i].key, dict->info[i].value);
}

char *kci_dict_info_format(const struct kco_dict *dict)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	if (out) {
		bool failed;

		for (int section = 0; section < KCI_INFO_SECTIONS; section++) {
			fprintf(out, "[%s]\n", kci_info_names[section]);
			write_keys(dict, section, out);
		}
		failed = ferror(out);
		if (!fclose(out) && !failed && text)
			return text;
	}
	free(text);
	kci_no_memory();
	return NULL;
}

static int parse_pair(struct kco_dict *dict, const char *section, const char *key,
		      const char *value)
{
	uint64_t kbits;

	if (kci_info_section(section) == KCI_COMMISSIONING && kci_same(key, "Baudrate") &&
	    !kci_number_parse(CANOPEN_TYPE_U16, value, 0, &kbits))
		return kco_dict_set_bitrate(dict, kbits * 1000);
	return kco_dict_set_info(dict, section, key, value);
}

int kci_dict_info_parse(struct kco_dict *dict, const char *text)
{
	char *copy = strdup(text), *rest = copy, *line;
	const char *section = "";
	int err = 0;

	if (!copy)
		return kci_no_memory();
	while (err != -ENOMEM && (line = strsep(&rest, "\n"))) {
		char *mark = strchr(line, *line == '[' ? ']' : '=');

		if (!mark)
			continue;
		*mark = '\0';
		if (*line == '[')
			section = line + 1;
		else
			err = parse_pair(dict, section, line, mark + 1);
	}
	free(copy);
	return err == -ENOMEM ? err : 0;
}
