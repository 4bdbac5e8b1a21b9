// SPDX-License-Identifier: LGPL-2.1-or-later
/* What sysfs and udev know of an interface. */

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"
#include "device/adapter.h"
#include "storage/state.h"

#define ATTRIBUTE_SIZE 256

/* Return: @text, which is empty if there is no such file. */
static const char *read_attribute(const struct kci_link *link, const char *file,
				  char text[ATTRIBUTE_SIZE])
{
	char path[PATH_MAX];
	ssize_t size = 0;
	int fd;

	snprintf(path, sizeof(path), "/sys/class/net/%s/%s", link->name, file);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		size = read(fd, text, ATTRIBUTE_SIZE - 1);
		close(fd);
	}
	text[size > 0 ? size : 0] = '\0';
	return text;
}

static uint32_t add_text(uint32_t sum, const char *text)
{
	return kci_crc32(sum, text, strlen(text) + 1);
}

struct kci_adapter kci_adapter_of(const struct kci_link *link)
{
	static const char *const channel_files[] = { "dev_id", "dev_port",
						     "device/bInterfaceNumber" };
	char path[PATH_MAX], place[PATH_MAX], text[ATTRIBUTE_SIZE];
	struct kci_adapter adapter;
	uint32_t channel = 0;

	snprintf(path, sizeof(path), "/sys/class/net/%s/device", link->name);
	if (link->virtual || !realpath(path, place))
		return (struct kci_adapter){};
	for (size_t i = 0; i < ARRAY_SIZE(channel_files); i++)
		channel = add_text(channel, read_attribute(link, channel_files[i], text));
	adapter.place = add_text(channel, place);
	read_attribute(link, "device/../serial", text);
	adapter.identity = *text ? add_text(channel, text) : adapter.place;

	/* The name may have passed to another interface, or sysfs be that of another namespace. */
	if (strtol(read_attribute(link, "ifindex", text), NULL, 10) != link->ifindex)
		return (struct kci_adapter){};
	return adapter;
}

bool kci_adapter_awaits_udev(const struct kci_link *link)
{
	char record[PATH_MAX];

	snprintf(record, sizeof(record), "/run/udev/data/n%d", link->ifindex);
	return !access("/run/udev/control", F_OK) && access(record, F_OK) && errno == ENOENT;
}
