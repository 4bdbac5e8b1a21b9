/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * GPIO lines that the kernel holds for a node, and makes safe when something fails.
 *
 * A line is described by struct canopen_line of <linux/canopen_lines.h>. Its name is
 * either the one that gpioinfo shows, or CHIP/OFFSET, where CHIP is "gpiochipN" or a
 * chip's label. Using a line takes the right to write to its /dev/gpiochipN.
 */
#ifndef KCANOPEN_LINES_H
#define KCANOPEN_LINES_H

#include <stddef.h>

#include <linux/canopen_lines.h>

#include <kcanopen/error.h>

#ifdef __cplusplus
extern "C" {
#endif

struct kco_node;

/**
 * kco_line_find() - look a line up, without taking or moving it
 * @line: has the name; its chip and offset are filled in
 *
 * This needs no module. A line that a node holds counts as free, since that node may
 * be the one to take over.
 *
 * Return: 0, or -errno: -ENOENT if there is no such line, -ENOTUNIQ if the name fits
 * several, -EACCES without the right to it, -EBUSY if a driver or a program has it.
 */
KCO_API int kco_line_find(struct canopen_line *line);

/**
 * kco_node_bind_lines() - hand all of a node's lines to the kernel
 * @node: the owner's handle
 * @lines: found by their names, unless they are CANOPEN_LINE_VIRTUAL; chip_fd and
 *	   offset are ignored
 * @count: 1 to CANOPEN_MAX_LINES
 *
 * Call this once the stored values are set, and before kco_node_start(). If it fails,
 * no line has been driven. Repeating it with the same lines is harmless, also for a
 * new owner, and takes back those whose chip had gone (CANOPEN_STATUS_LINE_LOST).
 *
 * Return: 0, or -errno: those of kco_line_find(), -ENOENT for a missing entry, -EDOM if
 * an entry cannot have its line, -EEXIST if a bit has two lines, -EINVAL for settings
 * that do not go together, -EALREADY if the node is started or has other lines, and
 * -EOPNOTSUPP if the kernel has no GPIO support.
 */
KCO_API int kco_node_bind_lines(struct kco_node *node, const struct canopen_line *lines,
				size_t count);

/**
 * kco_node_lines() - list a node's lines with their present state
 * @node: any handle
 * @lines: gets them in the order in which they were bound; may be NULL if @room is 0
 * @room: elements of @lines
 *
 * The names are the owner's text, so escape them for a terminal.
 *
 * Return: how many lines the node has, which may be more than @room, or -errno.
 */
KCO_API int kco_node_lines(struct kco_node *node, struct canopen_line *lines, size_t room);

/**
 * kco_node_fail_safe() - react to a fault that only the application sees
 * @node: a handle that may write
 *
 * The outputs go to their safe levels, and an operational node to pre-operational.
 * Called before kco_node_start(), it makes the node begin that way.
 *
 * Return: 0 or -errno.
 */
KCO_API int kco_node_fail_safe(struct kco_node *node);

#ifdef __cplusplus
}
#endif

#endif /* KCANOPEN_LINES_H */
