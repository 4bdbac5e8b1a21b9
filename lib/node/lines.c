// SPDX-License-Identifier: LGPL-2.1-or-later
/* Handing GPIO lines to the kernel, and its refusals in words. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "gpio.h"
#include "handle.h"

static const struct refusal {
	int err;
	const char *text;
} refusals[] = {
	{ ENOENT, "the dictionary has no such entry" },
	{ EDOM,
	  "choose a bit within a BOOLEAN or integer of the application, whose lines are all inputs or all outputs" },
	{ EEXIST, "that bit has a line already" },
	{ EBUSY, "the line is taken; gpioinfo shows by whom. Free it, or choose another" },
	{ EINVAL, "its settings do not go together, or do not suit its direction or entry" },
	{ EALREADY, "the node is started or has other lines; delete it first" },
	{ EOPNOTSUPP, "the kernel lacks CONFIG_GPIOLIB, or the chip is on no bus; choose another" },
};

static int explain_refusal(struct kco_node *node, int err, const struct canopen_line *line)
{
	for (const struct refusal *r = refusals; r < refusals + ARRAY_SIZE(refusals); r++) {
		if (r->err == -err)
			return kci_fail(err, "cannot bind GPIO line '%.*s' to %04X:%X.%u: %s",
					(int)sizeof(line->name), line->name, line->index, line->sub,
					line->bit, r->text);
	}
	return kci_node_fail(node, err, "cannot bind GPIO line '%.*s'", (int)sizeof(line->name),
			     line->name);
}

/* The lines of a chip share one descriptor, as there may be hundreds. */
static int open_chip(struct canopen_line *lines, size_t n)
{
	struct canopen_line *line = &lines[n];
	int err;

	line->chip_fd = -1;
	line->offset = 0;
	if (line->flags & CANOPEN_LINE_VIRTUAL)
		return 0;
	err = kci_line_open(line);
	for (size_t i = 0; i < n && !err; i++) {
		if (lines[i].chip_fd >= 0 && lines[i].chip == line->chip) {
			close(line->chip_fd);
			line->chip_fd = lines[i].chip_fd;
			break;
		}
	}
	return err;
}

static void close_chips(const struct canopen_line *lines, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		size_t first = 0;

		while (lines[first].chip_fd != lines[i].chip_fd)
			first++;
		if (first == i && lines[i].chip_fd >= 0)
			close(lines[i].chip_fd);
	}
}

static int bind_opened(struct kco_node *node, const struct canopen_line *lines, size_t count)
{
	struct canopen_lines arg = { .lines = (uintptr_t)lines, .count = count, .failed = count };
	int err = kci_ioctl(node, CANOPEN_IOC_BIND_LINES, &arg);

	if (!err)
		return 0;
	if (err == -ENOTTY)
		return kci_fail(err, "the module is older than the library: reload canopen");
	if (arg.failed < count)
		return explain_refusal(node, err, &lines[arg.failed]);
	return kci_node_fail(node, err, "cannot bind GPIO lines");
}

int kco_node_bind_lines(struct kco_node *node, const struct canopen_line *lines, size_t count)
{
	struct canopen_line *copy;
	size_t opened = 0;
	int err = 0;

	if (!count || count > CANOPEN_MAX_LINES)
		return kci_fail(EINVAL, "%s: a node has 1 to %d GPIO lines, not %zu", node->name,
				CANOPEN_MAX_LINES, count);
	copy = calloc(count, sizeof(*copy));
	if (!copy)
		return kci_no_memory();
	memcpy(copy, lines, count * sizeof(*copy));
	while (opened < count && !err)
		err = open_chip(copy, opened++);
	if (!err)
		err = bind_opened(node, copy, count);
	close_chips(copy, opened);
	free(copy);
	return err;
}

int kco_node_lines(struct kco_node *node, struct canopen_line *lines, size_t room)
{
	struct canopen_lines arg = {
		.lines = (uintptr_t)lines,
		.count = room < CANOPEN_MAX_LINES ? room : CANOPEN_MAX_LINES,
	};
	int err = kci_ioctl(node, CANOPEN_IOC_GET_LINES, &arg);

	return err ? kci_node_fail(node, err, "cannot list the GPIO lines") : (int)arg.count;
}

int kco_node_fail_safe(struct kco_node *node)
{
	int err = kci_ioctl(node, CANOPEN_IOC_FAIL_SAFE, NULL);

	return err ? kci_node_fail(node, err, "cannot set the safe levels") : 0;
}
