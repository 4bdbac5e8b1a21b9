/* SPDX-License-Identifier: GPL-2.0-only */
/* What joins a local node to the board: its owner's bindings, and the lines that the kernel holds. */
#ifndef CANOPENCTL_BINDINGS_H
#define CANOPENCTL_BINDINGS_H

#include "device.h"
#include "json_output.h"
#include "output.h"

void bindings_add_rows(struct table *table, struct device *device);
void put_bindings(struct json_object *array, struct device *device);

void lines_add_rows(struct table *table, struct device *device);
void put_lines(struct json_object *array, struct device *device);

#endif
