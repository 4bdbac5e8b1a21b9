/* SPDX-License-Identifier: GPL-2.0-only */
/* Present values of a local node with which a service cannot run. */
#ifndef CANOPENCTL_FLAWS_H
#define CANOPENCTL_FLAWS_H

#include "output.h"
#include "pdo.h"

struct flaws {
	struct kco_flaw *all;
	size_t count;
};

struct flaws flaws_find(struct device *device);
/* Return: whether one of them keeps @pdo idle. */
bool flaws_stop_pdo(const struct flaws *flaws, const struct pdo *pdo);

void flaws_add_rows(struct table *table, const struct flaws *flaws);
void put_flaws(struct json_object *array, const struct flaws *flaws);

#endif
