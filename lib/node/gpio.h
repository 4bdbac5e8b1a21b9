/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From a line's name to its chip. */
#ifndef KCI_NODE_GPIO_H
#define KCI_NODE_GPIO_H

#include <kcanopen/lines.h>

/* kco_line_find(), but the chip stays open in &canopen_line.chip_fd, which is -1 on failure. */
int kci_line_open(struct canopen_line *line);

#endif /* KCI_NODE_GPIO_H */
