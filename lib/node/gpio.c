// SPDX-License-Identifier: LGPL-2.1-or-later
/* Finding GPIO lines. Neither names nor labels need be unique, so every chip is searched. */
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "gpio.h"
#include "internal.h"

#define CHIP_PATH "/dev/gpiochip"
/* How the consumer's name begins for the lines that the module holds. */
#define OUR_CONSUMER "canopen"

/**
 * struct search - the look for one line
 * @line: gets the first match, with its chip open
 * @chip_name: CHIP of CHIP/OFFSET, or empty if the name has no such form
 * @offset: OFFSET of it
 * @info: about the first match
 * @matches: how many there are
 * @other_chip: where the last one is
 * @other_offset: its offset on that chip
 * @chip_lines: the size of a chip that is called @chip_name and lacks @offset, or 0
 * @denied: the number of a chip that may not be opened, or -1
 */
struct search {
	struct canopen_line *line;
	char chip_name[CANOPEN_LINE_NAME_SIZE];
	unsigned long offset;
	struct gpio_v2_line_info info;
	unsigned int matches;
	unsigned int other_chip;
	unsigned int other_offset;
	unsigned int chip_lines;
	int denied;
};

static void split_name(struct search *search)
{
	const char *name = search->line->name, *slash = strrchr(name, '/');

	if (!slash || !slash[1] || slash[1 + strspn(slash + 1, "0123456789")])
		return;
	memcpy(search->chip_name, name, slash - name);
	search->offset = strtoul(slash + 1, NULL, 10);
}

static bool is_named_chip(const struct search *search, const struct gpiochip_info *chip)
{
	return *search->chip_name &&
	       (!strcmp(search->chip_name, chip->name) || !strcmp(search->chip_name, chip->label));
}

/* Return: whether the search keeps @fd. */
static bool search_chip(struct search *search, int fd, unsigned int number)
{
	struct canopen_line *line = search->line;
	struct gpiochip_info chip;
	bool named;

	if (ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, &chip))
		return false;
	named = is_named_chip(search, &chip);
	if (named && search->offset >= chip.lines)
		search->chip_lines = chip.lines;
	for (unsigned int offset = 0; offset < chip.lines; offset++) {
		struct gpio_v2_line_info info = { .offset = offset };

		if (ioctl(fd, GPIO_V2_GET_LINEINFO_IOCTL, &info))
			continue;
		if (!(named && offset == search->offset) && strcmp(info.name, line->name))
			continue;
		search->other_chip = number;
		search->other_offset = offset;
		if (search->matches++)
			continue;
		search->info = info;
		line->chip_fd = fd;
		line->chip = number;
		line->offset = offset;
	}
	return line->chip_fd == fd;
}

static int search_chips(struct search *search)
{
	glob_t paths;
	int ret = glob(CHIP_PATH "[0-9]*", 0, NULL, &paths);

	if (ret)
		return ret == GLOB_NOSPACE ? kci_no_memory() : 0;
	for (size_t i = 0; i < paths.gl_pathc; i++) {
		unsigned int number = strtoul(paths.gl_pathv[i] + strlen(CHIP_PATH), NULL, 10);
		int fd = open(paths.gl_pathv[i], O_RDWR | O_CLOEXEC);

		if (fd < 0 && (errno == EACCES || errno == EPERM))
			search->denied = number;
		if (fd >= 0 && !search_chip(search, fd, number))
			close(fd);
	}
	globfree(&paths);
	return 0;
}

static int explain_absence(const struct search *search)
{
	const char *name = search->line->name;

	if (search->chip_lines)
		return kci_fail(ENOENT, "there is no GPIO line '%s': that chip has offsets 0 to %u",
				name, search->chip_lines - 1);
	if (search->denied >= 0)
		return kci_fail(
			EACCES,
			"cannot look for GPIO line '%s' without the right to write to " CHIP_PATH
			"%d: let a udev rule give that file to a group of this user",
			name, search->denied);
	return kci_fail(
		ENOENT,
		"there is no GPIO line '%s': give a name that gpioinfo lists, or CHIP/OFFSET",
		name);
}

static int judge(const struct search *search)
{
	const struct gpio_v2_line_info *info = &search->info;
	const struct canopen_line *line = search->line;

	if (!search->matches)
		return explain_absence(search);
	if (search->matches > 1)
		return kci_fail(
			ENOTUNIQ,
			"'%s' fits %u GPIO lines: choose one, as gpiochip%u/%u or gpiochip%u/%u",
			line->name, search->matches, line->chip, line->offset, search->other_chip,
			search->other_offset);
	if (info->flags & GPIO_V2_LINE_FLAG_USED &&
	    strncmp(info->consumer, OUR_CONSUMER, strlen(OUR_CONSUMER)))
		return kci_fail(EBUSY,
				"GPIO line '%s' is taken by '%s': free it, or choose another",
				line->name, *info->consumer ? info->consumer : "the kernel");
	return 0;
}

int kci_line_open(struct canopen_line *line)
{
	struct search search = { .line = line, .denied = -1 };
	int err;

	line->chip_fd = -1;
	if (!*line->name || !memchr(line->name, '\0', sizeof(line->name)))
		return kci_fail(EINVAL, "a GPIO line needs a name of 1 to %zu bytes",
				sizeof(line->name) - 1);
	split_name(&search);
	err = search_chips(&search);
	if (!err)
		err = judge(&search);
	if (err && line->chip_fd >= 0) {
		close(line->chip_fd);
		line->chip_fd = -1;
	}
	return err;
}

int kco_line_find(struct canopen_line *line)
{
	int err = kci_line_open(line);

	if (err)
		return err;
	close(line->chip_fd);
	line->chip_fd = -1;
	return 0;
}
