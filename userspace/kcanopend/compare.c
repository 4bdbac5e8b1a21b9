// SPDX-License-Identifier: GPL-2.0-only
/* Comparing nodes: with each other in one plan, and with what they were before a reload. */

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "plan.h"

#define FNV_BASIS 0xcbf29ce484222325
#define FNV_PRIME 0x100000001b3

static bool share_interface(const struct section *first, const struct section *second)
{
	const char *interface = section_value(first, "interface");

	return *interface && !strcmp(interface, section_value(second, "interface"));
}

/* Return: the line of @key, or else that of the section. */
static unsigned int line_of(const struct section *section, const char *key)
{
	const struct setting *setting = section_find(section, key);

	return setting && setting->line > section->line ? setting->line : section->line;
}

/* The device has accepted the text. Return: the number, or -1 if it is not given. */
static long restart_of(const struct section *section)
{
	const char *text = section_value(section, "restart-ms");

	return *text ? strtol(text, NULL, strpbrk(text, "xX") ? 16 : 10) : -1;
}

static bool check_neighbours(const struct plan *plan, struct kco_device **devices, size_t earlier,
			     size_t later)
{
	const struct section *first = &plan->sections[earlier], *second = &plan->sections[later];
	const uint32_t rates[] = { kco_device_bitrate(devices[earlier]),
				   kco_device_bitrate(devices[later]) };
	const long restarts[] = { restart_of(first), restart_of(second) };
	const char *interface = section_value(first, "interface");
	unsigned int id = kco_device_id(devices[earlier]);

	if (id != CANOPEN_ID_UNCONFIGURED && id == kco_device_id(devices[later]))
		return plan_error(plan, line_of(second, "id"),
				  "[%s] in line %u has ID %u on %s too: give [%s] an id of its own",
				  first->name, first->line, id, interface, second->name);
	if (rates[0] && rates[1] && rates[0] != rates[1])
		return plan_error(plan, line_of(second, "bitrate"),
				  "[%s] runs %s at %u bit/s and [%s] at %u: give both one bitrate",
				  first->name, interface, rates[0], second->name, rates[1]);
	if (restarts[0] >= 0 && restarts[1] >= 0 && restarts[0] != restarts[1])
		return plan_error(plan, line_of(second, "restart-ms"),
				  "[%s] gives %s restart-ms %ld and [%s] %ld: give both one time",
				  first->name, interface, restarts[0], second->name, restarts[1]);
	return true;
}

void plan_free_devices(const struct plan *plan, struct kco_device **devices)
{
	for (size_t i = 0; devices && i < plan->count; i++)
		kco_device_free(devices[i]);
	free(devices);
}

struct kco_device **plan_devices(const struct plan *plan)
{
	struct kco_device **devices = calloc(plan->count, sizeof(*devices));
	bool ok = devices || plan_error(plan, 0, "out of memory");

	for (size_t i = 0; devices && ok && i < plan->count; i++) {
		devices[i] = plan_device(plan, &plan->sections[i]);
		ok = devices[i];
		for (size_t earlier = 0; ok && earlier < i; earlier++) {
			if (share_interface(&plan->sections[earlier], &plan->sections[i]))
				ok = check_neighbours(plan, devices, earlier, i);
		}
	}
	if (ok)
		return devices;
	plan_free_devices(plan, devices);
	return NULL;
}

uint32_t plan_bitrate(const struct plan *plan, struct kco_device **devices, size_t n)
{
	for (size_t i = 0; i < plan->count; i++) {
		if (share_interface(&plan->sections[i], &plan->sections[n]) &&
		    kco_device_bitrate(devices[i]))
			return kco_device_bitrate(devices[i]);
	}
	return 0;
}

/* Return: the place of the first setting of @key from @at on, or the section's count. */
static size_t next_of(const struct section *section, const char *key, size_t at)
{
	while (at < section->count && strcmp(section->settings[at].key, key))
		at++;
	return at;
}

static bool key_equal(const struct section *a, const struct section *b, const char *key)
{
	size_t i = next_of(a, key, 0), k = next_of(b, key, 0);

	while (i < a->count && k < b->count &&
	       !strcmp(a->settings[i].value, b->settings[k].value)) {
		i = next_of(a, key, i + 1);
		k = next_of(b, key, k + 1);
	}
	return i == a->count && k == b->count;
}

bool sections_equal(const struct section *a, const struct section *b)
{
	if (a->count != b->count || strcmp(section_value(a, "name"), section_value(b, "name")))
		return false;
	for (size_t i = 0; i < a->count; i++) {
		const char *key = a->settings[i].key;

		if (next_of(a, key, 0) == i && !key_equal(a, b, key))
			return false;
	}
	return true;
}

/* Return: the FNV-1a hash of a regular file, or 0. */
static uint64_t sum_file(const char *path)
{
	unsigned char bytes[4096];
	uint64_t sum = FNV_BASIS;
	struct stat about;
	ssize_t size;
	int fd;

	if (stat(path, &about) || !S_ISREG(about.st_mode))
		return 0;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return 0;
	while ((size = read(fd, bytes, sizeof(bytes))) > 0) {
		for (ssize_t i = 0; i < size; i++)
			sum = (sum ^ bytes[i]) * FNV_PRIME;
	}
	close(fd);
	return sum;
}

uint64_t section_sum_files(const struct section *section)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < section->count; i++) {
		const struct setting *setting = &section->settings[i];
		const char *path = key_path(key_find(setting->key), setting->value);

		/* The state folder is no input, and its disk may be slow. */
		if (path && strcmp(setting->key, "state"))
			sum += sum_file(path);
	}
	return sum;
}
